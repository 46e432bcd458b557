"""Run every projection that pyproj lists over the whole globe, with default and random parameters.

    python benchmarks/census_catalogue.py [--draws N] [--points N] [NAME ...]

The exit status is 1 unless each is within 0.1 mm of pyproj, comes back within 1 mm, is NaN off its
map and keeps what it claims to, or is listed in `catalogue_exceptions.py` with the reason.
"""

import argparse
import contextlib
import re
import sys
import warnings
import zlib
from pathlib import Path

import numpy as np
import pyproj
from catalogue_exceptions import AREAL_SCALES, CONFORMAL, EXCEPTIONS

import geokernels as gk
from geokernels._distortion.tissot import SteppedPlane, indicatrix
from geokernels._kernels.projections import projections
from geokernels._kernels.steps import steps
from geokernels._kernels.steps.projected import Projected
from geokernels._planning.assemble import assemble

sys.path.append(str(Path(__file__).resolve().parent.parent / "tests"))
from projection_cases import all_cases

ROOT = Path(__file__).resolve().parent.parent
R = 6371000.0
SPHERE, ELLIPSOID = f"+R={R:.0f}", "+ellps=GRS80"
LIMITS = {"forward": 1e-4, "lost": 0, "round trip": 1e-3, "off map": 0, "claim": 1e-7}
"""Metres, a share of the points, metres, a share of the points, and a relative error of scale."""
REGULAR = 100
"""A place is singular where a scale is more than this, or less than its reciprocal."""
NOT_MAPS = {"pipeline", "noop", "unitconvert", "longlat", "latlong", "lonlat", "latlon"}
NOT_MAPS |= {"defmodel", "deformation", "horner", "tinshift"}
FIGURE = r" \+(ellps|datum|R|R_A|a|b|rf|f)(=\S+)?(?= |$)"
ANGLE, FACTOR = (
    r"(o_)?(lat|lon)\w*|alpha|azi|gamma|theta|tilt|rot_xy",
    r"k|k_0|h|h_0|[mnqMW]|[xy]_0",
)


def formulas_for():
    """By the manual's lists: sphere, ellipsoid, or one, for a grid that fixes its own."""
    page, found = (ROOT / "docs" / "projections.md").read_text("utf-8"), {}
    for figure, items in re.findall(r"(?ms)^## Formulas for the (\w+)(.*?)(?=^## )", page):
        for names, rest in re.findall(r"(?m)^- ((?:`\w+`,? )+)(.*)", items):
            word = "one" if "its own ellipsoid" in rest else figure
            found |= dict.fromkeys(re.findall(r"\w+", names), word)
    return found


FORMULAS_FOR = formulas_for()


def quietly(function, *arguments, **options):
    """With NaN for every refusal."""
    with warnings.catch_warnings(), np.errstate(all="ignore"):
        warnings.simplefilter("ignore")
        results = np.array(function(*arguments, **options), dtype=float)
    return np.where(np.isfinite(results).all(axis=0), results, np.nan)


def apart(first, second):
    return np.array(pyproj.Geod(a=R).inv(*first, *second)[2])


def largest(values):
    return float(np.fmax.reduce(values, initial=0.0))


def shaken(definition, random):
    """Other values of the same parameters. Poles, and what a grid fixes, are refused or kept."""

    def other(match):
        key, value = match[1], float(match[2])
        if re.fullmatch(ANGLE, key) and abs(value) != 90:
            value += random.uniform(-10, 10)
        elif re.fullmatch(FACTOR, key):
            value *= random.uniform(0.8, 1.2)
        return f"+{key}={value:.10g}"

    return re.sub(r"\+(\w+)=(-?[\d.]+(?:e-?\d+)?)(?= |$)", other, definition)


def definitions(name, draws):
    """The bare name and the tests' rows, and then those rows shaken and moved at random."""
    random = np.random.default_rng(zlib.crc32(name.encode()))
    rows = [case.definition for case in all_cases() if case.name == name]
    yield from (f"+proj={name} {figure}" for figure in (SPHERE, ELLIPSOID))
    yield from rows[:1]
    for draw in range(draws):
        text = re.sub(FIGURE, "", shaken(rows[draw % len(rows)], random))
        if not re.search(r"\+(lon_0|lonc|lon_1|zone|x_0)=", text):
            moved = (
                f"{text} +lon_0={random.uniform(-180, 180):.6f} +x_0={random.uniform(0, 1e6):.3f}"
            )
            with contextlib.suppress(gk.GeokernelsError):  # a regional map fixes its own meridian
                assemble(moved)
                text = moved
        figure = random.choice([SPHERE, ELLIPSOID])
        yield text if FORMULAS_FOR[name] == "one" else f"{text} {figure}"


def both(definition):
    """None if either refuses the parameters. A refusal that is ours alone is shown."""
    try:
        peer = pyproj.Transformer.from_pipeline(definition)
        return gk.Transformer.from_pipeline(definition), peer
    except pyproj.exceptions.ProjError:
        return None
    except gk.GeokernelsError as error:
        print(f"(only pyproj takes {definition}: {error})")
        return None


def scales(definition, points):
    step = next(each for each in assemble(definition).steps if isinstance(each, Projected))
    with np.errstate(all="ignore"):
        found, _ = indicatrix(SteppedPlane(step.projection.spheroid, step, 1.0), *points)
    return found.tissot_semimajor, found.tissot_semiminor


def claim_error(name, definition, points):
    """On the ellipsoid only if the formulas are for it, and else on the sphere."""
    on_sphere = re.sub(FIGURE, "", definition) + " " + SPHERE
    major, minor = scales(on_sphere if FORMULAS_FOR[name] == "sphere" else definition, points)
    error = major / minor - 1 if name in CONFORMAL else major * minor / AREAL_SCALES[name] - 1
    return largest(np.abs(error[(major < REGULAR) & (minor > 1 / REGULAR)]))


def measure(name, definition, ours, peer, count):
    random = np.random.default_rng(0)
    points = np.array([random.uniform(-180, 180, count), random.uniform(-90, 90, count)])
    found, expected = quietly(ours.forward, *points), quietly(peer.transform, *points)
    major, minor = scales(definition, points)
    regular = (major < REGULAR) & (minor > 1 / REGULAR) & (np.abs(points[1]) < 89.9)
    # Where pyproj's own round trip fails, its map has folded, or stands in for infinity.
    sound = np.isfinite(expected[0])
    if peer.has_inverse:
        sound &= apart(quietly(peer.transform, *expected, direction="INVERSE"), points) < 1

    low, high = np.nanquantile(found, [0.01, 0.99], axis=1)
    plane = random.uniform(1.3 * low - 0.3 * high, 1.3 * high - 0.3 * low, (count, 2)).T
    places = quietly(ours.inverse, *plane)
    stray = np.isfinite(places[0]) & ~(np.hypot(*(quietly(ours.forward, *places) - plane)) < 1)
    if peer.has_inverse:  # a cylinder repeats, as in PROJ
        stray &= ~(apart(quietly(peer.transform, *plane, direction="INVERSE"), places) < 1)

    back = np.nan_to_num(apart(quietly(ours.inverse, *found), points), nan=np.inf)
    is_truncated = re.search(r"approx|evenden_snyder", definition)
    claims = (name in CONFORMAL or name in AREAL_SCALES) and not is_truncated
    return {
        "forward": largest(np.hypot(*(found - expected))[regular & sound]),
        "lost": float((sound & np.isnan(found[0])).mean()),
        "round trip": largest(back[regular & np.isfinite(found[0])]),
        "off map": float(stray.mean()),
        "claim": claim_error(name, definition, points) if claims else 0.0,
    }


def census(name, options):
    """The worst of each check with the definition that gave it, and how many were run."""
    worst, runs = dict.fromkeys(LIMITS, (0.0, "")), 0
    for definition in definitions(name, options.draws):
        if pair := both(definition):
            runs += 1
            for check, miss in measure(name, definition, *pair, options.points).items():
                worst[check] = max(worst[check], (miss, definition))
    return worst, runs


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("names", nargs="*", help="only these projections")
    parser.add_argument("--draws", type=int, default=4, help="random sets of parameters for each")
    parser.add_argument("--points", type=int, default=4000, help="points for each set")
    options = parser.parse_args()
    listed = sorted(set(pyproj.get_proj_operations_map()) - NOT_MAPS - set(steps()))
    names, failed, excused = options.names or listed, set(), set()
    print(f"{'':<12}{'runs':>5}" + "".join(f"{check:>12}" for check in LIMITS))
    for name in names:
        if name not in projections():
            failed.add(name)
            print(f"{name:<12} MISSING")
            continue
        worst, runs = census(name, options)
        print(f"{name:<12}{runs:>5}" + "".join(f"{miss:12.1e}" for miss, _ in worst.values()))
        if not runs:
            failed.add(name)
        for check, (miss, definition) in worst.items():
            if miss > LIMITS[check]:
                limit, reason = EXCEPTIONS.get((name, check), (0.0, ""))
                (excused if miss <= limit else failed).add(name)
                print(f"    {check}: {reason if miss <= limit else 'FAILS with ' + definition}")
    print(
        f"{len(names) - len(failed)} of {len(names)} pass, {len(excused - failed)} of them with a "
        f"listed exception; PROJ {pyproj.proj_version_str}"
    )
    return 1 if failed else 0


if __name__ == "__main__":
    sys.exit(main())

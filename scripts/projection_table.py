"""Write the lists of docs/projections.md from the registry.

python scripts/projection_table.py

Nothing in it is declared twice. Each projection is built from its test cases: the parameters are
those that it asks for, and what it keeps is measured from its derivatives.
"""

import re
import sys
import textwrap
from pathlib import Path

import numpy as np

from geokernels._distortion.tissot import SteppedPlane, indicatrix
from geokernels._kernels.core.angle import Degrees
from geokernels._kernels.core.parameters import Parameters
from geokernels._kernels.ellipsoid.spheroid import Spheroid
from geokernels._kernels.projections import MapProjection, projections
from geokernels._kernels.steps.projected import Projected
from geokernels._proj_string import parse

ROOT = Path(__file__).resolve().parent.parent
PAGE = ROOT / "docs" / "projections.md"
FIGURES = ("ellipsoid", "sphere")
KEEPS = ("Conformal", "Equal-area", "Equidistant along meridians", "Other")
SPHERE, ELLIPSOID = Spheroid(6378137, 0), Spheroid(6378137, 1 / 298.257223563)
FIGURE = {"ellps", "datum", "a", "R"}
SHARED = FIGURE | {"lon_0", "x_0", "y_0", "over", "k"}


class Watched(Parameters):
    """Records every parameter that a projection looks for."""

    def __contains__(self, key):
        self._read.add(key)
        return super().__contains__(key)


def build(case, spheroid):
    (step,) = parse(case.definition)
    values = {key: value for key, value in step.values.items() if key not in FIGURE}
    parameters = Watched(step.name, values, spheroid)
    return Projected(projections()[step.name](parameters)), parameters._read


def samples(case):
    west, south, east, north = case.region
    return np.random.default_rng(0).uniform((west, south), (east, north), (20, 2)).T


def keeps(case, step):
    plane = SteppedPlane(step.projection.spheroid, step, 1.0)
    found, _ = indicatrix(plane, *samples(case))
    areas = found.areal_scale / np.nanmean(found.areal_scale) - 1
    # Some world maps have rounded constants or short series; a small grid is held to more.
    has = (
        np.nanmax(found.tissot_semimajor / found.tissot_semiminor - 1)
        < 1e-7 + 1e-5 * min(np.nanmax(abs(areas)), 1),
        np.nanmax(abs(areas)) < 1e-6,
        np.nanmax(abs(found.meridional_scale - 1)) < 1e-7,
        True,
    )
    return KEEPS[has.index(True)]


def item(names, cases):
    """The list that a projection belongs in, and its line."""
    first = cases[0]
    (round_map, _), (flat_map, _) = build(first, SPHERE), build(first, ELLIPSOID)
    images = [step.project(*map(Degrees, samples(first))) for step in (round_map, flat_map)]
    fixed = not round_map.projection.spheroid.is_sphere
    spherical = not fixed and np.allclose(*images, rtol=0, atol=1e-3, equal_nan=True)
    group = FIGURES[spherical], keeps(first, round_map if spherical else flat_map)
    keys = set().union(*(build(case, ELLIPSOID)[1] for case in cases)) - SHARED
    title = MapProjection.title.fget(round_map.projection)  # not that of one case of ob_tran
    if names == ["ob_tran"]:
        group, keys = ("sphere", "Other"), {key for key in keys if key.startswith("o_")}
    if "tmerc" in names:
        keys |= {"algo", "approx"}
    if names == ["eqc"]:
        group, title = ("sphere", KEEPS[2]), f"{title}, for the ellipsoid from PROJ 9.8"
    listed, own = (", ".join(f"`{word}`" for word in words) for words in (names, sorted(keys)))
    line = f"- {listed} {title}{', on its own ellipsoid' * fixed}{f'; {own}' * bool(own)}"
    return group, textwrap.fill(line, 120, subsequent_indent="  ") + "\n"


def lists(cases):
    families = {}
    for name, kind in projections().items():
        families.setdefault(name if kind.rows else kind, []).append(name)
    with np.errstate(all="ignore"):
        items = [
            item(names, [case for name in names for case in cases if case.name == name])
            for names in sorted(families.values())
        ]
    text = ""
    for figure in FIGURES:
        text += f"## Formulas for the {figure}\n\n"
        for kept in KEEPS:
            lines = "".join(line for group, line in items if group == (figure, kept))
            text += f"### {kept}\n\n{lines}\n"
    return text


def page(cases):
    old, written = r"(?ms)^## Formulas for .*?(?=^## (?!Formulas))", PAGE.read_text("utf-8")
    text, count = re.subn(old, lambda _: lists(cases), written)
    if count != 1:
        raise ValueError(f"{PAGE.name} must hold its lists once")
    return text


if __name__ == "__main__":
    sys.path.append(str(ROOT / "tests"))
    from projection_cases import all_cases

    PAGE.write_text(page(all_cases()), encoding="utf-8")

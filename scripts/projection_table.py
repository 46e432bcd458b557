"""Write the table of docs/projections.md from the registry.

python scripts/projection_table.py

Nothing in it is declared twice. Each projection is built from its test cases: the parameters are
those that it asks for, and what it keeps is measured from its derivatives.
"""

import re
import sys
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
HEADER = (
    "| `+proj=` | Projection | Formulas for | Keeps | Own parameters |\n|---|---|---|---|---|\n"
)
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
    errors = {
        "angles": found.tissot_semimajor / found.tissot_semiminor - 1,
        "areas": found.areal_scale - 1,
        "meridians' lengths": found.meridional_scale - 1,
    }
    return next((name for name, error in errors.items() if np.nanmax(abs(error)) < 1e-7), "")


def row(names, cases):
    first = cases[0]
    (round_map, _), (flat_map, _) = build(first, SPHERE), build(first, ELLIPSOID)
    images = [step.project(*map(Degrees, samples(first))) for step in (round_map, flat_map)]
    fixed = not round_map.projection.spheroid.is_sphere
    spherical = not fixed and np.allclose(*images, rtol=0, atol=1e-3, equal_nan=True)
    figure = "one ellipsoid" if fixed else "sphere" if spherical else "ellipsoid"
    kept = keeps(first, round_map if spherical else flat_map)
    keys = set().union(*(build(case, ELLIPSOID)[1] for case in cases)) - SHARED
    if names == ["ob_tran"]:
        figure = kept = "as `o_proj`"
        keys = {key for key in keys if key.startswith("o_")}
    if "tmerc" in names:
        keys |= {"algo", "approx"}
    if names == ["eqc"]:
        figure, kept = "sphere; ellipsoid from PROJ 9.8", "meridians' lengths"
    quoted = (", ".join(f"`{word}`" for word in words) for words in (names, sorted(keys)))
    title = MapProjection.title.fget(round_map.projection)  # not that of one case of ob_tran
    cells = next(quoted), title, figure, kept, next(quoted)
    return f"| {' | '.join(cells)} |\n"


def table(cases):
    families = {}
    for name, kind in projections().items():
        families.setdefault(name if kind.rows else kind, []).append(name)
    with np.errstate(all="ignore"):
        return HEADER + "".join(
            row(names, [case for name in names for case in cases if case.name == name])
            for names in sorted(families.values())
        )


def page(cases):
    old_table = re.escape(HEADER) + r"(\|.*\n)*"
    text, count = re.subn(old_table, lambda _: table(cases), PAGE.read_text(encoding="utf-8"))
    if count != 1:
        raise ValueError(f"{PAGE.name} must hold the table's header once")
    return text


if __name__ == "__main__":
    sys.path.append(str(ROOT / "tests"))
    from projection_cases import all_cases

    PAGE.write_text(page(all_cases()), encoding="utf-8")

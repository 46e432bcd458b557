"""`+datum`, `+towgs84`, `+nadgrids` and `+geoidgrids` inside a step, as cs2cs reads them.

With one of them, the step's longitudes and latitudes are those of WGS 84, and are first brought to
the step's own datum.
"""

from collections.abc import Iterator

from geokernels._errors import UnsupportedError
from geokernels._gridfiles import are_all_absent, how_to_install, load_grid
from geokernels._kernels.core.parameters import Parameters
from geokernels._kernels.steps import Step, inverted
from geokernels._kernels.steps.cart import Geocentric
from geokernels._kernels.steps.gridshift import Content, GridShift
from geokernels._kernels.steps.helmert import Helmert
from geokernels._planning import catalogue
from geokernels._planning.resources import StepResources

_HELMERT_KEYS = ("x", "y", "z", "rx", "ry", "rz", "s")
_GRS80_FROM_WGS84 = 2e-11  # in flattening, which moves a point by 0.1 mm at most


def from_wgs84(parameters: Parameters, resources: StepResources) -> Iterator[Step]:
    datum = catalogue.read_datum(parameters)
    if "nadgrids" in parameters or datum.grids:
        listed = parameters.text("nadgrids", datum.grids)
        yield from map(inverted, _grid_shift(listed, "horizontal", parameters, resources))
    elif "towgs84" in parameters or "datum" in parameters:
        yield from _by_helmert(parameters, resources.whole.is_stored)
    if "geoidgrids" in parameters:
        yield from _grid_shift(parameters.text("geoidgrids"), "vertical", parameters, resources)


def refuse_shift(parameters: Parameters) -> None:
    """For geocentric coordinates, which PROJ shifts in one direction only, or as if angles."""
    if any(_helmert_values(parameters)):
        stated = parameters.spelt("towgs84" if "towgs84" in parameters else "datum")
        raise UnsupportedError(
            f"{stated} implies a datum shift, which +proj={parameters.name} cannot carry: give the "
            "CRS to Transformer, or write the shift as a +proj=helmert step"
        )


def _helmert_values(parameters: Parameters, is_stored: bool = False) -> tuple[float, ...]:
    """A stored pipeline runs as it did, with zeros for the numbers that it lacks."""
    if "towgs84" not in parameters:
        return catalogue.read_datum(parameters).helmert
    values = parameters.numbers("towgs84")
    is_short = len(values) not in (3, 7) and any(values) and not is_stored
    if is_short or len(values) > len(_HELMERT_KEYS):
        raise parameters.impossible(f"+towgs84 takes 3 or 7 numbers, not {len(values)}")
    return values


def _by_helmert(parameters: Parameters, is_stored: bool) -> Iterator[Step]:
    if parameters.name == "geocent":
        return refuse_shift(parameters)
    values = _helmert_values(parameters, is_stored)
    own, wgs84 = parameters.spheroid, catalogue.named_spheroid("WGS84")
    if not any(values) and own.a == wgs84.a and abs(own.f - wgs84.f) <= _GRS80_FROM_WGS84:
        return
    yield Geocentric(Parameters("cart", {}, wgs84))
    if any(values):
        stated = dict(zip(_HELMERT_KEYS, map(repr, map(float, values)), strict=False))
        form = {"exact": None, "convention": "position_vector"}
        yield inverted(Helmert(Parameters("helmert", stated | form, own)))
    yield inverted(Geocentric(Parameters("cart", {}, own)))


def _grid_shift(
    listed: str, content: Content, parameters: Parameters, resources: StepResources
) -> Iterator[Step]:
    entries = listed.split(",")
    if grid := resources.grid(f"{content} datum", lambda: load_grid(entries, content)):
        name = "hgridshift" if content == "horizontal" else "vgridshift"
        yield GridShift(Parameters(name, {}, parameters.spheroid), lambda _: grid)
    elif are_all_absent(entries):
        names = [entry.removeprefix("@") for entry in entries]
        parameters.warn(
            f"the optional grid {' or '.join(names)} is not installed, so its shift is not "
            f"applied: {how_to_install(names)}"
        )

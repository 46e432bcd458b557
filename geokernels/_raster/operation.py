"""The one operation that serves a whole raster."""

from collections.abc import Iterator, Sequence
from functools import lru_cache
from typing import Any, NamedTuple

import numpy as np

from geokernels._arrays.quantity import surface_of
from geokernels._engine.kernel import Kernel
from geokernels._errors import CRSError, UnsupportedError, warn
from geokernels._kernels.core.pipeline import Pipeline
from geokernels._messages import Message
from geokernels._planning.operations import leaves_out_shift
from geokernels._planning.pinning import read_accuracy, read_pin
from geokernels._planning.route import Route, route
from geokernels._planning.system import System, horizontal
from geokernels._points.extent import lattice
from geokernels._proj_string import grid_entries
from geokernels._raster.grids.grid import Bounds, Grid
from geokernels._raster.grids.sphere import cell_metres

_SIDE = 11
UNCONVERTED = "; a target without heights moves the values as they are"


class RasterOperation(NamedTuple):
    """From a raster's CRS to the new one."""

    pipeline: Pipeline
    forward: Kernel
    inverse: Kernel
    key: tuple[str, str]
    """Tells it from other operations."""
    chosen: tuple[Route, int]
    """Its route, and its number there."""

    @classmethod
    def of(cls, found: Route, number: int) -> "RasterOperation":
        plan = found.plans[number]
        key = found.operations[number].pipeline, plan.tmerc
        return cls(plan.pipeline, *_both_ways(plan.pipeline), key, (found, number))

    def then_undo(self, other: "RasterOperation") -> "RasterOperation":
        """To the raster of another operation that ends in the same CRS."""
        steps = *self.pipeline.steps, *other.pipeline.reversed().steps
        pipeline = Pipeline(() if self.key == other.key else steps)
        key = repr(self.key), repr(other.key)
        return RasterOperation(pipeline, *_both_ways(pipeline), key, self.chosen)


@lru_cache(maxsize=16)
def _both_ways(pipeline: Pipeline) -> tuple[Kernel, Kernel]:
    """Those of an earlier call have their constants packed already, and find their `Warp` again."""
    forward, inverse = (Kernel(p.transform, 2, inputs=2) for p in (pipeline, pipeline.reversed()))
    return forward, inverse


def operation_for(
    source: Grid,
    system: System,
    box: Bounds | None,
    pinned: Any,
    accuracy: float | None = None,
    tmerc: str = "kruger",
    allow_ballpark: bool = False,
    new_cell: float = 0.0,
) -> RasterOperation:
    """`box` and `new_cell`, in metres, are the new grid's, if the user set them."""
    choice = read_pin(pinned), read_accuracy(accuracy)
    try:
        found = route(source.system, system, *choice, tmerc, False, bool(allow_ballpark))
        z = (0.0,) * heights_differ(source.system, system)
        number, rival = _choice(found, source, box, z)
        judge = found.judge(False, 2 + len(z))
        judge = judge if z else judge.for_cells(max(cell_metres(source), new_cell))
        for notice in judge([(number, rival)]):
            warn(notice)
        return RasterOperation.of(found, number % len(found.operations))
    except UnsupportedError as error:
        # The fallback to pyproj is for points only.
        raise UnsupportedError(Message(error).without("fallback")) from None


def _choice(
    found: Route, source: Grid, box: Bounds | None, z: tuple[float, ...]
) -> tuple[int, int]:
    """The operation and its rival at the source's centre, or else at the nearest part that has a
    shift. The centre of a world map says nothing of a country cut out of it."""
    count, first = len(found.operations), None
    for point in _places_to_choose_at(found, source, box):
        if served := found.served(*point, *z):
            number = served[0][0]
            if number < count and (count == 1 or not leaves_out_shift(found.operations[number])):
                return served[0]
            first = first or served[0]
    # No point has a result: take the first operation without a grid.
    gridless = (i for i, each in enumerate(found.operations) if not grid_entries(each.pipeline))
    return first or (next(gridless, 0), -1)


def _places_to_choose_at(found: Route, source: Grid, box: Bounds | None) -> Iterator[Any]:
    yield source.centre
    places = np.reshape(lattice(box or source.extent, _SIDE), (2, -1))
    from_centre = np.hypot(*(np.indices((_SIDE, _SIDE)) - _SIDE // 2)).ravel()
    x, y = np.ascontiguousarray(places[:, from_centre.argsort(kind="stable")])
    if box:
        found.unjudged(True, 2).run((x, y, x, y))
    yield from zip(*((x, y) if box else source.place(x, y)), strict=True)


def _kind_of(of: System) -> Any:
    """What tells one kind of height from another."""
    if surface_of(of) is None:
        return None
    return of.crs.sub_crs_list[1] if of.crs.is_compound else (of.crs.datum, of.height_unit)


def heights_differ(source: System, target: System) -> bool:
    return source.has_height and target.has_height and _kind_of(source) != _kind_of(target)


def label_for(sources: Sequence[System], wanted: System, is_stated: bool) -> System:
    """The CRS of the result, which says of heights only what is known. `is_stated` is whether the
    user named it, and did not take it from a raster."""
    known = [each for each in sources if each.has_height]
    if not wanted.has_height:
        if other := next((each for each in known if heights_differ(each, known[0])), None):
            raise CRSError(
                f"the rasters have heights in {known[0].name!r} and in {other.name!r}: name the "
                "vertical CRS to convert them to, as in EPSG:4326+3855"
            )
        return wanted
    if len(known) < len(sources) and is_stated:
        flat = next(each for each in sources if not each.has_height)
        raise CRSError(
            f"{flat.name} does not say what its heights count from, so they cannot be converted to "
            f"{wanted.name}: start from a CRS with heights, such as EPSG:4326+5773 for SRTM"
            + UNCONVERTED
        )
    return wanted if known else System(horizontal(wanted.crs).to_2d())

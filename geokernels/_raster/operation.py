"""The one operation that serves a whole raster."""

from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np

from geokernels._engine.kernel import Kernel
from geokernels._errors import UnsupportedError, warn
from geokernels._kernels.core.pipeline import Pipeline
from geokernels._messages import Message
from geokernels._planning.operations import leaves_out_shift
from geokernels._planning.pinning import read_accuracy, read_pin
from geokernels._planning.route import Route, route
from geokernels._planning.system import System
from geokernels._points.extent import lattice
from geokernels._proj_string import grid_entries
from geokernels._raster.grids.grid import Bounds, Grid
from geokernels._raster.grids.sphere import cell_metres

_SIDE = 11


class RasterOperation(NamedTuple):
    """From a raster's CRS to the new one."""

    pipeline: Pipeline
    forward: Kernel
    inverse: Kernel
    key: tuple[str, str]
    """Tells it from other operations."""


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
        number, rival = _choice(found, source, box)
        judge = found.judge(False, 2).for_cells(max(cell_metres(source), new_cell))
        for notice in judge([(number, rival)]):
            warn(notice)
        number %= len(found.operations)
        pipeline = found.plans[number].pipeline
    except UnsupportedError as error:
        # The fallback to pyproj is for points only.
        raise UnsupportedError(Message(error).without("fallback")) from None
    forward, inverse = (Kernel(p.transform, 2, inputs=2) for p in (pipeline, pipeline.reversed()))
    return RasterOperation(pipeline, forward, inverse, (found.operations[number].pipeline, tmerc))


def _choice(found: Route, source: Grid, box: Bounds | None) -> tuple[int, int]:
    """The operation and its rival at the source's centre, or else at the nearest part that has a
    shift. The centre of a world map says nothing of a country cut out of it."""
    count, first = len(found.operations), None
    for point in _places_to_choose_at(found, source, box):
        if served := found.served(*point):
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

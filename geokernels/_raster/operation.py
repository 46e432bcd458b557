"""The one operation that serves a whole raster."""

from typing import Any, NamedTuple

import numpy as np

from geokernels._engine.kernel import Kernel
from geokernels._errors import UnsupportedError, warn
from geokernels._kernels.core.pipeline import Pipeline
from geokernels._messages import Message
from geokernels._planning.operations import Operation
from geokernels._planning.pinning import read_accuracy, read_pin
from geokernels._planning.route import route
from geokernels._planning.system import System
from geokernels._proj_string import grid_entries
from geokernels._raster.grids.grid import Bounds, Grid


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
) -> RasterOperation:
    """`box` is the new grid's, if the user set it."""
    try:
        point = source.centre
        if box is not None and pinned is None:
            point = _point_to_choose_at(source.system, system, point, box)
        chosen, pipeline = operation_at(
            source.system, system, *point, pinned, accuracy, tmerc, allow_ballpark
        )
    except UnsupportedError as error:
        # The fallback to pyproj is for points only.
        raise UnsupportedError(Message(error).without("fallback")) from None
    forward, inverse = (Kernel(p.transform, 2, inputs=2) for p in (pipeline, pipeline.reversed()))
    return RasterOperation(pipeline, forward, inverse, (chosen.pipeline, tmerc))


def _point_to_choose_at(
    source: System, target: System, centre: tuple[float, float], box: Bounds
) -> tuple[float, float]:
    """The source's centre; but that of a world map says nothing of a country cut out of it."""
    found = route(source, target)
    if len(found.operations) == 1 or any(
        found.operations[number].accuracy is not None for number, _ in found.served(*centre)
    ):
        return centre
    columns = np.array([[(box.west + box.east) / 2], [(box.south + box.north) / 2], [0.0], [0.0]])
    found.runner(True, 2, 2).run(tuple(columns))
    return (columns[2, 0], columns[3, 0]) if np.isfinite(columns).all() else centre


def operation_at(
    source: System,
    target: System,
    x: float,
    y: float,
    operation: Any = None,
    accuracy: float | None = None,
    tmerc: str = "kruger",
    allow_ballpark: bool = False,
) -> tuple[Operation, Pipeline]:
    """The one that a point of the source would get, with that point's warnings."""
    found = route(
        source,
        target,
        read_pin(operation),
        read_accuracy(accuracy),
        tmerc,
        False,
        bool(allow_ballpark),
    )
    if not (served := found.served(x, y)):
        # The point has no result: as for one outside every area, take the first without a grid.
        gridless = (i for i, each in enumerate(found.operations) if not grid_entries(each.pipeline))
        served = [(next(gridless, 0), -1)]
    for notice in found.advisers[2](served):
        warn(notice)
    number, _ = served[0]
    return found.operations[number], found.plans[number].pipeline

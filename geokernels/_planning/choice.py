"""Which operation a point gets: PROJ's rules, worked out once for every cell of the plane."""

from collections.abc import Sequence

import numpy as np

from geokernels._engine.dispatch import ZoneTable
from geokernels._kernels.core.cells import Box, BoxCells
from geokernels._planning.areas import size
from geokernels._planning.operations import Operation
from geokernels._proj_string import grid_entries

_ATTEMPTS = 3
_NONE = -1
# PROJ lets these keep a point against an equally accurate operation of a smaller area.
_FAVOURED = (
    *(f"NAD83 to NAD83(HARN) ({number})" for number in range(47, 51)),
    "GDA94 to WGS 84 (1)",
    "GDA2020 to WGS 84 (2)",
)


def _takeovers(operations: Sequence[Operation]) -> np.ndarray:
    """[i, j]: whether operation i takes a point from j, which is listed earlier or is `_NONE`."""
    error = np.array([-1.0 if each.accuracy is None else each.accuracy for each in operations])
    area = np.array([size(each) for each in operations])
    offshore = np.array(["- offshore" in each.area_name for each in operations])
    nameless = np.array([each.area_name in ("", "unknown") for each in operations])
    favoured = np.array([any(name in each.name for name in _FAVOURED) for each in operations])
    new = np.s_[:, np.newaxis]
    more_accurate = (error[new] >= 0) & (error[new] < error)
    more_local = (error[new] == error) & (area[new] < area) & (nameless | ~nameless[new])
    takes = (more_accurate | more_local & ~favoured) & ~offshore[new]
    return np.column_stack([takes, np.ones(len(operations), bool)])


def zone_table(
    operations: Sequence[Operation],
    boxes: Sequence[Sequence[Box]],
    rival_boxes: Sequence[Sequence[Box]],
) -> ZoneTable:
    """Each cell's operations, in the order in which they are tried, and the first of the rivals
    (operations that lack their grids) that covers it.

    A point goes to the best operation whose box holds it. If that needs a grid and the point is
    not on the grid, the next best is tried. Last comes the first operation that needs no grid.
    """
    cells = BoxCells(box for each in (*boxes, *rival_boxes) for box in each)
    takeovers = _takeovers(operations)
    # The extra entry is that of _NONE: having found nothing, go on to the default.
    may_fail = np.array([*(bool(grid_entries(each.pipeline)) for each in operations), True])
    default = next((i for i in range(len(operations)) if not may_fail[i]), _NONE)
    attempts = np.full((_ATTEMPTS + 1, *cells.shape), _NONE, np.int16)
    unsettled = np.ones(cells.shape, bool)
    for attempt, best in enumerate(attempts):
        for number, own in enumerate(boxes if attempt < _ATTEMPTS else ()):
            for inside in map(cells.inside, own):
                untried = (attempts[:attempt, *inside] != number).all(axis=0)
                best[inside][takeovers[number, best[inside]] & untried] = number
        best[best == _NONE] = default
        best[~unsettled] = _NONE
        if not (unsettled := may_fail[best] & (best != _NONE)).any():
            break
    rival = np.full(cells.shape, _NONE, np.int16)
    for number in reversed(range(len(rival_boxes))):
        for box in rival_boxes[number]:
            rival[cells.inside(box)] = number
    return _simplified(cells, np.stack([*attempts, rival], axis=-1))


def _simplified(cells: BoxCells, entries: np.ndarray) -> ZoneTable:
    """Number the distinct entries, and drop the edges that have the same on both sides."""
    flat = entries.reshape(-1, entries.shape[-1])
    as_bytes = flat.view(f"V{flat.strides[0]}").ravel()
    _, examples, zones = np.unique(as_bytes, return_index=True, return_inverse=True)
    zones = zones.reshape(cells.shape)
    x_kept, y_kept = (np.diff(zones, axis=1 - axis).any(axis=axis) for axis in (0, 1))
    zones = zones[np.append(True, y_kept)][:, np.append(True, x_kept)]
    distinct = flat[examples].astype(np.int64)
    return ZoneTable(
        cells.x_edges[x_kept],
        cells.y_edges[y_kept],
        np.ascontiguousarray(zones, np.int64),
        np.ascontiguousarray(distinct[:, :-1]),
        distinct[:, -1],
    )

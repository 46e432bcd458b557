"""Which operation a point gets: PROJ's rules, worked out once for every cell of the plane."""

from collections.abc import Sequence

import numpy as np

from geokernels._engine.dispatch import ZoneTable
from geokernels._kernels.core.cells import Box, BoxCells
from geokernels._planning.areas import EVERYWHERE, size
from geokernels._planning.operations import Operation, error_of
from geokernels._proj_string import grid_entries

_ATTEMPTS = 3
_NONE = -1
_WIDE_GAP = 1 / 16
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
    rank = np.array([each._rank for each in operations])
    takes = np.where(rank[new] == rank, takes, rank[new] < rank)
    return np.column_stack([takes, np.ones(len(operations), bool)])


def zone_table(
    operations: Sequence[Operation],
    boxes: Sequence[Sequence[Box]],
    rival_boxes: Sequence[Sequence[Box]],
    period: float = 0.0,
    margin: float | None = None,
) -> ZoneTable:
    """Each cell's operations, in the order in which they are tried, and the first of the rivals
    (operations that lack their grids) that covers it.

    A point goes to the best operation whose box holds it. If that needs a grid and the point is
    not on the grid, the next best is tried. Last comes the first operation that needs no grid.

    With a `margin`, the nearest operation comes before that last. Either then has the count of
    operations added to its number, as it serves outside its area. Within the margin of some area,
    PROJ's rules alone hold. x repeats after `period`, unless that is zero.
    """
    every = [box for each in (*boxes, *rival_boxes) for box in each]
    near = [grown for own in boxes for box in own for grown in _grown(box, margin, period)]
    cells = BoxCells(every if margin is None else [*every, *near, *_halving(BoxCells(every))])
    takeovers = _takeovers(operations)
    # The extra entry is that of _NONE: having found nothing, go on to the default.
    may_fail = np.array([*(bool(grid_entries(each.pipeline)) for each in operations), True])
    default = next((i for i in range(len(operations)) if not may_fail[i]), _NONE)
    attempts = np.full((_ATTEMPTS + 1, *cells.shape), _NONE, np.int16)
    unsettled = np.ones(cells.shape, bool)
    nearest = np.full(cells.shape, _NONE)
    if margin is not None and default != _NONE:
        nearest = _nearest(cells, operations, boxes, period, default) + len(operations)
        for box in near:
            nearest[cells.inside(box)] = default
        default, may_fail = default + len(operations), np.append(may_fail[:-1], may_fail)
    for attempt, best in enumerate(attempts):
        for number, own in enumerate(boxes if attempt < _ATTEMPTS else ()):
            for inside in map(cells.inside, own):
                untried = (attempts[:attempt, *inside] != number).all(axis=0)
                best[inside][takeovers[number, best[inside]] & untried] = number
        if attempt < _ATTEMPTS:
            is_next = (best == _NONE) & (attempts[:attempt] != nearest).all(axis=0)
            best[is_next] = nearest[is_next]
        best[best == _NONE] = default
        best[~unsettled] = _NONE
        if not (unsettled := may_fail[best] & (best != _NONE)).any():
            break
    rival = np.full(cells.shape, _NONE, np.int16)
    for number in reversed(range(len(rival_boxes))):
        for box in rival_boxes[number]:
            rival[cells.inside(box)] = number
    return _simplified(cells, np.stack([*attempts, rival], axis=-1))


def _grown(box: Box, margin: float | None, period: float) -> list[Box]:
    """With its copies across the antimeridian."""
    if not margin:
        return []
    west, south, east, north = np.add(box, (-margin, -margin, margin, margin))
    turns = [0.0, *[period] * bool(west < -period / 2), *[-period] * bool(east > period / 2)]
    return [Box(west + turn, south, east + turn, north) for turn in set(turns)]


def _halving(cells: BoxCells) -> list[Box]:
    """Lines through the wide gaps between areas, so that each side goes to its own neighbour."""

    def middles(edges: np.ndarray) -> np.ndarray:
        widths = np.diff(edges)
        return (edges[:-1] + widths / 2)[widths > widths.sum() * _WIDE_GAP]

    return [
        *(EVERYWHERE._replace(west=x) for x in middles(cells.x_edges)),
        *(EVERYWHERE._replace(south=y) for y in middles(cells.y_edges)),
    ]


def _nearest(
    cells: BoxCells,
    operations: Sequence[Operation],
    boxes: Sequence[Sequence[Box]],
    period: float,
    default: int,
) -> np.ndarray:
    """For the middle of each cell; on a tie, the most accurate. A grid of shifts ends with its
    area, but a geoid may reach further."""

    def middles(edges: np.ndarray) -> np.ndarray:
        ends = np.concatenate([edges[:1], edges, edges[-1:]]) if edges.size else np.zeros(2)
        return (ends[:-1] + ends[1:]) / 2

    x, y = middles(cells.x_edges), middles(cells.y_edges)[:, np.newaxis]
    turns = x + period * np.array([[-1], [0], [1]])
    least, nearest = np.full(cells.shape, np.inf), np.full(cells.shape, default)
    for number in sorted(range(len(operations)), key=lambda n: error_of(operations[n])):
        text = operations[number].pipeline
        if grid_entries(text) != grid_entries(text, among=("vgridshift",)):
            continue
        for box in boxes[number]:
            across = np.abs(turns - np.clip(turns, box.west, box.east)).min(axis=0)
            distance = np.hypot(across, y - np.clip(y, box.south, box.north))
            # A box's outer edge is a rounding error beyond its side.
            nearest[is_nearer := distance < least - 1e-6] = number
            least[is_nearer] = distance[is_nearer]
    return nearest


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

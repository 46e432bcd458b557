"""The grid that a raster is reprojected to, where the user leaves some of it open."""

import math
from collections.abc import Callable, Sequence
from functools import lru_cache
from typing import Any, NamedTuple, TypeVar

import numpy as np

from geokernels._errors import CRSError, InputError, collected_warnings
from geokernels._messages import Cure
from geokernels._planning.system import System, is_same, system
from geokernels._points.extent import Move, image_bounds, lattice
from geokernels._raster.grids.cell_list import ListedGrid
from geokernels._raster.grids.curvilinear import CurvilinearGrid
from geokernels._raster.grids.grid import Bounds, Grid, period_of
from geokernels._raster.grids.mesh import Mesh
from geokernels._raster.grids.world_width import world_width
from geokernels._raster.operation import RasterOperation
from geokernels._raster.resampling.listed.index import index_of

Result = TypeVar("Result")


class SourceGrid(NamedTuple):
    """A source, and the operation from its CRS to the new one."""

    grid: Grid
    operation: RasterOperation


def target_grid(
    sources: Sequence[SourceGrid],
    system: System,
    bounds: Bounds | None,
    resolution: Any,
    shape: Any,
    align: bool = False,
) -> Grid:
    """Around all the sources, and as fine as the finest."""
    if align and shape is not None:
        raise InputError(
            "an aligned grid needs a resolution, not a shape",
            Cure(": leave out {shape} or {align}"),
        )
    unmoved = [_is_regular_in(each.grid, system) for each in sources]
    box = bounds or _union([covered_by(*each, system) for each in sources], system)
    is_chosen = resolution is not None or shape is not None
    if not is_chosen:
        sizes = [
            (abs(grid.x.step), abs(grid.y.step))
            if is_unmoved
            else (cell_side(grid, system, operation.forward, box),) * 2
            for (grid, operation), is_unmoved in zip(sources, unmoved, strict=True)
        ]
        # A source that is in the new CRS keeps its cells, unless another's are clearly finer.
        finest = min(range(len(sizes)), key=lambda k: math.prod(sizes[k]) * (1 - 0.1 * unmoved[k]))
        resolution = sizes[finest]
        if unmoved[finest] and bounds is None and not align:
            box = _snapped(box, sources[finest].grid.bounds, *resolution)
        elif not (unmoved[finest] or align) and (bounds or system.is_angular):
            # Bounds that were asked for, and those at a pole or the antimeridian, must not grow.
            lengths = box.north - box.south, box.east - box.west
            counts = [max(round(each / resolution[0]), 1) for each in lengths]
            return Grid.from_bounds(system, box, shape=counts)
    grid = Grid.from_bounds(system, box, resolution=resolution, shape=shape)
    if is_chosen and bounds is None and all(unmoved) and _is_centred_beyond_a_pole(grid):
        box = _on_earth(box, system)
        grid = Grid.from_bounds(system, box, resolution=resolution, shape=shape)
    if not align:
        return grid
    size = grid.x.step, -grid.y.step
    return Grid.from_bounds(system, _snapped(box, Bounds(0, 0, 0, 0), *size), resolution=size)


def utm_system(grids: Sequence[Grid]) -> System:
    """The zone of WGS 84 at the middle of some grids, without the exceptions around Norway."""
    lon, lat = np.transpose([_in_degrees(each.system, *each.centre) for each in grids])
    lon -= 360 * np.rint((lon - lon[0]) / 360)
    middle, latitude = (lon.min() + lon.max()) / 2, (lat.min() + lat.max()) / 2
    if not -80 <= latitude <= 84:
        raise CRSError(
            f"UTM reaches from latitude -80 to 84, and the raster's centre is at {latitude:.4g}: "
            "name a CRS, such as 32661 or 32761 at the poles"
        )
    return system((32601 if latitude >= 0 else 32701) + int((middle + 180) // 6 % 60))


@lru_cache(maxsize=64)
def _in_degrees(own: System, x: float, y: float) -> tuple[float, float]:
    """Any datum shift will do to find a zone."""
    from geokernels._points.transformer import Transformer

    with collected_warnings():
        lon, lat = Transformer(own, 4326, allow_ballpark=True).forward(float(x), float(y))
    return lon, lat


def _for_plain_axes(function: Callable[..., Result]) -> Callable[..., Result]:
    """Remembers its results, by a first argument that is a grid; but holds on to no mesh."""
    cached = lru_cache(maxsize=16)(function)
    return lambda grid, *more: (function if isinstance(grid, CurvilinearGrid) else cached)(
        grid, *more
    )


def _is_regular_in(grid: Grid, system: System) -> bool:
    return not isinstance(grid, CurvilinearGrid) and is_same(grid.system, system)


def _snapped(box: Bounds, model: Bounds, width: float, height: float) -> Bounds:
    """Grown west and north, to whole cells from the model's corner."""
    west = model.west + width * math.floor((box.west - model.west) / width + 1e-6)
    north = model.north + height * math.ceil((box.north - model.north) / height - 1e-6)
    return box._replace(west=west, north=north)


def _union(boxes: Sequence[Bounds], system: System) -> Bounds:
    """The narrowest, where x repeats."""
    if len(boxes) == 1:
        return boxes[0]
    west, south, east, north = np.transpose(boxes)
    if period := period_of(system) or (world_width(system) or (0, None))[1]:
        turns = np.floor((west - west[:, None]) / period + 1e-9)  # for each as the westernmost
        spans = (east - period * turns).max(axis=1) - west
        first = spans.argmin()
        if min(spans[first], period) < np.ptp([west, east]) * (1 - 1e-9):
            west, east = west[first, None], west[first, None] + min(spans[first], period)
    return Bounds(*map(float, (west.min(), south.min(), east.max(), north.max())))


@_for_plain_axes
def covered_by(grid: Grid, operation: RasterOperation, system: System) -> Bounds:
    """The box around a source in the new CRS."""
    if _is_regular_in(grid, system):
        return grid.bounds
    if isinstance(grid, ListedGrid):
        return _around_cells(grid, operation, system)
    extent = _extent(grid)
    to_map = _in_one_piece(grid, operation.forward, system)

    def forward(x: np.ndarray, y: np.ndarray) -> tuple[np.ndarray, ...]:
        return to_map(*grid.place(x, y))

    def inverse(x: np.ndarray, y: np.ndarray) -> tuple[np.ndarray, ...]:
        x, y = operation.inverse(x, y)
        if isinstance(grid, CurvilinearGrid):
            grid.cells.finder(False)(x, y)
        return x, y

    box = image_bounds(extent, forward, inverse, system)
    if isinstance(grid, CurvilinearGrid) and isinstance(grid.cells, Mesh):
        x, y = to_map(*grid.cells.outline())
        return _with_points(box, x, y, system)
    return box


def _around_cells(grid: ListedGrid, operation: RasterOperation, system: System) -> Bounds:
    """On a map, a region may take much less room than its longitudes and latitudes do."""
    envelope = index_of(grid).envelope
    box = covered_by(envelope, operation, system)
    if system.is_angular or world_width(system) or is_same(grid.system, system):
        return box
    x, y = operation.forward(grid.cells.x, grid.cells.y)
    rim = cell_side(envelope, system, operation.forward, box)
    west, south = np.fmax(box[:2], [np.fmin.reduce(x) - rim, np.fmin.reduce(y) - rim])
    east, north = np.fmin(box[2:], [np.fmax.reduce(x) + rim, np.fmax.reduce(y) + rim])
    return Bounds(*map(float, (west, south, east, north)))


def _in_one_piece(grid: Grid, forward: Move, system: System) -> Move:
    """On a cylindrical map, a region across the antimeridian runs on past the world's edge."""
    if not (world := world_width(system)):
        return forward
    x, width = forward(*grid.place(*lattice(_extent(grid))))[0], world[1]
    x = np.sort(x[np.isfinite(x)])
    if x.size < 2 or (gaps := np.diff(x)).max() < max(width / 2, width - x[-1] + x[0]):
        return forward
    border = x[gaps.argmax()] + gaps.max() / 2

    def continued(x: np.ndarray, y: np.ndarray) -> tuple[np.ndarray, ...]:
        x, y = forward(x, y)
        return np.where(x < border, x + width, x), y

    return continued


def _with_points(box: Bounds, x: np.ndarray, y: np.ndarray, system: System) -> Bounds:
    """A mesh's outline may be ragged. A box that was cut to the equator's length stays so."""
    length = max(box.east - box.west, box.north - box.south)
    if period := period_of(system):
        x = x - period * np.rint((x - (box.west + box.east) / 2) / period)
    elif length * system.unit > 2e7:
        return box
    west, south = np.fmin.reduce(x, initial=box.west), np.fmin.reduce(y, initial=box.south)
    east, north = np.fmax.reduce(x, initial=box.east), np.fmax.reduce(y, initial=box.north)
    return Bounds(*map(float, (west, south, east, north)))


def _is_centred_beyond_a_pole(grid: Grid) -> bool:
    pole = (period_of(grid.system) or math.inf) / 4
    return max(map(abs, grid.y.limits)) - abs(grid.y.step) / 2 > pole * (1 + 1e-9)


def _on_earth(box: Bounds, system: System) -> Bounds:
    """A cell centred on a pole ends there."""
    pole = (period_of(system) or math.inf) / 4
    return box._replace(south=max(box.south, -pole), north=min(box.north, pole))


def _extent(grid: Grid) -> Bounds:
    return grid.extent if isinstance(grid, CurvilinearGrid) else _on_earth(grid.extent, grid.system)


@_for_plain_axes
def cell_side(source: Grid, system: System, forward: Move, box: Bounds) -> float:
    """The side of a square as large as the median source cell within a box of the new CRS."""
    if isinstance(source, ListedGrid):
        source = index_of(source).envelope
    extent = _extent(source)
    x, y = lattice(extent, 65)[:, 1::2, 1::2]
    share = 1e-2
    here, east, north = (
        np.array(
            forward(*source.place(x + i * share * source.x.step, y + j * share * source.y.step))
        )
        for i, j in ((0, 0), (1, 0), (0, 1))
    )
    east, north = (east - here) / share, (north - here) / share
    areas = np.abs(east[0] * north[1] - east[1] * north[0])
    period = period_of(system)
    along = (here[0] - box.west) % period if period else here[0] - box.west
    within = (along >= 0) & (along <= box.east - box.west)
    within &= (box.south <= here[1]) & (here[1] <= box.north)
    for chosen in (areas[within], areas):
        if (chosen > 0).any():
            return math.sqrt(np.median(chosen[chosen > 0]))
    return math.sqrt((box.east - box.west) * (box.north - box.south) / math.prod(source.shape))

"""Winds and currents: components are resampled, and then turned at each new cell."""

from __future__ import annotations

from collections.abc import Hashable
from typing import Any

import numpy as np

from geokernels._arrays.libraries import is_dataset, xr
from geokernels._errors import InputError, warn
from geokernels._formula import Real, hypot, sincosd
from geokernels._kernels.core.pipeline import Pipeline
from geokernels._labels import components
from geokernels._labels.components import Pair
from geokernels._planning.route import route
from geokernels._planning.system import geographic_base, horizontal, system
from geokernels._points.extent import lattice
from geokernels._points.vectors import Compass, turned, turned_back, turns_axes
from geokernels._raster.cell_formulas import at_each_cell, on_arrays
from geokernels._raster.grids.cell_list import ListedGrid
from geokernels._raster.grids.curvilinear import CurvilinearGrid
from geokernels._raster.grids.grid import Grid, period_of
from geokernels._raster.grids.mesh.space import Space
from geokernels._raster.nodata import nodata_of
from geokernels._raster.operation import RasterOperation
from geokernels._raster.resampling.methods import METHODS
from geokernels._raster.resampling.warp import IndexBox
from geokernels._raster.source import Source
from geokernels._raster.variable import RasterVariable


def _at_cells(
    back: Pipeline, new: Compass, old: Compass, x: Real, y: Real, u: Real, v: Real
) -> tuple[Real, Real]:
    """A pole has a direction only by a longitude, so the derivative starts where there is one."""
    if new.is_angular or not old.is_angular:
        return turned_back(back, new, old, x, y, u, v)
    lon, lat = back.transform(2, x, y)
    return turned(back.reversed(), old, new, lon, lat, u, v)


def _from_mesh(
    back: Pipeline, new: Compass, old: Compass, facing: float, x: Real, y: Real, *parts: Real
) -> tuple[Real, Real]:
    """`parts` are u, v, and the direction of the mesh's rows in space."""
    (u, v, a, b, c), (lon, lat) = parts, back.transform(2, x, y)
    (sin_lon, cos_lon), (sin_lat, cos_lat) = sincosd(lon * old.degrees), sincosd(lat * old.degrees)
    east, north = b * cos_lon - a * sin_lon, c * cos_lat - (a * cos_lon + b * sin_lon) * sin_lat
    cosine, sine, v = east / hypot(east, north), north / hypot(east, north), facing * v
    return _at_cells(back, new, old, x, y, u * cosine - v * sine, u * sine + v * cosine)


class Vectors:
    """The pairs of variables that are to be turned."""

    def __init__(
        self, source: Source, pairs: Any, operation: RasterOperation, target: Grid
    ) -> None:
        self._source, self._target, self._operation = source, target, operation
        self._labels = {source.title(n): source.dataset.variables[n].attrs for n in source.names}
        self.pairs = components.pairs_to_turn(
            pairs, self._labels, is_dataset(source.obj), self._axes_turn
        )
        self.others = [name for name in source.names if not any(name in p for p in self.pairs)]
        self.frames = {pair: self._frame(pair) for pair in self.pairs}
        self._facing: dict[Hashable, float] = {}

    def _axes_turn(self) -> bool:
        source, target = self._source.grid, self._target
        if _follows_rows(source):
            return True
        back = self._operation.pipeline.reversed()
        formula = _at_cells, back, Compass(target.system), Compass(source.system)
        x, y = target.place(*np.reshape(lattice(target.extent, 11), (2, -1)))
        return turns_axes(lambda u, v: on_arrays(formula, [x, y, u, v], 2))

    def _frame(self, pair: Pair) -> str:
        """ "axes" of the CRS, "compass", or the rows and columns of a "mesh"."""
        stated = components.frame_of_pair(pair, self._labels)
        if stated == "compass":
            return "compass"
        if not _follows_rows(self._source.grid_of(pair[0])):
            return "axes"
        if stated and isinstance(self._source.grid_of(pair[0]), ListedGrid):
            raise InputError(
                f"{pair[0]} and {pair[1]} follow a grid's rows, which cells along one dimension "
                "do not tell",
                components.UNTURNED,
            )
        if not stated:
            warn(
                f"{pair[0]} and {pair[1]} are taken to point east and north. Say so with the "
                "standard names eastward_wind and northward_wind, or with x_wind and y_wind that "
                "they follow the rows and columns"
            )
        return "mesh" if stated else "compass"

    def variables(self) -> dict[Hashable, RasterVariable]:
        """The components, and for those along a mesh, the direction of its rows."""
        found = {n: self._source.variable(n, None, as_floats=True) for p in self.pairs for n in p}
        for name, method in ((name, each.method) for name, each in found.items()):
            if not method.keeps_vectors:
                others = ", ".join(name for name, each in METHODS.items() if each.keeps_vectors)
                raise InputError(
                    f"the {method.name} of each component makes no vector: for {name}, use one of "
                    + others,
                    components.UNTURNED,
                )
        for pair in (pair for pair in self.pairs if self.frames[pair] == "mesh"):
            grid, method = found[pair[0]].grid, found[pair[0]].method
            assert isinstance(grid, CurvilinearGrid)
            rows, self._facing[pair] = _directions_of_rows(grid)
            if chunks := found[pair[0]].source.chunks:
                rows = rows.chunk(dict(zip(grid.dims, chunks[-2:], strict=True)))
            found[pair] = RasterVariable("the rows' direction", rows, grid, method, None)
        return found

    def turned(
        self, moved: dict[Hashable, xr.Variable], part: IndexBox, nodata: Any
    ) -> dict[Hashable, xr.Variable]:
        moved = dict(moved)
        for pair in self.pairs:
            u, v = (moved[name] for name in pair)
            if dict(u.sizes) != dict(v.sizes):
                raise InputError(
                    f"{pair[0]} and {pair[1]} differ in their other dimensions", components.UNTURNED
                )
            rows = list(moved.pop(pair).data) if pair in moved else []
            fill = nodata_of({}, np.result_type(u.dtype, v.dtype), nodata).fill
            found = at_each_cell(self._formula(pair), [u, v], self._target, part, fill, rows)
            is_compass = self._target.system.kind == "geographic"
            for name, axis, each in zip(pair, "xy", found, strict=True):
                each.attrs = components.described(each.attrs, axis, is_compass)
                moved[name] = each
        return moved

    def _formula(self, pair: Pair) -> tuple[Any, ...]:
        new, old, back = (
            self._target.system,
            self._source.grid.system,
            self._operation.pipeline.reversed(),
        )
        if self.frames[pair] == "compass" and old.kind != "geographic":
            plane = system(horizontal(new.crs))
            old = geographic_base(plane)
            back = route(plane, old).plans[0].pipeline
        if pair in self._facing:
            return _from_mesh, back, Compass(new), Compass(old), self._facing[pair]
        return _at_cells, back, Compass(new), Compass(old)


def _follows_rows(grid: Grid) -> bool:
    """Whether it has only longitudes and latitudes, and so no axes but its rows and columns."""
    return bool(isinstance(grid, CurvilinearGrid) and grid.labels and grid.system.is_angular)


def _directions_of_rows(grid: CurvilinearGrid) -> tuple[xr.Variable, float]:
    """In space, at each cell; and -1 if the columns run to the right of them."""
    rows, columns = np.indices(grid.shape) + 0.5
    space = Space(period_of(grid.system))
    west, east, below = (
        space.points(*grid.place(columns + i, rows + j))
        for i, j in ((-0.25, 0), (0.25, 0), (-0.25, 0.25))
    )
    along = east - west
    turns = (np.cross(along, below - west, axis=0) * west).sum(axis=0)
    with np.errstate(invalid="ignore"):
        along /= np.linalg.norm(along, axis=0)
    return xr.Variable(("<space>", *grid.dims), along), float(np.sign(np.nanmedian(turns)))

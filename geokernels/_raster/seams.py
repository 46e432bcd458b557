"""Where sheets of different grids meet: what each takes from its neighbours, and how much of each
new cell it covers."""

from __future__ import annotations

import itertools
import math
from collections.abc import Hashable, Iterator, Sequence
from functools import partial
from typing import Any

import numpy as np
import xarray as xr

from geokernels._arrays.xarray_internals import lazy_array
from geokernels._errors import collected_warnings
from geokernels._labels.gaps import packing_of
from geokernels._raster.cellwise import derived
from geokernels._raster.grids.axis import Axis
from geokernels._raster.grids.cell_list import ROW, CellList, ListedGrid
from geokernels._raster.grids.grid import Grid, period_of
from geokernels._raster.grids.tiling import widened
from geokernels._raster.heights import scale_of
from geokernels._raster.joining import FIRST, SUM, Join, JoinRule, Piece, has_value, tallies
from geokernels._raster.neighbours import Neighbours, cells_of, is_measured
from geokernels._raster.nodata import Nodata
from geokernels._raster.operation import RasterOperation
from geokernels._raster.options import Options
from geokernels._raster.reach import resampled_sheet
from geokernels._raster.reproject import at_stations, zoom
from geokernels._raster.resampling.methods import METHODS, NEAREST, Method
from geokernels._raster.resampling.warp import IndexBox
from geokernels._raster.sheets import Sheet
from geokernels._raster.source import Source
from geokernels._raster.stitching import stitched
from geokernels._raster.values import Values
from geokernels._raster.variable import RasterVariable, Variables
from geokernels._raster.vectors import Vectors

_WHOLLY = 1 - 1e-6
_PROBES = (0.0, 0.0), *itertools.product((-0.49, 0.49), repeat=2)
"""Places in a cell, from its centre, at which it is asked who hides it."""
_COVERED = METHODS["conservative"]
_COUNT = JoinRule(SUM, np.dtype(float), 0.0)


class Seams:
    """Changes the `sources`, whose sheets come in the order of their priority, and the boxes of
    their `tiles`. Finds the `shares` that are to be resampled with them, by number and variable."""

    def __init__(
        self,
        sheets: Sequence[Sheet],
        target: Grid,
        operations: Sequence[RasterOperation],
        options: Options,
        is_lazy: bool,
    ) -> None:
        self._sheets, self._target, self._operations = sheets, target, operations
        self._chunks: dict[Hashable, Any] | None = {} if is_lazy else None
        self._options = options.changed(antialias=False, nodata=None, min_coverage=0.0)
        self._widens = options.antialias
        self.sources, self.tiles = [s.source for s in sheets], [s.boxes for s in sheets]
        self.shares: list[dict[Hashable, list[RasterVariable]]] = [{} for _ in sheets]
        self._variables = [{n: s.variable(n, None) for n in s.names} for s in self.sources]
        on_main_grids = [
            {name: each for name, each in variables.items() if each.grid == source.grid}
            for variables, source in zip(self._variables, self.sources, strict=True)
        ]
        self._neighbours = Neighbours(sheets, on_main_grids, operations, target)
        # The cell beside a coarse sheet lies well within a finer one, but not the other way round.
        for number in np.argsort(-self._neighbours.cells, kind="stable"):
            self._share_out(int(number))
            self._borrow(int(number))

    def _share_out(self, number: int) -> None:
        variables, (source, pieces, rules) = self._variables[number], self._sheets[number]
        by_area = [name for name, each in variables.items() if each.method.stencil.by_area]
        # Each piece has the areas of whole new cells.
        by_area = [
            n for n in by_area if source.measures.get(n) != "area" or variables[n].method.scatters
        ]
        hidden, visible = self._hidden(number, by_area) if by_area else {}, {}
        for name, variable in variables.items():
            valid = depth = _measured(variable)
            if len(pieces[name]) > 1 and rules[name].join.averages:
                ones = [
                    Piece(box, (), derived(partial(has_value, gaps=gaps), float, values))
                    for box, gaps, values, _ in pieces[name]
                ]
                depth = stitched(_COUNT, ones, valid, variable.grid.shape)
                self.shares[number][name] = [_share(variable, depth, NEAREST)]
                if variable.validity:
                    depth = derived(np.multiply, float, depth, valid)
            if name not in by_area:
                continue
            free = derived(_uncovered, float, valid, hidden[name]) if name in hidden else valid
            if name in hidden and rules[name].join.goes_by_order:
                stored = _as_stored(source, name)
                masked = derived(
                    partial(_masked, rules[name].fill), stored.dtype, stored, hidden[name]
                )
                masked.attrs, masked.encoding = stored.attrs, stored.encoding
                visible[name] = masked.transpose(*source.dataset.variables[name].dims)
                valid = depth = derived(np.ceil, float, free)
            known = {id(each): _share(variable, each, _COVERED) for each in (depth, valid, free)}
            self.shares[number][name] = [known[id(each)] for each in (depth, valid, free)]
        if visible:
            self.sources[number] = source.with_values(visible, source.grid)

    def _hidden(self, number: int, names: Sequence[Hashable]) -> dict[Hashable, xr.Variable]:
        """The share of each of a sheet's cells that earlier sheets cover."""
        grid, neighbours = self._sheets[number].source.grid, self._neighbours
        own = {n: v for n, v in self._variables[number].items() if n in names and v.grid is grid}
        near = neighbours.near(number, grid, number) if own else []
        if (boxes := neighbours.shallow(number, grid, near)) is None:
            whole, needed = IndexBox(0, grid.shape[0], 0, grid.shape[1]), set[int]()
            for _, (j, i), wanted in cells_of(own, self.tiles[number], whole, grid, 0):
                for at in _PROBES:
                    found = neighbours.suppliers(number, _places(grid, j, i, *at), wanted, near)
                    needed.update(other for other, _, _ in found)
            boxes = list(neighbours.boxes(number, grid, sorted(needed)))
        pieces: dict[Hashable, list[Piece]] = {}
        for other, box in boxes:
            theirs = {n: v for n, v in self._variables[other].items() if n in own}
            shares: Variables = {n: _share(v, _measured(v), _COVERED) for n, v in theirs.items()}
            tiles, way = self._sheets[other].boxes, neighbours.operation(other, number)
            covers = resampled_sheet(shares, tiles, grid, way, box, self._chunks, self._options)
            if boxes[1:] and type(grid) is Grid:
                shares = {n: each.replaced(method=NEAREST) for n, each in shares.items()}
                around = box._replace(bottom=box.bottom + 1, right=box.right + 1)
                how = tiles, _corners(grid), way, around, self._chunks, self._options
                corners = resampled_sheet(shares, *how)
                covers = {n: _with_corners(each, corners[n] > 0) for n, each in covers.items()}
            for name, values in covers.items():
                cover = xr.Variable((*theirs[name].source.dims[:-2], *grid.dims), values)
                piece = Piece(box, (), cover.transpose(*own[name].source.dims))
                pieces.setdefault(name, []).append(piece)
        hidden = {}
        for name, parts in pieces.items():
            united = stitched(_UNITED if boxes[1:] else _COUNT, parts, own[name].source, grid.shape)
            hidden[name] = derived(_without_corners, float, united) if boxes[1:] else united
        return hidden

    def _borrow(self, number: int) -> None:
        """Puts the neighbours' values around a sheet and in its gaps, as far as a new cell at its
        edge reads. The shares keep the sheet to its own ground."""
        source, own = self.sources[number], self._variables[number]
        radii = {n: v.method.stencil.radius or tallies(v.method) for n, v in own.items()}
        grid, names = source.grid, [name for name in own if radii[name]]
        if not names or any(each.grid is not grid for each in own.values()):
            return
        widens = self._widens or any(tallies(each.method) for each in own.values())
        shrinks = 1 / zoom(grid, self._target, self._operations[number]) if widens else 1
        reach = min(math.ceil(1.5 * max(radii.values()) * max(shrinks, 1)), max(grid.shape))
        wider = widened(grid, reach)
        down, across = (np.subtract(wider.shape, grid.shape) // 2).tolist()
        inside = IndexBox(down, down + grid.y.size, across, across + grid.x.size)
        tiles = self.tiles[number] + [0, 2 * down, 0, 2 * across]
        pieces = {name: [Piece(inside, (), _as_stored(source, name))] for name in own}
        near = self._neighbours.near(number, wider)
        if self._chunks is None or (boxes := self._neighbours.shallow(number, wider, near)) is None:
            variables = {name: source.variable(name, None) for name in names}
            blocks = cells_of(variables, tiles, inside, wider, reach) if near else ()
            lent = (
                each
                for block in blocks
                for each in self._patches(number, wider, near, reach, *block)
            )
        else:
            is_ranked = all(self._sheets[number].rules[n].join.goes_by_order for n in names)
            lent = (
                each
                for box in (sorted(boxes) if is_ranked else boxes)  # as in `_patches`
                for each in self._lazy_pieces(number, wider, names, *box)
            )
        for name, piece in lent:
            pieces[name].append(piece)
        if all(len(each) == 1 for each in pieces.values()):
            return
        rules, filled = self._sheets[number].rules, {}
        for name, found in pieces.items():
            rule = JoinRule(FIRST, *rules[name][1:3])
            found = [each._replace(gaps=(rule.fill, *own[name].nodata.gaps)) for each in found]
            whole = stitched(rule, found, found[0].values, wider.shape)
            filled[name] = whole.transpose(*source.dataset.variables[name].dims)
            if len(found) > 1:
                self.shares[number].setdefault(name, [_valid(own[name])])
        self.sources[number], self.tiles[number] = source.with_values(filled, wider), tiles

    def _patches(
        self,
        number: int,
        grid: Grid,
        near: list[int],
        reach: int,
        box: IndexBox,
        cells: Any,
        wanted: Any,
    ) -> Iterator[tuple[Hashable, Piece]]:
        """For a block: only the cells that are wanted, each from the first that has it."""
        (x, y), rules = _places(grid, *cells), self._sheets[number].rules
        patches: dict[Hashable, np.ndarray] = {}
        if all(rules[name].join.goes_by_order for name in wanted):
            # Strike off what no new cell will read, as it lies well under an earlier sheet.
            earlier, near = [k for k in near if k < number], sorted(near)
            list(self._neighbours.suppliers(number, (x, y), wanted, earlier, reach))
        for other, some, found in self._neighbours.suppliers(number, (x, y), wanted, near):
            listed = CellList(x[some], y[some], period_of(grid.system), None)
            stations = ListedGrid.of(grid.system, listed, {ROW: 1, "<cell>": some.size}, {})  # type: ignore[arg-type]
            lent = self._lent(other, number, [*found], stations, IndexBox(0, 1, 0, some.size))
            for name, values in lent.items():
                rule = rules[name]
                patch = patches.setdefault(name, np.full(wanted[name].shape, rule.fill, rule.dtype))
                patch[..., some] = np.where(found[name], values.values[..., 0, :], patch[..., some])
        for name, patch in patches.items():
            read = partial(_scattered, patch, cells, box, rules[name].fill)
            values = lazy_array(read, (*patch.shape[:-1], *box.shape), patch.dtype)
            yield name, Piece(box, (), xr.Variable((*wanted[name].dims[:-1], *grid.dims), values))

    def _lazy_pieces(
        self, number: int, grid: Grid, names: list[Hashable], other: int, box: IndexBox
    ) -> Iterator[tuple[Hashable, Piece]]:
        """All that a neighbour has, as nothing is known of the gaps; but not what it borrowed."""
        theirs = self._variables[other]
        lent = self._lent(other, number, [n for n in names if n in theirs], grid, box)
        how: Any = None, grid, self._neighbours.operation(other, number), box, {}, self._options
        for name, values in resampled_sheet({n: _valid(theirs[n]) for n in lent}, *how).items():
            has = xr.Variable(
                (*theirs[name].source.dims[:-2], *grid.dims), np.where(values > 0, 0, 1)
            )
            mask = partial(_masked, self._sheets[number].rules[name].fill)
            own = derived(mask, lent[name].dtype, lent[name], has.transpose(*lent[name].dims))
            yield name, Piece(box, (), own)

    def _lent(
        self, other: int, number: int, names: list[Hashable], grid: Grid, box: IndexBox
    ) -> dict[Hashable, xr.Variable]:
        """A neighbour's values on a grid in a sheet's CRS, as the sheet would hold them."""
        if not names:
            return {}
        source, (sheet, _, rules) = self.sources[other], self._sheets[number]
        operation, named = self._neighbours.operation(other, number), self._options.vectors
        how: Any = grid, operation, box, None if isinstance(grid, ListedGrid) else {}, self._options

        def resample(variables: Variables) -> dict[Hashable, Any]:
            at_centres = {
                name: each if each.method.stencil.interpolates else each.replaced(method=NEAREST)
                for name, each in variables.items()
            }
            if isinstance(grid, ListedGrid):
                return at_stations(at_centres, *how)
            return resampled_sheet(at_centres, None, *how)

        with collected_warnings():  # they are given on the way to the new grid
            frames = Vectors(sheet, named, self._operations[number], self._target).frames
            kept = () if sheet.grid.system.is_angular else ("compass",)
            pairs = [p for p in frames if frames[p] not in kept and {*p} <= {*source.names}]
            options = self._options.changed(vectors=named and (pairs or None))
            values = Values(source, grid, operation, options)
            moved, found = values.moved(resample, box), {}
        # No other sheet has components along this one's rows.
        for name in (n for n in names if not any(n in p for p in frames if frames[p] == "mesh")):
            own, lent = self._variables[number][name].source, moved[name]
            unit = scale_of(own.attrs, sheet.grid.system) if name in values.heights else 1.0
            stored = partial(_stored, lent.attrs, unit, own.attrs, rules[name])
            found[name] = derived(
                stored, rules[name].dtype, lent.transpose(*own.dims[:-2], *grid.dims)
            )
        return found


def _corners(grid: Grid) -> Grid:
    """The grid whose centres they are."""
    x, y = (Axis.from_centres(each.edges(), "") for each in (grid.x, grid.y))
    return Grid(grid.system, x, y, grid.dims)


def _with_corners(cover: Any, corners: Any) -> Any:
    """The share of each cell, plus twice a number whose bits tell which of its corners are in."""
    ends = itertools.product((slice(-1), slice(1, None)), repeat=2)
    bits: Any = sum(corners[..., j, i] * np.uint8(2 << k) for k, (j, i) in enumerate(ends))
    return np.maximum(cover, 0) + (
        bits if isinstance(bits, np.ndarray) else bits.rechunk(cover.chunks)
    )


def _without_corners(cover: np.ndarray) -> np.ndarray:
    return cover - (cover.astype(np.uint8) & 30)


def _united(one: np.ndarray, other: np.ndarray) -> np.ndarray:
    """Rasters that have a corner of a cell in common lie on top of each other there, and others
    side by side."""
    found = np.fmax(one, other)
    both = (one > 0) & (other > 0) & (found < 30 + _WHOLLY)
    first, second = (each[both].astype(np.uint8) & 30 for each in (one, other))
    one, other = one[both] - first, other[both] - second
    cover = np.where(first & second, np.maximum(one, other), one + other)
    found[both] = np.minimum(cover, 1) + (first | second)
    return np.asarray(found)


_UNITED = JoinRule(Join("united", True, merges=_united), np.dtype(float), 0.0)


def _stored(lent: Any, unit: float, own: Any, rule: JoinRule, values: np.ndarray) -> np.ndarray:
    """From values with the attributes `lent` to such as a sheet stores. Heights that were converted
    and components that were turned are no longer packed."""
    valid = has_value(values, [lent.get("_FillValue", np.nan)])
    if values.dtype != rule.dtype or unit != 1 or packing_of(lent) != packing_of(own):
        (scale, offset), (own_scale, own_offset) = packing_of(lent), packing_of(own)
        values = ((values * scale + offset) / unit - own_offset) / own_scale
        if rule.dtype.kind in "iu":
            values = np.rint(values)
            valid &= (values >= np.iinfo(rule.dtype).min) & (values <= np.iinfo(rule.dtype).max)
    return np.where(valid, values, rule.fill)


def _scattered(values: np.ndarray, cells: Any, box: IndexBox, fill: Any, key: Any) -> np.ndarray:
    block = np.full((*values.shape[:-1], *box.shape), fill, values.dtype)
    block[..., cells[0] - box.top, cells[1] - box.left] = values
    return np.asarray(block[key])


def _places(grid: Grid, rows: Any, columns: Any, down: float = 0, across: float = 0) -> Any:
    x, y = grid.x.centres() + across * grid.x.step, grid.y.centres() + down * grid.y.step
    return grid.place(x[columns], y[rows])


def _as_stored(source: Source, name: Hashable) -> xr.Variable:
    return source.dataset.variables[name].transpose(..., *source.grid_of(name).dims)


def _valid(variable: RasterVariable) -> RasterVariable:
    valid = derived(partial(has_value, gaps=variable.nodata.gaps), np.float32, variable.source)
    return variable.replaced(
        source=valid, method=NEAREST, nodata=Nodata((), np.float32("nan"), True)
    )


def _measured(variable: RasterVariable) -> xr.Variable:
    return derived(
        partial(is_measured, variable.nodata.gaps, variable.validity), float, variable.source
    )


def _share(variable: RasterVariable, values: xr.Variable, method: Method) -> RasterVariable:
    return variable.replaced(source=values, method=method, nodata=Nodata((), np.nan, True))


def _uncovered(valid: np.ndarray, hidden: np.ndarray) -> np.ndarray:
    return np.where(hidden < _WHOLLY, valid * (1 - hidden * (hidden > 1e-9)), 0.0)


def _masked(fill: Any, values: np.ndarray, hidden: np.ndarray) -> np.ndarray:
    return np.where(hidden < _WHOLLY, values, fill)

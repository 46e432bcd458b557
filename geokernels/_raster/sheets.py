"""Tiles of one grid as one raster, a sheet, whose cells are put together as they are read."""

from __future__ import annotations

from collections.abc import Hashable, Iterator, Sequence
from contextlib import suppress
from functools import cache
from typing import Any, NamedTuple

import numpy as np
import xarray as xr

from geokernels._arrays.georeference import forget_system
from geokernels._arrays.xarray_internals import is_in_memory
from geokernels._errors import GeokernelsError, collected_warnings
from geokernels._labels.gaps import MARKS, RANGE, packing_of
from geokernels._planning.system import System
from geokernels._raster.agreement import shared_classes
from geokernels._raster.cellwise import is_chunked
from geokernels._raster.fills import strips_of
from geokernels._raster.grids.grid import Bounds
from geokernels._raster.grids.mesh_pieces import with_meshes_joined
from geokernels._raster.grids.tiling import Tiling, tilings, x_turn
from geokernels._raster.joining import FIRST, Join, JoinRule, Piece, leave_holes
from geokernels._raster.nodata import free_fill, nodata_of, wider_fill
from geokernels._raster.operation import operation_for
from geokernels._raster.resampling.warp import IndexBox
from geokernels._raster.source import Source
from geokernels._raster.stitching import stitched
from geokernels._raster.target import covered_by
from geokernels._raster.variable import RasterVariable

_AS_STORED = ("dtype", "scale_factor", "add_offset", "_FillValue", "missing_value", "_Unsigned")


class Sheet(NamedTuple):
    source: Source
    pieces: dict[Hashable, list[Piece]]
    """The tiles of each variable."""
    rules: dict[Hashable, JoinRule]

    @property
    def boxes(self) -> np.ndarray:
        return np.array([each.box for each in next(iter(self.pieces.values()))])


def tilings_of(sources: Sequence[Source], join: Join) -> list[Tiling]:
    @cache
    def bounds(number: int, system: System) -> Bounds | None:
        grid = sources[number].grid
        with collected_warnings(), suppress(GeokernelsError):
            return covered_by(
                grid, operation_for(grid, system, None, None, allow_ballpark=True), system
            )
        return None

    def hides(earlier: int, later: int) -> bool:
        grid = sources[later].grid
        if not join.goes_by_order or not (other := bounds(earlier, grid.system)):
            return join.goes_by_order
        own, turn, slack = grid.bounds, x_turn(grid) or 0.0, 0.01 * abs(grid.x.step)
        return min(own.north, other.north) - max(own.south, other.south) > slack and any(
            min(own.east, other.east + shift) - max(own.west, other.west + shift) > slack
            for shift in (-turn, 0.0, turn)
        )

    kinds = [
        frozenset(s.names) if all(s.grid_of(n) is s.grid for n in s.names) else object()
        for s in sources
    ]
    return with_meshes_joined(tilings([each.grid for each in sources], kinds, hides), kinds, hides)


def sheets_of(
    sources: Sequence[Source], found: Sequence[Tiling], join: Join, nodata: Any, is_lazy: bool
) -> list[Sheet]:
    """In all of them, a variable has the same type, packing and nodata."""
    has_gaps = len(found) > 1 or leave_holes(found[0].boxes, found[0].grid.shape)
    stored: dict[Hashable, _Storage] = {}
    for name in dict.fromkeys(name for each in sources for name in each.names):
        holders = {k: each for k, each in enumerate(sources) if name in each.names}
        stored[name] = _Storage(name, holders, join, nodata, has_gaps, len(found) > 1)
    sheets = []
    for tiling in found:
        first = sources[tiling.tiles[0].number]
        pieces = {name: stored[name].pieces(tiling, is_lazy) for name in first.names}
        variables = {name: stored[name].whole(tiling, pieces[name]) for name in pieces}
        rules = {name: stored[name].rule for name in pieces}
        sheets.append(Sheet(first.with_values(variables, tiling.grid), pieces, rules))
    return sheets


class _Storage:
    """How one variable is held, so that no raster loses a value."""

    def __init__(
        self,
        name: Hashable,
        sources: dict[int, Source],
        join: Join,
        wanted: Any,
        has_gaps: bool,
        has_seams: bool,
    ) -> None:
        self._variables = _variables(name, sources, False)
        first, source = next(iter(self._variables.values())), next(iter(sources.values()))
        is_label = name in source.dataset.coords
        join = FIRST if is_label else join.for_variables([*self._variables.values()])
        self._classes = shared_classes(list(self._variables.values()))
        storages = {
            (tuple(map(float, packing_of(each.source.attrs))), each.validity)
            for each in self._variables.values()
        }
        is_circular = first.meaning.kind == "directions" and (join.averages or has_seams)
        is_turned = any(scale < 0 for (scale, _), _ in storages) and not join.goes_by_order
        self._dims = {k: each.dataset.variables[name].dims for k, each in sources.items()}
        self._is_unpacked = len(storages) > 1 or is_turned or is_circular or join.keeps_total
        if self._is_unpacked:
            self._variables = _variables(name, sources, True)
        variables = list(self._variables.values())
        encodings = {repr([each.source.encoding.get(k) for k in _AS_STORED]) for each in variables}
        self._keeps_encoding = len(encodings) == 1 and not join.adds
        dtype = np.result_type(*{each.source.dtype for each in variables}).newbyteorder("=")
        marks = {each.nodata.gaps for each in variables}
        self._is_alike = len(marks) == 1 and (bool(marks.pop()) or not has_gaps)
        fill = nodata_of({}, dtype, None).fill
        if self._is_alike and variables[0].nodata.gaps:
            fill = dtype.type(variables[0].nodata.fill)
        elif not self._is_alike and dtype.kind in "iu":
            fill = _fill_for_all(variables, dtype, None if is_label else wanted)
            dtype = fill.dtype
        turn = first.meaning.turn if is_circular else None
        self.rule = JoinRule(join, dtype, fill, validity=variables[0].validity, turn=turn)

    def pieces(self, tiling: Tiling, is_lazy: bool) -> list[Piece]:
        found, others = [], self._variables[tiling.tiles[0].number].source.dims[:-2]
        for number, box, (down, across) in tiling.tiles:
            values = (variable := self._variables[number]).source
            if values.dims[:-2] != others:
                values = values.transpose(*others, ...)
            if min(down, across) < 0:
                values = values[..., ::down, ::across]
            if is_lazy and len(tiling.tiles) > 1 and is_in_memory(values):
                values = values.chunk(2048)  # or each worker would be sent all the tiles
            found.append(Piece(IndexBox(*box), variable.nodata.gaps, values))
        return found

    def whole(self, tiling: Tiling, pieces: list[Piece]) -> xr.Variable:
        model, rule = forget_system(pieces[0].values.copy(deep=False)), self.rule
        is_as_it_was = model.dtype.newbyteorder("=") == rule.dtype and (
            self._is_alike or all(gap == rule.fill for gap in pieces[0].gaps)
        )
        stale = (
            "NODATA_VALUES",
            *(() if self._is_alike else MARKS),
            *(RANGE if self._is_unpacked else ()),
        )
        model.attrs = {k: v for k, v in model.attrs.items() if k not in stale} | self._classes
        if not self._is_alike and rule.dtype.kind in "iu":
            model.attrs["_FillValue"] = rule.fill
        if not (self._keeps_encoding or rule.validity):
            model.encoding = {k: v for k, v in model.encoding.items() if k not in _AS_STORED}
        if len(pieces) > 1:
            model = stitched(rule, pieces, model, tiling.grid.shape)
        elif not is_as_it_was:
            model = stitched(rule, pieces, model, model.shape[-2:])
        return model.transpose(*self._dims[tiling.tiles[0].number])


def _variables(
    name: Hashable, sources: dict[int, Source], as_floats: bool
) -> dict[int, RasterVariable]:
    """The labels of twins are read once, if their values are taken as they stand."""
    found, models = {}, dict[int, RasterVariable]()
    for number, each in sources.items():
        values = each.dataset.variables[name]
        if model := models.get(id(each.rest)):
            found[number] = model.replaced(source=values, grid=each.grid)
        else:
            found[number] = each.variable(name, None, as_floats)
            if found[number].source is values:
                models[id(each.rest)] = found[number]
    return found


def _fill_for_all(variables: Sequence[RasterVariable], dtype: np.dtype, wanted: Any) -> Any:
    """An integer that no raster holds as data."""
    default = nodata_of({}, dtype, wanted).fill
    fill = dtype.type(next((gap for each in variables for gap in each.nodata.gaps), default))

    def strips(among: Sequence[RasterVariable]) -> Iterator[np.ndarray]:
        return (strip for each in among for strip in strips_of(each.source))

    if wanted is not None:
        return default
    # To look at every chunk would end the laziness; but a picture must stay in bytes.
    if dtype.itemsize > 1 and any(is_chunked(each.source) for each in variables):
        return wider_fill(dtype)
    if any(fill in strip for strip in strips([v for v in variables if fill not in v.nodata.gaps])):
        return free_fill((strip.astype(dtype) for strip in strips(variables)), dtype)
    return fill

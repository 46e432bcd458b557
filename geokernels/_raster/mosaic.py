"""Join rasters in any mix of CRS on one grid."""

from __future__ import annotations

import math
from collections.abc import Hashable, Iterable, Iterator, Mapping, Sequence
from dataclasses import fields
from functools import partial
from typing import Any, NamedTuple, TypeVar

import numpy as np
import xarray as xr

from geokernels._docstrings import documented
from geokernels._errors import InputError
from geokernels._labels.gaps import MARKS
from geokernels._messages import Cure
from geokernels._planning.operations import Operation
from geokernels._raster.agreement import check_coordinates, with_the_rest
from geokernels._raster.cellwise import is_chunked
from geokernels._raster.fills import Resample
from geokernels._raster.grids.cell_list import ListedGrid
from geokernels._raster.joining import FIRST, Canvas, Join, JoinRule, Piece, join_method, stays
from geokernels._raster.lazy import Sizes, chunk_sizes
from geokernels._raster.limits import check_size
from geokernels._raster.nodata import Nodata, nodata_of
from geokernels._raster.operation import RasterOperation
from geokernels._raster.options import HoleInTarget, Options, new_grid
from geokernels._raster.reach import Reach, as_they_are, resampled_sheet
from geokernels._raster.reproject import (
    around_holes,
    at_stations,
    bytes_per_cell,
    chunks_by_name,
    zoom,
)
from geokernels._raster.resampling.warp import IndexBox
from geokernels._raster.seams import Seams
from geokernels._raster.sheets import Sheet, sheets_of, tilings_of
from geokernels._raster.source import Source
from geokernels._raster.stitching import joined_lazily
from geokernels._raster.twins import sources_of
from geokernels._raster.values import Values
from geokernels._types import (
    Chunks,
    CRSLike,
    Extent,
    GeoBoxLike,
    MosaicMethod,
    Resampling,
    TmercMethod,
)

Raster = TypeVar("Raster", xr.DataArray, xr.Dataset)


@documented
def mosaic(
    rasters: Iterable[Raster],
    crs: CRSLike | None = None,
    *,
    method: MosaicMethod = "first",
    like: xr.DataArray | xr.Dataset | GeoBoxLike | None = None,
    resolution: float | Sequence[float] | None = None,
    shape: Sequence[int] | None = None,
    bounds: Extent | None = None,
    resampling: Resampling | Mapping[Hashable, Resampling] = "nearest",
    antialias: bool = True,
    min_coverage: float = 0.0,
    nodata: float | None = None,
    x: Hashable | None = None,
    y: Hashable | None = None,
    vectors: Sequence[tuple[Hashable, Hashable]] | None = None,
    align: bool = False,
    allow_empty: bool = False,
    operation: int | str | Operation | None = None,
    accuracy: float | None = None,
    allow_ballpark: bool = False,
    tmerc: TmercMethod = "kruger",
    chunks: Chunks | None = None,
    threads: int | None = None,
) -> Raster:
    """Join rasters on one grid. They may differ in CRS, resolution and kind of grid.

    By default the grid covers them all, and is as fine as the finest. The result is lazy if any
    raster is, and each of its chunks reads only the rasters that touch it.

    Parameters
    ----------
    rasters : sequence of DataArray, or of Dataset
        Their other dimensions must agree. Variables are joined by name.
    crs : CRS, optional
        Of the new grid; by default that of `like`, or else of the first raster.
    method : {"first", "last", "mean", "min", "max", "sum"}, default "first"
        What a cell gets where several rasters have a value. Gaps never count.
    like, resolution, shape, bounds, resampling, antialias, min_coverage : optional
        As in `.gk.reproject`.
    nodata, x, y, vectors, align, chunks : optional
        Likewise.
    allow_empty : bool, default False
        Whether a grid that misses all the rasters gives gaps, and not an error.

    Returns
    -------
    DataArray or Dataset
        With the attributes of the first raster.

    Examples
    --------
    >>> import xarray as xr
    >>> def tile(value, x):
    ...     axes = {"y": [50.5, 49.5], "x": x}
    ...     return xr.DataArray([[value] * 2] * 2, axes).gk.assign_crs(4326)
    >>> gk.mosaic([tile(1.0, [0.5, 1.5]), tile(3.0, [1.5, 2.5])], method="mean").values[0]
    array([1., 2., 3.])
    """
    given = dict(locals())
    options = Options(**{f.name: given[f.name] for f in fields(Options) if f.name in given})
    join = join_method(method)
    sources = sources_of(_listed(rasters), options)

    def joined_on(template: Any) -> Any:
        return _Mosaic(sources, crs, join, options.changed(like=template)).result()

    try:
        return joined_on(like)
    except HoleInTarget as error:
        return around_holes(joined_on, like, error.grid)


def _listed(rasters: Any) -> list[Any]:
    is_one = isinstance(rasters, xr.DataArray | xr.Dataset | str)
    listed = [] if is_one or not isinstance(rasters, Iterable) else list(rasters)
    if not listed or not any(
        all(isinstance(each, kind) for each in listed) for kind in (xr.DataArray, xr.Dataset)
    ):
        raise InputError("rasters must be a list of DataArrays, or one of Datasets, and not empty")
    return listed


class _Mosaic:
    """Tiles of one grid become a sheet, which is resampled as `reproject` does it. Only sheets of
    different grids are joined afterwards."""

    def __init__(self, sources: list[Source], crs: Any, join: Join, options: Options) -> None:
        self._sources, self._join, self._options = sources, join, options.changed(allow_empty=True)
        check_coordinates(sources)
        if any(isinstance(each.grid, ListedGrid) for each in sources):
            raise InputError(
                "a mosaic takes no cells along one dimension: join them with xr.concat"
            )
        tilings = tilings_of(sources, join)
        self._target, operations = new_grid([each.grid for each in tilings], crs, options)
        self._is_lazy = options.chunks is not None or any(
            is_chunked(each.dataset.variables[name]) for each in sources for name in each.names
        )
        sheets = sheets_of(sources, tilings, join, options.nodata, self._is_lazy)
        reach = Reach(self._target)
        self._sheets = [
            _Placed(sheet, operation, reach.box_of(sheet.source, operation))
            for sheet, operation in zip(sheets, operations, strict=True)
        ]
        if not (options.allow_empty or any(each.part for each in self._sheets)):
            raise InputError(
                "the new grid misses all the rasters. Bounds are (west, south, east, north) in the "
                "new grid's own CRS",
                Cure("; {allow_empty} gives a result of gaps", allow_empty=True),
            )
        self._whole = IndexBox(0, self._target.shape[0], 0, self._target.shape[1])
        self._values = [self._values_of(each.sheet.source, each.operation) for each in self._sheets]
        if any(each.vectors.pairs for each in self._values) and not join.keeps_vectors:
            raise InputError(
                f"the {join.name} of each component makes no vector: use first or mean"
            )
        self._holders: dict[Hashable, list[int]] = {}
        for number, sheet in enumerate(sheets):
            for name in sheet.source.names:
                self._holders.setdefault(name, []).append(number)
        self._models = {n: self._values[k[0]].variables[n] for n, k in self._holders.items()}
        self._wanted = (
            chunks_by_name(options.chunks, sources[0], self._target) if self._is_lazy else None
        )
        self._chunks = {} if self._wanted is None else self._chunk_sizes(self._wanted)
        check_size(self._target, sum(map(bytes_per_cell, self._models.values())), self._is_lazy)

    def _values_of(self, source: Source, operation: RasterOperation, *as_floats: Any) -> Values:
        return Values(source, self._target, operation, self._options, as_floats)

    def _chunk_sizes(self, wanted: dict[Hashable, Any]) -> dict[Hashable, Sizes]:
        """Of each variable. All are cut alike along the grid, which is added to `wanted`."""
        target, found = self._target, {}
        for name, model in self._models.items():
            sheet, operation, _ = self._sheets[self._holders[name][0]]
            # A tile in one small chunk says nothing of the size that suits the mosaic.
            first = next(each for each in self._sources if name in each.names)
            sizes = first.dataset.variables[name].chunksizes
            is_tiled = any(len(sizes.get(dim, ())) > 1 for dim in first.grid_of(name).dims)
            cells = sum(math.prod(each.box.shape) for each in sheet.pieces[name])
            is_dense = len(sheet.pieces[name]) > 1 and 4 * cells > math.prod(model.grid.shape)
            scale = zoom(model.grid, target, operation) if is_tiled or is_dense else 1.0
            found[name] = chunk_sizes(model.source, target, target.shape, scale, wanted, is_tiled)
            wanted |= dict(zip(target.dims, found[name][-2:], strict=True))
        return found

    def _resampler(self, placed: _Placed, part: IndexBox, tiles: Any = None) -> Resample:
        chunks = self._wanted
        options = self._options.changed(min_coverage=0.0) if self._sheets[1:] else self._options
        if isinstance(self._target, ListedGrid):
            chunks = chunks and {k: v for k, v in chunks.items() if k not in self._target.dims}
            at = self._target, placed.operation, self._whole, chunks, options
            return lambda variables: at_stations(variables, *at)
        tiles = placed.sheet.boxes if tiles is None else tiles
        how = tiles, self._target, placed.operation, part, chunks, options
        return lambda variables: resampled_sheet(variables, *how)

    def result(self) -> Any:
        first = self._sheets[0]
        values, resample = self._values[0], self._resampler(first, self._whole)
        variables, is_one = values.variables.values(), len(self._sheets) == 1
        if (
            is_one
            and self._sources[1:]
            and all(stays(v.grid, self._target, v.method, v.nodata) for v in variables)
        ):
            resample = partial(as_they_are, self._target, self._wanted)
            for each in variables:  # a hole would have got a fill by now
                each.nodata = Nodata((), None, True) if each.fill_is_a_guess else each.nodata
        moved = values.moved(resample, self._whole) if is_one else self._joined()
        own = self._sources[0].dataset.variables
        more = [n for s in self._sources for n in s.dataset.data_vars if n not in own]
        result = first.sheet.source.labelled(moved, self._target, more)
        return with_the_rest(result, self._sources, self._target)

    def _joined(self) -> dict[Hashable, xr.Variable]:
        target, rules = self._target, {name: self._rule(name) for name in self._models}
        canvases = {
            name: Canvas(rules[name], model.source.shape[:-2], self._whole)
            for name, model in self._models.items()
            if not self._is_lazy
        }
        pieces: dict[Hashable, list[Piece]] = {name: [] for name in rules}
        examples: dict[Hashable, xr.Variable] = {}
        for number, name, piece, example in self._pieces(rules):
            if number == self._holders[name][0]:
                examples[name] = example[dict.fromkeys(target.dims, slice(0))].copy()
            if self._is_lazy:
                pieces[name].append(piece)
            else:
                canvases[name].paint(piece)
        moved = {}
        for name, rule in rules.items():
            if self._is_lazy:
                values = joined_lazily(rule, pieces[name], self._chunks[name])
            else:
                values = canvases.pop(name).finished()
            example, order = examples[name], (*self._models[name].source.dims[:-2], *target.dims)
            marks = [k for k in MARKS if k in example.attrs]
            marks = marks or ["_FillValue"] * (rule.dtype.kind in "iufc")
            whole = xr.Variable(order, values, example.attrs | dict.fromkeys(marks, rule.fill))
            moved[name] = whole.transpose(*example.dims)
        return moved

    def _rule(self, name: Hashable) -> JoinRule:
        """Between sheets, which come in the order of their priority."""
        alike = [self._values[number].variables[name] for number in self._holders[name]]
        rule = self._sheets[self._holders[name][0]].sheet.rules[name]
        dtype = np.result_type(*(each.source.dtype for each in alike)).newbyteorder("=")
        is_label = any(name in each.dataset.coords for each in self._sources)
        marks: Any = {"_FillValue": rule.fill} if dtype == rule.dtype else {}
        marks = {} if alike[0].method.keeps_totals else marks
        return rule._replace(
            join=FIRST if rule.join.goes_by_order else rule.join,
            dtype=dtype,
            fill=nodata_of(marks, dtype, None if is_label else self._options.nodata).fill,
            method=alike[0].method,
            validity=alike[0].validity if all(each.validity for each in alike) else None,
            min_coverage=self._options.min_coverage,
        )

    def _pieces(
        self, rules: dict[Hashable, JoinRule]
    ) -> Iterator[tuple[int, Hashable, Piece, xr.Variable]]:
        """With each, the number of its sheet, its name, and the variable that it is from."""
        firsts = {numbers[0] for numbers in self._holders.values()}
        numbers = [k for k, each in enumerate(self._sheets) if each.part or k in firsts]
        numbers = numbers[::-1] if self._join.beats is True else numbers
        placed = [self._sheets[k] for k in numbers]
        least = self._whole if isinstance(self._target, ListedGrid) else IndexBox(0, 1, 0, 1)
        parts = [each.part or least for each in placed]  # for the attributes
        sheets, operations, _ = zip(*placed, strict=True)
        seams = Seams(sheets, self._target, operations, self._options, self._is_lazy)
        for number, own, part, source, tiles, shares in zip(
            numbers, placed, parts, seams.sources, seams.tiles, seams.shares, strict=True
        ):
            # If one sheet's heights or components become floats, so do the others'.
            floats = [n for n in source.names if rules[n].dtype != own.sheet.rules[n].dtype]
            values = self._values_of(source, own.operation, *floats)
            moved = values.moved(self._resampler(own, part, tiles), part)
            arrays = self._resampler(own, part)(
                {id(v): v for each in shares.values() for v in each}
            )
            for name, variable in moved.items():
                order = *self._models[name].source.dims[:-2], *self._target.dims
                dims = *values.variables[name].source.dims[:-2], *self._target.dims
                layers = [xr.Variable(dims, arrays[id(each)]) for each in shares.get(name, ())]
                data, *more = (each.transpose(*order).data for each in (variable, *layers))
                gap = variable.attrs.get("_FillValue", values.variables[name].nodata.fill)
                yield number, name, Piece(part, (gap,), data, more), variable


class _Placed(NamedTuple):
    sheet: Sheet
    operation: RasterOperation
    part: IndexBox | None
    """Of the new grid."""

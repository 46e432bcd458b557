"""Join rasters in any mix of CRS on one grid."""

from __future__ import annotations

from collections.abc import Hashable, Iterable, Mapping, Sequence
from copy import copy
from dataclasses import fields
from functools import reduce
from typing import Any, TypeVar

import numpy as np
import xarray as xr

from geokernels._docstrings import documented
from geokernels._errors import InputError, warn
from geokernels._labels.gaps import MARKS, PACKING
from geokernels._labels.units import read_unit
from geokernels._messages import Cure
from geokernels._planning.operations import Operation
from geokernels._raster.grids.curvilinear import CurvilinearGrid
from geokernels._raster.grids.grid import Grid
from geokernels._raster.joining import (
    FIRST,
    Canvas,
    Join,
    JoinRule,
    Piece,
    join_method,
    joined_lazily,
)
from geokernels._raster.lazy import chunk_sizes
from geokernels._raster.limits import check_size
from geokernels._raster.nodata import nodata_of
from geokernels._raster.operation import RasterOperation
from geokernels._raster.options import Options, new_grid
from geokernels._raster.reproject import bytes_per_cell, chunks_by_name, resampled, zoom
from geokernels._raster.resampling.source_windows import window_of
from geokernels._raster.resampling.warp import FOOTPRINT, IndexBox, Warp
from geokernels._raster.source import Source
from geokernels._raster.values import Values
from geokernels._raster.variable import RasterVariable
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
_MARGIN = 4
"""Cells around a raster's part of the grid, for footprints that only just touch it."""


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
    sources = [Source(each, options) for each in _listed(rasters)]
    if options.resampling.scatters and not join.keeps_total and len(sources) > 1:
        warn(
            "a cell that two rasters share gets the total of only one",
            Cure(
                ": to keep the totals of rasters that do not overlap, pass {method} too",
                method="sum",
            ),
        )
    return _Mosaic(sources, crs, join, options).result()


def _listed(rasters: Any) -> list[Any]:
    is_one = isinstance(rasters, xr.DataArray | xr.Dataset | str)
    listed = [] if is_one or not isinstance(rasters, Iterable) else list(rasters)
    if not listed or not any(
        all(isinstance(each, kind) for each in listed) for kind in (xr.DataArray, xr.Dataset)
    ):
        raise InputError("rasters must be a list of DataArrays, or one of Datasets, and not empty")
    return listed


class _Mosaic:
    def __init__(self, sources: list[Source], crs: Any, join: Join, options: Options) -> None:
        self._sources, self._join, self._options = sources, join, options
        self._target, self._operations = new_grid([each.grid for each in sources], crs, options)
        for source in sources:
            _check_alike(sources[0], source)
        self._values = self._read_values()
        if any(each.vectors.pairs for each in self._values) and not join.keeps_vectors:
            raise InputError(
                f"the {join.name} of each component makes no vector: use first or mean"
            )
        self._variables = [each.variables for each in self._values]
        self._models: dict[Hashable, tuple[RasterVariable, int]] = {}
        for number, (source, variables) in enumerate(zip(sources, self._variables, strict=True)):
            for name in source.names:
                model, _ = self._models.setdefault(name, (variables[name], number))
                _check_fits(source.title(name), model, variables[name])
        self._rules = {name: self._rule(name) for name in self._models}

    def _read_values(self) -> list[Values]:
        """Values that are packed in different ways are unpacked, as are those that are added."""
        packings: dict[Hashable, set[str]] = {}
        for source in self._sources:
            for name in source.names:
                attributes = source.dataset.variables[name].attrs
                if {"scales", "offsets"} & set(attributes):  # rioxarray's, for bands that differ
                    _check_band_scales(self._sources[0].dataset.variables[name].attrs, attributes)
                packing = [float(attributes.get(key, k == 0)) for k, key in enumerate(PACKING)]
                packings.setdefault(name, set()).add(repr(packing) if packing[0] > 0 else "turned")
        floats = {n for n, found in packings.items() if len(found) > 1 or "turned" in found}
        floats = set(packings) if self._join.keeps_total else floats
        return [
            Values(source, self._target, operation, self._options, floats)
            for source, operation in zip(self._sources, self._operations, strict=True)
        ]

    def _rule(self, name: Hashable) -> JoinRule:
        alike = [each[name] for each in self._variables if name in each]
        dtype = np.result_type(*(each.source.dtype for each in alike)).newbyteorder("=")
        is_label = name in self._sources[self._models[name][1]].dataset.coords
        if self._join.needs_numbers and not is_label and dtype.kind not in "biuf":
            raise InputError(f"the {self._join.name} needs real numbers, not {dtype}: use first")
        stated = [each.nodata.fill for each in alike if each.nodata.is_chosen]
        is_shared = len(stated) == len(alike) and len(set(map(complex, stated))) == 1
        marks: Any = (
            {"_FillValue": stated[0]} if stated and (is_shared or dtype.kind != "f") else {}
        )
        fill = nodata_of(marks, dtype, None if is_label else self._options.nodata).fill
        return JoinRule(FIRST if is_label else self._join, dtype, fill)

    def result(self) -> Any:
        target, options = self._target, self._options
        whole = IndexBox(0, target.shape[0], 0, target.shape[1])
        chunks = self._chunks()
        check_size(target, sum(bytes_per_cell(m) for m, _ in self._models.values()), bool(chunks))
        canvases = {
            name: Canvas(self._rules[name], model.source.shape[:-2], whole)
            for name, (model, _) in self._models.items()
            if not chunks
        }
        pieces: dict[Hashable, list[tuple[Piece, Any]]] = {name: [] for name in self._models}
        examples: dict[Hashable, xr.Variable] = {}
        parts = [
            _box_in_target(s, target, operation)
            for s, operation in zip(self._sources, self._operations, strict=True)
        ]
        if not any(parts) and not options.allow_empty:
            raise InputError(
                "the new grid misses all the rasters. Bounds are (west, south, east, north) in the "
                "new grid's own CRS",
                Cure("; {allow_empty} gives a result of gaps", allow_empty=True),
            )
        for number, part in enumerate(parts):
            if part is None and all(first != number for _, first in self._models.values()):
                continue
            box = part or IndexBox(0, 1, 0, 1)  # for the attributes
            for name, moved in self._moved(number, box, chunks).items():
                examples.setdefault(name, moved)
                order = *self._models[name][0].source.dims[:-2], *target.dims
                fill = moved.attrs.get("_FillValue", self._variables[number][name].nodata.fill)
                piece, values = Piece(box, fill), moved.transpose(*order).data
                if chunks:
                    pieces[name].append(
                        (piece, values.rechunk(chunks[name][:-2] + values.chunks[-2:]))
                    )
                else:
                    canvases[name].paint(piece, values)
        joined = {
            name: joined_lazily(rule, pieces[name], chunks[name])
            if chunks
            else canvases[name].finished()
            for name, rule in self._rules.items()
        }
        return self._labelled(joined, examples)

    def _chunks(self) -> dict[Hashable, tuple[tuple[int, ...], ...]]:
        """Of each variable; none if the mosaic is eager. All are cut alike along the grid."""
        given = self._options.chunks
        if given is None and not any(
            v.source.chunks for vs in self._variables for v in vs.values()
        ):
            return {}
        wanted, found = chunks_by_name(given, self._sources[0], self._target), {}
        for name, (model, number) in self._models.items():
            # A raster in one small chunk says nothing of the size that suits the mosaic.
            is_tiled = max(map(len, (model.source.chunks or [()])[-2:])) > 1
            scale = zoom(model.grid, self._target, self._operations[number]) if is_tiled else 1.0
            shape = self._target.shape
            found[name] = chunk_sizes(model.source, self._target, shape, scale, wanted, is_tiled)
            wanted |= dict(zip(self._target.dims, found[name][-2:], strict=True))
        return found

    def _moved(self, number: int, part: IndexBox, chunks: dict[Hashable, Any]) -> dict[Any, Any]:
        target, cuts = self._target, None
        if chunks:
            sizes = zip(
                target.dims, next(iter(chunks.values()))[-2:], part[::2], part[1::2], strict=True
            )
            cuts = {
                dim: tuple(np.diff(np.unique(np.cumsum([0, *own]).clip(start, stop))).tolist())
                for dim, own, start, stop in sizes
            }
        options = copy(self._options)
        options.allow_empty = True
        operation = self._operations[number]
        return self._values[number].moved(
            lambda variables: resampled(variables, target, operation, part, cuts, options), part
        )

    def _labelled(self, joined: dict[Hashable, Any], examples: dict[Hashable, xr.Variable]) -> Any:
        first, moved = self._sources[0], {}
        for name, values in joined.items():
            example, (_, dtype, fill) = examples[name], self._rules[name]
            marks = [k for k in MARKS if k in example.attrs] or ["_FillValue"] * (
                dtype.kind in "iufc"
            )
            order = *self._models[name][0].source.dims[:-2], *self._target.dims
            moved[name] = xr.Variable(order, values, example.attrs | dict.fromkeys(marks, fill))
            moved[name] = moved[name].transpose(*example.dims)
        more = [n for s in self._sources for n in s.dataset.data_vars if n not in first.dataset]
        result = first.labelled(moved, self._target, more)
        differing = [
            name
            for name, label in first.rest.coords.variables.items()
            for other in (each.rest.variables for each in self._sources[1:])
            if name in other and not label.equals(other[name])
        ]
        return result.drop_vars(set(differing), errors="ignore")


def _box_in_target(source: Source, target: Grid, operation: RasterOperation) -> IndexBox | None:
    """The box of the target that a raster's cells fall in."""
    rows, columns = target.shape
    if isinstance(target, CurvilinearGrid):
        return IndexBox(0, rows, 0, columns)
    grids = dict.fromkeys(source.grid_of(name) for name in source.names)
    boxes = [
        box
        for grid in grids
        if (box := window_of(Warp(target, grid, operation.forward, FOOTPRINT)))
    ]
    if not boxes:
        return None
    top, bottom, left, right = reduce(IndexBox.joined, boxes)
    left, right = (0, columns) if right > columns else (left, right)
    return IndexBox(
        max(top - _MARGIN, 0),
        min(bottom + _MARGIN, rows),
        max(left - _MARGIN, 0),
        min(right + _MARGIN, columns),
    )


def _check_alike(first: Source, other: Source) -> None:
    for dim, index in first.rest.indexes.items():
        if dim in other.rest.indexes and not index.equals(other.rest.indexes[dim]):
            raise InputError(
                f"the rasters differ in their coordinate {dim}: select the same values, or to join "
                f"them as they stand, use .drop_vars({dim!r})"
            )


def _check_band_scales(first: dict[Hashable, Any], other: dict[Hashable, Any]) -> None:
    if not all(np.array_equal(first.get(k, ()), other.get(k, ())) for k in ("scales", "offsets")):
        raise InputError("the rasters differ in their bands' scales or offsets: unpack them first")


def _check_fits(name: Hashable, model: RasterVariable, other: RasterVariable) -> None:
    sizes = [dict(list(each.source.sizes.items())[:-2]) for each in (model, other)]
    if sizes[0] != sizes[1]:
        raise InputError(f"the other dimensions of {name} differ: {sizes[0]} and {sizes[1]}")
    units = [each.source.attrs.get("units") for each in (model, other)]
    if None not in units and units[0] != units[1] and not _is_one_unit(*units):
        raise InputError(f"{name} is in {units[0]!r} and in {units[1]!r}: convert to one unit")


def _is_one_unit(first: Any, second: Any) -> bool:
    one, other = read_unit(first), read_unit(second)
    return one is not None and other is not None and one[:2] == other[:2]

"""`reproject`, prepared once for a source grid."""

from __future__ import annotations

import math
from collections.abc import Hashable, Mapping, Sequence
from copy import deepcopy
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np

from geokernels._arrays.libraries import is_dataset, is_labelled, xr
from geokernels._docstrings import documented
from geokernels._engine.threads import check_threads
from geokernels._errors import InputError
from geokernels._extras import require
from geokernels._labels.coordinates import bounds_name
from geokernels._pickling import State, Stored
from geokernels._planning.route_state import route_from, state_of
from geokernels._raster.grids.axis_gaps import with_holes_filled
from geokernels._raster.grids.grid import Grid
from geokernels._raster.grids.layout import is_position, layout_of
from geokernels._raster.grids.list_conventions import in_cf_terms
from geokernels._raster.grids.recognition import KnownGrids
from geokernels._raster.grids.state import grid_from, grid_state
from geokernels._raster.operation import RasterOperation
from geokernels._raster.options import HoleInTarget, Kept, Options, new_grid
from geokernels._raster.reproject import moved_to, warp_for, with_holes
from geokernels._raster.resampling.methods import NEAREST, Method
from geokernels._raster.resampling.sparse.overlaps import Overlaps
from geokernels._raster.resampling.warp import IndexBox
from geokernels._raster.source import Source
from geokernels._raster.values import Values
from geokernels._types import Chunks, CRSLike, Extent, GeoBoxLike, Labelled, Resampling, TmercMethod

if TYPE_CHECKING:
    from scipy.sparse import csr_array

    from geokernels._planning.operations import Operation

_FOR_EACH_CALL = "antialias", "min_coverage", "nodata", "x", "y", "vectors", "allow_empty", "chunks"


@documented
class Regridder(Stored):
    """`.gk.reproject` from one grid to another, for any number of objects on the first.

    Parameters
    ----------
    source : DataArray or Dataset
        On the grid to start from. Only its coordinates, their bounds and its CRS are kept.
    crs : CRS, optional
        Of the new grid; by default that of `like`, or else the source's.
    like, resolution, shape, bounds, resampling, antialias, min_coverage : optional
        As in `.gk.reproject`.
    nodata, x, y, vectors, align, allow_empty, chunks : optional
        Likewise.
    """

    _kind = "Regridder"

    def __init__(
        self,
        source: xr.DataArray | xr.Dataset,
        crs: CRSLike | None = None,
        *,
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
    ) -> None:
        given = {k: v for k, v in locals().items() if k not in ("self", "source", "crs")}
        options = Options(**given)
        start = Source(_with_values(in_cf_terms(_checked(source)), options), options)
        self._with_holes = None
        try:
            target, (self._operation,) = new_grid([start.grid], crs, options)
        except HoleInTarget as error:
            self._with_holes = error.grid.with_own_labels()
            options = options.changed(like=with_holes_filled(options.like, error.grid))
            target, (self._operation,) = new_grid([start.grid], crs, options)
        variables = Values(start, target, self._operation, options).variables
        # Copies, as the coordinates may be changed in place.
        self._target = target.with_own_labels()
        self._known = KnownGrids.of(start.obj, start.layouts)
        named = {name: method.name for name, method in options.named_methods.items()}
        own = deepcopy({name: getattr(options, name) for name in _FOR_EACH_CALL})
        self._set_options(own | {"resampling": {...: options.resampling.name} | named})
        self._threads, self._rolled = threads, 0
        self._skips_cells = type(start.grid) is Grid and start.grid.shape != tuple(
            source.sizes.get(d, 1) for d in start.grid.dims
        )
        if (across := start.grid.dims[1]) in source.indexes:
            self._rolled = int(np.argmax(source[across].values == start.obj[across].values[0]))
        for grid, method in dict.fromkeys((v.grid, v.method) for v in variables.values()):
            self._warp(grid, method)

    def _set_options(self, given: dict[str, Any]) -> None:
        self._given, self._kept = given, Kept(self._known.recognised, {}, {}, {})
        self._options = Options(**given, kept=self._kept)

    def _warp(self, grid: Grid, method: Method) -> Any:
        (rows, columns), options = self._target.shape, self._with(self._threads)
        whole = IndexBox(0, rows, 0, columns)
        return warp_for(grid, self._target, self._operation, method, whole, options)[0]

    def _with(self, threads: int | None) -> Options:
        check_threads(threads)
        return self._options.changed(threads=self._threads if threads is None else threads)

    @documented
    def __call__(self, obj: Labelled, *, threads: int | None = None) -> Labelled:
        """Move an object's values to the new grid; lazily if they are lazy.

        Parameters
        ----------
        obj : DataArray or Dataset
            On the source's grid, with any variables and other dimensions. It needs no bounds.

        Returns
        -------
        DataArray or Dataset
            As from `.gk.reproject`.
        """
        options = self._with(threads)
        names = set(obj.variables) if is_dataset(_checked(obj)) else {obj.name}
        # One file of a series may hold only some of the variables.
        named = {name: method for name, method in options.named_methods.items() if name in names}
        if named or options.resampling is not NEAREST:
            options.named_methods = named
        if options.vectors and not isinstance(options.vectors[0], str):
            options.vectors = [pair for pair in options.vectors if names & set(pair)] or None
        source = Source(obj, options)
        for grid in map(source.grid_of, source.names):
            self._known.check(grid)
        result: Labelled = moved_to(source, self._target, self._operation, options)
        return with_holes(result, self._with_holes) if self._with_holes else result

    @cached_property
    def weights(self) -> csr_array:
        """The share of each source cell in each new cell: a SciPy CSR array of new cells by source
        cells, both counted row by row. `weights @ values.ravel()` is the result where the source
        has no gaps. The row of a new cell that is a gap is empty."""
        from geokernels._raster.resampling.weights import weights_of

        methods = set(self._options.named_methods.values()) or {self._options.resampling}
        if self._options.resampling.mixes:
            methods.add(self._options.resampling)
        if len(methods) > 1:
            raise InputError("each method has its own weights: make a Regridder for each")
        grid = self._grid_for(method := methods.pop())
        if not (method.mixes or method.copies):
            raise InputError(f"the {method.name} is no weighted sum, and so has no weights")
        if self._with_holes or self._skips_cells:
            raise InputError("an axis skips cells, which have no number: add them with .reindex()")
        sparse = require("scipy.sparse", "fit")
        new, old, weights = weights_of(self._warp(grid, method), method)
        shape = math.prod(self._target.shape), math.prod(grid.shape)
        return sparse.csr_array((weights, (new, self._as_stored(grid, old))), shape)

    def _grid_for(self, method: Method) -> Grid:
        return self._known.main(by_edges=not method.stencil.interpolates)

    def _as_stored(self, grid: Grid, cells: np.ndarray) -> np.ndarray:
        """A grid may have been read transposed, or rolled across its seam."""
        rows, columns = np.divmod(cells, grid.shape[1])
        if any(label.dims == grid.dims[::-1] for label in (grid.labels or {}).values()):
            return columns * grid.shape[0] + rows
        return rows * grid.shape[1] + (columns + self._rolled) % grid.shape[1]

    def __repr__(self) -> str:
        source = self._grid_for(self._options.resampling)
        methods = self._options.resampling, *self._options.named_methods.values()
        ends = (f"{g.shape[0]} x {g.shape[1]} in {g.system.name!r}" for g in (source, self._target))
        return f"<Regridder from {' to '.join(ends)}: {', '.join({m.name: 0 for m in methods})}>"

    def _state(self) -> State:
        route, number = self._operation.chosen
        grids = self._known.grids
        return {
            "source": self._known.state(),
            "target": grid_state(self._target),
            "route": state_of(route),
            "operation": number,
            "options": self._given,
            "threads": self._threads,
            "with_holes": self._with_holes and grid_state(self._with_holes),
            "skips_cells": self._skips_cells,
            "rolled": self._rolled,
            "overlaps": {
                grids.index(grid): each._asdict()
                for grid, each in list(self._kept.overlaps.items())
                if grid in grids
            },
        }

    def _set_state(self, state: State) -> None:
        self._known, self._target = (
            KnownGrids.from_state(state["source"]),
            grid_from(state["target"]),
        )
        self._operation = RasterOperation.of(route_from(state["route"]), state["operation"])
        self._threads, self._rolled = state["threads"], state["rolled"]
        self._with_holes = state["with_holes"] and grid_from(state["with_holes"])
        self._skips_cells = state["skips_cells"]
        self._set_options(state["options"])
        for index, each in state["overlaps"].items():
            self._kept.overlaps[self._known.grids[index]] = Overlaps(**each)


def _checked(obj: Any) -> Any:
    if not is_labelled(obj):
        raise InputError(f"a Regridder takes a DataArray or a Dataset, not {type(obj).__name__}")
    return obj


def _with_values(obj: Any, options: Options) -> Any:
    """A model's grid often comes in a file of its own, with nothing on it."""
    if not is_dataset(obj):
        return obj
    bounds, data = set(map(bounds_name, obj.variables.values())), obj.data_vars.variables
    if any(v.ndim > 1 and n not in bounds and not is_position(n, v) for n, v in data.items()):
        return obj
    grid = layout_of(obj, None, (options.x, options.y)).grid
    names = [*options.named_methods] or ["values"]
    return obj.assign(dict.fromkeys(names, (grid.dims, np.broadcast_to(0.0, grid.shape))))

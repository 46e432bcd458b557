"""The options of `reproject` and `mosaic`, and the grid that they ask for."""

from __future__ import annotations

from collections.abc import Callable, Hashable, Mapping, Sequence
from copy import copy
from dataclasses import dataclass, replace
from numbers import Real
from typing import Any, NamedTuple

from geokernels._arrays import georeference
from geokernels._arrays.libraries import is_labelled
from geokernels._arrays.quantified import dequantified
from geokernels._arrays.values import one_number
from geokernels._engine.threads import check_threads
from geokernels._errors import CRSError, InputError
from geokernels._labels.units import METRE
from geokernels._messages import Cure
from geokernels._planning.system import System, is_same, system
from geokernels._raster.grids.axis_gaps import has_holes
from geokernels._raster.grids.cell_list import ListedGrid
from geokernels._raster.grids.coordinate_pairs import lonlat_pairs
from geokernels._raster.grids.geobox import grid_of_geobox, is_geobox
from geokernels._raster.grids.grid import Grid, check_flat, checked_bounds
from geokernels._raster.grids.layout import Layout, layout_of
from geokernels._raster.grids.list_conventions import in_cf_terms
from geokernels._raster.grids.list_reading import listed_pairs
from geokernels._raster.grids.remembered import remembered
from geokernels._raster.grids.sphere import cell_metres
from geokernels._raster.grids.unlabelled import check_datum, has_lonlat_axes
from geokernels._raster.operation import RasterOperation, label_for, operation_for
from geokernels._raster.resampling.methods import NEAREST, Method, resampling_method
from geokernels._raster.target import SourceGrid, target_grid, utm_system


class Kept(NamedTuple):
    """What a `Regridder` keeps from call to call."""

    layout: Callable[[Any, bool, Callable[[], Layout]], Layout]
    """Of an object, given whether `by_edges`, and a way to read it."""
    warps: dict[Any, Any]
    overlaps: dict[Grid, Any]
    places: dict[Any, Any]


class HoleInTarget(InputError):
    grid: Grid


@dataclass(kw_only=True)
class Options:
    like: Any = None
    resolution: Any = None
    shape: Any = None
    bounds: Any = None
    resampling: Any = NEAREST
    """Becomes the `Method` of the variables that are not among `named_methods`."""
    antialias: bool = True
    min_coverage: float = 0.0
    nodata: Any = None
    operation: Any = None
    accuracy: Any = None
    allow_ballpark: bool = False
    tmerc: str = "kruger"
    chunks: Any = None
    threads: int | None = None
    x: Hashable | None = None
    y: Hashable | None = None
    vectors: Any = None
    align: bool = False
    allow_empty: bool = False
    kept: Kept | None = None

    def __post_init__(self) -> None:
        check_threads(self.threads)
        self.antialias = bool(self.antialias)
        given = self.resampling if isinstance(self.resampling, Mapping) else {...: self.resampling}
        self.named_methods: dict[Hashable, Method] = {
            name: resampling_method(method) for name, method in given.items()
        }
        self.resampling = self.named_methods.pop(..., NEAREST)
        if self.accuracy is not None:
            self.accuracy = one_number(self.accuracy, "accuracy", METRE)
        self._check_coverage()
        if self.like is None:
            return
        if self.align or any(v is not None for v in (self.resolution, self.shape, self.bounds)):
            raise InputError(
                "the new grid is set twice",
                Cure(": with {like}, leave out {resolution}, {bounds}"),
                Cure(", {shape}"),
                Cure(" and {align}"),
            )
        if not (is_labelled(self.like) or isinstance(self.like, Grid) or is_geobox(self.like)):
            kind = type(self.like).__name__
            raise InputError(f"like must be a DataArray or Dataset, or a GeoBox, not {kind}")

    @property
    def by_area(self) -> bool:
        """Whether any variable is resampled so."""
        methods = self.resampling, *self.named_methods.values()
        return any(each.stencil.by_area for each in methods)

    def _check_coverage(self) -> None:
        share = 0.0 if self.min_coverage is None else self.min_coverage
        if not (isinstance(share, Real) and 0 <= float(share) <= 1):
            raise InputError(f"the least coverage must be a share from 0 to 1; got {share!r:.40}")
        self.min_coverage = float(share)
        if share and not self.by_area:
            raise InputError(
                f"{self.resampling.name} resampling reads at a point, and knows no coverage",
                Cure(": with {min_coverage}"),
                Cure(", use {resampling}", resampling="average"),
            )

    def changed(self, **changes: Any) -> Options:
        other = copy(self)
        vars(other).update(changes)
        return other


def new_grid(
    sources: Sequence[Grid], crs: Any, options: Options
) -> tuple[Grid, list[RasterOperation]]:
    """And the operation to it from each source."""
    if isinstance(crs, str) and crs.lower() == "utm":
        crs = utm_system(sources)
    like: Any = grid_of_geobox(options.like, crs) if is_geobox(options.like) else options.like
    if is_labelled(crs):
        raise InputError("a raster is no CRS", Cure(": to take its grid, pass it as {like}"))
    by_area, stated = options.by_area, None if crs is None else system(crs)
    if is_labelled(like):
        target = _grid_of_template(like, stated, by_area)
        chosen = target.system
    else:
        target, chosen = like, _one_of(stated, like and like.system) or sources[0].system
    box = None if options.bounds is None else checked_bounds(options.bounds, chosen)
    choice = options.operation, options.accuracy, options.tmerc, options.allow_ballpark
    cell = cell_metres(target) if target and not isinstance(target, ListedGrid) else 0.0
    if isinstance(options.resolution, int | float):
        cell = options.resolution * chosen.metres_per_unit
    for each in sources:
        check_datum(each.system, chosen, cell)
        check_datum(chosen, each.system, max(cell, cell_metres(each)))
    flat = label_for([each.system for each in sources], chosen, stated is not None)
    operations = [
        operation_for(each, flat, target.bounds if target else box, *choice, cell)
        for each in sources
    ]
    if target is None:
        grids = [SourceGrid(*each) for each in zip(sources, operations, strict=True)]
        target = target_grid(grids, flat, box, options.resolution, options.shape, options.align)
        return target, operations
    if by_area and has_holes(target.x, target.y):  # the others need only the centres
        error = HoleInTarget(
            "the axes of the template skip cells, so those beside the jump have no known size: "
            "take the grid without the hole, and select from the result"
        )
        error.grid = target
        raise error
    return target if flat is chosen else replace(target, system=flat), operations


def _grid_of_template(like: Any, stated: System | None, by_edges: bool) -> Grid:
    like = in_cf_terms(dequantified(like))

    def read() -> Layout:
        chosen = _one_of(stated, georeference.read_system(like))
        if not (chosen or lonlat_pairs(like) or listed_pairs(like) or has_lonlat_axes(like)):
            raise CRSError(
                "like has no CRS: ",
                Cure("pass {crs} too, or "),
                "state it with like.gk.assign_crs(crs)",
            )
        return layout_of(like, chosen, by_edges=by_edges)

    grid = remembered(like, (stated, by_edges), read).grid
    if not isinstance(grid, ListedGrid):
        return grid
    along = {n: v for n, v in like.coords.variables.items() if v.dims == grid.dims[1:]}
    own = {n: v for n, v in along.items() if not isinstance(v.values[0], tuple)}  # no MultiIndex
    return replace(grid, labels=(grid.labels or {}) | own)


def _one_of(stated: System | None, labelled: System | None) -> System | None:
    if stated and labelled and not is_same(stated, labelled):
        raise CRSError(
            f"like is labelled as {labelled.name!r}, not as {stated.name!r}: ",
            Cure("leave out {crs}, or "),
            "correct the label with .gk.assign_crs(crs)",
        )
    if chosen := labelled or stated:
        check_flat(chosen)
    return chosen

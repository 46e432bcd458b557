"""Winds and currents: components are resampled, and then turned at each new cell."""

from __future__ import annotations

import re
from collections.abc import Hashable
from typing import Any

import numpy as np

from geokernels._arrays.adapter import ArrayFunction
from geokernels._arrays.libraries import xr
from geokernels._arrays.quantity import Quantity
from geokernels._engine.kernel import Kernel
from geokernels._errors import InputError, warn
from geokernels._formula import Real, hypot, sincosd
from geokernels._kernels.core.pipeline import Pipeline
from geokernels._labels.gaps import RANGE
from geokernels._messages import Cure
from geokernels._planning.route import route
from geokernels._planning.system import geographic_base, horizontal, is_same, system
from geokernels._points.vectors import Compass, turned, turned_back
from geokernels._raster.grids.curvilinear import CurvilinearGrid
from geokernels._raster.grids.grid import Grid, period_of
from geokernels._raster.grids.mesh.space import Space
from geokernels._raster.nodata import nodata_of
from geokernels._raster.operation import RasterOperation
from geokernels._raster.resampling.methods import METHODS, Method
from geokernels._raster.resampling.warp import IndexBox
from geokernels._raster.source import Source
from geokernels._raster.variable import RasterVariable

_ALONG_THE_GRID = re.compile(
    r"(?:^|_)(?:grid_(?:east|north)ward|[xy])(?=_(?:wind|sea_water|sea_ice|\w*(?:velocity|stress"
    r"|transport|flux|displacement)))|_[xy]$"
)
_BY_THE_COMPASS = re.compile(r"eastward|northward|zonal|meridional", re.I)
_WRF_WINDS = ("U", "V", "U10", "V10", "UU", "VV")
_PLAIN = [Quantity(name, None) for name in ("x", "y", "u", "v", "a", "b", "c")]


def _frame_of(name: Hashable, attributes: dict[Hashable, Any]) -> str | None:
    """ "grid" or "compass", if a component says which."""
    standard = str(attributes.get("standard_name", ""))
    if (flag := attributes.get("GRIB_uvRelativeToGrid")) is not None and re.fullmatch(
        r"\d*[uv]\d*", str(attributes.get("GRIB_shortName", name))
    ):
        return "grid" if int(flag) else "compass"  # cfgrib calls them eastward either way
    if _ALONG_THE_GRID.search(standard) or (name in _WRF_WINDS and "stagger" in attributes):
        return "grid"
    described = standard or str(attributes.get("long_name", ""))
    return "compass" if _BY_THE_COMPASS.search(described) else None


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
        self, source: Source, pairs: Any, method: Method, operation: RasterOperation, target: Grid
    ) -> None:
        self._source, self._target = source, target
        self._operation, self._method = operation, method
        self._pairs = _checked(pairs, source, method)
        self.others = [name for name in source.names if not any(name in p for p in self._pairs)]
        self._frames = {pair: self._frame(pair) for pair in self._pairs}
        self._facing: dict[Hashable, float] = {}
        if isinstance(source.grid, CurvilinearGrid) or not is_same(
            source.grid.system, target.system
        ):
            self._warn_of_unturned()

    def _warn_of_unturned(self) -> None:
        variables = {self._source.title(n): self._source.dataset.variables[n] for n in self.others}
        if names := [str(n) for n, v in variables.items() if _frame_of(n, v.attrs) == "grid"]:
            warn(
                f"{', '.join(names)}: components along the old grid's axes are moved but not "
                "turned, and so point the wrong way",
                Cure(": name each pair of variables with {vectors}"),
            )

    def _frame(self, pair: tuple[Hashable, Hashable]) -> str:
        """ "axes" of the CRS, "compass", or the rows and columns of a "mesh"."""
        variables, grid = self._source.dataset.variables, self._source.grid_of(pair[0])
        stated = {_frame_of(name, variables[name].attrs) for name in pair} - {None}
        if len(stated) > 1:
            raise InputError(f"of {pair[0]} and {pair[1]}, only one lies along the grid's axes")
        if stated == {"compass"}:
            return "compass"
        if not (isinstance(grid, CurvilinearGrid) and grid.labels and grid.system.is_angular):
            return "axes"
        if not stated:
            warn(
                f"{pair[0]} and {pair[1]} are taken to point east and north. Say so with the "
                "standard names eastward_wind and northward_wind, or with x_wind and y_wind that "
                "they follow the rows and columns"
            )
        return "mesh" if stated else "compass"

    def variables(self) -> dict[Hashable, RasterVariable]:
        """The components, and for those along a mesh, the direction of its rows."""
        found = {n: self._source.variable(n, None, as_floats=True) for p in self._pairs for n in p}
        for pair in (pair for pair in self._pairs if self._frames[pair] == "mesh"):
            grid = self._source.grid_of(pair[0])
            assert isinstance(grid, CurvilinearGrid)
            rows, self._facing[pair] = _directions_of_rows(grid)
            if chunks := found[pair[0]].source.chunks:
                rows = rows.chunk(dict(zip(grid.dims, chunks[-2:], strict=True)))
            found[pair] = RasterVariable("the rows' direction", rows, grid, self._method, None)
        return found

    def turned(
        self, moved: dict[Hashable, xr.Variable], part: IndexBox, nodata: Any
    ) -> dict[Hashable, xr.Variable]:
        moved = dict(moved)
        for pair in self._pairs:
            u, v = (moved[name] for name in pair)
            if dict(u.sizes) != dict(v.sizes):
                raise InputError(f"{pair[0]} and {pair[1]} differ in their other dimensions")
            planes = [
                each.transpose(
                    *(d for d in u.dims if d not in self._target.dims), *self._target.dims
                )
                for each in (u, v)
            ]
            arrays = [*self._places(part, planes[0]), *(each.data for each in planes)]
            if pair in moved:
                arrays += list(moved.pop(pair).data)
            function = ArrayFunction(self._kernel(pair), _PLAIN[: len(arrays)], _PLAIN[2:4])
            for name, axis, values in zip(pair, "xy", function(*arrays), strict=True):
                old = moved[name]
                fill = nodata_of({}, old.dtype, nodata).fill
                values = values.astype(old.dtype)
                values = values if np.isnan(fill) else np.where(np.isnan(values), fill, values)
                attributes = self._described(old.attrs, axis) | {"_FillValue": fill}
                moved[name] = xr.Variable(planes[0].dims, values, attributes).transpose(*old.dims)
        return moved

    def _places(self, part: IndexBox, model: xr.Variable) -> list[Any]:
        target = self._target
        x, y = target.x.centres(part.left, part.right), target.y.centres(part.top, part.bottom)
        places = [xr.Variable(target.dims, each) for each in target.place(x[None], y[:, None])]
        if model.chunks:
            sizes = model.chunksizes
            places = [p.chunk({d: sizes[d] for d in p.dims if p.sizes[d] > 1}) for p in places]
        return [each.data for each in places]

    def _kernel(self, pair: tuple[Hashable, Hashable]) -> Kernel:
        new, old, back = (
            self._target.system,
            self._source.grid.system,
            self._operation.pipeline.reversed(),
        )
        if self._frames[pair] == "compass" and old.kind != "geographic":
            plane = system(horizontal(new.crs))
            old = geographic_base(plane)
            back = route(plane, old).plans[0].pipeline
        if pair in self._facing:
            return Kernel(
                _from_mesh, back, Compass(new), Compass(old), self._facing[pair], inputs=7
            )
        return Kernel(_at_cells, back, Compass(new), Compass(old), inputs=4)

    def _described(self, attributes: dict[Hashable, Any], axis: str) -> dict[Hashable, Any]:
        """Names must not go on saying what the components no longer are."""
        is_compass = self._target.system.kind == "geographic"
        word = {"x": "eastward", "y": "northward"}[axis] if is_compass else axis
        result = {key: value for key, value in attributes.items() if key not in RANGE}
        direction = r"(?<![a-z])(?:(?:grid_)?(?:east|north)ward|zonal|meridional|[xy])(?![a-z])"
        for key in {"standard_name", "long_name", "description"} & set(result):
            result[key] = re.sub(direction, word, str(result[key]), flags=re.I)
        if name := result.get("standard_name"):  # CF puts these two words in different places
            old, new = r"(sea_water|sea_ice)_(\w+ward)_", r"\2_\1_"
            if not is_compass:
                old, new = r"([xy])_(sea_water|sea_ice)_", r"\2_\1_"
            result["standard_name"] = re.sub(old, new, name)
        elif "stagger" in result:
            result["standard_name"] = f"{word}_wind"
        result.pop("stagger", None)
        if "GRIB_uvRelativeToGrid" in result:
            result["GRIB_uvRelativeToGrid"] = int(not is_compass)
        return result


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


def _checked(pairs: Any, source: Source, method: Method) -> list[tuple[Hashable, Hashable]]:
    if pairs is None:
        return []
    is_list = isinstance(pairs, list | tuple)
    pairs = [pairs] if is_list and pairs and isinstance(pairs[0], str) else pairs
    if not is_list or not all(isinstance(p, list | tuple) and len(p) == 2 for p in pairs):
        raise InputError(f"vectors must be pairs of names, as [('u', 'v')]; got {pairs!r:.80}")
    if pairs and isinstance(source.obj, xr.DataArray):
        raise InputError("vectors are pairs of variables: put both components in a Dataset")
    names = [name for pair in pairs for name in pair]
    for name in names:
        if name not in source.names or names.count(name) > 1:
            listing = ", ".join(map(str, source.names))
            raise InputError(f"vectors must name each once, of {listing}; it names {name!r}")
    if pairs and not method.keeps_vectors:
        others = ", ".join(name for name, each in METHODS.items() if each.keeps_vectors)
        raise InputError(
            f"the {method.name} of each component makes no vector: use one of {others}"
        )
    return [(u, v) for u, v in pairs]

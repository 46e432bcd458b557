"""The types of the public interface, for editors and type checkers. Nothing here is imported to
run a kernel: the libraries that it names load only when a program uses them."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING, Any, Literal, Protocol, TypeAlias, TypeVar

import numpy as np
from numpy.typing import NDArray

if TYPE_CHECKING:
    import pandas as pd
    import xarray as xr

# A checker takes the narrowest choice that fits all of a call's arrays, and the later of two
# equals. So Any, for lists, dask arrays and mixtures, comes first; and so does Series, which is
# Any too where pandas' stubs are not installed.
Array = TypeVar("Array", Any, "pd.Series", float, NDArray[Any], "xr.DataArray")
"""The caller's own kind of array. An argument is `Array | float`, and a result `Array`.
Lists, dask arrays and mixtures of kinds give `Any`; so does `obj.gk`, which checkers cannot see."""

Labelled = TypeVar("Labelled", "xr.DataArray", "xr.Dataset")


Geometries = TypeVar("Geometries")
"""Shapely's geometries, a GeoSeries, a GeoDataFrame, WKB, or an Arrow column of geometries."""


class HasWkt(Protocol):
    """A CRS of pyproj, rasterio, odc-geo or cartopy."""

    def to_wkt(self) -> str: ...


class HasCRS(Protocol):
    """An object that stands for one CRS, as `pyproj.Proj` does."""

    @property
    def crs(self) -> HasWkt: ...


class GeoBoxLike(Protocol):
    """odc-geo's `GeoBox`."""

    @property
    def affine(self) -> Any: ...


CRSLike: TypeAlias = (
    int | np.integer | str | tuple[str, int | str] | Mapping[Any, Any] | HasWkt | HasCRS
)
"""An EPSG code, "EPSG:4326", WKT, a PROJ string, a CF grid mapping or another library's CRS."""

CRSColumn: TypeAlias = "Sequence[CRSLike | None] | NDArray[Any] | pd.Series | xr.DataArray"
"""A CRS for each point."""

Errors: TypeAlias = Literal["nan", "raise"]
Resampling: TypeAlias = Literal[
    "nearest", "bilinear", "cubic", "lanczos", "average", "conservative", "mode", "median", "min",
    "max", "sum",
]  # fmt: skip
MosaicMethod: TypeAlias = Literal["first", "last", "mean", "min", "max", "sum"]
TmercMethod: TypeAlias = Literal["kruger", "taylor", "exact"]

Extent: TypeAlias = Sequence[float] | NDArray[Any]
"""West, south, east and north."""

Out: TypeAlias = Sequence[NDArray[np.float64]]
"""Arrays for a function to fill, one per result."""

Times: TypeAlias = Any
"""Dates: datetime64, datetimes or ISO 8601 text, in any kind of array. Epochs may be years too."""

Chunks: TypeAlias = int | str | Sequence[Any] | Mapping[Any, Any]
"""Dask's chunks: a size, "auto", (rows, columns), or sizes by dimension."""


class Fields(Protocol[Array]):
    """Results that are read by attribute. Each function's own protocol lists its fields.

    With labelled arguments the result is a Dataset, and has a Dataset's other attributes too.
    """

    def __getattr__(self: Fields[xr.DataArray], name: str) -> Any: ...

    def __getitem__(self: Fields[xr.DataArray], name: str) -> xr.DataArray: ...

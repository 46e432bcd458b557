"""The `.gk` accessor of Datasets and DataArrays.

It is imported together with xarray, so each method imports its own subject.
"""

from __future__ import annotations

from collections.abc import Hashable, Mapping, Sequence
from typing import TYPE_CHECKING, Any, Generic, TypeVar

from geokernels._docstrings import documented
from geokernels._pickling import Stored

if TYPE_CHECKING:
    from os import PathLike

    import pyproj
    import xarray as xr
    from numpy.typing import ArrayLike

    from geokernels._distortion.at_points import FieldNames
    from geokernels._distortion.map_model import HasMapModel
    from geokernels._planning.operations import Operation
    from geokernels._types import (
        Chunks,
        CRSLike,
        Errors,
        Extent,
        GeoBoxLike,
        Resampling,
        Times,
        TmercMethod,
    )

Owner = TypeVar("Owner", "xr.DataArray", "xr.Dataset")


class Accessor(Stored, Generic[Owner]):
    """Geodesy on a labelled object. Every method returns a new one."""

    _kind = "Accessor"  # xarray pickles an object's accessors with it

    def __init__(self, obj: Owner) -> None:
        self._obj: Any = obj

    @property
    def crs(self) -> pyproj.CRS | None:
        """The CRS that the object is labelled with, or None."""
        from geokernels._arrays.georeference import read_system

        found = read_system(self._obj)
        return found.crs if found else None

    def assign_crs(self, crs: CRSLike) -> Owner:
        """State which CRS the coordinates are in. They do not change.

        Parameters
        ----------
        crs : CRS
            It replaces any earlier label.

        Returns
        -------
        DataArray or Dataset
            With a `spatial_ref` coordinate, which rioxarray, odc-geo and GDAL read.
        """
        from geokernels._arrays.georeference import stated_system
        from geokernels._points.to_crs import assign_crs

        return assign_crs(self._obj, stated_system(crs, self._obj))

    @documented
    def to_crs(
        self,
        crs: CRSLike,
        *,
        x: Hashable | None = None,
        y: Hashable | None = None,
        z: Hashable | None = None,
        vectors: Sequence[tuple[Hashable, Hashable]] | None = None,
        operation: int | str | Operation | None = None,
        accuracy: float | None = None,
        allow_ballpark: bool = False,
        tmerc: TmercMethod = "kruger",
        fallback: bool = False,
        epoch: Times = None,
        errors: Errors = "nan",
        threads: int | None = None,
    ) -> Owner:
        """Transform the coordinates of points, tracks or swaths, and turn vectors with them.

        Parameters
        ----------
        crs : CRS
            The target.
        x, y, z : str, optional
            The names of the coordinates. By default they are found by their CF attributes or
            their usual names.
        vectors : sequence of (str, str), optional
            Pairs of variables to turn, as in `reproject`.
        epoch : float, date, array or str, optional
            The time of the coordinates, in decimal years or as dates, or the name of a variable
            that holds it.

        Returns
        -------
        DataArray or Dataset
            With `x` and `y`, or `lon` and `lat`, in the units of the target, and with its label.
        """
        options = dict(locals())
        from geokernels._points.to_crs import to_crs

        return to_crs(options.pop("self")._obj, **options)

    @documented
    def assign_lonlat(
        self,
        *,
        tmerc: TmercMethod = "kruger",
        fallback: bool = False,
        errors: Errors = "nan",
        threads: int | None = None,
    ) -> Owner:
        """Add the longitude and latitude of every point or cell.

        Returns
        -------
        DataArray or Dataset
            With the coordinates `lon` and `lat`: degrees east of Greenwich and north, on the
            CRS's own datum.
        """
        from geokernels._points.to_crs import assign_lonlat

        return assign_lonlat(
            self._obj, errors=errors, threads=threads, tmerc=tmerc, fallback=fallback
        )

    @documented
    def distortion(
        self,
        fields: FieldNames = None,
        *,
        crs: CRSLike | HasMapModel | None = None,
        height: ArrayLike | xr.DataArray | None = None,
        geoid: str | PathLike[str] | None = None,
        errors: Errors = "nan",
        threads: int | None = None,
    ) -> xr.Dataset:
        """The distortion of a map at the object's own points or cells.

        Parameters
        ----------
        fields : str or sequence of str, optional
            Those of `gk.distortion`; on a grid also `cell_area`, in m² on the ellipsoid, or at
            the cell's height.
        crs : CRS or Projection, optional
            The map; by default the object's own CRS.
        height : float, array, DataArray or str, optional
            Metres above the ellipsoid, for scales against the ground: one for all, one per cell,
            the name of a variable, or a DEM in any CRS, which is resampled bilinearly.
        geoid : str or path, optional
            A GTX or GeoTIFF grid of the geoid that `height` counts from, if it is orthometric.

        Returns
        -------
        Dataset
            A variable per field, on the object's coordinates and with its CRS.
        """
        from geokernels._distortion.on_objects import distortion_at

        return distortion_at(self._obj, fields, crs, height, geoid, errors, threads)

    @documented
    def reproject(
        self,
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
    ) -> Owner:
        """Move a raster's values to a new grid, with every pixel's position exact.

        The source and `like` may have 1-D axes, 2-D coordinates, a rotated GeoTransform or control
        points. By default the new grid is north-up, and covers the source at about its
        resolution.

        Parameters
        ----------
        crs : CRS, optional
            Of the new grid; by default that of `like`, or else the source's. "utm" is the zone of
            WGS 84 at the source's centre.
        like : DataArray, Dataset or odc.geo.GeoBox, optional
            A raster whose grid to take, in place of `resolution`, `shape` and `bounds`; or points
            along one dimension, at which to read.
        resolution : float or (float, float), optional
            The size of a cell, or its width and height, in the unit of the new CRS.
        shape : (int, int), optional
            Rows and columns, in place of `resolution`.
        bounds : (west, south, east, north), optional
            The outer edges, in the new CRS.
        resampling : {"nearest", "bilinear", "cubic", "lanczos", "average", "conservative", \
"mode", "median", "min", "max", "sum"}
            How a new cell gets its value from the source's cells; by default "nearest". Classes,
            flags and times are not mixed, and directions are averaged around the circle. A dict
            gives variables their own methods by name, and the others that of its key `...`.
        antialias : bool, default True
            Whether "bilinear", "cubic" and "lanczos" widen where a new cell spans more than 1.5
            source cells.
        min_coverage : float, default 0
            Under the methods that go by area, a new cell is a gap if valid values cover less than
            this share of it.
        nodata : float, optional
            What fills the gaps; by default the source's own mark, NaN, or a value that an
            integer type can hold and the data does not.
        x, y : str, optional
            The names of the source's coordinates, 1-D or 2-D, if they are not found.
        vectors : sequence of (str, str), optional
            Pairs of variables that are a wind's or a current's components, as `[("u", "v")]`.
            They are turned to the axes of the new CRS. By default, those that say that they lie
            along the old axes; `[]` turns none.
        align : bool, default False
            Whether the bounds grow to multiples of the resolution.
        allow_empty : bool, default False
            Whether a grid that misses the source gives gaps, and not an error.
        chunks : int, tuple, dict or "auto", optional
            Dask's chunks of the result. With them, or with a chunked source, the result is lazy.

        Returns
        -------
        DataArray or Dataset
            On the new grid, with its CRS and the source's other dimensions.
        """
        options = dict(locals())
        from geokernels._raster.reproject import reproject

        return reproject(options.pop("self")._obj, **options)

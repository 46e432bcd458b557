"""Read what GDAL reads as bands: GeoTIFF, VRT, GRIB and the rest."""

import json
import re
import warnings
from contextlib import suppress
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import xarray as xr

from geokernels._arrays import georeference
from geokernels._arrays.xarray_internals import lazy_array
from geokernels._errors import InputError, UnsupportedError, warn
from geokernels._extras import require
from geokernels._labels.gaps import MARKS, PACKING
from geokernels._planning.system import system
from geokernels._raster.grids.affine import GeoTransform
from geokernels._raster.grids.axis import Axis
from geokernels._raster.grids.layout import RPC_ADVICE
from geokernels._raster.variable import describes_old_grid

BANDS = "band_data"
_LOSSLESS = ("deflate", "lzw", "zstd", "lzma", "packbits")
# GDAL has these in places of their own. The coordinates are cell centres either way.
_NO_TAGS = (*MARKS, *PACKING, "_Unsigned", "grid_mapping", "crs", "transform", "AREA_OR_POINT")
_OLD_AXES = re.compile(r"(x|y|r?lon|r?lat|longitude|latitude|crs|spatial_ref)#.*|.*#grid_mapping")


class Style(NamedTuple):
    """How a file shows and stores its bands."""

    compress: str | None = None
    colours: tuple[str, ...] = ()
    units: tuple[str, ...] = ()
    is_masked: bool = False
    palette: dict[int, Any] | None = None
    tags: dict[str, str] | None = None
    band_tags: tuple[dict[str, str], ...] = ()


class _Values:
    """Each read has a handle of its own, so threads and processes share nothing."""

    def __init__(self, path: Path, shape: tuple[int, int, int], dtype: np.dtype) -> None:
        self.path, self.shape, self.dtype = str(path), shape, dtype
        self.changed = path.stat().st_mtime_ns  # for dask, which names an array by its state

    def __call__(self, key: tuple[Any, ...]) -> np.ndarray:
        picked = [np.arange(size)[each] for size, each in zip(self.shape, key, strict=True)]
        bands, rows, columns = map(np.atleast_1d, picked)
        shape = [each.size for each in picked if each.ndim]
        if 0 in shape:
            return np.empty(shape, self.dtype)
        window = tuple((int(each[0]), int(each[-1]) + 1) for each in (rows, columns))
        with open_quietly(self.path) as file:
            if len(set(file.dtypes)) == 1:
                values = file.read((bands + 1).tolist(), window=window)
            else:
                values = np.array([file.read(int(k) + 1, window=window) for k in bands], self.dtype)
        down, across = (getattr(each, "step", None) for each in key[1:])
        return values[:, ::down, ::across].reshape(shape)


def open_quietly(path: str | Path) -> Any:
    rasterio = require("rasterio", "io")
    warnings.filterwarnings("ignore", category=rasterio.errors.NotGeoreferencedWarning)
    return rasterio.open(path)


def open_bands(path: Path) -> xr.Dataset:
    """As the variable `band_data`, with the file's `Style` as the encoding `geotiff`."""
    try:
        with open_quietly(path) as file:
            _check_placed(file, path)
            style = _style_of(file)
            dtype = np.result_type(
                *(each.replace("complex_int16", "complex64") for each in file.dtypes)
            )
            shape = file.count, *file.shape
            values = lazy_array(_Values(path, shape, dtype), shape, dtype)
            bands = xr.Variable(("band", "y", "x"), values, _attributes(file, style, path))
            dataset = _placed(xr.Dataset({BANDS: bands}, _band_labels(file, style)), file)
            _warn_of_winds(file, style)
    except require("rasterio", "io").errors.RasterioIOError as error:
        raise InputError(f"{path} is damaged, or is not a raster: {error}") from None
    if dataset.sizes["band"] == 1:
        dataset = dataset.squeeze("band").drop_vars("band")
    dataset.encoding["geotiff"] = style
    return dataset


def _check_placed(file: Any, path: Path) -> None:
    if file.count == 0:
        raise InputError(
            f"{path} holds several rasters: write the one you want to a GeoTIFF or a VRT, with "
            "gdal_translate; gdalinfo lists them"
        )
    if not file.transform.is_identity or file.gcps[0]:
        return
    if file.tags(ns="RPC"):
        raise UnsupportedError(f"{path} {RPC_ADVICE}")
    if file.tags(ns="GEOLOCATION"):
        raise UnsupportedError(
            f"{path} is placed by arrays in other files: give the netCDF or HDF5 file that holds "
            "them, or use gdalwarp -geoloc"
        )
    raise InputError(
        f"{path} has no geotransform and no control points, so its cells have no place"
    )


def _placed(dataset: xr.Dataset, file: Any) -> xr.Dataset:
    (points, crs), stored = file.gcps, {}
    transform = GeoTransform(*file.transform.to_gdal())
    if file.transform.is_identity:
        features = [
            {"properties": {"row": p.row, "col": p.col}, "geometry": {"coordinates": [p.x, p.y]}}
            for p in points
        ]
        stored["gcps"] = json.dumps({"type": "FeatureCollection", "features": features})
    else:
        crs, stored["GeoTransform"] = file.crs, " ".join(map(repr, transform))
    if not (transform.is_rotated or file.transform.is_identity):
        x = Axis(transform.x_origin, transform.x_per_column, file.width)
        y = Axis(transform.y_origin, transform.y_per_row, file.height)
        plain = {"x": x.centres(), "y": y.centres()}
        dataset = dataset.assign_coords(plain)
    if crs:
        dataset = georeference.with_system(dataset, system(crs))
    mapping = dataset.coords.get(georeference.MAPPING, xr.DataArray(0))
    dataset[BANDS].attrs["grid_mapping"] = georeference.MAPPING
    return dataset.assign_coords({georeference.MAPPING: ((), 0, mapping.attrs | stored)})


def _kept(tags: dict[str, str]) -> dict[str, str]:
    return {
        key: text
        for key, text in tags.items()
        if not (key in _NO_TAGS or describes_old_grid(key) or _OLD_AXES.fullmatch(key))
    }


def _style_of(file: Any) -> Style:
    compression = file.profile.get("compress") if len(set(file.dtypes)) == 1 else None
    colours = tuple(each.name for each in file.colorinterp)
    return Style(
        compression if compression in (None, *_LOSSLESS) else "deflate",
        colours,
        tuple(unit or "" for unit in file.units),
        [flag.name for flag in file.mask_flag_enums[0]] == ["per_dataset"],
        file.colormap(1) if colours[0] == "palette" else None,
        _kept(file.tags()),
        tuple(_kept(file.tags(band)) for band in file.indexes),
    )


def _value_of(text: str) -> Any:
    """A number, if it is one and would be written the same."""
    for kind in (int, float):
        with suppress(ValueError):
            if str(number := kind(text)) == text and abs(number) < 2**63:
                return number
    return text


def _attributes(file: Any, style: Style, path: Path) -> dict[str, Any]:
    first, *others = style.band_tags
    shared = {k: v for k, v in first.items() if all(each.get(k) == v for each in others)}
    attributes = {k: _value_of(v) for k, v in ((style.tags or {}) | shared).items()}
    if len(set(map(repr, file.nodatavals))) > 1:
        raise InputError(
            f"the bands of {path} differ in their nodata, {file.nodatavals}: take one at a time, "
            "with gdal_translate -b"
        )
    if file.nodata is not None:
        attributes["_FillValue"] = file.nodata
    names = tuple(name or "" for name in file.descriptions)
    for key, each_key, values, neutral in (
        ("scale_factor", "scales", file.scales, 1),
        ("add_offset", "offsets", file.offsets, 0),
        ("long_name", "long_name", names, ""),
        ("units", "units", style.units, ""),
    ):
        if len(set(values)) > 1:
            attributes[each_key] = values
        elif values[0] != neutral:
            attributes[key] = values[0]
    return attributes


def _band_labels(file: Any, style: Style) -> dict[str, Any]:
    """What differs from band to band, as coordinates; and a GRIB message's time and level."""
    keys = dict.fromkeys(key for tags in style.band_tags for key in tags)
    columns = {key: [tags.get(key, "") for tags in style.band_tags] for key in keys}
    labels: dict[str, Any] = {}
    for key, texts in columns.items():
        if (
            len(set(texts)) > 1
            and re.fullmatch(r"[A-Za-z]\w*", key)
            and key not in ("x", "y", BANDS)
        ):
            values = [_value_of(text) for text in texts]
            labels[key] = "band", texts if any(isinstance(v, str) for v in values) else values
    with suppress(KeyError, ValueError, IndexError):
        seconds = [int(text.split()[0]) for text in columns["GRIB_VALID_TIME"]]
        labels["time"] = "band", np.array(seconds, "M8[s]")
        labels["level"] = "band", columns["GRIB_SHORT_NAME"]
    return labels | {"band": list(file.indexes)}


def _warn_of_winds(file: Any, style: Style) -> None:
    elements = {tags.get("GRIB_ELEMENT") for tags in style.band_tags}
    if elements & {"UGRD", "VGRD", "U", "V", "10U", "10V"} and file.crs and file.crs.is_projected:
        warn(
            "the winds of this GRIB file may lie along its grid's axes, and are moved but not "
            "turned: to turn them, open it with cfgrib, and name the pair in .gk.reproject"
        )

"""Write GeoTIFF, through rioxarray."""

import contextlib
import math
from pathlib import Path
from typing import Any

import numpy as np
import xarray as xr

from geokernels._arrays import georeference
from geokernels._arrays.decoding import decoded
from geokernels._errors import InputError, warn
from geokernels._extras import require
from geokernels._files.rasters.gdal_bands import BANDS, Style
from geokernels._labels.gaps import MARKS, PACKING
from geokernels._raster.grids.curvilinear import CurvilinearGrid
from geokernels._raster.grids.layout import layout_of

_TILE = 256


def as_bands(dataset: xr.Dataset, style: Style) -> xr.DataArray:
    """One array of (band, y, x): each variable on the grid gives a band for each of its layers."""
    grid = layout_of(dataset).grid
    if grid.geotransform is None:
        raise InputError(
            "a GeoTIFF cannot hold unevenly spaced axes or a swath: write netCDF or Zarr"
        )
    on_grid = [n for n, v in dataset.data_vars.items() if set(grid.dims) <= set(v.dims)]
    others = set(dataset.data_vars) - {*on_grid, *georeference.all_mappings(dataset)}
    if others:
        warn(
            f"a GeoTIFF has no place for {', '.join(sorted(map(str, others)))}",
            category=UserWarning,
        )
    arrays = [dataset[name].transpose(..., *grid.dims) for name in on_grid]
    if any(array.dtype.kind not in "biufc" for array in arrays):
        raise InputError("a GeoTIFF holds only numbers: write netCDF or Zarr")
    packings = {
        repr([array.attrs.get(key) for key in ("_FillValue", "scale_factor", "add_offset")])
        for array in arrays
    }
    if len(packings) > 1:  # all bands share these, so each must first give up its own
        arrays = [_unpacked(array) for array in arrays]
    stacks = [array.data.reshape(-1, *grid.shape) for array in arrays]
    values = np.concatenate(stacks) if len(stacks) > 1 else stacks[0]
    dtype = {"b1": np.uint8, "f2": np.float32}.get(values.dtype.str[1:], values.dtype)
    shared = {
        key: value
        for key, value in arrays[0].attrs.items()
        if all(repr(array.attrs.get(key)) == repr(value) for array in arrays)
    }
    attributes = {**dataset.attrs, **shared}
    if style.tags is not None:  # the file's own tags, and not those that its bands have in common
        own = {key for tags in style.band_tags for key in tags} - {"long_name"}
        attributes = {k: v for k, v in attributes.items() if k not in {*own, "units"}} | {
            **style.tags
        }
        attributes["band_tags"] = list(style.band_tags)
    elif on_grid != [BANDS]:
        attributes["long_name"] = tuple(name for array in arrays for name in _band_names(array))
        attributes["band_tags"] = [tags for array in arrays for tags in _band_tags(array, shared)]
    if values.dtype.kind == "c":  # GDAL's nodata is real
        attributes |= {key: np.real(attributes[key]) for key in MARKS if key in attributes}
    bands = xr.DataArray(values.astype(dtype), dims=("band", "y", "x"), attrs=attributes)
    bands.name = None  # or dask's name for it would describe the bands
    if not isinstance(grid, CurvilinearGrid):
        bands = bands.assign_coords(x=grid.x.centres(), y=grid.y.centres())
    return georeference.with_system(bands, grid.system, grid.geotransform)


def _unpacked(array: xr.DataArray) -> xr.DataArray:
    """In single precision, unless the values or their packing need more."""
    packing = (np.asarray(array.attrs[key]) for key in PACKING if key in array.attrs)
    floats = decoded(array.variable).astype(np.result_type(array.dtype, np.float32, *packing))
    return xr.DataArray(floats, array.coords, name=array.name).assign_attrs(_FillValue=np.nan)


def without_band_scales(bands: xr.DataArray) -> xr.DataArray:
    """Unpacked if the bands differ in scale or offset, which only a GeoTIFF can state."""
    if not {"scales", "offsets"} & set(bands.attrs):
        return bands
    bands = bands.copy(deep=False)
    scale, offset = (
        np.reshape(bands.attrs.pop(each, bands.attrs.pop(shared, neutral)), (-1, 1, 1))
        for each, shared, neutral in (("scales", "scale_factor", 1), ("offsets", "add_offset", 0))
    )
    floats = _unpacked(bands)
    return floats.copy(data=floats.data * scale + offset)


def _band_names(array: xr.DataArray) -> list[str]:
    labels = [[f"{dim}={text}" for text in _as_text(array[dim])] for dim in array.dims[:-2]]
    return [
        " ".join([str(array.name), *(labels[axis][i] for axis, i in enumerate(index))])
        for index in np.ndindex(array.shape[:-2])
    ]


def _band_tags(array: xr.DataArray, shared: dict[Any, Any]) -> list[dict[str, str]]:
    """Its own attributes, and each layer's coordinates."""
    skipped = {*shared, *MARKS, *PACKING}
    own = {str(key): str(value) for key, value in array.attrs.items() if key not in skipped}
    labels = {
        str(name): xr.Variable(label.dims, _as_text(label))
        .set_dims(dict(list(array.sizes.items())[:-2]))
        .values
        for name, label in array.coords.items()
        if set(label.dims) <= set(array.dims[:-2]) and name != georeference.MAPPING
    }
    return [
        own | {name: str(texts[index]) for name, texts in labels.items()}
        for index in np.ndindex(array.shape[:-2])
    ]


def _as_text(coordinate: xr.DataArray) -> Any:
    values = coordinate.values
    with contextlib.suppress(ValueError, ImportError):  # a calendar that cannot be read
        bare = xr.Dataset({"values": coordinate.variable.to_base_variable()})
        values = xr.decode_cf(bare, decode_timedelta=False)["values"].values
    return np.datetime_as_string(values, "auto") if values.dtype.kind == "M" else values


def start_geotiff(bands: xr.DataArray, path: Path, style: Style, lock: Any) -> Any:
    """Write the file, or for lazy bands its header; then the rest is the dask work returned."""
    rasterio = require("rasterio", "io")
    require("rioxarray", "io")
    options = {"compress": style.compress} if style.compress else {}
    options["photometric"] = (
        "rgb" if style.colours[:3] == ("red", "green", "blue") else "minisblack"
    )
    has_palette = style.palette is not None and bands.dtype in ("uint8", "uint16")
    if has_palette:
        options["photometric"] = "palette"
    lazy = bands.chunks is not None
    work = bands.rio.to_raster(
        path,
        driver="GTiff",
        lock=lock,
        compute=False,
        recalc_transform=False,
        tiled=True,
        blockxsize=_TILE,
        blockysize=_TILE,
        interleave="band",
        bigtiff="if_safer",
        sparse_ok=lazy,  # or the whole file is first written empty
        **options,
    )
    if style.units:
        with rasterio.open(path, "r+") as file:
            file.units = style.units
            if has_palette:
                file.write_colormap(1, style.palette)
            if style.colours and (has_palette or style.palette is None):
                file.colorinterp = [rasterio.enums.ColorInterp[name] for name in style.colours]
    return work


class _MaskWriter:
    def __init__(self, path: Path) -> None:
        self._path = str(path)

    def __setitem__(self, place: tuple[slice, slice], valid: np.ndarray) -> None:
        rasterio = require("rasterio", "io")
        with rasterio.Env(GDAL_TIFF_INTERNAL_MASK=True), rasterio.open(self._path, "r+") as file:
            file.write_mask(valid, window=tuple((part.start, part.stop) for part in place))


def with_mask(work: Any, valid: Any, path: Path, lock: Any) -> Any:
    """The work of `start_geotiff`, and that of writing the file's mask."""
    mask = require("dask.array", "io").store(valid, _MaskWriter(path), lock=lock, compute=False)
    return require("dask", "io").delayed(len)([work, mask])


def check_complete(path: Path) -> None:
    """GDAL does not report a write that fails as it closes a file."""
    length = path.stat().st_size
    with require("rasterio", "io").open(path) as file:
        tiles = file.count, math.ceil(file.width / _TILE), math.ceil(file.height / _TILE)
        for band, i, j in np.ndindex(tiles):
            offset, size = (
                int(file.get_tag_item(f"BLOCK_{item}_{i}_{j}", "TIFF", band + 1) or 0)
                for item in ("OFFSET", "SIZE")
            )
            if not (offset and size and offset + size <= length):
                raise OSError("some of its tiles are missing")

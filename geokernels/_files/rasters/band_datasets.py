"""A file's bands as a Dataset, and a Dataset as bands."""

import contextlib
import json
import re
import warnings
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np
import xarray as xr

from geokernels._arrays import georeference
from geokernels._arrays.decoding import decoded
from geokernels._arrays.xarray_internals import lazy_windows
from geokernels._errors import InputError
from geokernels._files.losses import Losses
from geokernels._files.rasters.gdal_bands import BANDS, Bands, value_of
from geokernels._files.rasters.geotiff import Header
from geokernels._files.rasters.legends import Legend
from geokernels._files.rasters.style import Style
from geokernels._labels.gaps import MARKS, PACKING
from geokernels._raster.grids.grid import Grid

_MOST_IN_A_TAG = 100_000


def as_dataset(bands: Bands) -> xr.Dataset:
    """With the variable `band_data`, still in the file, and the `Style` as the encoding
    `geotiff`."""
    # dask names an array by its state, and a worker needs no PROJ to read values.
    reader = replace(bands, system=None), bands.handle.path.stat().st_mtime_ns
    values = lazy_windows(partial(_read, *reader), bands.shape, bands.dtype)
    encoding = {"dtype": bands.dtype, "palette": bands.style.palette or None}
    variable = xr.Variable(("band", "y", "x"), values, bands.attributes, encoding)
    stored = dict(bands.system.cf) if bands.system else {}
    if bands.system:
        georeference.forget_system(variable)
    if isinstance(bands.place, str):
        stored["gcps"] = bands.place
    else:
        stored["GeoTransform"] = " ".join(map(repr, bands.place))
    variable.attrs["grid_mapping"] = georeference.MAPPING
    has_several = bands.shape[0] > 1
    labels = _band_labels(bands.style) if has_several else {}
    labels |= {name: axis.centres() for name, axis in bands.axes().items()}
    labels[georeference.MAPPING] = (), 0, stored
    dataset = xr.Dataset({BANDS: variable if has_several else variable[0]}, labels)
    dataset.encoding["geotiff"] = bands.style
    return dataset


def _read(bands: Bands, _changed: int, *window: range) -> np.ndarray:
    return bands.read(*window)


def _band_labels(style: Style) -> dict[str, Any]:
    """What differs from band to band, as coordinates."""
    rows = [own | _flat(each) for own, each in zip(style.band_tags, style.legends[1:], strict=True)]
    columns = {key: [tags.get(key, "") for tags in rows] for row in rows for key in row}
    labels: dict[str, Any] = {}
    for key, texts in columns.items():
        if (
            len(set(texts)) > 1
            and re.fullmatch(r"[A-Za-z]\w*", key)
            and key not in ("x", "y", BANDS)
        ):
            values = [value_of(text) for text in texts]
            labels[key] = "band", texts if any(isinstance(v, str) for v in values) else values
    return labels | {"band": list(range(1, len(style.band_tags) + 1))}


def _flat(legend: Legend) -> dict[str, str]:
    """The tags of its other domains."""
    stated = ((name, *tag) for name, tags in legend.domains.items() for tag in tags.items())
    return {_name(key if key == name else f"{name}_{key}"): text for name, key, text in stated}


def _name(text: str) -> str:
    return re.sub(r"\W", "_", text)


def with_legends(dataset: xr.Dataset, style: Style) -> xr.Dataset:
    """For netCDF and Zarr, with what only a GeoTIFF has a place of its own for."""
    own, *of_bands = style.legends
    rows = [tags | _flat(each) for tags, each in zip(style.band_tags, of_bands, strict=True)]
    stated = {key: [tags.get(key, "") for tags in rows] for row in rows for key in row}
    left = {
        _name(key): value_of(texts[0]) if len(set(texts)) == 1 else texts
        for key, texts in stated.items()
        if key not in {*dataset.coords, *dataset[BANDS].attrs}
    }
    dataset[BANDS].attrs = left | dataset[BANDS].attrs
    for number, legend in enumerate(of_bands, 1):
        suffix = f"_{number}" * (len(of_bands) > 1)
        for name, column in legend.columns().items():
            dataset[f"table{suffix}_{_name(name)}"] = f"table_row{suffix}", column
        if legend.classes is not None:
            dataset[f"class_name{suffix}"] = (
                f"class{suffix}",
                [c.text or "" for c in legend.classes],
            )
    if style.palette:
        dataset["palette"] = ("entry", "rgba"), np.array(list(style.palette.values()), np.uint8)
    return dataset.assign_attrs(_flat(own))


def as_bands(dataset: xr.Dataset, grid: Grid, losses: Losses) -> tuple[Header, Any]:
    """One array of (band, y, x): each variable on the grid gives a band for each of its layers."""
    style = dataset.encoding.get("geotiff", Style())
    on_grid = [n for n, v in dataset.data_vars.items() if set(grid.dims) <= set(v.dims)]
    on_grid = [name for name in on_grid if dataset[name].dtype.kind in "biufc"]
    if not on_grid:
        raise InputError("a GeoTIFF holds only numbers: write netCDF or Zarr")
    arrays = [dataset[name].transpose(..., *grid.dims) for name in on_grid]
    as_tags = _other_variables(dataset, arrays, losses) if style.tags is None else {}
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
    attributes = {**as_tags, **dataset.attrs, **shared}
    if style.tags is None and on_grid != [BANDS]:
        attributes["long_name"] = tuple(name for array in arrays for name in _band_names(array))
    if style.tags is None:
        tags = tuple(each for array in arrays for each in _band_tags(array, shared))
        style = style._replace(band_tags=tags)
    dtype = np.dtype(dtype).newbyteorder("=")
    return Header(grid, len(values), dtype, attributes, style), values.astype(dtype, copy=False)


def _other_variables(
    dataset: xr.Dataset, arrays: list[xr.DataArray], losses: Losses
) -> dict[Any, str]:
    """As tags, unless they are large. The coordinates of the layers are those of the bands."""
    plane, held = set(arrays[0].dims[-2:]), set(georeference.all_mappings(dataset))
    for array in arrays:
        held |= {array.name, *plane, *(n for n, c in array.coords.items() if not plane & {*c.dims})}
    others = [name for name in dataset.variables if name not in held]
    if large := [str(name) for name in others if dataset[name].size > _MOST_IN_A_TAG]:
        losses.state(f"{', '.join(large)}, for which a GeoTIFF has no place", "write a .nc")
    return {
        name: json.dumps(
            np.asarray(_as_text(dataset[name])).tolist(), default=_plain, ensure_ascii=False
        )
        for name in others
        if name not in large
    }


def _plain(value: Any) -> str:
    return value.decode(errors="replace") if isinstance(value, bytes) else str(value)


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
    if values.dtype.kind == "m":
        return np.char.mod("%gh", values / np.timedelta64(1, "h"))
    if "since" in str(coordinate.attrs.get("units")) or {*MARKS, *PACKING} & {*coordinate.attrs}:
        bare = xr.Dataset({"values": coordinate.variable.to_base_variable()})
        # A calendar may be unknown, and xarray remarks on years such as 1-1-1.
        with contextlib.suppress(ValueError, ImportError), warnings.catch_warnings(action="ignore"):
            values = xr.decode_cf(bare, decode_timedelta=False)["values"].values
    return np.datetime_as_string(values, "auto") if values.dtype.kind == "M" else values

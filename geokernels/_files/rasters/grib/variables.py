"""A GRIB file as a Dataset for each grid, with a variable for each parameter and kind of level."""

import math
import re
from collections import Counter, defaultdict
from collections.abc import Hashable
from contextlib import closing
from functools import lru_cache, partial
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import xarray as xr

from geokernels._arrays.georeference import MAPPING
from geokernels._arrays.xarray_internals import lazy_array
from geokernels._errors import InputError
from geokernels._files.losses import Losses
from geokernels._files.rasters.grib.grids import Cells, Scan, cells_of
from geokernels._files.rasters.grib.messages import Address, Field, fields, values_at
from geokernels._files.rasters.paths import SMALL_BYTES

_NUMBERING = ("discipline", "parameterCategory", "parameterNumber", "indicatorOfParameter")
_DESCRIBING = (
    *("paramId", "typeOfLevel", "stepType", "centre", "edition", "dataType"),
    *_NUMBERING,
    *("table2Version", "productDefinitionTemplateNumber", "derivedForecast"),
    *("constituentType", "aerosolType", "probabilityType"),
)
_NAMING = ("shortName", "cfVarName", "cfName", "name", "units")
"""They follow from the parameter, and each takes ecCodes a search."""
_TELLING_APART = (
    *("number", "directionNumber", "frequencyNumber", "percentileValue", "lowerLimit"),
    *("upperLimit", "scaledValueOfCentralWaveNumber"),
)
_LABELS: dict[str, dict[str, str]] = {
    "time": {"standard_name": "forecast_reference_time"},
    "step": {"standard_name": "forecast_period"},
    "valid_time": {"standard_name": "time"},
    "number": {"standard_name": "realization"},
    "isobaricInhPa": {"standard_name": "air_pressure", "units": "hPa", "positive": "down"},
    "heightAboveGround": {"standard_name": "height", "units": "m", "positive": "up"},
}
_CHUNK_CELLS = 1 << 22


class _Layer(NamedTuple):
    address: Address
    keys: dict[str, Any]
    """What may become dimensions."""
    follow: dict[str, Any]
    """What usually follows from those."""
    bits: int


class _Parameter(NamedTuple):
    grid: str
    name: str
    attributes: tuple[tuple[str, Any], ...]


def open_grib(path: Path, losses: Losses) -> list[xr.Dataset]:
    path = path.resolve()  # workers have folders of their own
    grids: dict[str, Cells | None] = {}
    layers: dict[_Parameter, list[_Layer]] = defaultdict(list)
    names: dict[Any, list[Any]] = {}
    unplaced: Counter[str] = Counter()
    with closing(fields(path)) as found:
        for address, field in found:
            if (grid := field.get("md5GridSection")) not in grids:
                grids[grid] = cells_of(field)
            if grids[grid]:
                layers[_Parameter(grid, *_described(field, names))].append(_layer(address, field))
            else:
                unplaced[field.get("gridType", default="unstated")] += 1
    if unplaced or not layers:
        kinds = " and ".join(unplaced) or "unstated"
        what = f"fields on grids of the type {kinds}, which ecCodes cannot place"
        if not layers:
            raise InputError(f"{path} holds only {what}: convert them with cdo or wgrib2")
        losses.state(f"{unplaced.total()} {what}")
    variables: dict[str, dict[str, xr.Variable]] = defaultdict(dict)
    coordinates: dict[str, dict[str, Any]] = defaultdict(dict)
    steady = _steady([layer for each in layers.values() for layer in each])
    known: dict[Hashable, xr.Variable] = {}
    count = sum(map(len, layers.values()))
    for parameter, name in zip(layers, _names(list(layers)), strict=True):
        cells, own = grids[parameter.grid], layers[parameter]
        assert cells
        addresses, dims, labels = _stacked(own, known)
        attributes = dict(parameter.attributes) | {"grid_mapping": MAPPING}
        for key, value in _steady(own).items():
            if key not in steady:
                attributes[f"GRIB_{key}"] = value if isinstance(value, int | float) else str(value)
        # Up to 16 bits, a float32 tells all the stored values apart.
        dtype = np.dtype("f4" if max(layer.bits for layer in own) <= 16 else "f8")
        read = partial(_read, path, path.stat().st_mtime_ns, addresses, cells.scan, dtype)
        values = lazy_array(read, addresses.shape[:-1] + cells.scan.shape, dtype)
        variable = xr.Variable((*dims, *cells.dims), values, attributes)
        together = max(_CHUNK_CELLS // math.prod(cells.scan.shape), 1)
        chunks = dict.fromkeys(cells.dims, -1) | dict.fromkeys(dims, 1)
        if 4 * count * math.prod(cells.scan.shape) >= SMALL_BYTES:
            variable = variable.chunk(chunks | dict.fromkeys(dims[-1:], together))
        variables[parameter.grid][name] = variable
        coordinates[parameter.grid] |= labels
    scalars = {key: ((), value, _LABELS.get(key)) for key, value in steady.items()}
    return [
        cells.labels.assign(variables[grid]).assign_coords(coordinates[grid] | scalars)
        for grid, cells in grids.items()
        if cells
    ]


def _described(field: Field, names: dict[Any, list[Any]]) -> tuple[str, tuple[Any, ...]]:
    """Its name and its attributes. `names` keeps those of the parameters that were seen."""
    keys = field.stated(_DESCRIBING)
    numbers = [str(keys[key]) for key in _NUMBERING if key in keys]
    if (parameter := (keys.get("paramId"), *numbers)) not in names:
        names[parameter] = list(map(field.get, _NAMING))
    short, name, standard, long, units = names[parameter]
    is_along_grid = field.get("resolutionAndComponentFlags", int, 0) >> 3 & 1
    if field.get("gridType", default="").startswith(("regular_", "reduced_")):
        is_along_grid = 0  # its axes point east and north
    if is_along_grid and (wind := re.fullmatch(r"\d*([uv])", short or "")):
        standard = "x_wind" if wind[1] == "u" else "y_wind"
    keys |= {"shortName": short, "uvRelativeToGrid": is_along_grid}
    attributes = {"long_name": long, "units": units, "standard_name": standard}
    attributes |= {f"GRIB_{key}": value for key, value in keys.items()}
    name = re.sub(r"\W", "_", name or "_".join(["parameter", *numbers]))
    return name, tuple((key, value) for key, value in attributes.items() if value is not None)


@lru_cache(1024)
def _moment(date: int, time: int) -> np.datetime64:
    months = np.datetime64(12 * (date // 10000 - 1970) + date // 100 % 100 - 1, "M")
    minutes = 1440 * (max(date % 100, 1) - 1) + 60 * (time // 100) + time % 100
    return months + np.timedelta64(60 * minutes, "s")


def _layer(address: Address, field: Field) -> _Layer:
    time = valid = _moment(field.get("dataDate", int, 0), field.get("dataTime", int, 0))
    if date := field.get("validityDate", int):  # a satellite's image has none
        valid = _moment(date, field.get("validityTime", int, 0))
    keys = field.stated(_TELLING_APART)
    kind, level = field.get("typeOfLevel", default="level"), field.get("level", float, 0.0)
    keys |= {"time": time, "step": valid - time, kind: level}
    follow = {"valid_time": valid}
    if field.get("stepType") != "instant":
        follow["stepRange"] = field.get("stepRange", str)
    if "Layer" in kind:
        follow["bottomLevel"] = field.get("bottomLevel", float, level)
    return _Layer(
        address,
        keys,
        follow,
        field.get("bitsPerValue", int, 0) or 32 * ("ieee" in field.get("packingType", default="")),
    )


def _columns(layers: list[_Layer], part: str) -> dict[str, list[Any]]:
    rows = [getattr(layer, part) for layer in layers]
    return {key: [row[key] for row in rows] for key in rows[0] if all(key in row for row in rows)}


def _steady(layers: list[_Layer]) -> dict[str, Any]:
    columns = _columns(layers, "keys") | _columns(layers, "follow")
    return {key: values[0] for key, values in columns.items() if len(set(values)) == 1}


def _names(parameters: list[_Parameter]) -> list[str]:
    """ecCodes' names; one that is not unique gets its kind of level or of step, or a number."""
    names = [each.name for each in parameters]
    for key in ("GRIB_typeOfLevel", "GRIB_stepType"):
        values = [dict(each.attributes).get(key, "level") for each in parameters]
        kinds = Counter(name for name, _ in set(zip(names, values, strict=True)))
        names = [f"{n}_{v}" if kinds[n] > 1 else n for n, v in zip(names, values, strict=True)]
    counts = [names[:place].count(name) for place, name in enumerate(names)]
    return [f"{name}_{n + 1}" if n else name for name, n in zip(names, counts, strict=True)]


def _stacked(
    layers: list[_Layer], known: dict[Hashable, xr.Variable]
) -> tuple[np.ndarray, list[str], dict[str, xr.Variable]]:
    """The addresses, their dimensions and their coordinates: a dimension for each key that
    varies, in the file's order. Layers that fill no such box lie along one dimension."""
    labels: dict[str, xr.Variable] = {}

    def label(key: str, values: Any, dims: list[str] | None = None) -> str:
        """Variables share a coordinate if it is the same. Otherwise it gets a number."""
        for number in range(1, len(known) + 2):
            name = f"{key}_{number}" if number > 1 else key
            variable = xr.Variable(dims or name, values, _LABELS.get(key))
            if known.setdefault(name, variable).equals(variable):
                break
        labels[name] = variable
        return name

    keys, follow = (
        {key: values for key, values in _columns(layers, part).items() if len(set(values)) > 1}
        for part in ("keys", "follow")
    )
    axes = {key: {v: k for k, v in enumerate(dict.fromkeys(keys[key]))} for key in keys}
    places = [[axes[key][value] for value in values] for key, values in keys.items()]
    shape, order = [len(each) for each in axes.values()], np.arange(len(layers))
    if math.prod(shape) == len(layers) == (len(set(zip(*places, strict=True))) or 1):
        order = np.lexsort(places[::-1]) if places else order
        dims = [label(key, np.array([*values])) for key, values in axes.items()]
    else:
        shape, dims, follow = [len(layers)], [label("field", order + 1)], keys | follow
    for key, values in follow.items():
        variable = xr.Variable(dims, np.array(values)[order].reshape(shape))
        for dim in dims:
            if variable.broadcast_equals(first := variable.isel({dim: 0})):
                variable = first
        label(key, variable.values, list(map(str, variable.dims)))
    addresses = np.array([layer.address for layer in layers])[order]
    return addresses.reshape(*shape, -1), dims, labels


def _read(
    path: Path, _changed: int, addresses: np.ndarray, scan: Scan, dtype: np.dtype, key: Any
) -> np.ndarray:
    outer, inner = key[: addresses.ndim - 1], key[addresses.ndim - 1 :]
    chosen = addresses[outer]
    values = np.empty(chosen.shape[:-1] + np.broadcast_to(0, scan.shape)[inner].shape, dtype)
    for index in np.ndindex(chosen.shape[:-1]) if values.size else ():
        stored = values_at(path, Address(*chosen[index].tolist()))
        if stored.size != math.prod(scan.shape):
            raise InputError(f"{path} has a field of {stored.size} values on {scan.shape} cells")
        values[index] = scan.arranged(stored)[inner]
    return values

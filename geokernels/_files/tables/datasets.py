"""Points, tracks and swaths in netCDF and Zarr."""

import warnings
from collections.abc import Generator
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
import xarray as xr

from geokernels._arrays import georeference
from geokernels._arrays.decoding import decoded
from geokernels._arrays.epoch import decimal_years
from geokernels._arrays.quantity import Quantity
from geokernels._errors import InputError
from geokernels._extras import require
from geokernels._files import stores
from geokernels._files.batch import Batch, Layer, Points
from geokernels._files.columns.field import Field
from geokernels._files.heights import checked_surface
from geokernels._files.job import Job
from geokernels._files.source_crs import UNLABELLED
from geokernels._files.tables.points import result_names
from geokernels._labels import heights
from geokernels._labels.gaps import declared_gaps
from geokernels._messages import Cure
from geokernels._points.to_crs import to_crs
from geokernels._schedulers import Running

_POINTS_AT_ONCE = 1 << 20
_CHUNK_BYTES = 16 << 20


def _chunked(dataset: xr.Dataset) -> xr.Dataset:
    """Along each dimension, the smallest chunks that a variable needs. xarray's own "auto"
    refuses texts, and lets the variables disagree."""
    normalize = require("dask.array.core", "io").normalize_chunks
    sizes = {dim: max(size, 1) for dim, size in dataset.sizes.items()}
    for variable in dataset.variables.values():
        if variable.size and variable.ndim:
            stored = variable.encoding.get("preferred_chunks", {})
            dtype = "U16" if variable.dtype.kind in "OT" else variable.dtype
            previous = tuple(stored.get(dim, size) for dim, size in variable.sizes.items())
            chunks = normalize("auto", variable.shape, _CHUNK_BYTES, dtype, previous)
            for dim, lengths in zip(variable.dims, chunks, strict=True):
                sizes[dim] = min(sizes[dim], lengths[0])
    return dataset.chunk(sizes)


def _with_dates(dataset: xr.Dataset) -> xr.Dataset:
    """Unpacked, with NaN in every kind of gap."""
    dataset = dataset.copy()
    for name, variable in dataset.variables.items():
        if gaps := declared_gaps(variable.attrs, variable.dtype, str(name)):
            variable.attrs["missing_value"] = np.array(gaps)
    with warnings.catch_warnings(action="ignore", category=xr.SerializationWarning):
        return xr.decode_cf(dataset, decode_timedelta=False)


@dataclass
class _Slice:
    """Of the points, along their first dimension."""

    dataset: xr.Dataset
    first: xr.Variable
    part: dict[Any, slice]

    def arrays(self) -> list[Any]:
        """A column for each variable."""
        pa, shape, columns = require("pyarrow", "io"), dict(self.first[self.part].sizes), []
        for variable in self.dataset.variables.values():
            own = {dim: where for dim, where in self.part.items() if dim in variable.dims}
            values = variable.to_base_variable()[own].set_dims(shape).values.ravel()
            if values.dtype.kind == "S":
                values = np.char.decode(values, errors="replace")
            if values.dtype.kind in "OUT":
                columns.append(pa.array(map(str, values), pa.string()))
            else:
                columns.append(pa.array(values, from_pandas=True))
        return columns


@dataclass
class _Source:
    dataset: xr.Dataset
    """As stored, but for the coordinates."""
    arrays: list[xr.Variable]
    """The coordinates and any epochs, broadcast."""
    table: xr.Dataset
    """Decoded, if a table is written."""


def read(job: Job) -> list[Layer]:
    request = job.request
    groups = stores.open_groups(request.input)
    for group in groups.values():
        job.inputs.enter_context(group)
    dataset = _chunked(groups.pop("/"))
    if others := [name for name, group in groups.items() if group.variables or group.attrs]:
        request.losses.state(f"the groups {', '.join(others)}, as only the root is read")
    transformation = job.transformation(
        str(request.input), georeference.read_system(dataset) or UNLABELLED
    )
    given: dict[str, Any] = {"x": request.x, "y": request.y}
    if transformation.reads_height and (
        height := request.z or georeference.find_height(dataset, transformation.source)
    ):
        given["z"] = height
        transformation.with_z(is_column=True)
    else:
        transformation.without_height(partial(_has_height, dataset))
    fields = []
    for (axis, wanted), quantity in zip(
        given.items(), transformation.start.quantities, strict=False
    ):
        name = str(georeference.find_coordinate(dataset, transformation.source, axis, wanted))
        if dataset[name].dtype.kind not in "fiu":
            raise InputError(f"{name} holds {dataset[name].dtype}, not numbers")
        variable = decoded(dataset.variables[name])
        is_height = axis == "z" and transformation.source.kind != "geocentric"
        if units := axis == "z" and request.z_units or not is_height and request.units:
            variable.attrs["units"] = units
        factor = quantity._replace(name=name).scale_from(variable.attrs.get("units"))
        if is_height:
            factor *= _settle_height(name, variable.attrs, quantity, request.z_kind)
        dataset[name] = variable
        fields.append(Field(0, name, axis, factor=factor))
    if not any({"units", "standard_name"} & dataset[f.name].attrs.keys() for f in fields[:2]):
        transformation.to_swap = Cure(", so pass {x} {y}", x=fields[1].name, y=fields[0].name)
    arrays = [dataset.variables[field.name].to_base_variable() for field in fields]
    if arrays[0].ndim == arrays[1].ndim == 1 and arrays[0].dims != arrays[1].dims:
        axes = f"{fields[0].name} and {fields[1].name}"
        raise InputError(f"{axes} are the axes of a grid: use geokernels reproject")
    if epoch := job.epoch_column(list(map(str, dataset.variables))):
        dates = _with_dates(dataset[[epoch.name]])[epoch.name].variable.to_base_variable()
        arrays.append(xr.DataArray(decimal_years(dates)).variable)
    arrays = [each.variable for each in xr.broadcast(*map(xr.DataArray, arrays))]
    source, schema, names = _Source(dataset, arrays, xr.Dataset()), None, []
    if "table" in job.writing.holds:
        source.table = georeference.without_system(_with_dates(dataset))
        schema = _schema(source)
        names = result_names(schema.names, transformation)[: len(fields)]
    layer = Layer(request.output.stem, "dataset", source, _batches, schema, noun="point")
    layer.points, layer.epoch = Points(transformation, fields, names), epoch
    return [layer]


def _has_height(dataset: xr.Dataset) -> bool:
    meanings = ((name, v.attrs.get("standard_name")) for name, v in dataset.variables.items())
    return any(heights.is_usual_height(*each, or_depth=True) for each in meanings)


def _settle_height(name: str, attrs: dict[Any, Any], taken: Quantity, z_kind: str | None) -> int:
    """Gives -1 for a depth where a height is taken, or the reverse. The attributes come to say how
    it was read."""
    checked_surface(name, heights.surface_of_variable(name, attrs), z_kind, taken.surface)
    if (is_down := heights.counts_down(attrs)) is None:
        is_down = taken.downward or heights.says_depth(heights.description(name, attrs))
    if is_down:
        attrs["positive"] = "down"
    if z_kind:
        attrs.pop("standard_name", None)
        attrs["long_name"] = f"{z_kind} {'depth' if is_down else 'height'}"
    return 1 if is_down == taken.downward else -1


def _schema(source: _Source) -> Any:
    first, variables = source.arrays[0], source.table.variables
    if wider := [str(name) for name, v in variables.items() if not set(v.dims) <= set(first.dims)]:
        raise InputError(
            f"a table has no place for {', '.join(wider)}, with dimensions that the points lack: "
            "write netCDF or Zarr"
        )
    empty = _Slice(source.table, first, {dim: slice(0) for dim in first.dims[:1]}).arrays()
    return require("pyarrow", "io").record_batch(empty, names=list(map(str, variables))).schema


def _batches(layer: Layer) -> Generator[Batch]:
    source, done = layer.origin, 0
    first, fields = source.arrays[0], layer.points.fields if layer.points else []
    length = first.shape[0] if first.ndim else 1
    step = max(_POINTS_AT_ONCE * length // max(first.size, 1), 1)
    for start in range(0, length, step):
        part = {dim: slice(start, start + step) for dim in first.dims[:1]}
        columns = [np.asarray(array[part], np.float64).ravel() for array in source.arrays]
        yield Batch(
            _Slice(source.table, first, part),
            range(done, done := done + len(columns[0])),
            done / max(first.size, 1),
            [values * field.factor for field, values in zip(fields, columns, strict=False)],
            epochs=columns[-1] if layer.epoch else None,
            explain=partial(_missing, layer.fields, columns),
        )


def _missing(fields: list[Field], columns: list[np.ndarray], row: int) -> str | None:
    pairs = zip(fields, columns, strict=True)
    return next((f"{field.name} is missing" for field, each in pairs if np.isnan(each[row])), None)


def write(job: Job, layers: list[Layer], path: Path) -> None:
    """The coordinates are replaced, and labelled as by `to_crs`. xarray draws its chunks in any
    order, so the results wait in scratch files."""
    (layer,), request = layers, job.request
    dask, array = require("dask", "io"), require("dask.array", "io")
    source, points = layer.origin, layer.points
    assert points
    transformation, first, parts = points.transformation, source.arrays[0], []
    for number, batch in enumerate(job.moved(layer, 0.5)):
        if request.losses.replace_input:
            is_lost = np.isnan(batch.results[0]) & np.isfinite(batch.points[:2]).all(axis=0)
            for row in np.flatnonzero(is_lost)[:1]:
                request.losses.state(
                    f"the place of point {batch.numbers[row]}, which has no result"
                )
        shape = (len(batch.results), *first[batch.rows.part].shape)
        scratch = path.with_name(f"{path.name[:100]}.{number}.results")
        scratch.write_bytes(batch.results.tobytes())
        stored = dask.delayed(np.fromfile)(scratch).reshape(shape)
        parts.append(array.from_delayed(stored, shape, float))
    x, y, z = (*(field.name for field in points.fields), None)[:3]
    epoch = xr.DataArray(source.arrays[-1]) if layer.epoch else job.epoch
    labelled = georeference.with_system(source.dataset, transformation.source)
    options: dict[str, Any] = {"accuracy": request.accuracy, "fallback": request.fallback}
    options |= {"allow_ballpark": request.allow_ballpark, "vectors": request.vectors}
    options["tmerc"] = request.tmerc
    result = to_crs(labelled, transformation.target, x, y, z, request.operation, epoch, **options)
    points.names = [quantity.name for quantity in transformation.end.quantities[:2]]
    if z:
        points.names.append(next(n for n in (z, "z", "height") if n in result.variables))
    moved = array.concatenate(parts, axis=1) if parts[1:] else next(iter(parts), ())
    for name, values in zip(points.names, moved, strict=False):
        lazy = result[name]
        result[name] = lazy.copy(
            data=values.rechunk(lazy.chunks) if lazy.chunks else values.compute()
        )
    if points.crs != transformation.target:
        result = georeference.with_system(result, points.crs)
    running = Running(show=lambda share: job.show_progress(layer, 0.5 + share / 2))
    stores.write_store(result, path, job.writing, running)

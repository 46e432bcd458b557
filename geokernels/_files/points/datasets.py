"""Points, tracks and swaths in netCDF and Zarr."""

from collections.abc import Hashable, Iterator, Sequence
from contextlib import ExitStack
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np
import xarray as xr

from geokernels._arrays import georeference
from geokernels._arrays.epoch import decimal_years
from geokernels._errors import CRSError, InputError
from geokernels._extras import require
from geokernels._files.columns.field import Field, Overrides
from geokernels._files.points.job import Job
from geokernels._files.points.request import Request
from geokernels._files.points.result_names import result_names
from geokernels._files.rasters.files import open_raster, write_raster
from geokernels._planning.system import System, is_same, system
from geokernels._points.to_crs import to_crs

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


def _decoded(dataset: xr.Dataset, name: Hashable) -> xr.Variable:
    """Unpacked, with NaN for its fill value, and dates for its times."""
    alone = xr.Dataset({"values": dataset.variables[name].to_base_variable()})
    return xr.decode_cf(alone, decode_timedelta=False).variables["values"]


def _source_of(dataset: xr.Dataset, request: Request) -> System | None:
    labelled = georeference.read_system(dataset)
    if request.source is None:
        return labelled
    stated = system(request.source)
    if labelled and not is_same(labelled, stated):
        raise CRSError(
            f"the file says it is in {labelled.name}, and --from says {stated.name}: leave out "
            "--from, or correct the file's label with .gk.assign_crs(crs) in Python"
        )
    return stated


def _coordinate_names(dataset: xr.Dataset, job: Job) -> list[Hashable]:
    request = job.request
    given = {"x": request.x, "y": request.y}
    if job.reads_height and (height := request.z or georeference.find_height(dataset, job.source)):
        given["z"] = str(height)
    job.check_height("z" in given)
    try:
        names = [georeference.find_coordinate(dataset, job.source, *pair) for pair in given.items()]
    except InputError as error:
        message = str(error)
        for axis in given:
            message = message.replace(f"{axis}=,", f"--{axis},").replace(f"{axis}=", f"--{axis} ")
        raise InputError(message) from None
    x, y = (dataset[name] for name in names[:2])
    if x.ndim == y.ndim == 1 and x.dims != y.dims:
        raise InputError(f"{x.name} and {y.name} are the axes of a grid: use geokernels reproject")
    return names


def _epochs(dataset: xr.Dataset, name: str) -> xr.DataArray:
    if name not in dataset.variables:
        raise InputError(f"--epoch takes a year, a date or a variable, and {name!r} is none")
    return xr.DataArray(decimal_years(_decoded(dataset, name))).drop_attrs()


def _explain(job: Job, columns: Sequence[np.ndarray], index: int) -> str | None:
    pairs = zip(job.fields, columns, strict=True)
    return next(
        (f"{field.name} is missing" for field, each in pairs if np.isnan(each[index])), None
    )


def _run(job: Job, arrays: Sequence[xr.DataArray]) -> Iterator[tuple[dict[Any, slice], np.ndarray]]:
    """Slices of the points along their first dimension, and the results of each."""
    first, done = arrays[0], 0
    length = first.shape[0] if first.ndim else 1
    step = max(_POINTS_AT_ONCE * length // max(first.size, 1), 1)
    for start in range(0, length, step):
        part = {first.dims[0]: slice(start, start + step)} if first.ndim else {}
        columns = [np.asarray(array.variable[part], np.float64).ravel() for array in arrays]
        places = range(done, done := done + len(columns[0]))
        yield part, job.run(columns, places, partial(_explain, job, columns))


def transform_dataset(request: Request, wanted: str) -> Job:
    """To netCDF or Zarr the coordinates are replaced, as by `to_crs`; a table gains columns."""
    is_table = wanted not in ("netcdf", "zarr")
    if request.pipeline and not is_table:
        raise InputError(
            "netCDF and Zarr are labelled with a CRS: give --pipeline a table to write"
        )
    if replace(request.overrides, units=None, z_units=None) != Overrides():
        raise InputError("--angles, --hemisphere, --order and --z-kind are for tables")
    with ExitStack() as inputs:
        dataset = _chunked(inputs.enter_context(open_raster(request.input)))
        job = Job(request, inputs, _source_of(dataset, request))
        job.noun, names = "point", _coordinate_names(dataset, job)
        for name, axis, quantity in zip(names, "xyz", job.quantities, strict=False):
            variable = _decoded(dataset, name)
            if variable.dtype.kind not in "fiu":
                raise InputError(f"{name} holds {variable.dtype}, not numbers")
            if request.units and (axis != "z" or job.source.kind == "geocentric"):
                variable.attrs["units"] = request.units
            if request.overrides.z_units and axis == "z":
                variable.attrs["units"] = request.overrides.z_units
            dataset[name] = variable
            factor = quantity._replace(name=str(name)).scale_from(variable.attrs.get("units"))
            job.fields.append(Field(0, str(name), axis, factor=factor))
        arrays = [xr.DataArray(dataset.variables[name].to_base_variable()) for name in names]
        epoch: Any = job.epoch
        if request.epoch is not None and epoch is None:
            arrays.append(epoch := _epochs(dataset, request.epoch))
            job.fields.append(Field(0, request.epoch, "epoch"))
        arrays = list(xr.broadcast(*arrays))
        if is_table:
            _write_table(
                xr.decode_cf(dataset, decode_timedelta=False), job, arrays, len(names), wanted
            )
        else:
            _write_dataset(dataset, job, arrays, names, epoch)
    return job


def _write_dataset(
    dataset: xr.Dataset,
    job: Job,
    arrays: Sequence[xr.DataArray],
    names: Sequence[Hashable],
    epoch: Any,
) -> None:
    request = job.request
    options = {"accuracy": request.accuracy, "fallback": request.fallback}
    labelled = georeference.with_system(dataset, job.source)
    axes = (names[0], names[1], names[2] if len(names) > 2 else None)
    result = to_crs(labelled, job.target, axes, request.operation, epoch, **options)
    job.names = ["lon", "lat"] if job.target.is_angular else ["x", "y"]
    if len(names) > 2:
        job.names += [next(n for n in (str(names[2]), "z", "height") if n in result.variables)]
    if request.decimals is not None:
        for name in job.names:
            result[name] = result[name].copy(data=result[name].data.round(request.decimals))

    for _ in _run(job, arrays):  # for the report, which lazy results cannot give
        request.show_progress(0.0)
    write_raster(
        result,
        request.output,
        overwrite=request.overwrite,
        inputs=job.inputs,
        show=request.show_progress,
    )


def _write_table(
    dataset: xr.Dataset, job: Job, arrays: Sequence[xr.DataArray], axes: int, wanted: str
) -> None:
    from geokernels._files.points.arrow_output import write_batches

    pa, sizes = require("pyarrow", "io"), dict(arrays[0].sizes)
    variables = georeference.without_system(dataset).variables
    if wider := [str(name) for name, each in variables.items() if not set(each.dims) <= set(sizes)]:
        raise InputError(
            f"a table has no place for {', '.join(wider)}, with dimensions that the points lack: "
            "write netCDF or Zarr"
        )

    def batch_of(part: dict[Any, slice]) -> Any:
        shape = dict(arrays[0].variable[part].sizes)
        columns = {}
        for name, variable in variables.items():
            own = {dim: where for dim, where in part.items() if dim in variable.dims}
            values = variable.to_base_variable()[own].set_dims(shape).values.ravel()
            values = (
                np.char.decode(values, errors="replace") if values.dtype.kind == "S" else values
            )
            is_text = values.dtype.kind in "OUT"
            cells = list(map(str, values)) if is_text else values
            columns[str(name)] = pa.array(cells, pa.string() if is_text else None, from_pandas=True)
        return pa.record_batch(columns)

    def batches() -> Iterator[tuple[Any, np.ndarray]]:
        done = 0
        for part, results in _run(job, arrays):
            yield batch_of(part), results
            job.request.show_progress((done := done + results.shape[1]) / max(arrays[0].size, 1))

    schema = batch_of({dim: slice(0) for dim in list(sizes)[:1]}).schema
    job.names = result_names(schema.names, job.target, axes)
    write_batches(job, wanted, schema, batches())

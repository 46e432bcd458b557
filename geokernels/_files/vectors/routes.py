"""The way from each format of geometries to each other."""

import shutil
import tempfile
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, ExitStack
from dataclasses import replace
from functools import partial
from itertools import islice
from pathlib import Path

from geokernels._errors import InputError, warn
from geokernels._files.atomic import whole_or_nothing
from geokernels._files.delimited.streams import write_text
from geokernels._files.gis_formats import DRIVERS, GEOJSON, GEOPARQUET, SHAPEFILE
from geokernels._files.gis_job import GisJob, Report
from geokernels._files.parquet import ParquetReader
from geokernels._files.points import routes as points
from geokernels._files.points.request import Request
from geokernels._files.table_formats import output_format
from geokernels._files.vectors import beside_gdal, geoparquet_input, tables
from geokernels._files.vectors.geoparquet_output import write_geoparquet
from geokernels._files.vectors.layer import GeometryColumn, Layer
from geokernels._files.vectors.moving import MovingLayer
from geokernels._files.vectors.wkt_output import write_csv
from geokernels._files.vectors.wkt_sniffing import coordinate_columns

_SHAPEFILE_PARTS = (".shx", ".dbf", ".prj", ".cpg", ".qpj", ".qix", ".sbn", ".sbx")


def _reads_coordinates(job: GisJob, reader: ParquetReader) -> bool:
    request = job.request
    found = job.stated and coordinate_columns(reader.schema.names, job.stated)
    return bool(request.x or request.y or found)


def _is_csv(request: Request) -> bool:
    return output_format(request.output) == "text"


def transform_vectors(request: Request, kind: str, wanted: str | None, layer: str | None) -> Report:
    """`kind` is a driver of GDAL's, "wkt" for a table with WKT, or the format of any other."""
    job = GisJob(request, "row", "written without a geometry")
    with ExitStack() as inputs:
        columns: list[GeometryColumn] = []
        reads_coordinates = kind not in (*DRIVERS, "wkt")
        if kind == "parquet":
            reader = ParquetReader(request.input, inputs)
            columns = geoparquet_input.labelled_columns(reader)
            reads_coordinates = _reads_coordinates(job, reader)
            if not (columns or reads_coordinates):
                columns = geoparquet_input.unlabelled_columns(reader)
            if not wanted and (not columns or reads_coordinates and _is_csv(request)):
                for column in columns:
                    warn(
                        f"the geometries of {column.name} are copied, not transformed",
                        category=UserWarning,
                    )
                inputs.close()
                return points.transform_file(request)
            reads_coordinates |= not columns
        wanted = wanted or output_format(request.output)
        if wanted in ("netcdf", "zarr"):
            raise InputError(
                "geometries are not written as netCDF or Zarr: name a .gpkg or .parquet"
            )
        if not reads_coordinates:
            job.refuse_options("x", "y", "z", "units", because="the file's geometries are read")
            if wanted not in ("text", GEOJSON):
                job.refuse_options("decimals", because="the output stores no digits")
        scratch = partial(_scratch, request, inputs)

        if kind in DRIVERS:
            _from_gdal(job, kind, wanted, layer, inputs)
        elif kind == "wkt" and wanted == "text":
            table = tables.WktTable(job, inputs)
            with write_text(request.output, overwrite=request.overwrite, inputs=inputs) as file:
                table.rewrite(file)
        elif kind == "wkt":
            _write(
                job, lambda: [tables.WktTable(job, inputs).layer(scratch())], wanted, inputs, True
            )
        elif not columns:
            _write(job, lambda: [tables.points_layer(job, scratch(), inputs)], wanted, inputs)
        else:

            def layers() -> list[Layer]:
                found = geoparquet_input.layer_of(reader, request.input, columns)
                if not reads_coordinates:
                    return [found]
                whole, axes = tables.with_results(job, scratch(), inputs)
                for field in list(whole.schema)[-axes:]:
                    found.schema = found.schema.append(field)
                return [replace(found, batches=whole.batches)]

            _write(
                job, layers, wanted, inputs, wanted == GEOPARQUET and columns[0].encoding == "wkt"
            )
    return job


def _scratch(request: Request, inputs: ExitStack) -> Path:
    """A hidden folder beside the output, where there is room for it."""
    parent = None if str(request.output) == "-" else request.output.resolve().parent
    folder = tempfile.TemporaryDirectory(prefix=".geokernels-", dir=parent)
    return Path(inputs.enter_context(folder))


def _part_of(
    show: Callable[[float | None], None], start: float, size: float, share: float | None
) -> None:
    show(None if share is None else start + size * share)


def _moving(job: GisJob, layers: list[Layer], as_wkb: bool) -> Iterator[MovingLayer]:
    is_several = len(layers) > 1
    columns = [(layer, column) for layer in layers for column in layer.columns]
    labels = [
        (f"the layer {layer.name}" if layer.driver else f"the column {column.name}", column.label)
        for layer, column in columns
    ]
    is_moved = all(column.is_moved for _, column in columns)
    sources = iter([job.target] * len(labels) if is_moved else job.sources(labels))
    total, done = sum(layer.rows or 1 for layer in layers), 0
    for layer in layers:
        own = list(islice(sources, len(layer.columns)))
        if own and not job.earlier and (names := coordinate_columns(layer.schema.names, own[0])):
            job.remarks.append(f"the columns {' and '.join(names)} are copied, not transformed")
        show = partial(_part_of, job.request.show_progress, done / total, (layer.rows or 1) / total)
        where = f" of {layer.name}" * is_several
        yield MovingLayer(layer, own, job, show, as_wkb=as_wkb, where=where)
        done += layer.rows or 1


def _draft(request: Request, wanted: str, inputs: ExitStack) -> AbstractContextManager[Path]:
    companions = _SHAPEFILE_PARTS if wanted == SHAPEFILE else ()
    return whole_or_nothing(
        request.output, overwrite=request.overwrite, inputs=inputs, companions=companions
    )


def _write(
    job: GisJob,
    layers: Callable[[], list[Layer]],
    wanted: str,
    inputs: ExitStack,
    as_wkb: bool = False,
    finish: Callable[[Path], None] | None = None,
) -> None:
    """The `layers` are asked for once it is known that the output may be written."""
    request = job.request
    if wanted == "text":
        with write_text(request.output, overwrite=request.overwrite, inputs=inputs) as file:
            write_csv(next(_moving(job, layers(), True)), file)
    elif wanted not in DRIVERS:
        with _draft(request, wanted, inputs) as draft:
            write_geoparquet(next(_moving(job, layers(), as_wkb)), draft)
    else:
        from geokernels._files.vectors.gdal_output import check_crs, write_layer

        with _draft(request, wanted, inputs) as draft:
            check_crs(job.target, wanted, draft, job.remarks)
            written = draft.with_suffix(draft.suffix.lower())  # as GDAL would name it anyway
            for moving in _moving(job, layers(), True):
                write_layer(moving, wanted, written)
            written.rename(draft)
            if finish:
                finish(draft)


def _from_gdal(job: GisJob, driver: str, wanted: str, layer: str | None, inputs: ExitStack) -> None:
    from geokernels._files.vectors.gdal import gdal_settings
    from geokernels._files.vectors.gdal_input import GdalFile

    file = GdalFile(job, driver, wanted)

    def copy_table(draft: Path) -> None:
        for suffix in (".dbf", ".cpg") if file.dbf_rows is not None else ():
            draft.with_suffix(suffix).unlink(missing_ok=True)
            if old := beside_gdal.sidecar(job.request.input, suffix):
                shutil.copyfile(old, draft.with_suffix(suffix))

    with gdal_settings():
        _write(job, partial(file.layers, layer), wanted, inputs, finish=copy_table)

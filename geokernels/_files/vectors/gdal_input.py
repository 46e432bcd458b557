"""The layers of a GeoPackage, Shapefile or FlatGeobuf file, through pyogrio."""

import re
from collections.abc import Generator
from contextlib import ExitStack
from functools import partial
from typing import Any

from geokernels._errors import CRSError, InputError, warn
from geokernels._extras import require
from geokernels._files.batch import Batch, GeometryColumn, Layer, free_name
from geokernels._files.columns.blocks import ArrowBlock
from geokernels._files.delimited.streams import codec_of
from geokernels._files.formats import FLATGEOBUF, GEOPACKAGE, GEOPARQUET, PARQUET, SHAPEFILE
from geokernels._files.job import Job
from geokernels._files.source_crs import UNLABELLED, Label
from geokernels._files.vectors import direct_reading
from geokernels._files.vectors.gdal import (
    NEEDS_ENCODING,
    GdalLayer,
    failing_as,
    gdal_name,
    gdal_settings,
    pyogrio,
)
from geokernels._files.vectors.pyogrio_internals import handle_errors_on_this_thread, measured_types
from geokernels._messages import Cure
from geokernels._planning.system import system
from geokernels.geometry._geoarrow import Extension

pa = require("pyarrow", "vector")

_BATCH_BYTES = 32 << 20


def _label(crs: str | None) -> Label:
    if not crs or re.match(r'\w+\["Undefined (geographic |Cartesian )?SRS', crs, re.I):
        return UNLABELLED
    try:
        return system(crs)
    except CRSError as error:
        return f"has a CRS that cannot be used ({error})"


def _stored_field(field: Any) -> Any:
    """Without its list or range of values, which pyogrio cannot write."""
    stated = {k: v for k, v in (field.metadata or {}).items() if k != b"GDAL:OGR:domain_name"}
    kind = field.type.index_type if pa.types.is_dictionary(field.type) else field.type
    return pa.field(field.name, kind, field.nullable, stated or None)


def _codes(array: Any) -> Any:
    """For integers with a list of values, GDAL gives the descriptions, which some lack."""
    return array.indices if pa.types.is_dictionary(array.type) else array


def read(job: Job) -> list[Layer]:
    """All the layers that the output can hold."""
    job.inputs.enter_context(gdal_settings())
    file = _GdalFile(job)
    return list(map(file.layer, file.layer_names() if job.reading is GEOPACKAGE else [None]))


class _GdalFile:
    def __init__(self, job: Job) -> None:
        self._job, self._path = job, job.request.input
        self._reading, self._writing = job.reading, job.writing
        self._options: dict[str, Any] = {}
        if job.reading is SHAPEFILE:
            direct_reading.check_shapefile(self._path)
        if job.request.encoding:
            codec_of(job.request.encoding)
            # GDAL's own option: pyogrio's sets a variable of the thread that opens the file.
            self._options["ENCODING"] = job.request.encoding

    def _batches(self, options: dict[str, Any], layer: Layer) -> Generator[Batch]:
        """Without an error, GDAL ends some damaged files early, and gives nulls for others."""
        path, done, nulls = self._path, 0, 0
        with failing_as(f"{path} cannot be read"), ExitStack() as stack:
            with measured_types():
                _, reader = stack.enter_context(pyogrio.open_arrow(gdal_name(path), **options))
            try:
                for batch in reader:
                    batch = pa.record_batch(list(map(_codes, batch.columns)), schema=layer.schema)
                    batch.validate(full=True)
                    nulls += sum(batch.column(each.place).null_count for each in layer.geometries)
                    numbers = range(done + 1, (done := done + len(batch)) + 1)
                    share = done / layer.size if layer.size else None
                    yield layer.batch(ArrowBlock(batch, layer.epoch), numbers, share)
                    handle_errors_on_this_thread(pyogrio)
            except (pa.ArrowException, OSError) as error:
                told = f"{path} cannot be read after row {done} ({error})"
                raise InputError(
                    told, NEEDS_ENCODING if self._reading is SHAPEFILE else ""
                ) from None
        if nulls and self._reading is GEOPACKAGE:
            stored = direct_reading.geopackage_nulls(path, layer.name, layer.geometries[0].name)
            if stored is not None and stored < nulls:
                raise InputError(
                    f"{nulls - stored:,} geometries of the layer {layer.name} are damaged"
                )
        if layer.size is not None and done < layer.size and self._reading is FLATGEOBUF:
            raise InputError(f"{path} is cut short: it has {done:,} of its {layer.size:,} rows")

    def layer_names(self) -> list[str]:
        """Of a GeoPackage."""
        chosen = self._job.request.layer
        with failing_as(f"{self._path} cannot be read"), measured_types():
            listed = dict(pyogrio.list_layers(gdal_name(self._path)).tolist())
        names, spatial = list(listed), [name for name, kind in listed.items() if kind]
        if chosen is not None and chosen not in spatial:
            raise InputError(
                f"there is no layer {chosen!r} of geometries among: {', '.join(names)}"
            )
        if not spatial:
            raise InputError(f"{self._path} has no layer of geometries")
        losses = [] if chosen else direct_reading.geopackage_losses(self._path, names)
        if chosen or self._writing != GEOPACKAGE:
            if not chosen and len(spatial) > 1:
                raise InputError(
                    f"the output holds one layer, and the input has {', '.join(spatial)}",
                    Cure(": choose one with {layer}, or write a .gpkg"),
                )
            losses += [] if chosen else [f"the table {n}" for n in names if n not in spatial]
            names = [chosen or spatial[0]]
        for name in names:
            if lost := direct_reading.geopackage_constraints(
                self._path, name, to_geopackage=self._writing == GEOPACKAGE
            ):
                losses.append(f"the constraints of {name} ({', '.join(lost)})")
        if losses:
            warn(f"not copied from the GeoPackage: {'; '.join(losses)}")
        if "layer_styles" in names:
            warn("layer_styles is copied as it is, with any CRS that it names")
        return names

    def _keeps_ids(self, info: dict[str, Any]) -> bool:
        if self._reading != GEOPACKAGE or not info["fid_column"]:
            return False
        return self._writing == GEOPACKAGE or not direct_reading.ids_count_rows(
            self._path, info["layer_name"], info["fid_column"]
        )

    def _epoch(self, name: str) -> float | None:
        if self._reading == GEOPACKAGE:
            return direct_reading.geopackage_epoch(self._path, name)
        return direct_reading.flatgeobuf_epoch(self._path) if self._reading == FLATGEOBUF else None

    def _declared_type(self, info: dict[str, Any], measured: list[str]) -> str | None:
        """pyogrio passes curves on, but gives their layer the type of lines or polygons."""
        told = measured[0] if measured else info["geometry_type"]
        if not told or self._reading not in (GEOPACKAGE, FLATGEOBUF):
            return told
        if self._reading is GEOPACKAGE:
            stated = direct_reading.geopackage_type(self._path, info["layer_name"])
        else:
            stated = direct_reading.flatgeobuf_type(self._path)
        is_curved = re.search("Curve|Circular|Surface", stated)
        return re.sub(r"(Multi)?(LineString|Polygon)", stated, told) if is_curved else told

    def layer(self, name: str | None) -> Layer:
        path, options = gdal_name(self._path), self._options | {"layer": name}
        with failing_as(f"{self._path} cannot be read"), measured_types() as measured:
            info = pyogrio.read_info(path, **options)
            if info["driver"] != self._reading.driver:
                raise InputError(f"{self._path} is {info['driver']}, which is not read")
            copies_table = (
                self._reading is self._writing is SHAPEFILE
                and not self._job.epoch_column(list(info["fields"]))
                and direct_reading.whole_dbf_rows(self._path) == info["features"]
            )
            keeps_zones = self._writing not in (PARQUET, GEOPARQUET)  # each time its own
            options |= {
                "use_pyarrow": True,
                "return_fids": (has_ids := self._keeps_ids(info)),
                "datetime_as_string": keeps_zones,
                "columns": [] if copies_table else None,
            }
            if self._reading is SHAPEFILE and info["encoding"] != "UTF-8":  # it names none
                options.setdefault("ENCODING", "UTF-8")
            with pyogrio.open_arrow(path, batch_size=1, **options) as (_, reader):
                schema = reader.schema
        fields, columns = list(map(_stored_field, schema)), []
        for place, field in enumerate(fields):
            if Extension.of(field):
                own = info["geometry_name"] or free_name("geometry", schema.names)
                fields[place] = field.with_name(own)
                label = _label(info["crs"])
                columns.append(
                    GeometryColumn(place, own, label, epoch=self._epoch(info["layer_name"]))
                )
                columns[-1].may_have_z = bool(re.search("Z|Unknown", info["geometry_type"] or ""))
        id_column = fields[0].name if has_ids else None
        count = info["features"] if info["features"] >= 0 else None
        row_size = self._path.stat().st_size / (count or 1)
        most = 1 << 16 if count else 1 << 12
        options["batch_size"] = int(min(_BATCH_BYTES / (row_size + 1) + 1, most))
        origin = GdalLayer(
            format=self._reading,
            declared_type=self._declared_type(info, measured),
            id_column=id_column,
            metadata=info["layer_metadata"],
            file_metadata=info["dataset_metadata"],
            copies_table=copies_table,
        )
        schema, batches = pa.schema(fields), partial(self._batches, options)
        layer = Layer(info["layer_name"], "geometries", origin, batches, schema, size=count)
        if columns:
            layer.geometries, layer.epoch = columns, self._job.epoch_column(schema.names)
        return layer

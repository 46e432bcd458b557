"""The layers of one file that GDAL reads, through pyogrio."""

import os
import re
import warnings
from collections.abc import Generator, Iterable, Iterator
from contextlib import ExitStack, closing, suppress
from functools import partial
from mmap import ACCESS_READ, mmap
from pathlib import Path
from typing import Any

from geokernels._errors import InputError
from geokernels._extras import require
from geokernels._files.batch import Batch, GeometryColumn, Layer, free_name
from geokernels._files.columns.blocks import ArrowBlock
from geokernels._files.delimited.streams import codec_of
from geokernels._files.formats import (
    FLATGEOBUF,
    GEOMETRIES_ONLY,
    GEOPACKAGE,
    GEOPARQUET,
    OTHER_GIS_FILE,
    PARQUET,
    SHAPEFILE,
    input_format,
)
from geokernels._files.job import Job
from geokernels._files.source_crs import UNLABELLED, Label, label_from
from geokernels._files.vectors import flatgeobuf, shapefile, topojson
from geokernels._files.vectors.gdal import NEEDS_ENCODING, GdalLayer, failing_as, gdal_name, pyogrio
from geokernels._files.vectors.geopackage import GeoPackage
from geokernels._files.vectors.pyogrio_internals import (
    checked_batches,
    handle_errors_on_this_thread,
    measured_types,
)
from geokernels.geometry._geoarrow import Extension

pa = require("pyarrow", "vector")
pc = require("pyarrow.compute", "vector")

_BATCH_BYTES = 32 << 20
_MANY_LAYERS, _FEW_ROWS = 16, 100_000
"""Each opening of a GeoPackage goes through all its layers. Small ones among many are therefore
copied to files of their own, and read from there."""
_ROW_ID = "_rowid_"
"""SQLite's own, for a table without a key, to whose rows GDAL gives no ids."""
_GEODATABASE_ITEMS = {
    "DERasterDataset": "raster", "DEMosaicDataset": "raster", "DERasterCatalog": "raster",
    "DERelationshipClassInfo": "relationship", "DETopology": "topology", "DETerrain": "terrain",
    "DENetworkDataset": "network", "DEGeometricNetwork": "network", "DEUtilityNetwork": "network",
}  # fmt: skip
"""Those that are no layers, by the first tag of their definition."""
_DOMAIN, _TYPE = b"GDAL:OGR:domain_name", b"GDAL:OGR:type"
_CORNERS = {"lowerCorner", "upperCorner"}
_OWN_CORNER = re.compile(rb"upperCorner>\s*+<(?!/[\w:]*Envelope)")


def label_of(crs: Any) -> Label:
    if not crs or re.match(r'\w+\["Undefined (geographic |Cartesian )?SRS', str(crs), re.I):
        return UNLABELLED
    return label_from(crs)


def _stored_field(field: Any) -> Any:
    """Without its list or range of values, which pyogrio cannot write."""
    stated = {key: value for key, value in (field.metadata or {}).items() if key != _DOMAIN}
    kind = field.type.index_type if pa.types.is_dictionary(field.type) else field.type
    return pa.field(field.name, kind, field.nullable, stated or None)


def _codes(array: Any) -> Any:
    """For integers with a list of values, GDAL gives the descriptions, which some lack."""
    return array.indices if pa.types.is_dictionary(array.type) else array


def _in_utf8(array: Any, encoding: str) -> Any:
    """GDAL passes on the bytes of a MapInfo file that names no encoding, whatever it is told."""
    try:
        array.validate(full=True)
    except pa.ArrowInvalid:
        texts = array.cast(pa.binary()).to_pylist()
        return pa.array([text if text is None else text.decode(encoding) for text in texts])
    return array


def opened(stack: ExitStack, path: Path, **options: Any) -> tuple[dict[str, Any], Any]:
    """What pyogrio says of a layer, and a reader of its batches."""
    handle_errors_on_this_thread(pyogrio)
    with measured_types():
        stated, reader = stack.enter_context(
            pyogrio.open_arrow(gdal_name(path), use_pyarrow=True, **options)
        )
    return stated, reader


def _with_times(fields: list[Any], path: Path, options: dict[str, Any]) -> list[Any]:
    """Times stay texts only where some have a zone and some have none."""
    zoned: dict[str, set[bool]] = {
        field.name: set() for field in fields if (field.metadata or {}).get(_TYPE) == b"DateTime"
    }
    with ExitStack() as stack:
        chosen = options | {"columns": list(zoned), "read_geometry": False}
        for batch in opened(stack, path, **chosen)[1] if zoned else ():
            for name, found in zoned.items():
                has_zone = pc.match_substring_regex(batch[name], r"T.*[Z+-]")
                found.update(has_zone.drop_null().unique().to_pylist())
    kinds = {
        n: pa.timestamp("ms", "UTC" if any(z) else None) for n, z in zoned.items() if len(z) < 2
    }
    return [pa.field(f.name, kinds[f.name]) if f.name in kinds else f for f in fields]


def _has_envelopes_as_fields(path: Path, names: Iterable[str]) -> bool:
    """Without a schema, GDAL takes the corners of a GML feature's `boundedBy` for attributes. Its
    option USE_BBOX would hide them too, but makes a box of a missing geometry."""
    if not _CORNERS.issubset(names):
        return False
    with path.open("rb") as file, mmap(file.fileno(), 0, access=ACCESS_READ) as text:
        return _OWN_CORNER.search(text) is None


class Dataset:
    def __init__(self, job: Job, path: Path, scratch: Path) -> None:
        self._job, self._path, self._scratch = job, path, scratch
        self._shown = job.request.input
        self._format = input_format(path)
        self._options: dict[str, Any] = {}
        if self._format is SHAPEFILE:
            shapefile.check(path)
            self._options["ADJUST_TYPE"] = shapefile.has_long_integers(path)
        if job.request.encoding:
            codec_of(job.request.encoding)
            # GDAL's own option: pyogrio's sets a variable of the thread that opens the file.
            self._options["ENCODING"] = job.request.encoding
        if self._format is OTHER_GIS_FILE and not (notes := path.with_suffix(".gfs")).exists():
            job.inputs.callback(notes.unlink, missing_ok=True)  # GDAL leaves it beside a GML
        with warnings.catch_warnings(action="ignore"):  # they recur for the layers that are read
            self.kinds: dict[str, str | None] = dict(pyogrio.list_layers(gdal_name(path)).tolist())
            """Each layer's type of geometry, if it has any."""
        self.package: GeoPackage | None = None
        if self._format is GEOPACKAGE:
            self.package = job.inputs.enter_context(closing(GeoPackage(path)))

    def is_empty(self, name: str) -> bool:
        if self.package:
            return not self.package.has_rows(name)
        if len(self.kinds) == 1 and self._path == self._shown:
            return False  # it is read in any case
        with ExitStack() as stack:
            _, reader = opened(stack, self._path, layer=name, batch_size=1, columns=[])
            return not any(map(len, checked_batches(pyogrio, reader)))

    def beside_layers(self) -> list[str]:
        """What else it holds, as messages call it."""
        if self.package:
            return [f"the table {name}" for name in self.package.tables_beside(list(self.kinds))]
        if not (self._path / "a00000004.gdbtable").exists():  # a geodatabase's list of its items
            return []
        with ExitStack() as stack, suppress(pyogrio.errors.DataLayerError):  # before ArcGIS 10
            options = {"layer": "GDB_Items", "columns": ["Name", "Definition"]}
            items = opened(stack, self._path, read_geometry=False, **options)[1].read_all()
            return [
                f"the {_GEODATABASE_ITEMS[tag]} {item['Name']}"
                for item in items.to_pylist()
                for tag in re.findall(r"<(?:\w+:)?(\w+)", item["Definition"] or "")[:1]
                if tag in _GEODATABASE_ITEMS
            ]
        return []

    def layer(self, name: str, *, is_update: bool = False) -> Layer:
        """For an update of a GeoPackage, only the ids and the geometries are read."""
        job, path, package = self._job, self._path, self.package
        is_table = package is not None and name not in package.views
        is_among_many = is_table and len(self.kinds) > _MANY_LAYERS
        if package and is_among_many and package.count(name) < _FEW_ROWS:
            package.copy_layer(name, path := self._scratch / f"{os.urandom(8).hex()}.gpkg")
        options = self._options | {"layer": name}
        with measured_types() as measured:
            info = pyogrio.read_info(gdal_name(path), **options)
        if info["driver"] == "TopoJSON":
            topojson.check(path)
        epoch = job.epoch_column(list(info["fields"]))
        is_copied = self._format is job.writing is SHAPEFILE and not epoch
        is_copied = is_copied and shapefile.whole_dbf_rows(path) == info["features"]
        has_ids = is_update or self._keeps_ids(info)
        options |= {
            "return_fids": has_ids,
            "datetime_as_string": True,  # or GDAL would drop or invent zones
        }
        if is_update or is_copied or job.writing is GEOMETRIES_ONLY:
            options["columns"] = [epoch.name] if epoch else []
        elif info["driver"] == "GML" and _has_envelopes_as_fields(path, info["fields"]):
            options["columns"] = [each for each in info["fields"] if each not in _CORNERS]
        if self._format is SHAPEFILE and info["encoding"] != "UTF-8":  # it names none
            is_unread = options.get("columns") == []  # any bytes will do for the names
            options.setdefault("ENCODING", "ISO-8859-1" if is_unread else "UTF-8")
        with ExitStack() as stack:
            schema = opened(stack, path, batch_size=1, **options)[1].schema
        if not is_update:
            self._state_losses(name, schema)
        fields = list(map(_stored_field, schema))
        if job.writing in (PARQUET, GEOPARQUET):
            fields = _with_times(fields, path, options)
        columns = list(self._geometry_columns(info, schema))
        for column in columns:
            fields[column.place] = fields[column.place].with_name(column.name)
        if is_update and not info["fid_column"]:
            fields[0] = fields[0].with_name(_ROW_ID)
        count = info["features"] if info["features"] >= 0 else None
        fitting = _BATCH_BYTES * count // (_size(path) + 1) + 1 if count else 4096
        options["batch_size"] = min(fitting, 1 << 14)
        origin = GdalLayer(
            format=self._format,
            declared_type=self._declared_type(info, measured),
            id_column=fields[0].name if has_ids and (is_table or not package) else None,
            metadata=None if is_update else info["layer_metadata"],
            file_metadata=None if is_update else info["dataset_metadata"],
            copied_shapefile=path if is_copied else None,
        )
        schema, batches = pa.schema(fields), partial(self._batches, path, options)
        layer = Layer(name, "geometries", origin, batches, schema, size=count)
        if columns:
            layer.geometries, layer.epoch = columns, job.epoch_column(schema.names)
        return layer

    def _state_losses(self, name: str, schema: Any) -> None:
        """Those of the reading, which no check of the output could see."""
        if self.package and (misfit := self.package.misfit(name)):
            self._job.request.losses.state(misfit, "write a .gpkg")
        if coded := [field.name for field in schema if _DOMAIN in (field.metadata or {})]:
            what = f"the list or range of the values in {', '.join(coded)}"
            self._job.request.losses.state(what, "write a .gpkg" if self.package else "")

    def _geometry_columns(self, info: dict[str, Any], schema: Any) -> Iterator[GeometryColumn]:
        found = [(at, field) for at, field in enumerate(schema) if Extension.of(field)]
        for place, _ in found[:1]:
            name = info["geometry_name"] or free_name("geometry", schema.names)
            column = GeometryColumn(place, name, label_of(info["crs"]))
            column.may_have_z = bool(re.search("Z|Unknown", info["geometry_type"] or ""))
            if self.package:
                column.epoch = self.package.epoch(info["layer_name"])
            elif self._format is FLATGEOBUF:
                column.epoch = flatgeobuf.epoch(self._path)
            yield column
        for place, field in found[1:]:
            stated = (Extension.of(field) or Extension("", {})).metadata.get("crs")
            yield GeometryColumn(place, field.name, label_of(stated))

    def _keeps_ids(self, info: dict[str, Any]) -> bool:
        column = info["fid_column"]
        if not column or column.casefold() in map(str.casefold, info["fields"]):
            return False
        if not self.package or self._job.writing is GEOPACKAGE:
            return True
        name = info["layer_name"]
        return name in self.package.views or not self.package.ids_count_rows(name, column)

    def _declared_type(self, info: dict[str, Any], measured: list[str]) -> str | None:
        """pyogrio passes curves on, but gives their layer the type of lines or polygons."""
        told = measured[0] if measured else info["geometry_type"]
        if not told or self._format not in (GEOPACKAGE, FLATGEOBUF):
            return told
        if self.package:
            stated = self.package.declared_type(info["layer_name"])
        else:
            stated = flatgeobuf.declared_type(self._path)
        is_curved = re.search("Curve|Circular|Surface", stated)
        return re.sub(r"(Multi)?(LineString|Polygon)", stated, told) if is_curved else told

    def _batches(self, path: Path, options: dict[str, Any], layer: Layer) -> Generator[Batch]:
        done = nulls = 0
        with failing_as(f"{self._shown} cannot be read"), ExitStack() as stack:
            _, reader = opened(stack, path, **options)
            lacks_key = layer.schema.names[:1] == [_ROW_ID]
            ids = self.package and lacks_key and self.package.row_ids(options["layer"])
            try:
                for batch in checked_batches(pyogrio, reader):
                    arrays = list(map(_codes, batch.columns))
                    if encoding := self._job.request.encoding:
                        arrays = [_in_utf8(each, encoding) for each in arrays]
                    if ids:
                        arrays[0] = pa.array([each for (each,) in ids.fetchmany(len(batch))])
                    batch = pa.record_batch(arrays, schema=layer.schema)  # which casts the times
                    batch.validate(full=True)
                    nulls += sum(batch.column(each.place).null_count for each in layer.geometries)
                    numbers = range(done + 1, (done := done + len(batch)) + 1)
                    share = done / layer.size if layer.size else None
                    yield layer.batch(ArrowBlock(batch, layer.epoch), numbers, share)
            except (pa.ArrowException, OSError, RuntimeError) as error:
                is_text = self._format is OTHER_GIS_FILE and isinstance(error, pa.ArrowInvalid)
                cure = NEEDS_ENCODING if is_text or self._format is SHAPEFILE else ""
                told = f"{self._shown} cannot be read after row {done} ({error})"
                raise InputError(told, cure) from None
            self._check_counts(options["layer"], layer, done, nulls)

    def _check_counts(self, name: str, layer: Layer, rows: int, nulls: int) -> None:
        """Without an error, GDAL ends some damaged files early, and gives nulls for others."""
        size = layer.size if self._format in (FLATGEOBUF, OTHER_GIS_FILE) else None
        if self.package and name not in self.package.views:
            size = self.package.count(name)
            nulls -= nulls and self.package.count(name, layer.geometries[0].name)
        elif nulls and self._format is SHAPEFILE:
            nulls -= shapefile.null_count(self._path)
        else:
            nulls = 0
        if nulls > 0:
            raise InputError(f"{nulls:,} geometries of the layer {name} are damaged")
        if size is not None and rows < size:
            raise InputError(f"{self._shown} is cut short: it has {rows:,} of its {size:,} rows")


def _size(path: Path) -> int:
    return sum(each.stat().st_size for each in (path.iterdir() if path.is_dir() else [path]))

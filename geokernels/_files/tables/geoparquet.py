"""The labels of geometries in Parquet: GeoParquet's, GeoArrow's and Parquet's own. An output is
labelled in each of the ways that its input was."""

import json
import re
from itertools import islice
from typing import Any

import numpy as np

from geokernels._errors import CRSError, InputError, warn
from geokernels._files.arrow_stream import ArrowStream
from geokernels._files.batch import GeometryColumn
from geokernels._files.source_crs import UNLABELLED, Label, name_of, unusable
from geokernels._files.tables.wkt import wkt_column
from geokernels._planning.system import is_same, system
from geokernels._points.row_crs import system_of_srid
from geokernels.geometry import _geoarrow as geoarrow
from geokernels.geometry._wkb import Wkb, type_name
from geokernels.geometry._wkb_loops import COLLECTION

_NATIVE = ("point", "linestring", "polygon", "multipoint", "multilinestring", "multipolygon")
_BOX_FIELDS = {
    name: (side, axis)
    for side, word in enumerate(("min", "max"))
    for axis, letter in enumerate("xyz")
    for name in (letter + word, word + letter)
}


def geo_metadata(stated: dict[bytes, bytes] | None) -> dict[str, Any]:
    try:
        geo = json.loads((stated or {}).get(b"geo", b'{"columns": {}}'))
        if all(isinstance(entry, dict) for entry in geo["columns"].values()):
            return geo
    except (ValueError, TypeError, KeyError, AttributeError):
        pass
    raise InputError("the file's geo metadata is damaged: it does not describe its columns")


def _parquet_types(reader: Any) -> dict[str, dict[str, Any]]:
    """Of the columns that are of Parquet's GEOMETRY or GEOGRAPHY type."""
    schema, found = reader.metadata.schema, {}
    for leaf in map(schema.column, range(len(schema))):
        if (text := str(leaf.logical_type)).startswith(("Geometry(", "Geography(")):
            if leaf.path not in reader.schema.names:
                raise InputError(f"{leaf.path} holds geometries inside another column: unnest it")
            # Not from to_json(), which some versions of pyarrow do not escape.
            parts = re.fullmatch(r"\w+\(crs=(.*?)(?:, algorithm=(\w+))?\)", text, re.S)
            found[leaf.path] = {"crs": parts[1], "edges": parts[2]} if parts else {}
    return found


def _label(stated: list[Any], default: Label, keys: dict[bytes, bytes]) -> Label:
    found = []
    try:
        for crs in stated:
            if isinstance(crs, str) and crs.startswith("projjson:"):
                if (key := crs.removeprefix("projjson:").encode()) not in keys:
                    return f"has the CRS {crs:.80}, which the file does not define"
                crs = keys[key].decode(errors="replace")
            if crs not in (None, ""):
                found.append(geoarrow.read_crs(crs))
    except CRSError as error:
        return unusable(error)
    if not (known := [each for each in found if each]):
        return UNLABELLED if found else default
    for other in known[1:]:
        if not is_same(known[0], other):
            return f"is said to be both in {name_of(known[0])} and in {name_of(other)}"
    return known[0]


def _find_boxes(column: GeometryColumn, schema: Any, is_primary: bool) -> None:
    """The covering column, or one that is named and built like it in a file that lists none."""
    paths = (column.geoparquet.get("covering") or {}).get("bbox")
    if paths:
        names = {path[0] for path in paths.values()}
        fields = {path[-1]: _BOX_FIELDS.get(key) for key, path in paths.items()}
    else:
        names, fields = {f"{column.name}_bbox", *["bbox"] * is_primary}, dict(_BOX_FIELDS)
    for name in sorted(names & set(schema.names)):
        kind = schema.field(name).type
        children = kind if geoarrow.pa.types.is_struct(kind) else ()
        numbers = [each.name for each in children if geoarrow.pa.types.is_floating(each.type)]
        if len(own := {key: place for key in numbers if (place := fields.get(key))}) >= 4:
            column.box_column, column.box_fields = name, own
    if names & set(schema.names) and paths and not column.box_column:
        raise InputError(f"the covering of {column.name} is no structure of four or six numbers")


def _column(
    place: int,
    field: Any,
    entry: dict[str, Any] | None,
    typed: dict[str, Any] | None,
    keys: dict[bytes, bytes],
) -> GeometryColumn | None:
    extension = geoarrow.Extension.of(field)
    if extension and extension.encoding == "box" or (entry, typed, extension) == (None,) * 3:
        return None
    places = [entry or {}, extension.metadata if extension else {}, typed or {}]
    has_default = "crs" not in entry if entry is not None else typed is not None
    default = system("OGC:CRS84") if has_default else UNLABELLED
    encoding = str(places[0].get("encoding") or (extension.encoding if extension else "wkb"))
    epoch = places[0].get("epoch")
    if not isinstance(epoch, int | float | None):
        raise InputError(f"the epoch of {field.name} is no number: {epoch!r:.40}")
    return GeometryColumn(
        place,
        field.name,
        _label([each.get("crs") for each in places], default, keys),
        encoding.lower().removeprefix("geoarrow."),
        next(filter(None, (each.get("edges") for each in places)), "planar"),
        epoch,
        geoparquet=entry or {},
        may_have_z=" Z" in str(places[0].get("geometry_types") or " Z"),
        has_extension=extension is not None,
        has_parquet_type=typed is not None,
    )


def labelled_columns(reader: Any) -> list[GeometryColumn]:
    keys = reader.metadata.metadata or {}
    geo, typed = geo_metadata(keys), _parquet_types(reader)
    found = (
        _column(place, field, geo["columns"].get(field.name), typed.get(field.name), keys)
        for place, field in enumerate(reader.schema)
    )
    columns = sorted(filter(None, found), key=lambda each: each.name != geo.get("primary_column"))
    for column in columns:
        if reader.schema.names.count(column.name) > 1:
            raise InputError(f"several columns are named {column.name!r}")
        _find_boxes(column, reader.schema, column is columns[0])
    return columns


def _unlabelled(place: int, name: str, array: Any) -> GeometryColumn | None:
    if not len(array := array.drop_null()):
        return None
    if geoarrow.is_text(array.type):
        return wkt_column(place, name, array[0].as_py())
    try:
        if geoarrow.is_binary(array.type):
            srid = Wkb.from_values([array[0].as_py()]).first_srid()
            label = system_of_srid(srid)
            return GeometryColumn(place, name, label or UNLABELLED, is_by_srid=bool(label))
    except InputError:
        pass  # other bytes than WKB
    return None


def unlabelled_columns(reader: Any) -> list[GeometryColumn]:
    """Those whose first value is WKB or WKT."""
    found = (
        _unlabelled(place, batch.schema.names[place], array)
        for batch in islice(reader.batches(1000), 1)
        for place, array in enumerate(batch.columns)
    )
    return list(filter(None, found))


def without_old_labels(reader: Any) -> Any:
    """The schema."""
    keys = dict(reader.metadata.metadata or {})
    keys.pop(b"ARROW:schema", None)
    for typed in _parquet_types(reader).values():
        if typed.get("crs", "").startswith("projjson:"):
            keys.pop(typed["crs"].removeprefix("projjson:").encode(), None)
    return reader.schema.with_metadata(keys)


def _labelled(field: Any, column: GeometryColumn, stream: ArrowStream) -> Any:
    edges = {} if stream.edges(column) == "planar" else {"edges": column.edges}
    if edges and column.has_parquet_type and column.edges != "spherical":
        warn(f"the {column.edges} edges of {column.name} became spherical")
        edges = {"edges": "spherical"}  # the only ones that pyarrow writes
    extension = geoarrow.Extension(f"geoarrow.{stream.encoding(column)}", edges)
    if stream.job.has_crs:
        extension = extension.moved_to(stream.crs(column))
    elif column.has_parquet_type:  # in which no CRS means WGS 84
        extension = geoarrow.Extension(extension.name, {"crs": "srid:0"})
    if column.has_parquet_type:
        # Only from an extension type does pyarrow make Parquet's own.
        return field.with_type(extension.as_type(field.type))
    if column.has_extension or stream.encoding(column) == "wkt":
        label = {geoarrow.NAME: extension.name, geoarrow.METADATA: extension.serialized}
        return field.with_metadata((field.metadata or {}) | label)
    return field


def _entry(column: GeometryColumn, stream: ArrowStream, version: str) -> dict[str, Any]:
    old, survey = column.geoparquet, stream.surveys[column.name]
    stale = ("geometry_type", "edges", "algorithm", "epoch", "bbox", "orientation", "covering")
    entry = {key: value for key, value in old.items() if key not in stale}
    has_m = any(code > 2000 for code in survey.types) and version.startswith("1.")
    is_unnamed = has_m or any(code % 1000 > COLLECTION for code in survey.types)
    entry |= {
        "encoding": "WKB" if stream.encoding(column) == "wkb" else stream.encoding(column),
        "crs": stream.crs(column).crs.to_json_dict() if stream.job.has_crs else None,
        "geometry_types": [] if is_unnamed else [type_name(code) for code in sorted(survey.types)],
    }
    if (epoch := stream.new_epoch(column)) is not None:
        entry["epoch"] = epoch
    if stream.edges(column) != "planar":  # and such edges may bulge out of their vertices' box
        entry["edges"] = old.get("edges") or "spherical"
    elif np.isfinite(survey.box[:, :2]).all():
        has_z = len(old.get("bbox") or ()) == 6 and np.isfinite(survey.box).all()
        entry["bbox"] = survey.box[:, : 3 if has_z else 2].ravel().tolist()
    if "covering" in old and column.box_column:
        entry["covering"] = {"bbox": old["covering"]["bbox"]}
    if old.get("orientation") and survey.is_counterclockwise:
        entry["orientation"] = old["orientation"]
    elif old.get("orientation"):
        warn(
            f"the rings of {column.name} do not all run counterclockwise in the new CRS, so the "
            "file no longer says that they do"
        )
    return entry


def final_metadata(stream: ArrowStream) -> dict[bytes, bytes]:
    metadata = dict(stream.schema.metadata or {})
    geo = geo_metadata(metadata)
    geo.pop("schema_version", None)
    # The versions before 1.0 had other keys, and the CRS as WKT.
    version = "1.1.0" if (stated := str(geo.get("version", "0"))).startswith("0") else stated
    listed = [each for each in stream.columns if stream.encoding(each) in ("wkb", *_NATIVE)]
    if not listed:
        return metadata
    columns = {column.name: _entry(column, stream, version) for column in listed}
    geo |= {"version": version, "primary_column": listed[0].name, "columns": columns}
    return metadata | {b"geo": json.dumps(geo).encode()}


def labelled_schema(stream: ArrowStream) -> Any:
    schema = stream.schema
    for column in stream.columns:
        schema = schema.set(column.place, _labelled(schema.field(column.place), column, stream))
    return schema

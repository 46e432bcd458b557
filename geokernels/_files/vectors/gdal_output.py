"""Layers written as GeoPackage, Shapefile or FlatGeobuf, through pyogrio."""

import re
import shutil
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from geokernels._errors import InputError, warn
from geokernels._extras import require
from geokernels._files.arrow_stream import ArrowStream, as_wkt
from geokernels._files.batch import Layer, free_name
from geokernels._files.companions import beside
from geokernels._files.formats import FLATGEOBUF, GEOPACKAGE, SHAPEFILE, Format
from geokernels._files.job import Job
from geokernels._files.source_crs import name_of
from geokernels._files.vectors.gdal import (
    GdalLayer,
    failing_as,
    gdal_name,
    gdal_settings,
    pyogrio,
)
from geokernels._files.vectors.gdal_attributes import gdal_array, gdal_field
from geokernels._messages import Cure
from geokernels._planning.system import System, system
from geokernels.geometry import _wkb_loops as kinds
from geokernels.geometry._native import wkb_as_multi
from geokernels.geometry._wkb import TYPE_NAMES, type_name

pa = require("pyarrow", "vector")

_DISK_BLOCK = 4096
_SHAPES = {kinds.MULTILINE: kinds.LINE, kinds.MULTIPOLYGON: kinds.POLYGON}
"""A Shapefile has one type for each of these pairs."""


def _definition(target: System) -> str:
    code = target.crs.to_epsg(100)
    return f"EPSG:{code}" if code else target.wkt


def _check_crs(target: System, writing: Format, draft: Path) -> None:
    """By a trial: GDAL leaves out a CRS that the format cannot state, without a word."""
    if writing is not SHAPEFILE:
        return
    (folder := draft.with_name(f"{draft.name[:100]}.trial")).mkdir()
    trial = gdal_name(folder / f"trial{draft.suffix.lower()}")
    nothing = pa.table({"geometry": pa.array([], pa.binary())})
    layout = {"geometry_name": "geometry", "geometry_type": "Point", "crs": _definition(target)}
    with failing_as(f"{name_of(target)} cannot be written"):
        pyogrio.write_arrow(nothing, trial, driver=writing.driver, **layout)
        stored = pyogrio.read_info(trial)["crs"]
    is_lost = stored is None or target.has_vertical_crs and not system(stored).has_vertical_crs
    if is_lost:
        raise InputError(
            f"the {writing.name} format cannot state the CRS {name_of(target)}: write a .gpkg, "
            ".fgb or .geoparquet, or choose a CRS that has an EPSG code",
            Cure(", such as {target}", target=4979) if target.has_vertical_crs else "",
        )


def _pyogrio_type(kind: int, has_z: bool, has_m: bool) -> str:
    if not kind:
        return f"Unknown {'Z' * has_z}{'M' * has_m}".strip()
    if not has_m:
        return TYPE_NAMES[kind] + " Z" * has_z
    is_odd = kind == kinds.POINT and not has_z
    return "PointM" if is_odd else f"Measured {'3D ' * has_z}{TYPE_NAMES[kind]}"


def _may_be_outgrown(stream: ArrowStream, given: GdalLayer) -> bool:
    """Whether a cut could make multi-part geometries, which the declared type rules out."""
    job, declared = stream.job, given.declared_type or ""
    is_single = re.search(r"\b(LineString|Polygon|Curve|Circular|Compound|Triangle)", declared)
    return (
        bool(is_single)
        and job.writing in (GEOPACKAGE, FLATGEOBUF)
        and not job.request.vertices_only
    )


def _lacks_a_mixed_type(stream: ArrowStream) -> bool:
    """FlatGeobuf has none with z or M, so there single lines or polygons join multi-part ones."""
    types = stream.surveys[stream.columns[0].name].types
    is_pair = len(types) == 2 and max(types) - min(types) == 3 and max(types) % 1000 in _SHAPES
    return stream.job.writing is FLATGEOBUF and is_pair and max(types) > 1000


def _geometry_type(stream: ArrowStream, given: GdalLayer) -> str:
    """The layer's, after refusing or telling what the format does to such geometries."""
    writing, survey = stream.job.writing, stream.surveys[stream.columns[0].name]
    is_outgrown = _may_be_outgrown(stream, given) and any(
        code % 1000 in _SHAPES for code in survey.types
    )
    if given.declared_type and (given.format is writing and not is_outgrown or not survey.types):
        return given.declared_type
    found, forms = ({code % 1000 for code in survey.types}, {code // 1000 for code in survey.types})
    has_z, has_m = (any(form & bit for form in forms) for bit in (1, 2))
    listed = ", ".join(map(type_name, sorted(survey.types)))
    if writing == SHAPEFILE:
        found = {_SHAPES.get(kind, kind) for kind in found}
    elif _lacks_a_mixed_type(stream):
        found = {max(found)}
    is_mixed = len(found) > 1
    if (writing == SHAPEFILE and (is_mixed or kinds.COLLECTION in found)) or (
        writing == FLATGEOBUF and is_mixed and (has_z or has_m)
    ):
        raise InputError(
            f"the {writing.name} format cannot hold {listed}: write a .gpkg or .geoparquet"
        )
    if len(forms) > 1 and writing in (SHAPEFILE, FLATGEOBUF):
        warn(f"of {listed}, those without a z or an M have been given one")
    elif is_mixed or len(forms) > 1:
        return "Unknown"
    return _pyogrio_type(min(found, default=0), has_z, has_m)


def _layer_options(stream: ArrowStream, given: GdalLayer) -> dict[str, Any]:
    writing = stream.job.writing
    if writing is GEOPACKAGE:
        has_ids = given.id_column and given.format is GEOPACKAGE
        options = {"FID": given.id_column if has_ids else free_name("fid", stream.schema.names)}
        return options | ({"GEOMETRY_NAME": stream.columns[0].name} if stream.columns else {})
    return {"SPATIAL_INDEX": False} if writing is FLATGEOBUF else {}  # it would reorder the rows


def _layout(stream: ArrowStream, given: GdalLayer) -> dict[str, Any]:
    writing = stream.job.writing
    layout: Any = {"layer": stream.layer.name, "layer_options": _layer_options(stream, given)}
    if SHAPEFILE not in (writing, given.format):
        layout |= {"layer_metadata": given.metadata, "dataset_metadata": given.file_metadata}
    if not stream.columns:
        return layout
    primary, crs = stream.columns[0], _definition(stream.crs(stream.columns[0]))
    if (epoch := stream.new_epoch(primary)) is not None:
        if writing in (GEOPACKAGE, FLATGEOBUF) and crs.startswith("EPSG:"):
            crs += f"@{epoch}"
        else:
            warn(f"the output does not state the epoch, {epoch}")
    if primary.edges != "planar" and stream.job.request.vertices_only:
        warn(f"the {writing.name} format cannot state that edges are {primary.edges}")
    kind = _geometry_type(stream, given)
    return layout | {"geometry_name": primary.name, "geometry_type": kind, "crs": crs}


def _fields(stream: ArrowStream) -> Iterator[Any]:
    writing, geometries = stream.job.writing, [column.name for column in stream.columns]
    taken = list(geometries)
    for field in stream.schema:
        if field.name in geometries[1:]:
            warn(f"the {writing.name} format has one geometry in a row: {field.name} is WKT")
            field = pa.field(field.name, pa.string())
        elif field.name not in geometries:
            field = gdal_field(field, writing)
            if writing is GEOPACKAGE and (name := free_name(field.name, taken)) != field.name:
                warn(f"{field.name} is now {name}: a GeoPackage ignores letter case")
                field = field.with_name(name)
            taken.append(field.name)
        yield field


def _write_layer(stream: ArrowStream, given: GdalLayer, draft: Path) -> None:
    """A GeoPackage that is at `draft` gains the layer."""
    writing, names = stream.job.writing, [column.name for column in stream.columns]
    # These formats name their type of geometry before the rows.
    is_open = given.format is not writing or _may_be_outgrown(stream, given)
    stream.settle(draft, needs_surveys=is_open and bool(names))
    is_made_multi = is_open and bool(names) and _lacks_a_mixed_type(stream)
    if names:
        _check_crs(stream.crs(stream.columns[0]), writing, draft)
    schema, layout, stopped = pa.schema(_fields(stream)), _layout(stream, given), []

    def converted(array: Any, field: Any) -> Any:
        if is_made_multi and field.name == names[0]:
            return wkb_as_multi(array)
        if field.name in names:
            return array if field.name == names[0] else as_wkt(array, None)
        try:
            return gdal_array(array, field)
        except pa.ArrowInvalid as error:
            raise InputError(
                f"the {writing.name} format cannot hold {field.name}: {error}"
            ) from None

    def batches() -> Iterator[Any]:
        try:
            for arrays in stream:
                yield pa.record_batch(list(map(converted, arrays, schema)), schema=schema)
        except (Exception, KeyboardInterrupt) as error:  # GDAL would keep only its text
            stopped.append(error)

    with failing_as(f"{stream.job.request.output} was not written"):
        reader = pa.RecordBatchReader.from_batches(schema, batches())
        pyogrio.write_arrow(reader, gdal_name(draft), driver=writing.driver, **layout)
    if stopped:
        raise stopped[0]
    if names and stream.surveys[names[0]].has_empty and writing is not GEOPACKAGE:
        warn(f"empty geometries may be read back as null from the {writing.name} format")


def _check_room_left(path: Path) -> None:
    """GDAL does not report every write that fails. If one did, one more fails too."""
    with path.open("ab", buffering=0) as file:
        size = file.tell()
        for _ in range(2):  # the first may be cut short without an error
            file.write(bytes(_DISK_BLOCK))
        file.truncate(size)


def write(job: Job, layers: list[Layer], path: Path) -> None:
    written = path.with_suffix(path.suffix.lower())  # as GDAL would name it anyway
    with gdal_settings():
        for layer in layers:
            given = layer.origin if isinstance(layer.origin, GdalLayer) else GdalLayer()
            _write_layer(ArrowStream(job, layer, as_wkb=True), given, written)
    for part in (written, *beside(written, [".dbf"])):
        _check_room_left(part)
    written.rename(path)
    for suffix in (".dbf", ".cpg") if given.copies_table else ():
        path.with_suffix(suffix).unlink(missing_ok=True)
        for old in beside(job.request.input, [suffix])[:1]:
            shutil.copyfile(old, path.with_suffix(suffix))
    if given.copies_table and job.request.encoding:
        path.with_suffix(".cpg").write_text(job.request.encoding.upper())

"""Layers written as GeoPackage, Shapefile or FlatGeobuf through pyogrio, and read back."""

import re
import shutil
from collections import deque
from collections.abc import Iterable, Iterator
from contextlib import ExitStack, closing
from itertools import takewhile
from pathlib import Path
from typing import Any

from geokernels._errors import InputError, warn
from geokernels._extras import require
from geokernels._files.arrow_stream import ArrowStream, as_wkt
from geokernels._files.batch import Layer, free_name
from geokernels._files.companions import beside
from geokernels._files.formats import FLATGEOBUF, GEOPACKAGE, SHAPEFILE
from geokernels._files.job import Job
from geokernels._files.source_crs import name_of
from geokernels._files.vectors import read_back, shapefile
from geokernels._files.vectors.gdal import GdalLayer, failing_as, gdal_name, gdal_settings, pyogrio
from geokernels._files.vectors.gdal_attributes import (
    dbase_sizes,
    gdal_array,
    gdal_field,
    gdal_name_of,
)
from geokernels._files.vectors.gdal_dataset import label_of, opened
from geokernels._files.vectors.geopackage_update import Update
from geokernels._files.vectors.layer_types import is_outgrown, lacks_a_mixed_type, layer_type
from geokernels._files.vectors.pyogrio_internals import checked_batches, registering_types_quietly
from geokernels._files.vectors.spatial_index import SpatialIndex
from geokernels._planning.system import System
from geokernels.geometry._native import wkb_as_multi

pa = require("pyarrow", "vector")


_MANY_LAYERS = 16
"""GDAL goes through all a GeoPackage's layers to add one. Further ones are added without it."""


def write(job: Job, layers: list[Layer], path: Path) -> None:
    written = path.with_suffix(path.suffix.lower())  # as GDAL would name it anyway
    given = _given(layers[0])
    with gdal_settings(), failing_as(f"{job.request.output} was not written"):
        if given.copy_geopackage:
            given.copy_geopackage(written)
            _update(job, layers, written)
        else:
            if job.writing is GEOPACKAGE:
                _name_tables(layers)
            for layer in layers[:_MANY_LAYERS]:
                _LayerWriter(job, layer, written).write()
            if layers[_MANY_LAYERS:]:
                _update(job, layers[_MANY_LAYERS:], written, are_new=True)
    written.rename(path)
    if given.copied_shapefile:
        for suffix in (".dbf", ".cpg"):
            path.with_suffix(suffix).unlink(missing_ok=True)
            for old in beside(given.copied_shapefile, [suffix])[:1]:
                shutil.copyfile(old, path.with_suffix(suffix))
        if job.request.encoding:
            path.with_suffix(".cpg").write_text(job.request.encoding.upper())


def _given(layer: Layer) -> GdalLayer:
    return layer.origin if isinstance(layer.origin, GdalLayer) else GdalLayer()


def _name_tables(layers: list[Layer]) -> None:
    """GDAL takes no name that begins with a sign, or as a GeoPackage's own tables do."""
    for layer in layers:
        if re.match(r"(?ai)[^\w\x80-\U0010ffff ]|gpkg|sqlite_|rtree_", old := layer.name):
            layer.name = free_name(f"_{old}", [each.name for each in layers])
            if len(layers) > 1:
                warn(f"the layer {old} is now {layer.name}, as the GeoPackage format needs")


def _update(job: Job, layers: list[Layer], path: Path, *, are_new: bool = False) -> None:
    part = path.with_name(f"{path.name[:100]}.part.gpkg")
    with closing(Update(path)) as update:
        for layer in layers:
            _LayerWriter(job, layer, part).write()
            if are_new:
                update.add(part, layer.name)
            else:
                update.take(part, layer.name, layer.schema.names[0])
            part.unlink()
        for view in update.relabel_views():
            job.request.losses.state(f"the right CRS of the view {view}, which only GDAL can run")


def _definition(target: System) -> str:
    code = target.crs.to_epsg(100)
    return f"EPSG:{code}" if code else target.wkt


class _LayerWriter:
    """A GeoPackage that is at `draft` gains the layer."""

    def __init__(self, job: Job, layer: Layer, draft: Path) -> None:
        self._job, self._draft, self._given = job, draft, _given(layer)
        self._stream = stream = ArrowStream(job, layer, as_wkb=True)
        self._geometry = stream.columns[0].name if stream.columns else None
        self._has_ids = bool(self._given.id_column) and job.writing is GEOPACKAGE

    def write(self) -> None:
        if self._job.writing is GEOPACKAGE and self._geometry:
            self._write_with_index()
        else:
            self._write_rows()
        self._check()

    def _write_with_index(self) -> None:
        stream, draft = self._stream, self._draft
        model = draft.with_name(f"{draft.name[:100]}.model.gpkg")
        with closing(SpatialIndex(model.with_suffix(".index"))) as index:
            stream.watch = lambda arrays, outline: index.add(
                outline.boxes, arrays[0] if self._has_ids else None
            )
            layout = self._write_rows()
            index.finish()
            layout |= {"geometry_type": "Unknown", "layer_metadata": None, "dataset_metadata": None}
            layout["layer_options"]["SPATIAL_INDEX"] = True
            empty = self._schema.empty_table().select([self._geometry])
            pyogrio.write_arrow(empty, gdal_name(model), **layout)
            with closing(Update(draft)) as update:
                update.add_index(f"rtree_{stream.layer.name}_{self._geometry}", model, index.path)
        model.unlink()

    def _write_rows(self) -> dict[str, Any]:
        """Gives the layout."""
        stream, given = self._stream, self._given
        # The layer's type and fields come before its rows, and are known early only in this case.
        is_direct = given.format is self._job.writing is GEOPACKAGE and stream.is_settled
        if not is_direct:
            stream.settle(self._draft, needs_surveys=True)
        self._schema = pa.schema(self._fields())
        if is_direct:
            rows = self._job.ahead(stream.storing(self._draft))
            layout = self._send(takewhile(lambda _: not is_outgrown(stream, given), rows))
            deque(rows, 0)
        if not is_direct or is_outgrown(stream, given):
            layout = self._send(stream)
        return layout

    def _fields(self) -> Iterator[Any]:
        stream, writing = self._stream, self._job.writing
        taken = [column.name for column in stream.columns[:1]]
        for place, field in enumerate(stream.schema):
            if any(place == column.place for column in stream.columns[1:]):
                warn(f"the {writing.name} format has one geometry in a row: {field.name} is WKT")
                field = pa.field(field.name, pa.string())
            elif stream.columns and place == stream.columns[0].place:
                yield field
                continue
            field = gdal_field(field, writing, (arrays[place] for arrays in stream.stored()))
            taken.append(gdal_name_of(field.name, taken, writing))
            yield field.with_name(taken[-1])

    def _batches(self, rows: Iterable[list[Any]]) -> Iterator[Any]:
        stream = self._stream
        places = [column.place for column in stream.columns]
        is_made_multi = bool(places) and lacks_a_mixed_type(stream, self._given)

        def converted(place: int, array: Any) -> Any:
            if place in places[:1]:
                return wkb_as_multi(array) if is_made_multi else array
            field = self._schema.field(place)
            try:
                return as_wkt(array, None) if place in places else gdal_array(array, field)
            except pa.ArrowInvalid as error:
                told = f"the {self._job.writing.name} format cannot hold {field.name}: {error}"
                raise InputError(told) from None

        for arrays in rows:
            yield pa.record_batch([converted(*pair) for pair in enumerate(arrays)], self._schema)

    def _layout(self) -> dict[str, Any]:
        stream, given, writing = self._stream, self._given, self._job.writing
        options: dict[str, Any] = {}
        if writing is GEOPACKAGE:
            names = self._schema.names
            options["FID"] = names[0] if self._has_ids else free_name("fid", names)
            options |= {"GEOMETRY_NAME": self._geometry} if self._geometry else {}
            options["SPATIAL_INDEX"] = False  # ours is quicker made
        elif writing is FLATGEOBUF:
            options["SPATIAL_INDEX"] = False  # it would reorder the rows
        layout = {"driver": writing.driver, "layer": stream.layer.name, "layer_options": options}
        if SHAPEFILE not in (writing, given.format):
            layout |= {"layer_metadata": given.metadata, "dataset_metadata": given.file_metadata}
        if not stream.columns:
            return layout
        primary, crs = stream.columns[0], _definition(stream.crs(stream.columns[0]))
        if writing is SHAPEFILE or not crs.startswith("EPSG:"):
            stream.drop_epoch(primary)
        elif (epoch := stream.new_epoch(primary)) is not None:
            crs += f"@{epoch}"
        if primary.edges != "planar" and self._job.request.vertices_only:
            warn(f"the {writing.name} format cannot state that edges are {primary.edges}")
        kind, label = layer_type(stream, given), {"crs": crs if self._job.has_crs else None}
        return layout | {"geometry_name": primary.name, "geometry_type": kind} | label

    def _send(self, rows: Iterable[list[Any]]) -> dict[str, Any]:
        name, layout, stopped = gdal_name(self._draft), self._layout(), []
        if self._job.writing is SHAPEFILE and any(map(pa.types.is_floating, self._schema.types)):
            tables = (
                each.drop_columns(self._geometry) for each in self._batches(self._stream.stored())
            )
            if sizes := dbase_sizes(tables):
                pyogrio.write_arrow(self._schema.empty_table(), name, **layout)
                shapefile.resize_fields(self._draft, sizes)
                layout |= {"append": True, "layer": self._draft.stem}

        def batches() -> Iterator[Any]:
            try:
                yield from self._batches(rows)
            except (Exception, KeyboardInterrupt) as error:  # GDAL would keep only its text
                stopped.append(error)

        reader = pa.RecordBatchReader.from_batches(self._schema, batches())
        with registering_types_quietly():
            pyogrio.write_arrow(reader, name, **layout)
        if stopped:
            raise stopped[0]
        return layout

    def _check(self) -> None:
        stream, writing, losses = self._stream, self._job.writing, self._job.request.losses
        if writing is SHAPEFILE:
            shapefile.check(self._draft)
        options = {
            "layer": stream.layer.name if writing is GEOPACKAGE else None,
            "batch_size": max([1, *stream.stored_sizes]),
            "return_fids": self._has_ids,
            "datetime_as_string": True,
        }
        with ExitStack() as stack:
            stated, reader = opened(stack, self._draft, **options)
            names = reader.schema.names[:-1] + [self._geometry or reader.schema.names[-1]]
            stored = (batch.rename_columns(names) for batch in checked_batches(pyogrio, reader))
            changes = read_back.changes(self._batches(stream.stored()), stored, self._geometry)
        cure = "write a .geoparquet" if writing is GEOPACKAGE else "write a .gpkg or .geoparquet"
        if self._geometry and self._job.has_crs:
            crs, label = stream.crs(stream.columns[0]), label_of(stated["crs"])
            box = stream.surveys[self._geometry].box
            if not (isinstance(label, System) and read_back.means_the_same(crs, label, box)):
                what = f"the CRS {name_of(crs)}, which the {writing.name} format cannot state"
                losses.state(what, cure)
        for change in changes.values():
            losses.state(change, cure)

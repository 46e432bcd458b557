"""Any layer as GeoJSON. From GeoJSON, only coordinates, `bbox` and `crs` are written anew."""

import shutil
from collections.abc import Iterator
from functools import cached_property
from itertools import pairwise
from pathlib import Path
from tempfile import TemporaryFile
from typing import Any

import numpy as np

from geokernels._errors import InputError, warn
from geokernels._files.arrow_stream import ArrowStream, as_wkt
from geokernels._files.batch import Layer, free_name
from geokernels._files.formats import GEOJSON_LINES
from geokernels._files.job import Job
from geokernels._files.source_crs import name_of
from geokernels._files.vectors.geojson.crs_member import is_standard, member_of
from geokernels._files.vectors.geojson.document import (
    Members,
    members_of,
    members_or_none,
    msgspec,
    parts_of,
    value_of,
    with_nan,
)
from geokernels._files.vectors.geojson.geometries import Shapes, bbox, joined
from geokernels._files.vectors.geojson.properties import json_values, pa, pc
from geokernels._files.vectors.geojson.reader import (
    DERIVED,
    OF_GEOMETRY,
    Original,
    is_feature,
    listed,
)
from geokernels._messages import Cure
from geokernels._planning.system import is_same, system
from geokernels.geometry._geoarrow import is_binary, read_wkb
from geokernels.geometry._wkb import Block

_encode = msgspec.json.Encoder(enc_hook=str, decimal_format="number").encode
_BLOCK_ROWS, _BLOCK_BYTES = 1 << 9, 1 << 17
_NULL = msgspec.Raw(b"null")


class _Writer:
    def __init__(self, job: Job, layer: Layer, path: Path) -> None:
        self._job, self._layer, self._lose = job, layer, job.request.losses.state
        self.original = layer.origin if isinstance(layer.origin, Original) else None
        self._of_gdal = layer.origin if job.reading.driver and not self.original else None
        self.is_lines = job.writing is GEOJSON_LINES
        self._is_alone = bool(self.original and self.original.is_alone)
        self._stream = stream = ArrowStream(job, layer, as_wkb=True)
        stream.settle(path)
        self._column = stream.columns[0]
        self._crs = stream.crs(self._column)
        self._crs_member = member_of(self._crs)
        self._is_in_wgs_84 = is_same(job.target, system(4326))
        self._extent = joined(np.empty((0, 8)))
        self._check()

    def _check(self) -> None:
        crs, cure = self._crs, "write a .gpkg or .geoparquet"
        if not self._job.has_crs:
            raise InputError(
                f"GeoJSON without a CRS is taken for WGS 84: {cure}",
                Cure(", or name that of {pipeline} with {target}"),
            )
        cannot_state = f"as {self._job.writing.name} cannot state the CRS {name_of(crs)}"
        if self.is_lines and not is_standard(crs):
            self._lose(f"the place of the coordinates, {cannot_state}", "write a .geojson")
        elif crs.has_vertical_crs and not crs.crs.sub_crs_list[-1].to_epsg():
            self._lose(f"the meaning of z, {cannot_state}", cure)
        elif not is_standard(crs):
            warn(
                "standard GeoJSON is in WGS 84 with ellipsoidal z, and some readers ignore "
                "another CRS"
            )
        self._stream.drop_epoch(self._column)
        if self._column.edges != "planar" and self._job.request.vertices_only:
            warn(f"GeoJSON cannot state that edges are {self._column.edges}")

    @cached_property
    def _has_moved(self) -> bool:
        label = self._column.label
        return isinstance(label, str) or not is_same(label, self._crs)

    def _refresh(self, members: Members, extents: np.ndarray) -> None:
        """What describes the coordinates."""
        if members.get("crs", _NULL) != _NULL:
            members["crs"] = self._crs_member
        if members.get("bbox", _NULL) != _NULL:
            members["bbox"] = bbox(
                extents, value_of(members["bbox"]), is_standard=self._is_in_wgs_84
            )
            if members["bbox"] is None:
                del members["bbox"]
        # GDAL would round to it, in the wrong unit.
        if "xy_coordinate_resolution" in members and self._has_moved:
            del members["xy_coordinate_resolution"]

    def _geometry(
        self, old: Members | None, new: Members | None, runs: slice, extents: np.ndarray
    ) -> Members | None:
        """The `new` one, with the other members of the `old`."""
        if new is None:
            if old and (lost := old.keys() - OF_GEOMETRY):
                self._lose(f"{listed(lost)} of a geometry that has no result")
            return None
        if "geometries" in new:
            parts = new["geometries"]
            had: list[Any] = parts_of((old or {}).get("geometries", b"[]"))
            if len(had) != len(parts):
                if lost := set().union(*had) - OF_GEOMETRY:
                    self._lose(f"{listed(lost)} of the parts of a collection that is cut")
                had = [None] * len(parts)
            pairs = zip(had, parts, strict=True)
            new["geometries"] = [self._geometry(a, b, own, extents) for a, (b, own) in pairs]
        if not old:
            return new
        if len(old) > 2 or old.keys() != new.keys():
            old.pop("coordinates" if "geometries" in new else "geometries", None)
            self._refresh(old, extents[runs])
        old.update(new)
        return old

    def _own_row(self, text: bytes, new: Members | None, runs: slice, extents: np.ndarray) -> Any:
        if not is_feature(row := members_of(text)):
            geometry = self._geometry(row, new, runs, extents)
            if geometry and (self._is_alone or self.is_lines):
                return geometry
            return {"type": "Feature", "properties": None, "geometry": geometry}
        if "geometry" in row:
            row["geometry"] = self._geometry(members_or_none(row["geometry"]), new, runs, extents)
        if "bbox" in row or "crs" in row:
            self._refresh(row, extents[runs])
        return row

    def _new_row(
        self, row: Members, new: Members | None, runs: slice, extents: np.ndarray
    ) -> Members:
        row["geometry"] = self._geometry(None, new, runs, extents)
        return row

    @cached_property
    def _names(self) -> dict[int, str]:
        """Of the properties, by their columns."""
        names: dict[int, str] = {}
        for place, field in enumerate(self._stream.schema):
            if place == self._column.place:
                continue
            if (name := field.name) in names.values():
                warn(f"the second {name} is now {(name := free_name(name, list(names.values())))}")
            if place in [column.place for column in self._stream.columns]:
                warn(f"GeoJSON has one geometry in a row: {name} is WKT")
            elif is_binary(field.type):
                warn(f"{name} is written as text")
            names[place] = name
        return names

    def _features(self, arrays: list[Any]) -> list[Members]:
        """Of another format, as yet without their geometries."""
        for column in self._stream.columns[1:]:
            arrays[column.place] = as_wkt(arrays[column.place], None)
        columns = {}
        for place, name in self._names.items():
            if pa.types.is_floating(arrays[place].type) and pc.is_inf(arrays[place]).true_count:
                self._lose(f"the infinite values of {name}", "write a .gpkg or .geoparquet")
            columns[name] = json_values(arrays[place], self._stream.schema.field(place))
        ids = columns.pop(self._of_gdal.id_column, None) if self._of_gdal else None
        values = zip(*columns.values(), strict=True) if columns else [()] * len(arrays[0])
        rows = (dict(zip(columns, each, strict=True)) for each in values)
        if ids is None:
            return [{"type": "Feature", "properties": each} for each in rows]
        pairs = zip(ids, rows, strict=True)
        return [{"type": "Feature", "id": own, "properties": each} for own, each in pairs]

    def _texts(self, arrays: list[Any]) -> Iterator[bytes]:
        shapes = Shapes(
            Block(read_wkb(arrays[self._column.place])),
            self._job.request.decimals,
            is_standard=self._is_in_wgs_84,
            keeps_m=bool(self.original),  # where it is a position's fourth number
        )
        if shapes.has_m and not self.original:
            self._lose("the M values", "write a .gpkg or .geoparquet")
        extents = shapes.extents()
        self._extent = joined(np.vstack([self._extent, extents]))
        finished: Any = self._own_row if self.original else self._new_row
        rows = arrays[0].to_pylist() if self.original else self._features(arrays)
        needs_crs = (self.is_lines or self._is_alone) and not is_standard(self._crs)
        for given, (geometry, runs) in zip(rows, shapes.geometries(), strict=True):
            row = finished(given, geometry, runs, extents)
            if needs_crs:
                row["crs"] = self._crs_member
            yield _encode(row)

    def blocks(self) -> Iterator[list[bytes]]:
        """The rows' texts, a few at a time, as Python's objects for them are large."""
        for arrays in self._stream:
            ends = read_wkb(arrays[self._column.place]).offsets
            cuts = np.searchsorted(ends, range(0, ends[-1], _BLOCK_BYTES)).tolist()
            rows = len(ends) - 1
            for start, end in pairwise(sorted({*cuts, *range(0, rows, _BLOCK_ROWS), rows})):
                yield list(self._texts([each[start:end] for each in arrays]))

    def around(self) -> tuple[bytes, bytes]:
        """The text before and after the rows, once they have been read."""
        members = dict(self.original and self.original.members or {})
        if self.is_lines and (lost := members.keys() - DERIVED - {"features", "name"}):
            self._lose(listed(lost), "write a .geojson")
        if self.is_lines or self._is_alone:
            return b"", b"\n"
        self._refresh(members, self._extent)
        if not members:
            members = {"type": "FeatureCollection", "name": self._layer.name}
            metadata = self._of_gdal and self._of_gdal.metadata or {}
            if description := metadata.get("DESCRIPTION"):
                members["description"] = description
            members["features"] = None
        lines = []
        for name, value in members.items():
            if name == "features" and "crs" not in members and not is_standard(self._crs):
                lines.append(b'"crs": ' + _encode(self._crs_member))
            if name == "crs" and not is_standard(self._crs):
                value = self._crs_member
            lines.append(
                _encode(name) + (b": [\n\0\n]" if name == "features" else b": " + _encode(value))
            )
        before, _, after = with_nan(b"{\n%b\n}\n" % b",\n".join(lines)).partition(b"\0")
        return before, after


def write(job: Job, layers: list[Layer], path: Path) -> None:
    (layer,) = layers
    writer = _Writer(job, layer, path)
    mark = b"\x1e" * (job.request.output.suffix.lower() == ".geojsons")  # RFC 8142
    between, joint = b"\n" + mark if writer.is_lines else b",\n", mark
    # The collection's box comes before the features that it bounds.
    with TemporaryFile(dir=path.parent) as rows, path.open("wb") as file:
        for texts in writer.blocks():
            if writer.is_lines:  # JSON has line breaks only between its values
                texts = [text.translate(None, b"\r\n") for text in texts]
            rows.write(joint + with_nan(between.join(texts)))
            joint = between
        before, after = writer.around()
        file.write(before)
        if rows.tell() or before:
            rows.seek(0)
            shutil.copyfileobj(rows, file)
            file.write(after)

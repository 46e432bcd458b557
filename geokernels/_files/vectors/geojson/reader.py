"""GeoJSON as a layer. It is read twice, since its CRS and its columns may be told at its end."""

import re
from collections import defaultdict
from collections.abc import Callable, Generator
from contextlib import closing
from dataclasses import dataclass
from functools import cached_property, partial
from itertools import chain
from pathlib import Path
from typing import Any

from geokernels._errors import InputError
from geokernels._files.batch import Batch, GeometryColumn, Layer, free_name
from geokernels._files.columns.blocks import ArrowBlock
from geokernels._files.formats import CSV, GEOJSON, GEOJSON_LINES, SHAPEFILE
from geokernels._files.job import Job
from geokernels._files.source_crs import Label, name_of
from geokernels._files.vectors.geojson.crs_member import label_of
from geokernels._files.vectors.geojson.document import (
    JSON_ERRORS,
    Document,
    Features,
    Members,
    members_of,
    members_or_none,
    msgspec,
    parts_of,
    value_of,
)
from geokernels._files.vectors.geojson.geometries import as_wkb
from geokernels._files.vectors.geojson.properties import Column, pa
from geokernels._planning.system import System, is_same, system

DERIVED = {"type", "crs", "bbox", "xy_coordinate_resolution", "z_coordinate_resolution"}
"""Members that any output states in its own way."""
_FEATURE, _CONTENT = msgspec.Raw(b'"Feature"'), {"coordinates", "geometries"}
OF_GEOMETRY = DERIVED | _CONTENT
_OF_FEATURE = DERIVED | {"geometry", "properties"}
_FIRST_POSITION = re.compile(rb'"coordinates"\s*:[\s\[]*+([-+.\deE]++)\s*,\s*([-+.\deE]++)\s*(,)?')
_PLAIN = {"type", "coordinates"}
_SOME = 20
Key = tuple[bool, str]
"""Whether a value is a property, rather than a member of its feature; and its name."""


@dataclass
class Original:
    """What the writer keeps of GeoJSON, whose layer has each row's text in its first column."""

    members: Members | None
    is_alone: bool


def is_feature(members: Members) -> bool:
    return members.get("type") == _FEATURE or members.keys().isdisjoint(_CONTENT)


def listed(names: Any) -> str:
    return f"GeoJSON's members {', '.join(sorted(names)[:_SOME]):.300}"


def _each(work: Callable[[bytes], Any], batch: Features, document: Document) -> list[Any]:
    done: list[Any] = []
    try:
        done.extend(map(work, batch.texts))
    except (ValueError, *JSON_ERRORS) as error:
        row = f"row {batch.first + len(done):,} of {document.path}"
        raise InputError(f"{row} cannot be read as GeoJSON: {error}") from None
    return done


class _Table:
    """Some features' properties, ids and other members."""

    def __init__(self, features: list[Members], batch: Features) -> None:
        self._features, self._gaps = features, [None] * len(features)
        self._texts = [each.get("properties", b"null") for each in features]
        # By the values that there are, as OpenStreetMap's rows have few of very many properties.
        self._columns: dict[str, list[Any]] = defaultdict(self._gaps.copy)
        for row, properties in enumerate(_values(self._texts)):
            if properties and not isinstance(properties, dict):
                raise InputError(f"the properties of row {batch.first + row:,} are no object")
            for name, value in properties.items() if properties else ():
                self._columns[name][row] = value

    @cached_property
    def _raw(self) -> list[Members]:
        return [members_of(each) if bytes(each)[:1] == b"{" else {} for each in self._texts]

    @property
    def keys(self) -> list[Key]:
        members = dict.fromkeys(chain.from_iterable(self._features))
        others = [(False, name) for name in members if name not in _OF_FEATURE]
        return others + [(True, name) for name in self._columns]

    def raw(self, key: Key) -> list[Any]:
        return [each.get(key[1], b"null") for each in (self._raw if key[0] else self._features)]

    def values(self, key: Key) -> list[Any]:
        return self._columns.get(key[1], self._gaps) if key[0] else _values(self.raw(key))


def _values(texts: list[Any]) -> list[Any]:
    return list(value_of(b"[%b]" % b",".join(texts)))


class _Survey:
    def __init__(self, document: Document, *, needs_columns: bool) -> None:
        self.rows, self.has_z, self.may_be_degrees = 0, False, True
        self.columns: dict[Key, Column] = defaultdict(Column)
        self.ids_are_properties = True
        self.of_geometries: set[str] = set()
        self._own_crs: set[bytes] = set()
        """Those that rows state for themselves, as PostGIS writes them; else null."""
        for batch in document.batches():
            text = b"".join(batch.texts)
            self._add_positions(text, is_first=not self.rows)
            self.rows += len(batch.texts)
            if not (needs_columns or b'"crs"' in text):
                self._own_crs |= {b"null"} if b'"coordinates"' in text else set()
                continue
            features = _each(self._add_row, batch, document)
            if needs_columns:
                self._add_columns(_Table(features, batch))
        self._outer = value_of((document.members or {}).get("crs", b"null"))

    def _add_positions(self, text: bytes, *, is_first: bool) -> None:
        positions = _FIRST_POSITION.findall(text)
        self.has_z |= any(comma for *_, comma in positions)
        if is_first and positions:
            sizes = (max(abs(float(x)), abs(float(y))) for x, y, _ in positions)
            self.may_be_degrees = any(size <= 360 for size in sizes)

    def _add_row(self, text: bytes) -> Members:
        """Gives its feature."""
        feature = geometry = members_of(text)
        if is_feature(feature):
            geometry = members_or_none(feature.get("geometry", b"null"))
        else:
            feature = {}
        if geometry:
            if geometry.keys() != _PLAIN:
                self._add_members(geometry)
            if (crs := geometry.get("crs") or feature.get("crs")) is None:
                self._own_crs.add(b"null")
            elif len(self._own_crs) < _SOME:
                self._own_crs.add(bytes(crs))
        return feature

    def _add_members(self, geometry: Members) -> None:
        self.of_geometries.update(geometry)
        for part in parts_of(geometry["geometries"]) if "geometries" in geometry else ():
            self._add_members(part)
            self._own_crs.update([bytes(part["crs"])] if "crs" in part else [])

    def _add_columns(self, table: _Table) -> None:
        for key in table.keys:
            self.columns[key].add(values := table.values(key))
            if key == (False, "id"):
                self.ids_are_properties &= values == table.values((True, "id"))

    @property
    def label(self) -> Label:
        """A row's own CRS counts before the collection's."""
        standard: Label = "states no CRS, and its coordinates are no degrees"
        if self.may_be_degrees:
            standard = system(4979 if self.has_z else 4326)
        stated = [value_of(each) or self._outer for each in sorted(self._own_crs)] or [self._outer]
        labels = [label_of(each) if each else standard for each in stated]
        known = [each for each in labels if isinstance(each, System)]
        if len(known) < len(labels):
            return next(each for each in labels if isinstance(each, str))
        if all(is_same(known[0], each) for each in known):
            return known[0]
        return f"has geometries in different CRS ({', '.join(sorted(set(map(name_of, known))))})"


def read(job: Job, path: Path | None = None) -> list[Layer]:
    """The input, or a file that was unpacked from it."""
    document = Document(path or job.request.input, job.request.encoding)
    stays = job.writing in (GEOJSON, GEOJSON_LINES)
    names_epochs = job.request.epoch is not None and job.epoch is None
    survey = _Survey(document, needs_columns=not stays or names_epochs)
    members = {k: v for k, v in (document.members or {}).items() if k != "features"}
    if value_of(members.get("type", b"null")) not in ("FeatureCollection", None):
        raise InputError(f"{document.path} has features, but is no FeatureCollection")
    name = value_of(members.get("name", b"null"))
    if not (name and isinstance(name, str)):
        name = document.path.stem
    elif not stays:
        del members["name"]
    if survey.ids_are_properties:
        survey.columns.pop((False, "id"), None)
    # GeoJSON keeps the rows' own texts, and needs a column only for epochs.
    fields = [pa.field("", pa.large_binary())] * stays
    taken = [own for is_property, own in survey.columns if is_property]
    keys = sorted(survey.columns, key=lambda key: key != (False, "id"))
    for key in keys:
        taken.append(own := key[1] if key[0] else free_name(key[1], taken))
        fields.append(survey.columns[key].field(own, CSV if stays else job.writing))
    fields.append(pa.field(free_name("geometry", taken), pa.large_binary()))
    origin: Any = Original(document.members, document.members is None and survey.rows == 1)
    metadata = None if stays else _metadata(job, members, survey)
    if job.writing.driver:
        from geokernels._files.vectors.gdal import GdalLayer

        origin, metadata = GdalLayer(metadata=metadata), None
    columns = {key: survey.columns[key] for key in keys}
    batches = partial(_batches, document, columns, stays)
    layer = Layer(
        name, "geometries", origin, batches, pa.schema(fields, metadata), size=survey.rows
    )
    layer.geometries = [GeometryColumn(len(fields) - 1, fields[-1].name, survey.label)]
    layer.epoch = job.epoch_column(layer.names)
    return [layer]


def _metadata(job: Job, members: Members, survey: _Survey) -> dict[str, str] | None:
    """The collection's other members, for the formats that have a place for them."""
    values = {name: value_of(raw) for name, raw in members.items() if name not in DERIVED}
    kept = {
        name.upper() if name == "description" else name: (
            value if isinstance(value, str) else bytes(members[name]).decode()
        )
        for name, value in values.items()
        if value is not None
    }
    lost = survey.of_geometries - OF_GEOMETRY
    if job.writing in (CSV, SHAPEFILE):
        lost, kept = lost | {name for name in values if values[name] is not None}, {}
    if lost:
        job.request.losses.state(listed(lost), "write a .geojson")
    return kept or None


def _batches(
    document: Document, columns: dict[Key, Column], keeps_texts: bool, layer: Layer
) -> Generator[Batch]:
    with closing(document.batches()) as batches:
        for batch in batches:
            geometries = pa.array(_each(as_wkb, batch, document), pa.large_binary())
            arrays = [pa.array(batch.texts, pa.large_binary())] if keeps_texts else []
            if columns:
                rows = parts_of(b"[%b]" % b",".join(batch.texts))
                table = _Table([each if is_feature(each) else {} for each in rows], batch)
                fields = list(layer.schema)[len(arrays) : -1]
                for (key, column), field in zip(columns.items(), fields, strict=True):
                    arrays.append(column.array(table.values(key), partial(table.raw, key), field))
            block = ArrowBlock(
                pa.record_batch([*arrays, geometries], schema=layer.schema), layer.epoch
            )
            yield layer.batch(block, range(batch.first, batch.first + len(block)), batch.share)

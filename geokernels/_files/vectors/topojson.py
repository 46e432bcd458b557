"""A check of TopoJSON, whose malformed geometries GDAL makes null or empty without a word."""

from pathlib import Path
from typing import Literal, TypedDict

from geokernels._errors import InputError
from geokernels._files.vectors.geojson.document import JSON_ERRORS, msgspec, strict


class _Geometry(TypedDict, total=False):
    type: Literal[
        "Point", "MultiPoint", "LineString", "MultiLineString", "Polygon", "MultiPolygon",
        "GeometryCollection", None,
    ]  # fmt: skip
    arcs: list[int | list[int | list[int]]]
    coordinates: list[float | list[float]]
    geometries: list["_Geometry"]


class _Topology(TypedDict, total=False):
    objects: dict[str, _Geometry] | list[_Geometry]
    arcs: list[list[list[float]]]
    transform: dict[str, list[float]] | None


def check(path: Path) -> None:
    try:
        msgspec.json.decode(strict(path.read_text("utf-8-sig", "replace").encode()), type=_Topology)
    except JSON_ERRORS as error:
        raise InputError(f"{path} cannot be read as TopoJSON: {error}") from None

"""The type of geometry that a layer declares before its rows."""

import re

from geokernels._errors import InputError
from geokernels._files.arrow_stream import ArrowStream
from geokernels._files.formats import FLATGEOBUF, GEOPACKAGE, SHAPEFILE
from geokernels._files.vectors.gdal import GdalLayer
from geokernels.geometry import _wkb_loops as kinds
from geokernels.geometry._wkb import TYPE_NAMES, type_name

_SHAPES = {kinds.MULTILINE: kinds.LINE, kinds.MULTIPOLYGON: kinds.POLYGON}
"""A Shapefile has one type for each of these pairs."""


def _pyogrio_type(kind: int, has_z: bool, has_m: bool) -> str:
    if not kind:
        return f"Unknown {'Z' * has_z}{'M' * has_m}".strip()
    if not has_m:
        return TYPE_NAMES[kind] + " Z" * has_z
    is_odd = kind == kinds.POINT and not has_z
    return "PointM" if is_odd else f"Measured {'3D ' * has_z}{TYPE_NAMES[kind]}"


def is_outgrown(stream: ArrowStream, given: GdalLayer) -> bool:
    """Whether a cut has made multi-part geometries, which the declared type rules out."""
    single = r"\b(LineString|Polygon|Curve|Circular|Compound|Triangle)"
    is_strict = stream.job.writing is not SHAPEFILE and re.search(single, given.declared_type or "")
    types = stream.surveys[stream.columns[0].name].types if is_strict else ()
    return any(code % 1000 in _SHAPES for code in types)


def lacks_a_mixed_type(stream: ArrowStream, given: GdalLayer) -> bool:
    """Whether single geometries must join multi-part ones: a Shapefile's points, or any with z or
    M in FlatGeobuf, as pyogrio opens no such layer of mixed types."""
    writing, types = stream.job.writing, stream.surveys[stream.columns[0].name].types
    if len(types) != 2 or max(types) - min(types) != 3 or min(types) % 1000 > kinds.POLYGON:
        return False
    if given.format is writing and (given.declared_type or "").startswith("Unknown"):
        return False  # it came so
    is_points = min(types) % 1000 == kinds.POINT
    return writing is SHAPEFILE and is_points or writing is FLATGEOBUF and max(types) > 1000


def layer_type(stream: ArrowStream, given: GdalLayer) -> str:
    """The layer's, unless the format has none for such geometries."""
    writing, survey = stream.job.writing, stream.surveys[stream.columns[0].name]
    is_kept = given.format is writing and not is_outgrown(stream, given)
    if given.declared_type and (is_kept or not survey.types):
        return given.declared_type
    found, forms = ({code % 1000 for code in survey.types}, {code // 1000 for code in survey.types})
    has_z, has_m = (any(form & bit for form in forms) for bit in (1, 2))
    listed = ", ".join(map(type_name, sorted(survey.types)))
    if lacks_a_mixed_type(stream, given):
        found = {max(found)}
    elif writing == SHAPEFILE:
        found = {_SHAPES.get(kind, kind) for kind in found}
    is_mixed = len(found) > 1
    if writing == SHAPEFILE and (is_mixed or kinds.COLLECTION in found):
        raise InputError(
            f"the {writing.name} format cannot hold {listed}: write a .gpkg or .geoparquet"
        )
    if is_mixed or len(forms) > 1 and writing is not SHAPEFILE:
        return "Unknown" if writing is GEOPACKAGE else _pyogrio_type(0, has_z, has_m)
    return _pyogrio_type(min(found, default=0), has_z, has_m)

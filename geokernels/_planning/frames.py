"""Which datums need no shift between them."""

import math
from functools import lru_cache

from pyproj.crs import Ellipsoid

from geokernels._errors import CRSError
from geokernels._gridfiles.proj_data import query_database
from geokernels._planning.datums import is_same_but_for_meridian, position_datum
from geokernels._planning.system import System, geographic_base, horizontal

MODERN_AGREEMENT = 2.0
"""Metres within which modern frames agree, as the versions of WGS 84 do among themselves."""

_WGS84_AXES = 6378137.0, 6356752.3
_MODELS_AXES = (
    (6378273.0, 6356889.45),  # Hughes 1980, of NSIDC's sea ice
    (6378169.0, 6356583.8),  # Meteosat Second Generation
    (6378140.0, 6356755.0),  # the first Meteosats
    (6378140.0, 6356750.0),  # weather radars
    (6378160.0, 6356775.0),  # GRIB's IAU 1965
)
_FAR_FROM_WGS84 = (
    "SELECT 1 FROM geodetic_datum d "
    "JOIN geodetic_crs c ON c.datum_auth_name = d.auth_name AND c.datum_code = d.code "
    "JOIN helmert_transformation_table h "
    "ON h.source_crs_auth_name = c.auth_name AND h.source_crs_code = c.code "
    "WHERE d.name = :value AND h.target_crs_code = 4326 AND h.translation_uom_code = 9001 "
    "AND NOT h.deprecated AND h.tx * h.tx + h.ty * h.ty + h.tz * h.tz > 25 LIMIT 1"
)


def _ellipsoid(system: System) -> Ellipsoid | None:
    return horizontal(system.crs).ellipsoid


def _axes(system: System) -> tuple[float, float]:
    shape = _ellipsoid(system)
    return (shape.semi_major_metre, shape.semi_minor_metre) if shape else (0.0, 0.0)


def _is_model(system: System) -> bool:
    """On a sphere or a model's ellipsoid, longitudes and latitudes are WGS 84's by convention."""
    a, b = axes = _axes(system)
    return a == b or any(math.dist(axes, each) < 0.1 for each in _MODELS_AXES)


@lru_cache(maxsize=256)
def is_modern(system: System) -> bool:
    """Whether its longitudes and latitudes may be taken for those of WGS 84."""
    if (datum := position_datum(system)).has_shift:
        return False
    if _is_model(system):
        return True
    if datum.name.startswith("World Geodetic System 1984"):  # spares most pairs the database
        return True
    # The ellipsoid is no proof: GGRS87 is on GRS 80, as are the frames inside railways' grids.
    return math.dist(_axes(system), _WGS84_AXES) < 1.6 and not (
        datum.is_named
        and ("Intermediate" in datum.name or query_database(_FAR_FROM_WGS84, datum.name))
    )


def are_modern_frames(source: System, target: System) -> bool:
    """Named ones, which agree to `MODERN_AGREEMENT`."""
    return all(
        is_modern(end) and position_datum(end).is_named and not _is_model(end)
        for end in (source, target)
    )


def reads_two_ways(source: System, target: System) -> bool:
    """`+ellps=GRS80` beside GGRS87 may stand for WGS 84, or for GGRS87 itself."""
    one, other = position_datum(source), position_datum(target)
    return (
        math.dist(_axes(source), _axes(target)) < 1e-5
        and one.is_named != other.is_named
        and not (one.has_shift or other.has_shift)
        and is_modern(source) != is_modern(target)
    )


@lru_cache(maxsize=256)
def needs_shift(source: System, target: System) -> bool:
    """Whether it would be wrong to keep longitudes and latitudes as they are."""
    if not all(6.3e6 < _axes(end)[0] < 6.5e6 for end in (source, target)):
        return False  # only the Earth has datums
    one, other = position_datum(source), position_datum(target)
    if one.is_named and other.is_named and is_same_but_for_meridian(one.name, other.name):
        return False
    if is_modern(source) and is_modern(target):
        return False
    if _is_base_of(source, target) or _is_base_of(target, source):
        return False
    # A PROJ string names only the ellipsoid of most datums; it contradicts none that has it.
    return (
        math.dist(_axes(source), _axes(target)) > 0.01
        or (one.is_named and other.is_named)
        or one.shift != other.shift
        or reads_two_ways(source, target)
    )


def _is_base_of(base: System, system: System) -> bool:
    try:
        return geographic_base(system) == base
    except CRSError:
        return False

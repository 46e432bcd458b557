"""A CRS from GeoTIFF's keys, as LAS files hold them, and the keys for a CRS."""

import io
import math
from typing import Any

import numpy as np
import pyproj
from pyproj.crs import Datum, Ellipsoid

from geokernels._errors import CRSError
from geokernels._extras import require
from geokernels._files.crs_units import (
    epsg_units,
    is_same_size,
    length_unit,
    unit_code,
    vertical_crs,
)
from geokernels._files.heights import compound, with_ellipsoidal_heights
from geokernels._planning.system import horizontal, is_same, system

MODEL, RASTER_TYPE, CITATION = 1024, 1025, 1026
GEODETIC_CRS, DATUM, AXIS_UNIT, ANGLE_UNIT, ELLIPSOID = 2048, 2050, 2052, 2054, 2056
MAJOR_AXIS, MINOR_AXIS, AZIMUTH_UNIT, TO_WGS84 = 2057, 2058, 2060, 2062
PROJECTED_CRS, PROJECTED_CITATION, PROJECTION, METHOD, LENGTH_UNIT = 3072, 3073, 3074, 3075, 3076
SCALE_AT_ORIGIN, SCALE_AT_CENTRE, AZIMUTH, SKEW = 3092, 3093, 3094, 3096
VERTICAL_CRS, VERTICAL_DATUM, HEIGHT_UNIT = 4096, 4098, 4099
_PROJECTED, _GEOGRAPHIC, _GEOCENTRIC = 1, 2, 3
_USER_DEFINED = 32767
_DIRECTORY, _DOUBLES, _TEXTS = 34735, 34736, 34737
_ANY_PLACE = (33550, "d", 3, (1, 1, 0)), (33922, "d", 6, (0, 0, 0, 1, 1, 0))
"""A pixel scale and a tie point, without which rasterio warns."""
_DEFAULTS = (SCALE_AT_ORIGIN, SCALE_AT_CENTRE), (SKEW, AZIMUTH)
"""A key, and the one that counts in its absence."""
_ELLIPSOIDAL_HEIGHTS = range(5001, 5034)
"""GeoTIFF 1.0's codes, each 2000 less than that of its ellipsoid."""
_VERTICAL_DATUMS = range(5101, 5107)
"""GeoTIFF 1.0 lists these among the vertical CRS."""

Keys = dict[int, Any]


def read_keys(directory: bytes, doubles: bytes, texts: bytes) -> Keys:
    rows = np.frombuffer(directory, "<u2", len(directory) // 8 * 4).reshape(-1, 4).tolist()
    numbers, keys = np.frombuffer(doubles, "<f8", len(doubles) // 8).tolist(), Keys()
    for key, place, count, value in rows[1 : 1 + rows[0][3]] if rows else ():
        if place == _TEXTS:
            keys[key] = texts[value : value + count].decode("latin-1").rstrip("|\0")
        elif place == _DOUBLES:
            if not (found := numbers[value : value + count]):
                raise CRSError(f"the key {key} has no value")
            keys[key] = found if key == TO_WGS84 else found[0]
        elif place == 0:
            keys[key] = value
    return keys


def _code(keys: Keys, key: int) -> int | None:
    value = keys.get(key)
    return value if isinstance(value, int) and 1024 <= value < _USER_DEFINED else None


def unit_size(keys: Keys, key: int, category: str = "linear") -> float | None:
    """In metres or radians. The size of a user's own unit is in the next key."""
    if not keys.get(key):
        return None
    if keys[key] == _USER_DEFINED:
        return keys.get(key + 1)
    if keys[key] not in epsg_units(category):
        raise CRSError(f"the key {key} names the unknown unit {keys[key]}")
    return epsg_units(category)[keys[key]].conv_factor or math.radians(1)  # sexagesimal, as stored


def _in_unit(crs: pyproj.CRS, size: float | None) -> pyproj.CRS:
    """The same map or heights, counted in another unit."""
    if size is None or is_same_size(crs.axis_info[0].unit_conversion_factor, size):
        return crs
    definition, unit = crs.to_json_dict(), length_unit(size)
    definition.pop("id", None)
    definition["name"] += f", in the unit {unit['name']}"
    for axis in definition["coordinate_system"]["axis"]:
        axis["unit"] = unit
    return pyproj.CRS.from_json_dict(definition)


def _directory(rows: list[tuple[Any, ...]]) -> bytes:
    return np.array([(1, 1, 0, len(rows)), *sorted(rows)], "<u2").tobytes()


def _one_pixel_tiff(keys: Keys) -> bytes:
    rows: list[tuple[int, ...]] = []
    doubles: list[float] = []
    for key, value in keys.items():
        if isinstance(value, int):
            rows.append((key, 0, 1, value))
        else:
            rows.append((key, _DOUBLES, np.size(value), len(doubles)))
            doubles.extend(np.ravel(value))
    directory, file = np.frombuffer(_directory(rows), "<u2").tolist(), io.BytesIO()
    tags = [(_DIRECTORY, "H", len(directory), directory), *_ANY_PLACE]
    tags += [(_DOUBLES, "d", len(doubles), doubles)] if doubles else []
    require("tifffile", "las").imwrite(file, np.zeros((1, 1), "u1"), extratags=tags)
    return file.getvalue()


def _require_ellipsoid(keys: Keys) -> None:
    """GDAL takes WGS 84 for one that is absent or unknown."""
    if code := _code(keys, GEODETIC_CRS):
        if pyproj.CRS.from_epsg(code).type_name.split()[0] not in ("Geographic", "Geocentric"):
            raise CRSError(f"EPSG:{code} is no geographic CRS")
    elif code := _code(keys, DATUM):
        Datum.from_epsg(code)
    elif code := _code(keys, ELLIPSOID):
        Ellipsoid.from_epsg(code)
    elif not keys.get(MAJOR_AXIS, 0) > 0:
        raise CRSError("they name neither a datum nor an ellipsoid")


def _for_gdal(keys: Keys) -> Keys:
    """The horizontal keys, without what GDAL misreads and with the defaults that it lacks."""
    given = {k: v for k, v in keys.items() if k < VERTICAL_CRS and not isinstance(v, str)}
    metres = unit_size(keys, AXIS_UNIT) or 1.0
    angle = unit_size(keys, ANGLE_UNIT, "angular") or math.radians(1)
    per_azimuth = (unit_size(keys, AZIMUTH_UNIT, "angular") or angle) / angle
    sizes = {MAJOR_AXIS: metres, MINOR_AXIS: metres, AZIMUTH: per_azimuth, SKEW: per_azimuth}
    given |= {key: given[key] * size for key, size in sizes.items() if key in given}
    given |= {key: given[like] for key, like in _DEFAULTS if like in given and key not in given}
    unread = {AXIS_UNIT, AZIMUTH_UNIT} | ({TO_WGS84} if _code(keys, GEODETIC_CRS) else set())
    return {key: value for key, value in given.items() if key not in unread}


def _read_by_gdal(keys: Keys, model: int) -> pyproj.CRS:
    """A CRS that the keys define part by part. GDAL reads keys only from a TIFF."""
    _require_ellipsoid(keys)
    rasterio, tiff = require("rasterio", "las"), _one_pixel_tiff(_for_gdal(keys) | {MODEL: model})
    with (
        rasterio.Env(OSR_STRIP_TOWGS84="NO"),
        rasterio.MemoryFile(tiff) as file,
        file.open(driver="GTiff") as image,
    ):
        wkt = image.crs and image.crs.to_wkt(version="WKT2_2019")
    if not wkt or (crs := pyproj.CRS.from_wkt(wkt)).is_engineering:
        raise CRSError("they name no projection that GDAL knows")
    definition = crs.to_json_dict()
    if model == _PROJECTED:
        name = keys.get(PROJECTED_CITATION) or keys.get(CITATION) or "user-defined"
        definition.get("source_crs", definition)["name"] = str(name)
    return pyproj.CRS.from_json_dict(definition)


def _projected(keys: Keys) -> pyproj.CRS:
    size = unit_size(keys, LENGTH_UNIT)
    if code := _code(keys, PROJECTED_CRS):
        crs = pyproj.CRS.from_epsg(code)
        return _in_unit(crs, size) if crs.is_projected else crs
    wkt = _esri_wkt(keys)
    return pyproj.CRS.from_wkt(wkt) if wkt else _read_by_gdal(keys, _PROJECTED)


def _esri_wkt(keys: Keys) -> str:
    return str(keys.get(PROJECTED_CITATION)).partition("ESRI PE String = ")[2]


def _plane(keys: Keys) -> pyproj.CRS | None:
    model = keys.get(MODEL)
    is_map = _code(keys, PROJECTED_CRS) or _code(keys, PROJECTION) or METHOD in keys
    if model == _PROJECTED or ((is_map or _esri_wkt(keys)) and model != _GEOCENTRIC):
        return _projected(keys)
    if not any(keys.get(key) for key in (GEODETIC_CRS, DATUM, ELLIPSOID, MAJOR_AXIS)):
        return None
    code = _code(keys, GEODETIC_CRS)
    crs = pyproj.CRS.from_epsg(code) if code else _read_by_gdal(keys, _GEOGRAPHIC)
    if model == _GEOCENTRIC and not crs.is_geocentric:
        return _read_by_gdal(keys, _GEOCENTRIC)
    size = unit_size(keys, ANGLE_UNIT, "angular") if crs.is_geographic else None
    if size and not is_same_size(size, crs.axis_info[0].unit_conversion_factor):
        raise CRSError(f"their unit of angle is not that of {crs.name}")
    return crs


def _vertical(keys: Keys, size: float | None) -> pyproj.CRS | None:
    code, datum = _code(keys, VERTICAL_CRS), _code(keys, VERTICAL_DATUM)
    if code in _VERTICAL_DATUMS:
        code, datum = None, code
    try:
        if code and code not in _ELLIPSOIDAL_HEIGHTS:
            crs = pyproj.CRS.from_epsg(code)
            return _in_unit(crs, size) if crs.is_vertical and not crs.is_compound else None
        return vertical_crs(size or 1, Datum.from_epsg(datum).to_json_dict()) if datum else None
    except pyproj.exceptions.CRSError:
        return None  # the heights are then told to have no datum, if that matters


def _has_ellipsoidal_heights(keys: Keys, plane: pyproj.CRS) -> bool:
    """Above the plane's own ellipsoid. GeoTIFF 1.1 says so by a 3-D geographic CRS."""
    code, own = _code(keys, VERTICAL_CRS), horizontal(plane).ellipsoid
    stated: Ellipsoid | None
    try:
        if code in _ELLIPSOIDAL_HEIGHTS and code is not None:
            stated = Ellipsoid.from_epsg(code + 2000)
        elif code and (crs := pyproj.CRS.from_epsg(code)).is_geographic and not crs.is_compound:
            stated = crs.ellipsoid
        else:
            return False
    except pyproj.exceptions.CRSError:
        return False
    axes = [[each.semi_major_metre, each.semi_minor_metre] for each in (own, stated) if each]
    return len(axes) == 2 and np.allclose(axes[0], axes[1], rtol=0, atol=1e-3)


def crs_of(keys: Keys) -> pyproj.CRS | None:
    try:
        plane = _plane(keys)
    except (pyproj.exceptions.CRSError, TypeError, ValueError) as error:
        raise CRSError(str(error)[:200]) from None
    size = unit_size(keys, HEIGHT_UNIT)
    if plane is None or plane.is_geocentric or plane.is_compound:
        return plane
    if len(plane.axis_info) > 2:
        return with_ellipsoidal_heights(plane, size) if size else plane
    if _has_ellipsoidal_heights(keys, plane):
        has_no_unit = _code(keys, VERTICAL_CRS) in _ELLIPSOIDAL_HEIGHTS and plane.is_projected
        usual = plane.axis_info[0].unit_conversion_factor if has_no_unit else 1.0
        return with_ellipsoidal_heights(plane, size or usual)
    return compound(plane, vertical) if (vertical := _vertical(keys, size)) else plane


def on_stated_datum(crs: pyproj.CRS, keys: Keys) -> pyproj.CRS:
    """Some writers take only the projection from a map's code, and name another datum beside it."""
    if not (code := _code(keys, GEODETIC_CRS)) or crs.type_name != "Projected CRS":
        return crs
    definition = crs.to_json_dict() | {"base_crs": pyproj.CRS.from_epsg(code).to_json_dict()}
    definition.pop("id", None)
    return pyproj.CRS.from_json_dict(definition)


def _epsg(crs: pyproj.CRS) -> int | None:
    code = None if crs.is_bound else crs.to_epsg(70)
    if not code or code >= _USER_DEFINED:
        return None
    # PROJ also offers codes that share only the ellipsoid, and whose datum has a shift.
    coded = pyproj.CRS.from_epsg(code)
    if crs.is_vertical:
        return code if coded.equals(crs) else None
    is_named = crs.datum and not crs.datum.name.lower().startswith(("unknown", "undefined"))
    return code if is_named and is_same(system(coded), system(crs)) else None


def directory_for(crs: pyproj.CRS) -> bytes | None:
    """None unless EPSG's codes say it all."""
    plane, *vertical = crs.sub_crs_list or [crs]
    keys: dict[int, int | None] = {RASTER_TYPE: 1}
    if horizontal(plane).is_projected:
        if len(plane.axis_info) > 2 and (base := plane.geodetic_crs):
            keys[HEIGHT_UNIT] = unit_code(plane.axis_info[2].unit_conversion_factor)
            plane = plane.to_2d()
            keys[VERTICAL_CRS] = _epsg(base.to_2d().to_3d())
        unit = unit_code(plane.axis_info[0].unit_conversion_factor)
        keys |= {MODEL: _PROJECTED, PROJECTED_CRS: _epsg(plane), LENGTH_UNIT: unit}
    else:
        keys |= {
            MODEL: _GEOCENTRIC if plane.is_geocentric else _GEOGRAPHIC,
            GEODETIC_CRS: _epsg(plane),
        }
    for heights in vertical:
        heights = heights.source_crs if heights.is_bound and heights.source_crs else heights
        keys[HEIGHT_UNIT] = unit_code(heights.axis_info[0].unit_conversion_factor)
        datum = heights.to_json_dict().get("datum", {})
        if datum.get("name") != "unknown":
            keys[VERTICAL_CRS] = _epsg(heights) or _USER_DEFINED
            if keys[VERTICAL_CRS] == _USER_DEFINED:
                keys[VERTICAL_DATUM] = _datum_code(datum.get("name", ""))
    if None in keys.values():
        return None
    return _directory([(key, 0, 1, value) for key, value in keys.items()])


def _datum_code(name: str) -> int | None:
    try:
        found = Datum.from_name(name, auth_name="EPSG")  # which may be one of a similar name
        return found.to_json_dict()["id"]["code"] if found.name == name else None
    except (pyproj.exceptions.CRSError, KeyError):
        return None

"""From a CRS to the attributes of a grid mapping."""

import math
import warnings
from typing import Any, NamedTuple

import pyproj

from geokernels._errors import GeokernelsError
from geokernels._labels.cf.figure import degrees_east
from geokernels._labels.cf.mappings import (
    FALSE_ORIGIN,
    GEOGRAPHIC,
    LONGITUDE,
    MAPPINGS,
    PARALLEL,
    POLAR,
    POLAR_MERIDIAN,
    POLE_LONGITUDE,
    ROTATED,
    SCALE,
)
from geokernels._labels.cf.names import is_placeholder
from geokernels._proj_string import parse

# PROJ's parameters for what is read from the CRS itself.
_OF_THE_CRS = {
    *("datum", "ellps", "a", "b", "rf", "f", "e", "es", "R", "pm", "towgs84"),
    *("units", "to_meter", "vunits", "vto_meter"),
}
_NEUTRAL = {"k": 1.0, "lat_0": 0.0, "lon_0": 0.0, "x_0": 0.0, "y_0": 0.0}
# GDAL takes axes in any other unit for metres.
_LENGTH_UNITS = (1.0, 1000.0, 1200 / 3937)
_UNKNOWN_TO_GDAL = ("sinusoidal", "vertical_perspective")  # it takes their metres for degrees


class Parts(NamedTuple):
    plane: pyproj.CRS
    vertical: pyproj.CRS | None
    shift: tuple[float, ...] | None
    """The seven parameters of `towgs84`; empty without a shift, None for one of another sort."""


class Description(NamedTuple):
    """A projection in CF's words, with the false origin in metres."""

    attributes: dict[str, Any]
    is_whole: bool
    """Whether they say all of it."""


def parts_of(crs: pyproj.CRS) -> Parts:
    vertical = None
    shift: tuple[float, ...] | None = ()
    while crs.is_compound or crs.is_bound:
        if crs.is_bound and crs.source_crs and crs.coordinate_operation and crs.target_crs:
            is_to_wgs84 = crs.target_crs.name == "WGS 84"
            values = list(crs.coordinate_operation.towgs84) if is_to_wgs84 else []
            shift = (*values, *[0.0] * (7 - len(values))) if values else None
            crs = crs.source_crs
        else:
            crs, vertical = crs.sub_crs_list[:2]
    return Parts(crs, vertical, shift)


def base_of(plane: pyproj.CRS) -> pyproj.CRS | None:
    return plane.source_crs if plane.is_derived or plane.is_projected else plane


def grid_mapping_of(crs: pyproj.CRS) -> dict[str, Any]:
    """Nothing, unless CF's attributes alone put every point where the CRS does."""
    plane, vertical, shift = parts_of(crs)
    described, base = describe(plane), base_of(plane)
    if not (described and described.is_whole and _has_plain_axes(plane)) or shift is None:
        return {}
    if base is None or not base.is_geographic or base.is_derived:
        return {}
    if described.attributes["grid_mapping_name"] in _UNKNOWN_TO_GDAL:
        return {}
    attributes = {**_datum(base), **described.attributes}
    if plane.is_projected:
        attributes["projected_crs_name"] = plane.name
        # CF has the false origin in the unit of the axes, and GDAL in metres.
        if plane.axis_info[0].unit_conversion_factor != 1 and any(
            map(attributes.get, FALSE_ORIGIN)
        ):
            return {}
    if shift:
        attributes["towgs84"] = list(shift)
    if vertical is not None:
        if vertical.is_bound or vertical.datum is None or is_placeholder(vertical.datum.name):
            return {}
        attributes["geopotential_datum_name"] = vertical.datum.name
    return attributes


def _has_plain_axes(plane: pyproj.CRS) -> bool:
    first, second = plane.axis_info[:2]
    about_a_pole = plane.is_projected and first.direction == second.direction
    units = _LENGTH_UNITS if plane.is_projected else (math.radians(1),)
    return (about_a_pole or {first.direction, second.direction} == {"east", "north"}) and any(
        all(math.isclose(axis.unit_conversion_factor, unit) for axis in (first, second))
        for unit in units
    )


def _datum(base: Any) -> dict[str, Any]:
    ellipsoid = base.ellipsoid
    return {
        "semi_major_axis": ellipsoid.semi_major_metre,
        "semi_minor_axis": ellipsoid.semi_minor_metre,
        "inverse_flattening": ellipsoid.inverse_flattening,
        "reference_ellipsoid_name": ellipsoid.name,
        "longitude_of_prime_meridian": degrees_east(base.prime_meridian),
        "prime_meridian_name": base.prime_meridian.name,
        "geographic_crs_name": base.name,
        "horizontal_datum_name": base.datum.name,
    }


def describe(plane: pyproj.CRS) -> Description | None:
    """None where CF has no such projection."""
    if plane.is_geographic and not plane.is_derived:
        return Description({"grid_mapping_name": GEOGRAPHIC}, True)
    projection, values = proj_parameters(plane)
    name = next((n for n, each in MAPPINGS.items() if each.projection == projection), None)
    if name == POLAR and abs(values.get("lat_0", 0)) != 90:
        name = "stereographic"
    if name == ROTATED and (
        values.pop("o_proj", "")[:3] not in ("lon", "lat") or plane.is_projected
    ):
        return None
    if name is None:
        return None
    mapping = MAPPINGS[name]
    attributes: dict[str, Any] = {"grid_mapping_name": name}
    if mapping.parallels == 2:
        attributes[PARALLEL] = _cone_parallels(values)
    elif mapping.parallels == 1 and "lat_ts" in values:
        attributes[PARALLEL] = values.pop("lat_ts")
    elif mapping.parallels == 1:
        attributes[SCALE] = values.pop("k", 1.0)
    if {"alpha", "gamma"} <= set(values) and (values["gamma"] - values["alpha"]) % 360 == 0:
        del values["gamma"]  # north is up at the centre
    keys = {**mapping.parameters, **({} if name == ROTATED else FALSE_ORIGIN)}
    for attribute, key in keys.items():
        attributes[attribute] = values.pop(key, _NEUTRAL.get(key, 0.0))
    if name == ROTATED:  # PROJ's meridian is that of the grid's south pole
        turned = math.remainder(attributes[POLE_LONGITUDE] - 180, 360)
        attributes[POLE_LONGITUDE] = round(turned, 12)
    if name == POLAR:  # GDAL and pyproj read only the deprecated name
        attributes[POLAR_MERIDIAN] = attributes[LONGITUDE]
    if name == "geostationary":
        attributes["sweep_angle_axis"] = values.pop("sweep", "y")
    is_whole = all(key in _NEUTRAL and value == _NEUTRAL[key] for key, value in values.items())
    return Description(attributes, is_whole)


def _cone_parallels(values: dict[str, Any]) -> float | tuple[float, float]:
    """One only if it is the origin too: GDAL reads a lone parallel as a scale at the origin."""
    first = values.pop("lat_1", 0.0)
    if "lat_2" not in values and values.get("lat_0") == first:
        return float(first)
    return first, values.pop("lat_2", first)


def proj_string_of(crs: pyproj.CRS) -> str:
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")  # that it says less than WKT
        return crs.to_proj4() or ""


def proj_parameters(plane: pyproj.CRS) -> tuple[str, dict[str, Any]]:
    """PROJ's string has each method's parameters in degrees and metres, under few names."""
    try:
        steps = parse(proj_string_of(plane))
    except (pyproj.exceptions.CRSError, GeokernelsError):
        steps = []
    if len(steps) != 1:
        return "", {}
    name, stated = steps[0].name, steps[0].values
    values = {
        "k" if key == "k_0" else key: _number_or_text(value)
        for key, value in stated.items()
        if key not in _OF_THE_CRS
    }
    if name == "utm":
        origin = {"x_0": 5e5, "y_0": 1e7 if values.pop("south", False) else 0.0}
        return "tmerc", {"lon_0": 6 * values.pop("zone") - 183, "k": 0.9996, **origin, **values}
    if name == "somerc":
        return "omerc", {"lonc": values.pop("lon_0", 0.0), "alpha": 90.0, **values}
    return name, values


def _number_or_text(value: str | None) -> Any:
    try:
        return True if value is None else float(value)
    except ValueError:
        return value

"""From the attributes of a grid mapping to a CRS. Each is used, harmless, or refused."""

import json
from collections.abc import Mapping
from typing import Any

import pyproj

from geokernels._labels.cf import datum
from geokernels._labels.cf.agreement import contradicted
from geokernels._labels.cf.attributes import Attributes, Items
from geokernels._labels.cf.conversion import mapping_name, projection_of, rotation_of
from geokernels._labels.cf.figure import MERIDIAN, SHAPE, is_in_kilometres, stated_name
from geokernels._labels.cf.mappings import FALSE_ORIGIN, GEOGRAPHIC, HEIGHT, MAPPINGS, ROTATED
from geokernels._labels.cf.strays import check_strays
from geokernels._labels.cf.writer import base_of, describe, parts_of

WKT = ("spatial_ref", "crs_wkt")
"""In the order in which rioxarray, odc-geo and GDAL try them."""
# Codes and strings outside CF. The first sort prevail where CF's attributes give no ellipsoid; the
# second only add a datum to the attributes.
_TRUSTED = ("epsg_code", "proj4", "proj4text", "proj4string", "proj4_params")
_DEFINITIONS = (
    *_TRUSTED,
    *("proj4_string", "proj_params", "epsg", "EPSG_code", "EPSG", "esri_pe_string"),
)
_OF_THE_DATUM = (*SHAPE, datum.DATUM_NAME, datum.CRS_NAMES[0], MERIDIAN[1])
_PLANE = datum.axes("Cartesian", "metre", ("Easting", "E", "east"), ("Northing", "N", "north"))

AxisUnits = tuple[float, float]
"""Metres in the unit of x and of y, in which CF gives the false origin."""


def is_grid_mapping(mapping: Mapping[Any, Any]) -> bool:
    """As against a dict of PROJ's parameters, or PROJJSON."""
    return any(key in mapping for key in ("grid_mapping_name", *WKT, *_DEFINITIONS))


def read(items: Items, axis_units: AxisUnits | None) -> str:
    """A definition that pyproj reads."""
    attributes = Attributes(items)
    wkt = next((key for key in WKT if isinstance(attributes.values.get(key), str)), None)
    key = wkt or next((key for key in _DEFINITIONS if key in attributes), None)
    if key is None:
        return _from_attributes(attributes, axis_units)
    text = str(attributes.text(key)).removesuffix(".0" if key.lower().startswith("epsg") else "")
    text = f"EPSG:{text}" if text.isdigit() else text
    has_datum = any(name in attributes for name in _OF_THE_DATUM)
    prevails = wkt or "grid_mapping_name" not in attributes or key in _TRUSTED and not has_datum
    try:
        crs = pyproj.CRS(text)
    except pyproj.exceptions.CRSError:
        if prevails:
            raise
        attributes.warn(f"has the unreadable {attributes.quote(key)}, which is ignored")
        return _from_attributes(attributes, axis_units)
    names = contradicted(attributes, crs, axis_units)
    if not prevails and crs.ellipsoid and is_in_kilometres(crs.ellipsoid.semi_major_metre):
        if not has_datum:
            raise attributes.error(f"has an Earth in kilometres in its {key}, and none in metres")
        names = [name for name in names if name not in (*SHAPE, *FALSE_ORIGIN, HEIGHT)]
        if not names:
            return _from_attributes(attributes, axis_units)
    if names == ["towgs84"] and not crs.is_bound:  # they only add a shift
        if not prevails:
            return _from_attributes(attributes, axis_units)
        if not crs.is_compound and not _is_on_wgs84(crs):
            shifted = datum.with_shift(crs.to_json_dict(), datum.stated_shift(attributes))
            return json.dumps(datum.with_heights(shifted, crs.name, attributes))
    names_base = not wkt and names == ["grid_mapping_name"] and crs.is_geographic
    if names_base and (has_datum or _is_on_wgs84(crs)):  # as EPSG=4326 beside a map
        return _from_attributes(attributes, axis_units)
    if names:
        raise attributes.error(f"has {attributes.quote(*names)}, which its {key} contradicts")
    if not (prevails or not has_datum or _says_more(crs, attributes)):
        return _from_attributes(attributes, axis_units)
    if len(crs.axis_info) == 2 and any(stated_name(attributes, n) for n in datum.VERTICAL_NAMES):
        return json.dumps(datum.with_heights(crs.to_json_dict(), crs.name, attributes))
    return text


def _is_on_wgs84(crs: pyproj.CRS) -> bool:
    return bool(crs.datum and crs.datum.name.startswith("World Geodetic System 1984"))


def _says_more(crs: pyproj.CRS, attributes: Attributes) -> bool:
    """Than the attributes, which agree with it: a datum that they lack, or what CF cannot say."""
    plane, _, shift = parts_of(crs)
    base, described = base_of(plane), describe(plane)
    is_known = base is not None and base.datum and datum.systems_named(base.datum.name)
    adds_datum = (is_known or shift != ()) and not stated_name(attributes, datum.DATUM_NAME)
    return bool(adds_datum or not (described and described.is_whole))


def _from_attributes(attributes: Attributes, axis_units: AxisUnits | None) -> str:
    if "grid_mapping_name" not in attributes:
        raise attributes.error("lacks the attribute grid_mapping_name")
    name = mapping_name(attributes)
    if name == "healpix":
        raise attributes.error("is healpix, which numbers cells and has no coordinates")
    if name not in MAPPINGS:
        raise attributes.error(
            f"has the unknown {attributes.quote('grid_mapping_name')} (CF's are "
            f"{', '.join(MAPPINGS)})"
        )
    crs, figure = datum.geographic_of(attributes)
    if name == ROTATED:
        crs = {
            "type": "DerivedGeographicCRS",
            "name": "undefined",
            "base_crs": crs,
            "conversion": rotation_of(attributes, name),
            "coordinate_system": datum.LONLAT,
        }
    elif name != GEOGRAPHIC:
        crs = {
            "type": "ProjectedCRS",
            "name": attributes.text(datum.CRS_NAMES[1]) or "undefined",
            "base_crs": crs,
            "conversion": projection_of(attributes, name, figure.e2, axis_units),
            "coordinate_system": _PLANE,
        }
    shifted = datum.with_shift(crs, datum.stated_shift(attributes))
    whole = datum.with_heights(shifted, crs["name"], attributes)
    check_strays(attributes, name, figure)
    return json.dumps(whole)

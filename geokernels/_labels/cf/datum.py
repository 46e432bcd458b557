"""The horizontal and vertical datums of a grid mapping, as PROJJSON."""

from typing import Any

import pyproj

from geokernels._labels.cf.attributes import Attributes, same_angle
from geokernels._labels.cf.figure import (
    AXIS_TOLERANCE,
    ELLIPSOID_NAME,
    MERIDIAN,
    SHAPE,
    Figure,
    degrees_east,
    is_bare_axis,
    stated_figure,
    stated_meridian,
    stated_name,
)
from geokernels._labels.cf.names import codes_named, is_placeholder

DATUM_NAME = "horizontal_datum_name"
CRS_NAMES = ("geographic_crs_name", "projected_crs_name")
VERTICAL_NAMES = ("geopotential_datum_name", "geoid_name")

Json = dict[str, Any]


def axes(subtype: str, unit: str, *directions: tuple[str, str, str]) -> Json:
    listed = [
        {"name": name, "abbreviation": short, "direction": direction, "unit": unit}
        for name, short, direction in directions
    ]
    return {"subtype": subtype, "axis": listed}


LONLAT = axes("ellipsoidal", "degree", ("Longitude", "lon", "east"), ("Latitude", "lat", "north"))


def systems_named(name: str | None) -> list[pyproj.CRS]:
    """The geographic systems that have this name, or whose datum has."""
    if not name or is_placeholder(name):
        return []
    codes = codes_named(name, "datum", "geographic")
    if name.upper().startswith("EPSG:") and name[5:].isdigit():
        codes = [("EPSG", name[5:])]
    found = (pyproj.CRS.from_authority(*code) for code in codes)
    return [crs for crs in found if crs.is_geographic]


def share_datum(first: list[pyproj.CRS], second: list[pyproj.CRS]) -> bool:
    return any(one.datum == other.datum for one in first for other in second)


def geographic_of(attributes: Attributes) -> tuple[Json, Figure]:
    """Longitude and latitude on the mapping's datum, and its ellipsoid."""
    figure, meridian = stated_figure(attributes), stated_meridian(attributes)
    known = _named_system(attributes, figure, meridian)
    if known is None and figure is None:
        if unknown := [n for n in (DATUM_NAME, ELLIPSOID_NAME) if stated_name(attributes, n)]:
            raise attributes.error(
                f"has no ellipsoid, and the unknown {attributes.quote(*unknown)}"
            )
        if any(name in attributes for name in SHAPE):
            raise attributes.error(
                f"has {attributes.quote(*SHAPE)}, which is no ellipsoid without a positive "
                "semi_major_axis or earth_radius"
            )
        if stated_name(attributes, CRS_NAMES[0]):
            raise attributes.error(
                f"has no ellipsoid, and the unknown {attributes.quote(CRS_NAMES[0])}"
            )
    if known is not None or figure is None and not meridian:
        source = known or pyproj.CRS.from_epsg(4326)
        whole, figure = source.to_json_dict(), Figure.of(source.ellipsoid)
        datum = {key: whole[key] for key in ("datum", "datum_ensemble") if key in whole}
    else:
        figure = figure or Figure.of(pyproj.CRS.from_epsg(4326).ellipsoid)
        datum = {"datum": _own_datum(attributes, figure, meridian)}
    name = known.name if known else _free_name(attributes, CRS_NAMES[0])
    return {"type": "GeographicCRS", "name": name, **datum, "coordinate_system": LONLAT}, figure


def _free_name(attributes: Attributes, attribute: str) -> str:
    """A name that the database knows would bring back the datum that was just ruled out."""
    name = attributes.text(attribute)
    return name if name and not systems_named(name) else "undefined"


def _own_datum(attributes: Attributes, figure: Figure, meridian: float | None) -> Json:
    datum = {
        "type": "GeodeticReferenceFrame",
        "name": _free_name(attributes, DATUM_NAME),
        "ellipsoid": figure.as_json(attributes.text(ELLIPSOID_NAME) or "undefined"),
    }
    if meridian:
        name = attributes.text(MERIDIAN[1]) or "undefined"
        datum["prime_meridian"] = {"name": name, "longitude": meridian}
    return datum


def _named_system(
    attributes: Attributes, figure: Figure | None, meridian: float | None
) -> pyproj.CRS | None:
    """By the datum's name, or else a CRS's; it must fit the stated ellipsoid and meridian."""

    def has_figure(crs: pyproj.CRS) -> bool:
        own = Figure.of(crs.ellipsoid)
        if figure and is_bare_axis(attributes):
            return abs(own.a - figure.a) <= AXIS_TOLERANCE
        return figure is None or own.matches(figure)

    def has_meridian(crs: pyproj.CRS) -> bool:
        return meridian is None or same_angle(degrees_east(crs.prime_meridian), meridian)

    datum, geographic, projected = (attributes.text(n) or "" for n in (DATUM_NAME, *CRS_NAMES))
    by_datum, by_crs = systems_named(datum), systems_named(geographic)
    if by_datum and meridian:  # EPSG has a datum for each meridian, as in "NTF (Paris)"
        by_datum += systems_named(f"{datum} {attributes.text(MERIDIAN[1]) or 'Paris'}")
    if by_datum and by_crs and not share_datum(by_datum, by_crs):
        raise attributes.contradiction(DATUM_NAME, CRS_NAMES[0])
    by_projected = systems_named(projected.split(" / ")[0]) if " / " in projected else []
    agreed = [crs for crs in by_crs if share_datum([crs], by_datum)]
    for attribute, named in zip(
        (DATUM_NAME, *CRS_NAMES), (agreed + by_datum, by_crs, by_projected), strict=True
    ):
        if not named:
            continue
        if fitting := [crs for crs in named if has_figure(crs) and has_meridian(crs)]:
            return fitting[0]
        against = MERIDIAN if any(map(has_figure, named)) else (*SHAPE, ELLIPSOID_NAME)
        if attribute != DATUM_NAME and against != MERIDIAN and figure and figure.a == figure.b:
            break  # a model's sphere takes the longitudes and latitudes of the named CRS unshifted
        raise attributes.contradiction(attribute, *against)
    return None


def stated_shift(attributes: Attributes) -> tuple[float, ...]:
    """The seven parameters of `towgs84`, or none."""
    values = attributes.numbers("towgs84", (3, 6, 7))
    return (*values, *[0.0] * (7 - len(values))) if values else ()


def with_shift(crs: Json, shift: tuple[float, ...]) -> Json:
    if not shift:
        return crs
    numbers = ",".join(map(str, shift if any(shift[3:]) else shift[:3]))
    model = pyproj.CRS(f"+proj=longlat +ellps=intl +towgs84={numbers}")
    return {**model.to_json_dict(), "source_crs": crs}


def verticals_named(name: str) -> list[pyproj.CRS]:
    codes = codes_named(name, "vertical datum", "vertical")
    return [pyproj.CRS.from_authority(*code) for code in codes]


def with_heights(crs: Json, name: str, attributes: Attributes) -> Json:
    """Compound, if the mapping names a vertical datum or a geoid."""
    datum, geoid = (stated_name(attributes, each) for each in VERTICAL_NAMES)
    if not (surface := datum or geoid):
        return crs
    if known := verticals_named(surface):
        vertical = known[0].to_json_dict()
    else:
        vertical = {
            "type": "VerticalCRS",
            "name": f"{surface} height",
            "datum": {"type": "VerticalReferenceFrame", "name": surface},
            "coordinate_system": axes("vertical", "metre", ("Gravity-related height", "H", "up")),
        }
    if datum and geoid:  # CF allows one, but pyproj writes a datum's geoid model so
        if known and (others := verticals_named(geoid)) and not share_datum(known, others):
            raise attributes.contradiction(*VERTICAL_NAMES)
        vertical["geoid_model"] = {"name": geoid}
    name = f"{name} + {vertical['name']}"
    return {"type": "CompoundCRS", "name": name, "components": [crs, vertical]}

"""The ellipsoid and the prime meridian that a grid mapping states."""

import math
from typing import Any, NamedTuple

import pyproj
from pyproj.crs import Ellipsoid, PrimeMeridian

from geokernels._labels.cf.attributes import Attributes, same_angle
from geokernels._labels.cf.names import codes_named, is_placeholder, name_key

SHAPE = ("semi_major_axis", "semi_minor_axis", "inverse_flattening", "earth_radius")
ELLIPSOID_NAME = "reference_ellipsoid_name"
MERIDIAN = ("longitude_of_prime_meridian", "prime_meridian_name")
AXIS_TOLERANCE = 1.0
"""Metres. A float32 holds the Earth's axes to a quarter of one."""


class Figure(NamedTuple):
    a: float
    b: float
    inverse_flattening: float | None = None
    """Where that, and not b, defines it."""

    @classmethod
    def of(cls, ellipsoid: Any) -> "Figure":
        a, b = ellipsoid.semi_major_metre, ellipsoid.semi_minor_metre
        return cls(a, b, ellipsoid.inverse_flattening if ellipsoid.is_semi_minor_computed else None)

    @property
    def e2(self) -> float:
        return 1 - (self.b / self.a) ** 2

    def matches(self, other: "Figure") -> bool:
        return max(abs(self.a - other.a), abs(self.b - other.b)) <= AXIS_TOLERANCE

    def as_json(self, name: str) -> dict[str, Any]:
        if self.a == self.b:
            return {"name": name, "radius": self.a}
        shape = "inverse_flattening" if self.inverse_flattening else "semi_minor_axis"
        return {"name": name, "semi_major_axis": self.a, shape: self.inverse_flattening or self.b}


def stated_name(attributes: Attributes, attribute: str) -> str | None:
    name = attributes.text(attribute)
    return None if name is None or is_placeholder(name) else name


def is_in_kilometres(axis: float) -> bool:
    return 6300 < axis < 6400


def figure_in_numbers(attributes: Attributes) -> Figure | None:
    """None where they are absent or incomplete."""
    stated = {name: value for name in SHAPE if (value := attributes.number(name)) is not None}
    for name, value in stated.items():
        if name != "inverse_flattening" and is_in_kilometres(value):
            raise attributes.error(f"has {attributes.quote(name)}, which must be in metres")
    # Some writers fill the attributes that do not apply with 0 or a negative number.
    a, b, rf, radius = (stated[name] if stated.get(name, 0) > 0 else None for name in SHAPE)
    if a is None:
        if radius and (rf or b and abs(b - radius) > AXIS_TOLERANCE):
            raise attributes.contradiction(*SHAPE)
        return Figure(radius, radius) if radius else None
    if b and b > a or rf and rf <= 1 and not b:
        raise attributes.error(f"has {attributes.quote(*SHAPE)}, which is no ellipsoid")
    if rf and rf > 1:
        figure = Figure(a, a - a / rf, rf)
        if b and abs(b - figure.b) > AXIS_TOLERANCE:
            raise attributes.contradiction(*SHAPE[:3])
    else:
        figure = Figure(a, b or a)
    if radius and not figure.matches(Figure(radius, radius)):
        raise attributes.contradiction(*SHAPE)
    return figure


def is_bare_axis(attributes: Attributes) -> bool:
    """A semi-major axis alone is a sphere's radius, unless a name gives its ellipsoid."""
    return [name for name in SHAPE if name in attributes] == ["semi_major_axis"]


def figures_named(name: str) -> list[Figure]:
    found = [Figure.of(Ellipsoid.from_authority(*code)) for code in codes_named(name, "ellipsoid")]
    for short, entry in pyproj.get_ellps_map().items():
        if name_key(name) in (name_key(short), name_key(str(entry["description"]))):
            a, rf = entry["a"], entry.get("rf")
            found.append(Figure(a, a - a / rf, rf) if rf else Figure(a, entry["b"]))
    return found


def stated_figure(attributes: Attributes) -> Figure | None:
    """By its numbers, or else by its name."""
    figure, name = figure_in_numbers(attributes), stated_name(attributes, ELLIPSOID_NAME)
    named = figures_named(name) if name else []
    if figure is None or not named:
        return figure or next(iter(named), None)
    for each in named:
        if is_bare_axis(attributes) and abs(each.a - figure.a) <= AXIS_TOLERANCE:
            return each
    both_spheres = figure.a == figure.b and named[0].a == named[0].b  # "Sphere" names any
    if not both_spheres and not any(map(figure.matches, named)):
        raise attributes.contradiction(*SHAPE, ELLIPSOID_NAME)
    return figure


def degrees_east(meridian: Any) -> float:
    if meridian is None:
        return 0.0
    return float(f"{math.degrees(meridian.longitude * meridian.unit_conversion_factor):.13g}")


def stated_meridian(attributes: Attributes) -> float | None:
    """Degrees east of Greenwich."""
    longitude, name = attributes.number(MERIDIAN[0]), stated_name(attributes, MERIDIAN[1])
    if name is None:
        return longitude
    if name.lower() == "greenwich":
        named = [0.0]
    else:
        codes = codes_named(name, "meridian")
        named = [degrees_east(PrimeMeridian.from_authority(*code)) for code in codes]
    if longitude is None and not named:
        raise attributes.error(f"has the unknown {attributes.quote(MERIDIAN[1])}")
    if longitude is not None and named and not any(same_angle(longitude, n) for n in named):
        raise attributes.contradiction(*MERIDIAN)
    return named[0] if longitude is None else longitude

"""Compare a grid mapping's attributes with the WKT, code or PROJ string beside them."""

import math
from collections.abc import Iterator
from contextlib import suppress
from typing import Any

import pyproj

from geokernels._labels.cf.attributes import Attributes, as_numbers, same_angle
from geokernels._labels.cf.conversion import mapping_name
from geokernels._labels.cf.datum import (
    DATUM_NAME,
    VERTICAL_NAMES,
    share_datum,
    systems_named,
    verticals_named,
)
from geokernels._labels.cf.figure import AXIS_TOLERANCE, MERIDIAN, Figure, degrees_east
from geokernels._labels.cf.mappings import (
    FALSE_ORIGIN,
    GEOGRAPHIC,
    HEIGHT,
    LATITUDE,
    MAPPINGS,
    PARALLEL,
    POLAR,
    SCALE,
    scale_for_parallel,
    siblings_of,
)
from geokernels._labels.cf.writer import Parts, base_of, describe, parts_of, proj_parameters


def contradicted(
    attributes: Attributes, crs: pyproj.CRS, axis_units: tuple[float, float] | None
) -> list[str]:
    """The attributes that say something else than the CRS. What they omit is no contradiction."""
    parts = parts_of(crs)
    if parts.plane.ellipsoid is None:
        return []
    names = [*_in_projection(attributes, parts.plane, axis_units), *_in_datum(attributes, parts)]
    return list(dict.fromkeys(names))


def _in_projection(
    attributes: Attributes, plane: pyproj.CRS, axis_units: tuple[float, float] | None
) -> Iterator[str]:
    name, described = mapping_name(attributes), describe(plane)
    if name not in MAPPINGS:
        return
    if described is None:
        # Writers give the oblique stereographic the nearest name that CF has.
        projection = proj_parameters(plane)[0]
        is_other = projection and (name, projection) != ("stereographic", "sterea")
        if is_other or name == GEOGRAPHIC and plane.is_projected:
            yield "grid_mapping_name"
        return
    own = dict(described.attributes)
    if MAPPINGS[own.pop("grid_mapping_name")].projection != MAPPINGS[name].projection:
        yield "grid_mapping_name"
        return
    native = _in_own_units(plane)
    units = (1.0, 1e3, *(axis_units or ()), plane.axis_info[0].unit_conversion_factor)
    for attribute, value in own.items():
        for given in siblings_of(attribute):
            if given in attributes:
                if not _agrees(attribute, attributes.values[given], value, native, units):
                    yield given
                break
    if MAPPINGS[name].parallels == 1:
        yield from _in_scale(attributes, name, own, Figure.of(plane.ellipsoid).e2)


def _in_own_units(plane: pyproj.CRS) -> list[Any]:
    """pyproj and GDAL write parameters in the CRS's own units, grads and feet among them. WKT 1
    may have converted those, and then only its code tells them."""
    spellings = [plane]
    if code := plane.to_json_dict().get("id"):
        with suppress(pyproj.exceptions.CRSError):
            listed = pyproj.CRS.from_authority(code["authority"], code["code"])
            spellings += [listed] * (listed.coordinate_operation == plane.coordinate_operation)
    operations = filter(None, (each.coordinate_operation for each in spellings))
    parameters = (p for operation in operations for p in operation.params)
    return [p.value for p in parameters if p.unit_name not in ("degree", "metre", "unity")]


def _agrees(name: str, stated: Any, own: Any, native: list[Any], units: tuple[float, ...]) -> bool:
    if isinstance(own, str):
        return str(stated).lower() == own
    numbers, values = as_numbers(stated) or (), own if isinstance(own, tuple) else (own,)
    if all(any(_close(number, value) for value in native) for number in numbers):
        return True
    if name in FALSE_ORIGIN or name == HEIGHT:
        return any(_close(numbers[0] * unit, own) for unit in units)
    if name.startswith("scale"):
        return _close(numbers[0], own)
    return all(
        any(same_angle(one, other) for other in others)
        for ones, others in ((numbers, values), (values, numbers))
        for one in ones
    )


def _close(first: float, second: Any) -> bool:
    return isinstance(second, float) and math.isclose(first, second, rel_tol=2e-7, abs_tol=1e-9)


def _in_scale(attributes: Attributes, name: str, own: dict[str, Any], e2: float) -> Iterator[str]:
    """Where one gives a standard parallel, and the other a scale factor."""
    for given, other in ((PARALLEL, SCALE), (SCALE, PARALLEL)):
        numbers = as_numbers(attributes.values.get(given))
        if numbers and other in own and other not in attributes:
            values = {given: numbers[0], other: own[other]}
            implied = scale_for_parallel(name, values[PARALLEL], e2)
            is_other_pole = name == POLAR and values[PARALLEL] * own[LATITUDE] < 0
            if abs(implied - values[SCALE]) > 1e-6 or is_other_pole:
                yield given


def _in_datum(attributes: Attributes, parts: Parts) -> Iterator[str]:
    def number(name: str) -> float | None:
        return next(iter(as_numbers(attributes.values.get(name)) or ()), None)

    plane: Any = parts.plane
    a, b, _ = Figure.of(plane.ellipsoid)
    for name, own in (("semi_major_axis", a), ("semi_minor_axis", b), ("earth_radius", a)):
        # Web Mercator has the ellipsoid of its datum, and the formulas of a sphere.
        allowed = (own, a) if "Pseudo" in plane.name else (own,)
        if (value := number(name)) and min(abs(value - each) for each in allowed) > AXIS_TOLERANCE:
            yield name
    if (rf := number("inverse_flattening")) and abs(a - a / rf - b) > AXIS_TOLERANCE:
        yield "inverse_flattening"
    meridian, longitude = plane.prime_meridian, number(MERIDIAN[0])
    spellings = degrees_east(meridian), meridian.longitude if meridian else 0.0
    if longitude is not None and not any(same_angle(longitude, each) for each in spellings):
        yield MERIDIAN[0]
    shift = as_numbers(attributes.values.get("towgs84")) or ()
    own_shift = parts.shift or (0.0,) * 7
    if any(abs(one - other) > 1e-3 for one, other in zip(shift, own_shift, strict=False)):
        yield "towgs84"
    base = base_of(plane)
    for attribute, crs, named in (
        (DATUM_NAME, base, systems_named),
        (VERTICAL_NAMES[0], parts.vertical, verticals_named),
    ):
        stated = attributes.text(attribute)
        if stated and crs is not None and crs.datum is not None and stated != crs.datum.name:
            theirs, ours = named(stated), named(crs.datum.name)
            if theirs and ours and not share_datum(theirs, ours):
                yield attribute

"""From a grid mapping's attributes to its projection."""

import math
from typing import Any

import pyproj
from pyproj.crs.coordinate_operation import PoleRotationNetCDFCFConversion

from geokernels._labels.cf.attributes import Attributes, as_numbers, same_angle
from geokernels._labels.cf.mappings import (
    FALSE_ORIGIN,
    HEIGHT,
    LATITUDE,
    MAPPINGS,
    PARALLEL,
    POLAR,
    SCALE,
    GridMapping,
    scale_for_parallel,
    siblings_of,
)

_FARTHEST_ORIGIN = 1e8
"""Metres. Zone numbers in front of eastings bring false origins to two thirds of this."""


def mapping_name(attributes: Attributes) -> str:
    return str(attributes.text("grid_mapping_name")).lower().replace(" ", "_")


def rotation_of(attributes: Attributes, name: str) -> dict[str, Any]:
    """A rotated pole, as a conversion in PROJJSON."""
    mapping = MAPPINGS[name]
    values = (_parameter(attributes, mapping, each) for each in mapping.parameters)
    return PoleRotationNetCDFCFConversion(*values).to_json_dict()


def projection_of(
    attributes: Attributes, name: str, e2: float, axis_units: tuple[float, float] | None
) -> dict[str, Any]:
    """As a conversion in PROJJSON, in metres."""
    if name == "stereographic" and PARALLEL in attributes:
        name = POLAR if attributes.number(LATITUDE) in (90, -90) else name
    mapping = MAPPINGS[name]
    values: dict[str, Any] = {}
    if mapping.parallels == 2:
        values = _cone(attributes, mapping)
    elif name == POLAR:
        values = _polar(attributes, e2)
    elif mapping.parallels == 1:
        values = _cylinder(attributes, name, e2)
    for attribute, key in mapping.parameters.items():
        if key not in values:
            values[key] = _parameter(attributes, mapping, attribute)
    if name == "geostationary":
        _check_orbit(attributes, values.pop("lat_0"), values["h"])
        values["sweep"] = _sweep_axis(attributes)
    if name == "oblique_mercator":
        # CF has no angle for the grid, so north is up at the centre. GDAL adds one.
        angle = attributes.number("rectified_grid_angle")
        values["gamma"] = values["alpha"] if angle is None else angle
    values |= _false_origin(attributes, axis_units)
    text = " ".join(f"+{key}={value}" for key, value in values.items())
    # The ellipsoid is a stand-in: only the conversion is kept.
    crs = pyproj.CRS(f"+proj={mapping.projection} {text} +ellps=WGS84")
    return dict(crs.to_json_dict()["conversion"])


def _stated(attributes: Attributes, name: str) -> tuple[str, float] | None:
    """An attribute under its own name or a sibling's, and the name that it has."""
    found = [(n, v) for n in siblings_of(name) if (v := attributes.number(n)) is not None]
    for given, value in found:
        is_positive = given.startswith("scale") or given == HEIGHT
        limit = 90 if given.endswith("latitude") or given == LATITUDE else 720
        if value <= 0 if is_positive else abs(value) > limit:
            raise attributes.error(f"has the impossible {attributes.quote(given)}")
    for other, value in found[1:]:
        first, taken = found[0]
        if abs(value - taken) < 1e-7 if "scale" in name else same_angle(value, taken):
            continue
        raise attributes.contradiction(first, other)
    return found[0] if found else None


def _parameter(attributes: Attributes, mapping: GridMapping, name: str) -> float:
    if found := _stated(attributes, name):
        return found[1]
    if name not in mapping.optional:
        raise attributes.error(f"lacks the attribute {name}")
    attributes.defaulted.add(name)
    return 1.0 if name.startswith("scale") else 0.0


def _parallels(attributes: Attributes) -> tuple[float, ...]:
    parallels = attributes.numbers(PARALLEL, (1, 2))
    if len(parallels) == 1:
        parallels += attributes.numbers("standard_parallel_2", (1,))
    if any(abs(each) > 90 for each in parallels):
        raise attributes.error(f"has the impossible {attributes.quote(PARALLEL)}")
    return parallels


def _cone(attributes: Attributes, mapping: GridMapping) -> dict[str, float]:
    parallels, is_conformal = _parallels(attributes), mapping.projection == "lcc"
    scale = _stated(attributes, SCALE) if is_conformal and len(set(parallels)) < 2 else None
    if scale and not parallels:  # as GDAL writes a tangent cone
        parallels = (_parameter(attributes, mapping, LATITUDE),)
    if not parallels:
        raise attributes.error(f"lacks the attribute {PARALLEL}")
    if parallels[0] == -parallels[-1]:
        raise attributes.error(f"has {attributes.quote(PARALLEL)}, which gives no cone")
    values = {"lat_1": parallels[0], "lat_2": parallels[-1]}
    if is_conformal and len(parallels) == 1:
        origin = _stated(attributes, LATITUDE)
        values["lat_0"] = origin[1] if origin else parallels[0]
        if values["lat_0"] == parallels[0]:
            del values["lat_2"]
    return values | ({"k_0": scale[1]} if scale and scale[1] != 1 else {})


def _true_scale(attributes: Attributes, name: str, e2: float) -> dict[str, float]:
    """From a standard parallel or a scale factor. Files often have a neutral one of the other."""
    parallels, scale = _parallels(attributes), _stated(attributes, SCALE)
    if len({each if name == POLAR else abs(each) for each in parallels}) > 1:
        raise attributes.error(f"has {attributes.quote(PARALLEL)}, but {name} takes one")
    if not parallels:
        if not scale:
            if name != "mercator":  # the usual polar and equal-area grids have another scale
                raise attributes.error(f"lacks the attribute {PARALLEL} or {SCALE}")
            attributes.defaulted.add(PARALLEL)
        return {"k": scale[1] if scale else 1.0}
    if scale and abs(parallels[0]) == (90 if name == POLAR else 0):
        return {"k": scale[1]}
    if scale and not (name == POLAR and scale[1] == 1):
        implied = scale_for_parallel(name, parallels[0], e2)
        rounding = 10.0 ** -len(str(scale[1]).partition(".")[2])
        if abs(scale[1] - implied) > min(max(rounding, 1e-6), 1e-3):
            raise attributes.contradiction(PARALLEL, scale[0])
    return {"lat_ts": parallels[0]}


def _cylinder(attributes: Attributes, name: str, e2: float) -> dict[str, float]:
    values = _true_scale(attributes, name, e2)
    if abs(values.get("lat_ts", 0)) == 90:
        raise attributes.error(f"has the impossible {attributes.quote(PARALLEL)}")
    if name == "mercator" or "k" not in values:
        return values
    # The equal-area method has no scale factor of its own.
    if (k := values["k"]) > 1:
        raise attributes.error(f"has a {SCALE} of {k}, which no standard parallel gives")
    return {"lat_ts": math.degrees(math.asin(math.sqrt((1 - k**2) / (1 - k**2 * e2))))}


def _polar(attributes: Attributes, e2: float) -> dict[str, float]:
    values, origin = _true_scale(attributes, POLAR, e2), attributes.number(LATITUDE)
    parallel = next(iter(as_numbers(attributes.values.get(PARALLEL)) or ()), 0.0)
    if origin is None and not parallel:
        raise attributes.error(f"lacks the attribute {LATITUDE}")
    if origin is not None and origin * parallel < 0:
        raise attributes.contradiction(LATITUDE, PARALLEL)
    if origin is not None and abs(origin) != 90 and not (parallel and origin == parallel):
        raise attributes.error(
            f"has {attributes.quote(LATITUDE)}, but that of {POLAR} is 90 or -90"
        )
    if values.get("lat_ts") == 0:  # PROJ tells the pole by the parallel's sign
        values = {"k": scale_for_parallel(POLAR, 0.0, e2)}
    return {"lat_0": math.copysign(90, origin or parallel), **values}


def _check_orbit(attributes: Attributes, latitude: float, height: float) -> None:
    if latitude:
        raise attributes.error(f"has {attributes.quote(LATITUDE)}, but the orbit is equatorial")
    if height < 1e5:
        raise attributes.error(f"has {attributes.quote(HEIGHT)}, which must be in metres")
    if abs(height - 42_164e3) < 1e5:
        raise attributes.error(
            f"has {attributes.quote(HEIGHT)}, the orbit's radius, where its height above the "
            "ellipsoid belongs"
        )


def _sweep_axis(attributes: Attributes) -> str:
    meanings = {
        "sweep_angle_axis": {"x": "x", "y": "y"},
        "fixed_angle_axis": {"x": "y", "y": "x"},
    }
    axes = set()
    for name, meaning in meanings.items():
        if (text := attributes.text(name)) is not None:
            if text.lower() not in meaning:
                raise attributes.error(f"has {attributes.quote(name)}, which must be 'x' or 'y'")
            axes.add(meaning[text.lower()])
    if len(axes) > 1:
        raise attributes.contradiction(*meanings)
    if not axes:
        raise attributes.error(f"lacks the attribute {' or '.join(meanings)}")
    return axes.pop()


def _false_origin(
    attributes: Attributes, axis_units: tuple[float, float] | None
) -> dict[str, float]:
    stated = {name: attributes.number(name) or 0.0 for name in FALSE_ORIGIN}
    if axis_units is None:
        axis_units = 1.0, 1.0
        own = [n for n in ("units", "unit") if not _is_metre(attributes.text(n) or "m")]
        if own and any(stated.values()):
            raise attributes.error(
                f"has {attributes.quote(*own)}, but without axes in that unit its false origin "
                "would be read in metres"
            )
    metres = [value * unit for value, unit in zip(stated.values(), axis_units, strict=True)]
    if max(axis_units) > 1 and max(map(abs, metres)) > _FARTHEST_ORIGIN:
        attributes.warn(
            f"has {attributes.quote(*stated)}, too large for the unit of its axes; they are read "
            "in metres"
        )
        metres = list(stated.values())
    return dict(zip(FALSE_ORIGIN.values(), metres, strict=True))


def _is_metre(text: str) -> bool:
    return text.lower() in ("m", "1") or text.lower().startswith("met")

"""Whether the points lie where their CRS are meant to be used."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from geokernels._errors import GeokernelsError, InputError, collected_warnings, warn
from geokernels._messages import Cure, Part
from geokernels._planning.system import System, geographic_base, horizontal
from geokernels._points.transformer import lenient_transformer

_SAMPLE_SIZE = 4096
_WORLD = (-180.0, -90.0, 180.0, 90.0)
_A_LITTLE = 0.2
"""Of `_remoteness`: 2 degrees beside a UTM zone."""
_BEYOND_POLES = "many latitudes are beyond the poles"
_ELSEWHERE = 30.0  # degrees


class Sample:
    """Points spread evenly over a stream of any length."""

    def __init__(self) -> None:
        self._parts: list[np.ndarray] = []
        """Each has the points' places in the stream as its first row."""
        self._stride, self._seen = 1, 0

    def add(self, columns: Sequence[np.ndarray]) -> None:
        start, self._seen = self._seen, self._seen + len(columns[0])
        while self._seen > _SAMPLE_SIZE * self._stride:
            self._stride *= 3  # odd, so that it cannot fall in step with alternating rows
            self._parts = [part[:, part[0] % self._stride == 0] for part in self._parts]
        if len(rows := np.arange(-start % self._stride, len(columns[0]), self._stride)):
            self._parts.append(np.array([rows + start, *(column[rows] for column in columns)]))

    @property
    def points(self) -> np.ndarray:
        """A row for each axis, without the points that could not be read."""
        points = np.hstack(self._parts)[1:] if self._parts else np.empty((2, 0))
        return points[:, np.isfinite(points).all(axis=0)]


def _bounds(system: System) -> tuple[float, float, float, float]:
    area = system.crs.area_of_use or horizontal(system.crs).area_of_use
    if area is None and (conversion := horizontal(system.crs).coordinate_operation):
        area = conversion.area_of_use
    return area.bounds if area else _WORLD


def _places(points: Sequence[np.ndarray], source: System, fallback: bool) -> Sequence[np.ndarray]:
    base = geographic_base(source)
    if base == source:
        return np.where(abs(points[0]) <= 360, points[0], np.nan), points[1]
    with collected_warnings():  # they were given for the real run
        axes = 3 if source.kind == "geocentric" else 2
        return lenient_transformer(source, base, fallback=fallback).forward(*points[:axes])[:2]


def _distances(lon: np.ndarray, lat: np.ndarray, bounds: Sequence[Any]) -> np.ndarray:
    """Roughly, in degrees of arc; 360 for what is no place."""
    west, south, east, north = bounds
    width, past_west = np.where(east >= west, east - west, east - west + 360), (lon - west) % 360
    across = np.minimum(past_west - width, 360 - past_west).clip(0) * np.cos(np.radians(lat))
    distances = np.hypot(across, np.maximum(south - lat, lat - north).clip(0))
    return np.where(np.isnan(distances) | (abs(lat) > 90), 360, distances)


def misfit(
    source: System, fallback: bool, points: Sequence[np.ndarray], known: Sequence[np.ndarray] | None
) -> float:
    """The median degrees from some points to their `known` places, or else to the area of use."""
    is_read = np.isfinite([*points, *(known or ())]).all(axis=0)
    if not is_read.any():
        return 0.0
    try:
        lon, lat = _places([values[is_read] for values in points], source, fallback)
    except GeokernelsError:
        return 0.0
    bounds = [values[is_read] for values in known] * 2 if known else _bounds(source)
    return float(np.median(_distances(lon, lat, bounds)))


def _remoteness(system: System, lon: np.ndarray, lat: np.ndarray) -> float:
    """How far most points lie outside the area of use. 1 is far: the area's own length, but from
    1 to 10 degrees."""
    west, south, east, north = bounds = _bounds(system)
    length = max((east - west) % 360 * np.cos(np.radians((south + north) / 2)), north - south)
    return float(
        np.quantile(_distances(lon, lat, bounds), 0.5, method="lower") / np.clip(length, 1, 10)
    )


def _holds_longitudes(y: np.ndarray, x: np.ndarray) -> bool:
    """As in a swapped table of the whole world, and not by a few slips or a mark for gaps."""
    beyond = y[(abs(y) > 90) & (abs(y) <= 360) & (abs(x) <= 90)]
    is_common = len(set(beyond)) >= 3 and len(beyond) >= len(y) / 20
    return is_common and not ((abs(x) > 90) & (abs(y) <= 90)).any()


def _area(system: System) -> str:
    west, south, east, north = _bounds(system)
    return (
        f"the area of use of {system.name} (longitudes {west:g} to {east:g}, latitudes {south:g} "
        f"to {north:g})"
    )


def check_areas(
    points: np.ndarray, source: System, target: System, fallback: bool, to_swap: Part
) -> None:
    """Refuse points that fit only when swapped, or that lie far outside their own CRS. Far outside
    the target's area, the results are still right."""
    if source.is_angular and not (is_pole := abs(points[1]) * source.degrees_per_unit == 90).all():
        points = points[:, ~is_pole]  # a polygon's corners there say nothing of where it lies
    try:
        lon, lat = _places(list(points), source, fallback)
        swapped = _places([points[1], points[0], *points[2:]], source, fallback)
    except GeokernelsError:  # a CRS that is not tied to the Earth has no area
        return
    opt_in = Cure(". If they are right, pass {allow_outside}", allow_outside=True)
    worst = max(source, target, key=lambda each: _remoteness(each, lon, lat))
    otherwise = max(_remoteness(each, *swapped) for each in (source, target))
    is_outside = _remoteness(worst, lon, lat) > 2 * otherwise + _A_LITTLE
    if otherwise < _A_LITTLE and (is_outside or _holds_longitudes(lat, lon)):
        fault = f"most points lie outside {_area(worst)}" if is_outside else _BEYOND_POLES
        raise InputError(
            f"{fault}, and would fit with x and y swapped: x is the longitude or easting",
            to_swap,
            opt_in,
        )
    is_place = np.isfinite(lon) & (abs(lat) <= 90)  # the others are bad points
    if not is_place.any():
        return
    lon, lat = lon[is_place], lat[is_place]
    remoteness = _remoteness(source, lon, lat)
    # Degrees that are taken for metres land at the false origin, which may be near the area.
    seem_degrees = not source.is_angular and (abs(points[:2].T) <= (360, 90)).all()
    if remoteness > (0 if seem_degrees else 1):
        raise InputError(
            f"most points lie {'' if seem_degrees else 'far '}outside {_area(source)}",
            ", and look like degrees" * bool(seem_degrees),
            Cure(": check {source} and the unit of the coordinates"),
            opt_in,
        )
    if _distances(lon, lat, _bounds(target)).min() > _ELSEWHERE:
        warn(f"all points lie far outside {_area(target)}", Cure(": check {target}"))

"""The graticule with its labels, coastlines and borders."""

import math
from collections.abc import Iterator
from typing import Any

import numpy as np

from geokernels._errors import InputError
from geokernels._limits import MOST_GRATICULE_LINES
from geokernels.plot._shores import lines_within
from geokernels.plot._view import INK, Canvas, View

_SIXTIETHS = [1, 2, 5, 10, 15, 30]
_STEPS = np.array([step / unit for unit in (3600, 60, 1) for step in _SIXTIETHS])


def draw(canvas: Canvas, coastlines: bool, spacing: float | None = None) -> None:
    view = canvas.view
    if view.model is None:
        return
    weight = 1.6 if view.size * _radians_per_unit(view) < 0.3 else 1.0
    for kind, width, alpha in (
        (("gshhs", 0.55, 1.0), ("countries", 0.35, 0.7)) if coastlines else ()
    ):
        points = view.path(*lines_within(kind, view.window))
        canvas.line(points, color=INK, linewidth=width * weight, alpha=alpha, zorder=2.2, gid=kind)
    _draw_graticule(canvas, spacing)


def draw_area_of_use(canvas: Canvas) -> None:
    """Its outline, unless it is most of the world."""
    model = canvas.view.model
    if model is None or model.area is None:
        return
    west, south, east, north = model.area
    east += 360 * (east < west)
    if east - west > 359 and north - south > 120:
        return
    lon, lat = np.linspace(west, east, 361), np.linspace(south, north, 361)
    sides = [(lon, south), (lon, north)] + [(west, lat), (east, lat)] * (east - west < 359)
    points = _joined([canvas.view.path(*np.broadcast_arrays(*side)) for side in sides])
    if canvas.view.contains(points).any():
        canvas.line(points, color=INK, linewidth=0.9, dashes=(5, 3), zorder=2.5, gid="area-of-use")
        canvas.note("Dashed: area of use.")


def _joined(lines: list[np.ndarray]) -> np.ndarray:
    gap = np.full((2, 1), np.nan)
    return np.hstack([gap, *(part for line in lines for part in (line, gap))])


def graticule_steps(view: View, spacing: float | None) -> tuple[float, float]:
    """Degrees between meridians and between parallels, for meshes about square on the ground."""
    west, south, east, north = view.window
    if spacing is not None:
        if max(east - west, north - south) / spacing > MOST_GRATICULE_LINES:
            raise InputError(f"a spacing of {spacing:g} degrees is too fine for this map")
        return spacing, spacing
    shrink = math.cos(math.radians(np.nanmedian(np.abs(view.lonlat[1]))))
    step = max(north - south, (east - west) * shrink / (1 if east - west < 360 else math.pi)) / 7
    if east - west == 360:
        return 30.0, _round_step(step)
    width = math.degrees((view.east - view.west) * _radians_per_unit(view))
    return _round_step(max(min(step, width / 2) / shrink, (east - west) / 20)), _round_step(step)


def _radians_per_unit(view: View) -> float:
    assert view.model is not None
    return view.model.system.unit / view.model.plane.spheroid.a


def _round_step(degrees: float) -> float:
    return float(_STEPS[np.abs(np.log(_STEPS / max(degrees, 1e-9))).argmin()])


def graticule(view: View, spacing: float | None) -> tuple[np.ndarray, np.ndarray]:
    """The longitudes of the meridians and the latitudes of the parallels to draw."""
    (west, south, east, north), (across, up) = view.window, graticule_steps(view, spacing)
    meridians = across * np.arange(math.ceil(west / across), math.floor(east / across) + 1)
    parallels = up * np.arange(math.ceil(south / up - 1e-6), math.floor(north / up + 1e-6) + 1)
    return meridians, parallels[np.abs(parallels) < 90]


def _draw_graticule(canvas: Canvas, spacing: float | None) -> None:
    view = canvas.view
    (west, south, east, north), (meridians, parallels) = view.window, graticule(view, spacing)
    margin = max(north - south, 1e-6) / 20
    lat = np.linspace(max(south - margin, -90), min(north + margin, 90), 721)
    overrun = min(east - west, 10 * (360 - east + west)) / 20
    lon = np.linspace(west - overrun, east + overrun, 1441)
    down = [view.path(np.full(lat.size, meridian), lat) for meridian in meridians]
    along = [view.path(lon, np.full(lon.size, parallel)) for parallel in parallels]
    lines = _joined(down + along)
    canvas.line(lines, color=INK, linewidth=0.4, alpha=0.45, zorder=2.1, gid="graticule")

    labels = canvas.labels
    round_pole = east - west == 360 and _shows_pole_inside(view)
    rim = _widest_parallel(view, meridians, lat)
    for parallel, line in sorted(zip(parallels, along, strict=True), key=lambda p: abs(p[0])):
        if round_pole:
            between = meridians[len(meridians) // 2] + graticule_steps(view, spacing)[0] / 2
            places = [("inside", view.project(between + turn, parallel)) for turn in (0, 90, 180)]
        else:
            places = [*_crossings(view, line, ("left", "right")), *_west_end(view, line)]
        labels.put(_angle_text(parallel, "NS"), places)
    # Where they crowd, every other meridian keeps its label.
    odd = np.rint(meridians / graticule_steps(view, spacing)[0]) % 2
    for index in np.lexsort([np.abs(meridians), odd]):
        meridian, line = meridians[index], down[index]
        sides = ("bottom", "left", "right", "top") if round_pole else ("bottom", "top")
        places = list(_crossings(view, line, sides)) or _on_the_map(view, meridian, rim)
        labels.put(_angle_text((meridian + 180) % 360 - 180, "EW"), places[:1])


def _on_the_map(view: View, lon: float, lat: float) -> list[tuple[str, Any]]:
    """A place for a label, unless it would straddle the map's edge."""
    point = view.project(lon, lat)
    ends = point[:, None] + np.array([[-1, 1], [0, 0]]) * view.size / 150
    return [("inside", point)] if np.isfinite(view.locate(*ends)[0]).all() else []


def _shows_pole_inside(view: View) -> bool:
    """Whether parallels are closed curves around a pole, and so have no end to label."""
    for pole in (89.0, -89.0):
        ring = view.path(np.linspace(-200, 200, 201), np.full(201, pole))
        if view.contains(ring).all():
            return True
    return False


def _widest_parallel(view: View, meridians: np.ndarray, lat: np.ndarray) -> float:
    """Where most meridians show, farthest apart; a little off it, to clear lines and edges."""
    if meridians.size < 2:
        return float(lat.mean())
    points = view.project(meridians, lat[:, None])
    gaps = np.hypot(*np.diff(np.where(view.contains(points), points, np.nan)))
    room = np.nansum(np.sqrt(np.minimum(gaps, view.size / 4)), axis=1)
    best = lat[np.argmax(room * (1 - 1e-6 * np.abs(lat)))]
    return float(best + (lat[-1] - lat[0]) / 22 * (1 if best < lat.mean() else -1))


def _crossings(view: View, line: np.ndarray, sides: tuple[str, ...]) -> Iterator[tuple[str, Any]]:
    edges = {
        "left": (0, view.west + 1e-7 * view.size),
        "right": (0, view.east - 1e-7 * view.size),
        "bottom": (1, view.south + 1e-7 * view.size),
        "top": (1, view.north - 1e-7 * view.size),
    }
    for side in sides:
        axis, level = edges[side]
        before, after = line[axis, :-1] - level, line[axis, 1:] - level
        at = np.flatnonzero(before * after < 0)
        points = line[:, at] + (line[:, at + 1] - line[:, at]) * before[at] / (before - after)[at]
        shown = points[:, view.contains(points)]
        # Meridians that end in one point, the pole, cannot be told apart there.
        if shown.size and (axis == 0 or not _is_point_pole(view, shown[:, 0])):
            yield side, shown[:, 0]


def _is_point_pole(view: View, point: np.ndarray) -> bool:
    """An interrupted map has one in each lobe."""
    poles = view.project(np.arange(-175.0, 180, 10)[:, None], [-90.0, 90.0])
    is_point = np.hypot(*np.diff(poles, axis=1)) < view.size / 5000
    is_near = np.hypot(*(poles[:, 1:] - point[:, None, None])) < view.size / 100
    return bool((is_point & is_near).any())


def _west_end(view: View, line: np.ndarray) -> Iterator[tuple[str, Any]]:
    shown = line[:, view.contains(line)]
    if shown.size:
        end = shown[:, shown[0].argmin()]
        around = end[:, None] + np.array([[-1, -1, -1], [0, 1.5, -1.5]]) * view.size / 100
        level, above, below = view.contains(around) & np.isfinite(view.locate(*around)[0])
        beside = "left" if above == below else "upper left" if below else "lower left"
        if min(end[1] - view.south, view.north - end[1]) > view.size / 100:
            yield "inside" if level else beside, end


def _angle_text(degrees: float, sides: str) -> str:
    minutes, seconds = divmod(round(abs(degrees) * 3600), 60)
    whole, minutes = divmod(minutes, 60)
    fraction = f"{minutes:02d}′{seconds:02d}″" if seconds else f"{minutes:02d}′" if minutes else ""
    side = "" if whole in (0, 180) and not fraction else sides[int(degrees < 0)]
    return f"{whole}°{fraction}{side}"

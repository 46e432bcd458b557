"""Filled contours about no distortion, their colour bar, and the line of true scale."""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np

from geokernels._distortion.at_points import CELL_AREA, FIELDS
from geokernels._errors import InputError
from geokernels._extras import require
from geokernels.plot._values import FieldValues
from geokernels.plot._view import INK, Canvas, View, matplotlib

_LENGTHS = {
    "meridional_scale": "Scale error along the meridian",
    "parallel_scale": "Scale error along the parallel",
    "tissot_semimajor": "Error of the largest scale",
    "tissot_semiminor": "Error of the smallest scale",
    "linear_alteration": "Linear alteration",
    "combined_factor": "Error of the combined factor",
    "directional_scale": "Scale error in the azimuth",
}
# The value of no distortion, the factor to the unit shown, and the colour bar's label.
_OTHERS = {
    "areal_scale": (1, 100, "Error of areas (%)"),
    "dilatation": (1, 100, "Excess of the largest scale over the smallest (%)"),
    "angular_distortion": (0, 1, "Angular distortion (degrees)"),
    "meridian_parallel_angle": (90, 1, "Angle of meridian and parallel, less 90 (degrees)"),
    "meridian_convergence": (0, 1, "Meridian convergence (degrees)"),
    "tissot_azimuth": (0, 1, "Grid bearing of the largest scale (degrees)"),
    "airy_kavrayskiy": (0, 100, "Airy-Kavrayskiy error (%)"),
    "beltrami": (0, 1, "Modulus of the Beltrami coefficient"),
    CELL_AREA.name: (0, 1e-6, "Area of a cell (km²)"),
}
_ROUNDING = 1e-7
# Behind a label, or its line would read as a minus sign.
_PLATE = {"boxstyle": "round,pad=0.15", "facecolor": "white", "edgecolor": "none", "alpha": 0.9}


def draw(panels: Sequence[tuple[Canvas, FieldValues]]) -> None:
    """One field on one map or several, which share a colour bar."""
    first = panels[0][1]
    neutral, factor, label = _scale(first.field, [shown.values for _, shown in panels])
    departures = [(shown.values - neutral) * factor for _, shown in panels]
    known = np.concatenate([each[np.isfinite(each)] for each in departures])
    if not known.size:
        raise InputError(f"{first.field} is NaN all over the grid: there is nothing to plot")
    flat = np.abs(known).max() < _ROUNDING and first.field != CELL_AREA.name
    in_area_of_use = [
        _of_interest(canvas.view, shown.nodes, departure)
        for (canvas, shown), departure in zip(panels, departures, strict=True)
    ]
    levels = (
        np.array([-1.0, 1.0]) if flat else _levels(np.concatenate(in_area_of_use), "%" in label)
    )
    extend = ("neither", "min", "max", "both")[
        int(known.min() < levels[0] - _ROUNDING) + 2 * int(known.max() > levels[-1] + _ROUNDING)
    ]
    is_scale, has_line = first.field in _LENGTHS or first.field == "areal_scale", False
    for (canvas, shown), departure in zip(panels, departures, strict=True):
        filled = _past_the_outline(canvas.view, shown.nodes, departure)
        bands = _fill(canvas, shown.nodes, filled, levels, extend)
        if flat:
            canvas.note("This map has no distortion of this kind.")
        elif is_scale and _true_scale(canvas, shown, filled):
            has_line = True
            kind = "area" if shown.field == "areal_scale" else "scale"
            canvas.note(f"{'Black' if shown.on_ground else 'Bold'} line: true {kind}.")
    axes, ticks = [canvas.ax for canvas, _ in panels], [0.0] if flat else levels
    owner = axes if len(axes) > 1 else axes[0]
    bar = axes[0].figure.colorbar(bands, ax=owner, ticks=ticks, format=_number, aspect=28)
    on_ground = first.on_ground and (is_scale or first.field == "airy_kavrayskiy")
    bar.set_label(
        label.replace(" (", ", grid against ground (") if on_ground else label, fontsize=9
    )
    bar.ax.tick_params(labelsize=8)
    if has_line:
        bar.ax.axhline(0, color="black", linewidth=1.3, clip_on=False)
    for (canvas, shown), departure in zip(panels, departures, strict=True):
        if not flat:
            _equal_lines(canvas, shown.nodes, departure, levels)


def _equal_lines(canvas: Canvas, nodes: np.ndarray, values: np.ndarray, levels: np.ndarray) -> None:
    """Labelled lines of equal distortion, but for jumps, and scraps such as rough ground gives."""
    bands = np.interp(values, levels, range(levels.size))
    is_steep = np.hypot(*np.gradient(bands)) > 0.4
    tracer = require("contourpy", "plot").contour_generator(
        *nodes, np.ma.masked_where(is_steep, values)
    )
    lowest, highest = np.nanmin(values, initial=np.inf), np.nanmax(values, initial=-np.inf)
    view, lines = canvas.view, []
    margin = min(view.size / 40, (view.east - view.west) / 5, (view.north - view.south) / 5)
    for number, level in enumerate(levels):
        crossed = lowest + _ROUNDING < level < highest - _ROUNDING
        pieces = tracer.lines(level) if crossed else []
        pieces = [each for each in pieces if np.ptp(each, axis=0).max() > view.size / 15]
        for piece in sorted(pieces, key=len)[-4:]:
            # Neighbouring lines try different places first.
            shares = np.roll([0.5, 0.4, 0.6, 0.3, 0.7, 0.2, 0.8], -(number % 3))
            points = piece[(shares * len(piece)).astype(int)]
            clear = view.contains(points.T, margin)
            places = [("inside", point) for point in points[clear]]
            canvas.labels.put(_number(level, None), places, bbox=_PLATE, gid="level")
        lines += pieces
    style = {"colors": INK, "linewidths": 0.45, "zorder": 2.3, "gid": "equal-distortion"}
    drawn = matplotlib("collections").LineCollection(lines, transform=canvas.transform, **style)
    canvas.clipped(canvas.ax.add_collection(drawn, autolim=False))


def _fill(
    canvas: Canvas, nodes: np.ndarray, values: np.ndarray, levels: np.ndarray, extend: str
) -> Any:
    # A rounding error past the first or the last level is not beyond it.
    inner = np.clip(values, levels[0] + 1e-9 * np.ptp(levels), levels[-1] - 1e-9 * np.ptp(levels))
    under, *colours, over = _colours(levels)
    bands = canvas.ax.contourf(
        *nodes,
        np.where(np.abs(values - inner) < 2 * _ROUNDING + 1e-8 * np.ptp(levels), inner, values),
        levels,
        cmap=matplotlib("colors").ListedColormap(colours).with_extremes(under=under, over=over),
        norm=matplotlib("colors").BoundaryNorm(levels, len(colours)),
        transform=canvas.transform,
        extend=extend,
        antialiased=True,
    )
    canvas.clipped(bands).set(gid="bands", edgecolor="face", linewidth=0.5)
    return bands


def _number(value: float, _: object) -> str:
    return f"{value + 0.0:.10g}".replace("-", "−")


def _scale(field: str, values: Sequence[np.ndarray]) -> tuple[float, float, str]:
    """As in `_OTHERS`. Errors of length are in cm/km, or in percent from 1% up."""
    if field not in _LENGTHS:
        return _OTHERS.get(field) or (0, 1, FIELDS[field].long_name.capitalize())
    neutral, size = (0, 1e-5) if field == "linear_alteration" else (1, 1.0)
    largest = size * max(
        np.abs(each[np.isfinite(each)] - neutral).max(initial=0) for each in values
    )
    factor, unit = (1e5, "cm/km") if largest < 0.01 else (100, "%")
    return neutral, size * factor, f"{_LENGTHS[field]} ({unit})"


def _of_interest(view: View, nodes: np.ndarray, values: np.ndarray) -> np.ndarray:
    """The values, limited so that the surroundings of an area of use leave it some colours."""
    known = np.isfinite(values)
    if view.model is None or view.model.area is None:
        return values[known]
    (west, south, east, north), (lon, lat) = view.model.area, view.locate(*nodes)
    inside = known & (south <= lat) & (lat <= north)
    inside &= (lon - west) % 360 <= east - west + 360 * (east < west)
    limit = 1.5 * np.abs(values[inside]).max() if inside.mean() > 0.2 else 0.0
    return np.clip(values[known], -limit, limit) if limit > _ROUNDING else values[known]


def _levels(values: np.ndarray, in_percent: bool) -> np.ndarray:
    """Even steps; or 1, 2, 5, 10 and so on, where a map's rim would take all of those."""
    low, high = (
        end * (abs(end) > _ROUNDING) for end in (min(values.min(), 0), max(values.max(), 0))
    )
    median, most = np.quantile(np.abs(values), [0.5, 0.97])
    if max(-low, high) < 12 * median and not (in_percent and high > 200) or most < _ROUNDING:
        if max(-low, high) > 1.4 * most > _ROUNDING:
            low, high = max(low, -most), min(high, most)
        return matplotlib("ticker").MaxNLocator(12, steps=[1, 2, 2.5, 5, 10]).tick_values(low, high)
    top = math.floor(math.log10(most))
    series = np.outer(10.0 ** np.arange(top - 3, top + 2), [1, 2, 5]).ravel()
    series = series[: np.searchsorted(series, most) + 1]
    series = series[-6 if low < 0 < high else -9 :]  # finer bands would hide under true scale
    below, above = (
        series[: np.searchsorted(series, end) + 1] if end else series[:0] for end in (-low, high)
    )
    return np.r_[np.negative(below)[::-1], 0.0, above]


def _colours(levels: np.ndarray) -> np.ndarray:
    """Blue below zero and red above, equally deep for equal departures; one more at each end."""
    rank = np.arange(-1, levels.size) + 0.5 - np.interp(0, levels, range(levels.size))
    depth = rank / np.abs(rank).max()
    return require("matplotlib", "plot").colormaps["RdBu_r"](0.5 + 0.37 * depth)


def _past_the_outline(view: View, nodes: np.ndarray, values: np.ndarray) -> np.ndarray:
    """Carry values a little off the Earth, where they are clipped, so that the edge is smooth."""
    if view.model is None or np.isfinite(values).all():
        return values
    off_earth = np.isnan(view.locate(*nodes)[0])
    for _ in range(3):
        padded = np.pad(values, 1, constant_values=np.nan)
        for beside in (padded[:-2, 1:-1], padded[2:, 1:-1], padded[1:-1, :-2], padded[1:-1, 2:]):
            values = np.where(off_earth & np.isnan(values), beside, values)
    return values


def _true_scale(canvas: Canvas, shown: FieldValues, departure: np.ndarray) -> bool:
    """Draw the line, if the map has one."""
    if shown.field == "linear_alteration" and shown.anisotropy is not None:
        # Where the worse semi-axis changes, the field changes sign by a jump.
        spread = np.nanquantile(np.abs(shown.values), 0.5) * 1e-5
        departure = np.where(shown.anisotropy <= 0.1 * spread, departure, np.nan)
    known = departure[np.isfinite(departure)]
    if not known.size:
        return False
    crossed = known.min() < -_ROUNDING and known.max() > _ROUNDING
    if not crossed and shown.on_ground:
        return False
    if not crossed:
        # A tangent map only touches true scale, and its error grows as the distance squared:
        # outline the cells within which the square root would fall to zero.
        distance = np.sqrt(np.abs(departure))
        rises = [np.abs(np.diff(distance, axis=axis, append=np.nan)) for axis in (0, 1)]
        rises = [np.fmax(rise, np.roll(rise, 1, axis)) for axis, rise in enumerate(rises)]
        departure = distance - 0.6 * np.hypot(*rises)
        # A handful of cells is a point of true scale, and no line.
        if (departure < 0).sum() < min(departure.shape) / 4 or not (departure > 0).any():
            return False
    line = canvas.ax.contour(
        *shown.nodes,
        departure,
        [0.0],
        colors="black",
        linewidths=0.6 if shown.on_ground else 1.3 if crossed else 1.0,
        transform=canvas.transform,
        zorder=3,
    )
    canvas.clipped(line).set_gid("true-scale")
    return True

"""Cutting, clipping and mending, by GEOS.

Each vertex goes through GEOS with its number as its z. So it is known again afterwards, and one
that GEOS has put on an edge has a number between those of the edge's ends.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from functools import lru_cache
from typing import Any

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from geokernels._extras import require
from geokernels.geometry._chart import MERIDIANS, RIM, Chart, Limits

shapely = require("shapely", "vector")

_HAIR = 1e-9  # degrees: half the width of a cut along a meridian
_ROLLED_OUT = 1e5
_CRACK = 1e-10  # a width, as a share of the length
_SLIVER = 1e-4
"""Where chords cross, a loop of less than this share of its polygon makes no new part."""


def _outline(chart: Chart, limits: Limits) -> Any:
    is_round = chart.domain.is_round
    # The chords of a bent edge must stay inside it.
    bends = np.pad(abs(np.diff(limits, 2)), ((0, 0), (2, 2)), "edge")
    inset = np.max([bends[:, :-2], bends[:, 1:-1], bends[:, 2:]], axis=0)
    # At a step in it, that takes little more than the step's inner end.
    inward = np.pad(limits * [[1], [-1]], ((0, 0), (2, 2)), "edge")
    steps = sliding_window_view(inward, 5, axis=1).max(axis=2) - inward[:, 2:-2]
    inset = np.minimum(inset, steps + 0.5)
    south, north = limits + np.where(abs(limits) < 90, inset, 0) * [[1], [-1]]
    if is_round:
        rim = np.array([MERIDIANS, np.clip(south, -RIM, 90)])
        return valid(shapely.polygons(chart.to_plane(rim[:, 1:]).T))
    if np.ptp(limits, axis=1).max() < 1e-6:
        side = _ROLLED_OUT if chart.is_rolled_out else 180
        return shapely.box(-side, south.max(), side, north.min())
    sides = np.array([MERIDIANS, np.minimum(south, north)]), np.array([MERIDIANS, north])[:, ::-1]
    return valid(shapely.polygons(np.hstack(sides).T))


@lru_cache(maxsize=64)
def slits(chart: Chart) -> Any:
    """The cuts, each as wide as its true course may be from its chords."""
    found = []
    for cut in chart.domain.cuts:
        line = chart.to_plane(np.array(cut))
        width = 1e-5 if chart.domain.is_round else _HAIR
        if line.shape[1] > 2:
            steps = np.diff(line[0] + 1j * line[1])
            width += abs((steps[1:] / steps[:-1]).imag * steps[1:]).max() / 4
        line = shapely.linestrings(line.T)
        found.append(shapely.buffer(line, width, cap_style="square", join_style="mitre"))
    shapely.prepare(whole := shapely.union_all(found))
    return whole


@lru_cache(maxsize=64)
def region(chart: Chart, is_near: bool) -> Any:
    """What the map shows, in the chart's plane."""
    outline = _outline(chart, chart.near_limits if is_near else chart.limits)
    return shapely.difference(outline, slits(chart)) if chart.domain.cuts else outline


def meet_cuts(chart: Chart, plane: np.ndarray, counts: np.ndarray) -> np.ndarray:
    """Which of these runs do. Only those whose boxes meet a cut's become lines."""
    firsts, found = np.cumsum(counts) - counts, np.zeros(len(counts), bool)
    low, high = (extreme.reduceat(plane, firsts, axis=1) for extreme in (np.minimum, np.maximum))
    for box in shapely.bounds(shapely.get_parts(slits(chart))):
        found |= ((low <= box[2:, None]) & (high >= box[:2, None])).all(axis=0)
    if (found := found & (counts > 1)).any():
        numbers = np.repeat(np.arange(found.sum()), counts[found])
        lines = shapely.linestrings(plane[:, np.repeat(found, counts)].T, indices=numbers)
        found[found] = shapely.intersects(slits(chart), lines)
    return found


def valid(shape: Any) -> Any:
    return shape if shapely.is_valid(shape) else _repaired(shape)


def _repaired(shape: Any) -> Any:
    return shapely.make_valid(shape, method="structure", keep_collapsed=False)


def _turns(u: np.ndarray) -> range:
    """The whole turns by which some of these longitudes come onto the chart."""
    return range(math.floor((-180 - u.max()) / 360) + 1, math.ceil((180 - u.min()) / 360))


def _around_the_rim(path: np.ndarray) -> np.ndarray:
    """A path through the south pole of a round chart goes along its rim, not across it."""
    steps = np.diff(path[0])
    for at in np.flatnonzero((abs(steps) > 1) & (path[1, 1:] + path[1, :-1] < -179.9))[::-1]:
        arc = np.linspace(path[:, at], path[:, at + 1], 4 * math.ceil(abs(steps[at])))
        path = np.insert(path, [at + 1], arc[1:-1].T, axis=1)
    return path


def _flat(chart: Chart, path: np.ndarray) -> np.ndarray:
    path = _around_the_rim(path) if path[1].min() < -89.9 else path
    return np.vstack([chart.to_plane(path[:2]), path[2]]).T


def inside(chart: Chart, ring: np.ndarray, holds_south: bool) -> Any:
    """One side of a ring, whose rows are u without jumps, v, and the vertices' numbers."""
    if ring.shape[1] < 4:
        return shapely.Polygon()
    if chart.domain.is_round:
        shape, world = valid(shapely.polygons(_flat(chart, ring))), (-200, -200, 200, 200)
    elif chart.is_rolled_out:
        return valid(shapely.polygons(ring.T))
    elif span := ring[0, -1] - ring[0, 0]:
        # It goes around the globe: repeat it to well beyond both sides, and close it there.
        reach = math.ceil(abs(ring[0]).max() / 360) + 1
        path = np.hstack([ring + [[span * turn], [0], [0]] for turn in range(-reach, reach + 1)])
        pole = -90 if holds_south else 90
        nearest = np.argmax(ring[1] * pole)
        path = path[:, nearest : nearest + 2 * reach * ring.shape[1] + 1]
        corners = [[path[0, -1], pole, -1], [path[0, 0], pole, -1]]
        return valid(shapely.polygons(np.vstack([path.T, corners])))
    else:
        copies = [valid(shapely.polygons(ring.T + (360 * turn, 0, 0))) for turn in _turns(ring[0])]
        shape, world = _joined(copies, np.ptp(ring[0]) >= 360), (-180, -90, 180, 90)
    return shapely.difference(shapely.box(*world), shape) if holds_south else shape


def _joined(shapes: Sequence[Any], may_touch: bool) -> Any:
    if len(shapes) == 1:
        return shapes[0]
    if may_touch or not shapes:
        return shapely.union_all(shapes)
    return shapely.multipolygons(shapely.get_parts(shapes))


def covers(chart: Chart, shape: Any, place: np.ndarray) -> bool:
    return bool(shapely.intersects_xy(shape, *chart.to_plane(place[:, None])[:, 0]))


def point_inside(ring: np.ndarray) -> np.ndarray:
    """As a column; without one, if the ring has no area."""
    return shapely.get_coordinates(shapely.point_on_surface(valid(shapely.polygons(ring.T)))).T


def polygons_of(shape: Any) -> list[list[np.ndarray]]:
    """The rings of each, with x, y and z in a row for each vertex."""
    return [
        [shapely.get_coordinates(ring, include_z=True) for ring in shapely.get_rings(part)]
        if shapely.get_num_interior_rings(part)
        else [shapely.get_coordinates(part, include_z=True)]
        for part in ([shape] if isinstance(shape, shapely.Polygon) else shapely.get_parts(shape))
        if isinstance(part, shapely.Polygon) and not part.is_empty
    ]


def cut_polygon(shell: Any, holes: Sequence[Any], shown: Any) -> list[list[np.ndarray]]:
    if holes:
        shell = shapely.difference(shell, shapely.union_all(holes))
    return polygons_of(shapely.intersection(shell, shown))


def cut_line(chart: Chart, path: np.ndarray, shown: Any) -> list[np.ndarray]:
    """Its pieces, in their order. GEOS gets one edge at a time, or it would node the line."""
    is_round, turn = chart.domain.is_round, (path[0] + 180) % 360 - 180
    meridians = chart.cut_meridians
    is_on_cut = (abs(abs(abs(turn[:, None] - meridians) - 180) - 180) < 2 * _HAIR).any(axis=1)
    path[0, is_on_cut] -= 1e-4 if is_round else 4 * _HAIR  # a line along a cut takes its west side
    points = _flat(chart, path) if is_round else path.T
    edges = np.stack([points[:-1], points[1:]], axis=1)
    if not (is_round or chart.is_rolled_out):
        # Each edge goes to where its middle is on the chart, and again beside if it sticks out.
        edges[..., 0] -= 360 * np.rint(edges[..., 0].mean(axis=1, keepdims=True) / 360)
        over = edges[(abs(edges[..., 0]) > 180).any(axis=1)]
        over[..., 0] -= np.copysign(360, over[:, :1, 0])
        edges = np.concatenate([edges, over])
    edges = edges[(edges[:, 0, :2] != edges[:, 1, :2]).any(axis=1)]
    shapely.prepare(shown)
    lines = shapely.linestrings(edges)
    is_whole = shapely.covers(shown, lines)
    pieces = list(edges[is_whole])
    for at in np.flatnonzero(~is_whole & shapely.intersects(shown, lines)):
        start, step = edges[at, 0], edges[at, 1] - edges[at, 0]
        for part in shapely.get_parts(shapely.intersection(lines[at], shown)):
            if len(ends := shapely.get_coordinates(part)) > 1:
                along = (ends - start[:2]) @ step[:2] / (step[:2] @ step[:2])
                numbered = np.column_stack([ends, start[2] + along * step[2]])
                pieces.append(numbered[[along.argmin(), along.argmax()]])
    if not pieces:
        return []
    edges = np.array(pieces)
    edges = edges[np.argsort(edges[..., 2].sum(axis=1), kind="stable")]
    gaps = np.flatnonzero((edges[1:, 0, :2] != edges[:-1, 1, :2]).any(axis=1)) + 1
    return [np.vstack([part[:, 0], part[-1, 1]]) for part in np.split(edges, gaps)]


def are_valid(values: np.ndarray) -> np.ndarray:
    return shapely.is_valid(shapely.from_wkb(values, on_invalid="ignore"))


def _without_cracks(rings: list[np.ndarray]) -> list[np.ndarray]:
    """The two sides of a seam differ by rounding, and leave holes of no width where they join."""
    holes = ((ring, shapely.polygons(ring)) for ring in rings[1:])
    return rings[:1] + [ring for ring, hole in holes if hole.area > _CRACK * hole.length**2]


def mended(polygons: Sequence[Sequence[np.ndarray]]) -> list[int | list[np.ndarray]]:
    """Valid polygons that cover the same and do not overlap; for one that stays, its place."""
    rings = [ring for polygon in polygons for ring in polygon]
    offsets = [np.cumsum([0, *map(len, each)]) for each in (rings, polygons)]
    shapes = shapely.from_ragged_array(shapely.GeometryType.POLYGON, np.vstack(rings), offsets)
    is_new = ~shapely.is_valid(shapes)
    for place in np.flatnonzero(is_new):
        parts = shapely.get_parts(_repaired(shapes[place]))
        areas = shapely.area(parts)
        shapes[place] = shapely.multipolygons(parts[areas > _SLIVER * areas.sum()])
    ones, others = shapely.STRtree(shapes).query(shapes)
    ranks = np.argsort(np.argsort(shapely.get_num_coordinates(shapes)))
    is_larger = ranks[ones] > ranks[others]
    ones, others = ones[is_larger], others[is_larger]
    shapely.prepare(shapes[ones])
    meet = shapely.intersects(shapes[ones], shapes[others])
    if len(joined := np.union1d(ones[meet], others[meet])):
        *small, largest = shapes[joined[np.argsort(ranks[joined])]]  # it is overlaid only once
        shapes[joined], shapes[joined[0]] = None, shapely.union(largest, shapely.union_all(small))
        is_new[joined] = True
    return [
        each
        for place, shape in enumerate(shapes)
        for each in (map(_without_cracks, polygons_of(shape)) if is_new[place] else [place])
    ]

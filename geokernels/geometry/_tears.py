"""Where a map's domain is not known nothing can be cut, so what it would tear is refused."""

from __future__ import annotations

from typing import NoReturn

import numpy as np

from geokernels._errors import InputError
from geokernels._messages import Cure
from geokernels.geometry._edges import HALVINGS, Course, straight_middles


def _refuse(fault: str, point: np.ndarray) -> NoReturn:
    raise InputError(
        f"the map {fault} near ({point[0]:.7g}, {point[1]:.7g}) in the source, and its cuts are "
        "not known: leave that geometry out",
        Cure(", or pass {vertices_only} to move just the vertices", vertices_only=True),
    )


def check_edges(course: Course, points: np.ndarray, images: np.ndarray, edges: np.ndarray) -> None:
    """As an edge is halved, its middle soon nears its chord's, unless it jumps or is lost."""
    size, both, short = len(points), np.vstack([points, images[:2]]), course.short[1]
    starts, ends = both.take(edges, axis=1), both.take(edges + 1, axis=1)
    for _ in range(HALVINGS):
        chords = np.hypot(*(ends - starts)[size:])
        if not (is_long := chords > short).any():
            return
        starts, ends, chords = starts[:, is_long], ends[:, is_long], chords[is_long]
        middles = course.middles(starts[:size], ends[:size])
        middles = np.vstack([middles, course.image(middles)[:2]])
        away = np.hypot(*(middles - straight_middles(starts, ends))[size:])
        if len(lost := np.flatnonzero(~np.isfinite(away))):
            _refuse("ends along an edge", middles[:, lost[0]])
        own = away > np.maximum(0.01 * chords, short / 4)
        starts = np.hstack([starts[:, own], middles[:, own]])
        ends = np.hstack([middles[:, own], ends[:, own]])
    if starts.size:
        _refuse("tears an edge", starts[:, 0])


def _area(ring: np.ndarray) -> float:
    x, y = ring[:2] - ring[:2, :1]
    return float(x[:-1] @ y[1:] - x[1:] @ y[:-1]) / 2


def check_ring(course: Course, points: np.ndarray, images: np.ndarray) -> None:
    """One around an azimuthal map's antipode has no jump, but a step into it leads out of its
    image. Its edges are straight in the source."""
    middles = straight_middles(points[:, :-1], points[:, 1:])
    along, inward = np.zeros((2, *middles.shape))
    along[:2] = 1e-3 * np.diff(points[:2])
    inward[:2] = np.sign(_area(points)) * np.array([-along[1], along[0]])
    here = course.image(middles)[:2]
    (a, b), (c, d) = (course.image(middles + step)[:2] - here for step in (along, inward))
    if np.nansum(np.sign(a * d - b * c)) * _area(images) < 0:
        _refuse("turns a ring inside out", points[:, 0])

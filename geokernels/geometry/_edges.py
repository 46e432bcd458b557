"""Vertices added to edges, until the chords between their images follow their course.

An edge is halved, and its halves again. So what is added depends only on its two ends.
"""

from __future__ import annotations

from collections.abc import Callable
from threading import Lock
from typing import NamedTuple

import numpy as np

from geokernels._errors import InputError
from geokernels._kernels.ellipsoid.spheroid import Spheroid
from geokernels._limits import MOST_ADDED_VERTICES
from geokernels._messages import Cure
from geokernels.geometry._edge_loops import long_edges, merged_order, strays

STRAY = 1e-3
"""How far an edge's image may be from its chord, as a share of the chord."""
HALVINGS = 44  # the longest edge is then micrometres long

Middles = Callable[[np.ndarray, np.ndarray], np.ndarray]


def straight_middles(starts: np.ndarray, ends: np.ndarray) -> np.ndarray:
    return 0.5 * (starts + ends)


def geodesic_middles(spheroid: Spheroid, degrees_per_unit: float) -> Middles:
    from geokernels.geodesic._lines import _direct, inverse_on

    def middles(starts: np.ndarray, ends: np.ndarray) -> np.ndarray:
        is_back = (ends[0] < starts[0]) | (ends[0] == starts[0]) & (ends[1] < starts[1])
        first, last = np.where(is_back, [ends[:2], starts[:2]], [starts[:2], ends[:2]])
        first, last = first * degrees_per_unit, last * degrees_per_unit
        length, azimuth, _ = inverse_on(spheroid)(*first, *last, threads=1)
        found = straight_middles(starts, ends)
        found[:2] = _direct(spheroid)(*first, azimuth, length / 2, threads=1)[:2]
        found[:2] /= degrees_per_unit
        return found

    return middles


class Allowance:
    """Counts the vertices that one call adds, on any thread."""

    def __init__(self) -> None:
        self._spent, self._lock = 0, Lock()

    def spend(self, count: int, foreseen: float = 0.0) -> None:
        with self._lock:
            self._spent += count
        if self._spent + foreseen > MOST_ADDED_VERTICES:
            raise InputError(
                f"the edges would need over {MOST_ADDED_VERTICES:,} more vertices to keep their "
                "course: transform fewer geometries at a time",
                Cure(", or pass a larger {tolerance}"),
            )


class Added(NamedTuple):
    """Vertices, in their order along the edges."""

    edges: np.ndarray
    points: np.ndarray
    images: np.ndarray

    def into(self, old: np.ndarray, new: np.ndarray | float) -> np.ndarray:
        """Columns for all vertices, if an edge has the number of its first one."""
        if not len(self.edges):
            return old
        new = np.broadcast_to(new, (*old.shape[:-1], len(self.edges)))
        order = merged_order(old.shape[-1], self.edges)
        return np.concatenate([old, new], axis=-1).take(order, axis=-1)


class Course(NamedTuple):
    """How edges run in one plane, and what they become in another."""

    middles: Middles
    image: Callable[[np.ndarray], np.ndarray]
    short: tuple[float, float]
    """An edge that is no longer than these, in the two planes, is left as it is."""
    tolerance: float | None
    allowance: Allowance
    share: float = STRAY
    """Of the chord, without a tolerance."""
    period: float = 0.0
    """Of the image's x. A chord then spans less than a quarter of it."""
    clearance: Callable[[np.ndarray], np.ndarray] | None = None
    """On a chart, the distance of images from its cuts. No edge may cross one unseen, or leap
    along its chord, as at a pole."""

    def added(self, points: np.ndarray, images: np.ndarray, edges: np.ndarray) -> Added:
        """For the edges from each of these vertices to the next."""
        size, known, firsts, lasts = len(points), np.vstack([points, images]), edges, edges + 1
        shares, found = np.zeros(len(edges)), [(edges[:0], np.empty(0), known[:, :0])]
        for level in range(1, HALVINGS):
            own, starts, ends = long_edges(known, firsts, lasts, size, *self.short)
            if not len(own):
                break
            middles, chosen = self._strays(starts, ends, size, is_first=level == 1)
            edges, shares = edges[own[chosen]], shares[own[chosen]]
            found.append((edges, later := shares + 0.5**level, middles))
            known, halfway = (
                np.hstack([starts, ends, middles]),
                2 * len(own) + np.arange(len(edges)),
            )
            firsts, lasts = np.append(chosen, halfway), np.append(halfway, len(own) + chosen)
            edges, shares = np.concatenate([edges, edges]), np.concatenate([shares, later])
        edges, shares, new = (np.concatenate(each, axis=-1) for each in zip(*found, strict=True))
        order = np.argsort(edges + shares)  # quick, and right but for rounding
        order = order[np.argsort((edges + 1j * shares)[order], kind="stable")]
        new = new.take(order, axis=1)
        return Added(edges[order], new[:size], new[size:])

    def _strays(
        self, starts: np.ndarray, ends: np.ndarray, size: int, is_first: bool
    ) -> tuple[np.ndarray, np.ndarray]:
        """The middles of the edges that stray, with their images, and the places of those edges.

        The quarters are tried too, as the middle of an S lies on its chord.
        """
        middles = self.middles(starts[:size], ends[:size])
        quarters = self.middles(starts[:size], middles), self.middles(middles, ends[:size])
        probes = self.image(np.concatenate([middles, *quarters], axis=1))
        chords, away, lags = strays(starts[size:], ends[size:], probes, self.period)
        allowed = self.tolerance or self.share * chords + 1e-8 * self.short[1]
        is_split = (away > allowed) | (chords > (self.period / 4 or np.inf))
        if self.clearance:
            is_split |= away > 0.5 * self.clearance(probes).reshape(3, -1).min(axis=0)
            is_split |= (lags > 0.3) & (chords > self.short[1])
        chosen = np.flatnonzero(is_split & np.isfinite(chords + probes[0, : len(chords)]))
        # Halving an edge quarters its stray.
        foreseen = np.sqrt(away[chosen] / allowed).sum() if is_first and self.tolerance else 0.0
        self.allowance.spend(len(chosen), foreseen)
        return np.vstack([middles.take(chosen, axis=1), probes.take(chosen, axis=1)]), chosen


def edges_of(counts: np.ndarray) -> np.ndarray:
    """The vertices that are not the last of their runs."""
    is_start = np.ones(counts.sum(), bool)
    is_start[np.cumsum(counts) - 1] = False
    return np.flatnonzero(is_start)


def is_needless(images: np.ndarray, is_added: np.ndarray) -> np.ndarray:
    """The added vertices in line with their neighbours, as halving leaves on its way to a bend."""
    own, needless = np.flatnonzero(is_added), np.zeros(len(is_added), bool)
    before, after, here = (images.take(own + step, axis=1) for step in (-1, 1, 0))
    chords, away, lags = strays(before, after, here, 0.0)
    is_repeated = (here[0] == before[0]) & (here[1] == before[1])
    needless[own] = (away < 1e-9 * chords * (0.5 - lags)) | is_repeated
    return needless

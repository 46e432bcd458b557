"""What coordinates state about the edges of their cells: CF's bounds, or that they are corners."""

from __future__ import annotations

import re
from collections.abc import Hashable
from dataclasses import replace

import numpy as np

from geokernels._arrays.libraries import xr
from geokernels._errors import warn
from geokernels._raster.grids.axis import Axis

_SIDES = {"x": ("left|west", "right|east"), "y": ("lower|bottom|south", "upper|top|north")}
_SIDE = r"(?:left|right|lower|upper|bottom|top|north|south|east|west)(?:ern)?"
_CORNER = re.compile(
    rf"((?:{_SIDE}[\W_]*)+)(?:hand\W+)?(?:(?:grid|cell|pixel|box)\W*)*(?:corner|edge)"
)
_ALIKE = 2e-3
"""Of a cell."""


def corner_offset(name: Hashable, label: xr.Variable, axis: str) -> float:
    """From the coordinates to the cells' centres, in cells toward higher values."""
    if "c_grid_axis_shift" in label.attrs:  # staggered values stand at their coordinates
        return 0.0
    keys = "long_name", "description", "comment", "comments", "note"
    text = ". ".join(str(label.attrs[key]) for key in keys if key in label.attrs).lower()
    if re.search(r"cent(er|re)|mid-?point", text):
        return 0.0
    if found := _CORNER.search(text):
        low, high = (bool(re.search(words, found[1])) for words in _SIDES[axis])
        if low != high:
            return 0.5 if low else -0.5
    if re.search(r"\bcorners?\b", text) and not re.search(r"\bpoints?\b", text):
        warn(
            f"{name} is described as {text!r:.80}, but is taken for the cells' centres. If the "
            "values lie beside it, say where with a long_name such as 'lower left corner'"
        )
    return 0.0


def shifted(axis: Axis, cells: float) -> Axis:
    """Toward higher values."""
    if axis.uneven is None:
        return replace(axis, origin=axis.origin + cells * abs(axis.step))
    steps = np.diff(axis.uneven)
    if cells * axis.step > 0:
        return _between(np.append(axis.uneven, axis.uneven[-1] + steps[-1]))
    return _between(np.append(axis.uneven[0] - steps[0], axis.uneven))


def _between(edges: np.ndarray, centres: np.ndarray | None = None) -> Axis:
    step, size = float(edges[-1] - edges[0]) / (edges.size - 1), edges.size - 1
    middles = (edges[:-1] + edges[1:]) / 2
    centres = middles if centres is None else centres
    even = Axis(float(edges[0]), step, size)
    if max(abs(even.edges() - edges).max(), abs(middles - centres).max()) <= _ALIKE * abs(step):
        return even
    return Axis(even.origin, step, size, centres, edges)


def with_bounds(
    axis: Axis, name: Hashable, bounds: np.ndarray, period: float | None, pole: float | None
) -> Axis:
    """`bounds` has a row for each cell. Bounds that say nothing new leave the axis as it is."""
    centres, step = axis.centres(), abs(axis.step)
    slack = max(_ALIKE * step, 2 * float(np.spacing(np.float32(np.abs(centres).max()))))
    if period and axis.size > 2:
        bounds = bounds - period * np.rint((bounds - centres[:, None]) / period)
    starts, ends = np.sort(bounds, axis=1).T[:: 1 if axis.step > 0 else -1]
    edges = np.append(starts, ends[-1])
    holds = (np.abs(centres - (starts + ends) / 2) <= np.abs(ends - starts) / 2 + slack).all()
    if not (holds and (np.abs(starts[1:] - ends[:-1]) <= slack).all() and (starts != ends).all()):
        warn(
            f"the bounds of {name} overlap, leave gaps or miss their coordinates, and are not "
            "used: cells meet half way between the coordinates"
        )
        return axis
    usual = axis.edges() if pole is None else axis.edges().clip(-pole, pole)
    if np.abs(usual - (edges if pole is None else edges.clip(-pole, pole))).max() <= slack:
        return axis
    on_edge = np.minimum(np.abs(centres - starts), np.abs(centres - ends)) <= slack
    return _between(edges, np.where(on_edge, (starts + ends) / 2, centres))


def shared_corners(
    vertices: tuple[np.ndarray, np.ndarray], period: float | None, name: str
) -> tuple[np.ndarray, np.ndarray] | None:
    """From four vertices for each cell, in any order, the corners that the cells have in common."""
    x, y = vertices
    some = tuple(slice(None, None, -(-size // 32)) for size in x.shape[:2])

    def gaps(own: tuple[slice, slice], other: tuple[slice, slice]) -> np.ndarray:
        """The typical distance from each vertex to each of a neighbour's."""
        dx, dy = (v[own][some][..., None] - v[other][some][..., None, :] for v in (x, y))
        dx = dx - period * np.rint(dx / period) if period else dx
        distances = np.hypot(dx, dy).reshape(-1, 4, 4)
        distances = distances[np.isfinite(distances).all(axis=(1, 2))]
        return np.median(distances, axis=0) if distances.size else np.ones((4, 4))

    sides = []
    for distances in (gaps(np.s_[:, :-1], np.s_[:, 1:]), gaps(np.s_[:-1, :], np.s_[1:, :])):
        sides.append((distances.min(axis=1) < 0.02 * distances.max()).astype(int))
    order = sides[0] + 2 * sides[1]  # 0 is the first corner, 1 the one to its right, 2 below it
    if sorted(order) != [0, 1, 2, 3]:
        warn(
            f"the bounds of {name} overlap or leave gaps, and are not used: cells meet half way "
            "between the coordinates"
        )
        return None
    corners = np.full((2, x.shape[0] + 1, x.shape[1] + 1), np.nan)
    for vertex in np.argsort(-order):
        j, i = divmod(int(order[vertex]), 2)
        stated = np.array([x[..., vertex], y[..., vertex]])
        np.copyto(corners[:, j : j + len(x), i : i + x.shape[1]], stated, where=stated == stated)
    return corners[0], corners[1]

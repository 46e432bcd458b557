"""Which neighbours in a mesh's table are neighbours on the ground."""

from typing import NamedTuple

import numpy as np

from geokernels._engine.kernel import Kernel
from geokernels._formula import Real, sqrt
from geokernels._kernels.core.cartesian import cross, dot, minus

# A node's flags.
RIGHT, DOWN = 1, 2
"""It is joined to the next node of its row, or of its column."""
QUAD, FOLDED = 4, 8
"""The quadrilateral that begins at it is whole, and faces as most do, or else the other way."""
RIM = 16
"""It has a place, but not four whole quadrilaterals around it."""

_BLOCK = 1 << 14


class Links(NamedTuple):
    flags: np.ndarray
    lengths: np.ndarray
    """Of each node's two links, together."""


def _measure(is_flat: bool, *parts: Real) -> tuple[Real, Real, Real]:
    """The lengths of a quadrilateral's first two sides, and twice its signed area."""
    first, right, below, last = (parts[k::4] for k in range(4))
    across, down = minus(right, first), minus(below, first)
    normal = cross(minus(last, first), minus(below, right))
    return (
        sqrt(dot(across, across)),
        sqrt(dot(down, down)),
        normal[2] if is_flat else dot(normal, first),
    )


def _measures(points: np.ndarray, is_flat: bool) -> np.ndarray:
    _, rows, width = points.shape
    flat, count = points.reshape(3, -1), (rows - 1) * width - 1
    kernel = Kernel(_measure, is_flat, inputs=12, fills=None)
    measures, scratch = np.empty((3, rows * width), np.float32), np.empty((3, _BLOCK))
    for start in range(0, count, _BLOCK):
        stop = min(start + _BLOCK, count)
        corners = [p[start + k : stop + k] for p in flat for k in (0, 1, width, width + 1)]
        kernel.run((*corners, *scratch[:, : stop - start]))
        measures[:, start:stop] = scratch[:, : stop - start]
    measures = measures.reshape(points.shape)
    measures[:, -1], measures[:, :, -1] = np.nan, np.nan
    measures[0, -1, :-1] = np.linalg.norm(np.diff(points[:, -1]), axis=0)
    measures[1, :-1, -1] = np.linalg.norm(np.diff(points[:, :, -1]), axis=0)
    return measures


def _is_joined(lengths: np.ndarray, jump: float) -> np.ndarray:
    """Along the first axis. A link is a jump if it is far longer than three of the four around
    it: so one stray node, with a long link on each side, is cut off too."""
    joined = np.isfinite(lengths)
    suspect = np.zeros_like(joined)
    for k in (1, 2):
        suspect[k:] |= lengths[k:] > jump * lengths[:-k]
        suspect[:-k] |= lengths[:-k] > jump * lengths[k:]
    if not suspect.any():
        return joined
    along, beside = np.nonzero(suspect)
    around = along + np.array([[-2], [-1], [1], [2]])
    near = lengths[around.clip(0, len(lengths) - 1), beside]
    near = np.sort(np.where((around >= 0) & (around < len(lengths)) & (near >= 0), near, -1), 0)
    usual = np.where(near[-2] > 0, near[-2], np.where(near[-2] == 0, 0, near[-1]))
    joined[along, beside] = lengths[along, beside] <= jump * usual
    return joined


def _touching(links: np.ndarray, axis: int) -> np.ndarray:
    """The nodes at either end of the links. The last of each line is never set."""
    return links | np.roll(links, 1, axis)


def links_of(points: np.ndarray, is_flat: bool, jump: float) -> Links:
    """Nodes that are joined to no others become NaN: a fill of (0, 0), say."""
    across, down, areas = _measures(points, is_flat)
    right, below = _is_joined(across.T, jump).T, _is_joined(down, jump)
    placed = _touching(right, 1) & _touching(below, 0)
    placed &= _touching(right & (across > 0), 1) | _touching(below & (down > 0), 0)
    if not placed.all():
        points[:, ~placed] = np.nan
        right &= placed & np.roll(placed, -1, 1)
        below &= placed & np.roll(placed, -1, 0)
    whole = right & below & np.roll(right, -1, 0) & np.roll(below, -1, 1)
    quads, folded = whole & (areas > 0), whole & (areas < 0)
    if np.count_nonzero(folded) > np.count_nonzero(quads):
        quads, folded = folded, quads
    inner = quads & np.roll(quads, 1, 0)
    rim = placed & ~(inner & np.roll(inner, 1, 1))
    flags = np.zeros(placed.shape, np.uint8)
    for flag, nodes in ((RIGHT, right), (DOWN, below), (QUAD, quads), (FOLDED, folded), (RIM, rim)):
        flags |= nodes.view(np.uint8) * np.uint8(flag)
    across[~right], down[~below] = 0, 0
    return Links(flags, across + down)

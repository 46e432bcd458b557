"""Curves made ready, in their source, to keep their course when only their vertices move."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np

from geokernels._messages import Cure, Message
from geokernels.geometry import _arcs as arcs
from geokernels.geometry._edges import STRAY
from geokernels.geometry._wkb import Block, Wkb
from geokernels.geometry._wkb_loops import IS_ARCS

if TYPE_CHECKING:
    from geokernels.geometry._mover import Epochs, Mover

_LINE_METRES = 0.001
_HALVINGS = 16
_PROBES = 2  # along each edge; the middle alone can lie on a circle that the rest misses


def as_lines(mover: Mover, column: Wkb) -> Wkb:
    """For an output without curves."""
    scales = mover.scales
    metres = scales.tolerance / scales.metre if scales.tolerance else _LINE_METRES
    told = (
        f"the output has no curves or TINs: they became lines and polygons, within {metres:g} m. "
        "GeoPackage, FlatGeobuf and CSV keep them"
    )
    mover.notices[Message(told, Cure("; {tolerance} sets the distance"))] = None
    return column.as_lines(metres * scales.metre * scales.radii[0])


def _straying(
    mover: Mover, block: Block, vertices: np.ndarray, bends: np.ndarray, epochs: Epochs
) -> np.ndarray:
    """The middle vertices of the arcs whose images are not the arcs through their vertices'."""
    starts = np.cumsum(block.run_counts) - block.run_counts
    places = np.arange(vertices.shape[1]) - np.repeat(starts, block.run_counts)
    is_arc = np.repeat(block.run_forms & IS_ARCS != 0, block.run_counts) & (places > 0)
    probed = np.repeat(np.flatnonzero(is_arc), _PROBES)
    between = arcs.points_between(vertices, bends, 1 + _PROBES * is_arc)
    points = np.hstack([vertices, np.vstack([between, vertices[2:, probed]])])
    if epochs is not None:
        epochs = np.broadcast_to(epochs, len(block.types))[block.vertex_rows]
        epochs = np.append(epochs, epochs[probed])
    mover.run(points, epochs)
    images, probes = map(np.ascontiguousarray, np.hsplit(points[:2], [len(bends)]))
    new_bends = block.bends(images)
    lengths, away = arcs.strays(images, new_bends, probed, probes)
    scales = mover.scales
    allowed = (scales.tolerance or STRAY * lengths / scales.radii[1] + 1e-11) * scales.radii[1]
    # Vertices in line, but out of order, would become a vast circle.
    is_off = ~(away <= allowed) | (abs(abs(new_bends) - abs(bends))[probed] > 1)
    is_off &= np.isfinite(lengths)
    middles = np.flatnonzero(np.bincount(probed[is_off] - 1 + places[probed[is_off]] % 2))
    # Halving an arc leaves an eighth of its stray.
    foreseen = np.nansum(np.cbrt(away / allowed)[is_off]) / _PROBES if scales.tolerance else 0.0
    mover.allowance.spend(2 * len(middles), foreseen)
    return middles


def with_shorter_arcs(mover: Mover, column: Wkb, epochs: Epochs) -> Wkb:
    """A circle on one map is an ellipse on another, such as that of longitudes and latitudes."""

    def work(block: Block) -> Wkb:
        own = epochs[block.rows] if epochs is not None and epochs.ndim else epochs
        for _ in range(_HALVINGS):
            vertices = block.vertices()
            bends, pieces = block.bends(vertices), np.ones(vertices.shape[1], np.int64)
            middles = _straying(mover, block, vertices, bends, own)
            pieces[middles] = pieces[middles + 1] = 2
            new = block.subdivided(vertices, bends, pieces, as_plain=False)
            if not len(middles):
                break
            block = Block(new)
        return new

    return column.rebuilt(column.each_block(work, mover.threads))

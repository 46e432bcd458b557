"""How far an interpolation widens, so that it does not alias: by the source cells that a new cell
spans along each of the source's axes."""

import math

from geokernels._formula import Real, clip, hypot, minimum, where
from geokernels._raster.resampling.axis_index import AxisIndex

WIDEST_PLAIN = 1.5
AROUND = (0, 0), (-1, 0), (1, 0), (0, -1), (0, 1)
"""A node and its neighbours, as steps across and down."""


def spans(columns: AxisIndex, *nodes: Real) -> tuple[Real, Real]:
    """From the source columns of the nodes `AROUND`, and then their rows."""
    x, y = [columns.near(column, nodes[0]) for column in nodes[:5]], nodes[5:]

    def step(*neighbours: int) -> tuple[Real, Real]:
        """The shorter of two: the other may cross a cut in the map, or leave it."""
        best: tuple[Real, ...] = 0.0, 0.0, math.inf
        for k in neighbours:
            dx, dy = x[k] - x[0], y[k] - y[0]
            length = abs(dx) + abs(dy)
            best = where(length < best[2], (dx, dy, length), best)
        return best[0], best[1]

    across, down = step(1, 2), step(3, 4)
    return hypot(across[0], down[0]), hypot(across[1], down[1])


def width(span: Real) -> Real:
    """1 up to a span of 1.5, and the span itself from 2 on, with a ramp between."""
    ramp = 1.0 + 2.0 * (span - WIDEST_PLAIN)
    return where(ramp > 1.0 + 1e-6, minimum(ramp, span), 1.0)


def with_widths(columns: AxisIndex, radius: float, *nodes: Real) -> tuple[Real, ...]:
    """The middle node's column and row, and the widths there. None reaches round the world."""
    across, down = map(width, spans(columns, *nodes))
    if columns.is_closed:
        across = clip(columns.size / (2.0 * radius), 1.0, across)
    return nodes[0], nodes[5], across, down

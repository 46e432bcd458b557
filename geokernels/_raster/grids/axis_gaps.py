"""Axes that skip a stretch, which would otherwise pass for uneven ones with two huge cells."""

import numpy as np

from geokernels._errors import warn
from geokernels._raster.grids.axis import Axis
from geokernels._raster.grids.grid import Grid, period_of
from geokernels._types import Labelled

_JUMP = 3


def rolled_across_seam(obj: Labelled, grid: Grid) -> Labelled:
    """A region cut from a global grid across its seam, as 0 to 20 and 340 to 360, in one piece."""
    period, centres = period_of(grid.system), grid.x.uneven
    if period is None or centres is None or grid.x.stated_edges is not None:
        return obj
    steps, around = np.abs(np.diff(centres)), period - np.ptp(centres)
    if not 0 < around < 1.5 * np.median(steps) < steps.max():
        return obj
    return obj.isel({grid.dims[1]: np.roll(np.arange(centres.size), -1 - steps.argmax())})


def warn_of_holes(grid: Grid) -> None:
    for name, axis in zip(grid.dims, (grid.y, grid.x), strict=True):
        if hole := hole_in(axis):
            warn(
                f"{name} jumps from {hole[0]:.8g} to {hole[1]:.8g}, and the two cells beside the "
                "jump are stretched across it: if cells are missing there, add them with .reindex()"
            )


def hole_in(axis: Axis) -> list[float]:
    if axis.uneven is None or axis.stated_edges is not None:
        return []
    steps = np.abs(np.diff(axis.uneven))
    padded = np.pad(steps, 1)
    usual = np.maximum(np.maximum(padded[:-2], padded[2:]), np.median(steps))
    jumps = np.flatnonzero(steps > _JUMP * usual)
    return axis.uneven[jumps[0] : jumps[0] + 2].tolist() if jumps.size else []

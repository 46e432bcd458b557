"""What every grid must satisfy, whatever its format; and the order of nested subgrids."""

import math
from collections import defaultdict
from collections.abc import Sequence

import numpy as np

from geokernels._errors import InputError
from geokernels._kernels.core.shift_grid import Subgrid
from geokernels._limits import LARGEST_COORDINATE, LARGEST_SHIFT_SECONDS


def checked(subgrid: Subgrid) -> Subgrid:
    rows, columns, _ = subgrid.values.shape
    if rows < 2 or columns < 2:
        raise InputError(f"{rows} by {columns} nodes are too few to interpolate")
    west, south, east, north = subgrid.box
    steps = subgrid.lon_step, subgrid.lat_step
    if subgrid.is_projected:
        if not (min(steps) > 1e-9 and all(abs(side) <= LARGEST_COORDINATE for side in subgrid.box)):
            raise InputError(
                f"its extent, x {west:g} to {east:g} and y {south:g} to {north:g}, is impossible"
            )
        return subgrid
    # Some world grids have a row of nodes half a step beyond each pole.
    pole = 90 + subgrid.lat_step
    on_earth = -361 <= west < east <= 541 and east - west <= 362 and -pole <= south < north <= pole
    if not (on_earth and all(1e-9 < step <= 360 for step in steps)):
        raise InputError(
            f"its extent, longitudes {west:g} to {east:g} and latitudes {south:g} to {north:g}, "
            "is impossible"
        )
    return subgrid


def checked_shifts(subgrid: Subgrid) -> Subgrid:
    """Of one that holds arcseconds."""
    checked(subgrid)
    extremes = [each.reduce(subgrid.values, axis=None) for each in (np.fmin, np.fmax)]
    if np.any(np.abs(extremes) > LARGEST_SHIFT_SECONDS):
        raise InputError("it holds shifts of more than ten degrees")
    return subgrid


def node_count(span: float, step: float) -> int:
    steps = span / step if step > 0 else math.nan
    if not (0 < steps < 2**31 and abs(steps - round(steps)) < 0.01):
        raise InputError(
            f"a subgrid's span of {span:g} degrees is no multiple of its step {step:g}"
        )
    return round(steps) + 1


def finest_first(subgrids: Sequence[Subgrid], parents: Sequence[int | None]) -> list[Subgrid]:
    """Each subgrid before its parent, and otherwise in the file's order."""
    children = defaultdict(list)
    for number, parent in enumerate(parents):
        children[parent].append(number)
    order, waiting = [], children[None]
    while waiting:
        order.append(number := waiting.pop())
        waiting += children[number]
    if len(order) < len(subgrids):
        raise InputError("its subgrids are each other's parents")
    return [subgrids[number] for number in reversed(order)]

"""The area of a quadrilateral in each cell, as Numba's loops ask for it."""

from typing import Any

from geokernels._engine.jit import borrowing, inlined
from geokernels._raster.numba_formulas import compiled_with
from geokernels._raster.resampling.coverage import area_up_to, side, within_row

coverage_loop = compiled_with(side, within_row, area_up_to, allocates=False)
"""Decorate a loop that calls the helpers below, and makes no array."""


@borrowing
def sides_of(corners: Any, quad: int, first: int) -> Any:
    x0, x1, x2, x3 = corners[0, quad], corners[1, quad], corners[2, quad], corners[3, quad]
    x0, x1, x2, x3 = x0 - first, x1 - first, x2 - first, x3 - first
    y0, y1, y2, y3 = corners[4, quad], corners[5, quad], corners[6, quad], corners[7, quad]
    return side(x0, y0, x1, y1), side(x1, y1, x2, y2), side(x2, y2, x3, y3), side(x3, y3, x0, y0)


@inlined
def parts_in_row(sides: Any, row: float) -> Any:
    a, b, c, d = sides
    return within_row(a, row), within_row(b, row), within_row(c, row), within_row(d, row)


@inlined
def area_left_of(parts: Any, x: int) -> float:
    a, b, c, d = parts
    return area_up_to(a, x) + area_up_to(b, x) + area_up_to(c, x) + area_up_to(d, x)

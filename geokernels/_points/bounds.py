"""`Transformer.bounds`: a box as users give it and get it, with x first."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from geokernels._arrays.values import one_number
from geokernels._errors import InputError, collected_warnings, warn
from geokernels._points.extent import Bounds, Move, image_bounds, period_of
from geokernels._points.route_functions import RouteFunctions


def _swapped(box: Bounds) -> Bounds:
    return Bounds(box.south, box.west, box.north, box.east)


def _with_longitude_first(move: Move, swaps_before: bool, swaps_after: bool) -> Move:
    return lambda *xy: move(*xy[:: -1 if swaps_before else 1])[:: -1 if swaps_after else 1]


def _checked(edges: Sequence[Any], period: float | None, latitude_first: bool) -> Bounds:
    expected = "west, south, east and north must be finite numbers"
    try:
        box = Bounds(*map(float, edges))
    except (TypeError, ValueError, OverflowError):
        raise InputError(f"{expected}; got {tuple(edges)!r:.120}") from None
    box = _swapped(box) if latitude_first else box
    if period and box.east < box.west:
        box = box._replace(east=box.east + period)
    if not (np.isfinite(box).all() and box.west <= box.east and box.south <= box.north):
        raise InputError(f"{expected}, with west <= east and south <= north; got {tuple(edges)}")
    return box


def transformed_bounds(
    functions: RouteFunctions, edges: Sequence[Any], inverse: bool
) -> tuple[float, float, float, float]:
    if (timeless := functions.route.at_reference_epochs()) is not functions.route:
        functions = RouteFunctions(timeless)

    def move(x: Any, y: Any) -> tuple[np.ndarray, ...]:
        return functions.transform(inverse, x, y, None, None, None, "nan", 1)

    def move_back(x: Any, y: Any) -> tuple[np.ndarray, ...]:
        """Points such as the poles need not be in the box, so are no cause to refuse."""
        x, y = (np.array(each, np.float64, order="C") for each in np.broadcast_arrays(x, y))
        functions.route.unjudged(not inverse, 2).run((x.ravel(), y.ravel()) * 2)
        return x, y

    ends = functions.route.ends
    source, target = ends[:: -1 if inverse else 1] if ends else (None, None)
    swaps = bool(source and source.latitude_first), bool(target and target.latitude_first)
    units = [each.unit for each in functions.coordinates(inverse)[0][:2]] * 2
    edges = [*map(one_number, edges, Bounds._fields, units)]
    box = _checked(edges, period_of(source) if source else None, swaps[0])
    forward = _with_longitude_first(move, *swaps)
    backward = _with_longitude_first(move_back, *swaps[::-1])
    with collected_warnings() as held:
        found = image_bounds(box, forward, backward, target, whole=True)
    for warning in held[:1]:
        warn(warning, category=type(warning))
    if target and (period := period_of(target)) and found.east > period / 2 * (1 + 1e-12):
        found = found._replace(east=found.east - period)
    west, south, east, north = map(float, _swapped(found) if swaps[1] else found)
    return west, south, east, north

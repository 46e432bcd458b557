"""The weight of a source cell in an interpolation, by its distance along one axis."""

from collections.abc import Callable
from typing import NamedTuple

from geokernels._formula import Mask, Real, floor, fma, polynomial, where

_LANCZOS_REST = (
    0.0030864197530864196, -0.0010971675817840374, 0.00018190396945365982,
    -1.8828911368716812e-05, 1.3736851109416803e-06, -7.558077525041391e-08,
    3.2760890564692267e-09, -1.1536585612431502e-10, 3.377024899819264e-12,
    -8.36070218806703e-14, 1.768485891545948e-15, -3.16297209878066e-17,
    4.425550818759057e-19, -3.630363995853505e-21,
)  # fmt: skip
"""mpmath's `chebyfit` of the filter without its zeros up to 3, in the square of the distance."""
_SLACK = 2.0**-24
"""So that a widened filter which ends on a cell's centre does not read it: it may be a gap."""


class Filter(NamedTuple):
    """`weight(distance, is_near)` of a cell within the `radius`; it is near within 1."""

    weight: Callable[[Real, Mask], Real]
    radius: int


def _tent(distance: Real, is_near: Mask) -> Real:
    return 1.0 - distance


def _keys(distance: Real, is_near: Mask) -> Real:
    """Keys' cubic convolution with a = -1/2."""
    near = fma(fma(1.5, distance, -2.5), distance * distance, 1.0)
    return where(is_near, near, fma(fma(fma(-0.5, distance, 2.5), distance, -4.0), distance, 2.0))


def _lanczos(distance: Real, is_near: Mask) -> Real:
    """sinc(d) sinc(d / 3), to 2e-15."""
    square = distance * distance
    zeros = (1.0 - square) * (4.0 - square) * (9.0 - square) ** 2
    return zeros * polynomial(square, _LANCZOS_REST)


BILINEAR, CUBIC, LANCZOS = Filter(_tent, 1), Filter(_keys, 2), Filter(_lanczos, 3)


def weight_of(filter: Filter, cell: Real, position: Real, scale: Real) -> Real:
    distance = abs((cell + 0.5 - position) * scale)
    return filter.weight(distance, distance < 1.0)


def ends_of(filter: Filter, position: Real, width: Real) -> tuple[Real, Real]:
    """The first cell that it reads, and the one after its last."""
    reach = fma(filter.radius - _SLACK, width, _SLACK - 0.5)
    return floor(position - reach), floor(position + reach) + 1.0

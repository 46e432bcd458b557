"""Latitudes that an inverse may find beyond a pole, and parameters that cannot be one."""

import math

from geokernels._formula import DEGREES, Real, asin, clip, copysign, only_where, where
from geokernels._kernels.core.angle import Angle, Degrees, Radians
from geokernels._kernels.core.parameters import Parameters
from geokernels._kernels.projections.outline import EDGE_SLACK


def latitude_in_radians(radians: Real) -> Angle:
    """NaN off the map."""
    on_map = abs(radians) <= math.pi / 2 + EDGE_SLACK
    return Radians(only_where(on_map, clip(radians, -math.pi / 2, math.pi / 2)))


def latitude_in_degrees(degrees: Real) -> Angle:
    """NaN off the map."""
    on_map = abs(degrees) <= 90 + EDGE_SLACK * DEGREES
    return Degrees(only_where(on_map, clip(degrees, -90.0, 90.0)))


def latitude_of_sine(sine: Real) -> Angle:
    """Within rounding of 1 it is the pole's own: the arcsine would leave it decimetres short."""
    return Radians(asin(where(abs(sine) > 1 - 1e-15, copysign(1.0, sine), sine)))


def off_the_poles(parameters: Parameters, key: str, default: float = 0.0) -> Angle:
    if abs(degrees := parameters.latitude(key, default)) == 90:
        raise parameters.impossible(f"+{key} cannot be a pole")
    return Degrees(degrees)

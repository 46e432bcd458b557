"""Measured distances and zenith angles, on the sphere that fits the Earth along the line.

`refraction` is the coefficient k: the Earth's radius over that of the ray.
"""

import math

from geokernels._formula import DEGREES, Real, asin, only_where, sin, sincosd, sqrt, where

STAGES = ("slope", "slope_chord", "chord", "ellipsoid", "grid")


def _chord(arc: Real, curvature: Real) -> Real:
    half = 0.5 * arc * curvature
    return only_where(abs(half) <= math.pi / 2, where(half == 0.0, arc, arc * sin(half) / half))


def _arc(chord: Real, curvature: Real) -> Real:
    sine = 0.5 * chord * curvature
    return where(sine == 0.0, chord, chord * asin(sine) / sine)


def reduce_distance(
    given: str,
    height_unit: Real,
    distance: Real,
    height1: Real,
    height2: Real,
    radius: Real,
    scale: Real,
    refraction: Real,
) -> list[Real]:
    """The distance at each of the `STAGES`, from the given one."""
    curvature, h1, h2 = 1.0 / radius, height1 * height_unit, height2 * height_unit
    lifts, rise, ray = (1.0 + h1 * curvature, 1.0 + h2 * curvature), h2 - h1, refraction * curvature
    lift = lifts[0] * lifts[1]
    onward = (
        lambda d: _chord(d, ray),
        lambda d: sqrt((d - rise) * (d + rise) / lift),
        lambda d: _arc(d, curvature),
        lambda d: d * scale,
    )
    back = (
        lambda d: _arc(d, ray),
        lambda d: sqrt(d * d * lift + rise * rise),
        lambda d: _chord(d, curvature),
        lambda d: d / scale,
    )
    sound = (distance >= 0.0) & (radius > 0.0) & (scale > 0.0) & (lifts[0] > 0.0) & (lifts[1] > 0.0)
    stages, start = [only_where(sound, distance)], STAGES.index(given)
    for step in onward[start:]:
        stages.append(step(stages[-1]))
    for step in reversed(back[:start]):
        stages.insert(0, step(stages[0]))
    return stages


def height_difference(
    horizontal: bool,
    plane: bool,
    distance: Real,
    zenith: Real,
    instrument: Real,
    target: Real,
    radius: Real,
    refraction: Real,
) -> Real:
    sine, cosine = sincosd(zenith)
    distance = only_where((distance >= 0.0) & (radius > 0.0), distance)
    slope = distance / abs(sine) if horizontal else distance
    if plane:
        return slope * cosine + instrument - target
    bend = DEGREES * refraction * slope * sine / (2.0 * radius)
    excess = slope * (slope + 2.0 * radius * sincosd(zenith + bend)[1])
    return excess / (radius + sqrt(radius * radius + excess)) + instrument - target

"""A point's epoch, for the steps that change with time."""

import math

from geokernels._formula import Real, is_finite, notify
from geokernels._kernels.steps import Point
from geokernels._messages import Cure, Message

_NO_YEAR = Message(
    "some epochs lie centuries from today: a number is read as a decimal year, "
    "so convert time stamps, Julian days and dates in digits to years or to datetimes",
)
_NO_RESULT = Message(
    "a deformation model has no result for points without an epoch", Cure(": pass {epoch}")
)


def warn_unless_year(epoch: Real, reference: Real) -> None:
    notify((abs(epoch - reference) > 500.0) & (abs(epoch - 2000.0) > 500.0), _NO_YEAR)


def years_since(reference: Real, point: Point, notice: Message) -> Real:
    """None, with a warning, for a point without an epoch."""
    if point.t is None:
        notify(is_finite(point.xy[0]), notice)
        return None
    warn_unless_year(point.t, reference)
    return point.t - reference


def required_epoch(point: Point) -> Real:
    """NaN, with a warning, for a point without one."""
    if point.t is None:
        notify(is_finite(point.xy[0]), _NO_RESULT)
        return math.nan * point.xy[0]
    return point.t


def no_epoch(reference: float) -> Message:
    return Message(
        "the operation changes with time and no epoch was given, so its reference epoch "
        f"{reference:g} is used",
        Cure(": pass {epoch}"),
    )

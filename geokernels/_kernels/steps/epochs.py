"""A point's epoch, for the steps that change with time."""

import math
from collections.abc import Sequence
from typing import Any

from geokernels._errors import InputError
from geokernels._formula import Real, is_finite, notify, where
from geokernels._kernels.steps import Point
from geokernels._messages import Cure, Message

YEAR_2000, MOST_YEARS = 2000.0, 200.0
"""Further from it, a number is more likely a date in digits, a Julian day or a time stamp."""

_HOW_READ = (
    "a number is read as a decimal year, so convert time stamps, Julian days and dates in digits "
    "to years or to datetimes"
)
_NO_YEAR = Message(f"some epochs lie centuries from today, and give NaN: {_HOW_READ}")
_NO_RESULT = Message(
    "a deformation model has no result for points without an epoch", Cure(": pass {epoch}")
)


def _is_no_year(epoch: Real, reference: Real) -> Any:
    """A pipeline whose own epoch is no year counts time in its own way."""
    is_far = (abs(reference - YEAR_2000) <= MOST_YEARS) | (abs(epoch - reference) > MOST_YEARS)
    return (abs(epoch - YEAR_2000) > MOST_YEARS) & is_far


def check_year(epoch: Any, references: Sequence[float]) -> None:
    """For one epoch that all points share."""
    if all(_is_no_year(epoch, each) for each in references or [YEAR_2000]):
        raise InputError(f"the epoch {float(epoch):.12g} lies centuries from today: {_HOW_READ}")


def as_year(epoch: Real, reference: Real) -> Real:
    """NaN, with a warning, if it is none."""
    notify(is_no_year := _is_no_year(epoch, reference), _NO_YEAR)
    return where(is_no_year, math.nan, epoch)


def years_since(reference: Real, point: Point) -> Real:
    """None for a point without an epoch: the planner has decided that it needs none."""
    return None if point.t is None else as_year(point.t, reference) - reference


def required_epoch(point: Point, reference: Real) -> Real:
    """NaN, with a warning, for a point without one."""
    if point.t is None:
        notify(is_finite(point.xy[0]), _NO_RESULT)
        return math.nan * point.xy[0]
    return as_year(point.t, reference)

"""What depends on time alone. It is found once for each time, and then broadcast to the points."""

from collections.abc import Callable
from typing import Any

from geokernels._arrays.adapter import ArrayFunction, Values
from geokernels._arrays.instants import as_seconds, split_instant
from geokernels._arrays.pointwise import Quantities, vector
from geokernels._arrays.quantity import Quantity
from geokernels._engine.kernel import NumpyRunner
from geokernels._extras import require
from geokernels._labels.units import ARCSECOND, DEGREE, METRE, SECOND
from geokernels.astro import _celestial

ORIENTATION = (Quantity("time", None),) * 9
SUN_AND_MOON = vector("sun_", METRE, "Sun") + vector("moon_", METRE, "Moon")
GREENWICH = Quantity("time", DEGREE)
ELAPSED = Quantity("elapsed", SECOND)

_TIME = (Quantity("time", None),) * 2
_DUT1 = Quantity("dut1", SECOND)
_POLE = Quantity("xp", ARCSECOND), Quantity("yp", ARCSECOND)


def _model(
    function: Callable[..., Any], *constants: Any, takes: Quantities, gives: Quantities
) -> ArrayFunction:
    require("erfa", "astro")  # now, and not when a lazy result is computed
    return ArrayFunction(NumpyRunner(function, *constants, inputs=len(takes)), takes, gives)


def orientation(
    time: Values, dut1: Values, xp: Values, yp: Values, threads: int | None
) -> tuple[Values, ...]:
    model = _model(_celestial.orientation, takes=(*_TIME, _DUT1, *_POLE), gives=ORIENTATION)
    return model(*split_instant(time, "time"), as_seconds(dut1), xp, yp, threads=threads)


def greenwich(time: Values, dut1: Values, apparent: bool, threads: int | None) -> Values:
    formula = _celestial.greenwich_sidereal_time
    model = _model(formula, apparent, takes=(*_TIME, _DUT1), gives=(GREENWICH,))
    return model(*split_instant(time, "time"), as_seconds(dut1), threads=threads)[0]


def sun_and_moon(time: Values, threads: int | None) -> tuple[Values, ...]:
    model = _model(_celestial.sun_and_moon, takes=_TIME, gives=SUN_AND_MOON)
    return model(*split_instant(time, "time"), threads=threads)


def elapsed(epoch: Values, time: Values, threads: int | None) -> Values:
    model = _model(_celestial.elapsed, takes=_TIME * 2, gives=(ELAPSED,))
    return model(*split_instant(epoch, "epoch"), *split_instant(time, "time"), threads=threads)[0]

"""The language of formulas: reals, their elementary functions, derivatives and loops."""

from geokernels._formula.complex import Complex, real_polynomial
from geokernels._formula.constants import Constants, lookup, lookup_block
from geokernels._formula.control import iterate, notify, where_rare
from geokernels._formula.dual import Dual, value_of, variables
from geokernels._formula.elementary import polynomial
from geokernels._formula.maths import (
    DEGREES,
    RADIANS,
    acos,
    asin,
    asinh,
    atan,
    atan2,
    atan2d,
    atanh,
    atanh_sine,
    clip,
    copysign,
    cos,
    cosh,
    exp,
    exp_and_expm1,
    expm1,
    floor,
    fma,
    hypot,
    is_finite,
    log,
    log1p,
    maximum,
    minimum,
    only_where,
    power,
    rint,
    sin,
    sincos,
    sincosd,
    sincosd_of_latitude,
    sinh,
    sinhcosh,
    sqrt,
    tan,
    tanh,
    where,
)
from geokernels._formula.trace import Mask, Real

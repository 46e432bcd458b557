"""A formula as an array function, made once for each set of constants."""

from collections.abc import Callable
from functools import lru_cache
from typing import Any

import numpy as np

from geokernels._arrays.adapter import ArrayFunction
from geokernels._arrays.labels import Frames
from geokernels._arrays.quantity import Quantity
from geokernels._engine.kernel import Kernel
from geokernels._errors import InputError
from geokernels._labels.units import METRE, Unit

Quantities = tuple[Quantity, ...]


def vector(prefix: str, unit: Unit, long_name: str) -> Quantities:
    """Three Cartesian components, such as vx, vy and vz."""
    return tuple(
        Quantity(prefix + axis, unit, f"{long_name} along {axis.upper()}") for axis in "xyz"
    )


POSITION = tuple(q._replace(axis=q.name) for q in vector("", METRE, "position"))


@lru_cache(maxsize=256, typed=True)
def pointwise(
    formula: Callable[..., Any],
    *constants: Any,
    takes: Quantities,
    gives: Quantities,
    fills: tuple[float, ...] = (),
    moves: bool = False,
) -> ArrayFunction:
    """`moves` says that the results are in another frame, and lose the arguments' CRS."""
    kernel = Kernel(formula, *constants, inputs=len(takes), fills=fills)
    return ArrayFunction(kernel, takes, gives, Frames(moves=moves))


def unpack(values: Any, name: str, *parts: str) -> tuple[Any, ...]:
    """An option that holds several numbers or arrays."""
    found = tuple(values) if np.iterable(values) and not isinstance(values, str) else ()
    if len(found) != len(parts):
        raise InputError(f"{name} must be ({', '.join(parts)}), not {values!r:.60}")
    return found

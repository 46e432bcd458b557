"""Formulas as Numba's loops call them, one float at a time: for tallies and searches."""

import math
from collections.abc import Callable
from functools import cache
from pathlib import Path
from typing import Any

import numpy as np
from numba.extending import overload

from geokernels._engine.jit import digest, dispatcher, inlined, source_digest
from geokernels._formula import clip, maximum, minimum, sqrt, where

_SCALAR_FORMS = {
    clip: lambda value, low, high: min(max(value, low), high),
    maximum: lambda value, limit: max(value, limit),
    minimum: lambda value, limit: min(value, limit),
    sqrt: lambda value: math.sqrt(value),
    where: lambda condition, if_true, if_false: if_true if condition else if_false,
}

for _function, _scalar in _SCALAR_FORMS.items():
    overload(_function, strict=False)(lambda *_, scalar=_scalar: scalar)

_inlined_once = cache(inlined)


def compiled_with(*formulas: Any, allocates: bool = True) -> Callable[[Callable[..., Any]], Any]:
    """As `compiled`, for a loop that calls formulas. An edit in their folders compiles it anew."""

    def decorate(loop: Callable[..., Any]) -> Any:
        functions = loop, compiled_with, *map(_inlined_once, formulas)
        folders = dict.fromkeys(Path(each.__code__.co_filename).parent for each in functions)
        return dispatcher(loop, digest(*map(source_digest, folders)), allocates=allocates)

    return decorate


def read_only(array: np.ndarray) -> np.ndarray:
    """A view, as dask's workers may get: Numba would compile a loop for each kind of array."""
    view = array.view()
    view.flags.writeable = False
    return view

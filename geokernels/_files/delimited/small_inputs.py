"""Loops over text that are compiled only when there is enough text to repay it."""

from collections.abc import Callable
from typing import Any

import numpy as np

from geokernels._engine.jit import borrowing_loop

SMALL = 8192
"""Bytes that Python reads in about the time that a compiled loop takes to load from the cache."""


class TextLoop:
    """One source, which Python runs on a small input and Numba on any other.

    Python is given views of the arrays, whose items are its own numbers, so that bytes do not
    overflow. A loop must not add to a product of floats, which Numba may fuse.
    """

    def __init__(self, function: Callable[..., Any]) -> None:
        self._function, self.compiled = function, borrowing_loop(function)

    def __call__(self, data: np.ndarray, *others: Any) -> Any:
        is_small = len(data) <= SMALL and np.size(others[0]) <= SMALL
        return (self.interpreted if is_small else self.compiled)(data, *others)

    def interpreted(self, *arguments: Any) -> Any:
        return self._function(*(a.data if isinstance(a, np.ndarray) else a for a in arguments))

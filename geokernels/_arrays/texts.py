"""Arrays of text that each stand for two numbers."""

from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np

from geokernels._arrays.holders import around_gaps, contents, converted
from geokernels._arrays.libraries import is_lazy_series

Parser = Callable[[np.ndarray], np.ndarray]


def _bare(value: Any, name: str) -> Any:
    if isinstance(value, list | tuple):
        return np.array(value, object)
    return contents(value, name).array


def holds_text(value: Any, name: str) -> bool:
    """Whether any item is text. Lazy objects are taken to be."""
    if isinstance(value, int | float) or value is None:
        return False
    if isinstance(value, list | tuple):
        return any(holds_text(item, name) for item in value)
    array = value if is_lazy_series(value) else _bare(value, name)
    if array.dtype.kind == "O" and isinstance(array, np.ndarray):
        return any(isinstance(item, str | bytes) for item in array.flat)
    return array.dtype.kind in "OUST"


def number_pairs(value: Any, name: str, parse: Parser) -> tuple[Any, Any]:
    """Both numbers, each in the value's own holder. `parse` gives them as one complex number."""
    read: Callable[[Any], Any] = partial(_parsed, name=name, parse=parse)
    if not is_lazy_series(value):
        read = partial(_given, read(value))
    first, second = (converted(value, part, read=read) for part in (np.real, np.imag))
    return first, second


def _given(pairs: Any, _: Any) -> Any:
    return pairs


def _parsed(value: Any, name: str, parse: Parser) -> Any:
    return around_gaps(_bare(value, name), parse, complex)

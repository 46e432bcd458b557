"""Read labels once. They are known by their content, as they may be changed in place."""

from __future__ import annotations

from collections.abc import Callable, Hashable, Sequence
from functools import lru_cache
from typing import Any, TypeVar

from geokernels._arrays.libraries import is_labelled, xarray_internals
from geokernels._arrays.quantified import is_quantified
from geokernels._errors import collected_warnings, warn

_Answer = TypeVar("_Answer")
_looks_at_values = 0


def note_values_read() -> None:
    """The answers being found depend on more than labels, and are not kept. To spoil another
    thread's costs it only a second reading."""
    global _looks_at_values
    _looks_at_values += 1


def remembered(question: Hashable, values: Sequence[Any], read: Callable[[], _Answer]) -> _Answer:
    """`read()`, which depends on nothing but the question and the labels of the xarray objects
    among the values: their names, dimensions, types and attributes, but not their sizes or numbers.

    The answer is shared, so it must not be changed, nor hold any of the objects.
    """
    try:
        known = _place_for(question, xarray_internals.labels_of(values))
    except Exception:  # an attribute may be any object, and so may an option
        known = []
    if known:
        answer, held = known[0]
    else:
        looks = _looks_at_values
        with collected_warnings() as held:
            answer = read()
        if looks == _looks_at_values and not any(map(_has_labels_in_values, values)):
            known.append((answer, held))
    for warning in held:
        warn(warning)
    return answer


@lru_cache(maxsize=512)
def _place_for(*key: Hashable) -> list[tuple[Any, list[Warning]]]:
    """Empty at first; then an answer, and the warnings that finding it gave."""
    return []


def _has_labels_in_values(obj: Any) -> bool:
    """A quantity holds its unit, and MetPy's scalar its CRS."""
    if not is_labelled(obj):
        return False
    data, coordinates, _ = xarray_internals.Parts.of(obj)
    variables = *data.values(), *coordinates.values()
    return any(is_quantified(v) or (not v.dims and v.dtype.kind == "O") for v in variables)

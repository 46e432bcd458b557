"""The constants of a formula: what is fixed in the compiled code, and what is read at run time."""

import itertools
from collections.abc import Iterator
from types import MethodType
from typing import Any, NamedTuple

import numpy as np

from geokernels._formula.maths import where
from geokernels._formula.trace import FLOAT, Lanes, Real, current

_FLOATS = float, np.floating


class Constants:
    """An object whose attributes a formula uses.

    Floats and arrays are read at run time, so other values of them reuse the compiled code; they
    may sit in tuples or in other `Constants`. Anything else (bool, int, str, None, a function, the
    length of a tuple) is part of the code, and the formula may branch on it with a plain `if`.
    """


class Table(NamedTuple):
    """An array attribute as a formula sees it, flattened: read it with `lookup`."""

    address: str
    last: Lanes
    dtype: np.dtype


def lookup(table: Any, index: Real) -> Real:
    """`table.flat[index]` as floats. An index out of range, or NaN, reads the nearer end."""
    index = where(index > 0.0, index, 0.0)
    if isinstance(table, np.ndarray):
        return table.ravel()[np.minimum(index, table.size - 1).astype(np.intp)].astype(float)
    trace, dtype = current(), table.dtype
    index = where(index < table.last, index, table.last)
    bits, element = 8 * dtype.itemsize, element_type(dtype)
    vector, offsets = trace.vector(element), trace.vector("i32")
    offset = trace.emit(f"fptosi {trace.typed(index, FLOAT)} to {offsets}")
    pointers = trace.emit(f"getelementptr {element}, ptr {table.address}, {offsets} {offset}")
    name = f"masked.gather.v{trace.width}{'f' if dtype.kind == 'f' else 'i'}{bits}.v{trace.width}p0"
    arguments = f"{trace.vector('ptr')} {pointers}", "i32 1", trace.truths(True)
    return _widened(
        trace.emit(trace.intrinsic(name, vector, *arguments, f"{vector} poison")), dtype
    )


def lookup_run(table: Any, index: Real, count: int) -> tuple[Real, ...]:
    """`count` values in a row from `index` on, for about the price of one. `count` is a power of
    two, and the table has as many or more. A run that would leave the table is moved into it."""
    index = where(index > 0.0, index, 0.0)
    if isinstance(table, np.ndarray):
        return tuple(lookup(table, np.minimum(index, table.size - count) + k) for k in range(count))
    trace, dtype, last = current(), table.dtype, table.last - (count - 1.0)
    bits, element = 8 * dtype.itemsize, element_type(dtype)
    in_word = min(count, 64 // bits)
    word = f"i{bits * in_word}"
    runs = _load_runs(table, where(index < last, index, last), word, count // in_word)
    values = []
    for words, place in itertools.product(runs, range(in_word)):
        kind = trace.vector(word)
        value = trace.emit(f"lshr {kind} {words}, {trace.operand(place * bits, word)}")
        if in_word > 1:
            value = trace.emit(f"trunc {kind} {value} to {trace.vector(f'i{bits}')}")
        value = trace.emit(f"bitcast {trace.vector(f'i{bits}')} {value} to {trace.vector(element)}")
        values.append(_widened(value, dtype))
    return tuple(values)


def _load_runs(table: Table, index: Real, word: str, words: int) -> list[str]:
    """A vector of every point's first word, one of its second, and so on. Each point's run is one
    plain load, which is quicker than a gather for each word."""
    trace, element = current(), element_type(table.dtype)
    offsets = trace.vector("i32")
    memory = trace.emit(f"alloca {offsets}", once=True)
    converted = trace.emit(f"fptosi {trace.typed(index, FLOAT)} to {offsets}")
    trace.body.append(f"store {offsets} {converted}, ptr {memory}")
    parts, size = [], words
    for lane in range(trace.width):
        # Volatile, or LLVM takes each from its vector, which keeps the vector units busy.
        place = trace.emit(f"getelementptr i32, ptr {memory}, i64 {lane}")
        offset = trace.emit(f"load volatile i32, ptr {place}")
        start = trace.emit(f"getelementptr {element}, ptr {table.address}, i32 {offset}")
        parts.append(trace.emit(f"load <{words} x {word}>, ptr {start}, align 1"))

    def shuffled(first: str, second: str, places: range) -> str:
        kind, chosen = f"<{size} x {word}>", ", ".join(f"i32 {place}" for place in places)
        order = f"<{len(places)} x i32> <{chosen}>"
        return trace.emit(f"shufflevector {kind} {first}, {kind} {second}, {order}")

    while len(parts) > 1:
        parts = [shuffled(*parts[k : k + 2], range(2 * size)) for k in range(0, len(parts), 2)]
        size *= 2
    return [shuffled(parts[0], "poison", range(k, size, words)) for k in range(words)]


def element_type(dtype: np.dtype) -> str:
    """LLVM's name for an integer type, float32 or float64."""
    return {4: "float", 8: FLOAT}[dtype.itemsize] if dtype.kind == "f" else f"i{8 * dtype.itemsize}"


def _widened(values: str, dtype: np.dtype) -> Lanes:
    trace, element = current(), element_type(dtype)
    if element == FLOAT:
        return Lanes(values)
    widen = {"f": "fpext", "i": "sitofp"}.get(dtype.kind, "uitofp")
    return Lanes(trace.emit(f"{widen} {trace.vector(element)} {values} to {trace.vector(FLOAT)}"))


def flatten(tree: Any, leaves: list[Any]) -> Any:
    """Append the floats and arrays to `leaves`; return everything else, as a key for the code."""
    if tree is None or type(tree) is bool:
        return tree
    if isinstance(tree, _FLOATS):
        leaves.append(tree)
        return float
    if isinstance(tree, np.ndarray):
        leaves.append(tree)
        return np.ndarray, tree.dtype.str
    if isinstance(tree, tuple | list):
        return type(tree), *[flatten(item, leaves) for item in tree]
    if isinstance(tree, Constants):
        return type(tree), *[(name, flatten(item, leaves)) for name, item in vars(tree).items()]
    if isinstance(tree, MethodType):
        return tree.__func__, flatten(tree.__self__, leaves)
    return type(tree), tree


def rebuild(tree: Any, leaves: Iterator[Any]) -> Any:
    """A copy with other leaves, in the order of `flatten`."""
    if isinstance(tree, float | np.floating | np.ndarray):
        return next(leaves)
    if isinstance(tree, tuple | list):
        return getattr(type(tree), "_make", type(tree))([rebuild(item, leaves) for item in tree])
    if isinstance(tree, Constants):
        copy = object.__new__(type(tree))
        vars(copy).update({name: rebuild(item, leaves) for name, item in vars(tree).items()})
        return copy
    if isinstance(tree, MethodType):
        return MethodType(tree.__func__, rebuild(tree.__self__, leaves))
    return tree

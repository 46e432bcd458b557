"""The constants of a formula: what is fixed in the compiled code, and what is read at run time."""

import itertools
from collections.abc import Callable, Iterator
from functools import cached_property, partial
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


class Deferred:
    """Floats that are slow to make, and so wait until a formula or a kernel reads them."""

    def __init__(self, make: Callable[..., Constants], *arguments: Any) -> None:
        self._make = partial(make, *arguments)

    @cached_property
    def made(self) -> Constants:
        return self._make()

    def __getattr__(self, name: str) -> Any:
        if name.startswith("_"):  # pickle probes for these
            raise AttributeError(name)
        return getattr(self.made, name)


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
    return widened(trace.emit(trace.intrinsic(name, vector, *arguments, f"{vector} poison")), dtype)


def lookup_block(
    table: Any, index: Real, count: int, rows: int = 1, pitch: Real = 0.0, ahead: Real = None
) -> list[tuple[Real, ...]]:
    """`count` values side by side from `index` on, for about the price of one; and so for `rows`
    rows that lie a constant `pitch` apart. `count` is a power of two. A block that would leave
    the table is moved into it, so the table must have room for one.

    The values that lie `ahead` by so many places are fetched into the cache, for later points.
    """
    is_array = isinstance(table, np.ndarray)
    last = (table.size - 1.0 if is_array else table.last) - (count - 1.0) - (rows - 1.0) * pitch
    index = where(index > 0.0, index, 0.0)
    index = where(index < last, index, last)
    if is_array:
        return [
            tuple(lookup(table, index + j * pitch + i) for i in range(count)) for j in range(rows)
        ]
    trace, element = current(), element_type(table.dtype)

    def moved(address: str, places: Real) -> str:
        first = trace.emit(f"extractelement {trace.typed(places, FLOAT)}, i32 0")
        step = trace.emit(f"fptosi double {first} to i64")
        return trace.emit(f"getelementptr {element}, ptr {address}, i64 {step}")

    offsets, starts = each_lane(index), [table.address]
    for _ in range(1, rows):
        starts.append(moved(starts[-1], pitch))
    if ahead is not None:
        start = moved(table.address, ahead)
        for offset in offsets[:: max(8 * rows // table.dtype.itemsize, 1)]:
            place = trace.emit(f"getelementptr {element}, ptr {start}, i32 {offset}")
            hints = "i32 0", "i32 2", "i32 1"  # to be read, from the second level, as data
            trace.body.append(trace.intrinsic("prefetch.p0", "void", f"ptr {place}", *hints))
    return [_run(start, offsets, count, table.dtype) for start in starts]


def each_lane(index: Real) -> list[str]:
    """As scalar integers. They pass through memory, which leaves the vector units free."""
    trace = current()
    vector = trace.vector("i32")
    memory = trace.emit(f"alloca {vector}", once=True)
    converted = trace.emit(f"fptosi {trace.typed(index, FLOAT)} to {vector}")
    trace.body.append(f"store {vector} {converted}, ptr {memory}")
    places = [trace.emit(f"getelementptr i32, ptr {memory}, i64 {k}") for k in range(trace.width)]
    return [trace.emit(f"load volatile i32, ptr {place}") for place in places]


def _run(start: str, offsets: list[str], count: int, dtype: np.dtype) -> tuple[Real, ...]:
    """Each point's values are one plain load, which is quicker than a gather for each value. They
    are sorted into vectors of words, and then taken from those."""
    trace, bits, element = current(), 8 * dtype.itemsize, element_type(dtype)
    in_word = min(count, 64 // bits)
    word, words = f"i{bits * in_word}", count // in_word
    places = [trace.emit(f"getelementptr {element}, ptr {start}, i32 {each}") for each in offsets]
    parts = [trace.emit(f"load <{words} x {word}>, ptr {place}, align 1") for place in places]
    size = words

    def shuffled(first: str, second: str, places: range) -> str:
        kind, chosen = f"<{size} x {word}>", ", ".join(f"i32 {place}" for place in places)
        order = f"<{len(places)} x i32> <{chosen}>"
        return trace.emit(f"shufflevector {kind} {first}, {kind} {second}, {order}")

    while len(parts) > 1:
        parts = [shuffled(parts[k], parts[k + 1], range(2 * size)) for k in range(0, len(parts), 2)]
        size *= 2
    values, kind, narrow = [], trace.vector(word), trace.vector(f"i{bits}")
    for k, place in itertools.product(range(words), range(in_word)):
        value = shuffled(parts[0], "poison", range(k, size, words))
        value = trace.emit(f"lshr {kind} {value}, {trace.operand(place * bits, word)}")
        if in_word > 1:
            value = trace.emit(f"trunc {kind} {value} to {narrow}")
        value = trace.emit(f"bitcast {narrow} {value} to {trace.vector(element)}")
        values.append(widened(value, dtype))
    return tuple(values)


def element_type(dtype: np.dtype) -> str:
    """LLVM's name for an integer type, float32 or float64."""
    return {4: "float", 8: FLOAT}[dtype.itemsize] if dtype.kind == "f" else f"i{8 * dtype.itemsize}"


def widened(values: str, dtype: np.dtype) -> Lanes:
    trace, element = current(), element_type(dtype)
    if element == FLOAT:
        return Lanes(values)
    widen = {"f": "fpext", "i": "sitofp"}.get(dtype.kind, "uitofp")
    return Lanes(trace.emit(f"{widen} {trace.vector(element)} {values} to {trace.vector(FLOAT)}"))


def flatten(tree: Any, leaves: list[Any], deferred: bool = True) -> Any:
    """Append the floats and arrays to `leaves`; return everything else, as a key for the code.

    Without `deferred`, such constants are left out, and are not made.
    """
    if tree is None or type(tree) is bool:
        return tree
    if isinstance(tree, _FLOATS):
        leaves.append(tree)
        return float
    if isinstance(tree, np.ndarray):
        leaves.append(tree)
        return np.ndarray, tree.dtype.str
    if isinstance(tree, tuple | list):
        return type(tree), *[flatten(item, leaves, deferred) for item in tree]
    if isinstance(tree, Constants):
        items = vars(tree).items()
        return type(tree), *[(name, flatten(item, leaves, deferred)) for name, item in items]
    if isinstance(tree, MethodType):
        return tree.__func__, flatten(tree.__self__, leaves, deferred)
    return flatten(tree.made, leaves) if deferred and type(tree) is Deferred else (type(tree), tree)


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
    return rebuild(tree.made, leaves) if type(tree) is Deferred else tree

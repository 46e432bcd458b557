"""Sums down the columns of a table, for formulas that read many neighbouring values per point."""

from collections.abc import Callable, Sequence
from typing import Any

from geokernels._formula.constants import Table, each_lane, element_type, widened
from geokernels._formula.control import Cell, State
from geokernels._formula.maths import fma, minimum, where
from geokernels._formula.trace import FLOAT, Lanes, Real, current


def run_length() -> int:
    """The columns that `fold_columns` takes at once."""
    return current().width


def fold_columns(
    tables: Sequence[Any],
    index: Real,
    pitch: Real,
    rows: Real,
    weight: Callable[[Real], Real],
    add: Callable[[Real, State, State], State],
    count: int,
) -> tuple[Real, list[State]]:
    """The sum of `weight(row)` over so many rows, and `count` sums for each of the columns from
    `index` on: `sums = add(weight(row), values, sums)`, with a value from each table.

    Within `add`, a vector holds one point's columns, so that it takes one load and no shuffle. So
    `add` may use only its arguments and constants. It also gets the last row again, with a weight
    of 0, while other points have more. A run that would leave the tables is moved into them.
    """
    trace, width = current(), run_length()
    start = 0.0, 0.0, ((0.0,) * count,) * width
    state, loop, after = Cell(start), trace.fresh(), trace.fresh()
    state.store(start)
    last = tables[0].last - (width - 1.0)
    trace.body.append(f"br label {loop}")
    trace.start_block(loop)
    with trace.region(3):
        row, total, sums = state.load()
        share = where(row < rows, weight(row), 0.0)
        first = fma(minimum(row, rows - 1.0), pitch, index)
        offsets = each_lane(minimum(where(first > 0.0, first, 0.0), last))
        sums = tuple(
            add(own, tuple(_run(table, offset) for table in tables), old)
            for own, offset, old in zip(_spread(share), offsets, sums, strict=True)
        )
        state.store((row + 1.0, total + share, sums))
        trace.body.append(f"br i1 {trace.any_lane(row + 1.0 < rows)}, label {loop}, label {after}")
    trace.start_block(after)
    _, total, sums = state.load()
    return total, list(zip(*map(_transposed, zip(*sums, strict=True)), strict=True))


def _run(table: Table, offset: str) -> Lanes:
    trace, element = current(), element_type(table.dtype)
    place = trace.emit(f"getelementptr {element}, ptr {table.address}, i32 {offset}")
    return widened(trace.emit(f"load {trace.vector(element)}, ptr {place}, align 1"), table.dtype)


def _spread(value: Real) -> list[Lanes]:
    """Each point's value in all lanes. As in `each_lane`, they pass through memory."""
    trace = current()
    memory = trace.emit(f"alloca {trace.vector(FLOAT)}", once=True)
    trace.body.append(f"store {trace.typed(value, FLOAT)}, ptr {memory}")
    places = [
        trace.emit(f"getelementptr double, ptr {memory}, i64 {k}") for k in range(trace.width)
    ]
    scalars = [trace.emit(f"load volatile double, ptr {place}") for place in places]
    return [Lanes(trace.broadcast(scalar, FLOAT, once=False)) for scalar in scalars]


def _transposed(vectors: Sequence[Real]) -> Sequence[Real]:
    trace, half = current(), len(vectors) // 2

    def interleaved(first: Real, second: Real, start: int) -> Lanes:
        order = ", ".join(f"i32 {start + k // 2 + k % 2 * 2 * half}" for k in range(2 * half))
        pair = f"{trace.typed(first, FLOAT)}, {trace.typed(second, FLOAT)}"
        return trace.compute(FLOAT, f"shufflevector {pair}, {trace.vector('i32')} <{order}>")

    for _ in range(half.bit_length()):
        vectors = [
            interleaved(vectors[k], vectors[k + half], at) for k in range(half) for at in (0, half)
        ]
    return vectors

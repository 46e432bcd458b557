"""A short list for each point, for formulas that compare many values with each other."""

from collections.abc import Callable

from geokernels._formula.control import Cell, State
from geokernels._formula.trace import FLOAT, Lanes, Mask, Real, current


class Pile:
    """Up to `room` entries of `size` reals. Any more replace the last."""

    def __init__(self, room: int, size: int) -> None:
        trace, self._room = current(), room
        self._vector = trace.vector(FLOAT)
        self._parts = [
            trace.emit(f"alloca [{room} x {self._vector}]", once=True) for _ in range(size)
        ]
        self._count = trace.emit("alloca i32", once=True)
        trace.body.append(f"store i32 0, ptr {self._count}")

    def _places(self, index: str, last: str) -> list[str]:
        trace = current()
        index = trace.emit(trace.intrinsic("smin.i32", "i32", f"i32 {index}", f"i32 {last}"))
        return [
            trace.emit(f"getelementptr {self._vector}, ptr {p}, i32 {index}") for p in self._parts
        ]

    def push(self, is_needed: Mask, *entry: Real) -> None:
        """If one point of the vector needs it, all get theirs: the others' must be neutral."""
        trace = current()
        count = trace.emit(f"load i32, ptr {self._count}")
        for value, place in zip(entry, self._places(count, str(self._room - 1)), strict=True):
            trace.body.append(f"store {trace.typed(value, FLOAT)}, ptr {place}")
        more = trace.emit(
            f"add i32 {count}, {trace.emit(f'zext i1 {trace.any_lane(is_needed)} to i32')}"
        )
        more = trace.emit(trace.intrinsic("smin.i32", "i32", f"i32 {more}", f"i32 {self._room}"))
        trace.body.append(f"store i32 {more}, ptr {self._count}")

    def fold(self, step: Callable[..., State], start: State, at_once: int = 1) -> State:
        """`state = step(state, *entries)`, for so many at once. The last may come again."""
        trace, state = current(), Cell(start)
        counter, count = (
            trace.emit("alloca i32", once=True),
            trace.emit(f"load i32, ptr {self._count}"),
        )
        test, loop, after = trace.fresh(), trace.fresh(), trace.fresh()
        last = trace.emit(f"sub i32 {count}, 1")
        state.store(start)
        trace.body += [f"store i32 0, ptr {counter}", f"br label {test}"]
        trace.start_block(test)
        done = trace.emit(f"load i32, ptr {counter}")
        trace.body.append(
            f"br i1 {trace.emit(f'icmp slt i32 {done}, {count}')}, label {loop}, label {after}"
        )
        trace.start_block(loop)
        *indices, following = (trace.emit(f"add nsw i32 {done}, {k}") for k in range(at_once + 1))
        entries = [
            tuple(Lanes(trace.emit(f"load {self._vector}, ptr {p}")) for p in self._places(k, last))
            for k in indices
        ]
        with trace.region(3):
            state.store(step(state.load(), *entries))
        trace.body += [f"store i32 {following}, ptr {counter}", f"br label {test}"]
        trace.start_block(after)
        return state.load()

"""Loops, rare cases and warnings inside a formula.

A point's result never depends on the other points of its vector: they only decide whether work is
skipped.
"""

import math
import sys
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

from geokernels._formula.dual import Dual, outermost, value_of
from geokernels._formula.maths import where
from geokernels._formula.trace import BOOLEAN, Lanes, Mask, Real, current, is_tracing, kind_of
from geokernels._messages import Message

State = tuple[Real, ...]


class Cell:
    """Memory for a value, a dual or a tuple of them, to cross a jump; LLVM uses registers."""

    def __init__(self, *examples: Any) -> None:
        self.dual = outermost(examples)
        self.parts: list[Cell] | None = None
        if self.dual is not None or isinstance(examples[0], tuple):
            pieces = zip(*map(self._pieces, examples), strict=True)
            self.parts = [Cell(*piece) for piece in pieces]
        else:
            self.kind = kind_of(*examples)
            self.address = current().emit(f"alloca {current().vector(self.kind)}", once=True)

    @property
    def size(self) -> int:
        return 1 if self.parts is None else sum(part.size for part in self.parts)

    def _pieces(self, value: Any) -> tuple[Any, ...]:
        return value if self.dual is None else self.dual.split(value)

    def store(self, value: Any) -> None:
        if self.parts is None:
            current().body.append(f"store {current().typed(value, self.kind)}, ptr {self.address}")
            return
        for part, piece in zip(self.parts, self._pieces(value), strict=True):
            part.store(piece)

    def load(self) -> Any:
        if self.parts is None:
            vector = current().vector(self.kind)
            return Lanes(current().emit(f"load {vector}, ptr {self.address}"), self.kind)
        pieces = tuple(part.load() for part in self.parts)
        return pieces if self.dual is None else Dual(pieces[0], pieces[1], self.dual.level)


def where_rare(
    condition: Mask, compute: Callable[[], Any], otherwise: Any, *, is_usual: bool = False
) -> Any:
    """`where(condition, compute(), otherwise)`, skipping `compute` for vectors that need none. It
    counts among an ordinary point's operations only if it `is_usual`."""
    if not isinstance(condition, Lanes):
        return where(condition, compute(), otherwise) if np.any(condition) else otherwise
    trace = current()
    rare, common, after = trace.fresh(), trace.fresh(), trace.fresh()
    trace.body.append(f"br i1 {trace.any_lane(condition)}, label {rare}, label {common}")
    trace.start_block(rare)
    with trace.region(is_usual):
        mixed = where(condition, compute(), otherwise)
        result = Cell(mixed)
    for value, following in ((mixed, common), (otherwise, after)):
        result.store(value)
        trace.body.append(f"br label {after}")
        trace.start_block(following)
    return result.load()


def iterate(
    step: Callable[..., tuple[State, Real]], start: State, *, tolerance: Real, limit: int | None
) -> State:
    """Repeat `state, change = step(*state)` on each point until `abs(change) <= tolerance`.

    A point keeps the state of the step that converged, or NaN if none did within `limit` steps.
    Derivatives carried through Newton's method are as good as the last change, not its square.
    A loop that surely ends needs no limit.
    """
    if not is_tracing():
        return _iterate_floats(step, start, tolerance, limit)
    trace = current()
    state, active = _room_for_state(step, start), Cell(True)
    counter, loop, after = trace.emit("alloca i32", once=True), trace.fresh(), trace.fresh()
    state.store(tuple(start))
    active.store(True)
    trace.body += [f"store i32 {limit or 0}, ptr {counter}", f"br label {loop}"]
    trace.start_block(loop)
    with trace.region(3):
        old, moving = state.load(), active.load()
        new, change = step(*old)
        state.store(where(moving, tuple(new), old))
        moving = moving & (abs(value_of(change)) > tolerance)
        active.store(moving)
        left = trace.emit(f"sub i32 {trace.emit(f'load i32, ptr {counter}')}, 1")
        more = trace.emit(f"icmp sgt i32 {left}, 0") if limit else "true"
        again = trace.emit(f"and i1 {more}, {trace.any_lane(moving)}")
        trace.body += [
            f"store i32 {left}, ptr {counter}",
            f"br i1 {again}, label {loop}, label {after}",
        ]
    trace.start_block(after)
    return _without(active.load(), state.load()) if limit else state.load()


def _room_for_state(step: Callable[..., tuple[State, Real]], start: State) -> Cell:
    """Steps may bring in derivatives that the start lacks: try them, and discard their code."""
    trace, state = current(), Cell(tuple(start))
    mark = len(trace.body)
    with trace.region(0):
        while True:
            old = state.load()
            grown = Cell(old, tuple(step(*old)[0]))
            if grown.size == state.size:
                break
            state = grown
    del trace.body[mark:]
    return state


def _without(failed: Mask, state: State) -> State:
    return tuple(v if kind_of(v) == BOOLEAN else where(failed, math.nan, v) for v in state)


def _iterate_floats(
    step: Callable[..., tuple[State, Real]], state: State, tolerance: Real, limit: int | None
) -> State:
    moving: Mask = np.True_
    for _ in range(limit or sys.maxsize):
        new, change = step(*state)
        state = where(moving, tuple(new), state)
        moving = moving & (abs(value_of(change)) > tolerance)
        if not np.any(moving):
            break
    return _without(moving, state)


def notify(condition: Mask, notice: Message) -> None:
    """Have the call warn, once, if any of its points meets the condition."""
    if not is_tracing():
        return
    trace = current()
    if notice not in trace.notices:
        trace.notices.append(notice)
    raise_flag(condition, notice_bit(trace.notices, notice))


def notice_bit(notices: Sequence[Message], notice: Message) -> int:
    """The bit of a status that stands for one of a kernel's notices; bit 0 is for bad points."""
    return 2 << notices.index(notice)


def raised(notices: Sequence[Message], status: int) -> list[Message]:
    return [notice for place, notice in enumerate(notices) if status & (2 << place)]


def raise_flag(condition: Mask, bit: int) -> None:
    """Set a bit of the status that the compiled loop returns."""
    trace = current()
    flag = trace.emit(f"select i1 {trace.any_lane(condition)}, i64 {bit}, i64 0")
    status = trace.emit(f"or i64 {flag}, {trace.emit('load i64, ptr %status')}")
    trace.body.append(f"store i64 {status}, ptr %status")

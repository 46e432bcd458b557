"""Trace a formula into a whole SIMD loop, as LLVM text.

The loop is `i64 loop(double *parameters, double **columns, i64 count)`. The columns are the inputs
and then the outputs. The result has bit 0 set if a point was bad, and a bit for each notice.
"""

import math
from collections.abc import Callable, Sequence
from functools import reduce
from operator import add, or_
from typing import Any, NamedTuple

import numpy as np

from geokernels._engine import handover
from geokernels._engine.processor import missing_instructions
from geokernels._formula import Real, fma, is_finite, where
from geokernels._formula.constants import Table, element_type, flatten, rebuild
from geokernels._formula.control import raise_flag
from geokernels._formula.substitutes import SUBSTITUTES
from geokernels._formula.trace import (
    BOOLEAN,
    FLOAT,
    REGISTERS,
    Lanes,
    Trace,
    kind_of,
    recording,
    shortcut,
)
from geokernels._limits import LARGEST_TABLE
from geokernels._messages import Message

BAD_POINT = 1
NAME = "@LOOP"
FLOAT64 = np.dtype(np.float64)


class Loop(NamedTuple):
    text: str
    outputs: int
    notices: tuple[Message, ...]


def trace_loop(
    formula: Callable[..., Any],
    constants: tuple[Any, ...],
    inputs: int,
    fills: Sequence[float] | None,
    width: int,
    stores: np.dtype | None = None,
    registers: int = REGISTERS,
    hands_over: bool = False,
) -> Loop:
    """`fills` replace a bad point's first outputs and NaN the rest; None leaves them be. A loop
    that `hands_over` leaves its bad points to another."""
    substitutes = {name: SUBSTITUTES[name] for name in missing_instructions()}
    with recording(Trace(width // REGISTERS * registers, substitutes, registers)) as trace:
        formula, constants = read_parameters(trace, (formula, constants))
        arguments = _load(trace, inputs)
        returned = formula(*constants, *arguments)
        results = [
            where(result, 1.0, 0.0) if kind_of(result) == BOOLEAN else result
            for result in (returned if isinstance(returned, tuple | list) else [returned])
        ]
        if hands_over:
            is_missing = ~is_finite(reduce(add, [*arguments, *results]))
            handover.queue_missing(trace, is_missing, arguments, len(results))
            _store(trace, inputs, results, FLOAT64)
        elif stores is None:
            _store(trace, inputs, _screen(arguments, results, fills), FLOAT64)
        else:
            _store(trace, inputs, results, stores)
    return Loop(_assemble(trace, hands_over), len(results), tuple(trace.notices))


def _element(trace: Trace, array: str, index: int, kind: str) -> str:
    address = trace.emit(f"getelementptr i64, ptr {array}, i64 {index}", once=True)
    return trace.emit(f"load {kind}, ptr {address}", once=True)


def read_parameters(trace: Trace, tree: Any) -> Any:
    leaves: list[Any] = []
    flatten(tree, leaves)
    traced: list[Any] = []
    slot = 0
    for leaf in leaves:
        number = Lanes(trace.broadcast(_element(trace, "%parameters", slot, FLOAT), FLOAT))
        if isinstance(leaf, np.ndarray):
            slot += 1
            traced.append(Table(_element(trace, "%parameters", slot, "ptr"), number, leaf.dtype))
        else:
            traced.append(number)
        slot += 1
    return rebuild(tree, iter(traced))


def pack_parameters(leaves: Sequence[Any]) -> np.ndarray:
    """One slot for a float; two for an array, its last index and its address."""
    slots: list[float] = []
    addresses = {}
    for leaf in leaves:
        if isinstance(leaf, np.ndarray):
            if not (
                leaf.flags.c_contiguous and leaf.dtype.isnative and 0 < leaf.size <= LARGEST_TABLE
            ):
                raise ValueError("a table must be contiguous, native and of 1 to 2^31 values")
            addresses[len(slots) + 1] = leaf.ctypes.data
            slots += [leaf.size - 1, 0.0]
        else:
            slots.append(leaf)
    parameters = np.array(slots, dtype=np.float64)
    parameters.view(np.uint64)[list(addresses)] = list(addresses.values())
    return parameters


def _address(trace: Trace, column: int, element: str = FLOAT) -> str:
    start = _element(trace, "%columns", column, "ptr")
    return trace.emit(f"getelementptr {element}, ptr {start}, i64 %index")


def _load(trace: Trace, count: int) -> list[Lanes]:
    """The last vector is padded with its first point, so that every point runs the same code."""
    vector, lanes = trace.vector(FLOAT), trace.vector("i32")
    addresses = [_address(trace, column) for column in range(count)]
    trace.body.append("br i1 %whole, label %load_whole, label %load_part, !prof !0")
    trace.start_block("%load_whole")
    whole = [trace.emit(f"load {vector}, ptr {address}, align 1") for address in addresses]
    trace.body.append("br label %formula")
    trace.start_block("%load_part")
    present, parts = _present(trace, lanes), []
    for address in addresses:
        first = trace.broadcast(
            trace.emit(f"load double, ptr {address}, align 1"), FLOAT, once=False
        )
        arguments = f"ptr {address}", "i32 1", present, f"{vector} {first}"
        parts.append(
            trace.emit(trace.intrinsic(f"masked.load.v{trace.width}f64.p0", vector, *arguments))
        )
    trace.body.append("br label %formula")
    trace.start_block("%formula")
    return [
        Lanes(trace.emit(f"phi {vector} [{full}, %load_whole], [{part}, %load_part]"))
        for full, part in zip(whole, parts, strict=True)
    ]


def _present(trace: Trace, lanes: str) -> str:
    left = trace.broadcast(trace.emit("trunc i64 %left to i32"), "i32", once=False)
    positions = ", ".join(f"i32 {lane}" for lane in range(trace.width))
    return f"<{trace.width} x i1> {trace.emit(f'icmp slt {lanes} <{positions}>, {left}')}"


def _screen(
    arguments: list[Lanes], results: list[Real], fills: Sequence[float] | None
) -> list[Real]:
    traced = [value for value in results if isinstance(value, Lanes)]
    if fills is None:
        raise_flag(reduce(or_, [value != value for value in arguments + traced]), BAD_POINT)
        return results
    # Zero times anything finite is zero, so one comparison tests them all.
    poison: Real = 0.0
    for value in arguments + traced:
        poison = fma(value, 0.0, poison)
    bad, fills = poison != 0.0, [*fills, *[math.nan] * (len(results) - len(fills))]

    def filled() -> tuple[Real, ...]:
        raise_flag(bad, BAD_POINT)
        return where(bad, tuple(map(float, fills)), tuple(results))

    return list(shortcut(bad, lambda: tuple(results), filled))


def _narrowed(trace: Trace, value: Real, dtype: np.dtype) -> str:
    typed, vector = trace.typed(value, FLOAT), trace.vector(element_type(dtype))
    if dtype == FLOAT64:
        return typed
    narrow = {"f": "fptrunc", "i": "fptosi"}.get(dtype.kind, "fptoui")
    return f"{vector} {trace.emit(f'{narrow} {typed} to {vector}')}"


def _store(trace: Trace, first_column: int, results: list[Real], dtype: np.dtype) -> None:
    stores = [
        (_narrowed(trace, result, dtype), f"ptr {_address(trace, column, element_type(dtype))}")
        for column, result in enumerate(results, first_column)
    ]
    trace.body.append("br i1 %whole, label %store_whole, label %store_part, !prof !0")
    trace.start_block("%store_part")
    present = _present(trace, trace.vector("i32"))
    for store in stores:
        name = (
            f"masked.store.v{trace.width}{'f' if dtype.kind == 'f' else 'i'}{8 * dtype.itemsize}.p0"
        )
        trace.body.append(trace.intrinsic(name, "void", *store, "i32 1", present))
    trace.body.append("br label %done")
    trace.start_block("%store_whole")
    trace.body += [f"store {value}, {address}, align 1" for value, address in stores]


def _assemble(trace: Trace, hands_over: bool) -> str:
    setup, body, declarations = map("\n".join, (trace.setup, trace.body, trace.declarations))
    return f"""
define i64 {NAME}(ptr %parameters, ptr %columns, i64 %count) noinline nounwind alignstack(64) {{
entry:
%status = alloca i64
store i64 0, ptr %status
{setup}
br label %next
next:
%index = phi i64 [0, %entry], [%following, %again]
%following = add i64 %index, {trace.width}
%left = sub i64 %count, %index
%whole = icmp sge i64 %left, {trace.width}
%any = icmp sgt i64 %left, 0
br i1 %any, label %load, label %done, !prof !0
load:
{body}
br label %stored
stored:{handover.AFTER_A_VECTOR * hands_over}
br label %again
again:
br label %next
done:{handover.AT_THE_END * hands_over}
%result = load i64, ptr %status
ret i64 %result
}}
{declarations}
!0 = !{{!"branch_weights", i32 1000, i32 1}}
"""

"""The compiled loop that sorts a block's points by zone and runs each zone's kernels on them."""

from functools import cache
from pathlib import Path
from typing import Any

import numpy as np
from numba import types
from numba.extending import intrinsic

from geokernels._engine.jit import dispatcher, inlined, source_digest
from geokernels._engine.machine import call_kernel
from geokernels._engine.numba_internals import Emitter

COLUMNS = 7
"""The most that a kernel has: x, y, z and the epoch in, and three out."""
FINISHED = -1
SERVED = 1
"""In `outcomes`, takes the place of a kernel's bit for a bad point: some point had a result."""
_BLOCK, _SAMPLE = 1024, 32  # scattered points show themselves in a sample of a block
_ROOM = _BLOCK + 8  # rows a power of two apart would compete for the same cache sets
_PACKED, _PLACE = 3, 3 + COLUMNS  # rows of the scratch space, after the block's results


def _on_stack(kind: Any, rows: int) -> Any:
    """Scratch rows that last for a call. Numba's allocator would cost a short call dearly."""
    matrix = types.Array(kind, 2, "C")

    @intrinsic
    def reserve(_: Any) -> Any:
        def emit(context: Any, builder: Any, *_: Any) -> Any:
            return Emitter(context, builder).matrix_on_stack(matrix, rows, _ROOM)

        return matrix(), emit

    return reserve


_float_rows, _integer_rows = _on_stack(types.float64, _PLACE + 2), _on_stack(types.int64, 4)


@inlined
def unwound(x: float, period: float, turns_per_unit: float) -> float:
    return x - period * np.rint(x * turns_per_unit)


@inlined
def _bits(value: float) -> Any:
    return np.float64(value).view(np.int64)


@inlined
def _just_below(limit: float) -> float:
    return limit - (abs(limit) * 3e-16 + 1e-300) if limit < np.inf else limit


@inlined
def _shared_zone(x: Any, y: Any, period: float, x_edges: Any, y_edges: Any, zones: Any) -> int:
    """The zone of the first point if all surely lie in its cell, and otherwise -1."""
    turns = 1 / period if period else 0.0
    first = unwound(x[0], period, turns)
    column = row = 0
    for edge in x_edges:
        column += first >= edge
    for edge in y_edges:
        row += y[0] >= edge
    west = x_edges[column - 1] if column else -np.inf
    south = y_edges[row - 1] if row else -np.inf
    east = x_edges[column] if column < x_edges.size else np.inf
    north = y_edges[row] if row < y_edges.size else np.inf
    # Short of half a period, all the points are unwound by as much as the first.
    offset = period * np.rint(x[0] * turns) if abs(first) < np.inf else 0.0
    half = 0.499999 * period if period else np.inf
    west, east, north = max(west, -half), _just_below(min(east, half)), _just_below(north)
    signs = 0  # of differences, which are twice as quick as comparisons
    for i in range(x.size):  # NaN may have either sign: it has no result in any zone
        across = x[i] - offset
        signs |= _bits(across - west) | _bits(east - across)
        signs |= _bits(y[i] - south) | _bits(north - y[i])
    return -1 if signs < 0 else zones[row, column]


@inlined
def _count_edges(values: Any, edges: Any, counts: Any) -> None:
    """Add those at or below each value. Four go in one pass, which spares loads and stores."""
    for k in range(0, edges.size, 4):
        a, left = edges[k], edges.size - k
        b = edges[k + 1] if left > 1 else np.nan
        c = edges[k + 2] if left > 2 else np.nan
        d = edges[k + 3] if left > 3 else np.nan
        for i in range(values.size):
            value = values[i]
            counts[i] = counts[i] + (value >= a) + (value >= b) + (value >= c) + (value >= d)


@inlined
def _find_zones(
    x: Any, y: Any, period: float, x_edges: Any, y_edges: Any, zones: Any, across: Any, found: Any
) -> None:
    turns = 1 / period if period else 0.0
    for i in range(x.size):
        across[i], found[i] = unwound(x[i], period, turns), 0
    _count_edges(y, y_edges, found)
    for i in range(x.size):
        found[i] *= zones.shape[1]
    _count_edges(across[: x.size], x_edges, found)
    for i in range(x.size):
        found[i] = zones.flat[found[i]]


@inlined
def _take_zone(zone: int, found: Any, waiting: Any, count: int, members: Any) -> Any:
    """Move a zone's points from `waiting` to `members`, without a branch; return how many."""
    taken = left = np.uint64(0)
    for i in range(count):
        point = waiting[i]
        members[taken] = waiting[left] = point
        is_member = np.uint64(found[np.uint64(point)] == zone)
        taken += is_member
        left += np.uint64(1) - is_member
    return np.int64(taken)


@inlined
def _keep_failed(results: Any, members: Any, count: int) -> int:
    failed = 0
    for i in range(count):
        members[failed] = members[i]
        failed += np.isnan(results[np.uint64(members[i])])
    return failed


@inlined
def _has_result(results: Any) -> int:
    first = 0
    while first < results.size and np.isnan(results[first]):
        first += 1
    return SERVED if first < results.size else 0


@inlined
def _run(kernel: Any, columns: Any, begin: int, size: int, addresses: Any) -> int:
    for k in range(COLUMNS):
        addresses[k] = columns[k].ctypes.data + 8 * begin
    return call_kernel(kernel[0], kernel[1], np.int64(addresses.ctypes.data), size)


def _dispatch(
    columns: Any,
    inputs: int,
    outputs: int,
    start: int,
    period: float,
    x_edges: Any,
    y_edges: Any,
    zones: Any,
    attempts: Any,
    kernels: Any,
    outcomes: Any,
) -> tuple[int, int]:
    """Return `FINISHED`; or a kernel that is yet to be compiled, and the point to start again at.

    `kernels` holds each one's address and that of its parameters; its last row is the locator's, or
    zero. `outcomes` gathers the status of each zone's attempts; its last entry says if a point was
    bad. Where a block needs several kernels, its results wait in scratch space until it is done, as
    outputs may be the inputs.
    """
    total = columns[0].size
    scratch, lists = _float_rows(), _integer_rows()
    found, waiting, members, addresses = lists[0], lists[1], lists[2], lists[3]
    table, first_row, row_bytes = np.int64(addresses.ctypes.data), scratch.ctypes.data, 8 * _ROOM
    trusts_sample = True
    for k in range(inputs * outputs):
        given, results = columns[k // outputs], columns[inputs + k % outputs]
        trusts_sample &= given.ctypes.data != results.ctypes.data
    for begin in range(start, total, _BLOCK):
        size = min(_BLOCK, total - begin)
        for k in range(inputs):
            addresses[k] = columns[k].ctypes.data + 8 * begin
        x, y = columns[0][begin : begin + size], columns[1][begin : begin + size]
        if kernels[-1, 0]:
            addresses[3], addresses[4] = (
                first_row + _PLACE * row_bytes,
                first_row + (_PLACE + 1) * row_bytes,
            )
            call_kernel(kernels[-1, 0], kernels[-1, 1], table, size)
            x, y = scratch[_PLACE][:size], scratch[_PLACE + 1][:size]
        zone = _shared_zone(x[:_SAMPLE], y[:_SAMPLE], period, x_edges, y_edges, zones)
        is_final = zone >= 0 and attempts[zone, 0] >= 0
        is_final = is_final and (attempts.shape[1] == 1 or attempts[zone, 1] < 0)
        # A kernel hides the wait for memory, so it goes first where that harms no input.
        is_early, status = is_final and trusts_sample and kernels[attempts[zone, 0], 0] != 0, 0
        if is_early:
            status = _run(kernels[attempts[zone, 0]], columns, begin, size, addresses)
        if zone >= 0:
            zone = _shared_zone(x, y, period, x_edges, y_edges, zones)
        is_mixed = zone < 0
        if is_mixed:
            trusts_sample &= not is_early
            _find_zones(x, y, period, x_edges, y_edges, zones, scratch[0], found)
        elif is_final:
            kernel = attempts[zone, 0]
            if kernels[kernel, 0] == 0:
                return kernel, begin
            if not is_early:
                status = _run(kernels[kernel], columns, begin, size, addresses)
            served = _has_result(columns[inputs][begin : begin + size])
            outcomes[zone * attempts.shape[1]] |= status & ~1 | served
            outcomes[-1] |= status & 1
            continue
        for i in range(size):
            waiting[i] = members[i] = i
        left = size
        while left:
            count = size
            if is_mixed:
                zone = found[waiting[0]]
                count = _take_zone(zone, found, waiting, left, members)
            left -= count
            for attempt in range(attempts.shape[1]):
                kernel = attempts[zone, attempt]
                if kernel < 0 or count == 0:
                    break
                if kernels[kernel, 0] == 0:
                    return kernel, begin
                is_packed = count < size
                for k in range(inputs):
                    addresses[k] = columns[k].ctypes.data + 8 * begin
                    if is_packed:
                        given, packed = columns[k][begin:], scratch[_PACKED + k]
                        for i in range(count):
                            packed[i] = given[np.uint64(members[i])]
                        addresses[k] = packed.ctypes.data
                for k in range(outputs):
                    row = _PACKED + inputs + k if is_packed else k
                    addresses[inputs + k] = first_row + row * row_bytes
                status = call_kernel(kernels[kernel, 0], kernels[kernel, 1], table, count)
                for k in range(outputs if is_packed else 0):
                    packed, results = scratch[_PACKED + inputs + k], scratch[k]
                    for i in range(count):
                        results[np.uint64(members[i])] = packed[i]
                failed = _keep_failed(scratch[0], members, count) if status & 1 else 0
                served = SERVED if failed < count else 0
                outcomes[zone * attempts.shape[1] + attempt] |= status & ~1 | served
                count = failed
            for i in range(count):
                outcomes[-1] = 1
                for k in range(outputs):
                    scratch[k, members[i]] = np.nan
        for k in range(outputs):
            target, results = columns[inputs + k][begin:], scratch[k]
            for i in range(size):
                target[i] = results[i]
    return FINISHED, total


@cache
def dispatch_loop() -> Any:
    """The loop's entry point. Like a kernel's, it checks nothing, and takes read-only columns."""
    column, table = types.float64[::1], types.int64[:, ::1]
    counts = (types.int64,) * 3
    loop = dispatcher(_dispatch, source_digest(Path(__file__).parent), allocates=False)
    return loop.compile(
        (types.UniTuple(column, COLUMNS), *counts, types.float64, column, column)
        + (table, table, table, types.uint8[::1])
    )

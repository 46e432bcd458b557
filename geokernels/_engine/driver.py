"""Run a kernel over NumPy arrays of any layout, on several threads, without copying them whole."""

import math
import sys
from collections.abc import Sequence
from functools import reduce
from operator import or_
from typing import Any

import numpy as np

from geokernels._engine.kernel import Runner
from geokernels._engine.loop import FLOAT64
from geokernels._engine.threads import map_threads, thread_count

SERIAL_POINTS = 1 << 16
"""Up to here, waking a thread costs more than it saves."""
BUFFER_POINTS = 1 << 13
_LONGEST_TASK = 1 << 20


def _in_dask_task() -> bool:
    if "dask" not in sys.modules:
        return False
    frame: Any = sys._getframe()
    while frame is not None:
        if frame.f_globals.get("__name__") == "dask._task_spec":
            return True
        frame = frame.f_back
    return False


def workers(threads: int | None) -> int:
    """Dask already keeps every core busy, so a call inside its tasks gets one thread."""
    return 1 if threads is None and _in_dask_task() else thread_count(threads)


def run_arrays(
    runner: Runner,
    inputs: Sequence[np.ndarray],
    outputs: Sequence[np.ndarray],
    scales: Sequence[float],
    threads: int | None,
) -> int:
    """Fill the outputs from the inputs, each broadcast and multiplied by its scale."""
    shape, size = outputs[0].shape, outputs[0].size
    if size == 0:
        return 0
    if size <= BUFFER_POINTS:
        return _run_whole(runner, inputs, outputs, scales)
    arrays = [*inputs, *outputs]
    direct = all(scale == 1 for scale in scales) and all(
        array.dtype == FLOAT64 and array.shape == shape for array in arrays
    )
    if direct and all(array.flags.f_contiguous for array in arrays):
        arrays = [array.T for array in arrays]
    if direct and all(array.flags.c_contiguous for array in arrays):
        columns = [array.view(np.ndarray).reshape(-1) for array in arrays]

        def work(span: tuple[int, int]) -> int:
            return runner.run(tuple(column[span[0] : span[1]] for column in columns))

    else:

        def work(span: tuple[int, int]) -> int:
            return _run_buffered(runner, inputs, outputs, scales, span)

    if size <= SERIAL_POINTS:
        return work((0, size))
    runner.notices  # noqa: B018 - compile once, before the threads all try to
    count = workers(threads)
    tasks = count * math.ceil(size / (count * _LONGEST_TASK))  # as many for each thread
    step = max(math.ceil(size / tasks), SERIAL_POINTS // 2)
    spans = [(start, min(start + step, size)) for start in range(0, size, step)]
    return reduce(or_, map_threads(work, spans, count))


def _run_whole(
    runner: Runner,
    inputs: Sequence[np.ndarray],
    outputs: Sequence[np.ndarray],
    scales: Sequence[float],
) -> int:
    """What one buffer holds is converted sooner than an iterator is made."""
    shape, columns, apart = outputs[0].shape, [], []
    for place, array in enumerate(inputs):
        if array.shape != shape:
            array, given = np.empty(shape), array
            array[...] = given
        column = np.ascontiguousarray(array, FLOAT64)
        columns.append(column if scales[place] == 1 else column * scales[place])
    for array in outputs:
        if array.dtype is FLOAT64 and type(array) is np.ndarray and array.flags.c_contiguous:
            columns.append(array)
        else:
            columns.append(np.empty(shape))
            apart.append((array, columns[-1]))
    status = runner.run(tuple(columns if len(shape) == 1 else [c.reshape(-1) for c in columns]))
    for array, column in apart:
        array[...] = column
    return status


def _run_buffered(
    runner: Runner,
    inputs: Sequence[np.ndarray],
    outputs: Sequence[np.ndarray],
    scales: Sequence[float],
    span: tuple[int, int],
) -> int:
    """NumPy's iterator casts, swaps and broadcasts through buffers that stay in the cache."""
    modes: Any = [["readonly", "contig"]] * len(inputs) + [["writeonly", "contig"]] * len(outputs)
    blocks: Any = np.nditer(
        # Before NumPy 2.3, a ranged iterator reads garbage from a 0-d operand that it must cast.
        [array if array.ndim else array[None] for array in (*inputs, *outputs)],
        flags=["external_loop", "buffered", "ranged", "delay_bufalloc"],
        op_flags=modes,
        op_dtypes=[FLOAT64] * len(modes),
        casting="unsafe",
        buffersize=BUFFER_POINTS,
    )
    status = 0
    with blocks:
        blocks.iterrange = span
        for block in blocks:
            # The iterator may still hand over a broadcast value with a stride of zero.
            columns = [
                np.ascontiguousarray(column) if scale == 1 else column * scale
                for column, scale in zip(block, scales, strict=False)
            ]
            status |= runner.run((*columns, *block[len(inputs) :]))
    return status

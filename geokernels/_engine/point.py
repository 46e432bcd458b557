"""Run a kernel, or a choice among kernels, on one point: from Python, or from a user's own loop.

The point fills a whole vector of the very loop that arrays run, so its result has the same bits.
One that needs a warning, or a kernel that is not compiled yet, goes the way of arrays.
"""

import math
from collections.abc import Callable
from functools import cache, partial
from typing import Any

import numpy as np
from llvmlite import ir
from numba import types
from numba.extending import intrinsic

from geokernels._engine.dispatch import Dispatcher
from geokernels._engine.dispatch.loop import unwound
from geokernels._engine.jit import digest, dispatcher, inlined, uncached
from geokernels._engine.kernel import Kernel, Runner
from geokernels._engine.loop import BAD_POINT
from geokernels._engine.machine import LOOP_TYPE
from geokernels._engine.numba_internals import Emitter
from geokernels._engine.processor import vector_width

Floats = tuple[float, ...]
SCALARS = frozenset((float, np.float64, int))
CALLS_BEFORE_LOADING = 32
"""A program with a few points is done before the short path could be loaded, let alone compiled."""

# The slots of a runner's directory. A lone kernel has no edges, and only the first three slots.
_HEEDED, _KERNELS, _X_EDGES, _COLUMNS, _Y_EDGES, _ROWS, _ZONES, _ATTEMPTS, _DEPTH = range(9)
_PERIOD, _LOCATOR, _SILENT, _SILENT_FAILURE = range(9, 13)
_NEEDS_PYTHON = -1


class _Directory:
    """Where compiled code finds the parts of a runner. Its address is valid while it lives."""

    def __init__(self, runner: Kernel | Dispatcher, warns: bool = False) -> None:
        self._runner = runner
        if isinstance(runner, Kernel):
            self._row = np.array([runner.address, runner.parameters.ctypes.data], np.int64)
            slots = [self._row.ctypes.data, 0]
        else:
            table, kernels, silent = runner.table, runner.addresses, runner.silent
            slots = [
                kernels.ctypes.data,
                *(table.x_edges.ctypes.data, table.x_edges.size),
                *(table.y_edges.ctypes.data, table.y_edges.size),
                table.zones.ctypes.data,
                *(table.attempts.ctypes.data, table.attempts.shape[1]),
                int(np.float64(runner.period).view(np.int64)),
                kernels[-1].ctypes.data,
                *(silent.ctypes.data, silent[-1:].ctypes.data),
            ]
            runner.prepare_locator()
        self._slots = np.array([~BAD_POINT if warns else 0, *slots], np.int64)
        self.address = self._slots.ctypes.data


def _reader(kind: Any, stored: Any) -> Any:
    @intrinsic
    def read(_: Any, address: Any, index: Any) -> Any:
        def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
            array = builder.inttoptr(arguments[0], stored.as_pointer())
            return builder.load(builder.gep(array, [arguments[1]]))

        return kind(types.int64, types.int64), emit

    return read


_integer, _float = _reader(types.int64, ir.IntType(64)), _reader(types.float64, ir.DoubleType())


def _kernel_caller(inputs: int, outputs: int) -> Any:
    """`call(row, values)` gives the status and the results; `row` is the address of a kernel's
    address, which that of its parameters follows."""

    @intrinsic
    def call(_: Any, row: Any, values: Any) -> Any:
        results = types.UniTuple(types.float64, outputs)

        def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
            code, word = Emitter(context, builder), ir.IntType(64)
            row = builder.inttoptr(arguments[0], word.as_pointer())
            function, parameters = (builder.load(builder.gep(row, [word(i)])) for i in (0, 1))
            given = code.members(arguments[1])[:inputs] + [ir.DoubleType()(ir.Undefined)] * outputs
            columns = [code.on_stack([value] * vector_width()) for value in given]
            status = builder.call(
                builder.inttoptr(function, LOOP_TYPE.as_pointer()),
                [
                    builder.inttoptr(parameters, LOOP_TYPE.args[0]),
                    builder.bitcast(code.on_stack(columns), LOOP_TYPE.args[1]),
                    word(vector_width()),
                ],
            )
            found = [builder.load(builder.gep(c, [word(0), word(0)])) for c in columns[-outputs:]]
            return code.tuple_of(signature.return_type, [status, code.tuple_of(results, found)])

        return types.Tuple((types.int64, results))(types.int64, values), emit

    return call


@inlined
def _edges_below(edges: int, count: int, value: float) -> int:
    below = 0
    for i in range(count):
        below += value >= _float(edges, i)
    return below


@cache
def _evaluator(inputs: int, outputs: int) -> Any:
    second = min(1, inputs - 1)  # a kernel of one input is never chosen by place
    call, locate = _kernel_caller(inputs, outputs), _kernel_caller(3, 2)
    no_result = (math.nan,) * outputs

    @inlined
    def evaluate(directory: int, values: Any) -> Any:
        """The status and the results. Any bit but `BAD_POINT` asks for Python's attention."""
        kernels = _integer(directory, _KERNELS)
        if _integer(directory, _X_EDGES) == 0:
            return call(kernels, values)
        x, y = values[0], values[second]
        locator = _integer(directory, _LOCATOR)
        if _integer(locator, 0):
            x, y = locate(locator, values)[1]
        period, columns = _float(directory, _PERIOD), _integer(directory, _COLUMNS)
        x = unwound(x, period, 1 / period if period else 0.0)
        column = _edges_below(_integer(directory, _X_EDGES), columns, x)
        row = _edges_below(_integer(directory, _Y_EDGES), _integer(directory, _ROWS), y)
        zone = _integer(_integer(directory, _ZONES), row * (columns + 1) + column)
        depth, notices = _integer(directory, _DEPTH), 0
        for outcome in range(zone * depth, (zone + 1) * depth):
            kernel = _integer(_integer(directory, _ATTEMPTS), outcome)
            if kernel < 0:
                break
            if _integer(kernels + 16 * kernel, 0) == 0:
                return _NEEDS_PYTHON, no_result
            status, results = call(kernels + 16 * kernel, values)
            notices |= status & ~BAD_POINT
            if not status & BAD_POINT:
                is_silent = _integer(_integer(directory, _SILENT), outcome)
                return notices if is_silent else _NEEDS_PYTHON, results
        is_silent = _integer(_integer(directory, _SILENT_FAILURE), 0)
        return notices | BAD_POINT if is_silent else _NEEDS_PYTHON, no_result

    return evaluate


@cache
def _entry(inputs: int, outputs: int) -> tuple[Callable[..., Floats | None], Any]:
    """The entry point for Python, and what keeps its code in memory."""
    evaluate = _evaluator(inputs, outputs)

    def one_point(directory: int, values: Any) -> Any:
        status, results = evaluate(directory, values)
        if status == _NEEDS_PYTHON or status & _integer(directory, _HEEDED):
            return None
        return results

    # To release the GIL would take as long as the point.
    function = dispatcher(one_point, digest(inputs, outputs), allocates=False, nogil=False)
    return function.compile((types.int64, types.UniTuple(types.float64, inputs))), function


def declined(values: Floats) -> None:
    """The short path of what has none."""


class PointRunner:
    """`run(values)` gives the results for a tuple of `SCALARS`; or None, if the point has to go
    the way of arrays: to warn, to compile, or because the runner is no machine code.

    An int that no float holds is a TypeError.
    """

    run: Callable[[Floats], Floats | None]

    def __init__(self, runner: Runner, inputs: int, outputs: int, warns: bool = True) -> None:
        self._runner, self._counts, self._warns, self._calls = runner, (inputs, outputs), warns, 0
        self._directories: list[_Directory] = []  # two threads may each make one
        self.run = self._wait if isinstance(runner, Kernel | Dispatcher) else declined

    @property
    def is_loaded(self) -> bool:
        return isinstance(self.run, partial)

    def __reduce__(self) -> tuple[Any, ...]:
        return PointRunner, (self._runner, *self._counts, self._warns)

    def _wait(self, values: Floats) -> None:
        self._calls += 1
        if self._calls > CALLS_BEFORE_LOADING:
            assert isinstance(self._runner, Kernel | Dispatcher)
            self._directories.append(directory := _Directory(self._runner, self._warns))
            self.run = partial(_entry(*self._counts)[0], directory.address)


_for_good: dict[Kernel | Dispatcher, _Directory] = {}
"""A user's machine code may hold these addresses for as long as the process lives."""


def _lasting_address(runner: Kernel | Dispatcher) -> int:
    if runner not in _for_good:
        if isinstance(runner, Dispatcher):
            runner.prepare_all()
        _for_good.setdefault(runner, _Directory(runner))
    return _for_good[runner].address


def jitted(runner: Kernel | Dispatcher, dimensions: int) -> Any:
    """A Numba function of two or three coordinates, which gives as many."""
    evaluate, address = _evaluator(dimensions, dimensions), _lasting_address(runner)

    @intrinsic
    def directory(_: Any) -> Any:
        def emit(context: Any, builder: Any, *_: Any) -> Any:
            return Emitter(context, builder).address_in_this_process(address)

        return types.int64(), emit

    def planar(x: float, y: float) -> Any:
        return evaluate(directory(), (x, y))[1]

    def spatial(x: float, y: float, z: float) -> Any:
        return evaluate(directory(), (x, y, z))[1]

    function = planar if dimensions == 2 else spatial
    return uncached(
        function, (types.float64,) * dimensions, remade_by=(jitted, (runner, dimensions))
    )

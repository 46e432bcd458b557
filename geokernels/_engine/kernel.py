"""A formula with its constants, compiled on first use."""

from collections.abc import Callable, Hashable, Sequence
from functools import cached_property
from typing import Any, NamedTuple, Protocol

import numpy as np

from geokernels._engine import handover
from geokernels._engine.loop import BAD_POINT, Loop, pack_parameters, trace_loop
from geokernels._engine.machine import MachineCode, compile_loop
from geokernels._engine.processor import vector_width
from geokernels._engine.survey import Survey, survey
from geokernels._formula.constants import flatten
from geokernels._formula.trace import REGISTERS
from geokernels._messages import Message

Columns = tuple[np.ndarray, ...]


class Runner(Protocol):
    """What computes points, a column for each coordinate."""

    @property
    def notices(self) -> Sequence[Message]: ...

    def run(self, columns: Columns) -> int:
        """Fill the output columns, which follow the inputs and may be the same arrays. All are
        contiguous, 1-D float64 of one length. The status has `BAD_POINT` set if there was one,
        and the `notice_bit` of each notice that was raised."""


# Two threads may compile one shape at once; that wastes time, where a lock could outlive a fork.
_shapes: dict[Hashable, tuple[Loop, MachineCode]] = {}
_surveys: dict[Hashable, Survey] = {}


class _Compiled(NamedTuple):
    loop: Loop
    code: MachineCode
    parameters: np.ndarray
    leaves: list[Any]


class Kernel:
    """`formula(*constants, *inputs)` as a SIMD loop. The formula may be a method of `Constants`.

    A point is bad if an input or a result is not finite; its outputs are then NaN, or `fills` for
    as many as are given. With `fills=None` results stay as they are and only NaN counts as bad.

    A kernel that names the type which it `stores` must give values that the type holds, and has no
    bad points; unless that is float64, only `call_kernel` runs it. A formula of short chains and
    many values is quicker with fewer `registers` to a vector.
    """

    _hands_over = False

    def __init__(
        self,
        formula: Callable[..., Any],
        *constants: Any,
        inputs: int,
        fills: tuple[float, ...] | None = (),
        stores: np.dtype | None = None,
        registers: int = REGISTERS,
    ) -> None:
        self._formula, self._constants = formula, constants
        self.inputs, self._fills, self._form = inputs, fills, (stores, registers)

    def __getstate__(self) -> dict[str, Any]:
        return {key: value for key, value in vars(self).items() if key != "_compiled"}

    @cached_property
    def _compiled(self) -> _Compiled:
        formula, constants = self._formula, self._constants
        inputs, fills, (stores, registers) = self.inputs, self._fills, self._form
        leaves: list[Any] = []
        shape = (
            flatten((formula, constants), leaves),
            inputs,
            repr(fills),
            None if stores is None else stores.str,
            registers,
            self._hands_over,
        )
        if shape not in _shapes:
            form = vector_width(), stores, registers, self._hands_over
            loop = trace_loop(formula, constants, inputs, fills, *form)
            _shapes.setdefault(shape, (loop, compile_loop(loop, inputs + loop.outputs)))
        return _Compiled(*_shapes[shape], pack_parameters(leaves), leaves)

    def survey(self) -> Survey:
        """Without compiling."""
        shape = flatten((self._formula, self._constants), []), self.inputs
        if shape not in _surveys:
            _surveys[shape] = survey(self._formula, self._constants, self.inputs)
        return _surveys[shape]

    @cached_property
    def reads_tables(self) -> bool:
        leaves: list[Any] = []
        flatten((self._formula, self._constants), leaves, deferred=False)
        return any(isinstance(leaf, np.ndarray) for leaf in leaves)

    @property
    def loop(self) -> Loop:
        return self._compiled.loop

    @property
    def notices(self) -> tuple[Message, ...]:
        return self._compiled.loop.notices

    @property
    def address(self) -> int:
        return self._compiled.code.address

    @property
    def parameters(self) -> np.ndarray:
        """Valid while this kernel lives: it holds the addresses of the kernel's tables."""
        return self._compiled.parameters

    def slot_of(self, table: np.ndarray) -> int:
        """Which of the `parameters` is a table's address: another as large may take its place."""
        leaves = self._compiled.leaves
        place = next(k for k, leaf in enumerate(leaves) if leaf is table)
        return place + 1 + sum(isinstance(leaf, np.ndarray) for leaf in leaves[:place])

    def run(self, columns: Columns) -> int:
        _, code, parameters, _ = self._compiled
        return code.run(parameters, columns)

    def __call__(self, *inputs: Any) -> Columns:
        """Run on small plain arrays, without threads, checks or warnings."""
        arrays = np.broadcast_arrays(*inputs)
        outputs = tuple(np.empty(arrays[0].shape) for _ in range(self.loop.outputs))
        columns = [np.ascontiguousarray(array, dtype=np.float64) for array in arrays]
        self.run(tuple(column.reshape(-1) for column in (*columns, *outputs)))
        return outputs


class QuickKernel(Kernel):
    """A quick formula for some points. Those for which it gives NaN go to the `exact` kernel, which
    is compiled when one first does. The points that the formula keeps must need no notice."""

    _hands_over = True

    def __init__(self, exact: Kernel, formula: Callable[..., Any], *constants: Any) -> None:
        super().__init__(formula, *constants, inputs=exact.inputs)
        self.exact = exact

    def __reduce__(self) -> tuple[Any, ...]:
        return QuickKernel, (self.exact, self._formula, *self._constants)

    @property
    def _slots(self) -> np.ndarray:
        """Threads that come at once must all get the same array."""
        if "slots" not in vars(self):
            # One more at the end, as an empty slice would not point past the first two.
            slots = np.r_[np.zeros(handover.SLOTS), self._compiled.parameters, 0.0]
            vars(self).setdefault("slots", slots)
        return vars(self)["slots"]

    def _link(self) -> None:
        link, exact = self._slots.view(np.int64), vars(self).setdefault("to", self.exact._compiled)
        link[1] = exact.parameters.ctypes.data  # kept alive, though another thread make its own
        link[0] = exact.code.address  # last, as a running loop takes it as the sign

    @property
    def notices(self) -> tuple[Message, ...]:
        return self.exact.notices if self._slots.view(np.int64)[0] else ()

    @property
    def address(self) -> int:
        self._link()  # compiled code cannot come back for the exact kernel
        return super().address

    @cached_property
    def parameters(self) -> np.ndarray:
        return self._slots[handover.SLOTS :]

    def run(self, columns: Columns) -> int:
        status = self._compiled.code.run(self.parameters, columns)
        if status < 0:
            self._link()
            return self.run(tuple(column[~status:] for column in columns))
        return status


class NumpyRunner:
    """`function(*constants, *inputs)` on NumPy blocks, for models that another library computes."""

    notices: tuple[Message, ...] = ()

    def __init__(self, function: Callable[..., Any], *constants: Any, inputs: int) -> None:
        self._function, self._constants, self._inputs = function, constants, inputs

    def run(self, columns: Columns) -> int:
        inputs, outputs = columns[: self._inputs], columns[self._inputs :]
        status = 0
        for start in range(0, inputs[0].size, 1 << 14):
            block = np.array([column[start : start + (1 << 14)] for column in inputs])
            good = np.isfinite(block).all(axis=0)
            results = np.full((len(outputs), good.size), np.nan)
            if good.any():
                with np.errstate(all="ignore"):
                    results[:, good] = self._function(*self._constants, *block[:, good])
            good = np.isfinite(results).all(axis=0)
            status |= 0 if good.all() else BAD_POINT
            for column, result in zip(outputs, results, strict=True):
                column[start : start + good.size] = np.where(good, result, np.nan)
        return status

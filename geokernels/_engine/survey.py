"""Count a formula's operations without compiling it. The count is the same on every processor."""

import re
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any, NamedTuple

from geokernels._engine.loop import read_parameters
from geokernels._formula.trace import REGISTERS, Lanes, Trace, recording
from geokernels._messages import Message

_NAMES = re.compile(r"%v\d+")


class Survey(NamedTuple):
    operations: float
    """What an ordinary point takes, in fused multiply-adds."""
    notices: tuple[Message, ...]
    uses_last_input: bool


def _cost(instruction: str) -> float:
    """Most sums fuse with a product, or run beside one."""
    if "fdiv" in instruction or "@llvm.sqrt" in instruction:
        return 8.0
    if "fmul" in instruction or "@llvm.fma" in instruction:
        return 1.0
    return 0.0 if instruction.startswith("bitcast") else 0.3


class _CountingTrace(Trace):
    def __init__(self) -> None:
        super().__init__(8 * REGISTERS, {})
        self._runs, self._costs = 1.0, dict[str, float]()

    def compute(self, kind: str, instruction: str) -> Lanes:
        value = super().compute(kind, instruction)
        self._costs.setdefault(value.name, self._runs * _cost(instruction))
        return value

    @contextmanager
    def region(self, runs: float) -> Iterator[None]:
        outer, self._runs = self._runs, self._runs * runs
        with super().region(runs):
            yield
        self._runs = outer

    def cost_of(self, results: list[Lanes]) -> float:
        """Of what they depend on. A line's last name is the target of a store, its first that of
        anything else."""
        needed = {result.name for result in results}
        for line in reversed(self.body):
            names = _NAMES.findall(line)
            if names and names[-line.startswith("store")] in needed:
                needed.update(names)
        return sum(cost for name, cost in self._costs.items() if name in needed)


def survey(formula: Callable[..., Any], constants: tuple[Any, ...], inputs: int) -> Survey:
    with recording(trace := _CountingTrace()):
        formula, constants = read_parameters(trace, (formula, constants))
        given = [Lanes(trace.fresh()) for _ in range(inputs)]
        results = formula(*constants, *given)
    traced = [result for result in results if isinstance(result, Lanes)]
    code = " ".join([*trace.body, *(result.name for result in traced)])
    uses_last = re.search(rf"{given[-1].name}\b", code) is not None
    return Survey(trace.cost_of(traced), tuple(trace.notices), uses_last)

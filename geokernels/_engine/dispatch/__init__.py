"""Run one of several kernels on each point, by where the point lies."""

from collections.abc import Callable, Sequence
from contextlib import suppress
from typing import Any, NamedTuple

import numpy as np

from geokernels._engine.dispatch.loop import COLUMNS, FINISHED, SERVED, dispatch_loop, unwound
from geokernels._engine.kernel import Columns, Kernel
from geokernels._engine.loop import BAD_POINT
from geokernels._errors import GeokernelsError
from geokernels._formula.control import notice_bit, raised
from geokernels._messages import Message

_POINTS_BEFORE_COMPILING, _POINTS_PER_CALL = 100_000, 5_000
"""NumPy's way costs a few milliseconds in all; a call costs it as much as so many points."""
_REMEMBERED_OUTCOMES = 256


class ZoneTable(NamedTuple):
    """The plane cut into cells, each of which belongs to a zone."""

    x_edges: np.ndarray
    y_edges: np.ndarray
    zones: np.ndarray
    """By row and column, which are the counts of edges at or below a point's y and x."""
    attempts: np.ndarray
    """For each zone, the kernels to try until one gives a result; then -1."""
    marks: np.ndarray
    """For each zone, a number that is handed back with the kernels that served there."""


Served = list[tuple[int, int]]
"""The kernels that gave results, each with the mark of the zone in which it did."""


class _Status(int):
    """Those of a call's parts join into that of one run over them all, so the call warns once."""

    dispatcher: "Dispatcher"
    outcomes: np.ndarray

    def __or__(self, other: int) -> int:
        if isinstance(other, _Status):
            return self.dispatcher.status_of(self.outcomes | other.outcomes)
        return int(self) | other if other else self

    __ror__ = __or__


def _no_advice(served: Served) -> Sequence[Message]:
    return ()


class Dispatcher:
    """A `Runner` that chooses. A point's result is that of its kernel, whatever its neighbours.

    `kernel(i)` makes a kernel when a point first needs it, and `advise(served)` gives a call's
    warnings, or raises. The zones' coordinates are the first two inputs, or what `locator` makes of
    the first three; x repeats after `period`, unless that is zero.
    """

    def __init__(
        self,
        table: ZoneTable,
        kernel: Callable[[int], Kernel],
        advise: Callable[[Served], Sequence[Message]],
        inputs: int,
        locator: Kernel | None = None,
        period: float = 0.0,
    ) -> None:
        self.table, self._make_kernel, self._advise = table, kernel, advise
        self._inputs, self._locator, self.period = inputs, locator, float(period)
        self._lookup = self.period, table.x_edges, table.y_edges, table.zones, table.attempts
        self.addresses = np.zeros((table.attempts.max() + 2, 2), np.int64)
        self._kernels: dict[int, Kernel] = {}
        self._statuses: dict[bytes, _Status] = {}
        self._outcome_count = table.attempts.size + 1
        self.silent = np.zeros(self._outcome_count, np.int64)
        """Whether each zone's attempts, and last a bad point, are known to bring no advice."""
        self._loop: Any = None
        self._spent = 0
        self.notices: list[Message] = []
        """Those met so far. It only grows, so a status keeps its meaning."""

    def __reduce__(self) -> tuple[Any, ...]:
        rules = self.table, self._make_kernel, self._advise
        return Dispatcher, (*rules, self._inputs, self._locator, self.period)

    def choosing_by(self, table: ZoneTable, kernel: Callable[[int], Kernel]) -> "Dispatcher":
        """Another choice in the same plane, among other kernels, without advice."""
        return Dispatcher(table, kernel, _no_advice, self._inputs, self._locator, self.period)

    def without(self, numbers: Sequence[int]) -> "Dispatcher":
        """The same, but that the points which come to these kernels have no result."""
        attempts = self.table.attempts
        table = self.table._replace(attempts=np.where(np.isin(attempts, numbers), -1, attempts))
        rules = table, self._make_kernel, self._advise
        return Dispatcher(*rules, self._inputs, self._locator, self.period)

    def run(self, columns: Columns) -> int:
        return self.status_of(self._outcomes(columns))

    def status_of(self, outcomes: np.ndarray) -> "_Status":
        if (status := self._statuses.get(key := outcomes.tobytes())) is None:
            if len(self._statuses) > _REMEMBERED_OUTCOMES:
                self._statuses.clear()
            status = _Status(self._bits(outcomes))
            status.dispatcher, status.outcomes = self, outcomes
            self._statuses[key] = status
        return status

    def served(self, columns: Columns) -> Served:
        """Run, and tell which kernels gave results."""
        return self._served(self._outcomes(columns))

    def _outcomes(self, columns: Columns) -> np.ndarray:
        if self._loop is None and not dispatch_loop.cache_info().currsize:
            self._spent += columns[0].size + _POINTS_PER_CALL
            if self._spent < _POINTS_BEFORE_COMPILING:
                return self._outcomes_by_numpy(columns)
        loop, inputs = self._loop or self._prepare(), self._inputs
        outcomes = np.zeros(self._outcome_count, np.uint8)
        padded, outputs, start = (columns * 2)[:COLUMNS], len(columns) - inputs, 0
        while True:
            needed, start = loop(
                padded, inputs, outputs, start, *self._lookup, self.addresses, outcomes
            )
            if needed == FINISHED:
                return outcomes
            self._install(needed, self._kernel(needed))

    def _outcomes_by_numpy(self, columns: Columns) -> np.ndarray:
        """What the loop does, for a job that is over before the loop would be compiled."""
        table, given = self.table, columns[: self._inputs]
        x, y = self._locator(*given[:3]) if self._locator else given[:2]
        with np.errstate(invalid="ignore"):
            x = unwound(x, self.period, 1 / self.period if self.period else 0.0)
        zones = table.zones[
            table.y_edges.searchsorted(y, "right"), table.x_edges.searchsorted(x, "right")
        ]
        results = np.full((len(columns) - len(given), x.size), np.nan)
        outcomes = np.zeros(self._outcome_count, np.uint8)
        for zone in np.unique(zones).tolist():
            waiting = np.flatnonzero(zones == zone)
            for attempt, number in enumerate(table.attempts[zone].tolist()):
                if number < 0 or not waiting.size:
                    break
                kernel = self._kernel(number)
                found = np.empty((len(results), waiting.size))
                status = kernel.run((*(each[waiting] for each in given), *found))
                results[:, waiting], failed = found, np.isnan(found[0])
                served = 0 if failed.all() else SERVED
                outcomes[zone * table.attempts.shape[1] + attempt] = status & ~BAD_POINT | served
                waiting = waiting[failed]
            outcomes[-1] |= waiting.size > 0
        for column, result in zip(columns[len(given) :], results, strict=True):
            column[:] = result
        return outcomes

    def _prepare(self) -> Any:
        self.prepare_locator()
        self._loop = dispatch_loop()
        return self._loop

    def prepare_locator(self) -> None:
        if self._locator:
            self._install(-1, self._locator)

    def prepare_all(self) -> None:
        """For callers that cannot come back for a kernel. One that cannot be made is left out."""
        for number in set(self.table.attempts.flat) - {-1}:
            with suppress(GeokernelsError):
                self._install(number, self._kernel(number))

    def _kernel(self, number: int) -> Kernel:
        kernels = self._kernels
        return kernels.get(number) or kernels.setdefault(number, self._make_kernel(number))

    def _install(self, number: int, kernel: Kernel) -> None:
        # Other threads take an address as the sign that the parameters are there too.
        self.addresses[number, 1] = kernel.parameters.ctypes.data
        self.addresses[number, 0] = kernel.address

    def _served(self, outcomes: np.ndarray) -> Served:
        table = self.table
        zones, attempts = np.nonzero(outcomes[:-1].reshape(table.attempts.shape) & SERVED)
        kernels = table.attempts[zones, attempts]
        return sorted({*zip(kernels.tolist(), table.marks[zones].tolist(), strict=True)})

    def _bits(self, outcomes: np.ndarray) -> int:
        notices = list(self._advise(self._served(outcomes)))
        if not notices and len(served := np.flatnonzero(outcomes & SERVED)) == 1:
            self.silent[served] = 1
        for place in np.flatnonzero(outcomes[:-1] > SERVED):
            own = self._kernels[self.table.attempts.flat[place]].notices
            notices += raised(own, int(outcomes[place]))
        self.notices.extend([each for each in dict.fromkeys(notices) if each not in self.notices])
        bits = {notice_bit(self.notices, each) for each in notices}
        return sum(bits) | (BAD_POINT if outcomes[-1] else 0)

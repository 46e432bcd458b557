"""A kernel in PROJ's place: it answers where it agrees with PROJ, and PROJ answers elsewhere."""

from collections.abc import Sequence
from math import isnan
from operator import itemgetter
from typing import Any

import numpy as np

from geokernels._engine.driver import run_arrays
from geokernels._engine.kernel import Runner
from geokernels._engine.loop import BAD_POINT
from geokernels._engine.point import Floats, PointRunner, declined
from geokernels._errors import GeokernelsError
from geokernels._formula import DEGREES, RADIANS
from geokernels.compat._containers import ByProj, Columns, OnePoint
from geokernels.compat._ends import End
from geokernels.compat._sizes import LARGE_CALL

TOLERANCE = 5e-5
"""Metres in a sample: half of what is promised for every point."""
_CHECKED_CALLS = 8
_LEAST_SAMPLE, _POINTS_PER_SAMPLE = 16, 2048
_AS_GIVEN = End()
_UNCHANGED = False, 1


class Substitute:
    """The runner gives NaN for the points that it leaves to PROJ. As a second guard, PROJ also
    computes a sample of the first calls and of every large one, and takes over if it disagrees.

    There is a tolerance for each result. With `keeps_time`, the last input is a result too.
    """

    def __init__(
        self,
        runner: Runner,
        inputs: int,
        tolerances: Sequence[float],
        ends: tuple[End, End] = (_AS_GIVEN, _AS_GIVEN),
        *,
        radians: bool = False,
        keeps_time: bool = False,
    ) -> None:
        self._runner, self._outputs, self._keeps_time = runner, len(tolerances), keeps_time
        start, end = ends
        self._before = start.swapped, DEGREES if radians and start.in_degrees else 1
        self._after = end.swapped, RADIANS if radians and end.in_degrees else 1
        self._is_plain = self._before == self._after == _UNCHANGED and not keeps_time
        tolerances = [*_arranged(tolerances, *self._after), *[0.0] * keeps_time]
        self._tolerances = np.array(tolerances)[:, np.newaxis]
        self._point = PointRunner(runner, inputs, self._outputs, warns=False)
        self._calls_to_check, self.has_disagreed = _CHECKED_CALLS, False
        self._swapped: tuple[OnePoint, Any, Any] | None = None
        self.one: OnePoint = self._wait
        """One point's results: NaN if it is PROJ's, and None if it has to go by `solve`."""

    def _wait(self, values: Floats) -> None:
        if self._calls_to_check or self.has_disagreed:
            return
        self._point.run(values)
        if not self._point.is_loaded:
            return
        run, before, after, keeps_time = (
            self._point.run,
            self._before,
            self._after,
            self._keeps_time,
        )
        axes = range(self._outputs)
        reorder_in, reorder_out = (
            itemgetter(*_arranged(axes, swapped, 1)) for swapped, _ in (before, after)
        )

        def swapping(values: Floats) -> Floats | None:
            found = run(reorder_in(values))
            return found and reorder_out(found)

        def arranging(values: Floats) -> Floats | None:
            found = run(_arranged(values, *before))
            return found and _arranged(found, *after) + values[-1:] * keeps_time

        if self._is_plain:
            self.one = run
        elif not keeps_time and before[1] == after[1] == 1:
            self.one, self._swapped = swapping, (run, reorder_in, reorder_out)
        else:
            self.one = arranging

    def each_point(self, columns: list[Any]) -> Sequence[Floats] | None:
        """Columns of results for short sequences of floats; None unless all points are ours."""
        run, reorder_in, reorder_out = self._swapped or (self.one, tuple, tuple)
        # The keyword `strict` would cost as much as a point.
        found: list[Any] = [*map(run, zip(*reorder_in(columns)))]  # noqa: B905
        if not all(found):
            return None
        results = [*zip(*found)]  # noqa: B905
        return None if isnan(sum(results[0])) else reorder_out(results)

    def trusted(self, columns: Columns) -> Columns | None:
        """The results for short columns of one length; None unless PROJ has no part in them."""
        if self._calls_to_check or self.has_disagreed:
            return None
        try:
            results, status = self._run(columns, False)
        except GeokernelsError:
            return None
        return None if status & BAD_POINT else results

    def solve(self, columns: Columns, by_proj: ByProj, check: bool = False) -> Columns:
        size = columns[0].size
        is_large = size >= LARGE_CALL
        for column in columns:
            if column.size != size:
                return self._leave(columns, by_proj)  # it has the error for that
        if not size or (self.has_disagreed and not is_large):
            return self._leave(columns, by_proj)
        try:
            results, status = self._run(columns, is_large)
        except GeokernelsError:  # a point needs an operation that we cannot run
            return self._leave(columns, by_proj)
        if check or is_large or status & BAD_POINT or self._calls_to_check:
            return self._settled(columns, results, status, by_proj)
        return results

    def _run(self, columns: Columns, is_large: bool) -> tuple[Columns, int]:
        given = tuple(columns) if self._before == _UNCHANGED else _arranged(columns, *self._before)
        results = tuple(map(np.empty, (given[0].size,) * self._outputs))
        if is_large:
            status = run_arrays(self._runner, given, results, [1] * len(given), None)
        else:
            status = self._runner.run(given + results)
        if self._after != _UNCHANGED:
            results = _arranged(results, *self._after)
        return (*results, columns[-1].copy()) if self._keeps_time else results, status

    def _leave(self, columns: Columns, by_proj: ByProj) -> Columns:
        by_proj(copies := [column.copy() for column in columns])
        return copies[: len(self._tolerances)]

    def _settled(self, columns: Columns, results: Columns, status: int, by_proj: ByProj) -> Columns:
        """With PROJ's answers for the bad points, if it agrees on a sample of the others."""
        size = columns[0].size
        bad = np.flatnonzero(np.isnan(results[0])) if status & BAD_POINT else np.empty(0, int)
        if bad.size == size:
            return self._leave(columns, by_proj)
        # The last point comes last, as `get_last_used_operation` tells of it.
        count = min(size, _LEAST_SAMPLE + size // _POINTS_PER_SAMPLE)
        sample = np.arange(size - 1, -1, -((size // count) | 1))[::-1]
        try:
            if bad.size:
                by_proj(answers := [column[bad] for column in columns])
                for result, answer in zip(results, answers, strict=False):
                    result[bad] = answer
            by_proj(answers := [column[sample] for column in columns])
        except RuntimeError:  # pyproj's errors; what it raises depends on the order of the points
            return self._leave(columns, by_proj)
        ours, theirs = np.array([each[sample] for each in results]), answers[: len(results)]
        with np.errstate(all="ignore"):
            agree = (abs(ours - theirs) <= self._tolerances) | (ours == theirs) | np.isnan(ours)
        if not agree.all():
            self.has_disagreed, self.one, self._swapped = True, declined, None
            return self._leave(columns, by_proj)
        self._calls_to_check = max(self._calls_to_check - 1, 0)
        return results


def _arranged(values: Sequence[Any], swapped: bool, scale: float) -> tuple[Any, ...]:
    x, y = (values[0], values[1]) if scale == 1 else (values[0] * scale, values[1] * scale)
    return (y, x, *values[2:]) if swapped else (x, y, *values[2:])

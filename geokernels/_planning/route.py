"""All that is needed to transform points between two ends."""

from collections.abc import Callable
from contextlib import suppress
from copy import copy
from dataclasses import replace
from functools import cached_property, partial
from numbers import Real
from typing import Any, Literal

import numpy as np

from geokernels._engine.dispatch import Dispatcher, Served
from geokernels._engine.kernel import Kernel, Runner
from geokernels._errors import (
    GeokernelsError,
    InputError,
    UnsupportedError,
    collected_warnings,
    warn,
)
from geokernels._gridfiles.plan_cache import cached_until_grids_change
from geokernels._kernels.core.pipeline import Pipeline
from geokernels._kernels.steps import Step
from geokernels._kernels.steps.epochs import YEAR_2000, check_year
from geokernels._kernels.steps.time_units import unit_of_epoch
from geokernels._messages import Cure
from geokernels._planning.areas import EVERYWHERE, Places, metres_per_unit_of_boxes, places_in
from geokernels._planning.assemble import assemble, check_tmerc, in_degrees
from geokernels._planning.choice import zone_table
from geokernels._planning.doubts import (
    doubt_of_epoch,
    doubt_of_label,
    may_change_with_time,
    timed_steps,
)
from geokernels._planning.fallback import PyprojRunner, pyproj_transformer
from geokernels._planning.fit import Terrain, quickest, terrain_of
from geokernels._planning.operations import Operation, leaves_out_geoid, leaves_out_shift, listing
from geokernels._planning.pinning import Pin, allowed
from geokernels._planning.plan import plan
from geokernels._planning.resources import Resources
from geokernels._planning.shifts import offered, quiet_margin
from geokernels._planning.system import System, is_same
from geokernels._planning.verdicts import Judge, judges_for, refused_kinds
from geokernels._proj_string import step_texts

SourceAndTarget = tuple[System, System] | None
Purpose = Literal["results", "places", "pyproj"]
"""Coordinates for the user; places at which to look something up, for which any datum will do; or
the choice that PROJ makes. Only the first is refused or warned of."""


class Plan:
    """An operation's pipeline, made when first needed: a pair may have dozens, each with a grid."""

    def __init__(
        self, operation: Operation, ends: SourceAndTarget, tmerc: str, resources: Resources
    ) -> None:
        self._operation, self._ends = operation, ends
        self.tmerc, self.resources = tmerc, resources
        self.warnings: list[Warning] = []
        """Held back while the pipeline was made."""

    @cached_property
    def outcome(self) -> Pipeline | GeokernelsError:
        try:
            with collected_warnings() as held:
                if self._ends:
                    made = plan(self._operation, self._ends[0], self.tmerc, self.resources)
                else:
                    text = self._operation.pipeline
                    made = in_degrees(assemble(text, tmerc=self.tmerc, resources=self.resources))
        except GeokernelsError as error:
            return error
        self.warnings = held
        return made

    @property
    def pipeline(self) -> Pipeline:
        if isinstance(outcome := self.outcome, Pipeline):
            return outcome
        if type(outcome) is UnsupportedError:
            raise UnsupportedError(
                outcome, Cure(". With {fallback}, pyproj computes it instead", fallback=True)
            )
        raise type(outcome)(*outcome.args)

    @cached_property
    def terrain(self) -> Terrain:
        return terrain_of(self._operation, self._ends)

    def __getstate__(self) -> dict[str, Any]:
        """For dask's workers, which run the very same code."""
        return {"outcome": self.outcome, "terrain": self.terrain}


def _timed_part(operation: Operation) -> Pipeline:
    """Of an operation that only pyproj can run whole: the steps that change with time."""
    steps: list[Step] = []
    for text in filter(may_change_with_time, step_texts(operation.pipeline)):
        with suppress(GeokernelsError), collected_warnings():
            steps += assemble(text).steps
    return Pipeline(steps)


def _kernel(plans: list[Plan], inverse: bool, dimensions: int, inputs: int, number: int) -> Kernel:
    return quickest(plans[number].pipeline, plans[number].terrain, inverse, dimensions, inputs)


class Route:
    """The operations between two ends, each with its plan; `pyproj` is set if it computes them."""

    def __init__(
        self,
        ends: SourceAndTarget,
        operations: tuple[Operation, ...],
        plans: list[Plan],
        judges: dict[int, Judge],
        pyproj: Any = None,
        places: dict[bool, Places] | None = None,
        margin: float | None = None,
    ) -> None:
        self.ends, self.operations, self.plans = ends, operations, plans
        self.judges, self.pyproj, self.margin = judges, pyproj, margin
        """With a `margin`, a point so many metres outside every area gets the nearest operation."""
        self._places = places or {}
        self._runners: dict[tuple[int, ...], Runner] = {}

    @cached_property
    def moves(self) -> bool:
        """Whether the results are in another CRS than the points that are given."""
        return not (self.ends and is_same(*self.ends))

    @cached_property
    def may_raise(self) -> bool:
        """Whether some point could need an operation that cannot be made, or is refused."""
        return not self.pyproj and bool(
            any(not isinstance(plan.outcome, Pipeline) for plan in self.plans)
            or len(self.plans) > 1
            and (self.judges[3].refused or self.judge(False, 2).refused)
        )

    @cached_property
    def _warnings(self) -> list[Warning]:
        """The user's own parameters are in every operation, so the first that runs has them."""
        made = (each for each in self.plans if isinstance(each.outcome, Pipeline))
        first = None if self.pyproj else next(made, None)
        return first.warnings if first else []

    def with_warning(self) -> "Route":
        """Itself, after a warning of any parameter that has no effect."""
        for each in self._warnings:
            warn(each)
        return self

    def check_epoch(self, given: Any, years: Any, inverse: bool) -> None:
        """`years` is the epoch as numbers. A pipeline's `+t_in` may read them as something else."""
        if (pipeline := self._timed[0]) and pipeline.changes_epoch:
            unit = unit_of_epoch((pipeline.reversed() if inverse else pipeline).steps)
            if unit != "decimalyear" and years is not given:
                raise InputError(
                    f"this pipeline counts time in {unit}",
                    Cure(": give {epoch} numbers, not dates"),
                )
        elif isinstance(years, Real) or isinstance(years, np.ndarray) and not years.ndim:
            steps = timed_steps(pipeline) if pipeline else []
            check_year(years, [getattr(step, "reference", YEAR_2000) for step in steps])

    @cached_property
    def _timed(self) -> list[Pipeline | None]:
        """The pipeline of each operation that may change with time."""

        def timed(operation: Operation, plan: Plan) -> Pipeline | None:
            if not may_change_with_time(operation.pipeline):
                return None
            if isinstance(plan.outcome, Pipeline):
                return plan.outcome
            return _timed_part(operation) if self.pyproj else None

        return [*map(timed, self.operations, self.plans)]

    def at_reference_epochs(self) -> "Route":
        """For what takes no epoch, and does not feel a drift, such as a box."""
        if not any(self._timed):
            return self
        other = copy(self)
        other._timed, other._runners = [None] * len(self.plans), {}
        return other

    def judge(self, inverse: bool, dimensions: int, has_epoch: bool = False) -> Judge:
        """Of one form of call."""
        judge = self.judges[dimensions]
        if judge.refuses is None:
            return judge
        label = []
        if self.ends and dimensions == 3 and "label" in judge.refuses:
            label = doubt_of_label(*self.ends[:: -1 if inverse else 1])
        if has_epoch and (self.pyproj or not self.ends):  # a bare pipeline runs as it is written
            return judge.with_more(label for _ in self.operations)
        return judge.with_more(
            [*label, *doubt_of_epoch(operation, pipeline, has_epoch, len(self.operations) > 1)]
            for operation, pipeline in zip(self.operations, self._timed, strict=True)
        )

    def _needs_places(self, dimensions: int) -> bool:
        rivals = self.judges[dimensions].rivals
        has_choice = len(self.plans) > 1 or self.margin is not None or rivals
        return bool(has_choice and not self.pyproj)

    def _places_for(self, inverse: bool) -> Places:
        if inverse not in self._places:
            assert self.ends
            rivals = [rival.operation for each in self.judges.values() for rival in each.rivals]
            places = places_in(self.ends[inverse], [*self.operations, *rivals])
            if len(self.operations) == 1 and self.margin is None:
                places.boxes[self.operations[0]] = [EVERYWHERE]
            self._places[inverse] = places
        return self._places[inverse]

    def all_places(self) -> dict[bool, Places]:
        """Forward and inverse, if any call can need them."""
        chooses = self._needs_places(2) or self._needs_places(3)
        return {inverse: self._places_for(inverse) for inverse in (False, True) if chooses}

    def runner(self, inverse: bool, dimensions: int, inputs: int) -> Runner:
        """For two or three coordinates, and the epoch if there is one input more."""
        key = inverse, dimensions, inputs
        return self._runners.get(key) or self._runners.setdefault(key, self._runner(*key))

    def _runner(self, inverse: bool, dimensions: int, inputs: int) -> Runner:
        judge = self.judge(inverse, dimensions, inputs > dimensions)
        if self.pyproj:
            # Only with a single operation is it known which one pyproj takes.
            if refused := judge.refused:
                raise judge.refusal(refused[0])
            notices = judge([(0, -1)] if len(self.operations) == 1 else [])
            return PyprojRunner(self.pyproj, inverse, dimensions, inputs, tuple(notices))
        kernel = partial(_kernel, self.plans, inverse, dimensions, inputs)
        return self.choosing_among(kernel, inverse, dimensions, inputs, judge)

    def choosing_among(
        self,
        kernel: Callable[[int], Kernel],
        inverse: bool,
        dimensions: int,
        inputs: int,
        judge: Judge,
    ) -> Runner:
        """Runs `kernel(number)` on each point, with the number of the point's operation."""
        judge.check_some_operation_serves()
        if not (self.ends and self._needs_places(dimensions)):
            if judge.is_silent:
                return kernel(0)
            return Dispatcher(
                zone_table(self.operations, [[EVERYWHERE]], []), kernel, judge, inputs
            )
        end, places = self.ends[inverse], self._places_for(inverse)
        period = 360.0 if end.is_angular and end.degrees_per_unit == 1 else 0.0
        zones = zone_table(
            self.operations,
            [places.boxes[operation] for operation in self.operations],
            [places.boxes[rival.operation] for rival in self.judges[dimensions].rivals],
            period,
            self.margin and self.margin / metres_per_unit_of_boxes(end),
        )
        inside_or_out = partial(_of_operation, kernel, len(self.operations))
        return Dispatcher(zones, inside_or_out, judge, inputs, places.locator(), period)

    def unjudged(self, inverse: bool, dimensions: int) -> Runner:
        """Refuses nothing, and warns of nothing."""
        if self.pyproj:
            return PyprojRunner(self.pyproj, inverse, dimensions, dimensions, ())
        if (inverse, dimensions) not in self._runners:
            judge = judges_for(None, self.operations, (), None)[dimensions]
            kernel = partial(_kernel, self.plans, inverse, dimensions, dimensions)
            runner = self.choosing_among(kernel, inverse, dimensions, dimensions, judge)
            self._runners[inverse, dimensions] = runner
        return self._runners[inverse, dimensions]

    def served(self, *coordinates: Any) -> Served:
        """The numbers of the operations that these points get, each with that of its rival.

        The count of operations is added to the number of one that serves outside its area.
        """
        runner = self.unjudged(False, len(coordinates))
        if not isinstance(runner, Dispatcher):
            return [(number, -1) for number in range(len(self.operations))]
        given = [
            np.ascontiguousarray(each, np.float64).ravel()
            for each in np.broadcast_arrays(*coordinates)
        ]
        return runner.served((*given, *map(np.empty_like, given)))


def _of_operation(kernel: Callable[[int], Kernel], count: int, number: int) -> Kernel:
    return kernel(number % count)


def route_of(
    ends: SourceAndTarget,
    operations: tuple[Operation, ...],
    judges: dict[int, Judge],
    tmerc: str,
    fallback: bool,
    accuracy: float | None = None,
    margin: float | None = None,
) -> Route:
    check_tmerc(tmerc)
    plans = [Plan(operation, ends, tmerc, Resources()) for operation in operations]
    unsupported = (each.outcome for each in plans if isinstance(each.outcome, UnsupportedError))
    if fallback and (reason := next(unsupported, None)):
        definition = ends if ends and len(operations) > 1 else operations[0].pipeline
        marked = tuple(replace(each, fallback=True) for each in operations)
        is_ballpark = any(leaves_out_shift(each) or leaves_out_geoid(each) for each in operations)
        peer = pyproj_transformer(definition, accuracy, is_ballpark, reason)
        return Route(ends, marked, plans, judges, peer)
    if not any(isinstance(each.outcome, Pipeline) for each in plans):
        plans[0].pipeline  # noqa: B018 - raises its error
    return Route(ends, operations, plans, judges, margin=margin)


def route(
    source: System,
    target: System,
    pin: Pin = None,
    accuracy: float | None = None,
    tmerc: str = "kruger",
    fallback: bool = False,
    allow_ballpark: bool = False,
    purpose: Purpose = "results",
) -> Route:
    check_tmerc(tmerc)
    options = pin, accuracy, tmerc, fallback, allow_ballpark, purpose
    return _route(source, target, *options).with_warning()


@cached_until_grids_change
def _route(
    source: System,
    target: System,
    pin: Pin,
    accuracy: float | None,
    tmerc: str,
    fallback: bool,
    allow_ballpark: bool,
    purpose: Purpose,
) -> Route:
    ends = source, target
    found = listing(*ends) if purpose == "pyproj" else offered(*ends)
    operations = allowed(source, target, found, pin, accuracy)
    margin = quiet_margin(*ends, operations) if purpose != "pyproj" and pin is None else None
    if purpose != "results":
        judges = judges_for(None, operations, (), None)
    else:
        # The code of a projection matches a ballpark operation too, and chooses no shift.
        is_pinned = isinstance(pin, Operation) or bool(pin and not leaves_out_shift(operations[0]))
        rivals = () if is_pinned else found.unavailable
        judges = judges_for(ends, operations, rivals, refused_kinds(allow_ballpark), is_pinned)
    return route_of(ends, operations, judges, tmerc, fallback, accuracy, margin)


def verdicts_on(
    operations: tuple[Operation, ...], source: System, target: System
) -> list[list[str]]:
    """For each, what a call with default options would be refused or warned for."""
    ends = source, target
    plans = [Plan(operation, ends, "kruger", Resources()) for operation in operations]
    found = Route(ends, operations, plans, judges_for(ends, operations, (), refused_kinds(False)))
    return found.judge(False, 3).in_words()

"""All that is needed to transform points between two ends."""

from collections.abc import Callable
from dataclasses import replace
from functools import cached_property, partial
from typing import Any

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
from geokernels._kernels.steps.time_units import unit_of_epoch
from geokernels._messages import Cure
from geokernels._planning.accuracy_warnings import Adviser, advisers_for
from geokernels._planning.areas import EVERYWHERE, Places, places_in
from geokernels._planning.assemble import assemble, check_tmerc, in_degrees
from geokernels._planning.choice import zone_table
from geokernels._planning.fallback import PyprojRunner, pyproj_transformer
from geokernels._planning.operations import Operation, Unavailable, listing
from geokernels._planning.pinning import Pin, allowed
from geokernels._planning.plan import plan
from geokernels._planning.resources import Resources
from geokernels._planning.system import System, is_same

SourceAndTarget = tuple[System, System] | None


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
                    made = plan(self._operation, *self._ends, self.tmerc, self.resources)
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

    def __getstate__(self) -> dict[str, Any]:
        """For dask's workers, which run the very same code."""
        return {"outcome": self.outcome}


def _kernel(plans: list[Plan], inverse: bool, dimensions: int, inputs: int, number: int) -> Kernel:
    pipeline = plans[number].pipeline
    return Kernel(
        (pipeline.reversed() if inverse else pipeline).transform, dimensions, inputs=inputs
    )


class Route:
    """The operations between two ends, each with its plan; `pyproj` is set if it computes them."""

    def __init__(
        self,
        ends: SourceAndTarget,
        operations: tuple[Operation, ...],
        plans: list[Plan],
        advisers: dict[int, Adviser],
        pyproj: Any = None,
        places: dict[bool, Places] | None = None,
    ) -> None:
        self.ends, self.operations, self.plans = ends, operations, plans
        self.advisers, self.pyproj = advisers, pyproj
        self._places = places or {}
        self._runners: dict[tuple[bool, int, int], Runner] = {}

    @cached_property
    def moves(self) -> bool:
        """Whether the results are in another CRS than the points that are given."""
        return not (self.ends and is_same(*self.ends))

    @cached_property
    def may_raise(self) -> bool:
        """Whether some point could need an operation that cannot be made."""
        return not self.pyproj and any(not isinstance(p.outcome, Pipeline) for p in self.plans)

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

    def check_takes_dates(self, inverse: bool) -> None:
        """Dates become decimal years, which a pipeline's `+t_in` may read as something else."""
        if isinstance(pipeline := self.plans[0].outcome, Pipeline) and pipeline.changes_epoch:
            unit = unit_of_epoch((pipeline.reversed() if inverse else pipeline).steps)
            if unit != "decimalyear":
                raise InputError(
                    f"this pipeline counts time in {unit}",
                    Cure(": give {epoch} numbers, not dates"),
                )

    def _chooses(self, dimensions: int) -> bool:
        return not self.pyproj and (len(self.plans) > 1 or not self.advisers[dimensions].is_silent)

    def _places_for(self, inverse: bool) -> Places:
        if inverse not in self._places:
            assert self.ends
            rivals = [rival.operation for each in self.advisers.values() for rival in each.rivals]
            places = places_in(self.ends[inverse], [*self.operations, *rivals])
            if len(self.operations) == 1:
                places.boxes[self.operations[0]] = [EVERYWHERE]
            self._places[inverse] = places
        return self._places[inverse]

    def all_places(self) -> dict[bool, Places]:
        """Forward and inverse, if any call can need them."""
        chooses = self._chooses(2) or self._chooses(3)
        return {inverse: self._places_for(inverse) for inverse in (False, True) if chooses}

    def runner(self, inverse: bool, dimensions: int, inputs: int) -> Runner:
        """For two or three coordinates, and the epoch if there is one input more."""
        key = inverse, dimensions, inputs
        return self._runners.get(key) or self._runners.setdefault(key, self._runner(*key))

    def _runner(self, inverse: bool, dimensions: int, inputs: int) -> Runner:
        adviser = self.advisers[dimensions]
        if self.pyproj:
            # Only with a single operation is it known which one pyproj takes.
            notices = adviser([(0, -1)] if len(self.operations) == 1 else [])
            return PyprojRunner(self.pyproj, inverse, dimensions, inputs, tuple(notices))
        kernel = partial(_kernel, self.plans, inverse, dimensions, inputs)
        return self.choosing_among(kernel, inverse, dimensions, inputs)

    def choosing_among(
        self, kernel: Callable[[int], Kernel], inverse: bool, dimensions: int, inputs: int
    ) -> Runner:
        """Runs `kernel(number)` on each point, with the number of the point's operation."""
        adviser = self.advisers[dimensions]
        if not (self.ends and self._chooses(dimensions)):
            return kernel(0)
        end, places = self.ends[inverse], self._places_for(inverse)
        zones = zone_table(
            self.operations,
            [places.boxes[operation] for operation in self.operations],
            [places.boxes[rival.operation] for rival in adviser.rivals],
        )
        period = 360.0 if end.is_angular and end.degrees_per_unit == 1 else 0.0
        return Dispatcher(zones, kernel, adviser, inputs, places.locator(), period)

    def served(self, *coordinates: Any) -> Served:
        """The numbers of the operations that these points get, each with that of its rival."""
        runner = self.runner(False, len(coordinates), len(coordinates))
        if not isinstance(runner, Dispatcher):
            return [(number, -1) for number in range(len(self.operations))]
        given = [
            np.ascontiguousarray(each, np.float64).ravel()
            for each in np.broadcast_arrays(*coordinates)
        ]
        return runner.served((*given, *map(np.empty_like, given)))


def route_of(
    ends: SourceAndTarget,
    operations: tuple[Operation, ...],
    unavailable: tuple[Unavailable, ...] | None,
    tmerc: str,
    fallback: bool,
    accuracy: float | None = None,
) -> Route:
    """`unavailable` is None where the user has chosen the operation."""
    check_tmerc(tmerc)
    plans = [Plan(operation, ends, tmerc, Resources()) for operation in operations]
    advisers = advisers_for(ends, operations, unavailable)
    unsupported = (each.outcome for each in plans if isinstance(each.outcome, UnsupportedError))
    if fallback and (reason := next(unsupported, None)):
        definition = ends if ends and unavailable is not None else operations[0].pipeline
        marked = tuple(replace(each, fallback=True) for each in operations)
        return Route(
            ends, marked, plans, advisers, pyproj_transformer(definition, accuracy, reason)
        )
    if not any(isinstance(each.outcome, Pipeline) for each in plans):
        plans[0].pipeline  # noqa: B018 - raises its error
    return Route(ends, operations, plans, advisers)


def route(
    source: System,
    target: System,
    pin: Pin = None,
    accuracy: float | None = None,
    tmerc: str = "kruger",
    fallback: bool = False,
    allow_ballpark: bool = False,
) -> Route:
    check_tmerc(tmerc)
    return _route(source, target, pin, accuracy, tmerc, fallback, allow_ballpark).with_warning()


@cached_until_grids_change
def _route(
    source: System,
    target: System,
    pin: Pin,
    accuracy: float | None,
    tmerc: str,
    fallback: bool,
    allow_ballpark: bool,
) -> Route:
    operations = allowed(source, target, pin, accuracy)
    unavailable = listing(source, target).unavailable if pin is None else None
    return route_of((source, target), operations, unavailable, tmerc, fallback, accuracy)

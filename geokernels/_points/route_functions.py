"""A route as array functions: what its coordinates are called, and how they are labelled."""

from collections.abc import Sequence
from typing import Any

from geokernels._arrays.adapter import ArrayFunction, Values
from geokernels._arrays.epoch import EPOCH, decimal_years
from geokernels._arrays.expressions import takes_expressions
from geokernels._arrays.labels import Frames
from geokernels._arrays.quantity import HEIGHT, LATITUDE, LONGITUDE, Quantity, coordinates_between
from geokernels._engine.dispatch import Dispatcher
from geokernels._engine.kernel import Kernel
from geokernels._engine.point import SCALARS, PointRunner, jitted
from geokernels._errors import InputError, UnsupportedError
from geokernels._kernels.core.pipeline import Pipeline
from geokernels._kernels.steps import Step
from geokernels._kernels.steps.axes import AxisSwap
from geokernels._kernels.steps.units import ScalePlane, ToAngles
from geokernels._labels.units import DEGREE, METRE, Unit, unit_of_size
from geokernels._messages import Cure
from geokernels._planning.route import Route


class RouteFunctions:
    def __init__(self, route: Route) -> None:
        self.route = route
        self._functions: dict[tuple[bool, int, int], ArrayFunction] = {}
        self._points: dict[tuple[bool, bool], PointRunner] = {}
        self._jitted: dict[tuple[bool, int], Any] = {}

    def transform(
        self,
        inverse: bool,
        x: Values,
        y: Values,
        z: Values,
        epoch: Values,
        out: Any,
        errors: str,
        threads: int | None,
    ) -> tuple[Values, ...]:
        values: tuple[Values, ...] = (x, y) if z is None else (x, y, z)
        if (  # one point, where every further call in Python would cost as much as the formula
            type(x) in SCALARS
            and type(y) in SCALARS
            and (z is None or type(z) in SCALARS)
            and epoch is out is threads is None
            and errors == "nan"
            and (point := self._points.get((inverse, z is None)))
        ):
            try:
                if found := point.run(values):
                    return found
            except TypeError:
                pass
        return self._transform(inverse, values, epoch, out, errors, threads)

    @takes_expressions
    def _transform(
        self,
        inverse: bool,
        values: tuple[Values, ...],
        epoch: Values,
        out: Any,
        errors: str,
        threads: int | None,
    ) -> tuple[Values, ...]:
        dimensions = len(values)
        if epoch is not None:
            values += (decimal_years(epoch),)
            self.route.check_epoch(epoch, values[-1], inverse)
        key = inverse, dimensions, len(values)
        function = self._functions.get(key) or self.function(*key)
        if epoch is None:
            self._points[inverse, dimensions == 2] = function.point
        if out is not None and self.route.may_raise:
            function(*values, threads=threads)  # a call that raises must leave `out` as it was
        return function(*values, out=out, errors=errors, threads=threads)

    def function(self, inverse: bool, dimensions: int, inputs: int) -> ArrayFunction:
        key = inverse, dimensions, inputs
        return self._functions.get(key) or self._functions.setdefault(key, self._function(*key))

    def jitted(self, inverse: bool, dimensions: int) -> Any:
        if (inverse, dimensions) not in self._jitted:
            try:
                runner = self._function(inverse, dimensions, dimensions).computation.runner
            except InputError as error:
                only = " to forward or inverse: compiled code takes none"
                raise InputError(error, only * ("epoch" in error.options)) from None
            if not isinstance(runner, Kernel | Dispatcher):
                raise UnsupportedError(
                    Cure(
                        "pyproj computes this transformation, as {fallback} allows, and "
                        "compiled code cannot call it: use forward or inverse outside the loop",
                        fallback=True,
                    )
                )
            if refused := self.route.judge(inverse, dimensions).refused:
                assert isinstance(runner, Dispatcher)
                count = len(self.route.operations)
                runner = runner.without([*refused, *(number + count for number in refused)])
            self._jitted.setdefault((inverse, dimensions), jitted(runner, dimensions))
        return self._jitted[inverse, dimensions]

    def coordinates(self, inverse: bool) -> list[tuple[Quantity, ...]]:
        """Those that go in, and those that come out."""
        order = -1 if inverse else 1
        if ends := self.route.ends:
            return coordinates_between(*ends[::order])
        steps = self.route.plans[0].outcome
        chains = (steps.steps, steps.reversed().steps) if isinstance(steps, Pipeline) else ((), ())
        return [*map(_coordinates_into, chains[::order])]

    def _function(self, inverse: bool, dimensions: int, inputs: int) -> ArrayFunction:
        frames = Frames(moves=True)
        if ends := self.route.ends:
            if dimensions < 3 and any(end.kind == "geocentric" for end in ends):
                raise InputError("a geocentric CRS needs z: pass the height, or the Z coordinate")
            source, target = ends[::-1] if inverse else ends
            frames = Frames(source, target, self.route.moves)
        arguments, results = self.coordinates(inverse)
        return ArrayFunction(
            self.route.runner(inverse, dimensions, inputs),
            (*arguments[:dimensions], EPOCH)[:inputs],
            results[:dimensions],
            frames,
        )


def _coordinates_into(steps: Sequence[Step]) -> tuple[Quantity, Quantity, Quantity]:
    """What a bare pipeline takes, as far as its first steps tell."""
    swapped = False
    for step in steps:
        inner = getattr(step, "step", step)
        if isinstance(inner, AxisSwap):
            swapped ^= abs(inner.order[0]) == 2
        elif isinstance(step, ToAngles):
            unit = unit_of_size(DEGREE, DEGREE.size * step.degrees_per_unit)
            lon, lat = (
                q if unit == DEGREE else q._replace(unit=unit) for q in (LONGITUDE, LATITUDE)
            )
            return (lat, lon, HEIGHT) if swapped else (lon, lat, HEIGHT)
        elif isinstance(inner, ScalePlane):
            size = inner.factor if inner is step else 1 / inner.factor
            return _plane(unit_of_size(METRE, size), None)
        elif step.takes == "numbers":
            return _plane(METRE, METRE)
    return _plane(None, None)


def _plane(unit: Unit | None, height: Unit | None) -> tuple[Quantity, Quantity, Quantity]:
    x, y = (Quantity(axis, unit, axis, axis=axis) for axis in "xy")
    return x, y, HEIGHT._replace(unit=height)

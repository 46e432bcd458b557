"""Reordering and reversing axes, and setting coordinates aside."""

from typing import Any

from geokernels._errors import InputError
from geokernels._kernels.core.angle import Angle
from geokernels._kernels.core.domain import Unchecked
from geokernels._kernels.core.parameters import Parameters
from geokernels._kernels.steps import Point, Step, plain
from geokernels._messages import Cure

_DIRECTIONS = {"e": 1, "w": -1, "n": 2, "s": -2, "u": 3, "d": -3}


def _signed(value: Any, sign: int) -> Any:
    if sign > 0 or value is None:
        return value
    return Unchecked(-value.degrees) if isinstance(value, Angle) else -value


class AxisSwap(Step):
    """Output i is input `abs(order[i])`, counted from 1, with the sign of `order[i]`."""

    names = ("axisswap",)

    def __init__(self, parameters: Parameters) -> None:
        if "axis" in parameters and "order" in parameters and parameters.name == "axisswap":
            raise parameters.impossible("give +order or +axis, not both")
        try:
            if "axis" in parameters:
                order = [_DIRECTIONS[letter] for letter in parameters.text("axis")]
            else:
                order = [int(entry) for entry in parameters.text("order").split(",")]
        except (KeyError, ValueError):
            order = [0]
        order += range(len(order) + 1, 5)
        if sorted(map(abs, order)) != [1, 2, 3, 4]:
            raise parameters.impossible("+order or +axis must name each axis at most once")
        self.order = tuple(order)
        self.changes_epoch = order[3] != 4

    def forward(self, point: Point) -> Point:
        return _with(point, *(_signed(point[abs(source) - 1], source) for source in self.order))

    def inverse(self, point: Point) -> Point:
        by_source = sorted(zip(self.order, point, strict=False), key=lambda pair: abs(pair[0]))
        return _with(point, *(_signed(value, source) for source, value in by_source))


def _with(point: Point, *values: Any) -> Point:
    x, y, z, t = values
    if any(value is None for value in (x, y, z)):
        raise InputError("+proj=axisswap makes a coordinate of the time", Cure(": pass {epoch}"))
    return point._replace(x=x, y=y, z=plain(z), t=plain(t))


class Stack(Step):
    """`push` saves coordinates and `pop` restores them: a 2-D datum shift keeps the height so."""

    names = ("push", "pop")

    def __init__(self, parameters: Parameters) -> None:
        self.pushes = parameters.name == "push"
        self.fields = tuple(f for i, f in enumerate("xyzt", 1) if parameters.flag(f"v_{i}"))

    def forward(self, point: Point) -> Point:
        return self._push(point) if self.pushes else self._pop(point)

    def inverse(self, point: Point) -> Point:
        return self._pop(point) if self.pushes else self._push(point)

    def _push(self, point: Point) -> Point:
        return point._replace(saved=(*((f, getattr(point, f)) for f in self.fields), *point.saved))

    def _pop(self, point: Point) -> Point:
        saved, restored = list(point.saved), {}
        for field in self.fields:
            if field in (fields := [name for name, _ in saved]):
                restored[field] = saved.pop(fields.index(field))[1]
        return point._replace(saved=tuple(saved), **restored)

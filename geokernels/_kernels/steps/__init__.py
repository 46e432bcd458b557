"""The steps of a pipeline, one kind a file."""

from typing import Any, ClassVar, Literal, NamedTuple

from geokernels._formula import Constants, Real
from geokernels._kernels.core.angle import Angle, Radians
from geokernels._kernels.core.domain import Unchecked, checked
from geokernels._kernels.core.registry import registered

Side = Literal["angles", "numbers", "either"]


class Point(NamedTuple):
    """Coordinates between steps. Where PROJ would hold radians, x and y may be `Angle`s."""

    x: Any
    y: Any
    z: Real = 0.0
    t: Real = None
    """The epoch in years, if one was given."""
    saved: tuple[tuple[str, Any], ...] = ()

    @property
    def lonlat(self) -> tuple[Angle, Angle]:
        lon, lat = (v if isinstance(v, Angle) else Unchecked(Radians(v).degrees) for v in self[:2])
        return checked(lon, lat)

    @property
    def xy(self) -> tuple[Real, Real]:
        return plain(self.x), plain(self.y)

    @property
    def xyz(self) -> tuple[Real, Real, Real]:
        return *self.xy, self.z

    def moved(self, x: Any, y: Any, z: Real = None) -> "Point":
        return self._replace(x=x, y=y, z=self.z if z is None else z)


def plain(value: Any) -> Real:
    return value.radians if isinstance(value, Angle) else value


class Step(Constants):
    """One reversible operation. A step with `names` is built from its `Parameters`."""

    names: ClassVar[tuple[str, ...]] = ()
    takes: Side = "either"
    gives: Side = "either"
    changes_epoch = False
    has_better_inverse = False
    """Than PROJ's, by more than 0.1 mm."""

    def forward(self, point: Point) -> Point:
        raise NotImplementedError

    def inverse(self, point: Point) -> Point:
        raise NotImplementedError


class Inverted(Step):
    def __init__(self, step: Step) -> None:
        self.step, self.takes, self.gives = step, step.gives, step.takes
        self.changes_epoch = step.changes_epoch

    def forward(self, point: Point) -> Point:
        return self.step.inverse(point)

    def inverse(self, point: Point) -> Point:
        return self.step.forward(point)


def uninverted(step: Step) -> Any:
    return step.step if isinstance(step, Inverted) else step


class OneWay(Step):
    """A step that `+omit_fwd` or `+omit_inv` leaves out in one direction of its pipeline."""

    def __init__(self, step: Step, runs_forward: bool, runs_inverse: bool) -> None:
        self.inner, self.takes, self.gives = step, step.takes, step.gives
        self.changes_epoch = step.changes_epoch
        self.runs_forward, self.runs_inverse = runs_forward, runs_inverse

    def forward(self, point: Point) -> Point:
        return self.inner.forward(point) if self.runs_forward else point

    def inverse(self, point: Point) -> Point:
        return self.inner.inverse(point) if self.runs_inverse else point


def inverted(step: Step) -> Step:
    return step.step if isinstance(step, Inverted) else Inverted(step)


def steps() -> dict[str, Any]:
    return registered(__name__)

"""Map projections, in a folder for each family."""

from collections.abc import Mapping
from typing import ClassVar

import numpy as np

from geokernels._formula import Constants, Real
from geokernels._kernels.core.angle import Angle
from geokernels._kernels.core.parameters import Parameters
from geokernels._kernels.core.registry import Registry
from geokernels._kernels.projections.domain import Domain, Turned

# The commonest first: a family is imported only when a name is not found before it.
_FAMILIES = (
    "transverse",
    "cylindrical",
    "conic",
    "azimuthal",
    "national",
    "pseudocylindrical",
    "world",
    "interrupted",
    "globular",
    "square",
    "regional",
    "polyhedral",
)

WORLD = (-180.0, -90.0, 180.0, 90.0)


class MapProjection(Constants):
    """The bare formula: the semi-major axis is 1 and longitudes count from the central meridian.

    The step around it applies the axis, `scale`, `central_meridian` and the false origin. Outside
    the domain, return NaN in any result. The docstring's first line is the title, unless
    the class has `rows`.
    """

    names: ClassVar[tuple[str, ...]] = ()
    usual_area: tuple[float, float, float, float] | None = None
    """What a plot shows unasked, where the scale is no guide: west, south, east and north, in
    degrees from the central meridian."""
    is_round = False
    """Whether it spreads all around its origin, as an azimuthal map does, and so has no seam."""
    rows: ClassVar[Mapping[str, tuple[str, *tuple[float, ...]]]] = {}
    """Where one formula serves several maps: each one's title and constants, by its name."""

    def __init__(self, parameters: Parameters) -> None:
        self.spheroid = parameters.spheroid
        self.central_meridian = parameters.degrees("lon_0", 0.0)
        self.false_easting = parameters.number("x_0", 0.0)
        self.false_northing = parameters.number("y_0", 0.0)
        self.scale = 1.0
        if parameters.name in self.rows:  # a float, as a name would be part of the compiled code
            self._row_number = float(list(self.rows).index(parameters.name))

    @property
    def title(self) -> str:
        if self.rows:
            return list(self.rows.values())[int(self._row_number)][0]
        return (self.__doc__ or "").partition("\n")[0]

    def domain(self) -> Domain:
        """What the map shows of the globe, and where it is cut."""
        if not self.is_round:
            return Domain()
        with np.errstate(all="ignore"):
            return Domain((Turned.to(*self.inverse(np.float64(0), np.float64(0))),), True)

    def row(self, parameters: Parameters) -> tuple[float, ...]:
        """This map's constants: as floats, so that the family shares its compiled code."""
        return tuple(map(float, self.rows[parameters.name][1:]))

    def forward(self, lon: Angle, lat: Angle) -> tuple[Real, Real]:
        raise NotImplementedError

    def inverse(self, x: Real, y: Real) -> tuple[Angle, Angle]:
        raise NotImplementedError


def projections() -> Mapping[str, type[MapProjection]]:
    return Registry(*(f"{__name__}.{family}" for family in _FAMILIES))

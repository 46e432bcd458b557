"""What maps with straight parallels share: each latitude has an ordinate and a width."""

import math

from geokernels._formula import Real, clip, copysign, maximum, only_where, where_rare
from geokernels._kernels.core.angle import Angle, Degrees
from geokernels._kernels.core.parameters import Parameters
from geokernels._kernels.projections.outline import EDGE_SLACK, Outlined

_GRAZING = 1e-4
"""Where an outline runs level, as an ellipse's does at the pole, a rounding error in y is worth
this much in x."""


class Pseudocylindrical(Outlined):
    """A subclass sets its constants, and then calls this constructor, which finds the poles."""

    def __init__(self, parameters: Parameters) -> None:
        super().__init__(parameters)
        self.bottom, self.widest, self.top = (
            float(self.parallel(Degrees(lat))[1]) for lat in (-90.0, 0.0, 90.0)
        )
        if not math.isfinite(self.top - self.bottom):
            raise parameters.impossible("these parameters describe no map")

    def parallel(self, lat: Angle) -> tuple[Real, Real]:
        """The length of a radian of longitude, and y."""
        raise NotImplementedError

    def parallel_at(self, y: Real) -> tuple[Real, Angle]:
        """The length of a radian of longitude, and the latitude, for a y between the poles."""
        raise NotImplementedError

    def forward(self, lon: Angle, lat: Angle) -> tuple[Real, Real]:
        per_radian, y = self.parallel(lat)
        return per_radian * lon.radians, y

    def inverse(self, x: Real, y: Real) -> tuple[Angle, Angle]:
        between_poles = (y >= self.bottom - EDGE_SLACK) & (y <= self.top + EDGE_SLACK)
        y = only_where(between_poles, clip(y, self.bottom, self.top))
        per_radian, lat = self.parallel_at(y)
        overshoot = self.overshoot(x, y, per_radian)
        grazing = (overshoot > EDGE_SLACK) & (overshoot < _GRAZING)
        overshoot = where_rare(
            grazing, lambda: self.overshoot(x, y, self.longest_near(y)), overshoot
        )
        return self.longitude(self.across(x, y, maximum(per_radian, 1e-16)), overshoot), lat

    def across(self, x: Real, y: Real, per_radian: Real) -> Real:
        """The longitude in radians."""
        return x / per_radian

    def overshoot(self, x: Real, y: Real, per_radian: Real) -> Real:
        """How far a point lies past the end of its parallel."""
        return abs(x) - math.pi * per_radian

    def longest_near(self, y: Real) -> Real:
        """A radian on the longest parallel that rounding could have moved to this y."""
        return self.parallel_at(y - copysign(0.5 * EDGE_SLACK, y - self.widest))[0]

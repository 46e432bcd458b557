"""The parameters of a transverse Mercator, or those of a UTM zone."""

import math

from geokernels._kernels.core.angle import Degrees
from geokernels._kernels.core.parameters import Parameters
from geokernels._kernels.ellipsoid.spheroid import MeridianArc
from geokernels._kernels.projections import MapProjection
from geokernels._kernels.projections.domain import TRANSVERSE, Domain


def _zone_of(lon: float) -> int:
    """The zone of `+proj=utm +lon_0=`. In radians, for on a border PROJ's rounding decides."""
    from_antimeridian = math.radians(lon) + math.pi
    if abs(lon) > 180:
        wrapped = from_antimeridian - math.tau * math.floor(from_antimeridian / math.tau) - math.pi
        from_antimeridian = wrapped + math.pi
    return min(math.floor(from_antimeridian * 30 / math.pi), 59) + 1


class TransverseGrid(MapProjection):
    """What the ways of computing a transverse Mercator share: its parameters, or a UTM zone's."""

    def __init__(self, parameters: Parameters) -> None:
        super().__init__(parameters)
        if parameters.name == "utm":
            self._place_in_zone(parameters)
            origin = 0.0
        else:
            self.scale = parameters.scale_factor()
            origin = parameters.latitude("lat_0", 0.0)
        self.arc = MeridianArc(self.spheroid)
        if origin:
            self.false_northing -= self.spheroid.a * self.scale * self.arc.length(Degrees(origin))

    def domain(self) -> Domain:
        return Domain((TRANSVERSE,), latitudes=(-80.0, 80.0))

    def _place_in_zone(self, parameters: Parameters) -> None:
        zone = parameters.number("zone", _zone_of(self.central_meridian))
        if zone not in range(1, 61):
            raise parameters.impossible(f"+zone={zone:g} is not a whole number from 1 to 60")
        for key in ("x_0", "y_0", *(["lon_0"] if "zone" in parameters else [])):
            if parameters.degrees(key, 0.0):
                raise parameters.impossible(f"the zone fixes +{key}: use +proj=tmerc to set it")
        self.central_meridian, self.scale = 6 * zone - 183, 0.9996
        self.false_easting = 500_000.0
        self.false_northing = 10_000_000.0 if parameters.flag("south") else 0.0

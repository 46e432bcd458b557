"""A station's local frame: east, north and up, or azimuth, zenith angle and distance."""

from geokernels._formula import Constants, Real, atan2d, hypot, notify, only_where, sincosd, where
from geokernels._kernels.core.angle import Degrees
from geokernels._kernels.core.cartesian import (
    Vector,
    azimuth_of,
    combine,
    norm,
    product,
    transposed,
)
from geokernels._kernels.core.domain import lonlat
from geokernels._kernels.ellipsoid.spheroid import Spheroid
from geokernels._kernels.steps.cart import from_geocentric, to_geocentric
from geokernels._kernels.steps.topocentric import local_axes
from geokernels._messages import Cure, Message

_BURIED = Message(
    "some origins lie near the centre of the Earth, and give NaN",
    Cure(": with {geocentric}, the origin too is X, Y and Z in metres", geocentric=True),
)


class LocalFrame(Constants):
    """The formulas take a point, the origin, and perhaps the deflection in arcseconds."""

    def __init__(self, spheroid: Spheroid, geocentric: bool, polar: bool) -> None:
        self.spheroid, self.geocentric, self.polar = spheroid, geocentric, polar

    def _cartesian(self, point: Vector) -> Vector:
        return (
            point
            if self.geocentric
            else to_geocentric(self.spheroid, *lonlat(*point[:2]), point[2])
        )

    def _axes(self, origin: Vector, deflection: Vector) -> tuple[Vector, ...]:
        if self.geocentric:
            buried = norm(origin) < 0.1 * self.spheroid.a
            notify(buried, _BURIED)
            lon, lat, _ = from_geocentric(
                self.spheroid, only_where(~buried, origin[0]), *origin[1:]
            )
        else:
            lon, lat = lonlat(*origin[:2])
        if deflection:
            xi, eta = (seconds * (1 / 3600) for seconds in deflection)
            turn = where(eta == 0.0, 0.0, eta / lat.cos)
            lon, lat = Degrees(lon.degrees + turn), Degrees(lat.degrees + xi)
        return local_axes(lon, lat)

    def forward(self, *values: Real) -> Vector:
        point, origin, deflection = values[:3], values[3:6], values[6:]
        arm = combine(1.0, self._cartesian(point), -1.0, self._cartesian(origin))
        east, north, up = local = product(self._axes(origin, deflection), arm)
        if not self.polar:
            return local
        return azimuth_of(east, north), atan2d(hypot(east, north), up), norm(local)

    def inverse(self, *values: Real) -> Vector:
        local, origin, deflection = values[:3], values[3:6], values[6:]
        if self.polar:
            (east, north), (level, up) = sincosd(local[0]), sincosd(local[1])
            distance = only_where(local[2] >= 0.0, local[2])
            local = distance * level * east, distance * level * north, distance * up
        arm = product(transposed(self._axes(origin, deflection)), local)
        point = combine(1.0, self._cartesian(origin), 1.0, arm)
        if self.geocentric:
            return point
        lon, lat, height = from_geocentric(self.spheroid, *point)
        return lon.degrees, lat.degrees, height

"""The azimuthal equidistant projection: true distances and azimuths from the centre.

Source: Snyder (1987), "Map Projections: A Working Manual", section 25.
"""

import math
from typing import ClassVar

from geokernels._errors import UnsupportedError
from geokernels._formula import (
    RADIANS,
    Constants,
    Real,
    atan2,
    clip,
    hypot,
    iterate,
    only_where,
    sincos,
    value_of,
    where,
)
from geokernels._formula.dual import outermost
from geokernels._kernels.core.angle import Angle, Degrees, Direction, Radians
from geokernels._kernels.core.parameters import Parameters
from geokernels._kernels.ellipsoid.spheroid import MeridianArc, Spheroid
from geokernels._kernels.geodesics.direct import Ray
from geokernels._kernels.geodesics.inverse import shortest_line
from geokernels._kernels.geodesics.line import Ends
from geokernels._kernels.geodesics.sphere import TINY, auxiliary_sphere, longitude_difference
from geokernels._kernels.projections import MapProjection
from geokernels._kernels.projections.aspect import Aspect
from geokernels._kernels.projections.domain import Domain

_HALF_TURN = math.pi + 1e-10


class _Spherical(Constants):
    def __init__(self, lat_0: float) -> None:
        self.aspect = Aspect(Degrees(lat_0))

    def forward(self, lon: Angle, lat: Angle) -> tuple[Real, Real]:
        east, north, up = self.aspect.local(lon, lat)
        sine = hypot(east, north)
        stretch = where(sine < TINY, 1.0, atan2(sine, up) / sine)
        # The antipode is the whole rim of the map.
        return only_where(up > 1e-14 - 1.0, stretch * east), stretch * north

    def inverse(self, x: Real, y: Real) -> tuple[Angle, Angle]:
        arc = hypot(x, y) + TINY
        sine, up = sincos(only_where(arc <= _HALF_TURN, arc))
        return self.aspect.lonlat(x * (sine / arc), y * (sine / arc), up)


class _Polar(Constants):
    """The radius is the meridian arc from the pole."""

    def __init__(self, spheroid: Spheroid, lat_0: float) -> None:
        self.arc, self.is_sphere = MeridianArc(spheroid), spheroid.is_sphere
        self.side = math.copysign(1.0, lat_0)

    def forward(self, lon: Angle, lat: Angle) -> tuple[Real, Real]:
        if self.is_sphere:
            colatitude = (90.0 - self.side * lat.degrees) * RADIANS
            colatitude = only_where(colatitude < math.pi - 1e-10, colatitude)
        else:
            sine, cosine = self.arc.rectifying.of(lat).vector
            colatitude = atan2(cosine + TINY, self.side * sine)
        radius = self.arc.radius * colatitude
        return radius * lon.sin, -self.side * radius * lon.cos

    def inverse(self, x: Real, y: Real) -> tuple[Angle, Angle]:
        length = self.side * (self.arc.radius * (math.pi / 2) - hypot(x, y))
        return Direction(x, where(y == 0.0, 0.0, -self.side * y)), self.arc.footpoint(length)


class _Geodesic(Constants):
    def __init__(self, spheroid: Spheroid, lat_0: float) -> None:
        self.sphere = auxiliary_sphere(spheroid)
        self.centre = self.sphere.parallel(Degrees(lat_0))

    def forward(self, lon: Angle, lat: Angle) -> tuple[Real, Real]:
        sphere, degrees = self.sphere, (lon.degrees, lat.degrees)
        end = sphere.parallel(Degrees(value_of(lat.degrees)))
        ends = Ends(self.centre, end, longitude_difference(0.0, value_of(lon.degrees)))
        line = shortest_line(sphere, ends)
        arc = line.arc(ends)
        length = sphere.distance(arc)
        x, y = length * line.east, length * line.north
        if (dual := outermost(degrees)) is None:
            return x, y
        if outermost([dual.split(each)[0] for each in degrees]) is not None:
            raise UnsupportedError("the ellipsoidal aeqd has first derivatives only")
        # Exact first derivatives: a step along the line keeps its length, and one across it is
        # stretched by the distance over the reduced length.
        stretch = length / sphere.reduced_length(arc, self.centre.w, end.w)
        (sin1, cos1), (sin2, cos2) = line.heading1, line.heading2
        steps = end.cos * RADIANS, sphere.b**2 * end.w**3 * RADIANS
        along, across = (sin2 * steps[0], cos2 * steps[1]), (cos2 * steps[0], -sin2 * steps[1])
        dx = [sin1 * a + cos1 * stretch * c for a, c in zip(along, across, strict=True)]
        dy = [cos1 * a - sin1 * stretch * c for a, c in zip(along, across, strict=True)]
        return dual.chain(x, dx, degrees), dual.chain(y, dy, degrees)

    def inverse(self, x: Real, y: Real) -> tuple[Angle, Angle]:
        ray = Ray(self.sphere, self.centre, Direction(x, y))
        sigma = ray.reach(hypot(x, y))
        # Past half a turn of the auxiliary sphere, the line is no longer the shortest.
        return ray.end(only_where(sigma <= _HALF_TURN, sigma))[:2]


class Guam(Constants):
    """EPSG's approximation for a small island."""

    def __init__(self, spheroid: Spheroid, lat_0: float) -> None:
        self.spheroid, self.arc = spheroid, MeridianArc(spheroid)
        self.origin = self.arc.length(Degrees(lat_0))

    def forward(self, lon: Angle, lat: Angle) -> tuple[Real, Real]:
        x = lon.radians * self.spheroid.parallel_radius(lat)
        return x, self.arc.length(lat) - self.origin + 0.5 * x * lon.radians * lat.sin

    def inverse(self, x: Real, y: Real) -> tuple[Angle, Angle]:
        def step(radians: Real) -> tuple[tuple[Real], Real]:
            lat = Radians(radians)
            lon = x / self.spheroid.parallel_radius(lat)
            miss = y + self.origin - self.arc.length(lat) - 0.5 * x * lon * lat.sin
            change = miss / (self.spheroid.meridian_radius(lat) * (1.0 + 0.5 * lon * lon))
            return (radians + change,), change

        start = clip(y + self.origin, -1.5, 1.5)
        (radians,) = iterate(step, (start,), tolerance=1e-14, limit=40)
        lat = Radians(only_where(abs(radians) <= math.pi / 2, radians))
        lon = x / self.spheroid.parallel_radius(lat)
        return Radians(only_where(abs(lon) <= _HALF_TURN, lon)), lat


class AzimuthalEquidistant(MapProjection):
    """Azimuthal equidistant"""

    names: ClassVar[tuple[str, ...]] = ("aeqd",)
    is_round = True

    def __init__(self, parameters: Parameters) -> None:
        super().__init__(parameters)
        lat_0, shape = parameters.latitude("lat_0", 0.0), self.spheroid
        self.form: Guam | _Polar | _Spherical | _Geodesic
        if parameters.flag("guam") and not shape.is_sphere:
            self.form = Guam(shape, lat_0)
        elif abs(lat_0) == 90:
            self.form = _Polar(shape, lat_0)
        else:
            self.form = _Spherical(lat_0) if shape.is_sphere else _Geodesic(shape, lat_0)

    def domain(self) -> Domain:
        # On an ellipsoid, the geodesics from the centre cross within 0.6 degrees of its antipode.
        south = -89.3 if isinstance(self.form, _Geodesic) else -90.0
        return super().domain()._replace(latitudes=(south, 90.0))

    def forward(self, lon: Angle, lat: Angle) -> tuple[Real, Real]:
        return self.form.forward(lon, lat)

    def inverse(self, x: Real, y: Real) -> tuple[Angle, Angle]:
        return self.form.inverse(x, y)

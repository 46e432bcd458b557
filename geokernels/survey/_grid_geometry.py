"""Points from directions and distances, and back: in the plane, or on the ellipsoid under a map."""

from geokernels._distortion.tissot import Indicatrix, SteppedPlane, indicatrix
from geokernels._formula import Constants, Real, atan2d, hypot, iterate, only_where, sincosd, where
from geokernels._kernels.core.angle import Angle, Degrees
from geokernels._kernels.core.cartesian import one_turn
from geokernels._kernels.geodesics.direct import travel
from geokernels._kernels.geodesics.inverse import between, metres, shortest_line
from geokernels._kernels.geodesics.line import Ends, Line
from geokernels._kernels.geodesics.sphere import auxiliary_sphere
from geokernels._kernels.steps import Point

_PARALLEL = 1e-12  # the sine of an angle at which rays cannot be said to cross


class PlaneGeometry(Constants):
    """Directions are grid bearings, and distances those of the plane.

    `axes` says what x and y measure: 1 is east, 2 north, and their negatives west and south.
    """

    def __init__(self, axes: tuple[int, int]) -> None:
        self.axes = axes

    def east_north(self, x: Real, y: Real) -> tuple[Real, Real]:
        first, second = (v if axis > 0 else -v for v, axis in zip((x, y), self.axes, strict=True))
        return (first, second) if abs(self.axes[0]) == 1 else (second, first)

    def xy(self, east: Real, north: Real) -> tuple[Real, Real]:
        x, y = ({1: east, 2: north, -1: -east, -2: -north}[axis] for axis in self.axes)
        return x, y

    def polar(self, x: Real, y: Real, azimuth: Real, distance: Real) -> tuple[Real, Real, Real]:
        """The end of a line, and its direction there."""
        dx, dy = self.xy(*sincosd(azimuth))
        return x + distance * dx, y + distance * dy, azimuth

    def join(self, x1: Real, y1: Real, x2: Real, y2: Real) -> tuple[Real, Real]:
        east, north = self.east_north(x2 - x1, y2 - y1)
        distance = hypot(east, north)
        return distance, where(distance == 0.0, 0.0, one_turn(atan2d(east, north)))

    def intersection(
        self, x1: Real, y1: Real, azimuth1: Real, x2: Real, y2: Real, azimuth2: Real
    ) -> tuple[Real, Real]:
        east, north = self.east_north(x2 - x1, y2 - y1)
        (sin1, cos1), (sin2, cos2) = sincosd(azimuth1), sincosd(azimuth2)
        crossing = sincosd(azimuth1 - azimuth2)[0]
        first = (east * cos2 - north * sin2) / crossing
        second = (east * cos1 - north * sin1) / crossing
        ahead = (first >= 0.0) & (second >= 0.0) & (abs(crossing) > _PARALLEL)
        return self.polar(x1, y1, azimuth1, only_where(ahead, first))[:2]

    def new_point(self, x: Real, y: Real, azimuth: Real, distance: Real) -> tuple[Real, Real]:
        return self.polar(x, y, azimuth, distance)[:2]

    def leg(
        self, x: Real, y: Real, backsight: Real, angle: Real, distance: Real
    ) -> tuple[Real, Real, Real]:
        """The next station of a traverse, and the direction back from it."""
        x, y, onward = self.polar(x, y, backsight + angle, only_where(distance >= 0.0, distance))
        return x, y, one_turn(onward + 180.0)


class MappedGeometry(PlaneGeometry):
    """Directions are azimuths, and distances those of geodesics on the ellipsoid."""

    def __init__(self, axes: tuple[int, int], plane: SteppedPlane) -> None:
        super().__init__(axes)
        self.plane, self.unit = plane, plane.metres
        self.sphere = auxiliary_sphere(plane.spheroid)

    def lonlat(self, x: Real, y: Real) -> tuple[Angle, Angle]:
        lon, lat = self.plane.step.inverse(Point(*self.east_north(x, y))).lonlat
        return Degrees(lon.degrees), Degrees(lat.degrees)

    def project(self, lon: Angle, lat: Angle) -> tuple[Real, Real]:
        return self.xy(*self.plane.step.forward(Point(lon, lat)).xy)

    def distortion(self, x: Real, y: Real) -> Indicatrix:
        lon, lat = self.lonlat(x, y)
        return indicatrix(self.plane, lon.degrees, lat.degrees)[0]

    def geodesic(self, x1: Real, y1: Real, x2: Real, y2: Real) -> tuple[Ends, Line]:
        ends = between(self.sphere, *self.lonlat(x1, y1), *self.lonlat(x2, y2))
        return ends, shortest_line(self.sphere, ends, antipodes=False)

    def polar(self, x: Real, y: Real, azimuth: Real, distance: Real) -> tuple[Real, Real, Real]:
        start = self.lonlat(x, y)
        lon, lat, onward = travel(self.sphere, *start, Degrees(azimuth), distance * self.unit)
        return *self.project(lon, lat), onward.degrees

    def join(self, x1: Real, y1: Real, x2: Real, y2: Real) -> tuple[Real, Real]:
        ends = between(self.sphere, *self.lonlat(x1, y1), *self.lonlat(x2, y2))
        line = shortest_line(self.sphere, ends)
        distance = metres(self.sphere, ends, line) / self.unit
        return distance, where(distance == 0.0, 0.0, one_turn(line.azimuth1.degrees))

    def intersection(
        self, x1: Real, y1: Real, azimuth1: Real, x2: Real, y2: Real, azimuth2: Real
    ) -> tuple[Real, Real]:
        """Slide along the first geodesic until the second station sees the point as it should."""
        sphere, first, second = self.sphere, self.lonlat(x1, y1), self.lonlat(x2, y2)

        def step(distance: Real, _: Real) -> tuple[tuple[Real, Real], Real]:
            lon, lat, onward = travel(sphere, *first, Degrees(azimuth1), distance)
            ends = between(sphere, *second, lon, lat)
            sight = shortest_line(sphere, ends, antipodes=False)
            miss = sight.azimuth1.degrees - azimuth2
            aside, ahead = (metres(sphere, ends, sight) * each for each in sincosd(miss))
            crossing = sincosd(sight.azimuth2.degrees - miss - onward.degrees)[0]
            change = only_where(abs(crossing) > _PARALLEL, aside / crossing)
            return (distance + change, ahead), aside

        distance, ahead = iterate(step, (0.0, 0.0), tolerance=1e-14 * sphere.a, limit=30)
        # Rays that diverge meet again on the far side of the globe: that is no intersection.
        found = (distance >= -1e-6) & (ahead >= -1e-6) & (distance + ahead < 3.0 * sphere.a)
        return self.project(
            *travel(sphere, *first, Degrees(azimuth1), only_where(found, distance))[:2]
        )

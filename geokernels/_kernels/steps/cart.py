"""Geographic to geocentric coordinates, and back by Bowring's iteration."""

from geokernels._formula import Real, hypot, iterate, maximum, sqrt, where, where_rare
from geokernels._kernels.core.angle import Angle, Direction
from geokernels._kernels.core.parameters import Parameters
from geokernels._kernels.ellipsoid.spheroid import Spheroid
from geokernels._kernels.steps import Point, Step


def to_geocentric(
    spheroid: Spheroid, lon: Angle, lat: Angle, height: Real
) -> tuple[Real, Real, Real]:
    normal = spheroid.a * spheroid.normal_radius(lat)
    from_axis = (normal + height) * lat.cos
    return (
        from_axis * lon.cos,
        from_axis * lon.sin,
        (normal * (1.0 - spheroid.e2) + height) * lat.sin,
    )


def from_geocentric(spheroid: Spheroid, x: Real, y: Real, z: Real) -> tuple[Angle, Angle, Real]:
    shrink, b, e2 = 1.0 / spheroid.a, 1.0 - spheroid.f, spheroid.e2
    p, z = hypot(x, y) * shrink, z * shrink

    def bowring(sine: Real, cosine: Real) -> tuple[Real, Real]:
        """A better normal, from a vector along the reduced latitude: the line through the point
        and that latitude's centre of curvature."""
        squared = sine * sine + cosine * cosine
        cube = squared * sqrt(squared)
        return z * cube + e2 / b * sine**3, p * cube - e2 * cosine**3

    def refine(north: Real, out: Real) -> tuple[tuple[Real, Real], Real]:
        # Inside the evolute, 43 km about the centre, the line may cross the axis.
        better_north, better_out = Direction(*bowring(b * north, maximum(out, 0.0))).sincos
        return (better_north, better_out), better_north * out - better_out * north

    def converge() -> tuple[Real, ...]:
        start = Direction(
            *where((normal[1] > 0.0), normal, (where(z < 0.0, -1.0, 1.0), 0.0))
        ).sincos
        return iterate(refine, start, tolerance=1e-15, limit=100)

    # The error after one step grows as e^6 h^2, and is below 4 nm within 550 m of the Earth.
    normal = bowring(z, b * p)
    altitude = abs(p * p + z * z * (1.0 / (b * b)) - 1.0)
    weak = altitude * altitude * e2**3

    def twice() -> tuple[Real, ...]:
        hard = (p * p + z * z < 0.25) | (p * p + z * z > 1e12) | (e2 > 0.01)
        return where_rare(hard, converge, bowring(b * normal[0], normal[1]))

    lat = Direction(*where_rare((weak > 1e-14) | (altitude > 0.5), twice, normal))
    height = p * lat.cos + z * lat.sin - sqrt(1.0 - e2 * lat.sin * lat.sin)
    return Direction(y, x), lat, spheroid.a * height


class Geocentric(Step):
    names = ("cart", "geocent")
    takes, gives = "angles", "numbers"

    def __init__(self, parameters: Parameters) -> None:
        self.spheroid = parameters.spheroid

    def forward(self, point: Point) -> Point:
        return point.moved(*to_geocentric(self.spheroid, *point.lonlat, point.z))

    def inverse(self, point: Point) -> Point:
        return point.moved(*from_geocentric(self.spheroid, *point.xyz))

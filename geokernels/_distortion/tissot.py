"""Tissot's indicatrix, from the exact derivatives of a projection's own formula."""

from geokernels._distortion.elevation import ground_lift
from geokernels._formula import (
    DEGREES,
    Complex,
    Constants,
    Real,
    atan2d,
    is_finite,
    maximum,
    minimum,
    notify,
    only_where,
    sincosd,
    sqrt,
    variables,
    where,
    where_rare,
)
from geokernels._kernels.core.angle import Angle, Degrees
from geokernels._kernels.core.domain import lonlat
from geokernels._kernels.ellipsoid.spheroid import Spheroid
from geokernels._kernels.steps import Point, Step
from geokernels._messages import Message

SINGULAR = Message("the map's formula has no derivatives at some points")
JACOBIAN = ("east_x", "east_y", "north_x", "north_y")
SEMI_AXES = ("tissot_semimajor", "tissot_semiminor")
# Semi-axes that differ by less than this part of their sum differ by rounding alone.
_CIRCLE = 1e-13
# A scale within this of 1 is true.
_TRUE = 1e-12
NO_AZIMUTH = -1.0
"""Stands for a direction that does not exist, since a NaN would spoil the point's other fields."""


class Plane(Constants):
    """A map of an ellipsoid, in metres east and north whatever the units and axes of its CRS."""

    spheroid: Spheroid

    def project(self, lon: Angle, lat: Angle) -> tuple[Real, Real]:
        raise NotImplementedError


class SteppedPlane(Plane):
    """The map that a step makes, from angles to a unit of so many `metres`."""

    def __init__(self, spheroid: Spheroid, step: Step, metres: float) -> None:
        self.spheroid, self.step, self.metres = spheroid, step, metres

    def project(self, lon: Angle, lat: Angle) -> tuple[Real, Real]:
        x, y = self.step.forward(Point(lon, lat)).xy
        return x * self.metres, y * self.metres


class Indicatrix:
    """The images of unit steps east and north on the ellipsoid or the ground, each as x + iy.

    A step dz goes to p dz + q conj(dz), so the semi-axes are |p| + |q| and |p| - |q|. On a
    conformal map q is a rounding error, where the textbook's h² + k² - 2s leaves its square root.
    The attributes are the public fields; a kernel computes only those that it returns.
    """

    def __init__(self, east: Complex, north: Complex, radii: tuple[Real, Real]) -> None:
        """`radii` are those of the parallel and the meridian, over the semi-major axis."""
        self.east_x, self.east_y = east.real, east.imag
        self.north_x, self.north_y = north.real, north.imag
        self.dx_dlam, self.dy_dlam = east.real * radii[0], east.imag * radii[0]
        self.dx_dphi, self.dy_dphi = north.real * radii[1], north.imag * radii[1]

        corner = east.conjugate() * north
        self.areal_scale = area = abs(corner.imag)
        self.meridian_convergence = atan2d(0.0 - north.real, north.imag)

        p = Complex(east.real + north.imag, east.imag - north.real) * 0.5
        q = Complex(east.real - north.imag, east.imag + north.real) * 0.5
        mean = sqrt(area)

        def ellipse() -> tuple[Real, ...]:
            major, spread = abs(p) + abs(q), minimum(abs(p), abs(q))
            return (
                abs(east),
                abs(north),
                major,
                minimum(area / major, major),
                2.0 * atan2d(spread, mean),
                atan2d(area, abs(corner.real)),
                where(spread <= 10 * _CIRCLE * major, 0.0, _axis_bearing(p * q)),
            )

        # Most maps in use are conformal, and their circles need no more roots or arctangents.
        is_circle = minimum(p.norm_squared, q.norm_squared) < _CIRCLE**2 * area
        found = where_rare(~is_circle, ellipse, (mean, mean, mean, mean, 0.0, 90.0, 0.0))
        self.parallel_scale, self.meridional_scale, major, minor = found[:4]
        self.angular_distortion, self.meridian_parallel_angle, self.tissot_azimuth = found[4:]
        self.tissot_semimajor, self.tissot_semiminor = major, minor
        self.linear_alteration = linear_alteration(major, minor)
        self.dilatation = major / minor
        beltrami = q / p
        self.beltrami_real, self.beltrami_imag = beltrami.real, beltrami.imag

    def image(self, east: Real, north: Real) -> tuple[Real, Real]:
        """A step on the ellipsoid, as the map shows it."""
        return east * self.east_x + north * self.north_x, east * self.east_y + north * self.north_y

    def look_along(self, azimuth: Real) -> None:
        """Add the fields of a unit step in this azimuth, in degrees."""
        x, y = self.image(*sincosd(azimuth))
        self.directional_scale = sqrt(x * x + y * y)
        bearing = atan2d(x, y)
        self.grid_bearing = where(bearing < -1e-12, bearing + 360.0, maximum(bearing, 0.0))

    @property
    def true_scale_azimuth1(self) -> Real:
        return minimum(*self._true_scale_azimuths())

    @property
    def true_scale_azimuth2(self) -> Real:
        return maximum(*self._true_scale_azimuths())

    def _true_scale_azimuths(self) -> tuple[Real, Real]:
        """They lie at w from the azimuth of the largest scale, with tan² w = (a² - 1)/(1 - b²)."""
        major, minor = self.tissot_semimajor, self.tissot_semiminor
        h, k = self.meridional_scale, self.parallel_scale
        shear = self.east_x * self.north_x + self.east_y * self.north_y
        longer = where(major > 1.0 + _TRUE, (major - 1.0) * (major + 1.0), 0.0)
        shorter = where(minor < 1.0 - _TRUE, (1.0 - minor) * (1.0 + minor), 0.0)
        everywhere = longer + shorter <= 0.0
        axis = where(everywhere, 45.0, 0.5 * atan2d(2.0 * shear, (h - k) * (h + k)))
        aside = where(everywhere, 45.0, atan2d(sqrt(longer), sqrt(shorter)))
        exist = (major >= 1.0 - _TRUE) & (minor <= 1.0 + _TRUE)
        one, other = (where(exist, _half_turn(axis + w), NO_AZIMUTH) for w in (aside, -aside))
        return one, other


def linear_alteration(major: Real, minor: Real) -> Real:
    """In cm/km, in the direction where it is worst."""
    return 1e5 * (where(major + minor > 2.0, major, minor) - 1.0)


def _axis_bearing(square: Complex) -> Real:
    """In [0, 180), for the axis along a number's square root. Rounding leaves north at 0."""
    bearing = 0.5 * atan2d(square.imag, -square.real)
    return where(bearing < -1e-9, bearing + 180.0, maximum(bearing, 0.0))


def _half_turn(angle: Real) -> Real:
    """From [-180, 180] to [0, 180). Rounding leaves north at 0."""
    angle = where(angle < 0.0, angle + 180.0, angle)
    return where(angle > 180.0 - 1e-9, 0.0, angle)


def indicatrix(
    plane: Plane, lon: Real, lat: Real, lift: Real | None = None
) -> tuple[Indicatrix, tuple[Real, Real]]:
    """The distortion at a point given in degrees, and the point's place on the plane.

    Both are NaN outside the map's domain; the distortion is not finite at a pole. With a
    `lift`, (R + h)/R, it is against the ground.
    """
    lam, phi = variables(lon, lat)
    (x, dx), (y, dy) = map(lam.split, plane.project(Degrees(lam), Degrees(phi)))
    radii = ground_radii(plane.spheroid, Degrees(lat), lift)
    # A formula marks its domain in the values alone. One division serves both radii.
    common = only_where(is_finite(x + y), DEGREES / (plane.spheroid.a * radii[0] * radii[1]))
    east, north = (Complex(dx[i], dy[i]) * (common * radii[1 - i]) for i in (0, 1))
    return Indicatrix(east, north, radii), (x, y)


def ground_radii(shape: Spheroid, lat: Angle, lift: Real | None) -> tuple[Real, Real]:
    """Those of the parallel and the meridian, over the semi-major axis."""
    radii = shape.parallel_radius(lat), shape.meridian_radius(lat)
    if lift is None:
        return radii
    return radii[0] * lift, radii[1] * lift


def measure(
    plane: Plane,
    names: tuple[str, ...],
    lon: Real,
    lat: Real,
    azimuth: Real | None = None,
    lift: Real | None = None,
) -> list[Real]:
    """The formula for a kernel. It gives `SINGULAR` notice of points that need a limit."""
    found, (x, y) = indicatrix(plane, lon, lonlat(lon, lat)[1].degrees, lift)
    if azimuth is not None:
        found.look_along(azimuth)
    regular = is_finite(found.areal_scale)
    notify(is_finite(x + y if lift is None else x + y + lift) & ~regular, SINGULAR)
    first, *rest = (getattr(found, name) for name in names)
    return [only_where(regular, first), *rest]


def measure_on_ground(
    plane: Plane,
    names: tuple[str, ...],
    lon: Real,
    lat: Real,
    height: Real,
    azimuth: Real | None = None,
) -> list[Real]:
    lift = ground_lift(plane.spheroid, Degrees(lonlat(lon, lat)[1].degrees), height)
    return measure(plane, names, lon, lat, azimuth, lift)


def position(plane: Plane, lon: Real, lat: Real) -> tuple[Real, Real]:
    return plane.project(*lonlat(lon, lat))

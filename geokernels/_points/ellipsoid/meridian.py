"""Functions of the latitude: meridian arc, isometric latitude, radii, a1-a8 and b1-b8."""

from collections.abc import Callable
from functools import lru_cache
from numbers import Integral

from geokernels._arrays.adapter import ArrayFunction
from geokernels._arrays.expressions import takes_expressions
from geokernels._arrays.pointwise import pointwise
from geokernels._arrays.quantity import AZIMUTH, LATITUDE, Quantity
from geokernels._docstrings import documented, documented_like
from geokernels._engine.kernel import Kernel
from geokernels._errors import InputError
from geokernels._formula import Real, sincosd
from geokernels._kernels.core.domain import latitude
from geokernels._kernels.ellipsoid.spheroid import IsometricLatitude, MeridianArc, Spheroid
from geokernels._kernels.ellipsoid.taylor import ORDER, TaylorCoefficients
from geokernels._labels.units import METRE, ONE
from geokernels._points.ellipsoid.figure import ARC_ORDER, EllipsoidLike, arc_coefficients
from geokernels._points.ellipsoid.label_checks import WGS84_OR_LABEL, spheroid_at, spheroid_by_label
from geokernels._types import Array, Errors

_ARC = Quantity("arc", METRE, "meridian arc from the equator")
_ISOMETRIC = Quantity("isometric", ONE, "isometric latitude")
_SECTION = Quantity("normal_radius", METRE, "radius of curvature of the normal section")
_ORDERS = range(1, ORDER + 1)
_A = [
    Quantity(f"a{n}", METRE, f"Taylor coefficient a{n} of the transverse Mercator") for n in _ORDERS
]
_B = [
    Quantity(f"b{n}", None, f"Taylor coefficient b{n} of the inverse, in m^-{n}") for n in _ORDERS
]


def _arc(a: Real, arc: MeridianArc, lat: Real) -> Real:
    return a * arc.length(latitude(lat))


def _truncated_arc(radius: Real, coefficients: tuple[Real, ...], lat: Real) -> Real:
    """radius (C0 lat + C2 sin 2 lat + ...), by Clenshaw's sum."""
    angle = latitude(lat)
    twice_cos = 2.0 - 4.0 * angle.sin_squared
    total, previous = 0.0, 0.0
    for coefficient in coefficients[:0:-1]:
        total, previous = coefficient + twice_cos * total - previous, total
    return radius * (coefficients[0] * angle.radians + 2.0 * angle.sin * angle.cos * total)


def _footpoint(a: Real, arc: MeridianArc, length: Real) -> Real:
    return arc.footpoint(length / a).degrees


def _isometric(isometric: IsometricLatitude, lat: Real) -> Real:
    return isometric.of(latitude(lat))


def _from_isometric(isometric: IsometricLatitude, value: Real) -> Real:
    return isometric.to_geodetic(value).degrees


def _radius(a: Real, radius: Callable[..., Real], lat: Real) -> Real:
    return a * radius(latitude(lat))


def _section_radius(spheroid: Spheroid, lat: Real, azimuth: Real) -> Real:
    """Euler's formula, with N/M = 1 + e'² cos² lat."""
    parallel = latitude(lat)
    excess = spheroid.second_e2 * (parallel.cos * sincosd(azimuth)[1]) ** 2
    return spheroid.a * spheroid.normal_radius(parallel) / (1.0 + excess)


def _coefficients(coefficients: TaylorCoefficients, lat: Real) -> list[Real]:
    return coefficients.in_metres(latitude(lat))


@lru_cache(maxsize=64)
def _arc_function(spheroid: Spheroid, inverse: bool) -> ArrayFunction:
    kernel = Kernel(_footpoint if inverse else _arc, spheroid.a, MeridianArc(spheroid), inputs=1)
    return ArrayFunction(kernel, *(([_ARC], [LATITUDE]) if inverse else ([LATITUDE], [_ARC])))


@lru_cache(maxsize=64)
def _truncated_function(spheroid: Spheroid, order: int) -> ArrayFunction:
    radius, coefficients = spheroid.a * (1 - spheroid.e2), arc_coefficients(spheroid.e2, order)
    return ArrayFunction(Kernel(_truncated_arc, radius, coefficients, inputs=1), [LATITUDE], [_ARC])


@lru_cache(maxsize=64)
def _isometric_function(spheroid: Spheroid, inverse: bool) -> ArrayFunction:
    formula = _from_isometric if inverse else _isometric
    kernel = Kernel(
        formula, IsometricLatitude(spheroid), inputs=1, fills=None
    )  # poles are infinite
    ends = ([_ISOMETRIC], [LATITUDE]) if inverse else ([LATITUDE], [_ISOMETRIC])
    return ArrayFunction(kernel, *ends)


@lru_cache(maxsize=64)
def _radius_function(spheroid: Spheroid, name: str, long_name: str) -> ArrayFunction:
    kernel = Kernel(_radius, spheroid.a, getattr(spheroid, name), inputs=1)
    return ArrayFunction(kernel, [LATITUDE], [Quantity(name, METRE, long_name)])


@lru_cache(maxsize=64)
def _coefficient_function(spheroid: Spheroid, inverse: bool) -> ArrayFunction:
    kernel = Kernel(_coefficients, TaylorCoefficients(spheroid, inverse=inverse), inputs=1)
    return ArrayFunction(kernel, [LATITUDE], _B if inverse else _A)


@documented
@takes_expressions
def meridian_arc(
    lat: Array | float,
    *,
    order: int | None = None,
    ellipsoid: EllipsoidLike | None = WGS84_OR_LABEL,
    errors: Errors = "nan",
    threads: int | None = None,
) -> Array:
    """The distance along a meridian from the equator.

    Parameters
    ----------
    order : int, optional
        From 0 to 6: sum the textbooks' series, and stop at this power of e². By default the arc is
        exact to rounding.

    Returns
    -------
    float or array
        Metres; negative in the south.

    References
    ----------
    Snyder (1987), Map Projections: A Working Manual, USGS Professional Paper 1395, chapter 3.

    Examples
    --------
    >>> round(gk.meridian_arc(90.0), 3)
    10001965.729
    """
    spheroid = spheroid_at(ellipsoid, lat)
    if order is None:
        function = _arc_function(spheroid, False)
    elif isinstance(order, Integral) and order is not True and 0 <= order <= ARC_ORDER:
        function = _truncated_function(spheroid, int(order))
    else:
        raise InputError(f"order must be a whole number from 0 to {ARC_ORDER}, not {order!r:.60}")
    return function(lat, errors=errors, threads=threads)[0]


@documented_like(meridian_arc)
@takes_expressions
def footpoint_latitude(
    arc: Array | float,
    *,
    ellipsoid: EllipsoidLike | None = WGS84_OR_LABEL,
    errors: Errors = "nan",
    threads: int | None = None,
) -> Array:
    """The latitude at a meridian arc: the inverse of `meridian_arc`.

    Parameters
    ----------
    arc : float or array
        Metres from the equator, positive north.

    Returns
    -------
    float or array
        Geodetic latitude in degrees; NaN beyond the pole.
    """
    function = _arc_function(spheroid_by_label(ellipsoid, arc), True)
    return function(arc, errors=errors, threads=threads)[0]


@documented_like(meridian_arc)
@takes_expressions
def isometric_latitude(
    lat: Array | float,
    *,
    ellipsoid: EllipsoidLike | None = WGS84_OR_LABEL,
    errors: Errors = "nan",
    threads: int | None = None,
) -> Array:
    """The isometric latitude, L = asinh(tan lat) - e atanh(e sin lat).

    Returns
    -------
    float or array
        L, without unit; infinite at the poles.
    """
    function = _isometric_function(spheroid_at(ellipsoid, lat), False)
    return function(lat, errors=errors, threads=threads)[0]


@documented_like(footpoint_latitude)
@takes_expressions
def latitude_from_isometric(
    isometric: Array | float,
    *,
    ellipsoid: EllipsoidLike | None = WGS84_OR_LABEL,
    errors: Errors = "nan",
    threads: int | None = None,
) -> Array:
    """The latitude that has an isometric latitude: the inverse of `isometric_latitude`.

    Parameters
    ----------
    isometric : float or array
        L, without unit, positive north.

    Returns
    -------
    float or array
        Geodetic latitude in degrees.
    """
    function = _isometric_function(spheroid_by_label(ellipsoid, isometric), True)
    return function(isometric, errors=errors, threads=threads)[0]


@documented
@takes_expressions
def meridian_radius(
    lat: Array | float,
    *,
    ellipsoid: EllipsoidLike | None = WGS84_OR_LABEL,
    errors: Errors = "nan",
    threads: int | None = None,
) -> Array:
    """The radius of curvature along the meridian, M = a (1 - e²) / (1 - e² sin² lat)^(3/2).

    Returns
    -------
    float or array
        M in metres.

    References
    ----------
    Snyder (1987), Map Projections: A Working Manual, USGS Professional Paper 1395, chapter 4.
    """
    function = _radius_function(
        spheroid_at(ellipsoid, lat), "meridian_radius", "meridian radius of curvature"
    )
    return function(lat, errors=errors, threads=threads)[0]


@documented_like(meridian_radius)
@takes_expressions
def normal_radius(
    lat: Array | float,
    *,
    azimuth: Array | float | None = None,
    ellipsoid: EllipsoidLike | None = WGS84_OR_LABEL,
    errors: Errors = "nan",
    threads: int | None = None,
) -> Array:
    """The radius of curvature in the prime vertical, N = a / sqrt(1 - e² sin² lat).

    Parameters
    ----------
    azimuth : float or array, optional
        In degrees clockwise from north. The radius is then that of the normal section in this
        direction, by Euler's formula 1/R = cos² A / M + sin² A / N.

    Returns
    -------
    float or array
        In metres. Without an azimuth it is N, the radius across the meridian.
    """
    spheroid = spheroid_at(ellipsoid, lat)
    if azimuth is not None:
        section = pointwise(_section_radius, spheroid, takes=(LATITUDE, AZIMUTH), gives=(_SECTION,))
        return section(lat, azimuth, errors=errors, threads=threads)[0]
    function = _radius_function(spheroid, "normal_radius", "prime vertical radius of curvature")
    return function(lat, errors=errors, threads=threads)[0]


@documented
@takes_expressions
def utm_coefficients(
    lat: Array | float,
    *,
    inverse: bool = False,
    ellipsoid: EllipsoidLike | None = WGS84_OR_LABEL,
    errors: Errors = "nan",
    threads: int | None = None,
) -> tuple[Array, Array, Array, Array, Array, Array, Array, Array]:
    """The transverse Mercator's Taylor coefficients, a1 to a8 or b1 to b8.

    a_n = (1/n!) d^n(beta)/dL^n and b_n = (1/n!) d^nL/d(beta)^n, with beta the meridian arc and L
    the isometric latitude.

    Parameters
    ----------
    lat : float or array
        Geodetic latitude in degrees, positive north; with `inverse`, the footpoint latitude.
    inverse : bool, default False
        Whether to give the b_n of the inverse projection.

    Returns
    -------
    a1, a2, a3, a4, a5, a6, a7, a8 : float or array
        Each shaped like `lat`: a_n in metres, or with `inverse` b_n in m^-n.

    Notes
    -----
    The series are those of Ben Hadj Salem (2016), derived anew: the a5 to a8 and b5 to b7 printed
    there are truncated or wrong.
    """
    function = _coefficient_function(spheroid_at(ellipsoid, lat), bool(inverse))
    return function(lat, errors=errors, threads=threads)

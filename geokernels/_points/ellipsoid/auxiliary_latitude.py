"""The latitudes that stand in for the geodetic one on a sphere."""

from collections.abc import Callable
from functools import lru_cache
from typing import Literal, TypeAlias, overload

from geokernels._arrays.adapter import ArrayFunction
from geokernels._arrays.expressions import takes_expressions
from geokernels._arrays.pointwise import pointwise
from geokernels._arrays.quantity import ELLIPSOIDAL_HEIGHT, LATITUDE, Quantity
from geokernels._docstrings import documented
from geokernels._engine.kernel import Kernel
from geokernels._errors import InputError
from geokernels._formula import Real, only_where, sqrt
from geokernels._kernels.core.angle import Angle, Degrees, Direction
from geokernels._kernels.core.domain import latitude
from geokernels._kernels.ellipsoid.latitudes import auxiliary
from geokernels._kernels.ellipsoid.spheroid import Spheroid, confocal_minor_squared
from geokernels._kernels.steps.cart import from_geocentric, to_geocentric
from geokernels._labels.units import DEGREE, METRE
from geokernels._messages import Cure
from geokernels._points.ellipsoid.figure import EllipsoidLike
from geokernels._points.ellipsoid.label_checks import WGS84_OR_LABEL, spheroid_at
from geokernels._types import Array, Errors

Kind: TypeAlias = Literal["geocentric", "reduced", "conformal", "authalic", "rectifying"]

# The tangents of these are that of the geodetic latitude times a power of b / a.
_AXIS_RATIO_POWERS = {"geocentric": 2, "reduced": 1}
_KINDS = (*_AXIS_RATIO_POWERS, "conformal", "authalic", "rectifying")


def _with_tangent_times(factor: Real, lat: Real) -> Real:
    sine, cosine = latitude(lat).sincos
    return Direction(factor * sine, cosine).degrees


def _mapped(mapping: Callable[[Angle], Angle], lat: Real) -> Real:
    return mapping(latitude(lat)).degrees


def _in_space(spheroid: Spheroid, focus2: Real, lat: Real, height: Real) -> tuple[Real, Real]:
    """Ellipsoidal coordinates for these foci. Where they meet, the coordinates are spherical."""
    p, _, z = to_geocentric(spheroid, Degrees(0.0), latitude(lat), height)
    minor2 = confocal_minor_squared(focus2, only_where(p >= 0.0, p), z)
    return Direction(z * sqrt(minor2 + focus2), p * sqrt(minor2)).degrees, sqrt(minor2)


def _from_space(spheroid: Spheroid, focus2: Real, lat: Real, minor: Real) -> tuple[Real, Real]:
    sine, cosine = latitude(lat).sincos
    p, z = sqrt(minor * minor + focus2) * cosine, only_where(minor >= 0.0, minor) * sine
    _, geodetic, height = from_geocentric(spheroid, p, 0.0, z)
    return geodetic.degrees, height


def _function_in_space(spheroid: Spheroid, kind: str, inverse: bool) -> ArrayFunction:
    focus2 = spheroid.a**2 * spheroid.e2 * (kind == "reduced")
    meaning = "semi-minor axis of the confocal ellipsoid" if focus2 else "geocentric radius"
    geodetic, other = (
        (LATITUDE, ELLIPSOIDAL_HEIGHT),
        (_latitude(kind), Quantity("radius", METRE, meaning)),
    )
    if inverse:
        return pointwise(_from_space, spheroid, focus2, takes=other, gives=geodetic)
    return pointwise(_in_space, spheroid, focus2, takes=geodetic, gives=other)


def _latitude(kind: str) -> Quantity:
    # Plain degrees: in `degrees_north`, CF readers would take it for the geodetic latitude.
    return Quantity(f"{kind}_latitude", DEGREE, f"{kind} latitude", axis="y")


@lru_cache(maxsize=64)
def _function(spheroid: Spheroid, kind: str, inverse: bool) -> ArrayFunction:
    if power := _AXIS_RATIO_POWERS.get(kind):
        factor = (1 - spheroid.f) ** (-power if inverse else power)
        kernel = Kernel(_with_tangent_times, factor, inputs=1)
    else:
        maps = auxiliary(kind, spheroid.e2)
        kernel = Kernel(_mapped, maps.to_geodetic if inverse else maps.of, inputs=1)
    other = _latitude(kind)
    return ArrayFunction(kernel, *(([other], [LATITUDE]) if inverse else ([LATITUDE], [other])))


@overload
def auxiliary_latitude(
    lat: Array | float,
    kind: Kind,
    *,
    inverse: bool = ...,
    ellipsoid: EllipsoidLike | None = ...,
    errors: Errors = ...,
    threads: int | None = ...,
) -> Array: ...
@overload
def auxiliary_latitude(
    lat: Array | float,
    kind: Kind,
    *,
    height: Array | float,
    ellipsoid: EllipsoidLike | None = ...,
    errors: Errors = ...,
    threads: int | None = ...,
) -> tuple[Array, Array]: ...
@overload
def auxiliary_latitude(
    lat: Array | float,
    kind: Kind,
    *,
    inverse: Literal[True],
    radius: Array | float,
    ellipsoid: EllipsoidLike | None = ...,
    errors: Errors = ...,
    threads: int | None = ...,
) -> tuple[Array, Array]: ...
@documented
@takes_expressions
def auxiliary_latitude(
    lat: Array | float,
    kind: Kind,
    *,
    inverse: bool = False,
    height: Array | float | None = None,
    radius: Array | float | None = None,
    ellipsoid: EllipsoidLike | None = WGS84_OR_LABEL,
    errors: Errors = "nan",
    threads: int | None = None,
) -> Array | tuple[Array, Array]:
    """An auxiliary latitude from the geodetic one, or back.

    Parameters
    ----------
    lat : float or array
        Geodetic latitude in degrees, positive north; with `inverse`, the auxiliary latitude.
    kind : {"geocentric", "reduced", "conformal", "authalic", "rectifying"}
        Which auxiliary latitude. The reduced one is also called parametric.
    inverse : bool, default False
        Whether to go from the auxiliary latitude to the geodetic one.
    height : float or array, optional
        Metres above the ellipsoid, for the spherical ("geocentric") or the ellipsoidal ("reduced")
        coordinates of a point in space.
    radius : float or array, optional
        With `inverse`, the point's other such coordinate, in metres: the distance from the centre,
        or the semi-minor axis u of the confocal ellipsoid through it.

    Returns
    -------
    float or array, or two of them
        The other latitude in degrees. With `height` the radius follows it, and with `radius` the
        height.

    References
    ----------
    Snyder (1987), Map Projections: A Working Manual, USGS Professional Paper 1395, chapter 3.
    """
    if not isinstance(kind, str) or kind not in _KINDS:
        raise InputError(f"kind must be one of {', '.join(_KINDS)}, not {kind!r:.60}")
    spheroid = spheroid_at(ellipsoid, lat)
    if height is None and radius is None:
        return _function(spheroid, kind, bool(inverse))(lat, errors=errors, threads=threads)[0]
    if kind not in _AXIS_RATIO_POWERS:
        raise InputError(f"a {kind} latitude has no height: only geocentric and reduced ones do")
    if (height if inverse else radius) is not None:
        raise InputError(
            Cure(
                "{height} goes with a geodetic latitude, and {radius} with {inverse}", inverse=True
            )
        )
    function = _function_in_space(spheroid, kind, bool(inverse))
    other, length = function(lat, radius if inverse else height, errors=errors, threads=threads)
    return other, length

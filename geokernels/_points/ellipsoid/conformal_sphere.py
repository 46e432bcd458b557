"""The public conformal spheres."""

import math
from collections.abc import Callable
from dataclasses import dataclass, field
from functools import cached_property
from numbers import Real as RealNumber
from typing import Any, Literal, TypeAlias

from geokernels._arrays.adapter import ArrayFunction
from geokernels._arrays.expressions import takes_expressions
from geokernels._arrays.labels import Frames
from geokernels._arrays.quantity import LATITUDE, LONGITUDE, Quantity
from geokernels._arrays.values import one_number
from geokernels._docstrings import documented
from geokernels._engine.kernel import Kernel
from geokernels._errors import InputError
from geokernels._formula import Real, where
from geokernels._kernels.core.angle import Degrees, Meridian
from geokernels._kernels.core.domain import latitude, lonlat
from geokernels._kernels.ellipsoid.gauss_sphere import GaussSphere
from geokernels._labels.units import DEGREE, ONE
from geokernels._pickling import State, Stored
from geokernels._points.ellipsoid.figure import Ellipsoid, EllipsoidLike, as_ellipsoid, spheroid_of
from geokernels._points.ellipsoid.label_checks import check_ellipsoid
from geokernels._points.ellipsoid.soldner_sphere import SoldnerSphere
from geokernels._types import Array, Errors

SphereKind: TypeAlias = Literal["gauss", "soldner"]

_KINDS = {"gauss": GaussSphere, "soldner": SoldnerSphere}
_ON_ELLIPSOID = LONGITUDE, LATITUDE
_ON_SPHERE = (
    Quantity("sphere_lon", DEGREE, "longitude on the conformal sphere", axis="x"),
    Quantity("sphere_lat", DEGREE, "latitude on the conformal sphere", axis="y"),
)
_SCALE = Quantity("scale", ONE, "scale from the ellipsoid to the conformal sphere")


def _forward(sphere: GaussSphere, meridian: Meridian, lon: Real, lat: Real) -> list[Real]:
    east, north = lonlat(lon, lat)
    return [angle.degrees for angle in sphere.forward(east.turned(-meridian), north)]


def _inverse(sphere: GaussSphere, meridian: Meridian, lon: Real, lat: Real) -> list[Real]:
    east, north = sphere.inverse(*lonlat(lon, lat))
    return [east.turned(meridian).degrees, north.degrees]


def _scale(sphere: GaussSphere, lat: Real) -> Real:
    """At a pole it is 0 / 0. The limit is 0 if longitudes are stretched, else the value beside."""
    lat = latitude(lat).degrees
    beside = where(abs(lat) == 90.0, lat * (1 - 1e-15), lat)
    return where((abs(lat) == 90.0) & (sphere.exponent > 1.0), 0.0, sphere.scale(Degrees(beside)))


def _degrees(name: str, value: Any, limit: float) -> float:
    value = one_number(value, name, DEGREE)
    if not (isinstance(value, RealNumber) and math.fabs(value) <= limit):
        raise InputError(f"{name} must be one number of degrees within ±{limit}, not {value!r:.60}")
    return float(value)


@dataclass(frozen=True, init=False)
class ConformalSphere(Stored):
    """A conformal map of the ellipsoid onto a sphere, true to scale at one latitude.

    On the sphere, the longitude is `exponent * (lon - lon0)` and the isometric latitude is
    `exponent * L + offset`, with L that on the ellipsoid.

    Parameters
    ----------
    lat0 : float
        The latitude of true scale in degrees.
    lon0 : float, default 0
        The meridian that becomes the sphere's longitude 0, in degrees east.
    kind : {"gauss", "soldner"}, default "gauss"
        On Gauss's sphere the scale departs from 1 as the cube of the distance from `lat0`. On
        Soldner's it does as the square, but the exponent is 1.
    ellipsoid : Ellipsoid, str or CRS, default "WGS84"
        The surface that is mapped.

    Attributes
    ----------
    radius : float
        The sphere's radius in metres: √(Nρ) at `lat0` for Gauss's, and N for Soldner's.
    exponent, offset : float
        The constants of the map, without unit. Gauss's exponent is √(1 + e′² cos⁴ `lat0`).
    sphere_lat0 : float
        The image of `lat0` in degrees.

    References
    ----------
    Commiot and Ben Hadj Salem (2021), Cours de cartographie mathématique, chapter 6.
    """

    _kind = "ConformalSphere"

    lat0: float
    lon0: float
    kind: SphereKind
    ellipsoid: Ellipsoid
    radius: float = field(repr=False)
    exponent: float = field(repr=False)
    offset: float = field(repr=False)
    sphere_lat0: float = field(repr=False)

    def __init__(
        self,
        lat0: float,
        *,
        lon0: float = 0.0,
        kind: SphereKind = "gauss",
        ellipsoid: EllipsoidLike = "WGS84",
    ) -> None:
        if not isinstance(kind, str) or kind not in _KINDS:
            raise InputError(f'kind must be "gauss" or "soldner", not {kind!r:.60}')
        vars(self).update(
            lat0=_degrees("lat0", lat0, 90),
            lon0=_degrees("lon0", lon0, 360),
            kind=kind,
            ellipsoid=as_ellipsoid(ellipsoid),
        )
        vars(self).update(
            radius=float(self.ellipsoid.a * self._sphere.radius),
            exponent=float(self._sphere.exponent),
            offset=float(self._sphere.offset),
            sphere_lat0=float(self._sphere.origin.degrees),
        )

    def _state(self) -> State:
        return {k: v for k, v in vars(self).items() if k not in ("_sphere", "_functions")}

    @cached_property
    def _sphere(self) -> GaussSphere:
        return _KINDS[self.kind](spheroid_of(self.ellipsoid), Degrees(self.lat0))

    def _mapping(self, formula: Callable[..., Any], *ends: tuple[Quantity, ...]) -> ArrayFunction:
        kernel = Kernel(formula, self._sphere, Meridian(self.lon0), inputs=2)
        return ArrayFunction(kernel, ends[0], ends[1], Frames(moves=True))

    @cached_property
    def _functions(self) -> dict[str, ArrayFunction]:
        return {
            "forward": self._mapping(_forward, _ON_ELLIPSOID, _ON_SPHERE),
            "inverse": self._mapping(_inverse, _ON_SPHERE, _ON_ELLIPSOID),
            "scale": ArrayFunction(Kernel(_scale, self._sphere, inputs=1), [LATITUDE], [_SCALE]),
        }

    @documented
    @takes_expressions
    def forward(
        self,
        lon: Array | float,
        lat: Array | float,
        *,
        errors: Errors = "nan",
        threads: int | None = None,
    ) -> tuple[Array, Array]:
        """From the ellipsoid to the sphere.

        Returns
        -------
        lon, lat : float or array
            Degrees on the sphere. Gauss's longitudes reach a little beyond ±180.
        """
        check_ellipsoid(spheroid_of(self.ellipsoid), "sphere", lon, lat)
        return self._functions["forward"](lon, lat, errors=errors, threads=threads)

    @documented
    @takes_expressions
    def inverse(
        self,
        lon: Array | float,
        lat: Array | float,
        *,
        errors: Errors = "nan",
        threads: int | None = None,
    ) -> tuple[Array, Array]:
        """From the sphere to the ellipsoid.

        Parameters
        ----------
        lon, lat : float or array
            Degrees east and north on the sphere.

        Returns
        -------
        lon, lat : float or array
            Degrees on the ellipsoid.
        """
        return self._functions["inverse"](lon, lat, errors=errors, threads=threads)

    @documented
    @takes_expressions
    def scale(
        self, lat: Array | float, *, errors: Errors = "nan", threads: int | None = None
    ) -> Array:
        """The scale factor at a latitude on the ellipsoid.

        Returns
        -------
        float or array
            A short length on the sphere over its original.
        """
        check_ellipsoid(spheroid_of(self.ellipsoid), "sphere", lat)
        return self._functions["scale"](lat, errors=errors, threads=threads)[0]

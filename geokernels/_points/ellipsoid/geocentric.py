"""Between geodetic and geocentric coordinates on an ellipsoid."""

from __future__ import annotations

from functools import lru_cache
from typing import Any

from pyproj.crs import GeocentricCRS, GeographicCRS
from pyproj.crs.coordinate_system import Ellipsoidal3DCS

from geokernels._arrays.expressions import takes_expressions
from geokernels._arrays.georeference import with_system
from geokernels._arrays.pointwise import pointwise
from geokernels._arrays.quantity import ELLIPSOIDAL_HEIGHT, LATITUDE, LONGITUDE, Quantity
from geokernels._docstrings import documented
from geokernels._formula import Real
from geokernels._kernels.core.domain import lonlat
from geokernels._kernels.ellipsoid.spheroid import Spheroid
from geokernels._kernels.steps import cart
from geokernels._labels.units import METRE
from geokernels._planning.system import System, horizontal, system
from geokernels._points.ellipsoid.figure import EllipsoidLike
from geokernels._points.ellipsoid.label_checks import geocentric_label, lonlat_label, spheroid_for
from geokernels._types import Array, Errors

_GEODETIC = LONGITUDE, LATITUDE, ELLIPSOIDAL_HEIGHT._replace(long_name="ellipsoidal height")
_GEOCENTRIC = tuple(
    Quantity(axis, METRE, f"geocentric {axis.upper()}", axis=axis) for axis in "xyz"
)


def _forward(spheroid: Spheroid, lon: Real, lat: Real, height: Real) -> tuple[Real, Real, Real]:
    return cart.to_geocentric(spheroid, *lonlat(lon, lat), height)


def _inverse(spheroid: Spheroid, x: Real, y: Real, z: Real) -> tuple[Real, Real, Real]:
    lon, lat, height = cart.from_geocentric(spheroid, x, y, z)
    return lon.degrees, lat.degrees, height


@documented
@takes_expressions
def to_geocentric(
    lon: Array | float,
    lat: Array | float,
    height: Array | float,
    *,
    ellipsoid: EllipsoidLike | None = None,
    errors: Errors = "nan",
    threads: int | None = None,
) -> tuple[Array, Array, Array]:
    """Geocentric (ECEF) coordinates from geodetic ones.

    Parameters
    ----------
    height : float or array
        Above the ellipsoid, in metres.

    Returns
    -------
    x, y, z : float or array
        In metres: x towards longitude 0, and z towards the north pole.

    Examples
    --------
    >>> [round(each, 3) for each in gk.to_geocentric(0.0, 45.0, 0.0)]
    [4517590.879, 0.0, 4487348.409]
    """
    label = lonlat_label(lon, lat, greenwich=True, stated=True)
    spheroid = spheroid_for(ellipsoid, label)
    function = pointwise(_forward, spheroid, takes=_GEODETIC, gives=_GEOCENTRIC, moves=True)
    results = function(lon, lat, height, errors=errors, threads=threads)
    return _on_datum(results, label, spheroid, geocentric=True)


@documented
@takes_expressions
def from_geocentric(
    x: Array | float,
    y: Array | float,
    z: Array | float,
    *,
    ellipsoid: EllipsoidLike | None = None,
    errors: Errors = "nan",
    threads: int | None = None,
) -> tuple[Array, Array, Array]:
    """Geodetic coordinates from geocentric (ECEF) ones, at any height.

    Parameters
    ----------
    x, y, z : float or array
        In metres: x towards longitude 0, and z towards the north pole.

    Returns
    -------
    lon, lat : float or array
        Degrees east and north.
    height : float or array
        Above the ellipsoid, in metres.

    References
    ----------
    Bowring (1976), Transformation from spatial to geographical coordinates, Survey Review 23.
    """
    label = geocentric_label(x, y, z)
    spheroid = spheroid_for(ellipsoid, label)
    function = pointwise(_inverse, spheroid, takes=_GEOCENTRIC, gives=_GEODETIC, moves=True)
    results = function(x, y, z, errors=errors, threads=threads)
    return _on_datum(results, label, spheroid, geocentric=False)


def _on_datum(results: Any, label: System | None, spheroid: Spheroid, *, geocentric: bool) -> Any:
    """Labelled points stay on their datum, unless another ellipsoid was asked for."""
    if label is None or spheroid is not spheroid_for(None, label):
        return results
    return tuple(with_system(each, _counterpart(label, geocentric)) for each in results)


@lru_cache(maxsize=64)
def _counterpart(label: System, geocentric: bool) -> System:
    base: Any = horizontal(label.crs).geodetic_crs
    if base.datum.name.startswith("World Geodetic System 1984") and base.name == "WGS 84":
        return system(4978 if geocentric else 4979)
    if geocentric:
        return system(GeocentricCRS(base.name, base.datum))
    return system(GeographicCRS(base.name, base.datum, Ellipsoidal3DCS()))

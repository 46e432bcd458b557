"""An ellipsoid's physical constants, and the geoid's height above it."""

from functools import lru_cache

from geokernels._arrays.quantity import Quantity
from geokernels._errors import InputError
from geokernels._labels.units import METRE
from geokernels._points.ellipsoid.figure import Ellipsoid, EllipsoidLike, as_ellipsoid, spheroid_of
from geokernels.gravity._normal_field import NormalField

GEOID = Quantity("geoid_height", METRE, "geoid height", "geoid_height_above_reference_ellipsoid")


def constants_of(ellipsoid: EllipsoidLike, *names: str) -> list[float]:
    """Of "gm" and "omega"; an error asks for those that the ellipsoid lacks."""
    found = as_ellipsoid(ellipsoid)
    if missing := [name for name in names if getattr(found, name) is None]:
        raise InputError(
            f"{found!r} has no {' or '.join(missing)}: give GM in m³/s² and the rotation rate in "
            "rad/s, as in gk.Ellipsoid('bessel', gm=3.986e14, omega=7.292115e-5)"
        )
    return [getattr(found, name) for name in names]


def field_of(ellipsoid: EllipsoidLike) -> NormalField:
    return _field(as_ellipsoid(ellipsoid))


@lru_cache(maxsize=64)
def _field(ellipsoid: Ellipsoid) -> NormalField:
    return NormalField(spheroid_of(ellipsoid), *constants_of(ellipsoid, "gm", "omega"))

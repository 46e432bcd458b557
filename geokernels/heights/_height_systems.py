"""Heights H and geopotential numbers C = H g_mean: the systems differ in their mean gravity."""

from geokernels._formula import Real, iterate, notify, only_where, sqrt
from geokernels._kernels.core.domain import latitude
from geokernels._messages import Message
from geokernels.gravity._normal_field import NormalField

PREY_GRADIENT = 4.24e-7
"""Helmert's mean gravity is g + this H: half the gradient within rock of 2670 kg/m³, in 1/s²."""
_NOT_GRAVITY = Message(
    "some values of gravity are far from the Earth's 9.8 m/s², and give NaN: are they in Gal or "
    "mGal, or anomalies? Convert them, or give a DataArray with its units",
)


def surface_gravity(gravity: Real) -> Real:
    notify(abs(gravity - 9.8) > 0.2, _NOT_GRAVITY)
    return only_where(abs(gravity - 9.8) <= 0.2, gravity)


def dynamic_number(field: NormalField, height: Real) -> Real:
    return height * field.gravity(45.0, 0.0)


def dynamic_height(field: NormalField, number: Real) -> Real:
    return number / field.gravity(45.0, 0.0)


def orthometric_number(height: Real, gravity: Real) -> Real:
    return height * (surface_gravity(gravity) + PREY_GRADIENT * height)


def orthometric_height(number: Real, gravity: Real) -> Real:
    root = sqrt(gravity * gravity + 4.0 * PREY_GRADIENT * number)
    return 2.0 * number / (surface_gravity(gravity) + root)


def number_by_mean_gravity(height: Real, mean_gravity: Real) -> Real:
    return height * surface_gravity(mean_gravity)


def height_by_mean_gravity(number: Real, mean_gravity: Real) -> Real:
    return number / surface_gravity(mean_gravity)


def normal_number(field: NormalField, height: Real, lat: Real) -> Real:
    return field.potential(lat, 0.0) - field.potential(lat, height)


def normal_height(field: NormalField, number: Real, lat: Real) -> Real:
    """Where the normal potential has fallen by the number, by Newton's method."""
    surface, gravity = field.at(latitude(lat), 0.0)

    def improve(height: Real) -> tuple[tuple[Real], Real]:
        potential, slope = field.at(latitude(lat), height)
        change = (number - (surface - potential)) / slope
        return (height + change,), change

    start = number / (gravity - number / field.spheroid.a)
    return iterate(improve, (start,), tolerance=1e-4, limit=20)[0]

"""The Earth's own field: normal gravity, its potential, and the rotating frame."""

from __future__ import annotations

from typing import Literal, Protocol, overload

import numpy as np

from geokernels._arrays.expressions import takes_expressions
from geokernels._arrays.labels import label_system
from geokernels._arrays.pointwise import POSITION, pointwise, vector
from geokernels._arrays.quantity import ELLIPSOIDAL_HEIGHT, LATITUDE, Quantity
from geokernels._arrays.record import as_record
from geokernels._arrays.values import finite_numbers
from geokernels._docstrings import documented, documented_like
from geokernels._errors import InputError
from geokernels._labels.units import ACCELERATION, METRE_PER_SECOND, POTENTIAL
from geokernels._points.ellipsoid.figure import EllipsoidLike
from geokernels._points.ellipsoid.label_checks import (
    WGS84_OR_LABEL,
    geocentric_label,
    level_ellipsoid,
    lonlat_label,
)
from geokernels._types import Array, Errors, Fields
from geokernels.gravity import _normal_field
from geokernels.gravity._physical_constants import GEOID, constants_of, field_of

_GRAVITY = Quantity("gravity", ACCELERATION, "normal gravity")
_COMPONENTS = tuple(
    Quantity(f"gravity_{axis}", ACCELERATION, f"normal gravity, {axis}ward")
    for axis in ("east", "north", "up")
)
POTENTIAL_VALUE = Quantity("potential", POTENTIAL, "potential")
_TERMS = tuple(
    Quantity(name, POTENTIAL, f"{name} term of the potential")
    for name in ("central", "j2", "centrifugal")
)
ACCELERATION_VECTOR = vector("g", ACCELERATION, "acceleration")
_VELOCITY = vector("v", METRE_PER_SECOND, "velocity")


@overload
def normal(
    lat: Array | float,
    height: Array | float = ...,
    *,
    vector: Literal[False] = ...,
    ellipsoid: EllipsoidLike | None = ...,
    errors: Errors = ...,
    threads: int | None = ...,
) -> Array: ...
@overload
def normal(
    lat: Array | float,
    height: Array | float = ...,
    *,
    vector: Literal[True],
    ellipsoid: EllipsoidLike | None = ...,
    errors: Errors = ...,
    threads: int | None = ...,
) -> tuple[Array, Array, Array]: ...
@documented
@takes_expressions
def normal(
    lat: Array | float,
    height: Array | float = 0.0,
    *,
    vector: bool = False,
    ellipsoid: EllipsoidLike | None = WGS84_OR_LABEL,
    errors: Errors = "nan",
    threads: int | None = None,
) -> Array | tuple[Array, Array, Array]:
    """Normal gravity, in closed form, on or above the ellipsoid.

    Parameters
    ----------
    height : float or array, default 0.0
        Above the ellipsoid, in metres.
    vector : bool, default False
        Whether to give the components east, north and up, along the ellipsoid's normal. The first
        is 0, and the second is 0 on the ellipsoid.

    Returns
    -------
    gravity : float or array, or three of them
        Its magnitude or its components in m/s², centrifugal part included.

    Notes
    -----
    The field is that of a level ellipsoid (Somigliana and Pizzetti).

    References
    ----------
    Heiskanen and Moritz (1967), "Physical Geodesy", chapter 2.

    Examples
    --------
    >>> import geokernels as gk
    >>> round(gk.gravity.normal(45.0), 7)
    9.8061978
    >>> round(gk.gravity.normal(45.0, 1000.0), 7)
    9.8031129
    """
    ellipsoid = level_ellipsoid(ellipsoid, lonlat_label(lat, stated=True))
    field = field_of(ellipsoid)
    formula, gives = (field.vector, _COMPONENTS) if vector else (field.gravity, (_GRAVITY,))
    function = pointwise(formula, takes=(LATITUDE, ELLIPSOIDAL_HEIGHT), gives=gives)
    results = function(lat, height, errors=errors, threads=threads)
    return results if vector else results[0]


@documented_like(normal)
@takes_expressions
def normal_potential(
    lat: Array | float,
    height: Array | float = 0.0,
    *,
    ellipsoid: EllipsoidLike | None = WGS84_OR_LABEL,
    errors: Errors = "nan",
    threads: int | None = None,
) -> Array:
    """The normal potential U, centrifugal part included. It is constant on the ellipsoid.

    Returns
    -------
    potential : float or array
        In m²/s², positive.
    """
    ellipsoid = level_ellipsoid(ellipsoid, lonlat_label(lat, stated=True))
    formula = field_of(ellipsoid).potential
    function = pointwise(formula, takes=(LATITUDE, ELLIPSOIDAL_HEIGHT), gives=(POTENTIAL_VALUE,))
    return function(lat, height, errors=errors, threads=threads)[0]


class PotentialTerms(Fields[Array], Protocol[Array]):
    """The result of `potential_terms`."""

    central: Array
    j2: Array
    centrifugal: Array


@documented_like(normal)
@takes_expressions
def potential_terms(
    x: Array | float,
    y: Array | float,
    z: Array | float,
    *,
    j2: float | None = None,
    ellipsoid: EllipsoidLike | None = WGS84_OR_LABEL,
    errors: Errors = "nan",
    threads: int | None = None,
) -> PotentialTerms[Array]:
    """The leading terms of the Earth's gravity potential.

    Parameters
    ----------
    x, y, z : float or array
        Geocentric coordinates in metres, on axes that turn with the Earth.
    j2 : float, optional
        The dynamic form factor J2; by default the ellipsoid's.

    Returns
    -------
    result : record read by attribute, or Dataset for labelled arguments
        In m²/s²: `central`, GM/r; `j2`, -(GM/r) J2 (a/r)² P2(z/r); and `centrifugal`, ω²(x² +
        y²)/2.
    """
    ellipsoid = level_ellipsoid(ellipsoid, geocentric_label(x, y, z))
    field = field_of(ellipsoid)
    factor = field.j2 if j2 is None else finite_numbers(j2, "j2")
    if np.ndim(factor):
        raise InputError("j2 must be one number")
    function = pointwise(field.terms, float(factor), takes=POSITION, gives=_TERMS)
    terms = function(x, y, z, errors=errors, threads=threads)
    return as_record({term.name: value for term, value in zip(_TERMS, terms, strict=True)})


@documented_like(normal)
@takes_expressions
def bruns(
    disturbing_potential: Array | float,
    lat: Array | float,
    *,
    ellipsoid: EllipsoidLike | None = WGS84_OR_LABEL,
    errors: Errors = "nan",
    threads: int | None = None,
) -> Array:
    """The geoid height that a disturbing potential raises, by Bruns's formula N = T/γ.

    Parameters
    ----------
    disturbing_potential : float or array
        T, the actual less the normal potential, in m²/s².

    Returns
    -------
    geoid_height : float or array
        In metres above the ellipsoid.
    """
    ellipsoid = level_ellipsoid(ellipsoid, lonlat_label(lat, stated=True))
    function = pointwise(
        field_of(ellipsoid).bruns, takes=(POTENTIAL_VALUE, LATITUDE), gives=(GEOID,)
    )
    return function(disturbing_potential, lat, errors=errors, threads=threads)[0]


@documented
@takes_expressions
def centrifugal(
    x: Array | float,
    y: Array | float,
    z: Array | float,
    *,
    ellipsoid: EllipsoidLike | None = WGS84_OR_LABEL,
    errors: Errors = "nan",
    threads: int | None = None,
) -> tuple[Array, Array, Array]:
    """The centrifugal acceleration of the Earth's rotation, ω² (x, y, 0).

    Parameters
    ----------
    x, y, z : float or array
        Geocentric coordinates in metres, on axes that turn with the Earth.

    Returns
    -------
    gx, gy, gz : float or array
        In m/s², along the geocentric axes.
    """
    ellipsoid = level_ellipsoid(ellipsoid, geocentric_label(x, y, z))
    (omega,) = constants_of(ellipsoid, "omega")
    function = pointwise(
        _normal_field.centrifugal, omega, takes=POSITION, gives=ACCELERATION_VECTOR
    )
    return function(x, y, z, errors=errors, threads=threads)


@documented_like(centrifugal)
@takes_expressions
def coriolis(
    vx: Array | float,
    vy: Array | float,
    vz: Array | float,
    *,
    ellipsoid: EllipsoidLike | None = WGS84_OR_LABEL,
    errors: Errors = "nan",
    threads: int | None = None,
) -> tuple[Array, Array, Array]:
    """The Coriolis acceleration, -2 ω × v.

    Parameters
    ----------
    vx, vy, vz : float or array
        The velocity in m/s, along the geocentric axes.
    """
    ellipsoid = level_ellipsoid(ellipsoid, label_system([vx, vy, vz]))
    (omega,) = constants_of(ellipsoid, "omega")
    function = pointwise(_normal_field.coriolis, omega, takes=_VELOCITY, gives=ACCELERATION_VECTOR)
    return function(vx, vy, vz, errors=errors, threads=threads)

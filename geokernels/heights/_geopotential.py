"""Geopotential numbers, and the heights and levelling corrections that follow from them."""

from __future__ import annotations

from collections.abc import Hashable
from typing import Literal, TypeAlias

from geokernels._arrays.adapter import ArrayFunction, Values
from geokernels._arrays.expressions import takes_expressions, takes_whole_expressions
from geokernels._arrays.pointwise import pointwise
from geokernels._arrays.quantity import HEIGHT, LATITUDE
from geokernels._docstrings import documented, documented_like
from geokernels._errors import InputError
from geokernels._messages import Cure
from geokernels._points.ellipsoid.figure import EllipsoidLike
from geokernels._points.ellipsoid.label_checks import WGS84_OR_LABEL, level_ellipsoid, lonlat_label
from geokernels._types import Array, Errors
from geokernels.gravity._physical_constants import field_of
from geokernels.heights import _height_systems, _levelling_line
from geokernels.heights._levelling_line import GRAVITY, NUMBER

_KINDS = {
    "dynamic": (_height_systems.dynamic_height, _height_systems.dynamic_number, ()),
    "orthometric": (
        _height_systems.orthometric_height,
        _height_systems.orthometric_number,
        (GRAVITY,),
    ),
    "normal": (_height_systems.normal_height, _height_systems.normal_number, (LATITUDE,)),
}
_BY_MEAN_GRAVITY = (
    _height_systems.height_by_mean_gravity,
    _height_systems.number_by_mean_gravity,
    (GRAVITY._replace(name="mean_gravity"),),
)


HeightKind: TypeAlias = Literal["dynamic", "orthometric", "normal"]


@documented
@takes_whole_expressions
def geopotential_numbers(
    levelled: Array,
    gravity: Array | float,
    *,
    start: Array | float | None = None,
    dim: Hashable | None = None,
    errors: Errors = "nan",
    threads: int | None = None,
) -> Array:
    """The geopotential number of each benchmark of a levelling line.

    Parameters
    ----------
    levelled : array
        The raw heights in metres, the running sum of the levelled differences, along the last axis
        or `dim`.
    gravity : float or array
        Measured at each benchmark, in m/s².
    start : float or array, optional
        The first benchmark's geopotential number in m²/s². Without it, that benchmark's height
        counts as orthometric.
    dim : str, optional
        The dimension of a DataArray along which the line runs; by default the last.

    Returns
    -------
    number : array
        In m²/s². A missing benchmark makes all later ones missing.

    Notes
    -----
    Gravity times the levelled difference is summed by the trapezoid rule.

    References
    ----------
    Heiskanen and Moritz (1967), "Physical Geodesy", chapter 4.
    """
    dim = _levelling_line.line_dimension(levelled, dim)
    return _levelling_line.numbers_along(levelled, gravity, start, dim, errors, threads)


@documented_like(geopotential_numbers)
@takes_whole_expressions
def corrections(
    levelled: Array,
    gravity: Array | float,
    *,
    kind: HeightKind,
    lat: Array | float | None = None,
    mean_gravity: Array | float | None = None,
    start: Array | float | None = None,
    dim: Hashable | None = None,
    ellipsoid: EllipsoidLike | None = WGS84_OR_LABEL,
    errors: Errors = "nan",
    threads: int | None = None,
) -> Array:
    """The dynamic, orthometric or normal corrections along a levelling line.

    Parameters
    ----------
    kind : {"dynamic", "orthometric", "normal"}
        The height system. Orthometric heights are by default Helmert's.
    lat : float or array, optional
        Geodetic latitude in degrees, positive north. Normal heights need it.
    mean_gravity : float or array, optional
        The mean along each plumb line down to the geoid, in m/s², for orthometric heights. It takes
        the place of Helmert's model.

    Returns
    -------
    correction : array
        In metres: what to add to each levelled difference from the line's first benchmark, to make
        it a difference of heights of this kind.
    """
    dim = _levelling_line.line_dimension(levelled, dim)
    if start is None and mean_gravity is not None:
        start = to_geopotential(levelled, kind=kind, mean_gravity=mean_gravity, threads=threads)
    numbers = _levelling_line.numbers_along(levelled, gravity, start, dim, errors, threads)
    heights = from_geopotential(
        numbers,
        kind=kind,
        lat=lat,
        gravity=gravity,
        mean_gravity=mean_gravity,
        ellipsoid=ellipsoid,
        errors=errors,
        threads=threads,
    )
    return _levelling_line.corrections_along(levelled, heights, dim)


@documented_like(corrections)
@takes_expressions
def from_geopotential(
    number: Array | float,
    *,
    kind: HeightKind,
    lat: Array | float | None = None,
    gravity: Array | float | None = None,
    mean_gravity: Array | float | None = None,
    ellipsoid: EllipsoidLike | None = WGS84_OR_LABEL,
    errors: Errors = "nan",
    threads: int | None = None,
) -> Array:
    """The dynamic, orthometric or normal height of a geopotential number.

    Parameters
    ----------
    number : float or array
        The geopotential number in m²/s², positive above the geoid.
    gravity : float or array, optional
        Measured at each point, in m/s². Orthometric heights need it, or `mean_gravity`.

    Returns
    -------
    height : float or array
        In metres.

    Notes
    -----
    The height is the number over a mean gravity: normal gravity at 45° (dynamic), g + 4.24e-7 H
    (orthometric), or the mean of normal gravity up to the height (normal).
    """
    function, others = _conversion(
        kind, True, ellipsoid, lat=lat, gravity=gravity, mean_gravity=mean_gravity
    )
    return function(number, *others, errors=errors, threads=threads)[0]


@documented_like(from_geopotential)
@takes_expressions
def to_geopotential(
    height: Array | float,
    *,
    kind: HeightKind,
    lat: Array | float | None = None,
    gravity: Array | float | None = None,
    mean_gravity: Array | float | None = None,
    ellipsoid: EllipsoidLike | None = WGS84_OR_LABEL,
    errors: Errors = "nan",
    threads: int | None = None,
) -> Array:
    """The geopotential number of a height: the inverse of `from_geopotential`.

    Parameters
    ----------
    height : float or array
        The dynamic, orthometric or normal height, in metres.

    Returns
    -------
    number : float or array
        In m²/s².
    """
    function, others = _conversion(
        kind, False, ellipsoid, lat=lat, gravity=gravity, mean_gravity=mean_gravity
    )
    return function(height, *others, errors=errors, threads=threads)[0]


def _conversion(
    kind: HeightKind, to_height: bool, ellipsoid: EllipsoidLike | None, **given: Values
) -> tuple[ArrayFunction, list[Values]]:
    if kind not in tuple(_KINDS):
        raise InputError(f'kind must be "dynamic", "orthometric" or "normal", not {kind!r:.60}')
    label = lonlat_label(given["lat"], stated=True)
    height_formula, number_formula, needs = _KINDS[kind]
    if given["mean_gravity"] is not None:
        if kind != "orthometric":
            raise InputError(f"mean_gravity is for orthometric heights: {kind} ones have their own")
        height_formula, number_formula, needs = _BY_MEAN_GRAVITY
    for need in needs:
        if given[need.name] is None:
            raise InputError(f"{kind} heights need ", Cure.naming(need.name))
    height = HEIGHT._replace(long_name=f"{kind} height", surface="geoid")
    formula, first, last = (
        (height_formula, NUMBER, height) if to_height else (number_formula, height, NUMBER)
    )
    constants = () if kind == "orthometric" else (field_of(level_ellipsoid(ellipsoid, label)),)
    function = pointwise(formula, *constants, takes=(first, *needs), gives=(last,))
    return function, [given[need.name] for need in needs]

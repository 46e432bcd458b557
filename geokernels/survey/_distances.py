"""Reductions of measured distances and zenith angles."""

from __future__ import annotations

from typing import Literal, Protocol, TypeAlias

from geokernels._arrays.expressions import takes_expressions
from geokernels._arrays.libraries import is_dataarray
from geokernels._arrays.pointwise import unpack
from geokernels._arrays.record import as_record
from geokernels._distortion.at_points import provenance
from geokernels._distortion.map_model import MapLike, map_model
from geokernels._docstrings import documented_like
from geokernels._errors import InputError
from geokernels._messages import Cure
from geokernels._types import Array, Errors, Fields
from geokernels.survey import _reductions, _scales
from geokernels.survey._coordinates import new_point
from geokernels.survey._survey_grid import LOCAL, survey_grid

_MEAN_RADIUS = 6371008.8
_USUAL_REFRACTION = 0.13


Stage: TypeAlias = Literal["slope", "slope_chord", "chord", "ellipsoid", "grid"]


class Distances(Fields[Array], Protocol[Array]):
    """The result of `reduce_distance`."""

    slope: Array
    slope_chord: Array
    chord: Array
    ellipsoid: Array
    grid: Array


@documented_like(new_point)
@takes_expressions
def reduce_distance(
    distance: Array | float,
    height1: Array | float,
    height2: Array | float,
    *,
    given: Stage = "slope",
    line: tuple[Array | float, Array | float, Array | float, Array | float] | None = None,
    crs: MapLike | None = None,
    radius: Array | float | None = None,
    scale: Array | float | None = None,
    refraction: Array | float = _USUAL_REFRACTION,
    errors: Errors = "nan",
    threads: int | None = None,
) -> Distances[Array]:
    """Reduce a distance: its value at each stage from the instrument to the grid.

    Parameters
    ----------
    distance : float or array
        The known distance, in the unit of the CRS, or in metres where there is none.
    height1, height2 : float or array
        Of the instrument and the reflector above the ellipsoid, in the unit of the CRS (that of its
        heights, if it is compound).
    given : {"slope", "slope_chord", "chord", "ellipsoid", "grid"}, default "slope"
        The stage that `distance` is at.
    line : tuple, optional
        The ends' rough coordinates `(x1, y1, x2, y2)`, which give `radius` and `scale`.
    radius : float or array, optional
        The Earth's radius along the line, in the unit of `distance`; by default from `line`.
    scale : float or array, optional
        The map's scale factor along the line; by default from `line`.
    refraction : float or array, default 0.13
        The coefficient of refraction: the Earth's radius over that of the ray.

    Returns
    -------
    result : record read by attribute, or Dataset for labelled arguments
        `slope` (along the ray), `slope_chord`, `chord` (at height zero), `ellipsoid` and `grid`, in
        the unit of `distance`. Without a scale there is no `grid`.

    Notes
    -----
    On the sphere of radius R that fits the line, chord² = (slope_chord² - (h2 - h1)²) / ((1 +
    h1/R)(1 + h2/R)).
    """
    if given not in _reductions.STAGES:
        raise InputError(f"given must be one of {', '.join(_reductions.STAGES)}, not {given!r}")
    if line is None:
        grid = LOCAL if crs is None else survey_grid(crs, (), True)
        if radius is None or (scale is None and (given == "grid" or crs is not None)):
            wanted = Cure.naming("radius" if radius is None else "scale")
            raise InputError(
                "give ", wanted, Cure(", or {line}(x1, y1, x2, y2) in a projected CRS")
            )
    else:
        line = unpack(line, "line", "x1", "y1", "x2", "y2")
        grid = survey_grid(crs, line)
        factors = grid.function(_scales.line_factors, "x1 y1 x2 y2", "radius scale", grid.geometry)
        own = factors(*line, errors=errors, threads=threads)
        radius, scale = own[0] if radius is None else radius, own[1] if scale is None else scale
    function = grid.function(
        _reductions.reduce_distance,
        "distance height1 height2 radius scale refraction",
        " ".join(_reductions.STAGES),
        given,
        grid.height_factor,
    )
    values = distance, height1, height2, radius, 1.0 if scale is None else scale, refraction
    found = dict(
        zip(_reductions.STAGES, function(*values, errors=errors, threads=threads), strict=True)
    )
    if scale is None:
        del found["grid"]
    return as_record(found)


@documented_like(new_point)
@takes_expressions
def combined_factor(
    x: Array | float,
    y: Array | float,
    height: Array | float,
    azimuth: Array | float | None = None,
    *,
    crs: MapLike | None = None,
    errors: Errors = "nan",
    threads: int | None = None,
) -> Array:
    """The combined scale factor: a grid distance over the horizontal distance on the ground.

    Parameters
    ----------
    height : float or array
        Above the ellipsoid, in the unit of the CRS (that of its heights, if it is compound).
    azimuth : float or array, optional
        The line's, in degrees clockwise from north. Only a map that is not conformal needs it.

    Returns
    -------
    combined_factor : float or array
        The map's scale factor times the elevation factor R/(R + h). R is Gauss's mean radius, as
        in `gk.distortion`, or with an azimuth the radius in that direction.
    """
    grid, along = survey_grid(crs, (x, y)), [] if azimuth is None else [azimuth]
    names = "x y height" + " azimuth" * len(along)
    constants = grid.geometry, grid.height_factor
    function = grid.function(_scales.combined_factor, names, "combined_factor", *constants)
    (factor,) = function(x, y, height, *along, errors=errors, threads=threads)
    if is_dataarray(factor):
        factor.attrs |= provenance(map_model(grid.system if crs is None else crs), on_ground=True)
    return factor


@documented_like(reduce_distance)
@takes_expressions
def height_difference(
    distance: Array | float,
    zenith: Array | float,
    *,
    instrument: Array | float = 0.0,
    target: Array | float = 0.0,
    horizontal: bool = False,
    plane: bool = False,
    radius: Array | float = _MEAN_RADIUS,
    refraction: Array | float = _USUAL_REFRACTION,
    errors: Errors = "nan",
    threads: int | None = None,
) -> Array:
    """Trigonometric levelling: the height of the target's mark above the station's.

    Parameters
    ----------
    distance : float or array
        The slope distance in metres, unless `horizontal`.
    zenith : float or array
        The zenith angle in degrees: 90 is level.
    instrument, target : float or array, default 0.0
        Heights above the marks, in metres.
    horizontal : bool, default False
        Whether `distance` is the horizontal distance.
    plane : bool, default False
        Whether to leave out the Earth's curvature and refraction.
    radius : float or array, optional
        The Earth's, in metres; by default its mean radius.

    Returns
    -------
    height_difference : float or array
        In metres, positive where the target's mark is higher.

    Notes
    -----
    The triangle of the Earth's centre, the instrument and the target is solved by the law of
    cosines, after the zenith angle is corrected for refraction.
    """
    names = "distance zenith instrument target radius refraction"
    options = bool(horizontal), bool(plane)
    function = LOCAL.function(_reductions.height_difference, names, "height_difference", *options)
    values = distance, zenith, instrument, target, radius, refraction
    return function(*values, errors=errors, threads=threads)[0]

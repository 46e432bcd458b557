"""Between astronomic azimuths, geodetic azimuths and grid bearings."""

from __future__ import annotations

from typing import Literal

from geokernels._arrays.adapter import ArrayFunction
from geokernels._arrays.expressions import takes_expressions
from geokernels._arrays.quantity import AZIMUTH, LATITUDE, LONGITUDE
from geokernels._distortion.map_model import MapLike
from geokernels._docstrings import documented, documented_like
from geokernels._engine.kernel import Kernel
from geokernels._errors import InputError
from geokernels._types import Array, Errors
from geokernels.survey import _directions
from geokernels.survey._coordinates import join, new_point
from geokernels.survey._survey_grid import LOCAL, survey_grid

_ARC_TO_CHORD = {"exact": _directions.arc_to_chord, "third": _directions.arc_to_chord_by_third}
_laplace = ArrayFunction(
    Kernel(_directions.laplace, inputs=6),
    [
        AZIMUTH,
        LONGITUDE,
        LATITUDE,
        LONGITUDE._replace(name="astronomic_lon"),
        LATITUDE._replace(name="astronomic_lat"),
        LOCAL.quantity("zenith"),
    ],
    [AZIMUTH],
)


@documented_like(join)
@takes_expressions
def arc_to_chord(
    x1: Array | float,
    y1: Array | float,
    x2: Array | float,
    y2: Array | float,
    *,
    crs: MapLike | None = None,
    method: Literal["exact", "third"] = "exact",
    errors: Errors = "nan",
    threads: int | None = None,
) -> Array:
    """The arc-to-chord correction of a sight from the first point to the second.

    Parameters
    ----------
    method : {"exact", "third"}, default "exact"
        "third" is the classical formula for conformal maps, from the curvature of the projected
        geodesic a third of the way along.

    Returns
    -------
    arc_to_chord : float or array
        In degrees: what to add to the grid bearing of the sight to get that of its chord.
    """
    if not isinstance(method, str) or method not in _ARC_TO_CHORD:
        raise InputError(f'method must be "exact" or "third", not {method!r}')
    grid = survey_grid(crs, (x1, y1, x2, y2))
    function = grid.function(_ARC_TO_CHORD[method], "x1 y1 x2 y2", "arc_to_chord", grid.geometry)
    return function(x1, y1, x2, y2, errors=errors, threads=threads)[0]


@documented_like(new_point)
@takes_expressions
def azimuth_to_bearing(
    x: Array | float,
    y: Array | float,
    azimuth: Array | float,
    *,
    crs: MapLike | None = None,
    errors: Errors = "nan",
    threads: int | None = None,
) -> Array:
    """The grid bearing at which a sight leaves a point. Add `arc_to_chord` for its chord's.

    Returns
    -------
    bearing : float or array
        In degrees clockwise from grid north, in [0, 360).
    """
    grid = survey_grid(crs, (x, y))
    function = grid.function(_directions.to_bearing, "x y azimuth", "bearing", grid.geometry)
    return function(x, y, azimuth, errors=errors, threads=threads)[0]


@documented_like(azimuth_to_bearing)
@takes_expressions
def bearing_to_azimuth(
    x: Array | float,
    y: Array | float,
    bearing: Array | float,
    *,
    crs: MapLike | None = None,
    errors: Errors = "nan",
    threads: int | None = None,
) -> Array:
    """The geodetic azimuth of a grid direction at a point.

    Parameters
    ----------
    bearing : float or array
        In degrees clockwise from grid north. From a chord's, first subtract `arc_to_chord`.

    Returns
    -------
    azimuth : float or array
        In degrees clockwise from north, in [0, 360).
    """
    grid = survey_grid(crs, (x, y))
    function = grid.function(_directions.to_azimuth, "x y bearing", "azimuth", grid.geometry)
    return function(x, y, bearing, errors=errors, threads=threads)[0]


@documented
@takes_expressions
def laplace_azimuth(
    azimuth: Array | float,
    lon: Array | float,
    lat: Array | float,
    astronomic_lon: Array | float,
    astronomic_lat: Array | float | None = None,
    zenith: Array | float | None = None,
    *,
    errors: Errors = "nan",
    threads: int | None = None,
) -> Array:
    """The geodetic azimuth from an astronomic one, by Laplace's equation.

    Parameters
    ----------
    azimuth : float or array
        The astronomic azimuth A, in degrees clockwise from north.
    astronomic_lon : float or array
        The astronomic longitude Λ in degrees, positive east.
    astronomic_lat : float or array, optional
        The astronomic latitude in degrees, positive north. `zenith` needs it.
    zenith : float or array, optional
        The zenith angle z in degrees, for a sight that is not level.

    Returns
    -------
    azimuth : float or array
        In degrees clockwise from north, in [0, 360).

    Notes
    -----
    The result is A - (Λ - lon) sin(lat) - (ξ sin A - η cos A) cot z, where ξ and η are the
    deflection of the vertical to the north and the east.
    """
    if zenith is not None and astronomic_lat is None:
        raise InputError("zenith needs astronomic_lat, for the deflection of the vertical")
    rest = lat if astronomic_lat is None else astronomic_lat, 90.0 if zenith is None else zenith
    return _laplace(azimuth, lon, lat, astronomic_lon, *rest, errors=errors, threads=threads)[0]

"""Coordinates from directions and distances, and back."""

from __future__ import annotations

from geokernels._arrays.expressions import takes_expressions
from geokernels._distortion.map_model import MapLike
from geokernels._docstrings import documented, documented_like
from geokernels._types import Array, Errors
from geokernels.survey._survey_grid import survey_grid


@documented
@takes_expressions
def new_point(
    x: Array | float,
    y: Array | float,
    azimuth: Array | float,
    distance: Array | float,
    *,
    crs: MapLike | None = None,
    plane: bool = False,
    errors: Errors = "nan",
    threads: int | None = None,
) -> tuple[Array, Array]:
    """The point at a direction and a distance from a station.

    Parameters
    ----------
    x, y : float or array
        Grid coordinates, in the unit of the CRS.
    azimuth : float or array
        The geodetic azimuth, in degrees clockwise from north.
    distance : float or array
        In the unit of the CRS.
    crs : CRS or Projection, optional
        A projected CRS; by default the coordinates' own label.
    plane : bool, default False
        Whether directions and distances are grid bearings and grid distances, which need no CRS,
        instead of geodetic azimuths and distances on the ellipsoid.

    Returns
    -------
    x, y : float or array
        Grid coordinates, in the unit of the CRS.
    """
    grid = survey_grid(crs, (x, y), plane)
    function = grid.function(grid.geometry.new_point, "x y azimuth distance", "x y")
    return function(x, y, azimuth, distance, errors=errors, threads=threads)


@documented_like(new_point)
@takes_expressions
def join(
    x1: Array | float,
    y1: Array | float,
    x2: Array | float,
    y2: Array | float,
    *,
    crs: MapLike | None = None,
    plane: bool = False,
    errors: Errors = "nan",
    threads: int | None = None,
) -> tuple[Array, Array]:
    """The distance and direction from one point to another: the inverse of `new_point`.

    Parameters
    ----------
    x1, y1, x2, y2 : float or array
        Grid coordinates of the first and the second point, in the unit of the CRS.

    Returns
    -------
    distance : float or array
        In the unit of the CRS.
    azimuth : float or array
        At the first point, in degrees clockwise from north, in [0, 360).
    """
    grid = survey_grid(crs, (x1, y1, x2, y2), plane)
    results = "distance bearing" if plane else "distance azimuth"
    function = grid.function(grid.geometry.join, "x1 y1 x2 y2", results)
    return function(x1, y1, x2, y2, errors=errors, threads=threads)


@documented_like(join)
@takes_expressions
def intersection(
    x1: Array | float,
    y1: Array | float,
    azimuth1: Array | float,
    x2: Array | float,
    y2: Array | float,
    azimuth2: Array | float,
    *,
    crs: MapLike | None = None,
    plane: bool = False,
    errors: Errors = "nan",
    threads: int | None = None,
) -> tuple[Array, Array]:
    """Forward intersection: the point where the sights from two stations cross.

    Parameters
    ----------
    azimuth1, azimuth2 : float or array
        The sight from each station, in degrees clockwise from north.

    Returns
    -------
    x, y : float or array
        In the unit of the CRS; NaN if the sights are parallel or diverge.
    """
    grid = survey_grid(crs, (x1, y1, x2, y2), plane)
    function = grid.function(grid.geometry.intersection, "x1 y1 azimuth1 x2 y2 azimuth2", "x y")
    return function(x1, y1, azimuth1, x2, y2, azimuth2, errors=errors, threads=threads)

"""Heights above the geoid and the ellipsoid, by a geoid grid."""

from __future__ import annotations

from os import PathLike
from typing import Any

from geokernels._arrays.adapter import ArrayFunction, Values
from geokernels._arrays.expressions import takes_expressions
from geokernels._arrays.labels import Frames
from geokernels._arrays.quantity import HEIGHT, LATITUDE, LONGITUDE, Quantity
from geokernels._distortion import elevation
from geokernels._docstrings import documented, documented_like
from geokernels._engine.kernel import Kernel
from geokernels._errors import InputError
from geokernels._gridfiles import vertical_grid
from geokernels._planning.system import plane_of
from geokernels._points.ellipsoid.label_checks import check_height, height_label, lonlat_label
from geokernels._types import Array, Errors
from geokernels.gravity._physical_constants import GEOID

_ORTHOMETRIC = HEIGHT._replace(long_name="orthometric height", standard_name="altitude")
_ELLIPSOIDAL = HEIGHT._replace(
    long_name="ellipsoidal height", standard_name="height_above_reference_ellipsoid"
)


@documented
@takes_expressions
def geoid_height(
    lon: Array | float,
    lat: Array | float,
    *,
    geoid: str | PathLike[str],
    errors: Errors = "nan",
    threads: int | None = None,
) -> Array:
    """The geoid height (undulation) N, interpolated in a grid.

    Parameters
    ----------
    geoid : str or path
        A GTX or GeoTIFF file: a path, or a name on PROJ's data path.

    Returns
    -------
    geoid_height : float or array
        In metres above the ellipsoid; NaN outside the grid.
    """
    function = _on_geoid(elevation.geoid_height, geoid, GEOID, lon, lat)
    return function(lon, lat, errors=errors, threads=threads)[0]


@documented_like(geoid_height)
@takes_expressions
def to_orthometric(
    lon: Array | float,
    lat: Array | float,
    height: Array | float,
    *,
    geoid: str | PathLike[str],
    errors: Errors = "nan",
    threads: int | None = None,
) -> Array:
    """Convert a height above the ellipsoid to one above the geoid: H = h - N.

    Parameters
    ----------
    height : float or array
        Above the ellipsoid, in metres.

    Returns
    -------
    height : float or array
        Above the geoid, in metres; NaN outside the grid.
    """
    function = _on_geoid(elevation.above_geoid, geoid, _ORTHOMETRIC, lon, lat, height)
    return function(lon, lat, height, errors=errors, threads=threads)[0]


@documented_like(geoid_height)
@takes_expressions
def to_ellipsoidal(
    lon: Array | float,
    lat: Array | float,
    height: Array | float,
    *,
    geoid: str | PathLike[str],
    errors: Errors = "nan",
    threads: int | None = None,
) -> Array:
    """Convert a height above the geoid to one above the ellipsoid: h = H + N.

    Parameters
    ----------
    height : float or array
        Above the geoid, in metres.

    Returns
    -------
    height : float or array
        Above the ellipsoid, in metres; NaN outside the grid.
    """
    function = _on_geoid(elevation.above_ellipsoid, geoid, _ELLIPSOIDAL, lon, lat, height)
    return function(lon, lat, height, errors=errors, threads=threads)[0]


def _on_geoid(formula: Any, geoid: Any, result: Quantity, *point: Values) -> ArrayFunction:
    if not isinstance(geoid, str | PathLike):
        raise InputError(f"geoid must be the name or the path of a grid file, not {geoid!r:.60}")
    label = lonlat_label(*point[:2], greenwich=True)
    label = height_label(point[2], label) if point[2:] else label
    frames = Frames()
    if point[2:] and label and label.has_height:
        check_height(label, point[2], ellipsoidal=result is _ORTHOMETRIC)
        # The label's third axis would be false of the result.
        frames = Frames(label, plane_of(label))
    kernel = Kernel(formula, vertical_grid(geoid), inputs=len(point))
    height = HEIGHT._replace(surface="ellipsoid" if result is _ORTHOMETRIC else "geoid")
    return ArrayFunction(kernel, [LONGITUDE, LATITUDE, height][: len(point)], [result], frames)

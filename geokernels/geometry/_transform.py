"""Geometries from one CRS to another."""

from __future__ import annotations

from typing import Any

import numpy as np

from geokernels._arrays.adapter import check_errors
from geokernels._arrays.epoch import decimal_years
from geokernels._docstrings import documented
from geokernels._engine.threads import check_threads
from geokernels._errors import InputError, warn
from geokernels._planning.operations import Operation
from geokernels._points.transformer import Transformer
from geokernels._types import CRSLike, Errors, Geometries, Times, TmercMethod
from geokernels.geometry._holders import (
    holder_of,
    is_frame,
    report_clipped,
    report_failures,
    source_of,
)
from geokernels.geometry._mover import CLIPPED, NULL, Epochs, Mover


def _epochs(epoch: Times, shape: tuple[int, ...]) -> Epochs:
    if epoch is None:
        return None
    years = np.ma.filled(np.ma.asarray(decimal_years(epoch), np.float64), np.nan)
    try:
        return np.broadcast_to(years, shape).ravel() if years.ndim else years
    except ValueError:
        raise InputError(
            f"epoch has shape {years.shape}: give one for all, or one per geometry, {shape}"
        ) from None


@documented
def transform(
    geometries: Geometries,
    *,
    source: CRSLike | None = None,
    target: CRSLike,
    operation: int | str | Operation | None = None,
    accuracy: float | None = None,
    allow_ballpark: bool = False,
    tmerc: TmercMethod = "kruger",
    fallback: bool = False,
    epoch: Times = None,
    tolerance: float | None = None,
    vertices_only: bool = False,
    errors: Errors = "nan",
    threads: int | None = None,
) -> Geometries:
    """Transform geometries from one CRS to another, so that they keep their shape on the ground.

    Each vertex gets the result of `gk.transform`, with its z if it has one. M values are kept.
    Geometries are cut at the target's seams and clipped to what it can show, and long edges get
    the vertices that keep them on their course.

    Parameters
    ----------
    geometries : geometry, array, GeoSeries, GeoDataFrame or Arrow column
        Shapely's geometries, WKB, or GeoArrow's native layouts. Every geometry column of a
        GeoDataFrame is transformed, each from its own CRS.
    source : CRS, optional
        By default, the CRS that the geometries are labelled with.
    target : CRS
        An EPSG code, "EPSG:4326", WKT, a PROJ string, a CF grid mapping or another library's CRS.
    epoch : float, date or array, optional
        The time of the coordinates, in decimal years or as dates: one for all, or one per geometry.
    tolerance : float, optional
        How far, in metres of the target, an edge may be from its true course. By default, a
        thousandth of its length.
    vertices_only : bool, default False
        Only move the vertices: add none, and neither cut nor clip. A geometry with a vertex off
        the map then becomes null.
    errors : {"nan", "raise"}, default "nan"
        With "nan", a geometry with an invalid coordinate becomes null, and one that leaves the map
        is clipped, each with a warning. With "raise", either is a `DomainError`.

    Returns
    -------
    geometries
        Of the kind that was given, and labelled with the target if that kind has a label.

    Examples
    --------
    >>> import shapely
    >>> point = gk.geometry.transform(shapely.Point(9, 45), source=4326, target=32632)
    >>> print(f"{point.x:.3f} {point.y:.3f}")
    500000.000 4982950.400
    """
    check_errors(errors)
    check_threads(threads)
    choice: dict[str, Any] = {"operation": operation, "accuracy": accuracy}
    choice["allow_ballpark"] = allow_ballpark

    def moved(column: Any, stated: CRSLike | None) -> Any:
        holder = holder_of(column)
        start: Any = source_of(holder, stated, "source")
        transformer = Transformer(start, target, tmerc=tmerc, fallback=fallback, **choice)
        mover = Mover(transformer, threads, tolerance=tolerance, vertices_only=vertices_only)
        result, fates = holder.moved(mover, _epochs(epoch, holder.shape))
        mover.warn()
        report_failures(fates == NULL, errors, "They have become null")
        report_clipped(fates == CLIPPED, errors, mover.target)
        return result

    if not is_frame(geometries):
        return moved(geometries, source)
    given: Any = geometries
    frame = given.copy()
    frame[given.active_geometry_name] = moved(given, source).array
    for name, column in given.items():
        if name == given.active_geometry_name or column.dtype.name != "geometry":
            continue
        if column.array.crs is None and source is None:
            warn(f"the column {name!r} has no CRS, and is left as it is", category=UserWarning)
        else:
            frame[name] = moved(column.array, None if column.array.crs else source)
    return frame

"""Geometries from one CRS to another."""

from __future__ import annotations

from collections.abc import Callable
from contextlib import nullcontext, suppress
from typing import Any

import numpy as np

from geokernels._arrays.adapter import check_errors
from geokernels._arrays.epoch import decimal_years
from geokernels._arrays.expressions import takes_expressions
from geokernels._arrays.libraries import is_series
from geokernels._docstrings import documented
from geokernels._engine.threads import check_threads
from geokernels._errors import InputError, warn
from geokernels._planning.operations import Operation
from geokernels._planning.system import system
from geokernels._points.row_crs import distinct, is_per_row, packed, pairs_in
from geokernels._points.transformer import Transformer
from geokernels._types import CRSColumn, CRSLike, Errors, Geometries, Times, TmercMethod
from geokernels.geometry._holders import (
    holder_of,
    is_frame,
    report_clipped,
    report_failures,
    source_of,
)
from geokernels.geometry._mover import (
    CLIPPED,
    NULL,
    Epochs,
    Mover,
    OtherSridError,
    cells_of_srids,
    warn_once,
)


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


def _cells(end: Any, given: Any, shape: tuple[int, ...]) -> tuple[list[Any], np.ndarray]:
    if is_series(end) and is_series(given) and not end.index.equals(given.index):
        raise InputError("the Series have different indexes: align them first")
    cells, which = distinct(end) if is_per_row(end) else ([system(end)], np.array(0))
    try:
        return cells, np.broadcast_to(which, shape).ravel()
    except ValueError:
        raise InputError(
            f"the CRS have shape {which.shape}: give one for all, or one per geometry, {shape}"
        ) from None


def _moved(
    column: Any, stated: Any, target: Any, between: Callable[..., Mover], epoch: Times, errors: str
) -> Any:
    holder, outcome = holder_of(column), None
    epochs, given = _epochs(epoch, holder.shape), column.geometry if is_frame(column) else column
    start: Any = stated if is_per_row(stated) else source_of(holder, stated, "source")
    is_by_srid = stated is None and not holder.label()
    if not (is_per_row(start) or is_per_row(target)):
        movers = [between(start, target)]
        movers[0].is_by_srid = is_by_srid
        with suppress(OtherSridError) if is_by_srid else nullcontext():
            outcome = holder.moved(movers[0], epochs)
    if outcome is None:
        is_mixed = is_by_srid and len(np.unique((srids := holder.srids())[srids > 0])) > 1
        starts = cells_of_srids(srids) if is_mixed else _cells(start, given, holder.shape)
        pairs, which = pairs_in([starts, _cells(target, given, holder.shape)])
        groups = [
            (between(source_of(holder, pair[0], "source"), pair[1]), rows)
            for key, rows in packed(which)
            if (pair := pairs[key])
        ]
        movers = [mover for mover, _ in groups]
        outcome = holder.moved_by_row(
            groups, epochs, None if is_per_row(target) else system(target)
        )
    warn_once(movers)
    result, fates = outcome
    report_failures(fates == NULL, errors, "They have become null")
    report_clipped(fates == CLIPPED, errors, None if is_per_row(target) else system(target))
    return result


@documented
@takes_expressions
def transform(
    geometries: Geometries,
    *,
    source: CRSLike | CRSColumn | None = None,
    target: CRSLike | CRSColumn,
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
    source : CRS or array, optional
        By default, the CRS that the geometries are labelled with, or each one's SRID.
    target : CRS or array
        An EPSG code, "EPSG:4326", WKT, a PROJ string, a CF grid mapping or another library's CRS.
        Either end may be an array of those, with one per geometry.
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

    def between(start: Any, end: Any) -> Mover:
        transformer = Transformer(start, end, tmerc=tmerc, fallback=fallback, **choice)
        return Mover(transformer, threads, tolerance=tolerance, vertices_only=vertices_only)

    def moved(column: Any, stated: Any) -> Any:
        return _moved(column, stated, target, between, epoch, errors)

    if not is_frame(geometries):
        return moved(geometries, source)
    given: Any = geometries
    frame = given.set_crs(None, allow_override=True) if is_per_row(target) else given.copy()
    frame[given.active_geometry_name] = moved(given, source).array
    for name, column in given.items():
        if name == given.active_geometry_name or column.dtype.name != "geometry":
            continue
        if column.array.crs is None and source is None:
            warn(f"the column {name!r} has no CRS, and is left as it is", category=UserWarning)
        else:
            frame[name] = moved(column.array, None if column.array.crs else source)
    return frame

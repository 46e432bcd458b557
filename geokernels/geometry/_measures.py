"""Areas and lengths of geometries on the ellipsoid."""

from __future__ import annotations

from collections.abc import Callable
from contextlib import nullcontext, suppress
from functools import partial
from typing import Any, TypeAlias

import numpy as np

from geokernels._arrays.adapter import check_errors
from geokernels._arrays.expressions import takes_expressions
from geokernels._docstrings import documented, documented_like
from geokernels._engine.threads import check_threads
from geokernels._kernels.ellipsoid.spheroid import Spheroid
from geokernels._planning.system import geographic_base
from geokernels._points.ellipsoid.figure import spheroid_of
from geokernels._points.row_crs import packed, system_in_cell
from geokernels._points.transformer import lenient_transformer
from geokernels._types import CRSLike, Errors
from geokernels.geodesic._edge_area import whole_turn
from geokernels.geodesic._lines import inverse_on
from geokernels.geodesic._polygons import _edge_area, edge_on, enclosed_area
from geokernels.geometry._holders import holder_of, report_failures, source_of
from geokernels.geometry._mover import Mover, OtherSridError, cells_of_srids, warn_once
from geokernels.geometry._wkb import Block, Wkb
from geokernels.geometry._wkb_loops import IS_HOLE, IS_SHELL

Measures: TypeAlias = Any
"""A float for one geometry, a Series for a Series or a frame, and else a NumPy array."""

RunMeasure = Callable[[Spheroid, Block, np.ndarray], np.ndarray]
"""What each run of a block adds to its geometry, from the longitudes and latitudes."""

_TURN_SLACK = 1e-6  # in degrees; Web Mercator's half width is often rounded to the centimetre
_COARSEST_BEND = 0.05
_CHORDS_OF_A_TURN = 18_000


def _edges(block: Block, lonlat: np.ndarray) -> tuple[np.ndarray, list[np.ndarray]]:
    """Where each run starts, and the ends of the edge that arrives at each vertex.

    At a ring's first vertex it comes from the last; elsewhere that edge has no length.
    """
    last = np.cumsum(block.run_counts) - 1
    first = last - block.run_counts + 1
    is_ring = block.run_forms & (IS_SHELL | IS_HOLE) != 0
    before = np.roll(lonlat, 1, axis=1)
    before[:, first] = lonlat[:, np.where(is_ring, last, first)]
    return first, [*before, *lonlat]


def _spans_the_world(lon: np.ndarray) -> bool:
    return bool(np.fmax.reduce(lon) - np.fmin.reduce(lon) > 360 - _TURN_SLACK)


def _whole_turns(block: Block, edges: list[np.ndarray]) -> np.ndarray:
    """The edges that go from -180 to 180 degrees, or back, and so along their parallel.

    A path that arrives at one end of the map and carries on from the other has only jumped.
    """
    lon1, lat1, lon2, lat2 = edges
    real = np.flatnonzero((lon1 != lon2) | (lat1 != lat2))
    steps, runs = (lon2 - lon1)[real], np.repeat(np.arange(len(block.run_counts)), block.run_counts)
    found, runs = np.flatnonzero(abs(abs(steps) - 360) < _TURN_SLACK), runs[real]
    first, end = (np.searchsorted(runs, runs[found], side) for side in ("left", "right"))
    is_ring = block.run_forms[runs[found]] & (IS_SHELL | IS_HOLE) != 0
    is_jump = is_ring | (found > first) & (found < end - 1)
    for side in (-1, 1):
        beside = steps[first + (found + side - first) % (end - first)] * -np.sign(steps[found])
        is_jump &= (beside > _TURN_SLACK) & (beside < 180)
    return real[found[~is_jump]]


def _run_lengths(spheroid: Spheroid, block: Block, lonlat: np.ndarray) -> np.ndarray:
    first, edges = _edges(block, lonlat)
    lengths = inverse_on(spheroid)(*edges, threads=1)[0]
    if _spans_the_world(lonlat[0]):
        turns = _whole_turns(block, edges)
        lengths[turns] = whole_turn(spheroid, edges[1][turns], edges[3][turns])[0]
    return np.add.reduceat(lengths, first)


def _run_areas(spheroid: Spheroid, block: Block, lonlat: np.ndarray) -> np.ndarray:
    first, edges = _edges(block, lonlat)
    under, span = edge_on(spheroid)(*edges, threads=1)
    is_cut_open = np.zeros(len(first), bool)
    if _spans_the_world(lon := lonlat[0]):
        turns = _whole_turns(block, edges)
        way = np.sign(lon[turns] - edges[0][turns])
        under[turns] = way * whole_turn(spheroid, edges[1][turns], edges[3][turns])[1]
        span[turns] = way * 360
        widths = np.maximum.reduceat(lon, first) - np.minimum.reduceat(lon, first)
        is_cut_open = (widths > 360 - _TURN_SLACK) & (abs(np.add.reduceat(span, first)) < 180)
    under, span = np.add.reduceat(under, first), np.add.reduceat(span, first)
    # A ring that is cut open along the antimeridian holds no pole, however large it is.
    areas = np.where(is_cut_open, under, enclosed_area(spheroid, under, span))
    sign = np.select([block.run_forms & IS_SHELL != 0, block.run_forms & IS_HOLE != 0], [1, -1])
    return sign * abs(areas)


def _least_width(mover: Mover) -> float:
    """That a map of all longitudes has, in its own unit."""
    source = mover.source
    return 359 / source.degrees_per_unit if source.is_angular else 1e6 / source.unit


def _restore_turns(mover: Mover, block: Block, lonlat: np.ndarray) -> None:
    """With another central or prime meridian, both ends of a map come back as one longitude."""
    lon, lat = lonlat
    starts = np.flatnonzero(abs(np.diff(lon)) < _TURN_SLACK)
    starts = starts[abs(lat[starts + 1] - lat[starts]) < _TURN_SLACK]
    if not len(starts):
        return
    given = block.vertices()[: 3 if mover.source.kind == "geocentric" else 2]
    starts = starts[abs(given[0, starts + 1] - given[0, starts]) > _least_width(mover)]
    quarters = np.ascontiguousarray(0.75 * given[:, starts] + 0.25 * given[:, starts + 1])
    mover.move(quarters, None, lambda: starts)
    east, north = (quarters[0] - lon[starts] + 180) % 360 - 180, quarters[1] - lat[starts]
    ways = np.zeros(len(lon))
    ways[starts + 1] = np.where((abs(abs(east) - 90) < 1) & (abs(north) < 1e-3), np.sign(east), 0)
    laps, first = np.cumsum(ways), np.cumsum(block.run_counts) - block.run_counts
    lon += 360 * (laps - np.repeat(laps[first], block.run_counts))


def _with_turns_followed(block: Block, lonlat: np.ndarray) -> Wkb | None:
    """A rotated pole's parallels are not the ellipsoid's: edges around them become short chords."""
    first, edges = _edges(block, lonlat)
    pieces = np.ones(lonlat.shape[1], np.int64)
    pieces[np.setdiff1d(_whole_turns(block, edges), first)] = _CHORDS_OF_A_TURN
    if pieces.max() == 1:
        return None
    pieces[abs(edges[3] - edges[1]) > 179] = 2  # any geodesic would join the two poles
    return block.subdivided(block.vertices(), np.zeros(len(pieces)), pieces)


def _measure_lines(measure: RunMeasure, mover: Mover, spheroid: Spheroid, lines: Wkb) -> Any:
    return np.concatenate(lines.each_block(partial(_measure_block, measure, mover, spheroid), 1))


def _measure_block(measure: RunMeasure, mover: Mover, spheroid: Spheroid, block: Block) -> Any:
    mover.check_srids(block.srids)
    if block.curved.any():
        return _measure_curves(measure, mover, spheroid, block)
    totals, vertices = np.zeros(len(block.types)), block.vertices()
    if vertices.size:
        vertices = vertices if mover.source.kind == "geocentric" else vertices[:2]
        is_narrow = float(vertices[0].max()) - float(vertices[0].min()) < _least_width(mover)
        is_turned = mover.source.kind == "rotated" and not is_narrow
        if is_turned:
            own = vertices * mover.source.degrees_per_unit
            if (lines := _with_turns_followed(block, own)) is not None:
                return _measure_lines(measure, mover, spheroid, lines)
        bad = mover.move(vertices, None, lambda: block.vertex_rows)
        if not is_narrow:
            _restore_turns(mover, block, vertices[:2])
        found = measure(spheroid, block, vertices[:2])
        if is_turned and measure is _run_areas:  # its own map tells which side a ring bounds
            rough, globe = measure(spheroid, block, own), 2 * _edge_area(spheroid).hemisphere
            other = np.copysign(globe, rough) - found
            found = np.where(abs(other - rough) < abs(found - rough), other, found)
        totals += np.bincount(block.run_rows, found, len(totals))
        totals[bad] = np.nan
    return totals


def _measure_curves(measure: RunMeasure, mover: Mover, spheroid: Spheroid, block: Block) -> Any:
    """By Romberg's method: the error of n chords along an arc is a series in 1 / n^2."""
    vertices = block.vertices()
    bends = block.bends(vertices)
    fewest = np.ceil(abs(bends) / _COARSEST_BEND).astype(np.int64) + 1

    def by_chords(factor: int) -> np.ndarray:
        lines = block.subdivided(vertices, bends, np.where(bends == 0, 1, factor * fewest))
        return _measure_lines(measure, mover, spheroid, lines)

    coarse, middle, fine = map(by_chords, (1, 2, 4))
    return fine + (19 * (fine - middle) - (middle - coarse)) / 45


def _measured(
    geometries: Any,
    crs: CRSLike | None,
    measure: RunMeasure,
    name: str,
    errors: str,
    threads: int | None,
) -> Any:
    check_errors(errors)
    check_threads(threads)
    holder = holder_of(geometries)
    is_by_srid = crs is None and not holder.label()

    def measured(column: Wkb, source: Any) -> np.ndarray:
        base: Any = geographic_base(source)
        movers.append(mover := Mover(lenient_transformer(source, base)))
        mover.is_by_srid = is_by_srid
        work = partial(_measure_block, measure, mover, spheroid_of(base.wkt))
        return np.concatenate([np.empty(0), *column.each_block(work, threads)])

    movers: list[Mover] = []
    source, totals, present = source_of(holder, crs, "crs"), [np.empty(0)], [np.empty(0, bool)]
    for column in holder.wkb():
        present.append(column.present)
        with suppress(OtherSridError) if is_by_srid else nullcontext():
            totals.append(measured(column, source))
            continue
        cells, which = cells_of_srids(column.row_srids())
        totals.append(np.zeros(len(column)))
        for key, rows in packed(which):
            if own := system_in_cell(cells[key]):
                totals[-1][rows] = measured(column.taken(rows), own)
    values, is_present = np.concatenate(totals), np.concatenate(present)
    warn_once(movers)
    report_failures(np.isnan(values), errors)
    return holder.measured(np.where(is_present, values, np.nan), name)


@documented
@takes_expressions
def area(
    geometries: Any,
    *,
    crs: CRSLike | None = None,
    errors: Errors = "nan",
    threads: int | None = None,
) -> Measures:
    """The area of each geometry on the ellipsoid of its CRS, with geodesics as edges.

    Arcs are followed, and an edge from -180° to 180° runs along its parallel. Holes are subtracted,
    whichever way the rings run: a ring bounds the smaller of its two sides, unless it is cut open
    along the antimeridian. Points, lines and empty geometries have the area 0.

    Parameters
    ----------
    geometries : geometry, array, GeoSeries, GeoDataFrame or Arrow column
        Shapely's geometries, WKB, or GeoArrow's native layouts.
    crs : CRS, optional
        Geographic or projected. By default, the one that the geometries are labelled with.
    errors : {"nan", "raise"}, default "nan"
        Whether a geometry with a vertex that is no position gives NaN or raises a `DomainError`.

    Returns
    -------
    area : float, array or Series
        In m²; NaN for a null.

    References
    ----------
    Karney (2013), "Algorithms for geodesics", Journal of Geodesy 87, 43-55.

    Examples
    --------
    >>> import shapely
    >>> round(gk.geometry.area(shapely.box(0, 0, 1, 1), crs=4326))
    12308778361
    """
    return _measured(geometries, crs, _run_areas, "area", errors, threads)


@documented_like(area)
@takes_expressions
def length(
    geometries: Any,
    *,
    crs: CRSLike | None = None,
    errors: Errors = "nan",
    threads: int | None = None,
) -> Measures:
    """The length of each geometry on the ellipsoid of its CRS, with geodesics as edges.

    Arcs are followed, and an edge from -180° to 180° runs along its parallel. The length of a
    polygon is its perimeter, the holes' included. Heights are not counted.

    Returns
    -------
    length : float, array or Series
        In metres; NaN for a null.

    Examples
    --------
    >>> import shapely
    >>> round(gk.geometry.length(shapely.LineString([(0, 0), (1, 0)]), crs=4326), 3)
    111319.491
    """
    return _measured(geometries, crs, _run_lengths, "length", errors, threads)

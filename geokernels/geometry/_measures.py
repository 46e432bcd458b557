"""Areas and lengths of geometries on the ellipsoid."""

from __future__ import annotations

from collections.abc import Callable
from functools import partial
from typing import Any, TypeAlias

import numpy as np

from geokernels._arrays.adapter import check_errors
from geokernels._docstrings import documented, documented_like
from geokernels._engine.threads import check_threads
from geokernels._kernels.ellipsoid.spheroid import Spheroid
from geokernels._planning.system import geographic_base
from geokernels._points.ellipsoid.figure import spheroid_of
from geokernels._points.transformer import Transformer
from geokernels._types import CRSLike, Errors
from geokernels.geodesic._lines import inverse_on
from geokernels.geodesic._polygons import edge_on, enclosed_area
from geokernels.geometry._holders import holder_of, report_failures, source_of
from geokernels.geometry._mover import Mover, check_srids
from geokernels.geometry._wkb import Block
from geokernels.geometry._wkb_loops import IS_HOLE, IS_SHELL

Measures: TypeAlias = Any
"""A float for one geometry, a Series for a Series or a frame, and else a NumPy array."""

RunMeasure = Callable[[Spheroid, Block, np.ndarray], np.ndarray]
"""What each run of a block adds to its geometry, from the longitudes and latitudes."""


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


def _run_lengths(spheroid: Spheroid, block: Block, lonlat: np.ndarray) -> np.ndarray:
    first, edges = _edges(block, lonlat)
    return np.add.reduceat(inverse_on(spheroid)(*edges, threads=1)[0], first)


def _run_areas(spheroid: Spheroid, block: Block, lonlat: np.ndarray) -> np.ndarray:
    first, edges = _edges(block, lonlat)
    under, span = (np.add.reduceat(each, first) for each in edge_on(spheroid)(*edges, threads=1))
    sign = np.select([block.run_forms & IS_SHELL != 0, block.run_forms & IS_HOLE != 0], [1, -1])
    return sign * abs(enclosed_area(spheroid, under, span))


def _measure_block(measure: RunMeasure, mover: Mover, spheroid: Spheroid, block: Block) -> Any:
    check_srids(block.srids, mover.source)
    totals, vertices = np.zeros(len(block.types)), block.vertices()
    if vertices.size:
        vertices = vertices if mover.source.kind == "geocentric" else vertices[:2]
        bad = mover.move(vertices, None, lambda: block.vertex_rows)
        totals += np.bincount(block.run_rows, measure(spheroid, block, vertices[:2]), len(totals))
        totals[bad] = np.nan
    return totals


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
    source: Any = source_of(holder, crs, "crs")
    base: Any = geographic_base(source)
    mover = Mover(Transformer(source, base))
    work = partial(_measure_block, measure, mover, spheroid_of(base.wkt))
    totals, present = [np.empty(0)], [np.empty(0, bool)]
    for column in holder.wkb():
        totals += column.each_block(work, threads)
        present.append(column.present)
    values, is_present = np.concatenate(totals), np.concatenate(present)
    mover.warn()
    report_failures(np.isnan(values), errors)
    return holder.measured(np.where(is_present, values, np.nan), name)


@documented
def area(
    geometries: Any,
    *,
    crs: CRSLike | None = None,
    errors: Errors = "nan",
    threads: int | None = None,
) -> Measures:
    """The area of each geometry on the ellipsoid of its CRS, with geodesics as edges.

    Holes are subtracted, whichever way the rings run: each ring bounds the smaller of its two
    sides. Points, lines and empty geometries have the area 0.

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
def length(
    geometries: Any,
    *,
    crs: CRSLike | None = None,
    errors: Errors = "nan",
    threads: int | None = None,
) -> Measures:
    """The length of each geometry on the ellipsoid of its CRS, with geodesics as edges.

    That of a polygon is its perimeter, the holes' included. Heights are not counted.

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

"""Polygons beside shapely with pyproj, which is what GeoPandas's `to_crs` runs."""

from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np

from geokernels import geometry
from geokernels._cli.timing.agreement import Agreement, agreement, metres_apart
from geokernels._cli.timing.job import PYPROJ_VERSIONS, Cases, Job, Request, title
from geokernels._cli.timing.points import peer_transformer
from geokernels._cli.timing.sample import Region, region_of, takes_heights
from geokernels._cli.timing.turns import Comparison, check_fits, copying
from geokernels._extras import require
from geokernels._planning.system import System
from geokernels._points.transformer import lenient_transformer

_BYTES_PER_VERTEX = 300
_RADIUS = 50.0  # metres
_VERTICES = {"WKB": 8, "shapely": 200}
"""Per polygon: a column of buildings as a file holds it, and outlines as objects."""


def prepare(request: Request) -> tuple[Job, Cases]:
    shapely = require("shapely", "vector")
    require("pyarrow", "vector")
    check_fits(request.points, _BYTES_PER_VERTEX)
    source, target = request.pair()
    lenient_transformer(source, target)  # a pair that has no operation is refused before all else
    region = region_of([source, target])
    versions = f"shapely {shapely.__version__} with {PYPROJ_VERSIONS}"
    subject = f"Polygons from {title(source)} to {title(target)}; {region}"
    return Job("geometries", "vertex", "vertices", "shapely", versions, "m", subject), (
        (f"{form}, {vertices} vertices", _comparison(request, region, form))
        for form, vertices in _VERTICES.items()
    )


def _comparison(request: Request, region: Region, form: str) -> Comparison:
    shapely, (source, target) = require("shapely", "vector"), request.pair()
    vertices, heights = _VERTICES[form], takes_heights(source, target)
    centres = region.points_in(source, max(request.points // vertices, 1), heights)
    rings = _rings(source, centres, vertices)
    polygons, transformer = shapely.polygons(rings), peer_transformer(source, target)

    def move(shapes: Any) -> Any:
        return shapely.transform(shapes, transformer.transform, heights, interleaved=False)

    def columns(moved: Any) -> list[np.ndarray]:
        """A polygon with a vertex that has no result has none itself."""
        shapes = shapely.from_wkb(np.asarray(moved)) if form == "WKB" else moved
        found, present = np.full(rings.shape, np.nan), ~shapely.is_missing(shapes)
        coordinates = shapely.get_coordinates(shapes, include_z=heights)
        found[present] = coordinates.reshape(-1, *rings.shape[1:])
        found[~np.isfinite(found).all(axis=(1, 2))] = np.nan
        return list(found.reshape(-1, rings.shape[2]).T)

    def compare(ours: Any, peer: Any) -> Agreement:
        return agreement(columns(ours), columns(peer), partial(metres_apart, target))

    peer: Callable[[], Any]
    if form == "WKB":
        stored = shapely.to_wkb(polygons)
        given = require("pyarrow", "vector").array(stored)
        peer = lambda: shapely.to_wkb(move(shapely.from_wkb(stored)))  # noqa: E731
    else:
        given, peer = polygons, partial(move, polygons)
    ours = partial(
        geometry.transform,
        given,
        source=source,
        target=target,
        tmerc=request.tmerc,
        threads=request.threads,
        allow_ballpark=True,
    )
    return Comparison("forward", ours, peer, copying([rings]), compare, len(rings) * vertices)


def _rings(crs: System, centres: list[np.ndarray], vertices: int) -> np.ndarray:
    """Closed, as an array of (polygon, vertex, coordinate)."""
    turn = np.linspace(0, 2 * np.pi, vertices) % (2 * np.pi)
    circle = np.column_stack([np.cos(turn), np.sin(turn), np.zeros(vertices)])[:, : len(centres)]
    middles = np.column_stack(centres)
    rings = middles[np.isfinite(middles).all(axis=1), None] + circle * _RADIUS / crs.metres_per_unit
    if crs.is_angular:
        latitudes, pole = rings[..., 0 if crs.latitude_first else 1], 90 / crs.degrees_per_unit
        latitudes.clip(-pole, pole, out=latitudes)
    return rings

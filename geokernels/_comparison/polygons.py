"""Geometries as a region. Their edges are straight in their own CRS."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

import numpy as np

from geokernels._arrays.libraries import is_instance
from geokernels._comparison.region import Region, gauss_rule
from geokernels._errors import CRSError, InputError, warn
from geokernels._extras import require
from geokernels._planning.system import System, system
from geokernels._points.extent import Bounds, period_of
from geokernels.geometry._holders import holder_of

_FEWEST_CELLS = 700
_DEEPEST = 16
_ARC_METRES = 0.1
_MOST_LANDMARKS = 8000


def is_geometry(value: Any) -> bool:
    """Also GeoJSON, WKB, and a column of geometries."""
    if hasattr(value, "__geo_interface__") or isinstance(value, Mapping | bytes):
        return True
    if is_instance(value, "geopandas.array", "GeometryArray"):
        return True
    is_column = isinstance(value, list | tuple) or getattr(value, "dtype", None) == np.dtype(object)
    return is_column and any(
        isinstance(each, bytes) or is_instance(each, "shapely", "Geometry") for each in value
    )


class Polygons(Region):
    def __init__(self, source: System, shape: Any) -> None:
        super().__init__(source, Bounds(*shape.bounds))
        self._shape = shape

    @classmethod
    def of(cls, geometries: Any, source: System | None = None) -> Polygons:
        """Their union. Without a CRS they are in degrees."""
        shapely = require("shapely", "vector")
        if isinstance(geometries, Mapping):
            geometries = _from_geojson(geometries)
        holder = holder_of(geometries)
        source = source or holder.label() or holder.srid_label() or system(4326)
        step = _ARC_METRES / source.unit / (6.4e6 if source.is_angular else 1.0)
        columns = (shapely.from_wkb(column.as_lines(step).values()) for column in holder.wkb())
        parts = _polygons_in(np.concatenate(list(columns)))
        if source.kind == "geocentric":
            raise CRSError("a region needs a geographic or a projected CRS, not a geocentric one")
        if not np.isfinite(vertices := shapely.get_coordinates(parts)).all():
            raise InputError("the region has vertices that are NaN or infinite")
        if period := period_of(source):
            if (np.abs(vertices) > [2 * period, period / 4 * (1 + 1e-12)]).any():
                raise CRSError(
                    "the region's vertices are not longitudes and latitudes: give it as a "
                    "GeoSeries with its CRS"
                )
            parts = np.array([_unwrapped(polygon, period) for polygon in parts], object)
        whole = shapely.union_all(_polygons_in(shapely.make_valid(parts)))
        if not whole.area > 0:
            raise InputError("the region has no area: give polygons, or a buffer around lines")
        return cls(source, whole)

    def quadrature(self) -> tuple[np.ndarray, np.ndarray]:
        """Halve the box until enough cells hold a piece. A whole cell gets Gauss's rule, and a cut
        one a single node."""
        shapely = require("shapely", "vector")
        pieces, corners = np.array([self._shape]), np.array([self.box[:2]])
        size = np.subtract(self.box[2:], self.box[:2])
        for _ in range(_DEEPEST):
            size = size / 2
            corners = (corners[:, None] + size * [[0, 0], [0, 1], [1, 0], [1, 1]]).reshape(-1, 2)
            cells = shapely.box(*corners.T, *(corners + size).T)
            pieces = shapely.intersection(np.repeat(pieces, 4), cells)
            areas = shapely.area(pieces)
            pieces, corners, areas = (each[areas > 0] for each in (pieces, corners, areas))
            if len(pieces) >= _FEWEST_CELLS:
                break
        is_whole = areas > size.prod() * (1 - 1e-9)
        along, weights = gauss_rule(np.array([0.0, 1.0]))
        offsets = np.reshape(np.meshgrid(along, along), (2, -1)).T * size
        inner = (corners[is_whole, None] + offsets).reshape(-1, 2)
        cut, middles = pieces[~is_whole], shapely.centroid(pieces[~is_whole])
        middles = np.where(shapely.intersects(cut, middles), middles, shapely.point_on_surface(cut))
        shares = np.outer(areas[is_whole], np.outer(weights, weights)).ravel()
        return np.vstack([inner, shapely.get_coordinates(middles)]).T, np.r_[
            shares, areas[~is_whole]
        ]

    def landmarks(self) -> np.ndarray:
        """The outline, thinned if it is long; the corners of its hull always stay."""
        shapely = require("shapely", "vector")
        outline = shapely.get_coordinates(
            shapely.segmentize(self._shape, self._shape.length / 2000)
        )
        thinned = outline[:: -(-len(outline) // _MOST_LANDMARKS)]
        return np.vstack([thinned, shapely.get_coordinates(self._shape.convex_hull)]).T

    def contains(self, x: np.ndarray, y: np.ndarray) -> np.ndarray:
        shapely = require("shapely", "vector")
        shapely.prepare(self._shape)
        return shapely.intersects_xy(self._shape, x, y)


def _from_geojson(mapping: Mapping[str, Any]) -> list[Any]:
    geometry = require("shapely.geometry", "vector")
    try:
        return [geometry.shape(each) for each in mapping.get("features", [mapping])]
    except (AttributeError, KeyError, TypeError, ValueError, geometry.geo.GeometryTypeError):
        raise InputError(f"region is a dict, but not GeoJSON: {mapping!r:.60}") from None


def _polygons_in(shapes: Any) -> np.ndarray:
    shapely = require("shapely", "vector")
    parts = np.array(shapes, object)
    while (shapely.get_type_id(parts) > shapely.GeometryType.POLYGON).any():
        parts = shapely.get_parts(parts)
    is_polygon = shapely.get_type_id(parts) == shapely.GeometryType.POLYGON
    return shapely.force_2d(parts[is_polygon & ~shapely.is_empty(parts)])


def _unwrapped(polygon: Any, period: float) -> Any:
    """With longitudes that run on past the antimeridian."""
    shapely = require("shapely", "vector")
    rings = [shapely.get_coordinates(ring) for ring in shapely.get_rings(polygon)]
    if all(np.abs(np.diff(ring[:, 0])).max() <= period / 2 for ring in rings):
        return polygon
    shell, *holes = (shapely.make_valid(shapely.Polygon(_ring(each, period))) for each in rings)
    for hole in holes:
        for turn in (-period, 0, period):
            shell = shell.difference(shapely.transform(hole, lambda xy, turn=turn: xy + [turn, 0]))
    return shell


def _ring(vertices: np.ndarray, period: float) -> np.ndarray:
    """An edge goes the short way round, but for the side of a frame around the world. A ring that
    then circles the Earth holds the nearer pole."""
    lon, lat = vertices.T
    steps = np.diff(lon)
    beside_meridian = (np.roll(steps, 1) == 0) | (np.roll(steps, -1) == 0)
    is_frame = np.isclose(np.abs(steps), period) & beside_meridian
    turns = np.where(is_frame, 0, np.rint(steps / period))
    lon = lon - period * np.r_[0, np.cumsum(turns)]
    if turns.sum():
        pole = np.copysign(period / 4, np.trapezoid(lat, lon) / (lon[-1] - lon[0]))
        return np.transpose([np.r_[lon, lon[-1], lon[0]], np.r_[lat, pole, pole]])
    if (np.abs(steps[turns != 0]) < 0.75 * period).any():
        warn(
            "an edge of the region spans more than 180 degrees of longitude, and is taken the "
            "short way, across the antimeridian: for the long way, add vertices or give a box"
        )
    return np.transpose([lon, lat])

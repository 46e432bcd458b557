"""Areas of use as boxes in a system's own coordinates, which is where PROJ tests a point."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from geokernels._engine.kernel import Kernel
from geokernels._errors import CRSError
from geokernels._kernels.core.cells import Box
from geokernels._kernels.core.pipeline import Pipeline
from geokernels._planning.assemble import assemble
from geokernels._planning.operations import Operation, candidates
from geokernels._planning.plan import conversion_between
from geokernels._planning.system import System, geographic_base, horizontal, system

WORLD = Box(-180.0, -90.0, 180.0, 90.0)
EVERYWHERE = Box(-math.inf, -math.inf, math.inf, math.inf)
_EARTH_RADIUS = 6.4e6
_SIDE = np.linspace(0.0, 1.0, 21)  # PROJ's sampling, which decides the points near a side


def lonlat_boxes(operation: Operation) -> list[Box]:
    """Two for an area that crosses the antimeridian."""
    box = Box(*operation.area) if operation.area else WORLD
    return [box] if box.west <= box.east else [box._replace(east=180.0), box._replace(west=-180.0)]


def size(operation: Operation) -> float:
    """In proportion to its area on the sphere."""
    return sum(
        (box.east - box.west)
        * (math.sin(math.radians(box.north)) - math.sin(math.radians(box.south)))
        for box in lonlat_boxes(operation)
    )


def unit_vectors(lon: np.ndarray, lat: np.ndarray) -> np.ndarray:
    lam, phi = np.radians(lon), np.radians(lat)
    return np.array([np.cos(phi) * np.cos(lam), np.cos(phi) * np.sin(lam), np.sin(phi)])


def _lonlat(pipeline: Pipeline, *xyz: float) -> tuple[float, ...]:
    return pipeline.transform(3, *xyz)[:2]


class Places(NamedTuple):
    """Where operations apply, in the coordinates of the points that are given."""

    boxes: dict[Operation, list[Box]]
    to_geocentric: str | None
    """Geocentric points have their boxes in degrees: the PROJ string from those to the points."""

    def locator(self) -> Kernel | None:
        """The kernel that brings geocentric points to their boxes."""
        if self.to_geocentric is None:
            return None
        return Kernel(_lonlat, assemble(self.to_geocentric).reversed(), inputs=3)


def places_in(end: System, operations: Sequence[Operation]) -> Places:
    boxes = dict(zip(operations, _boxes_in(end, operations), strict=True))
    is_geocentric = end.kind == "geocentric"
    return Places(
        boxes, candidates(geographic_base(end), end)[0].pipeline if is_geocentric else None
    )


def metres_per_unit_of_boxes(end: System) -> float:
    """Roughly, and without PROJ's database, which a stored Transformer may lack."""
    if end.kind == "geocentric":
        return math.radians(_EARTH_RADIUS)
    return end.unit * (_EARTH_RADIUS if end.is_angular else 1.0)


def _boxes_in(end: System, operations: Sequence[Operation]) -> list[list[Box]]:
    """For each operation, the bounds of its area's outline; none if the map shows no part of it."""
    areas = [lonlat_boxes(operation) for operation in operations]
    try:
        as_they_are = end.kind == "geocentric" or geographic_base(end) == end
    except CRSError:  # a local system lies nowhere
        return [[EVERYWHERE] for _ in areas]
    kernel = None
    if not as_they_are:
        to_map = conversion_between(geographic_base(end), system(horizontal(end.crs)))
        kernel = Kernel(to_map.transform, 2, inputs=2)
    return [[bounds for box in boxes if (bounds := _bounds(box, kernel))] for boxes in areas]


def _bounds(box: Box, kernel: Kernel | None) -> Box | None:
    if box == WORLD:
        return EVERYWHERE
    if kernel is None:
        return box
    lon = np.append(box.west + _SIDE[:-1] * (box.east - box.west), box.east)
    lat = np.append(box.south + _SIDE[:-1] * (box.north - box.south), box.north)
    west, south, east, north = (np.full(_SIDE.size, side) for side in box)
    x, y = kernel(np.concatenate([lon, lon, west, east]), np.concatenate([south, north, lat, lat]))
    if np.isnan(x).all():
        return None
    return Box(np.nanmin(x), np.nanmin(y), np.nanmax(x), np.nanmax(y))

"""Seeded random points where one or two CRS are meant to be used."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from geokernels._distortion.ground import flat
from geokernels._distortion.map_extent import area_of_use, default_bounds
from geokernels._distortion.map_model import map_model
from geokernels._errors import InputError, collected_warnings, warn
from geokernels._planning.system import System, geographic_base, horizontal
from geokernels._points.extent import Bounds
from geokernels._points.transformer import lenient_transformer

HEIGHTS = (-100, 5000)
_WORLD = Bounds(-180.0, -90.0, 180.0, 90.0)
_MOST_DRAWS = 50
_SMALLEST_DRAW, _LARGEST_DRAW = 20_000, 1_000_000


class Region(NamedTuple):
    box: Bounds
    """In degrees from Greenwich. Across the antimeridian, east is beyond 180."""
    maps: list[System]
    """Those without an area of use, which take only the part of the box that they show."""

    def __str__(self) -> str:
        west, south, east, north = self.box
        east -= 360 * (east > 180)
        box = f"longitude {west:g} to {east:g}, latitude {south:g} to {north:g}"
        return box + ", as far as the map shows them" * bool(self.maps)

    def lonlat(self, count: int, seed: int = 0) -> list[np.ndarray]:
        random, (west, south, east, north) = np.random.default_rng(seed), self.box
        size = min(max(count, _SMALLEST_DRAW), _LARGEST_DRAW)
        found: list[np.ndarray] = []
        for _ in range(_MOST_DRAWS + count // size):
            lon, lat = random.uniform(west, east, size), random.uniform(south, north, size)
            points = np.array([np.where(lon > 180, lon - 360, lon), lat])
            for each in self.maps:
                points = points[:, _is_shown(each, *points)]
            found.append(points)
            if sum(each.shape[1] for each in found) >= count:
                break
        points = np.hstack(found)
        if not points.size:
            raise InputError(f"found no point to time within {self}: check both CRS")
        return [np.resize(each, count) for each in points]  # a tiny map repeats its few points

    def points_in(self, crs: System, count: int, heights: bool = False) -> list[np.ndarray]:
        """In a system's own coordinates."""
        lon, lat = self.lonlat(count)
        height = np.random.default_rng(1).uniform(*HEIGHTS, count * heights)
        with collected_warnings():
            if crs.kind == "geocentric":
                return list(
                    lenient_transformer(geographic_base(crs), crs).forward(lon, lat, height)
                )
            plane = list(lenient_transformer(geographic_base(crs), flat(crs)).forward(lon, lat))
        return [*plane, height / crs.height_unit] if heights else plane


def region_of(systems: Sequence[System]) -> Region:
    """Where the areas of use overlap; if they do not, the first."""
    areas = [_area_of(each) for each in systems]
    stated = [area for area in areas if area] or [_WORLD]
    if (box := _overlap(stated[0], stated[-1])) is None:
        first, second = (repr(each.name) for each in systems)
        warn(f"the areas of use of {first} and {second} do not overlap: the first is timed")
    pairs = zip(systems, areas, strict=True)
    maps = [each for each, area in pairs if not area and each.kind == "projected"]
    return Region(box or stated[0], maps)


def takes_heights(source: System, target: System) -> bool:
    return source.has_height or target.kind == "geocentric"


def _area_of(crs: System) -> Bounds | None:
    geographic_base(crs)  # refuses a local system, which lies nowhere
    parts = crs.crs.sub_crs_list or [horizontal(crs.crs)]
    boxes = [each.area_of_use.bounds for each in (crs.crs, *parts) if each.area_of_use]
    if not boxes and crs.kind == "projected":
        model = map_model(crs)
        boxes = [area] if (area := area_of_use(model) or model.usual_area) else []
    found = [_eastward(*box) for box in boxes]
    return (_overlap(found[0], found[-1]) or found[0]) if found else None


def _eastward(west: float, south: float, east: float, north: float) -> Bounds:
    turns = 360 * ((west + 180) // 360)
    return Bounds(west - turns, south, east + 360 * (east < west) - turns, north)


def _overlap(one: Bounds, other: Bounds) -> Bounds | None:
    """The wider piece, where they meet on both sides of the globe."""
    south, north = max(one.south, other.south), min(one.north, other.north)
    narrow, wide = sorted((one, other), key=lambda box: box.east - box.west)
    spans = [
        (max(narrow.west, wide.west + turn), min(narrow.east, wide.east + turn))
        for turn in (0, -360, 360)
    ]
    if wide.east - wide.west >= 360:
        spans = [(narrow.west, narrow.east)]
    west, east = max(spans, key=lambda span: span[1] - span[0])
    return _eastward(west, south, east, north) if west < east and south < north else None


def _is_shown(crs: System, lon: np.ndarray, lat: np.ndarray) -> np.ndarray:
    model = map_model(crs)
    box, (x, y) = default_bounds(model), model.forward(lon, lat)
    return (box.west <= x) & (x <= box.east) & (box.south <= y) & (y <= box.north)

"""A part of the Earth, as the nodes and weights of a quadrature.

Each region is integrated on the plane of its own CRS, where a raster is a rectangle and neither a
pole nor the antimeridian is special.
"""

from __future__ import annotations

from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from geokernels._arrays.libraries import is_labelled
from geokernels._arrays.values import finite_numbers
from geokernels._distortion.cell_area import area_density
from geokernels._distortion.ground import flat
from geokernels._distortion.map_model import Area, map_model
from geokernels._errors import InputError
from geokernels._kernels.core.angle import Degrees
from geokernels._kernels.ellipsoid.spheroid import Spheroid
from geokernels._labels.units import DEGREE
from geokernels._planning.areas import unit_vectors
from geokernels._planning.system import System, geographic_base, system
from geokernels._points.ellipsoid.figure import spheroid_of
from geokernels._points.extent import Bounds, lattice, period_of
from geokernels._points.transformer import lenient_transformer
from geokernels._raster.grids.grid import Grid
from geokernels._raster.grids.reading import grid_of

ORDER = 4
"""Of Gauss's rule in each panel."""
_PANELS = 32
_NEAR_POLE = 89.999  # many scales have no value at a pole


class Nodes(NamedTuple):
    """Those without weight, such as the outline's, count for the extremes alone."""

    lon: np.ndarray
    lat: np.ndarray
    solid_angle: np.ndarray
    """The weight on the sphere of normals, which is the same on every ellipsoid."""

    def weights_on(self, shape: Spheroid) -> np.ndarray:
        return self.solid_angle * _radii_product(shape, self.lat)

    def inside(self, area: Area, slack: float = 1e-9) -> np.ndarray:
        """Within so many degrees of arc."""
        west, south, east, north = area
        across = slack / np.cos(np.radians(self.lat))
        between = (self.lon - west + across) % 360 <= east - west + 360 * (east < west) + 2 * across
        return between & (south - slack <= self.lat) & (self.lat <= north + slack)


class Region:
    """A rectangle in a CRS. Within `slack` degrees of its outline, it need not be covered."""

    def __init__(self, source: System, box: Bounds, slack: float = 1e-9) -> None:
        self.system, self.box, self.slack = flat(source), box, slack
        self.datum = geographic_base(source)

    def quadrature(self) -> tuple[np.ndarray, np.ndarray]:
        """x and y, and the part of the plane that each point stands for."""
        box = self.box
        (x, width), (y, height) = (
            gauss_rule(np.linspace(low, high, _PANELS + 1))
            for low, high in ((box.west, box.east), (box.south, box.north))
        )
        return np.reshape(np.meshgrid(x, y), (2, -1)), np.outer(height, width).ravel()

    def landmarks(self) -> np.ndarray:
        """x and y where an extreme is likely: the outline, and lines through the middle."""
        points = lattice(self.box, 4 * _PANELS + 1)
        lines = points[:, :: 2 * _PANELS], points[:, :, :: 2 * _PANELS]
        return np.hstack([line.reshape(2, -1) for line in lines])

    def contains(self, x: np.ndarray, y: np.ndarray) -> np.ndarray:
        west, south, east, north = self.box
        return (west <= x) & (x <= east) & (south <= y) & (y <= north)

    def holds(self, lon: np.ndarray, lat: np.ndarray) -> np.ndarray:
        x, y = lenient_transformer(self.datum, self.system).forward(lon, lat)
        if period := period_of(self.system):
            x = self.box.west + (x - self.box.west) % period
        return self.contains(x, y)

    @cached_property
    def nodes(self) -> Nodes:
        (points, areas), marks = self.quadrature(), self.landmarks()
        x, y = np.hstack([points, marks])
        if self.system.is_angular:
            lon, lat = lenient_transformer(self.system, self.datum).forward(x, y)
        else:
            lon, lat = map_model(self.system).inverse(x, y)
        lat, shape = np.clip(lat, -_NEAR_POLE, _NEAR_POLE), spheroid_of(self.system)
        true_areas = np.r_[areas * area_density(self.system)(*points)[0], np.zeros(marks.shape[1])]
        found = np.array([lon, lat, true_areas / (shape.a**2 * _radii_product(shape, lat))])
        nodes = Nodes(*found[:, np.isfinite(found).all(axis=0)])
        if not nodes.solid_angle.any():
            raise InputError(f"no part of the region is on the Earth, in {self.system.name!r}")
        return nodes

    @property
    def is_world(self) -> bool:
        return bool(self.nodes.solid_angle.sum() > 0.999 * 4 * np.pi)

    @property
    def needs_seam(self) -> bool:
        """Whether it reaches around the Earth and into both hemispheres."""
        lon, lat = np.sort(self.nodes.lon % 360), self.nodes.lat
        return bool(np.diff(lon, append=lon[0] + 360).max() < 10 and lat.min() < 0 < lat.max())

    @cached_property
    def cap(self) -> tuple[np.ndarray, float]:
        """The centre and radius of a ball that holds it, on the unit sphere."""
        points = unit_vectors(*self.nodes[:2]).T
        centre = points.mean(axis=0)
        return centre, 1.05 * float(np.linalg.norm(points - centre, axis=1).max())

    def share_inside(self, area: Area) -> float:
        return float(np.average(self.nodes.inside(area), weights=self.nodes.solid_angle))


class Box(Region):
    """Between two meridians and two parallels."""

    def share_inside(self, area: Area) -> float:
        """Exactly, where the nodes would only count it roughly."""
        west, south, east, north = area
        east += 360 * (east < west)
        box, shape = self.box, spheroid_of(self.system)
        turns = range(-720, 721, 360)
        width = sum(max(min(east + t, box.east) - max(west + t, box.west), 0) for t in turns)
        south, north = max(south, box.south), min(north, box.north)
        if not width or south >= north:
            return 0.0
        zones = _zone(shape, south, north) / _zone(shape, box.south, box.north)
        return width / (box.east - box.west) * zones


def gauss_rule(edges: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The nodes and weights of the panels between some edges."""
    nodes, weights = np.polynomial.legendre.leggauss(ORDER)
    halves = np.diff(edges)[:, None] / 2
    return (edges[:-1, None] + halves * (1 + nodes)).ravel(), (halves * weights).ravel()


def _radii_product(shape: Spheroid, lat: np.ndarray) -> np.ndarray:
    return shape.meridian_radius(Degrees(lat)) * shape.normal_radius(Degrees(lat))


def _zone(shape: Spheroid, south: float, north: float) -> float:
    """In proportion to the area between two parallels."""
    lat, weights = gauss_rule(np.linspace(south, north, 9))
    return float(weights @ (np.cos(np.radians(lat)) * _radii_product(shape, lat)))


def region_of_grid(grid: Grid) -> Region:
    """Its cells are covered if their centres are."""
    box, cell = grid.bounds, np.hypot(grid.x.step, grid.y.step) * grid.system.unit
    if period := period_of(grid.system):
        south, north = np.clip([box.south, box.north], -period / 4, period / 4).tolist()
        box = Bounds(box.west, south, min(box.east, box.west + period), north)
    else:
        cell /= spheroid_of(flat(grid.system)).a
    return Region(grid.system, box, float(np.degrees(cell)) / 2)


def read_region(region: Any) -> Region:
    """A box in degrees, a geometry or a labelled raster."""
    if isinstance(region, Region):
        return region
    if is_labelled(region) and len(region.dims) > 1:
        return region_of_grid(grid_of(region))
    from geokernels._comparison.polygons import Polygons, is_geometry

    if is_geometry(region):
        return Polygons.of(region)
    expected = (
        "region must be (west, south, east, north) in degrees, a geometry, or a raster with a CRS"
    )
    if isinstance(region, str | bytes):
        raise InputError(f"{expected}, not {region!r:.60}")
    sides = finite_numbers(getattr(region, "bounds", region), "region", DEGREE)
    if sides.shape != (4,):
        raise InputError(f"{expected}, not {region!r:.60}")
    west, south, east, north = sides.tolist()
    east += 360 * (east < west)
    if not (-90 <= south < north <= 90 and 0 < east - west <= 360 and abs(west) <= 360):
        raise InputError(
            f"{expected}; {tuple(sides.tolist())} has no area, or is not longitudes and latitudes"
        )
    return Box(system(4326), Bounds(west, south, east, north))

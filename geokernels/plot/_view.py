"""The part of a map that a plot shows, and the Axes that it is drawn on.

Geometry is worked out in east and north, in the unit of the CRS, so that north is up whichever
way the CRS's own axes point.
"""

import math
import textwrap
from functools import cached_property
from numbers import Real
from typing import Any

import numpy as np

from geokernels._distortion.map_extent import default_bounds, grid_over
from geokernels._distortion.map_model import MapModel, is_cylindrical
from geokernels._errors import InputError
from geokernels._extras import require
from geokernels._raster.grids.grid import Grid
from geokernels.plot._labels import INK, Labels
from geokernels.plot._outline import traced, world_on

CELLS = 400
_MARGIN = 0.012


def is_positive(value: Any) -> bool:
    try:
        return isinstance(value, Real) and 0 < float(value) < math.inf
    except OverflowError:
        return False


def matplotlib(name: str) -> Any:
    return require(f"matplotlib.{name}", "plot")


class View:
    """A grid in a map model's CRS; without one, on a plane whose place on the Earth is unknown."""

    def __init__(self, model: MapModel | None, grid: Grid, name: str = "") -> None:
        self.model, self.grid = model, grid
        self.name = name or (model.name if model else grid.system.name)
        self.axes = model.axes if model else (1, 2)
        corners = self.upright(*np.reshape(grid.bounds, (2, 2)).T)
        (self.west, self.east), (self.south, self.north) = np.sort(corners)
        self.size = max(self.east - self.west, self.north - self.south)

    @classmethod
    def of(cls, model: MapModel, bounds: Any) -> "View":
        if bounds is not None:
            return cls(model, grid_over(model, bounds, CELLS))
        low, high = np.reshape(default_bounds(model), (2, 2))
        # A region is shown with its surroundings, and a strip, such as a UTM zone, widened.
        is_region = max(high - low) * model.system.unit < model.plane.spheroid.a
        sides = np.maximum((high - low) * (1.24 if is_region else 1), max(high - low) / 7)
        margin = (sides - (high - low)) / 2
        return cls(model, grid_over(model, [*low - margin, *high + margin], CELLS))

    def upright(self, x: Any, y: Any) -> tuple[Any, Any]:
        """East and north from x and y."""
        x, y = np.sign(self.axes[0]) * x, np.sign(self.axes[1]) * y
        return (x, y) if abs(self.axes[0]) == 1 else (y, x)

    def project(self, lon: Any, lat: Any) -> np.ndarray:
        assert self.model is not None
        return np.array(self.upright(*self.model.forward(lon, lat)))

    def locate(self, east: Any, north: Any) -> tuple[np.ndarray, ...]:
        assert self.model is not None
        return self.model.inverse(*(np.sign(a) * (east, north)[abs(a) - 1] for a in self.axes))

    def contains(self, points: np.ndarray, margin: float = 0.0) -> np.ndarray:
        slack, (x, y) = 1e-6 * self.size - margin, points
        across = (self.west - slack <= x) & (x <= self.east + slack)
        return across & (self.south - slack <= y) & (y <= self.north + slack)

    @cached_property
    def nodes(self) -> np.ndarray:
        """A lattice from edge to edge, as (east or north, row, column)."""
        spans = (self.west, self.east), (self.south, self.north)
        lines = (np.linspace(a, b, max(round(CELLS * (b - a) / self.size), 2)) for a, b in spans)
        return np.array(np.meshgrid(*lines))

    @cached_property
    def lonlat(self) -> np.ndarray:
        return np.array(self.locate(*self.nodes))

    @cached_property
    def window(self) -> tuple[float, float, float, float]:
        """West, south, east and north in degrees; east runs on past 180."""
        lon, lat = self.lonlat[:, np.isfinite(self.lonlat[0])]
        if not lon.size:
            raise InputError(
                f"no part of the bounds {tuple(self.grid.bounds)} is on the Earth: they must be in "
                f"the coordinates of {self.name!r}"
            )
        around = np.sort(lon % 360)
        gaps = np.diff(around, append=around[0] + 360)
        west = (around[gaps.argmax()] + gaps.max() + 180) % 360 - 180
        if gaps.max() < 10:
            return -180.0, lat.min(), 180.0, lat.max()
        return west, lat.min(), west + 360 - gaps.max(), lat.max()

    @cached_property
    def outline(self) -> list[np.ndarray] | None:
        """The rings that bound the Earth, or None if it fills the view."""
        if self.model is None:
            return None
        on_earth = np.isfinite(self.lonlat[0])
        if on_earth.mean() > 0.999 or on_earth[1:-1, 1:-1].all():
            return None
        if (world := world_on(self.model)) is None:
            return traced(self.nodes, on_earth, self.locate)
        shapely = require("shapely", "plot")
        world = shapely.transform(world, self.upright, interleaved=False)
        if is_cylindrical(self.model.plane):  # it rolls on
            world = shapely.box(self.west, world.bounds[1], self.east, world.bounds[3])
        shown = world & shapely.box(self.west, self.south, self.east, self.north)
        rings = shapely.get_rings(shapely.get_parts(shapely.orient_polygons(shown)))
        return list(map(shapely.get_coordinates, rings)) or None

    def path(self, lon: np.ndarray, lat: np.ndarray) -> np.ndarray:
        """A line's image, with NaN wherever it leaves the map or crosses a cut."""
        points = self.project(lon, lat)
        lengths = np.hypot(*np.diff(points))
        long = np.flatnonzero(lengths > self.size / 1000)
        start = np.array([lon[long], lat[long]])
        end = np.array([lon[long + 1], lat[long + 1]])
        end[0] -= 360 * np.rint((end[0] - start[0]) / 360)
        first, last = points[:, long], points[:, long + 1]
        # Halving a segment shortens its image, unless the image jumps: follow the longer half.
        for _ in range(8):
            middle = (start + end) / 2
            image = self.project(*middle)
            early = np.hypot(*(image - first)) > np.hypot(*(last - image))
            start, first, end, last = np.where(
                early, [start, first, middle, image], [middle, image, end, last]
            )
        whole = np.hypot(*(last - first)) < lengths[long] / 4
        cuts = long[~whole | (lengths[long] > self.size / 2)]
        return np.insert(points, cuts + 1, np.nan, axis=1)


class Canvas:
    """An Axes whose data coordinates are the CRS's, framed and clipped to a view."""

    def __init__(self, view: View, ax: Any) -> None:
        if view.model is not None:
            view.window  # noqa: B018 - refuse a view off the Earth before a figure is opened
        if ax is None:
            ax = _new_axes(view, matplotlib("pyplot").figure())
        elif isinstance(ax, matplotlib("figure").Figure) and not ax.axes:
            ax = _new_axes(view, ax)
        elif not isinstance(ax, matplotlib("axes").Axes):
            raise InputError(f"ax must be one matplotlib Axes, not {type(ax).__name__}")
        self.view, self.ax = view, ax
        signs = np.sign(sorted(view.axes, key=abs))
        self.transform = matplotlib("transforms").Affine2D().scale(*signs) + ax.transData
        margin = _MARGIN * view.size * (view.outline is not None)
        ax.set_xlim(signs[0] * (view.west - margin), signs[0] * (view.east + margin))
        ax.set_ylim(signs[1] * (view.south - margin), signs[1] * (view.north + margin))
        # Degrees of longitude are drawn as short as they are in the middle of a region.
        middle = (view.south + view.north) / 2 if view.model and view.grid.system.is_angular else 0
        ax.set_aspect(1 / max(math.cos(math.radians(middle)), 0.3))
        self._edge = None
        self._notes: list[str] = []
        if view.model is not None:
            ax.set(xticks=[], yticks=[])
        if view.outline is not None:
            ax.set_frame_on(False)
            path = matplotlib("path").Path
            rings = path.make_compound_path(*(path(ring, closed=True) for ring in view.outline))
            style = {
                "fill": False,
                "edgecolor": INK,
                "linewidth": 0.8,
                "zorder": 4,
                "gid": "outline",
            }
            self._edge = matplotlib("patches").PathPatch(rings, transform=self.transform, **style)
            ax.add_artist(self._edge)

    def clipped(self, artist: Any) -> Any:
        if self._edge is not None:
            artist.set_clip_path(self._edge)
        return artist

    def line(self, points: np.ndarray, **style: Any) -> None:
        line = matplotlib("lines").Line2D(*points, transform=self.transform, **style)
        self.clipped(self.ax.add_line(line))

    @cached_property
    def labels(self) -> Labels:
        return Labels(self)

    def note(self, text: str) -> None:
        """Add a sentence to the small print under the map."""
        self._notes.append(text)
        self.ax.set_xlabel(
            " ".join(self._notes), fontsize=8, color=INK, labelpad=18 if self.view.model else 4
        )


def wrapped(text: str, inches: float, points: float) -> dict[str, Any]:
    """The properties of plain text that fits a width."""
    width = max(int(inches * 72 / (0.62 * points)), 8)
    lines = (textwrap.fill(line, width, max_lines=4, placeholder=" …") for line in text.split("\n"))
    return {"text": "\n".join(lines), "fontsize": points, "parse_math": False, "usetex": False}


def set_title(ax: Any, title: str, inches: float = 5.7) -> None:
    ax.set_title("", pad=16).set(**wrapped(title, inches, 11 if inches > 2.5 else 9))


def _new_axes(view: View, figure: Any) -> Any:
    """On an empty figure, which takes the map's own shape."""
    width, height = view.east - view.west, view.north - view.south
    inch = min(7.5 / width, 6.0 / height)
    size = max(width * inch + 1.9, 4.8), max(height * inch + 1.1, 3.4)
    figure.set(size_inches=size, layout_engine="compressed")
    return figure.add_subplot()

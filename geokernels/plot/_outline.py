"""The edge of the Earth on a map."""

from collections.abc import Callable
from typing import Any

import numpy as np

from geokernels._distortion.map_model import MapModel
from geokernels._extras import require
from geokernels._planning.system import geographic_base, plane_of
from geokernels._points.transformer import lenient_transformer
from geokernels.geometry._mover import Mover


def world_on(model: MapModel) -> Any:
    """The whole globe as a polygon, cut and clipped like any other; None without a `Domain`."""
    if not model.system.crs.is_projected:
        return None
    shapely, flat = require("shapely", "plot"), plane_of(model.system)
    from geokernels.geometry._shapes import move

    base = geographic_base(flat)
    if not (mover := Mover(lenient_transformer(base, flat), 1)).chart:
        return None
    corner = np.array([90, 180] if base.latitude_first else [180, 90]) / base.degrees_per_unit
    return move(np.array([shapely.box(*-corner, *corner)]), mover, None)[0][0]


def traced(nodes: np.ndarray, on_earth: np.ndarray, locate: Callable[..., Any]) -> list[np.ndarray]:
    """Of a user's own formula or pipeline, only the inverse can tell where the Earth ends."""
    contours = require("contourpy", "plot").contour_generator(z=np.pad(on_earth, 1) * 1.0)
    last, rings = np.array(on_earth.shape[::-1]), []
    for ring in contours.lines(0.5):
        # Each vertex lies between a node on the Earth and one off it: bisect for the edge.
        ends = [np.clip(way(ring), 1, last).astype(int).T[::-1] - 1 for way in (np.floor, np.ceil)]
        first, second = (nodes[:, *end] for end in ends)
        inside, outside = np.where(on_earth[*ends[0]], [first, second], [second, first])
        for _ in range(10):
            middle = (inside + outside) / 2
            found = np.isfinite(locate(*middle)[0])
            inside, outside = np.where(found, [middle, outside], [inside, middle])
        rings.append(inside.T)
    return rings

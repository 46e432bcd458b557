"""Labels on a map, which keep clear of each other."""

from typing import Any

import numpy as np

from geokernels._extras import require

INK = "#30343a"
# The offset in points and the alignment of a label, for each place that it can have.
_PLACES = {
    "bottom": ((0, -3), "center", "top"),
    "top": ((0, 2), "center", "bottom"),
    "left": ((-3, 0), "right", "center"),
    "right": ((3, 0), "left", "center"),
    "upper left": ((-2, 1), "right", "bottom"),
    "lower left": ((-2, -1), "right", "top"),
    "inside": ((0, 0), "center", "center"),
}


class Labels:
    """Labels in order of importance; one that would touch an earlier one is left out."""

    def __init__(self, canvas: Any) -> None:
        self._canvas = canvas
        self._taken: list[tuple[np.ndarray, np.ndarray]] = []
        view, ax = canvas.view, canvas.ax
        inches = ax.get_position(original=True).size * ax.figure.bbox.size / ax.figure.dpi
        self._point = max([view.east - view.west, view.north - view.south] / (72 * inches))
        self._halo = [
            require("matplotlib.patheffects", "plot").withStroke(
                linewidth=1.6, foreground="#ffffffb0"
            )
        ]

    def put(self, text: str, places: list[tuple[str, Any]], **style: Any) -> None:
        half = np.array([2.6 * len(text) + 2, 4.5]) * self._point
        for place, point in places:
            offset, horizontal, vertical = _PLACES[place]
            centre = point + np.sign(offset) * half
            if not self._canvas.view.contains(point) or any(
                (np.abs(centre - other) < half + size).all() for other, size in self._taken
            ):
                continue
            self._taken.append((centre, half))
            self._canvas.ax.annotate(
                text,
                point,
                offset,
                xycoords=self._canvas.transform,
                textcoords="offset points",
                ha=horizontal,
                va=vertical,
                fontsize=7 if place == "inside" else 8,
                color=INK,
                path_effects=self._halo if place == "inside" else None,
                zorder=5,
                **style,
            )
            return

"""Tissot's ellipses at the crossings of a graticule."""

import math

import numpy as np

from geokernels._distortion.tissot import JACOBIAN, measure
from geokernels._engine.kernel import Kernel
from geokernels.plot._backdrop import graticule, graticule_steps
from geokernels.plot._view import Canvas, matplotlib

_FIELDS = *JACOBIAN, "tissot_semimajor"
_TURN = np.linspace(0, 2 * math.pi, 72, endpoint=False)


def draw(canvas: Canvas, spacing: float | None, radius: float | None) -> None:
    view, model = canvas.view, canvas.view.model
    assert model is not None
    lon, lat = (each.ravel() for each in np.meshgrid(*graticule(view, spacing)))
    centres = view.project(lon, lat)
    *steps, major = Kernel(measure, model.plane, _FIELDS, inputs=2)(lon, lat)
    shown = np.flatnonzero(view.contains(centres) & np.isfinite(major))
    if not shown.size:
        return
    # Unless the map is cut there, 180 degrees east and west are one meridian.
    places = (centres[:, shown] / view.size).round(9) + 0.0
    shown = shown[np.sort(np.unique(places, axis=1, return_index=True)[1])]
    if radius is None:
        mesh = math.radians(graticule_steps(view, spacing)[1]) * model.plane.spheroid.a
        radius = _rounded(0.19 * mesh)
        shown = _apart(shown, centres, major * radius / model.system.unit, view.size / 7)
    east, north = np.reshape(steps, (2, 2, -1, 1))[:, :, shown] * (radius / model.system.unit)
    rings = centres[:, shown, None] + east * np.cos(_TURN) + north * np.sin(_TURN)
    ellipses = matplotlib("collections").PolyCollection(
        rings.transpose(1, 2, 0),
        facecolor="#e4572e73",
        edgecolor="#a8321a",
        linewidth=0.6,
        transform=canvas.transform,
        zorder=3,
        gid="ellipses",
    )
    canvas.clipped(canvas.ax.add_collection(ellipses, autolim=False))
    length = f"{radius / 1000:g} km" if radius >= 1000 else f"{radius:g} m"
    canvas.note(f"Tissot's indicatrix, for a radius of {length} on the ground.")


def _rounded(length: float) -> float:
    decade = 10.0 ** math.floor(math.log10(length))
    return decade * min((1, 1.5, 2, 2.5, 3, 4, 5, 6, 8, 10), key=lambda n: abs(n - length / decade))


def _apart(
    candidates: np.ndarray, centres: np.ndarray, sizes: np.ndarray, largest: float
) -> np.ndarray:
    """Leave out an ellipse that would cover much of the map, or most of a smaller one."""
    kept: list[int] = []
    for index in candidates[np.argsort(sizes[candidates].astype(np.float32), kind="stable")]:
        distances = np.hypot(*(centres[:, kept] - centres[:, [index]]))
        if sizes[index] <= largest and (distances > 0.45 * (sizes[kept] + sizes[index])).all():
            kept.append(index)
    return np.array(kept, dtype=int)

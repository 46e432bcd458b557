"""How far a map's cuts run through a region."""

from __future__ import annotations

from collections.abc import Callable
from itertools import product

import numpy as np

from geokernels._comparison.region import Region
from geokernels._distortion.map_model import MapModel
from geokernels._distortion.tissot import SteppedPlane
from geokernels._kernels.core.angle import Degrees
from geokernels._kernels.projections.domain import Cut, meridian
from geokernels._kernels.steps.projected import Projected
from geokernels._planning.areas import unit_vectors

_COARSE, _FINE = 360, 4000
_BESIDE = 1e-6  # degrees


def cut_length(model: MapModel, region: Region) -> float:
    """In degrees of arc; NaN if the map does not say where it is cut."""
    steps = getattr(model.plane.step, "steps", ()) if isinstance(model.plane, SteppedPlane) else ()
    step = next((each for each in steps if isinstance(each, Projected)), None)
    if step is None or not (domain := step.projection.domain()).is_known:
        return np.nan
    seam = [] if domain.is_round else [meridian(180, -90, 90)]

    def on_earth(u: np.ndarray, v: np.ndarray) -> np.ndarray:
        lon, lat = domain.inverse(Degrees(u), Degrees(v))
        return np.array([lon.turned(step.meridian).degrees, lat.degrees])

    with np.errstate(all="ignore"):
        return float(sum(_length_inside(cut, on_earth, region) for cut in (*seam, *domain.cuts)))


def _length_inside(cut: Cut, on_earth: Callable[..., np.ndarray], region: Region) -> float:
    vertices = np.unwrap(cut[0], period=360), cut[1]

    def at(shares: np.ndarray) -> list[np.ndarray]:
        return [np.interp(shares, np.linspace(0, 1, len(each)), each) for each in vertices]

    def chords(shares: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        points = unit_vectors(*on_earth(*at(shares)))
        return points[:, 1:], np.linalg.norm(np.diff(points), axis=0)

    # A small region would slip between even samples: spend them on the stretch that is near it.
    shares, (centre, radius) = np.linspace(0, 1, _COARSE + 1), region.cap
    ends, lengths = chords(shares)
    near = np.flatnonzero(np.linalg.norm(ends.T - centre, axis=1) <= radius + lengths)
    if not near.size:
        return 0.0
    shares = np.linspace(shares[near[0]], shares[near[-1] + 1], _FINE + 1)
    u, v = at((shares[1:] + shares[:-1]) / 2)
    # A cut along the region's outline tears nothing.
    sides = product((-_BESIDE, _BESIDE), repeat=2)
    inside = np.all([region.holds(*on_earth(u + du, v + dv)) for du, dv in sides], axis=0)
    return float(np.degrees(chords(shares)[1][inside].sum()))

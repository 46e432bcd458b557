"""The cells of HEALPix (Górski et al. 2005, doi:10.1086/427976).

On its map they are squares that stand on a corner. There x counts eighths of a turn, and `depth`
runs from 0 at the north pole to 4 at the south pole, with the caps' edges at 1 and 3.
"""

from collections.abc import Mapping
from typing import Any

import numpy as np

from geokernels._errors import InputError

SIDE = "healpix_nside"
"""The cells along a base cell's side. On longitudes, this attribute stands for their bounds."""


def resolution_of(mapping: Mapping[Any, Any]) -> tuple[int, bool]:
    """That count, and whether the cells are nested, by CF's attributes or the older ones."""
    order = str(mapping.get("indexing_scheme", mapping.get("healpix_order"))).lower()
    try:
        side = int(mapping[SIDE]) if SIDE in mapping else 1 << int(mapping["refinement_level"])
    except (KeyError, TypeError, ValueError, OverflowError):
        side = 0
    is_nested = order in ("nest", "nested") and side.bit_count() == 1
    if not (0 < side < 2**24 and (is_nested or order == "ring")):
        raise InputError(
            "a healpix mapping needs a refinement_level under 24, and an indexing_scheme of "
            "nested or ring"
        )
    return side, is_nested


def centres(numbers: np.ndarray, side: int, is_nested: bool) -> tuple[np.ndarray, np.ndarray]:
    """Longitudes and latitudes."""
    if not ((numbers >= 0) & (numbers < 12 * side**2) & (numbers % 1 == 0)).all():
        raise InputError(f"HEALPix numbers these cells from 0 to {12 * side**2 - 1}")
    numbers = numbers.astype(np.int64)
    if is_nested:
        base, within = np.divmod(numbers, side**2)
        east, west = (
            (sum((within >> bit + k & 1 << bit for bit in range(side.bit_length())), 0) + 0.5)
            / side
            for k in (0, 1)
        )
        x = 2 * (base % 4) + (base // 4 != 1) + east - west
        return _on_sphere(x % 8, base // 4 + 2 - east - west, x % 8)
    rings = np.arange(1, 4 * side)
    quarters = np.minimum(np.minimum(rings, rings[::-1]), side)
    firsts = 4 * (quarters.cumsum() - quarters)
    ring = firsts.searchsorted(numbers, "right") - 1
    shifts = np.where((quarters == side) & ((rings - side) % 2 == 1), 0.0, 0.5)
    lon = (numbers - firsts[ring] + shifts[ring]) * 90 / quarters[ring]
    return lon, _latitudes(rings / side)[ring]


def corners(lon: np.ndarray, lat: np.ndarray, side: int) -> np.ndarray:
    """(longitude or latitude, cell, corner). The sides of large cells bend, so they get more."""
    sine = np.sin(np.radians(lat, dtype=np.float64))
    from_pole = np.where(abs(sine) > 2 / 3, np.sqrt(3 * (1 - abs(sine))), 2 - 1.5 * abs(sine))
    from_pole, middle = np.rint(from_pole * side) / side, lon % 360 // 90 * 2 + 1
    x = np.rint((middle + (lon % 360 / 45 - middle) * np.minimum(from_pole, 1)) * side) / side
    depth, along = (
        np.where(sine > 0, from_pole, 4 - from_pole),
        np.arange(0, 4, 1 / max(128 // side, 1)),
    )
    east, down = (
        np.interp(along, range(5), at) / side for at in ([0, -1, 0, 1, 0], [-1, 0, 1, 0, -1])
    )
    return np.array(_on_sphere(x[:, None] + east, depth[:, None] + down, x[:, None]))


def _on_sphere(x: Any, depth: Any, centre: Any) -> tuple[np.ndarray, np.ndarray]:
    middle, width = centre // 2 * 2 + 1, np.clip(np.minimum(depth, 4 - depth), 1e-9, 1)
    return 45 * (middle + (x - middle) / width), _latitudes(depth)


def _latitudes(depth: np.ndarray) -> np.ndarray:
    from_pole = np.minimum(depth, 4 - depth)
    sine = np.where(from_pole < 1, 1 - from_pole**2 / 3, (2 - from_pole) * 2 / 3)
    return np.degrees(np.arcsin(np.copysign(sine, 2 - depth)))

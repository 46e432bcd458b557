"""Read a file's overviews in place of its cells, where that gives the same result."""

from dataclasses import replace
from typing import Any

import numpy as np

from geokernels._files.rasters.gdal import Handle
from geokernels._files.rasters.gdal_bands import Bands
from geokernels._files.rasters.style import ALWAYS_LOSSLESS, overview_method
from geokernels._planning.system import is_same
from geokernels._raster.grids.axis import Axis
from geokernels._raster.grids.grid import Grid
from geokernels._raster.resampling.methods import METHODS, Method

_ROUNDED_LEVELS = 2
"""Each level of integers is rounded, and the next is made from it: two are off by one at most."""


def fitting_overview(bands: Bands, target: Grid, method: Method) -> Bands | None:
    """A mean of means is the mean only if each new cell is made of whole cells of the overview,
    and those of equally many values: so no gaps, and no rows of shrinking area."""
    style, system, axes = bands.style, bands.system, bands.axes()
    has_gaps = "_FillValue" in bands.attributes or "alpha" in style.colours
    is_plane = axes and system and not system.is_angular and is_same(system, target.system)
    if method is not METHODS["average"] or has_gaps or not is_plane or type(target) is not Grid:
        return None
    found, before = [], 1
    factors = style.storage.overviews[: None if bands.dtype.kind == "f" else _ROUNDED_LEVELS]
    for level, factor in enumerate(factors):
        coarse = _overview(bands, level, factor)
        if coarse is None or factor % before:
            break  # the later ones may be made from it
        if all(map(_is_made_of, (target.x, target.y), coarse.axes().values())):
            found.append(coarse)
        before = factor
    # NaN marks a gap without being declared, and spreads to the overviews.
    if not found or (
        bands.dtype.kind == "f" and any(np.isnan(v).any() for v in found[-1].windows())
    ):
        return None
    return found[-1]


def _overview(bands: Bands, level: int, factor: int) -> Bands | None:
    """If it holds the means of whole cells, without loss."""
    handle, place = Handle(bands.handle.path, overview_level=level), bands.place
    with bands.handle.open() as file, handle.open() as overview:
        is_exact = all(map(_is_exact, (file, overview)))
        shape, is_mean = overview.shape, overview_method(file, level) == "average"
    if not (is_exact and is_mean) or (shape[0] * factor, shape[1] * factor) != bands.shape[1:]:
        return None
    assert not isinstance(place, str)
    place = place._replace(
        x_per_column=place.x_per_column * factor, y_per_row=place.y_per_row * factor
    )
    return replace(bands, handle=handle, shape=(bands.shape[0], shape[0], shape[1]), place=place)


def _is_exact(file: Any) -> bool:
    return file.tags(ns="IMAGE_STRUCTURE").get("COMPRESSION") in ALWAYS_LOSSLESS


def _is_made_of(new: Axis, old: Axis) -> bool:
    edges = (new.edges() - old.origin) / old.step
    return bool(np.abs(edges - np.rint(edges)).max() < 1e-7)

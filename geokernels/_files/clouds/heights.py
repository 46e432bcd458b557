"""The unit of a cloud's z, which LAS may state apart from the CRS."""

import math
from typing import NamedTuple

import pyproj

from geokernels._files.clouds.geokeys import vertical_crs
from geokernels._files.heights import compound, with_heights_of
from geokernels._planning.system import System


class Heights(NamedTuple):
    factor: float
    """From the file's z to that which the transformation takes."""
    metres: float
    """In a unit of the file's z."""
    are_kept: bool
    new_crs: pyproj.CRS
    """The target, and the heights' own CRS if they are kept and it needs saying."""


def _usual_unit(crs: System) -> float:
    return 1.0 if crs.is_angular else crs.unit


def plan_heights(
    source: System, stated_unit: float | None, target: System, overrules: bool
) -> Heights:
    """The `stated_unit` of z counts where the source has no heights, or if it `overrules`."""
    metres = stated_unit or _usual_unit(source)
    metres = source.height_unit if source.has_height and not overrules else metres
    factor = metres / source.height_unit
    if target.has_height or source.kind == "geocentric":
        return Heights(factor, metres, False, target.crs)
    if source.crs.is_compound:  # a z in another unit goes to that of its CRS
        return Heights(factor, metres, math.isclose(factor, 1), with_heights_of(source, target))
    if math.isclose(metres, _usual_unit(target), rel_tol=1e-9):
        return Heights(factor, metres, not source.has_height, target.crs)
    return Heights(factor, metres, True, compound(target.crs, vertical_crs(metres)))

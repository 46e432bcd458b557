"""The unit of a cloud's z, which LAS may state apart from the CRS."""

import math
from typing import NamedTuple

import pyproj

from geokernels._files.clouds.geokeys import vertical_crs
from geokernels._files.heights import compound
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
    is_other_unit = not math.isclose(metres, _usual_unit(target), rel_tol=1e-9)
    if source.has_height and not source.crs.is_compound and not is_other_unit:
        return Heights(factor, metres, False, target.crs)  # they follow the ellipsoid
    if source.crs.is_compound and not math.isclose(factor, 1):  # they go to their CRS's unit
        return Heights(factor, metres, False, compound(target.crs, source.crs.sub_crs_list[1]))
    vertical = source.crs.sub_crs_list[1] if source.crs.is_compound else vertical_crs(metres)
    is_told = is_other_unit or source.crs.is_compound
    return Heights(factor, metres, True, compound(target.crs, vertical) if is_told else target.crs)

"""The maps that a comparison tries."""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Iterable, Mapping
from functools import cache
from typing import Any

import pyproj

from geokernels._comparison.region import Region
from geokernels._distortion.design import Design
from geokernels._distortion.map_model import Area
from geokernels._errors import InputError
from geokernels._kernels.projections import projections
from geokernels._planning.offline import offline
from geokernels._planning.system import horizontal, system

_RADIUS = 6_371_000
_WORLD_FAMILIES = ("cylindrical", "pseudocylindrical", "world", "interrupted", "globular", "square")
_OF_OTHER_FAMILIES = ("aeqd", "laea", "poly", "isea", "airocean")
_NO_WORLD_MAPS = {
    *("fouc_s", "gn_sinu", "ob_tran", "urm5", "urmfps"),  # these need parameters
    *("ocea", "tcc", "tcea", "webmerc"),  # other aspects of maps that are there
    *("adams_hemi", "guyou", "littrow"),  # half the world
}


def world_maps() -> list[str]:
    """On a sphere, as most of them are defined and as published rankings have them."""
    names = [
        name
        for name, kind in projections().items()
        if kind.__module__.split(".")[3] in _WORLD_FAMILIES and name not in _NO_WORLD_MAPS
    ]
    return [f"+proj={name} +R={_RADIUS}" for name in sorted([*names, *_OF_OTHER_FAMILIES])]


def systems_meeting(region: Region) -> list[str]:
    """EPSG's projected systems, without the deprecated ones and those that are many maps."""
    south, north = region.nodes.lat.min(), region.nodes.lat.max()
    near = {area for _, area in _catalogue() if area[1] <= north and south <= area[3]}
    met = set(filter(region.meets, near))
    return list(dict.fromkeys(code for code, area in _catalogue() if area in met))


@cache
@offline()
def _catalogue() -> list[tuple[str, Area]]:
    entries = pyproj.database.query_crs_info("EPSG", pyproj.enums.PJType.PROJECTED_CRS)
    return [
        (f"EPSG:{e.code}", e.area_of_use.bounds)
        for e in entries
        if e.area_of_use and "Zoned" not in (e.projection_method_name or "")
    ]


def grid_key(crs: Any) -> Any:
    """The same for one map on any datum, in any unit, and with any axes or false origin."""
    if not isinstance(crs, pyproj.CRS) or not (conversion := horizontal(crs).coordinate_operation):
        return id(crs)
    figure, meridian = crs.ellipsoid, crs.prime_meridian
    assert figure and meridian
    east = meridian.longitude * float(meridian.unit_conversion_factor)
    parameters: Any = conversion.params
    values = (
        (
            re.sub("1st|2nd", "", each.name),
            round(each.value * each.unit_conversion_factor + east * ("Longitude" in each.name), 7),
        )
        for each in parameters
        if not re.search("easting|northing|latitude of false origin", each.name, re.IGNORECASE)
    )
    return conversion.method_name, frozenset(values), not figure.inverse_flattening


def by_preference(coverages: Mapping[str, float]) -> list[str]:
    """The codes of one grid. The first stands for it: in metres, under the grid's usual name, made
    for the region, on a modern and regional datum, and no variant."""
    systems: dict[str, Any] = {code: system(code).crs for code in coverages}
    names = Counter(crs.coordinate_operation.name for crs in systems.values())

    def key(code: str) -> tuple[Any, ...]:
        crs = systems[code]
        return (
            crs.axis_info[0].unit_conversion_factor != 1,
            -names[crs.coordinate_operation.name],
            -round(coverages[code], 1),
            abs(crs.ellipsoid.semi_major_metre - 6_378_137) > 1,
            crs.name.startswith("WGS"),
            crs.name.count("/") + crs.name.count("("),
            int(code.removeprefix("EPSG:")),
        )

    return sorted(coverages, key=key)


def as_candidates(candidates: Any) -> list[Any]:
    """One or several. A design stands for its CRS."""
    is_pair = isinstance(candidates, tuple) and candidates[:1] in (("EPSG",), ("ESRI",))
    is_one = isinstance(candidates, str | Mapping) or hasattr(candidates, "to_wkt") or is_pair
    given = list(candidates) if isinstance(candidates, Iterable) and not is_one else [candidates]
    if not given:
        raise InputError("candidates is empty: leave it out for those that suit the region")
    return [each.crs if isinstance(each, Design) else each for each in given]

"""The maps that a comparison tries."""

from __future__ import annotations

import re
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
_LEAST_COVERAGE = 0.1
_OWN_PARAMETERS = {"wintri": " +lat_1=50.4598"}  # Winkel's; a CRS would take the equator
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
    return [
        f"+proj={name}{_OWN_PARAMETERS.get(name, '')} +R={_RADIUS}"
        for name in sorted([*names, *_OF_OTHER_FAMILIES])
    ]


def grids_for(region: Region) -> dict[str, tuple[str, ...]]:
    """EPSG's grids whose areas of use hold some of the region: each code, with the others that are
    the same map. The grid of one town, or of a neighbour that it only touches, is no choice."""
    south, north = region.nodes.lat.min(), region.nodes.lat.max()
    near = {area for area in _catalogue().values() if area[1] <= north and south <= area[3]}
    shares = {area: region.share_inside(area) for area in near}
    grids: dict[Any, dict[str, float]] = {}
    for code, area in _catalogue().items():
        if share := shares.get(area):
            grids.setdefault(_grid_key(system(code).crs), {})[code] = share
    kept = (grid for grid in grids.values() if max(grid.values()) >= _LEAST_COVERAGE)
    return {first: tuple(others) for first, *others in map(_by_preference, kept)}


@cache
@offline()
def _catalogue() -> dict[str, Area]:
    """Without the deprecated systems, and those that are many maps."""
    entries = pyproj.database.query_crs_info("EPSG", pyproj.enums.PJType.PROJECTED_CRS)
    listed = [
        (f"EPSG:{e.code}", e.area_of_use.bounds)
        for e in entries
        if e.area_of_use and "Zoned" not in (e.projection_method_name or "")
    ]
    largest = sorted(listed, key=lambda each: _size(*each[1]))  # a code may have several uses
    return dict(listed) | dict(largest)


def _size(west: float, south: float, east: float, north: float) -> float:
    return ((east - west) % 360 or 360) * (north - south)


def _grid_key(crs: pyproj.CRS) -> Any:
    """The same for one map on any datum, in any unit, and with any axes or false origin."""
    conversion: Any = horizontal(crs).coordinate_operation
    figure, meridian = crs.ellipsoid, crs.prime_meridian
    assert figure and meridian
    east = meridian.longitude * float(meridian.unit_conversion_factor)
    values = (
        (
            re.sub("1st|2nd", "", each.name),
            round(each.value * each.unit_conversion_factor + east * ("Longitude" in each.name), 7),
        )
        for each in conversion.params
        if not re.search("easting|northing|latitude of false origin", each.name, re.IGNORECASE)
    )
    method = re.sub(r" \(\w+ Orientated\)", "", conversion.method_name)
    return method, frozenset(values), not figure.inverse_flattening


def _by_preference(shares: Mapping[str, float]) -> list[str]:
    """The codes of one grid. The first stands for it."""
    systems: dict[str, Any] = {code: system(code).crs for code in shares}
    datums = {code: crs.datum.name for code, crs in systems.items()}

    def key(code: str) -> tuple[Any, ...]:
        crs = systems[code]
        west, _, east, _ = (crs.geodetic_crs.area_of_use or crs.area_of_use).bounds
        return (
            crs.axis_info[0].unit_conversion_factor != 1,
            bool(re.search(r"/.*(/| \()", crs.name)),  # a variant, such as "(N-E)"
            -round(shares[code], 1),
            abs(crs.ellipsoid.semi_major_metre - 6_378_137) > 1,
            0 < east - west < 45,  # one country's datum may be a neighbour's: areas are only boxes
            crs.name.startswith("WGS"),
            "(" in crs.name.partition(" / ")[0],  # one realisation of a datum
            min(int(each[5:]) for each in datums if datums[each] == datums[code]),
            crs.axis_info[0].direction != "east",
            -int(code[5:]),  # the newest on its datum, as RD New follows RD Old
        )

    return sorted(shares, key=key)


def as_candidates(candidates: Any) -> list[Any]:
    """One or several. A design stands for its CRS."""
    is_pair = isinstance(candidates, tuple) and candidates[:1] in (("EPSG",), ("ESRI",))
    is_one = isinstance(candidates, str | Mapping) or hasattr(candidates, "to_wkt") or is_pair
    given = list(candidates) if isinstance(candidates, Iterable) and not is_one else [candidates]
    if not given:
        raise InputError("candidates is empty: leave it out for those that suit the region")
    return [each.crs if isinstance(each, Design) else each for each in given]

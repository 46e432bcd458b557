"""Systems whose projection method PROJ cannot run, planned from their own parameters.

PROJ is shown a stand-in with the same datum, area, axes and units. Its projection is one that PROJ
does run, and carries our step as parameters that PROJ hands on unread. So PROJ still lists the
datum operations and orders the axes, and `restore` then uncovers our step. The methods are those of
IOGP Guidance Note 7-2.
"""

import math
import re
from collections.abc import Callable
from functools import lru_cache
from typing import Any

import pyproj

from geokernels._errors import CRSError
from geokernels._kernels.core.angle import Degrees
from geokernels._kernels.ellipsoid.spheroid import Spheroid
from geokernels._planning.system import horizontal

_DISGUISE = "eqc stand_in_for="
_KEYS = {
    "latitudeofnaturalorigin": "lat_0",
    "latitudeoffalseorigin": "lat_0",
    "latitudeoforigin": "lat_0",
    "latitudeofstandardparallel": "lat_ts",
    "longitudeofnaturalorigin": "lon_0",
    "longitudeoffalseorigin": "lon_0",
    "longitudeoforigin": "lon_0",
    "centralmeridian": "lon_0",
    "initiallongitude": "lon_0",
    "zonewidth": "zone_width",
    "scalefactoratnaturalorigin": "k_0",
    "scalefactor": "k_0",
    "falseeasting": "x_0",
    "eastingatfalseorigin": "x_0",
    "falsenorthing": "y_0",
    "northingatfalseorigin": "y_0",
}

Values = dict[str, float]
Method = Callable[[Values, pyproj.CRS], tuple[str, Values]]


def _west_orientated_conic(values: Values, _: pyproj.CRS) -> tuple[str, Values]:
    """The axes reverse the easting; the false easting must stay a false westing."""
    return "lcc", {**values, "lat_1": values["lat_0"], "x_0": -values["x_0"]}


def _south_orientated_bonne(values: Values, _: pyproj.CRS) -> tuple[str, Values]:
    turned = {"lat_1": values["lat_0"], "lat_0": 0.0, "x_0": -values["x_0"], "y_0": -values["y_0"]}
    return "bonne", {**values, **turned}


def _polar_stereographic_c(values: Values, crs: pyproj.CRS) -> tuple[str, Values]:
    """The false origin lies on the standard parallel, which has its true radius on the map."""
    assert crs.ellipsoid is not None
    a, b = crs.ellipsoid.semi_major_metre, crs.ellipsoid.semi_minor_metre
    radius = a * Spheroid(a, (a - b) / a).parallel_radius(Degrees(values["lat_ts"]))
    side = math.copysign(1.0, values["lat_ts"])
    return "stere", {**values, "lat_0": 90 * side, "y_0": values["y_0"] + side * radius}


def _named(step: str) -> Method:
    return lambda values, _: (step, values)


# Each method, and the directions that its own formulas give the axes.
_METHODS: dict[str, tuple[Method, set[str]]] = {
    "lambertconicconformalwestorientated": (_west_orientated_conic, {"west", "north"}),
    "bonnesouthorientated": (_south_orientated_bonne, {"west", "south"}),
    "polarstereographicvariantc": (_polar_stereographic_c, set()),
    "transversemercatorzonedgridsystem": (_named("tmerc_zoned"), set()),
    "tunisiamininggrid": (_named("tunisia_mining"), set()),
    "tunisiamappinggrid": (_named("tunisia_mining"), set()),
    "lambertconicnearconformal": (_named("lcca"), set()),
}


def stand_in(crs: pyproj.CRS) -> pyproj.CRS:
    """A CRS that PROJ can plan for; for an ordinary one, itself. Never compute with a stand-in."""
    plane = horizontal(crs)
    conversion = plane.coordinate_operation if plane.is_projected else None
    if conversion is None or _plain(conversion.method_name) not in _METHODS:
        return crs
    return _disguised(crs.to_json(), _step(plane))


def restore(pipeline: str) -> str:
    """Our steps in place of the stand-ins'."""
    return re.sub(r"eqc \+?stand_in_for=", "", pipeline)


def _plain(name: str) -> str:
    """The same for WKT 1's spelling as for EPSG's."""
    return re.sub("[^a-z0-9]", "", name.lower())


def _step(crs: pyproj.CRS) -> str:
    conversion = crs.coordinate_operation
    assert conversion is not None
    method, directions = _METHODS[_plain(conversion.method_name)]
    if directions and directions != {axis.direction for axis in crs.axis_info[:2]}:
        raise CRSError(
            f"{crs.name!r} uses {conversion.method_name}, but its axes do not run "
            f"{' and '.join(sorted(directions))}: give it by its EPSG code, or as WKT 2"
        )
    values = {"x_0": 0.0, "y_0": 0.0}
    try:
        for parameter in conversion.params:
            unit = parameter.unit_conversion_factor
            if parameter.unit_category == "angular":
                unit = float(f"{math.degrees(unit):.13g}")  # the database rounds pi
            values[_KEYS[_plain(parameter.name)]] = float(parameter.value) * unit
        name, values = method(values, crs)
    except KeyError as error:
        raise CRSError(
            f"{crs.name!r} has a missing or unknown parameter of {conversion.method_name}: {error}"
        ) from None
    return " ".join([name, *(f"{key}={float(value)!r}" for key, value in values.items())])


@lru_cache(maxsize=64)
def _disguised(projjson: str, step: str) -> pyproj.CRS:
    whole = pyproj.CRS.from_json(projjson).to_json_dict()
    part: dict[str, Any] = whole
    while True:
        for key in ("id", "ids"):  # or PROJ would look the original up again
            part.pop(key, None)
        if "conversion" in part:
            break
        part = part["source_crs"] if "source_crs" in part else part["components"][0]
    method = {"name": f"PROJ {_DISGUISE}{step}"}
    part["conversion"] = {"name": part["conversion"]["name"], "method": method}
    return pyproj.CRS.from_json_dict(whole)

"""The mappings of appendix F: each one's attributes, and the PROJ parameters that they are."""

import math
from collections.abc import Mapping
from typing import NamedTuple

LATITUDE = "latitude_of_projection_origin"
LONGITUDE = "longitude_of_projection_origin"
MERIDIAN = "longitude_of_central_meridian"
POLAR_MERIDIAN = "straight_vertical_longitude_from_pole"
PARALLEL = "standard_parallel"
SCALE = "scale_factor_at_projection_origin"
MERIDIAN_SCALE = "scale_factor_at_central_meridian"
HEIGHT = "perspective_point_height"
AZIMUTH = "azimuth_of_central_line"
POLE_LATITUDE = "grid_north_pole_latitude"
POLE_LONGITUDE = "grid_north_pole_longitude"
POLE_TURN = "north_pole_grid_longitude"
FALSE_ORIGIN = {"false_easting": "x_0", "false_northing": "y_0"}

GEOGRAPHIC = "latitude_longitude"
ROTATED = "rotated_latitude_longitude"
POLAR = "polar_stereographic"

SIBLINGS = ((LONGITUDE, MERIDIAN, POLAR_MERIDIAN), (SCALE, MERIDIAN_SCALE))
"""Names of one thing in different mappings, which files often exchange."""


class GridMapping(NamedTuple):
    projection: str
    """PROJ's name."""
    parameters: Mapping[str, str]
    """PROJ's key for each attribute that is one number and stands alone."""
    optional: tuple[str, ...] = ()
    """Those that are 0, or for a scale 1, if absent."""
    parallels: int = 0
    """2 for a cone; 1 where either a standard parallel or a scale factor sets the scale."""


_CENTRE = {LATITUDE: "lat_0", LONGITUDE: "lon_0"}
_CONE = {LATITUDE: "lat_0", MERIDIAN: "lon_0"}

MAPPINGS = {
    "albers_conical_equal_area": GridMapping("aea", _CONE, parallels=2),
    "azimuthal_equidistant": GridMapping("aeqd", _CENTRE),
    "geostationary": GridMapping("geos", {**_CENTRE, HEIGHT: "h"}, optional=(LATITUDE,)),
    "lambert_azimuthal_equal_area": GridMapping("laea", _CENTRE),
    "lambert_conformal_conic": GridMapping("lcc", _CONE, parallels=2),
    "lambert_cylindrical_equal_area": GridMapping(
        "cea", {MERIDIAN: "lon_0"}, optional=(MERIDIAN,), parallels=1
    ),
    GEOGRAPHIC: GridMapping("longlat", {}),
    "mercator": GridMapping("merc", {LONGITUDE: "lon_0"}, optional=(LONGITUDE,), parallels=1),
    "oblique_mercator": GridMapping(
        "omerc", {LATITUDE: "lat_0", LONGITUDE: "lonc", AZIMUTH: "alpha", SCALE: "k"}
    ),
    "orthographic": GridMapping("ortho", _CENTRE),
    POLAR: GridMapping("stere", _CENTRE, parallels=1),
    ROTATED: GridMapping(
        "ob_tran",
        {POLE_LATITUDE: "o_lat_p", POLE_LONGITUDE: "lon_0", POLE_TURN: "o_lon_p"},
        optional=(POLE_TURN,),
    ),
    "sinusoidal": GridMapping("sinu", {LONGITUDE: "lon_0"}, optional=(LONGITUDE,)),
    "stereographic": GridMapping("stere", {**_CENTRE, SCALE: "k"}, optional=(SCALE,)),
    "transverse_mercator": GridMapping(
        "tmerc", {**_CONE, MERIDIAN_SCALE: "k"}, optional=(LATITUDE,)
    ),
    "vertical_perspective": GridMapping("nsper", {**_CENTRE, HEIGHT: "h"}),
}


PARAMETERS = frozenset([PARALLEL, POLAR_MERIDIAN, *FALSE_ORIGIN]).union(
    *(mapping.parameters for mapping in MAPPINGS.values())
)


def siblings_of(name: str) -> tuple[str, ...]:
    """The name itself comes first."""
    group = next((names for names in SIBLINGS if name in names), ())
    return name, *(other for other in group if other != name)


def scale_for_parallel(mapping_name: str, parallel: float, e2: float) -> float:
    """The scale at the equator or the pole, of a map that is true along this parallel."""
    sine, e = abs(math.sin(math.radians(parallel))), math.sqrt(e2)
    if mapping_name != POLAR:
        return math.sqrt((1 - sine**2) / (1 - e2 * sine**2))
    # Snyder's 21-32 to 21-34, with the cosine cancelled so that the pole is no special case.
    stretch = math.exp(e * (math.atanh(e) - math.atanh(e * sine)))
    return (1 + sine) / 2 * stretch * math.sqrt((1 - e2) / (1 - e2 * sine**2))

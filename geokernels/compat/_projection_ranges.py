"""Where each projection, each way, gives PROJ's numbers. Longitudes count from its own meridian.

A projection that is not listed stays with PROJ. List one once `tests/proj_agreement.py` passes it.
"""

import math
from collections.abc import Callable
from typing import Any

from geokernels._formula import rint
from geokernels._kernels.core.angle import Angle, Degrees, Radians
from geokernels._kernels.projections.azimuthal.aeqd import Guam

SEAM = 180 - 1e-6
SUBPOLAR = 89.9
"""Degrees of longitude and of latitude, beyond which PROJ has rules of its own on any map."""

Range = Callable[[Any, Angle, Angle], Any]

_EITHER_WAY = """
    aea aeqd bonne cc cea collg eck1 eck2 eck3 eck4 eck5 eqc eqdc eqearth fahey fouc fouc_s gall
    geos gn_sinu gnom goode gstmerc hammer igh imoll krovak laea lagrng lcc leac loxim mbtfpq merc
    mill moll natearth nell_h nsper ob_tran ocea omerc ortho patterson putp2 putp6p qua_aut robin
    sinu somerc stere sterea tcea times tmerc tobmerc ups urmfps wag2 wag4 webmerc wintri
    aitoff ccon euler murd1 murd2 murd3 pconic tissot vitk1
"""
# PROJ's inverse is missing, approximate or unreliable.
_FORWARD_ONLY = """
    august boggs cass col_urban crast denoy gins8 labrd larr lask lcca mod_krovak nzmg poly tcc urm5
    wag7 wink2
"""


def name_of(grid: Any) -> str:
    """Empty for a variant, such as `+approx`, which has no name of its own."""
    return next(iter(vars(type(grid)).get("names", ())), "")


def is_listed(grid: Any, inverse: bool) -> bool:
    name = name_of(grid)
    if name == "ob_tran":
        return is_listed(grid.upright, inverse)
    if inverse and name == "krovak":
        return not (grid.false_easting or grid.false_northing)  # PROJ misplaces them
    if inverse and name == "ortho":  # PROJ iterates on an oblique ellipsoid, and may go astray
        return bool(grid.spheroid.is_sphere or abs(grid.aspect.sin * grid.aspect.cos) < 1e-12)
    if inverse and name == "aeqd":
        return not isinstance(grid.form, Guam)
    return name in _EITHER_WAY.split() or (not inverse and name in _FORWARD_ONLY.split())


def _within(angle: Angle, degrees: float) -> Any:
    """Whether it is that near zero. An angle that is held as a vector needs no arctangent."""
    if isinstance(angle, Degrees | Radians):
        return abs(angle.degrees) < degrees
    y, x = angle.vector
    return x * math.sin(math.radians(degrees)) > abs(y) * math.cos(math.radians(degrees))


def _box(lon_limit: float, lat_limit: float = SUBPOLAR) -> Range:
    return lambda _, lon, lat: _within(lon, lon_limit) & _within(lat, lat_limit)


def _cap(degrees: float) -> Range:
    """Around the centre of the map."""
    least = math.cos(math.radians(degrees))
    return lambda grid, lon, lat: grid.aspect.local(lon, lat)[2] > least


def _off_equator(grid: Any, lon: Angle, lat: Angle) -> Any:
    """There PROJ takes the arccosine of nearly one, or divides by the latitude's tangent."""
    return abs(lat.sin) > 2e-3


def _by_kruger(grid: Any, lon: Angle, lat: Angle) -> Any:
    """Farther out, PROJ keeps to the series and we do not."""
    return abs(lat.cos * lon.sin) < grid.accurate_sine


def _off_origin(grid: Any, lon: Angle, lat: Angle) -> Any:
    return abs(lat.degrees) + abs(lon.degrees) > 0.1


def _off_quarter_meridians(grid: Any, lon: Angle, lat: Angle) -> Any:
    """Exactly there, PROJ's spherical inverse gives the central meridian."""
    return abs(lon.cos) > 1e-9


def off_multiples(degrees: Any, step: float, margin: float) -> Any:
    return abs(degrees - step * rint(degrees * (1 / step))) > margin


def _inside_lobes(grid: Any, lon: Angle, lat: Angle) -> Any:
    """Off the cuts, and off the parallel at which Goode's two maps meet."""
    off_cuts = off_multiples(lon.degrees, 10.0, 1e-6) & (abs(lat.degrees) > 1e-6)
    return off_cuts & (abs(abs(lat.degrees) - 40.7367) > 0.01) & _within(lat, 89.5)


def _off_joints(grid: Any, lon: Angle, lat: Angle) -> Any:
    """Robinson's cubics miss one another at the rows of his table."""
    return off_multiples(lat.degrees, 5.0, 1e-7)


def _near_bohemia(grid: Any, lon: Angle, lat: Angle) -> Any:
    return _within(lon, 18.0) & (abs(lat.degrees - 45.0) < 9.0)


_BOTH_WAYS: dict[str, Range] = {
    **dict.fromkeys(("cass", "gstmerc", "omerc", "tcea"), _box(89.0)),
    **dict.fromkeys(("goode", "igh", "imoll"), _inside_lobes),
    **dict.fromkeys(("krovak", "mod_krovak"), _near_bohemia),
    "ortho": _cap(89.9),
    "poly": _off_equator,
    "robin": _off_joints,
    "somerc": lambda *place: _cap(80.0)(*place) & _box(85.0, 85.0)(*place),
    "tmerc": lambda *place: (_box(89.0)(*place) | _off_equator(*place)) & _by_kruger(*place),
    **dict.fromkeys(("aitoff", "wintri"), _off_origin),
}
_ON_A_SPHERE: dict[str, Range] = {
    **dict.fromkeys(("aeqd", "gnom", "laea", "nsper", "ortho", "stere"), _off_quarter_meridians),
    "tmerc": _off_equator,
}
_INVERSE: dict[str, Range] = {
    **dict.fromkeys(("aea", "leac", "moll"), _box(SEAM, 89.5)),
    "geos": lambda grid, lon, lat: (lat.cos * lon.cos - 0.005) * grid.distance > 1.0,
    "nell_h": _box(SEAM, 85.0),
    "nsper": lambda grid, lon, lat: (grid.aspect.local(lon, lat)[2] - 0.005) * grid.distance > 1.0,
    "ortho": _cap(85.0),
    "robin": lambda grid, lon, lat: off_multiples(lat.degrees, 5.0, 1e-3),
}


_RIMS = {"aeqd": 3.05, "laea": 1.99}


def radii_of(grid: Any) -> tuple[float, float]:
    """The least and greatest distance from the false origin, in radii of the body. PROJ snaps to
    the centre of a map; and towards the antipode, or far out, its rounding passes 0.1 mm."""
    return 1e-6, _RIMS.get(name_of(grid), 8.0)


def range_of(grid: Any, lon: Angle, lat: Angle, inverse: bool) -> Any:
    agrees, name = _box(SEAM)(grid, lon, lat), name_of(grid)
    for ranges, apply in (
        (_BOTH_WAYS, True),
        (_ON_A_SPHERE, grid.spheroid.is_sphere),
        (_INVERSE, inverse),
    ):
        if apply and name in ranges:
            agrees = agrees & ranges[name](grid, lon, lat)
    if name == "ob_tran":
        lon, lat = grid.rotation.forward(lon, lat)
        agrees = agrees & range_of(grid.upright, lon, lat, inverse)
    return agrees

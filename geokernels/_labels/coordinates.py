"""Which coordinate a variable or a column holds, by its CF attributes and its name."""

from __future__ import annotations

import re
from collections.abc import Hashable
from enum import IntEnum
from functools import lru_cache
from typing import TYPE_CHECKING, NamedTuple

from geokernels._labels.units import compass_axis, read_unit
from geokernels._labels.words import folded, word_set, words_of

if TYPE_CHECKING:
    import xarray as xr


class Axes(NamedTuple):
    x: frozenset[str]
    y: frozenset[str]


def _axes(x: str, y: str) -> Axes:
    return Axes(word_set(x), word_set(y))


ANGLES = _axes(
    "lon long lng longitude glam longitud longitudine lange laenge langengrad laengengrad "
    "lengtegraad lambda λ долгота 经度 経度 經度 경도 decimallongitude lengte "
    "długosc dlugosc delka dlzka hosszusag pituusaste lengdegrad længdegrad boylam довгота",
    "lat latitude gphi latitud latitudine breite breitengrad breedtegraad phi φ широта 纬度 緯度 "
    "위도 decimallatitude breedte szerokosc sirka szelesseg leveysaste breddegrad enlem",
)
_ALSO_SIZES = word_set(
    "lambda λ phi φ lange laenge lengte długosc dlugosc delka dlzka hosszusag "
    "breite breedte szerokosc sirka szelesseg"
)
"""Among variables these are as often wavelengths, azimuths, lengths and widths."""
COMPASS = _axes(
    "easting eastings east e rechtswert ostwert rechts ost est este oost utme leste øst",
    "northing northings north n hochwert nordwert hoch nord norte noord utmn",
)
LETTERS = _axes("x xcoord xcoordinate coordx utmx х", "y ycoord ycoordinate coordy utmy у")
AXIS_WORDS = frozenset().union(*ANGLES, *COMPASS, *LETTERS)
NOT_A_POSITION = word_set(
    "err error sd std stdev sigma unc uncertainty accuracy precision velocity vel"
)

STANDARD_NAMES = {
    "geographic": _axes("longitude", "latitude"),
    "rotated": _axes("grid_longitude", "grid_latitude"),
    "projected": _axes(
        *(f"projection_{a}_coordinate projection_{a}_angular_coordinate" for a in "xy")
    ),
}
_USUAL_NAMES = {
    "geographic": _axes("lon longitude long lng nav_lon xlong", "lat latitude nav_lat xlat"),
    "rotated": _axes("rlon", "rlat"),
    "projected": _axes("x easting xc", "y northing yc"),
}
# WRF's XLONG_U, ROMS's lon_rho, NEMO's glamt, MOM's geolon_t, POP's TLONG, NCL's lon2d,
# EXIF's GPSLongitude
_PREFIX = "x|y|t|u|nav|geo|gps|dec|decimal|dd|wgs"
_SUFFIX = "t|u|v|f|c|rho|psi|dd|dec|wgs84|(?:(?<=xlong_)|(?<=xlat_))m"
_NEMO = "^g(?:lam|phi)(?=[tuvf]$)"
_ANGLE_NAME = re.compile(
    r"(?:(?:{})_?)?({})(?:s|2d|(?<=lam|phi)[tuvf])?(?:_(?:{}|(\w{{1,4}}|degrees|minutes)))?".format(
        _PREFIX, "|".join(sorted((ANGLES.x | ANGLES.y) - _ALSO_SIZES)), _SUFFIX
    )
)
_NO_DEGREES = NOT_A_POSITION | word_set("rad rd gr gon grad dms ddm ddmm bnds")
_LONG_NAMES = re.compile(rf"(.*?)(longitude|latitude|eastings?|northings?|{_NEMO})(.*)")
_SHORT_NAMES = re.compile(
    rf"({_PREFIX})?(lat|long?|lng)(d|m|s|deg|min|sec|dd|dec|dir|hem|ref|ns|ew|wgs|lat|long?|lng)?"
)
_PARTS = {"d": "deg", "m": "min", "s": "sec"}
_PLANE_NAMES = Axes(
    *(
        frozenset(w for w in a | b if len(w) > 5 or w.startswith("utm"))
        for a, b in zip(COMPASS, LETTERS, strict=True)
    )
)
"""The shorter words, such as east and n, also name components and counts."""


class Certainty(IntEnum):
    POSSIBLE = 1
    """As lon_src or utm_e: used for want of any other, and otherwise left alone."""
    KNOWN = 2
    USUAL = 3


class Named(NamedTuple):
    kind: str
    axis: str
    certainty: Certainty


def unglued(name: str) -> tuple[str, ...]:
    """The words, of which GPSLongitude, Xlong and latmin are two each."""
    found: list[str] = []
    for word in words_of(name):
        if short := _SHORT_NAMES.fullmatch(word):
            found += filter(None, (short[1], short[2], _PARTS.get(short[3], short[3])))
        elif word not in AXIS_WORDS and (long := _LONG_NAMES.fullmatch(word)):
            found += filter(None, long.groups())
        else:
            found.append(word)
    return tuple(found)


def _listed(name: object, table: dict[str, Axes]) -> tuple[str, str] | None:
    for kind, axes in table.items() if isinstance(name, str) else ():
        if name in axes.x or name in axes.y:
            return kind, "x" if name in axes.x else "y"
    return None


@lru_cache(maxsize=1024)
def _by_name(name: str) -> Named | None:
    name = folded(name[:200])
    if role := _listed(name, _USUAL_NAMES):
        return Named(*role, Certainty.USUAL)
    if role := _listed(name.replace("_", ""), {"projected": _PLANE_NAMES}):
        return Named(*role, Certainty.POSSIBLE)
    if not (found := _ANGLE_NAME.fullmatch(name)) or found[2] in _NO_DEGREES:
        return None
    certainty = Certainty.POSSIBLE if found[2] else Certainty.KNOWN
    return Named("geographic", "x" if found[1] in ANGLES.x else "y", certainty)


def named_role(name: Hashable, variable: xr.Variable) -> Named | None:
    """What its name says. Only a usual one holds against its type or its unit."""
    named = _by_name(str(name))
    if named is None or named.certainty == Certainty.USUAL:
        return named
    unit = read_unit(str(variable.attrs.get("units", "")))
    wanted = "angle" if named.kind == "geographic" else "length"
    fits = unit is None or unit.kind in (wanted, "pure number")
    return named if fits and variable.dtype.kind in "fiu" else None


def stated_role(variable: xr.Variable) -> tuple[str, str] | None:
    """What its standard name or its unit says."""
    if role := _listed(variable.attrs.get("standard_name"), STANDARD_NAMES):
        return role
    compass = compass_axis(variable.attrs.get("units"))
    return ("geographic", compass) if compass else None


def role_of(
    name: Hashable, variable: xr.Variable, least: Certainty = Certainty.KNOWN
) -> tuple[str, str] | None:
    """The kind of system and the axis that a variable is a coordinate of, if any."""
    if role := stated_role(variable):
        return role
    if (named := named_role(name, variable)) and named.certainty >= least:
        return named.kind, named.axis
    marked = str(variable.attrs.get("axis")).lower()
    return ("projected", marked) if marked in ("x", "y") else None


def compass_role(name: Hashable, variable: xr.Variable) -> str | None:
    """ "x" for what may be a longitude, and "y" for a latitude."""
    role = role_of(name, variable, Certainty.POSSIBLE)
    return role[1] if role and role[0] == "geographic" else None


def is_wrf_longitude(name: Hashable) -> bool:
    return str(name).startswith("XLONG")


def stem_of(name: Hashable) -> str:
    """What the names of a longitude and its latitude have in common."""
    return re.sub("longitude|latitude|long|lon|lng|lat|lam|phi", "", str(name).lower())


def bounds_name(variable: xr.Variable | xr.DataArray) -> Hashable | None:
    return variable.attrs.get("bounds") or variable.encoding.get("bounds")

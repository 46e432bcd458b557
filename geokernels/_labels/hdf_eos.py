"""The grids and swaths of an HDF-EOS file, from the text of its `StructMetadata`."""

import math
import re
from collections.abc import Iterator
from typing import NamedTuple

from geokernels._errors import InputError, UnsupportedError

STRUCTURE = "/HDFEOS INFORMATION"
"""The group that holds the text."""
_CONE = {"lat_1": 2, "lat_2": 3, "lon_0": 4, "lat_0": 5}
_PROJECTIONS = {
    "ALBERS": ("aea", _CONE),
    "LAMCC": ("lcc", _CONE),
    "MERCAT": ("merc", {"lon_0": 4, "lat_ts": 5}),
    "PS": ("stere", {"lon_0": 4, "lat_ts": 5}),
    "POLYC": ("poly", {"lon_0": 4, "lat_0": 5}),
    "TM": ("tmerc", {"lon_0": 4, "lat_0": 5}),
    "LAMAZ": ("laea", {"lon_0": 4, "lat_0": 5}),
    "SNSOID": ("sinu", {"lon_0": 4}),
    "CEA": ("cea", {"lon_0": 4, "lat_ts": 5}),
}
"""GCTP's name, with PROJ's, and where each angle stands among GCTP's parameters."""
_FIGURES = {0: "+ellps=clrk66", 8: "+ellps=GRS80", 12: "+datum=WGS84", 19: "+R=6370997"}


class EosGrid(NamedTuple):
    name: str
    crs: str
    shape: tuple[int, int]
    corners: tuple[float, ...]
    """The outer x and y of the first cell, then of the last."""


class DimensionMap(NamedTuple):
    """The cell k of the dimension with places is `offset + step * k` of the data's."""

    located: str
    data: str
    offset: int
    step: int


def kinds(text: str) -> dict[str, str]:
    return {name: kind for kind in ("GRID", "SWATH") for name, _ in _blocks(text, kind)}


def dimension_maps(text: str) -> dict[str, list[DimensionMap]]:
    """By the name of the swath."""
    pattern = r'GeoDimension="(.*?)"\s+DataDimension="(.*?)"\s+Offset=(-?\d+)\s+Increment=(-?\d+)'
    return {
        name: [DimensionMap(*each[:2], *map(int, each[2:])) for each in re.findall(pattern, body)]
        for name, body in _blocks(text, "SWATH")
    }


def field_dimensions(text: str) -> dict[tuple[str, str], list[str]]:
    """By the name of the grid or swath, and of the field. HDF5 itself names none."""
    found = {}
    for owner, body in _blocks(text, "(?:GRID|SWATH)"):
        for name, listed in re.findall(r'FieldName="(.*?)".*?\bDimList=\((.*?)\)', body, re.S):
            found[owner, name] = re.findall(r'"(.*?)"', listed)
    return found


def grids(text: str) -> Iterator[EosGrid]:
    for name, body in _blocks(text, "GRID"):
        keys = dict(re.findall(r"^\s*(\w+)=(?:HE5_)?(.*?)\s*$", body, re.M))
        try:
            yield _grid(name, keys)
        except (KeyError, ValueError, IndexError) as error:
            raise InputError(f"the HDF-EOS grid {name} is not fully described: {error}") from None


def _blocks(text: str, kind: str) -> list[tuple[str, str]]:
    pattern = rf'\bGROUP=({kind}_\d+)\s+\w+Name="(.*?)"(.*?)END_GROUP=\1\b'
    return [found[1:] for found in re.findall(pattern, text, re.S)]


def _grid(name: str, keys: dict[str, str]) -> EosGrid:
    rows, columns = int(keys["YDim"]), int(keys["XDim"])
    projection = keys["Projection"].removeprefix("GCTP_")
    stated = f"{keys['UpperLeftPointMtrs']},{keys['LowerRightMtrs']}"
    corners = _numbers("-180,90,180,-90" if projection == "GEO" and "DEFAULT" in stated else stated)
    if (origin := keys.get("GridOrigin", "UL")[-2:]) != "UL":
        raise UnsupportedError(
            f"the HDF-EOS grid {name} has its origin at {origin}, which some writers mean of its "
            "cells and others of its rows: give it coordinates in Python, and use .gk.reproject"
        )
    is_packed = projection == "GEO" and max(map(abs, corners)) > 360  # some state plain degrees
    left, top, right, bottom = map(_degrees, corners) if is_packed else corners
    if keys.get("PixelRegistration", "").endswith("CORNER"):  # the values lie at the corners
        x, y = (right - left) / columns / 2, (bottom - top) / rows / 2
        left, top, right, bottom = left - x, top - y, right - x, bottom - y
    return EosGrid(name, _crs(projection, keys), (rows, columns), (left, top, right, bottom))


def _crs(projection: str, keys: dict[str, str]) -> str:
    if projection == "GEO":
        return "EPSG:4326"
    code = int(keys.get("SphereCode", 0))
    if projection == "UTM" and code in _FIGURES:
        zone = int(keys["ZoneCode"])
        return f"+proj=utm +zone={abs(zone)}{' +south' * (zone < 0)} {_FIGURES[code]}"
    given = _numbers(keys.get("ProjParams", "0"))
    if projection not in _PROJECTIONS or not (given[0] or code in _FIGURES):
        raise UnsupportedError(f"HDF-EOS's projection {projection} on spheroid {code} is not read")
    name, angles = _PROJECTIONS[projection]
    terms = {key: _degrees(given[place]) for key, place in angles.items()}
    terms |= {"x_0": given[6], "y_0": given[7]}
    if projection == "PS":
        terms["lat_0"] = math.copysign(90, terms["lat_ts"])
    if projection == "TM":
        terms["k"] = given[2]
    major, second = abs(given[0]), abs(given[1])
    figure = f"+a={major} +{'b' if second > 1 else 'es'}={second}" if second else f"+R={major}"
    if not major or code in (8, 12) and projection != "SNSOID":
        figure = _FIGURES[19 if projection == "SNSOID" else code]
    return " ".join([f"+proj={name}", *(f"+{k}={v}" for k, v in terms.items()), figure])


def _numbers(text: str) -> list[float]:
    return [float(each.strip("()")) for each in text.split(",")]


def _degrees(packed: float) -> float:
    """From DDDMMMSSS.SS."""
    degrees, rest = divmod(abs(packed), 1e6)
    return math.copysign(degrees + rest // 1e3 / 60 + rest % 1e3 / 3600, packed)

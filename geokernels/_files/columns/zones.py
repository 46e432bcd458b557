"""A column of UTM zones, which gives each row its own. A southern zone is negative."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from functools import lru_cache

import numpy as np
import pyproj
from pyproj.crs.coordinate_operation import UTMConversion

from geokernels._errors import InputError
from geokernels._files.columns.blocks import Block
from geokernels._files.columns.crs_column import Sources, distinct_cells
from geokernels._files.columns.preview import Preview
from geokernels._labels.headings.finding import matches
from geokernels._planning.system import System, horizontal, system
from geokernels._points.row_crs import distinct

_ZONE = re.compile(
    r"(?:UTM)? ?(?:ZONE)? ?0?([1-9]|[1-5]\d|60)(?:[.,]0)? ?([C-HJ-NP-X]|NORTH|SOUTH)?"
)
_BAND_S = 3_530_000, 4_450_000
"""The northings from 32 to 40 degrees north."""
_NEARBY = 3  # zones


def _parsed(text: str) -> tuple[int, str] | None:
    found = _ZONE.fullmatch(text.upper())
    return (int(found[1]), found[2] or "") if found else None


@dataclass(frozen=True)
class Zones:
    column: int
    name: str
    own: int
    """The source's, which a row without a zone has too."""
    source: System
    is_fixed: bool
    """Whether only the source's zone can be transformed, as by a pipeline."""

    def _signed(self, text: str) -> tuple[int, bool]:
        """The zone, and whether its letter is S: the south, or a band of the north."""
        number, letter = _parsed(text) or (abs(self.own), "")
        is_south = letter < "N" or letter in ("S", "SOUTH") if letter else self.own < 0
        return -number if is_south else number, letter == "S"

    def read(self, block: Block, points: Sequence[np.ndarray]) -> Sources | None:
        """None if all the rows are in the source's zone."""
        texts, which = distinct_cells(block, self.column)
        zones, has_s = np.array(list(map(self._signed, texts)), int).reshape(-1, 2)[which].T
        metres = points[1] * self.source.unit
        is_open = (has_s == 1) & (metres >= _BAND_S[0]) & (metres <= _BAND_S[1])
        # The source settles an S in its own zone.
        unplaced = is_open & (abs(zones) != abs(self.own))
        zones = np.where(is_open, self.own, zones)
        unplaced |= self.is_fixed & (zones != self.own)
        if not unplaced.any() and (zones == self.own).all():
            return None
        found, which = distinct(np.where(unplaced, 0, zones))
        systems = [self.source if z == self.own else z and _in_zone(self.source, z) for z in found]
        return Sources([each or None for each in systems], which)

    def why_unplaced(self, block: Block, row: int) -> str:
        said = f"{self.name} {block.part(slice(row, row + 1)).texts(self.column)[0]!r}"
        if self.is_fixed:
            return f"{said} is not the source's zone"
        return f"{said} could be in band S or in the south: write north or south for the S"


def find_zones(table: Preview, source: System, *, is_fixed: bool) -> Zones | None:
    """If the source is a UTM zone, and the column does not hold zones of another kind."""
    named = matches(table.names, ("zone", "zona", "fuso", "huso", "utmzone"))
    columns = [m.column for m in named if set(m.rest) <= {"utm", "number"}]
    if not (columns and (own := horizontal(source.crs).utm_zone)):
        return None
    columns.sort(key=lambda column: "utm" not in table.names[column].lower())
    name, cells, number = table.names[columns[0]], table.filled(columns[0]), int(own[:-1])
    found = list(filter(None, map(_parsed, cells)))
    if len(found) < len(cells) / 2:
        return None
    numbers = {zone for zone, _ in found}
    remote = sorted(zone for zone in numbers if _NEARBY < abs(zone - number) < 60 - _NEARBY)
    is_said = "utm" in name.lower() or all(letter for _, letter in found)
    if remote and not is_said and (number not in numbers or 1 in numbers):
        raise InputError(
            f"{name} says {remote[0]}, far from the source's UTM zone {own}: head it utm_zone if "
            "it holds each row's UTM zone, and otherwise give it a name such as area"
        )
    return Zones(columns[0], name, -number if own[-1] == "S" else number, source, is_fixed)


@lru_cache(maxsize=256)
def _in_zone(source: System, zone: int) -> System:
    """With the same datum, axes and heights."""
    number, side = abs(zone), "N" if zone > 0 else "S"
    whole = plane = source.crs.to_json_dict()
    while True:
        for key in ("id", "ids", "usages", "scope", "area", "bbox"):
            plane.pop(key, None)
        if "conversion" in plane:
            break
        plane = plane.get("source_crs") or plane["components"][0]
    plane["conversion"] = UTMConversion(str(number), side).to_json_dict()
    whole["name"] = plane["name"] = f"{plane['base_crs']['name']} / UTM zone {number}{side}"
    plane["bbox"] = {
        "west_longitude": 6 * number - 186,
        "east_longitude": 6 * number - 180,
        "south_latitude": 0 if zone > 0 else -80,
        "north_latitude": 84 if zone > 0 else 0,
    }
    crs = pyproj.CRS.from_json_dict(whole)
    return system(crs.to_epsg(90) or crs)

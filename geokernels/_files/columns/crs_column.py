"""A column that states each row's CRS, such as `epsg` or `srid`."""

import re
from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import dataclass
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from geokernels._errors import CRSError, InputError
from geokernels._files.columns.blocks import Block
from geokernels._files.delimited.missing import is_missing
from geokernels._files.delimited.rows import Cells
from geokernels._files.source_crs import name_of
from geokernels._labels.headings.finding import code_of, coordinate_columns, matches
from geokernels._labels.headings.heading import named_column
from geokernels._messages import Cure, Message
from geokernels._planning.system import System, is_same, system
from geokernels._points.row_crs import distinct, packed, system_in_cell

_HEADINGS = ("epsg", "srid", "crs", "srs", "wkid", "epsgcode", "srsid", "srsname")
_FILLERS = {*_HEADINGS, "code", "id", "name", "number", "coord", "geom", "geometry"}
_FORMATTED = re.compile(r"(\d{1,3})[,.'\s]?(\d{3})(?:[.,]0+)?")
_SURELY_A_CRS = re.compile(r"((epsg|esri):?)?\d{4,6}$|\+proj=|urn:ogc|ogc:|\w+(CS|CRS)\[", re.I)
"""PROJ finds a CRS for almost any word."""


class Sources(NamedTuple):
    """The CRS of a block's rows."""

    systems: Sequence[System | None]
    """None for rows that cannot be placed."""
    which: np.ndarray

    @property
    def unplaced(self) -> np.ndarray:
        return np.array([each is None for each in self.systems], bool)[self.which]

    def groups(self) -> list[tuple[System, np.ndarray]]:
        """Each CRS and its rows, however its cells spell it."""
        systems = list(dict.fromkeys(self.systems))
        keys = np.array([*map(systems.index, self.systems)], int)[self.which]
        return [(own, rows) for key, rows in packed(keys) if (own := systems[key])]


def distinct_cells(block: Block, column: int) -> tuple[list[str], np.ndarray]:
    """The texts that occur, and each row's place among them."""
    if isinstance(cells := block.cells(column), Cells):
        stored, which = cells.distinct()
        return list(map(block.encoding.read, stored)), which
    numbers, which = distinct(cells)
    return [f"{number:.15g}" if number else "" for number in numbers], which


def _plain(text: str) -> str:
    """A spreadsheet writes a code as it does any number."""
    found = _FORMATTED.fullmatch(text := text.strip())
    return found[1] + found[2] if found else text


@lru_cache(maxsize=1024)
def _read(text: str) -> System | Message:
    """Or why it is none."""
    try:
        found = None if is_missing(text) else system_in_cell(_plain(text))
    except CRSError as error:
        return Message(error)
    return found or Message("it states no CRS")


def _surely(text: str) -> System | None:
    found = _SURELY_A_CRS.match(_plain(text)) and _read(text)
    return found if isinstance(found, System) else None


@dataclass(frozen=True)
class CrsColumn:
    column: int
    name: str
    is_source: bool = False
    """Whether each row is transformed from the CRS in its cell."""
    contradicts: Callable[[System], bool] | None = None
    """Otherwise, what may not stand there."""

    def read(self, block: Block, points: Sequence[np.ndarray]) -> Sources | None:
        if not (self.is_source or self.contradicts):
            return None
        texts, which = distinct_cells(block, self.column)
        if self.is_source:
            return Sources([s if isinstance(s, System) else None for s in map(_read, texts)], which)
        for text in texts:
            if self.contradicts and (stated := _surely(text)) and self.contradicts(stated):
                raise CRSError(
                    f"the column {self.name} says {text:.40}, {name_of(stated)}, which is not ",
                    Cure(
                        "what {source} says: pass {from_column} in its place, or ",
                        from_column=self.name,
                    ),
                    Cure("{allow_override} if the column is wrong", allow_override=True),
                )
        return None

    def why_unplaced(self, block: Block, row: int) -> str:
        (text,) = block.part(slice(row, row + 1)).texts(self.column)
        return Message(f"in {self.name}, ", why if isinstance(why := _read(text), str) else "")

    def restated(self, block: Block, target: System | None) -> tuple[list[str | None], np.ndarray]:
        """As `distinct_cells`, for geometries that are now in the target. None is a blank."""
        texts, which = distinct_cells(block, self.column)
        code = code_of(target) if target else None
        in_words = f"EPSG:{code}" if code else target.crs.srs if target else None

        def new(old: str) -> str | None:
            if not isinstance(_read(old), System):
                return old or None
            return code if _plain(old).isdecimal() else in_words

        return list(map(new, texts)), which


def usual_source(names: Sequence[str], start: Block, name: str) -> System:
    """One of the column's CRS, by which to find the coordinates. On a map they are plain numbers,
    which those of any other CRS may be too."""
    texts, _ = distinct_cells(start, named_column(names, name))
    found = [each for each in map(_read, texts) if isinstance(each, System)]
    if not len(start):  # without rows, any that fits the headings will do
        found = [lonlat if coordinate_columns(names, lonlat := system(4326)) else system(3857)]
    if not found:
        raise CRSError(
            f"the first rows of the column {name} hold no CRS, such as 4326 or EPSG:4326"
        )
    return min(found, key=lambda each: each.is_angular)


def crs_columns(names: Sequence[str]) -> list[int]:
    return [each.column for each in matches(names, _HEADINGS) if set(each.rest) <= _FILLERS]


def find_crs_column(
    names: Sequence[str], start: Block, source: System, plane: Sequence[str], *, is_checked: bool
) -> CrsColumn | None:
    """One that describes the columns of x and y in `plane`, or else the geometries.

    Unless it `is_checked`, only its agreement with the source shows that it does.
    """

    @lru_cache(maxsize=256)
    def contradicts(stated: System) -> bool:
        if is_same(stated, source):
            return False
        # It may describe other columns, as after an earlier run, or name a map for longitudes.
        own = coordinate_columns(names, stated) if plane else []
        return set(own) == set(plane) if own else not plane or stated.kind == source.kind

    for column in crs_columns(names):
        with suppress(InputError):  # neither numbers nor text
            stated = list(filter(None, map(_surely, distinct_cells(start, column)[0])))
            if is_checked or any(is_same(each, source) for each in stated):
                return CrsColumn(
                    column, names[column], contradicts=contradicts if is_checked else None
                )
    return None

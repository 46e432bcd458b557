"""Find a table's separator, and its header under any titles."""

import re
from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass
from itertools import chain

from geokernels._errors import InputError
from geokernels._files.delimited.angle_loops import pieces
from geokernels._files.delimited.missing import is_missing
from geokernels._files.delimited.numbers import is_number, is_plain_number
from geokernels._files.delimited.rows import Rows, check_rows
from geokernels._files.delimited.streams import Encoding
from geokernels._labels.headings.heading import is_unit_cell
from geokernels._labels.headings.vocabulary import FREE_TEXT

Locator = Callable[[Sequence[str]], Sequence[int]]
"""Gives the columns that a row of names has numbers under, or raises InputError."""

ROWS_SEARCHED = 1000
_SEPARATORS = "\t;|, "


@dataclass(frozen=True)
class Header:
    rows: Rows
    """The start of the file."""
    names: list[str]
    row: int | None
    """None if the table starts with its data; the columns are then named by their numbers."""
    first_data_row: int
    has_data: bool
    units: Sequence[str] = ()
    """The row of units under the names, if there is one."""
    is_named: bool = True
    """Whether it was found by its names, and not by the look of the rows."""

    @property
    def width(self) -> int:
        return int(self.rows.widths[self.first_data_row if self.row is None else self.row])


def _readings(rows: Rows, row: int, encoding: Encoding) -> Iterator[list[str]]:
    return (text.split("\0\0") for text in encoding.readings(b"\0\0".join(rows.cells(row))))


def _units_in(cells: Sequence[str]) -> list[str]:
    return [cell.strip("()[]").strip("-") for cell in cells]


def _are_units(under: Sequence[str], cells: Sequence[str]) -> bool:
    """Dashes beside a point's name are coordinates that are missing."""
    if any(_units_in(under)):
        return all(map(is_unit_cell, under))
    return all(is_unit_cell(cell) and not cell.isupper() for cell in [*filter(None, cells), *under])


def _is_pair(cell: str) -> bool:
    return bool(parts := pieces(cell)) and all(map(is_number, parts))


def _by_names(rows: Rows, encoding: Encoding, locate: Locator) -> Header | None:
    """The last row with the wanted names before a row with numbers under them."""
    names: list[str] = []
    columns: Sequence[int] = ()
    units: list[str] = []
    found = 0
    for row in range(min(len(rows), ROWS_SEARCHED)):
        cells = next(_readings(rows, row, encoding))
        under = [cells[column] if column < len(cells) else "" for column in columns[:2]]
        is_one_cell = len(set(columns)) == 1
        if names and all(map(_is_pair if is_one_cell else is_number, under)):
            return Header(rows, names, found, found + 1 + bool(units), True, units)
        if names and row == found + 1 and _are_units(under, cells):
            units = _units_in(cells)
        for reading in _readings(rows, row, encoding) if cells[0] or len(cells) > 1 else ():
            with suppress(InputError):
                located = locate(reading)
                # Words such as "GPS" and "point" stand in titles and in data too.
                is_weak = len(set(located)) == 1
                if (
                    (not names or is_one_cell and not any(map(is_number, cells)))
                    if is_weak
                    else len(cells) > 1
                ):
                    columns, names, found, units = located, reading, row, []
                    break
    if not names or len(set(columns)) == 1 or found and sum(map(is_plain_number, names)) >= 2:
        return None  # a row of data, with words such as E and N in it
    return Header(rows, names, found, found + 1 + bool(units), False, units)


def _lacks_only_numbers(cells: Sequence[str], data: Sequence[str]) -> bool:
    """Whether a row above the first whole one is a point too, and neither names nor a title."""
    numeric = [column for column, cell in enumerate(data) if is_number(cell)]
    under = [cells[column] if column < len(cells) else "" for column in numeric]
    if len(cells) == 1:
        return (
            is_number(cells[0]) or len(cells[0].split()) == 1 and len(cells[0]) <= len(data[0]) + 1
        )
    return all(is_number(cell) or is_missing(cell) for cell in under) and not _are_units(
        under, cells
    )


def _by_shape(rows: Rows, encoding: Encoding) -> tuple[tuple[bool, float], Header] | None:
    """The first row with two numbers, the names above it, and how well the separator fits."""
    above: list[tuple[int, list[str]]] = []
    for row in range(min(len(rows), ROWS_SEARCHED)):
        cells = next(_readings(rows, row, encoding))
        if re.match(r">(\s|-|$)" if rows.separator != " " else ">", cells[0]):
            continue  # GMT starts a segment so
        if sum(map(is_number, cells)) >= 2 and not re.match(r"#(?!\d)", cells[0]):
            plain = sum(map(is_plain_number, cells)) / len(cells)
            first = row
            while above and rows.widths[above[-1][0]] == rows.widths[row]:
                if not _lacks_only_numbers(above[-1][1], cells):
                    break
                first = above.pop()[0]
            header = _names_above(rows, [each for each in above if len(each[1]) > 1], cells)
            if header:
                return (rows.separator != " " or len(header.names) == len(cells), plain), header
            numbers = [str(number + 1) for number in range(rows.widths[row])]
            return (False, plain), Header(rows, numbers, None, first, True)
        if rows.filled[row]:
            above.append((row, cells))
    return None


def _names_above(
    rows: Rows, above: Sequence[tuple[int, list[str]]], data: Sequence[str]
) -> Header | None:
    """The row just above the data may be one of units, under headings that are merged."""
    units: list[str] = []
    # Between spaces, a description at the end has any number of cells.
    numbers = max(column for column, cell in enumerate(data) if is_number(cell)) + 1
    for at, names in reversed(above[-2:]):
        said = [name for name in names if name]
        if (
            sum(map(is_unit_cell, said)) >= 2
            and at != above[0][0]
            and not units
            and not _are_letters(said)
        ):
            units = _units_in(names)
        elif (
            len(names) >= len(data)
            or rows.separator != " "
            and rows.widths[at] >= len(data)
            and (units or len(said) > 2)
            or rows.separator == " "
            and len(names) == numbers + 1
            and names[-1].lower() in FREE_TEXT
        ):
            return Header(rows, names, at, above[-1][0] + 1, True, units, is_named=False)
    return None


def _are_letters(cells: Sequence[str]) -> bool:
    """As in the headings P N E H D, of which some spell units too."""
    return not {"n", "e", "x", "y"}.isdisjoint(cell.lower() for cell in cells)


def find_header(
    text: bytes, is_whole: bool, encoding: Encoding, separator: str | None, locate: Locator | None
) -> Header:
    """By the names that `locate` knows, or else by the look of the rows."""
    if not text.strip():
        raise InputError("the file is empty")
    declared = re.match(rb'"?sep=([^\r\n"])"?\s', text)
    separators = separator or (declared[1].decode("latin-1") if declared else _SEPARATORS)
    splits = [
        Rows(text, each, is_last=is_whole, width=0) for each in separators if each.encode() in text
    ]
    splits = splits or [Rows(text, separators[0], is_last=is_whole)]
    named: list[Header] = []
    for rows in splits if locate else ():
        # Any sentence splits at its spaces, so they are the last resort.
        if locate and not (named and rows.separator == " "):
            if (header := _by_names(rows, encoding, locate)) and header.has_data:
                return header
            named += [header] if header else []
    if named:
        return named[0]
    if locate and not separator and (absent := [s for s in ",;\t" if s.encode() not in text]):
        lone = _by_names(Rows(text, absent[0], is_last=is_whole), encoding, locate)
        if lone and "," not in lone.names[0]:  # one column, whose cells hold both coordinates
            return lone
    if shaped := [found for rows in splits if (found := _by_shape(rows, encoding))]:
        return max(shaped, key=lambda found: found[0])[1]
    for rows in splits:
        check_rows(rows, text)
    if b"\0" in text:
        raise InputError("the file is not text, nor a format that can be read")
    rows = splits[0]
    row = next(chain(rows.records(0).tolist(), [0]))
    return Header(rows, next(_readings(rows, row, encoding)), row, row + 1, False)

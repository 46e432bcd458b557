"""A sheet of an .xlsx workbook, read as delimited text."""

import csv
import datetime
import io
import re
import warnings
import zipfile
import zlib
from collections.abc import Callable, Iterator, Sequence
from contextlib import closing, contextmanager
from itertools import chain, islice
from pathlib import Path
from typing import Any, TypeVar

from geokernels._errors import InputError, collected_warnings, warn
from geokernels._extras import require
from geokernels._files.delimited.header import ROWS_SEARCHED
from geokernels._files.delimited.streams import CHUNK, Encoding, TextStream
from geokernels._files.overrides import Overrides
from geokernels._files.tables.openpyxl_internals import keep_as_numbers
from geokernels._files.tables.spreadsheet_escape import DEFUSED, FORMULA
from geokernels._files.tables.workbook_limits import check_workbook
from geokernels._limits import LONGEST_LINE, MOST_WORKBOOK_ROWS
from geokernels._messages import Cure, Message

Table = TypeVar("Table")

_DAMAGE = (zipfile.BadZipFile, zlib.error, KeyError, SyntaxError, EOFError, ValueError)
_HOURS = re.compile(r"\[hh?\]", re.I)
_PACKED_ANGLE = re.compile(r"[#0]+ ?[°º] ?[#0]0 ?['′] ?[#0]0")


class _Sheet:
    def __init__(self, sheet: Any, separator: str, mark: str, defuses: bool) -> None:
        self._sheet, self._separator, self._mark, self._defuses = sheet, separator, mark, defuses
        self._rows, self._done, self._has_defused = sheet.max_row, 0, False
        sheet.reset_dimensions()  # some programs state them wrongly

    def stream(self) -> TextStream:
        def share() -> float | None:
            return min(self._done / self._rows, 1) if self._rows else None

        return TextStream(self._chunks(), Encoding("utf-8"), share, self._separator)

    def _chunks(self) -> Iterator[bytes]:
        text = io.StringIO()
        writer = csv.writer(text, delimiter=self._separator, lineterminator="\n")
        try:
            for row in self._padded_rows():
                self._check_size(row)
                writer.writerow(row)
                self._done += 1
                if text.tell() > CHUNK:
                    yield text.getvalue().encode()
                    text.truncate(text.seek(0))
        except InputError:
            raise
        except _DAMAGE as error:
            raise InputError(f"the workbook is damaged after row {self._done}: {error}") from None
        yield from filter(None, [text.getvalue().encode()])

    def _check_size(self, row: list[str]) -> None:
        if sum(map(len, row)) > LONGEST_LINE:  # its cells may share one long text
            raise InputError(f"row {self._done + 1} of the sheet is longer than 1 MB")
        if self._done >= MOST_WORKBOOK_ROWS:
            raise InputError(f"the sheet has more than {MOST_WORKBOOK_ROWS:,} rows: save it as CSV")

    def _padded_rows(self) -> Iterator[list[str]]:
        """As wide as the first rows, so that a column without a name has its place."""

        def texts(row: Sequence[Any]) -> list[str]:
            cells = [self._text_of(cell) for cell in row]
            while cells and not cells[-1]:
                cells.pop()
            return cells

        rows = map(texts, self._sheet.iter_rows())
        first = list(islice(rows, ROWS_SEARCHED))
        width = max(map(len, first), default=0)
        return (row and row + [""] * (width - len(row)) for row in chain(first, rows))

    def _text_of(self, cell: Any) -> str:
        value = cell.value
        if type(value) in (int, float) and (shown := _sexagesimal(value, cell.number_format or "")):
            return shown
        if isinstance(value, float):
            return str(value).replace(".", self._mark)
        if isinstance(value, bool):
            return str(value).upper()
        if isinstance(value, datetime.datetime):
            return value.isoformat(" ").removesuffix(" 00:00:00")
        if isinstance(value, int) and re.fullmatch("00+", cell.number_format or ""):
            return f"{value:0{len(cell.number_format)}}"  # a postcode, shown with its zeros
        if isinstance(value, str) and self._defuses and re.match(FORMULA, value):
            if not self._has_defused:
                warn(DEFUSED)
            self._has_defused = True
            return f"'{value}"
        return "" if value is None else str(value)


def _sexagesimal(value: float, number_format: str) -> str | None:
    """A number that its format shows as hours or degrees, with minutes and seconds."""
    if number_format == "General" or not abs(value) < 1e7:
        return None
    if _HOURS.search(number_format):
        return str(datetime.timedelta(days=value))
    if _PACKED_ANGLE.match(re.sub(r'["\\]', "", number_format)):
        whole, _, fraction = f"{abs(value):016.8f}".partition(".")
        seconds = f"{whole[5:]}.{fraction}".rstrip("0").rstrip(".")
        return f"{'-' * (value < 0)}{int(whole[:3])}°{whole[3:5]}'{seconds}\""
    return None


@contextmanager
def open_sheets(
    path: Path, overrides: Overrides, separator: str = ",", defuses: bool = False
) -> Iterator[dict[str, _Sheet]]:
    """The one that the user names, or else the visible ones. Formulas give the values that the
    workbook has stored for them. If it `defuses`, no text stays like a formula."""
    openpyxl = require("openpyxl", "io")
    with path.open("rb") as file, warnings.catch_warnings():
        warnings.filterwarnings("ignore", module="openpyxl")  # of styles and extensions
        try:
            check_workbook(file)
            book = openpyxl.load_workbook(file, read_only=True, data_only=True, keep_links=False)
        except InputError:
            raise
        except (*_DAMAGE, OSError) as error:
            raise InputError(f"{path} is damaged, or is no .xlsx workbook: {error}") from None
        with closing(book):
            keep_as_numbers(book, _HOURS.search)
            sheets = [sheet for sheet in book.worksheets if sheet.sheet_state == "visible"]
            if (title := overrides.sheet) is not None:
                sheets = [s for s in book.worksheets if s.title.casefold() == title.casefold()]
            if title is not None and not sheets:
                titles = ", ".join(book.sheetnames)
                raise InputError(f"there is no sheet {title!r}; the sheets are: {titles}")
            mark = overrides.decimal_mark or "."
            yield {sheet.title: _Sheet(sheet, separator, mark, defuses) for sheet in sheets}


def only_table(sheets: dict[str, _Sheet], read: Callable[[TextStream], Table]) -> Table:
    """What `read` makes of the one sheet that it does not refuse."""
    tables, faults = {}, []
    for title, sheet in sheets.items():
        try:
            with collected_warnings() as doubts:
                tables[title] = read(sheet.stream()), doubts
        except InputError as error:
            faults.append(Message(f"sheet {title}: ", error))
    if len(tables) > 1:
        cure = Cure(": choose with {sheet}")
        raise InputError(f"the sheets {', '.join(tables)} each hold a table", cure)
    if not tables:
        raise InputError(Message.joined("; ", faults[:3]))
    table, doubts = tables.popitem()[1]
    for doubt in doubts:
        warn(doubt)
    return table

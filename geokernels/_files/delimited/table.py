"""A delimited table, open for reading."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import chain

import numpy as np

from geokernels._errors import InputError
from geokernels._files.delimited.header import ROWS_SEARCHED, Locator, find_header
from geokernels._files.delimited.numbers import Notation, find_notation
from geokernels._files.delimited.rows import Rows, blocks_of, check_rows
from geokernels._files.delimited.streams import TextStream
from geokernels._labels.headings.vocabulary import FREE_TEXT
from geokernels._messages import Cure

_SPELT_OUT = {"tab": "\t", "\\t": "\t", "space": " ", "comma": ",", "semicolon": ";", "point": "."}


@dataclass(frozen=True)
class Dialect:
    """What the user says of a file; None is found from the file."""

    separator: str | None = None
    decimal_mark: str | None = None
    encoding: str | None = None
    sheet: str | None = None

    def __post_init__(self) -> None:
        for name in ("separator", "decimal_mark"):
            given = getattr(self, name)
            object.__setattr__(self, name, _SPELT_OUT.get(str(given).lower(), given))
        if self.decimal_mark not in (None, ".", ","):
            raise InputError(
                Cure("{decimal_mark} must be . or , and not "), f"{self.decimal_mark!r}"
            )
        sign = "," if self.separator is None else self.separator
        if len(sign) != 1 or not sign.isascii() or sign.isalnum() or sign in '"\r\n.+-':
            raise InputError(
                Cure("{separator} must be one sign such as ; or tab, not "), f"{sign!r}"
            )


class TextTable:
    """The header is read at once, and the rows under it by `blocks`."""

    def __init__(self, stream: TextStream, dialect: Dialect, locate: Locator | None = None) -> None:
        start, separator = stream.start, stream.separator or dialect.separator
        self.stream, self.encoding, self._dialect = stream, stream.encoding, dialect
        self.header = find_header(start, stream.is_whole, self.encoding, separator, locate)
        self.mark = dialect.decimal_mark or "."
        """The decimal one."""
        self._start, self._rows = start, self.header.rows
        check_rows(self._rows, len(start) - len(self._rows.data))
        self.separator, self.width = self._rows.separator, self.header.width
        self.names = self.header.names + [""] * (self.width - len(self.header.names))
        records = self._rows.records(self.width)
        self.sampled = records[records >= self.header.first_data_row][:ROWS_SEARCHED]
        """The first rows of data."""
        self.is_ragged = False

    def allow_ragged_rows(self) -> None:
        """Where the rows may end in a description, whose words look like cells."""
        is_described = self.separator == " " and self.header.names[-1].lower() in FREE_TEXT
        if self.header.row is None or is_described:
            self.is_ragged = True
            if self.header.row is None:
                self.width = int(self._rows.filled[self.sampled].max(initial=self.width))
                self.names = [str(number + 1) for number in range(self.width)]

    def misfits(self, rows: Rows, kept: np.ndarray) -> np.ndarray:
        """Which rows may have their cells under the wrong names."""
        filled = rows.filled[kept]
        return filled != self._usual_cells if self.separator == " " else filled > self.header.width

    @property
    def _usual_cells(self) -> int:
        is_headed = self.header.row is not None
        return (
            len(self.header.names) if is_headed else int(self._rows.filled[self.sampled[:1]].sum())
        )

    def why_misfit(self, rows: Rows, row: int) -> str:
        return f"has {rows.filled[row]} cells, and the header {len(self.header.names)}"

    def check_widths(self) -> None:
        """Refuse a table in which no row fits the header."""
        if (
            len(self.sampled)
            and not self.is_ragged
            and self.misfits(self._rows, self.sampled).all()
        ):
            row = self.sampled[0]
            sign = {",": "commas", " ": "spaces"}.get(self.separator, "separators")
            raise InputError(
                f"line {self._rows.lines[row]} {self.why_misfit(self._rows, row)}, and no other "
                f"row fits: put quotes around numbers and texts with {sign}",
                Cure(" in them, give every column a name, or pass {separator}"),
            )

    def notation(self, columns: Sequence[int], *, angles: bool) -> Notation:
        """How the numbers in these columns are written."""
        if self._dialect.decimal_mark:
            return Notation(self._dialect.decimal_mark, is_sure=True)
        others = [column for column in range(self.width) if column not in columns][:50]
        found = find_notation(
            self.sample(columns), self.sample(others), angles=angles, separator=self.separator
        )
        # In a sheet, a true number's point is never one of thousands, whatever its texts use.
        return replace(found, is_sure=found.mark == ".") if self.stream.separator else found

    def sample(self, columns: Sequence[int]) -> Iterator[str]:
        """The cells of these columns in the first rows."""
        for column in columns:
            yield from map(self.encoding.read, self._rows.column(column, self.sampled).texts())

    def heading(self, names: Sequence[str] = (), units: Sequence[str] = ()) -> bytes:
        """All that stands above the data, with more names and units."""
        text = self._start[: self._rows.offsets[self.header.first_data_row]]
        if self.header.row is None:
            return text
        for below, cells in (
            (1, units if self.header.units and self.header.is_named else ()),
            (0, names),
        ):
            if cells:
                row = self.header.row + below
                at = self._rows.column(self.width - 1, np.array([row])).ends[0]
                padded = [""] * (1 + max(self.width - self._rows.widths[row], 0)) + list(cells)
                text = text[:at] + self.separator.join(padded).encode() + text[at:]
        return text

    def blocks(self) -> Iterator[Rows]:
        first = self.header.first_data_row
        line = np.append(self._rows.lines, self._rows.next_line)[first]
        rest = filter(None, [self._start[self._rows.offsets[first] :]])
        return blocks_of(
            chain(rest, self.stream.chunks), self.separator, int(line), self.header.width
        )

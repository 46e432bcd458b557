"""A delimited table, open for reading."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import chain

import numpy as np

from geokernels._errors import InputError
from geokernels._files.columns.blocks import TextBlock
from geokernels._files.delimited.header import ROWS_SEARCHED, Locator, find_header
from geokernels._files.delimited.numbers import Notation, find_notation
from geokernels._files.delimited.rows import Rows, blocks_of, check_rows
from geokernels._files.delimited.streams import TextStream
from geokernels._files.overrides import Overrides
from geokernels._labels.headings.vocabulary import FREE_TEXT
from geokernels._messages import Cure


class TextTable:
    """The header is read at once, and the rows under it by `blocks`."""

    def __init__(
        self, stream: TextStream, overrides: Overrides, locate: Locator | None = None
    ) -> None:
        start, separator = stream.start, stream.separator or overrides.separator
        self.stream, self.encoding, self._overrides = stream, stream.encoding, overrides
        self.header = find_header(start, stream.is_whole, self.encoding, separator, locate)
        self.mark = overrides.decimal_mark or "."
        """The decimal one."""
        self._rows = self.header.rows
        check_rows(self._rows, start)
        self.separator, self.width = self._rows.separator, self.header.width
        self.names = self.header.names + [""] * (self.width - len(self.header.names))
        records = self._rows.records(self.width)
        self._sampled = records[records >= self.header.first_data_row][:ROWS_SEARCHED]
        self.start = TextBlock(self._rows, self._sampled, self.encoding)
        """The first rows of data."""
        self.is_ragged = False

    def allow_ragged_rows(self) -> None:
        """Where the rows may end in a description, whose words look like cells."""
        is_described = self.separator == " " and self.header.names[-1].lower() in FREE_TEXT
        if self.header.row is None or is_described:
            self.is_ragged = True
            if self.header.row is None:
                self.width = int(self._rows.filled[self._sampled].max(initial=self.width))
                self.names = [str(number + 1) for number in range(self.width)]

    def misfits(self, block: TextBlock) -> np.ndarray:
        """Which rows may have their cells under the wrong names."""
        filled = block.rows.pick(block.rows.filled, block.kept)
        return filled != self._usual_cells if self.separator == " " else filled > self.header.width

    @property
    def _usual_cells(self) -> int:
        is_headed = self.header.row is not None
        return (
            len(self.header.names) if is_headed else int(self._rows.filled[self._sampled[:1]].sum())
        )

    def why_misfit(self, rows: Rows, row: int) -> str:
        return f"has {rows.filled[row]} cells, and the header {len(self.header.names)}"

    def check_widths(self) -> None:
        """Refuse a table in which no row fits the header."""
        if len(self._sampled) and not self.is_ragged and self.misfits(self.start).all():
            row = self._sampled[0]
            sign = {",": "commas", " ": "spaces"}.get(self.separator, "separators")
            raise InputError(
                f"line {self._rows.lines[row]} {self.why_misfit(self._rows, row)}, and no other "
                f"row fits: put quotes around numbers and texts with {sign}",
                Cure(" in them, give every column a name, or pass {separator}"),
            )

    def notation(self, columns: Sequence[int], angles: bool) -> Notation:
        """How the numbers in these columns are written."""
        if self._overrides.decimal_mark:
            return Notation(self._overrides.decimal_mark, is_sure=True)
        others = [column for column in range(self.width) if column not in columns][:50]
        own, rest = (chain.from_iterable(map(self.start.texts, each)) for each in (columns, others))
        found = find_notation(own, rest, angles=angles, separator=self.separator)
        # In a sheet, a true number's point is never one of thousands, whatever its texts use.
        return replace(found, is_sure=found.mark == ".") if self.stream.separator else found

    def heading(self, names: Sequence[str] = (), units: Sequence[str] = ()) -> bytes:
        """All that stands above the data, with more names and units."""
        text = self.stream.start[: self._rows.offsets[self.header.first_data_row]]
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

    def blocks(self) -> Iterator[TextBlock]:
        first = self.header.first_data_row
        line = int(np.append(self._rows.lines, self._rows.next_line)[first])
        rest = filter(None, [self.stream.start[self._rows.offsets[first] :]])
        chunks = chain(rest, self.stream.chunks)
        for rows in blocks_of(chunks, self.separator, line, self.header.width):
            yield TextBlock(rows, rows.records(self.width), self.encoding)

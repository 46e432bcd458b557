"""Bytes cut into rows and cells, a block at a time."""

from collections.abc import Iterable, Iterator, Sequence
from functools import cached_property
from typing import NamedTuple

import numpy as np

from geokernels._errors import InputError
from geokernels._files.delimited import loops
from geokernels._files.delimited.long_rows import is_too_long, more_text
from geokernels._limits import LONGEST_LINE

_NO_WIDTH = -1
"""No row has it, so every quote that is closed counts."""
_GMT_SEGMENT = ord(">")


class Cells(NamedTuple):
    """A column, as spans of a buffer."""

    data: np.ndarray
    starts: np.ndarray
    ends: np.ndarray

    @classmethod
    def of(cls, texts: Sequence[bytes]) -> "Cells":
        offsets = np.cumsum([0, *map(len, texts)], dtype=np.int32)
        return cls(np.frombuffer(b"".join(texts), np.uint8), offsets[:-1], offsets[1:])

    def texts(self) -> list[bytes]:
        """Without the spaces and quotes around them."""
        view, spans = self.data.data, zip(self.starts.tolist(), self.ends.tolist(), strict=True)
        return [_unquoted(bytes(view[start:end])) for start, end in spans]

    def take(self, rows: np.ndarray) -> "Cells":
        if len(rows) == len(self.starts):
            return self
        return Cells(self.data, self.starts[rows], self.ends[rows])

    def plain_numbers(self, mark: str) -> np.ndarray:
        """NaN for any other cell."""
        numbers = np.empty(len(self.starts))
        loops.read_plain_numbers(*self, ord(mark), numbers)
        return numbers

    def unread(self, numbers: np.ndarray) -> np.ndarray:
        """The rows that hold something, but have no number yet."""
        return np.flatnonzero(np.isnan(numbers) & (self.ends > self.starts))

    def distinct(self) -> tuple[list[bytes], np.ndarray]:
        """The few different texts of a column, and which of them each row has."""
        keys = np.empty(len(self.starts), np.int64)
        loops.short_texts(*self, keys)
        longer: dict[bytes, int] = {}
        rows = np.flatnonzero(keys < 0)
        keys[rows] = [longer.setdefault(text, -1 - len(longer)) for text in self.take(rows).texts()]
        known = np.unique(keys)
        short = (key.to_bytes(7, "little").rstrip(b"\0") for key in known[len(longer) :].tolist())
        return [*reversed(longer), *map(_unquoted, short)], np.searchsorted(known, keys)

    def gathered(self) -> tuple[np.ndarray, np.ndarray]:
        """The offsets and the bytes of all the texts."""
        offsets = np.empty(len(self.starts) + 1, np.int32)
        out = np.empty(int((self.ends - self.starts).sum()), np.uint8)
        loops.gather_cells(self.data, self.starts, self.ends, out, offsets)
        return offsets, out


def _unquoted(cell: bytes) -> bytes:
    cell = cell.strip()
    quoted = len(cell) > 1 and cell[0] == cell[-1] == loops.QUOTE
    return cell[1:-1].replace(b'""', b'"').strip() if quoted else cell


class Rows:
    """The whole rows at the start of some bytes."""

    def __init__(
        self, text: bytes, separator: str, *, is_last: bool, line: int = 1, width: int = _NO_WIDTH
    ) -> None:
        """The table's `width` helps to tell a ditto mark from a quote; 0 if it is yet unknown."""
        data, self.separator = np.frombuffer(text, np.uint8), separator
        most_rows, most_cells = loops.count_stops(data, ord(separator))
        self._cells = np.empty((2, most_cells), np.int32)
        rows = np.empty((4, most_rows), np.int32)
        count, self.ends_at_stray_quote = loops.split_rows(
            data, ord(separator), is_last, width, self._cells, rows
        )
        self.offsets = rows[0, : count + 1]
        """Where each row starts, and where the last one ends."""
        self.data = data[: self.offsets[-1]]
        self._first, self.widths = rows[1, :count], np.diff(rows[1, : count + 1])
        self.lines, self.next_line = rows[2, :count] + np.int64(line), int(rows[2, count]) + line
        self.filled = rows[3, :count]
        """The number of cells up to the last that holds something; 0 in a blank row."""

    def __len__(self) -> int:
        return len(self.widths)

    @cached_property
    def _common_width(self) -> int:
        """0 unless all rows have one."""
        return int(self.widths[0]) if len(self) and self.widths.min() == self.widths.max() else 0

    def pick(self, values: np.ndarray, rows: np.ndarray) -> np.ndarray:
        """Of a value for each row. The `rows` ascend, and most often are all."""
        return values if len(rows) == len(self) else values[rows]

    def cells(self, row: int) -> list[bytes]:
        first = self._first[row]
        return Cells(self.data, *self._cells[:, first : first + self.filled[row]]).texts()

    def column(self, index: int | np.ndarray, rows: np.ndarray) -> Cells:
        """One cell of each of these rows; it is empty where a row is too short."""
        if len(rows) == len(self) and isinstance(index, int) and index < self._common_width:
            step = self._common_width
            return Cells(self.data, *self._cells[:, index : step * len(self) : step].copy())
        widths = self.widths[rows]
        if (index < widths).all():
            cell = np.add(self._first[rows], index, dtype=np.intp)
            return Cells(self.data, self._cells[0].take(cell), self._cells[1].take(cell))
        cell = self._first[rows] + np.minimum(index, widths - 1)
        ends = self._cells[1][cell]
        return Cells(self.data, np.where(index < widths, self._cells[0][cell], ends), ends)

    def records(self, width: int) -> np.ndarray:
        """The indices of the rows that are neither blank nor comments."""
        starts = self.offsets[:-1]
        first = self.data.take(starts)
        is_comment = (first == loops.HASH) | (first == _GMT_SEGMENT)
        if is_comment.any():  # but #12 may be a point's name
            second = self.data.take(starts + 1, mode="clip")
            is_comment &= (self.widths == 1) | np.isin(second, list(b" #"))
            is_comment |= (first == _GMT_SEGMENT) & (self.separator == " ")
            is_comment &= (self.widths != width) | (self.separator == " ")
        is_record = (self.filled > 0) & ~is_comment
        return np.arange(len(self)) if is_record.all() else np.flatnonzero(is_record)

    def with_numbers(
        self,
        rows: np.ndarray,
        width: int,
        numbers: np.ndarray,
        decimals: Sequence[int],
        mark: str,
        *,
        ragged: bool = False,
    ) -> np.ndarray:
        """The bytes, with new cells after the first `width` of these rows; or after all the
        cells of a longer one, if the table is `ragged`."""
        missing = np.maximum(width - self.pick(self.widths, rows), 0)
        widest = sum(loops.MOST_DIGITS + 6 + count for count in decimals)
        added = int(missing.sum()) + len(rows) * widest
        out = np.empty(len(self.data) + added + loops.SPILL, np.uint8)
        last = np.maximum(self.filled[rows], width) - 1 if ragged else width - 1
        places, digits = self.column(last, rows).ends, np.array(decimals, np.int64)
        size = loops.insert_numbers(
            self.data, places, missing, numbers, digits, ord(self.separator), ord(mark), out
        )
        return out[:size]

    def with_tabs(self) -> "Rows":
        """The same rows and cells, parted by tabs."""
        out = np.empty(4 * len(self.data) + 4 + loops.SPILL, np.uint8)
        count, is_spaced = int(self.widths.sum()), self.separator == " "
        size = loops.join_with_tabs(self.data, self._cells, count, is_spaced, out)
        return Rows(out[:size].tobytes(), "\t", is_last=True)


def blocks_of(
    chunks: Iterable[bytes], separator: str, line: int = 1, width: int = _NO_WIDTH
) -> Iterator[Rows]:
    """All the rows of a stream. No chunk may be empty."""
    rest, chunks = b"", iter(chunks)
    while True:
        chunk = more_text(chunks, len(rest) + 1)
        text = rest + chunk
        rows = Rows(text, separator, is_last=not chunk, line=line, width=width)
        rest, line = text[len(rows.data) :], rows.next_line
        check_rows(rows, text)
        if len(rows):
            yield rows
        if not chunk:
            return


def check_rows(rows: Rows, text: bytes) -> None:
    """Refuse a `text` that cannot be cut into rows in bounded memory."""
    ends = rows.offsets
    ends = ends if rows.ends_at_stray_quote else np.append(ends, np.int32(len(text)))
    for row in np.flatnonzero(np.diff(ends) > LONGEST_LINE):
        if is_too_long(memoryview(text)[ends[row] : ends[row + 1]]):
            raise InputError(
                f"line {np.append(rows.lines, rows.next_line)[row]} is longer than 1 MB: it opens "
                "a quote that is never closed, or this is not a table"
            )
    if rows.ends_at_stray_quote:
        raise InputError(
            f"line {rows.next_line} opens a quote that is never closed: close it or remove it"
        )

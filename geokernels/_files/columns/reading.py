"""The numbers of a described coordinate, from a block of rows in any format."""

import math
import re
from collections.abc import Callable, Sequence
from contextlib import suppress
from functools import cache, partial
from typing import Any

import numpy as np

from geokernels._arrays.epoch import is_year, read_epoch
from geokernels._files.columns.blocks import Block
from geokernels._files.columns.field import Field
from geokernels._files.columns.hemispheres import side_in
from geokernels._files.delimited import angle_loops
from geokernels._files.delimited.angle_loops import SIDE_CODES, scan_angles
from geokernels._files.delimited.missing import is_missing
from geokernels._files.delimited.numbers import Notation, read_number, why_unreadable
from geokernels._files.delimited.rows import Cells
from geokernels._files.delimited.streams import Encoding
from geokernels._labels.compass import axis_of
from geokernels._labels.units import DEGREE
from geokernels._messages import Cure, Message
from geokernels._points.angles.text import plain_text, without_side

_PART = re.compile(r"([+-]?(?:\d+\.?\d*|\.\d+)(?:[eE][+-]?\d+)?)\s*(\D*)")
_PART_MARKS = (("", "°", "d", "deg"), ("", "'", "m", "min"), ("", '"', "''", "s", "sec"), ("",))
_PART_NAMES = ("degrees", "minutes", "seconds", "packed degrees")
_DAYS = re.compile(r"(?:(-?\d+) days?,?|1900-01-(\d\d))(?: (\d\d?):(\d\d):(\d\d(?:\.\d+)?))?")
_PACKINGS = {"dd.mmss": (1e4, 2), "ddmmss": (1.0, 2), "dd.mm": (1e2, 1), "ddmm": (1.0, 1)}
"""What brings a packed angle to units of its last part, and how many parts follow the degrees."""
_NO_SIDE, _UNREADABLE = 0, -1


def sexagesimal(parts: Sequence[np.ndarray]) -> np.ndarray:
    """Degrees, of unsigned degrees, minutes and perhaps seconds; NaN where they do not fit."""
    degrees, minutes = parts[:2]
    seconds = parts[2] if len(parts) > 2 else 0.0
    total = (degrees * 3600 + minutes * 60 + seconds) / 3600
    unfit = (minutes >= 60) | (seconds >= 60) | (degrees != np.floor(degrees))
    total[unfit | (minutes != np.floor(minutes)) & (seconds != 0)] = np.nan
    return total


def _unpacked(numbers: np.ndarray, form: str) -> np.ndarray:
    scale, count = _PACKINGS[form]
    rest = np.round(np.minimum(abs(numbers), 1e9) * scale, 8)  # or 36.48 might be 36°47'99.99..."
    parts = []
    for _ in range(count):
        whole = np.floor(rest / 100)
        parts.append(rest - whole * 100)
        rest = whole
    return np.copysign(sexagesimal([rest, *parts[::-1]]), numbers)


def _read_part(text: str, part: int) -> tuple[float, int]:
    """Degrees, minutes or seconds alone, and the code of any compass letter."""
    body = plain_text(text[:100]).replace(",", ".")
    body, side = (body, "") if part == 2 and body.endswith("s") else without_side(body)
    found = _PART.fullmatch(body)
    if not found or found[2] not in _PART_MARKS[part] or not math.isfinite(float(found[1])):
        raise ValueError(f"is not a number of {_PART_NAMES[part]}" if text else "is empty")
    return float(found[1]), SIDE_CODES.get(side, _NO_SIDE)


class FieldReader:
    """Gives NaN for a cell that cannot be read; but for a height, NaN means that there is none,
    and infinity that it cannot be read."""

    def __init__(self, field: Field, notation: Notation) -> None:
        self.field, self._notation = field, notation
        own = [side for side in "NSEW" if axis_of(side) == field.axis]
        self._signs = np.full(len(SIDE_CODES) + 2, np.nan)
        """By a side's code. The last is for `_UNREADABLE`."""
        self._signs[[_NO_SIDE, *map(SIDE_CODES.__getitem__, own)]] = (1, 1, -1)[: len(own) + 1]

    def read(self, block: Block) -> np.ndarray:
        field = self.field
        if field.parts:
            numbers = self._split(block)
        elif field.form != "decimal":
            numbers = self._packed(block)
        else:
            numbers = self._whole(self._cells(block), block.encoding)
        if field.hemispheres is not None:
            signs = self._signs[sides := self._sides(block)]
            contradicts = (numbers < 0) & (signs > 0) & (sides != _NO_SIDE)
            numbers = np.where(contradicts, np.nan, _signed(numbers, signs))
        return -abs(numbers) if field.side else numbers

    def _cells(self, block: Block) -> Cells | np.ndarray:
        cells = block.cells(self.field.column)
        if self.field.place is None or not isinstance(cells, Cells):
            return cells
        return angle_loops.piece_of(cells, self.field.place)

    def _one(self, text: str) -> float:
        if self.field.axis == "epoch":
            return read_epoch(text)
        if self.field.is_angle:
            text = text.replace('""', '"')  # as in a part of a quoted cell
            if days := _DAYS.fullmatch(text):  # how Python writes Excel's hours from 24 on
                hours = int(days[1] or days[2]) * 24 + int(days[3] or 0)
                text = f"{hours + int(days[4] or 0) / 60 + float(days[5] or 0) / 3600!r}°"
        return read_number(text, self._notation, self.field.unit, self.field.axis)

    def _height(self, text: str) -> float:
        with suppress(ValueError):
            return self._one(text)
        return math.nan if is_missing(text) else math.inf

    def _whole(self, cells: Cells | np.ndarray, encoding: Encoding) -> np.ndarray:
        if not isinstance(cells, Cells):
            return cells
        numbers = cells.plain_numbers(self._notation.mark)
        if not np.isnan(numbers).any():
            return numbers
        if self.field.is_angle and len(rows := cells.unread(numbers)):
            numbers[rows] = self._angles(cells.take(rows))
        rows, one = cells.unread(numbers), self._height if self.field.axis == "z" else self._one
        numbers[rows] = _read_each(cells.take(rows).texts(), encoding, one, math.nan)
        return numbers

    def _angles(self, cells: Cells) -> np.ndarray:
        """Those in the usual spellings of degrees, minutes and seconds."""
        (degrees, minutes, seconds), sides = scan_angles(cells, angle_loops.WHOLE_ANGLE)
        size = abs(degrees)
        size = np.where(np.isnan(minutes), size, sexagesimal([size, minutes, seconds]))
        angles = np.copysign(size, degrees) * self._signs[sides]
        unit = self.field.unit or DEGREE
        if unit == DEGREE:
            return angles
        # A single number may have no unit, and then is in the column's.
        return np.where(np.isnan(minutes), np.nan, angles / (unit.size / DEGREE.size))

    def _part(
        self, cells: Cells | np.ndarray, part: int, encoding: Encoding
    ) -> tuple[np.ndarray, np.ndarray]:
        """The numbers in a column of degrees, minutes or seconds, and the signs of any letters."""
        if not isinstance(cells, Cells):
            return cells, np.ones(len(cells))
        numbers, signs = cells.plain_numbers(self._notation.mark), np.ones(len(cells.starts))
        if len(rows := cells.unread(numbers)):
            (numbers[rows], _, _), sides = scan_angles(cells.take(rows), part)
            signs[rows] = self._signs[sides]
            rows, one = cells.unread(numbers), partial(_read_part, part=part)
            found = _read_each(cells.take(rows).texts(), encoding, one, (math.nan, _UNREADABLE))
            numbers[rows] = [number for number, _ in found]
            signs[rows] = [self._signs[side] for _, side in found]
        return numbers, signs

    def _split(self, block: Block) -> np.ndarray:
        columns = [block.cells(column) for column in (self.field.column, *self.field.parts)]
        read = [self._part(cells, part, block.encoding) for part, cells in enumerate(columns)]
        parts = [numbers for numbers, _ in read]
        if len(parts) > 2 and isinstance(last := columns[2], Cells):
            parts[2][(last.ends == last.starts) & (parts[1] != np.floor(parts[1]))] = 0
        angles = sexagesimal([abs(numbers) for numbers in parts])
        # The minus stands before the degrees, or before the first part that is not zero.
        is_negative, is_positive = np.signbit(parts[0]), parts[0] > 0
        for numbers in parts[1:]:
            angles[is_positive & (numbers < 0)] = np.nan
            is_negative |= numbers < 0
            is_positive |= (numbers > 0) & ~is_negative
        angles = np.where(is_negative, -angles, angles)
        for _, signs in read:
            angles = _signed(angles, signs)
        return angles

    def _packed(self, block: Block) -> np.ndarray:
        cells = self._cells(block)
        numbers, signs = self._part(cells, angle_loops.PACKED, block.encoding)
        angles = _signed(_unpacked(numbers, self.field.form), signs)
        if isinstance(cells, Cells) and len(rows := cells.unread(numbers)):
            angles[rows] = self._whole(cells.take(rows), block.encoding)  # with signs of their own
        return angles

    def _sides(self, block: Block) -> np.ndarray:
        cells = block.cells(self.field.hemispheres or 0)
        if not isinstance(cells, Cells):
            return np.where(np.isnan(cells), _NO_SIDE, _UNREADABLE)
        texts, which = cells.distinct()
        codes = _read_each(texts, block.encoding, self._side, _UNREADABLE)
        return np.array(codes, np.int64)[which]

    def _side(self, text: str) -> int:
        side = side_in(text, self.field.axis, self.field.letters)
        if text and not side:
            raise ValueError(f"is not {'N or S' if self.field.axis == 'y' else 'E or W'}")
        return SIDE_CODES.get(side or "", _NO_SIDE)

    def explain(self, block: Block, row: int) -> str | None:
        """Why a row has no number, if it has none."""
        field, block = self.field, block.part(slice(row, row + 1))
        is_usable = is_year if field.axis == "epoch" else math.isfinite
        if is_usable(self.read(block)[0]):
            return None
        texts = [block.texts(column)[0] for column in field.numeric_columns]
        if field.place is not None and texts[0]:
            texts = angle_loops.pieces(texts[0])[field.place :][:1] or texts
        checks: list[tuple[str, Callable[[str], object]]] = [(texts[0], self._one)]
        if field.parts:
            checks = [(text, partial(_read_part, part=part)) for part, text in enumerate(texts)]
        if field.hemispheres is not None:
            checks.append((block.texts(field.hemispheres)[0], self._side))
        reasons = (why_unreadable(text, read) for text, read in checks)
        wrong = "has 60 or more minutes or seconds, or a misplaced fraction, sign or letter"
        if not field.parts and field.form == "decimal" and field.hemispheres is None:
            wrong = "is not a number"
        if field.hemispheres is not None and texts[0].startswith("-"):
            cure = Cure(" ({hemisphere} overrides the letters)")
            return Message(f"{field.name} {texts[0]:.60} does not fit its compass letter", cure)
        if field.place is not None and field.form == "decimal":
            wrong = "is not a pair of coordinates"
        reason = next(filter(None, reasons), None) or f"{' '.join(texts)!r:.60} {wrong}"
        return Message(f"{field.name} ", reason)


def _signed(angles: np.ndarray, signs: np.ndarray) -> np.ndarray:
    """A minus beside S or W says the same twice."""
    return np.where(signs < 0, -abs(angles), angles * signs)


def _read_each(
    cells: list[bytes], encoding: Encoding, read: Callable[[str], Any], otherwise: Any
) -> list[Any]:
    """In the likeliest encoding that makes a cell readable."""

    @cache  # a marker such as NA may fill most of a column
    def read_any_way(cell: bytes) -> Any:
        for text in encoding.readings(cell):
            with suppress(ValueError):
                return read(text)
        return otherwise

    return list(map(read_any_way, cells))

"""The loops over angles: the usual spellings of degrees, minutes and seconds, and cells that hold
several coordinates. `read_angle` reads the rarer spellings, and agrees on these."""

import numpy as np
from numpy import ndarray

from geokernels._engine.jit import inlined
from geokernels._files.delimited.loops import (
    MINUS,
    PLUS,
    POWERS,
    SPACE,
    append_digits,
    byte_at,
    is_digit,
    trimmed,
)
from geokernels._files.delimited.rows import Cells
from geokernels._files.delimited.small_inputs import TextLoop

NORTH, SOUTH, EAST, WEST, POINT, COMMA, SEMICOLON, SLASH, BAR = b"NSEW.,;/|"
OPENING, CLOSING, LEFT_BRACKET, RIGHT_BRACKET, UPPER_T = b"()[]T"
SIDE_CODES = {"N": 1, "S": 2, "E": 3, "W": 4}
DEGREES, MINUTES, SECONDS, PACKED, WHOLE_ANGLE, BETWEEN, HYPHEN, UNMARKED = range(8)
"""What a cell holds, and what the mark after a number says."""

_SIGNS: dict[int, tuple[str | bytes, ...]] = {
    DEGREES: ("°", "º", "d", "度", b"\xb0", b"\xba"),  # the bytes are those of Windows
    MINUTES: ("'", "′", "’", "m", "分", b"\x92"),
    SECONDS: ('"', '""', "''", "″", "”", "秒", "s", b"\x94"),
    BETWEEN: (":",),
    HYPHEN: ("-",),
}
_SPELT = [
    (int.from_bytes(sign if isinstance(sign, bytes) else sign.encode(), "big"), meaning)
    for meaning, signs in _SIGNS.items()
    for sign in signs
]
_MARKS, _MEANINGS = (np.array(each) for each in zip(*sorted(_SPELT), strict=True))
_LETTERED_MINUTES, _LETTERED_SECONDS = b"ms"
_EXACT_DIGITS = 14


@inlined
def _side(byte: int) -> int:
    return (byte == NORTH) + 2 * (byte == SOUTH) + 3 * (byte == EAST) + 4 * (byte == WEST)


@inlined
def _past_spaces(data: ndarray, at: int, end: int) -> int:
    while at < end and byte_at(data, at) == SPACE:
        at += 1
    return at


@inlined
def _number(data: ndarray, at: int, end: int) -> tuple[int, int, int, int]:
    """Its digits as one integer, how many stand before the mark and after it (-1 without a mark),
    and where it ends. None stand before it if there are too many to be exact."""
    digits, before, _ = append_digits(data, at, end, 0)
    at, after = at + before, -1
    if at < end and (byte_at(data, at) == POINT) | (byte_at(data, at) == COMMA):
        digits, after, _ = append_digits(data, at + 1, end, digits)
        at += 1 + after
    return digits, before if before + after <= _EXACT_DIGITS else 0, after, at


@inlined
def _mark(data: ndarray, at: int, end: int) -> tuple[int, int, int]:
    """The meaning (-1 for none) and the bytes of what follows a number, and where the next is."""
    at = start = _past_spaces(data, at, end)
    spelt = 0
    while at < min(end, start + 4) and not is_digit(byte_at(data, at)) and data[at] != SPACE:
        spelt = spelt * 256 + byte_at(data, at)
        at += 1
    if at == start:
        return UNMARKED, 0, at
    for i in range(len(_MARKS)):
        if _MARKS[i] == spelt:
            return int(_MEANINGS[i]), spelt, _past_spaces(data, at, end)
    return -1, spelt, at


@inlined
def _scan(data: ndarray, at: int, end: int, holds: int, parts: ndarray, row: int) -> int:
    """Gives the side's code, or -1 if the cell is not in a usual spelling."""
    at, end = trimmed(data, at, end)
    if at == end or end - at > 60:
        return -1
    side, sign = _side(byte_at(data, at)), 1.0
    if side:
        at = _past_spaces(data, at + 1, end)
    elif _side(byte_at(data, end - 1)):
        end -= 1
        side = _side(byte_at(data, end))
        while at < end and byte_at(data, end - 1) == SPACE:
            end -= 1
    elif (data[at] == MINUS) | (data[at] == PLUS):
        sign, at = -1.0 if data[at] == MINUS else 1.0, at + 1
    count, previous = 0, 0
    while count < 3:
        digits, before, after, at = _number(data, at, end)
        meaning, spelt, at = _mark(data, at, end)
        if before == 0 or after == 0:
            return -1
        unit = POWERS[max(after, 0)]
        parts[count, row] = sign * digits / unit
        if holds != WHOLE_ANGLE:
            return side if at == end and (meaning == holds) | (meaning == UNMARKED) else -1
        if at == end:
            if spelt == _LETTERED_SECONDS and previous != _LETTERED_MINUTES:
                return -1  # it is south
            if count == 0 and meaning == UNMARKED and side and 4 <= before <= 7:
                for last in range((before - 2) // 2, 0, -1):  # packed, as 3648.2N or 364812N
                    parts[last, row] = digits % (100 * int(unit)) / unit
                    digits, unit = digits // (100 * int(unit)), 1.0
                parts[0, row] = digits
            return side if (meaning == count) | (meaning == UNMARKED) else -1
        is_between = (meaning == BETWEEN) | (meaning == UNMARKED) | (meaning == HYPHEN) & (side > 0)
        if after >= 0 or not (is_between or meaning == count):
            return -1
        count, sign, previous = count + 1, 1.0, spelt
    return -1


@TextLoop
def read_angle_parts(
    data: ndarray, starts: ndarray, ends: ndarray, holds: int, parts: ndarray, sides: ndarray
) -> None:
    """Signed degrees, minutes (NaN if the cell has one number) and seconds; all NaN for a cell
    in another spelling."""
    for row in range(len(sides)):
        parts[1, row], parts[2, row] = np.nan, 0.0
        side = _scan(data, starts[row], ends[row], holds, parts, row)
        sides[row] = max(side, 0)
        if side < 0:
            parts[0, row] = parts[1, row] = np.nan


def scan_angles(cells: Cells, holds: int) -> tuple[ndarray, ndarray]:
    parts, sides = np.empty((3, len(cells.starts))), np.empty(len(cells.starts), np.int8)
    read_angle_parts(*cells, holds, parts, sides)
    return parts, sides


@inlined
def _inside_brackets(data: ndarray, at: int, end: int) -> tuple[int, int]:
    """Of "(1 2)", "[1, 2]" and "POINT Z (1 2 3)"; nothing of any other geometry."""
    if at == end or (data[end - 1] != CLOSING) & (data[end - 1] != RIGHT_BRACKET):
        return at, end
    opening = at
    while opening < end and (data[opening] != OPENING) & (data[opening] != LEFT_BRACKET):
        opening += 1
        if opening < end and data[opening - 1] == SEMICOLON:  # after SRID=4326
            at = opening
    is_point = opening - at >= 5 and data[at + 4] | 32 == UPPER_T | 32
    if opening == end or opening > at and not is_point:
        return end, end
    return trimmed(data, opening + 1, end - 1)


@inlined
def _strength(data: ndarray, at: int, start: int, end: int) -> int:
    """How surely a byte parts two coordinates; 0 if it cannot."""
    byte = byte_at(data, at)
    if (byte == SEMICOLON) | (byte == SLASH) | (byte == BAR):
        return 5
    if at == start or at + 1 == end or (byte != COMMA) & (byte != SPACE):
        return 0
    last, following = byte_at(data, at - 1), byte_at(data, at + 1)
    if byte == COMMA:
        return 1 if is_digit(last) and is_digit(following) else 4
    if last == SPACE:
        return 0
    return 3 if _side(following if _side(data[start]) else last) else 2


@TextLoop
def cut_cells(data: ndarray, starts: ndarray, ends: ndarray, place: int, spans: ndarray) -> None:
    """One of the two or three coordinates in each cell; an empty span if it has no such."""
    for row in range(len(starts)):
        start, end = trimmed(data, starts[row], ends[row])
        start, end = _inside_brackets(data, start, end)
        best, cuts = 1, 0
        for at in range(start, end):
            strength = _strength(data, at, start, end)
            if strength >= best:
                best, cuts = strength, cuts + 1 if strength == best else 1
        each = (cuts + 1) // 2 if best == 2 and cuts in (3, 5) else 1  # as in 36 48 10 30
        count, seen = (cuts + 1) // each, 0
        spans[0, row] = spans[1, row] = end
        if 2 <= count <= 3 and place < count:
            spans[0, row] = start
            for at in range(start, end):
                if _strength(data, at, start, end) == best:
                    seen += 1
                    if seen == place * each:
                        spans[0, row] = at + 1
                    elif seen == (place + 1) * each:
                        spans[1, row] = at


def piece_of(cells: Cells, place: int) -> Cells:
    spans = np.empty((2, len(cells.starts)), np.int32)
    cut_cells(*cells, place, spans)
    return Cells(cells.data, *spans)


def pieces(text: str) -> list[str]:
    """The coordinates in a cell that holds several; else none."""
    cell = Cells.of([text[:200].encode(errors="replace")])
    found = (piece_of(cell, place).texts()[0].decode(errors="replace") for place in range(3))
    return list(filter(None, found))

"""Cells read as numbers: the plain ones in a compiled loop, the others one by one."""

import math
import re
from collections import Counter
from collections.abc import Callable, Iterable
from dataclasses import dataclass

from geokernels._errors import InputError
from geokernels._labels.units import DEGREE, Unit, parse_unit
from geokernels._limits import LONGEST_ANGLE_TEXT
from geokernels._messages import Cure, Message
from geokernels._points.angles.text import plain_text, read_angle

_WITH_UNIT = re.compile(r"([+-]?[\d.,](?:[\d.,' ]*[\d.,])?)([eE][+-]?\d+)?\s*([^\W\d][\w ]*)?")
_EITHER_WAY = re.compile(r"[+-]?[1-9]\d{0,2}[.,]\d{3}")
_GROUPED = re.compile(r"\d*|[1-9]\d{0,2}([., '])\d{3}(?:\1\d{3})*")


@dataclass(frozen=True)
class Notation:
    """How a file writes its numbers."""

    mark: str = "."
    is_sure: bool = False
    """Whether the other mark, in 1,234 or 1.234, is known to group thousands."""


def _parts(text: str) -> tuple[str, str, str] | None:
    """The digits, the exponent and the unit."""
    found = _WITH_UNIT.fullmatch(plain_text(text)) if len(text) <= LONGEST_ANGLE_TEXT else None
    return (found[1], found[2] or "", found[3] or "") if found else None


def _mark_in(digits: str) -> str | None:
    """The decimal mark that a number shows or implies; "" for none, None for a malformed one."""
    for mark, other in (".,", ",."):
        whole, found, fraction = digits.lstrip("+-").partition(mark)
        if _GROUPED.fullmatch(whole) and (fraction.isdigit() or whole and not fraction):
            return mark if found or other in whole else ""
    return None


def is_plain_number(text: str) -> bool:
    parts = _parts(text)
    return parts is not None and not parts[2] and _mark_in(parts[0]) is not None


def is_number(text: str) -> bool:
    """Whether a cell could be a coordinate of any kind."""
    try:
        read_angle(text)
    except ValueError:
        parts = _parts(text)
        return is_plain_number(text) or bool(parts and parts[2] and parse_unit(parts[2]))
    return text.strip()[:1].upper() not in "NSEW" or not text.strip()[1:].isdigit()  # E1 is a name


def _votes(cells: Iterable[str]) -> tuple[Counter[str], str]:
    """The decimal marks that numbers show, and the first number that could be read either way."""
    votes: Counter[str] = Counter()
    doubtful = ""
    for digits, _, _ in filter(None, map(_parts, cells)):
        if _EITHER_WAY.fullmatch(digits):
            doubtful = doubtful or digits
        elif mark := _mark_in(digits):
            votes[mark] += 1
    return votes, doubtful


def find_notation(
    coordinates: Iterable[str], others: Iterable[str], *, angles: bool, separator: str
) -> Notation:
    """The decimal mark, by the coordinates or, failing them, by the other cells."""
    if angles:  # which have no thousands
        votes, doubtful = Counter(re.findall(r"\d([.,])\d", " ".join(coordinates))), ""
    else:
        votes, doubtful = _votes(coordinates)
    if votes:
        return Notation(votes.most_common(1)[0][0], is_sure=len(votes) == 1)
    votes, _ = _votes(others)
    mark = votes.most_common(1)[0][0] if votes else "."
    if doubtful and (mark not in doubtful or not votes and separator == ";"):
        raise InputError(
            f"{doubtful} could have decimals or thousands",
            Cure(
                ": pass {decimal_mark} . or {decimal_mark} , to say which mark is the decimal one"
            ),
        )
    return Notation(mark)


def read_number(text: str, notation: Notation, unit: Unit | None, axis: str | None) -> float:
    """A cell in `unit`, which a number without one is in. ValueError says why it is none."""
    if not text:
        raise ValueError("is empty")
    if unit and unit.kind == "angle":
        bare = 1.0 if unit == DEGREE else unit.size / DEGREE.size
        degrees, side = read_angle(text, bare)
        if axis and side not in (None, axis):
            raise ValueError(f"is a {'latitude' if side == 'y' else 'longitude'}")
        return degrees / bare
    parts = _parts(text)
    if not parts or (mark := _mark_in(parts[0])) is None:
        raise ValueError("is not a number")
    digits, exponent, suffix = parts
    if _EITHER_WAY.fullmatch(digits):
        mark = notation.mark
        if mark not in digits and not notation.is_sure:
            raise InputError(
                "could have decimals or thousands", Cure(" ({decimal_mark} says which)")
            )
    kept = "".join(c for c in digits if c in "+-" or c == mark or c.isdigit())
    number = float(kept.replace(",", ".") + exponent) * (_factor(suffix, unit) if suffix else 1)
    if not math.isfinite(number):
        raise ValueError("is not a number")
    return number


def _factor(name: str, wanted: Unit | None) -> float:
    unit = parse_unit(name)
    if not unit or not wanted or unit.kind != wanted.kind:
        raise ValueError("is not a number")
    return factor_between(unit, wanted)


def factor_between(written: Unit, wanted: Unit) -> float:
    """People write "ft" for whichever foot their grid has."""
    loosely = 1e-4 if written.name == "ft" else 1e-12
    same = math.isclose(written.size, wanted.size, rel_tol=loosely)
    return 1.0 if same else written.size / wanted.size


def why_unreadable(text: str, read: Callable[[str], object]) -> str | None:
    """The end of a sentence about a column."""
    try:
        read(text)
    except ValueError as reason:
        shown = text if len(text) <= 40 else text[:40] + "..."
        return Message(f"{shown!r} ", reason) if text else "is empty"
    return None

"""One angle, read as people write it."""

import math
import re
import unicodedata

from geokernels._labels.compass import axis_of, side_of
from geokernels._labels.units import units_in_a_turn
from geokernels._limits import LONGEST_ANGLE_TEXT

# Before Unicode's normal form, which would make a letter of the ordinal sign.
_LOOKALIKES = str.maketrans(
    dict.fromkeys("º˚⁰度", "°")
    | dict.fromkeys("′’‘´`ʹ分", "'")
    | dict.fromkeys("″”“ʺ秒", '"')
    | dict.fromkeys("−–‐‑", "-")
    | dict.fromkeys(
        "\u200b\u200e\u200f\u202a\u202c\ufeff", ""
    )  # unseen, in text copied from the web
)
_NUMBER = r"(\d+(?:\.\d*)?|\.\d+)"
_SIDE = r"((?i:north|south|east|west|[nsew]))"
_SIDE_BEFORE = re.compile(rf"{_SIDE}\s*(.*)", re.S)
_SIDE_AFTER = re.compile(rf"(?<![a-zA-Z]){_SIDE}$|(?<=[\d ][dms])[NSEW]$")
_SIDE_WORD = re.compile(r"^(?:[^\W\d_]|\. ?(?!\d))+|(?<![^\W\d_])[^\W\d_](?:[^\W\d_]|\. ?)*$")
_LATE_FRACTION = re.compile(r"(?<=\d)([°'\"dhms])(\.\d+)$")
_SINGLE = re.compile(r"((?:\d+(?:\.\d*)?|\.\d+)(?:[eE][+-]?\d+)?)\s*(\D*)")
_ORDINAL = re.compile(r"\d+rd", re.I)
_PACKED = re.compile(r"(\d{2,3})(\d\d)(\d\d(?:\.\d*)?)|(\d{2,3})(\d\d(?:\.\d*)?)")
_SEXAGESIMAL = re.compile(
    rf"(\d+)(?:\s*(°|deg|[dh:-])\s*|\s+){_NUMBER}"
    rf"(?:(?:\s*(?:'|min|mn|[m:-])\s*|\s+){_NUMBER}\s*(?:\"|sec|s)?|\s*(?:'|min|mn|m)?)"
)
_LETTERED_SECONDS = re.compile(r"\d\s*m(?:in|n)?\s*[\d.]+\s*s$")


def plain_text(text: str) -> str:
    """With the keyboard's signs in place of typographic and full-width ones."""
    if not text.isascii():
        text = unicodedata.normalize("NFKC", text.translate(_LOOKALIKES))
    return text.strip()


def read_angle(text: str, bare: float = 1.0) -> tuple[float, str | None]:
    """Degrees, and the axis that a compass letter implies: "x", "y" or None.

    A number without a unit counts `bare` degrees. ValueError says why a text is no angle.
    """
    if len(text) > LONGEST_ANGLE_TEXT:
        raise ValueError("is not an angle")
    body, side = without_side(plain_text(text).replace("''", '"').replace(",", "."))
    sign = body[:1] if body[:1] in ("+", "-") else ""
    if side and sign and (sign == "-" or side in "SW"):
        raise ValueError("has both a sign and a compass letter")
    size = _magnitude(_LATE_FRACTION.sub(r"\2\1", body[len(sign) :].lstrip()), bare, bool(side))
    if not math.isfinite(size):
        raise ValueError("is not an angle")
    axis = axis_of(side) if side else None
    return -size if sign == "-" or side in ("S", "W") else size, axis


def without_side(text: str) -> tuple[str, str]:
    """The rest of an angle's text, and its N, S, E or W, if it has one."""
    for word in _SIDE_WORD.finditer(text):
        if len(word[0]) > 1 and (side := side_of(word[0])):  # as Ouest, or с.ш.
            return (text[: word.start()] + text[word.end() :]).strip(), side
    if before := _SIDE_BEFORE.match(text):
        return before[2], before[1][0].upper()
    after = _SIDE_AFTER.search(text)
    if after and not _LETTERED_SECONDS.search(text):  # the s of 36d48m12s is not south
        return text[: after.start()].rstrip(), after[0][0].upper()
    return text, ""


def _magnitude(text: str, bare: float, has_side: bool) -> float:
    if has_side and (packed := _PACKED.fullmatch(text)):
        return _sum_of(*filter(None, packed.groups()))
    if single := _SINGLE.fullmatch(text):
        if not single[2]:
            return float(single[1]) * bare
        if (count := units_in_a_turn(single[2])) and not _ORDINAL.fullmatch(text):
            return float(single[1]) if count == 360 else float(single[1]) * 360 / count
    # Without a compass letter, 10-05-12 is more likely a date.
    elif (parts := _SEXAGESIMAL.fullmatch(text)) and (has_side or "-" not in text):
        whole, mark, minutes, seconds = parts.groups()
        return _sum_of(whole, minutes, seconds) * (15 if mark == "h" else 1)
    raise ValueError("is not an angle")


def _sum_of(whole: str, minutes: str, seconds: str | None = None) -> float:
    if seconds and "." in minutes:
        raise ValueError("has seconds after a fraction of a minute")
    if float(minutes) >= 60 or float(seconds or 0) >= 60:
        raise ValueError("has 60 or more minutes or seconds")
    return (float(whole) * 3600 + float(minutes) * 60 + float(seconds or 0)) / 3600

"""What one heading says: its words, and any unit or form of angle."""

import re
import unicodedata
from collections.abc import Sequence
from functools import lru_cache
from typing import Literal, NamedTuple

from geokernels._errors import InputError
from geokernels._labels.coordinates import unglued
from geokernels._labels.headings import vocabulary
from geokernels._labels.units import Unit, parse_unit
from geokernels._labels.words import spaced, words_of

Form = Literal["decimal", "dms", "dd.mmss", "dd.mm", "ddmmss", "ddmm"]
"""How a number holds an angle. "dms" says sexagesimal, but not how it is packed or split."""

_D = r"[dgг]{1,3}"
_FORMS: dict[Form, str] = {
    "dd.mmss": rf"{_D}[._,][mм]{{1,2}}[sс]+|d\.ms",
    "ddmmss": rf"{_D}[mм]{{2}}[sс]{{2,}}(?:[.,][sс]+)?",
    "dd.mm": rf"{_D}[.,]mm+",
    "ddmm": r"[dg]{2,3}mm(?:[.,]?m+)?|nmea",
    "dms": rf"{_D}[ °:-]+mm?(?:[.,]m+)?(?:[ ':-]+ss?(?:[.,]s+)?)?|[dg]ms|ddm|(?<=[ (\[_])dm"
    r"|sexagesimale?s?|deg\w*[ ,/]+min\w*[ ,/]+sec\w*",
    "decimal": rf"{_D}[.,][dgг]+",
}
_FORM = re.compile(
    "(?<![^\\W\\d_])(?:{})(?![^\\W\\d_])".format("|".join(f"({p})" for p in _FORMS.values())), re.I
)
_BRACKETS = re.compile(r"[(\[]([^()\[\]]+)[)\]]")
_LAST_WORDS = re.compile(
    r"(?:[_ ]in)?[_ /](km|m|cm|mm|(?:us[_ ]?)?(?:survey[_ ])?(?:ft|feet|foot)|ftus|ft_us|yards"
    r"|(?:kilo)?met[er]+s?|deg|degrees|rad|radians|gr|grads?|gon|arcsec(?:onds)?)$",
    re.I,
)
_RESPELT = {
    r"(?i)^(xlong|xlat)_m$": r"\1",  # WRF's mass points, and no metres
    r"(?i)^((?:lon|lat)\w*[ _(\[]+)(?-i:rd)\b": r"\1rad",  # beside X and Y it is the Dutch grid
}
_SIGNS = {"°": "deg", "º": "deg", "'": "min", "′": "min", "’": "min"}
_SIGNS |= dict.fromkeys(('"', "″", "”", "''"), "sec")


class Heading(NamedTuple):
    words: tuple[str, ...]
    """All but those of the form."""
    subject: tuple[str, ...]
    """Without those of the unit, too."""
    unit: Unit | None
    form: Form | None


def _unit(text: str) -> Unit | None:
    unit = parse_unit(re.sub(r"^in |\.", "", text.strip().lower()))
    return unit if unit and unit.kind in ("angle", "length") else None


def _without_unit(name: str) -> tuple[str, Unit | None]:
    for bracket in reversed(list(_BRACKETS.finditer(name))):
        for part in (bracket[1], *re.split("[,;]", bracket[1])):
            if unit := _unit(part):
                rest = bracket[1].replace(part, "", 1)
                return f"{name[: bracket.start()]} {rest} {name[bracket.end() :]}", unit
    if (last := _LAST_WORDS.search(name)) and (unit := _unit(last[1])):
        return name[: last.start()], unit
    return name, None


@lru_cache(maxsize=4096)
def heading(name: str) -> Heading:
    signs = re.search(r"(?:^|[\s(\[_a-z])(''|[°º'′’\"″”])[)\]]?$", name[:200].strip())
    name = unicodedata.normalize("NFKC", name[:200].replace("º", "°")).strip()
    for pattern, spelling in _RESPELT.items():
        name = re.sub(pattern, spelling, name)
    form = None
    if found := _FORM.search(apart := spaced(name)):
        form = list(_FORMS)[(found.lastindex or 1) - 1]
        name, signs = _FORM.sub(" ", apart), None
    bare, unit = _without_unit(name)
    words = unglued(name) + ((_SIGNS[signs[1]],) if signs else ())
    return Heading(words, unglued(bare), unit, form)


def is_unit_cell(cell: str) -> bool:
    """Whether it could stand in a row of units, under a heading."""
    bare, said = cell.strip("()[] "), heading(cell)
    is_part = len(said.words) == 1 and said.words[0] in _PART_WORDS
    return bare == "-" or is_part or bool(parse_unit(bare) or said.form and not said.words)


_PART_WORDS = vocabulary.DEGREES | vocabulary.MINUTES | vocabulary.SECONDS


def is_nameless(name: str) -> bool:
    """Blank, a column's number, or what pandas puts for a blank."""
    return not name.strip() or name.isdecimal() or name.startswith("Unnamed:")


def is_numbered(names: Sequence[str]) -> bool:
    """Whether these are the names of a table without a header."""
    return bool(names) and all(name == str(number) for number, name in enumerate(names, 1))


def listing(names: Sequence[str]) -> str:
    shown = [name[:40] if name.isprintable() else repr(name[:40]) for name in names if name]
    return ", ".join(shown[:20] + ["..."] * (len(shown) > 20)) or "none"


def named_column(names: Sequence[str], wanted: str) -> int:
    """By its name, exactly or in any letter case, or by its number from 1."""
    for spelling in (str, str.casefold, words_of):
        found = [i for i, name in enumerate(names) if spelling(name) == spelling(wanted.strip())]
        if len(found) == 1:
            return found[0]
        if found:
            numbers = " and ".join(str(index + 1) for index in found)
            raise InputError(f"columns {numbers} are each named {wanted!r}: give the number")
    if wanted.isdecimal() and 0 < int(wanted) <= len(names):
        return int(wanted) - 1
    raise InputError(f"there is no column {wanted!r}; the columns are: {listing(names)}")

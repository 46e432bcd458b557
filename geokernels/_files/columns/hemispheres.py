"""South and west, where a column of its own or the heading says so."""

import re
from collections.abc import Collection, Sequence
from dataclasses import replace

from geokernels._errors import InputError
from geokernels._files.columns.field import SIDE_NAMES, Field
from geokernels._files.columns.preview import Preview
from geokernels._labels.compass import SIDES, axis_of, side_of
from geokernels._labels.headings import vocabulary as words
from geokernels._labels.headings.finding import PART_WORDS, repeats, stem
from geokernels._labels.headings.heading import is_nameless
from geokernels._messages import Cure

_O_IS_EAST = {"lange", "laenge", "langengrad", "laengengrad", "lengte", "lengtegraad", "ow"}
_O_IS_WEST = {"longitud", "longitudine", "hemisferio", "emisfero", "eo"}
_POSITIVE = {"x": "E", "y": "N"}
_UNSIGNED = {"+": "NE", "-": "SW"}


def side_in(cell: str, axis: str, letters: dict[str, str]) -> str | None:
    """The hemisphere that a cell gives this axis; NW and a bare minus give one to either."""
    text = _UNSIGNED.get(cell, cell).upper()
    if re.fullmatch("[NS][ /,]?[EWO]", text):
        text = text[0 if axis == "y" else -1]
    side = letters.get(text) or side_of(text)
    return side if side and axis_of(side) == axis else None


def _holds_sides(table: Preview, column: int, axis: str) -> bool:
    cells = table.filled(column)
    sides = {cell: side_in(cell, axis, {"O": "W", "V": "W"}) for cell in set(cells)}
    return sum(bool(sides[cell]) for cell in cells) > len(cells) / 2


def _candidates(table: Preview, field: Field, taken: Collection[int]) -> dict[int, bool]:
    """The columns of compass letters that could be its own, and whether their headings say so."""
    last, found = max(field.columns), {}
    beside = [last + 1, field.column - 1]
    own = stem(field.name, PART_WORDS)
    for column in dict.fromkeys([*beside, *range(len(table.names))]):
        if column in taken or not 0 <= column < len(table.names):
            continue
        name, said = table.names[column], {w for w in table.words(column) if not w.isdecimal()}
        is_neutral = said <= words.HEMISPHERE | words.DIRECTION | set("nsewo") or is_nameless(name)
        is_own = bool(own) and stem(name, PART_WORDS) == own or repeats(name, field.name)
        is_own |= is_neutral and bool(said & words.HEMISPHERE or len(said & set("nsewo")) == 2)
        is_near = column in beside or is_neutral and 0 < column - max(taken) <= 2
        if (is_own or is_near) and _holds_sides(table, column, field.axis):
            found[column] = is_own or column == last + 1 and is_nameless(name)
    return found


def _letters(table: Preview, field: Field, column: int) -> dict[str, str]:
    """O is Ost or Ouest, and V vest or východ: the other letters or the language tell which."""
    cells = {cell.upper() for cell in table.filled(column)}
    said = table.words(column) | table.words(field.column)
    others = {side_of(cell) for cell in cells} | {side_of(w) for w in table.words(column)}
    east = "W" in others or bool(said & _O_IS_EAST)
    west = "E" in others or bool(said & _O_IS_WEST)
    letters = {"O": "E" if east else "W"} if east != west else {}
    letters |= {"V": "W"} if "E" in others else {}
    for letter in sorted({cell[-1] for cell in cells if len(cell) < 3} & {"O", "V"} - set(letters)):
        raise InputError(
            f"{letter} in column {column + 1} is east in some languages and west in others",
            Cure(": pass {hemisphere}", hemisphere="E"),
            Cure(" or {hemisphere}, or write those letters", hemisphere="W"),
        )
    return letters


def _with_column(table: Preview, field: Field, column: int) -> Field:
    letters = _letters(table, field, column) if field.axis == "x" else {}
    return replace(field, hemispheres=column, letters=letters)


def _sides_named(table: Preview, column: int) -> set[str]:
    said = table.words(column) - {"l", "с", "в", "з"}  # initials of other things too
    letters = re.search(r"[сювз]\.? ?[шд]\b", table.names[column].lower())
    found = {SIDES.get(word) for word in said} | {letters and side_of(letters[0])}
    return {side for side in found if side}


def _by_heading(table: Preview, field: Field, other: Field) -> Field:
    sides, said, label = (
        _sides_named(table, field.column),
        table.words(field.column),
        table.label(field.column),
    )
    side = "W" if field.axis == "x" else "S"
    if field.axis == "x" and "o" in said and not sides:
        if not said & (_O_IS_EAST | _O_IS_WEST):
            raise InputError(
                f"the O of {label} could be east or west",
                Cure(": pass {hemisphere} or W", hemisphere="E"),
            )
        sides = {"W"} if said & _O_IS_WEST else set()
    if field.unit and field.unit.size < 0 or side not in sides or len(sides) > 1:
        return field
    if re.search(r"\bneg|[(\[ ,]-\s*[a-z]|[a-z]\s*(is |=)?\s*-[)\] ,]|<\s*0", label, re.I):
        return field  # as in "west negative"
    if re.search(r"\bpos|\+", label, re.I):
        return replace(
            field,
            factor=-field.factor,
            unit=field.unit and field.unit._replace(name=f"{field.unit.name} {SIDE_NAMES[side]}"),
        )
    # The edges of a box, such as lon_west, have their own signs.
    own = stem(field.name, SIDES)
    is_edge = side in _sides_named(table, other.column) or any(
        stem(name, SIDES) == own and _sides_named(table, column) - {side}
        for column, name in enumerate(table.names)
    )
    if is_edge:
        return field
    if any(cell.startswith("-") for cell in table.cells(field.column)):
        raise InputError(
            f"{label} says {SIDE_NAMES[side]}, so its negative numbers could lie on either side",
            Cure(": pass {hemisphere} to keep their signs", hemisphere=_POSITIVE[field.axis]),
            Cure(", or {hemisphere} to make all negative", hemisphere=side),
        )
    return replace(field, side=side)


def with_hemispheres(
    table: Preview, plane: Sequence[Field], taken: Collection[int], stated: str | None
) -> list[Field]:
    """A column headed like "dir" may be the wind's, and counts only if each angle has one."""
    candidates = [_candidates(table, field, taken) for field in plane]
    signed = []
    for field, other, found in zip(plane, plane[::-1], candidates, strict=True):
        side = next((each for each in stated or "" if axis_of(each) == field.axis), None)
        own = [column for column, is_own in found.items() if is_own]
        if side:
            field = replace(field, side=side if side in "SW" else None, hemispheres=None)
        elif field.hemispheres is not None:
            field = _with_column(table, field, field.hemispheres)
        elif own or all(candidates):
            field = _with_column(table, field, (own or list(found))[0])
        else:
            _refuse_unread(table, field, found)
            field = _by_heading(table, field, other) if field.place is None else field
        signed.append(field)
    return signed


def _refuse_unread(table: Preview, field: Field, columns: Collection[int]) -> None:
    if any(cell.startswith("-") for cell in table.cells(field.column)):
        return
    for column in columns:
        sides = {cell: side_in(cell, field.axis, {"O": "W"}) for cell in set(table.filled(column))}
        is_bearing = any(side_of(cell) and not side for cell, side in sides.items())
        if {"S", "W"} & {*sides.values()} and not is_bearing:
            numbers = ",".join(str(each + 1) for each in (*field.columns, column))
            for_x = Cure("; if so, name it too, as in {x}", x=numbers)
            for_y = Cure("; if so, name it too, as in {y}", y=numbers)
            raise InputError(
                f"the compass letters in column {column + 1} may be those of {field.name}",
                Cure(": if not, pass {hemisphere}", hemisphere=_POSITIVE[field.axis]),
                for_x if field.axis == "x" else for_y,
            )

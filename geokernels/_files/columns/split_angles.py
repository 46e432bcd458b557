"""Angles whose minutes and seconds have columns of their own, or are packed into one number."""

from collections.abc import Collection, Sequence
from typing import cast

from geokernels._errors import InputError
from geokernels._files.columns.field import Field
from geokernels._files.columns.preview import Preview
from geokernels._labels.coordinates import AXIS_WORDS
from geokernels._labels.headings import vocabulary as words
from geokernels._labels.headings.finding import PART_WORDS, repeats, stem
from geokernels._labels.headings.heading import Form, heading, is_nameless, is_numbered
from geokernels._messages import Cure

_MOST = 0.8
"""Of the cells: a few faults must not change how the others are read."""


def _is_whole(table: Preview, column: int) -> bool:
    numbers = table.numbers(column)
    whole = sum(number.is_integer() for number in numbers)
    return bool(numbers) and whole > len(table.filled(column)) / 2


def _could_follow(table: Preview, last: int, column: int) -> bool:
    """Whether a column could hold the sixtieths of another."""
    fitting = sum(abs(number) <= 60 for number in table.numbers(column))
    return fitting >= max(_MOST * len(table.filled(column)), 1) and _is_whole(table, last)


def _named_part(table: Preview, first: int, part: Collection[str]) -> int | None:
    """As lat_min is of lat_deg, wherever it stands."""
    own, names = stem(table.names[first], PART_WORDS), table.names
    if any(
        stem(name, PART_WORDS | {"max"}) == own and "max" in table.words(i)
        for i, name in enumerate(names)
    ):
        return None  # a minimum
    found = (
        i
        for i, name in enumerate(names)
        if i != first and own and stem(name, PART_WORDS) == own and table.words(i) & set(part)
    )
    return next(found, None)


def _next_part(table: Preview, first: int, column: int, part: Collection[str]) -> bool:
    """Whether its heading says "min" or the like, is blank, or repeats that of the degrees."""
    name, said = table.names[column], {w for w in table.words(column) if not w.isdecimal()}
    if is_nameless(table.names[first]):  # the heading is centred over its columns
        said -= AXIS_WORDS
    is_part = bool(said.intersection(part)) and said <= {*part, *words.DECIMAL, "arc", "unnamed"}
    return (
        is_part or repeats(name, table.names[first]) or is_nameless(name) and not table.unit(column)
    )


def _parts(
    table: Preview, first: int, taken: Collection[int], *, any_name: bool
) -> tuple[tuple[int, ...], bool]:
    """The columns of the minutes and seconds, and whether their headings say so."""
    found, is_said = [first], False
    for part in (words.MINUTES, words.SECONDS):
        column = _named_part(table, first, part)
        if column is not None and column not in taken and table.numbers(column):
            if not _is_whole(table, found[-1]):
                if _named_part(table, first, words.DEGREES) is not None and not found[1:]:
                    break  # the angle stands twice, and the minutes are the other one's
                raise InputError(
                    f"{table.names[found[-1]]} has decimals, though {table.names[column]} follows",
                    Cure(": to leave that unread, pass {angles}", angles="decimal")
                    if not found[1:]
                    else Cure(": list each angle's columns, as in {x}", x="5,6"),
                )
            is_said = True
        else:
            column = found[-1] + 1
            if column in taken or column >= len(table.names):
                break
            is_headed = bool(table.words(column).intersection(part))
            if not (any_name or _next_part(table, first, column, part)):
                break
            if not (
                _could_follow(table, found[-1], column)
                or is_headed
                and table.numbers(column)
                and _is_whole(table, found[-1])
            ):
                break
        found.append(column)
    return tuple(found[1:]), is_said


def find_parts(
    table: Preview, plane: Sequence[int], taken: Collection[int], form: str | None
) -> list[tuple[int, ...]]:
    """For x and for y. Headings that name no axis count only if both angles have them."""
    if form not in (None, "dms"):
        return [(), ()]
    found = [_parts(table, column, taken, any_name=form == "dms") for column in plane]
    if all(parts for parts, _ in found) and (form or not is_numbered(table.names)):
        return [parts for parts, _ in found]
    could_be = (_parts(table, column, taken, any_name=True)[0] for column in plane)
    if not any(is_said for _, is_said in found) and all(could_be):
        raise InputError(
            "the angles are whole degrees, and the columns after them may be their minutes",
            Cure(": if so, pass {angles}", angles="dms"),
            Cure(", and otherwise {angles}", angles="decimal"),
        )
    return [parts if is_said or form else () for parts, is_said in found]


def refuse_unread_parts(table: Preview, plane: Sequence[Field], taken: Collection[int]) -> None:
    """Columns headed "min" or "sec" that no angle has claimed, though its last part is whole."""
    fewest = min(len(field.parts) for field in plane)
    lacking = frozenset().union(*[words.MINUTES, words.SECONDS][fewest:])
    spare = [column for column in range(len(table.names)) if column not in taken]
    headed = [c for c in spare if table.words(c) and table.words(c) <= lacking]
    if len(headed) >= 2 and all(_is_whole(table, field.numeric_columns[-1]) for field in plane):
        numbers = ", ".join(str(column + 1) for column in headed[:6])
        raise InputError(
            f"columns {numbers} may hold the angles' minutes or seconds",
            Cure(": if not, pass {angles}", angles="decimal"),
            Cure("; otherwise list each angle's columns, as in {x}", x="5,6,7"),
        )


def find_forms(table: Preview, plane: Sequence[int], stated: str | None) -> list[Form]:
    """How the plain numbers in the columns of x and y hold their angles."""
    said = [cast(Form | None, stated) or heading(table.label(column)).form for column in plane]
    doubtful = [column for column, form in zip(plane, said, strict=True) if form == "dms"]
    packing = _packing(table, doubtful)
    return [packing if form == "dms" else form or "decimal" for form in said]


def _packing(table: Preview, columns: Sequence[int]) -> Form:
    """Of numbers under a heading such as "DMS", which does not show it."""
    plain = [
        abs(float(cell.replace(",", ".")))
        for column in columns
        for cell in table.filled(column)
        if cell.lstrip("+-").replace(",", "", 1).replace(".", "", 1).isdecimal()
    ]
    if not plain:
        return "decimal"
    name = table.label(columns[0])
    in_minutes = "dm" in name.lower().replace("dms", "")
    if max(plain) > 36000 and not in_minutes:
        return "ddmmss"
    if max(plain) > 360 and in_minutes:
        return "ddmm"
    packed, other = "dd.mm" if in_minutes else "dd.mmss", "decimal"
    if max(plain) > 360:
        packed, other = "ddmmss", "ddmm"
    raise InputError(
        f"the plain numbers of {name} could be read in two ways",
        Cure(": pass {angles}", angles=packed),
        Cure(" or {angles}", angles=other),
    )

"""Which column holds the height, and what it counts from."""

import re
from collections.abc import Collection, Sequence

from geokernels._errors import InputError
from geokernels._labels.headings.finding import matches
from geokernels._labels.headings.heading import heading
from geokernels._labels.heights import (
    HEIGHTS,
    MORE_HEIGHTS,
    OFTEN_ORTHOMETRIC,
    surface_in,
    without_kind,
)
from geokernels._messages import Cure


def stated_surface(names: Sequence[str], column: int) -> str | None:
    """What a heading says that its heights count from. Geodesists write h beside H."""
    if surface := surface_in(heading(names[column]).subject):
        return surface
    letter = re.match(r"[hH](?![a-zA-Z])", names[column])
    if letter and letter[0].swapcase() + names[column][1:] in names:
        return "ellipsoid" if letter[0] == "h" else "geoid"
    return None


def of_kind(names: Sequence[str], columns: Sequence[int], surface: str | None) -> list[int]:
    """Those that are likeliest to count from the surface."""

    def doubt(column: int) -> int:
        if stated := stated_surface(names, column):
            return 0 if stated == surface else 3
        often_geoid = OFTEN_ORTHOMETRIC.intersection(heading(names[column]).subject)
        return 2 if often_geoid and surface == "ellipsoid" else 1

    least = min(map(doubt, columns), default=0)
    if least in (1, 2):  # a hint alone settles nothing
        return [column for column in columns if doubt(column) < 3]
    return [column for column in columns if doubt(column) == least]


def find_height(
    names: Sequence[str],
    taken: Collection[int],
    suffixes: Sequence[tuple[str | None, ...]],
    surface: str | None,
    *,
    is_needed: bool,
) -> int | None:
    """Among the heights with the first of the `suffixes` that any has, the one above `surface`.

    Unless it `is_needed`, a height is passed over where none has a usual name.
    """
    usual = [match for match in matches(names, HEIGHTS) if match.column not in taken]
    plain = (*suffixes, ("ellipsoidal",), ("ellipsoid",))
    if not (is_needed or any(match.rest in plain for match in usual)):
        return None
    rarer = matches(names, MORE_HEIGHTS | {"msl", "amsl", "masl"})
    found = [*usual, *(match for match in rarer if match.column not in taken)]
    for suffix in suffixes:  # a tree_height has none of them
        columns = sorted({match.column for match in found if without_kind(match.rest) == suffix})
        columns = of_kind(names, columns, surface)
        simplest = [match.column for match in usual if match.rest == suffix]
        if columns:
            return only_height(names, [each for each in columns if each in simplest] or columns)
    return None


def find_named(
    names: Sequence[str],
    known: Collection[str],
    taken: Collection[int],
    suffixes: Sequence[tuple[str | None, ...]],
) -> int | None:
    found = [match for match in matches(names, known) if match.column not in taken]
    for suffix in suffixes:
        found = [match for match in found if match.rest == suffix] or found
    return only_height(names, [match.column for match in found]) if found else None


def only_height(names: Sequence[str], columns: Sequence[int]) -> int:
    if len(columns) > 1:
        options = " or ".join(names[column] for column in columns)
        raise InputError(f"the height could be {options}", Cure(": choose with {z}"))
    return columns[0]

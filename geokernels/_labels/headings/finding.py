"""Which columns hold x and y, by their names alone."""

from __future__ import annotations

import re
from collections import defaultdict
from collections.abc import Collection, Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING, NamedTuple

from geokernels._errors import InputError
from geokernels._labels.compass import SIDES
from geokernels._labels.coordinates import ANGLES, COMPASS, LETTERS, NOT_A_POSITION, Axes
from geokernels._labels.headings import vocabulary as words
from geokernels._labels.headings.heading import heading, is_numbered, listing, named_column
from geokernels._messages import Cure, Message

if TYPE_CHECKING:
    from geokernels._planning.system import System

_FILLERS = frozenset(["e", "east", "n", "north", "dd", "dec", "decimal", "deg", "degrees"])
_LOOSE_FILLERS = frozenset(SIDES).union(
    _FILLERS, *LETTERS, *COMPASS, words.DEGREES, ("o", "positive", "negative", "in")
)
_SECONDARY = words.MINUTES | words.SECONDS | words.HEMISPHERE | words.DIRECTION


class Match(NamedTuple):
    column: int
    rest: tuple[str, ...]
    """The other words of its heading, but for a unit."""


class ColumnPair(NamedTuple):
    x: int
    y: int
    rest: tuple[str, ...]


def matches(names: Sequence[str], known: Collection[str]) -> Iterator[Match]:
    """The columns with a known word in their name."""
    for index, name in enumerate(names):
        said = heading(name).subject
        said = ("".join(said),) if "".join(said) in known else said
        hits = [word for word in said if word in known]
        if hits and not NOT_A_POSITION.intersection(said):
            yield Match(index, tuple(word for word in said if word != hits[0]))


def pairs_of(names: Sequence[str], usual: Axes) -> list[ColumnPair]:
    """Columns whose names differ only in the axis, as start_lon and start_lat do."""
    ys = list(matches(names, usual.y))
    xs = list(matches(names, usual.x)) if ys else []
    for ignored in ((), _FILLERS, _LOOSE_FILLERS):
        by_rest = defaultdict(list)
        for y, rest in ys:
            by_rest[tuple(word for word in rest if word not in ignored)].append(y)
        pairs = [
            ColumnPair(x, y, rest)
            for x, rest in xs
            for y in by_rest[tuple(word for word in rest if word not in ignored)][:2]
            if x != y
        ]
        if pairs:
            return [_by_compass(names, pair) if usual is LETTERS else pair for pair in pairs]
    return []


def _by_compass(names: Sequence[str], pair: ColumnPair) -> ColumnPair:
    """A heading such as "X (north)" outweighs its letter."""
    x, y = (heading(names[column]).subject for column in pair[:2])
    is_turned = COMPASS.y.intersection(x) and COMPASS.x.intersection(y)
    return ColumnPair(pair.y, pair.x, pair.rest) if is_turned else pair


def stem(name: str, ignored: Collection[str]) -> tuple[str, ...]:
    """The words that the columns of one angle share, however its axis is spelt."""
    kept = (word for word in heading(name).words if word not in ignored)
    return tuple("lon" if w in ANGLES.x else "lat" if w in ANGLES.y else w for w in kept)


PART_WORDS = _SECONDARY | words.DEGREES | words.DECIMAL | set("nsewo")


def repeats(name: str, first: str) -> bool:
    """As a merged heading does when it is filled in, or numbered by pandas."""
    return bool(first) and re.sub(r"\.\d$", "", name) == first


def leading_names(names: Sequence[str]) -> list[str]:
    """Blank where a column seems to continue an angle, with its minutes or its hemisphere."""
    angles = [i for i, name in enumerate(names) if {"lon", "lat"} & set(stem(name, ()))]
    later = {i for i in angles if _SECONDARY.intersection(heading(names[i]).words)}
    stems = {stem(names[i], PART_WORDS) for i in angles if i not in later}
    hidden = {i for i in later if stem(names[i], PART_WORDS) in stems}
    repeated = {i for i in angles if any(repeats(names[i], n) for n in names[max(i - 3, 0) : i])}
    repeated = {
        i
        for i in repeated
        if i - 1 in angles and stem(names[i - 1], "123") == stem(names[i], "123")
    }
    if len({stem(names[i], "123") for i in repeated}) > 1:
        hidden |= repeated
    return ["" if i in hidden else name for i, name in enumerate(names)]


def given_columns(names: Sequence[str], wanted: str) -> list[int]:
    """One column, or those of a split angle, as in `--x 5,6,7`."""
    with suppress(InputError):
        return [named_column(names, wanted)]
    with suppress(InputError):
        return [named_column(leading_names(names), wanted)]
    parts = wanted.split(",") if 0 < wanted.count(",") < 4 else [wanted]
    return [named_column(names, part) for part in parts]


def code_of(system: System) -> str | None:
    identifier = system.crs.to_json_dict().get("id", {})
    return str(identifier["code"]) if identifier.get("authority") == "EPSG" else None


@dataclass(frozen=True)
class ColumnFinder:
    """The columns that the user names; the others are found by their usual names."""

    source: System
    x: str | None = None
    y: str | None = None
    z: str | None = None

    @cached_property
    def code(self) -> str | None:
        """The source's EPSG code, which the results of an earlier run may have in their names."""
        return code_of(self.source)

    @property
    def is_by_number(self) -> bool:
        return all(name and name.replace(",", "").isdecimal() for name in (self.x, self.y))

    def _usual(self) -> list[list[Axes]]:
        return [[ANGLES], [LETTERS]] if self.source.is_angular else [[COMPASS, LETTERS]]

    def plane(self, names: Sequence[str]) -> tuple[int, int]:
        """The columns of x and y, where they have one each."""
        x, y = self.columns(names)
        if x == y:
            raise InputError(
                f"x and y are both the column {names[x]!r}", Cure(": check {x} and {y}")
            )
        return x, y

    def columns(self, names: Sequence[str]) -> tuple[int, int]:
        """The columns of x and y; the same one, if its cells may hold both."""
        x, y = (None if n is None else given_columns(names, n)[0] for n in (self.x, self.y))
        if x is not None and y is not None:
            return x, y
        if pair := self._usual_pair(leading_names(names), x, y):
            return pair
        if x is None and y is None and (both := position_columns(names)):
            return both[0], both[0]
        raise InputError(self.not_found(names))

    def _usual_pair(
        self, names: Sequence[str], x: int | None, y: int | None
    ) -> tuple[int, int] | None:
        for tier in self._usual():
            pairs = [pair for usual in tier for pair in pairs_of(names, usual)]
            if x is not None or y is not None:
                lone = [m for usual in tier for m in matches(names, usual[x is not None])]
                pairs = [pair for pair in pairs if pair.x == x or pair.y == y] or [
                    ColumnPair(i if x is None else x, i if y is None else y, rest)
                    for i, rest in lone
                ]
            for rest in ((self.code,), ()):
                pairs = [pair for pair in pairs if pair.rest == rest] or pairs
            found = list(dict.fromkeys((pair.x, pair.y) for pair in pairs))
            # The same angles may stand twice, in decimals and sexagesimally.
            decimal = [p for p in found if {heading(names[i]).form for i in p} <= {None, "decimal"}]
            if len(decimal or found) == 1:
                return (decimal or found)[0]
            if found:
                options = " or ".join(f"{names[i]} and {names[j]}" for i, j in found[:4])
                raise InputError(
                    f"the coordinates could be {options}", Cure(": choose with {x} and {y}")
                )
        return None

    def not_found(self, names: Sequence[str]) -> str:
        if is_numbered(names):
            return Message(
                "the table has no header",
                Cure(": give the columns' numbers, as in {x} {y}", x=1, y=2),
            )
        usual, other = ("lon and lat", COMPASS) if self.source.is_angular else ("x and y", ANGLES)
        doubt = Message(Cure(", or check that {source} is "), self.source.name)
        return Message(
            f"found no coordinate columns such as {usual} among: {listing(names)}",
            Cure(". Name them with {x} and {y}"),
            doubt if pairs_of(names, other) else "",
        )


def coordinate_columns(names: Sequence[str], source: System) -> list[str]:
    """Those that a table of points would be read by, if there are such."""
    with suppress(InputError):
        return [names[column] for column in ColumnFinder(source).plane(names)]
    return []


def order_in(name: str) -> str | None:
    """Which axis a heading such as "lat, lon" names first: "xy" or "yx"."""
    said = heading(name).subject
    for usual in (ANGLES, COMPASS, LETTERS):
        axes = "".join("x" if w in usual.x else "y" if w in usual.y else "" for w in said)
        if axes in ("xy", "yx"):
            return axes
    return None


def position_columns(names: Sequence[str]) -> list[int]:
    """Those whose cells may hold both coordinates."""
    return [
        column
        for column, name in enumerate(names)
        if order_in(name) or words.POSITION.intersection(heading(name).subject)
    ]

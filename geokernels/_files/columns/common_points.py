"""The columns of a table of common points, each of which has a source and a target."""

from collections.abc import Sequence
from typing import NamedTuple

from geokernels._errors import InputError, warn
from geokernels._files.columns.describing import lettered_axis
from geokernels._files.columns.preview import Preview
from geokernels._labels.coordinates import ANGLES, COMPASS, LETTERS, NOT_A_POSITION
from geokernels._labels.headings.finding import leading_names
from geokernels._labels.headings.heading import heading, is_numbered, listing, named_column
from geokernels._labels.headings.heights import of_kind
from geokernels._labels.heights import HEIGHTS, MORE_HEIGHTS
from geokernels._messages import Cure

# In order of precedence: "Lon (E)" is a longitude, and "X (north)" a northing.
_AXES = (
    ("lon", ANGLES.x),
    ("lat", ANGLES.y),
    ("x", COMPASS.x - {"e"}),
    ("y", COMPASS.y - {"n"}),
    ("x", LETTERS.x),
    ("y", LETTERS.y),
    ("z", HEIGHTS | MORE_HEIGHTS),
    ("x", {"e"}),
    ("y", {"n"}),
)
_ROLES = {
    "source": "1 source src from old in",
    "target": "2 target tgt dst dest to new out",
    "name": "id name point pt pid station label no nr number code",
    "weight": "w weight weights",
    "sigma": "sigma sd std",
}
_ROLE_OF = {word: role for role, spellings in _ROLES.items() for word in spellings.split()}
_LAYOUTS = (("x", "y", "z"), ("x", "y"), ("lon", "lat", "z"), ("lon", "lat"))


class CommonColumns(NamedTuple):
    source: list[int]
    target: list[int]
    is_geographic: bool


def _axis(name: str) -> str | None:
    """A letter or a word outside brackets counts first: "Weight (N)" is no northing."""
    said = set(heading(name).subject)
    outside = set(heading(name.partition("(")[0].partition("[")[0]).subject)
    if said & NOT_A_POSITION or not any(outside & known for _, known in _AXES):
        return None
    return next(axis for axis, known in _AXES if said & known)


def _roles(name: str) -> set[str]:
    return {_ROLE_OF[word] for word in heading(name).subject if word in _ROLE_OF}


def column_for(names: Sequence[str], role: str) -> int | None:
    """The first column of point names, of weights or of sigmas."""
    found = (i for i, name in enumerate(names) if _roles(name) == {role} and not _axis(name))
    return next(found, None)


def common_columns(table: Preview, source: str | None, target: str | None) -> CommonColumns:
    """As the options say, or else as the headings do; without headings, by their order."""
    names = table.names
    if source and target:
        listed = _listed(names, source), _listed(names, target)
        return CommonColumns(*listed, _axis(names[listed[0][0]]) == "lon")
    if source or target:
        raise InputError(Cure("give both {source} and {target}"))
    if is_numbered(names) and 4 <= len(names) <= 7:
        return _by_order(table)
    by_axis: dict[str, list[int]] = {}
    for column, name in enumerate(leading_names(names)):
        if (axis := _axis(name)) and (
            len(heading(name).subject) < 3 or table.numbers(column) or axis in ("lon", "lat")
        ):
            by_axis.setdefault(axis, []).append(column)
    if len(by_axis.get("z", ())) > 2:
        by_axis["z"] = of_kind(names, by_axis["z"], "ellipsoid")
    layout = next((each for each in _LAYOUTS if set(each) == set(by_axis)), None)
    if layout is None or any(len(found) != 2 for found in by_axis.values()):
        raise InputError(
            f"cannot tell the coordinates among the columns {listing(names)}",
            Cure(": name them, as in {source} x1,y1,z1 {target} x2,y2,z2"),
        )
    if len({names[column] for column in by_axis[layout[0]]}) == 1:
        warn(
            "the first coordinates are taken for the source's, as both have the same headings",
            Cure(": {source} and {target} take the columns' numbers"),
        )
    ends = (sorted(by_axis[axis], key=lambda column: _end(names[column])) for axis in layout)
    first, second = map(list, zip(*ends, strict=True))
    return CommonColumns(first, second, "lon" in layout)


def _by_order(table: Preview) -> CommonColumns:
    half, first = divmod(len(table.names), 2)
    ends = [list(range(start, start + half)) for start in (first, first + half)]
    letters = [lettered_axis(table.cells(columns[0])) for columns in ends]
    for columns, letter in zip(ends, letters, strict=True):
        if letter == "y":
            columns[:2] = columns[1::-1]
    return CommonColumns(ends[0], ends[1], any(letters))


def _listed(names: Sequence[str], text: str) -> list[int]:
    columns = [named_column(names, name) for name in text.split(",")]
    if not 2 <= len(columns) <= 3:
        raise InputError(
            Cure("{source} and {target} each name two or three columns, not "), f"{text!r:.60}"
        )
    if _axis(names[columns[0]]) == "lat":
        raise InputError(f"the longitude comes first, and {names[columns[0]]} is a latitude")
    return columns


def _end(name: str) -> int:
    roles = _roles(name)
    return ("target" in roles) - ("source" in roles)

"""Which variables are the components of a vector, and along what they lie."""

import re
from collections.abc import Callable, Hashable, Mapping
from typing import Any

from geokernels._errors import InputError
from geokernels._labels.gaps import RANGE
from geokernels._messages import Cure

Labels = Mapping[Hashable, Mapping[Any, Any]]
"""The attributes of variables, by name."""
Pair = tuple[Hashable, Hashable]

_ALONG_THE_GRID = re.compile(
    r"(?:^|_)(?:grid_(?:east|north)ward|[xy])(?=_(?:wind|sea_water|sea_ice|\w*(?:velocity|stress"
    r"|transport|flux|displacement)))|_[xy]$"
)
_MOTION = "(velocity|wind|current|drift|motion|displacement)"
_IN_WORDS = re.compile(
    "(?!.*(error|uncertainty|deviation|variance|count))"
    f"(.*{_MOTION}( component)? (in|along)( the)? [xy]([- ](direction|axis))?"
    f"|[xy][- ]component of .*{_MOTION}|(.* )?[xy][- ]{_MOTION})",
    re.I,
)
_BY_THE_COMPASS = re.compile(r"eastward|northward|zonal|meridional", re.I)
_DIRECTION = re.compile(
    r"(?<![a-z])(?:(?:grid_)?(?:east|north)ward|zonal|meridional|[xy])(?![a-z])", re.I
)
_ROMS_COMPONENT = re.compile(r"\b[uvxy](?=-momentum (?:component|stress))")
_WRF_WINDS = ("U", "V", "U10", "V10", "UU", "VV")
_GRIB_COMPONENT = re.compile(r"\d*([uv])(\d*n?|gust|stm|ice|curr|oe|on|flx|[uv]csh)")
_TWINS = {"u": "v", "U": "V", "x": "y", "X": "Y", "east": "north", "East": "North"}
UNTURNED = Cure("; {vectors} moves the values as they are", vectors=[])


def frame_of(name: Hashable, attributes: Mapping[Any, Any]) -> str | None:
    """ "grid" or "compass", if a component says which."""
    standard = str(attributes.get("standard_name", ""))
    flag = attributes.get("GRIB_uvRelativeToGrid")
    if flag is not None and _GRIB_COMPONENT.fullmatch(str(attributes.get("GRIB_shortName", name))):
        return "grid" if int(flag) else "compass"  # cfgrib calls them eastward either way
    if _ALONG_THE_GRID.search(standard) or (name in _WRF_WINDS and "stagger" in attributes):
        return "grid"
    if not standard and str(name).startswith(("x_wind", "y_wind")):
        return "grid"
    described = standard or str(attributes.get("long_name", ""))
    if _BY_THE_COMPASS.search(described):
        return "compass"
    is_along = _ROMS_COMPONENT.search(str(attributes.get("long_name")))
    return "grid" if is_along or _IN_WORDS.fullmatch(described[:200]) else None


def along_the_grid(labels: Labels) -> list[Hashable]:
    return [name for name, own in labels.items() if frame_of(name, own) == "grid"]


def _are_twins(first: Any, second: Any) -> bool:
    """Whether the second differs only by a v for a u, a y for an x, or a north for an east."""
    first, second = str(first), str(second)
    return first != second and any(
        second in (first.replace(u, v), first[:k] + v + first[k + len(u) :])
        for u, v in _TWINS.items()
        for k in range(len(first))
        if first.startswith(u, k)
    )


def pairs_to_turn(
    named: Any, labels: Labels, is_dataset: bool, axes_turn: Callable[[], bool]
) -> list[Pair]:
    """Those that the user names, and all others that lie along the grid; none for `[]`."""
    pairs = [] if named is None else _checked(named, labels, is_dataset)
    others = {name: own for name, own in labels.items() if not any(name in p for p in pairs)}
    if (pairs or named is None) and along_the_grid(others) and axes_turn():
        pairs += _paired(others)
    return pairs


def _paired(labels: Labels) -> list[Pair]:
    """All that lie along the grid: by their names, or else by their standard names."""
    left, pairs = along_the_grid(labels), list[Pair]()
    standard = {n: str(own.get("standard_name", "")) for n, own in labels.items()}

    def by_names(u: Hashable, v: Hashable) -> bool:
        stated = standard[u], standard[v]
        is_plain = all(_DIRECTION.search(each) for each in stated)
        return _are_twins(u, v) and (not is_plain or _are_twins(*stated))

    for fits in (by_names, lambda u, v: _are_twins(standard[u], standard[v])):
        free = [n for n in labels if n in left or frame_of(n, labels[n]) is None]
        free = [n for n in free if not any(n in pair for pair in pairs)]
        found = [(u, v) for u in free for v in free if (u in left or v in left) and fits(u, v)]
        names = [name for pair in found for name in pair]
        pairs += [pair for pair in found if all(names.count(name) == 1 for name in pair)]
        left = [name for name in left if not any(name in pair for pair in pairs)]
    if left:
        raise InputError(
            f"{', '.join(map(str, left))}: a component along the old grid's axes must be turned, "
            "which takes its other one. Take both together",
            Cure(", and if their names do not pair them, give those with {vectors}"),
            UNTURNED,
        )
    return pairs


def _checked(pairs: Any, known: Labels, is_dataset: bool) -> list[Pair]:
    is_list = isinstance(pairs, list | tuple)
    pairs = [pairs] if is_list and pairs and isinstance(pairs[0], str) else pairs
    if not is_list or not all(isinstance(p, list | tuple) and len(p) == 2 for p in pairs):
        raise InputError(f"vectors must be pairs of names, as [('u', 'v')]; got {pairs!r:.80}")
    if pairs and not is_dataset:
        raise InputError("vectors are pairs of variables: put both components in a Dataset")
    names = [name for pair in pairs for name in pair]
    for name in names:
        if name not in known or names.count(name) > 1:
            listing = ", ".join(map(str, known))
            raise InputError(f"vectors must name each once, of {listing}; it names {name!r}")
    return [(u, v) for u, v in pairs]


def frame_of_pair(pair: Pair, labels: Labels) -> str | None:
    stated = {frame_of(name, labels[name]) for name in pair} - {None}
    if len(stated) > 1:
        raise InputError(f"of {pair[0]} and {pair[1]}, only one lies along the grid's axes")
    return stated.pop() if stated else None


def described(attributes: Mapping[Any, Any], axis: str, is_compass: bool) -> dict[Any, Any]:
    """Of a component that has been turned. Names must not go on saying what it no longer is."""
    word = {"x": "eastward", "y": "northward"}[axis] if is_compass else axis
    result = {key: value for key, value in attributes.items() if key not in RANGE}
    for key in {"standard_name", "long_name", "description"} & set(result):
        result[key] = _ROMS_COMPONENT.sub(word, _DIRECTION.sub(word, str(result[key])))
    if name := result.get("standard_name"):  # CF puts these two words in different places
        old, new = r"(sea_water|sea_ice)_(\w+ward)_", r"\2_\1_"
        if not is_compass:
            old, new = r"([xy])_(sea_water|sea_ice)_", r"\2_\1_"
        result["standard_name"] = re.sub(old, new, name)
    elif "stagger" in result:
        result["standard_name"] = f"{word}_wind"
    result.pop("stagger", None)
    if "GRIB_uvRelativeToGrid" in result:
        result["GRIB_uvRelativeToGrid"] = int(not is_compass)
    return result

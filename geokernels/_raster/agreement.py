"""Rasters are joined only if their values mean the same."""

from collections.abc import Hashable, Sequence
from typing import Any

import numpy as np

from geokernels._errors import InputError, warn
from geokernels._labels.units import read_unit
from geokernels._raster.grids.grid import Grid
from geokernels._raster.palettes import palette_of
from geokernels._raster.source import Source
from geokernels._raster.variable import RasterVariable

_RECODE = "give them the same codes first, or join each kind on its own"


def check_coordinates(sources: Sequence[Source]) -> None:
    known: dict[Hashable, Any] = {}
    for rest in {id(each.rest): each.rest for each in sources}.values():
        for dim, index in rest.indexes.items():
            if not known.setdefault(dim, index).equals(index):
                raise InputError(
                    f"the rasters differ in their coordinate {dim}: select the same values, or to "
                    f"join them as they stand, use .drop_vars({dim!r})"
                )


def with_the_rest(result: Any, sources: Sequence[Source], target: Grid) -> Any:
    """A result that is labelled as the first source, with what any of them has beside its grid.
    What differs among them is true of no more than a part."""
    first, *others = {id(each.rest): each for each in sources}.values()
    known, sizes, differing = dict(first.rest.variables), dict(result.sizes), {}
    for source in others:
        new = []
        for name, own in source.rest.variables.items():
            fits = all(sizes.setdefault(dim, size) == size for dim, size in own.sizes.items())
            if fits and name not in known and name not in result.coords:
                new.append(name)
            if not (fits and known.setdefault(name, own).equals(own)):
                differing[name] = name in source.rest.data_vars
        labels = source.rest.coords
        if more := {name: labels.variables[name] for name in new if name in labels}:
            result = result.assign_coords(more)
        if data := [name for name in new if name not in labels and name not in result]:
            moved = source.labelled({}, target).variables
            result = result.assign({name: moved[name] for name in data})
    if lost := [str(name) for name, is_data in differing.items() if is_data]:
        warn(f"left out {', '.join(lost)}: not the same in all the rasters", category=UserWarning)
    return result.drop_vars(differing, errors="ignore") if differing else result


def check_class_names(legends: Sequence[dict[int, str]]) -> None:
    known: dict[int, str] = {}
    for code, name in (pair for each in legends for pair in each.items()):
        if known.setdefault(code, name).lower() != name.lower():
            raise InputError(
                f"the rasters differ in their class names: {code} is {known[code]!r} in one and "
                f"{name!r} in another; {_RECODE}"
            )


def _check_palettes(palettes: Sequence[Any]) -> None:
    """Each maps codes to colours, or is None. The alpha only repeats a file's nodata."""
    colours = [{code: rgba[:3] for code, rgba in each.items()} for each in palettes if each]
    for other in colours[1:]:
        if codes := [code for code, rgb in other.items() if colours[0].get(code, rgb) != rgb]:
            raise InputError(
                f"the rasters differ in their palettes: {codes[0]} is {colours[0][codes[0]]} in "
                f"one and {other[codes[0]]} in another; {_RECODE}"
            )


def shared_classes(variables: Sequence[RasterVariable]) -> dict[Hashable, Any]:
    """Checks the rasters' versions of one variable. If they list different flags that do not
    clash, gives the attributes that list all."""
    name, labels = variables[0].title, [each.source.attrs for each in variables]
    sizes = [dict(list(each.source.sizes.items())[:-2]) for each in variables]
    if other := [each for each in sizes if each != sizes[0]]:
        raise InputError(f"the other dimensions of {name} differ: {sizes[0]} and {other[0]}")
    for key in ("scales", "offsets"):  # rioxarray's, for bands that differ
        if len({tuple(np.ravel(each[key])) if key in each else () for each in labels}) > 1:
            raise InputError(
                "the rasters differ in their bands' scales or offsets: unpack them first"
            )
    units = [*dict.fromkeys(str(each["units"]) for each in labels if each.get("units"))]
    if odd := [each for each in units[1:] if not _is_one_unit(units[0], each)]:
        raise InputError(f"{name} is in {units[0]!r} and in {odd[0]!r}: convert to one unit")
    if palette_of(variables[0].source):  # each look opens a file
        _check_palettes([palette_of(each.source) for each in variables])
    check_class_names(
        [dict(enumerate(map(str, np.ravel(each.get("class_names", ()))))) for each in labels]
    )
    return _shared_flags(name, [each for each in labels if "flag_meanings" in each])


def _words(stated: Any) -> list[str]:
    """GDAL keeps a list as text, such as "{1,2}"."""
    text = " ".join(map(str, np.ravel(stated).tolist()))
    return text.strip("{}[]").replace(",", " ").split()


def _shared_flags(name: Hashable, labels: Sequence[dict[Hashable, Any]]) -> dict[Hashable, Any]:
    keys = [k for k in ("flag_values", "flag_masks") if any(k in each for each in labels)]
    meanings: dict[tuple[str, ...], str] = {}
    tables = []
    for attributes in labels:
        words = _words(attributes["flag_meanings"])
        columns = [_words(attributes.get(key, ())) for key in keys] or [
            [*map(str, range(len(words)))]
        ]
        codes = zip(*([w.removesuffix(".0") for w in each] for each in columns), strict=False)
        tables.append(table := dict(zip(codes, words, strict=False)))
        for code, word in table.items():
            if meanings.setdefault(code, word).lower() != word.lower():
                raise InputError(
                    f"the rasters differ in the flag_meanings of {name}: {code[0]} is "
                    f"{meanings[code]!r} in one and {word!r} in another; {_RECODE}"
                )
    if not tables or len(meanings) == len(tables[0]):
        return {k: labels[0][k] for k in (*keys, "flag_meanings") if labels and k in labels[0]}
    shared: dict[Hashable, Any] = {"flag_meanings": " ".join(meanings.values())}
    for key, column in zip(keys, zip(*meanings, strict=True), strict=False):
        dtype = np.asarray(next(each[key] for each in labels if key in each)).dtype
        shared[key] = np.array(column).astype(dtype if dtype.kind in "iuf" else float)
    return shared


def _is_one_unit(first: str, second: str) -> bool:
    one, other = read_unit(first), read_unit(second)
    return one is not None and other is not None and one[:2] == other[:2]

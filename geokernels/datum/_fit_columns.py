"""The common points of a fit, from a table whose columns' names tell their axes."""

from typing import Any

import numpy as np

from geokernels._arrays.holders import columns_of, contents
from geokernels._arrays.labels import check_column
from geokernels._arrays.quantity import HEIGHT, Quantity
from geokernels._arrays.values import finite_numbers, plain_numbers
from geokernels._errors import InputError
from geokernels._labels.coordinates import ANGLES, COMPASS, LETTERS
from geokernels._labels.headings.heading import heading
from geokernels._labels.units import DEGREE, METRE, read_unit
from geokernels._messages import Cure


def _names(table: Any) -> list[str]:
    names = getattr(table, "column_names", getattr(table, "columns", ()))
    return [str(name) for name in names]


def _horizontal(names: list[str]) -> tuple[list[int], bool] | None:
    """The places of x and y, and whether they are named as angles."""
    words = [set(heading(name).subject) for name in names]
    for axes in (ANGLES, COMPASS, LETTERS):
        x, y = ([i for i, said in enumerate(words) if said & axis] for axis in axes)
        if len(x) == len(y) == 1 and x != y:
            return x + y, axes is ANGLES
    return None


def says_lengths(table: Any) -> bool:
    if names := _names(table):
        return (found := _horizontal(names)) is not None and not found[1]
    stated = None if isinstance(table, list | tuple) else contents(table, "the points").unit
    return stated is not None and (unit := read_unit(stated)) is not None and unit.kind == "length"


def by_names(table: Any, name: str, model: str, *, is_geographic: bool) -> np.ndarray | None:
    """Rows of x, y and perhaps z, in degrees or metres. None if the names do not tell."""
    names = _names(table)
    if len(names) > 3 or not (found := _horizontal(names)) or not (columns := columns_of(table)):
        return None
    places, are_angles = found
    if are_angles and not is_geographic and (len(names) == 3 or model != "affine-2d"):
        raise InputError(
            f"{name} has longitudes and latitudes, but {model} takes metres",
            Cure(": for a model in space, pass {source_ellipsoid} and {target_ellipsoid}"),
        )
    places += [place for place in range(len(names)) if place not in places]
    if is_geographic and len(places) == 3:
        # Of either kind: an old datum has only heights above the sea.
        check_column(columns[places[2]], HEIGHT)
    units = [DEGREE if is_geographic or are_angles else METRE] * 2 + [METRE]
    whole = read_unit(getattr(table, "attrs", {}).get("units", ""))
    read = []
    for place, unit in zip(places, units, strict=False):
        column, stated = columns[place], heading(names[place]).unit
        if whole and whole.kind != unit.kind and is_geographic:
            column = column.to_numpy()  # the table's unit is that of its other columns
        scale = 1.0
        if stated and contents(column, name).unit is None:
            scale = Quantity(names[place], unit).scale_from(stated.name)
        read.append(plain_numbers(column, name, unit) * scale)
    return finite_numbers(np.transpose(read), name)

"""From the columns of a point to the description of each of its coordinates."""

from collections import Counter
from collections.abc import Collection, Sequence
from contextlib import suppress
from dataclasses import replace

from geokernels._errors import InputError, UnitsError
from geokernels._files.columns.field import Field
from geokernels._files.columns.hemispheres import with_hemispheres
from geokernels._files.columns.preview import Preview
from geokernels._files.columns.split_angles import find_forms, find_parts, refuse_unread_parts
from geokernels._files.delimited.numbers import factor_between
from geokernels._files.heights import checked_surface
from geokernels._files.overrides import Overrides
from geokernels._labels.headings import vocabulary as words
from geokernels._labels.headings.heading import heading, is_nameless
from geokernels._labels.headings.heights import stated_surface
from geokernels._labels.heights import HEIGHTS, says_depth
from geokernels._labels.units import DEGREE, Unit, read_unit
from geokernels._messages import Cure
from geokernels._points.angles.text import read_angle


def _column_unit(name: str, stated: str | None, native: Unit, option: str) -> Unit:
    """As stated, or as the name has it, or else the CRS's."""
    unit = read_unit(stated) if stated else heading(name).unit
    cure = Cure.naming(option, native.name)
    if stated and not unit:
        raise UnitsError(f"the unit {stated!r} of {name} is unknown: pass ", cure)
    if unit and unit.kind != native.kind:
        raise UnitsError(
            f"{name} is in {unit.name}, but its CRS is in {native.name}",
            Cure(": check {source}, or pass "),
            cure,
        )
    if unit and not stated and "grad" in heading(name).words and native.name != "grad":
        raise UnitsError(  # it is German for degree
            f"{name} could be in degrees or in grads",
            Cure(": pass {units}", units="degrees"),
            Cure(" or {units}", units="gon"),
        )
    return unit or native


def describe_number(
    table: Preview, column: int, axis: str, native: Unit, stated: str | None, option: str = "units"
) -> Field:
    unit = _column_unit(table.label(column), stated, native, option)
    return Field(column, table.names[column], axis, unit, factor_between(unit, native))


def describe_height(
    table: Preview,
    column: int,
    native: Unit,
    surface: str | None,
    overrides: Overrides,
    counts_down: bool = False,
) -> Field:
    """`surface` is what the CRS's heights count from."""
    name, written = table.names[column], heading(table.label(column)).unit
    unit = overrides.z_units or (native.name if written and written.kind != "length" else None)
    field = describe_number(table, column, "z", native, unit, "z_units")
    said = checked_surface(name, stated_surface(table.names, column), overrides.z_kind, surface)
    is_depth = says_depth(table.words(column))
    if counts_down and not is_depth and table.words(column) & HEIGHTS - {"z", "zcoord"}:
        raise InputError(
            f"{name} is headed as a height, but its CRS counts downwards: correct the source's "
            "CRS, or head it depth"
        )
    if is_depth and not counts_down:
        if (depths := table.numbers(column)) and min(depths) < 0 >= max(depths):
            raise InputError(
                f"{name} is negative throughout, so it may count upwards: if so, head it height"
            )
        field = replace(field, factor=-field.factor)
    return replace(field, surface=said)


def _first_of_merged(table: Preview, column: int) -> int:
    """A heading may be centred over the minutes."""
    if column and is_nameless(table.names[column - 1]):
        units = [set(heading(table.unit(each)).words) for each in (column - 1, column)]
        if units[0] & words.DEGREES and units[1] & words.MINUTES:
            return column - 1
    return column


def describe_plane(
    table: Preview,
    given: Sequence[Sequence[int]],
    native: Unit,
    overrides: Overrides,
    others: Collection[int] = (),
) -> list[Field]:
    """x and y, each from its first column or from all of them. The `others` hold something else."""
    if native.kind != "angle":
        if overrides.angles or overrides.hemisphere or any(len(each) > 1 for each in given):
            raise InputError(
                Cure("{angles}, {hemisphere} and lists of columns are for longitudes and latitudes")
            )
        pairs = zip(given, "xy", strict=True)
        return [describe_number(table, x, axis, native, overrides.units) for (x,), axis in pairs]
    plane = [_first_of_merged(table, columns[0]) for columns in given]
    taken = {*plane, *others, *(column for columns in given for column in columns[1:])}
    is_one_cell = plane[0] == plane[1]
    is_listed = all(any(map(table.numbers, columns[1:])) for columns in given)
    found = (
        [(), ()] if is_one_cell or is_listed else find_parts(table, plane, taken, overrides.angles)
    )
    fields = []
    for column, columns, parts, axis in zip(plane, given, found, "xy", strict=True):
        listed = [each for each in columns[1:] if table.numbers(each)]
        sides = next((each for each in columns[1:] if each not in listed), None)
        name = table.names[columns[0]]
        fields.append(Field(column, name, axis, parts=tuple(listed) or parts, hemispheres=sides))
    whole = [field.column for field in fields if not field.parts]
    forms = dict(zip(whole, find_forms(table, whole, overrides.angles), strict=True))
    fields = [
        _with_unit(
            table, replace(field, form=forms.get(field.column, "decimal")), native, overrides
        )
        for field in fields
    ]
    if is_one_cell:
        fields = [replace(field, place=place) for place, field in enumerate(fields)]
    taken |= {column for field in fields for column in field.parts}
    if not overrides.angles:
        refuse_unread_parts(table, fields, taken)
    return with_hemispheres(table, fields, taken, overrides.hemisphere)


def _with_unit(table: Preview, field: Field, native: Unit, overrides: Overrides) -> Field:
    if not field.parts and field.form == "decimal":
        unit = _column_unit(table.label(field.column), overrides.units, native, "units")
    else:
        label, unit = table.label(field.column), DEGREE
        written = read_unit(overrides.units) if overrides.units else heading(label).unit
        is_german = not overrides.units and "grad" in heading(label).words
        if written and written.size != DEGREE.size and not is_german:
            raise UnitsError(
                f"{label} has minutes, which only degrees have, but is in {written.name}",
                Cure(": pass {units}, or {angles}", units="degrees", angles="decimal"),
            )
    return replace(field, unit=unit, factor=factor_between(unit, native))


def lettered_axis(cells: Sequence[str]) -> str | None:
    """The axis that the compass letters in some angles imply."""
    axes: Counter[str | None] = Counter()
    for cell in cells[:50]:
        with suppress(ValueError):
            axes[read_angle(cell)[1]] += 1
    del axes[None]
    return axes.most_common(1)[0][0] if axes else None

"""The shifts that an operation leaves out, each as a sentence for a warning."""

import re
from collections.abc import Iterator

from pyproj.crs import CoordinateOperation

from geokernels._gridfiles import are_all_absent, how_to_install
from geokernels._messages import Cure, Message
from geokernels._planning.datums import ELLIPSOIDAL, Datum, height_datum, position_datum
from geokernels._planning.operations import Operation
from geokernels._planning.system import System
from geokernels._proj_string import StepText, parse


class Omissions:
    """Of the operations between two systems."""

    def __init__(self, source: System, target: System) -> None:
        self._ends = source, target
        self._positions = position_datum(source), position_datum(target)
        one, other = height_datum(source), height_datum(target)
        self._heights = (one, other) if one and other else None

    def of(self, operation: Operation, dimensions: int) -> Message:
        """Empty if there is none. Heights matter only where z is given."""
        found = [next(self._in_position(operation), "")]
        if dimensions == 3:
            found.append(next(self._in_height(operation), ""))
        return Message.joined(". ", filter(None, found))

    def _in_position(self, operation: Operation) -> Iterator[str]:
        yield from _unused_bindings(operation, *self._positions, "+towgs84 or +nadgrids")
        if "ballpark geo" in operation.name.lower() and (names := _names(*self._positions)):
            yield (
                f"no datum shift from {names[0]} to {names[1]} is at hand for some or all of the "
                "points, so none was applied (a ballpark operation): they may be hundreds of "
                "metres off"
            )
        yield from _absent_grids(operation, self._ends, ("hgridshift", "gridshift", "xyzgridshift"))

    def _in_height(self, operation: Operation) -> Iterator[str]:
        yield from _absent_grids(operation, self._ends, ("vgridshift",))
        if not self._heights:
            return
        yield from _unused_bindings(operation, *self._heights, "+geoidgrids")
        if "ballpark vertical" in operation.name.lower() and (names := _names(*self._heights)):
            yield (
                f"no correction from {names[0]} to {names[1]} is at hand for some or all of the "
                "points, so none was applied (a ballpark operation): heights may be tens of "
                "metres off"
            )
        are_ellipsoidal = all(datum.name == ELLIPSOIDAL for datum in self._heights)
        if are_ellipsoidal and any(map(_shifts_position_alone, parse(operation.pipeline))):
            yield (
                f"{operation.name} shifts positions only, so ellipsoidal heights were carried to "
                "the other datum unchanged: they may be tens of metres off"
            )


def _names(one: Datum, other: Datum) -> list[str] | None:
    """None if either datum is unknown: then nothing says that they differ."""
    are_known = all(datum.is_named or datum.has_shift for datum in (one, other))
    if not (are_known or ELLIPSOIDAL in (one.name, other.name)):  # no vertical CRS is ellipsoidal
        return None
    return [datum.name if datum.is_named else "a datum without a name" for datum in (one, other)]


def _unused_bindings(operation: Operation, one: Datum, other: Datum, keys: str) -> Iterator[str]:
    if operation.accuracy == 0 or one.name == other.name and one.is_named:
        return
    for own, far in ((one, other), (other, one)):
        if not (own.binding and own.has_shift) or _uses(operation, own.binding):
            continue
        if far.binding and _values(far.binding) == _values(own.binding):
            continue  # there and back again
        cure = (
            Message(
                "transform to the shift's own target first",
                Cure(", or pin an operation with {operation}"),
            )
            if far.is_named
            else "name the other CRS's datum, as with +datum=WGS84 or an EPSG code"
        )
        yield Message(
            f"the shift {own.binding.name!r} that a CRS carries (as {keys}, or in its WKT) was "
            f"not applied; the points were transformed by {operation}: ",
            cure,
        )


def _values(binding: CoordinateOperation) -> list[float | str]:
    return [parameter.value for parameter in binding.params if parameter.value]


def _uses(operation: Operation, binding: CoordinateOperation) -> bool:
    """PROJ names an inverse by a prefix, or by exchanging the two ends."""
    exchanged = re.sub(r"(?<=from )(.*) to (.*)", r"\2 to \1", binding.name)
    return binding.name in operation.name or exchanged in operation.name


def _absent_grids(
    operation: Operation, ends: tuple[System, System], among: tuple[str, ...]
) -> Iterator[str]:
    if "@" not in operation.pipeline:
        return
    for step in parse(operation.pipeline):
        entries = (step.values.get("grids") or "").split(",")
        if step.name in among and are_all_absent(entries):
            names = [entry.removeprefix("@") for entry in entries]
            yield (
                f"the optional grid {' or '.join(names)} is not installed, so its shift was not "
                f"applied: {how_to_install(names, *ends)}"
            )


def _shifts_position_alone(step: StepText) -> bool:
    if step.name == "hgridshift":
        return step.values.get("grids") not in ("null", "@null")
    if step.name == "geogoffset":
        return "dh" not in step.values
    return "no_z_transform" in step.values or step.name == "push" and "v_3" in step.values

"""All that can be wrong with an operation's result. `verdicts.py` refuses it, or warns."""

import math
import re
from collections.abc import Iterator
from typing import Literal, NamedTuple

from pyproj.crs import CoordinateOperation

from geokernels._gridfiles import are_all_absent, how_to_install
from geokernels._kernels.core.pipeline import Pipeline
from geokernels._kernels.steps import Step
from geokernels._messages import Cure, Message
from geokernels._planning.datums import ELLIPSOIDAL, Datum, height_datum, position_datum
from geokernels._planning.frames import is_modern, needs_shift, reads_two_ways
from geokernels._planning.operations import Operation, leaves_out_geoid, leaves_out_shift
from geokernels._planning.system import System
from geokernels._proj_string import StepText, parse

Kind = Literal["caveat", "shift", "geoid", "label", "epoch"]
"""The result is right to its accuracy; positions or heights lack a correction; z is of no stated
kind; the operation needs an epoch."""

_TIME_PARAMETERS = re.compile(
    r"t_epoch|t_in|t_out|v_4|toff|tscale|order=[-\d,]*4|init=|defmodel|\bd(r?[xyz]|s|theta)\b"
)
_YEARS_OF_DRIFT = 20
_HARMLESS_DRIFT = 0.01
"""In metres. The versions of the ITRF state a millimetre, and drift apart by a few."""
UNKNOWN_SHIFT = 1000.0
"""The metres that two datums may lie apart."""


class Doubt(NamedTuple):
    kind: Kind
    message: Message
    metres: float = UNKNOWN_SHIFT
    """How far off the result may be, to compare with a raster's cell."""
    advice: str = ""
    """For a refusal that no grid would cure."""


def doubts_of(operation: Operation, source: System, target: System, has_z: bool) -> list[Doubt]:
    found = [next(_in_position(operation, source, target), None)]
    if has_z:
        found.append(next(_in_height(operation, source, target), None))
    return [doubt for doubt in found if doubt]


def _name(datum: Datum) -> str:
    return datum.name if datum.is_named else "a datum without a name"


def _in_position(operation: Operation, source: System, target: System) -> Iterator[Doubt]:
    for message in _absent_grids(operation, source, target, "hgridshift gridshift xyzgridshift"):
        yield Doubt("shift", message)
    if not leaves_out_shift(operation):
        if "BOUNDCRS" in source.wkt + target.wkt:
            datums = position_datum(source), position_datum(target)
            for message in _unused_bindings(operation, *datums, "+towgs84 or +nadgrids"):
                yield Doubt("caveat", message)
    elif needs_shift(source, target):
        one, other = position_datum(source), position_datum(target)
        advice = "If you know the shift to WGS 84, give it as +towgs84 in a PROJ string"
        if not all(datum.is_named or datum.has_shift for datum in (one, other)):
            twice = ", which may stand for WGS 84 or for the other datum"
            advice = (
                f"A CRS has only an ellipsoid{twice * reads_two_ways(source, target)}: give its "
                "EPSG code, or add +datum or +towgs84"
            )
        message = Message(
            f"no datum shift from {_name(one)} to {_name(other)} is at hand for some or all of "
            "the points; without one (a ballpark operation) they may be hundreds of metres off"
        )
        yield Doubt("shift", message, advice=advice)


def _in_height(operation: Operation, source: System, target: System) -> Iterator[Doubt]:
    for message in _absent_grids(operation, source, target, "vgridshift"):
        yield Doubt("geoid", message)
    if not ((one := height_datum(source)) and (other := height_datum(target))):
        return
    for message in _unused_bindings(operation, one, other, "+geoidgrids"):
        yield Doubt("geoid" if leaves_out_geoid(operation) else "caveat", message)
    if leaves_out_geoid(operation) and any(d.is_named or d.has_shift for d in (one, other)):
        message = Message(
            f"no correction from {_name(one)} to {_name(other)} is at hand for some or all of the "
            "points; without one (a ballpark operation) heights may be tens of metres off"
        )
        yield Doubt("geoid", message, advice="To keep z as it is, give a target without heights")
    ends = [end for end, datum in ((source, one), (target, other)) if datum.name == ELLIPSOIDAL]
    if ends and any(map(_shifts_position_alone, parse(operation.pipeline))):
        cause = f"{operation.name} shifts positions only, so ellipsoidal heights stay unchanged"
        if not all(map(is_modern, ends)):
            cure = Cure(", or pin an operation that has a vertical part with {operation}")
            message = Message(f"{cause} and may be tens of metres off: use 2-D systems", cure)
            yield Doubt("geoid", message)
        elif len(ends) == 2:
            yield Doubt("caveat", Message(cause))


def doubt_of_label(source: System, target: System) -> list[Doubt]:
    """For points with z, in this direction."""
    if source.has_height or not target.has_vertical_crs:
        return []
    message = Message(
        f"{source.name} does not say what z is, so it cannot be converted to {target.name}: start "
        'from a CRS with heights, such as 4979 for heights from GNSS or "EPSG:4326+5773" for '
        "heights above EGM96"
    )
    return [Doubt("label", message)]


def doubt_outside_area(operation: Operation) -> Doubt:
    message = Message(
        "some points lie outside the area of every datum shift at hand, and got the nearest: "
        f"{operation} within its area",
        Cure("; to choose one yourself, pass {operation}"),
    )
    return Doubt("caveat", message, 100.0)


def may_change_with_time(pipeline: str) -> bool:
    """If not, its steps need not be made to know it."""
    return bool(_TIME_PARAMETERS.search(pipeline))


def timed_steps(pipeline: Pipeline) -> list[Step]:
    """Those with a `drift`, in metres a year. Most have a `reference`, the year it counts from."""
    steps = []
    for step in pipeline.steps:
        while inner := getattr(step, "step", None) or getattr(step, "inner", None):
            step = inner
        steps.append(step)
    return [step for step in steps if getattr(step, "drift", 0.0)]


def doubt_of_epoch(
    operation: Operation, pipeline: Pipeline | None, has_epoch: bool, has_others: bool
) -> list[Doubt]:
    """`pipeline` is None if the operation is known not to change with time."""
    steps = timed_steps(pipeline) if pipeline else []
    if has_epoch:
        if steps or operation.accuracy == 0 or pipeline and pipeline.changes_epoch:
            return []
        return [Doubt("caveat", Message(f"the epoch has no effect on {operation}"))]
    if "v_4=" in operation.pipeline:
        return []  # it sets its own
    if has_others and any(getattr(step, "needs_epoch", False) for step in steps):
        return []  # it has no result, so the next operation takes the point
    drift = _YEARS_OF_DRIFT * sum(getattr(step, "drift", 0.0) for step in steps)
    if drift <= max(operation.accuracy or 0.0, _HARMLESS_DRIFT):
        return []
    size = f", by up to {drift:.2g} m in {_YEARS_OF_DRIFT} years" * math.isfinite(drift)
    message = Message(
        f"no epoch was given, and the operation changes with time{size} ({operation})",
        Cure(": pass the date of the coordinates as {epoch}"),
    )
    return [Doubt("epoch", message, min(drift, 10.0))]


def _unused_bindings(
    operation: Operation, one: Datum, other: Datum, keys: str
) -> Iterator[Message]:
    if operation.accuracy == 0 or one.name == other.name and one.is_named:
        return
    for own, far in ((one, other), (other, one)):
        if not (own.binding and own.has_shift) or _uses(operation, own.binding):
            continue
        if far.shift == own.shift:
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
            f"the shift {own.binding.name!r} that a CRS carries (as {keys}, or in its WKT) is "
            f"not applied by {operation}: ",
            cure,
        )


def _uses(operation: Operation, binding: CoordinateOperation) -> bool:
    """PROJ names an inverse by a prefix, or by exchanging the two ends."""
    exchanged = re.sub(r"(?<=from )(.*) to (.*)", r"\2 to \1", binding.name)
    return binding.name in operation.name or exchanged in operation.name


def _absent_grids(
    operation: Operation, source: System, target: System, among: str
) -> Iterator[Message]:
    if "@" not in operation.pipeline:
        return
    for step in parse(operation.pipeline):
        entries = (step.values.get("grids") or "").split(",")
        if step.name in among.split() and are_all_absent(entries):
            names = [entry.removeprefix("@") for entry in entries]
            yield Message(
                f"the optional grid {' or '.join(names)} is not installed, so its shift is "
                f"missing: {how_to_install(names, source, target)}"
            )


def _shifts_position_alone(step: StepText) -> bool:
    if step.name == "hgridshift":
        return step.values.get("grids") not in ("null", "@null")
    if step.name == "geogoffset":
        return "dh" not in step.values
    return "no_z_transform" in step.values or step.name == "push" and "v_3" in step.values

"""Narrow the candidates by `operation=` and `accuracy=`."""

import re
from numbers import Integral, Real
from typing import Any

import pyproj

from geokernels._errors import CRSError, InputError, UnsupportedError
from geokernels._planning.operations import (
    Listing,
    Operation,
    candidates,
    error_of,
    leaves_out_shift,
    listing,
)
from geokernels._planning.shifts import offered
from geokernels._planning.system import System
from geokernels._proj_string import StepText, parse

Pin = int | Operation | None


def read_pin(operation: Any) -> Pin:
    if operation is None or isinstance(operation, Operation):
        return operation
    if isinstance(operation, Integral) and not isinstance(operation, bool):
        return int(operation)
    if isinstance(operation, str) and (
        match := re.fullmatch(r"\s*(?:EPSG::?)?([0-9]{1,9})\s*", operation, re.I)
    ):
        return int(match[1])
    raise InputError(
        f"operation must be an EPSG code or an entry of .operations, not {operation!r:.80}; "
        "for a PROJ string, use Transformer.from_pipeline"
    )


def read_accuracy(accuracy: Any) -> float | None:
    if accuracy is None:
        return None
    if isinstance(accuracy, bool) or not isinstance(accuracy, Real) or not float(accuracy) >= 0:
        raise InputError(f"accuracy must be a number of metres, 0 or more, not {accuracy!r:.80}")
    return float(accuracy)


def allowed(
    source: System, target: System, found: Listing, pin: Pin, accuracy: float | None
) -> tuple[Operation, ...]:
    operations = (
        (found.usable or candidates(source, target))
        if pin is None
        else (_pinned(source, target, pin),)
    )
    if accuracy is None:
        return operations
    if good := tuple(each for each in operations if error_of(each) <= accuracy):
        return tuple(each for each in good if not leaves_out_shift(each)) or good
    message = (
        f"no operation from {source.name} to {target.name} is accurate to {accuracy:g} m: the "
        f"{'best' if pin is None else 'one asked for'} is {min(operations, key=error_of)}"
    )
    unavailable = found.unavailable if pin is None else ()
    better = [each for each in unavailable if error_of(each.operation) <= accuracy]
    raise CRSError(f"{message}. {better[0]}" if better else message)


def _pinned(source: System, target: System, pin: int | Operation) -> Operation:
    for search, superseded in ((offered, False), (listing, False), (offered, True)):
        usable, unavailable = search(source, target, superseded=superseded)
        if found := _matching(usable, pin):
            return found
        lacking = {each.operation: each for each in unavailable}
        if found := _matching(tuple(lacking), pin):
            raise UnsupportedError(str(lacking[found]))
    on_offer = offered(source, target).usable or candidates(source, target)
    codes = dict.fromkeys(str(each.code) for each in on_offer if each.code)
    raise CRSError(
        f"{pin.name if isinstance(pin, Operation) else f'EPSG:{pin}'} is no operation from "
        f"{source.name} to {target.name}; the codes on offer are: {', '.join(codes) or 'none'}. "
        "`geokernels operations FROM TO` describes them"
    )


def _matching(operations: tuple[Operation, ...], pin: int | Operation) -> Operation | None:
    if isinstance(pin, Operation):
        # One that was stored by another version may differ in its name or its accuracy.
        alike = [
            each for each in operations if each.area == pin.area and _shifts(each) == _shifts(pin)
        ]
        return min(alike, key=lambda each: (each != pin, each.name != pin.name), default=None)
    if exact := [each for each in operations if each.code == pin]:
        return exact[0]
    parts = _parts(pin)
    return next((each for each in operations if pin in each._codes or parts <= each._codes), None)


def _shifts(operation: Operation) -> list[StepText]:
    return [step for step in parse(operation.pipeline) if step.name not in ("push", "pop", "noop")]


def _parts(code: int) -> set[int]:
    """An EPSG chain of operations loses its own code inside a longer chain, and keeps theirs."""
    try:
        steps = pyproj.crs.CoordinateOperation.from_epsg(code).to_json_dict().get("steps", [])
    except pyproj.exceptions.CRSError:
        steps = []
    return {step["id"]["code"] for step in steps if "id" in step} or {code}

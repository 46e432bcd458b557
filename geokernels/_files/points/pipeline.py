"""The ends of a `--pipeline`, which may name no CRS."""

import math
from collections.abc import Sequence
from typing import NamedTuple

from geokernels._arrays.quantity import Quantity
from geokernels._errors import CRSError, InputError
from geokernels._files.points.request import Request
from geokernels._labels.units import METRE, unit_of_size
from geokernels._planning.system import System, is_same, system
from geokernels._points.transformer import Transformer, coordinates_at_ends
from geokernels._proj_string import StepText, parse

_STAND_INS = {
    "geographic": "+proj=longlat +ellps=WGS84",
    "projected": "+proj=eqc +ellps=WGS84",
    "geocentric": "+proj=geocent +ellps=WGS84",
}


class End(NamedTuple):
    system: System
    quantities: Sequence[Quantity]
    is_known: bool
    """If not, the system only tells the kind of coordinates."""


def pipeline_ends(transformer: Transformer, request: Request) -> tuple[End, End]:
    """`--from` and `--to` may name them, but change nothing in what is computed."""
    if request.operation or request.accuracy is not None:
        raise InputError("--pipeline is the operation: leave out --operation and --accuracy")
    text = transformer.operations[0].pipeline
    steps = [] if transformer.source or not text else parse(text)
    takes, gives = coordinates_at_ends(transformer)
    return (
        _end("--from", request.source, transformer.source, takes, _is_geocentric(steps, True)),
        _end("--to", request.target, transformer.target, gives, _is_geocentric(steps[::-1], False)),
    )


def _is_geocentric(steps: Sequence[StepText], is_start: bool) -> bool:
    for step in steps[:1]:
        if step.name in ("cart", "geocent"):
            return step.inverse == is_start
        return step.name == "molobadekas" or step.name == "helmert" and "theta" not in step.values
    return False


def _end(
    flag: str, given: str | None, own: object, quantities: Sequence[Quantity], is_geocentric: bool
) -> End:
    unit = quantities[0].unit
    if own is not None:
        if given and not is_same(system(given), system(own)):
            raise CRSError(f"the operation has {system(own).name} at that end: leave out {flag}")
        return End(system(own), quantities, True)
    if given is None:
        kind = "geographic" if unit and unit.kind == "angle" else "projected"
        return End(system(_STAND_INS["geocentric" if is_geocentric else kind]), quantities, False)
    named = system(given)
    if unit is None and not named.is_angular:
        quantities = [each._replace(unit=unit_of_size(METRE, named.unit)) for each in quantities]
    elif (
        unit is None
        or not math.isclose(unit.size, named.unit)
        or named.is_angular != (unit.kind == "angle")
    ):
        has = unit.name if unit else "plain numbers"
        raise CRSError(f"the pipeline has {has} where {named.name} has not: leave out {flag}")
    return End(named, quantities, True)

"""An operation that is given by itself: as a PROJ string, a code, WKT or PROJJSON."""

import re
from dataclasses import replace
from typing import Any

import pyproj
from pyproj.crs import CoordinateOperation

from geokernels._errors import CRSError, InputError, UnsupportedError
from geokernels._messages import Cure
from geokernels._planning.assemble import assemble
from geokernels._planning.offline import offline
from geokernels._planning.operations import Operation, as_unavailable, entry_of, operation_of
from geokernels._planning.system import System, proj_reason, system
from geokernels._proj_string import is_proj_string

_SWAP = " +step +proj=axisswap +order=2,1"


@offline()
def read_operation(given: Any) -> tuple[Operation, tuple[System, System] | None]:
    """The operation, and its source and target if it names them."""
    if isinstance(given, Operation):
        return replace(given, fallback=False), None
    text = f"EPSG:{given}" if type(given) is int else given
    if isinstance(given, CoordinateOperation):
        text = given.to_wkt()
    if not isinstance(text, str):
        raise InputError(
            f"a pipeline is a PROJ string, or an operation's code or WKT, not {given!r:.80}"
        )
    if is_proj_string(text):
        return Operation("pipeline", None, None, None, text), None
    try:
        found = pyproj.Transformer.from_pipeline(text)
    except pyproj.exceptions.ProjError as error:
        _blame_grids(text)
        raise CRSError(
            f"{text!r:.200} is no coordinate operation that PROJ can describe: "
            f"{proj_reason(error)}. For a CRS, use Transformer(source, target)"
        ) from None
    operation = operation_of(entry_of(found))
    if found.source_crs is None or found.target_crs is None:
        return operation, None
    if min(len(crs.axis_info) for crs in (found.source_crs, found.target_crs)) < 2:
        raise CRSError(
            f"{operation.name} leads from or to heights alone",
            Cure(
                ": make a Transformer between compound or 3-D systems, such as "
                '"EPSG:4326+5773", and give it this code as {operation}'
            ),
        )
    ends = system(found.source_crs), system(found.target_crs)
    steps = operation.pipeline.removeprefix("+proj=pipeline")
    steps = steps if steps != operation.pipeline else f" +step {steps}"
    head, tail = (_SWAP * _is_y_first(end.crs) for end in ends)
    return replace(operation, pipeline=f"+proj=pipeline{head}{steps}{tail}"), ends


def _is_y_first(crs: pyproj.CRS) -> bool:
    x_first = pyproj.Transformer.from_crs(crs, crs, always_xy=True).source_crs
    return x_first is not None and x_first.axis_info[0].name != crs.axis_info[0].name


def _blame_grids(text: str) -> None:
    """Raise if a missing or damaged grid is why PROJ refuses an operation."""
    code = re.fullmatch(r"\s*(\w+):(\w+)\s*", text)
    try:
        operation = (
            CoordinateOperation.from_authority(code[1], code[2])
            if code
            else CoordinateOperation.from_string(text)
        )
    except pyproj.exceptions.CRSError:
        return
    if (lacking := as_unavailable(operation)).files:
        raise UnsupportedError(str(lacking))
    if operation.grids:
        assemble(lacking.operation.pipeline)

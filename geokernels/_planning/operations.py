"""The candidate operations between two systems."""

import math
import re
import warnings
from contextlib import suppress
from dataclasses import dataclass, field, replace
from typing import Any, NamedTuple

import pyproj
from pyproj.exceptions import ProjError
from pyproj.transformer import TransformerGroup

from geokernels._errors import CRSError, UnsupportedError
from geokernels._gridfiles import how_to_install, is_missing
from geokernels._gridfiles.installing import by_hand
from geokernels._gridfiles.plan_cache import cached_until_grids_change
from geokernels._gridfiles.proj_data import grid_operation_code
from geokernels._pickling import Stored
from geokernels._planning.corrections import keeping_heights, with_true_accuracy
from geokernels._planning.extra_methods import restore, stand_in
from geokernels._planning.libproj import Entry, without_missing_grids
from geokernels._planning.offline import offline
from geokernels._planning.system import System, is_same, proj_reason
from geokernels._proj_string import grid_entries, with_plus_signs

_NORMALISED = " (with axis order normalized for visualization)"
_AXIS_CHANGE = re.compile(r"(Inverse of )?axis order change \([^)]*\)( \+ |$)", re.I)


@dataclass(frozen=True)
class Operation(Stored):
    """One way from a source CRS to a target: an entry of `Transformer.operations`.

    Attributes
    ----------
    name : str
        As in PROJ's database.
    code : int or None
        The EPSG code of its datum shift, or else of its projection, if it has just one.
    accuracy : float or None
        In metres; None if unknown.
    area : (west, south, east, north) or None
        Its area of use, in degrees.
    pipeline : str
        The operation as a PROJ string.
    area_name : str
        The area of use in words.
    fallback : bool
        Whether pyproj computes it, because `fallback=True` was needed.
    """

    _kind = "Operation"

    name: str
    code: int | None
    accuracy: float | None
    area: tuple[float, float, float, float] | None
    pipeline: str
    area_name: str = ""
    fallback: bool = field(default=False, compare=False)
    _codes: frozenset[int] = field(default=frozenset(), repr=False, compare=False)
    _rank: int = field(default=0, repr=False, compare=False)

    def __str__(self) -> str:
        code = f" (EPSG:{self.code})" if self.code else ""
        accuracy = "unknown" if self.accuracy is None else f"{self.accuracy:g} m"
        return f"{self.name}{code}, accuracy {accuracy}{', run by pyproj' * self.fallback}"


BY_WAY_OF_WGS84, BALLPARK = 1, 2
"""Ranks of operations that get only the points which none of a lower rank holds."""


def leaves_out_shift(operation: Operation) -> bool:
    return "ballpark geo" in operation.name.lower()


def leaves_out_geoid(operation: Operation) -> bool:
    return "ballpark vertical" in operation.name.lower()


def error_of(operation: Operation) -> float:
    return math.inf if operation.accuracy is None else operation.accuracy


class Unavailable(NamedTuple):
    """An operation that lacks grid files."""

    operation: Operation
    files: tuple[str, ...]
    is_published: bool = True
    """Whether PROJ distributes them."""
    cure: str = ""
    """How to install them. Made with the listing, as a pickle warns without PROJ's database."""

    def __str__(self) -> str:
        return (
            f"{self.operation} needs the grid {' and '.join(self.files)}, which is not installed: "
            + (self.cure or by_hand(self.files))
        )


class Listing(NamedTuple):
    usable: tuple[Operation, ...]
    """In PROJ's order of relevance."""
    unavailable: tuple[Unavailable, ...]


def candidates(source: System, target: System) -> tuple[Operation, ...]:
    """Those that can be used, of which there is at least one."""
    usable, unavailable = listing(source, target)
    if usable:
        return usable
    if unavailable:
        raise UnsupportedError(f"from {source.name} to {target.name}, {unavailable[0]}")
    raise CRSError(f"no operation leads from {source.name} to {target.name}")


def listing(source: System, target: System, *, superseded: bool = False) -> Listing:
    return _listing(source, target, superseded)


@cached_until_grids_change
@offline()
def _listing(source: System, target: System, superseded: bool) -> Listing:
    try:
        entries, unusable = _search(stand_in(source.crs), stand_in(target.crs), superseded)
    except ProjError as error:
        raise CRSError(
            f"no operation from {source.name} to {target.name}: {proj_reason(error)}"
        ) from None
    operations = [
        replace(each, pipeline=keeping_heights(each.pipeline, source, target))
        for each in map(operation_of, sorted(entries, key=_is_falsely_exact))
    ]
    if not operations and is_same(source, target):  # PROJ has none for a local CRS
        operations = [Operation("No change", None, 0.0, None, "+proj=noop")]
    listed = [
        Unavailable(operation, tuple(filter(is_missing, grid_entries(operation.pipeline))))
        for operation in operations
    ]
    pair = () if superseded else (source, target)  # no superseded grid is fetched
    lacking = [*listed, *map(as_unavailable, unusable)]
    return Listing(
        tuple(each.operation for each in listed if not each.files),
        tuple(
            each._replace(cure=how_to_install(each.files, *pair)) for each in lacking if each.files
        ),
    )


def _is_falsely_exact(entry: Entry) -> bool:
    """Such an operation goes last, as PROJ's other ballpark operations do."""
    return entry.accuracy == 0 and with_true_accuracy(entry).accuracy != 0


def _search(
    source: pyproj.CRS, target: pyproj.CRS, superseded: bool
) -> tuple[list[Entry], list[Any]]:
    """What PROJ would choose among, and the operations that it cannot run."""
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            group = TransformerGroup(source, target, always_xy=True, allow_superseded=superseded)
    except (ProjError, IndexError) as error:
        # The group fails whole for one damaged grid, or if the best method is one that PROJ lacks.
        if entries := without_missing_grids(source, target):
            return entries, []
        raise (
            error if isinstance(error, ProjError) else ProjError("PROJ lacks its method")
        ) from None
    entries = None
    if group.unavailable_operations:
        entries = without_missing_grids(source, target, superseded)
    if entries is None:
        entries = [entry_of(transformer) for transformer in group.transformers]
    return entries, group.unavailable_operations


def as_unavailable(operation: pyproj.crs.CoordinateOperation) -> Unavailable:
    definition = ""
    with suppress(pyproj.exceptions.CRSError):
        definition = operation.to_proj4() or ""
    entry = _entry(operation, operation.name, definition)
    grids = [grid for grid in operation.grids if not grid.available and is_missing(grid.short_name)]
    files = tuple(grid.short_name for grid in grids)
    return Unavailable(operation_of(entry), files, all(grid.url for grid in grids))


def entry_of(transformer: pyproj.Transformer) -> Entry:
    definition = transformer.definition
    if "grids=" in definition:  # which has lost the quotes around a path with spaces
        definition = transformer.to_proj4() or definition
    return _entry(transformer, transformer.description, definition)


def _entry(operation: Any, name: str, definition: str) -> Entry:
    area = operation.area_of_use
    bounds, place = (area.bounds, area.name) if area else (None, "")
    place = "" if place == "undefined" else place  # pyproj's word for an area without a name
    return Entry(name, operation.accuracy, bounds, place, definition, operation.to_json() or "{}")


def operation_of(entry: Entry) -> Operation:
    entry = with_true_accuracy(entry)
    whole = entry.content
    steps = [s for s in whole.get("steps", [whole]) if not _AXIS_CHANGE.match(s.get("name", ""))]
    shifts = [step for step in steps if step.get("type") != "Conversion"]
    main = [step for step in shifts if _moves_datum(step)] or shifts or steps
    return Operation(
        _AXIS_CHANGE.sub("", entry.name.replace(_NORMALISED, "")).removesuffix(" + ") or entry.name,
        _code(main[0]) if len(main) == 1 else None,
        entry.accuracy if entry.accuracy >= 0 else None,
        entry.area if entry.area and entry.area[0] >= -180 else None,
        with_plus_signs(restore(entry.definition)),
        entry.area_name,
        _codes=frozenset(filter(None, map(_code, [whole, *steps]))),
    )


def _moves_datum(step: dict[str, Any]) -> bool:
    """Not so a change of prime meridian, or a shift by zero between twin datums."""
    turns = "Longitude rotation" in step.get("method", {}).get("name", "")
    return not turns and any(parameter["value"] for parameter in step.get("parameters", []))


def _code(step: dict[str, Any]) -> int | None:
    for identifier in step.get("ids", [step["id"]] if "id" in step else []):
        if "EPSG" in identifier["authority"] and isinstance(identifier["code"], int):
            return identifier["code"]
    if any(isinstance(parameter["value"], str) for parameter in step.get("parameters", [])):
        return grid_operation_code(step["name"].removeprefix("Inverse of "))
    return None

"""A job's transformation from one source CRS, and what it has seen of the points."""

import math
from collections.abc import Callable, Iterable, Sequence
from functools import cached_property
from threading import Lock
from typing import Any, NamedTuple

import numpy as np

from geokernels._arrays.quantity import Quantity, coordinates_between, surface_of
from geokernels._errors import CRSError, InputError
from geokernels._files import heights
from geokernels._files.request import Request
from geokernels._files.source_crs import name_of
from geokernels._labels.units import METRE, Unit, conversion, unit_of_size
from geokernels._messages import Cure, Message, Part
from geokernels._planning.operations import Operation
from geokernels._planning.system import System, is_same, system
from geokernels._points.area_of_use import Sample, check_areas
from geokernels._points.transformer import Transformer, coordinates_at_ends, operations_used
from geokernels._proj_string import StepText, parse

_WATCHED = 64
"""Vertices of each block of geometries or of a cloud, for the report."""
_STAND_INS = {
    "geographic": "+proj=longlat +ellps=WGS84",
    "projected": "+proj=eqc +ellps=WGS84",
    "geocentric": "+proj=geocent +ellps=WGS84",
}


class End(NamedTuple):
    system: System
    quantities: Sequence[Quantity]
    is_known: bool = True
    """If not, the system only tells the kind of coordinates that a pipeline has there."""

    def name(self, otherwise: str) -> str:
        return name_of(self.system) if self.is_known else otherwise

    @property
    def metres_per_unit(self) -> float:
        """Of x and y."""
        if self.is_known or not (unit := self.quantities[0].unit):
            return self.system.metres_per_unit
        return self.system.metres_per_unit * unit.size / self.system.unit


class Transformation:
    def __init__(self, request: Request, source: System | None) -> None:
        """With a pipeline, `source` is the file's own CRS, if it states one."""
        self._request = request
        if request.pipeline is None:
            assert source
            target = system(request.target)
            self.transformer = self._between(source, target)
            self.start, self.end = map(End, (source, target), coordinates_between(source, target))
        else:
            self.transformer = Transformer.from_pipeline(
                request.pipeline, tmerc=request.tmerc, fallback=request.fallback
            )
            self.start, self.end = _pipeline_ends(self.transformer, request, source)
        self.is_bare = request.pipeline is not None and not self.transformer.source
        """Whether it is a pipeline that names no CRS."""
        self.source, self.target = self.start.system, self.end.system
        self.is_geocentric = "geocentric" in (self.source.kind, self.target.kind)
        self._operations: dict[Operation, None] = {}
        self._has_glanced = False
        self.to_swap: Part = ""
        """How to exchange x and y, where the user can."""
        self._sample, self._lock = Sample(), Lock()

    def _between(self, source: System, target: System) -> Transformer:
        names = ("operation", "accuracy", "allow_ballpark", "tmerc", "fallback")
        return Transformer(source, target, **{name: getattr(self._request, name) for name in names})

    @cached_property
    def mover(self) -> Any:
        """For geometries. As in a cloud, a z of no stated unit has that of a map's x and y."""
        from geokernels.geometry._mover import Mover

        request, source, transformer = self._request, self.source, self.transformer
        if request.pipeline is None and heights.takes_for_ellipsoidal(source, self.target):
            units = request.z_units
            metres = conversion(units, METRE, "z") if units else heights.usual_unit(source)
            if metres != 1:
                source = system(heights.with_ellipsoidal_heights(source.crs, metres))
                transformer = self._between(source, self.target)
        options: Any = {"tolerance": request.tolerance, "vertices_only": request.vertices_only}
        return Mover(transformer, watch=self.glance, ends=(source, self.target), **options)

    @property
    def units(self) -> list[Unit]:
        """Of the results."""
        return [quantity.unit or METRE for quantity in self.end.quantities]

    @property
    def reads_height(self) -> bool:
        """Whether a table's z is used, if it has one."""
        is_asked = self._request.z or self.is_bare
        return bool(is_asked) or self.source.has_height or self.target.kind == "geocentric"

    @cached_property
    def label_with_z(self) -> System:
        return heights.label_with_z(self.source, self.target)

    def with_z(self, *, is_column: bool = False) -> None:
        """Refuse heights of no stated kind. Those in a column or beside longitudes pass for
        ellipsoidal ones; on a map they seldom are."""
        kind = self._request.z_kind
        is_usual = is_column or self.source.is_angular and not kind
        refusal = heights.unknown_z(self.source, self.target, is_usual or kind == "ellipsoidal")
        if refusal and self._request.pipeline is None:
            raise refusal

    def without_height(self, has_column: Callable[[], bool]) -> None:
        """For a table in which none is read. Its heights must not seem converted."""
        source, target, cure = self.source, self.target, Cure(": name its column with {z}")
        if self.is_geocentric:
            raise InputError("a geocentric CRS needs the height or Z", cure)
        if not source.has_height and surface_of(target) == "geoid" and has_column():
            self.with_z()
        self._request.refuse(("z_units", "z_kind"), "here, as no height is read")
        verticals = [each.crs.sub_crs_list[1:] for each in (source, target)]
        if source.has_height and target.has_height and verticals[0] != verticals[1]:
            raise InputError(
                f"found no height to convert to {target.name}",
                cure,
                Cure(", or give {target} a CRS without heights"),
            )

    def watch(self, points: Sequence[np.ndarray], bad: np.ndarray) -> None:
        """Note where they lie, and which operations they get, but for the `bad` ones."""
        used = [np.delete(values, bad) for values in points] if len(bad) else points
        if len(used[0]):
            self._operations |= dict.fromkeys(operations_used(self.transformer, *used))
        self._sample.add(points)

    def glance(self, vertices: Any) -> None:
        """The same for a few of many vertices, from any thread."""
        few = np.array([values[:: len(values) // _WATCHED | 1] for values in vertices])
        gains_meaning = self.target.has_height and not self.source.has_height
        if gains_meaning and len(few) > 2 and not np.isnan(vertices[2]).all():
            self.with_z()
        with self._lock:
            self._has_glanced = True
            self._sample.add(list(few[: 3 if self.is_geocentric else 2]))

    def check_areas(self) -> None:
        """Of the points so far."""
        request, points = self._request, self._sample.points
        if points.size and self.start.is_known and not request.allow_outside:
            check_areas(points, self.source, self.target, request.fallback, self.to_swap)

    @property
    def operations(self) -> Iterable[Operation]:
        """Those that were used."""
        if (points := self._sample.points).size and self._has_glanced:
            return operations_used(self.transformer, *points)
        return self._operations


def _pipeline_ends(transformer: Transformer, request: Request, label: System | None) -> list[End]:
    """The source and the target may name them, but change nothing in what is computed."""
    request.refuse(("operation", "accuracy"), "to a pipeline, which is the operation")
    text = transformer.operations[0].pipeline
    steps = [] if transformer.source or not text else parse(text)
    takes, gives = coordinates_at_ends(transformer)
    source, wrong_source = request.source, Message(": leave out ", Cure.naming("source"))
    if label and not source and not request.allow_override:
        cure = Cure(": if the file's CRS is wrong, pass {allow_override}", allow_override=True)
        source, wrong_source = label.wkt, Message(cure)
    wrong_target = Message(": leave out ", Cure.naming("target"))
    return [
        _end(source, wrong_source, transformer.source, takes, steps, is_start=True),
        _end(request.target, wrong_target, transformer.target, gives, steps[::-1], is_start=False),
    ]


def _is_geocentric(steps: Sequence[StepText], is_start: bool) -> bool:
    for step in steps[:1]:
        if step.name in ("cart", "geocent"):
            return step.inverse == is_start
        return step.name == "molobadekas" or step.name == "helmert" and "theta" not in step.values
    return False


def _end(
    given: str | None,
    cure: Message,
    own: object,
    quantities: Sequence[Quantity],
    steps: Sequence[StepText],
    *,
    is_start: bool,
) -> End:
    """`steps` begin at this end."""
    unit, is_geocentric = quantities[0].unit, _is_geocentric(steps, is_start)
    if own is not None:
        if given and not is_same(system(given), system(own)):
            raise CRSError(f"the operation has {system(own).name} at that end", cure)
        return End(system(own), quantities)
    if given is None:
        kind = "geographic" if unit and unit.kind == "angle" else "projected"
        return End(system(_STAND_INS["geocentric" if is_geocentric else kind]), quantities, False)
    named = system(given)
    is_plane_fit = steps and all(s.name == "helmert" and "theta" in s.values for s in steps)
    if (unit is None or is_plane_fit) and not named.is_angular:  # these serve any unit
        quantities = [each._replace(unit=unit_of_size(METRE, named.unit)) for each in quantities]
    elif (
        unit is None
        or not math.isclose(unit.size, named.unit)
        or named.is_angular != (unit.kind == "angle")
    ):
        has = unit.name if unit else "plain numbers"
        raise CRSError(f"the pipeline has {has} where {named.name} has not", cure)
    return End(named, quantities)

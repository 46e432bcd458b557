"""From one of pyproj's transformers to the kernels that can stand in for it."""

import re
from functools import cached_property, lru_cache
from typing import Any

import pyproj
from pyproj.exceptions import ProjError

from geokernels._engine.dispatch import Dispatcher
from geokernels._engine.kernel import Kernel, Runner
from geokernels._errors import GeokernelsError, UnsupportedError, collected_warnings
from geokernels._gridfiles import find_grid, is_missing
from geokernels._gridfiles.proj_data import pyproj_folders
from geokernels._kernels.core.pipeline import Pipeline
from geokernels._kernels.steps import inverted
from geokernels._kernels.steps.rotated_pole import RotatedPole
from geokernels._planning.assemble import assemble, in_degrees
from geokernels._planning.operations import listing
from geokernels._planning.route import Route, route
from geokernels._planning.system import system
from geokernels._proj_string import grid_entries
from geokernels.compat._agreement import AsProj, can_agree
from geokernels.compat._borders import first_attempts_off_borders
from geokernels.compat._definitions import as_pipeline
from geokernels.compat._ends import End, crs_end, metres_per_unit, start_of
from geokernels.compat._identity import Identity
from geokernels.compat._substitute import TOLERANCE, Substitute


def steering(arguments: Any) -> list[str]:
    """The arguments of `from_crs` that make PROJ choose otherwise than we can."""
    names = [n for n in ("area_of_interest", "authority", "only_best") if getattr(arguments, n)]
    return names + ["allow_ballpark"] * (arguments.allow_ballpark is False)


def _refuse_grids_hidden_from_pyproj(definition: str) -> None:
    for name in (entry.lstrip("@") for entry in grid_entries(definition)):
        if find_grid(name) != find_grid(name, pyproj_folders()):
            raise UnsupportedError(
                f"geokernels would use the grid {name}, which pyproj does not see"
            )


class _OneOperation:
    """PROJ has chosen, and its definition has the axis order."""

    def __init__(self, definition: str) -> None:
        is_crs = "pipeline" not in definition and re.search("towgs84|nadgrids", definition)
        self.definition = as_pipeline(definition) if is_crs else definition
        _refuse_grids_hidden_from_pyproj(self.definition)
        with collected_warnings() as warnings:
            bare = assemble(self.definition)
        self.pipeline = in_degrees(bare)
        self.ends = start_of(self.pipeline), start_of(self.pipeline.reversed())
        # pyproj takes the rotated side for plain numbers, and converts nothing there.
        outermost = [*map(inverted, bare.steps[:1]), *bare.steps[-1:]]
        self.differs = any(isinstance(step, RotatedPole) for step in outermost)
        self.differs |= bool(warnings)  # PROJ may not ignore a parameter in both directions

    def would_download(self) -> bool:
        names = (entry.lstrip("@") for entry in grid_entries(self.definition))
        return any(name != "null" and is_missing(name) for name in names)

    def runner(self, inverse: bool, dimensions: int, inputs: int) -> Runner | None:
        if self.differs or (inputs > dimensions and self.pipeline.changes_epoch):
            return None
        return _kernel(self.pipeline, inverse, dimensions, inputs)


class _Choice:
    """PROJ chooses for each point."""

    def __init__(self, arguments: Any) -> None:
        if by := " and ".join(steering(arguments)):
            raise UnsupportedError(f"geokernels cannot choose among operations by {by}")
        pair = [pyproj.CRS(text.decode()) for text in (arguments.crs_from, arguments.crs_to)]
        self._systems = system(pair[0]), system(pair[1])
        accuracy = None if arguments.accuracy is None else float(arguments.accuracy)
        self.route: Route = route(*self._systems, accuracy=accuracy, purpose="pyproj")
        for operation in self.route.operations:
            _refuse_grids_hidden_from_pyproj(operation.pipeline)
        self.ends = crs_end(pair[0], arguments.always_xy), crs_end(pair[1], arguments.always_xy)
        outcomes = (plan.outcome for plan in self.route.plans)
        self.pipeline = next(each for each in outcomes if isinstance(each, Pipeline))

    def would_download(self) -> bool:
        return bool(listing(*self._systems).unavailable)

    def runner(self, inverse: bool, dimensions: int, inputs: int) -> Runner | None:
        if dimensions < 3 and any(end.needs_z for end in self.ends):
            return None

        def kernel(number: int) -> Kernel:
            return _kernel(self.route.plans[number].pipeline, inverse, dimensions, inputs)

        native = self.route.runner(inverse, dimensions, inputs)
        if not isinstance(native, Dispatcher):
            return kernel(0)
        # About a millimetre. The areas of geocentric points are in degrees.
        margin = 1e-3 if self._systems[inverse].kind == "projected" else 1e-8
        return native.choosing_by(first_attempts_off_borders(native.table, margin), kernel)


def _kernel(pipeline: Pipeline, inverse: bool, dimensions: int, inputs: int) -> Kernel:
    formula = AsProj(pipeline.reversed() if inverse else pipeline).transform
    return Kernel(formula, dimensions, inputs=inputs)


class SubstituteFactory:
    """Makes a substitute for each form of call. Shared among equal transformers."""

    def __init__(self, identity: Identity) -> None:
        self._has_network = identity.has_network
        self._substitutes: dict[tuple[bool, bool, bool, bool], Substitute | None] = {}
        self.planned: _OneOperation | _Choice | None = None
        self.refusal = ""
        """Why our kernels cannot run it."""
        try:
            with collected_warnings():
                if identity.arguments and identity.arguments.force_over:
                    raise UnsupportedError("geokernels has no force_over")
                if identity.definition:
                    self.planned = _OneOperation(identity.definition)
                elif identity.arguments:
                    self.planned = _Choice(identity.arguments)
                else:
                    raise UnsupportedError("PROJ has no definition of this operation")
        except (GeokernelsError, ProjError) as error:
            self.refusal = str(error)

    @cached_property
    def is_ours(self) -> bool:
        return self.planned is not None and not (
            self._has_network and self.planned.would_download()
        )

    def runner(self, inverse: bool, dimensions: int, has_time: bool) -> Runner | None:
        if not (self.planned and self.is_ours):
            return None
        if not can_agree(self.planned.pipeline.reversed() if inverse else self.planned.pipeline):
            return None
        return self.planned.runner(inverse, dimensions, dimensions + has_time)

    def substitute(
        self, inverse: bool, has_z: bool, has_time: bool, radians: bool
    ) -> Substitute | None:
        key = inverse, has_z, has_time, radians
        if key not in self._substitutes:
            try:
                with collected_warnings():
                    self._substitutes.setdefault(key, self._substitute(*key))
            except GeokernelsError:
                self._substitutes[key] = None
        return self._substitutes[key]

    def _substitute(
        self, inverse: bool, has_z: bool, has_time: bool, radians: bool
    ) -> Substitute | None:
        planned, dimensions = self.planned, 2 + has_z
        if planned is None or (runner := self.runner(inverse, dimensions, has_time)) is None:
            return None
        ends: tuple[End, End] = planned.ends[::-1] if inverse else planned.ends
        level = TOLERANCE / metres_per_unit(
            planned.pipeline.reversed() if inverse else planned.pipeline
        )
        tolerances = (level, level, TOLERANCE)[:dimensions]
        return Substitute(
            runner, dimensions + has_time, tolerances, ends, radians=radians, keeps_time=has_time
        )


factory_for = lru_cache(maxsize=256)(SubstituteFactory)

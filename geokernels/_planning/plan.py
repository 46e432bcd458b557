"""The pipeline that carries out an operation between two systems."""

from geokernels._kernels.core.pipeline import Pipeline
from geokernels._kernels.steps import Step
from geokernels._kernels.steps.units import CheckPosition, ToAngles
from geokernels._planning.assemble import assemble
from geokernels._planning.operations import Operation, candidates
from geokernels._planning.resources import Resources
from geokernels._planning.system import System


def plan(
    operation: Operation,
    source: System,
    tmerc: str = "kruger",
    resources: Resources | None = None,
) -> Pipeline:
    """From the source's units to the target's."""
    pipeline = assemble(operation.pipeline, tmerc=tmerc, resources=resources)
    if source.is_angular and not any(map(_reads_angles, pipeline.steps)):
        return Pipeline([CheckPosition(source.degrees_per_unit), *pipeline.steps])
    return pipeline


def conversion_between(source: System, target: System, tmerc: str = "kruger") -> Pipeline:
    """Of two systems on one datum, such as a map and its own longitudes and latitudes."""
    return plan(candidates(source, target)[0], source, tmerc)


def _reads_angles(step: Step) -> bool:
    return step.takes == "angles" and not isinstance(getattr(step, "step", None), ToAngles)

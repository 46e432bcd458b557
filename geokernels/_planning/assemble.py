"""Build a pipeline of our steps from a PROJ string."""

from collections.abc import Iterator

import numpy as np

from geokernels._errors import CRSError, InputError, UnsupportedError, collected_warnings, warn
from geokernels._kernels.core.parameters import Parameters
from geokernels._kernels.core.pipeline import Pipeline
from geokernels._kernels.projections import projections
from geokernels._kernels.projections.transverse.methods import by_method
from geokernels._kernels.steps import OneWay, Step, inverted, steps
from geokernels._kernels.steps.longlat import PrimeMeridian
from geokernels._kernels.steps.projected import Projected
from geokernels._kernels.steps.rotated_pole import RotatedPole
from geokernels._kernels.steps.units import ToAngles
from geokernels._limits import MOST_PIPELINE_STEPS
from geokernels._messages import Message
from geokernels._planning import catalogue, step_options
from geokernels._planning.file_steps import BUILDERS
from geokernels._planning.init_files import expanded
from geokernels._planning.pipeline_checks import BuiltStep, check_steps
from geokernels._planning.resources import Resources, StepResources
from geokernels._planning.spelling import check_name, check_repeats
from geokernels._planning.step_options import Space
from geokernels._planning.unit_changes import unit_changes, unit_spaces
from geokernels._planning.unused_parameters import ignored
from geokernels._proj_string import StepText, parse

_GEOCENTRIC = (
    "cart",
    "geocent",
    "helmert",
    "molobadekas",
    "topocentric",
    "xyzgridshift",
    "deformation",
)
_LONGLAT = ("longlat", "latlong", "lonlat", "latlon")


def check_tmerc(tmerc: str) -> None:
    if tmerc not in ("kruger", "taylor", "exact"):
        raise InputError(f'tmerc must be "kruger", "taylor" or "exact", not {tmerc!r}')


def assemble(text: str, *, tmerc: str = "kruger", resources: Resources | None = None) -> Pipeline:
    """As in PROJ, angles at either end are radians unless a step converts them.

    All that is amiss in the text makes one warning.
    """
    check_tmerc(tmerc)
    if len(texts := parse(text)) > MOST_PIPELINE_STEPS:
        raise InputError(
            f"the pipeline has {len(texts):,} steps, and at most {MOST_PIPELINE_STEPS} are "
            "compiled: split it into several transformers"
        )
    whole = resources or Resources()
    built = []
    with collected_warnings() as held:
        for number, step in enumerate(texts):
            own = StepResources(whole, number)
            built.append(_build(expanded(step, len(texts) == 1, own), tmerc, own))
        check_steps(built)
    if held:
        warn(Message.joined(". ", dict.fromkeys(map(Message, held))))
    return Pipeline(step for each in built for step in each.pipeline.steps)


def in_degrees(pipeline: Pipeline) -> Pipeline:
    """The same with degrees at each end that has radians."""
    head = [ToAngles()] if pipeline.takes == "angles" else []
    tail = [inverted(ToAngles())] if pipeline.gives == "angles" else []
    return Pipeline([*head, *pipeline.steps, *tail])


def _build(step: StepText, tmerc: str, resources: StepResources) -> BuiltStep:
    parameters = Parameters(step.name, step.values, catalogue.named_spheroid("GRS80"))
    parameters.proj_version = resources.whole.proj_version
    parameters.spheroid = catalogue.read_spheroid(parameters)
    try:
        with np.errstate(all="ignore"):
            core = Pipeline(_steps(parameters, tmerc, resources))
    except ArithmeticError as error:
        raise parameters.impossible("these parameters describe no map") from error
    takes, gives = _spaces(parameters, core)
    head = step_options.before(parameters, takes, core, resources)
    pipeline = Pipeline([*head, *core.steps, *step_options.after(parameters, gives)])
    if step.name == "unitconvert":
        takes, gives = unit_spaces(parameters)
    if step.inverse:
        pipeline, takes, gives = pipeline.reversed(), gives, takes
    runs = not parameters.flag("omit_fwd"), not parameters.flag("omit_inv")
    if not all(runs):
        pipeline = Pipeline(OneWay(each, *runs) for each in pipeline.steps)
    unused = {key: parameters.spelt(key) for key in ignored(parameters, resources)}
    if not resources.whole.is_stored:
        for key in unused:
            check_name(key, step.values[key])
        check_repeats(step.repeated)
    return BuiltStep(step, pipeline, takes, gives, unused)


def _steps(parameters: Parameters, tmerc: str, resources: StepResources) -> Iterator[Step]:
    name = parameters.name
    if name == "unitconvert":
        yield from unit_changes(parameters)
    elif name in _LONGLAT:
        meridian = catalogue.read_prime_meridian(parameters) + parameters.degrees("lon_0", 0.0)
        yield PrimeMeridian(meridian, wrap=not parameters.flag("over"))
    elif _is_rotated_pole(parameters):
        yield RotatedPole(parameters, catalogue.read_prime_meridian(parameters))
        yield from step_options.height_unit(parameters)
    elif name in BUILDERS:
        yield BUILDERS[name](parameters, resources)
    elif name in steps():
        yield steps()[name](parameters)
    elif name in projections():
        kind = by_method(projections()[name], tmerc, parameters)
        meridian = catalogue.read_prime_meridian(parameters)
        yield Projected(kind(parameters), meridian, wrap=not parameters.flag("over"))
    elif name == "pipeline":
        raise CRSError("a pipeline cannot be a step of another")
    elif name != "noop":
        raise UnsupportedError(f"geokernels has no step or projection +proj={name}")


def _is_rotated_pole(parameters: Parameters) -> bool:
    return parameters.name == "ob_tran" and parameters.text("o_proj") in _LONGLAT


def _spaces(parameters: Parameters, core: Pipeline) -> tuple[Space, Space]:
    """Those that decide which of the common parameters apply, as in PROJ."""
    if parameters.name == "unitconvert":
        return "any", "any"
    if _is_rotated_pole(parameters):
        return "angles", "any"
    is_geocentric = parameters.name in _GEOCENTRIC and "theta" not in parameters
    spaces: dict[str, Space] = {"angles": "angles", "either": "any"}
    spaces["numbers"] = "geocentric" if is_geocentric else "plane"
    return spaces[core.takes], spaces[core.gives]

"""Parameters that a step has not read: a refusal, unless PROJ knows them and ignores them too."""

import pyproj

from geokernels._errors import UnsupportedError
from geokernels._kernels.core.parameters import Parameters
from geokernels._planning.offline import offline
from geokernels._planning.resources import StepResources
from geokernels._proj_string import split

# PROJ reads these for every step, needed or not. Wherever one has an effect, we read it too.
_OF_EVERY_STEP = frozenset(
    "lat_0 lon_0 k k_0 x_0 y_0 z_0 t_0 units to_meter vunits vto_meter pm over geoc lon_wrap axis "  # noqa: SIM905
    "towgs84 nadgrids geoidgrids".split()
)


def ignored(parameters: Parameters, resources: StepResources) -> list[str]:
    """The keys that have no effect, here as in PROJ. Raises for one that has an effect there."""
    unread = parameters.unread()
    if particular := [key for key in unread if key not in _OF_EVERY_STEP]:
        used = resources.fact("read by PROJ", lambda: _read_by_proj(parameters, particular))
        for key in used:
            if key in particular:
                raise UnsupportedError(
                    f"+proj={parameters.name} does not support the parameter "
                    f"{parameters.spelt(key)}"
                )
    return unread


@offline()
def _read_by_proj(parameters: Parameters, keys: list[str]) -> list[str]:
    """PROJ's definition of a step lists only what it has read. All, if it rejects the step."""
    if parameters.name not in pyproj.get_proj_operations_map():
        return []
    try:
        definition = pyproj.Transformer.from_pipeline(str(parameters)).definition
    except (pyproj.exceptions.ProjError, UnicodeError):
        return keys
    return [key for key in keys if any(key in group.values for group in split(definition))]

"""Build the steps that read files, and those that are imported only when a pipeline has one."""

import os
from collections.abc import Callable, Mapping
from datetime import UTC, datetime
from functools import partial
from typing import Any

from geokernels._errors import InputError
from geokernels._gridfiles import find_grid, how_to_install, load_grid
from geokernels._kernels.core.parameters import Parameters
from geokernels._kernels.core.shift_grid import ShiftGrid
from geokernels._kernels.steps import Step, steps
from geokernels._kernels.steps.gridshift import BeforeEvent, Content
from geokernels._planning.resources import StepResources


def _grid_shift(parameters: Parameters, resources: StepResources) -> Step:
    entries = parameters.text("grids").split(",")

    def load(content: Content) -> ShiftGrid | None:
        return resources.grid(content, lambda: load_grid(entries, content))

    step: Step = steps()[parameters.name](parameters, load)
    stated = [key for key in ("t_epoch", "t_final") if key in parameters]
    if parameters.name == "xyzgridshift" or not stated:
        return step
    if len(stated) == 1:
        parameters.warn(f"+{stated[0]}={parameters.text(stated[0])} alone has no effect")
        return step
    event = parameters.number("t_epoch")
    final = _now() if parameters.text("t_final") == "now" else parameters.number("t_final")
    return BeforeEvent(step, event, final) if event and final else step


def _now() -> float:
    today = datetime.now(UTC).timetuple()
    return today.tm_year + (today.tm_yday - 1) / 365


def _general_grid_shift(parameters: Parameters, resources: StepResources) -> Step:
    """Its files say what they hold, in which coordinates, and how to read it."""
    entries = parameters.text("grids").split(",")
    interpolation = parameters.text("interpolation", "", among=("", "bilinear", "biquadratic"))
    # With this hint PROJ need not open the file; its parser writes it.
    parameters.text("coord_type", "", among=("", "geographic", "projected"))
    read = partial(load_grid, entries, interpolation=interpolation, projected=None)

    def load(content: Content) -> ShiftGrid | None:
        return resources.grid(content, lambda: read(content, required=False))

    is_first_reading = (resources.number, "horizontal") not in resources.whole.grids
    if is_first_reading and not (load("horizontal") or load("vertical")):
        read("horizontal")  # raises, unless the files are optional and absent
    step: Step = steps()["gridshift"](parameters, load)
    return step


def _deformation(parameters: Parameters, resources: StepResources) -> Step:
    from geokernels._kernels.steps.models.deformation import Deformation

    contents: dict[str, Content] = {"grids": "velocity"}
    if "grids" not in parameters:
        if "xy_grids" not in parameters or "z_grids" not in parameters:
            raise parameters.impossible("give +grids, or both +xy_grids and +z_grids")
        contents = {"xy_grids": "horizontal velocity", "z_grids": "vertical"}
    grids = []
    for key, content in contents.items():
        entries = parameters.text(key).split(",")
        if not (grid := resources.grid(content, partial(load_grid, entries, content))):
            raise InputError(
                f"cannot find a grid of {parameters.spelt(key)}: {how_to_install([key])}"
            )
        grids.append(grid)
    return Deformation(parameters, grids)


def _deformation_model(parameters: Parameters, resources: StepResources) -> Step:
    from geokernels._gridfiles.deformation_model import read_deformation_model
    from geokernels._kernels.steps.models.defmodel import DeformationModel

    model = resources.fact("model", partial(read_deformation_model, parameters.text("model")))
    grids: list[Any] = [
        resources.grid(f"component {number}", partial(_component_grid, model, component))
        for number, component in enumerate(model["components"])
    ]
    return DeformationModel(parameters, model, grids)


def _component_grid(model: Mapping[str, Any], component: Mapping[str, Any]) -> ShiftGrid | None:
    """PROJ looks on the data path; the format says beside the master file."""
    name, moves = component["file"], component["moves"]
    if not (path := find_grid(name) or find_grid(os.path.join(component["folder"], name))):
        raise InputError(f"cannot find the grid {name}: {how_to_install([name])}")
    content: Any = f"{moves} {'metre' if moves == 'vertical' else model['unit']}"
    return load_grid([str(path)], content, projected=model["is_projected"])


def _triangulated_shift(parameters: Parameters, resources: StepResources) -> Step:
    from geokernels._gridfiles.triangulation import read_triangulation
    from geokernels._kernels.steps.models.tinshift import TriangulatedShift

    name = parameters.text("file")
    network = resources.fact("triangulation", partial(read_triangulation, name))
    try:
        return TriangulatedShift(**network)
    except InputError as error:
        raise InputError(f"cannot use the triangulation {name}: ", error) from None


def _horner(parameters: Parameters, _: StepResources) -> Step:
    from geokernels._kernels.steps.models.horner import Horner

    return Horner(parameters)


BUILDERS: dict[str, Callable[[Parameters, StepResources], Step]] = {
    "hgridshift": _grid_shift,
    "vgridshift": _grid_shift,
    "xyzgridshift": _grid_shift,
    "gridshift": _general_grid_shift,
    "deformation": _deformation,
    "defmodel": _deformation_model,
    "tinshift": _triangulated_shift,
    "horner": _horner,
}

"""Checks on a pipeline as a whole: that its steps fit together, and its parameters have a use."""

from collections.abc import Sequence
from itertools import pairwise
from typing import NamedTuple

from geokernels._errors import CRSError, UnsupportedError, warn
from geokernels._kernels.core.pipeline import Pipeline
from geokernels._planning.step_options import Space
from geokernels._proj_string import StepText

_IN_WORDS = {
    "angles": "longitudes and latitudes in radians",
    "degrees": "degrees",
    "plane": "projected coordinates",
    "geocentric": "geocentric coordinates",
}
_UNITS, _HEIGHT = {"units", "to_meter"}, {"z_0", "vunits", "vto_meter"}
_ON_RESULTS = {
    "angles": {"lon_wrap", *_UNITS, *_HEIGHT},
    "plane": {"x_0", "y_0", *_UNITS, *_HEIGHT},
    "geocentric": {"towgs84", *_UNITS},
}
_ON_GIVEN_ANGLES = {"lon_0", "pm", "geoc", "towgs84", "nadgrids", "geoidgrids"}


class BuiltStep(NamedTuple):
    """A step of the text, with all that its parameters add to it."""

    text: StepText
    pipeline: Pipeline
    takes: Space
    gives: Space
    ignored: dict[str, str]
    """Its parameters without effect, each as it is spelt."""


def check_steps(built: Sequence[BuiltStep]) -> None:
    """Raises for a pipeline that cannot be run as PROJ would, and warns of lesser faults."""
    _check_neighbours(built)
    for number in range(len(built)):
        _refuse_borrowed_effects(built, number)
    _warn_of_unused(built)


def _refuse_borrowed_effects(built: Sequence[BuiltStep], number: int) -> None:
    """PROJ takes a step such as `affine` for one of its neighbours' kind, and so applies a
    pipeline's `+x_0` or `+units` a second time there. Nobody means that."""
    own = built[number]
    if own.text.name == "unitconvert":
        space = own.takes if own.text.inverse else own.gives
    elif {own.takes, own.gives} == {"any"} and own.text.name not in ("axisswap", "noop"):
        space = "any"
    else:
        return
    around = [each.takes for each in built[number + 1 :]]
    around += [each.gives for each in reversed(built[:number])]
    space = next((each for each in (space, *around) if each != "any"), "any")
    keys = _ON_RESULTS.get(space, set())
    if space == "angles" and own.text.name != "unitconvert":
        keys = keys | _ON_GIVEN_ANGLES
    for key in sorted(keys & own.ignored.keys()):
        raise UnsupportedError(
            f"PROJ would apply {own.ignored[key]} to the step +proj={own.text.name} as well: "
            "write it only in the step that it is meant for"
        )


def _check_neighbours(built: Sequence[BuiltStep]) -> None:
    """Raises where a step cannot take what the one before gives."""
    telling = [(n, each) for n, each in enumerate(built, 1) if {each.takes, each.gives} != {"any"}]
    for (first, one), (second, other) in pairwise(telling):
        if "any" in (spaces := {one.gives, other.takes}) or len(spaces) == 1:
            continue
        sentence = (
            f"step {first} (+proj={one.text.name}) gives {_IN_WORDS[one.gives]}, but step "
            f"{second} (+proj={other.text.name}) takes {_IN_WORDS[other.takes]}"
        )
        # A similarity means something in any Cartesian system.
        if spaces == {"plane", "geocentric"} and "helmert" in (one.text.name, other.text.name):
            warn(f"{sentence}, which PROJ would refuse")
        else:
            raise CRSError(f"the pipeline is impossible: {sentence}. Is a step or an +inv missing?")


def _warn_of_unused(built: Sequence[BuiltStep]) -> None:
    for each in built:
        for key, spelt in each.ignored.items():
            if key not in each.text.shared:
                warn(f"{spelt} has no effect on +proj={each.text.name}, here as in PROJ")
            elif all(key in other.ignored for other in built if key in other.text.shared):
                warn(f"{spelt} has no effect on any step of the pipeline, here as in PROJ")

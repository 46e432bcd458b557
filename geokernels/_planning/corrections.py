"""Where an operation, as PROJ lists it, would mislead."""

import re
from dataclasses import replace
from typing import Any

from geokernels._planning.datums import ELLIPSOIDAL, height_datum, is_same_but_for_meridian
from geokernels._planning.libproj import Entry
from geokernels._planning.system import System
from geokernels._proj_string import parse, step_texts

_UNKNOWN = -1.0
_MOVES_HEIGHT = ("cart", "molodensky", "gridshift")


def with_true_accuracy(entry: Entry) -> Entry:
    """A conversion is exact, and a mere change of prime meridian between two datums is not.

    PROJ makes up the latter for any two datums on one ellipsoid, and calls it exact.
    """
    whole = entry.content
    steps = whole.get("steps", [whole])
    if all(step.get("type") == "Conversion" for step in steps):
        return entry if entry.accuracy == 0 else replace(entry, accuracy=0.0)
    for step in filter(_only_turns_to_another_datum, steps):
        ballpark = step["name"].replace("Transformation", "Ballpark geographic offset", 1)
        entry = replace(entry, name=entry.name.replace(step["name"], ballpark), accuracy=_UNKNOWN)
    return entry


def _only_turns_to_another_datum(step: dict[str, Any]) -> bool:
    name = step.get("name", "")
    is_made_up = re.match("(Inverse of )?Transformation from ", name) and not (
        {"id", "ids"} & set(step) or "altered to use prime meridian" in name
    )
    if not (is_made_up and "Longitude rotation" in step.get("method", {}).get("name", "")):
        return False
    ends = step["source_crs"], step["target_crs"]
    datums = (end.get("datum") or end.get("datum_ensemble") or end for end in ends)
    return not is_same_but_for_meridian(*(datum["name"] for datum in datums))


def keeping_heights(pipeline: str, source: System, target: System) -> str:
    """A shift of the position's datum leaves a height above one and the same geoid alone.

    Older PROJ moves it as if it were an ellipsoidal height: by 49 m from OSGB36 to WGS 84.
    """
    if not (source.has_height and target.has_height):
        return pipeline
    one, other = height_datum(source), height_datum(target)
    if not (one and other and one.name == other.name != ELLIPSOIDAL):
        return pipeline
    names = [step.name for step in parse(pipeline)]
    moving = [number for number, name in enumerate(names) if name in _MOVES_HEIGHT]
    if not moving or {"push", "vgridshift"} & set(names) or "+no_z_transform" in pipeline:
        return pipeline
    steps = step_texts(pipeline)
    steps.insert(moving[-1] + 1, "+proj=pop +v_3")
    steps.insert(moving[0], "+proj=push +v_3")
    return " +step ".join(["+proj=pipeline", *steps])

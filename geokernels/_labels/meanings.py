"""What a variable's values are, as far as that decides whether and how they may be mixed."""

import math
import re
from collections.abc import Hashable, Mapping
from typing import Any, Literal, NamedTuple

import numpy as np

from geokernels._labels.gaps import Validity, validity_of
from geokernels._labels.words import word_set, words_of

_CLASS_ATTRIBUTES = word_set("flag_values flag_masks flag_meanings class_names legend Legend")
_CLASS_STANDARD_NAME = re.compile(
    r"(^|[_ ])(flag|classification|area_type|soil_type|region)$|^land_cover"
)
_CLASS_UNIT = re.compile(r"\b(code|flag) table\b|^categor|^bit.?field|^class\b|\w since \d", re.I)
_DIRECTION_STANDARD_NAME = re.compile(
    r"(_(from|to)_direction(_at_\w+)?|azimuth_angle|^platform_(course|orientation))$|^direction_of_"
)
_DIRECTIONS = word_set(
    "direction dir wdir winddir azimuth aspect heading bearing richtung windrichtung"
)
_NO_DIRECTIONS = word_set("spread spreading width error uncertainty std stddev deviation rms")


class Meaning(NamedTuple):
    kind: Literal["amounts", "classes", "directions"] = "amounts"
    """Flags and times are classes too: a value between two of them is none that was seen."""
    validity: Validity | None = None
    turn: float = 360.0
    """Of directions, in their unit."""


def meaning_of(
    name: Hashable, attributes: Mapping[Any, Any], dtype: np.dtype, encoding: Mapping[Any, Any]
) -> Meaning:
    if dtype.kind not in "biufc":
        return Meaning("classes")
    if not attributes:
        return Meaning()
    validity = validity_of(attributes, dtype, encoding)
    if not (validity and validity.codes) and has_classes(attributes):
        return Meaning("classes", validity)
    if dtype.kind in "iuf" and (turn := _turn(name, attributes)):
        return Meaning("directions", validity, turn)
    return Meaning("amounts", validity)


def has_classes(attributes: Mapping[Any, Any]) -> bool:
    return bool(
        not _CLASS_ATTRIBUTES.isdisjoint(attributes)
        or str(attributes.get("LAYER_TYPE")) == "thematic"  # GDAL's
        or str(attributes.get("description")).endswith(" CATEGORY")  # WRF's
        or _CLASS_STANDARD_NAME.search(str(attributes.get("standard_name", "")))
        or _CLASS_UNIT.search(str(attributes.get("units", "")))
    )


def _turn(name: Hashable, attributes: Mapping[Any, Any]) -> float | None:
    unit = str(attributes.get("units", "")).lower().strip()
    is_stated = _DIRECTION_STANDARD_NAME.search(str(attributes.get("standard_name", "")))
    if not re.fullmatch(r"(deg(rees?)?|°|rad(ians?)?)([ _]?(true|t))?", unit):
        return 360.0 if is_stated and not unit else None
    said = words_of(f"{name} {attributes.get('long_name', '')}")
    if is_stated or (_DIRECTIONS.intersection(said) and _NO_DIRECTIONS.isdisjoint(said)):
        return math.tau if unit.startswith("rad") else 360.0
    return None


def measures_named_by(variable: Any) -> dict[Hashable, str]:
    """The variables that hold the sizes of its cells, each with "area" or "volume"."""
    stated = variable.attrs.get("cell_measures") or variable.encoding.get("cell_measures")
    found = re.findall(r"(area|volume):\s*(\S+)", str(stated)) if stated else ()
    return {name: kind for kind, name in found}


def measures_among(variables: Mapping[Hashable, Any]) -> dict[Hashable, str]:
    found: dict[Hashable, str] = {}
    for name, each in variables.items():
        found |= measures_named_by(each)
        if str(each.attrs.get("standard_name")) == "cell_area":
            found[name] = "area"
    return {name: kind for name, kind in found.items() if name in variables}

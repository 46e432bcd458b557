"""What a GeoTIFF grid may hold: the names, order and units of the bands of each content."""

import math
from collections.abc import Mapping
from typing import NamedTuple

from geokernels._kernels.steps.gridshift import Content

# PROJ applies a rate as the offset of one year.
_ARC_SECONDS = {
    "arc-second": 1.0,
    "arc-seconds per year": 1.0,
    "degree": 3600.0,
    "radian": 648_000 / math.pi,
}
_METRES = {"metre": 1.0, "meter": 1.0, "m": 1.0, "US survey foot": 1200 / 3937}
_MILLIMETRES_A_YEAR = {"millimetres per year": 1.0, "mm/year": 1.0, "metres per year": 1000.0}
_HEIGHTS = ("geoid_undulation", "vertical_offset", "hydroid_height", "ellipsoidal_height_offset")


class Component(NamedTuple):
    names: tuple[str, ...]
    units: Mapping[str, float]
    unnamed_band: int


class Layout(NamedTuple):
    types: tuple[str, ...]
    """How the item TYPE may begin."""
    components: tuple[Component, ...]


def _in_order(names: str, units: Mapping[str, float]) -> tuple[Component, ...]:
    return tuple(Component((name,), units, band) for band, name in enumerate(names.split()))


_MODEL = ("DEFORMATION_MODEL",)
_BY_METRES = _in_order("east_offset north_offset", _METRES)
_BY_DEGREES = _in_order("east_offset north_offset", {"degree": 1.0})
_UP = Component(("vertical_offset",), _METRES, 2)

LAYOUTS: dict[Content, Layout] = {
    "horizontal": Layout(
        ("HORIZONTAL", "GEOGRAPHIC_3D"),
        (
            Component(("longitude_offset",), _ARC_SECONDS, 1),
            Component(("latitude_offset",), _ARC_SECONDS, 0),
        ),
    ),
    "vertical": Layout(("VERTICAL", "ELLIPSOIDAL_HEIGHT"), (Component(_HEIGHTS, _METRES, 0),)),
    "geocentric": Layout(
        ("GEOCENTRIC",), _in_order("x_translation y_translation z_translation", _METRES)
    ),
    "velocity": Layout(
        ("VELOCITY",), _in_order("east_velocity north_velocity up_velocity", _MILLIMETRES_A_YEAR)
    ),
    "horizontal velocity": Layout(
        ("VELOCITY",), _in_order("east_velocity north_velocity", _MILLIMETRES_A_YEAR)
    ),
    "horizontal metre": Layout(_MODEL, _BY_METRES),
    "horizontal degree": Layout(_MODEL, _BY_DEGREES),
    "vertical metre": Layout(_MODEL, (_UP._replace(unnamed_band=0),)),
    "3d metre": Layout(_MODEL, (*_BY_METRES, _UP)),
    "3d degree": Layout(_MODEL, (*_BY_DEGREES, _UP)),
}
PROJECTED_SHIFTS = Layout(("HORIZONTAL",), _in_order("easting_offset northing_offset", _METRES))
"""The horizontal content of an image in projected coordinates."""

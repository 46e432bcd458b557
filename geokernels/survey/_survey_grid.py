"""The grid that a survey is computed on: its units, its axes and its projection."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from functools import lru_cache
from typing import Any

from geokernels._arrays.adapter import ArrayFunction, Values
from geokernels._arrays.labels import Frames, label_system
from geokernels._arrays.libraries import is_dataarray
from geokernels._arrays.quantity import EASTING, ELLIPSOIDAL_HEIGHT, NORTHING, Quantity
from geokernels._distortion.map_model import HasMapModel, MapModel, map_model
from geokernels._distortion.tissot import SteppedPlane
from geokernels._engine.kernel import Kernel
from geokernels._errors import CRSError
from geokernels._labels.units import DEGREE, METRE, ONE, Unit, unit_of_size
from geokernels._messages import Cure
from geokernels._planning.system import System, system
from geokernels.survey._grid_geometry import MappedGeometry, PlaneGeometry

_ANGLES = {
    "angles": "angles",
    "angular_misclosure": "angular misclosure",
    "arc_to_chord": "arc-to-chord correction",
    "azimuth": "azimuth, clockwise from north",
    "backsight": "backsight",
    "bearing": "grid bearing, clockwise from grid north",
    "foresight": "foresight",
    "zenith": "zenith angle",
}
_LENGTHS = {
    "chord": "chord at height zero",
    "distance": "distance",
    "distances": "distances",
    "ellipsoid": "distance on the ellipsoid",
    "grid": "distance on the grid",
    "height_difference": "height of the target's mark above the station's",
    "instrument": "height of the instrument",
    "length": "length of the traverse",
    "misclosure": "linear misclosure",
    "misclosure_x": "misclosure in x",
    "misclosure_y": "misclosure in y",
    "radius": "radius of the Earth",
    "slope": "slope distance along the ray",
    "slope_chord": "straight slope distance",
    "target": "height of the target",
}
_RATIOS = {
    "combined_factor": "grid distance over ground distance",
    "refraction": "coefficient of refraction",
    "relative_misclosure": "misclosure over length",
    "scale": "scale of the line",
}


class SurveyGrid:
    """With `plane`, the grid's own geometry; otherwise that of the ellipsoid under it."""

    def __init__(self, source: System | None, plane: bool, own: MapModel | None = None) -> None:
        self.system = source
        self.geometry = _geometry_of(own, plane) if own else _geometry(source, plane)
        self.unit = unit_of_size(METRE, source.unit) if source else METRE
        has_own = source is not None and source.has_height
        self.height_unit = (
            unit_of_size(METRE, source.height_unit) if source and has_own else self.unit
        )
        self.height_factor = self.height_unit.size / self.unit.size

    def quantity(self, name: str) -> Quantity:
        """By its name, which may end in the number of a station."""
        kind = name.rstrip("12")
        if kind in ("x", "y", "height"):
            general = {"x": EASTING, "y": NORTHING, "height": ELLIPSOIDAL_HEIGHT}[kind]
            return general._replace(
                name=name, unit=self.height_unit if general.axis == "z" else self.unit
            )
        tables: list[tuple[dict[str, str], Unit]] = [
            (_ANGLES, DEGREE),
            (_LENGTHS, self.unit),
            (_RATIOS, ONE),
        ]
        return next(Quantity(name, unit, table[kind]) for table, unit in tables if kind in table)

    def function(
        self, formula: Callable[..., Any], arguments: str, results: str, *constants: Any
    ) -> ArrayFunction:
        """`formula(*constants, *arguments)`; the quantities are named in strings of words."""
        return _function(self, formula, arguments, results, constants)


@lru_cache(maxsize=256)
def _function(
    grid: SurveyGrid,
    formula: Callable[..., Any],
    arguments: str,
    results: str,
    constants: Sequence[Any],
) -> ArrayFunction:
    inputs, outputs = ([grid.quantity(n) for n in names.split()] for names in (arguments, results))
    frames = Frames(grid.system, grid.system, moves=outputs[0].axis == "x")
    return ArrayFunction(Kernel(formula, *constants, inputs=len(inputs)), inputs, outputs, frames)


def _geometry(source: System | None, plane: bool) -> PlaneGeometry:
    if source is not None and source.kind != "projected":
        raise CRSError(
            f"{source.name!r} is not a projected CRS: use gk.geodesic for angular coordinates, "
            "or project them with gk.transform"
        )
    if source is None or (plane and source.is_local):
        return PlaneGeometry((1, 2))
    return _geometry_of(map_model(source), plane)


def _geometry_of(model: MapModel, plane: bool) -> PlaneGeometry:
    if plane:
        return PlaneGeometry(model.axes)
    if isinstance(model.plane, SteppedPlane):
        return MappedGeometry(model.axes, model.plane)
    return MappedGeometry(model.axes, SteppedPlane(model.plane.spheroid, model.inverse.step, 1.0))


def _system_or_map(crs: Any) -> tuple[System, MapModel | None]:
    """A `Projection`, or a projection that PROJ lacks, is a map without a CRS."""
    if not (isinstance(crs, HasMapModel) or callable(crs)):
        try:
            return system(crs), None
        except CRSError:
            if not isinstance(crs, str):
                raise
    model = map_model(crs)
    return model.system, model


_survey_grid = lru_cache(maxsize=128)(SurveyGrid)
LOCAL = _survey_grid(None, True)
"""A plane in metres."""


def survey_grid(crs: Any, coordinates: Sequence[Values], plane: bool | None = None) -> SurveyGrid:
    """From the stated CRS or the labels. `plane` is None where the caller has no such option."""
    source, own = (None, None) if crs is None else _system_or_map(crs)
    if any(is_dataarray(each) for each in coordinates):
        source = label_system(coordinates, source)
    if source is None and not plane:
        cure = Cure("; or pass {plane} for grid bearings and grid distances", plane=True)
        raise CRSError(
            "the coordinates have no CRS",
            Cure(": pass {crs}, or label them with .gk.assign_crs(crs)"),
            "" if plane is None else cure,
        )
    return _survey_grid(source, bool(plane), own)

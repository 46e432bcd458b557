"""A map as distortion and the plots need it, from a CRS, a PROJ string or a user's function."""

import math
import re
from collections.abc import Sequence
from dataclasses import dataclass
from functools import lru_cache
from itertools import dropwhile
from typing import Any, TypeAlias

import numpy as np

from geokernels._distortion.tissot import Plane, SteppedPlane
from geokernels._engine.kernel import Kernel
from geokernels._errors import CRSError
from geokernels._kernels.core.angle import Degrees
from geokernels._kernels.core.pipeline import Pipeline
from geokernels._kernels.ellipsoid.spheroid import Spheroid
from geokernels._kernels.projections import projections
from geokernels._kernels.steps import Point, Step
from geokernels._kernels.steps.affine import Affine
from geokernels._kernels.steps.axes import AxisSwap
from geokernels._kernels.steps.projected import Projected
from geokernels._kernels.steps.units import ScaleHeight, ScalePlane, ToAngles
from geokernels._planning.assemble import assemble, check_tmerc, in_degrees
from geokernels._planning.plan import conversion_between
from geokernels._planning.system import System, geographic_base, plane_of, system
from geokernels._points.ellipsoid.figure import spheroid_of
from geokernels._points.extent import inverse_on_earth
from geokernels._types import CRSLike

Area = tuple[float, float, float, float]
"""West, south, east and north, in degrees."""


@dataclass(frozen=True, eq=False)
class MapModel:
    """`forward` and `inverse` go between degrees from Greenwich and the coordinates of `system`.

    The inverse is NaN off the Earth. A map that is no CRS has a local plane for its system.
    """

    name: str
    system: System
    plane: Plane
    forward: Kernel
    inverse: Any
    area: Area | None = None
    axes: tuple[int, int] = (1, 2)
    """What x and y measure: 1 is east, 2 north, and their negatives west and south."""
    usual_area: Area | None = None
    """What its projection is made to show, if it says."""


class HasMapModel:
    """What is not a CRS, but goes wherever distortion takes one."""

    def _map_model(self) -> MapModel:
        raise NotImplementedError


MapLike: TypeAlias = CRSLike | HasMapModel | MapModel
"""A projected CRS, or a `Projection`."""


def map_model(crs: Any, tmerc: str = "kruger") -> MapModel:
    check_tmerc(tmerc)
    if isinstance(crs, MapModel):
        return crs
    if isinstance(crs, HasMapModel):
        return crs._map_model()
    if isinstance(crs, str):
        return _from_text(crs, tmerc)
    if callable(crs):
        raise CRSError("a function is no CRS: wrap it, as gk.Projection(function)")
    return _from_system(system(crs), tmerc)


@lru_cache(maxsize=64)
def local_plane(metres: float = 1.0) -> System:
    unit = "metre" if metres == 1 else "unknown"
    return system(
        f'LOCAL_CS["Plane of a projection",UNIT["{unit}",{metres!r}],'
        'AXIS["Easting",EAST],AXIS["Northing",NORTH]]'
    )


@lru_cache(maxsize=128)
def _from_text(text: str, tmerc: str) -> MapModel:
    names = re.findall(r"proj=(\w+)", text) if text.lstrip().startswith(("+", "proj=")) else []
    if "pipeline" not in names:
        try:
            found = system(text)
        except CRSError:
            if not any(name in projections() for name in names):
                raise
        else:
            return _from_system(found, tmerc)
    pipeline = assemble(text, tmerc=tmerc)
    projected = [step for step in pipeline.steps if isinstance(step, Projected)]
    if len(projected) != 1 or pipeline.gives == "angles":
        raise CRSError(f"{text!r:.200} is no map: a pipeline needs one projection, to a plane")
    metres = 1 / math.prod(s.factor for s in pipeline.steps if isinstance(s, ScalePlane))
    spheroid = projected[0].projection.spheroid
    return _assembled(
        _title(pipeline, text), local_plane(metres), spheroid, in_degrees(pipeline), None
    )


@lru_cache(maxsize=128)
def _from_system(source: System, tmerc: str) -> MapModel:
    if source.kind != "projected":
        kind = "geocentric" if source.kind == "geocentric" else "geographic"
        raise CRSError(
            f"{source.name!r} is a {kind} CRS, and only a map has distortion: give a projected "
            'CRS, such as 32632 or, for a plot of degrees as they are, "+proj=eqc"'
        )
    flat = plane_of(source)
    base = geographic_base(flat)
    pipeline = conversion_between(base, flat, tmerc)
    # Some planets count longitudes west, and PROJ then leaves their latitude first.
    pipeline = Pipeline(dropwhile(lambda step: isinstance(step, AxisSwap), pipeline.steps))
    area = source.crs.area_of_use or flat.crs.area_of_use
    name = _title(pipeline, flat.name) if flat.name in ("unknown", "undefined") else flat.name
    return _assembled(name, source, spheroid_of(flat), pipeline, area.bounds if area else None)


def _title(pipeline: Pipeline, otherwise: str) -> str:
    texts = (step.projection.title for step in pipeline.steps if isinstance(step, Projected))
    return next((re.split(r"[:,\n]| \(", text)[0] for text in texts if text), otherwise)


def _assembled(
    name: str, source: System, spheroid: Spheroid, route: Pipeline, area: Area | None
) -> MapModel:
    _check_is_map(name, route.steps)
    steps, swaps = _without_final_swaps(route.steps)
    # The plane is given angles, which need neither conversion nor a second check.
    if isinstance(steps[0], ToAngles) and steps[0].degrees_per_unit == 1:
        del steps[0]
    elif steps[0].takes != "angles":
        steps.insert(0, Pipeline([ToAngles()]).reversed())
    plane = SteppedPlane(spheroid, Pipeline(steps), source.unit)
    forward = Kernel(route.transform, 2, inputs=2)
    tolerance = 1e-5 * spheroid.a / source.unit
    inverse = Kernel(inverse_on_earth, route, tolerance, is_cylindrical(plane), inputs=2)
    axes = Pipeline(swaps).forward(Point(1, 2)).xy
    return MapModel(name, source, plane, forward, inverse, area, axes, _usual_area(steps))


def _check_is_map(name: str, steps: Sequence[Step]) -> None:
    """PROJ takes any step for the conversion of a CRS, also one that starts from a plane."""
    for step in steps:
        if isinstance(step, Projected):
            return
        if isinstance(getattr(step, "step", step), Projected | Affine):
            break
    raise CRSError(
        f"{name!r:.200} is no map projection: distortion needs one that leads from longitude and "
        "latitude to a plane, and not a step from plane to plane, such as +proj=affine"
    )


def _usual_area(steps: Sequence[Step]) -> Area | None:
    for step in steps:
        if isinstance(step, Projected) and (area := step.projection.usual_area):
            west, south, east, north = area
            return west + step.meridian.degrees, south, east + step.meridian.degrees, north
    return None


def is_cylindrical(plane: Plane) -> bool:
    """Whether meridians and parallels are the plane's own columns and rows, the world over."""
    lon, lat = np.meshgrid([-101.0, 7.0, 133.0], [-41.0, 3.0, 58.0])
    with np.errstate(all="ignore"):
        x, y, _ = np.broadcast_arrays(*plane.project(Degrees(lon), Degrees(lat)), lon)
    return bool((x == x[:1]).all() and (y == y[:, :1]).all())


def _without_final_swaps(steps: Sequence[Step]) -> tuple[list[Step], list[Step]]:
    """Grid north is the same direction whether a CRS counts northings or southings."""
    kept: list[Step] = []
    swaps: list[Step] = []
    final = True
    for step in reversed(steps):
        kind = getattr(step, "step", step)
        final = final and isinstance(kind, AxisSwap | ScalePlane | ScaleHeight)
        (swaps if final and isinstance(kind, AxisSwap) else kept).insert(0, step)
    return kept, swaps

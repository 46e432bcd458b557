"""Geodesy on whole arrays: SIMD kernels under functions that keep units, labels and CRS."""

import importlib as _importlib
import typing as _typing

from geokernels import _forking, _format0, _import_hooks, _pickling
from geokernels._errors import (
    AccuracyWarning,
    CRSError,
    DomainError,
    GeokernelsError,
    InputError,
    UnitsError,
    UnsupportedError,
)

__version__ = "0.1.0"

__all__ = [
    "AccuracyWarning",
    "CRSError",
    "ConformalSphere",
    "DomainError",
    "Ellipsoid",
    "GeokernelsError",
    "InputError",
    "Operation",
    "Projection",
    "Transformer",
    "UnitsError",
    "UnsupportedError",
    "auxiliary_latitude",
    "compare_projections",
    "convert_angle",
    "design_projection",
    "distortion",
    "distortion_map",
    "footpoint_latitude",
    "format_angle",
    "from_geocentric",
    "from_mgrs",
    "from_utm",
    "isometric_latitude",
    "latitude_from_isometric",
    "meridian_arc",
    "meridian_radius",
    "mosaic",
    "normal_radius",
    "parse_angle",
    "to_geocentric",
    "to_mgrs",
    "to_utm",
    "transform",
    "utm_coefficients",
]

# Everything loads on first use, so that a program pays only for what it calls.
_MODULES = (
    "adjust",
    "astro",
    "compat",
    "datum",
    "geodesic",
    "geometry",
    "gravity",
    "heights",
    "orbit",
    "plot",
    "rhumb",
    "rotation",
    "surface",
    "survey",
)
_HOMES = {
    "ConformalSphere": "_points.ellipsoid.conformal_sphere",
    "Ellipsoid": "_points.ellipsoid.figure",
    "Operation": "_planning.operations",
    "Projection": "_distortion.own_projection",
    "Transformer": "_points.transformer",
    "auxiliary_latitude": "_points.ellipsoid.auxiliary_latitude",
    "compare_projections": "_comparison.ranking",
    "convert_angle": "_points.angles.conversion",
    "design_projection": "_distortion.design",
    "distortion": "_distortion.at_points",
    "distortion_map": "_distortion.on_grids",
    "footpoint_latitude": "_points.ellipsoid.meridian",
    "format_angle": "_points.angles.conversion",
    "from_geocentric": "_points.ellipsoid.geocentric",
    "from_mgrs": "_points.utm.mgrs",
    "from_utm": "_points.utm.zones",
    "isometric_latitude": "_points.ellipsoid.meridian",
    "latitude_from_isometric": "_points.ellipsoid.meridian",
    "meridian_arc": "_points.ellipsoid.meridian",
    "meridian_radius": "_points.ellipsoid.meridian",
    "mosaic": "_raster.mosaic",
    "normal_radius": "_points.ellipsoid.meridian",
    "parse_angle": "_points.angles.conversion",
    "to_geocentric": "_points.ellipsoid.geocentric",
    "to_mgrs": "_points.utm.mgrs",
    "to_utm": "_points.utm.zones",
    "transform": "_points.transformer",
    "utm_coefficients": "_points.ellipsoid.meridian",
}

if _typing.TYPE_CHECKING:
    from geokernels import adjust as adjust
    from geokernels import astro as astro
    from geokernels import compat as compat
    from geokernels import datum as datum
    from geokernels import geodesic as geodesic
    from geokernels import geometry as geometry
    from geokernels import gravity as gravity
    from geokernels import heights as heights
    from geokernels import orbit as orbit
    from geokernels import plot as plot
    from geokernels import rhumb as rhumb
    from geokernels import rotation as rotation
    from geokernels import surface as surface
    from geokernels import survey as survey
    from geokernels._comparison.ranking import compare_projections
    from geokernels._distortion.at_points import distortion
    from geokernels._distortion.design import design_projection
    from geokernels._distortion.on_grids import distortion_map
    from geokernels._distortion.own_projection import Projection
    from geokernels._planning.operations import Operation
    from geokernels._points.angles.conversion import convert_angle, format_angle, parse_angle
    from geokernels._points.ellipsoid.auxiliary_latitude import auxiliary_latitude
    from geokernels._points.ellipsoid.conformal_sphere import ConformalSphere
    from geokernels._points.ellipsoid.figure import Ellipsoid
    from geokernels._points.ellipsoid.geocentric import from_geocentric, to_geocentric
    from geokernels._points.ellipsoid.meridian import (
        footpoint_latitude,
        isometric_latitude,
        latitude_from_isometric,
        meridian_arc,
        meridian_radius,
        normal_radius,
        utm_coefficients,
    )
    from geokernels._points.transformer import Transformer, transform
    from geokernels._points.utm.mgrs import from_mgrs, to_mgrs
    from geokernels._points.utm.zones import from_utm, to_utm
    from geokernels._raster.mosaic import mosaic
else:
    # Hidden from type checkers, to which it would make every misspelt name valid.
    def __getattr__(name: str) -> object:
        if name in _MODULES:
            return _importlib.import_module(f"{__name__}.{name}")
        if name not in _HOMES:
            raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
        globals()[name] = getattr(_importlib.import_module(f"{__name__}.{_HOMES[name]}"), name)
        return globals()[name]


def __dir__() -> list[str]:
    return sorted({*globals(), *__all__, *_MODULES})


def _restore(*stored: _typing.Any) -> _typing.Any:
    """The one name that pickles hold: it can never move."""
    return _pickling.restore(*stored)


_import_hooks.install()
_forking.install()
_format0.install()

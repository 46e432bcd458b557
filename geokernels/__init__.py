"""Geodesy on whole arrays: SIMD kernels under functions that keep units, labels and CRS."""

import typing as _typing

from geokernels import _collector, _forking, _format0, _import_hooks, _pickling
from geokernels._errors import AccuracyWarning as AccuracyWarning
from geokernels._errors import CRSError as CRSError
from geokernels._errors import DomainError as DomainError
from geokernels._errors import GeokernelsError as GeokernelsError
from geokernels._errors import InputError as InputError
from geokernels._errors import UnitsError as UnitsError
from geokernels._errors import UnsupportedError as UnsupportedError

__version__ = "0.1.0"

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
    "Regridder": "_raster.regridder",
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
    from geokernels._comparison.ranking import compare_projections as compare_projections
    from geokernels._distortion.at_points import distortion as distortion
    from geokernels._distortion.design import design_projection as design_projection
    from geokernels._distortion.on_grids import distortion_map as distortion_map
    from geokernels._distortion.own_projection import Projection as Projection
    from geokernels._planning.operations import Operation as Operation
    from geokernels._points.angles.conversion import convert_angle as convert_angle
    from geokernels._points.angles.conversion import format_angle as format_angle
    from geokernels._points.angles.conversion import parse_angle as parse_angle
    from geokernels._points.ellipsoid.auxiliary_latitude import (
        auxiliary_latitude as auxiliary_latitude,
    )
    from geokernels._points.ellipsoid.conformal_sphere import ConformalSphere as ConformalSphere
    from geokernels._points.ellipsoid.figure import Ellipsoid as Ellipsoid
    from geokernels._points.ellipsoid.geocentric import from_geocentric as from_geocentric
    from geokernels._points.ellipsoid.geocentric import to_geocentric as to_geocentric
    from geokernels._points.ellipsoid.meridian import footpoint_latitude as footpoint_latitude
    from geokernels._points.ellipsoid.meridian import isometric_latitude as isometric_latitude
    from geokernels._points.ellipsoid.meridian import (
        latitude_from_isometric as latitude_from_isometric,
    )
    from geokernels._points.ellipsoid.meridian import meridian_arc as meridian_arc
    from geokernels._points.ellipsoid.meridian import meridian_radius as meridian_radius
    from geokernels._points.ellipsoid.meridian import normal_radius as normal_radius
    from geokernels._points.ellipsoid.meridian import utm_coefficients as utm_coefficients
    from geokernels._points.transformer import Transformer as Transformer
    from geokernels._points.transformer import transform as transform
    from geokernels._points.utm.mgrs import from_mgrs as from_mgrs
    from geokernels._points.utm.mgrs import to_mgrs as to_mgrs
    from geokernels._points.utm.zones import from_utm as from_utm
    from geokernels._points.utm.zones import to_utm as to_utm
    from geokernels._raster.mosaic import mosaic as mosaic
    from geokernels._raster.regridder import Regridder as Regridder
else:
    # Type checkers learn the same names from each `import x as x`.
    __all__ = sorted([*_HOMES, *(name for name in dir() if name.endswith(("Error", "Warning")))])

    # Hidden from type checkers, to which it would make every misspelt name valid.
    def __getattr__(name: str) -> object:
        if name in _MODULES:
            return _collector.import_lasting(f"{__name__}.{name}")
        if name not in _HOMES:
            raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
        globals()[name] = getattr(_collector.import_lasting(f"{__name__}.{_HOMES[name]}"), name)
        return globals()[name]


def __dir__() -> list[str]:
    return sorted({*globals(), *_HOMES, *_MODULES})


def _restore(*stored: _typing.Any) -> _typing.Any:
    """The one name that pickles hold: it can never move."""
    return _pickling.restore(*stored)


_import_hooks.install()
_forking.install()
_format0.install()

"""Low-distortion projections for a project area."""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import Any

import numpy as np
import pyproj
from numpy.typing import ArrayLike

from geokernels._arrays.adapter import ArrayFunction, Values
from geokernels._arrays.labels import label_system
from geokernels._arrays.libraries import is_dataarray
from geokernels._arrays.quantity import ELLIPSOIDAL_HEIGHT, LATITUDE, LONGITUDE, Quantity
from geokernels._arrays.sequences import bare
from geokernels._distortion.design_search import FAMILIES, Site, best_of
from geokernels._distortion.elevation import ground_factor
from geokernels._distortion.map_model import map_model
from geokernels._docstrings import documented
from geokernels._engine.kernel import Kernel
from geokernels._errors import CRSError, InputError, warn
from geokernels._formula import Real
from geokernels._kernels.core.angle import wrap_degrees
from geokernels._kernels.core.domain import lonlat
from geokernels._kernels.ellipsoid.spheroid import Spheroid
from geokernels._pickling import Stored
from geokernels._planning.system import geographic_base, is_same, system
from geokernels._points.ellipsoid.figure import (
    Ellipsoid,
    EllipsoidLike,
    as_ellipsoid,
    is_crs,
    spheroid_of,
)

_POINT = [Quantity(name, None) for name in ("lon", "lat", "elevation_factor")]
_WIDEST_DEGREES = 60


@dataclass(frozen=True, repr=False)
class Design(Stored):
    """A fitted projection.

    Attributes
    ----------
    method : str
        The projection's name, such as "transverse Mercator".
    crs : pyproj.CRS
        The projected CRS, in metres.
    worst, rms : float
        The largest and the root mean square error of scale at the points: 1e-5 is 1 cm/km.
    """

    _kind = "Design"

    method: str
    crs: pyproj.CRS
    worst: float
    rms: float

    def __repr__(self) -> str:
        return (
            f"<{self.method}: worst {self.worst * 1e5:.3g} cm/km, RMS {self.rms * 1e5:.3g} cm/km>"
        )


@documented
def design_projection(
    lon: ArrayLike,
    lat: ArrayLike,
    *,
    height: ArrayLike | None = None,
    ellipsoid: EllipsoidLike | None = None,
) -> tuple[Design, ...]:
    """Design a low-distortion projection (LDP) for the points of a project.

    It fits the transverse Mercator, Lambert conic, oblique stereographic and oblique Mercator, each
    for the least worst error of scale, by the Nelder-Mead method. Only the points count, so cover
    the area's inside as well as its outline.

    Parameters
    ----------
    height : float or array, optional
        Metres above the ellipsoid. With it, the errors are against distances on the ground.
    ellipsoid : Ellipsoid, str or CRS, optional
        A CRS gives the results its datum. The default is the points' label, or WGS 84.

    Returns
    -------
    tuple of Design
        Best first. Each has a `method`, a `crs` (pyproj's, in metres), and its `worst` and `rms`
        error of scale, where 1e-5 is 1 cm/km.
    """
    base = _datum(ellipsoid, lon, lat)
    site = _site(spheroid_of(base), lon, lat, 0.0 if height is None else height)
    designs = [
        _design(family.name, definition, site, base)
        for family in FAMILIES
        if (definition := best_of(family, site)) is not None
    ]
    return tuple(sorted(designs, key=lambda design: design.worst))


def _datum(ellipsoid: EllipsoidLike | None, lon: Values, lat: Values) -> pyproj.CRS:
    label = label_system([value for value in (lon, lat) if is_dataarray(value)])
    if label is not None and label.is_angular and not is_same(label, geographic_base(label)):
        raise CRSError(
            f"the points are labelled as {label.name!r}, not as degrees east of Greenwich: "
            "transform them, or correct the label with .gk.assign_crs(crs)"
        )
    if ellipsoid is None:
        return geographic_base(label or system(4326)).crs
    shape = as_ellipsoid(ellipsoid)
    if is_crs(ellipsoid):
        return geographic_base(system(ellipsoid)).crs
    if shape == Ellipsoid("WGS84"):
        return system(4326).crs
    size = f"+a={shape.a!r} +rf={shape.rf!r}" if shape.f else f"+R={shape.a!r}"
    return system(f"+proj=longlat {size}").crs


def _on_ground(shape: Spheroid, lon: Real, lat: Real, height: Real) -> tuple[Real, Real, Real]:
    """A point and its elevation factor."""
    _, latitude = lonlat(lon, lat)
    return wrap_degrees(lon), latitude.degrees, ground_factor(shape, latitude, height)


def _site(shape: Spheroid, lon: Any, lat: Any, height: Any) -> Site:
    read = ArrayFunction(
        Kernel(_on_ground, shape, inputs=3), [LONGITUDE, LATITUDE, ELLIPSOIDAL_HEIGHT], _POINT
    )
    columns = [r.compute() if hasattr(r, "compute") else r for r in read(lon, lat, height)]
    points = np.array([np.ma.asarray(bare(column)).compressed() for column in columns])
    good = np.isfinite(points[0])
    if not good.any():
        raise InputError("there is no usable point: give longitudes and latitudes in degrees")
    if not good.all():
        warn(f"{(~good).sum()} of {good.size} points are NaN or no position, and were left out")
    site = Site(shape, *points[:, good])
    if math.degrees(site.size) > _WIDEST_DEGREES:
        raise InputError(
            f"the points reach {math.degrees(site.size):.0f} degrees from their middle, too far "
            f"for one grid: keep within {_WIDEST_DEGREES}, and look for stray points"
        )
    return site


def _design(method: str, definition: str, site: Site, base: pyproj.CRS) -> Design:
    scales = site.scales(definition)
    scale = round(2 / float(scales.max() + scales.min()), 10)
    errors = scale * scales - 1
    text = f"{definition} +k_0={scale!r}"
    shape = f"+a={site.spheroid.a!r} +f={site.spheroid.f!r}"
    lon, lat, _ = site.points
    x, y = map_model(f"+proj=pipeline +step {text} {shape}").forward(lon, lat)
    # A round false origin that keeps coordinates positive, also some way around the points.
    unit = 10.0 ** math.ceil(math.log10(max(np.ptp(x), np.ptp(y), 1e5) / 10))
    x_0, y_0 = (unit * (math.ceil(-values.min() / unit) + 1) for values in (x, y))
    conversion = pyproj.CRS(f"{text} +x_0={x_0!r} +y_0={y_0!r}").coordinate_operation
    name = f"{base.name} / low-distortion {method}".removeprefix("unknown / ")
    described = pyproj.crs.ProjectedCRS(conversion, name, geodetic_crs=base).to_json_dict()
    if np.ptp(lon) and np.ptp(lat):
        sides = "west_longitude", "south_latitude", "east_longitude", "north_latitude"
        described["bbox"] = dict(zip(sides, site.area, strict=True))
        described["scope"] = "Engineering survey."
    crs = pyproj.CRS.from_json_dict(described)
    return Design(method, crs, float(np.abs(errors).max()), float(np.sqrt(np.mean(errors**2))))

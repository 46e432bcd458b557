"""UTM with a zone for each point."""

from __future__ import annotations

import math
from copy import copy
from functools import lru_cache, partial
from typing import Any, overload

import numpy as np
from pyproj.crs import ProjectedCRS
from pyproj.crs.coordinate_operation import PolarStereographicAConversion, UTMConversion

from geokernels._arrays.adapter import ArrayFunction
from geokernels._arrays.expressions import takes_expressions
from geokernels._arrays.georeference import with_system
from geokernels._arrays.labels import Frames, label_system
from geokernels._arrays.libraries import is_dataarray, is_lazy
from geokernels._arrays.pointwise import pointwise
from geokernels._arrays.quantity import EASTING, LATITUDE, LONGITUDE, NORTHING, Quantity
from geokernels._arrays.texts import holds_text, number_pairs
from geokernels._arrays.values import read_values
from geokernels._docstrings import documented, documented_like
from geokernels._engine.kernel import Kernel, QuickKernel
from geokernels._errors import CRSError, InputError
from geokernels._kernels.ellipsoid.spheroid import Spheroid
from geokernels._kernels.projections.transverse.methods import is_by_chosen_method
from geokernels._labels.cf.figure import degrees_east
from geokernels._messages import Cure
from geokernels._planning.assemble import check_tmerc
from geokernels._planning.fit import in_strip
from geokernels._planning.system import System, horizontal, is_same, system
from geokernels._points.ellipsoid.figure import EllipsoidLike, is_crs, spheroid_of
from geokernels._points.ellipsoid.label_checks import WGS84_OR_LABEL, is_stated, spheroid_for
from geokernels._points.utm import mgrs_formulas, mgrs_text
from geokernels._points.utm.formulas import UtmZones
from geokernels._types import Array, Errors, TmercMethod

_ZONE = Quantity("zone", None, "UTM zone", dtype=np.int64)
_SOUTH = Quantity("south", None, "in the southern hemisphere's grid", dtype=np.bool_)
_BAND = Quantity("band", None)
_MOVES = Frames(moves=True)


class _Unstated(int):
    """The default of `south`: it is False, unless a zone's letter says otherwise."""

    def __repr__(self) -> str:
        return "False"


_UNSTATED: Any = _Unstated()


@overload
def to_utm(  # type: ignore[overload-overlap]  # `Array` covers floats too
    lon: float,
    lat: float,
    *,
    zone: int | None = ...,
    south: bool | None = ...,
    ellipsoid: EllipsoidLike | None = ...,
    tmerc: TmercMethod = ...,
    errors: Errors = ...,
    threads: int | None = ...,
) -> tuple[float, float, int, bool]: ...
@overload
def to_utm(
    lon: Array | float,
    lat: Array | float,
    *,
    zone: Array | int | None = ...,
    south: Array | bool | None = ...,
    ellipsoid: EllipsoidLike | None = ...,
    tmerc: TmercMethod = ...,
    errors: Errors = ...,
    threads: int | None = ...,
) -> tuple[Array, Array, Array, Array]: ...
@documented
@takes_expressions
def to_utm(
    lon: Array | float,
    lat: Array | float,
    *,
    zone: Array | int | None = None,
    south: Array | bool | None = None,
    ellipsoid: EllipsoidLike | None = WGS84_OR_LABEL,
    tmerc: TmercMethod = "kruger",
    errors: Errors = "nan",
    threads: int | None = None,
) -> tuple[Array, Array, Array | int, Array | bool]:
    """Project to UTM, each point in its own zone unless one is given.

    Labelled results that lie in one zone carry its CRS.

    Parameters
    ----------
    zone : int or array, optional
        1 to 60, or 0 for UPS. By default each point gets its own, with the exceptions for Norway
        and Svalbard.
    south : bool or array, optional
        Whether to use the southern hemisphere's grid. By default the latitude decides.

    Returns
    -------
    x, y : float or array
        Easting and northing in metres.
    zone : int or array of int
        0 for the polar grids (UPS: from 84 N, and beyond 80 S), and -1 for a bad point.
    south : bool or array of bool
        Whether the point is in the southern hemisphere's grid.

    References
    ----------
    Karney (2011), Transverse Mercator with an accuracy of a few nanometers, J. Geodesy 85.

    Examples
    --------
    >>> x, y, zone, south = gk.to_utm(9.0, 45.0)
    >>> round(x, 3), round(y, 3), zone, south
    (500000.0, 4982950.4, 32, False)
    """
    _check_grid(zone, south)
    check_tmerc(tmerc)
    label = label_system([lon, lat])
    spheroid = spheroid_for(ellipsoid, label)
    if label and not (label.kind == "geographic" and _is_greenwich_degrees(label, spheroid)):
        raise _mismatch(label, "degrees from Greenwich")
    given = [value for value in (zone, south) if value is not None]
    function = _forward(spheroid, tmerc, zone is not None, south is not None)
    results = function(lon, lat, *given, errors=errors, threads=threads)
    if is_dataarray(results[0]):
        grid = _single_grid(
            results[2] if zone is None else zone, results[3] if south is None else south
        )
        if grid:
            target = _zone_system(label or _geographic(ellipsoid), *grid)
            results = tuple(with_system(result, target) for result in results)
    x, y, zones, souths = results
    return x, y, zones, souths


@documented_like(to_utm)
@takes_expressions
def from_utm(
    x: Array | float,
    y: Array | float,
    zone: Array | int | str,
    south: Array | bool = _UNSTATED,
    *,
    ellipsoid: EllipsoidLike | None = WGS84_OR_LABEL,
    tmerc: TmercMethod = "kruger",
    errors: Errors = "nan",
    threads: int | None = None,
) -> tuple[Array, Array]:
    """Longitude and latitude from UTM or UPS.

    Parameters
    ----------
    x, y : float or array
        Easting and northing in metres.
    zone : int, str or array
        1 to 60, or 0 for the polar grids (UPS). As text it may have the letter of a latitude band,
        as "30T" has, which tells the hemisphere. S may be a band in the north or mean the south,
        so it needs `south`.
    south : bool or array, optional
        Whether the point is in the southern hemisphere's grid. By default the zone's letter
        decides, and without one the grid is the northern.

    Returns
    -------
    lon, lat : float or array
        Degrees east and north.
    """
    bands: list[Any] = []
    if holds_text(zone, "zone"):
        zone, south, *bands = _lettered(zone, None if south is _UNSTATED else south)
    south = False if south is _UNSTATED else south
    _check_grid(zone, south, allowed=(-1,))
    check_tmerc(tmerc)
    label = label_system([x, y])
    spheroid = spheroid_for(ellipsoid, label)
    datum = label and system(horizontal(label.crs).geodetic_crs)
    if label and datum:
        if not (label.kind == "projected" and _is_greenwich_degrees(datum, spheroid)):
            raise _mismatch(label, "UTM")
        if (grid := _single_grid(zone, south)) and not is_same(label, _zone_system(datum, *grid)):
            raise _mismatch(label, _grid_name(*grid))
    function = _inverse(spheroid, tmerc, bool(bands))
    lon, lat = function(x, y, zone, south, *bands, errors=errors, threads=threads)
    if is_dataarray(lon):
        lon, lat = (with_system(each, datum or _geographic(ellipsoid)) for each in (lon, lat))
    return lon, lat


@lru_cache(maxsize=64)
def _forward(spheroid: Spheroid, tmerc: str, zone_given: bool, south_given: bool) -> ArrayFunction:
    arguments = [LONGITUDE, LATITUDE, *[_ZONE] * zone_given, *[_SOUTH] * south_given]
    zones = UtmZones(spheroid, tmerc)
    kernel = _kernel(UtmZones.forward, zones, False, len(arguments), zone_given, south_given)
    return ArrayFunction(kernel, arguments, [EASTING, NORTHING, _ZONE, _SOUTH], _MOVES)


@lru_cache(maxsize=64)
def _inverse(spheroid: Spheroid, tmerc: str, has_band: bool) -> ArrayFunction:
    arguments = [EASTING, NORTHING, _ZONE, _SOUTH, *[_BAND] * has_band]
    formula = mgrs_formulas.inverse_in_band if has_band else UtmZones.inverse
    kernel = _kernel(formula, UtmZones(spheroid, tmerc), True, len(arguments))
    return ArrayFunction(kernel, arguments, [LONGITUDE, LATITUDE], _MOVES)


def _kernel(formula: Any, zones: UtmZones, inverse: bool, inputs: int, *flags: bool) -> Kernel:
    """With the fit that a `Transformer` has for each zone."""
    fills = () if inverse else (math.nan, math.nan, -1, 0)
    exact = Kernel(formula, zones, *flags, inputs=inputs, fills=fills)
    if is_by_chosen_method(zones.grid.projection):
        return exact
    fitted = copy(zones)
    fitted.grid = in_strip(zones.grid, inverse)
    return QuickKernel(exact, formula, fitted, *flags)


def _lettered(text: Any, south: Any) -> tuple[Any, Any, Any]:
    """The zone, the hemisphere and the band, from zones such as "30T"."""
    _check_grid(None, south)
    stated = () if south is None else (south,)
    parse = partial(mgrs_text.parse_zones, knows_hemisphere=bool(stated))
    zone, band = number_pairs(text, "zone", parse)
    takes, gives = (_BAND, *[_SOUTH] * len(stated)), (_SOUTH._replace(dtype=np.float64),)
    (hemisphere,) = pointwise(mgrs_formulas.hemisphere, takes=takes, gives=gives)(band, *stated)
    if isinstance(text, str | bytes) and np.isnan(zone):
        raise InputError(
            f'zone must be from 1 to 60, with a band\'s letter as in "30T", not {text!r:.60}'
        )
    if isinstance(hemisphere, float) and math.isnan(hemisphere):
        raise InputError(
            f"zone {text!r:.60} contradicts ",
            Cure.naming("south", south),
            Cure(": leave out {south}"),
        )
    return zone, hemisphere, band


def _check_grid(zone: Any, south: Any, allowed: tuple[int, ...] = ()) -> None:
    """One impossible zone for all points is a bad call; among many, it is a bad point."""
    is_flag = isinstance(zone, bool | np.bool_)
    if np.isscalar(zone) and (is_flag or zone not in (*range(61), *allowed)):
        raise InputError(f"zone must be a whole number from 1 to 60, or 0 for UPS, not {zone!r}")
    if np.isscalar(south) and south not in (False, True):
        raise InputError(f"south must be True or False, not {south!r}")


def _single_grid(zone: Any, south: Any) -> tuple[int, bool] | None:
    """The zone and hemisphere that all good points share, if that is known without computing."""
    given = read_values(zone, _ZONE)[0], read_values(south, _SOUTH)[0]
    if any(map(is_lazy, given)):
        return None
    zones, souths = np.broadcast_arrays(*(np.ma.filled(each * 1.0, np.nan) for each in given))
    zones, souths = zones[zones >= 0], souths[zones >= 0]
    if (
        zones.size
        and np.all(zones == zones[0])
        and np.all(souths == souths[0])
        and zones[0] in range(61)
    ):
        return int(zones[0]), bool(souths[0])
    return None


def _is_greenwich_degrees(label: System, spheroid: Spheroid) -> bool:
    own, meridian = spheroid_of(label), horizontal(label.crs).prime_meridian
    same_shape = abs(own.a - spheroid.a) < 1e-3 and abs(own.f - spheroid.f) < 1e-10
    return same_shape and label.degrees_per_unit == 1 and not degrees_east(meridian)


def _mismatch(label: System, expected: str) -> CRSError:
    return CRSError(
        f"the data is labelled as {label.name!r}, which is not {expected} on this ellipsoid: ",
        Cure("pass {ellipsoid}, "),
        "use gk.transform, or correct the label with .gk.assign_crs(crs)",
    )


def _geographic(ellipsoid: EllipsoidLike | None) -> System:
    """The datum of a CRS given as the ellipsoid; else WGS 84, or a nameless one."""
    if not is_stated(ellipsoid):
        return system(4326)
    spheroid = spheroid_of(ellipsoid)
    if is_crs(ellipsoid):
        datum = system(horizontal(system(ellipsoid).crs).geodetic_crs)
        if datum.kind == "geographic" and _is_greenwich_degrees(datum, spheroid):
            return datum
    if spheroid is spheroid_of("WGS84"):
        return system(4326)
    return system(f"+proj=longlat +a={spheroid.a!r} +f={spheroid.f!r}")


def _grid_name(zone: int, south: bool) -> str:
    if zone == 0:
        return f"UPS {'South' if south else 'North'}"
    return f"UTM zone {zone}{'S' if south else 'N'}"


@lru_cache(maxsize=128)
def _zone_system(datum: System, zone: int, south: bool) -> System:
    if is_same(datum, system(4326)):
        return system((32700 if south else 32600) + (zone or 61))
    base = horizontal(datum.crs).to_2d()
    conversion = (
        UTMConversion(str(zone), "S" if south else "N")
        if zone
        else PolarStereographicAConversion(-90 if south else 90, 0, 2e6, 2e6, 0.994)
    )
    name = f"{base.name} / {_grid_name(zone, south)}"
    return system(ProjectedCRS(conversion, name, geodetic_crs=base))

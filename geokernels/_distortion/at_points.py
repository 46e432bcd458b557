"""The distortion of a map at points."""

from __future__ import annotations

import difflib
from collections.abc import Iterable, Sequence
from functools import lru_cache
from typing import TypeAlias, overload

import numpy as np

from geokernels._arrays import georeference
from geokernels._arrays.adapter import ArrayFunction
from geokernels._arrays.expressions import takes_expressions
from geokernels._arrays.libraries import is_dataarray, xr
from geokernels._arrays.quantity import AZIMUTH, HEIGHT, LATITUDE, LONGITUDE, Quantity
from geokernels._arrays.record import as_record
from geokernels._distortion.ground import Geoid, ground_of
from geokernels._distortion.limits import DistortionRunner
from geokernels._distortion.map_model import MapLike, MapModel, map_model
from geokernels._distortion.result import Distortion
from geokernels._docstrings import documented
from geokernels._errors import CRSError, InputError
from geokernels._labels.cf.figure import degrees_east
from geokernels._labels.units import DEGREE, ONE, SQUARE_METRE, Unit
from geokernels._messages import Cure
from geokernels._planning.system import horizontal
from geokernels._types import Array, Errors, TmercMethod

FieldNames: TypeAlias = str | Sequence[str] | None

_DEFAULT = (
    Quantity("meridional_scale", ONE, "scale along the meridian"),
    Quantity("parallel_scale", ONE, "scale along the parallel"),
    Quantity("areal_scale", ONE, "scale of areas"),
    Quantity("angular_distortion", DEGREE, "largest change of an angle"),
    Quantity("meridian_parallel_angle", DEGREE, "angle between meridian and parallel"),
    Quantity("meridian_convergence", DEGREE, "meridian convergence"),
    Quantity("tissot_semimajor", ONE, "largest scale"),
    Quantity("tissot_semiminor", ONE, "smallest scale"),
    Quantity("tissot_azimuth", DEGREE, "grid bearing of the largest scale"),
)
_OPTIONAL = (
    Quantity("dx_dlam", ONE, "derivative of x by longitude, over the semi-major axis"),
    Quantity("dx_dphi", ONE, "derivative of x by latitude, over the semi-major axis"),
    Quantity("dy_dlam", ONE, "derivative of y by longitude, over the semi-major axis"),
    Quantity("dy_dphi", ONE, "derivative of y by latitude, over the semi-major axis"),
    Quantity("linear_alteration", Unit(ONE.kind, 1e-5, "cm/km"), "linear alteration"),
    Quantity("beltrami", ONE, "Beltrami coefficient", dtype=np.complex128),
    Quantity("dilatation", ONE, "largest scale over smallest"),
    Quantity("true_scale_azimuth1", DEGREE, "first azimuth of true scale"),
    Quantity("true_scale_azimuth2", DEGREE, "second azimuth of true scale"),
)
_DIRECTIONAL = {
    "directional_scale": Quantity("directional_scale", ONE, "scale in the azimuth"),
    "grid_bearing": Quantity("grid_bearing", DEGREE, "grid bearing of the azimuth"),
}
FIELDS = {field.name: field for field in (*_DEFAULT, *_OPTIONAL)}
CELL_AREA = Quantity("cell_area", SQUARE_METRE, "area of the cell on the ellipsoid", "cell_area")
DISTORTION_OF, RELATIVE_TO = "distortion_of", "relative_to"


@overload
def distortion(
    crs: MapLike,
    lon: xr.DataArray,
    lat: xr.DataArray | float,
    *,
    azimuth: xr.DataArray | float | None = ...,
    height: xr.DataArray | float | None = ...,
    geoid: Geoid | None = ...,
    fields: FieldNames = ...,
    tmerc: TmercMethod = ...,
    errors: Errors = ...,
    threads: int | None = ...,
) -> xr.Dataset: ...
@overload
def distortion(
    crs: MapLike,
    lon: Array | float,
    lat: Array | float,
    *,
    azimuth: Array | float | None = ...,
    height: Array | xr.DataArray | float | None = ...,
    geoid: Geoid | None = ...,
    fields: FieldNames = ...,
    tmerc: TmercMethod = ...,
    errors: Errors = ...,
    threads: int | None = ...,
) -> Distortion[Array]: ...
@documented
@takes_expressions
def distortion(
    crs: MapLike,
    lon: Array | float,
    lat: Array | float,
    *,
    azimuth: Array | float | None = None,
    height: Array | xr.DataArray | float | None = None,
    geoid: Geoid | None = None,
    fields: FieldNames = None,
    tmerc: TmercMethod = "kruger",
    errors: Errors = "nan",
    threads: int | None = None,
) -> Distortion[Array] | xr.Dataset:
    """Tissot's indicatrix of a map projection at points, from its exact derivatives.

    Parameters
    ----------
    crs : CRS or Projection
        A projected CRS, or a map of your own.
    lon, lat : float or array
        Degrees east of Greenwich and north, on the CRS's own datum. Scales are against that datum's
        ellipsoid.
    azimuth : float or array, optional
        A direction on the ellipsoid, in degrees clockwise from true north.
    height : float, array or DataArray, optional
        Metres above the ellipsoid. Each scale is then grid over ground: it is multiplied by
        R/(R + h), with R Gauss's mean radius. A DEM in any CRS is interpolated at the points.
    fields : str or sequence of str, optional
        The fields to compute. By default, the first nine below, and the two of an `azimuth`.

    Returns
    -------
    Distortion or Dataset
        The fields, read by attribute. Labelled input gives a Dataset.

    Notes
    -----
    The default fields:

    - `meridional_scale`, `parallel_scale`, `areal_scale`: on the map over on the ellipsoid.
    - `tissot_semimajor`, `tissot_semiminor`: the largest and the smallest scale, a and b.
    - `tissot_azimuth`: the grid bearing of the major axis, in degrees in [0, 180).
    - `angular_distortion`: the largest change of an angle, 2 asin((a - b)/(a + b)), in degrees.
    - `meridian_parallel_angle`: the acute angle of the two on the map, in degrees.
    - `meridian_convergence`: degrees from true north to grid north, clockwise.

    With an `azimuth`:

    - `directional_scale`: the scale in that direction.
    - `grid_bearing`: that direction on the map, in degrees in [0, 360).

    Only when asked for:

    - `dx_dlam`, `dx_dphi`, `dy_dlam`, `dy_dphi`: the Jacobian per radian, over the semi-major axis.
    - `linear_alteration`: a - 1 or b - 1, whichever is farther from 0, in cm/km.
    - `dilatation`: a / b.
    - `beltrami`: the complex (∂Z/∂z̄)/(∂Z/∂z), with Z = x + iy and z = λ + iL.
    - `true_scale_azimuth1`, `true_scale_azimuth2`: the azimuths in which the scale is 1, in degrees
      in [0, 180), the smaller first. NaN where there is none, and 0 and 90 where all are.

    References
    ----------
    Snyder (1987), Map Projections: A Working Manual, USGS Professional Paper 1395, chapter 4.

    Examples
    --------
    >>> round(gk.distortion(32632, 9.0, 45.0).meridional_scale, 9)
    0.9996
    >>> round(gk.distortion(32632, 9.0, 45.0, height=2000).meridional_scale, 9)
    0.999286651
    """
    model, names = map_model(crs, tmerc), field_names(fields, with_azimuth=azimuth is not None)
    for value in (lon, lat):
        if is_dataarray(value):
            _check_label(value)
    ground = ground_of(height, geoid)
    heights = [] if ground is None else [ground.at_points(model, lon, lat, threads)]
    along = [] if azimuth is None else [azimuth]
    function = field_function(model, names, on_ground=bool(heights), with_azimuth=bool(along))
    results = function(lon, lat, *heights, *along, errors=errors, threads=threads)
    if is_dataarray(results[0]):
        for result in results:
            result.attrs |= provenance(model, on_ground=bool(heights))
    return as_record(dict(zip(names, results, strict=True)))


def provenance(model: MapModel, *, on_ground: bool) -> dict[str, str]:
    """The attributes that say what a labelled field is of, since its CRS only says where it is."""
    return {DISTORTION_OF: model.name, RELATIVE_TO: "ground" if on_ground else "ellipsoid"}


def field_names(
    fields: FieldNames, *, on_grid: bool = False, with_azimuth: bool = False
) -> tuple[str, ...]:
    directional = list(_DIRECTIONAL) if with_azimuth else []
    if fields is None:
        return (*(field.name for field in _DEFAULT), *directional)
    known = [*FIELDS, CELL_AREA.name] if on_grid else [*FIELDS, *directional]
    names = (
        list(fields) if isinstance(fields, Iterable) and not isinstance(fields, str) else [fields]
    )
    if not names:
        raise InputError(f"fields is empty: leave it out, or choose among {', '.join(known)}")
    for name in names:
        if isinstance(name, str) and name in known:
            continue
        if isinstance(name, str) and name == CELL_AREA.name:
            raise InputError(
                "cell_area needs the cells of a grid: use gk.distortion_map or obj.gk.distortion"
            )
        if isinstance(name, str) and name in _DIRECTIONAL:
            raise InputError(
                f"{name} needs a direction", Cure(": use gk.distortion with {azimuth}")
            )
        close = difflib.get_close_matches(str(name), known, n=1)
        hint = f" (is it {close[0]}?)" if close else ""
        raise InputError(f"unknown field {name!r:.60}{hint}: choose among {', '.join(known)}")
    return tuple(dict.fromkeys(map(str, names)))


@lru_cache(maxsize=128)
def field_function(
    model: MapModel, names: tuple[str, ...], *, on_ground: bool = False, with_azimuth: bool = False
) -> ArrayFunction:
    """From longitude, latitude and perhaps a height and an azimuth to these fields."""
    outputs = [
        output
        for name in names
        for output in ((f"{name}_real", f"{name}_imag") if name == "beltrami" else (name,))
    ]
    runner = DistortionRunner(model.plane, outputs, on_ground=on_ground, with_azimuth=with_azimuth)
    arguments = [LONGITUDE, LATITUDE, *[HEIGHT] * on_ground, *[AZIMUTH] * with_azimuth]
    return ArrayFunction(runner, arguments, [(FIELDS | _DIRECTIONAL)[name] for name in names])


def _check_label(angles: xr.DataArray) -> None:
    """Beside a projected CRS, longitudes are from Greenwich; a geographic one may say otherwise."""
    label = georeference.read_system(angles)
    if label is None or (own := horizontal(label.crs)).ellipsoid is None:
        return
    shifted = degrees_east(own.prime_meridian) != 0
    in_degrees = label.degrees_per_unit == 1 or "units" in angles.attrs
    foreign = (
        georeference.role_of(angles.name, angles.variable) in (("rotated", "x"), ("rotated", "y"))
        if label.kind == "rotated"
        else label.kind == "geographic" and (shifted or not in_degrees)
    )
    if foreign:
        raise CRSError(
            f"{angles.name or 'the data'} is labelled as {label.name!r}, but distortion takes "
            "degrees east of Greenwich: transform it, or correct the label with .gk.assign_crs(crs)"
        )

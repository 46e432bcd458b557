"""The CRS labels of the points given to a function that takes no CRS of its own."""

from __future__ import annotations

from functools import lru_cache
from typing import TypeGuard

import numpy as np

from geokernels._arrays.adapter import Values
from geokernels._arrays.georeference import is_true_lonlat, read_system
from geokernels._arrays.label_cache import remembered
from geokernels._arrays.labels import label_system
from geokernels._arrays.libraries import is_dataarray
from geokernels._arrays.quantified import is_quantified
from geokernels._errors import CRSError
from geokernels._kernels.ellipsoid.spheroid import Spheroid
from geokernels._labels.cf.figure import degrees_east
from geokernels._messages import Cure
from geokernels._planning.datums import unbound
from geokernels._planning.system import System, horizontal
from geokernels._points.ellipsoid.figure import EllipsoidLike, as_ellipsoid, spheroid_of

_UNLABELLED = frozenset((float, int, np.ndarray))
_WGS84 = spheroid_of("WGS84")


class _Default(str):
    """A name that the caller did not write."""


WGS84_OR_LABEL = _Default("WGS84")
"""The default `ellipsoid`, which gives way to that of the data's label."""


def is_stated(ellipsoid: EllipsoidLike | None) -> TypeGuard[EllipsoidLike]:
    return ellipsoid is not None and ellipsoid is not WGS84_OR_LABEL


def lonlat_label(*angles: Values, greenwich: bool = False, stated: bool = False) -> System | None:
    """The label of geodetic longitudes and latitudes, in degrees.

    With `greenwich` they must count from there. With `stated`, a `units` attribute may make up
    for a CRS in grads, as it can where no result is an angle in that CRS.
    """
    if not (arrays := list(filter(is_dataarray, angles))):
        return None
    question = lonlat_label, greenwich, stated
    return remembered(question, arrays, lambda: _lonlat_label(arrays, greenwich, stated))


def _lonlat_label(arrays: list[Values], greenwich: bool, stated: bool) -> System | None:
    label = label_system(arrays)
    if label is None:
        return None
    labelled = [each for each in arrays if read_system(each)]
    if label.kind in ("projected", "rotated") and all(map(is_true_lonlat, labelled)):
        return label  # the 2-D longitudes and latitudes of a grid
    in_degrees = label.degrees_per_unit == 1 or (stated and all(map(_states_unit, labelled)))
    if label.kind != "geographic" or not in_degrees or label.latitude_first or label.counts_west:
        raise _mislabelled(label, "longitude and latitude in degrees")
    if greenwich and degrees_east(horizontal(label.crs).prime_meridian):
        raise _mislabelled(label, "counted from Greenwich")
    return label


def geocentric_label(*coordinates: Values) -> System | None:
    label = label_system(coordinates)
    if label and label.kind != "geocentric":
        raise _mislabelled(label, "geocentric")
    return label


def check_cartesian(*coordinates: Values) -> None:
    """Any frame of lengths will do, a map's included."""
    if (label := label_system(coordinates)) and label.is_angular:
        raise _mislabelled(label, "a system of lengths")


def check_inertial(*coordinates: Values) -> None:
    if label := label_system(coordinates):
        raise CRSError(
            f"the data is labelled as {label.name!r}, which turns with the Earth, but must be on "
            "inertial axes: see gk.astro.itrs_to_icrs, or drop a label that is wrong"
        )


def height_label(height: Values, label: System | None) -> System | None:
    """The label of points and their heights. Those may come from a raster on a map."""
    own = read_system(height) if is_dataarray(height) else None
    if own and own.kind in ("projected", "rotated") and label:
        return own if own.has_height else label
    return label_system([height], label)


def check_height(label: System | None, height: Values, *, ellipsoidal: bool) -> None:
    """A label with three axes says what its heights count from, and in which unit."""
    if label is None or not label.has_height or not is_dataarray(height):
        return
    if unbound(label.crs).is_compound == ellipsoidal:
        raise _mislabelled(label, f"a CRS of {'ellipsoidal' if ellipsoidal else 'geoid'} heights")
    says_unit = label.height_unit == 1 or _states_unit(height)
    if not says_unit or (label.counts_down and "positive" not in height.attrs):
        raise _mislabelled(label, "a CRS of heights in metres")


def spheroid_under(ellipsoid: EllipsoidLike | None, *angles: Values) -> Spheroid:
    """That of longitudes and latitudes."""
    for angle in angles:
        if type(angle) not in _UNLABELLED and is_dataarray(angle):
            return spheroid_for(ellipsoid, lonlat_label(*angles))
    return _WGS84 if ellipsoid is None else spheroid_for(ellipsoid, None)


def spheroid_for(ellipsoid: EllipsoidLike | None, label: System | None) -> Spheroid:
    """The stated ellipsoid, else that of the label, else WGS 84."""
    if is_stated(ellipsoid):
        return spheroid_of(ellipsoid)
    return spheroid_of("WGS84" if label is None else _own_ellipsoid(label))


def spheroid_at(ellipsoid: EllipsoidLike | None, lat: Values) -> Spheroid:
    """That of a latitude alone, for which the prime meridian is of no account."""
    if type(lat) in _UNLABELLED or not is_dataarray(lat):
        return spheroid_of(ellipsoid if is_stated(ellipsoid) else "WGS84")
    label = read_system(lat)
    if label and label.is_angular and label.degrees_per_unit != 1 and not _states_unit(lat):
        raise _mislabelled(label, "in degrees")
    return spheroid_for(ellipsoid, label)


def spheroid_by_label(ellipsoid: EllipsoidLike | None, value: Values) -> Spheroid:
    """That of a value that is no coordinate of its CRS, such as a meridian arc."""
    return spheroid_for(ellipsoid, read_system(value) if is_dataarray(value) else None)


def level_ellipsoid(ellipsoid: EllipsoidLike | None, label: System | None) -> EllipsoidLike:
    """For gravity: the stated one, else that of the label if it has a mass and a spin."""
    if is_stated(ellipsoid):
        return ellipsoid
    if label is None:
        return "WGS84"
    own = as_ellipsoid(_own_ellipsoid(label))
    if own.gm is not None:
        return own
    if abs(own.a / 6_378_137 - 1) > 0.01:
        raise CRSError(
            f"the data is labelled as {label.name!r}, whose ellipsoid has no gravity field and "
            "is not the Earth's",
            Cure(": pass {ellipsoid}, with its mass and spin"),
        )
    return "WGS84"  # no datum shift changes normal gravity by a millionth


def check_ellipsoid(own: Spheroid, owner: str, *angles: Values) -> None:
    """For an object that has its ellipsoid already. A sphere stands for any."""
    if not any(map(is_dataarray, angles)) or (label := label_system(angles)) is None:
        return
    if label.is_angular and label.degrees_per_unit != 1 and not all(map(_states_unit, angles)):
        raise _mislabelled(label, "in degrees")
    theirs = spheroid_for(None, label)
    if not own.is_sphere and abs(theirs.a - own.a) + own.a * abs(theirs.f - own.f) > 2.0:
        raise CRSError(
            f"the points are labelled as {label.name!r}, but the {owner} is on another ellipsoid",
            Cure(": make it with their CRS as {ellipsoid}, or transform them first"),
        )


@lru_cache(maxsize=128)
def _own_ellipsoid(label: System) -> str:
    return label.wkt if horizontal(label.crs).ellipsoid else "WGS84"


def _states_unit(value: Values) -> bool:
    return not is_dataarray(value) or "units" in value.attrs or is_quantified(value.variable)


def _mislabelled(label: System, wanted: str) -> CRSError:
    return CRSError(
        f"the data is labelled as {label.name!r}, which is not {wanted}: convert it with "
        "gk.transform, or correct the label with .gk.assign_crs(crs)"
    )

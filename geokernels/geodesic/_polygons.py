"""Chains of geodesics: the length of a track, the perimeter and area of a polygon."""

from __future__ import annotations

from collections.abc import Hashable
from functools import lru_cache

import numpy as np

from geokernels._arrays.adapter import ArrayFunction, Values
from geokernels._arrays.expressions import takes_whole_expressions
from geokernels._arrays.quantity import AREA, LONGITUDE, TWO_POINTS, Quantity
from geokernels._arrays.result_types import Reduced
from geokernels._arrays.sequences import bare, namespace, sequence_last, shaped_like, total
from geokernels._docstrings import documented_like
from geokernels._engine.kernel import Kernel
from geokernels._kernels.ellipsoid.spheroid import Spheroid
from geokernels._kernels.geodesics.sphere import auxiliary_sphere
from geokernels._labels.units import METRE
from geokernels._points.ellipsoid.figure import EllipsoidLike
from geokernels._points.ellipsoid.label_checks import spheroid_under
from geokernels._types import Errors
from geokernels.geodesic import _formulas
from geokernels.geodesic._edge_area import EdgeArea
from geokernels.geodesic._lines import POINT, inverse, inverse_on

_LENGTH = Quantity("length", METRE, "length along geodesics")
_PERIMETER = Quantity("perimeter", METRE, "perimeter along geodesics")
_check_point = ArrayFunction(Kernel(_formulas.positions, inputs=2), POINT, POINT)
_edge_area = lru_cache(maxsize=64)(EdgeArea)


@lru_cache(maxsize=64)
def edge_on(spheroid: Spheroid) -> ArrayFunction:
    kernel = Kernel(_formulas.edge, auxiliary_sphere(spheroid), _edge_area(spheroid), inputs=4)
    return ArrayFunction(kernel, TWO_POINTS, [AREA, LONGITUDE])


def enclosed_area(spheroid: Spheroid, under: Values, span: Values) -> Values:
    """Of rings, from the sums of `edge_on` over their edges; positive if counterclockwise."""
    # Edges that go around the axis bound the area between them and the equator, not the pole.
    hemisphere, laps = _edge_area(spheroid).hemisphere, np.rint(span / 360)
    return (laps - 2 * np.rint((laps - under / hemisphere) / 2)) * hemisphere - under


def _edges(
    lon: Values, lat: Values, dim: Hashable | None, closed: bool, errors: str, threads: int | None
) -> tuple[Values, list[Values]]:
    """A model for the result's labels, and the ends of the edge that arrives at each vertex."""
    checked = _check_point(lon, lat, errors=errors, threads=threads)
    lon, lat = (sequence_last(each, dim, "the vertices") for each in checked)
    ends = [bare(lon), bare(lat)]
    xp = namespace(ends[0])
    if closed:
        return lon, [*(xp.roll(each, 1, axis=-1) for each in ends), *ends]
    join = np.ma.concatenate if np.ma.isMaskedArray(ends[0]) else xp.concatenate
    return lon, [*(join([each[..., :1], each[..., :-1]], axis=-1) for each in ends), *ends]


@documented_like(inverse)
@takes_whole_expressions
def length(
    lon: Reduced,
    lat: Reduced,
    *,
    cumulative: bool = False,
    dim: Hashable | None = None,
    ellipsoid: EllipsoidLike | None = None,
    errors: Errors = "nan",
    threads: int | None = None,
) -> Reduced:
    """The length of a track whose legs are geodesics.

    Parameters
    ----------
    lon, lat : array
        The vertices in degrees east and north, along the last axis or `dim`.
    cumulative : bool, default False
        Whether to give the distance along the track at each vertex.
    dim : str, optional
        The dimension of a DataArray along which the vertices run; by default the last.

    Returns
    -------
    length : float or array
        In metres: one per track, or with `cumulative` one per vertex.
    """
    function = inverse_on(spheroid_under(ellipsoid, lon, lat))
    model, edges = _edges(lon, lat, dim, False, errors, threads)
    legs = function(*edges, threads=threads)[0]
    return shaped_like(model, total(legs, running=bool(cumulative)), _LENGTH)


@documented_like(length)
@takes_whole_expressions
def perimeter(
    lon: Reduced,
    lat: Reduced,
    *,
    dim: Hashable | None = None,
    ellipsoid: EllipsoidLike | None = None,
    errors: Errors = "nan",
    threads: int | None = None,
) -> Reduced:
    """The length around a polygon with geodesic edges.

    Parameters
    ----------
    lon, lat : array
        The vertices in degrees east and north, along the last axis or `dim`. The first need not be
        repeated.

    Returns
    -------
    perimeter : float or array
        In metres, one per polygon.
    """
    function = inverse_on(spheroid_under(ellipsoid, lon, lat))
    model, edges = _edges(lon, lat, dim, True, errors, threads)
    return shaped_like(model, total(function(*edges, threads=threads)[0]), _PERIMETER)


@documented_like(length)
@takes_whole_expressions
def area(
    lon: Reduced,
    lat: Reduced,
    *,
    signed: bool = False,
    dim: Hashable | None = None,
    ellipsoid: EllipsoidLike | None = None,
    errors: Errors = "nan",
    threads: int | None = None,
) -> Reduced:
    """The area of a polygon with geodesic edges: the smaller of the two that they bound.

    Parameters
    ----------
    lon, lat : array
        The vertices in degrees east and north, along the last axis or `dim`. The first need not be
        repeated. The polygon may hold a pole.
    signed : bool, default False
        Whether a clockwise polygon has a negative area.

    Returns
    -------
    area : float or array
        In m², one per polygon.
    """
    spheroid = spheroid_under(ellipsoid, lon, lat)
    model, edges = _edges(lon, lat, dim, True, errors, threads)
    under, span = (total(each) for each in edge_on(spheroid)(*edges, threads=threads))
    found = enclosed_area(spheroid, under, span)
    return shaped_like(model, found if signed else abs(found), AREA)

"""A network of GNSS baselines."""

from __future__ import annotations

from collections.abc import Hashable, Iterable, Mapping, Sequence
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from geokernels._arrays.libraries import pd
from geokernels._arrays.values import finite_numbers
from geokernels._docstrings import documented_like
from geokernels._errors import InputError
from geokernels._kernels.steps.cart import from_geocentric
from geokernels._kernels.steps.topocentric import local_axes
from geokernels._labels.units import METRE, SQUARE_METRE
from geokernels._points.ellipsoid.figure import spheroid_of
from geokernels.adjust._differences import Lines
from geokernels.adjust._ellipses import Ellipse, ellipses_of, point_covariances
from geokernels.adjust._general import linear
from geokernels.adjust._inputs import BlockWeights
from geokernels.adjust._network import named_coordinates, point_names
from geokernels.adjust._result import Adjustment, read_only

_NEAR_THE_SURFACE = 6.3e6, 6.5e6  # metres from the geocentre


class BaselineAdjustment(Adjustment):
    """An `Adjustment` whose unknowns are named `(point, "x")`, `(point, "y")` and `(point, "z")`.

    Attributes
    ----------
    points : dict
        Every point's `(x, y, z)` in metres, by name.
    residuals : ndarray
        A row per baseline, in metres.
    """

    _kind = "BaselineAdjustment"

    points: dict[Hashable, tuple[float, float, float]]
    _free: list[Hashable]

    @cached_property
    def ellipses(self) -> dict[Hashable, Ellipse]:
        """Each new point's `semimajor`, `semiminor` (1σ, metres) and `azimuth` (degrees).

        They lie in the point's horizon. If the points are not geocentric ones near the Earth's
        surface, as in a free network, they lie in the plane of x and y, with y for north.
        """
        covariances = point_covariances(self._residuals, len(self._free), 3)
        xyz = self.estimates.reshape(-1, 3)
        if (np.digitize(np.linalg.norm(xyz, axis=1), _NEAR_THE_SURFACE) == 1).all():
            lon, lat, _ = from_geocentric(spheroid_of("WGS84"), *xyz.T)
            east, north, _ = local_axes(lon, lat)
            horizon = np.transpose([np.broadcast_arrays(*east), north], (2, 0, 1))
            covariances = horizon @ covariances @ horizon.mT
        return ellipses_of(self._free, covariances)


@documented_like(linear)
def baselines(
    start: Iterable[Hashable],
    end: Iterable[Hashable],
    vectors: ArrayLike,
    *,
    fixed: Mapping[Any, Sequence[float] | np.ndarray] | pd.DataFrame,
    covariances: ArrayLike | None = None,
) -> BaselineAdjustment:
    """Adjust a network of GNSS baselines by least squares.

    Parameters
    ----------
    start, end : sequence
        The names of the points at which each baseline starts and ends.
    vectors : array or DataFrame
        Each baseline's `end` minus its `start`, of shape (n, 3), in metres.
    fixed : mapping or DataFrame
        The known `(x, y, z)` in metres, by name. If it is empty the network is free, and its
        centroid is put at the origin.
    covariances : array, optional
        Each vector's covariance matrix in m², of shape (n, 3, 3), or one (3, 3) for all. A
        component with a variance of 0 is held exactly. By default all weigh alike, and `sigma0` is
        the error of a component in metres.

    Returns
    -------
    BaselineAdjustment
        An `Adjustment` with the adjusted `points` and the new points' error `ellipses`. It has a
        row of `residuals` and one flag in `blunders` per baseline.
    """
    starts, ends = point_names(start, "start"), point_names(end, "end")
    observed = np.atleast_2d(finite_numbers(vectors, "vectors", METRE))
    if not starts or len(ends) != len(starts) or observed.shape != (len(starts), 3):
        raise InputError(
            "start and end need a name, and vectors a row of three, for each baseline: they have "
            f"{len(starts)}, {len(ends)} and shape {observed.shape}"
        )
    lines = Lines(starts, ends)
    known = named_coordinates({} if fixed is None else fixed, "fixed", "xyz")
    found = lines.adjust(observed, *known, _weights(covariances, len(starts)))
    return BaselineAdjustment(
        [(name, axis) for name in found.free for axis in "xyz"],
        found.estimates,
        found.residuals,
        residuals=read_only(found.residuals.values.reshape(-1, 3)),
        points=dict(zip(lines.names, map(tuple, found.coordinates.tolist()), strict=True)),
        _free=found.free,
    )


def _weights(covariances: Any, count: int) -> BlockWeights:
    given = np.eye(3) if covariances is None else covariances
    matrices = finite_numbers(given, "covariances", SQUARE_METRE)
    if matrices.shape not in ((3, 3), (count, 3, 3)):
        raise InputError(
            f"covariances must have shape ({count}, 3, 3) or (3, 3), not {matrices.shape}"
        )
    return BlockWeights(np.broadcast_to(matrices, (count, 3, 3)))

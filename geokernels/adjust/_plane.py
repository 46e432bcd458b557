"""A plane network of distances, angles, bearings and sets of directions."""

from __future__ import annotations

from collections.abc import Hashable, Iterable, Mapping, Sequence
from functools import cached_property
from typing import Any, TypeAlias

import numpy as np

from geokernels._arrays.libraries import pd
from geokernels._docstrings import documented_like
from geokernels._errors import InputError, warn
from geokernels.adjust._dense import LinearSystem, UndeterminedError
from geokernels.adjust._ellipses import Ellipse, ellipses_of, point_covariances
from geokernels.adjust._general import linear
from geokernels.adjust._inputs import Weights, listed
from geokernels.adjust._network import check_tied, named_coordinates, point_names
from geokernels.adjust._plane_datum import PlaneDatum
from geokernels.adjust._plane_observations import Observations
from geokernels.adjust._residuals import Residuals, check_held
from geokernels.adjust._result import Adjustment
from geokernels.adjust._systems import factorise

Rows: TypeAlias = "Iterable[Sequence[Any] | np.ndarray] | pd.DataFrame"

_MOST_STEPS = 100
_LAST_STEP = 1e-7  # metres
_LARGEST_SWING = 0.5
"""A longer step, as a share of a sight, outruns the linear equations and is cut short."""
_GROSS = 0.1
"""A residual of this many radians, or this share of a distance, is no error of measurement."""


class PlaneAdjustment(Adjustment):
    """An `Adjustment` whose unknowns are named `(point, "x")` and `(point, "y")`, and then
    `(station, "orientation")` or `(station, "orientation", set)`.

    Attributes
    ----------
    points : dict
        Every point's `(x, y)` in metres, by name.
    residuals : ndarray
        Those of the distances, in metres, then of the angles, bearings and directions, in degrees.
    """

    _kind = "PlaneAdjustment"

    points: dict[Hashable, tuple[float, float]]
    _free: list[Hashable]

    @cached_property
    def ellipses(self) -> dict[Hashable, Ellipse]:
        """Each new point's `semimajor`, `semiminor` (1σ, metres) and `azimuth` (degrees).

        They are scaled by sigma0; without spare observations they follow from the stated sigmas.
        """
        return ellipses_of(self._free, point_covariances(self._residuals, len(self._free), 2))

    @cached_property
    def orientations(self) -> dict[Hashable, float]:
        """The grid bearing of each set's zero, in degrees in [0, 360).

        The key is the station, or `(station, set)` where the directions have a label.
        """
        sets: Any = self.names[2 * len(self._free) :]
        return {(name[::2] if len(name) == 3 else name[0]): self[name] for name in sets}


@documented_like(linear)
def plane(
    points: Mapping[Any, Sequence[float] | np.ndarray] | pd.DataFrame,
    *,
    fixed: Iterable[Hashable],
    distances: Rows = (),
    angles: Rows = (),
    bearings: Rows = (),
    directions: Rows = (),
) -> PlaneAdjustment:
    """Adjust a plane network of distances, angles, bearings and directions by least squares.

    Observations are rows, or DataFrames with the columns in that order. With honest sigmas,
    `sigma0` is near 1. An observation with a sigma of 0 is held exactly.

    Parameters
    ----------
    points : mapping or DataFrame
        Each point's `(x, y)` by name, in metres east and north: exact for those in `fixed`, and
        approximate for the others.
    fixed : iterable
        The names of the points that do not move. With none, or too few, the network is free: inner
        constraints keep it as near to the approximate coordinates as its shape allows.
    distances : rows, optional
        (from, to, distance, sigma), in metres.
    angles : rows, optional
        (at, from, to, clockwise angle, sigma), in degrees.
    bearings : rows, optional
        (from, to, grid bearing, sigma), in degrees clockwise from grid north.
    directions : rows, optional
        (station, target, clockwise reading, sigma), in degrees, and perhaps the label of a set.
        Each set at each station has its own unknown orientation.

    Returns
    -------
    PlaneAdjustment
        An `Adjustment` with the adjusted `points`, the new points' error `ellipses`, the
        `orientations` of the sets, and the `defect` of a free network.
    """
    names, xy = named_coordinates(points, "points", "xy")
    held = set(point_names(() if fixed is None else fixed, "fixed"))
    if strangers := [repr(name) for name in held.difference(names)]:
        raise InputError(f"the fixed {listed(strangers)} must be among the points")
    network = Observations(
        names, distances=distances, angles=angles, bearings=bearings, directions=directions
    )
    free = [name for name in names if name not in held]
    unknowns = [*((name, axis) for name in free for axis in "xy"), *network.sets]
    if not unknowns:
        raise InputError("every point is fixed, so there is nothing to adjust")
    is_free = np.array([name not in held for name in names])
    check_tied(names, ~is_free, network.starts, network.ends)
    if not network.observed.size:
        raise InputError("there are no observations to adjust")

    orientations, residuals = _iterate(network, xy, is_free, unknowns)
    estimates = np.concatenate([xy[is_free].ravel(), orientations % 360 % 360])  # -1e-20 gives 360
    adjusted = {name: tuple(pair) for name, pair in zip(names, xy.tolist(), strict=True)}
    return PlaneAdjustment(unknowns, estimates, residuals, points=adjusted, _free=free)


def _iterate(
    network: Observations, xy: np.ndarray, is_free: np.ndarray, unknowns: Sequence[Hashable]
) -> tuple[np.ndarray, Residuals]:
    """Gauss-Newton steps, which move `xy` in place. It gives the orientations and the residuals."""
    datum, weights = PlaneDatum(network, xy, is_free), network.weights
    orientations = network.orientations(xy)
    is_unknown = np.concatenate([is_free.repeat(2), np.ones(orientations.size, bool)])
    step, last_step = np.zeros(is_unknown.size), np.inf
    moves, turns = step[: xy.size].reshape(-1, 2), step[xy.size :]

    def system_of(design: Any) -> LinearSystem:
        return _factorise(weights.whiten(design[:, is_unknown]), unknowns, weights, datum, xy)

    for _ in range(_MOST_STEPS):
        values, design = network.linearise(xy, orientations)
        if last_step <= _LAST_STEP:
            break
        step[is_unknown] = system_of(design).solve(weights.whiten(values))
        last_step = abs(moves).max()
        step /= max(network.largest_swing(xy, moves) / _LARGEST_SWING, 1.0)
        xy -= moves
        orientations -= turns
        datum.settle(xy, orientations)
    else:
        worst = network.names[abs(moves).max(axis=1).argmax()]
        raise InputError(
            f"no convergence in {_MOST_STEPS} steps, with {worst} still moving by "
            f"{last_step:.3g} m: check its approximate coordinates and its observations"
        )
    magnitudes = abs(design) @ abs(np.append(xy, orientations)) + abs(network.observed)
    check_held(values, weights, magnitudes, network.describe)
    _check_closure(network, values)
    return orientations, Residuals(values, system_of(design), weights, magnitudes)


def _factorise(
    design: Any, unknowns: Sequence[Hashable], weights: Weights, datum: PlaneDatum, xy: np.ndarray
) -> LinearSystem:
    for pin_core in (False, True):
        try:
            return factorise(design, unknowns, weights, datum=datum.at(xy, pin_core=pin_core))
        except UndeterminedError as error:
            labels: Any = error.loose
    loose = list(dict.fromkeys(name[0] for name in labels if name[1] != "orientation"))
    raise InputError(
        f"the observations leave {len(loose)} loose: {listed(loose)}. Each point needs two "
        "observations that cross, also at its approximate coordinates, and a set of directions "
        "spends one on its orientation"
    )


def _check_closure(network: Observations, values: np.ndarray) -> None:
    """From a start on the wrong side of a line, the steps may end in a folded network."""
    shares = abs(values) / np.where(network.is_angle, np.degrees(1.0), network.observed)
    shares *= abs(network.weights.whiten(values)) > 100
    if shares.max() > _GROSS:
        row = int(shares.argmax())
        warn(
            f"{network.describe(row)} misses by {abs(values[row]):.4g} "
            f"{'degrees' if network.is_angle[row] else 'm'}: there is a gross blunder, or the "
            "approximate coordinates are too poor and have led to a false solution"
        )

"""The mean, eccentric and true anomalies."""

from __future__ import annotations

from typing import Literal

from geokernels._arrays.adapter import ArrayFunction
from geokernels._arrays.expressions import takes_expressions
from geokernels._arrays.pointwise import pointwise
from geokernels._arrays.quantity import Quantity
from geokernels._docstrings import documented, documented_like
from geokernels._errors import InputError
from geokernels._labels.units import DEGREE, ONE
from geokernels._types import Array, Errors
from geokernels.orbit import _kepler

_ANOMALIES = {
    kind: Quantity(f"{kind}_anomaly", DEGREE, f"{kind} anomaly")
    for kind in ("mean", "eccentric", "true")
}
MEAN_ANOMALY = _ANOMALIES["mean"]
ECCENTRICITY = Quantity("eccentricity", ONE, "eccentricity")


def _conversion(given: str, wanted: str) -> ArrayFunction:
    if given not in (others := [kind for kind in _ANOMALIES if kind != wanted]):
        raise InputError(f'given must be "{others[0]}" or "{others[1]}", not {given!r:.60}')
    takes, gives = (_ANOMALIES[given], ECCENTRICITY), (_ANOMALIES[wanted],)
    return pointwise(_kepler.anomaly, given, wanted, takes=takes, gives=gives)


@documented
@takes_expressions
def true_anomaly(
    mean_anomaly: Array | float,
    eccentricity: Array | float,
    *,
    given: Literal["mean", "eccentric"] = "mean",
    errors: Errors = "nan",
    threads: int | None = None,
) -> Array:
    """The true anomaly: the angle at the focus from the perigee.

    Parameters
    ----------
    mean_anomaly : float or array
        In degrees from the perigee.
    eccentricity : float or array
        In [0, 1).
    given : {"mean", "eccentric"}, default "mean"
        Which anomaly the first argument is.

    Returns
    -------
    true_anomaly : float or array
        In degrees. Whole turns are kept.

    Notes
    -----
    tan(v/2) = sqrt((1 + e)/(1 - e)) tan(E/2), where E is the `eccentric_anomaly`.
    """
    function = _conversion(given, "true")
    return function(mean_anomaly, eccentricity, errors=errors, threads=threads)[0]


@documented_like(true_anomaly)
@takes_expressions
def eccentric_anomaly(
    mean_anomaly: Array | float,
    eccentricity: Array | float,
    *,
    given: Literal["mean", "true"] = "mean",
    errors: Errors = "nan",
    threads: int | None = None,
) -> Array:
    """Solve Kepler's equation, M = E - e sin E, to rounding.

    Parameters
    ----------
    given : {"mean", "true"}, default "mean"
        Which anomaly the first argument is.

    Returns
    -------
    eccentric_anomaly : float or array
        E in degrees. Whole turns are kept.

    References
    ----------
    Markley (1995), "Kepler equation solver", Celestial Mechanics and Dynamical Astronomy 63,
    doi:10.1007/BF00691917.
    """
    function = _conversion(given, "eccentric")
    return function(mean_anomaly, eccentricity, errors=errors, threads=threads)[0]


@documented_like(true_anomaly)
@takes_expressions
def mean_anomaly(
    true_anomaly: Array | float,
    eccentricity: Array | float,
    *,
    given: Literal["true", "eccentric"] = "true",
    errors: Errors = "nan",
    threads: int | None = None,
) -> Array:
    """The mean anomaly, by Kepler's equation: the inverse of `true_anomaly`.

    Parameters
    ----------
    true_anomaly : float or array
        In degrees from the perigee, at the focus.
    given : {"true", "eccentric"}, default "true"
        Which anomaly the first argument is.

    Returns
    -------
    mean_anomaly : float or array
        In degrees.
    """
    function = _conversion(given, "mean")
    return function(true_anomaly, eccentricity, errors=errors, threads=threads)[0]

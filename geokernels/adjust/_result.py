"""The one result type of every adjustment."""

from collections.abc import Callable, Hashable, Sequence
from functools import cached_property
from typing import Any

import numpy as np

from geokernels._arrays.values import plain_numbers
from geokernels._errors import InputError
from geokernels._pickling import State, Stored
from geokernels.adjust._derived import Estimates, labels_of, slopes_of
from geokernels.adjust._free import FreeSystem
from geokernels.adjust._inputs import listed
from geokernels.adjust._residuals import Residuals
from geokernels.adjust._state import residuals_from, state_of

_ROWS_SHOWN = 20


def read_only(array: np.ndarray) -> np.ndarray:
    view = array.view()
    view.flags.writeable = False
    return view


class Adjustment(Stored):
    """The result of a least-squares adjustment. Read it by attribute; it does not unpack.

    Attributes
    ----------
    names : tuple
        The labels of the unknowns.
    estimates : ndarray
        Their values; `result[name]` gives one.
    residuals : ndarray
        Model minus observation, in the observations' units.
    sigma0 : float
        The standard deviation of unit weight. Without spare observations, it and all that it scales
        are NaN.
    degrees_of_freedom : int
        The number of spare observations: those in use, less the unknowns, plus the `defect`.

    References
    ----------
    Pope (1976), The Statistics of Residuals and the Detection of Outliers, NOAA Technical Report
    NOS 65 NGS 1, for the standardised residuals.
    """

    _kind = "Adjustment"

    names: tuple[Hashable, ...]
    estimates: np.ndarray
    residuals: np.ndarray
    sigma0: float
    degrees_of_freedom: int
    _residuals: Residuals
    __iter__ = None

    def __init__(
        self,
        names: Sequence[Hashable],
        estimates: np.ndarray,
        residuals: Residuals,
        /,
        **fields: Any,
    ) -> None:
        vars(self).update(
            {"residuals": read_only(residuals.values), **fields},
            names=tuple(names),
            estimates=read_only(estimates),
            sigma0=residuals.sigma0,
            degrees_of_freedom=residuals.freedom,
            _residuals=residuals,
        )

    def _state(self) -> State:
        """Without the cached properties, which are the names that the class has too."""
        fields = {k: v for k, v in vars(self).items() if not hasattr(type(self), k)}
        return {"equations": state_of(fields.pop("_residuals")), "fields": fields}

    def _set_state(self, state: State) -> None:
        for name, value in state["fields"].items():
            vars(self)[name] = read_only(value) if isinstance(value, np.ndarray) else value
        vars(self)["_residuals"] = residuals_from(state["equations"])

    def __setattr__(self, name: str, value: Any) -> None:
        raise AttributeError("results are read-only")

    @cached_property
    def _places(self) -> dict[Hashable, int]:
        return {name: place for place, name in enumerate(self.names)}

    def _place(self, name: Hashable) -> int:
        if name not in self._places:
            raise InputError(f"{name!r} is not among the unknowns, {listed(self.names)}")
        return self._places[name]

    def __getitem__(self, name: Hashable) -> float:
        return float(self.estimates[self._place(name)])

    @property
    def defect(self) -> int:
        """The datum defect of a free network: how many motions its inner constraints stop."""
        system = self._residuals.system
        return len(system.datum.pinned) if isinstance(system, FreeSystem) else 0

    @property
    def cofactors(self) -> np.ndarray:
        """The estimates' covariance if the weights are exactly 1/σ²."""
        return read_only(self._residuals.system.cofactors)

    @property
    def covariance(self) -> np.ndarray:
        """The estimates' covariance matrix: sigma0² times the cofactors."""
        return self.sigma0**2 * self.cofactors

    def covariance_of(self, names: Sequence[Hashable]) -> np.ndarray:
        """The covariance matrix of some unknowns, also where the whole is too large to form.

        Parameters
        ----------
        names : sequence
            The labels of the unknowns.

        Returns
        -------
        ndarray
            A row and a column per name, in that order.
        """
        places = [self._place(name) for name in names]
        chosen = np.zeros((len(self.names), len(places)))
        chosen[places, range(len(places))] = 1.0
        return self.sigma0**2 * self._cofactors_times(chosen)[places]

    def _cofactors_times(self, columns: np.ndarray) -> np.ndarray:
        return self._residuals.system.cofactors_times(columns)

    @property
    def std(self) -> np.ndarray:
        """The estimates' standard deviations."""
        return self.sigma0 * self._a_priori_std()

    def _a_priori_std(self) -> np.ndarray:
        each = np.arange(len(self.names))
        return np.sqrt(np.maximum(self._residuals.system.cofactors_at(each, each), 0))

    def std_of(
        self, function: Callable[[Any], Any], *, a_priori: bool = False
    ) -> float | np.ndarray:
        """The standard deviation of a quantity derived from the estimates, such as a side.

        Parameters
        ----------
        function : callable
            From the estimates to a number, or an array of them. Its argument is an array in the
            order of `names`, which is also indexed by name: `e["P", "x"]`. In a network, `e["P"]`
            is the coordinates or the height of a point, fixed or not. Where the names are whole
            numbers, an index is a name and not a position.
        a_priori : bool, default False
            Whether to take the weights as exactly 1/σ², and not scale by `sigma0`. This propagates
            a stated σ, and needs no spare observation.

        Returns
        -------
        float or ndarray
            In the function's unit and shape, to the first order.

        Examples
        --------
        >>> line = gk.adjust.linear([[1, 0], [1, 1], [1, 2]], [1.0, 2.1, 2.9], names=["a", "b"])
        >>> round(line.std_of(lambda e: e["a"] + 3 * e["b"]), 4)
        0.1871
        """
        if not callable(function):
            raise InputError(f"std_of needs a function of the estimates, not {function!r:.60}")
        labels = labels_of(self._places, vars(self).get("points", vars(self).get("heights", {})))

        def derived(values: np.ndarray) -> np.ndarray:
            argument = read_only(values).view(Estimates)
            argument.labels = labels
            return plain_numbers(function(argument), "the function's result")

        shape = derived(self.estimates).shape
        sigma0 = 1.0 if a_priori else self.sigma0
        spread = np.nan_to_num(sigma0 * self._a_priori_std())
        slopes = slopes_of(lambda x: derived(x).ravel(), self.estimates, spread)
        variances = (slopes * self._cofactors_times(slopes)).sum(axis=0)
        std = sigma0 * np.sqrt(np.maximum(variances, 0.0)).reshape(shape)
        return std if shape else float(std)

    @property
    def redundancy(self) -> np.ndarray:
        """How well the others check each observation, from 0 (not at all) to 1."""
        return read_only(self._residuals.redundancy.reshape(self.residuals.shape))

    @property
    def standardised_residuals(self) -> np.ndarray:
        """Each residual over its own standard deviation; NaN where nothing checks it."""
        return read_only(self._residuals.standardised.reshape(self.residuals.shape))

    @property
    def blunders(self) -> np.ndarray:
        """True for each observation (or baseline, or point of a fit) that chance does not explain.

        Sound data raise a flag in 1% of adjustments. Flagged observations are still in the
        solution: give them weight 0 and adjust again.
        """
        return read_only(self._residuals.blunders)

    def __repr__(self) -> str:
        head = (
            f"{type(self).__name__}: {self.residuals.size} observations, {len(self.names)} "
            f"unknowns, sigma0 = {self.sigma0:.4g}"
        )
        if self.defect:
            head += f", free with a defect of {self.defect}"
        if len(self.names) > _ROWS_SHOWN:
            return head
        rows = zip(self.names, self.estimates, self.std, strict=True)
        return "\n".join([head, *(f"  {n} = {value:.12g} ± {std:.3g}" for n, value, std in rows)])

"""Projections of a user's own."""

from collections.abc import Callable
from functools import lru_cache
from typing import Any

import numpy as np

from geokernels._arrays.adapter import ArrayFunction
from geokernels._arrays.expressions import takes_expressions
from geokernels._arrays.labels import Frames
from geokernels._arrays.quantity import EASTING, LATITUDE, LONGITUDE, NORTHING
from geokernels._arrays.values import one_number
from geokernels._distortion.map_model import Area, HasMapModel, MapModel, local_plane
from geokernels._distortion.own_formulas import ConformalPlane, FunctionPlane
from geokernels._distortion.own_inverse import NewtonInverse
from geokernels._distortion.tissot import position
from geokernels._docstrings import documented
from geokernels._engine.kernel import Kernel
from geokernels._errors import InputError
from geokernels._formula import Complex, variables
from geokernels._formula.recording import Program, Recording
from geokernels._formula.ufuncs import parts
from geokernels._formula.user_function import record
from geokernels._labels.units import DEGREE
from geokernels._pickling import State, Stored
from geokernels._points.ellipsoid.figure import Ellipsoid, EllipsoidLike, as_ellipsoid, spheroid_of
from geokernels._points.ellipsoid.label_checks import check_ellipsoid
from geokernels._types import Array, Errors, Out

_ANGLES, _PLANE = (LONGITUDE, LATITUDE), (EASTING, NORTHING)
_MOVES = Frames(moves=True)


@documented
class Projection(HasMapModel, Stored):
    """A map projection of your own, from a formula written with NumPy.

    The function is compiled, and differentiated exactly. The projection goes wherever `distortion`,
    `distortion_map` and the plots take a CRS.

    Parameters
    ----------
    function : callable
        `function(lam, phi) -> (x, y)`, from longitude and latitude in radians to metres.
    area : tuple of float, optional
        West, south, east and north in degrees: what maps show by default, and where the inverse
        looks.
    name : str, optional
        The title of maps. By default, the function's name.
    """

    _kind = "Projection"

    __slots__ = ("_area", "_ellipsoid", "_function", "_is_conformal", "_name")

    def __init__(
        self,
        function: Callable[..., Any],
        *,
        ellipsoid: EllipsoidLike = "WGS84",
        area: tuple[float, float, float, float] | None = None,
        name: str | None = None,
    ) -> None:
        self._set(function, False, ellipsoid, area, name)

    @classmethod
    @documented
    def conformal(
        cls,
        f: Callable[..., Any],
        *,
        ellipsoid: EllipsoidLike = "WGS84",
        area: tuple[float, float, float, float] | None = None,
        name: str | None = None,
    ) -> "Projection":
        """A conformal projection, from an analytic function of a complex variable.

        Parameters
        ----------
        f : callable
            `f(z) -> x + iy` in metres, with z = lam + iL: the longitude in radians, and the
            isometric latitude.
        area : tuple of float, optional
            West, south, east and north in degrees: what maps show by default, and where the inverse
            looks.
        name : str, optional
            The title of maps. By default, the function's name.

        Returns
        -------
        Projection
            The map.

        References
        ----------
        Commiot and Ben Hadj Salem (2021), Cours de cartographie mathématique, chapter 5.
        """
        projection = object.__new__(cls)
        projection._set(f, True, ellipsoid, area, name)
        return projection

    def _set(self, function: Any, conformal: bool, ellipsoid: Any, area: Any, name: Any) -> None:
        self._function, self._is_conformal = function, conformal
        self._ellipsoid, self._area = as_ellipsoid(ellipsoid), _checked_area(area)
        own_name = getattr(function, "__name__", "")
        self._name = str(name or (own_name if own_name.isidentifier() else "Projection"))
        self._map_model()

    @property
    def ellipsoid(self) -> Ellipsoid:
        """The surface that is mapped."""
        return self._ellipsoid

    @documented
    @takes_expressions
    def forward(
        self,
        lon: Array | float,
        lat: Array | float,
        *,
        out: Out | None = None,
        errors: Errors = "nan",
        threads: int | None = None,
    ) -> tuple[Array, Array]:
        """Project points.

        Returns
        -------
        x, y : float or array
            Metres on the map.
        """
        check_ellipsoid(spheroid_of(self._ellipsoid), "projection", lon, lat)
        function = ArrayFunction(self._map_model().forward, _ANGLES, _PLANE, _MOVES)
        return function(lon, lat, out=out, errors=errors, threads=threads)

    @documented
    @takes_expressions
    def inverse(
        self,
        x: Array | float,
        y: Array | float,
        *,
        out: Out | None = None,
        errors: Errors = "nan",
        threads: int | None = None,
    ) -> tuple[Array, Array]:
        """Find the points at map coordinates, by Newton's method.

        Parameters
        ----------
        x, y : float or array
            Metres on the map.

        Returns
        -------
        lon, lat : float or array
            Degrees east and north; NaN off the map.
        """
        function = ArrayFunction(self._map_model().inverse, _PLANE, _ANGLES, _MOVES)
        return function(x, y, out=out, errors=errors, threads=threads)

    def __repr__(self) -> str:
        return f"<Projection {self._name!r} on {self._ellipsoid!r}>"

    def _state(self) -> State:
        """The formula as it is now travels, since a lambda cannot."""
        formula = self._formula()
        return {
            "steps": formula.program.steps,
            "results": formula.program.results,
            "numbers": formula.numbers,
            "conformal": self._is_conformal,
            "ellipsoid": self._ellipsoid,
            "area": self._area,
            "name": self._name,
        }

    def _set_state(self, state: State) -> None:
        formula = Recording(Program(state["steps"], state["results"]), state["numbers"])
        self._set(formula, state["conformal"], state["ellipsoid"], state["area"], state["name"])

    def _formula(self) -> Recording:
        """Read anew for each call: a variable that the function uses may have changed."""
        if isinstance(self._function, Recording):
            return self._function
        if self._is_conformal:
            return record(self._function, "f(z) -> x + iy", ["complex"], [1])
        return record(self._function, "f(lam, phi) -> (x, y)", ["real", "real"], [2])

    def _map_model(self) -> MapModel:
        formula = self._formula()
        numbers = np.array(formula.numbers, dtype=np.float64).tobytes()
        described = self._is_conformal, self._ellipsoid, self._area, self._name
        return _model_of_formula(formula.program, numbers, *described)


@lru_cache(maxsize=128)
def _model_of_formula(
    program: Program,
    numbers: bytes,
    conformal: bool,
    ellipsoid: Ellipsoid,
    area: Area | None,
    name: str,
) -> MapModel:
    formula = Recording(program, tuple(np.frombuffer(numbers)))
    if conformal:
        _check_analytic(formula)
    plane = (ConformalPlane if conformal else FunctionPlane)(spheroid_of(ellipsoid), formula)
    forward = Kernel(position, plane, inputs=2)
    return MapModel(name, local_plane(), plane, forward, NewtonInverse(plane, area), area)


def _check_analytic(formula: Recording) -> None:
    """Cauchy and Riemann's conditions, at a few points."""
    lam, isometric = variables(np.array([0.31, -0.83, 1.93]), np.array([0.13, 0.57, -1.09]))
    with np.errstate(all="ignore"):
        (_, dx), (_, dy) = map(lam.split, parts(*formula(Complex(lam, isometric))))
        breach = np.hypot(dx[0] - dy[1], dx[1] + dy[0]) > 1e-9 * np.hypot(dx[0], dy[0])
    if breach.any():
        raise InputError(
            "f is not analytic, as conj, abs, .real and .imag are not, so it has no complex "
            "derivative and its map is not conformal: use gk.Projection(function) for such a map"
        )


def _checked_area(area: Any) -> Area | None:
    if area is None:
        return None
    try:
        west, south, east, north = (float(one_number(each, "area", DEGREE)) for each in area)
    except (TypeError, ValueError):
        west = south = east = north = np.nan
    if not (-90 <= south < north <= 90 and 0 < abs(east - west) <= 360 and abs(west) <= 360):
        raise InputError(f"area must be (west, south, east, north) in degrees; got {area!r:.80}")
    return west, south, east, north

"""Transforming points from one CRS to another."""

from __future__ import annotations

from collections.abc import Callable
from functools import lru_cache, partial
from typing import Any, Literal, NoReturn, Self, overload

import pyproj

from geokernels._arrays.adapter import Values
from geokernels._arrays.expressions import takes_expressions
from geokernels._arrays.georeference import stated_system
from geokernels._arrays.labels import label_system
from geokernels._arrays.quantity import Quantity
from geokernels._arrays.values import one_number
from geokernels._docstrings import documented, documented_like
from geokernels._errors import CRSError
from geokernels._labels.units import METRE
from geokernels._messages import Cure
from geokernels._pickling import State, Stored
from geokernels._planning.named_operation import read_operation
from geokernels._planning.operations import Operation
from geokernels._planning.pinning import read_accuracy, read_pin
from geokernels._planning.route import Purpose, Route, route, route_of
from geokernels._planning.route_state import route_from, state_of
from geokernels._planning.system import system
from geokernels._planning.verdicts import judges_for, refused_kinds
from geokernels._points.bounds import transformed_bounds
from geokernels._points.route_functions import RouteFunctions
from geokernels._points.row_crs import is_per_row
from geokernels._points.vectors import turn_vectors
from geokernels._types import Array, CRSColumn, CRSLike, Errors, Out, Times, TmercMethod

_SHOWN_OPERATIONS = 4


@lru_cache(maxsize=256)
def _shared_functions(found: Route) -> RouteFunctions:
    found.judges[2].check_some_operation_serves()
    return RouteFunctions(found)


def _functions_between(
    operation: Any,
    accuracy: Any,
    allow_ballpark: bool,
    tmerc: str,
    fallback: bool,
    source: Any,
    target: Any,
) -> RouteFunctions:
    if accuracy is not None:
        accuracy = read_accuracy(one_number(accuracy, "accuracy", METRE))
    options = read_pin(operation), accuracy, tmerc, bool(fallback), bool(allow_ballpark)
    return _shared_functions(route(system(source), system(target), *options))


@documented
class Transformer(Stored):
    """Transforms points between two CRS. Immutable, picklable, and safe to share between threads.

    Coordinates are x first (longitude or easting), in the units of their CRS. Where several
    operations lead from the source to the target, each point gets the one that pyproj gives it;
    but a datum shift, a geoid or an epoch is never left out: the job is refused instead.

    Parameters
    ----------
    source, target : CRS
        An EPSG code, "EPSG:4326", WKT, a PROJ string, a CF grid mapping or another library's CRS.

    Examples
    --------
    >>> x, y = gk.Transformer(4326, 32632).forward(9.0, 45.0)
    >>> print(f"{x:.3f} {y:.3f}")
    500000.000 4982950.400
    """

    __slots__ = ("_functions",)
    _functions: RouteFunctions
    _kind = "Transformer"

    def __init__(
        self,
        source: CRSLike,
        target: CRSLike,
        *,
        operation: int | str | Operation | None = None,
        accuracy: float | None = None,
        allow_ballpark: bool = False,
        tmerc: TmercMethod = "kruger",
        fallback: bool = False,
    ) -> None:
        choice = operation, accuracy, allow_ballpark, tmerc, fallback
        object.__setattr__(self, "_functions", _functions_between(*choice, source, target))

    @classmethod
    @documented
    def from_pipeline(
        cls,
        pipeline: str | int | Operation | pyproj.crs.CoordinateOperation,
        *,
        tmerc: TmercMethod = "kruger",
        fallback: bool = False,
    ) -> Self:
        """Make a Transformer from one operation.

        Parameters
        ----------
        pipeline : str, int or Operation
            A PROJ string, or an operation's code ("EPSG:1314"), WKT or PROJJSON. A PROJ string
            runs as it is written, with angles in degrees at both ends, as in pyproj.

        Returns
        -------
        Transformer
            If the operation names its source and target, it takes and gives x first.
        """
        operation, ends = read_operation(pipeline)
        judges = judges_for(None, (operation,), (), refused_kinds(False))
        found = route_of(ends, (operation,), judges, tmerc, fallback).with_warning()
        transformer = object.__new__(cls)
        object.__setattr__(transformer, "_functions", RouteFunctions(found))
        return transformer

    @property
    def source(self) -> pyproj.CRS | None:
        """The CRS that `forward` starts from; None for a bare pipeline."""
        return ends[0].crs if (ends := self._functions.route.ends) else None

    @property
    def target(self) -> pyproj.CRS | None:
        """The CRS that `forward` leads to; None for a bare pipeline."""
        return ends[1].crs if (ends := self._functions.route.ends) else None

    @property
    def operations(self) -> tuple[Operation, ...]:
        """The candidate `Operation`s, the most relevant first."""
        return self._functions.route.operations

    # fmt: off
    @overload
    def forward(
        self, x: Array | float, y: Array | float, z: None = None, *, epoch: Times = ...,
        out: Out | None = ..., errors: Errors = ..., threads: int | None = ...,
    ) -> tuple[Array, Array]: ...
    @overload
    def forward(
        self, x: Array | float, y: Array | float, z: Array | float, *, epoch: Times = ...,
        out: Out | None = ..., errors: Errors = ..., threads: int | None = ...,
    ) -> tuple[Array, Array, Array]: ...
    # fmt: on
    @documented
    def forward(
        self,
        x: Array | float,
        y: Array | float,
        z: Array | float | None = None,
        *,
        epoch: Times = None,
        out: Out | None = None,
        errors: Errors = "nan",
        threads: int | None = None,
    ) -> tuple[Array, ...]:
        """Transform points from the source to the target.

        Parameters
        ----------
        x, y : float or array
            Longitude and latitude, or easting and northing, in the source's units.
        z : float or array, optional
            The height, or the geocentric Z, in the source's unit; metres if it has none.

        Returns
        -------
        x, y, z : float or array
            In the target's units; z only if it was given.
        """
        return self._functions.transform(False, x, y, z, epoch, out, errors, threads)

    # fmt: off
    @overload
    def inverse(
        self, x: Array | float, y: Array | float, z: None = None, *, epoch: Times = ...,
        out: Out | None = ..., errors: Errors = ..., threads: int | None = ...,
    ) -> tuple[Array, Array]: ...
    @overload
    def inverse(
        self, x: Array | float, y: Array | float, z: Array | float, *, epoch: Times = ...,
        out: Out | None = ..., errors: Errors = ..., threads: int | None = ...,
    ) -> tuple[Array, Array, Array]: ...
    # fmt: on
    @documented
    def inverse(
        self,
        x: Array | float,
        y: Array | float,
        z: Array | float | None = None,
        *,
        epoch: Times = None,
        out: Out | None = None,
        errors: Errors = "nan",
        threads: int | None = None,
    ) -> tuple[Array, ...]:
        """Transform points from the target back to the source.

        Parameters
        ----------
        x, y : float or array
            Longitude and latitude, or easting and northing, in the target's units.
        z : float or array, optional
            The height, or the geocentric Z, in the target's unit; metres if it has none.

        Returns
        -------
        x, y, z : float or array
            In the source's units; z only if it was given.
        """
        return self._functions.transform(True, x, y, z, epoch, out, errors, threads)

    def bounds(
        self, west: float, south: float, east: float, north: float, *, inverse: bool = False
    ) -> tuple[float, float, float, float]:
        """The box around the image of a box, or of that part of it which has an image.

        Parameters
        ----------
        west, south, east, north : float
            In the source's units. A longitude `east` below `west` means across the antimeridian.
        inverse : bool, default False
            Whether the box is in the target, and is taken back to the source.

        Returns
        -------
        west, south, east, north : float
            Across the antimeridian, east is below west; around a pole, the box has all longitudes.
            A side that has no end, as at Mercator's poles, is cut at half the equator's length
            from the map's origin.

        Examples
        --------
        >>> [round(edge) for edge in gk.Transformer(4326, 32632).bounds(6, 45, 12, 50)]
        [263554, 4982950, 736446, 5542944]
        """
        return transformed_bounds(self._functions, (west, south, east, north), bool(inverse))

    # fmt: off
    @overload
    def jitted(
        self, *, inverse: bool = ..., z: Literal[False] = ...
    ) -> Callable[[float, float], tuple[float, float]]: ...
    @overload
    def jitted(self, *, inverse: bool = ..., z: bool) -> Callable[..., tuple[float, ...]]: ...
    # fmt: on
    def jitted(self, *, inverse: bool = False, z: bool = False) -> Callable[..., tuple[float, ...]]:
        """A function of one point, to call in your own `numba.njit` code.

        It gives the bits that `forward` and `inverse` give, chooses among operations and reads
        grids as they do, and is safe under `parallel=True`. It never warns or raises: a bad point
        gives NaN, as does one that `forward` would refuse. Its code and grids stay in memory until
        the process ends, and Numba cannot `cache` a function that calls it.

        Parameters
        ----------
        inverse : bool, default False
            Whether to go from the target to the source.
        z : bool, default False
            Whether points have a third coordinate. A geocentric CRS needs it.

        Returns
        -------
        callable
            `x, y = f(x, y)`, or with `z`, `x, y, z = f(x, y, z)`.

        Examples
        --------
        >>> import numba
        >>> to_utm = gk.Transformer(4326, 32632).jitted()
        >>> @numba.njit
        ... def easting(lon, lat):
        ...     return to_utm(lon, lat)[0]
        >>> easting(9.0, 50.0)
        500000.0
        """
        return self._functions.jitted(bool(inverse), 3 if z else 2)

    @documented
    @takes_expressions
    def vectors(
        self,
        x: Array | float,
        y: Array | float,
        u: Array | float,
        v: Array | float,
        *,
        inverse: bool = False,
        errors: Errors = "nan",
        threads: int | None = None,
    ) -> tuple[Array, Array]:
        """Turn vectors, such as winds, from the source's axes to the target's; lengths stay.

        Parameters
        ----------
        x, y : float or array
            Where the vectors are, in the source's units.
        u, v : float or array
            Their components: along x and y on a map, and east and north in a geographic CRS.
        inverse : bool, default False
            Whether the vectors are in the target, and are turned to the source's axes.

        Returns
        -------
        u, v : float or array
            Along the other system's axes, in the unit of `u`.

        Examples
        --------
        >>> u, v = gk.Transformer(4326, 3995).vectors(90.0, 70.0, 0.0, 10.0)
        >>> print(f"{u:.3f} {abs(v):.3f}")
        -10.000 0.000
        """
        route = self._functions.route
        return turn_vectors(route, bool(inverse), x, y, u, v, errors=errors, threads=threads)

    def __repr__(self) -> str:
        ends, operations = self._functions.route.ends, self.operations
        title = f"from {ends[0].name} to {ends[1].name}" if ends else operations[0].pipeline
        if not ends and operations[0].name == "pipeline":
            return f"<Transformer {title}{', run by pyproj' * operations[0].fallback}>"
        if len(operations) == 1:
            return f"<Transformer {title}: {operations[0]}>"
        lines = [f"  {operation}" for operation in operations[:_SHOWN_OPERATIONS]]
        if more := len(operations[_SHOWN_OPERATIONS:]):
            lines.append(f"  and {more} more in .operations")
        return "\n".join([f"<Transformer {title}, choosing for each point among:", *lines]) + ">"

    def _state(self) -> State:
        return state_of(self._functions.route)

    def _set_state(self, state: State) -> None:
        object.__setattr__(self, "_functions", RouteFunctions(route_from(state)))

    def __setattr__(self, name: str, value: Any = None) -> NoReturn:
        raise AttributeError("a Transformer is immutable: make a new one")

    __delattr__ = __setattr__


# fmt: off
@overload
def transform(
    x: Array | float, y: Array | float, z: None = None, *,
    source: CRSLike | CRSColumn | None = ..., target: CRSLike | CRSColumn,
    operation: int | str | Operation | None = ..., accuracy: float | None = ...,
    allow_ballpark: bool = ..., tmerc: TmercMethod = ..., fallback: bool = ..., epoch: Times = ...,
    out: Out | None = ..., errors: Errors = ..., threads: int | None = ...,
) -> tuple[Array, Array]: ...
@overload
def transform(
    x: Array | float, y: Array | float, z: Array | float, *,
    source: CRSLike | CRSColumn | None = ..., target: CRSLike | CRSColumn,
    operation: int | str | Operation | None = ..., accuracy: float | None = ...,
    allow_ballpark: bool = ..., tmerc: TmercMethod = ..., fallback: bool = ..., epoch: Times = ...,
    out: Out | None = ..., errors: Errors = ..., threads: int | None = ...,
) -> tuple[Array, Array, Array]: ...
# fmt: on
@documented_like(Transformer.forward)
@takes_expressions
def transform(
    x: Array | float,
    y: Array | float,
    z: Array | float | None = None,
    *,
    source: CRSLike | CRSColumn | None = None,
    target: CRSLike | CRSColumn,
    operation: int | str | Operation | None = None,
    accuracy: float | None = None,
    allow_ballpark: bool = False,
    tmerc: TmercMethod = "kruger",
    fallback: bool = False,
    epoch: Times = None,
    out: Out | None = None,
    errors: Errors = "nan",
    threads: int | None = None,
) -> tuple[Array, ...]:
    """Transform points from one CRS to another in one call.

    The plan for a pair of CRS is kept, so this is cheap to call in a loop.

    Parameters
    ----------
    source : CRS or array, optional
        By default, the CRS that the data is labelled with.
    target : CRS or array
        An EPSG code, "EPSG:4326", WKT, a PROJ string, a CF grid mapping or another library's CRS.
        Either end may be an array of those, with one per point.

    Examples
    --------
    >>> x, y = gk.transform([9.0, 10.0], 45.0, source=4326, target=32632)
    >>> x.round(3).tolist()
    [500000.0, 578815.303]
    """
    start: Any = (label_system([x, y]) or label_system([z])) if source is None else source
    if start is None:
        raise CRSError(
            "the data has no CRS", Cure(": pass {source}, or label it with .gk.assign_crs(crs)")
        )
    if isinstance(start, dict):
        start = stated_system(start, x)
    choice = operation, accuracy, allow_ballpark, tmerc, fallback
    if not (type(start) is type(target) is int) and (is_per_row(start) or is_per_row(target)):
        from geokernels._points.by_row import transform_by_row

        between = partial(_functions_between, *choice)
        given = (x, y) if z is None else (x, y, z)
        return transform_by_row(
            between, given, start, target, epoch, out=out, errors=errors, threads=threads
        )
    return _functions_between(*choice, start, target).transform(
        False, x, y, z, epoch, out, errors, threads
    )


def lenient_transformer(
    source: Any, target: Any, purpose: Purpose = "places", **options: Any
) -> Transformer:
    """One that is neither refused nor warned of for its datums."""
    found = route(system(source), system(target), purpose=purpose, **options)
    transformer = object.__new__(Transformer)
    object.__setattr__(transformer, "_functions", _shared_functions(found))
    return transformer


def coordinates_at_ends(transformer: Transformer) -> list[tuple[Quantity, ...]]:
    return transformer._functions.coordinates(inverse=False)


def operations_used(
    transformer: Transformer, x: Values, y: Values, z: Values = None
) -> tuple[Operation, ...]:
    """The operations that `forward` gives these plain arrays; all of them if pyproj chooses."""
    found = transformer._functions.route
    served = found.served(*((x, y) if z is None else (x, y, z)))
    operations = found.operations * 2  # inside their areas, and outside
    return tuple(dict.fromkeys(operations[number] for number, _ in served))

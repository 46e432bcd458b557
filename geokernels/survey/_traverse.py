"""A traverse: leg by leg for a whole batch of them, then its misclosures spread along it."""

from __future__ import annotations

from collections.abc import Callable, Hashable, Sequence
from functools import partial
from typing import Any, Protocol

import numpy as np

from geokernels._arrays.adapter import Values
from geokernels._arrays.libraries import is_dataarray, is_lazy, xr
from geokernels._arrays.pointwise import unpack
from geokernels._arrays.record import as_record
from geokernels._arrays.result_types import Reduced
from geokernels._arrays.sequences import bare, sequence_last, shaped_like
from geokernels._distortion.map_model import MapLike
from geokernels._docstrings import documented_like
from geokernels._engine.kernel import Kernel
from geokernels._errors import InputError
from geokernels._formula import Real
from geokernels._types import Errors, Fields
from geokernels.survey._coordinates import new_point
from geokernels.survey._survey_grid import SurveyGrid, survey_grid

_LINEAR = ("misclosure_x", "misclosure_y", "misclosure", "relative_misclosure")


def _unchanged(*values: Real) -> tuple[Real, ...]:
    return values


def _walk(leg: Kernel, start: Any, angles: np.ndarray, distances: np.ndarray) -> list[np.ndarray]:
    """x, y and the direction of the backsight at every station."""
    stations = [start]
    for index in range(distances.shape[-1]):
        stations.append(leg(*stations[-1], angles[..., index], distances[..., index]))
    return [np.stack(np.broadcast_arrays(*each), axis=-1) for each in zip(*stations, strict=True)]


def _solve(leg: Kernel, given: list[str], fields: list[str], *arrays: Any) -> tuple[Any, ...]:
    angles, distances, *rest = (np.ma.filled(each, np.nan) for each in arrays)
    known = dict(zip(given, rest, strict=True))
    x, y, back = _walk(leg, rest[:3], angles, distances)
    along = np.insert(distances.cumsum(axis=-1), 0, 0.0, axis=-1)
    found = {"length": along[..., -1] + 0 * x[..., -1]}
    if "foresight" in known:
        error = (back[..., -1] + angles[..., -1] - known["foresight"] + 180) % 360 - 180
        found["angular_misclosure"] = error
        x, y, _ = _walk(leg, rest[:3], angles - error[..., None] / angles.shape[-1], distances)
    if "x2" in known:
        dx, dy = x[..., -1] - known["x2"], y[..., -1] - known["y2"]
        with np.errstate(invalid="ignore", divide="ignore"):
            share, size = along / along[..., -1:], np.hypot(dx, dy)
            found.update(zip(_LINEAR, (dx, dy, size, size / found["length"]), strict=True))
        x, y = x - dx[..., None] * share, y - dy[..., None] * share
    results = [np.asarray(each) for each in (x, y, *(found[name] for name in fields))]
    if any(map(np.ma.isMaskedArray, arrays)):
        return tuple(np.ma.masked_invalid(each) for each in results)
    return tuple(results)


def _on_arrays(leg: Kernel, given: list[str], fields: list[str], *values: Values) -> Any:
    arrays, solve = [bare(each) for each in values], partial(_solve, leg, given, fields)
    shapes = [arrays[0].shape[:-1], arrays[1].shape[:-1], arrays[2].shape]
    try:
        np.broadcast_shapes(*shapes)
    except ValueError:
        raise InputError(
            f"the traverses do not broadcast: angles {shapes[0]}, distances {shapes[1]}, "
            f"stations {shapes[2]}"
        ) from None
    if not any(map(is_lazy, arrays)):
        return solve(*arrays)
    import dask.array

    return dask.array.apply_gufunc(
        solve,
        f"(i),(j){',()' * len(given)}->(k),(k){',()' * len(fields)}",
        *arrays,
        output_dtypes=[float] * (2 + len(fields)),
        output_sizes={"k": arrays[1].shape[-1] + 1},
        allow_rechunk=True,
    )


def _along_legs(
    solve: Callable[..., Any], legs: Sequence[Values], points: Sequence[Values], figures: int
) -> tuple[Values, ...]:
    """Call `solve` on bare arrays, and label its results if any argument is labelled."""
    arrays = [each if is_dataarray(each) else bare(each) for each in (*legs, *points)]
    if not any(map(is_dataarray, arrays)):
        return solve(*arrays)
    core = [getattr(each, "dims", ())[-1:] for each in legs]
    return xr.apply_ufunc(
        solve,
        *arrays,
        input_core_dims=[*core, *[()] * len(points)],
        output_core_dims=[["station"]] * 2 + [[]] * figures,
        exclude_dims={*core[0], *core[1]},
        dask="allowed",
        keep_attrs=False,
    )


def _checked(grid: SurveyGrid, names: str, *values: Values, **options: Any) -> tuple[Values, ...]:
    """In the grid's units, as float64 of one shape."""
    return grid.function(_unchanged, names, names)(*values, **options)


class Traverse(Fields[Reduced], Protocol[Reduced]):
    """The result of `traverse`."""

    x: Reduced
    y: Reduced
    length: Reduced
    angular_misclosure: Reduced
    misclosure_x: Reduced
    misclosure_y: Reduced
    misclosure: Reduced
    relative_misclosure: Reduced


@documented_like(new_point)
def traverse(
    x: Reduced | float,
    y: Reduced | float,
    backsight: Reduced | float,
    angles: Reduced,
    distances: Reduced,
    *,
    end: tuple[Reduced | float, Reduced | float] | None = None,
    foresight: Reduced | float | None = None,
    dim: Hashable | None = None,
    crs: MapLike | None = None,
    plane: bool = False,
    errors: Errors = "nan",
    threads: int | None = None,
) -> Traverse[Reduced]:
    """Compute the stations of a traverse, adjusted to the known `end` and `foresight`.

    Parameters
    ----------
    x, y : float or array
        The first station's grid coordinates, in the unit of the CRS.
    backsight : float or array
        The direction from the first station to its reference mark, in degrees clockwise from north.
    angles : array
        In degrees, clockwise from the point behind to the point ahead: one per leg, and one more
        with a `foresight`.
    distances : array
        One per leg, in the unit of the CRS.
    end : tuple, optional
        The last station's known `(x, y)`.
    foresight : float or array, optional
        The known direction from the last station to its reference mark, as `backsight`.
    dim : str, optional
        The dimension of a DataArray along which `angles` and `distances` run; by default, and in
        other arrays, the last.

    Returns
    -------
    result : record read by attribute, or Dataset for labelled arguments
        `x` and `y`, along a last axis `station`, and `length`. `foresight` adds
        `angular_misclosure` in degrees; `end` adds `misclosure_x`, `misclosure_y`, `misclosure` and
        `relative_misclosure`. Each is the computed less the known value.

    Notes
    -----
    The angular misclosure is shared equally among the angles, and the linear one in proportion to
    the distance along the traverse (Bowditch's, or the compass, rule).
    """
    control, fields = {"x": x, "y": y, "backsight": backsight}, ["length"]
    if foresight is not None:
        control["foresight"] = foresight
        fields.append("angular_misclosure")
    if end is not None:
        control["x2"], control["y2"] = unpack(end, "end", "x", "y")
        fields += _LINEAR
    grid = survey_grid(crs, list(control.values()), plane)
    options: dict[str, Any] = {"errors": errors, "threads": threads}
    legs = [
        sequence_last(_checked(grid, name, values, **options)[0], _leg_dimension(dim, values), name)
        for name, values in (("angles", angles), ("distances", distances))
    ]
    turns, count = (np.shape(each)[-1] for each in legs)
    if count == 0 or turns != count + (foresight is not None):
        raise InputError(
            "a traverse needs at least one leg, an angle for each, and one more if and only if "
            f"there is a foresight: there are {count} distances and {turns} angles"
        )
    points = _checked(grid, " ".join(control), *control.values(), **options)
    solve = partial(_on_arrays, Kernel(grid.geometry.leg, inputs=5), list(control), fields)
    xs, ys, *figures = _along_legs(solve, legs, points, len(fields))
    found = dict(zip("xy", _checked(grid, "x y", xs, ys, **options), strict=True))
    for name, figure in zip(fields, figures, strict=True):
        found[name] = _checked(grid, name, figure)[0]
    if hasattr(points[0], "iloc") and type(xs) is np.ndarray and xs.shape[:-1] == points[0].shape:
        for name, value in found.items():
            new_dim = "station" if name in ("x", "y") else None
            found[name] = shaped_like(points[0], value, grid.quantity(name), new_dim)
    return as_record(found)


def _leg_dimension(dim: Hashable | None, values: Values) -> Hashable | None:
    """With a foresight the angles are one more than the distances, and may have their own name."""
    return None if dim is None or getattr(values, "ndim", 1) == 1 else dim

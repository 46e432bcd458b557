"""The differential geometry of your own curves and surfaces, from exact derivatives.

Parameters are passed to the function as they are, and lengths are in the unit that it returns.
"""

from __future__ import annotations

from collections.abc import Callable, Sequence
from typing import Any, Protocol

from geokernels._arrays.adapter import ArrayFunction, Values
from geokernels._arrays.expressions import takes_expressions
from geokernels._arrays.quantity import Quantity
from geokernels._arrays.record import as_record
from geokernels._arrays.result_types import Vectors
from geokernels._docstrings import documented
from geokernels._engine.kernel import Kernel
from geokernels._formula.user_function import record
from geokernels._labels.units import ONE
from geokernels._types import Array, Errors, Fields
from geokernels.surface import _differential

__all__ = ["curve", "surface"]

_XYZ = "component", ("x", "y", "z")
_POSITION = Quantity("position", None, "position", components=_XYZ)
_OF_CURVE = (
    _POSITION,
    Quantity("tangent", ONE, "unit tangent", components=_XYZ),
    Quantity("normal", ONE, "unit principal normal", components=_XYZ),
    Quantity("binormal", ONE, "unit binormal", components=_XYZ),
    Quantity("centre", None, "centre of curvature", components=_XYZ),
    Quantity("speed", None, "derivative of the arc length"),
    Quantity("curvature", None, "curvature"),
    Quantity("torsion", None, "torsion"),
)
_ON_SURFACE = (
    Quantity("normal_curvature", None, "curvature towards the surface's normal"),
    Quantity("geodesic_curvature", None, "curvature within the surface, to the left"),
)
_ARC_LENGTH = Quantity("arc_length", None, "arc length")
_OF_SURFACE = (
    _POSITION,
    Quantity("normal", ONE, "unit normal", components=_XYZ),
    Quantity("max_direction", ONE, "direction of the larger curvature", components=_XYZ),
    Quantity("min_direction", ONE, "direction of the smaller curvature", components=_XYZ),
    *(Quantity(name, None, f"{name} of the first fundamental form") for name in "EFG"),
    *(Quantity(name, None, f"{name} of the second fundamental form") for name in "LMN"),
    Quantity("max_curvature", None, "larger principal curvature"),
    Quantity("min_curvature", None, "smaller principal curvature"),
    Quantity("mean_curvature", None, "mean of the principal curvatures"),
    Quantity("gauss_curvature", None, "product of the principal curvatures"),
)


class Curve(Fields[Array], Protocol[Array]):
    """The result of `curve`."""

    speed: Array
    curvature: Array
    torsion: Array
    position: Vectors
    tangent: Vectors
    normal: Vectors
    binormal: Vectors
    centre: Vectors
    arc_length: Array
    normal_curvature: Array
    geodesic_curvature: Array


@documented
@takes_expressions
def curve(
    function: Callable[..., Any],
    t: Array | float,
    *,
    start: Array | float | None = None,
    on: Callable[..., Any] | None = None,
    errors: Errors = "nan",
    threads: int | None = None,
) -> Curve[Array]:
    """The Frenet frame, curvature and torsion of a parametric curve.

    Parameters
    ----------
    function : callable
        `function(t) -> (x, y, z)`, or `(x, y)`, written with NumPy.
    t : float or array
        The parameter, passed to the function as it is.
    start : float or array, optional
        The parameter from which to measure the `arc_length`, which is negative before it.
    on : callable, optional
        A surface, `on(u, v) -> (x, y, z)`. The function then gives `(u, v)`, and the result has the
        `normal_curvature`, positive towards the surface's normal, and the `geodesic_curvature`,
        positive to the left as seen from that side.

    Returns
    -------
    result : record read by attribute, or Dataset for labelled arguments
        `speed`, `curvature` and `torsion`; and with a last axis of three, `position`, `tangent`,
        `normal`, `binormal` and the `centre` of curvature. Lengths are in the function's unit.
        Where the curve is straight its curvature is 0, and the normal, the binormal, the centre and
        the torsion, which it then lacks, are NaN.

    Notes
    -----
    The curvature is |r' × r''| / |r'|³, and the torsion (r' × r'') · r‴ / |r' × r''|².
    """
    fields, parameters, carrier = list(_OF_CURVE), {"t": t}, None
    if on is None:
        formula = record(function, "f(t) -> (x, y, z)", ["real"], [2, 3])
    else:
        formula = record(function, "f(t) -> (u, v)", ["real"], [2])
        carrier = record(on, "f(u, v) -> (x, y, z)", ["real", "real"], [3])
        fields += _ON_SURFACE
    if start is not None:
        parameters["start"] = start
        fields.append(_ARC_LENGTH)
    kernel = Kernel(_differential.curve, formula, carrier, inputs=len(parameters), fills=None)
    return _evaluate(kernel, parameters, fields, errors, threads)


class Surface(Fields[Array], Protocol[Array]):
    """The result of `surface`."""

    E: Array
    F: Array
    G: Array
    L: Array
    M: Array
    N: Array
    max_curvature: Array
    min_curvature: Array
    mean_curvature: Array
    gauss_curvature: Array
    position: Vectors
    normal: Vectors
    max_direction: Vectors
    min_direction: Vectors


@documented
@takes_expressions
def surface(
    function: Callable[..., Any],
    u: Array | float,
    v: Array | float,
    *,
    errors: Errors = "nan",
    threads: int | None = None,
) -> Surface[Array]:
    """The fundamental forms and curvatures of a parametric surface.

    Parameters
    ----------
    function : callable
        `function(u, v) -> (x, y, z)`, written with NumPy.
    u, v : float or array
        The parameters, passed to the function as they are.

    Returns
    -------
    result : record read by attribute, or Dataset for labelled arguments
        The first fundamental form `E`, `F`, `G` and the second `L`, `M`, `N`; the principal
        `max_curvature` and `min_curvature`; `mean_curvature`, half their sum; `gauss_curvature`,
        their product; and with a last axis of three, `position`, `normal` and the unit
        principal directions `max_direction` and `min_direction`. Lengths are in the function's
        unit.

    Notes
    -----
    The normal is along r_u × r_v, and a curvature is positive towards it.
    """
    formula = record(function, "f(u, v) -> (x, y, z)", ["real", "real"], [3])
    kernel = Kernel(_differential.surface, formula, inputs=2)
    return _evaluate(kernel, {"u": u, "v": v}, _OF_SURFACE, errors, threads)


def _evaluate(
    kernel: Kernel,
    parameters: dict[str, Values],
    fields: Sequence[Quantity],
    errors: str,
    threads: int | None,
) -> Any:
    function = ArrayFunction(kernel, [Quantity(name, None) for name in parameters], fields)
    results = function(*parameters.values(), errors=errors, threads=threads)
    return as_record({field.name: result for field, result in zip(fields, results, strict=True)})

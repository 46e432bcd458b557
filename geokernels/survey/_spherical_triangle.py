"""The spherical triangle, from any three of its elements."""

from __future__ import annotations

from functools import lru_cache
from typing import Protocol

from geokernels._arrays.adapter import ArrayFunction
from geokernels._arrays.expressions import takes_expressions
from geokernels._arrays.quantity import AREA, Quantity
from geokernels._arrays.record import as_record
from geokernels._docstrings import documented
from geokernels._engine.kernel import Kernel
from geokernels._errors import InputError
from geokernels._labels.units import DEGREE, METRE
from geokernels._types import Array, Errors, Fields
from geokernels.survey import _triangle
from geokernels.survey._survey_grid import LOCAL


@lru_cache(maxsize=64)
def _triangle_function(given: tuple[str, ...], obtuse: bool | None, sized: bool) -> ArrayFunction:
    results = [Quantity(n, METRE if sized else DEGREE, f"side {n}") for n in _triangle.SIDES]
    results += [Quantity(n, DEGREE, f"angle {n}") for n in _triangle.ANGLES]
    arguments = [each for each in results if each.name in given]
    results.append(Quantity("excess", DEGREE, "spherical excess"))
    if sized:
        arguments.append(LOCAL.quantity("radius"))
        results.append(AREA._replace(long_name="area of the triangle"))
    kernel = Kernel(_triangle.solve, given, obtuse, inputs=len(arguments))
    return ArrayFunction(kernel, arguments, results)


class Triangle(Fields[Array], Protocol[Array]):
    """The result of `spherical_triangle`."""

    a: Array
    b: Array
    c: Array
    A: Array
    B: Array
    C: Array
    excess: Array
    area: Array


@documented
@takes_expressions
def spherical_triangle(
    *,
    a: Array | float | None = None,
    b: Array | float | None = None,
    c: Array | float | None = None,
    A: Array | float | None = None,
    B: Array | float | None = None,
    C: Array | float | None = None,
    radius: Array | float | None = None,
    obtuse: bool | None = None,
    errors: Errors = "nan",
    threads: int | None = None,
) -> Triangle[Array]:
    """Solve a spherical triangle from any three of its sides and angles.

    Parameters
    ----------
    a, b, c : float or array, optional
        The sides: in degrees, or with a `radius` in metres.
    A, B, C : float or array, optional
        The angles opposite those sides, in degrees.
    radius : float or array, optional
        The sphere's, in metres.
    obtuse : bool, optional
        Given a side and its opposite angle, two triangles may fit. This says whether the element
        opposite the third given one is then over 90 degrees. Without it, such a triangle is NaN.

    Returns
    -------
    result : record read by attribute, or Dataset for labelled arguments
        `a`, `b`, `c`, `A`, `B` and `C` in the units above, and the spherical `excess` in degrees.
        With a `radius`, also the `area` in m².
    """
    elements = zip(_triangle.SIDES + _triangle.ANGLES, (a, b, c, A, B, C), strict=True)
    given = {name: value for name, value in elements if value is not None}
    if len(given) != 3:
        raise InputError(f"give exactly three of a, b, c, A, B and C, not {len(given)}")
    size = [] if radius is None else [radius]
    function = _triangle_function(
        tuple(given), None if obtuse is None else bool(obtuse), bool(size)
    )
    values = function(*given.values(), *size, errors=errors, threads=threads)
    names = (result.name for result in function.computation.results)
    return as_record(dict(zip(names, values, strict=True)))

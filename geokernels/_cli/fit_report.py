"""The report of `geokernels fit`."""

import math
from collections.abc import Iterator, Sequence
from typing import Any

from geokernels._cli.console import aligned

_DECIMALS = {"m": 4, "ppm": 5, "arcsec": 6, "1": 12}


def _number(value: float, decimals: int) -> str:
    return "-" if math.isnan(value) else f"{value:z.{decimals}f}"


def report(
    fit: Any, method: str, columns: str, weighting: str | None, names: Sequence[str], pipeline: str
) -> Iterator[str]:
    sense = f", rotations {fit.convention}" if fit.convention else ""
    yield f"Model     {fit.model} ({method}){sense}"
    yield f"Columns   {columns}"
    if weighting:
        yield f"Weights   from {weighting}"
    if fit.pivot:
        yield f"Pivot     {' '.join(_number(value, 4) for value in fit.pivot)} m"
    yield f"Points    {len(names)}, with {fit.degrees_of_freedom} degrees of freedom"
    if fit.degrees_of_freedom:
        yield f"Sigma0    {fit.sigma0:.4g}{'' if weighting else ' m'}"
    else:
        yield "Sigma0    unknown: there is no spare point to check the fit"
    yield ""
    yield from aligned([["parameter", "value", "std", "unit"], *_parameters(fit)], "<>>>")
    yield "\nResiduals in metres (transformed source minus target), and standardised"
    axes = ("enu" if fit.model in ("molodensky", "molodensky-7") else "xyz")[
        : fit.residuals.shape[1]
    ]
    head = ["point", *(f"v{axis}" for axis in axes), *(f"w{axis}" for axis in axes), ""]
    yield from aligned([head, *_points(fit, names)], "<" + ">" * (len(head) - 1))
    flagged = [name for name, flag in zip(names, fit.blunders, strict=True) if flag]
    yield f"\nBlunders  {', '.join(flagged) or 'none found'}"
    yield f"Pipeline  {pipeline}"


def _parameters(fit: Any) -> Iterator[list[str]]:
    for (name, unit), *numbers in zip(fit.units.items(), fit.estimates, fit.std, strict=True):
        yield [name, *(_number(n, _DECIMALS[unit]) for n in numbers), "" if unit == "1" else unit]


def _points(fit: Any, names: Sequence[str]) -> Iterator[list[str]]:
    rows = zip(names, fit.residuals, fit.standardised_residuals, fit.blunders, strict=True)
    for name, residuals, standardised, flag in rows:
        numbers = [_number(v, 4) for v in residuals] + [_number(w, 2) for w in standardised]
        yield [name, *numbers, "blunder" if flag else ""]

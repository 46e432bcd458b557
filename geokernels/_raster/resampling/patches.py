"""Positions on a regular grid, from a few of its nodes.

The target is cut into patches of 64 x 64 nodes, counted from its corner, so that no result depends
on the chunks. In each, 10 x 10 places are transformed, which give a Chebyshev series. Its last
terms tell its error: where they are not negligible, the patch is rough, and is transformed whole.
"""

from collections.abc import Callable
from typing import Any

import numpy as np

from geokernels._engine.jit import borrowing, borrowing_loop
from geokernels._formula import Real, fma

PATCH = 64
TOLERANCE = 4e-8
"""Of a source cell, for all the terms that are left out: under half of what is promised."""
FEW_TERMS, MOST_TERMS = 4, 8
_PLACES = 10
SAMPLES = np.rint(128 * (PATCH - 1) * (1 - np.cos(np.linspace(0, np.pi, _PLACES)))) / 256
"""Chebyshev's, along a side. As binary fractions, they add to a node's number without rounding."""


def _chebyshev(nodes: np.ndarray, terms: int) -> np.ndarray:
    return np.cos(np.arange(terms) * np.arccos(2 * nodes[:, None] / (PATCH - 1) - 1))


BASIS = _chebyshev(np.arange(PATCH), MOST_TERMS)
"""The polynomials' values: (node, term)."""
_ACROSS = np.ascontiguousarray(BASIS.T)
_FIT = np.linalg.inv(_chebyshev(SAMPLES, _PLACES))


def along_row(basis: tuple[Real, ...], finish: Callable[..., Any], *given: Any) -> Any:
    """`finish(*constants, x, y)`. After its constants come each column's terms, of x and of y."""
    terms = len(basis)
    constants, series = given[: -2 * terms], given[-2 * terms :]
    position = []
    for own in (series[::2], series[1::2]):
        change: Real = 0.0
        for term, polynomial in zip(own[:0:-1], basis[:0:-1], strict=True):
            change = fma(term, polynomial, change)
        position.append(own[0] + change)
    return finish(*constants, *position)


def column_series(
    samples: np.ndarray, first: int, width: int, limits: tuple[float, ...]
) -> tuple[np.ndarray, np.ndarray]:
    """For a row of patches: the series down each of `width` columns from the `first`, as
    `along_row` takes them, and how many terms each patch needs, which is 0 if it is rough.

    `samples` are (x or y, row, column). `limits` are the sides of a source cell and the rounding
    of a coordinate.
    """
    series = np.empty((MOST_TERMS, 2, width))
    terms = np.empty((first % PATCH + width - 1) // PATCH + 1, np.int64)
    scratch = np.empty((3, _PLACES, _PLACES))
    _fit_patches(samples, first, limits, _FIT, _ACROSS, scratch, series, terms)
    return series, terms


@borrowing_loop
def _fit_patches(
    samples: Any,
    first: int,
    limits: Any,
    fit: Any,
    across: Any,
    scratch: Any,
    series: Any,
    terms: Any,
) -> None:
    for k in range(terms.size):
        patch, needed = first // PATCH + k, FEW_TERMS
        for axis in range(2):
            _fit(samples, axis, patch * _PLACES, fit, scratch)
            beyond_few = beyond_most = 0.0
            for j in range(_PLACES):
                for i in range(_PLACES):
                    size = abs(scratch[axis, j, i]) - limits[2]
                    size = 0.0 if size < 0.0 else size
                    beyond_few += size if j >= FEW_TERMS or i >= MOST_TERMS else 0.0
                    beyond_most += size if max(j, i) >= MOST_TERMS else 0.0
            if not beyond_most <= TOLERANCE * limits[axis]:
                needed = 0
            elif needed and beyond_few > TOLERANCE * limits[axis]:
                needed = MOST_TERMS
        terms[k] = needed
        start, stop = max(patch * PATCH, first), min((patch + 1) * PATCH, first + series.shape[2])
        own, at = np.uint64(start - patch * PATCH), np.uint64(start - first)
        for axis in range(2):
            for j in range(MOST_TERMS):
                if j >= needed:
                    for i in range(np.uint64(stop - start)):
                        series[j, axis, at + i] = 0.0
                    continue
                c, base = scratch[axis, j], samples[axis, 0, patch * _PLACES] if j == 0 else 0.0
                c0, c1, c2, c3, c4, c5, c6, c7 = c[0], c[1], c[2], c[3], c[4], c[5], c[6], c[7]
                for i in range(np.uint64(stop - start)):
                    n = own + i
                    total = c0 + c1 * across[1, n] + c2 * across[2, n] + c3 * across[3, n]
                    total = total + c4 * across[4, n] + c5 * across[5, n] + c6 * across[6, n]
                    series[j, axis, at + i] = base + (total + c7 * across[7, n])


@borrowing
def _fit(samples: Any, axis: int, left: int, fit: Any, scratch: Any) -> None:
    """Into `scratch[axis]`, the terms of a patch, less its first sample."""
    base = samples[axis, 0, left]
    for j in range(_PLACES):
        for i in range(_PLACES):
            total = 0.0
            for k in range(_PLACES):
                total += fit[j, k] * (samples[axis, k, np.uint64(left + i)] - base)
            scratch[2, i, j] = total
    for i in range(_PLACES):
        for j in range(_PLACES):
            total = 0.0
            for k in range(_PLACES):
                total += fit[i, k] * scratch[2, k, j]
            scratch[axis, j, i] = total

"""Positions on a regular grid, from a few of its nodes.

The target is cut into patches of 64 x 64 nodes, counted from its corner, so that no result depends
on the chunks. In each, 10 x 10 places are transformed, which give a Chebyshev series. Its last
terms tell its error: where they are not negligible, the patch is rough, and is transformed whole.
"""

from collections.abc import Callable
from typing import Any

import numpy as np

from geokernels._engine.jit import borrowing, borrowing_loop
from geokernels._engine.kernel import Kernel
from geokernels._engine.machine import call_kernel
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
    """`finish(*constants, across, down)`. After its constants come a column's terms, of both."""
    terms = len(basis)
    constants, series = given[: -2 * terms], given[-2 * terms :]
    across, down = series[:2]
    for k, polynomial in enumerate(basis[1:], 1):
        across, down = (
            fma(series[2 * k], polynomial, across),
            fma(series[2 * k + 1], polynomial, down),
        )
    return finish(*constants, across, down)


def fitted(samples: np.ndarray, limits: list[tuple[float, float]]) -> tuple[np.ndarray, np.ndarray]:
    """Each patch's series, and how many terms it needs down a column: 0 if it is rough.

    `samples` are (axis, down, across, patches...), and so is the series. `limits` are each axis's
    least cell and the rounding of its samples.
    """
    count = samples[0, 0, 0].size
    corners = samples[:, :1, :1].copy()
    series, scratch = (
        (samples - corners).reshape(2, _PLACES, -1),
        np.empty((_PLACES,) * 2 + (count,)),
    )
    rests = np.zeros((2, 2, count))
    for axis, (_, rounding) in enumerate(limits):
        _fit(_FIT, rounding, series[axis], scratch, rests[axis])
    series = series.reshape(samples.shape)
    series[:, :1, :1] += corners
    is_enough = (rests[0] <= TOLERANCE * limits[0][0]) & (rests[1] <= TOLERANCE * limits[1][0])
    return series, np.where(is_enough[0], FEW_TERMS, is_enough[1] * MOST_TERMS).reshape(
        samples.shape[3:]
    )


@borrowing_loop
def _fit(fit: Any, rounding: float, values: Any, scratch: Any, rests: Any) -> None:
    """In place, for all patches side by side. `rests` get the sum of the terms that the short
    series leaves out, and of those that the long one does."""
    count = scratch.shape[2]
    for j in range(_PLACES):
        for i in range(_PLACES):
            _combine(fit[j], values, i * count, scratch[j, i])
    for j in range(_PLACES):
        for i in range(_PLACES):
            terms = values[j, i * count : (i + 1) * count]
            _combine(fit[i], scratch[j], 0, terms)
            for rest in range((j >= FEW_TERMS or i >= MOST_TERMS) + (max(j, i) >= MOST_TERMS)):
                sums = rests[rest]
                for n in range(count):
                    size = abs(terms[n]) - rounding
                    sums[n] += 0.0 if size < 0.0 else size


@borrowing
def _combine(weights: Any, rows: Any, start: int, out: Any) -> None:
    """The sum of some rows, each by its weight."""
    for n in range(out.size):
        out[n] = 0.0
    for k in range(weights.size):
        weight, row = weights[k], rows[k, start:]
        for n in range(out.size):
            out[n] += weight * row[n]


def evaluate(
    kernel: Kernel, parameters: np.ndarray, fit: Any, corner: tuple[int, int], out: np.ndarray
) -> None:
    """Run a kernel of `along_row`, which has `parameters` for each row of a patch, on a box.

    `fit` is what `fitted` gives for rows of patches. `corner` is the box's first row and
    column among their nodes. `out` is (output, row, column), and contiguous.
    """
    inputs, pitch = kernel.inputs, (out.shape[2] // PATCH + 2) * PATCH
    room, addresses = np.empty(inputs * pitch + 8), np.empty(inputs + len(out), np.int64)
    layout = out.ctypes.data, *out.strides[:2], *out.shape[1:], pitch
    _evaluate(kernel.address, parameters, *fit, corner, _ACROSS, room, layout, addresses, inputs)


@borrowing_loop
def _evaluate(
    kernel: int,
    parameters: Any,
    series: Any,
    needed: Any,
    corner: Any,
    across: Any,
    room: Any,
    layout: Any,
    addresses: Any,
    inputs: int,
) -> None:
    (top, left), (out, output_pitch, row_pitch, rows, width, pitch) = corner, layout
    terms = room[-np.int64(room.ctypes.data) % 64 // 8 :]  # on cache lines
    for k in range(inputs):
        addresses[k] = np.int64(terms.ctypes.data) + 8 * (k * pitch + left % PATCH)
    for row in range(rows):
        strip, own = divmod(top + row, PATCH)
        if row == 0 or own == 0:
            for at, patch in enumerate(range(left // PATCH, (left + width - 1) // PATCH + 1)):
                for k in range(inputs):
                    # Terms that are not needed are 0, so a patch's neighbours change no bit.
                    line = terms[k * pitch + at * PATCH :]
                    is_needed = k < 2 * needed[strip, patch]
                    _spread(series[k % 2, k // 2, :, strip, patch], is_needed, across, line)
        for k in range(addresses.size - inputs):
            addresses[inputs + k] = out + k * output_pitch + row * row_pitch
        constants = np.int64(parameters.ctypes.data) + own * parameters.strides[0]
        call_kernel(kernel, constants, np.int64(addresses.ctypes.data), width)


@borrowing
def _spread(c: Any, is_needed: bool, across: Any, line: Any) -> None:
    """One term of the series down each column of a patch."""
    c0, c1, c2, c3, c4, c5, c6, c7 = c[0], c[1], c[2], c[3], c[4], c[5], c[6], c[7]
    for n in range(PATCH):
        change = c7 * across[7, n]
        change = change + c6 * across[6, n] + c5 * across[5, n] + c4 * across[4, n]
        change = change + c3 * across[3, n] + c2 * across[2, n] + c1 * across[1, n]
        line[n] = c0 + change if is_needed else 0.0

"""Two polynomials in two variables, whose degrees are data: one compiled loop serves them all."""

from collections.abc import Sequence
from functools import cache
from typing import Any

import numpy as np

from geokernels._formula.constants import Constants
from geokernels._formula.control import Cell
from geokernels._formula.elementary import polynomial
from geokernels._formula.maths import sincosd
from geokernels._formula.trace import FLOAT, Lanes, Real, current, is_tracing

ANGLES = (np.arange(32) + 0.5) * (180 / 32)
NODES = sincosd(ANGLES)[1]
"""Chebyshev's, from 1 to -1."""
_MOST_TERMS = 28
"""In either variable."""


@cache
def _cosines(nodes: int, terms: int) -> np.ndarray:
    orders = np.arange(terms)[:, None]
    cosines = sincosd(orders * (np.arange(nodes) + 0.5) * (180 / nodes))[1]
    return cosines * (1 + (orders > 0)) / nodes


def _along(axis: int, matrix: np.ndarray, values: np.ndarray) -> np.ndarray:
    """Unlike `@`, `einsum` never calls BLAS, whose sums may depend on its threads."""
    return np.einsum("kn,...n->...k", matrix, values.swapaxes(axis, -1)).swapaxes(axis, -1)


def cosine_transform(values: np.ndarray, terms: int, axis: int) -> np.ndarray:
    """The first coefficients of Chebyshev's series, from values at his nodes."""
    return _along(axis, _cosines(values.shape[axis], terms), values)


@cache
def _to_powers() -> np.ndarray:
    """Column k holds the coefficients of T_k."""
    rows = np.eye(_MOST_TERMS)
    for k in range(2, _MOST_TERMS):
        rows[k] = 2 * np.r_[0.0, rows[k - 1, :-1]] - rows[k - 2]
    return rows.T


class Surfaces(Constants):
    """`rows[j][i]` holds the two factors of u^i v^j. A row has two terms or more."""

    def __init__(self, rows: Sequence[np.ndarray]) -> None:
        self.terms: Any = np.concatenate(rows)[::-1].copy()  # in the order of Horner's rule
        self.ends: Any = np.cumsum([len(row) for row in rows[::-1]], dtype=np.int64)

    @classmethod
    def through(cls, values: np.ndarray, radii: Sequence[float], least: Any) -> "Surfaces | None":
        """From two functions' values by v and u, at `NODES` times `radii`. Terms smaller than
        `least` are left out. None if there would be too many, or a value is NaN."""
        middle = values[:, NODES.size // 2, NODES.size // 2]
        series = values - middle[:, None, None]
        series = cosine_transform(cosine_transform(series, _MOST_TERMS, 2), _MOST_TERMS, 1)
        matters: Any = ~(abs(series) < np.reshape(least, (2, 1, 1))).all(axis=0)
        matters[0, 0] = True
        # A symmetry leaves out every other term. What follows a longer gap is noise.
        matters[:, 2:] &= np.logical_and.accumulate(matters[:, 1:-1] | matters[:, :-2], axis=1)
        if matters[-2:].any() or matters[:, -2:].any():
            return None
        counts = np.arange(1, _MOST_TERMS + 1)
        lengths = np.maximum.accumulate((matters * counts).max(axis=1)[::-1])[::-1]
        series *= counts <= lengths[:, None]
        powers = _along(1, _to_powers(), _along(2, _to_powers(), series))
        powers[:, 0, 0] += middle
        u, v = (np.cumprod([1.0, *[radius] * (_MOST_TERMS - 1)]) for radius in radii)
        rows = (powers / np.outer(v, u)).transpose(1, 2, 0)
        return cls([row[: max(n, 2)] for row, n in zip(rows, lengths, strict=True) if n])

    @classmethod
    def of_curve(cls, values: np.ndarray, radius: float, least: float) -> "Surfaces | None":
        """The same for one function of u: its even and its odd part, in powers of u^2."""
        both = cls.through(np.broadcast_to(values, (2, *NODES.shape * 2)), (radius, 1), [least] * 2)
        if both is None:
            return None
        powers = np.r_[both.terms[::-1, 0], 0.0, 0.0]
        return cls([powers[: max(4, (powers.size - 1) // 2 * 2)].reshape(-1, 2)])

    def __call__(self, u: Real, v: Real) -> tuple[Real, Real]:
        if is_tracing():
            return self._loop(u, v)
        rows: Any = np.split(self.terms[..., None], self.ends[:-1])[::-1]
        first, second = polynomial(v, [polynomial(u, row[::-1]) for row in rows])
        return first, second

    def _loop(self, u: Real, v: Real) -> tuple[Real, Real]:
        """Two polynomials on four registers are eight chains, enough to keep a processor busy."""
        trace = current()
        emit, body = trace.emit, trace.body
        totals, sums = Cell((0.0, 0.0)), Cell((0.0, 0.0))
        term, row = (emit("alloca i64", once=True) for _ in range(2))
        last_row = emit(f"extractelement {trace.typed(self.ends.last, FLOAT)}, i32 0", once=True)
        last_row = emit(f"fptosi double {last_row} to i64", once=True)

        def counted(counter: str) -> tuple[str, str]:
            """Its value before and after a step."""
            before = emit(f"load i64, ptr {counter}")
            body.append(f"store i64 {(after := emit(f'add i64 {before}, 1'))}, ptr {counter}")
            return before, after

        def next_factors() -> tuple[tuple[Real, ...], str]:
            place, following = counted(term)
            pair = f"getelementptr [2 x double], ptr {self.terms.address}, i64 {place}"
            found = [emit(f"load double, ptr {emit(f'{pair}, i64 {k}')}") for k in range(2)]
            return tuple(Lanes(trace.broadcast(f, FLOAT, once=False)) for f in found), following

        def horner(cell: Cell, x: Real, factors: tuple[Real, ...]) -> None:
            cell.store(tuple(old * x + new for old, new in zip(cell.load(), factors, strict=True)))

        each_row, each_term, row_done, done = (trace.fresh() for _ in range(4))
        totals.store((0.0, 0.0))
        body += [f"store i64 0, ptr {term}", f"store i64 0, ptr {row}", f"br label {each_row}"]
        trace.start_block(each_row)
        number, _ = counted(row)
        end = emit(f"getelementptr i64, ptr {self.ends.address}, i64 {number}")
        end = emit(f"load i64, ptr {end}")
        sums.store(next_factors()[0])
        body.append(f"br label {each_term}")
        trace.start_block(each_term)
        factors, following = next_factors()
        horner(sums, u, factors)
        more = emit(f"icmp slt i64 {following}, {end}")
        body.append(f"br i1 {more}, label {each_term}, label {row_done}")
        trace.start_block(row_done)
        horner(totals, v, sums.load())
        more = emit(f"icmp slt i64 {number}, {last_row}")
        body.append(f"br i1 {more}, label {each_row}, label {done}")
        trace.start_block(done)
        return totals.load()

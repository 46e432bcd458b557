"""Join the pieces of a mosaic, each of which covers a part of the grid."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from geokernels._errors import InputError
from geokernels._labels.gaps import Validity
from geokernels._planning.system import is_same
from geokernels._raster.grids.grid import Grid
from geokernels._raster.nodata import Nodata
from geokernels._raster.palettes import palette_of
from geokernels._raster.resampling.methods import NEAREST, Method
from geokernels._raster.resampling.warp import IndexBox
from geokernels._raster.variable import RasterVariable

_ROUNDING = 1e-9
_BENT_EDGES = 1e-3
"""Of a cell. The shares of rasters that only touch add up to 1 within this, in any two CRS."""


@dataclass(frozen=True, eq=False)
class Join:
    """What a cell gets where several rasters have a value."""

    name: str
    beats: np.ufunc | bool | None
    """Whether a later value replaces an earlier one, or how they compare; None if they add up."""
    averages: bool = False
    keeps_vectors: bool = False
    merges: Callable[..., np.ndarray] | None = None
    """Makes a later value from an earlier one and itself."""

    @property
    def adds(self) -> bool:
        return self.beats is None

    @property
    def keeps_total(self) -> bool:
        return self.adds and not self.averages

    @property
    def goes_by_order(self) -> bool:
        return isinstance(self.beats, bool)

    def for_variables(self, variables: Sequence[RasterVariable]) -> "Join":
        """Classes and flags are never added up."""
        has_classes = any(each.meaning.kind == "classes" for each in variables)
        if self.adds and (has_classes or palette_of(variables[0].source)):
            return FIRST
        if not self.goes_by_order and (dtype := variables[0].source.dtype).kind not in "biufmM":
            raise InputError(f"the {self.name} needs real numbers, not {dtype}: use first")
        return self


FIRST = Join("first", False, keeps_vectors=True)
SUM = Join("sum", None)
_TABLE = (
    FIRST,
    Join("last", True, keeps_vectors=True),
    Join("mean", None, averages=True, keeps_vectors=True),
    Join("min", np.less),
    Join("max", np.greater),
    SUM,
)
JOINS = {join.name: join for join in _TABLE}


def join_method(name: object) -> Join:
    if not isinstance(name, str) or name not in JOINS:
        raise InputError(f"method must be one of {', '.join(JOINS)}; got {name!r}")
    return JOINS[name]


class JoinRule(NamedTuple):
    join: Join
    dtype: np.dtype
    fill: Any
    method: Method = NEAREST
    """That which made the pieces."""
    validity: Validity | None = None
    """What it excludes, such as a code for land, is kept only where no piece has a measurement."""
    turn: float | None = None
    """Of directions, which are mixed the short way round."""
    min_coverage: float = 0.0


class Piece(NamedTuple):
    """Its arrays have their other dimensions in front, and may be lazy."""

    box: IndexBox
    gaps: tuple[Any, ...]
    values: Any
    shares: Sequence[Any] = ()
    """Of each cell: the part that its rasters cover, counted once for each. For an area method,
    also the part that any covers, and how much of that no earlier piece does."""


def has_value(values: np.ndarray, gaps: Sequence[Any]) -> np.ndarray:
    valid = values == values
    for gap in gaps:
        if gap == gap:
            valid &= values != gap
    return valid


def tallies(method: Method) -> bool:
    """Whether the results for the parts of a cell do not tell that for the whole."""
    return method.stencil.by_area and not (method.mixes or method.opposite)


def stays(grid: Grid, target: Grid, method: Method, nodata: Nodata) -> bool:
    """Whether tiles, put side by side on their grid, are the result."""
    gaps, fill, is_chosen = nodata
    keeps_gaps = gaps == (fill,) or not is_chosen or (not gaps and fill != fill)
    is_regular = type(grid) is type(target) is Grid and is_same(grid.system, target.system)
    return (
        method.copies
        and keeps_gaps
        and is_regular
        and all(
            one.size == other.size
            and one.uneven is None
            and other.uneven is None
            and max(abs(one.origin - other.origin), abs(one.end - other.end)) < 1e-7 * abs(one.step)
            for one, other in ((grid.x, target.x), (grid.y, target.y))
        )
    )


def overlap(one: IndexBox, other: IndexBox) -> IndexBox | None:
    top, left = max(one.top, other.top), max(one.left, other.left)
    box = IndexBox(top, min(one.bottom, other.bottom), left, min(one.right, other.right))
    return box if min(box.shape) > 0 else None


def touching(boxes: np.ndarray, box: IndexBox) -> np.ndarray:
    """The numbers of the rows of `boxes` that overlap the box."""
    top, bottom, left, right = boxes.T
    meets = (top < box.bottom) & (bottom > box.top) & (left < box.right) & (right > box.left)
    return np.flatnonzero(meets)


def leave_holes(boxes: np.ndarray, shape: tuple[int, int]) -> bool:
    spans = boxes.reshape(-1, 2, 2).clip(0, np.reshape(shape, (2, 1)))
    rows, columns = (
        np.unique(spans[:, axis].ravel(), return_inverse=True)[1].reshape(-1, 2) for axis in (0, 1)
    )
    is_covered = np.zeros((rows.max(), columns.max()), bool)
    for down, across in zip(rows.tolist(), columns.tolist(), strict=True):
        is_covered[slice(*down), slice(*across)] = True
    return not is_covered.all()


def slices_of(box: IndexBox, within: IndexBox) -> tuple[Any, ...]:
    top, left = box.top - within.top, box.left - within.left
    return np.s_[..., top : top + box.shape[0], left : left + box.shape[1]]


class Canvas:
    """A box of the mosaic, with its other dimensions in front."""

    def __init__(self, rule: JoinRule, others: tuple[int, ...], box: IndexBox) -> None:
        self._rule, self._box, shape = rule, box, (*others, *box.shape)
        self._adds = rule.join.adds
        self._counts = np.zeros(shape, float if self._adds else bool)
        self._values = np.zeros(shape) if self._adds else np.full(shape, rule.fill, rule.dtype)
        self._cover: np.ndarray | None = None
        self._codes = np.full(shape, rule.fill, rule.dtype) if rule.validity else None
        self._is_signed = np.zeros(shape, bool) if rule.turn else None

    def paint(self, piece: Piece, planes: tuple[slice, ...] = ()) -> None:
        """Only what falls in the box, and in these `planes` of the other dimensions, is read."""
        if not (box := overlap(piece.box, self._box)):
            return
        wanted, place = planes + slices_of(box, piece.box), slices_of(box, self._box)
        values, *shares = (np.asarray(each[wanted]) for each in (piece.values, *piece.shares))
        valid = has_value(values, piece.gaps)
        if len(shares) == 1 or (shares and tallies(self._rule.method)):
            valid &= shares[0] > 0  # beyond, its values are borrowed
        if self._codes is not None and self._rule.validity:
            is_code, codes = valid & self._rule.validity.excludes(values), self._codes[place]
            np.copyto(codes, values, where=is_code & ~has_value(codes, [self._rule.fill]))
            valid &= ~is_code
        if self._is_signed is not None:
            self._is_signed[place] |= valid & (values < 0)
        if len(shares) > 1:
            self._paint_by_area(place, values, valid, *shares)
            return
        own, counts, join = self._values[place], self._counts[place], self._rule.join
        if self._adds:
            weights = shares[0] if shares and join.averages else True
            if self._rule.turn and join.averages:
                values = self._near(
                    values, np.divide(own, counts, values.astype(float), where=counts > 0)
                )
            np.add(own, np.multiply(values, weights, dtype=float), out=own, where=valid)
            np.add(counts, weights, out=counts, where=valid)
            return
        wins, values = valid, join.merges(own, values) if join.merges else values
        if isinstance(join.beats, np.ufunc):
            wins = valid & (~counts | join.beats(values, own))
        elif not join.beats:
            wins = valid > counts
        np.copyto(own, values, where=bool(wins.all()) or wins)
        counts |= valid

    def _paint_by_area(
        self, place: Any, values: np.ndarray, valid: np.ndarray, *shares: np.ndarray
    ) -> None:
        if self._cover is None:
            self._cover = np.zeros(self._counts.shape)
        own, counts, cover = self._values[place], self._counts[place], self._cover[place]
        depth, new, free = (np.fmax(each, _ROUNDING**2) for each in shares)
        both, join, method = valid & (cover > 0), self._rule.join, self._rule.method
        old, later, first, second = own[both], values[both], cover[both], new[both]

        excess = first + second - 1
        excess *= excess > _BENT_EDGES * method.keeps_totals
        shared = np.fmax(second - free[both], excess).clip(0, np.fmin(first, second))
        areas = np.array([first - shared, second - shared, shared])
        areas[areas < _ROUNDING * areas.sum(axis=0)] = 0.0
        if method.keeps_totals:
            old, later = old / first, later / second
        elif self._rule.turn and (method.mixes or join.averages):
            later = self._near(later, old)
        if join.averages:
            weight = depth[both] / second / (depth[both] / second + counts[both] / first)
            joined = old + weight * (later - old)
        elif join.adds:
            joined = old + later
        else:
            wins = join.beats(later, old) if isinstance(join.beats, np.ufunc) else bool(join.beats)
            joined = np.where(wins, later, old)
        found = _of_parts(method, np.array([old, later, joined]), areas)

        np.copyto(own, values, where=valid)
        own[both] = np.rint(found) if method.mixes and own.dtype.kind != "f" else found
        np.add(cover, new, out=cover, where=valid)
        cover[both] -= shared
        np.add(counts, depth if self._adds else True, out=counts, where=valid)

    def _near(self, directions: np.ndarray, others: np.ndarray) -> np.ndarray:
        turn: Any = self._rule.turn
        return directions - turn * np.rint((directions - others) / turn)

    def finished(self) -> np.ndarray:
        rule, values, counts = self._rule, self._values, self._counts
        if rule.join.averages and self._cover is None:
            values /= np.maximum(counts, 1)
        if self._is_signed is not None and rule.turn and not rule.join.keeps_total:
            is_out = (values < 0) & ~self._is_signed | (values > rule.turn)
            values = np.where(is_out, values % rule.turn, values)
        if self._adds:
            values = values if rule.dtype.kind == "f" else np.rint(values)
            values = values.astype(rule.dtype, copy=False)
            values[counts == 0] = rule.fill
        if rule.min_coverage and self._cover is not None:
            values[self._cover < rule.min_coverage - _ROUNDING] = rule.fill
        return values if self._codes is None else np.where(counts > 0, values, self._codes)


def _of_parts(method: Method, values: np.ndarray, areas: np.ndarray) -> np.ndarray:
    """The values of cells from those of their parts, which run along the first axis."""
    largest = np.take_along_axis(values, areas.argmax(axis=0)[None], axis=0)[0]
    if method.mixes:
        weights = areas if method.keeps_totals else areas / areas.sum(axis=0)
        return (np.where(areas > 0, values, 0) * weights).sum(axis=0)
    if method.opposite:
        beats: Any = JOINS[method.name].beats
        for value, area in zip(values, areas, strict=True):
            largest = np.where((area > 0) & beats(value, largest), value, largest)
    return largest

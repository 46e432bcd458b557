"""The table of resampling methods. Other code asks a method what it does, never for its name."""

from collections.abc import Callable
from dataclasses import KW_ONLY, dataclass
from functools import partial
from typing import Any

import numpy as np

from geokernels._engine.kernel import Kernel
from geokernels._errors import InputError
from geokernels._raster.resampling import coverage
from geokernels._raster.resampling.band import Band, Window
from geokernels._raster.resampling.coverage import Measure
from geokernels._raster.resampling.filters import BILINEAR, CUBIC, LANCZOS, Filter
from geokernels._raster.resampling.footprint import Quads
from geokernels._raster.resampling.rows import cell_kernel
from geokernels._raster.resampling.warp import CELL, FOOTPRINT, Stencil, Warp

Bands = tuple[Band, ...]
Reader = Callable[[Quads], np.ndarray]
"""From footprints to some bands' values, as float64: (band, cell). NaN is none."""


@dataclass(frozen=True, eq=False)
class Method:
    name: str
    stencil: Stencil
    reader: Callable[[Window, Bands, Warp], Reader] | None = None
    """Of a statistic of the cells under a footprint."""
    _: KW_ONLY
    filter: Filter | None = None
    """Of an interpolation."""
    scatters: bool = False
    """Whether each source cell's value is shared out among the new cells, which keeps the total."""
    divides_by_whole: bool = False
    """Whether a gap counts as zero in a mean, which keeps the integral."""
    mixes: bool = False
    """Whether it makes new values, and so spoils classes."""
    overshoots: bool = False
    """Whether those may lie outside the source's range."""
    keeps_vectors: bool = False
    """Whether the results for a vector's components make a vector."""
    of_lists: Callable[..., np.ndarray] | None = None
    """Unless it is a mean, its result from a table of overlaps: from values (NaN is none), their
    weights, and where each new cell's begin, with the end of the last. No new cell is empty."""
    opposite: str | None = None
    """The method that does its job on negated values, if that is another."""

    @property
    def copies(self) -> bool:
        """Such a method takes values of any type."""
        return self.stencil == CELL

    @property
    def keeps_totals(self) -> bool:
        """Such a method takes unpacked floats, in which zero is nothing."""
        return self.scatters or self.divides_by_whole


def _interpolation(name: str, filter: Filter) -> Method:
    stencil, overshoots = Stencil(float(filter.radius)), filter != BILINEAR
    return Method(
        name, stencil, filter=filter, mixes=True, overshoots=overshoots, keeps_vectors=True
    )


def _per_cell(kernel: Kernel, quads: Quads, combine: np.ufunc) -> np.ndarray:
    found = np.empty((kernel.loop.outputs, quads.corners[0].size))
    kernel.run((*quads.corners, *found))
    if quads.each == 1:
        return found
    with np.errstate(invalid="ignore", over="ignore"):  # as in the kernel: infinities may meet
        return combine.reduce(found.reshape(len(found), -1, quads.each), axis=-1)


def _sums(
    window: Window, bands: Bands, warp: Warp, with_whole: bool
) -> Callable[[Quads], tuple[np.ndarray, ...]]:
    """Each band's total and covered area, and perhaps each footprint's whole area."""
    formula = coverage.sums_and_whole if with_whole else coverage.weighted_sums
    measure = Measure(warp.is_separable, warp.cell_sizes)
    kernel, count = cell_kernel(formula, window, bands, measure, inputs=8), len(bands)

    def read(quads: Quads) -> tuple[np.ndarray, ...]:
        found = _per_cell(kernel, quads, np.add)
        if with_whole and warp.mesh and quads.each > 1:  # pieces beside a mesh have no place
            placed = np.isfinite(quads.corners[0]).reshape(-1, quads.each).mean(axis=1)
            found[-1] /= np.maximum(placed, 1 / quads.each)
        return found[:count], found[count : 2 * count], found[2 * count :]

    return read


def _mean(by_whole: bool, window: Window, bands: Bands, warp: Warp) -> Reader:
    sums = _sums(window, bands, warp, by_whole or warp.min_coverage > 0)

    def read(quads: Quads) -> np.ndarray:
        totals, covered, whole = sums(quads)
        with np.errstate(invalid="ignore", divide="ignore"):
            if whole.size:
                return coverage.mean_of(totals, covered, whole, by_whole, warp.min_coverage)
            return np.divide(totals, covered, out=totals)

    return read


def _where_covered(statistic: Any, window: Window, bands: Bands, warp: Warp) -> Reader:
    reader: Reader = statistic(window, bands, warp)
    if not warp.min_coverage:
        return reader
    sums = _sums(window, bands, warp, with_whole=True)

    def read(quads: Quads) -> np.ndarray:
        _, covered, whole = sums(quads)
        is_enough = coverage.is_enough(covered, whole, warp.min_coverage)
        return np.where(is_enough, reader(quads), np.nan)

    return read


def _statistic(
    name: str, of_lists: Any, reader: Any, *constants: Any, opposite: str | None = None
) -> Method:
    masked = partial(_where_covered, partial(reader, *constants))
    return Method(name, FOOTPRINT, masked, of_lists=of_lists, opposite=opposite)


def _tallied_lists(is_median: bool, *lists: np.ndarray) -> np.ndarray:
    from geokernels._raster.resampling import tally

    return tally.of_lists(is_median, *lists)


def _best(best: np.ufunc, values: np.ndarray, _: np.ndarray, starts: np.ndarray) -> np.ndarray:
    return best.reduceat(values, starts[:-1])


def _totals(values: np.ndarray, shares: np.ndarray, starts: np.ndarray) -> np.ndarray:
    return np.add.reduceat(np.where(values == values, values * shares, 0.0), starts[:-1])


def _tallied(statistic: str, window: Window, bands: Bands, warp: Warp) -> Reader:
    from geokernels._raster.resampling import tally

    readers = [
        getattr(tally, statistic)(window, band, Measure(warp.is_separable)) for band in bands
    ]
    return lambda quads: np.array([read(quads) for read in readers])


def _extreme(sign: float, best: np.ufunc, window: Window, bands: Bands, warp: Warp) -> Reader:
    kernel = cell_kernel(
        coverage.extremes, window, bands, Measure(warp.is_separable), sign, inputs=8
    )
    return lambda quads: _per_cell(kernel, quads, best)


_WEIGHED = Stencil(by_area=True, needs_cell_sizes=True)
NEAREST = Method("nearest", CELL, keeps_vectors=True)
_TABLE = (
    NEAREST,
    _interpolation("bilinear", BILINEAR),
    _interpolation("cubic", CUBIC),
    _interpolation("lanczos", LANCZOS),
    Method("average", _WEIGHED, partial(_mean, False), mixes=True, keeps_vectors=True),
    Method(
        "conservative",
        _WEIGHED,
        partial(_mean, True),
        divides_by_whole=True,
        mixes=True,
        overshoots=True,
        keeps_vectors=True,
    ),
    _statistic("mode", partial(_tallied_lists, False), _tallied, "Mode"),
    _statistic("median", partial(_tallied_lists, True), _tallied, "Median"),
    _statistic("min", partial(_best, np.fmin), _extreme, 1.0, np.fmin, opposite="max"),
    _statistic("max", partial(_best, np.fmax), _extreme, -1.0, np.fmax, opposite="min"),
    Method("sum", FOOTPRINT, of_lists=_totals, scatters=True, mixes=True, overshoots=True),
)
METHODS = {method.name: method for method in _TABLE}


def for_classes(method: Method) -> Method:
    """The one of its kind that gives only values that the source holds."""
    return METHODS["mode"] if method.stencil.by_area else NEAREST


def for_directions(method: Method) -> Method:
    """A circle has no order, and so no middle value."""
    return METHODS["average"] if method is METHODS["median"] else method


def resampling_method(given: Any) -> Method:
    name = getattr(given, "name", given)  # rasterio's have the same names
    if not isinstance(name, str) or name not in METHODS:
        raise InputError(f"resampling must be one of {', '.join(METHODS)}; got {given!r}")
    return METHODS[name]

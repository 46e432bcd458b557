"""The table of resampling methods. Other code asks a method what it does, never for its name."""

from collections.abc import Callable
from dataclasses import KW_ONLY, dataclass
from functools import partial
from typing import Any

import numpy as np

from geokernels._engine.kernel import Kernel
from geokernels._errors import InputError
from geokernels._raster.resampling import coverage, interpolation
from geokernels._raster.resampling.band import Band
from geokernels._raster.resampling.footprint import Quads
from geokernels._raster.resampling.warp import CELL, FOOTPRINT, Stencil, Warp

Reader = Callable[[Any], np.ndarray]
"""From flat columns and rows, or from `Quads`, to a band's values as float64; NaN for none."""


@dataclass(frozen=True, eq=False)
class Method:
    name: str
    stencil: Stencil
    reader: Callable[[Band, Warp], Reader] | None = None
    """None if values are copied, or scattered."""
    _: KW_ONLY
    scatters: bool = False
    """Whether each source cell's value is shared out among the new cells, which keeps the total."""
    mixes: bool = False
    """Whether it makes new values, and so spoils classes."""
    overshoots: bool = False
    """Whether those may lie outside the source's range."""
    keeps_vectors: bool = False
    """Whether the results for a vector's components make a vector."""
    opposite: str | None = None
    """The method that does its job on negated values, if that is another."""

    @property
    def copies(self) -> bool:
        """Such a method takes values of any type."""
        return self.stencil == CELL


def _interpolated(formula: Callable[..., Any], band: Band, warp: Warp) -> Reader:
    kernel = Kernel(formula, band, inputs=2, fills=None)
    return lambda positions: kernel(*positions)[0]


def _per_cell(kernel: Kernel, quads: Quads, combine: np.ufunc) -> list[np.ndarray]:
    return [
        combine.reduce(each.reshape(-1, quads.each), axis=-1) if quads.each > 1 else each
        for each in kernel(*quads.corners)
    ]


def _average(band: Band, warp: Warp) -> Reader:
    sums = Kernel(coverage.weighted_sum, band, *warp.cell_sizes, inputs=8, fills=None)

    def read(quads: Quads) -> np.ndarray:
        with np.errstate(invalid="ignore"):
            return np.divide(*_per_cell(sums, quads, np.add))

    return read


def _mode(band: Band, warp: Warp) -> Reader:
    from geokernels._raster.resampling.mode import Mode

    return Mode(band)


def _extreme(sign: float, best: np.ufunc, band: Band, warp: Warp) -> Reader:
    kernel = Kernel(coverage.extreme, band, sign, inputs=8, fills=None)
    return lambda quads: _per_cell(kernel, quads, best)[0]


NEAREST = Method("nearest", CELL, keeps_vectors=True)
_TABLE = (
    NEAREST,
    Method(
        "bilinear",
        Stencil(reach=0.5),
        partial(_interpolated, interpolation.bilinear),
        mixes=True,
        keeps_vectors=True,
    ),
    Method(
        "cubic",
        Stencil(reach=1.5),
        partial(_interpolated, interpolation.cubic),
        mixes=True,
        overshoots=True,
        keeps_vectors=True,
    ),
    Method(
        "average",
        Stencil(by_area=True, needs_cell_sizes=True),
        _average,
        mixes=True,
        keeps_vectors=True,
    ),
    Method("mode", FOOTPRINT, _mode),
    Method("min", FOOTPRINT, partial(_extreme, 1.0, np.fmin), opposite="max"),
    Method("max", FOOTPRINT, partial(_extreme, -1.0, np.fmax), opposite="min"),
    Method("sum", FOOTPRINT, scatters=True, mixes=True, overshoots=True),
)
METHODS = {method.name: method for method in _TABLE}


def resampling_method(given: Any) -> Method:
    name = getattr(given, "name", given)  # rasterio's have the same names
    if not isinstance(name, str) or name not in METHODS:
        raise InputError(f"resampling must be one of {', '.join(METHODS)}; got {given!r}")
    return METHODS[name]

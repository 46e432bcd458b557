"""Turn the source's values into the target's, for all the bands of one variable."""

from typing import Any

import numpy as np

from geokernels._errors import InputError, warn
from geokernels._limits import LARGEST_TABLE
from geokernels._messages import Cure
from geokernels._raster.nodata import Nodata
from geokernels._raster.resampling.band import Band, Window
from geokernels._raster.resampling.methods import Method, Reader
from geokernels._raster.resampling.warp import Warp

_EXACT_INTEGERS = 2**53


class Sampler:
    """`values` has the shape (bands, rows, columns) of the window."""

    def __init__(
        self, warp: Warp, method: Method, window: Window, values: np.ndarray, nodata: Nodata
    ) -> None:
        self._method, self._nodata = method, nodata
        self._dtype = values.dtype.newbyteorder("=")
        self._levels: np.ndarray | None = None
        self._bands = np.ascontiguousarray(values, self._dtype).reshape(-1, values[:1].size or 1)
        if not nodata.is_chosen and self._dtype.kind in "iu":
            self._warn_if_fill_is_data()
        if method.reader:
            tables, gaps = self._tables()
            self._readers = [method.reader(Band(window, table, gaps), warp) for table in tables]

    def _warn_if_fill_is_data(self) -> None:
        fill, extreme = self._nodata.fill, np.min if self._dtype.kind == "i" else np.max
        if self._bands.size and extreme(self._bands) == fill:
            warn(
                f"the source declares no nodata, so {fill} fills the gaps; but it holds {fill} as "
                "data too, which readers will take for gaps",
                Cure(": choose an unused value with {nodata}"),
                category=UserWarning,
            )

    def _tables(self) -> tuple[np.ndarray, tuple[float, ...]]:
        """The bands and their gaps in a type that formulas can read."""
        bands, gaps = self._bands, self._nodata.gaps
        if bands.shape[1] > LARGEST_TABLE:
            raise InputError(
                f"{self._method.name} resampling reads at most 2^31 cells of a band at once",
                Cure(": pass {chunks}, or smaller ones"),
            )
        kind, size = self._dtype.kind, self._dtype.itemsize
        if not self._method.mixes and _too_long_for_floats(bands):
            self._levels, ranks = np.unique(bands, return_inverse=True)
            return np.where(np.isin(bands, gaps), np.nan, ranks.reshape(bands.shape)), ()
        if kind == "f" and size not in (4, 8):
            bands = bands.astype(np.float32 if size < 4 else np.float64)
        return bands.view(np.uint8) if kind == "b" else bands, tuple(map(float, gaps))

    def fill_tile(self, places: Any, out: np.ndarray) -> None:
        """`places` are offsets of cells to copy, positions to interpolate at, or footprints."""
        if self._method.copies:
            self._copy_cells(places, out)
            return
        rows, columns = out.shape[1:]
        for reader, target in zip(self._readers, out, strict=True):
            self._store(self._read(reader, places).reshape(rows, -1)[:, :columns], target)

    def _read(self, reader: Reader, places: Any) -> np.ndarray:
        if not self._method.stencil.by_area:
            return reader(places.reshape(2, -1))
        values = reader(places[0])
        for pieces in places[1:]:
            values[pieces.cells] = reader(pieces)
        return values

    def _copy_cells(self, offsets: np.ndarray, out: np.ndarray) -> None:
        gaps, fill, _ = self._nodata
        outside = offsets < 0 if offsets.min() < 0 else None
        may_be_nan = self._dtype.kind == "f" and not np.isnan(fill)
        for band, target in zip(self._bands, out, strict=True):
            values = band.take(offsets, mode="clip")
            missing = [values == gap for gap in gaps if gap != fill]
            for mask in (outside, *missing, np.isnan(values) if may_be_nan else None):
                if mask is not None:
                    np.copyto(values, fill, where=mask)
            target[...] = values

    def _store(self, values: np.ndarray, out: np.ndarray) -> None:
        gaps, fill, _ = self._nodata
        if self._dtype.kind == "f" and np.isnan(fill):
            out[...] = values
            return
        missing = np.isnan(values)
        if self._levels is not None:
            out[...] = self._levels[np.where(missing, 0, values).astype(np.intp)]
        elif self._dtype.kind == "f":
            out[...] = values
        else:
            low, high = _range_of(self._dtype)
            out[...] = np.minimum(np.fmax(np.rint(values), low), high)
        # Valid cells never hold the source's nodata, but a mean of them may.
        if fill in gaps and self._dtype.kind != "b" and (clashes := out == fill).any():
            out[clashes] = _next_value(fill, upward=values[clashes] >= fill)
        np.copyto(out, fill, where=missing)


def _too_long_for_floats(values: np.ndarray) -> bool:
    if values.dtype.kind not in "iu" or values.itemsize < 8 or values.size == 0:
        return False
    return max(-int(values.min()), int(values.max())) > _EXACT_INTEGERS


def _range_of(dtype: np.dtype) -> tuple[float, float]:
    if dtype.kind == "b":
        return 0.0, 1.0
    low, high = np.iinfo(dtype).min, np.iinfo(dtype).max
    return float(low), float(high if high < _EXACT_INTEGERS else np.nextafter(float(high), 0))


def _next_value(value: Any, upward: np.ndarray) -> np.ndarray:
    """The next value of its type, in each direction that there is one."""
    dtype = value.dtype
    if dtype.kind == "f":
        return np.nextafter(value, np.where(upward, np.inf, -np.inf).astype(dtype))
    low, high, number = np.iinfo(dtype).min, np.iinfo(dtype).max, int(value)
    below, above = number + (-1 if number > low else 1), number + (1 if number < high else -1)
    return np.where(upward, dtype.type(above), dtype.type(below))

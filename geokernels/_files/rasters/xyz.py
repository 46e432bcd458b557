"""Rows of x, y and z as a GeoTIFF. GDAL would round them to 32 bits, read a missing row as 0, and
take the first column for x unless it knows all three names."""

import re
from pathlib import Path

import numpy as np

from geokernels._errors import InputError
from geokernels._extras import require
from geokernels._files.rasters.gdal import open_quietly
from geokernels._labels.coordinates import ANGLES, COMPASS, LETTERS, unglued
from geokernels._memory import check_memory
from geokernels._raster.grids.axis import Axis

_SLACK = 0.05
"""Of a cell: how far rounding may move a coordinate."""


def write_geotiff(table: np.ndarray, header: str, title: Path, path: Path) -> None:
    """The header's last line may name the three columns."""
    *places, values = (table[:, k] for k in _columns(header))
    (x, columns), (y, rows) = (_axis(each, title) for each in places)
    if max(x.size, y.size) > len(table) or (count := x.size * y.size) > 1000 * len(table):
        raise InputError(f"the points of {title} lie on no grid: move them with transform")
    check_memory(16 * count, f"the grid of {title}", "cut it into tiles")
    cells = np.full((y.size, x.size), np.nan)
    cells[rows, columns] = values
    if not np.array_equal(cells[rows, columns], values, equal_nan=True):
        raise InputError(f"{title} has several values for one place")
    gaps = np.isnan(cells)
    dtype, fill = _least_type(values[values == values], bool(gaps.any())), None
    if dtype.kind != "f" and gaps.any():
        cells[gaps] = fill = np.iinfo(dtype).min
    place = require("rasterio", "io").Affine(x.step, 0, x.origin, 0, -y.step, y.end)
    with open_quietly(
        path,
        "w",
        driver="GTiff",
        width=x.size,
        height=y.size,
        count=1,
        dtype=dtype,
        transform=place,
        nodata=fill,
    ) as file:
        file.write(cells[::-1].astype(dtype), 1)


def _columns(header: str) -> list[int]:
    line = header.strip().rpartition("\n")[2].lstrip("# ")
    names = re.split("[,;\t]" if re.search("[,;\t]", line) else " +", line)
    found = []
    for words in zip(ANGLES, COMPASS, LETTERS, strict=True):
        found += [k for k, n in enumerate(names) if set().union(*words) & {*unglued(n)}][:1]
    is_named = len(names) == 3 and len({*found}) == 2
    return [*found, 3 - sum(found)] if is_named else [0, 1, 2]


def _axis(coordinates: np.ndarray, title: Path) -> tuple[Axis, np.ndarray]:
    """A rising one, and the cell of each coordinate."""
    known, which = np.unique(coordinates, return_inverse=True)
    if known.size > 1 and np.isfinite(known).all():
        steps = np.diff(known)
        steps = steps[steps > 1e-3 * np.median(steps)]  # the rest are rounding
        usual = steps[steps < 1.5 * steps.min()].mean()
        cells = np.rint(np.diff(known, prepend=known[0]) / usual).cumsum()
        step = (known[-1] - known[0]) / cells[-1]
        if np.abs(known - known[0] - step * cells).max() < _SLACK * step:
            return Axis(known[0] - step / 2, step, int(cells[-1]) + 1), cells.astype(int)[which]
    raise InputError(f"the points of {title} lie on no even grid: move them with transform")


def _least_type(values: np.ndarray, has_gaps: bool) -> np.dtype:
    with np.errstate(all="ignore"):
        for dtype in map(np.dtype, ("u1", "i2", "i4")[has_gaps:]):
            is_taken = has_gaps and np.iinfo(dtype).min in values
            if (values.astype(dtype) == values).all() and not is_taken:
                return dtype
    return np.dtype("f8" if needs_double(values) else "f4")


def needs_double(values: np.ndarray) -> bool:
    """A float32 holds seven digits, or more if one was printed in full."""
    values = np.abs(values)
    values = values[(values > 1e-30) & (values < 1e30)]  # the others mark gaps
    seven = values / 10 ** (np.floor(np.log10(values)) - 6)
    is_rounded = np.abs(values.astype(np.float32) - values) > 6e-9 * values
    return bool((is_rounded & (np.abs(seven - seven.round()) > 1e-6)).any())

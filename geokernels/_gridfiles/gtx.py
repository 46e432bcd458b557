"""NOAA's GTX files of heights: a header, then big-endian rows from the south."""

import struct
from pathlib import Path

import numpy as np

from geokernels._errors import InputError
from geokernels._gridfiles.checks import checked
from geokernels._kernels.core.shift_grid import Subgrid, values_by_strips
from geokernels._limits import LARGEST_GTX_METRES

_HEADER = struct.Struct(">4d2i")
_NO_VALUE = np.float32(-88.8888)


def read_gtx(path: Path) -> list[Subgrid]:
    if (size := path.stat().st_size - _HEADER.size) < 0:
        raise InputError("it ends inside its header")
    with path.open("rb") as file:
        south, west, lat_step, lon_step, rows, columns = _HEADER.unpack(file.read(_HEADER.size))
        if min(rows, columns) < 1 or 4 * rows * columns > size:
            raise InputError(
                f"its header promises {rows} by {columns} values, but {size} bytes follow"
            )
        kind = ">f8" if size == 8 * rows * columns and _holds_doubles(path) else ">f4"

        def read(_: int, count: int) -> np.ndarray:
            strip = np.fromfile(file, kind, count * columns).astype(np.float32)
            strip[(strip == _NO_VALUE) | (np.abs(strip) > LARGEST_GTX_METRES)] = np.nan
            return strip.reshape(count, columns, 1)

        values = values_by_strips((rows, columns, 1), lon_step, read)
    return [checked(Subgrid(west, south, lon_step, lat_step, values))]


def _holds_doubles(path: Path) -> bool:
    """Bytes after the values mean nothing, unless they show that it is such an early file."""
    doubles = np.fromfile(path, ">f8", offset=_HEADER.size)
    return bool((np.abs(doubles) <= LARGEST_GTX_METRES).mean() > 0.5)

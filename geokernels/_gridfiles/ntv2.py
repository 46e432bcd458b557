"""NTv2 files of horizontal shifts.

Records are 16 bytes: a keyword and its value, or a node's two shifts and their two errors. Eleven
records head the file, and eleven each subgrid. Longitudes count westward.
"""

import os
import struct
from pathlib import Path
from typing import BinaryIO

import numpy as np

from geokernels._errors import InputError
from geokernels._gridfiles.checks import checked_shifts, finest_first, node_count
from geokernels._kernels.core.shift_grid import Subgrid, values_by_strips

_RECORD, _HEADER = 16, 11 * 16
_SECONDS_PER_UNIT = {b"SECONDS": 1.0, b"MINUTES": 60.0, b"DEGREES": 3600.0}


def is_ntv2(start: bytes) -> bool:
    return start.startswith(b"NUM_OREC")


def _values(header: bytes) -> list[bytes]:
    if len(header) < _HEADER:
        raise InputError("it ends inside a header")
    return [header[at + 8 : at + _RECORD] for at in range(0, _HEADER, _RECORD)]


def _text(value: bytes) -> bytes:
    return value.strip(b" \0")


def read_ntv2(path: Path) -> list[Subgrid]:
    with path.open("rb") as file:
        return _subgrids(file)


def _subgrids(file: BinaryIO) -> list[Subgrid]:
    overview = _values(file.read(_HEADER))
    order = "<" if overview[0][0] == 11 else ">"
    records, _, count = (struct.unpack_from(f"{order}i", value)[0] for value in overview[:3])
    if records != 11 or count < 1:
        raise InputError("its header is not that of a binary NTv2 file")
    if (unit := _SECONDS_PER_UNIT.get(_text(overview[3]).upper())) is None:
        raise InputError(f"its unit {overview[3].decode('latin-1')!r} is unknown")
    subgrids, names, parent_names = [], [], []
    for _ in range(count):
        header = _values(content := file.read(_HEADER))
        if not content.startswith(b"SUB_NAME"):
            raise InputError(f"no subgrid starts at byte {file.tell() - _HEADER}")
        subgrids.append(_subgrid(header, file, order, unit))
        names.append(_text(header[0]))
        parent_names.append(_text(header[1]))
    if file.read(8) == b"SUB_NAME":
        raise InputError(f"it has more subgrids than the {count} that its header promises")
    return finest_first(subgrids, [_parent(names, *each) for each in enumerate(parent_names)])


def _parent(names: list[bytes], child: int, name: bytes) -> int | None:
    """Names may repeat or be blank: the latest before the child counts, or else the next after."""
    if name == b"NONE":
        return None
    if name in names[:child]:
        return child - 1 - names[:child][::-1].index(name)
    return names.index(name, child + 1) if name and name in names[child + 1 :] else None


def _subgrid(header: list[bytes], file: BinaryIO, order: str, unit: float) -> Subgrid:
    south, north, east, west, lat_step, lon_step = (
        struct.unpack(f"{order}d", value)[0] * unit / 3600 for value in header[4:10]
    )
    (nodes,) = struct.unpack_from(f"{order}i", header[10])
    rows, columns = node_count(north - south, lat_step), node_count(west - east, lon_step)
    if rows * columns != nodes:
        raise InputError(f"a subgrid of {rows} by {columns} nodes claims to have {nodes}")
    if os.fstat(file.fileno()).st_size - file.tell() < nodes * _RECORD:
        raise InputError(f"it ends inside a subgrid of {nodes} nodes")

    def read(_: int, count: int) -> np.ndarray:
        records = np.frombuffer(file.read(count * columns * _RECORD), f"{order}f4")
        return records.reshape(count, columns, 4)[:, ::-1, 1::-1] * np.array([-unit, unit], "f4")

    east_north = values_by_strips((rows, columns, 2), lon_step, read)
    return checked_shifts(Subgrid(-west, south, lon_step, lat_step, east_north))

"""LAS has no checksum, but a file that was never finished disagrees with its own header."""

from typing import IO

import numpy as np

from geokernels._errors import InputError
from geokernels._extras import require
from geokernels._files.clouds.header import Header
from geokernels._files.clouds.lattice import Lattice

_UNCHUNKED = b"\1\0"
_SAMPLE = 1 << 16


def check_points(header: Header, file: IO[bytes]) -> None:
    (_check_chunks if header.is_compressed else _check_records)(header, file)


def _miscounted(header: Header, found: str) -> InputError:
    return InputError(
        f"the file is damaged or cut short: its header counts {header.count:,} points, and it "
        f"holds {found}"
    )


def _check_records(header: Header, file: IO[bytes]) -> None:
    start, size = int(header.fields["points_start"]), int(header.fields["point_size"])
    room = (header.points_end - start) // size
    if room < header.count:
        raise _miscounted(header, f"{room:,}")
    file.seek(start + header.count * size)
    if any(file.read(min((room - header.count) * size, _SAMPLE))):  # zeros may pad a file
        raise _miscounted(header, f"{room:,}")


def blank_records(records: np.ndarray, bounds: np.ndarray, lattice: Lattice) -> np.ndarray:
    """Those that were never written. One may be a true point, if the origin is within `bounds`."""
    blank = np.flatnonzero(records[:, :4].view("<i4")[:, 0] == 0)
    blank = blank[~records[blank].any(axis=1)]
    greatest, least = bounds.T
    beyond = np.maximum(lattice.offsets - greatest, least - lattice.offsets) > abs(lattice.scales)
    is_damage = (beyond.any() or (np.diff(blank) == 1).any()) and (greatest > least).any()
    return blank if is_damage else blank[:0]


def _check_chunks(header: Header, file: IO[bytes]) -> None:
    lazrs = require("lazrs", "las")
    if header.compression.startswith(_UNCHUNKED):
        return
    try:
        scheme = lazrs.LazVlr(header.compression)
        start = file.seek(int(header.fields["points_start"]))
        _check_table_size(header, file)
        file.seek(start)
        chunks = lazrs.read_chunk_table(file, scheme)
    except lazrs.LazrsError as error:
        raise InputError(f"the file is damaged or cut short: {error}") from None
    most = sum(points for points, _ in chunks)
    is_even = chunks and not scheme.uses_variable_size_chunks()
    least = most - scheme.chunk_size() + 1 if is_even else most
    is_empty = not header.count and sum(size for _, size in chunks) < header.fields["point_size"]
    if not (least <= header.count <= most or is_empty):
        raise _miscounted(header, f"{least:,} to {most:,}" if is_even else f"{most:,}")
    if start + sum(size for _, size in chunks) > header.points_end:
        raise InputError("the file is damaged or cut short: its points run past their place")


def _check_table_size(header: Header, file: IO[bytes]) -> None:
    """lazrs ends the process if it cannot allocate the table that a file announces."""
    at = int.from_bytes(file.read(8), "little", signed=True)
    if at < file.tell():  # a writer that could not go back puts it last
        file.seek(header.file_size - 8)
        at = int.from_bytes(file.read(8), "little", signed=True)
    if 0 < at <= header.file_size - 8:
        file.seek(at + 4)
        if int.from_bytes(file.read(4), "little") <= header.file_size:
            return
    raise InputError("the file is damaged or cut short: it lacks its table of chunks")

"""LAS has no checksum, but a file that was never finished disagrees with its own header."""

from typing import IO

import numpy as np

from geokernels._errors import InputError
from geokernels._extras import require
from geokernels._files.clouds.header import COMPRESSION, Header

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
    fields, count = header.fields, header.count
    start, size = int(fields["points_start"]), int(fields["point_size"])

    def is_blank(first: int, records: int) -> bool:
        file.seek(start + first * size)
        return not any(file.read(min(records * size, _SAMPLE)))

    room = (header.points_end - start) // size
    if room < count or not is_blank(count, room - count):  # zeros may pad a file
        raise _miscounted(header, f"{room:,}")
    if count > 1 and is_blank(count - 1, 1) and not is_blank(0, 1):
        greatest, least = fields["bounds"].T
        beyond = np.maximum(fields["offsets"] - greatest, least - fields["offsets"])
        if is_blank(count - 2, 1) or (beyond > abs(fields["scales"])).any():
            raise InputError("the file is damaged or cut short: its last points are all zeros")


def _check_chunks(header: Header, file: IO[bytes]) -> None:
    lazrs = require("lazrs", "las")
    data = next((each.data for each in header.records if each.key == COMPRESSION), b"")
    if data.startswith(_UNCHUNKED):
        return
    try:
        scheme = lazrs.LazVlr(data)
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

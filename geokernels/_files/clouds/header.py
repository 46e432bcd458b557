"""The header and the records of a LAS file, versions 1.0 to 1.5, kept as the bytes that they are.

laspy rewrites the records that it knows, and cannot write those of COPC.
"""

import os
import struct
from dataclasses import dataclass
from typing import IO

import numpy as np

from geokernels._errors import InputError

_FIELDS = {
    "global_encoding": (6, "<u2"),
    "minor_version": (25, "u1"),
    "header_size": (94, "<u2"),
    "points_start": (96, "<u4"),
    "record_count": (100, "<u4"),
    "point_format": (104, "u1"),
    "point_size": (105, "<u2"),
    "legacy_count": (107, "<u4"),
    "legacy_returns": (111, "5<u4"),
    "scales": (131, "3<f8"),
    "offsets": (155, "3<f8"),
    "bounds": (179, "(3,2)<f8"),  # the greatest, then the least, of each axis
    "waveforms_start": (227, "<u8"),
    "extended_start": (235, "<u8"),
    "extended_count": (243, "<u4"),
    "count": (247, "<u8"),
    "returns": (255, "15<u8"),
}
_LAYOUT = np.dtype(
    {
        "names": list(_FIELDS),
        "offsets": [offset for offset, _ in _FIELDS.values()],
        "formats": [kind for _, kind in _FIELDS.values()],
    }
)
_HEADER_SIZES = (227, 227, 227, 235, 375, 375)
"""Of the fields that are read. The times that 1.5 adds are copied with any further bytes."""
_RECORD, _EXTENDED_RECORD = struct.Struct("<H16sHH32s"), struct.Struct("<H16sHQ32s")
_LARGEST_READ = 1 << 20
"""A longer extended record, such as the waveforms, stays in the file until it is copied."""

POINT_SIZES = (20, 28, 26, 34, 57, 63, 30, 36, 38, 59, 67)
"""Of each format, without extra bytes."""
WKT_BIT, COMPRESSED_BIT = 16, 128
COMPRESSION = (b"laszip encoded", 22204)
WAVEFORMS = (b"LASF_Spec", 65535)


@dataclass(frozen=True)
class Record:
    user: bytes
    number: int
    data: bytes
    description: bytes = b""
    reserved: int = 0
    rest: range = range(0)
    """Of the input, for data that has not been read."""

    @property
    def key(self) -> tuple[bytes, int]:
        return self.user.partition(b"\0")[0], self.number

    def write(self, file: IO[bytes], source: IO[bytes], *, extended: bool) -> None:
        size = len(self.data) + len(self.rest)
        layout = _EXTENDED_RECORD if extended else _RECORD
        file.write(layout.pack(self.reserved, self.user, self.number, size, self.description))
        file.write(self.data)
        for start in self.rest[::_LARGEST_READ]:
            source.seek(start)
            file.write(source.read(min(_LARGEST_READ, self.rest.stop - start)))


def _read_records(file: IO[bytes], count: int, end: int, layout: struct.Struct) -> list[Record]:
    """Some writers announce more records than they have room for before the points."""
    records: list[Record] = []
    while len(records) < count and file.tell() + layout.size <= end:
        reserved, user, number, size, description = layout.unpack(file.read(layout.size))
        if (start := file.tell()) + size > end:
            raise InputError("the LAS file is damaged or cut short: a record runs past its place")
        data, rest = (file.read(size), 0) if size <= _LARGEST_READ else (b"", size)
        records.append(
            Record(user, number, data, description, reserved, range(start, start + rest))
        )
        file.seek(start + size)
    return records


class Header:
    """`fields` is a view of the header's bytes; those that its version lacks are zero."""

    def __init__(self, file: IO[bytes]) -> None:
        self.file_size = os.fstat(file.fileno()).st_size
        start = file.read(_LAYOUT.itemsize).ljust(_LAYOUT.itemsize, b"\0")
        if start[24] != 1 or start[25] >= len(_HEADER_SIZES):
            raise InputError(f"LAS {start[24]}.{start[25]} is not read; versions 1.0 to 1.5 are")
        self._size = _HEADER_SIZES[start[25]]
        self._bytes = bytearray(start[: self._size].ljust(_LAYOUT.itemsize, b"\0"))
        self.fields = fields = np.frombuffer(self._bytes, _LAYOUT)[0]
        self.point_format = int(fields["point_format"]) & 63
        self.is_compressed = bool(fields["point_format"] & COMPRESSED_BIT)
        self.count = int(fields["count"] or fields["legacy_count"])
        self._check()
        file.seek(self._size)
        self._own_bytes = file.read(int(fields["header_size"]) - self._size)
        end = int(fields["points_start"])
        self.records = _read_records(file, int(fields["record_count"]), end, _RECORD)
        self._padding = file.read(end - file.tell())
        at, count = int(fields["extended_start"]), int(fields["extended_count"])
        if not count and fields["waveforms_start"] and fields["global_encoding"] & 2:
            at, count = int(fields["waveforms_start"]), 1
        file.seek(min(at, self.file_size))
        self.extended = _read_records(file, count if at else 0, self.file_size, _EXTENDED_RECORD)
        if at and len(self.extended) < count:
            raise InputError("the LAS file is cut short: it lacks some of its extended records")
        after = (at if count else 0, int(fields["waveforms_start"]))
        self.points_end = min([start for start in after if start >= end] + [self.file_size])

    @property
    def compression(self) -> bytes:
        """LASzip's record."""
        return next((each.data for each in self.records if each.key == COMPRESSION), b"")

    def _check(self) -> None:
        fields, point_size = self.fields, int(self.fields["point_size"])
        if not self._size <= fields["header_size"] <= fields["points_start"] <= self.file_size:
            raise InputError("the LAS file is cut short, or its header is damaged")
        if self.point_format >= len(POINT_SIZES) or point_size < POINT_SIZES[self.point_format]:
            raise InputError(
                f"LAS has no points of format {self.point_format} and {point_size} bytes"
            )
        if not (
            np.isfinite([fields["scales"], fields["offsets"]]).all() and fields["scales"].all()
        ):
            raise InputError("the LAS file's scales or offsets are zero or no numbers")

    def write(self, file: IO[bytes]) -> None:
        file.seek(0)
        file.write(self._bytes[: self._size] + self._own_bytes)

    def write_start(self, file: IO[bytes], source: IO[bytes], records: list[Record]) -> None:
        """All that stands before the points."""
        self.write(file)
        for record in records:
            record.write(file, source, extended=False)
        file.write(self._padding)
        self.fields["record_count"], self.fields["points_start"] = len(records), file.tell()

    def write_end(self, file: IO[bytes], source: IO[bytes], records: list[Record]) -> None:
        """The extended records, and then the header again."""
        fields, end = self.fields, file.seek(0, os.SEEK_END)
        fields["extended_count"], fields["extended_start"] = len(records), end if records else 0
        fields["waveforms_start"] = 0
        for record in records:
            if record.key == WAVEFORMS:
                fields["waveforms_start"] = file.tell()
            record.write(file, source, extended=True)
        self.write(file)

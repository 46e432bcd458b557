"""The header of a dBASE table, which a Shapefile has, and Esri's rasters."""

import struct
from pathlib import Path
from typing import NamedTuple


class Column(NamedTuple):
    name: str
    kind: bytes
    width: int
    decimals: int


class Header(NamedTuple):
    rows: int
    start: int
    row_size: int
    columns: list[Column]


def header_of(table: Path) -> Header:
    with table.open("rb") as file:
        rows, start, row_size = struct.unpack("<4xIHH20x", file.read(32).ljust(32, b"\0"))
        listed = file.read(max(start - 32, 0))
    fields = struct.iter_unpack("<11sc4xBB14x", listed[: len(listed) // 32 * 32])
    columns = [Column(name.partition(b"\0")[0].decode("latin-1"), *rest) for name, *rest in fields]
    return Header(rows, start, row_size, columns)

"""A Shapefile's own bytes: the damage that GDAL reads as nulls, and the sizes of its fields."""

import struct
from collections.abc import Iterator
from pathlib import Path

import numpy as np

from geokernels._errors import InputError
from geokernels._files.companions import beside
from geokernels._files.dbase import header_of

_HEADER = 100
_POINT_TYPES, _MULTIPOINT_TYPES = (1, 11, 21), (8, 18, 28)


def _index(path: Path) -> Iterator[np.ndarray]:
    """Blocks of rows with each record's start and the size of its content, in bytes."""
    if not (indexes := beside(path, [".shx"])):
        raise InputError(f"{path.with_suffix('.shx').name} is missing, and a Shapefile needs it")
    with indexes[0].open("rb") as file:
        file.seek(_HEADER)
        while len(block := file.read(1 << 19)) >= 8:
            yield 2 * np.frombuffer(block, ">u4", len(block) // 8 * 2).reshape(-1, 2).astype(int)


def check(path: Path) -> None:
    """That no part is cut short, or ends in the zeros of a download that stopped."""
    count, last = 0, (0, 0)
    for block in _index(path):
        count, last = count + len(block), max(last, tuple(block[block[:, 0].argmax()]))
    with path.open("rb") as file:
        file.seek(last[0])
        record = file.read(8 + last[1])
    if count and (len(record) < 8 + last[1] or not any(record)):
        raise InputError(f"{path.name} is cut short")
    for table in beside(path, [".dbf"])[:1]:
        rows, start, size, _ = header_of(table)
        with table.open("rb") as file:
            file.seek(start + max(rows - 1, 0) * size)
            record = file.read(size)
        if rows != count or rows and (len(record) < size or size > 1 and not any(record)):
            raise InputError(
                f"{table.name} is cut short, or has not a row for each of {count:,} shapes"
            )


def null_count(path: Path) -> int:
    """Of the sound records that hold no vertex."""
    count = 0
    for block in _index(path):
        starts, sizes = block[block[:, 0] >= _HEADER].T
        data = np.memmap(path, np.uint8, "r")  # anew, so that its pages are let go
        places = starts[:, None] + np.r_[4:12, 44:52]
        words = np.ascontiguousarray(data[np.minimum(places, len(data) - 1)]).view("<i4")
        stated, kind, first_count, second_count = words.T
        vertices = np.where(np.isin(kind, _MULTIPOINT_TYPES), first_count, second_count)
        is_empty = (kind == 0) | ~np.isin(kind, _POINT_TYPES) & (vertices == 0) & (sizes < 100)
        count += int((is_empty & (stated.byteswap() > 0)).sum())
    return count


def has_long_integers(path: Path) -> bool:
    """GDAL reads those of over 18 digits as floats, unless it is asked to look at them."""
    columns = (each for table in beside(path, [".dbf"])[:1] for each in header_of(table).columns)
    return any(each.kind == b"N" and each.width > 18 and not each.decimals for each in columns)


def whole_dbf_rows(path: Path) -> int | None:
    """How many rows the table has; None if some are marked as deleted."""
    if not (tables := beside(path, [".dbf"])):
        return None
    count, start, size, _ = header_of(tables[0])
    with tables[0].open("rb") as file:
        file.seek(start)
        while block := file.read(size * 256):
            if b"*" in block[::size]:
                return None
    return count


def resize_fields(path: Path, sizes: dict[int, tuple[int, int]]) -> None:
    """Give fields of a table without rows a width and decimals, which pyogrio cannot ask for."""
    header = bytearray((table := path.with_suffix(".dbf")).read_bytes())
    (row_size,) = struct.unpack_from("<H", header, 10)
    for place, (width, decimals) in sizes.items():
        at = 32 * (place + 1) + 16
        row_size += width - header[at]
        header[at : at + 2] = width, decimals
    struct.pack_into("<H", header, 10, min(row_size, 0xFFFF))
    table.write_bytes(header)

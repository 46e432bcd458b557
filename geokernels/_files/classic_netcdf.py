"""netCDF's library reads zeros beyond the end of a classic file, so its length is checked here."""

import math
from collections.abc import Iterator
from pathlib import Path
from typing import BinaryIO

from geokernels._errors import InputError

_BYTES = (0, 1, 1, 2, 4, 4, 8, 1, 2, 4, 8, 8)
"""Of a value, by the number of its type."""


def check_whole(path: Path) -> None:
    """Of a file that the library has opened, so that its header is sound."""
    with path.open("rb") as file:
        start = file.read(4)
        needed = _length(file, start[3]) if start[:3] == b"CDF" else 0
    if (size := path.stat().st_size) < needed:
        raise InputError(f"{path} is cut short: it has {size:,} of its {needed:,} bytes")


def _length(file: BinaryIO, version: int) -> int:
    """Where its last value ends, by the header."""
    width = 8 if version == 5 else 4

    def number(size: int = width) -> int:
        return int.from_bytes(file.read(size), "big")

    def skip(size: int) -> None:
        file.seek(size + -size % 4, 1)

    def entries() -> Iterator[None]:
        """Of a list, each after its name."""
        number(4)
        for _ in range(number()):
            skip(number())
            yield

    def skip_attributes() -> None:
        for _ in entries():
            skip(_BYTES[number(4)] * number())

    records, sizes = number(), [number() for _ in entries()]
    skip_attributes()
    ends, in_records = [], []
    for _ in entries():
        shape = [sizes[number()] for _ in range(number())]
        skip_attributes()
        size = _BYTES[number(4)] * math.prod(filter(None, shape))
        number()
        end = number(4 if version == 1 else 8) + size
        if 0 in shape:
            in_records.append((end, size))
        else:
            ends.append(end)
    if in_records and 0 < records < 256**width - 1:  # the greatest means that it is not known
        stride = sum(size + -size % 4 * (len(in_records) > 1) for _, size in in_records)
        ends += [end + (records - 1) * stride for end, _ in in_records]
    return max([file.tell(), *ends])

"""What a FlatGeobuf file states and pyogrio does not pass on."""

import re
import struct
from pathlib import Path

from geokernels.geometry._wkb import TYPE_NAMES

_SNIFFED = 1 << 20


def _header(path: Path) -> bytes:
    with path.open("rb") as file:
        return file.read(int.from_bytes(file.read(12)[8:], "little"))


def epoch(path: Path) -> float | None:
    start = _header(path)[:_SNIFFED]
    found = re.search(rb"COORDINATEMETADATA\[.*,\s*EPOCH\[([\d.]+)\]", start, re.S)
    return float(found[1]) if found else None


def declared_type(path: Path) -> str:
    """Of a file that GDAL has opened, and so checked. It is the third field of the header, a
    FlatBuffers table, which points back to a list of its fields' places."""
    header = _header(path)
    (table,) = struct.unpack_from("<I", header)
    places = table - struct.unpack_from("<i", header, table)[0]
    size, place = struct.unpack_from("<H6xH", header + bytes(10), places)
    kind = header[table + place] if size >= 10 and place else 0
    return TYPE_NAMES[kind if kind < len(TYPE_NAMES) else 0]

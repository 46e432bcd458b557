"""How long a row may be. The limit stops an unclosed quote from swallowing a file; it leaves out
WKT, as one coastline can take many megabytes."""

import re
from collections.abc import Iterator

from geokernels._limits import LONGEST_LINE, LONGEST_WKT_LINE

_WKT_BODY = re.compile(rb"(?i)(?:POINT|STRING|POLYGON|CURVE|SURFACE|TION|TIN)[ ZM]*\([-+.,()\w ]*")


def is_too_long(row: bytes | memoryview) -> bool:
    """It may be only the start of one."""
    size, at = len(row), 0
    while size > LONGEST_LINE and (found := _WKT_BODY.search(row, at, at + LONGEST_LINE)):
        whole = _WKT_BODY.match(row, found.start()) or found
        size, at = size - (whole.end() - whole.start()), whole.end()
    return size > LONGEST_LINE or len(row) > LONGEST_WKT_LINE


def more_text(chunks: Iterator[bytes], size: int) -> bytes:
    """At least so many bytes, unless they end; so a long row is gathered by doubling."""
    pieces = []
    while size > 0 and (piece := next(chunks, b"")):
        pieces.append(piece)
        size -= len(piece)
    return b"".join(pieces)

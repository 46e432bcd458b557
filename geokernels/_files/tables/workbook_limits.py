"""A workbook's sizes, checked as it is unpacked and before any of it is loaded."""

import re
import zipfile
from functools import partial
from typing import IO

from geokernels._errors import InputError
from geokernels._limits import (
    LARGEST_WORKBOOK,
    LARGEST_WORKBOOK_PART,
    LONGEST_LINE,
    LONGEST_WORKBOOK_ROW,
)

_CHUNK = 1 << 18
"""Less than any limit, so that whatever is too long spans chunks."""
_ROW_TAG = re.compile(rb"<(/?)(?:\w+:)?(?:row|si)\b[^<>]{0,1000}?(/?)>")
"""Of a sheet's row, or of a text that cells share."""
_LONGEST_TAG = 1024


def check_workbook(file: IO[bytes]) -> None:
    with zipfile.ZipFile(file) as archive:
        parts = [part for part in archive.infolist() if part.filename.endswith((".xml", ".rels"))]
        if sum(part.file_size for part in parts) > LARGEST_WORKBOOK:
            raise _too_large("the workbook unpacks to", LARGEST_WORKBOOK)
        # Sheets are streamed and pivot tables are not read; the rest is held in memory.
        for part in parts:
            is_held = not re.search("worksheets/[^/]+$|pivotCache|calcChain", part.filename)
            if is_held and part.file_size > LARGEST_WORKBOOK_PART:
                raise _too_large(f"the workbook's {part.filename} holds", LARGEST_WORKBOOK_PART)
        for part in parts:
            if part.file_size > LONGEST_LINE:
                with archive.open(part) as content:
                    _check_part(content)


def _check_part(content: IO[bytes]) -> None:
    done, text_start, tail = 0, 0, b""
    row_start: int | None = None
    for chunk in iter(partial(content.read, _CHUNK), b""):
        first_tag = chunk.find(b"<")
        if done + (first_tag if first_tag >= 0 else len(chunk)) - text_start > LONGEST_LINE:
            raise _too_large("a cell of the workbook holds", LONGEST_LINE)
        if first_tag >= 0:
            text_start = done + chunk.rfind(b"<")
        tags = list(_ROW_TAG.finditer(tail + chunk))
        row_end = done - len(tail) + tags[0].start() if tags else done + len(chunk)
        if row_start is not None and row_end - row_start > LONGEST_WORKBOOK_ROW:
            raise _too_large("a row of the workbook unpacks to", LONGEST_WORKBOOK_ROW)
        if tags:
            is_open = not any(tags[-1].groups())
            row_start = done - len(tail) + tags[-1].start() if is_open else None
        done, tail = done + len(chunk), chunk[-_LONGEST_TAG:]


def _too_large(what: str, limit: int) -> InputError:
    return InputError(f"{what} more than {limit // 10**6:,} MB: save the points alone, or as CSV")

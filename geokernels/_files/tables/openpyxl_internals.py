"""Our one use of openpyxl's private interfaces."""

from collections.abc import Callable
from typing import Any

from geokernels._errors import UnsupportedError

_FIRST_CUSTOM = 164
"""The number of a workbook's first number format of its own."""


def keep_as_numbers(book: Any, is_hours: Callable[[str], object]) -> None:
    """The cells in these formats of durations. openpyxl would round them to milliseconds, which
    in an angle are 3 cm."""
    try:
        for style in book._timedelta_formats:
            own = book._cell_styles[style].numFmtId - _FIRST_CUSTOM
            if is_hours(book._number_formats[own] if own >= 0 else "[h]"):
                book._date_formats.discard(style)
    except AttributeError as error:
        raise UnsupportedError(f"this openpyxl has changed ({error}): install 3.1") from None

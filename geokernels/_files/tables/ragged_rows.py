"""Rows that end in a description of any length, as in point-northing-easting files."""

from collections.abc import Sequence

import numpy as np

from geokernels._files.batch import Points
from geokernels._files.columns.blocks import TextBlock
from geokernels._files.columns.reading import FieldReader
from geokernels._files.delimited.table import TextTable

_MARGIN = 0.05
"""Of a coordinate's size. A number from a neighbouring column is seldom so near."""


class RaggedRows:
    """Tells a longer or shorter description from cells that have shifted, as they do behind a
    name with a space in it."""

    def __init__(self, table: TextTable, points: Points) -> None:
        self._table, self._mark = table, points.notation.mark
        start = table.start
        last = max(column for field in points.fields for column in field.columns)
        first = start.part(slice(1))
        following = range(last + 1, table.header.width)
        self._numeric = next(
            (c for c in following if not self._is_number(first, c).all()), table.header.width
        )
        """How many cells stand before the description."""
        is_usual = ~table.misfits(start) | self._ends_in_words(start)
        self._ranges = []
        for field in points.fields[:2]:
            values = FieldReader(field, points.notation).read(start)[is_usual] * field.factor
            values = values[np.isfinite(values)]
            low, high = (values.min(), values.max()) if len(values) else (np.nan, np.nan)
            margin = high - low + _MARGIN * max(abs(low), abs(high))
            self._ranges.append((low - margin, high + margin))

    def _is_number(self, block: TextBlock, column: int) -> np.ndarray:
        return np.isfinite(block.cells(column).plain_numbers(self._mark))

    def _ends_in_words(self, block: TextBlock) -> np.ndarray:
        is_whole = self._is_number(block, self._numeric - 1)
        return is_whole & ~self._is_number(block, self._numeric)

    def have_shifted(self, block: TextBlock, plane: Sequence[np.ndarray]) -> np.ndarray:
        misfits = self._table.misfits(block)
        if not misfits.any():
            return misfits
        pairs = zip(plane, self._ranges, strict=False)
        is_near = np.all([(values >= low) & (values <= high) for values, (low, high) in pairs], 0)
        is_long = block.rows.filled[block.kept] > self._numeric
        return (
            misfits
            & ~is_near
            & ~(self._ends_in_words(block) & is_long & self._is_number(block, self._numeric - 2))
        )

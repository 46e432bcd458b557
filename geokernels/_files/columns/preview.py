"""The start of a table in any format, from which the meaning of its columns is found."""

import re
from collections.abc import Callable, Collection, Sequence
from dataclasses import dataclass
from functools import cache
from typing import Any

from geokernels._extras import require
from geokernels._files.columns.blocks import ArrowBlock, Block
from geokernels._files.delimited.header import ROWS_SEARCHED
from geokernels._files.delimited.missing import is_missing
from geokernels._files.delimited.numbers import Notation, find_notation
from geokernels._files.delimited.table import TextTable
from geokernels._labels.headings.heading import heading

_ONE_NUMBER = re.compile(
    r"[NSEW]? ?([+-]?(?=[.,]?\d)\d{0,12}(?:[.,]\d*)?(?:[eE][+-]?\d\d?)?) ?[°º'′’\"″”]{0,2} ?[NSEW]?"
)


@dataclass
class Preview:
    names: Sequence[str]
    units: Sequence[str]
    start: Block
    notation: Callable[[Sequence[int], bool], Notation]
    """Of the numbers in some columns, given whether they are angles."""
    is_spaced: bool = False
    """Whether spaces or tabs part the cells."""
    labelled: Collection[int] = ()
    """The columns that state their CRS, as our own results in Parquet do."""

    def __post_init__(self) -> None:
        self.cells = cache(self.start.texts)

    def label(self, column: int) -> str:
        """The heading, with the unit that stands under it."""
        unit = self.unit(column)
        return f"{self.names[column]} ({unit})" if unit else self.names[column]

    def unit(self, column: int) -> str:
        return self.units[column] if column < len(self.units) else ""

    def words(self, column: int) -> set[str]:
        return {*heading(self.names[column]).words, *heading(self.unit(column)).words}

    def filled(self, column: int) -> list[str]:
        """Without blanks and marks such as NA."""
        return [cell for cell in self.cells(column) if not is_missing(cell)]

    def numbers(self, column: int) -> list[float]:
        """Of the cells that hold just one, perhaps with a sign or a letter beside it."""
        found = map(_ONE_NUMBER.fullmatch, self.cells(column))
        return [float(each[1].replace(",", ".")) for each in found if each]


def preview_text(table: TextTable) -> Preview:
    is_spaced = table.separator in " \t"
    return Preview(table.names, table.header.units, table.start, table.notation, is_spaced)


def preview_parquet(file: Any, decimal_mark: str | None) -> Preview:
    """Of a `ParquetReader`."""
    pa, schema = require("pyarrow", "io"), file.schema
    empty = pa.record_batch([pa.nulls(0, kind) for kind in schema.types], schema=schema)
    start = ArrowBlock(next(file.batches(ROWS_SEARCHED), empty))
    labels = [field.metadata or {} for field in schema]

    def notation(columns: Sequence[int], angles: bool) -> Notation:
        if decimal_mark:
            return Notation(decimal_mark, is_sure=True)
        values = (value for column in columns for value in start.batch.column(column).to_pylist())
        texts = (value for value in values if isinstance(value, str))
        return find_notation(texts, (), angles=angles, separator=",")

    units = [label.get(b"units", b"").decode(errors="replace") for label in labels]
    labelled = [column for column, label in enumerate(labels) if b"crs_wkt" in label]
    return Preview(schema.names, units, start, notation, labelled=labelled)

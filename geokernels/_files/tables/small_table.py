"""A whole table in memory, for commands that need every row at once."""

from collections.abc import Sequence
from contextlib import ExitStack
from functools import partial
from pathlib import Path

import numpy as np

from geokernels._errors import InputError, warn
from geokernels._files.columns.blocks import ArrowBlock, Block, TextBlock
from geokernels._files.columns.field import Field
from geokernels._files.columns.preview import Preview, preview_parquet, preview_text
from geokernels._files.columns.reading import FieldReader
from geokernels._files.delimited.streams import TextStream, read_text
from geokernels._files.delimited.table import TextTable
from geokernels._files.formats import CSV, PARQUET, WORKBOOK, input_format
from geokernels._files.overrides import Overrides
from geokernels._files.tables.workbook import only_table, open_sheets
from geokernels._messages import Cure


class SmallTable:
    def __init__(self, preview: Preview, blocks: Sequence[Block], lines: list[int]) -> None:
        self.preview, self.names, self._blocks, self.lines = preview, preview.names, blocks, lines

    def text(self, column: int) -> list[str]:
        texts = [text for block in self._blocks for text in block.texts(column)]
        guessed = [b for b in self._blocks if isinstance(b, TextBlock) and b.encoding.name is None]
        stored = [cell for block in guessed for cell in block.cells(column).texts()]
        if stored and [text.encode() for text in texts] != stored:
            warn(
                f"the column {self.names[column]} is not UTF-8, and its code page is a guess",
                Cure(": if it looks wrong, pass {encoding}"),
                category=UserWarning,
            )
        return texts

    def read(self, fields: Sequence[Field]) -> np.ndarray:
        """A column for each field. An unreadable cell is an error."""
        numbers = np.empty((len(self.lines), len(fields)))
        for place, field in enumerate(fields):
            alike = [c for f in fields if f.is_angle == field.is_angle for c in f.numeric_columns]
            reader, done = FieldReader(field, self.preview.notation(alike, field.is_angle)), 0
            for block in self._blocks:
                values = numbers[done : done + len(block), place] = (
                    reader.read(block) * field.factor
                )
                for row in np.flatnonzero(~np.isfinite(values))[:1].tolist():
                    raise InputError(
                        f"line {self.lines[done + row]}: ", reader.explain(block, row) or ""
                    )
                done += len(block)
        return numbers


def _from_text(table: TextTable) -> SmallTable:
    blocks = list(table.blocks())
    table.check_widths()
    for block in blocks:
        for row in block.kept[table.misfits(block)][:1]:
            raise InputError(f"line {block.rows.lines[row]} {table.why_misfit(block.rows, row)}")
    lines = [line for block in blocks for line in block.rows.lines[block.kept].tolist()]
    return SmallTable(preview_text(table), blocks, lines)


def _with_numbers(overrides: Overrides, stream: TextStream) -> TextTable:
    if not (table := TextTable(stream, overrides)).header.has_data:
        raise InputError("it holds no table of numbers")
    return table


def read_table(path: Path, overrides: Overrides) -> SmallTable:
    """CSV in any dialect, standard input for "-", a sheet of a workbook, or Parquet."""
    kind = input_format(path)
    if kind not in (CSV, WORKBOOK, PARQUET):
        raise InputError(f"{path} is neither CSV, .xlsx nor Parquet")
    overrides.refuse({*CSV.reads_with, *WORKBOOK.reads_with} - kind.reads_with, f"to {kind.name}")
    with ExitStack() as inputs:
        if kind is CSV:
            stream = inputs.enter_context(read_text(path, overrides.encoding))
            return _from_text(TextTable(stream, overrides))
        if kind is WORKBOOK:
            sheets = inputs.enter_context(open_sheets(path, overrides))
            return _from_text(only_table(sheets, partial(_with_numbers, overrides)))
        from geokernels._files.tables.parquet import ParquetReader

        file = ParquetReader(path, inputs)
        blocks = [ArrowBlock(batch) for batch in file.batches()]
        lines = list(range(1, sum(map(len, blocks)) + 1))
        return SmallTable(preview_parquet(file, overrides.decimal_mark), blocks, lines)

"""Some rows of a table, as the reader of columns takes them from any format."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from geokernels._arrays.epoch import decimal_years
from geokernels._errors import InputError
from geokernels._extras import require
from geokernels._files.columns.field import Field
from geokernels._files.delimited.missing import is_missing
from geokernels._files.delimited.rows import Cells, Rows
from geokernels._files.delimited.streams import Encoding


@dataclass(frozen=True)
class TextBlock:
    rows: Rows
    kept: np.ndarray
    encoding: Encoding

    def __len__(self) -> int:
        return len(self.kept)

    def cells(self, column: int) -> Cells:
        return self.rows.column(column, self.kept)

    def texts(self, column: int) -> list[str]:
        return [self.encoding.read(cell) for cell in self.cells(column).texts()]

    def wkt(self, column: int) -> list[str | None]:
        return [None if is_missing(text) else text for text in self.texts(column)]

    def geometries(self, column: int) -> Any:
        pa = require("pyarrow", "vector")
        return pa.array(self.wkt(column), pa.string())

    def part(self, rows: slice) -> "TextBlock":
        return TextBlock(self.rows, self.kept[rows], self.encoding)


@dataclass(frozen=True)
class ArrowBlock:
    batch: Any
    epoch: Field | None = None
    """Whose column may hold dates."""
    encoding = Encoding("utf-8")

    def __len__(self) -> int:
        return len(self.batch)

    def cells(self, column: int) -> Cells | np.ndarray:
        """Texts, or else numbers."""
        pa = require("pyarrow", "io")
        values, types = self.batch.column(column), pa.types
        values = values.dictionary_decode() if types.is_dictionary(values.type) else values
        kind = values.type
        if (
            self.epoch
            and column == self.epoch.column
            and (types.is_timestamp(kind) or types.is_date(kind))
        ):
            return decimal_years(values.to_numpy(zero_copy_only=False))
        if kind == pa.float64() and not values.null_count:  # `to_numpy` would import pandas
            return np.frombuffer(values.buffers()[1] or b"", float, len(values), 8 * values.offset)
        numeric = (types.is_floating, types.is_integer, types.is_decimal, types.is_null)
        if any(test(kind) for test in numeric):
            return values.cast(pa.float64(), safe=False).to_numpy(zero_copy_only=False)
        if kind not in (pa.string(), pa.large_string(), pa.string_view()):
            name = self.batch.schema.names[column]
            raise InputError(f"the column {name} holds {kind}, not numbers or text")
        values = values.cast(pa.string()).fill_null("")
        _, offsets, data = values.buffers()
        offsets = np.frombuffer(offsets, np.int32)[values.offset :][: len(values) + 1].copy()
        return Cells(np.frombuffer(bytes(data or b""), np.uint8), offsets[:-1], offsets[1:])

    def texts(self, column: int) -> list[str]:
        try:
            values = self.batch.column(column).to_pylist()
        except (OverflowError, ValueError):  # dates beyond Python's, or text that is not UTF-8
            values = [None] * len(self)
        return ["" if value is None else str(value).strip() for value in values]

    def part(self, rows: slice) -> "ArrowBlock":
        return ArrowBlock(self.batch[rows], self.epoch)

    def arrays(self) -> list[Any]:
        return self.batch.columns

    def geometries(self, column: int) -> Any:
        return self.batch.column(column)


Block = TextBlock | ArrowBlock

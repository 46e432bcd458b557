"""A text's cells as Arrow's strings, and then as numbers where a whole column holds such."""

from collections.abc import Iterator
from typing import Any

from geokernels._errors import InputError
from geokernels._extras import require
from geokernels._files.columns.blocks import TextBlock
from geokernels._files.delimited.table import TextTable
from geokernels._messages import Cure

pa = require("pyarrow", "io")
pc = require("pyarrow.compute", "io")


class TextColumns:
    def __init__(self, table: TextTable) -> None:
        self._table, header = table, table.header
        if header.row is not None:
            self._decoded("the header", pa.array(header.rows.cells(header.row), pa.binary()))
        names: list[str] = []
        for number, name in enumerate(table.names, 1):
            while not name or name in names:
                name = f"{name or 'column'}_{number}"
            names.append(name)
        self.schema = pa.schema((name, pa.string()) for name in names)
        # No leading zero and no plus, which mark a code, and no more digits than the type holds.
        fraction = rf"[{table.mark}]\d+([eE][+-]?\d\d?)?|[eE][+-]\d\d?"
        patterns = {
            pa.int64(): r"^ *(0|-?[1-9]\d{0,17})? *$",
            pa.float64(): rf"^ *(-?(0|[1-9]\d{{0,14}})({fraction})?)? *$",
        }
        self._possible = [dict(patterns) for _ in names]

    def _decoded(self, what: str, cells: Any) -> Any:
        """Never by a guess, as the text is stored."""
        encoding = self._table.encoding
        try:
            if encoding.of_stream in (None, "utf-8"):
                return cells.cast(pa.string())
            return pa.array([c.decode(encoding.of_stream) for c in cells.to_pylist()], pa.string())
        except (pa.ArrowInvalid, UnicodeDecodeError):
            guess = encoding.guesses(b"\n".join(cells.to_pylist()))[0]
            raise InputError(
                f"{what} is not in {encoding.name or 'UTF-8'}, and the output needs its letters",
                Cure(": pass {encoding}, such as cp1252 for Western Windows"),
                f" (it may be {guess})",
            ) from None

    def arrays(self, block: TextBlock) -> list[Any]:
        table, rows, arrays = self._table, block.rows, []
        for row in block.kept[rows.filled[block.kept] > table.width][:1]:
            raise InputError(
                f"line {rows.lines[row]} {table.why_misfit(rows, row)}, and the output has no "
                "place for the others: mend it, or write CSV"
            )
        for column, possible in enumerate(self._possible):
            buffers = map(pa.py_buffer, block.cells(column).gathered())
            cells = pa.Array.from_buffers(pa.binary(), len(block), [None, *buffers])
            arrays.append(self._decoded(f"the column {table.names[column]}", cells))
            for kind, pattern in list(possible.items()):
                if pc.match_substring_regex(arrays[-1], pattern).false_count:
                    del possible[kind]
        return arrays

    def numeric_types(self) -> Iterator[tuple[int, Any]]:
        """Of the columns in which every cell has been a number, or empty."""
        return ((place, next(iter(kinds))) for place, kinds in enumerate(self._possible) if kinds)

    def cast(self, column: Any, kind: Any) -> Any:
        if column.type == kind:
            return column
        digits = pc.replace_substring(pc.utf8_trim_whitespace(column), self._table.mark, ".")
        return pc.if_else(pc.equal(digits, ""), None, digits).cast(kind)

"""What the user asks of `geokernels transform`."""

from collections.abc import Callable, Collection
from dataclasses import MISSING, dataclass, fields
from functools import cached_property
from pathlib import Path

from geokernels._errors import InputError
from geokernels._files.delimited.table import Dialect
from geokernels._messages import Cure


@dataclass(frozen=True)
class Request:
    """Every format takes the options without a default. `formats.py` says which take the others."""

    input: Path
    output: Path
    source: str | None
    target: str | None
    allow_override: bool
    operation: str | None
    accuracy: float | None
    epoch: str | None
    fallback: bool
    strict: bool
    overwrite: bool
    show_progress: Callable[[float | None], None]
    """Takes the share that is done, or None where the size is unknown."""
    pipeline: str | None = None
    x: str | None = None
    y: str | None = None
    z: str | None = None
    units: str | None = None
    z_units: str | None = None
    z_kind: str | None = None
    angles: str | None = None
    hemisphere: str | None = None
    order: str | None = None
    decimals: int | None = None
    separator: str | None = None
    decimal_mark: str | None = None
    encoding: str | None = None
    sheet: str | None = None
    layer: str | None = None
    scheduler: str = "threads"
    workers: int | None = None

    def refuse(self, options: Collection[str], reason: str) -> None:
        """If any of them is given."""
        for field in fields(self):
            if field.name in options and getattr(self, field.name) not in (None, field.default):
                raise InputError(Cure.naming(field.name), f" does not apply {reason}")

    @cached_property
    def dialect(self) -> Dialect:
        return Dialect(self.separator, self.decimal_mark, self.encoding, self.sheet)

    @property
    def asks_for_tabs(self) -> bool:
        return any(suffix.lower() in (".tsv", ".tab") for suffix in self.output.suffixes[-2:])

    @property
    def output_separator(self) -> str:
        """For input that has none of its own."""
        if self.dialect.separator == " ":
            cure = Cure(": try {separator}", separator="tab")
            raise InputError("spaces cannot separate cells that may be empty", cure)
        usual = ";" if self.dialect.decimal_mark == "," else ","
        return self.dialect.separator or ("\t" if self.asks_for_tabs else usual)


OPTIONS = frozenset(field.name for field in fields(Request) if field.default is not MISSING)
"""Those that only some formats take."""

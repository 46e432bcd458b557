"""What the user asks of `geokernels transform`."""

from collections.abc import Callable
from dataclasses import MISSING, dataclass, fields
from pathlib import Path

from geokernels._errors import InputError
from geokernels._files.losses import Losses
from geokernels._files.overrides import Overrides
from geokernels._messages import Cure
from geokernels._types import TmercMethod


@dataclass(kw_only=True)
class Request(Overrides):
    """Every format takes the options without a default. `formats.py` says which take the others."""

    input: Path
    output: Path
    source: str | None
    target: str | None
    allow_override: bool
    allow_outside: bool
    operation: str | None
    accuracy: float | None
    allow_ballpark: bool
    epoch: str | None
    tmerc: TmercMethod
    fallback: bool
    strict: bool
    overwrite: bool
    losses: Losses
    show_progress: Callable[[float | None], None]
    """Takes the share that is done, or None where the size is unknown."""
    pipeline: str | None = None
    from_column: str | None = None
    x: str | None = None
    y: str | None = None
    z: str | None = None
    decimals: int | None = None
    tolerance: float | None = None
    vertices_only: bool = False
    layer: str | None = None
    vectors: list[list[str]] | None = None
    scheduler: str = "threads"
    workers: int | None = None

    @property
    def asks_for_tabs(self) -> bool:
        return any(suffix.lower() in (".tsv", ".tab") for suffix in self.output.suffixes[-2:])

    @property
    def output_separator(self) -> str:
        """For input that has none of its own."""
        if self.separator == " ":
            cure = Cure(": try {separator}", separator="tab")
            raise InputError("spaces cannot separate cells that may be empty", cure)
        usual = ";" if self.decimal_mark == "," else ","
        return self.separator or ("\t" if self.asks_for_tabs else usual)


OPTIONS = frozenset(field.name for field in fields(Request) if field.default is not MISSING)
"""Those that only some formats take."""

"""The description of one coordinate, and the options that override its parts."""

from dataclasses import dataclass, field
from typing import get_args

from geokernels._errors import InputError
from geokernels._labels.headings.heading import Form
from geokernels._labels.heights import KINDS
from geokernels._labels.units import Unit
from geokernels._messages import Cure

SIDE_NAMES = {"N": "north", "S": "south", "E": "east", "W": "west"}
_ORDERS = {"xy": "xy", "lonlat": "xy", "en": "xy", "yx": "yx", "latlon": "yx", "ne": "yx"}
_FORMS = {"nmea": "ddmm", "ddmm.mmm": "ddmm", "ddmm.mm": "ddmm", "hp": "dd.mmss"}


@dataclass(frozen=True)
class Field:
    """Where a coordinate stands in a table, and how it is written."""

    column: int
    name: str
    axis: str
    """ "x", "y", "z" or "epoch"."""
    unit: Unit | None = None
    factor: float = 1.0
    """To the CRS's unit."""
    form: Form = "decimal"
    parts: tuple[int, ...] = ()
    """The columns of the minutes and the seconds, if the angle is split."""
    place: int | None = None
    """From 0, in a cell that holds several coordinates."""
    hemispheres: int | None = None
    """The column of N and S, or of E and W."""
    letters: dict[str, str] = field(default_factory=dict)
    """What O and V mean there, which differs between languages."""
    side: str | None = None
    """S or W, if all the angles lie there."""
    surface: str | None = None
    """What a height is said to count from."""

    @property
    def is_angle(self) -> bool:
        return bool(self.unit and self.unit.kind == "angle")

    @property
    def numeric_columns(self) -> tuple[int, ...]:
        return (self.column, *self.parts)

    @property
    def columns(self) -> tuple[int, ...]:
        return (
            self.column,
            *self.parts,
            *(() if self.hemispheres is None else (self.hemispheres,)),
        )

    def __str__(self) -> str:
        said = [self.name]
        if self.place is not None:
            said.append(f"part {self.place + 1}")
        if self.parts:
            columns = "+".join(str(column + 1) for column in (self.column, *self.parts))
            said.append(f"as {'+'.join(('deg', 'min', 'sec')[: len(self.parts) + 1])}")
            said.append(f"in columns {columns}")
        elif self.form != "decimal":
            said.append(f"as {self.form.upper()}")
        if self.unit and self.factor != 1:
            said.append(f"in {self.unit.name}")
        if self.hemispheres is not None:
            said.append(f"signed by column {self.hemispheres + 1}")
        if self.side:
            said.append(f"to the {SIDE_NAMES[self.side]}")
        if self.surface:
            said.append(f"above the {self.surface}")
        return " ".join(said)


@dataclass(frozen=True)
class Overrides:
    """What the user says of the coordinates; None is found from the table."""

    units: str | None = None
    z_units: str | None = None
    angles: str | None = None
    hemisphere: str | None = None
    order: str | None = None
    z_kind: str | None = None

    def __post_init__(self) -> None:
        self._settle("angles", {form: form for form in get_args(Form)} | _FORMS)
        self._settle("order", _ORDERS)
        self._settle("z_kind", {kind: surface for surface, kind in KINDS.items()})
        sides = (*"nsew", "ne", "nw", "se", "sw")
        self._settle("hemisphere", {side: side.upper() for side in sides})

    def _settle(self, name: str, choices: dict[str, str]) -> None:
        if (given := getattr(self, name)) is None:
            return
        if (found := choices.get(given.lower().replace(",", ""))) is None:
            raise InputError(
                Cure.naming(name), f" must be one of {', '.join(choices)}; not {given!r:.40}"
            )
        object.__setattr__(self, name, found)

"""The description of one coordinate."""

from dataclasses import dataclass, field

from geokernels._labels.headings.heading import Form
from geokernels._labels.units import Unit

SIDE_NAMES = {"N": "north", "S": "south", "E": "east", "W": "west"}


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
        if is_depth := self.axis == "z" and self.factor < 0:
            said.append("as a depth")
        if self.unit and self.factor != (-1 if is_depth else 1):
            said.append(f"in {self.unit.name}")
        if self.hemispheres is not None:
            said.append(f"signed by column {self.hemispheres + 1}")
        if self.side:
            said.append(f"to the {SIDE_NAMES[self.side]}")
        if self.surface:
            said.append(f"{'below' if is_depth else 'above'} the {self.surface}")
        return " ".join(said)

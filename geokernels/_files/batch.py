"""What passes from a reader to a writer: a layer, and its rows in batches."""

from collections.abc import Callable, Generator, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from geokernels._files.columns.crs_column import CrsColumn, Sources
from geokernels._files.columns.field import Field
from geokernels._files.columns.reading import FieldReader
from geokernels._files.columns.zones import Zones
from geokernels._files.delimited.numbers import Notation
from geokernels._files.source_crs import Label
from geokernels._files.transformation import Transformation
from geokernels._planning.system import System


@dataclass
class Batch:
    rows: Any
    """As the file has them: a table's `Block`, or a cloud's records. A CSV's keep their bytes."""
    numbers: Sequence[int] | np.ndarray
    """What messages call each row."""
    share: float | None
    """Of the layer, that has been read; None if its size is unknown."""
    points: list[np.ndarray] = field(default_factory=list)
    """x, y and perhaps z, in the units of their CRS."""
    geometries: list[Any] = field(default_factory=list)
    """An Arrow array for each column. The job makes a `Wkb` of any but GeoArrow's native ones."""
    epochs: np.ndarray | None = None
    explain: Callable[[int], str | None] = lambda row: None
    """Why a point could not be read."""
    sources: Sources | None = None
    """Where a column gives each row its CRS."""
    results: np.ndarray = field(init=False)
    """Of the points, from the job: a row for each axis, and NaN where there is none."""


@dataclass
class Points:
    """A layer's coordinates."""

    transformation: Transformation
    fields: list[Field]
    names: list[str]
    """Of the results."""
    notation: Notation = Notation()
    fate: str = ""
    """What becomes of a point without a result, unless its row is kept."""
    zones: Zones | None = None
    describe: Callable[[Transformation], list[Field]] | None = None
    """Gives the fields as they would be if the whole table were in another CRS."""

    @property
    def crs(self) -> System:
        """Of the results."""
        moving = self.transformation
        return moving.label_with_z if len(self.fields) > 2 else moving.target


@dataclass
class GeometryColumn:
    place: int
    name: str
    label: Label
    encoding: str = "wkb"
    """GeoArrow's name for it."""
    edges: str = "planar"
    epoch: float | None = None
    box_column: str | None = None
    """A column of structures that hold each row's bounds."""
    box_fields: dict[str, tuple[int, int]] = field(default_factory=dict)
    """For each of their fields: 0 for low or 1 for high, and the axis."""
    geoparquet: dict[str, Any] = field(default_factory=dict)
    """Its entry in a GeoParquet file's metadata."""
    may_have_z: bool = True
    """Unless the file declares types without one."""
    has_extension: bool = False
    has_parquet_type: bool = False
    is_by_srid: bool = False
    """Whether its label is only the SRID of its first geometry."""


@dataclass
class Layer:
    name: str
    kind: str
    """ "table", "geometries", "dataset" or "cloud"."""
    origin: Any
    """The reader's own object, from which a writer of the same format takes what it can keep."""
    read: Callable[["Layer"], Generator[Batch]]
    schema: Any = None
    """Arrow's. Text has none until it has been read."""
    points: Points | None = None
    geometries: list[GeometryColumn] = field(default_factory=list)
    """The primary column first."""
    epoch: Field | None = None
    size: int | None = None
    """In rows."""
    noun: str = "row"
    """What `Batch.numbers` count."""
    crs_column: CrsColumn | None = None

    @property
    def names(self) -> list[str]:
        return (self.origin if self.schema is None else self.schema).names

    @property
    def fields(self) -> list[Field]:
        """Those of the points, and of any epochs."""
        return [*(self.points.fields if self.points else ()), *filter(None, [self.epoch])]

    @property
    def stale_column(self) -> CrsColumn | None:
        """One that describes geometries, which are replaced. Columns of coordinates stay."""
        return self.crs_column if self.geometries and not self.points else None

    def batch(self, block: Any, numbers: Sequence[int] | np.ndarray, share: float | None) -> Batch:
        """With what is to move, from a `Block` of the layer's rows."""
        notation = self.points.notation if self.points else Notation()
        readers = [FieldReader(field, notation) for field in self.fields]
        columns = [reader.read(block) for reader in readers]
        scaled = [
            v if f.factor == 1 else v * f.factor for f, v in zip(self.fields, columns, strict=True)
        ]
        epochs = scaled.pop() if self.epoch else None
        column = self.points and self.points.zones or self.crs_column
        sources = column.read(block, scaled) if column else None
        unplaced = sources.unplaced if sources else None
        if scaled and unplaced is not None and unplaced.any():
            scaled[0] = np.where(unplaced, np.nan, scaled[0])

        def explain(row: int) -> str | None:
            if column and unplaced is not None and unplaced[row]:
                return column.why_unplaced(block, row)
            return next(filter(None, (each.explain(block, row) for each in readers)), None)

        geometries = [block.geometries(each.place) for each in self.geometries]
        return Batch(block, numbers, share, scaled, geometries, epochs, explain, sources)


def free_name(wanted: str, taken: list[str]) -> str:
    while wanted.casefold() in map(str.casefold, taken):
        wanted += "_"
    return wanted

"""Refuse a result that cannot be held, before any of it is made."""

from geokernels._arrays.quantity import coordinates_of
from geokernels._errors import InputError
from geokernels._limits import LONGEST_AXIS, MOST_CHUNKS, MOST_RASTER_CELLS
from geokernels._memory import ALWAYS_FITS, in_words, memory_size
from geokernels._messages import Cure
from geokernels._raster.grids.grid import Grid


def check_size(grid: Grid, bytes_per_cell: float, lazy: bool) -> None:
    """An eager result must fit in memory; a lazy one must merely not be absurd."""
    rows, columns = map(float, grid.shape)  # their product may be infinite
    size = rows * columns * bytes_per_cell
    cure: Cure | str
    if max(rows, columns) > LONGEST_AXIS or rows * columns > MOST_RASTER_CELLS:
        problem, cure = "too large to hold in memory or to compute in chunks", ""
    elif not lazy and size > ALWAYS_FITS and size > memory_size():
        problem = f"more than the {in_words(memory_size())} of memory"
        cure = Cure(", or pass {chunks} for a lazy result")
    else:
        return
    raise InputError(
        f"the result would have {rows:,.15g} x {columns:,.15g} cells and take {in_words(size)}, "
        f"{problem}. {_cell_size(grid)}: choose a coarser resolution or smaller bounds",
        cure,
    )


def check_chunk_count(grid: Grid, count: int) -> None:
    if count > MOST_CHUNKS:
        raise InputError(
            f"the result would have {grid.y.size:,} x {grid.x.size:,} cells in {count:,} chunks, "
            f"too many for dask. {_cell_size(grid)}: choose a coarser resolution, smaller bounds "
            "or larger chunks"
        )


def _cell_size(grid: Grid) -> str:
    unit = coordinates_of(grid.system)[1].attributes["units"].removesuffix("_north")
    return f"Its resolution, in the unit of its own CRS, is {abs(grid.x.step):g} {unit}"

"""Find and read the files of datum shifts and geoids."""

import os
from collections.abc import Sequence
from functools import lru_cache
from pathlib import Path

from geokernels._errors import InputError, UnsupportedError
from geokernels._gridfiles.installing import how_to_install as how_to_install
from geokernels._gridfiles.plan_cache import note_missing_grid
from geokernels._gridfiles.proj_data import data_folders, other_grid_names
from geokernels._kernels.core.shift_grid import ShiftGrid, Subgrid
from geokernels._kernels.steps.gridshift import Content

_NULL = "null"
"""PROJ's name for a grid of zeros over the whole Earth."""


def find_grid(name: str, folders: Sequence[str] = ()) -> Path | None:
    """In PROJ's data folders under its present or its older name, or else as a file path."""
    folders = folders or data_folders()
    if os.path.dirname(name):
        places = [
            Path(os.path.expanduser(name)),
            *(Path(folder, name) for folder in folders),
        ]
    else:
        names = name, *other_grid_names(name)
        places = [*(Path(folder, each) for each in names for folder in folders), Path(name)]
    if not (found := next((place.resolve() for place in places if os.path.isfile(place)), None)):
        note_missing_grid()
    return found


def is_missing(entry: str) -> bool:
    """Of an entry of `+grids`, where a leading @ makes the file optional."""
    return not entry.startswith("@") and entry != _NULL and find_grid(entry) is None


def are_all_absent(entries: Sequence[str]) -> bool:
    """Whether a list of optional grids comes to nothing."""
    return all(entry.startswith("@") and is_missing(entry[1:]) for entry in entries)


def load_grid(
    entries: Sequence[str],
    content: Content,
    *,
    required: bool = True,
    interpolation: str = "bilinear",
    projected: bool | None = False,
) -> ShiftGrid | None:
    """The files that `+grids` lists, as one grid. With `interpolation=""` they choose their own.

    None if all are optional and absent, or if they hold nothing of a content that is not required.
    `projected` says whether they must be laid out in a plane; with None, they may be.
    """
    files: list[tuple[Path, int, int] | None] = []
    for entry in entries:
        if is_missing(entry):
            raise InputError(f"cannot find the grid {entry}: {how_to_install([entry])}")
        if (name := entry.removeprefix("@")) == _NULL:
            files.append(None)
        elif path := find_grid(name):
            files.append((path, path.stat().st_mtime_ns, path.stat().st_size))
    return _load(tuple(files), content, required, interpolation, projected) if any(files) else None


def vertical_grid(name: str | os.PathLike[str]) -> ShiftGrid:
    """A geoid or another surface of heights, in metres."""
    name = os.fspath(name)
    if grid := load_grid([name], "vertical"):
        return grid
    raise InputError(f"cannot find the grid {name}: {how_to_install([name])}")


@lru_cache(maxsize=32)
def _load(
    files: tuple[tuple[Path, int, int] | None, ...],
    content: Content,
    required: bool,
    interpolation: str,
    projected: bool | None,
) -> ShiftGrid | None:
    """A file comes with its time and size, so that one that has changed is read again."""
    # Imported here, as most programs read no grid.
    from geokernels._gridfiles.formats import null_grid, read_subgrids

    subgrids: list[Subgrid] = []
    asked: set[str] = set()
    for file in files:
        if file is None:
            subgrids.append(null_grid(content))
        elif found := read_subgrids(file[0], content):
            subgrids += found
            asked |= {subgrid.interpolation for subgrid in found}
        elif required:
            raise InputError(f"the grid {file[0]} holds no {content} offsets")
    if not subgrids:
        return None
    names = ", ".join(str(file[0]) for file in files if file)
    projected = subgrids[0].is_projected if projected is None else projected
    if any(subgrid.is_projected != projected for subgrid in subgrids):
        wanted = "projected coordinates" if projected else "longitude and latitude"
        raise InputError(f"cannot use the grid {names}: it is not laid out in {wanted}")
    if not interpolation and (len(asked) > 1 or asked - {"bilinear", "biquadratic"}):
        raise UnsupportedError(
            f"the grid {names} asks for {' and '.join(sorted(asked))} interpolation: choose "
            "+interpolation=bilinear or +interpolation=biquadratic"
        )
    biquadratic = "biquadratic" in ({interpolation} if interpolation else asked)
    try:
        return ShiftGrid(
            subgrids, biquadratic and all(min(s.values.shape[:2]) > 2 for s in subgrids)
        )
    except InputError as error:
        raise InputError(f"cannot use the grid {names}: ", error) from None

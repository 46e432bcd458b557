"""`geokernels reproject` for a folder: each raster gives one in a new folder."""

from collections import defaultdict
from collections.abc import Sequence
from functools import partial
from pathlib import Path
from typing import Any

from geokernels._errors import InputError, collected_warnings, warn
from geokernels._files.companions import beside
from geokernels._files.folders import Folder
from geokernels._files.formats import (
    GEOTIFF,
    GRIB,
    HDF4,
    NETCDF,
    OTHER_RASTER,
    ZARR,
    Format,
    by_signature,
    by_suffix,
)
from geokernels._files.rasters.reproject import Report, reproject_file
from geokernels._messages import Message
from geokernels._schedulers import Running

_BECOMES = {GEOTIFF: GEOTIFF, OTHER_RASTER: GEOTIFF, ZARR: ZARR} | dict.fromkeys(
    (NETCDF, GRIB, HDF4), NETCDF
)
_PICTURES = (".png", ".jpg", ".jpeg")


def _output_format(path: Path) -> Format | None:
    kind = path.exists() and by_signature(path) or by_suffix(path)
    if path.suffix.lower() in _PICTURES and beside(path, [".pgw", ".jgw", ".wld"]):
        return GEOTIFF
    if path.suffix.lower() == ".vrt" and path.is_file() and b"<VRTDataset" in path.read_bytes():
        return GEOTIFF  # a copy would put the new tiles in their old places
    return _BECOMES.get(kind) if kind else None


def _new_name(name: Path, kind: Format) -> Path:
    """An unknown suffix stays, as it may tell files apart: gfs.f006."""
    named = by_suffix(name)
    if named is kind:
        return name
    is_known = named or name.suffix.lower() in (".h5", ".he5", ".hdf5", *_PICTURES)
    return name.with_name((name.stem if is_known else name.name) + kind.suffixes[0])


def _part(job: dict[str, Any], old: Path, new: Path) -> tuple[Report, list[Warning]]:
    with collected_warnings() as held:
        return reproject_file([old], new, overwrite=True, **job), held


def reproject_folder(
    inputs: Sequence[Path], output: Path, *, overwrite: bool, running: Running, **job: Any
) -> dict[Path, Report]:
    """By each file's new name. `job` has the other arguments of `reproject_file`."""
    if inputs[1:] or by_suffix(output) and not output.is_dir():
        raise InputError(
            "a folder gives a folder: to join its rasters, name them, as in tiles/*.tif"
        )
    folder = Folder(inputs[0])
    if not (data := folder.data(lambda path: bool(_output_format(path)))):
        raise InputError(f"{inputs[0]} is a folder with no rasters")
    names = {n: _new_name(n, _output_format(folder.path / n) or GEOTIFF) for n in data}
    # The settings of GDAL and netCDF are the process's, so each takes one file at a time.
    inner = Running(running.name, running.workers) if running.is_here else Running("synchronous")
    outer = running._replace(name="synchronous") if running.is_here else running
    convert, files = partial(_part, job | {"running": inner}), defaultdict(list)
    with folder.converted(output, names, convert, overwrite=overwrite, running=outer) as results:
        for name, (_, held) in results.items():
            for warning in held:
                files[Message(warning)].append(name.as_posix())
    for message, (first, *others) in files.items():
        warn(first, f" and {len(others):,} more" * bool(others), ": ", message)
    return {names[name]: report for name, (report, _) in results.items()}

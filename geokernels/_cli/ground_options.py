"""`--height` and `--geoid`, as the commands on distortion take them."""

import math
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from geokernels._errors import CRSError, InputError, UnitsError
from geokernels._messages import Cure

if TYPE_CHECKING:
    import xarray as xr

Height = Annotated[
    str | None,
    typer.Option(
        metavar="METRES|FILE",
        help="Above the ellipsoid, for scales against the ground: a number, or a DEM in any CRS.",
    ),
]
GeoidGrid = Annotated[
    str | None,
    typer.Option(metavar="GRID", help="The GTX or GeoTIFF geoid that --height counts from."),
]
DemUnits = Annotated[
    str | None, typer.Option(metavar="UNIT", help="Of a DEM that states none: m, ft, us-ft.")
]
_CHUNK = 1024


@contextmanager
def read_height(given: str | None, z_units: str | None) -> Iterator["float | xr.Dataset | None"]:
    """A DEM stays in its file, and is read chunk by chunk."""
    try:
        metres = None if given is None else float(given)
    except ValueError:
        if not Path(str(given)).exists():
            raise InputError(
                f"--height takes metres or a raster file, and {given!r:.200} is neither"
            ) from None
        with open_labelled(Path(str(given))) as dem:
            for variable in dem.data_vars.variables.values() if z_units else ():
                if variable.ndim > 1 and variable.attrs.setdefault("units", z_units) != z_units:
                    raise InputError(
                        f"{given} states its unit, {variable.attrs['units']!r}",
                        Cure(": leave out {z_units}"),
                    ) from None
            try:
                yield dem
            except UnitsError as error:
                raise UnitsError(error, Cure("; or pass {z_units}")) from None
        return
    if z_units:
        raise InputError(Cure("{z_units} is for a DEM, and {height} names none"))
    if metres is not None and not math.isfinite(metres):
        raise InputError(f"--height must be a finite number, not {given}")
    yield metres


@contextmanager
def open_labelled(path: Path) -> Iterator["xr.Dataset"]:
    """A raster file with its CRS: lazy, unpacked, and with NaN in its gaps."""
    import xarray as xr

    from geokernels._arrays.decoding import decoded
    from geokernels._arrays.georeference import read_system
    from geokernels._files.rasters.files import open_raster

    with ExitStack() as files:
        stored = open_raster(path, files)
        if read_system(stored) is None:
            raise CRSError(f"{path} states no CRS: give it one, as with .gk.assign_crs(crs)")
        dataset = stored.chunk(_CHUNK)
        for name, variable in dict(dataset.data_vars.variables).items():
            if variable.ndim > 1 and variable.dtype.kind in "fiu":
                dataset[name] = decoded(variable)
        yield xr.decode_cf(dataset, decode_times=False, decode_timedelta=False)

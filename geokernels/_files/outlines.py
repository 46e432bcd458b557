"""The geometries of a small file, read whole, as the outline of a region."""

from contextlib import ExitStack
from pathlib import Path
from typing import Any

from geokernels._errors import CRSError, InputError, collected_warnings
from geokernels._files import formats
from geokernels._files.job import Job
from geokernels._files.losses import Losses
from geokernels._files.request import Request
from geokernels._planning.system import System

_OF_RASTERS = (formats.GEOTIFF, formats.NETCDF, formats.ZARR, formats.GRIB, formats.OTHER_RASTER)


def read_outline(path: Path) -> tuple[Any, System] | None:
    """With their CRS; None for what can only be a raster."""
    if (kind := formats.by_signature(path)) is None or kind in _OF_RASTERS:
        return None
    shapes, label = _from_parquet(path) if kind is formats.PARQUET else _from_gis_file(path, kind)
    if shapes is None or not len(shapes):
        raise InputError(f"{path} holds no geometries")
    if not isinstance(label, System):
        raise CRSError(f"{path} {label}: give it one, such as a shapefile's .prj")
    return shapes, label


def _from_parquet(path: Path) -> tuple[Any, Any]:
    from geokernels._files.tables import geoparquet, parquet
    from geokernels.geometry._arrow_column import as_wkb
    from geokernels.geometry._geoarrow import storage_of

    with ExitStack() as files:
        file = parquet.ParquetReader(path, files)
        for column in geoparquet.labelled_columns(file):
            chunks = (batch[0] for batch in file.batches(columns=[column.name]))
            shapes = [as_wkb(storage_of(each), column.encoding, 0).values() for each in chunks]
            return [shape for chunk in shapes for shape in chunk], column.label
    return None, None


def _from_gis_file(path: Path, kind: formats.Format) -> tuple[Any, Any]:
    """With the readers of `transform`, which refuse what GDAL would pass over."""
    if not (kind.driver or kind.reader == formats.GEOJSON.reader):
        raise InputError(f"{path} is {kind.name}: name a raster or a vector file")
    request = Request(
        input=path, output=path, losses=Losses(are_allowed=True, replace_input=False),
        source=None, target=None, operation=None, accuracy=None, epoch=None, tmerc="kruger",
        allow_override=False, allow_outside=False, allow_ballpark=False, fallback=False,
        strict=False, overwrite=False, show_progress=lambda share: None,
    )  # fmt: skip
    job = Job(request, kind, formats.GEOMETRIES_ONLY)
    with job.inputs, collected_warnings():  # of what an output would lose
        layers = [each for each in kind.module(kind.reader).read(job) if each.geometries]
        shapes = {
            layer.name: [wkb for batch in layer.read(layer) for wkb in batch.geometries[0].tolist()]
            for layer in layers
        }
    if len(filled := [layer for layer in layers if shapes[layer.name]]) > 1:
        names = ", ".join(layer.name for layer in filled)
        raise InputError(f"{path} has several layers, {names}: keep one")
    return (shapes[filled[0].name], filled[0].geometries[0].label) if filled else (None, None)

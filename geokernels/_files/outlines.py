"""The geometries of a small file, read whole, as the outline of a region."""

from contextlib import ExitStack
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

from geokernels._errors import CRSError, InputError
from geokernels._files import formats
from geokernels._planning.system import System, system

_OF_RASTERS = (formats.GEOTIFF, formats.NETCDF, formats.ZARR, formats.GRIB, formats.OTHER_RASTER)


def read_outline(path: Path) -> tuple[Any, System] | None:
    """With their CRS; None for what can only be a raster."""
    if (kind := formats.by_signature(path)) is None or kind in _OF_RASTERS:
        return None
    shapes, label = _from_parquet(path) if kind is formats.PARQUET else _from_gdal(path, kind)
    if shapes is None or not len(shapes):
        raise InputError(f"{path} holds no geometries")
    if not isinstance(label, System):
        raise CRSError(f"{path} states no CRS: give it one, such as a shapefile's .prj")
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


def _from_gdal(path: Path, kind: formats.Format) -> tuple[Any, Any]:
    from geokernels._files.vectors import gdal, vrt

    with gdal.gdal_settings(), gdal.failing_as(f"{path} cannot be read"), TemporaryDirectory() as t:
        name = gdal.gdal_name(vrt.local_copy(path, Path(t), path) if kind is formats.VRT else path)
        layers = [layer for layer, shape in gdal.pyogrio.list_layers(name) if shape]
        if len(layers) != 1:
            raise InputError(f"{path} must have one layer of geometries, and has {layers}")
        described, _, shapes, _ = gdal.pyogrio.raw.read(name, layers[0], columns=[])
    return shapes, described["crs"] and system(described["crs"])

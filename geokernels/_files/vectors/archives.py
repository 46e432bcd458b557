"""The GIS files in an archive or a compressed file, as agencies deliver them."""

import lzma
import shutil
import tarfile
import zipfile
import zlib
from pathlib import Path

from geokernels._errors import InputError
from geokernels._files.delimited.streams import COMPRESSIONS
from geokernels._files.formats import (
    FORMATS,
    GEOPARQUET,
    GEOTIFF,
    LAS,
    NETCDF,
    PARQUET,
    by_suffix,
    input_format,
    is_geojson_data,
)

_SUFFIXES = {suffix for each in FORMATS if each.driver for suffix in each.suffixes}
_SUFFIXES -= {".zip", ".shz", ".tar", ".tgz", ".xml", ".db", ".vrt"}
_DAMAGE = (zipfile.BadZipFile, tarfile.TarError, zlib.error, lzma.LZMAError, EOFError, RuntimeError)


def unpacked(path: Path, folder: Path) -> list[Path]:
    """The datasets, which are put in the `folder`; or else the file. GDAL opens a KMZ itself."""
    if path.is_dir() or path.suffix.lower() == ".kmz":
        return [path]
    with path.open("rb") as file:
        start = file.read(262)
    try:
        for magic, opener in COMPRESSIONS.values():
            if start.startswith(magic):
                with opener(path) as packed, (inner := folder / path.stem).open("wb") as file:
                    shutil.copyfileobj(packed, file)
                (inside := folder / f"{path.stem}.inside").mkdir()
                return unpacked(inner, inside)
        if start.startswith(b"PK"):
            with zipfile.ZipFile(path) as archive:
                _check_room(path, sum(each.file_size for each in archive.infolist()), folder)
                archive.extractall(folder)
        elif start[257:] == b"ustar":
            with tarfile.open(path) as tar:
                files = [each for each in tar if each.isfile()]
                _check_room(path, sum(each.size for each in files), folder)
                tar.extractall(folder, files, filter="data")
        else:
            return [path]
    except (*_DAMAGE, OSError) as error:
        raise InputError(f"{path} cannot be unpacked: {error}") from None
    if not (found := list(filter(_is_dataset, sorted(folder.rglob("*"))))):
        raise InputError(f"{path} holds no Shapefile or the like: unpack it, and name the file")
    return found


def passed_over(folder: Path) -> list[str]:
    """The rasters, clouds and tables of points that were unpacked beside the datasets."""
    kinds = (GEOTIFF, NETCDF, LAS, PARQUET, GEOPARQUET)
    found = (each for each in sorted(folder.rglob("[!.]*")) if by_suffix(each) in kinds)
    return [f"the file {each.name}" for each in found]


def _check_room(path: Path, size: int, folder: Path) -> None:
    if size > shutil.disk_usage(folder).free:
        raise InputError(f"{path} holds {size:,} bytes, for which {folder} has no room")


def _is_dataset(path: Path) -> bool:
    if path.name.startswith("._") or "__MACOSX" in path.parts:
        return False
    if path.suffix.lower() in _SUFFIXES:
        return bool(input_format(path).driver)
    return path.is_file() and is_geojson_data(path)

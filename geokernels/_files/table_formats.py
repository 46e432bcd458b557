"""Which format a file of points has, and opening those that are read as text."""

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Literal

from geokernels._errors import InputError, warn
from geokernels._files.delimited.header import Locator
from geokernels._files.delimited.streams import COMPRESSIONS, PIPE, read_text
from geokernels._files.delimited.table import Dialect, TextTable
from geokernels._files.workbook import open_sheet

Format = Literal["text", "xlsx", "parquet", "netcdf", "zarr"]

_SIGNATURES: dict[bytes, Format] = {
    b"PAR1": "parquet",
    b"PK\3\4": "xlsx",
    b"\x89HDF": "netcdf",
    **dict.fromkeys((b"CDF\1", b"CDF\2", b"CDF\5"), "netcdf"),
}
_SUFFIXES: dict[str, Format] = {
    **dict.fromkeys((".parquet", ".parq", ".pq"), "parquet"),
    **dict.fromkeys((".nc", ".nc4", ".cdf", ".netcdf"), "netcdf"),
    ".zarr": "zarr",
}
_TEXT = ("", ".csv", ".tsv", ".tab", ".txt", ".psv", ".dat", ".asc", ".xy", ".xyz", ".pts", ".gmt")
_FOREIGN = (
    ".xls .ods .zip .json .geojson .jsonl .shp .gpkg .kml .kmz .gpx .feather .arrow .h5 .hdf5 "
    ".las .laz .dxf .sqlite .tif .tiff"
)


def input_format(path: Path) -> Format:
    """By the content, since names mislead."""
    if path == PIPE:
        return "text"
    if path.is_dir():
        if not any((path / name).exists() for name in ("zarr.json", ".zgroup")):
            raise InputError(f"{path} is a folder, and no Zarr store: name one file")
        return "zarr"
    if not path.is_file():
        path.stat()  # a named pipe is text; anything missing is reported here
        return "text"
    with path.open("rb") as file:
        start = file.read(4)
    suffix = path.suffix.lower()
    if start in (b"II*\0", b"II+\0", b"MM\0*", b"MM\0+"):
        raise InputError(f"{path} is a raster: use geokernels reproject")
    if start == b"\xd0\xcf\x11\xe0":
        raise InputError(f"{path} is an old or encrypted workbook: save it as .xlsx or CSV")
    if suffix in _FOREIGN.split() and not (suffix == ".xls" or start == b"\x89HDF"):
        raise InputError(f"{suffix} files are not read: save the points as CSV, .xlsx or Parquet")
    return _SIGNATURES.get(start) or _SUFFIXES.get(suffix, "text")


def output_format(path: Path) -> Format:
    suffix = path.suffix.lower()
    if suffix in (".xlsx", ".xlsm", *_FOREIGN.split()):
        raise InputError(f"{suffix} files are not written: name a .csv, .parquet, .gpkg or .nc")
    inner = Path(path.stem).suffix.lower() if suffix in COMPRESSIONS else suffix
    if suffix not in _SUFFIXES and inner not in _TEXT:
        known = "for another format, name a .parquet, .gpkg, .nc or .zarr"
        warn(
            f"the suffix of {path.name} is unknown, so it is written as CSV: {known}",
            category=UserWarning,
        )
    return _SUFFIXES.get(suffix, "text")


@contextmanager
def open_table(
    path: Path, dialect: Dialect, locate: Locator | None = None, remarks: list[str] | None = None
) -> Iterator[TextTable]:
    """Delimited text, or a sheet of a workbook, whose formula-like texts are defused if there are
    `remarks` to say so in."""
    kind = input_format(path)
    if kind == "xlsx":
        with open_sheet(path, dialect, locate, remarks) as table:
            yield table
    elif kind == "text":
        with read_text(path, dialect.encoding) as stream:
            yield TextTable(stream, dialect, locate)
    else:
        raise InputError(f"{path} is neither CSV nor .xlsx")

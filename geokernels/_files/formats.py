"""The one table of file formats. A new format is a module and a row."""

import importlib
import re
from collections.abc import Sequence, Set
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path
from typing import Any

from geokernels._errors import InputError, warn
from geokernels._extras import require
from geokernels._files.delimited.streams import COMPRESSIONS, PIPE, read_text


@dataclass(frozen=True, eq=False)
class Format:
    name: str
    suffixes: Sequence[str]
    signature: bytes | None = None
    """A pattern for a file's first bytes."""
    weak_signature: bytes | None = None
    """One that is enough beside its suffix."""
    reader: str | None = None
    """The module with `read(job)`, which gives the file's layers."""
    writer: str | None = None
    """The module with `write(job, layers, path)`."""
    reads_with: Set[str] = frozenset()
    """The options that the reader takes."""
    writes_with: Set[str] = frozenset()
    holds: Set[str] = frozenset()
    """The kinds of layer that the writer takes."""
    holds_curves: bool = False
    needs_geometry: bool = False
    """Whether a table's results become its geometries."""
    driver: str | None = None
    """GDAL's, if pyogrio reads it."""
    companions: Sequence[str] = ()
    """The files that belong with it, as patterns for `companions.named`."""
    advice: str = "save the points as CSV, .xlsx or Parquet"
    """If it has no reader."""

    def module(self, name: str | None) -> Any:
        """Its `reader` or its `writer`."""
        if self.driver:  # before a library that it imports names another extra
            require("pyogrio", "vector")
        return importlib.import_module(f"{__package__}.{name}")


_OF_VARIABLES = {"x", "y", "z", "units", "z_units", "z_kind", "decimals"}
OF_POINTS = _OF_VARIABLES | {"angles", "hemisphere", "order"}
"""The options for columns of coordinates. A table of geometries alone has no use for them."""
OF_GEOMETRIES = {"tolerance", "vertices_only"}
_OF_GIS_FILES = OF_GEOMETRIES | {"z_kind", "z_units", "pipeline"}
_OF_TABLES = OF_POINTS | OF_GEOMETRIES | {"pipeline", "decimal_mark", "from_column"}
_OF_SQLITE = ["*-wal", "*-shm", "*-journal"]
_ANY_ROWS = {"table", "dataset", "geometries"}
_ESRI_TABLE = ("*.vat.dbf", "*.vat.cpg")
_JSON = rb"(\xef\xbb\xbf|\0*\xff\xfe|\0*\xfe\xff)?[\s\0\x1e]*\{"

_OF_OTHER_GIS_FILES = (
    "SQLite format 3",
    r"(\xef\xbb\xbf)?\s*<(\?xml|!--|kml|gpx|osm|(\w+:)?FeatureCollection)",
    r"(\xef\xbb\xbf)?\s*(?i:!table\s|version +\d+\s+charset )",  # MapInfo
    r"\s*(999\s[^\n]*\s+)*0\s+SECTION\s|AutoCAD Binary DXF",
    r".{257}ustar[\0 ]",  # tar
    r"\0\0\0.\n\tOSMHeader|# @VGMT",
)
_OF_OTHER_JSON = rb'"geometryType"\s*:\s*"esri|"type"\s*:\s*"Topology"'
"""Among the members of the outermost object."""

# fmt: off
_store = partial(
    Format, reader="tables.datasets", reads_with=_OF_VARIABLES | {"pipeline"},
    writer="tables.datasets", holds={"dataset", "raster"}, companions=["*.aux.xml", "*.ovr"],
    writes_with={"vectors"},
)
_gis_file = partial(
    Format, reader="vectors.gdal_input", writer="vectors.gdal_output", holds=_ANY_ROWS,
    reads_with=_OF_GIS_FILES, writes_with={"pipeline"}, needs_geometry=True,
)
FORMATS = (
    CSV := Format(
        "CSV",
        [".csv", ".tsv", ".tab", ".txt", ".psv", ".dat", ".asc", ".xy", ".xyz", ".pts", ".gmt"],
        reader="tables.text", reads_with=_OF_TABLES | {"separator", "encoding"},
        writer="tables.text", writes_with={"pipeline", "decimals", "separator", "decimal_mark"},
        holds=_ANY_ROWS, holds_curves=True,
    ),
    WORKBOOK := Format(
        "Excel", [".xlsx", ".xlsm"], rb"PK\x03\x04", weak_signature=rb"PK",
        reader="tables.text", reads_with=_OF_TABLES | {"sheet"},
    ),
    PARQUET := Format(
        "Parquet", [".parquet", ".parq", ".pq"], rb"PAR1|PARE.*\0",
        companions=[".*.crc"],  # Hadoop's checksum, which Spark verifies
        reader="tables.parquet", reads_with=_OF_TABLES,
        writer="tables.parquet_output", writes_with={"pipeline"}, holds=_ANY_ROWS,
    ),
    GEOPARQUET := replace(
        PARQUET, name="GeoParquet", suffixes=[".geoparquet"], needs_geometry=True
    ),
    NETCDF := _store("netCDF", [".nc", ".nc4", ".cdf", ".netcdf"], rb"\x89HDF|CDF[\x01\x02\x05]"),
    ZARR := _store("Zarr", [".zarr"]),
    GEOPACKAGE := _gis_file(
        "GeoPackage", [".gpkg"], rb"SQLite format 3.{53}GP", weak_signature=rb"SQLite format 3",
        companions=[*_OF_SQLITE, "*.aux.xml"],
        driver="GPKG", holds_curves=True, reads_with=_OF_GIS_FILES | {"layer"},
    ),
    SHAPEFILE := _gis_file(
        "Shapefile", [".shp"], rb"\0\0\x27\x0a", driver="ESRI Shapefile",
        reads_with=_OF_GIS_FILES | {"encoding"},
        companions=[
            ".shx", ".dbf", ".prj", ".cpg", ".qpj",
            ".qix", ".sbn", ".sbx", ".fbn", ".fbx", ".ain", ".aih", ".ixs", ".mxs",  # indexes
        ],
    ),
    Format(
        "a reference to other data", [],
        rb".*(<OGRWFSDataSource|<(wfs:)?WFS_Capabilities|gdal_streamed_alg)",
        advice="name the file that it points to",
    ),
    VRT := Format(
        "a VRT", [".vrt"], rb".*<OGRVRTDataSource", reader="vectors.gdal_input",
        reads_with=_OF_GIS_FILES | {"layer"}, driver="OGR_VRT",
    ),
    OTHER_GIS_FILE := Format(
        "a GIS file",
        [".zip", ".shz", ".gdb", ".kml", ".kmz", ".gpx", ".gml", ".xml", ".tab", ".mif", ".sqlite",
         ".db", ".dxf", ".dgn", ".osm", ".pbf", ".topojson", ".jml", ".e00", ".000", ".sxf",
         ".tar", ".tgz"],
        "|".join(_OF_OTHER_GIS_FILES).encode("latin-1"), reader="vectors.gdal_input",
        reads_with=_OF_GIS_FILES | {"layer", "encoding"}, driver="any",
    ),
    GEOJSON := _gis_file(
        "GeoJSON", [".geojson", ".json"], _JSON + rb'.*"(Feature|coordinates")',
        weak_signature=_JSON, reader="vectors.geojson.reader", writer="vectors.geojson.writer",
        reads_with=_OF_GIS_FILES | {"encoding"}, writes_with={"decimals", "pipeline"},
    ),
    GEOJSON_LINES := replace(
        GEOJSON, name="a GeoJSON sequence", signature=None,
        suffixes=[".geojsonl", ".geojsons", ".geojsonseq", ".jsonl", ".ndjson"],
    ),
    # A table may begin with these letters too, but has no zero bytes.
    FLATGEOBUF := _gis_file(
        "FlatGeobuf", [".fgb"], rb"fgb\x03.*\0", driver="FlatGeobuf", holds_curves=True
    ),
    LAS := Format(
        "LAS", [".las", ".laz"], rb"LASF.*\0", reader="clouds.las",
        reads_with={"z_units", "z_kind", "pipeline"},
        writer="clouds.las", writes_with={"pipeline"}, holds={"cloud"},
        companions=[".wdp", ".prj", ".lax", ".lasx"],  # waveforms, a copy of the CRS, indexes
    ),
    GEOTIFF := Format(
        "GeoTIFF", [".tif", ".tiff", ".gtiff"], rb"II[*+]\0|MM\0[*+]", holds={"raster"},
        # A CRS that it cannot state, overviews, a mask, world files and class names.
        companions=["*.aux.xml", "*.ovr", "*.msk", "*.msk.ovr", ".tfw", ".tifw", *_ESRI_TABLE],
        advice="it is a raster, for geokernels reproject",
    ),
    Format("a packed file", [".7z"], rb"7z\xbc\xaf", advice="unpack it"),
    GRIB := Format(
        "GRIB", [".grib", ".grb", ".grib1", ".grb1", ".grib2", ".grb2"],
        rb".{0,256}GRIB...[\x01\x02]",  # a bulletin's heading may come first
        advice=GEOTIFF.advice,
    ),
    HDF4 := Format(
        "HDF4", [".hdf", ".hdf4", ".h4", ".he2", ".he4"], rb"\x0e\x03\x13\x01",
        advice=GEOTIFF.advice,
    ),
    OTHER_RASTER := Format(
        "one of GDAL's rasters", [".img", ".jp2", ".hgt", ".bil", ".bsq", ".bip", ".flt"],
        rb"(?i)ncols\s+\d+\s+nrows",
        companions=["*.aux.xml", "*.ovr", ".hdr", ".prj", ".rrd", ".j2w"],
        advice=GEOTIFF.advice,
    ),
    Format("an old or encrypted workbook", [".xls"], rb"\xd0\xcf\x11\xe0"),
)
OTHER_COMPANIONS = {
    ".tab": [".dat", ".map", ".id", ".ind"], ".mif": [".mid"], ".gml": [".xsd", ".gfs"],
    ".sqlite": _OF_SQLITE, ".db": _OF_SQLITE,
}
"""Those of an `OTHER_GIS_FILE`, by its suffix."""
_FOREIGN = (".ods", ".feather", ".arrow", ".h5", ".hdf5")
# fmt: on
FOLDER = Format("a folder", [], reader="folder_stream")
GEOMETRIES_ONLY = Format("geometries in memory", [])
"""Stands for the output where nothing is written, and no attribute is needed."""


def is_zarr(path: Path) -> bool:
    return any((path / name).exists() for name in ("zarr.json", ".zgroup", ".zarray"))


def by_suffix(path: Path) -> Format | None:
    suffix = path.suffix.lower()
    return next((each for each in FORMATS if suffix in each.suffixes), None)


def _outer_members(start: bytes) -> bytes:
    """The start of a JSON object, without the objects and lists in it."""
    depth, kept = 0, []
    for token in re.findall(rb'"(?:[^"\\]|\\.)*+"?|[][{}:]', start):
        depth += (token in (b"{", b"[")) - (token in (b"}", b"]"))
        kept += [token] * (depth == 1)
    return b"".join(kept)


def _signed(start: bytes) -> Format | None:
    signed = (each for each in FORMATS if each.signature and re.match(each.signature, start, re.S))
    if (found := next(signed, None)) in (None, GEOJSON) and re.match(_JSON, start):
        return OTHER_GIS_FILE if re.search(_OF_OTHER_JSON, _outer_members(start)) else found
    return found


def by_signature(path: Path) -> Format | None:
    if path.is_dir():
        is_geodatabase = path.suffix.lower() == ".gdb"
        return OTHER_GIS_FILE if is_geodatabase else ZARR if is_zarr(path) else FOLDER
    with path.open("rb") as file:
        start, named = file.read(4096), by_suffix(path)
    if any(start.startswith(magic) for magic, _ in COMPRESSIONS.values()):
        with read_text(path) as text:
            if (found := _signed(text.start[:4096])) and found.driver:
                return OTHER_GIS_FILE  # which is unpacked first
            return GEOJSON if re.match(_JSON, text.start) else None
    found = _signed(start)
    is_special = named is GEOJSON and found is OTHER_GIS_FILE
    if named and named.weak_signature and re.match(named.weak_signature, start) and not is_special:
        return named
    # An archive is signed as a workbook is, and some of GDAL's formats are not signed at all.
    return named if named is OTHER_GIS_FILE and found in (None, WORKBOOK) else found


def is_geojson_data(path: Path) -> bool:
    """Among other files, where JSON may as well be about the data, as a STAC item is."""
    inner = Path(path.stem) if path.suffix.lower() in COMPRESSIONS else path
    if by_suffix(inner) not in (GEOJSON, GEOJSON_LINES):
        return False
    with path.open("rb") as file:
        start = file.read(4096)
    is_data = re.match(GEOJSON.signature or b"", start, re.S) and b"stac_version" not in start
    return "geo" in inner.suffix.lower() or bool(is_data)


def input_format(path: Path) -> Format:
    """By the content, since names mislead."""
    if path == PIPE or path.exists() and not (path.is_file() or path.is_dir()):
        return CSV
    if path.is_file() and not path.stat().st_size:
        raise InputError(f"{path} is empty")
    found, named, suffix = by_signature(path), by_suffix(path), path.suffix.lower()
    if suffix in SHAPEFILE.companions and path.with_suffix(".shp").exists():
        raise InputError(f"{path} is part of a Shapefile: name its .shp")
    if suffix in _FOREIGN and found in (None, WORKBOOK):
        raise InputError(f"{suffix} files are not read: {CSV.advice}")
    if found and not found.reader:
        raise InputError(f"{path} is {found.name}, which is not read: {found.advice}")
    if not found and named and named.holds and named is not CSV:  # CSV is often named as Excel's
        raise InputError(f"{path} is damaged, or is no {named.name.removeprefix('a ')} file")
    return found or CSV


def output_format(path: Path) -> Format:
    named, suffix = by_suffix(path), path.suffix.lower()
    if named and not named.writer or suffix in _FOREIGN:
        raise InputError(f"{suffix} files are not written: name a .csv, .parquet, .gpkg or .nc")
    inner = Path(path.stem) if suffix in COMPRESSIONS else path
    if not named and inner.suffix and by_suffix(inner) is not CSV:
        warn(
            f"the suffix of {path.name} is unknown, so it is written as CSV: for another format, "
            "name a .parquet, .gpkg, .nc or .zarr",
            category=UserWarning,
        )
    return named or CSV

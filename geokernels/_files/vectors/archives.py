"""The GIS files in an archive or a compressed file, as agencies deliver them."""

import csv
import lzma
import re
import shutil
import tarfile
import zipfile
import zlib
from pathlib import Path

from geokernels._errors import InputError
from geokernels._files.companions import named, patterns_of
from geokernels._files.delimited.streams import COMPRESSIONS, read_text
from geokernels._files.formats import FORMATS, input_format, is_geojson_data

_SUFFIXES = {suffix for each in FORMATS if each.driver for suffix in each.suffixes}
_SUFFIXES -= {".zip", ".shz", ".tar", ".tgz", ".xml", ".db", ".vrt"}
_DAMAGE = (zipfile.BadZipFile, tarfile.TarError, zlib.error, lzma.LZMAError, EOFError, RuntimeError)
_ABOUT_DATA = re.compile(
    r"(^|/)(\.|__macosx/|thumbs\.db$|desktop\.ini$)"
    r"|\.(pdf|html?|md|rst|rtf|docx?|odt|url|log|md5|sha\d*|png|jpe?g|gif|svg|css"  # documents
    r"|qml|qmd|qlr|qg[sz]|sld|lyrx?|avl|style|mxd|aprx|wor|vrt"  # styles and projects
    r"|xs[dl]|prj|cpg|cst|atx|fix|idm|ind|lock)$"  # schemas and indexes
)
_DATA_IN_MARKUP = rb'\A\s*\[|<(\w+:)?(FeatureCollection|kml|gpx|osm)\b|"(Topology"|esriGeometry)'


def unpacked(path: Path, folder: Path) -> tuple[list[Path], list[str]]:
    """The datasets, which are put in the `folder`, or else the file; and the names of the other
    files of data, which are not read. GDAL opens a KMZ itself."""
    if path.is_dir() or path.suffix.lower() == ".kmz":
        return [path], []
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
            return [path], []
    except (*_DAMAGE, OSError) as error:
        raise InputError(f"{path} cannot be unpacked: {error}") from None
    if not (found := list(filter(_is_dataset, sorted(folder.rglob("*"))))):
        raise InputError(f"{path} holds no Shapefile or the like: unpack it, and name the file")
    companions = (named(each, pattern) for each in found for pattern in patterns_of(each))
    taken = {str(each).lower() for each in (*found, *companions)}
    return found, [
        name
        for each in sorted(folder.rglob("*"))
        if each.is_file()
        and taken.isdisjoint(str(part).lower() for part in (each, each.parent))
        and not _ABOUT_DATA.search((name := each.relative_to(folder).as_posix()).lower())
        and _may_hold_data(each)
    ]


def _may_hold_data(path: Path) -> bool:
    """Only the content tells a readme or metadata from a table or a layer."""
    if (suffix := path.suffix.lower()) not in ("", ".txt", ".xml", ".json"):
        return True
    with read_text(path) as text:
        start = text.start[: 1 << 16]
    if suffix in (".xml", ".json"):
        return bool(re.search(_DATA_IN_MARKUP, start))
    lines = [line.decode("latin-1").strip(" ") for line in start.splitlines() if line.strip()][:20]
    last = lines[len(lines) // 2 - 1 :]  # under any titles
    widths = (
        {len(row) for row in csv.reader(last, delimiter=sign, skipinitialspace=True)}
        for sign in ("\t;,| " if all(re.search(r"\d", line) for line in last[1:]) else "\t;|")
    )
    return b"\0" in start or len(last) > 1 and any(len(w) == 1 and w != {1} for w in widths)


def _check_room(path: Path, size: int, folder: Path) -> None:
    if size > shutil.disk_usage(folder).free:
        raise InputError(f"{path} holds {size:,} bytes, for which {folder} has no room")


def _is_dataset(path: Path) -> bool:
    if path.name.startswith("._") or "__MACOSX" in path.parts:
        return False
    if path.suffix.lower() in _SUFFIXES:
        return bool(input_format(path).driver)
    return path.is_file() and is_geojson_data(path)

"""The GIS files in a zip archive, as agencies deliver them."""

import shutil
import zipfile
import zlib
from pathlib import Path

from geokernels._errors import InputError
from geokernels._files.formats import FORMATS, input_format

_SUFFIXES = {suffix for each in FORMATS if each.driver for suffix in each.suffixes}
_SUFFIXES -= {".zip", ".shz", ".xml", ".db"}


def is_archive(path: Path) -> bool:
    """GDAL opens a KMZ itself."""
    if path.is_dir() or path.suffix.lower() == ".kmz":
        return False
    with path.open("rb") as file:
        return file.read(2) == b"PK"


def unpacked(path: Path, folder: Path) -> list[Path]:
    """The datasets, which are put in the `folder`."""
    try:
        with zipfile.ZipFile(path) as archive:
            members = [each for each in archive.infolist() if "__MACOSX/" not in each.filename]
            if (size := sum(each.file_size for each in members)) > shutil.disk_usage(folder).free:
                raise InputError(f"{path} holds {size:,} bytes, for which {folder} has no room")
            archive.extractall(folder, members)
    except (zipfile.BadZipFile, zlib.error, EOFError, RuntimeError) as error:
        raise InputError(f"{path} cannot be unpacked: {error}") from None
    found = [each for each in sorted(folder.rglob("*")) if each.suffix.lower() in _SUFFIXES]
    if not (
        found := [
            each for each in found if not each.name.startswith("._") and input_format(each).driver
        ]
    ):
        raise InputError(f"{path} holds no Shapefile or the like: unpack it, and name the file")
    return found

"""pyogrio, set up for our use."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path

from geokernels._errors import InputError
from geokernels._extras import require
from geokernels._files.formats import Format
from geokernels._files.vectors.pyogrio_internals import name_further_types
from geokernels._messages import Cure

pyogrio = require("pyogrio", "vector")

_SETTINGS = {
    # GDAL's own quick reader of FlatGeobuf gives broken offsets for a null geometry.
    "OGR_FLATGEOBUF_STREAM_BASE_IMPL": True,
    "OGR_GPKG_MAX_RAM_USAGE_RTREE": 400_000_000,  # by default, a tenth of the machine's
}
NEEDS_ENCODING = Cure(": if it is not UTF-8, pass {encoding}, such as cp1252 for Western Windows")

name_further_types(pyogrio)


@dataclass
class GdalLayer:
    """What GDAL's writers can keep of a layer that it reads."""

    format: Format | None = None
    declared_type: str | None = None
    """Of its geometries, in pyogrio's words."""
    id_column: str | None = None
    metadata: dict[str, str] | None = None
    file_metadata: dict[str, str] | None = None
    copies_table: bool = False
    """Whether it is a Shapefile whose table goes as it is, with its widths and its encoding."""


def gdal_name(path: Path) -> str:
    """Absolute, so that it cannot be taken for an address or a driver's prefix."""
    name = str(path.absolute())
    if pyogrio.util.vsi_path(name) != name or name.startswith("/vsi"):
        raise InputError(f"GDAL would take {name} for an archive: use a path without '!'")
    return name


@contextmanager
def gdal_settings() -> Iterator[None]:
    before = {key: pyogrio.get_gdal_config_option(key) for key in _SETTINGS}
    pyogrio.set_gdal_config_options(_SETTINGS)
    try:
        yield
    finally:
        pyogrio.set_gdal_config_options(before)


@contextmanager
def failing_as(what: str) -> Iterator[None]:
    """GDAL's errors, which are RuntimeErrors, as ours."""
    try:
        yield
    except UnicodeDecodeError:
        raise InputError(what, NEEDS_ENCODING) from None
    except RuntimeError as error:
        raise InputError(f"{what}: {error}") from None

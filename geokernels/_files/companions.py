"""The files that belong with a file, as a Shapefile's table and a GeoTIFF's overviews do."""

from collections.abc import Iterable
from contextlib import suppress
from pathlib import Path

from geokernels._errors import InputError
from geokernels._files.formats import (
    FORMATS,
    OTHER_COMPANIONS,
    OTHER_GIS_FILE,
    Format,
    by_signature,
    by_suffix,
)

_ALSO_WITH_PRJ = (".asc", ".bil", ".flt", ".csv")


def named(path: Path, pattern: str) -> Path:
    """In a pattern, * is the file's whole name. Any other is a suffix in the place of its own."""
    is_suffix = "*" not in pattern
    return path.with_name(path.stem + pattern if is_suffix else pattern.replace("*", path.name))


def beside(path: Path, patterns: Iterable[str]) -> list[Path]:
    """Those that exist, in either letter case."""
    names = (named(path, spelt) for each in patterns for spelt in (each, each.upper()))
    return [name for name in names if name.exists()]


def patterns_of(path: Path) -> list[str]:
    """For what the name says, and for what is there now."""
    formats = by_suffix(path), _format_of(path)
    patterns = [pattern for each in formats if each for pattern in each.companions]
    if formats[1] is OTHER_GIS_FILE:
        patterns += OTHER_COMPANIONS.get(path.suffix.lower(), [])
    return list(dict.fromkeys(patterns))


def _format_of(path: Path) -> Format | None:
    with suppress(OSError, InputError):  # what cannot be read may still be replaced
        return by_signature(path) if path.is_file() else None
    return None


def other_owner(path: Path, pattern: str) -> Path | None:
    """Another file that has the same companion, as a.las and a.laz have a.lax."""
    sharing = [each for each in FORMATS if pattern in each.companions and "*" not in pattern]
    suffixes = [suffix for each in sharing for suffix in each.suffixes]
    others = beside(path, [*suffixes, *(_ALSO_WITH_PRJ if pattern == ".prj" else ())])
    return next((each for each in others if each.resolve() != path.resolve()), None)

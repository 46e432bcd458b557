"""`geokernels transform` for a folder: which files count, and one report for them all."""

import os
import re
from collections import Counter, defaultdict
from collections.abc import Iterator
from contextlib import nullcontext, suppress
from dataclasses import fields, replace
from functools import partial
from pathlib import Path
from threading import Lock
from typing import Any
from zipfile import BadZipFile, ZipFile

from geokernels._errors import DomainError, InputError, collected_warnings
from geokernels._files.delimited.streams import COMPRESSIONS, PIPE
from geokernels._files.folders import Folder
from geokernels._files.formats import (
    CSV,
    GEOJSON,
    GEOJSON_LINES,
    GEOPACKAGE,
    GEOPARQUET,
    NETCDF,
    OTHER_GIS_FILE,
    PARQUET,
    VRT,
    WORKBOOK,
    ZARR,
    Format,
    by_signature,
    by_suffix,
    input_format,
    is_geojson_data,
)
from geokernels._files.job import NO_RESULTS
from geokernels._files.request import OPTIONS, Request
from geokernels._files.stream import Report, transform_file
from geokernels._messages import Message
from geokernels._schedulers import Running

_MOST_WARNINGS = 20
_OF_FOLDERS = {"scheduler", "workers"}
_AMBIGUOUS = (".zip", ".xml", ".db", ".pbf", ".txt", ".dat", ".tar", ".tgz")
"""More often than not, such files hold no layers."""
_ONE_AT_A_TIME = Lock()
"""For GDAL and netCDF, whose settings and warnings are those of the whole process."""


def _format_of(path: Path) -> Format | None:
    """A part of a Parquet table need have no suffix."""
    if not (path.is_file() or path.is_dir()):
        return by_suffix(path)
    found = by_signature(path)
    named = by_suffix(inner := Path(path.stem) if path.suffix.lower() in COMPRESSIONS else path)
    if named in (GEOJSON, GEOJSON_LINES) and path.is_file() and not is_geojson_data(path):
        return None
    if found is OTHER_GIS_FILE and (suffix := inner.suffix.lower()) in _AMBIGUOUS:
        return found if suffix == ".zip" and _holds_gis_files(path) else None
    return found if found is PARQUET or found and (named or path.is_dir()) else named


def _holds_gis_files(archive: Path) -> bool:
    with suppress(BadZipFile), ZipFile(archive) as file:
        return any(
            re.search(r"(?i)\.(shp|gpkg|tab|gdbtable|geojson)$", name) for name in file.namelist()
        )
    return True  # to be refused as damaged


def _is_spatial(path: Path) -> bool:
    kind = _format_of(path)
    return bool(kind and kind.reader) and kind not in (CSV, WORKBOOK, NETCDF, ZARR, VRT)


def _is_table(path: Path) -> bool:
    is_prose = path.stem.lower() in ("readme", "license", "licence")
    return _format_of(path) in (CSV, NETCDF, ZARR) and not is_prose


def _new_name(name: Path, kind: Format) -> Path:
    if kind is not CSV and name.suffix.lower() in COMPRESSIONS:  # only CSV is written so
        name = name.with_suffix("")
    if not kind.writer:
        return name.with_name(name.stem.removesuffix(".shp") + GEOPACKAGE.suffixes[0])
    return name.with_name(re.sub(r"(?i)\.copc(?=\.laz$)", "", name.name))


def _options_of(kind: Format) -> set[str]:
    return {*kind.reads_with, *(kind if kind.writer else GEOPACKAGE).writes_with}


def _transform_part(request: Request, old: Path, new: Path) -> Report:
    """With those of the options that its format takes."""
    kind = input_format(old)
    unused = OPTIONS - _options_of(kind) - {"pipeline"}
    defaults: Any = {each.name: each.default for each in fields(request) if each.name in unused}
    is_unnamed = kind is PARQUET and by_suffix(new) not in (PARQUET, GEOPARQUET)
    output = new.with_name(f".{os.urandom(8).hex()}.parquet") if is_unnamed else new
    part = replace(request, input=old, output=output, overwrite=True, **defaults)
    with _ONE_AT_A_TIME if kind.driver or kind in (NETCDF, ZARR) else nullcontext():
        report = transform_file(part, is_part=True)
    os.replace(output, new)
    return report


def _warnings(reports: dict[Path, Report]) -> Iterator[Message]:
    files = defaultdict(list)
    for name, report in reports.items():
        for warning in report.warnings:
            files[warning].append(name.as_posix())
    for warning, (first, *others) in list(files.items())[:_MOST_WARNINGS]:
        yield Message(first, f" and {len(others):,} more" * bool(others), ": ", warning)
    if len(files) > _MOST_WARNINGS:
        yield Message(f"and {len(files) - _MOST_WARNINGS:,} more warnings")


def transform_folder(request: Request) -> Report:
    """Plain tables count only where there is nothing else, as they often describe the rest."""
    folder, output = Folder(request.input), request.output
    if not (data := folder.data(_is_spatial) or folder.data(_is_table)):
        raise InputError(f"{request.input} is a folder with no Parquet, GIS, LAS or CSV files")
    kinds = {name: _format_of(folder.path / name) or CSV for name in data}
    formats = list(dict.fromkeys(kinds.values()))
    taken = _OF_FOLDERS.union(*map(_options_of, formats))
    request.refuse(OPTIONS - taken, f"to a folder of {' and '.join(k.name for k in formats)}")
    if (
        output == PIPE
        or by_suffix(output) not in (None, PARQUET, GEOPARQUET)
        and not output.is_dir()
    ):
        raise InputError("a folder is written as another, in the same formats: name a folder")
    if request.losses.replace_input:
        request.refuse(["layer"], "to a folder that is replaced")
    names = {name: _new_name(name, kind) for name, kind in kinds.items()}
    counts = Counter(names.values())
    for name in (name for name in data if not kinds[name].writer and counts[names[name]] > 1):
        names[name] = name.with_name(f"{name.name}.gpkg")
    convert = partial(_transform_part, replace(request, show_progress=lambda _: None))
    running = Running(request.scheduler, request.workers, request.show_progress)
    with (
        collected_warnings() as held,
        folder.converted(
            output, names, convert, overwrite=request.overwrite, running=running
        ) as reports,
    ):
        if not any(report.has_results for report in reports.values()):
            for name in [name for name in data if reports[name].first_fault][:1]:
                raise DomainError(NO_RESULTS, f"{name.as_posix()}: ", reports[name].first_fault)
    wrote = f"wrote {len(data):,} file{'s' * (len(data) != 1)}; in {data[0].as_posix()}"
    warnings = [*map(Message, held), *_warnings(reports)]
    return Report(warnings, f"{wrote}, {reports[data[0]].summary}")

"""A folder of Parquet files, transformed file by file on dask."""

import os
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path
from typing import Any

from geokernels._errors import DomainError, GeokernelsError, InputError
from geokernels._extras import require
from geokernels._files.atomic import whole_or_nothing
from geokernels._files.delimited.streams import PIPE
from geokernels._files.formats import FOLDER, GEOPARQUET, PARQUET, by_signature, by_suffix
from geokernels._files.job import NO_RESULTS
from geokernels._files.request import Request
from geokernels._files.stream import Report, check_options, transform_file
from geokernels._messages import Message
from geokernels._schedulers import scheduler

_MOST_WARNINGS = 20
_TABLE_LOGS = ("_delta_log", ".hoodie", "_spark_metadata")


def _warnings(reports: dict[Path, Report], left_out: list[str]) -> Iterator[Message]:
    if left_out:
        listed = ", ".join(left_out[:5]) + ", ..." * (len(left_out) > 5)
        yield Message(f"left out, as no Parquet data, or as describing the old files: {listed}")
    files = defaultdict(list)
    for name, report in reports.items():
        for warning in report.warnings:
            files[warning].append(name.as_posix())
    for warning, (first, *others) in list(files.items())[:_MOST_WARNINGS]:
        yield Message(first, f" and {len(others):,} more" * bool(others), ": ", warning)
    if len(files) > _MOST_WARNINGS:
        yield Message(f"and {len(files) - _MOST_WARNINGS:,} more warnings")


def _files(folder: Path) -> list[Path]:
    """Below the folder and relative to it, without unfinished outputs of our own."""
    found = []
    for parent, folders, names in os.walk(folder, onerror=_raise, followlinks=True):
        folders[:] = [name for name in folders if not name.startswith(".geokernels-")]
        found += [Path(parent, name).relative_to(folder) for name in names]
    return sorted(found)


def _raise(error: OSError) -> None:
    raise error


def _is_hidden(name: Path) -> bool:
    """As Arrow and Spark pass over them, but for a partition such as _id=1."""
    return any(part.startswith(("_", ".")) and "=" not in part for part in name.parts)


def _is_data(folder: Path, name: Path) -> bool:
    if _is_hidden(name) or not (folder / name).is_file():
        return False
    return PARQUET in (by_suffix(name), by_signature(folder / name))


def _is_dataset(folder: Path) -> bool:
    """Whether replacing the folder loses nothing but Parquet files and their markers."""
    return folder.is_dir() and all(
        _is_data(folder, name)
        or name.suffix == ".crc"
        or name.name in ("_SUCCESS", "_metadata", "_common_metadata")
        for name in _files(folder)
    )


def _transform_one(request: Request, name: str, place: Path) -> Report:
    try:
        report = transform_file(request, is_part=True)
    except GeokernelsError as error:
        raise type(error)(f"{name}: ", error) from None
    os.replace(request.output, place)
    return report


def transform_folder(request: Request) -> Report:
    check_options(request, FOLDER, FOLDER)
    folder, output = request.input.resolve(), request.output
    everything = _files(folder)
    data = [name for name in everything if _is_data(folder, name)]
    if not data:
        raise InputError(f"{request.input} is a folder with no Parquet files, and no Zarr store")
    for log in _TABLE_LOGS:
        if (folder / log).exists():
            raise InputError(f"{folder} is a table whose {log} says which files count: export it")
    if output == PIPE or by_suffix(output) not in (None, PARQUET, GEOPARQUET):
        raise InputError("a folder of Parquet files is written as another: name a folder")
    if folder in output.resolve().parents or output.resolve() in folder.parents:
        raise InputError("neither of the two folders may lie inside the other")
    output = output.resolve()  # "." has no name to draft it under
    dask = require("dask", "io")
    with (
        whole_or_nothing(output, overwrite=request.overwrite, is_store=_is_dataset) as draft,
        scheduler(request.scheduler, request.workers, request.show_progress) as runner,
    ):
        tasks = []
        alone: Any = {"scheduler": "threads", "workers": None, "show_progress": lambda _: None}
        for number, name in enumerate(data):
            (draft / name).parent.mkdir(parents=True, exist_ok=True)
            # A part's own name need not end in .parquet.
            scratch = draft.with_name(f"{draft.name[:100]}.{number}.parquet")
            part = replace(request, input=folder / name, output=scratch, **alone)
            arguments = dask.delayed(part, traverse=False), name.as_posix(), draft / name
            tasks.append(dask.delayed(_transform_one)(*arguments))
        reports = dict(zip(data, runner.run(dask.delayed(list)(tasks)), strict=True))
        if not any(report.has_results for report in reports.values()):
            for name in [name for name in data if reports[name].first_fault][:1]:
                raise DomainError(NO_RESULTS, f"{name.as_posix()}: ", reports[name].first_fault)
        if Path("_SUCCESS") in everything:
            (draft / "_SUCCESS").touch()
    others = sorted(set(everything) - {*data, Path("_SUCCESS")})
    left_out = [name.as_posix() for name in others if name.suffix != ".crc"]
    wrote = f"wrote {len(data):,} file{'s' * (len(data) != 1)}; in {data[0].as_posix()}"
    return Report(list(_warnings(reports, left_out)), f"{wrote}, {reports[data[0]].summary}")

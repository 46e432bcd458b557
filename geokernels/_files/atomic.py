"""Outputs that appear whole or not at all."""

import os
import shutil
from collections.abc import Callable, Iterator, Sequence
from contextlib import ExitStack, contextmanager
from pathlib import Path

from geokernels._errors import InputError
from geokernels._messages import Cure


def is_zarr(path: Path) -> bool:
    return any((path / name).exists() for name in ("zarr.json", ".zgroup", ".zarray"))


def check_free(path: Path, overwrite: bool, is_store: Callable[[Path], bool] = is_zarr) -> None:
    if path.exists() and not overwrite:
        raise InputError(f"{path} exists", Cure(": pass {overwrite} to replace it", overwrite=True))
    if path.exists() and not (path.is_file() or is_store(path)):
        kind = "a Zarr store" if is_store is is_zarr else "a folder of the output's kind alone"
        raise InputError(f"{path} is neither a file nor {kind}, and will not be replaced")


def beside(path: Path, suffixes: Sequence[str]) -> list[Path]:
    """A suffix takes the place of the path's own, or with * before it, follows that."""
    spellings = (spelt.replace("*", path.suffix) for s in suffixes for spelt in (s, s.upper()))
    names = map(path.with_suffix, spellings)
    return [name for name in names if name.exists()]


@contextmanager
def _companions_replaced(path: Path, draft: Path, suffixes: Sequence[str]) -> Iterator[None]:
    """The old ones go, even if none takes their place, and come back if an error follows."""
    moves: list[tuple[Path, Path]] = []
    try:
        for number, old in enumerate(beside(path, suffixes)):
            moves.append((old, draft.with_name(f"{path.name[:100]}.{number}.previous")))
        moves += [(new, path.with_name(new.name)) for new in beside(draft, suffixes)]
        for start, end in moves:
            if start.exists():  # two spellings may name one file
                os.replace(start, end)
        yield
    except BaseException:
        for start, end in reversed(moves):
            if end.exists() and not start.exists():
                os.replace(end, start)
        raise


@contextmanager
def whole_or_nothing(
    path: Path,
    *,
    overwrite: bool,
    inputs: ExitStack | None = None,
    companions: Sequence[str] = (),
    is_store: Callable[[Path], bool] = is_zarr,
) -> Iterator[Path]:
    """A path to write a file or a Zarr store at; it takes `path`'s place if no error follows.

    The `inputs` are closed first: one may be `path`, and Windows replaces no open file.
    `companions` are the suffixes of files that belong with it, as a Shapefile's do. A folder is
    replaced only if it `is_store`.
    """
    # Those that follow a file's whole name mean nothing without it.
    for each in (path, *beside(path, [each for each in companions if "*" not in each])):
        check_free(each, overwrite, is_store)
    path = path.resolve()  # write through a link, not over it
    if not path.parent.is_dir():
        raise InputError(f"the folder {path.parent} does not exist")
    folder = path.parent / f".geokernels-{os.urandom(8).hex()}"
    draft, previous = folder / path.name, folder / f"{path.name[:100]}.previous"
    try:
        folder.mkdir(mode=0o700)  # in here, so that no interruption can leave it behind
        yield draft
        if inputs is not None:
            inputs.close()
        check_free(path, overwrite, is_store)
        if path.is_file() and draft.is_file():
            shutil.copymode(path, draft)
        elif path.exists():
            os.replace(path, previous)  # a folder cannot be renamed over
        with _companions_replaced(path, draft, companions):
            os.replace(draft, path)
    finally:
        if previous.exists() and not path.exists():
            os.replace(previous, path)
        shutil.rmtree(folder, ignore_errors=True)

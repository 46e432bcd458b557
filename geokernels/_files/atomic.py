"""Outputs that appear whole or not at all, and replace nothing but their like."""

import filecmp
import os
import shutil
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import ExitStack, contextmanager, suppress
from functools import cache
from pathlib import Path

from geokernels._errors import InputError
from geokernels._files.companions import beside, named, other_owner, patterns_of
from geokernels._files.formats import SHAPEFILE, by_suffix, is_zarr
from geokernels._messages import Cure

DRAFT = ".geokernels-"
"""How the name of an unfinished output begins."""
_DISK_BLOCK = 4096


def check_free(path: Path, overwrite: bool, is_store: Callable[[Path], bool] = is_zarr) -> None:
    if path.exists() and not overwrite:
        raise InputError(f"{path} exists", Cure(": pass {overwrite} to replace it", overwrite=True))
    if path.exists() and not (path.is_file() or is_store(path)):
        kind = "a Zarr store" if is_store is is_zarr else "a folder of the output's kind alone"
        raise InputError(f"{path} is neither a file nor {kind}, and will not be replaced")


def is_same_file(first: Path, second: Path) -> bool:
    return first.exists() and second.exists() and first.samefile(second)


def check_apart(inputs: Iterable[Path], output: Path) -> None:
    """An output may replace an input, but not a part of one, nor what holds one."""
    if not output.exists():
        return
    parts_of = cache(lambda path: beside(path, patterns_of(path)) if path.is_file() else [])
    for given in filter(Path.exists, inputs):
        if given.samefile(output):
            continue
        for inner, outer in ((given, output), (output, given)):
            is_held = outer.is_dir() and any(
                is_same_file(each, outer)
                for each in (*inner.resolve().parents, *Path(os.path.abspath(inner)).parents)
            )
            if is_held or any(map(inner.samefile, parts_of(outer))):
                raise InputError(f"{inner} is a part of {outer}: name another output")


def _own_patterns(path: Path, *also: Path) -> tuple[list[str], dict[str, Path]]:
    """Those of its own companions, and of those that it shares, with whom. A Shapefile shares
    none, as it cannot do without them."""
    own, shared = [], {}
    for pattern in dict.fromkeys(p for each in (path, *also) for p in patterns_of(each)):
        other = None if by_suffix(path) is SHAPEFILE else other_owner(path, pattern)
        if other and by_suffix(other) is SHAPEFILE:
            continue
        if other and beside(path, [pattern]):
            shared[pattern] = other
        else:
            own.append(pattern)
    return own, shared


def _check_shared(path: Path, draft: Path, pattern: str, owner: Path) -> None:
    new = named(draft, pattern)
    for old in beside(path, [pattern]):
        if not (new.exists() and filecmp.cmp(old, new, shallow=False)):
            raise InputError(
                f"{old} would not fit {path.name}, and belongs with {owner.name} too: give the "
                "output another name or folder"
            )


def _inherit(old: Path, new: Path) -> None:
    """Who may read and write it, and each of a folder's files."""
    for child in new.iterdir() if new.is_dir() and old.is_dir() else ():
        if (old / child.name).exists() and not child.is_symlink():
            _inherit(old / child.name, child)
    status, own = old.stat(), new.stat()
    for owner in (-1, status.st_uid) if hasattr(os, "chown") else ():
        with suppress(OSError):  # only root may give a file away
            os.chown(new, owner, status.st_gid)
    if old.is_dir() == new.is_dir():
        shutil.copystat(old, new)  # with access lists
        os.utime(new, ns=(own.st_atime_ns, own.st_mtime_ns))
    else:
        new.chmod(own.st_mode & (0o700 | status.st_mode | (status.st_mode & 0o044) >> 2))


@contextmanager
def _replacing(path: Path, draft: Path, patterns: Sequence[str]) -> Iterator[None]:
    """Old companions go, even if none takes their place, and come back if an error follows."""
    aside = draft.with_name(f"{DRAFT}old")
    aside.mkdir()
    moves = [(old, aside / old.name) for old in beside(path, patterns)]
    if path.is_dir() or path.exists() and draft.is_dir():  # a folder cannot be renamed over
        moves.append((path, aside / path.name))
    for pattern in patterns:
        for new in beside(draft, [pattern])[:1]:
            for old in [*beside(path, [pattern]), *filter(Path.exists, [path])][:1]:
                _inherit(old, new)
            moves.append((new, named(path, pattern)))
    if path.exists():
        _inherit(path, draft)
    try:
        for start, end in moves:
            if start.exists():  # two spellings may name one file
                os.replace(start, end)
        yield
    except BaseException:
        for start, end in reversed(moves) if draft.exists() else ():
            if end.exists() and not start.exists():
                os.replace(end, start)
        raise


def _relink(link: Path, path: Path, patterns: Sequence[str]) -> None:
    """Readers look for companions beside the name that they are given."""
    for pattern in patterns:
        name, real = named(link, pattern), named(path, pattern)
        if name.parent.resolve() / name.name == real or real.exists() and name.resolve() == real:
            continue
        for old in {name, *beside(link, [pattern])}:
            old.unlink(missing_ok=True)
        if real.exists():
            name.symlink_to(os.path.relpath(real, name.parent.resolve()))


@contextmanager
def whole_or_nothing(
    path: Path,
    *,
    overwrite: bool,
    inputs: ExitStack | None = None,
    is_store: Callable[[Path], bool] = is_zarr,
) -> Iterator[Path]:
    """A path to write a file, with its companions, or a folder at. It takes `path`'s place if no
    error follows.

    The `inputs` are closed first: one may be `path`, and Windows replaces no open file. A folder
    is replaced only if it `is_store`.
    """
    given, path = path, path.resolve()  # write through a link, not over it
    suffix = given.suffix if given.is_symlink() else path.suffix
    check_free(given, overwrite, is_store)
    if not path.parent.is_dir():
        raise InputError(f"the folder {path.parent} does not exist")
    folder = path.parent / f"{DRAFT}{os.urandom(8).hex()}"
    draft = folder / (path.stem + suffix)
    own, shared = _own_patterns(path, given)
    # Those that follow a file's whole name mean nothing without it.
    for each in beside(path, [each for each in own if "*" not in each]):
        check_free(each, overwrite)
    try:
        folder.mkdir(mode=0o700)  # in here, so that no interruption can leave it behind
        yield draft
        if inputs is not None:
            inputs.close()
        check_free(path, overwrite, is_store)
        # GDAL does not report every write that fails. If the disk was full, this fails too.
        (folder / f"{DRAFT}trial").write_bytes(bytes(_DISK_BLOCK))
        for pattern, owner in shared.items():
            _check_shared(path, draft, pattern, owner)
        with _replacing(path, draft, own):
            os.replace(draft, path)
        if given.is_symlink():
            _relink(given, path, _own_patterns(given)[0])
    finally:
        shutil.rmtree(folder, ignore_errors=True)

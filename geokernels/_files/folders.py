"""A folder that gives a folder: each of its data files is converted by a task of dask."""

import os
import shutil
from collections import Counter, deque
from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import contextmanager, suppress
from functools import partial
from pathlib import Path
from typing import TypeVar

from geokernels._errors import GeokernelsError, InputError, warn
from geokernels._extras import require
from geokernels._files.atomic import DRAFT, check_apart, is_same_file, whole_or_nothing
from geokernels._files.companions import beside, patterns_of
from geokernels._files.formats import FOLDER, by_signature, by_suffix
from geokernels._files.losses import Losses
from geokernels._schedulers import Running, scheduler

Result = TypeVar("Result")

_CATALOGUES = ("_delta_log", ".hoodie", "_spark_metadata", "metadata/*.metadata.json", "ept.json")
_OF_CLOUDS = ("*.vpc", "*.lasd")
"""They may hold more than the tiles do, such as break lines."""
_SUMMARIES = ("_metadata", "_common_metadata", *_OF_CLOUDS)
"""Of all the data files, as they were."""
_PROSE = (".txt", ".json", ".xml", ".db")


class Folder:
    """What lies below a path, by names that are relative to it."""

    def __init__(self, path: Path) -> None:
        self.path, self._given = path.resolve(), path  # workers have folders of their own
        self.files: list[Path] = []
        """Among them stores, such as Zarr's."""
        self._folders: list[Path] = []
        self._repeats: list[Path] = []
        """Links to folders that are listed already, or that hold this one."""
        seen, waiting = set(self.path.parents), deque([Path()])
        while waiting:
            name = waiting.popleft()
            if not _is_hidden(name):
                if (real := (self.path / name).resolve()) in seen:
                    self._repeats.append(name)
                    continue
                seen.add(real)
            self._folders.append(name)
            for entry in sorted((self.path / name).iterdir()):
                if entry.name.startswith(DRAFT):
                    continue
                if not entry.is_dir() or by_signature(entry) is not FOLDER:
                    self.files.append(name / entry.name)
                elif not entry.is_symlink():
                    waiting.appendleft(name / entry.name)  # true names come first
                else:
                    (self._repeats if _is_hidden(name / entry.name) else waiting).append(
                        name / entry.name
                    )
        self.files.sort()

    def data(self, is_data: Callable[[Path], bool]) -> list[Path]:
        found = [name for name in self.files if not _is_hidden(name) and is_data(self.path / name)]
        companions = self._companions(found)
        return [name for name in found if name not in companions]

    def _companions(self, names: Iterable[Path]) -> set[Path]:
        paths = (self.path / name for name in names)
        return {
            each.relative_to(self.path)
            for path in paths
            for each in beside(path, patterns_of(path))
        }

    def _others(self, data: Iterable[Path]) -> list[Path]:
        """Without the data's companions and Hadoop's checksums."""
        taken = {*(data := list(data)), *self._companions(data)}
        return [name for name in self.files if name not in taken and not name.match(".*.crc")]

    @contextmanager
    def converted(
        self,
        output: Path,
        names: Mapping[Path, Path],
        convert: Callable[[Path, Path], Result],
        *,
        overwrite: bool,
        running: Running,
    ) -> Iterator[dict[Path, Result]]:
        """Gives each data file's result. If no error follows, the new folder is put in place.

        `names` has each data file's new name, and `convert` takes the paths of both. It is pickled
        for a cluster. The other files are copied.
        """
        in_place = is_same_file(self.path, output)
        self._check(output, names, in_place)
        dask, is_like = require("dask", "io"), partial(self._is_like, names)
        output = output if output.name else output.resolve()  # "." has no name to draft it under
        with (
            whole_or_nothing(output, overwrite=overwrite, is_store=is_like) as draft,
            scheduler(*running) as runner,
        ):
            for name in self._folders:
                (draft / name).mkdir(exist_ok=True)
            tasks = [
                dask.delayed(partial(_named, convert, name.as_posix()), pure=False)(
                    self.path / name, draft / new
                )
                for name, new in names.items()
            ]
            yield dict(zip(names, runner.run(dask.delayed(list)(tasks)), strict=True))
            self._copy_others(names, draft, in_place)

    def _check(self, output: Path, names: Mapping[Path, Path], in_place: bool) -> None:
        for pattern in _CATALOGUES:
            for found in self.path.glob(pattern):
                raise InputError(
                    f"{self._given} is a dataset whose {found.name} says which files count: "
                    "export it"
                )
        if self.path in output.resolve().parents or output.resolve() in self.path.parents:
            raise InputError("neither of the two folders may lie inside the other")
        if not in_place:  # links may lead into it
            check_apart((self.path / name for name in self.files), output)
        for name in self.files if in_place else ():
            if any(map(name.match, _OF_CLOUDS)):
                Losses(are_allowed=False, replace_input=True).state(name.as_posix())
        counts = Counter([*names.values(), *set(self.files).difference(names)])
        for name, new in names.items():
            if name != new and (in_place or counts[new] > 1):
                why = "the input would be lost" if in_place else "that name is taken"
                raise InputError(f"{name.as_posix()} would become {new.name}, and {why}")

    def _is_like(self, names: Mapping[Path, Path], path: Path) -> bool:
        """Whether all that replacing it loses is of the kinds that are written, or is written."""
        if not path.is_dir() or by_signature(path) is not FOLDER:
            return False
        kinds = {by_suffix(new) or by_signature(self.path / name) for name, new in names.items()}
        old, mine = Folder(path), set(self.files)
        data = old.data(lambda each: (by_suffix(each) or by_signature(each)) in kinds - {None})
        return all(
            name in mine or any(map(name.match, (*_SUMMARIES, "_SUCCESS")))
            for name in old._others(data)
        )

    def _copy_others(self, data: Iterable[Path], draft: Path, in_place: bool) -> None:
        others = self._others(data)
        stale = [name for name in others if any(map(name.match, _SUMMARIES))]
        copied = sorted(set(others).difference(stale))
        for name in copied + self._repeats * in_place:
            old, new = self.path / name, draft / name
            if old.is_symlink() and (in_place or not old.exists()):
                new.symlink_to(os.readlink(old), old.is_dir())
            elif old.is_dir():
                shutil.copytree(old, new, symlinks=True)
            else:
                with suppress(OSError):
                    if in_place:  # which then needs no room
                        os.link(old, new)
                        continue
                shutil.copy2(old, new)
        placed = [name for name in copied if by_suffix(name) and name.suffix not in _PROSE]
        for fate, listed in (
            ("left out, as describing the old files", stale),
            ("copied, and not transformed", placed),
        ):
            if listed:
                first = ", ".join(name.as_posix() for name in listed[:5])
                warn(f"{fate}: {first}{', ...' * (len(listed) > 5)}", category=UserWarning)


def _is_hidden(name: Path) -> bool:
    """As Arrow and Spark pass over them, but for a partition such as _id=1."""
    return any(part.startswith(("_", ".")) and "=" not in part for part in name.parts)


def _named(convert: Callable[[Path, Path], Result], name: str, old: Path, new: Path) -> Result:
    try:
        return convert(old, new)
    except GeokernelsError as error:
        raise type(error)(f"{name}: ", error) from None

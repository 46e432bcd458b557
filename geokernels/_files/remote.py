"""URLs of fsspec. A command works on local copies, so every format and every rule is the same."""

import os
import re
import tempfile
from collections.abc import Iterator, Sequence
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path, PurePosixPath
from typing import Any
from urllib.parse import quote, unquote, urlsplit

from geokernels._errors import GeokernelsError, InputError, collected_warnings, warn
from geokernels._extras import require
from geokernels._files.atomic import DRAFT, check_apart, check_free
from geokernels._files.companions import beside, named, patterns_of
from geokernels._files.formats import by_suffix
from geokernels._messages import Message
from geokernels._urls import is_ambiguous, is_url, secrets_of, shown, without_secrets

_OF_ANY_RASTER = (".prj", ".hdr", ".wld", "*.aux.xml")
_MARKERS = ("zarr.json", ".zgroup", ".zattrs", ".zmetadata", "_SUCCESS")
"""They tell readers that a folder is there, so they go last."""


class _Place:
    """A URL, and its `local` twin. Those of one store share a `root`, as in a mirror of it."""

    def __init__(self, url: str, scratch: Path, roots: dict[str, Path]) -> None:
        self._url, self._shown = url, shown(url)
        if is_ambiguous(url):
            raise InputError(
                f"the password for {self._shown} has no clear end: percent-encode each /, ?, #, "
                "space and @ but the one before the host"
            )
        self._store: Any
        with self._failing("opened"):
            self._store, self._path = require("fsspec", "io").core.url_to_fs(url)
        self._is_web = self._path.lower().startswith(("http://", "https://"))
        path = urlsplit(self._path).path if self._is_web else self._path
        self._slash = "/" * path.startswith("/")
        self.lead, _, tail = self._shown.rpartition(path.strip("/") or "\0")
        self.lead = self.lead or f"{self._shown.rstrip('/')}/"
        host = self.lead.partition("://")[2].strip("/").lower()
        key = f"{self._store.protocol} {host} {tail.partition('::')[2]}"
        self.root = roots.setdefault(key, scratch / f"{len(roots)}.store")
        self.local = self._twin(self._path)
        if self._store.protocol[:1] == ("file",):
            self.local = Path(self._path)

    @contextmanager
    def _failing(self, done: str) -> Iterator[None]:
        """Each store has errors of its own, which may quote the URL or its parts."""
        try:
            yield
        except GeokernelsError:
            raise
        except Exception as error:
            cause = error.__cause__ or error
            is_absent = isinstance(cause, FileNotFoundError)
            reason = "there is no such file" if is_absent else str(cause) or type(cause).__name__
            for secret in secrets_of(self._url):
                reason = without_secrets(reason).replace(secret, "***")
            raise InputError(f"{self._shown} cannot be {done}: {without_secrets(reason)}") from None

    def _twin(self, remote: str) -> Path:
        path = unquote(urlsplit(remote).path) if self._is_web else remote
        parts = PurePosixPath(path.replace(os.sep, "/").lstrip("/")).parts
        if ".." in parts or os.name == "nt" and ":" in path:
            raise InputError(f"{self._shown} has a name that cannot be copied: {path}")
        return self.root.joinpath(*parts)

    def _remote(self, local: Path) -> str:
        if local == self.local:
            return self._path
        path = self._slash + local.relative_to(self.root).as_posix()
        return urlsplit(self._path)._replace(path=quote(path)).geturl() if self._is_web else path

    def _members(self) -> list[str]:
        """Of a folder. A web server tells none from a file, so there the name must."""
        if not self._is_web:
            return self._store.find(self._path) if self._store.isdir(self._path) else []
        if not (self._shown.endswith("/") or self.local.suffix.lower() in (".zarr", ".gdb")):
            return []
        with suppress(FileNotFoundError):
            pages = self._store.find(self._path.rstrip("/") + "/")
            return [each for each in pages if "?" not in each and not each.endswith("/")]
        return []

    def _companions(self, patterns: Sequence[str]) -> list[Path]:
        spell = str.upper if self.local.suffix.isupper() else str
        spellings = dict.fromkeys(spelt for each in patterns for spelt in (each, spell(each)))
        return [named(self.local, each) for each in spellings]

    def fetch(self) -> None:
        with self._failing("read"):
            if members := self._members():
                twins = list(map(self._twin, members))
                for folder in {each.parent for each in twins}:
                    folder.mkdir(parents=True, exist_ok=True)
                self._store.get(members, list(map(str, twins)))
                return
            if self.local == self.root or self._shown.endswith("/"):
                raise InputError(f"{self._shown} is no folder that lists any files")
            self.local.parent.mkdir(parents=True, exist_ok=True)
            self._store.get_file(self._path, str(self.local))
            patterns, suffix = patterns_of(self.local), self.local.suffix.lower()
            if not patterns and (
                suffix in (".asc", ".dat") or suffix and not by_suffix(self.local)
            ):
                patterns = [*_OF_ANY_RASTER, f"{suffix[:2]}{suffix[-1]}w"]  # and its world file
            for companion in self._companions(patterns):
                self._fetch_if_there(companion)

    def _fetch_if_there(self, companion: Path) -> None:
        """A store that may not be listed forbids what it lacks. Any other failure is no absence."""
        try:
            if self._is_web or self._is_file(self._remote(companion)):
                self._store.get_file(self._remote(companion), str(companion))
        except Exception as error:
            is_absent = isinstance(error, FileNotFoundError | PermissionError)
            if not (is_absent or getattr(error, "status", 0) in (400, 401, 403, 410)):
                raise

    def outline(self) -> None:
        """An empty file for each that the output would replace."""
        with self._failing("written"):
            twins = list(map(self._twin, self._members()))
            names = [] if twins else [self.local, *self._companions(patterns_of(self.local))]
            twins += [each for each in names if self._is_file(self._remote(each))]
        for folder in {self.local.parent, *(each.parent for each in twins)}:
            folder.mkdir(parents=True, exist_ok=True)
        for each in twins:
            each.touch()

    def _is_file(self, remote: str) -> bool:
        if self._is_web:
            return not remote.endswith("/") and self._store.exists(remote)
        try:  # isfile() takes any failure for an absence
            return self._store.info(remote)["type"] != "directory"
        except (FileNotFoundError, PermissionError):
            return False

    def state(self) -> dict[Path, tuple[int, int]]:
        """Of the local files, to tell later which are new."""
        found = [*self.local.rglob("*"), self.local, *beside(self.local, patterns_of(self.local))]
        return {p: (p.stat().st_ino, p.stat().st_mtime_ns) for p in found if p.is_file()}

    def send(self, before: dict[Path, tuple[int, int]]) -> None:
        """Nothing old is touched until all that is new has arrived, if the store can rename."""
        after = self.state()
        new = [path for path in after if after[path] != before.get(path)]
        new.sort(key=lambda path: (path == self.local or path.name in _MARKERS, -len(path.parts)))
        stale = [path for path in before if path not in after]
        with self._failing("written"):
            if self._is_web:
                self._send_to_web(new, stale)
            elif new:
                self._send_to_store(new, stale, replaces=not before.keys().isdisjoint(new))

    def _send_to_web(self, new: list[Path], stale: list[Path]) -> None:
        if stale:
            raise InputError(f"{stale[0]} would be stale, and HTTP cannot remove it")
        for path in new:
            size = {"Content-Length": str(path.stat().st_size)}
            self._store.put_file(str(path), self._remote(path), method="put", headers=size)

    def _send_to_store(self, new: list[Path], stale: list[Path], *, replaces: bool) -> None:
        store, places, token = self._store, list(map(self._remote, new)), os.urandom(8).hex()
        # An object store shows a file only when it is whole, and renames by copying.
        is_direct = store.async_impl and (len(new) == 1 or not replaces)
        drafts = [
            self._remote(path if is_direct else path.with_name(f"{DRAFT}{token}-{number}"))
            for number, path in enumerate(new)
        ]
        try:
            for folder in () if store.async_impl else {each.parent for each in new}:
                store.makedirs(self._remote(folder), exist_ok=True)
            for part in (slice(-1), slice(-1, None))[len(new) == 1 :]:
                store.put(list(map(str, new[part])), drafts[part])
            for draft, place in () if is_direct else zip(drafts, places, strict=True):
                store.mv(draft, place)
        except BaseException:
            for each in {*drafts, *places} - set(places if replaces else ()):
                with suppress(Exception):
                    store.rm_file(each)
            raise
        for path in stale:
            store.rm_file(self._remote(path))
        emptied = {each for path in stale for each in path.parents if not each.is_dir()}
        for folder in () if store.async_impl else sorted(emptied, reverse=True):
            with suppress(OSError):
                store.rmdir(self._remote(folder))


def _with_urls(error: BaseException, places: Sequence[_Place]) -> Message:
    """In the place of their copies' paths."""
    parts = Message(error).parts
    for place in places:
        root = re.compile(re.escape(str(place.root)) + r"[/\\]?")
        lead = place.lead.replace("\\", r"\\")
        parts = tuple(root.sub(lead, part) if isinstance(part, str) else part for part in parts)
    return Message(*parts)


@contextmanager
def local_paths(
    inputs: Sequence[str], output: str, *, overwrite: bool
) -> Iterator[tuple[list[Path], Path]]:
    """For the inputs and the output, which is sent to its URL if no error follows."""
    names = [*inputs, output]
    if not any(map(is_url, names)):
        check_apart(map(Path, inputs), Path(output))
        yield list(map(Path, inputs)), Path(output)
        return
    with ExitStack() as stack:
        scratch = Path(stack.enter_context(tempfile.TemporaryDirectory(prefix=DRAFT))).resolve()
        roots: dict[str, Path] = {}
        places = {name: _Place(name, scratch, roots) for name in names if is_url(name)}
        *paths, written = (places[name].local if name in places else Path(name) for name in names)
        places = {name: each for name, each in places.items() if each.local.is_relative_to(scratch)}
        target, mirrored = places.get(output), list(places.values())
        try:
            with collected_warnings() as held:
                if target:
                    target.outline()
                check_free(written, overwrite, lambda _: True)  # before any download
                for name in filter(places.__contains__, dict.fromkeys(inputs)):
                    places[name].fetch()
                check_apart(paths, written)
                before = target.state() if target else {}
                yield paths, written
            if target:
                target.send(before)
        except GeokernelsError as error:
            raise type(error)(_with_urls(error, mirrored)) from None
    for warning in held:
        warn(_with_urls(warning, mirrored), category=type(warning))

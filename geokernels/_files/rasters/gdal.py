"""GDAL's settings, and its files as threads and processes share them."""

import logging
import os
import re
import threading
import warnings
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, nullcontext
from pathlib import Path
from typing import Any

from geokernels._extras import require
from geokernels._gridfiles.rasterio_internals import own_errors

CACHE_MB = 256
_TURN = threading.Lock()
"""All files share GDAL's cache, so reading one may write out another's blocks. Our threads
therefore take turns, and GDAL spreads each turn's decoding or compressing over the cores.
A reader need not wait for a writer of whole blocks, which bypass the cache."""


def open_quietly(path: str | Path, mode: str = "r", **options: Any) -> Any:
    rasterio = require("rasterio", "io")
    warnings.filterwarnings("ignore", category=rasterio.errors.NotGeoreferencedWarning)
    return rasterio.open(path, mode, **options)


def gdal_errors() -> tuple[type[Exception], ...]:
    return own_errors(require("rasterio", "io"), OSError)


class _Listener(logging.Handler):
    def __init__(self, level: int) -> None:
        super().__init__(level)
        self.texts: list[str] = []
        self._thread = threading.get_ident()

    def emit(self, record: logging.LogRecord) -> None:
        if record.levelno == self.level and record.thread == self._thread:
            parts = record.args if isinstance(record.args, tuple) else ()
            self.texts.append(str((record.msg, *parts)[-1]))  # without rasterio's preamble


@contextmanager
def gdal_log(level: int) -> Iterator[list[str]]:
    """What GDAL says to this thread: rasterio logs its warnings as such, and as INFO the errors
    of calls that go on."""
    logger, listener = logging.getLogger("rasterio"), _Listener(level)
    before = logger.level
    logger.setLevel(min(level, logger.getEffectiveLevel()))
    logger.addHandler(listener)
    try:
        yield listener.texts
    finally:
        logger.removeHandler(listener)
        logger.setLevel(before)


@contextmanager
def checked_writes() -> Iterator[None]:
    """While it compresses on threads or closes a file, GDAL goes on after a write has failed. It
    only warns of values that do not fit `NBITS`."""
    with gdal_log(logging.INFO) as errors, gdal_log(logging.WARNING) as doubts:
        yield
    failed = [text for text in errors if re.search("writ|I/O", text, re.I)]
    if failed := failed + [text for text in doubts if "clipped" in text]:
        raise OSError(failed[0])


@contextmanager
def gdal_settings(threads: int) -> Iterator[None]:
    """GDAL would use one core, and keep a twentieth of the memory in tiles that are read once."""
    settings = {"GDAL_NUM_THREADS": threads}
    with ExitStack() as stack:
        if "GDAL_CACHEMAX" not in os.environ:
            os.environ["GDAL_CACHEMAX"] = str(CACHE_MB)  # worker processes inherit it
            stack.callback(os.environ.pop, "GDAL_CACHEMAX")
            settings["GDAL_CACHEMAX"] = CACHE_MB << 20
        stack.enter_context(require("rasterio", "io").Env(**settings))
        yield


def cache_of_at_most(size: int) -> Any:
    """Memory that is used again is quicker than new."""
    rasterio = require("rasterio", "io")
    return rasterio.Env(GDAL_CACHEMAX=min(size, rasterio.env.get_gdal_config("GDAL_CACHEMAX")))


class Handle:
    """Opens its file for each use, and so travels to other processes, unless it is `kept`."""

    def __init__(self, path: Path, mode: str = "r", **options: Any) -> None:
        self.path, self._mode, self._options = path, mode, options
        self._home, self._file, self._takes_turns = os.getpid(), None, True

    def open(self, **options: Any) -> Any:
        return open_quietly(self.path, self._mode, **self._options, **options)

    @contextmanager
    def kept(self, file: Any, takes_turns: bool = True) -> Iterator[None]:
        """An open file keeps its blocks in GDAL's cache, and its creation options."""
        with file as self._file:
            self._takes_turns = takes_turns
            try:
                yield
            finally:
                self._file, self._takes_turns = None, True

    @contextmanager
    def __call__(self) -> Iterator[Any]:
        with (
            _TURN if self._takes_turns and os.getpid() == self._home else nullcontext(),
            require("rasterio", "io").Env(GDAL_TIFF_INTERNAL_MASK=True),
            self.open() if self._file is None else nullcontext(self._file) as file,
        ):
            yield file

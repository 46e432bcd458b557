"""Standard output and error that behave alike on every system, and tables to print there."""

import errno
import os
import sys
from collections.abc import Iterable, Iterator, Sequence
from contextlib import ExitStack, contextmanager, redirect_stderr, redirect_stdout, suppress
from typing import Any


class ReaderLeftError(Exception):
    """The other end of the pipe was closed."""


class _Stream:
    """Escapes the letters that its encoding lacks, and tells a closed pipe from other failures."""

    def __init__(self, stream: Any) -> None:
        self._stream = stream

    def __getattr__(self, name: str) -> Any:
        return getattr(self._stream, name)

    @property
    def buffer(self) -> "_Stream":
        return _Stream(self._stream.buffer)

    def write(self, content: Any) -> int:
        if isinstance(content, str) and (encoding := getattr(self._stream, "encoding", None)):
            content = content.encode(encoding, "backslashreplace").decode(encoding)
        with self._watching_the_pipe():
            return self._stream.write(content)

    def writelines(self, contents: Iterable[Any]) -> None:
        for content in contents:
            self.write(content)

    def flush(self) -> None:
        with self._watching_the_pipe():
            self._stream.flush()

    @contextmanager
    def _watching_the_pipe(self) -> Iterator[None]:
        try:
            yield
        except OSError as error:
            if not isinstance(error, BrokenPipeError) and error.errno != errno.EINVAL:  # Windows
                raise
            # Python flushes once more as it ends, and would report that failure.
            with suppress(OSError, AttributeError), open(os.devnull, "wb") as nowhere:
                os.dup2(nowhere.fileno(), self._stream.fileno())
            raise ReaderLeftError from None


@contextmanager
def portable_console() -> Iterator[None]:
    with ExitStack() as stack:
        if sys.stdout is not None:
            stack.enter_context(redirect_stdout(_Stream(sys.stdout)))
        if sys.stderr is not None:
            stack.enter_context(redirect_stderr(_Stream(sys.stderr)))
        yield


def aligned(rows: Sequence[Sequence[str]], sides: str) -> Iterator[str]:
    """The lines of a table. `sides` has < or > for each column."""
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    for row in rows:
        yield "  ".join(map("{:{}{}}".format, row, sides, widths)).rstrip()

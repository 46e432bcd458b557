"""Text files as streams of bytes in which ASCII means ASCII.

UTF-16 and UTF-32 are turned into UTF-8 and back. A code page is left as it is, so it need not be
known: the separators and digits are the same in all of them.
"""

import bz2
import codecs
import gzip
import lzma
import os
import sys
import zlib
from collections.abc import Callable, Iterator, Sequence
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass
from functools import partial
from itertools import chain
from pathlib import Path
from typing import IO, Any

from geokernels._errors import InputError
from geokernels._files.delimited.long_rows import is_too_long, more_text
from geokernels._limits import LONGEST_LINE
from geokernels._messages import Cure

PIPE = Path("-")
CHUNK = 1 << 21
COMPRESSIONS: dict[str, tuple[bytes | tuple[bytes, ...], Callable[..., Any]]] = {
    ".gz": (b"\x1f\x8b", partial(gzip.open, compresslevel=4)),
    ".bz2": (tuple(b"BZh%d1AY&" % level for level in range(1, 10)), bz2.open),
    ".xz": (b"\xfd7zXZ", lzma.open),
}
_MARKED = ("utf-32-le", "utf-32-be", "utf-16-le", "utf-16-be", "utf-8")
"""UTF-32 first, as its mark begins with that of UTF-16."""
_MOST_GUESSES = 20
_ROW_END = 1 << 15
"""Bytes allowed for the cells after a row's WKT, which may hold line breaks."""


def _detected(sample: bytes) -> list[str]:
    """The encodings that it may be in, the likeliest first."""
    import chardet

    found = chardet.detect_all(sample, ignore_threshold=True)[:_MOST_GUESSES]
    return [codecs.lookup(each["encoding"] or "utf-8").name for each in found]


@dataclass
class Encoding:
    name: str | None = None
    """None for a code page or UTF-8 that neither the file nor the user names."""
    mark: bytes = b""
    sample: bytes = b""
    _guesses: Sequence[str] = ()

    @property
    def is_wide(self) -> bool:
        return (self.name or "").startswith(("utf-16", "utf-32"))

    @property
    def of_stream(self) -> str | None:
        return "utf-8" if self.is_wide else self.name

    def guesses(self, text: bytes) -> Sequence[str]:
        """Made once, when some `text` first needs them."""
        if not self._guesses:
            telling = [line for line in self.sample.splitlines() if not line.isascii()]
            # chardet rules out East Asian encodings where many lines repeat one sign, such as °.
            samples = (b"\n".join(telling), telling[0]) if telling[1:] else telling or [text]
            self._guesses = list(dict.fromkeys(chain.from_iterable(map(_detected, samples))))
        return self._guesses

    def readings(self, text: bytes) -> Iterator[str]:
        """What some bytes of the stream may say, the likeliest first."""
        names = [self.of_stream or "ascii"] if self.name or text.isascii() else self.guesses(text)
        return (text.decode(name, "replace") for name in names)

    def read(self, text: bytes) -> str:
        return text.decode() if text.isascii() else next(self.readings(text))

    def restore(self, text: Any) -> Any:
        """Whole rows of the stream, as the file had them."""
        if not self.is_wide:
            return text
        return bytes(text).decode("utf-8", "surrogatepass").encode(str(self.name), "surrogatepass")


class TextStream:
    """Its `start` holds any header, and `chunks` the rest. A sheet has a `separator` of its own."""

    def __init__(
        self,
        chunks: Iterator[bytes],
        encoding: Encoding,
        share_read: Callable[[], float | None],
        separator: str | None = None,
    ) -> None:
        self.chunks, self.encoding, self.separator = chunks, encoding, separator
        self.share_read = share_read
        """From 0 to 1; None for a pipe."""
        self.start, self.is_whole = b"", False
        while not self.is_whole and (len(self.start) <= LONGEST_LINE or self._ends_in_first_wkt()):
            chunk = more_text(chunks, len(self.start) if len(self.start) > LONGEST_LINE else 1)
            self.start, self.is_whole = self.start + chunk, not chunk

    def _ends_in_first_wkt(self) -> bool:
        """Whether a row of long WKT is open, or has barely ended, that may be the first."""
        last = max(self.start.rfind(end, 0, -_ROW_END) for end in b"\r\n")
        is_early = last < LONGEST_LINE // 2
        return is_early and not is_too_long(memoryview(self.start)[last + 1 : -_ROW_END])


def codec_of(stated: str) -> str:
    try:
        "".encode(stated)
    except LookupError:
        cure = Cure(": try {encoding} or cp1252", encoding="utf-8")
        raise InputError(f"the encoding {stated} is unknown", cure) from None
    return codecs.lookup(stated).name.removesuffix("-sig")


def _encoding_of(start: bytes, stated: str | None) -> Encoding:
    for name in _MARKED:
        if start.startswith(mark := "\ufeff".encode(name)):
            return Encoding(name, mark)
    known = stated and codec_of(stated)
    if known in (None, "utf-16", "utf-32") and b"\0" in start:
        found = Encoding(_detected(start)[0])
        known = found.name if found.is_wide else known
    return Encoding(f"{known}-le" if known in ("utf-16", "utf-32") else known, sample=start)


def _read_chunk(file: Any) -> bytes:
    """Piece by piece: within one long read, Python would overlook a signal and wait on."""
    pieces, size = [], 0
    while size < CHUNK and (piece := file.read1(CHUNK - size)):
        pieces.append(piece)
        size += len(piece)
    return b"".join(pieces)


def _chunks(file: IO[bytes], path: Path) -> Iterator[bytes]:
    try:
        yield from iter(partial(_read_chunk, file), b"")
    except (EOFError, zlib.error, lzma.LZMAError, OSError) as error:
        if getattr(error, "errno", None):  # of the disk; gzip's and bzip2's have none
            raise
        raise InputError(f"{path} is damaged or cut short: {error}") from None


def _as_utf8(chunks: Iterator[bytes], encoding: str) -> Iterator[bytes]:
    try:
        for text in codecs.iterdecode(chunks, encoding, "surrogatepass"):
            yield text.encode("utf-8", "surrogatepass")
    except UnicodeDecodeError as error:
        raise InputError(f"the file is not whole {encoding.upper()}: {error.reason}") from None


@contextmanager
def read_text(path: Path, encoding: str | None = None) -> Iterator[TextStream]:
    """A file, compressed or not, or standard input."""
    with ExitStack() as stack:
        raw: Any = sys.stdin.buffer if path == PIPE else stack.enter_context(path.open("rb"))
        size, file = 0 if path == PIPE else os.fstat(raw.fileno()).st_size, raw
        for magic, opener in COMPRESSIONS.values():
            if hasattr(raw, "peek") and raw.peek(8).startswith(magic):
                file = stack.enter_context(opener(raw, "rb"))
        rest = _chunks(file, path)
        start = next(rest, b"")
        found = _encoding_of(start, encoding)
        chunks: Iterator[bytes] = chain(filter(None, [start.removeprefix(found.mark)]), rest)
        chunks = _as_utf8(chunks, str(found.name)) if found.is_wide else chunks
        yield TextStream(chunks, found, lambda: raw.tell() / size if size else None)


@contextmanager
def write_text(path: Path, suffix: str) -> Iterator[IO[bytes]]:
    """A file, compressed as the suffix says; or standard output."""
    if path == PIPE:
        yield sys.stdout.buffer
        sys.stdout.buffer.flush()
        return
    with COMPRESSIONS.get(suffix.lower(), (None, open))[1](path, "wb") as file:
        yield file

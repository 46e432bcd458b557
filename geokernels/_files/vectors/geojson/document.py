"""A JSON file as a stream of features, each in its own bytes.

msgspec reads only whole values, so a loop finds where each ends.
"""

import json
import re
from collections.abc import Callable, Generator
from contextlib import suppress
from dataclasses import dataclass
from itertools import pairwise
from pathlib import Path
from types import GenericAlias
from typing import Any

import numpy as np

from geokernels._errors import InputError
from geokernels._extras import require
from geokernels._files.delimited.long_rows import more_text
from geokernels._files.delimited.small_inputs import TextLoop
from geokernels._files.delimited.streams import TextStream, read_text
from geokernels._messages import Cure

msgspec = require("msgspec", "vector")

Members = dict[str, Any]
"""Of an object. The values are `msgspec.Raw`: the bytes of the file."""
_OBJECT: Any = GenericAlias(dict, (str, msgspec.Raw))
members_of: Callable[[Any], Members] = msgspec.json.Decoder(_OBJECT).decode
members_or_none = msgspec.json.Decoder(_OBJECT | None).decode
parts_of: Callable[[Any], list[Members]] = msgspec.json.Decoder(list[_OBJECT]).decode
JSON_ERRORS = (msgspec.DecodeError, RecursionError)

_BATCH_BYTES = 2 << 20
_QUOTE, _BACKSLASH, _OPENING, _CLOSING, _BRACE_BIT = b'"\\{} '
_BETWEEN = b" \t\r\n,\x1e\x1a"
_FEATURES = re.compile(rb'"features"\s*:\s*\[')
_STAND_INS = {b"NaN": rb'"\u004e\u0061N"', b"-Infinity": rb'"-\u0049\u006efinity"'}
_STAND_INS[b"Infinity"] = _STAND_INS[b"-Infinity"].replace(b"-", b"")
"""Texts for the numbers that JSON lacks, spelt as no other program would."""
_LAX = re.compile(rb'"(?:[^"\\]|\\.)*+"|NaN|-?Infinity|,(?=\s*[\]}])|//.*|/\*(?s:.*?)\*/')
_check = msgspec.json.Decoder(msgspec.Raw).decode


@TextLoop
def _find_ends(data: np.ndarray, ends: np.ndarray) -> tuple[int, int]:
    """Of whole objects and lists. Gives their number, and where a list around them ends, or -1."""
    count = depth = at = 0
    while at < len(data):
        byte, at = data[at], at + 1
        if byte == _QUOTE:
            while at < len(data) and data[at] != _QUOTE:
                at += 2 if data[at] == _BACKSLASH else 1
            at += 1
        elif byte | _BRACE_BIT == _OPENING:
            depth += 1
        elif byte | _BRACE_BIT == _CLOSING:
            if (depth := depth - 1) < 0:
                return count, at - 1
            if depth == 0:
                ends[count], count = at, count + 1
    return count, -1


def _ends(text: bytes) -> tuple[list[int], int]:
    ends = np.empty(len(text) // 2, np.int64)
    count, closing = _find_ends(np.frombuffer(text, np.uint8), ends)
    return ends[:count].tolist(), closing


def strict(text: bytes) -> bytes:
    """Without what Python and people add to JSON: NaN, last commas, comments, bare tabs."""

    def repaired(found: re.Match[bytes]) -> bytes:
        if found[0].startswith(b'"'):
            return re.sub(rb"[\0-\x1f]", lambda byte: rb"\u%04x" % ord(byte[0]), found[0])
        return _STAND_INS.get(found[0], b"")

    return _LAX.sub(repaired, text).strip(_BETWEEN)


def has_nan(text: bytes) -> bool:
    return b"\\" in text and (rb"\u004e" in text or rb"\u0049" in text)


def with_nan(text: bytes) -> bytes:
    """With NaN and Infinity as the file had them."""
    for word, stand_in in _STAND_INS.items() if has_nan(text) else ():
        text = text.replace(stand_in, word)
    return text


def value_of(raw: Any) -> Any:
    text = with_nan(bytes(raw))
    try:
        return msgspec.json.decode(text)
    except msgspec.DecodeError:  # NaN, or a number beyond the floats
        return json.loads(text)


@dataclass
class Features:
    texts: list[bytes]
    first: int
    """The number of the first row."""
    share: float | None


class Document:
    """A collection, or else one or more features or geometries, with nothing around them."""

    def __init__(self, path: Path, encoding: str | None) -> None:
        self.path, self._encoding = path, encoding
        self.members: Members | None = None
        """Of a collection, once it has been read. Its list of features is empty."""
        self._sound: set[int] = set()
        """The first rows of the batches that are known to be strict JSON in UTF-8."""

    def _more(self, text: bytes, stream: TextStream) -> bytes:
        """At least twice the text, so that a long feature is not scanned too often."""
        return text + more_text(stream.chunks, max(len(text), _BATCH_BYTES - len(text)))

    def _checked(self, text: bytes, stream: TextStream, place: str) -> bytes:
        """As strict JSON in UTF-8."""
        try:
            text = text.decode(stream.encoding.of_stream or "utf-8").encode()
            try:
                _check(text)
            except msgspec.DecodeError:
                _check(text := strict(text))
        except UnicodeError:
            cure = Cure(": pass {encoding}, such as cp1252 for Western Windows")
            raise InputError(f"{place} of {self.path} is not UTF-8", cure) from None
        except JSON_ERRORS as error:
            raise InputError(f"{place} of {self.path} cannot be read: {error}") from None
        return text

    def _head(self, stream: TextStream) -> tuple[bytes, bytes]:
        """The text before a collection's first feature, if it is one, and some of the rest."""
        text = stream.start
        while True:
            ends, _ = _ends(text)
            for found in _FEATURES.finditer(text, 0, ends[0] if ends else len(text)):
                if _ends(text[: found.end()] + b"]}")[0]:  # the list is the outer object's own
                    return text[: found.end()], text[found.end() :]
            if ends or len(text) == len(text := self._more(text, stream)):
                return b"", text

    def batches(self) -> Generator[Features]:
        with read_text(self.path, self._encoding) as stream:
            (head, text), row = self._head(stream), 1
            while True:
                ends, closing = _ends(text)
                texts = [text[start:end].lstrip(_BETWEEN) for start, end in pairwise([0, *ends])]
                if texts:
                    yield Features(self._rows(texts, stream, row), row, stream.share_read())
                done, row = ends[-1] if ends else 0, row + len(texts)
                if closing >= 0:
                    stray, text = text[done:closing], text[closing:] + b"".join(stream.chunks)
                    break
                if len(stray := text[done:]) == len(text := self._more(stray, stream)):
                    break
            if closing < 0 and (head or b"{" in stray):
                raise InputError(f"{self.path} is cut short or damaged after row {row - 1:,}")
            if strict(stray) or closing >= 0 and not head:
                raise InputError(f"row {row:,} of {self.path} is no GeoJSON object")
            if head:
                whole = self._checked(head + text, stream, "the text around the features")
                self.members = members_of(whole)

    def _rows(self, texts: list[bytes], stream: TextStream, first: int) -> list[bytes]:
        if first not in self._sound and stream.encoding.of_stream in (None, "utf-8"):
            with suppress(UnicodeError, *JSON_ERRORS):
                _check((b"[%b]" % b",".join(texts)).decode())
                self._sound.add(first)
        if first in self._sound:
            return texts
        return [self._checked(t, stream, f"row {row:,}") for row, t in enumerate(texts, first)]

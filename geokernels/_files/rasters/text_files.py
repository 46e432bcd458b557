"""Rasters that are text, or have their header or place in text. GDAL reads any word as 0, and
stumbles over a byte-order mark, so they are checked first, and tidied in a copy if need be."""

import codecs
import glob
import itertools
import math
import re
import shutil
import tempfile
from collections.abc import Iterator
from contextlib import ExitStack, suppress
from dataclasses import replace
from pathlib import Path

import numpy as np

from geokernels._errors import CRSError, InputError
from geokernels._files import formats
from geokernels._files.companions import beside
from geokernels._files.delimited.streams import read_text
from geokernels._files.losses import Losses
from geokernels._files.rasters import xyz
from geokernels._files.rasters.gdal_bands import Bands, open_bands
from geokernels._planning.system import system

_MINUS = "\N{MINUS SIGN}".encode()
_GRID_HEADER = re.compile(  # Esri's, or GRASS's
    rb"(?i)(\s*(n(cols|rows)|[xy]ll\w*|cellsize|d[xy]|nodata\w*)\s+\S+){4,}"
    rb"|(\s*(north|south|east|west|rows|cols|null|type):\s*\S+){6,}"
)
_XYZ_HEADER = re.compile(  # of three columns: others may rightly hold words
    rb'(#[^\r\n]*+\s++)*("?[A-Za-z][^\r\n]*+\s++)?(?=\s*"?[-+]?\d'
    rb"((?P<commas>[^\s,;]* *, *[^\s,;\0]+ *,[^\r\n,;\0]*)"
    rb"|[^\s;]*([ \t;]+[^\s;\0]+){2})[ \t]*[\r\n])"
)
_NUMBER = rb"(?:[-+]?(?:\d+[.,]?\d*|[.,]\d+)(?:e[-+]?\d+)?|nan)"
_GAP = rb"(?<![^\s,;])(?:#?n/?a|-?nan|null|none|\*|-?1\.#(?:ind|qnan)0*)(?![^\s,;])"
_STRAYS = re.compile(rb"-(?:[\s,;]|(?<=[\d.]-))"), re.compile(rb"\.(?:\d*+\.|(?<!\d\.)(?!\d))")
"""Signs and points, as in 9.5-, 5-2, 1.234.567 or a point alone."""
_HEADERS = (".hdr", "*.hdr")
_WORLD_FILES = (".wld", "*w", ".tfw", ".pgw", ".jgw", ".j2w", ".gfw", ".bpw", ".blw")


def open_tidied(path: Path, files: ExitStack, losses: Losses | None = None) -> Bands:
    path = path.resolve()
    grid = _TextGrid.of(path)
    patterns = (*_HEADERS, *_WORLD_FILES) if path.suffix.lower() != ".vrt" else ()
    headers = {each: _text(each) for each in beside(path, patterns)}
    if grid and not grid.is_tidy or any(text != p.read_bytes() for p, text in headers.items()):
        folder = Path(files.enter_context(tempfile.TemporaryDirectory(ignore_cleanup_errors=True)))
        same_stem = filter(Path.is_file, path.parent.glob(f"{glob.escape(path.stem)}.*"))
        for each in {*same_stem} - {path} if grid else {*same_stem, path}:
            shutil.copyfile(each, folder / each.name)
        for each, text in headers.items():
            (folder / each.name).write_bytes(text)
        path = folder / path.name
        if grid:
            grid.write(path)
    bands = open_bands(path, losses, **({"DATATYPE": "Float64"} if grid and grid.is_double else {}))
    if losses and not grid and formats.by_suffix(path) is formats.CSV:
        with bands.handle() as file:
            if file.driver == "XYZ":
                cure = "keep x, y and one column of values"
                losses.state(f"all but three of the columns of {path.name}", cure)
    for each in beside(path, _HEADERS)[:1]:
        _check_length(bands, each.read_bytes())
    if bands.system and bands.system.name == "Arbitrary":  # ENVI's word for none
        bands = replace(bands, system=None)
    for each in [] if bands.system or beside(path, [".shp"]) else beside(path, [".prj"])[:1]:
        with suppress(CRSError):  # GDAL reads it for a few formats only, and only as WKT 1
            bands = replace(bands, system=system(_text(each).decode(errors="replace").strip()))
    return bands


def _text(path: Path) -> bytes:
    with read_text(path) as text:
        return b"".join([text.start, *text.chunks]).replace(_MINUS, b"-")


def _check_length(bands: Bands, header: bytes) -> None:
    """GDAL reads zeros beyond the end of a raw file."""
    path = bands.handle.path
    if formats.by_signature(path) or re.search(rb"(?i)nbits\s+[1-7]\b|compression\W+1", header):
        return
    with bands.handle() as file:
        is_raw = file.driver in ("ENVI", "EHdr")
    skipped = re.search(rb"(?i)(?:header offset|skipbytes)\W+(\d+)", header)
    needed = math.prod(bands.shape) * bands.dtype.itemsize + int(skipped[1] if skipped else 0)
    if is_raw and (size := path.stat().st_size) < needed:
        raise InputError(f"{path.name} is cut short: it has {size:,} of its {needed:,} bytes")


class _TextGrid:
    """Esri's or GRASS's ASCII grid, or rows of x, y and z."""

    def __init__(self, path: Path, header: bytes, separator: bytes = b"") -> None:
        """Only XYZ has a `separator`, besides white space."""
        self._path, self._header, self._separator = path, header, separator
        self._is_grid = self.is_tidy = not separator
        self.is_double, self._fill = False, b"nan"
        if self._is_grid:
            self._check()

    def _check(self) -> None:
        path, words = self._path, self._header.lower().replace(b":", b" ").split()
        stated = dict(zip(words[::2], words[1::2], strict=True))
        fill = stated.pop(b"nodata_value", stated.pop(b"null", b"nan"))
        self._fill = re.sub(_GAP, b"nan", fill)
        try:
            numbers = {k: float(v.replace(b",", b".")) for k, v in stated.items() if k != b"type"}
            count = sum(map(self._count, itertools.islice(self.blocks(), 1, None)))
        except InputError:
            raise
        except ValueError as error:
            raise InputError(f"{path} is damaged: {error}") from None
        corners = {b"xllcorner", b"yllcorner"}, {b"xllcenter", b"yllcenter"}, {b"west", b"south"}
        if not any(each <= stated.keys() for each in corners):
            raise InputError(f"{path} needs xllcorner and yllcorner, or xllcenter and yllcenter")
        rows, columns = (int(numbers.get(b"n" + k, numbers.get(k, 0))) for k in (b"rows", b"cols"))
        if count != rows * columns:
            raise InputError(f"{path} has {count:,} values, for {rows:,} rows of {columns:,}")

    def write(self, path: Path) -> None:
        """For GDAL to read."""
        blocks = self.blocks()
        if self._is_grid:
            with path.open("wb") as copy:
                copy.writelines(blocks)
            return
        header = next(blocks).decode(errors="replace").replace("\r", "\n")
        signs = bytes.maketrans(b",;\r", b"  \n" if self._separator == b"," else b". \n")
        plain = [block.translate(signs) for block in blocks]
        try:
            table = np.loadtxt(line for block in plain for line in block.splitlines())
        except ValueError as error:
            raise InputError(f"{self._path} is damaged: {str(error).partition(';')[0]}") from None
        xyz.write_geotiff(np.atleast_2d(table), header, self._path, path)

    @classmethod
    def of(cls, path: Path) -> "_TextGrid | None":
        if formats.by_signature(path) not in (None, formats.OTHER_RASTER):
            return None
        with path.open("rb") as file:
            start = file.read(4096)
        if start.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
            start = start.decode("utf-16", "ignore").encode()
        text = start.removeprefix(codecs.BOM_UTF8).replace(_MINUS, b"-")
        if found := _GRID_HEADER.match(text):
            return cls(path, found[0])
        if formats.by_suffix(path) is formats.CSV and (found := _XYZ_HEADER.match(text)):
            return cls(path, found[0], b";" if found["commas"] is None else b",")
        return None

    def blocks(self) -> Iterator[bytes]:
        """The header, then whole lines of plain numbers."""
        with read_text(self._path) as text:
            self.is_tidy &= not text.encoding.mark and _MINUS not in text.start
            header = re.sub(rb"(?i)(nodata_value|null:)\s+" + _GAP, rb"\1 nan", self._header)
            self.is_tidy &= header == self._header
            yield header
            rest = text.start.replace(_MINUS, b"-")[len(self._header) :]
            for chunk in itertools.chain(text.chunks, [b""]):
                end = max(map(chunk.rfind, b"\r\n")) + 1
                if end or not chunk:
                    yield self._tidied(rest + chunk[:end])
                rest = chunk[end:] if end else rest + chunk

    def _tidied(self, block: bytes) -> bytes:
        if sign := self._separator:  # a last field that is empty, in a row that is not
            block = re.sub(rb'%b(?<=[\d"]%b) *(?=[\r\n]|\Z)' % (sign, sign), rb"\g<0>nan", block)
        others = block.translate(None, b"0123456789.-+eE \t\r\n" + self._separator)
        if not others and not any(each.search(block + b" ") for each in _STRAYS):
            return block
        tidy = block.replace(_MINUS, b"-").replace(b'"', b"").replace(b"\x1a", b"")
        tidy = re.sub(_GAP, self._fill, tidy, flags=re.I)
        ends = rb"\s" + self._separator
        no_number = rb"(?i)(?<![^%b])(?!%b(?![^%b]))[^%b]+" % (ends, _NUMBER, ends, ends)
        wrong = re.search(no_number, tidy)
        if self._separator != b"," and b"." in tidy:  # a comma is then no decimal mark
            wrong = wrong or re.search(rb"\S*,\S*", tidy)
        if wrong:
            shown = wrong[0][:40].decode(errors="replace")
            raise InputError(f"{self._path} has {shown!r} among its values, which is no number")
        self.is_tidy &= tidy == block
        return tidy

    def _count(self, block: bytes) -> int:
        """Of its words. It also notes numbers that GDAL's 32 bits would change."""
        edges = np.flatnonzero(np.diff(np.frombuffer(b" %b " % block, np.uint8) > 32))
        words = edges.reshape(-1, 2)
        if not self.is_double:
            long = words[words[:, 1] - words[:, 0] > 7]
            self.is_double = _needs_double(block, long, 2**24 if b"." in self._fill else 2**31)
        return len(words)


def _needs_double(block: bytes, spans: np.ndarray, largest_whole: int) -> bool:
    """GDAL takes int32 unless it sees a decimal point, and then float32. Of the long fractions, a
    sample is tried."""
    is_whole = b"." not in block and b"," not in block
    spans = spans[:: 1 if is_whole else len(spans) // 500 + 1].tolist()
    values = np.abs([float(block[start:end].replace(b",", b".")) for start, end in spans])
    if is_whole:
        return b"nan" in block.lower() or bool(((values >= largest_whole) & (values < 1e30)).any())
    return xyz.needs_double(values)

"""A Parquet file put together from the column chunks of others, which are copied as bytes.

The numbers of fields are those of parquet.thrift, in Apache's parquet-format.
"""

import io
import re
import struct
from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from typing import IO, NamedTuple

from geokernels._errors import InputError
from geokernels._files.tables.thrift_structs import (
    DAMAGE,
    List,
    Struct,
    TType,
    encoded,
    read_struct,
)

_SCHEMA, _ROW_GROUPS, _KEYS, _CREATOR, _ORDERS = 2, 4, 5, 6, 7  # FileMetaData
_CHILDREN = 5  # SchemaElement
_CHUNKS, _GROUP_SIZE, _ROWS, _SORTING, _GROUP_START, _GROUP_STORED, _ORDINAL = range(1, 8)
_FILE_OFFSET, _META, _OFFSET_INDEX, _COLUMN_INDEX = 2, 3, 4, 6  # ColumnChunk
_TYPE, _VALUES, _SIZE, _STORED, _PAGES = 1, 5, 6, 7, (9, 10, 11)  # ColumnMetaData
_STATISTICS, _PAGE_COUNTS, _BLOOM, _HISTOGRAMS, _GEO_STATISTICS = 12, 13, 14, 16, 17
_NULLS, _LIMITS, _NANS = 3, {1: max, 2: min, 5: max, 6: min}, 9  # Statistics
_FLOATS = {4: "<f", 5: "<d"}

_MAGIC = b"PAR1"
_COPIED_AT_ONCE = 1 << 18
_MISCOUNTING = re.compile(rb"parquet-mr($| version 1\.([01]\.|2\.[0-8]\b))")
_LONGEST_HEADER = 100
"""Those writers left that of a dictionary out of a chunk's size."""


@contextmanager
def _damage_refused() -> Iterator[None]:
    try:
        yield
    except DAMAGE:
        raise InputError("the Parquet file is damaged, in its footer or an index") from None


class Chunk(NamedTuple):
    footer: "Footer"
    entry: Struct
    """Its ColumnChunk."""
    rows: int

    def at(self, offset: int) -> IO[bytes]:
        self.footer.file.seek(self.footer.start + offset)
        return self.footer.file


class Footer:
    @_damage_refused()
    def __init__(self, file: IO[bytes], start: int = 0) -> None:
        """Of the Parquet file that runs from `start` to the end."""
        self.file, self.start = file, start
        file.seek(-8, io.SEEK_END)
        file.seek(-8 - (size := int.from_bytes(file.read(4), "little")), io.SEEK_END)
        self.fields = read_struct(io.BytesIO(file.read(size)))
        self.groups = [group for group in self.fields[_ROW_GROUPS] if group[_ROWS]]
        self.uncounted = _LONGEST_HEADER * bool(_MISCOUNTING.match(self.fields.get(_CREATOR, b"")))
        """Bytes after a chunk's stated end that may belong to it."""
        self.columns: list[tuple[list[Struct], range]] = []
        """Of each at the top of the schema: its elements, and the numbers of its leaves."""
        elements, leaf = iter(self.fields[_SCHEMA][1:]), 0
        for first in elements:
            own = [first]
            while len(own) <= sum(each.get(_CHILDREN, 0) for each in own):
                own.append(next(elements))
            leaves = sum(_TYPE in each and not each.get(_CHILDREN) for each in own)
            self.columns.append((own, range(leaf, leaf := leaf + leaves)))

    @property
    def sizes(self) -> list[int]:
        """Of the groups, in rows."""
        return [group[_ROWS] for group in self.groups]

    @property
    def has_page_index(self) -> bool:
        return any(_OFFSET_INDEX in chunk for group in self.groups[:1] for chunk in group[_CHUNKS])

    def chunks(self, group: Struct) -> list[Chunk]:
        return [Chunk(self, each, group[_ROWS]) for each in group[_CHUNKS]]


class Splice:
    """Writes the `old` file again, with the columns of a `new` one at these `places`: instead of
    those that are there, or after the last."""

    def __init__(self, file: IO[bytes], old: Footer, new: Footer, places: Sequence[int]) -> None:
        self._file, self._old = file, old
        columns = {place: (old, *column) for place, column in enumerate(old.columns)}
        columns |= {at: (new, *column) for at, column in zip(places, new.columns, strict=True)}
        self._columns = list(columns.values())
        self._leaves = [(footer, leaf) for footer, _, leaves in self._columns for leaf in leaves]
        self._groups: list[Struct] = []
        self._later: dict[int, list[tuple[Struct, bytes]]] = defaultdict(list)
        """Filters and indexes, by the field that gives their offset; with the field's owner."""
        file.write(_MAGIC)

    @_damage_refused()
    def add_group(self, group: Struct, pieces: Sequence[Footer]) -> None:
        """One of the old file's. Its rows of the new columns are in files without dictionaries."""
        old = self._old.chunks(group)
        new = list(zip(*(p.chunks(each) for p in pieces for each in p.groups), strict=True))
        group[_GROUP_START] = start = self._file.tell()
        group[_CHUNKS] = List(
            self._add_chunk([old[leaf]] if footer is self._old else new[leaf])
            for footer, leaf in self._leaves
        )
        group[_GROUP_SIZE] = sum(chunk[_META][_SIZE] for chunk in group[_CHUNKS])
        group[_GROUP_STORED] = self._file.tell() - start
        group.kinds |= {_GROUP_START: TType.I64, _GROUP_STORED: TType.I64}
        group.pop(_ORDINAL, None)  # which only encryption needs
        for count, key in enumerate(group.get(_SORTING, ())):
            if (self._old, key[1]) not in self._leaves:
                del group[_SORTING][count:]
                break
            key[1] = self._leaves.index((self._old, key[1]))
        self._groups.append(group)
        self._write_waiting(_BLOOM)

    def _add_chunk(self, parts: Sequence[Chunk]) -> Struct:
        """The parts' pages, end to end, and the entry that describes them there."""
        first, entry, meta = parts[0], parts[0].entry, parts[0].entry[_META]
        shifts = [self._copy(part) for part in parts]
        meta |= {page: meta[page] + shifts[0] for page in _PAGES if meta.get(page)}
        entry[_FILE_OFFSET] = 0  # as the specification now asks
        if offset := meta.get(_BLOOM):
            header = read_struct(file := first.at(offset))
            self._later[_BLOOM].append((meta, encoded(header) + file.read(header[1])))
        if _COLUMN_INDEX in entry and len(parts) == 1:
            index = first.at(entry[_COLUMN_INDEX]).read(entry[_COLUMN_INDEX + 1])
            self._later[_COLUMN_INDEX].append((entry, index))
        else:
            _remove(entry, _COLUMN_INDEX, _COLUMN_INDEX + 1)
        if _OFFSET_INDEX in entry:
            self._later[_OFFSET_INDEX].append((entry, _offset_index(parts, shifts)))
        for part in parts[1:]:
            _extend(meta, part.entry[_META])
        return entry

    def _copy(self, chunk: Chunk) -> int:
        """Gives how far it has moved."""
        meta = chunk.entry[_META]
        file = chunk.at(start := min(filter(None, map(meta.get, _PAGES))))
        shift = self._file.tell() - start
        for left in range(meta[_STORED] + chunk.footer.uncounted, 0, -_COPIED_AT_ONCE):
            self._file.write(file.read(min(left, _COPIED_AT_ONCE)))
        return shift

    def _write_waiting(self, field: int) -> None:
        for owner, content in self._later.pop(field, ()):
            owner[field] = self._file.tell()
            owner[field + 1], owner.kinds[field + 1] = self._file.write(content), TType.I32

    @_damage_refused()
    def finish(self, keys: dict[bytes, bytes]) -> None:
        """The old file's `created_by` stays, as readers go by it to allow for a writer's faults."""
        file, fields = self._file, self._old.fields
        self._write_waiting(_COLUMN_INDEX)
        self._write_waiting(_OFFSET_INDEX)
        root = fields[_SCHEMA][0]
        root[_CHILDREN] = len(self._columns)
        fields[_SCHEMA] = List([root, *(each for _, own, _ in self._columns for each in own)])
        fields[_ROW_GROUPS] = List(self._groups)
        if fields.get(_ORDERS):
            fields[_ORDERS] = List(footer.fields[_ORDERS][leaf] for footer, leaf in self._leaves)
        fields[_KEYS], fields.kinds[_KEYS] = List(map(_key_value, keys.items())), TType.LIST
        file.write(footer := encoded(fields))
        file.write(len(footer).to_bytes(4, "little") + _MAGIC)


def _remove(fields: Struct, *numbers: int) -> None:
    for number in numbers:
        fields.pop(number, None)


def _key_value(texts: Iterable[bytes]) -> Struct:
    pair = Struct()
    pair.update(enumerate(texts, 1))
    pair.kinds = dict.fromkeys(pair, TType.STRING)
    return pair


def _offset_index(parts: Sequence[Chunk], shifts: Sequence[int]) -> bytes:
    """It lists each page's offset, size and first row; and perhaps, each one's unencoded size."""
    whole, rows = Struct(), 0
    for part, shift in zip(parts, shifts, strict=True):
        index = read_struct(part.at(part.entry[_OFFSET_INDEX]))
        for page in index[1]:
            page[1], page[3] = page[1] + shift, page[3] + rows
        rows += part.rows
        for number in whole:
            index[number][:0] = whole[number]
        whole = index
    return encoded(whole)


def _extend(meta: Struct, more: Struct) -> None:
    """Make a chunk's description cover `more` pages. What cannot be merged is optional."""
    for count in (_VALUES, _SIZE, _STORED):
        meta[count] += more[count]
    _remove(meta, _PAGE_COUNTS, _HISTOGRAMS)
    old, new = meta.pop(_STATISTICS, None), more.get(_STATISTICS)
    if old and new and (form := _FLOATS.get(meta[_TYPE])):
        old.kinds |= new.kinds
        for field in new.keys() & {_NULLS, _NANS}:
            old[field] = old.get(field, 0) + new[field]
        for field in new.keys() & _LIMITS:
            both = (old.get(field, new[field]), new[field])
            old[field] = _LIMITS[field](both, key=lambda value: struct.unpack(form, value))
        meta[_STATISTICS] = old
    old, new = meta.pop(_GEO_STATISTICS, None), more.get(_GEO_STATISTICS)
    if old and new and old.keys() == new.keys() == {1, 2} and old[1].keys() == new[1].keys():
        for field, value in new[1].items():  # the box: xmin, xmax, ymin and so on
            old[1][field] = (min if field % 2 else max)(old[1][field], value)
        old[2][:] = sorted({*old[2], *new[2]})  # the types
        meta[_GEO_STATISTICS] = old

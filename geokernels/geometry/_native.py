"""GeoArrow's native layouts: coordinates, interleaved or separate, under lists and unions."""

from __future__ import annotations

from itertools import pairwise
from typing import Any

import numpy as np

from geokernels._engine.driver import SERIAL_POINTS, workers
from geokernels._engine.threads import map_threads
from geokernels._errors import InputError
from geokernels._extras import require
from geokernels._messages import Cure
from geokernels.geometry import _wkb_loops as codes
from geokernels.geometry._geoarrow import read_wkb, validity
from geokernels.geometry._mover import MOVED, NULL, Epochs, Fates, Mover, epochs_of
from geokernels.geometry._wkb import TYPE_NAMES, Block, Wkb, type_name
from geokernels.geometry._wkb_loops import DEPTHS

pa = require("pyarrow", "io")
pc = require("pyarrow.compute", "io")

KINDS = {name.lower(): code for code, name in enumerate(TYPE_NAMES[: codes.COLLECTION + 1])}
"""By GeoArrow's name. 0 is a union, whose members may be of any kind."""
UNLABELLED = (
    "the column does not say which type of geometry it holds: give it its GeoArrow extension "
    "type, or pass WKB"
)
_DIMENSIONS = ("xy", "xyz", "xym", "xyzm")
_BY_CHILD_NAME = {
    "vertices": codes.LINE,
    "rings": codes.POLYGON,
    "points": codes.MULTIPOINT,
    "linestrings": codes.MULTILINE,
}


def _is_list(kind: Any) -> bool:
    return pa.types.is_list(kind) or pa.types.is_large_list(kind)


def _innermost(kind: Any) -> tuple[Any, int]:
    depth = 0
    while _is_list(kind):
        kind, depth = kind.value_type, depth + 1
    return kind, depth


def _dimensions(kind: Any) -> str:
    """Of a type of coordinates, such as "xyz"."""
    names, types = "", []
    if pa.types.is_struct(kind):
        names, types = "".join(field.name for field in kind), [field.type for field in kind]
    elif pa.types.is_fixed_size_list(kind) and kind.list_size <= 4:
        names = "xym" if kind.value_field.name == "xym" else "xyzm"[: kind.list_size]
        types = [kind.value_type] * kind.list_size
    if names not in _DIMENSIONS or types != [pa.float64()] * len(names):
        raise InputError(f"a column of {kind} holds neither WKB nor GeoArrow's coordinates")
    return names


def kind_of(storage: Any, encoding: str | None) -> int | None:
    """The kind of geometry in a column; None if it has no label and its layout fits two."""
    inner, depth = _innermost(storage)
    if pa.types.is_union(inner) and inner.mode == "dense" and depth < 2:
        return codes.COLLECTION if depth else 0
    _dimensions(inner)
    fitting = [kind for kind, own in DEPTHS.items() if own == depth]
    if not fitting or (encoding and KINDS.get(encoding) not in fitting):
        raise InputError(f"a column of {storage} is not GeoArrow's {encoding or 'geometry'}")
    if encoding:
        return KINDS[encoding]
    named = _BY_CHILD_NAME.get(storage.value_field.name) if depth else None
    return fitting[0] if len(fitting) == 1 else named if named in fitting else None


def _member_kind(kind: int | None) -> int | None:
    """None for the rings and vertices of lines and polygons."""
    return None if kind is None or kind <= codes.POLYGON else (kind - 3) % 4


def _parts(array: Any) -> tuple[np.ndarray, Any]:
    """A list array's offsets from 0, and just the values that they span."""
    offsets = array.offsets.to_numpy() if len(array) else np.zeros(1, np.int32)
    return offsets - offsets[0], array.values[offsets[0] : offsets[-1]]


def _members(union: Any) -> list[tuple[int, np.ndarray, Any]]:
    """For each child of a union: its type code, the rows that it holds, and their values."""
    buffers, end = union.buffers(), union.offset + len(union)
    types = np.frombuffer(buffers[1] or b"", np.int8, end)[union.offset :]
    places = np.frombuffer(buffers[2] or b"", np.int32, end)[union.offset :]
    chosen = [(code, np.flatnonzero(types == code)) for code in union.type.type_codes]
    return [(code, own, union.field(i).take(places[own])) for i, (code, own) in enumerate(chosen)]


def _coordinates(array: Any) -> np.ndarray:
    """A copy, with a row for each dimension."""
    if pa.types.is_struct(array.type):
        return np.array([each.to_numpy(zero_copy_only=False) for each in array.flatten()])
    size = array.type.list_size
    values = array.values[array.offset * size : (array.offset + len(array)) * size]
    return values.to_numpy(zero_copy_only=False).reshape(-1, size).T.copy()


def _nulls(present: np.ndarray) -> Any:
    return None if present.all() else pa.array(~present)


def _as_array(coordinates: np.ndarray, kind: Any, mask: Any = None) -> Any:
    if pa.types.is_struct(kind):
        children = [pa.array(each) for each in coordinates]
        return pa.StructArray.from_arrays(children, fields=list(kind), mask=mask)
    return pa.FixedSizeListArray.from_arrays(pa.array(coordinates.T.ravel()), type=kind, mask=mask)


def _as_list(offsets: np.ndarray, values: Any, kind: Any, mask: Any = None) -> Any:
    lists = pa.LargeListArray if pa.types.is_large_list(kind) else pa.ListArray
    return lists.from_arrays(offsets, values, type=kind, mask=mask)


def _move_vertices(
    array: Any, bounds: np.ndarray | None, mover: Mover, epochs: Epochs
) -> tuple[Any, np.ndarray]:
    """The new array, and which geometries are to be reshaped. They start at `bounds` in it."""
    present = validity(array)
    if _is_list(array.type):
        offsets, values = _parts(array)
        inner = offsets if bounds is None else offsets[bounds]
        values, suspects = _move_vertices(values, inner, mover, epochs)
        return _as_list(offsets, values, array.type, _nulls(present)), suspects
    coordinates = _coordinates(array)
    vertices = coordinates[: 3 if "z" in _dimensions(array.type) else 2]
    if is_points := bounds is None:
        vertices[:, ~present] = np.nan
        is_empty = np.isnan(vertices[:2]).all(axis=0)
    starts = np.arange(len(array) + 1) if bounds is None else bounds.astype(np.int64)
    suspects = np.zeros(len(starts) - 1, bool)

    def work(span: tuple[int, int]) -> None:
        own, rows = starts[span[0] : span[1] + 1], slice(*span)
        part, numbers = vertices[:, own[0] : own[-1]], np.arange(len(own) - 1)
        found = mover.move_runs(part, np.diff(own), numbers, epochs_of(epochs, rows))
        suspects[rows][found] = True

    cuts = np.searchsorted(starts, range(0, len(array), SERIAL_POINTS)).tolist()
    map_threads(work, list(pairwise(sorted({*cuts, len(suspects)}))), workers(mover.threads))
    if is_points:
        suspects &= ~is_empty
    return _as_array(coordinates, array.type, _nulls(present)), suspects


def _from_wkb(column: Wkb, kind: int, storage: Any) -> Any:
    """Geometries of that kind, or the parts of one, as an array of this type."""
    block = Block(column)
    inner, _ = _innermost(storage)
    names, rows, counts = _dimensions(inner), block.run_rows, block.run_counts
    coordinates = np.full((len(names), counts.sum()), np.nan)
    vertices = block.vertices()
    coordinates[: len(vertices)] = vertices
    if "m" in names:
        coordinates[-1] = block.m_values()
    if kind == codes.POINT:
        points = np.full((len(names), len(column)), np.nan)
        points[:, rows] = coordinates
        return _as_array(points, storage)
    levels = [np.append(0, np.cumsum(counts))] if kind != codes.MULTIPOINT else []
    if kind == codes.MULTIPOLYGON:
        shells = np.flatnonzero(block.run_forms & codes.IS_SHELL)
        levels, rows = [*levels, np.append(shells, len(rows))], rows[shells]
    by_row = np.searchsorted(rows, np.arange(len(column) + 1))
    levels = [levels[0][by_row]] if kind == codes.LINE else [*levels, by_row]

    def nested(own: Any, depth: int) -> Any:
        if not _is_list(own):
            return _as_array(coordinates, own)
        return _as_list(levels[depth], nested(own.value_type, depth - 1), own)

    return nested(storage, len(levels) - 1)


def as_multi(array: Any) -> Any:
    """Lines or polygons in their multi-part form."""
    name = "linestrings" if _innermost(array.type)[1] == 1 else "polygons"
    has_part = (present := validity(array)) & (np.diff(_parts(array)[0]) > 0)
    storage = pa.list_(pa.field(name, array.type, nullable=False))
    offsets = np.append(0, np.cumsum(has_part))
    return _as_list(offsets, array.filter(has_part), storage, _nulls(present))


def encoding_of(storage: Any, given: Any) -> Any:
    """Of what `move` has made of an array in the `given` encoding."""
    is_split = given in ("linestring", "polygon") and _innermost(storage)[1] > DEPTHS[KINDS[given]]
    return f"multi{given}" if is_split else given


def _with_rows(array: Any, rows: np.ndarray, new: Any, fates: Fates) -> Any:
    """Nothing is left under a null, as some readers build that, and stumble over its NaN."""
    order = np.arange(len(array))
    order[rows] = len(array) + np.arange(len(rows))
    mask = (fates == NULL) | ~validity(array)
    return pa.concat_arrays([array, new]).take(pa.array(order, mask=mask))


def _move_one_kind(
    array: Any, kind: int | None, mover: Mover, epochs: Epochs
) -> tuple[Any, Fates, np.ndarray]:
    """Also which rows have been cut into parts; if any, all are of the multi-part type."""
    moved, suspects = _move_vertices(array, None, mover, epochs)
    fates, is_split = np.zeros(len(array), np.int8), np.zeros(len(array), bool)
    if not len(rows := np.flatnonzero(suspects & validity(array))):
        return moved, fates, is_split
    own = kind or _innermost(array.type)[1] + 1
    given = read_wkb(as_wkb(array.take(rows), own))
    column, fates[rows] = mover.reshaped(given, epochs_of(epochs, rows))
    changed = np.flatnonzero((fates[rows] != MOVED) & (fates[rows] != NULL))
    if kind is None and len(changed):
        raise InputError(UNLABELLED, Cure(", or {vertices_only}", vertices_only=True))
    column, rows = column.taken(changed), rows[changed]
    is_split[rows] = Block(column).types % 1000 != own
    if is_split.any():
        moved, own = as_multi(moved), own + 3
    return _with_rows(moved, rows, _from_wkb(column, own, moved.type), fates), fates, is_split


def _move_union(array: Any, mover: Mover, epochs: Epochs) -> tuple[Any, Fates]:
    """A line or a polygon that is cut goes to the child of the multi-part type."""
    fields = dict(zip(array.type.type_codes, array.type, strict=True))
    fates = np.zeros(len(array), np.int8)
    held: dict[int, list[tuple[np.ndarray, Any]]] = {code: [] for code in fields}
    for code, rows, values in _members(array):
        kind, own = code % 10, epochs_of(epochs, rows)
        if kind == codes.COLLECTION:
            child, fates[rows] = move(values, kind, mover, own)
            fields[code] = fields[code].with_type(child.type)
        else:
            child, fates[rows], is_split = _move_one_kind(values, kind, mover, own)
            if is_split.any():
                name = type_name(code // 10 * 1000 + kind + 3)
                fields.setdefault(code + 3, pa.field(name, child.type))
                split = child.filter(is_split).cast(fields[code + 3].type)
                held.setdefault(code + 3, []).append((rows[is_split], split))
                rest = read_wkb(as_wkb(child.filter(~is_split), kind + 3))
                child, rows = _from_wkb(rest, kind, values.type), rows[~is_split]
                child = child.take(pa.array(np.arange(len(rows)), mask=~rest.present))
        held[code].append((rows, child))
    types, places = np.zeros(len(array), np.int8), np.zeros(len(array), np.int32)
    children = []
    for code in fields:
        rows = np.concatenate([rows for rows, _ in held[code]])
        order = np.argsort(rows)
        types[rows], places[rows[order]] = code, np.arange(len(rows))
        child = pa.concat_arrays([child for _, child in held[code]])
        children.append(child.take(order) if len(held[code]) > 1 else child)
    storage = pa.dense_union(list(fields.values()), list(fields))
    buffers = [None, pa.py_buffer(types), pa.py_buffer(places)]
    return pa.Array.from_buffers(storage, len(array), buffers, children=children), fates


def move(array: Any, kind: int | None, mover: Mover, epochs: Epochs) -> tuple[Any, Fates]:
    """The new array. It is of the multi-part type, if a line or a polygon has been cut."""
    if pa.types.is_union(array.type):
        return _move_union(array, mover, epochs)
    if kind != codes.COLLECTION:
        return _move_one_kind(array, kind, mover, epochs)[:2]
    (offsets, members), present = _parts(array), validity(array)
    owners, fates = (
        np.repeat(np.arange(len(array)), np.diff(offsets)),
        np.zeros(len(array), np.int8),
    )
    members, own = _move_union(members, mover, epochs_of(epochs, owners))
    np.maximum.at(fates, owners, own * present[owners])
    lists = pa.large_list if pa.types.is_large_list(array.type) else pa.list_
    storage = lists(array.type.value_field.with_type(members.type))
    moved = _as_list(offsets, members, storage, _nulls(present))
    return _with_rows(moved, owners[:0], moved[:0], fates) if NULL in fates else moved, fates


def _fixed(rows: np.ndarray) -> Any:
    """The bytes of each row of a matrix, as a binary array."""
    size = rows.shape[1] * rows.itemsize
    buffers = np.arange(len(rows) + 1) * size, np.ascontiguousarray(rows).ravel()
    return pa.Array.from_buffers(pa.large_binary(), len(rows), [None, *map(pa.py_buffer, buffers)])


def points_as_wkb(coordinates: np.ndarray, present: np.ndarray) -> Any:
    """From rows of x, y and perhaps z."""
    code = codes.POINT + 1000 * (len(coordinates) - 2)
    return _with_header(_fixed(coordinates.T.astype("<f8")), code, present)


def _joined(*parts: Any) -> Any:
    return pc.binary_join_element_wise(*parts, pa.scalar(b"", pa.large_binary()))


def _with_header(body: Any, code: int, present: np.ndarray) -> Any:
    whole = _joined(pa.scalar(b"\1" + code.to_bytes(4, "little"), pa.large_binary()), body)
    return whole if present.all() else pc.if_else(present, whole, None)


def as_wkb(array: Any, kind: int | None) -> Any:
    """A large binary array; for `kind` None, of WKB's rings or vertices, which have no header."""
    if pa.types.is_union(array.type):
        members = _members(array)
        values = pa.concat_arrays([as_wkb(values, code % 10) for code, _, values in members])
        return values.take(np.argsort(np.concatenate([rows for _, rows, _ in members])))
    if _is_list(array.type):
        offsets, values = _parts(array)
        parts = pa.LargeListArray.from_arrays(offsets, as_wkb(values, _member_kind(kind)))
        counts = _fixed(np.diff(offsets).astype("<u4")[:, None])
        body = _joined(counts, pc.binary_join(parts, pa.scalar(b"", pa.large_binary())))
    else:
        body = _fixed(_coordinates(array).T.astype("<f8"))
    if kind is None:
        return body
    inner, _ = _innermost(array.type)
    if pa.types.is_union(inner):
        thousands = inner.type_codes[0] // 10
    else:
        thousands = _DIMENSIONS.index(_dimensions(inner))
    return _with_header(body, kind + 1000 * thousands, validity(array))


def wkb_as_multi(array: Any) -> Any:
    """A large binary array of points, lines or polygons, some multi-part, with all of them so."""
    types = Block(read_wkb(array)).types
    is_single = (types > 0) & (types % 1000 <= codes.POLYGON)
    one_part = _joined(pa.scalar((1).to_bytes(4, "little"), pa.large_binary()), array)
    code = int(types[is_single].max(initial=0)) + 3
    return pc.if_else(is_single, _with_header(one_part, code, is_single), array)

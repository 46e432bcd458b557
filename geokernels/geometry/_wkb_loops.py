"""Compiled loops over well-known binary (WKB), ISO or extended, in either byte order.

`scan` alone interprets the bytes, and trusts none of them. It lists the *runs*: the stretches of
vertices of a point, a line or a ring. The other loops go only where that list leads. Each stretch
of a curve is listed as a line, even in a ring. Code that builds a geometry anew asks for the
*nodes* too: every geometry, member and ring, in the order of the bytes.
"""

import numpy as np

from geokernels._engine.jit import compiled, inlined
from geokernels._limits import DEEPEST_GEOMETRY

POINT, LINE, POLYGON, MULTIPOINT, MULTILINE, MULTIPOLYGON, COLLECTION = range(1, 8)
ARCS, COMPOUND, CURVE_POLYGON, MULTICURVE, MULTISURFACE = range(8, 13)
POLYHEDRAL, TIN, TRIANGLE = range(15, 18)
RING = 0
"""The kind of node that a plain polygon's ring is. It has no header."""

DEPTHS = {POINT: 0, LINE: 1, POLYGON: 2, MULTIPOINT: 1, MULTILINE: 2, MULTIPOLYGON: 3}
"""How many lists lie around a vertex, in GeoJSON and GeoArrow."""

# The columns of the list of runs, and the bits of a run's form.
ROW, START, COUNT, FORM = range(4)
BIG_ENDIAN, HAS_Z, HAS_M, IS_LINE, IS_SHELL, IS_HOLE, IS_ARCS = 1, 2, 4, 8, 16, 32, 64

# The further columns of the list of nodes. A node's START is after its header and its count.
HEADER, KIND, PARENT = range(4, 7)

# What `scan` finds wrong.
SOUND, CUT_SHORT, BYTE_ORDER, UNKNOWN_TYPE, WRONG_MEMBER, TOO_DEEP, LEFT_OVER = range(7)
BROKEN_ARC, MIXED_AXES = range(7, 9)

SMALLEST_RUN, SMALLEST_WITH_SRID = 20, 13
"""In bytes. They bound the lengths of the lists that `scan` fills."""

EXTENDED_Z, EXTENDED_M, EXTENDED_SRID = 1 << 31, 1 << 30, 1 << 29
_INFINITY, _NAN = 0x7FF0 << 48, 0x7FF8 << 48


@inlined
def _reversed(bits: int, size: int) -> int:
    turned = 0
    for byte in range(size):
        turned = turned << 8 | (bits >> 8 * byte) & 0xFF
    return turned


@inlined
def _read(data: np.ndarray, at: int, size: int, big_endian: int) -> int:
    """The compiler makes one unaligned load of this."""
    bits = 0
    for byte in range(size):
        bits |= int(np.int64(data[np.uint64(at) + np.uint64(byte)])) << 8 * byte
    return _reversed(bits, size) if big_endian else bits


@inlined
def _write(data: np.ndarray, at: int, size: int, big_endian: int, bits: int) -> None:
    bits = _reversed(bits, size) if big_endian else bits
    for byte in range(size):
        data[np.uint64(at) + np.uint64(byte)] = (bits >> 8 * byte) & 0xFF


@inlined
def _is_nan(bits: int) -> bool:
    return bits & 0x7FFF_FFFF_FFFF_FFFF > _INFINITY


@inlined
def _vertex_size(form: int) -> int:
    return 16 + (8 if form & HAS_Z else 0) + (8 if form & HAS_M else 0)


@inlined
def _kind_and_form(code: int) -> tuple[int, int]:
    """ISO adds 1000 for z and 2000 for m; the extended form sets high bits."""
    thousands, kind = divmod(code & (EXTENDED_SRID - 1), 1000)
    form = HAS_Z if code & EXTENDED_Z or thousands & 1 else 0
    form |= HAS_M if code & EXTENDED_M or thousands & 2 else 0
    return (kind if thousands < 4 else 0), form


@inlined
def _member_kinds(kind: int) -> int:
    """A bit for each kind of geometry that this one may hold."""
    if kind < COLLECTION:
        return 1 << kind - 3
    if kind == COLLECTION:
        return -1
    if kind <= MULTICURVE:
        return 1 << LINE | 1 << ARCS | (0 if kind == COMPOUND else 1 << COMPOUND)
    if kind == MULTISURFACE:
        return 1 << POLYGON | 1 << CURVE_POLYGON
    return 1 << (TRIANGLE if kind == TIN else POLYGON)


@inlined
def _list_node(nodes: np.ndarray, node: int, entries: tuple[int, ...]) -> None:
    for column in range(len(entries)):
        nodes[node, column] = entries[column]


@compiled
def scan(
    data: np.ndarray,
    offsets: np.ndarray,
    present: np.ndarray,
    runs: np.ndarray,
    srids: np.ndarray,
    types: np.ndarray,
    curved: np.ndarray,
    nodes: np.ndarray | None,
) -> tuple[int, int, int, int, int, int]:
    """List the runs, each SRID's place, byte order and value, each row's ISO type, the rows that
    hold a type beyond the plain seven, and the nodes if there is an array for them.

    Gives the fault, its row and its type code, and how many runs, SRIDs and nodes there are.
    """
    members_left, member_kinds, parents, axes = np.empty((4, DEEPEST_GEOMETRY + 1), np.int64)
    parents[0] = COLLECTION
    listed = labelled = node = 0
    for row in range(len(present)):
        types[row] = 0
        if not present[row]:
            continue
        at, end = offsets[row], offsets[row + 1]
        depth, members_left[0] = 0, 1
        while depth >= 0:
            if members_left[depth] == 0:
                depth -= 1
                continue
            members_left[depth] -= 1
            if end - at < 9:  # no geometry is shorter
                return CUT_SHORT, row, 0, 0, 0, 0
            if data[at] > 1:
                return BYTE_ORDER, row, 0, 0, 0, 0
            big_endian = BIG_ENDIAN if data[at] == 0 else 0
            code, header, parent = _read(data, at + 1, 4, big_endian), at, parents[depth]
            kind, form = _kind_and_form(code)
            if not POINT <= kind <= COLLECTION:
                if not (ARCS <= kind <= MULTISURFACE or POLYHEDRAL <= kind <= TRIANGLE):
                    return UNKNOWN_TYPE, row, code, 0, 0, 0
                curved[row] = True
            if depth == 0:
                types[row] = kind + 1000 * (form // HAS_Z)
            elif not member_kinds[depth] >> kind & 1:
                return WRONG_MEMBER, row, code, 0, 0, 0
            elif COMPOUND <= parent <= CURVE_POLYGON and form != axes[depth]:
                return MIXED_AXES, row, code, 0, 0, 0
            form, size, at = form | big_endian, _vertex_size(form), at + 5
            if code & EXTENDED_SRID:
                if end - at < 8:
                    return CUT_SHORT, row, code, 0, 0, 0
                srids[labelled, 0], srids[labelled, 1] = at, big_endian
                srids[labelled, 2] = _read(data, at, 4, big_endian)
                labelled, at = labelled + 1, at + 4

            parts, has_parts = 1, kind >= POLYGON and kind != ARCS
            if has_parts:
                parts, at = _read(data, at, 4, big_endian), at + 4
                if nodes is not None:
                    _list_node(nodes, node, (row, at, parts, form, header, kind, parent))
                node += 1
            if has_parts and kind != POLYGON and kind != TRIANGLE:
                if depth == DEEPEST_GEOMETRY:
                    return TOO_DEEP, row, code, 0, 0, 0
                depth += 1
                members_left[depth], member_kinds[depth] = parts, _member_kinds(kind)
                parents[depth], axes[depth] = kind, form & (HAS_Z | HAS_M)
                continue
            for part in range(parts):
                count, role = 1, 0
                if kind != POINT:
                    if end - at < 4:
                        return CUT_SHORT, row, code, 0, 0, 0
                    count, at = _read(data, at, 4, big_endian), at + 4
                    role = IS_LINE if not has_parts else IS_HOLE if part else IS_SHELL
                    if kind == ARCS:
                        if count == 1 or (count > 0 and count % 2 == 0):
                            return BROKEN_ARC, row, code, 0, 0, 0
                        role |= IS_ARCS
                if end - at < count * size:
                    return CUT_SHORT, row, code, 0, 0, 0
                if nodes is not None:
                    own, outer = (RING, kind) if has_parts else (kind, parent)
                    _list_node(nodes, node, (row, at, count, form, header, own, outer))
                node += 1
                is_empty = count == 0 or (
                    kind == POINT
                    and _is_nan(_read(data, at, 8, big_endian))
                    and _is_nan(_read(data, at + 8, 8, big_endian))
                )
                if not is_empty:
                    runs[ROW, listed], runs[START, listed] = row, at
                    runs[COUNT, listed], runs[FORM, listed] = count, form | role
                    listed += 1
                at += count * size
        if at != end:
            return LEFT_OVER, row, 0, 0, 0, 0
    return SOUND, 0, 0, listed, labelled, node


@compiled
def gather(data: np.ndarray, runs: np.ndarray, listed: int, bits: np.ndarray) -> None:
    """Copy the vertices to the rows of `bits`: x, y, and perhaps z, which is NaN where absent."""
    done = 0
    for run in range(listed):
        at, form = runs[START, run], runs[FORM, run]
        big_endian, size = form & BIG_ENDIAN, _vertex_size(form)
        for _ in range(runs[COUNT, run]):
            vertex = np.uint64(done)
            bits[0, vertex] = _read(data, at, 8, big_endian)
            bits[1, vertex] = _read(data, at + 8, 8, big_endian)
            if len(bits) == 3:
                bits[2, vertex] = _read(data, at + 16, 8, big_endian) if form & HAS_Z else _NAN
            done, at = done + 1, at + size


@compiled
def scatter(data: np.ndarray, runs: np.ndarray, listed: int, bits: np.ndarray) -> None:
    """The reverse of `gather`."""
    done = 0
    for run in range(listed):
        at, form = runs[START, run], runs[FORM, run]
        big_endian, size = form & BIG_ENDIAN, _vertex_size(form)
        for _ in range(runs[COUNT, run]):
            vertex = np.uint64(done)
            _write(data, at, 8, big_endian, bits[0, vertex])
            _write(data, at + 8, 8, big_endian, bits[1, vertex])
            if form & HAS_Z:
                _write(data, at + 16, 8, big_endian, bits[2, vertex])
            done, at = done + 1, at + size


@compiled
def write_srids(data: np.ndarray, srids: np.ndarray, srid: int) -> None:
    for label in range(len(srids)):
        _write(data, srids[label, 0], 4, srids[label, 1], srid)


@inlined
def _read_float(data: np.ndarray, at: int, big_endian: int) -> float:
    return float(np.int64(_read(data, at, 8, big_endian)).view(np.float64))


@inlined
def _between(before: float, after: float, piece: int, pieces: int) -> float:
    if after < before:  # for the same bits in both directions
        before, after, piece = after, before, pieces - piece
    return before + (after - before) * (piece / pieces)


@inlined
def _plain_kind(kind: int) -> int:
    if kind <= COLLECTION:
        return kind
    if kind <= COMPOUND:
        return LINE
    if kind in (CURVE_POLYGON, TRIANGLE):
        return POLYGON
    return MULTILINE if kind == MULTICURVE else MULTIPOLYGON


@compiled
def subdivide(
    data: np.ndarray,
    nodes: np.ndarray,
    pieces: np.ndarray,
    added: np.ndarray,
    as_plain: bool,
    new: np.ndarray,
    ends: np.ndarray,
) -> None:
    """Write the geometries to `new`, and where each row `ends`, with their edges in `pieces`.

    `pieces` has a number for the edge that arrives at each vertex. `added` has the x and y of the
    vertices between; their z and m change evenly. `as_plain` turns all types into the plain seven.
    """
    at = vertex = taken = order = count_at = written = 0
    for node in range(len(nodes)):
        start, count, form = nodes[node, START], nodes[node, COUNT], nodes[node, FORM]
        header, kind, parent = nodes[node, HEADER], nodes[node, KIND], nodes[node, PARENT]
        old_order, size = form & BIG_ENDIAN, _vertex_size(form)
        if kind != RING and not (as_plain and COMPOUND <= parent <= CURVE_POLYGON):
            order, length = old_order, start - header - (0 if kind == POINT else 4)
            for byte in range(length):
                new[at + byte] = data[header + byte]
            if as_plain:
                code = _read(data, header + 1, 4, order)
                _write(new, at + 1, 4, order, code - kind + _plain_kind(kind))
            at += length
        is_joined = as_plain and parent == COMPOUND
        if kind != POINT and not is_joined:
            _write(new, at, 4, order, 0 if as_plain and kind == COMPOUND else count)
            count_at, written, at = at, 0, at + 4
        if kind == POINT and (
            _is_nan(_read(data, start, 8, order)) and _is_nan(_read(data, start + 8, 8, order))
        ):
            for byte in range(size):
                new[at + byte] = data[start + byte]
            at += size
        elif kind <= LINE or kind == ARCS:
            for place in range(start, start + count * size, size):
                for piece in range(1, pieces[vertex]):
                    for axis in range(size // 8):
                        if axis < 2:
                            value = added[axis, taken]
                        else:
                            before = _read_float(data, place - size + 8 * axis, old_order)
                            after = _read_float(data, place + 8 * axis, old_order)
                            value = _between(before, after, piece, pieces[vertex])
                        _write(new, at + 8 * axis, 8, order, np.float64(value).view(np.int64))
                    at, taken, written = at + size, taken + 1, written + 1
                is_repeated = is_joined and place == start and written > 0
                for byte in range(0, size, 8):
                    bits = _read(data, place + byte, 8, old_order)
                    _write(new, at + byte, 8, order, bits)
                    is_repeated = is_repeated and bits == _read(new, at - size + byte, 8, order)
                if not is_repeated:
                    at, written = at + size, written + 1
                vertex += 1
            if kind != POINT:
                _write(new, count_at, 4, order, written)
        ends[nodes[node, ROW]] = at


@compiled
def envelop(runs: np.ndarray, listed: int, vertices: np.ndarray, boxes: np.ndarray) -> bool:
    """Widen `boxes[low or high, axis, row]`, NaN at first, around each row's vertices.

    Gives whether all shells run counterclockwise, and all holes clockwise.
    """
    first, oriented = 0, True
    for run in range(listed):
        row, last = runs[ROW, run], first + runs[COUNT, run]
        for axis in range(len(vertices)):
            low, high = boxes[0, axis, row], boxes[1, axis, row]
            for vertex in range(first, last):
                value = vertices[axis, vertex]
                low = value if value < low or low != low else low
                high = value if value > high or high != high else high
            boxes[0, axis, row], boxes[1, axis, row] = low, high
        if oriented and runs[FORM, run] & (IS_SHELL | IS_HOLE):
            twice_area, x0, y0 = 0.0, vertices[0, first], vertices[1, first]
            for vertex in range(first + 1, last - 1):
                twice_area += (vertices[0, vertex] - x0) * (vertices[1, vertex + 1] - y0)
                twice_area -= (vertices[1, vertex] - y0) * (vertices[0, vertex + 1] - x0)
            oriented = twice_area >= 0 if runs[FORM, run] & IS_SHELL else twice_area <= 0
        first = last
    return oriented

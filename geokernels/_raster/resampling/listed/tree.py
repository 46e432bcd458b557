"""A k-d tree of points on the unit sphere. One sort by Morton's code makes all its splits."""

from typing import Any, NamedTuple

import numpy as np

from geokernels._engine.jit import borrowing, compiled, inlined

_LEAF = 16
DEPTH = 128
NOWHERE = 0.0, 0.0, 0.0


class Tree(NamedTuple):
    points: np.ndarray
    """In the tree's order, each moved a little: so no four lie on a circle, and none is as near
    as another."""
    cells: np.ndarray
    """The number that each point had."""
    nodes: np.ndarray
    """The first point, the one after the last, the first of two children or 0, their axis, and the
    nearest node above whose box holds no other points than its own."""
    boxes: np.ndarray
    """The least and the greatest x, y and z."""
    jitter: float

    @classmethod
    def of(cls, points: np.ndarray) -> "Tree":
        """From (xyz, point), with NaN for those to leave out."""
        low, high = np.fmin.reduce(points, axis=1), np.fmax.reduce(points, axis=1)
        side, bits = float((high - low).max()) + 1e-12, points.shape[1].bit_length()
        keys = _keys(points, low, (2 ** min((63 - bits) // 3, 21) - 1) / side, bits)
        keys.sort()
        jitter = 1e-6 * side / keys.size**0.5
        points, cells, nodes, boxes = _built(points, keys, bits, jitter)
        return cls(points, cells, nodes, boxes, jitter)


@inlined
def _spread(n: int) -> int:
    """With two zeros before each bit."""
    n = (n | n << 32) & 0x1F00000000FFFF
    n = (n | n << 16) & 0x1F0000FF0000FF
    n = (n | n << 8) & 0x100F00F00F00F00F
    n = (n | n << 4) & 0x10C30C30C30C30C3
    return (n | n << 2) & 0x1249249249249249


@compiled
def _keys(points: Any, low: Any, scale: float, bits: int) -> Any:
    keys, count = np.empty(points.shape[1], np.int64), 0
    for i in range(keys.size):
        if not np.isnan(points[0, i] + points[2, i]):
            code = 0
            for axis in range(3):
                code |= _spread(int((points[axis, i] - low[axis]) * scale)) << axis
            keys[count] = code << bits | i
            count += 1
    return keys[:count]


@inlined
def shake(cell: int, axis: int) -> float:
    """From -0.5 to 0.5, as if by chance."""
    mixed = (3 * cell + axis + 1) * 0x2545F4914F6CDD1D
    return ((mixed ^ mixed >> 29) * 0x2545F4914F6CDD1D >> 40 & 0xFFFF) / 0xFFFF - 0.5


@compiled
def _built(given: Any, keys: Any, bits: int, jitter: float) -> Any:
    points, cells = np.empty((keys.size, 3)), np.empty(keys.size, np.int32)
    for i in range(keys.size):
        cells[i] = cell = keys[i] & (1 << bits) - 1
        x = given[0, cell] + jitter * shake(cell, 0)
        y = given[1, cell] + jitter * shake(cell, 1)
        z = given[2, cell] + jitter * shake(cell, 2)
        scale = 1 / np.sqrt(x * x + y * y + z * z)
        points[i, 0], points[i, 1], points[i, 2] = x * scale, y * scale, z * scale
    nodes = np.empty((2 * keys.size, 5), np.int32)  # most is never touched
    count, node = 1, 0
    nodes[0, 0], nodes[0, 1], nodes[0, 4] = 0, keys.size, 0
    while node < count:
        first, stop = nodes[node, 0], nodes[node, 1]
        nodes[node, 2] = 0
        if stop - first > _LEAF:
            bit, differ = 0, keys[first] ^ keys[stop - 1]
            while differ >> bit > 1:
                bit += 1
            middle = first + np.searchsorted(keys[first:stop], keys[stop - 1] >> bit << bit)
            nodes[node, 2], nodes[node, 3] = count, (bit - bits) % 3
            nodes[count, 0], nodes[count, 1] = first, middle
            nodes[count + 1, 0], nodes[count + 1, 1] = middle, stop
            nodes[count, 4] = nodes[count + 1, 4] = node if bit >= bits else nodes[node, 4]
            count += 2
        node += 1
    boxes = np.empty((count, 6))
    for node in range(count - 1, -1, -1):
        child = np.int64(nodes[node, 2])
        for axis in range(3):
            low, high = np.inf, -np.inf
            if child:
                low = min(boxes[child, axis], boxes[child + 1, axis])
                high = max(boxes[child, 3 + axis], boxes[child + 1, 3 + axis])
            else:
                for i in range(nodes[node, 0], nodes[node, 1]):
                    low, high = min(low, points[i, axis]), max(high, points[i, axis])
            boxes[node, axis], boxes[node, 3 + axis] = low, high
    return points, cells, nodes[:count].copy(), boxes


@borrowing
def nearest(tree: Any, stack: Any, p: Any, least: float, most: float, line: Any) -> Any:
    """The point that is nearest to p, or -1, and its squared distance, which lies between `least`
    and `most`. With a unit vector for a `line`, only one that is over 40 degrees off it counts.
    The `stack` ends with a node above the last find, from which the next search climbs."""
    points, nodes, boxes, found, waiting = tree.points, tree.nodes, tree.boxes, -1, 1
    start, reach = np.int64(stack[DEPTH - 1]), np.sqrt(most) + 4 * tree.jitter
    while start:
        room = np.inf
        for axis in range(3):
            room = min(room, p[axis] - boxes[start, axis], boxes[start, 3 + axis] - p[axis])
        if room > reach:
            break
        start = np.int64(nodes[start, 4])
    stack[0] = start
    while waiting:
        waiting -= 1
        node, apart = stack[waiting], 0.0
        for axis in range(3):
            apart += max(boxes[node, axis] - p[axis], p[axis] - boxes[node, 3 + axis], 0.0) ** 2
        if apart >= most:
            continue
        while nodes[node, 2]:
            child, axis = np.int64(nodes[node, 2]), nodes[node, 3]
            along = p[0] if axis == 0 else p[1] if axis == 1 else p[2]
            low, high = along - boxes[child, 3 + axis], boxes[child + 1, axis] - along
            is_high = high < low
            node, stack[waiting] = child + is_high, child + 1 - is_high
            waiting += max(low, high, 0.0) ** 2 < most
        for i in range(np.uint64(nodes[node, 0]), np.uint64(nodes[node, 1])):
            x, y, z = points[i, 0] - p[0], points[i, 1] - p[1], points[i, 2] - p[2]
            apart = x * x + y * y + z * z
            if least < apart < most and (x * line[0] + y * line[1] + z * line[2]) ** 2 <= (
                0.587 * apart
            ):
                found, most, stack[DEPTH - 1] = int(np.int64(i)), apart, nodes[node, 4]
    return found, most

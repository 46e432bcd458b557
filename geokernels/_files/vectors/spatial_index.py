"""A GeoPackage's R-tree, packed by Sort-Tile-Recursive (Leutenegger, Lopez and Edgington, 1997).

GDAL inserts the rows one by one and holds the whole tree in memory. Here the leaves of each run of
rows go to a scratch database as they come, in the three tables that SQLite keeps an R-tree in.
"""

import math
from concurrent.futures import Future, ThreadPoolExecutor
from pathlib import Path
from typing import Any

import numpy as np

from geokernels._extras import require
from geokernels._files.arrow_stream import rounded_outward
from geokernels._files.vectors.geopackage import connect

pa = require("pyarrow", "vector")
pc = require("pyarrow.compute", "vector")

_RUN = 1 << 18
_FANOUT, _ROOT = 51, 1
_CELL = np.dtype([("id", ">i8"), ("box", ">f4", 4)])
_NODE = np.dtype([("depth", ">u2"), ("count", ">u2"), ("cells", _CELL, _FANOUT)])
TABLES = ("node", "parent", "rowid")
_Entries = tuple[np.ndarray, np.ndarray]
"""Ids, and a row each for the least x, the greatest x, the least y and the greatest y."""


def _tiled(boxes: np.ndarray) -> np.ndarray:
    """An order: in strips of whole nodes from west to east, and in each from south to north."""
    order, y = np.argsort(boxes[0] + boxes[1]), boxes[2] + boxes[3]
    size = _FANOUT * max(math.isqrt(len(order) // _FANOUT), 1)
    strips = np.pad(y[order], (0, -len(order) % size), constant_values=np.nan).reshape(-1, size)
    places = (np.argsort(strips) + size * np.arange(len(strips))[:, None]).ravel()
    return order[places[: len(order)]]


def _json(keys: np.ndarray, values: np.ndarray) -> str:
    """SQLite takes an object in one call; rows would each need Python."""
    key, value = (pa.array(each).cast(pa.string()) for each in (keys, values))
    members = pc.binary_join_element_wise(',"', key, '":', value, "")
    _, offsets, text = members.buffers()
    return f"{{{text[1 : np.frombuffer(offsets, np.int32)[len(keys)]].to_pybytes().decode()}}}"


class SpatialIndex:
    def __init__(self, path: Path) -> None:
        self.path, self._database = path, connect(path, "rwc")
        self._database.executescript(
            "PRAGMA synchronous = OFF; PRAGMA journal_mode = OFF;"
            "CREATE TABLE node (nodeno INTEGER PRIMARY KEY, data);"
            "CREATE TABLE parent (nodeno INTEGER PRIMARY KEY, parentnode);"
            "CREATE TABLE rowid (rowid INTEGER PRIMARY KEY, nodeno);"
        )
        self._rows, self._next_node = 0, _ROOT + 1
        self._waiting: list[_Entries] = []
        self._leaves: list[Future[_Entries]] = []
        self._packer = ThreadPoolExecutor(1, "geokernels")

    def close(self) -> None:
        self._packer.shutdown()
        self._database.close()
        self.path.unlink()

    def add(self, boxes: np.ndarray, ids: Any = None) -> None:
        """An `Outline`'s. Without ids, the rows count from 1."""
        counted = np.arange(self._rows + 1, self._rows + 1 + boxes.shape[2])
        self._rows += len(counted)
        sides = [rounded_outward(boxes[s, axis], s, np.float32) for axis in (0, 1) for s in (0, 1)]
        is_placed = ~np.isnan(sides[0] + sides[2])
        ids = counted if ids is None else np.asarray(ids, np.int64)
        self._waiting.append((ids[is_placed], np.compress(is_placed, sides, axis=1)))
        if sum(len(each) for each, _ in self._waiting) >= _RUN:
            for earlier in self._leaves[-1:]:
                earlier.result()
            self._leaves.append(self._packer.submit(self._pack, self._waiting, 0))
            self._waiting = []

    def finish(self) -> None:
        level, depth = [each.result() for each in self._leaves], int(bool(self._leaves))
        if not level:
            level = self._waiting
        elif any(len(ids) for ids, _ in self._waiting):
            level.append(self._pack(self._waiting, 0))
        while (count := sum(len(ids) for ids, _ in level)) > _FANOUT:
            level, depth = [self._pack(level, depth)], depth + 1
        if count:
            self._pack(level, depth, is_root=True)
        else:
            self._database.execute("INSERT INTO node VALUES (?, ?)", [_ROOT, bytes(_NODE.itemsize)])

    def _pack(self, entries: list[_Entries], depth: int, *, is_root: bool = False) -> _Entries:
        """Store them in new nodes, and give those."""
        ids, boxes = (np.concatenate(each, axis=-1) for each in zip(*entries, strict=True))
        order, starts = _tiled(boxes), np.arange(0, len(ids), _FANOUT)
        numbers = np.arange(len(starts)) + (_ROOT if is_root else self._next_node)
        self._next_node += len(starts)
        cells, boxes = np.zeros(len(starts) * _FANOUT, _CELL), boxes.take(order, axis=1)
        cells["id"][: len(ids)], cells["box"][: len(ids)] = ids[order], boxes.T
        nodes = np.zeros(len(starts), _NODE)
        nodes["depth"], nodes["count"] = depth * is_root, np.minimum(len(ids) - starts, _FANOUT)
        nodes["cells"] = cells.reshape(-1, _FANOUT)
        self._database.execute(
            "INSERT INTO node SELECT key, substr(?, value, ?) FROM json_each(?)",
            [
                nodes.tobytes(),
                _NODE.itemsize,
                _json(numbers, starts // _FANOUT * _NODE.itemsize + 1),
            ],
        )
        holders = np.empty_like(ids)
        holders[order] = np.repeat(numbers, _FANOUT)[: len(ids)]
        self._database.execute(
            f"INSERT INTO {'parent' if depth else 'rowid'} SELECT key, value FROM json_each(?)",
            [_json(ids, holders)],
        )
        pairs = zip([np.minimum, np.maximum] * 2, boxes, strict=True)
        return numbers, np.array([extreme.reduceat(side, starts) for extreme, side in pairs])

"""WKT of the types that shapely neither reads nor writes: curves, triangles and their surfaces."""

from __future__ import annotations

import re
import struct
from collections.abc import Iterator

import numpy as np

from geokernels._errors import InputError
from geokernels._limits import DEEPEST_GEOMETRY
from geokernels.geometry import _wkb_loops as loops
from geokernels.geometry._wkb import TYPE_NAMES, Block, Wkb

_NAMED = re.compile(r"CURVE|CIRCULAR|SURFACE|TRIANGLE|\bTIN", re.IGNORECASE)
_KINDS = {name.upper(): kind for kind, name in enumerate(TYPE_NAMES)}
del _KINDS["GEOMETRY"], _KINDS["CURVE"], _KINDS["SURFACE"]
_AXES = ["", "Z", "M", "ZM"]
_HEADING = re.compile(rf"({'|'.join(_KINDS)})?\s*(ZM|Z|M)?\s*(EMPTY)?")
_UNNAMED = {
    loops.POLYGON: loops.RING,
    loops.TRIANGLE: loops.RING,
    loops.MULTIPOINT: loops.POINT,
    loops.MULTILINE: loops.LINE,
    loops.MULTIPOLYGON: loops.POLYGON,
    loops.COMPOUND: loops.LINE,
    loops.CURVE_POLYGON: loops.LINE,
    loops.MULTICURVE: loops.LINE,
    loops.MULTISURFACE: loops.POLYGON,
    loops.POLYHEDRAL: loops.POLYGON,
    loops.TIN: loops.TRIANGLE,
}
"""The kind of member whose name each kind of geometry leaves out."""


class _Reader:
    """Tokens are brackets and commas, and the text between them. The next one is the last."""

    def __init__(self, text: str) -> None:
        parts = map(str.strip, reversed(re.split(r"([(),])", text.upper())))
        self.tokens = ["the end", *filter(None, parts)]

    def _take(self, *allowed: str) -> str:
        if (token := self.tokens.pop()) not in allowed:
            raise ValueError(f"expected '{allowed[-1]}', and found {token:.40}")
        return token

    def _members(self) -> Iterator[None]:
        self._take("(")
        yield
        while self._take(",", ")") == ",":
            yield

    def _first_axes(self) -> int:
        """Without a tag, a third number is z."""
        for token in reversed(self.tokens):
            if token[0] in "+-.0123456789":
                return {3: 1, 4: 3}.get(len(token.split()), 0)
        return 0

    def _vertex(self, axes: int) -> bytes:
        numbers, size = self.tokens.pop().split(), 2 + axes.bit_count()
        if len(numbers) != size:
            raise ValueError(f"expected {size} numbers, and found {' '.join(numbers):.40}")
        return struct.pack(f"<{size}d", *map(float, numbers))

    def geometry(self, parent: int, axes: int | None, depth: int) -> bytes:
        heading = _HEADING.fullmatch(self.tokens[-1])
        name, tag, is_empty = heading.groups() if heading else (None, None, None)
        kind = _KINDS[name] if name else _UNNAMED.get(parent)
        if kind is None or (name and _UNNAMED.get(parent) == loops.RING):
            raise ValueError(f"{self.tokens[-1]:.40} is no type of geometry that can stand there")
        if depth > DEEPEST_GEOMETRY + 1:
            raise ValueError(f"its collections are nested more than {DEEPEST_GEOMETRY} deep")
        if heading:
            self.tokens.pop()
        if tag or axes is None:
            axes = _AXES.index(tag) if tag else self._first_axes()
        header = b"" if kind == loops.RING else struct.pack("<BI", 1, kind + 1000 * axes)
        if kind == loops.POINT and is_empty:
            return header + struct.pack("<d", np.nan) * (2 + axes.bit_count())
        if kind == loops.POINT and parent == loops.MULTIPOINT and self.tokens[-1] != "(":
            return header + self._vertex(axes)
        has_vertices = kind <= loops.LINE or kind == loops.ARCS
        shared = None if kind == loops.COLLECTION else axes
        parts = [
            self._vertex(axes) if has_vertices else self.geometry(kind, shared, depth + 1)
            for _ in (() if is_empty else self._members())
        ]
        if kind == loops.POINT and len(parts) > 1:
            raise ValueError("a point has several vertices")
        count = b"" if kind == loops.POINT else struct.pack("<I", len(parts))
        return b"".join([header, count, *parts])

    def whole(self) -> bytes:
        value = self.geometry(loops.COLLECTION, None, 0)
        self._take("the end")
        return value


def read(texts: np.ndarray, first_row: int) -> dict[int, bytes]:
    """ISO WKB for those of the texts that name such a type, by their places."""
    values = {}
    for row, text in enumerate(texts):
        try:
            if text and _NAMED.search(text):
                values[row] = _Reader(text).whole()
        except ValueError as error:
            raise InputError(f"row {first_row + row} is not valid WKT: {error}") from None
    return values


def write(values: np.ndarray, decimals: int | None) -> list[str]:
    """The text of each of these values of WKB, of which none is null."""
    column = Wkb.from_values(values)
    nodes, data = iter(Block(column).nodes().tolist()), column.data

    def number(value: float) -> str:
        return repr(value if decimals is None else round(value, decimals)).removesuffix(".0")

    def text(node: list[int]) -> str:
        _, start, count, form, _, kind, parent = node
        axes = (form & (loops.HAS_Z | loops.HAS_M)) // loops.HAS_Z
        if kind <= loops.LINE or kind == loops.ARCS:
            order = ">f8" if form & loops.BIG_ENDIAN else "<f8"
            vertices = np.ndarray((count, 2 + axes.bit_count()), order, data, start)
            is_empty = kind == loops.POINT and np.isnan(vertices[0, :2]).all()
            parts = [] if is_empty else [" ".join(map(number, each)) for each in vertices.tolist()]
        else:
            parts = [text(next(nodes)) for _ in range(count)]
        heading = [] if _UNNAMED.get(parent) == kind else [TYPE_NAMES[kind].upper(), _AXES[axes]]
        return " ".join([*filter(None, heading), f"({', '.join(parts)})" if parts else "EMPTY"])

    return list(map(text, nodes))

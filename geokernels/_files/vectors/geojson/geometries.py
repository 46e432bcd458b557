"""GeoJSON's geometries to and from WKB."""

import math
from collections.abc import Iterator
from functools import reduce
from itertools import chain
from operator import or_
from struct import pack
from typing import Any

import numpy as np

from geokernels._files.vectors.geojson.document import Members, has_nan, msgspec
from geokernels.geometry import _wkb_loops as kinds
from geokernels.geometry._wkb import TYPE_NAMES, Block
from geokernels.geometry._wkb_loops import DEPTHS

_AXES = {2: 0, 3: 1000, 4: 3000}
"""What ISO adds to a type, by the numbers in a position. A fourth counts as M."""


def _geometry_type(kind: int, nested: Any) -> Any:
    for _ in range(DEPTHS.get(kind, 0)):
        nested = list[nested]
    field = ("coordinates", nested) if kind in DEPTHS else ("geometries", "list[_Geometry]")
    name = TYPE_NAMES[kind]
    return msgspec.defstruct(
        name, [field], tag=name, namespace={"kind": kind}, module=__name__, gc=False
    )


def _reader(geometry: Any, *, strict: bool = True) -> Any:
    fields = [("geometry", geometry | None, None)]
    feature = msgspec.defstruct("Feature", fields, tag="Feature", namespace={"kind": 0}, gc=False)
    return msgspec.json.Decoder(feature | geometry, strict=strict).decode


_Geometry = reduce(or_, [_geometry_type(kind, list[float]) for kind in (*DEPTHS, kinds.COLLECTION)])
_read_flat = _reader(reduce(or_, [_geometry_type(kind, tuple[float, float]) for kind in DEPTHS]))
_read_any, _read_with_nan = _reader(_Geometry), _reader(_Geometry, strict=False)


def as_wkb(text: bytes) -> bytes | None:
    """Of a feature or a bare geometry. ValueError says what is wrong with it."""
    try:
        found, is_flat = _read_flat(text), True
    except msgspec.ValidationError:
        found, is_flat = (_read_with_nan if has_nan(text) else _read_any)(text), False
    if (geometry := found if found.kind else found.geometry) is None:
        return None
    return _plain(geometry.kind, geometry.coordinates, 2) if is_flat else _packed(geometry)[0]


def _packed(geometry: Any) -> tuple[bytes, int]:
    """The WKB, and the numbers in its widest position."""
    if (kind := geometry.kind) == kinds.COLLECTION:
        members = list(map(_packed, geometry.geometries))
        width = max((own for _, own in members), default=2)
        header = pack("<BII", 1, kind + _AXES[width], len(members))
        return b"".join([header, *(wkb for wkb, _ in members)]), width
    positions = coordinates = geometry.coordinates
    if kind == kinds.POINT:
        positions = [coordinates := coordinates or [math.nan] * 2]
    for _ in range(DEPTHS[kind] - 1):
        positions = list(chain.from_iterable(positions))
    widths = set(map(len, positions)) or {2}
    if not widths <= _AXES.keys():
        raise ValueError(f"a position needs 2 to 4 numbers, and has {min(widths - _AXES.keys())}")
    width = max(widths)
    for position in positions if len(widths) > 1 else ():
        position += [math.nan] * (width - len(position))
    return _plain(kind, coordinates, width), width


def _plain(kind: int, coordinates: list[Any], width: int) -> bytes:
    code = kind + _AXES[width]
    if kind == kinds.POINT:
        return pack(f"<BI{width}d", 1, code, *coordinates)
    parts = [pack("<BII", 1, code, len(coordinates))]
    if kind == kinds.LINE:
        if len(coordinates) == 1:
            raise ValueError("a line has only one position")
        return parts[0] + pack(f"<{len(coordinates) * width}d", *chain(*coordinates))
    for part in coordinates:
        if kind != kinds.POLYGON:
            parts.append(_plain(kind - 3, part, width))
        elif part and (len(part) < 3 or part[0][:2] != part[-1][:2]):
            raise ValueError("a ring is not closed" if part[2:] else "a ring is too short")
        else:
            parts.append(pack(f"<I{len(part) * width}d", len(part), *chain(*part)))
    return b"".join(parts)


class Shapes:
    """The geometries of a block of WKB. If `is_standard`, rings run as RFC 7946 says."""

    def __init__(self, block: Block, decimals: int | None, *, is_standard: bool, keeps_m: bool):
        self._block, vertices = block, block.vertices()
        self._vertices = vertices if decimals is None else vertices.round(decimals)
        self._firsts = np.cumsum(block.run_counts) - block.run_counts
        self._is_standard, self._keeps_m = is_standard, keeps_m
        self.has_m = bool((block.run_forms & kinds.HAS_M).any())

    def _backward_rings(self) -> np.ndarray:
        block, (x, y) = self._block, self._vertices[:2]
        x, y = (each - np.repeat(each[self._firsts], block.run_counts) for each in (x, y))
        # Each run starts at 0, so an edge from one to the next adds nothing.
        areas = np.add.reduceat(x * np.roll(y, -1) - y * np.roll(x, -1), self._firsts)
        return (
            block.run_forms & np.where(areas < 0, kinds.IS_SHELL, kinds.IS_HOLE * (areas > 0)) > 0
        )

    def _runs(self) -> list[list[Any]]:
        """The positions of each point, line and ring that has any."""
        axes = self._vertices
        if self.has_m and self._keeps_m:
            axes = np.vstack([axes, self._block.m_values()])
        positions: list[Any] = list(zip(*axes.tolist(), strict=True))
        widths = 2 + np.cumprod(~np.isnan(axes[2:]), axis=0).sum(axis=0)
        for vertex in np.flatnonzero(widths < len(axes)).tolist():
            positions[vertex] = positions[vertex][: widths[vertex]]
        spans = zip(self._firsts.tolist(), self._block.run_counts.tolist(), strict=True)
        runs = [positions[first : first + count] for first, count in spans]
        for run in np.flatnonzero(self._backward_rings()) if self._is_standard else ():
            runs[run].reverse()
        return runs

    def geometries(self) -> Iterator[tuple[Members | None, slice]]:
        """Each row's, and the runs that it has. So has each member of a collection."""
        nodes, runs = self._block.nodes(), self._runs()
        is_run = np.isin(nodes[:, kinds.START], self._block.run_starts) & (
            nodes[:, kinds.COUNT] > 0
        )
        columns = nodes[:, kinds.KIND], nodes[:, kinds.COUNT], is_run
        following, done = zip(*(each.tolist() for each in columns), strict=True).__next__, 0

        def content(kind: int, count: int, is_run: bool) -> Any:
            nonlocal done
            if kind > kinds.LINE:
                parts = [content(*following()) for _ in range(count)]
                return list(filter(None, parts)) if kind == kinds.MULTIPOINT else parts
            if not is_run:
                return []
            done += 1
            return runs[done - 1][0] if kind == kinds.POINT else runs[done - 1]

        def geometry() -> tuple[Members, slice]:
            start, (kind, count, is_run) = done, following()
            found: Members = {"type": TYPE_NAMES[kind]}
            if kind == kinds.COLLECTION:
                found["geometries"] = [geometry() for _ in range(count)]
            else:
                found["coordinates"] = content(kind, count, is_run)
            return found, slice(start, done)

        for code in self._block.types.tolist():
            yield geometry() if code else (None, slice(0))

    def extents(self) -> np.ndarray:
        """For each run, numbers whose least over several runs is their extent: see `bbox`."""
        lows, highs = np.full((2, 4, len(self._firsts)), np.nan)
        lows[: len(self._vertices)] = np.fmin.reduceat(self._vertices, self._firsts, axis=1)
        highs[: len(self._vertices)] = np.fmax.reduceat(self._vertices, self._firsts, axis=1)
        lows[3] = np.where(highs[0] >= 0, lows[0].clip(min=0), np.nan)
        highs[3] = np.where(lows[0] <= 0, highs[0].clip(max=0), np.nan)
        return np.vstack([lows, -highs]).T


def joined(extents: np.ndarray) -> np.ndarray:
    return np.fmin.reduce(extents, axis=0, initial=np.nan, keepdims=True)


def bbox(extents: np.ndarray, old: Any, *, is_standard: bool) -> list[float] | None:
    """With z if the `old` one has it. None if there is no vertex.

    It crosses 180 degrees (RFC 7946, 5.2) where it is then under half the globe, or else where
    the geometries or the old box do, and the prime meridian is free.
    """
    west, south, low, least_east, *negated = joined(extents)[0].tolist()
    east, north, high, least_west = (-each for each in negated)
    if math.isnan(west):
        return None
    old = old if isinstance(old, list) and all(isinstance(v, int | float) for v in old) else []
    crosses = (west, east) == (-180, 180) or len(old) > 3 and old[0] > old[len(old) // 2]
    if is_standard and least_east - least_west > (0 if crosses else 180):
        west, east = least_east, least_west
    if len(old) > 5 and not math.isnan(low):
        return [west, south, low, east, north, high]
    return [west, south, east, north]

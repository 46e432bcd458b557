"""Curves as WKB and as WKT, written without our code."""

import struct

import numpy as np

NAMES = {1: "POINT", 2: "LINESTRING", 3: "POLYGON", 4: "MULTIPOINT", 7: "GEOMETRYCOLLECTION"}
NAMES |= {8: "CIRCULARSTRING", 9: "COMPOUNDCURVE", 10: "CURVEPOLYGON", 11: "MULTICURVE"}
NAMES |= {12: "MULTISURFACE", 15: "POLYHEDRALSURFACE", 16: "TIN", 17: "TRIANGLE"}
EAST, NORTH = 500_000, 5_500_000


def at(*points):
    return [(EAST + x, NORTH + y) for x, y in points]


# A shape is its type and its parts: vertices, lists of vertices (rings), or shapes.
ARC = (8, at((0, 0), (100, 100), (200, 0)))
CIRCLE = (8, at((40, 30), (60, 50), (40, 30)))
DOME = (9, [ARC, (2, at((200, 0), (0, 0)))])
PARCEL = (10, [DOME, CIRCLE])
LOWER, UPPER = at((0, 0), (9, 0), (9, 9), (0, 0)), at((0, 0), (9, 9), (0, 9), (0, 0))
CURVES = {
    "CircularString": ARC,
    "CompoundCurve": DOME,
    "CurvePolygon": PARCEL,
    "MultiCurve": (11, [(2, LOWER), ARC, DOME]),
    "MultiSurface": (12, [(3, [at((-20, 0), (-9, 0), (-9, 9), (-20, 0))]), PARCEL]),
    "Triangle": (17, [LOWER]),
    "TIN": (16, [(17, [LOWER]), (17, [UPPER])]),
    "PolyhedralSurface": (15, [(3, [LOWER]), (3, [UPPER])]),
    "GeometryCollection": (7, [(1, at((1, 2))), (4, [(1, at((3, 4)))]), (8, []), PARCEL]),
}


def mapped(shape, function):
    """With other vertices."""
    if isinstance(shape, list):
        return [mapped(part, function) for part in shape]
    if isinstance(shape[1], list):
        return shape[0], mapped(shape[1], function)
    return tuple(function(*shape))


def vertices_of(shape):
    found = []
    mapped(shape, lambda *vertex: found.append(vertex) or vertex)
    return np.array(found, float)


def wkb(shape, order="<", axes="", srid=None):
    """Extended if it has an `srid`, which may be 0 for none."""
    kind, parts = shape
    if srid is None:
        code = kind + 1000 * ("Z" in axes) + 2000 * ("M" in axes)
    else:
        code = kind | ("Z" in axes) << 31 | ("M" in axes) << 30 | bool(srid) << 29
    value = struct.pack(f"{order}BI", order == "<", code)
    value += struct.pack(f"{order}I", srid) if srid else b""
    value += b"" if kind == 1 else struct.pack(f"{order}I", len(parts))
    for part in parts:
        if isinstance(part, list):
            value += struct.pack(f"{order}I", len(part)) + np.array(part, f"{order}f8").tobytes()
        elif isinstance(part[1], list):
            value += wkb(part, order, axes, srid and 0)
        else:
            value += np.array(part, f"{order}f8").tobytes()
    return value


def wkt(shape, axes="", parent=7):
    kind, parts = (None, shape) if isinstance(shape, list) else shape
    texts = [
        wkt(part, axes, kind)
        if isinstance(part, list) or isinstance(part[1], list)
        else " ".join(map(str, part))
        for part in parts
    ]
    is_named = parent == 7 or kind in (8, 9, 10)
    body = f"({', '.join(texts)})" if texts else "EMPTY"
    return f"{NAMES[kind]} {axes}".strip() + f" {body}" if is_named else body

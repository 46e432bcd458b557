"""PROJ's JSON files of triangulations, after its `triangulation.schema.json`."""

from pathlib import Path
from typing import Any

import numpy as np

from geokernels._errors import InputError
from geokernels._gridfiles.documents import member, read_json
from geokernels._limits import LARGEST_COORDINATE, MOST_TRIANGLES


def read_triangulation(name: str) -> dict[str, Any]:
    """The arguments of `TriangulatedShift`, as plain data."""
    return dict(read_json(name, "triangulation_file", _triangulation))


def _triangulation(document: dict[str, Any], _: Path) -> dict[str, Any]:
    moved = member(document, "transformed_components", list)
    if not moved or any(each not in ("horizontal", "vertical") for each in moved):
        raise InputError(f"it transforms {moved!r:.60}, and not horizontal, vertical or both")
    if (count := len(member(document, "triangles", list))) > MOST_TRIANGLES:
        raise InputError(f"it has {count:,} triangles, and at most {MOST_TRIANGLES:,} are read")
    source = _columns(document, "vertices", "source_x", "source_y")
    corners = _columns(document, "triangles", "idx_vertex1", "idx_vertex2", "idx_vertex3")
    if ((corners < 0) | (corners >= len(source)) | (corners % 1 != 0)).any():
        raise InputError(f"a triangle names a vertex that is not one of its {len(source)}")
    target = lift = None
    if "horizontal" in moved:
        target = _columns(document, "vertices", "target_x", "target_y")
    if "vertical" in moved and "offset_z" in document["vertices_columns"]:
        lift = _columns(document, "vertices", "offset_z")
    elif "vertical" in moved:
        lift = np.diff(_columns(document, "vertices", "source_z", "target_z"))
    strategies = "none", "nearest_side", "nearest_centroid"
    return {
        "source": source,
        "target": target,
        "lift": lift,
        "corners": corners.astype(np.int32),
        "fallback": member(document, "fallback_strategy", str, "none", among=strategies),
    }


def _columns(document: dict[str, Any], table: str, *wanted: str) -> np.ndarray:
    names, rows = member(document, f"{table}_columns", list), member(document, table, list)
    if absent := [name for name in wanted if name not in names]:
        raise InputError(f"its {table} lack the column {absent[0]}")
    if {*map(type, rows)} != {list} or {*map(len, rows)} != {len(names)}:
        raise InputError(f"its {table} are not rows of {len(names)} values")
    places = [names.index(name) for name in wanted]
    cells = [row[place] for row in rows for place in places]
    values = np.array(cells) if {*map(type, cells)} == {float} else np.array(np.nan)
    if not (abs(values) <= LARGEST_COORDINATE).all():
        raise InputError(f"its {table} hold something other than a plausible number")
    return values.reshape(len(rows), len(wanted))

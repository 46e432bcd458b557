"""Shapely's geometries, alone or in an array, and WKT, which shapely reads and writes."""

from __future__ import annotations

from dataclasses import replace
from itertools import pairwise

import numpy as np

from geokernels._collector import collector_paused
from geokernels._engine.driver import SERIAL_POINTS, workers
from geokernels._engine.threads import map_threads
from geokernels._errors import InputError
from geokernels._extras import require
from geokernels._limits import DEEPEST_GEOMETRY
from geokernels.geometry import _curve_text as curve_text
from geokernels.geometry._mover import RESHAPED, Epochs, Fates, Mover, epochs_of
from geokernels.geometry._wkb import Wkb

shapely = require("shapely", "vector")
_BLOCK_VERTICES = SERIAL_POINTS // 4


def as_wkb(shapes: np.ndarray) -> Wkb:
    return Wkb.from_values(shapely.to_wkb(shapes, include_srid=True))


def row_srids(shapes: np.ndarray) -> np.ndarray:
    """0 for a geometry without one, and -1 for a null."""
    return np.where(shapely.is_missing(shapes), -1, np.maximum(shapely.get_srid(shapes), 0))


def _set_coordinates(shapes: np.ndarray, coordinates: np.ndarray) -> None:
    """shapely sets vertices one by one, but copies those of a new polygon all at once."""
    polygon = shapely.GeometryType.POLYGON
    is_simple = (shapely.get_type_id(shapes) == polygon) & (
        shapely.get_num_interior_rings(shapes) == 0
    )
    counts = shapely.get_num_coordinates(shapes)
    is_simple &= counts >= 4
    if not is_simple.any() or coordinates.shape[1] == 3:  # a ring need not be closed in z
        shapely.set_coordinates(shapes, coordinates)
        return
    if not is_simple.all():
        others, chosen = shapes[~is_simple], np.repeat(is_simple, counts)
        shapes[~is_simple] = shapely.set_coordinates(others, coordinates.compress(~chosen, axis=0))
        coordinates, counts = coordinates.compress(chosen, axis=0), counts[is_simple]
    offsets = np.append(0, np.cumsum(counts)), np.arange(len(counts) + 1)
    shapes[is_simple] = shapely.from_ragged_array(polygon, coordinates, offsets)


def _move_plain(
    shapes: np.ndarray, counts: np.ndarray, has_z: bool, mover: Mover, epochs: Epochs
) -> np.ndarray:
    """Replace the array's geometries, which have no m. Those to be reshaped become None, and
    their places are returned."""
    coordinates = shapely.get_coordinates(shapes, include_z=has_z)
    vertices, rows = np.ascontiguousarray(coordinates.T), np.arange(len(shapes))
    suspects = mover.move_runs(vertices, counts, rows, epochs)
    if len(suspects):
        kept = np.repeat(~np.isin(rows, suspects), counts)
        coordinates, vertices = coordinates.compress(kept, axis=0), vertices.compress(kept, axis=1)
        shapes[suspects] = None
    for axis, values in enumerate(vertices):
        coordinates[:, axis] = values
    _set_coordinates(shapes, coordinates)
    return suspects


def _reshape(shapes: np.ndarray, mover: Mover, epochs: Epochs) -> tuple[np.ndarray, Fates]:
    column, fates = mover.reshaped(as_wkb(shapes), epochs)
    moved = shapely.from_wkb(column.values())
    # WKB has no type for a ring by itself.
    is_ring = shapely.get_type_id(shapes) == shapely.GeometryType.LINEARRING
    for row in np.flatnonzero(is_ring & (fates <= RESHAPED)):
        if isinstance(line := moved[row], shapely.LineString) and line.is_closed and not line.has_m:
            moved[row] = shapely.LinearRing(line)
    return moved, fates


def _move_points(shapes: np.ndarray, mover: Mover, epochs: Epochs, moved: np.ndarray) -> np.ndarray:
    """Fill in the plain points that have a result, and tell which they are. Shapely reads and makes
    points by their own functions twice as fast as any geometries."""
    is_point = shapely.get_type_id(shapes) == shapely.GeometryType.POINT
    is_done = np.zeros(len(shapes), bool)
    dimensions = shapely.get_coordinate_dimension(shapes) if is_point.any() else 0
    for count in (2, 3):
        rows = np.flatnonzero(is_point & (dimensions == count))
        rows = rows[shapely.has_z(shapes[rows])] if count == 3 else rows  # and not M
        for start in range(0, len(rows), _BLOCK_VERTICES):
            own = shapes[part := rows[start : start + _BLOCK_VERTICES]]
            read = shapely.bounds(own)[:, :2] if count == 2 else _with_z(own)
            vertices = np.ascontiguousarray(read.T)
            bad = mover.move(vertices, epochs, part.copy)
            moved[part], is_done[part] = shapely.points(vertices.T), True
            is_done[bad] = False
    return is_done


def _with_z(points: np.ndarray) -> np.ndarray:
    coordinates = np.full((len(points), 3), np.nan)
    coordinates[~shapely.is_empty(points)] = shapely.get_coordinates(points, include_z=True)
    return coordinates


@collector_paused()
def move(shapes: np.ndarray, mover: Mover, epochs: Epochs) -> tuple[np.ndarray, Fates]:
    """The new geometries of a 1-D array."""
    srids = shapely.get_srid(shapes)
    mover.check_srids(np.unique(srids[srids > 0]).tolist())
    moved, fates = np.empty(len(shapes), object), np.zeros(len(shapes), np.int8)
    if len(rows := np.flatnonzero(~_move_points(shapes, mover, epochs, moved))):
        moved[rows], fates[rows] = _move_any(shapes[rows], mover, epochs_of(epochs, rows))
    if len(rows := np.flatnonzero(srids > 0)):
        moved[rows] = shapely.set_srid(moved[rows], mover.srid)
    return moved, fates


def _move_any(shapes: np.ndarray, mover: Mover, epochs: Epochs) -> tuple[np.ndarray, Fates]:
    moved, fates = shapes.copy(), np.zeros(len(shapes), np.int8)
    counts, has_z = shapely.get_num_coordinates(shapes), shapely.has_z(shapes)
    has_m = shapely.has_m(shapes) if shapely.geos_version >= (3, 12) else np.zeros_like(has_z)
    # set_coordinates drops m, and the dimensions of a collection's own members.
    by_wkb = has_m | has_z & (
        shapely.get_type_id(shapes) == shapely.GeometryType.GEOMETRYCOLLECTION
    )
    if len(rows := np.flatnonzero(by_wkb)):
        column, fates[rows] = mover.move_wkb(as_wkb(shapes[rows]), epochs_of(epochs, rows))
        moved[rows] = shapely.from_wkb(column.values())

    def work(rows: np.ndarray) -> None:
        part, own = shapes[rows], epochs_of(epochs, rows)
        suspects = _move_plain(part, counts[rows].astype(np.int64), has_z[rows[0]], mover, own)
        moved[rows], fates[rows[suspects]] = part, RESHAPED

    blocks = []
    for chosen in (~has_z, has_z):
        rows = np.flatnonzero(chosen & ~by_wkb & (counts > 0))
        block_numbers = np.cumsum(counts[rows], dtype=np.int64) // _BLOCK_VERTICES
        cuts = [*np.flatnonzero(np.diff(block_numbers, prepend=-1)), len(rows)]
        blocks += [rows[start:end] for start, end in pairwise(cuts)]
    map_threads(work, blocks, workers(mover.threads) if len(blocks) > 4 else 1)
    if len(rows := np.flatnonzero((fates == RESHAPED) & ~by_wkb)):
        moved[rows], fates[rows] = _reshape(shapes[rows], mover, epochs_of(epochs, rows))
    return moved, fates


def split_srids(texts: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """WKT without PostGIS's "SRID=4326;", and the SRIDs as `row_srids` gives them."""
    bodies, srids = np.empty(len(texts), object), np.zeros(len(texts), np.intc)
    for row, text in enumerate(texts):
        label, _, body = (text or "").strip().rpartition(";")
        is_labelled = label[:5].upper() == "SRID=" and label[5:].isdecimal() and len(label) < 15
        bodies[row] = (text if label and not is_labelled else body) or None
        srids[row] = -1 if bodies[row] is None else int(label[5:]) if is_labelled else 0
    return bodies, srids


def wkt_as_wkb(texts: np.ndarray, first_row: int = 0) -> Wkb:
    """An empty text is a null."""
    bodies, srids = split_srids(texts)
    for row, body in enumerate(bodies, first_row):
        _check_nesting(body or "", row)
    try:
        values = _plain_wkb(bodies, first_row)
    except InputError:
        curves = curve_text.read(bodies, first_row)
        bodies[list(curves)] = None
        values = _plain_wkb(bodies, first_row)
        values[list(curves)] = np.array(list(curves.values()), object)
    column = Wkb.from_values(values)
    return replace(column, first_row=first_row, srids=frozenset(srids[srids > 0].tolist()))


def _plain_wkb(texts: np.ndarray, first_row: int) -> np.ndarray:
    try:
        with np.errstate(all="ignore"):
            return shapely.to_wkb(shapely.from_wkt(texts), flavor="iso")
    except (shapely.errors.ShapelyError, NotImplementedError):
        for row, text in enumerate(texts, first_row):
            try:
                shapely.from_wkt(text)
            except (shapely.errors.ShapelyError, NotImplementedError) as error:
                raise InputError(f"row {row} is not valid WKT: {error}") from None
        raise


def _check_nesting(text: str, row: int) -> None:
    """GEOS reads by recursion, which a deep enough text would make overflow its stack."""
    if text.count("(") > DEEPEST_GEOMETRY:
        letters = np.frombuffer(text.encode(), np.uint8)
        depths = np.cumsum((letters == ord("(")).astype(np.int32) - (letters == ord(")")))
        if depths.max() > DEEPEST_GEOMETRY + 2:
            raise InputError(f"row {row} has collections nested more than {DEEPEST_GEOMETRY} deep")


def wkb_as_wkt(column: Wkb, decimals: int | None = None) -> np.ndarray:
    values, curved = column.values(), column.curved()
    shapes = shapely.from_wkb(np.where(curved, np.array(None), values), on_invalid="fix")
    texts = shapely.to_wkt(shapes, rounding_precision=-1 if decimals is None else decimals)
    texts[curved] = np.array(curve_text.write(values[curved], decimals), object)
    for srid in column.srids if len(column.srids) == 1 else ():
        texts[column.present] = f"SRID={srid};" + texts[column.present]
    return texts

"""Cells that ground control points place."""

import json
from typing import Any

import numpy as np

from geokernels._errors import InputError, warn
from geokernels._extras import require
from geokernels._limits import MOST_CONTROL_POINTS
from geokernels._messages import Cure
from geokernels._raster.grids.affine import AffineCells, GeoTransform
from geokernels._raster.grids.mesh import Mesh, Spacing
from geokernels._raster.grids.mesh.space import Space

_MOST_STEPS = 256
"""Along a side of the mesh on which the surface through the points is tabulated."""
_FEWEST_FOR_A_QUADRATIC = 6


def cells_of_control_points(
    stored: Any, shape: tuple[int, int], period: float | None
) -> AffineCells | Mesh:
    """`stored` is the GeoJSON that rioxarray keeps. Every point is met exactly."""
    columns, rows, x, y = _points(stored)
    if max(columns.max() / (shape[1] + 1), rows.max() / (shape[0] + 1)) > 1.1:
        warn(
            f"control points lie as far as row {rows.max():g} and column {columns.max():g}, and "
            f"the raster has {shape[0]} x {shape[1]} cells. They do not follow a slice: if it is "
            "one, reproject the whole raster",
            Cure(", with {bounds}"),
        )
    if period:
        x = x - period * np.rint((x - x[0]) / period)
    transform = GeoTransform.fitted(columns, rows, x, y)
    if transform.misses_by(columns, rows, x, y) < 1e-3:
        return AffineCells(transform, shape, period)
    counts = [min(size, _MOST_STEPS) for size in shape]
    down, across = (np.linspace(0, size, n + 1) for size, n in zip(shape, counts, strict=True))
    known = np.column_stack([columns, rows]) / max(shape)
    nodes = np.stack(np.meshgrid(across, down), axis=-1) / max(shape)
    if period and (np.ptp(x) > period / 4 or np.abs(y).max() > period * 80 / 360):
        space = Space(period)  # longitudes bend too much here
        x, y = space.coordinates(tuple(_spline(known, space.points(x, y).T, nodes)))
    else:
        x, y = _spline(known, np.column_stack([x, y]), nodes)
    return Mesh(x, y, period, Spacing(0.0, shape[1] / counts[1], shape[0] / counts[0]))


def _points(stored: Any) -> np.ndarray:
    try:
        features = (json.loads(stored) if isinstance(stored, str) else stored)["features"]
        listed = [
            (f["properties"]["col"], f["properties"]["row"], *f["geometry"]["coordinates"][:2])
            for f in features
        ]
        points = np.array(listed, np.float64).reshape(len(listed), 4)
    except (ValueError, TypeError, KeyError) as error:
        raise InputError(f"cannot read the control points in the attribute gcps: {error}") from None
    if len(points) > MOST_CONTROL_POINTS:
        raise InputError(
            f"the raster has {len(points):,} control points, and at most {MOST_CONTROL_POINTS:,} "
            "are used: keep fewer, or give it 2-D coordinates"
        )
    points = points[np.isfinite(points).all(axis=1)]
    points = points[np.unique(points[:, :2], axis=0, return_index=True)[1]]
    if len(points) < 3 or np.linalg.matrix_rank(points[:, :2] - points[0, :2]) < 2:
        raise InputError("control points place a raster only if three of them are not in a line")
    return points.T


def _spline(known: np.ndarray, values: np.ndarray, nodes: np.ndarray) -> np.ndarray:
    """A thin-plate spline at the nodes; its trend is quadratic if the points settle one well."""
    u, v = known.T
    quadratic = np.column_stack([np.ones(u.size), u, v, u * u, u * v, v * v])
    is_spread = u.size >= _FEWEST_FOR_A_QUADRATIC and np.linalg.cond(quadratic) < 1e3
    spline = require("scipy.interpolate", "io").RBFInterpolator(
        known, values - values[0], kernel="thin_plate_spline", degree=2 if is_spread else 1
    )
    return (spline(nodes.reshape(-1, 2)) + values[0]).T.reshape(-1, *nodes.shape[:2])

"""Files that differ only in their place, as one file of bands: without xarray or dask."""

import math
from collections.abc import Iterator, Sequence
from contextlib import ExitStack, closing
from copy import copy
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from geokernels._files.rasters.gdal_bands import BANDS, Bands
from geokernels._labels.meanings import meaning_of
from geokernels._raster.grids.affine import GeoTransform
from geokernels._raster.grids.tiling import tilings
from geokernels._raster.joining import Canvas, Join, JoinRule, Piece, leave_holes, overlap, touching
from geokernels._raster.nodata import nodata_of
from geokernels._raster.resampling.warp import IndexBox

_WORTH_THREADS = 1 << 20
"""The cells of a tile."""
_MOST_OPEN = 64


@dataclass(frozen=True, eq=False, kw_only=True)
class Tiles(Bands):
    files: Sequence[Bands]
    boxes: np.ndarray
    join: Join
    opened: dict[int, ExitStack] = field(default_factory=dict)

    def read(self, bands: range, rows: range, columns: range) -> np.ndarray:
        box = IndexBox(rows.start, rows.stop, columns.start, columns.stop)
        gaps, fill, _ = nodata_of(self.attributes, self.dtype, None)
        canvas = Canvas(JoinRule(self.join, self.dtype, fill), (len(bands),), box)
        for number in touching(self.boxes, box).tolist():
            own = IndexBox(*self.boxes[number].tolist())
            part = overlap(own, box) or box
            window = (
                range(part.top - own.top, part.bottom - own.top),
                range(part.left - own.left, part.right - own.left),
            )
            canvas.paint(Piece(part, gaps, self._file(number).read(bands, *window)))
        return canvas.finished()

    def windows(self) -> Iterator[np.ndarray]:
        return (values for k in range(len(self.files)) for values in self._file(k).windows())

    def _file(self, number: int) -> Bands:
        """It stays open for the next window, so that GDAL keeps what it has decoded."""
        file = self.files[number]
        if number not in self.opened:
            self.close(_MOST_OPEN)
            options = {"NUM_THREADS": 1} if math.prod(file.shape[1:]) < _WORTH_THREADS else {}
            # Its own `with` would have to end on this thread.
            opened = file.handle.open(GEOREF_SOURCES="NONE", **options)
            kept = file.handle.kept(closing(opened))
            self.opened.setdefault(number, ExitStack()).enter_context(kept)
        return replace(file, dtype=self.dtype, under_mask=self.under_mask, alpha=self.alpha)

    def close(self, but: int = 0) -> None:
        while len(self.opened) > but:
            self.opened.pop(next(iter(self.opened))).close()


def as_one_file(files: Sequence[Bands], join: Join, inputs: ExitStack) -> Bands | None:
    """None if `mosaic` has something to decide, or would skip large holes."""
    first = files[0]
    meaning = meaning_of(BANDS, first.attributes, first.dtype, {"dtype": first.dtype})
    if not join.goes_by_order or meaning.validity or not all(each.axes() for each in files):
        return None
    told = _labels(first)
    if any(_labels(each) != told for each in files):
        return None
    tiling, *others = tilings([b.grid() for b in files], [0] * len(files), lambda *_: False)
    (grid, tiles), boxes = tiling, tiling.boxes
    if others or any(each.steps != (1, 1) for each in tiles):
        return None
    files = [files[each.number] for each in tiles]
    is_sparse = 4 * sum(math.prod(each.shape[1:]) for each in files) < math.prod(grid.shape)
    lacks_a_fill = first.dtype.kind in "iu" and "_FillValue" not in first.attributes
    if is_sparse or (lacks_a_fill and leave_holes(boxes, grid.shape)):
        return None
    whole: dict[str, Any] = vars(first) | {
        "handle": copy(first.handle),
        "shape": (first.shape[0], *grid.shape),
        "place": GeoTransform(grid.x.origin, grid.x.step, 0.0, grid.y.origin, 0.0, grid.y.step),
        "style": first.style._replace(storage=first.style.storage._replace(block=None)),
    }
    inputs.callback((joined := Tiles(**whole, files=files, boxes=boxes, join=join)).close)
    return joined


def _labels(bands: Bands) -> object:
    style = bands.style
    stated = {key: np.asarray(value).tobytes() for key, value in bands.attributes.items()}
    return bands.shape[0], bands.dtype, style.colours, style.is_masked, style.palette, stated

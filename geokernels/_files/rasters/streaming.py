"""One file of bands to a GeoTIFF on this machine, as plain arrays: this needs neither xarray nor
dask. One piece is read while the one before is warped, and the one before that compressed."""

import itertools
import math
from collections import defaultdict
from collections.abc import Iterator
from contextlib import ExitStack, closing, contextmanager
from pathlib import Path
from typing import Any

import numpy as np

from geokernels._files.ahead import one_ahead
from geokernels._files.rasters.creation import Delivery
from geokernels._files.rasters.gdal import CACHE_MB, cache_of_at_most
from geokernels._files.rasters.gdal_bands import BANDS, Bands, cut
from geokernels._files.rasters.geotiff import GeoTiff, Header
from geokernels._files.rasters.masks import with_gaps_marked
from geokernels._files.rasters.overviews import fitting_overview
from geokernels._files.rasters.tiles import Tiles
from geokernels._labels.components import along_the_grid
from geokernels._labels.meanings import meaning_of
from geokernels._raster.joining import stays
from geokernels._raster.limits import check_chunk_count, check_size
from geokernels._raster.mixing import is_plain
from geokernels._raster.nodata import FillIsData, nodata_of
from geokernels._raster.operation import heights_differ
from geokernels._raster.options import Options, new_grid
from geokernels._raster.reproject import warp_for, zoom
from geokernels._raster.resampling.methods import Method
from geokernels._raster.resampling.source_windows import SourceWindows
from geokernels._raster.resampling.tiles import resample
from geokernels._raster.resampling.warp import IndexBox, Warp
from geokernels._raster.resampling.window_reading import read_window
from geokernels._raster.variable import for_packed, method_for
from geokernels._schedulers import Running

_ROW_BYTES = 1 << 25
"""Of the pieces across the whole grid, which a GeoTIFF in strips takes together. The strips that
they read must stay in GDAL's cache, or each piece would decode them again."""
_FEWEST_ROWS = 16
"""Of such pieces: nothing is compressed until the first row is there."""
_SPARE_BYTES = 1 << 24
_COMPRESSING_COST = 3
"""The time to compress a cell, over that to decode one."""


def _method_of(bands: Bands, options: Options) -> Method | None:
    """None if its values need more than to be resampled."""
    meaning = meaning_of(BANDS, bands.attributes, bands.dtype, {"dtype": bands.dtype})
    meaning = meaning._replace(kind="classes") if bands.style.palette else meaning
    named = options.named_methods.get(BANDS)
    method = method_for(named or options.resampling, BANDS, meaning, bands.dtype, bool(named))
    is_direct = is_plain(method, meaning, bands.dtype) and not method.keeps_totals
    if not is_direct or options.named_methods.keys() - {BANDS}:
        return None
    return for_packed(method, bands.attributes)


def can_stream(bands: Bands, crs: Any, options: Options) -> bool:
    if options.x or options.y or options.vectors or not _method_of(bands, options):
        return False
    if options.vectors is None and along_the_grid({BANDS: bands.attributes}):
        return False
    assert bands.system
    return not (
        bands.system.has_height
        and heights_differ(bands.system, new_grid([bands.grid()], crs, options)[0].system)
    )


def streamed(
    bands: Bands, crs: Any, options: Options, delivery: Delivery, path: Path, running: Running
) -> "Stream":
    """The input is searched for a free nodata value only once the usual one proves to be data;
    but a picture at once, as it is likely to hold white."""

    def written(looks: bool) -> Stream:
        (marked,) = with_gaps_marked([bands], options.nodata, delivery, False, looks)
        stream = Stream(marked, crs, options, delivery)
        stream.write(path, running)
        return stream

    try:
        return written(looks="red" in bands.style.colours and bands.dtype == "uint8")
    except FillIsData:
        return written(looks=True)


class Stream:
    def __init__(self, bands: Bands, crs: Any, options: Options, delivery: Delivery) -> None:
        method = _method_of(bands, options)
        assert method
        self._method, delivery = method, delivery._replace(method=method)
        self._nodata = nodata_of(bands.attributes, bands.dtype, options.nodata)
        grid = bands.grid()
        target, (operation,) = new_grid([grid], crs, options)
        check_size(target, bands.shape[0] * bands.dtype.itemsize, lazy=True)
        self._stays = isinstance(bands, Tiles) and stays(grid, target, method, self._nodata)
        has_no_gap = self._stays and bands.dtype.kind in "iu" and not self._nodata.is_chosen
        attributes = {} if has_no_gap else {"_FillValue": self._nodata.fill}
        header = Header(
            target, bands.shape[0], bands.dtype, bands.attributes | attributes, bands.style
        )
        self.target, self._output = target, GeoTiff(header, delivery)
        # An overview's cell is valid if any under it is.
        is_full = options.min_coverage or isinstance(bands, Tiles)
        self.overview = None if is_full else fitting_overview(bands, target, method)
        self._bands, grid = (
            (self.overview, self.overview.grid()) if self.overview else (bands, grid)
        )
        steps = self._piece_size(zoom(grid, target, operation))
        shape = bands.shape[0], *target.shape
        counts = (math.ceil(size / step) for size, step in zip(shape, steps, strict=True))
        check_chunk_count(target, math.prod(counts))
        self._cuts = list(map(cut, shape, steps))
        whole = IndexBox(0, shape[1], 0, shape[2])
        warp, _ = warp_for(grid, target, operation, method, whole, options)
        assert isinstance(warp, Warp)
        self._warp = warp

    def _piece_size(self, zoom: float) -> tuple[int, int, int]:
        """Whole blocks of the output, unless one of them would read too much of the source."""
        count, side = self._bands.read_size()
        rows = columns = 2 ** max(int(math.log2(side)) + min(round(math.log2(zoom)), 0), 0)
        _, down, across = self._output.block
        cells = _ROW_BYTES / (count * self._bands.dtype.itemsize)
        if self._bands.style.storage.tile is None:
            rows = min(rows, max(int(2 * cells / self._bands.shape[2] * zoom), down))
        if not self._output.is_tiled:
            cells = min(cells, max(math.prod(self.target.shape) / _FEWEST_ROWS, cells / 8))
            rows, across = min(rows, max(int(cells / across), down)), 1
        return count, rows // down * down or rows, columns // across * across or columns

    def write(self, path: Path, running: Running) -> None:
        sizes = [list(map(len, each)) for each in self._cuts]
        windows = {} if self._stays else SourceWindows(self._warp, sizes[1:]).windows
        threads, (groups, down, across) = running.threads, self._cuts
        joined = 1 if self._output.is_tiled else len(across)
        if joined > 1:
            sizes[2] = [sum(sizes[2])]
        boxes = [IndexBox(j.start, j.stop, i.start, i.stop) for j in down for i in across]

        def read(which: range, number: int) -> tuple[Any, ...]:
            window = boxes[number] if self._stays else windows.get(number)
            values = window and read_window(_Some(self._bands, which), window, self._bands.shape[2])
            return which, boxes[number], window, values

        def warped(which: range, box: IndexBox, window: IndexBox | None, values: Any) -> np.ndarray:
            if window is None:
                return np.full((len(which), *box.shape), self._nodata.fill, self._bands.dtype)
            if self._stays:
                return np.asarray(values)
            variables = [(values, self._nodata)]
            return resample(self._warp, self._method, box, window, variables, threads)[0]

        with ExitStack() as stack:

            def ahead(items: Iterator[Any]) -> Iterator[Any]:
                return items if threads == 1 else stack.enter_context(closing(one_ahead(items)))

            blocks = stack.enter_context(self._output.writing(path, sizes))
            stack.enter_context(self._reading(windows, threads, blocks.bypass_cache))
            pieces = itertools.product(groups, range(len(boxes)))
            results = itertools.starmap(warped, ahead(itertools.starmap(read, pieces)))
            columns = across if joined == 1 else [range(self.target.shape[1])]
            places = list(itertools.product(groups, down, columns))
            rows = (np.concatenate(list(itertools.islice(results, joined)), -1) for _ in places)
            finished = zip(places, ahead(rows if joined > 1 else results), strict=True)
            for done, (place, values) in enumerate(finished, 1):
                blocks[place] = values
                running.show(done / len(places))

    @contextmanager
    def _reading(
        self, windows: dict[int, IndexBox], threads: int, has_the_cache: bool
    ) -> Iterator[None]:
        """Keeps the input open. A GeoTIFF that has GDAL's cache to itself waits for no turn."""
        handle, block = self._bands.handle, self._bands.style.storage.block
        if not (block and has_the_cache):
            with handle.kept(handle.open()):
                yield
            return
        size = self._bytes_to_keep(windows, block)
        is_serial = size < CACHE_MB << 20 and self._one_thread_keeps_up(windows, threads)
        with (
            cache_of_at_most(size + size // 4 + _SPARE_BYTES),
            handle.kept(handle.open(NUM_THREADS=1 if is_serial else threads), takes_turns=False),
        ):
            yield

    def _bytes_to_keep(self, windows: dict[int, IndexBox], block: tuple[int, int]) -> int:
        """Of the most blocks that a row of pieces reads. The next row needs some of them again."""
        (height, width), read = block, defaultdict[int, set[tuple[int, int]]](set)
        for number, (top, bottom, left, right) in windows.items():
            down = range(top // height, math.ceil(bottom / height))
            across = range(left // width, math.ceil(right / width))
            read[number // len(self._cuts[2])].update(itertools.product(down, across))
        cell = len(self._cuts[0][0]) * self._bands.dtype.itemsize + self._bands.style.is_masked
        return cell * height * width * max(map(len, read.values()), default=0)

    def _one_thread_keeps_up(self, windows: dict[int, IndexBox], threads: int) -> bool:
        """Decoding, while the rest compress. GDAL's threads take up to twice the work for it."""
        read = sum(math.prod(window.shape) for window in windows.values())
        written = _COMPRESSING_COST * self._output.is_compressed * math.prod(self.target.shape)
        return read * (threads - 1) <= written


class _Some:
    """Some of the bands, to be sliced by rows and columns."""

    def __init__(self, bands: Bands, which: range) -> None:
        self._bands, self._which = bands, which

    def __getitem__(self, key: tuple[Any, slice, slice]) -> np.ndarray:
        _, rows, columns = self._bands.shape
        return self._bands.read(self._which, range(rows)[key[1]], range(columns)[key[2]])

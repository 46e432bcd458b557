"""Write GeoTIFF, block by block."""

import math
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, nullcontext
from itertools import accumulate
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from geokernels._errors import InputError
from geokernels._extras import require
from geokernels._files import stores
from geokernels._files.rasters import creation, legends, masks
from geokernels._files.rasters.creation import Delivery
from geokernels._files.rasters.gdal import Handle, checked_writes, gdal_errors, open_quietly
from geokernels._files.rasters.gdal_bands import NO_TAGS
from geokernels._files.rasters.style import TILE, Coverage, Style
from geokernels._labels.gaps import declared_marks, is_packed
from geokernels._labels.meanings import has_classes
from geokernels._raster.grids.grid import Grid
from geokernels._raster.resampling.storing import EXACT_INTEGERS

_NO_TAGS = (*NO_TAGS, "scales", "offsets", "nodatavals", "is_tiled", "crs_wkt", "spatial_ref")
_SCRATCH = {"TILED": "YES", "INTERLEAVE": "BAND", "COMPRESS": "ZSTD", "ZSTD_LEVEL": "1"}


class Header(NamedTuple):
    grid: Grid
    bands: int
    dtype: np.dtype
    attributes: dict[Any, Any]
    """Nodata, packing and names; and the tags, unless the style has a file's own."""
    style: Style


class Blocks:
    """Takes values by slices of bands, rows and columns, as dask stores them."""

    def __init__(self, handle: Handle, coverage: Coverage | None, bypass_cache: bool) -> None:
        self._handle, self._coverage, self.bypass_cache = handle, coverage, bypass_cache

    def __setitem__(self, place: tuple[Any, ...], values: np.ndarray) -> None:
        bands, coverage, valid = place[0], self._coverage, None
        window = tuple((each.start, each.stop) for each in place[1:])
        if coverage:
            if coverage.kind == "mask" and bands.start == 0:
                valid = masks.has_value(values[0])
            values = masks.narrowed(values, coverage.dtype)
        with self._handle() as file, checked_writes():
            if valid is not None:  # first, as GDAL 3.12 crashes if it finds no room to begin one
                file.write_mask(valid, window=window)
            file.write(values, list(range(bands.start + 1, bands.stop + 1)), window=window)


class GeoTiff:
    """One that is yet to be written. What cannot be, is refused here."""

    def __init__(self, header: Header, delivery: Delivery) -> None:
        if header.grid.geotransform is None:
            raise InputError(
                "a GeoTIFF cannot hold unevenly spaced axes or a swath: write netCDF or Zarr"
            )
        self._header, style = header, header.style
        self._dtype = dtype = style.coverage.dtype if style.coverage else header.dtype
        self._is_cog = style.storage.is_cog if delivery.cog is None else delivery.cog
        self._driver = "COG" if self._is_cog else "GTiff"
        options = creation.creation_options(style, dtype, delivery, self._is_cog, header.grid.shape)
        is_measured = dtype.kind == "f" or is_packed(header.attributes)
        self._resampling = creation.overview_resampling(
            style, dtype, delivery.method, is_measured and not has_classes(header.attributes)
        )
        self._options = ({"RESAMPLING": self._resampling} if self._is_cog else {}) | options
        if delivery.options:
            # The trial has no palette.
            tried = {k: v for k, v in self._options.items() if (k, v) != ("PHOTOMETRIC", "PALETTE")}
            creation.check_options(self._driver, tried, header.bands, dtype)

    @property
    def block(self) -> tuple[int, int, int]:
        """The bands, rows and columns that are compressed together. A size of 0 is the default."""
        options = {"BLOCKYSIZE": "0", "BLOCKXSIZE": "0"} if self._is_cog else self._options
        return (
            self._header.bands if options.get("INTERLEAVE", "").upper() == "PIXEL" else 1,
            int(options["BLOCKYSIZE"]) or TILE,
            (int(options["BLOCKXSIZE"]) or TILE) if self.is_tiled else self._header.grid.shape[1],
        )

    @property
    def is_compressed(self) -> bool:
        return self._options["COMPRESS"].upper() != "NONE"

    @property
    def is_tiled(self) -> bool:
        return self._is_cog or "TILED" in self._options

    @contextmanager
    def writing(
        self, path: Path, chunks: Sequence[Sequence[int]], is_shared: bool = False
    ) -> Iterator[Blocks]:
        """`chunks` are the sizes of what will be given, and `is_shared` is whether by other
        processes. Those open the file anew, without its creation options, and a block that comes
        in parts would be stored once for each. Then the values wait in a scratch file, as they do
        for a COG, which begins with its overviews."""
        header, options = self._header, self._options
        if not self.is_compressed and not self._is_sparse:
            size = header.bands * math.prod(header.grid.shape) * self._dtype.itemsize
            stores.check_room(size, path)
        is_direct = not (is_shared or self._is_cog) and not any(
            edge % step
            for sizes, step in zip(chunks, self.block, strict=True)
            for edge in accumulate(sizes[:-1])
        )
        handle = Handle(path if is_direct else path.with_name(f"{path.name[:100]}.tiles"), "r+")
        if not is_direct:
            photometric = creation.photometric(header.style, self._dtype)
            options = _SCRATCH | {"BIGTIFF": "YES", "PHOTOMETRIC": photometric}
        # GDAL copies the tags of other domains only in place of the bands' plain ones.
        has_domains = not is_direct and any(each.domains for each in header.style.legends)
        domains = {"COPY_SRC_MDD": "YES"} if has_domains else {}
        beside = header.style.band_tags if has_domains else ()
        coverage = header.style.coverage
        if (has_mask := bool(coverage and coverage.kind == "mask")) and _has_extra_samples(header):
            options = options | {"NUM_THREADS": "1"}  # GDAL's threads give the mask those samples
        is_plain = not has_mask and "NBITS" not in options
        try:
            with checked_writes():
                if is_shared:
                    self._created(handle.path, options | {"SPARSE_OK": "YES"}).close()
                with (
                    nullcontext() if is_shared else handle.kept(self._created(handle.path, options))
                ):
                    yield Blocks(handle, coverage, is_direct and is_plain)
            with checked_writes(), require("rasterio", "io").Env(GDAL_TIFF_INTERNAL_MASK=True):
                if not is_direct:
                    check_complete(handle.path)
                    copy = require("rasterio.shutil", "io").copy
                    copy(handle.path, path, driver=self._driver, **domains, **self._options)
                    handle.path.unlink()
                check_complete(path, self._is_sparse)
                self._add_overviews(path)
            legends.write_sidecar(
                path, header.style.legends, header.bands, self._long_nodata, beside
            )
        except gdal_errors() as error:
            raise stores.not_written(error, path) from None

    @property
    def _marks(self) -> list[Any]:
        _, _, dtype, attributes, style = self._header
        return [] if style.coverage else declared_marks(attributes, dtype, "the raster")

    @property
    def _long_nodata(self) -> int | None:
        """rasterio would pass it as a float, which GDAL then misreads."""
        marks = self._marks if self._dtype.kind in "iu" else []
        return int(marks[0]) if marks and abs(int(marks[0])) > EXACT_INTEGERS else None

    @property
    def _is_sparse(self) -> bool:
        return creation.is_yes(self._options.get("SPARSE_OK", "NO"))

    def _created(self, path: Path, options: dict[str, str]) -> Any:
        rasterio, (grid, count, _, attributes, style) = require("rasterio", "io"), self._header
        marks = [] if self._long_nodata else self._marks
        file = open_quietly(
            path,
            "w",
            driver="GTiff",
            height=grid.shape[0],
            width=grid.shape[1],
            count=count,
            dtype=self._dtype,
            crs=rasterio.CRS.from_wkt(grid.system.wkt),
            transform=rasterio.Affine.from_gdal(*map(float, str(grid.geotransform).split())),
            nodata=marks[0].real if marks else None,  # GDAL's is real
            **options,
        )
        for each, shared in (("scales", "scale_factor"), ("offsets", "add_offset")):
            if (values := attributes.get(each, attributes.get(shared))) is not None:
                setattr(file, each, np.broadcast_to(values, count).astype(float).tolist())
        names = attributes.get("long_name")
        if names is not None:
            file.descriptions = [str(name) for name in np.broadcast_to(names, count)]
        tags = style.tags
        if tags is None:
            skipped = *_NO_TAGS, *["long_name"] * (not isinstance(names, str))
            tags = {str(key): value for key, value in attributes.items() if key not in skipped}
        for band, own in enumerate((tags, *style.band_tags)):
            file.update_tags(band, **own)
        legends.write_domains(file, style.legends)
        if style.units:
            file.units = style.units
        has_palette = creation.photometric(style, self._dtype) == "PALETTE"
        if has_palette:
            file.write_colormap(1, style.palette)
        if style.colours and (has_palette or style.palette is None):
            file.colorinterp = [rasterio.enums.ColorInterp[name] for name in style.colours]
        return file

    def _add_overviews(self, path: Path) -> None:
        """Those of the input. A COG has its own."""
        longest = max(self._header.grid.shape)
        factors = [each for each in self._header.style.storage.overviews if 1 < each < longest]
        if factors and not self._is_cog:
            with Handle(path, "r+")() as file:
                method = require("rasterio.enums", "io").Resampling[self._resampling]
                file.build_overviews(factors, method)
            check_complete(path, self._is_sparse, overviews=1)


def _has_extra_samples(header: Header) -> bool:
    return header.bands > (3 if creation.photometric(header.style, header.dtype) == "RGB" else 1)


def check_complete(path: Path, is_sparse: bool = False, overviews: int = 0) -> None:
    """GDAL does not report a write that fails as it closes a file."""
    with open_quietly(path) as file:
        is_cog = file.tags(ns="IMAGE_STRUCTURE").get("LAYOUT") == "COG"
        length = path.stat().st_size - 4 * is_cog  # it repeats the last bytes of each tile
        is_masked = [flag.name for flag in file.mask_flag_enums[0]] == ["per_dataset"]
        images = (1 + max(len(file.overviews(1)), overviews)) * (1 + is_masked)
        is_whole = _has_its_blocks(file, length, is_sparse)
    for number in range(2, images + 1):
        with open_quietly(f"GTIFF_DIR:{number}:{path}") as file:
            is_whole &= _has_its_blocks(file, length, is_sparse)
    if not is_whole:
        raise OSError("some of its tiles are missing")


def _has_its_blocks(file: Any, length: int, is_sparse: bool) -> bool:
    is_by_pixel = file.tags(ns="IMAGE_STRUCTURE").get("INTERLEAVE") == "PIXEL"
    counts = (math.ceil(n / step) for n, step in zip(file.shape, file.block_shapes[0], strict=True))
    for band, j, i in np.ndindex(1 if is_by_pixel else file.count, *counts):
        offset, size = (
            int(file.get_tag_item(f"BLOCK_{item}_{i}_{j}", "TIFF", band + 1) or 0)
            for item in ("OFFSET", "SIZE")
        )
        if offset + size > length or not (is_sparse or (offset and size)):
            return False
    return True

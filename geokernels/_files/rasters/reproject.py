"""Reproject a raster file to another, or join several."""

import os
from collections.abc import Iterator, Sequence
from contextlib import ExitStack, contextmanager
from pathlib import Path
from typing import Any

import xarray as xr

from geokernels._arrays import georeference
from geokernels._errors import CRSError, InputError, warn
from geokernels._extras import require
from geokernels._files.formats import GEOTIFF
from geokernels._files.rasters import masks
from geokernels._files.rasters.files import open_raster, output_format, write_raster
from geokernels._files.rasters.gdal_bands import BANDS, Style
from geokernels._files.rasters.geotiff import without_band_scales
from geokernels._files.source_crs import UNLABELLED, settled
from geokernels._messages import Cure
from geokernels._points.to_crs import assign_crs
from geokernels._raster.grids.coordinate_pairs import lonlat_pairs
from geokernels._raster.grids.grid import Grid
from geokernels._raster.grids.layout import layout_of
from geokernels._raster.joining import Join, join_method
from geokernels._raster.mosaic import mosaic
from geokernels._raster.reproject import reproject
from geokernels._raster.resampling.methods import Method, resampling_method

_GDAL_CACHE_MB = 256


def reproject_file(
    inputs: Sequence[Path],
    output: Path,
    *,
    source: str | None,
    allow_override: bool,
    like: Path | None,
    method: Any,
    options: dict[str, Any],
    **writing: Any,
) -> Grid:
    """Several inputs are joined by `method`. `options` are those of `reproject`, and `writing`
    those of `write_raster`."""
    is_geotiff = output_format(output) is GEOTIFF
    join, resampling = join_method(method), resampling_method(options["resampling"])
    with _small_gdal_cache(), ExitStack() as files:
        opened = [files.enter_context(open_raster(path, in_groups=True)) for path in inputs]
        styles = [each.encoding.get("geotiff", Style()) for each in opened]
        for dataset, path in zip(opened, inputs, strict=True):
            if not dataset.data_vars:
                raise InputError(f"{path} holds no raster")
            if source is None and options["x"] is None and not _is_placed(dataset):
                settled([(str(path), UNLABELLED)], None, False)
        datasets = _with_sources(opened, inputs, source, allow_override) if source else opened
        template = files.enter_context(open_raster(like, in_groups=True)) if like else None
        if template is not None and not (options["crs"] or _is_placed(template)):
            raise CRSError(f"{like} states no CRS", Cure(": give it with {target}"))
        _check_styles(styles, resampling, join)
        adds = resampling.scatters or join.keeps_total
        gaps = (
            None
            if options["nodata"] is not None
            else _kind_of_gaps(datasets, styles, is_geotiff, adds)
        )
        dtype = gaps and datasets[0][BANDS].dtype
        datasets = [
            _with_gaps(*each, gaps, options["nodata"])
            for each in zip(datasets, styles, inputs, strict=True)
        ]
        if len(datasets) == 1:
            result = reproject(datasets[0], like=template, chunks="auto", **options)
        else:
            result = mosaic(datasets, method=method, like=template, chunks="auto", **options)
        if dtype and not adds:
            result[BANDS], valid = masks.narrowed(result[BANDS], dtype)
            result.encoding["mask"] = valid if gaps == "mask" else None
        if styles[0].colours and not is_geotiff:
            result[BANDS] = without_band_scales(result[BANDS])
        result.encoding["geotiff"] = styles[0] if list(result.data_vars) == [BANDS] else Style()
        grid = layout_of(result).grid
        write_raster(result, output, inputs=files, **writing)
        return grid


def _check_styles(styles: list[Style], resampling: Method, join: Join) -> None:
    first = styles[0]
    if first.palette and (resampling.mixes or (styles[1:] and join.adds)):
        mixer = resampling.name if resampling.mixes else join.name
        warn(f"{mixer} mixes the classes of a palette: use nearest or mode")
    if any((each.palette, each.colours) != (first.palette, first.colours) for each in styles):
        warn(
            "the inputs differ in their palettes or colours, and the output has those of the first"
        )


def _kind_of_gaps(
    datasets: list[xr.Dataset], styles: list[Style], is_geotiff: bool, adds: bool
) -> str | None:
    """ "alpha" or "mask", if the inputs are pictures whose gaps are to stay marked that way."""
    if not all(style.colours for style in styles):
        return None
    bands = [each[BANDS] for each in datasets]
    dtype = bands[0].dtype
    if any("_FillValue" in each.attrs or each.dtype != dtype for each in bands):
        return None
    if dtype in ("uint8", "uint16") and all("alpha" in s.colours[1:] for s in styles):  # as in GDAL
        return "alpha"
    can_widen = dtype.kind in "iu" and dtype.itemsize <= 4 and (is_geotiff or adds)
    is_masked = can_widen and any(style.is_masked for style in styles)
    return "mask" if is_masked and any(map(masks.holds_its_fill, bands)) else None


def _with_gaps(
    dataset: xr.Dataset, style: Style, path: Path, gaps: str | None, nodata: Any
) -> xr.Dataset:
    """With a nodata value in every cell that the file marks as a gap."""
    if not style.colours:
        return dataset if path.is_dir() else masks.with_default_fills(dataset)
    bands = masks.widened(dataset[BANDS]) if gaps else dataset[BANDS]
    if style.is_masked:
        bands = masks.with_mask_as_nodata(bands, path.resolve(), nodata)
    if gaps == "alpha":
        bands = masks.with_transparent_as_nodata(bands, style.colours.index("alpha"))
    return dataset.assign({BANDS: bands})


def _is_placed(dataset: xr.Dataset) -> bool:
    return bool(georeference.read_system(dataset) or lonlat_pairs(dataset))


def _with_sources(
    datasets: list[xr.Dataset], paths: Sequence[Path], source: str | None, allow_override: bool
) -> list[xr.Dataset]:
    labels = [georeference.read_system(each) or UNLABELLED for each in datasets]
    found = settled(list(zip(map(str, paths), labels, strict=True)), source, allow_override)
    return list(map(assign_crs, datasets, found))


@contextmanager
def _small_gdal_cache() -> Iterator[None]:
    """GDAL would keep a twentieth of the machine's memory in tiles that are read once."""
    if "GDAL_CACHEMAX" in os.environ:
        yield
        return
    os.environ["GDAL_CACHEMAX"] = str(_GDAL_CACHE_MB)  # worker processes inherit it
    try:
        with require("rasterio", "io").Env(GDAL_CACHEMAX=_GDAL_CACHE_MB << 20):
            yield
    finally:
        del os.environ["GDAL_CACHEMAX"]

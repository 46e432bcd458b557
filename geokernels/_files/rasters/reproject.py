"""Reproject a raster file to another, or join several."""

from __future__ import annotations

import itertools
from collections.abc import Iterable, Sequence
from contextlib import ExitStack
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Any, NamedTuple, TypeAlias

import numpy as np

from geokernels._arrays import georeference
from geokernels._arrays.libraries import xr
from geokernels._collector import import_lasting
from geokernels._errors import CRSError, InputError, collected_warnings
from geokernels._files.atomic import whole_or_nothing
from geokernels._files.formats import GEOTIFF, ZARR
from geokernels._files.losses import Losses
from geokernels._files.rasters import masks
from geokernels._files.rasters.creation import Delivery
from geokernels._files.rasters.gdal import gdal_settings
from geokernels._files.rasters.gdal_bands import BANDS, Bands
from geokernels._files.rasters.paths import SMALL_BYTES, output_format, store_format
from geokernels._files.rasters.streaming import can_stream, streamed
from geokernels._files.rasters.style import Style
from geokernels._files.rasters.text_files import open_tidied
from geokernels._files.rasters.tiles import as_one_file
from geokernels._files.source_crs import UNLABELLED, settled
from geokernels._labels.coordinates import Certainty, role_of
from geokernels._messages import Cure
from geokernels._planning.system import System, system
from geokernels._raster.agreement import check_class_names
from geokernels._raster.grids.cell_list import ListedGrid
from geokernels._raster.grids.coordinate_pairs import lonlat_pairs
from geokernels._raster.grids.grid import Grid
from geokernels._raster.grids.layout import layout_of
from geokernels._raster.grids.list_reading import listed_pairs
from geokernels._raster.grids.unlabelled import has_lonlat_axes
from geokernels._raster.joining import join_method
from geokernels._raster.options import Options, new_grid
from geokernels._schedulers import Running

if TYPE_CHECKING:
    from geokernels._files.rasters.groups import Contents

Raster: TypeAlias = "Bands | xr.Dataset"


class Report(NamedTuple):
    grid: Grid
    overview: tuple[int, ...] | None = None
    """The shape of the input's that was read in its place."""


def reproject_file(
    inputs: Sequence[Path],
    output: Path,
    *,
    source: str | None,
    allow_override: bool,
    like: Path | None,
    variables: Sequence[str] | None,
    method: Any,
    crs: str | None,
    options: dict[str, Any],
    overwrite: bool,
    running: Running,
    delivery: Delivery,
    losses: Losses,
) -> Report:
    """Several inputs are joined by `method`. `options` are those of `reproject`."""
    is_geotiff = (kind := output_format(output)) is GEOTIFF
    if not is_geotiff and (delivery.cog or delivery.options):
        raise InputError(f"OUT is {kind.name}", Cure(", and {cog} and {co} are for a GeoTIFF"))
    join, resampling = join_method(method), Options(**options).resampling
    delivery = delivery._replace(method=resampling)
    with gdal_settings(running.threads), ExitStack() as files:
        opened = [_opened(path, files, losses, options["x"] is None) for path in inputs]
        if variables is not None:
            _select(opened, inputs, variables, losses)
        template = _template(like, crs, files) if like else None
        by_grid = []
        for rasters in _by_grid(opened, inputs):
            for raster, path in zip(rasters, inputs, strict=True):
                if not (isinstance(raster, Bands) or raster.data_vars):
                    raise InputError(f"{path} holds no raster")
                if source is None and options["x"] is None and not _is_placed(raster):
                    _check_coordinates(raster, path)
                    settled([(str(path), UNLABELLED)], None, False)
            if source:
                rasters = _with_sources(rasters, inputs, source, allow_override)
            _check_styles(list(map(_style_of, rasters)) if rasters[1:] else [])
            by_grid.append(rasters)
        settings = Options(like=template, **options)
        tiles = [each for each in by_grid[0] if isinstance(each, Bands)]
        is_plain = is_geotiff and running.is_here and len(tiles) == len(inputs)
        whole = tiles[0] if is_plain and len(tiles) == 1 else None
        if is_plain and tiles[1:]:
            whole = as_one_file(tiles, join, files)
        if whole and can_stream(whole, crs, settings):
            with whole_or_nothing(output, overwrite=overwrite, inputs=files) as draft:
                stream = streamed(whole, crs, settings, delivery, draft, running)
            return Report(stream.target, stream.overview.shape[1:] if stream.overview else None)
        adds = resampling.keeps_totals or join.keeps_total
        geotiff = delivery if is_geotiff else None
        by_grid = [_with_gaps(each, options["nodata"], geotiff, adds) for each in by_grid]

        from geokernels._files.rasters import steps
        from geokernels._files.rasters.conventions import restate
        from geokernels._files.rasters.files import write_raster

        by_step = list(map(steps.split, by_grid))
        if (parts := [part for _, each in by_step for part in each])[1:]:
            template = _common_grid(parts, crs, settings)
            options = options | {"resolution": None, "bounds": None, "align": False}
        move = partial(_result, is_geotiff, method, running, crs=crs, like=template)
        results = [
            steps.joined([move(part, **_options_of(part, by_grid, options)) for part in each], dim)
            for dim, each in by_step
        ]
        tree, grid = {"/": results[0]}, layout_of(results[0]).grid
        if is_geotiff and isinstance(grid, ListedGrid):
            raise InputError("a GeoTIFF holds no points: write OUT as netCDF or Zarr")
        if not isinstance(contents := opened[0], Bands):
            keeps_groups = contents.has_root_raster or losses.replace_input
            tree = contents.tree(results, is_flat=is_geotiff or not keeps_groups)
            restate(tree, contents.stated if kind is ZARR else set(), grid)
        write_raster(
            tree,
            output,
            overwrite=overwrite,
            grid=grid,
            losses=losses,
            inputs=files,
            running=running,
            delivery=delivery,
        )
        return Report(grid)


def _opened(path: Path, files: ExitStack, losses: Losses, splits: bool) -> Bands | Contents:
    if not store_format(path):
        return open_tidied(path, files, losses)
    return import_lasting(f"{__package__}.files").open_contents(path, files, losses, splits)


def _select(
    opened: list[Bands | Contents], paths: Sequence[Path], names: Sequence[str], losses: Losses
) -> None:
    for contents, path in zip(opened, paths, strict=True):
        if isinstance(contents, Bands):
            raise InputError(f"{path} has bands, and no variables", Cure(": leave out {variables}"))
        if (others := contents.select(names)) and losses.replace_input:
            losses.state(f"the variables {', '.join(others)}")


def _options_of(
    rasters: list[Raster], by_grid: list[list[Raster]], options: dict[str, Any]
) -> dict[str, Any]:
    """Without what they say of the variables on other grids."""

    def names(rasters: Iterable[Raster]) -> set[Any]:
        return {name for each in rasters if not isinstance(each, Bands) for name in each.data_vars}

    others, pairs = names(itertools.chain(*by_grid)) - names(rasters), options["vectors"]
    return options | {
        "resampling": {n: m for n, m in options["resampling"].items() if n not in others},
        "vectors": pairs and ([pair for pair in pairs if not others.issuperset(pair)] or None),
    }


def _by_grid(opened: list[Bands | Contents], paths: Sequence[Path]) -> list[list[Raster]]:
    """For each grid of a file, that raster of every input."""
    listed: list[Any] = [[each] if isinstance(each, Bands) else each.rasters for each in opened]
    for rasters, path in zip(listed, paths, strict=True):
        if len(rasters) != len(listed[0]):
            raise InputError(f"{paths[0]} and {path} differ in how many grids they have")
    return list(map(list, zip(*listed, strict=True)))


def _common_grid(by_grid: list[list[Raster]], crs: str | None, options: Options) -> Grid:
    """By default it covers them all, and is as fine as the finest."""
    rasters = itertools.chain(*by_grid)
    grids = [each.grid() if isinstance(each, Bands) else layout_of(each).grid for each in rasters]
    return new_grid(grids, crs, options)[0]


def _template(path: Path, crs: str | None, files: ExitStack) -> Grid | xr.Dataset:
    with collected_warnings():  # nothing of it is lost
        opened = _opened(path, files, Losses(True, False), True)
    template = opened if isinstance(opened, Bands) else opened.rasters[0]
    if not (crs or _is_placed(template)):
        raise CRSError(f"{path} states no CRS", Cure(": give it with {target}"))
    if isinstance(template, Bands):
        return replace(template, system=template.system or system(crs)).grid()
    return template


def _result(
    is_geotiff: bool, method: Any, running: Running, rasters: list[Raster], **options: Any
) -> Any:
    from geokernels._files.rasters.band_datasets import (
        as_dataset,
        with_legends,
        without_band_scales,
    )
    from geokernels._raster.mosaic import mosaic
    from geokernels._raster.reproject import reproject

    datasets = [as_dataset(each) if isinstance(each, Bands) else each for each in rasters]
    keeps_size = all(options[key] is None for key in ("like", "resolution", "bounds"))
    if len(datasets) == 1 and keeps_size and running.is_here and datasets[0].nbytes < SMALL_BYTES:
        result = reproject(datasets[0].compute(), threads=running.threads, **options)
    elif len(datasets) == 1:
        result = reproject(datasets[0], chunks="auto", **options)
    else:
        result = mosaic(datasets, method=method, chunks="auto", **options)
    style = _style_of(rasters[0])
    if style.colours and not is_geotiff:
        bands = result[BANDS]
        if style.coverage:
            bands = bands.copy(data=masks.narrowed(bands.data, style.coverage.dtype))
            del bands.attrs["_FillValue"]
        result[BANDS] = without_band_scales(bands)
        result = with_legends(result, style)
    elif style.units and "units" in result[BANDS].attrs:  # that of heights may have changed
        units = np.broadcast_to(result[BANDS].attrs["units"], len(style.units))
        style = style._replace(units=tuple(map(str, units))) if any(style.units) else style
    result.encoding["geotiff"] = style if list(result.data_vars) == [BANDS] else Style()
    return result


def _style_of(raster: Raster) -> Style:
    return raster.style if isinstance(raster, Bands) else Style()


def _check_styles(styles: list[Style]) -> None:
    """`mosaic` compares the palettes and units."""
    for legends in zip(*(each.legends for each in styles if each.legends), strict=False):
        check_class_names([each.names() for each in legends])
    orders = dict.fromkeys(each.colours for each in styles if "red" in each.colours)
    if len(orders) > 1 and len(set(map(len, orders))) == 1:
        one, other, *_ = (", ".join(each) for each in orders)
        raise InputError(f"the inputs' bands differ: {one} in one, and {other} in another")


def _with_gaps(
    rasters: list[Raster], nodata: Any, geotiff: Delivery | None, adds: bool
) -> list[Raster]:
    """With a nodata value in every cell that its file marks as a gap."""
    files = [each for each in rasters if isinstance(each, Bands)]
    if len(files) == len(rasters):
        return [*masks.with_gaps_marked(files, nodata, geotiff, adds)]
    return [masks.with_gaps(r, nodata) if isinstance(r, Bands) else r for r in rasters]


def _label_of(raster: Raster) -> System | None:
    return raster.system if isinstance(raster, Bands) else georeference.read_system(raster)


def _is_placed(raster: Raster) -> bool:
    if isinstance(raster, Bands):
        return bool(raster.system)
    return any(each(raster) for each in (_label_of, lonlat_pairs, listed_pairs, has_lonlat_axes))


def _check_coordinates(raster: Raster, path: Path) -> None:
    """Without any, a CRS would not help."""
    if isinstance(raster, Bands) or georeference.all_mappings(raster):
        return
    roles = (role_of(*each, Certainty.POSSIBLE) for each in raster.variables.items())
    if {role[1] for role in roles if role} >= {"x", "y"}:
        return
    if "uuidOfHGrid" in raster.attrs:
        raise InputError(f"{path} has its cells in ICON's grid file: add them with cdo setgrid")
    raise InputError(
        f"found no x and y, or longitude and latitude, in {path}",
        Cure(": if it has them, name them with {x} and {y}"),
    )


def _with_sources(
    rasters: list[Raster], paths: Sequence[Path], source: str, allow_override: bool
) -> list[Raster]:
    from geokernels._points.to_crs import assign_crs

    labels = [_label_of(each) or UNLABELLED for each in rasters]
    found = settled(list(zip(map(str, paths), labels, strict=True)), source, allow_override)
    return [
        replace(each, system=crs) if isinstance(each, Bands) else assign_crs(each, crs)
        for each, crs in zip(rasters, found, strict=True)
    ]

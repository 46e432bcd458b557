"""Read what GDAL reads as bands: GeoTIFF, VRT and the rest."""

import itertools
import json
import math
import re
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Any
from xml.etree import ElementTree

import numpy as np

from geokernels._errors import InputError, UnsupportedError
from geokernels._files.losses import Losses
from geokernels._files.rasters.gdal import Handle, gdal_errors
from geokernels._files.rasters.legends import described_bands, legends_of
from geokernels._files.rasters.style import TILE, Style, storage_of
from geokernels._labels.gaps import MARKS, PACKING
from geokernels._planning.system import System, system
from geokernels._raster.grids.affine import AffineCells, GeoTransform
from geokernels._raster.grids.axis import Axis
from geokernels._raster.grids.control_points import cells_of_control_points
from geokernels._raster.grids.curvilinear import CurvilinearGrid
from geokernels._raster.grids.grid import Grid, period_of
from geokernels._raster.grids.layout import RPC_ADVICE
from geokernels._raster.nodata import Nodata
from geokernels._raster.variable import describes_old_grid

BANDS = "band_data"
_READ_BYTES = 1 << 24
# GDAL has these in places of their own. The coordinates are cell centres either way.
NO_TAGS = (*MARKS, *PACKING, "_Unsigned", "grid_mapping", "crs", "transform", "AREA_OR_POINT")
_OLD_AXES = re.compile(r"(x|y|r?lon|r?lat|longitude|latitude|crs|spatial_ref)#.*|.*#grid_mapping")


@dataclass(frozen=True, eq=False)
class Bands:
    """A file, of which a slice reads only that window."""

    handle: Handle
    shape: tuple[int, int, int]
    dtype: np.dtype
    attributes: dict[Any, Any]
    style: Style
    system: System | None
    place: GeoTransform | str
    """Or control points, as the GeoJSON that rioxarray keeps."""
    under_mask: Nodata | None = None
    """What a cell gets that the file's mask hides, or that is transparent in the band `alpha`."""
    alpha: int | None = None

    def axes(self) -> dict[str, Axis]:
        """x and y, if the cells follow them."""
        place, (_, rows, columns) = self.place, self.shape
        if isinstance(place, str) or place.is_rotated:
            return {}
        return {
            "x": Axis(place.x_origin, place.x_per_column, columns),
            "y": Axis(place.y_origin, place.y_per_row, rows),
        }

    def grid(self) -> Grid:
        assert self.system is not None
        if axes := self.axes():
            return Grid(self.system, axes["x"], axes["y"])
        (_, rows, columns), period = self.shape, period_of(self.system)
        sizes: dict[Any, int] = {"y": rows, "x": columns}
        if isinstance(self.place, str):
            cells = cells_of_control_points(self.place, (rows, columns), period)
            return CurvilinearGrid.of(self.system, cells, sizes, {}, self.place)
        cells = AffineCells(self.place, (rows, columns), period)
        return CurvilinearGrid.of(self.system, cells, sizes, {})

    def read(self, bands: range, rows: range, columns: range) -> np.ndarray:
        window = (rows.start, rows.stop), (columns.start, columns.stop)
        with self.handle() as file:
            if len(set(file.dtypes)) == 1:
                values = file.read([k + 1 for k in bands], window=window)
            else:
                values = np.array([file.read(k + 1, window=window) for k in bands], self.dtype)
            if self.under_mask is None:
                return values.astype(self.dtype, copy=False)
            valid: Any = file.read_masks(1, window=window) > 0 if self.style.is_masked else True
            if self.alpha is not None:
                valid &= file.read(self.alpha + 1, window=window) > 0
        values = values.astype(self.dtype, copy=False)
        for gaps in (~valid, *(values == gap for gap in self.under_mask.gaps)):
            np.copyto(values, self.under_mask.fill, where=gaps)
        return values

    def read_size(self) -> tuple[int, float]:
        """The bands to read at a time, and the side of a square of them that is worth a read."""
        cells, count = _READ_BYTES / self.dtype.itemsize, self.shape[0]
        if self.style.storage.interleave == "BAND":
            count = min(count, max(int(cells) // (2 * TILE) ** 2, 1))
        return count, max(math.sqrt(cells / count), TILE)

    def windows(self) -> Iterator[np.ndarray]:
        """All the values, a part at a time."""
        count, side = self.read_size()
        steps = count, *[2 ** int(math.log2(side))] * 2
        return itertools.starmap(self.read, itertools.product(*map(cut, self.shape, steps)))


def cut(size: int, step: int) -> list[range]:
    return [range(start, min(start + step, size)) for start in range(0, size, step)]


def open_bands(path: Path, losses: Losses | None = None, **options: str) -> Bands:
    handle = Handle(path := path.resolve(), **options)  # workers have folders of their own
    try:
        with handle.open() as file:
            _check_placed(file, path)
            if losses and (others := file.subdatasets[1:]):
                cure = "take them one by one, with gdal_translate -sds"
                losses.state(f"{len(others)} of the {len(others) + 1} images of {path.name}", cure)
            dtype = np.result_type(*(d.replace("complex_int16", "complex64") for d in file.dtypes))
            style, (crs, place) = _style_of(file, dtype), _place_of(file)
            return Bands(
                handle,
                (file.count, *file.shape),
                dtype,
                _attributes(file, style, path),
                style,
                system(crs) if crs else None,
                place,
            )
    except gdal_errors() as error:
        raise InputError(f"{path} is damaged, or is not a raster: {error}") from None
    except ElementTree.ParseError as error:
        raise InputError(f"{path}.aux.xml is damaged: {error}") from None


def _check_placed(file: Any, path: Path) -> None:
    if file.count == 0:
        raise InputError(
            f"{path} holds several rasters: write the one you want to a GeoTIFF or a VRT, with "
            "gdal_translate; gdalinfo lists them"
        )
    if not file.transform.is_identity or file.gcps[0]:
        return
    if file.tags(ns="RPC"):
        raise UnsupportedError(f"{path} {RPC_ADVICE}")
    if file.tags(ns="GEOLOCATION"):
        raise UnsupportedError(
            f"{path} is placed by arrays in other files: give the netCDF or HDF5 file that holds "
            "them, or use gdalwarp -geoloc"
        )
    raise InputError(
        f"{path} has no geotransform and no control points, so its cells have no place"
    )


def _place_of(file: Any) -> tuple[Any, GeoTransform | str]:
    if not file.transform.is_identity:
        return file.crs, GeoTransform(*file.transform.to_gdal())
    points, crs = file.gcps
    features = [
        {"properties": {"row": p.row, "col": p.col}, "geometry": {"coordinates": [p.x, p.y]}}
        for p in points
    ]
    return crs, json.dumps({"type": "FeatureCollection", "features": features})


def _kept(tags: dict[str, str]) -> dict[str, str]:
    return {
        key: text
        for key, text in tags.items()
        if not (key in NO_TAGS or describes_old_grid(key) or _OLD_AXES.fullmatch(key))
    }


def _style_of(file: Any, dtype: np.dtype) -> Style:
    colours = tuple(each.name for each in file.colorinterp)
    return Style(
        storage_of(file, dtype.itemsize),
        colours,
        tuple(unit or "" for unit in file.units),
        {flag.name for flag in file.mask_flag_enums[0]} - {"nodata"} == {"per_dataset"},
        file.colormap(1) if colours[0] == "palette" else None,
        _kept(file.tags()),
        tuple(_kept(file.tags(band)) for band in file.indexes),
        legends=legends_of(file),
    )


def value_of(text: str) -> Any:
    """A number, if it is one and would be written the same."""
    for kind in (int, float):
        with suppress(ValueError):
            if str(number := kind(text)) == text and abs(number) < 2**63:
                return number
    return text


def _attributes(file: Any, style: Style, path: Path) -> dict[str, Any]:
    first, *others = style.band_tags
    shared = {k: v for k, v in first.items() if all(each.get(k) == v for each in others)}
    attributes = {k: value_of(v) for k, v in ((style.tags or {}) | shared).items()}
    nodata = file.nodatavals
    if file.dtypes[0].endswith("int64"):  # rasterio rounds theirs to floats
        stated = (each.findtext("NoDataValue") for each in described_bands(file))
        nodata = [text and int(text) for text in stated]
    if len(different := dict.fromkeys(map(repr, nodata))) > 1:
        raise InputError(
            f"the bands of {path} differ in their nodata, {', '.join(different)}: take one at a "
            "time, with gdal_translate -b"
        )
    if nodata[0] is not None:
        attributes["_FillValue"] = nodata[0]
    names = tuple(name or "" for name in file.descriptions)
    for key, each_key, values, neutral in (
        ("scale_factor", "scales", file.scales, 1),
        ("add_offset", "offsets", file.offsets, 0),
        ("long_name", "long_name", names, ""),
        ("units", "units", style.units, ""),
    ):
        if len(set(values)) > 1:
            attributes[each_key] = values
        elif values[0] != neutral:
            attributes[key] = values[0]
    if (table := style.legends[1].table) is not None and table.get("tableType") == "thematic":
        attributes["LAYER_TYPE"] = "thematic"
    if (classes := style.legends[1].names()) and file.count == 1:
        attributes["flag_values"] = np.array(list(classes)).astype(file.dtypes[0])
        attributes["flag_meanings"] = " ".join("_".join(n.split()) for n in classes.values())
    return attributes

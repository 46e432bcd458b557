"""PROJ's Geodetic TIFF grids: an image for each subgrid, whose bands say what they hold."""

import math
import re
import warnings
from contextlib import nullcontext
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from geokernels._errors import InputError
from geokernels._extras import require
from geokernels._gridfiles.checks import checked, checked_shifts, finest_first
from geokernels._gridfiles.contents import LAYOUTS, PROJECTED_SHIFTS, Layout
from geokernels._gridfiles.rasterio_internals import own_errors
from geokernels._gridfiles.tiff_images import Placement, is_projected, main_images, placement
from geokernels._kernels.core.shift_grid import Subgrid, values_by_strips
from geokernels._kernels.steps.gridshift import Content
from geokernels._limits import BEST_COMPRESSION, LARGEST_TABLE

_KNOWN_NAMES = {
    name for each in LAYOUTS.values() for part in each.components for name in part.names
}
_OTHER_CONTENT = re.compile("^(east|north)ing_offset$|_(velocity|accuracy|uncertainty)$")


class _Band(NamedTuple):
    number: int
    per_unit: float = 1.0
    """Arcseconds or metres."""
    sign: float = 1.0
    """Negative for a longitude offset that counts westward."""
    constant: float = 0.0
    """Metres that a projected grid adds to all its values."""


def read_geotiff(path: Path, content: Content) -> list[Subgrid]:
    rasterio = require("rasterio", "io")
    subgrids: list[Subgrid] = []
    parents: list[int | None] = []
    numbers: dict[str | None, int] = {}
    # Images after the first need not repeat what they hold, in which bands, or how.
    bands: list[_Band] = []
    inherited = {"TYPE": "", "interpolation_method": "bilinear"}
    in_plane = False
    try:
        with rasterio.Env(GDAL_DISABLE_READDIR_ON_OPEN="EMPTY_DIR"), warnings.catch_warnings():
            warnings.simplefilter("ignore", rasterio.errors.NotGeoreferencedWarning)
            for entry in main_images(path):
                in_plane = is_projected(entry, in_plane)
                is_shift = content == "horizontal"
                layout = PROJECTED_SHIFTS if is_shift and in_plane else LAYOUTS[content]
                with rasterio.open(f"GTIFF_DIR:{entry.number}:{path}", driver="GTiff") as image:
                    tags = inherited | image.tags()
                    if any(image.descriptions) or "TYPE" in image.tags() or entry.number == 1:
                        inherited = {key: tags[key] for key in inherited}
                    if not (found := _band_numbers(image, content, layout, tags["TYPE"], bands)):
                        continue
                    bands = _bands(image, content, layout, found, bands)
                    place, size = placement(entry), path.stat().st_size
                    subgrid = _subgrid(image, bands, place, in_plane, size)
                subgrid = subgrid._replace(
                    interpolation=tags["interpolation_method"],
                    is_own_image=tags["TYPE"] == "ELLIPSOIDAL_HEIGHT_OFFSET",
                    constants=tuple(band.constant for band in bands),
                )
                (checked_shifts if is_shift and not in_plane else checked)(subgrid)
                named_parent = numbers.get(tags.get("parent_grid_name", ""))
                parents.append(_parent(subgrid, subgrids, parents, named_parent, tags))
                numbers[tags.get("grid_name") or None] = len(subgrids)
                subgrids.append(subgrid)
    except own_errors(rasterio, ValueError) as error:
        raise InputError(str(error.__cause__ or error)) from None
    return finest_first(subgrids, parents)


def _band_numbers(
    image: Any, content: Content, layout: Layout, kind: str, earlier: list[_Band]
) -> list[int]:
    """Of those that hold the content; none if the image holds something else, such as errors."""
    names = [name or "" for name in image.descriptions]
    wanted = layout.components
    numbers = [number for each in wanted for number in _first(names, each.names)]
    if len(numbers) == len(wanted):
        return numbers
    if numbers:
        raise InputError(f"of its {content} offsets it names only {names[numbers[0]]}")
    # Other tools name bands freely: such names count for nothing in the first image.
    if any(name in _KNOWN_NAMES or _OTHER_CONTENT.search(name) for name in names):
        return []
    if earlier and any(names):
        return []
    numbers = [band.number for band in earlier] or [each.unnamed_band for each in wanted]
    fits = kind.startswith(layout.types) if kind else earlier or image.count == len(numbers)
    return numbers if fits and image.count >= len(numbers) else []


def _first(names: list[str], kinds: tuple[str, ...]) -> list[int]:
    return [number for number, name in enumerate(names) if name in kinds][:1]


def _bands(
    image: Any, content: Content, layout: Layout, numbers: list[int], earlier: list[_Band]
) -> list[_Band]:
    if max(numbers) >= image.count:
        raise InputError("its images differ in their bands")
    bands = []
    for component, number in enumerate(numbers):
        band = earlier[component]._replace(number=number) if earlier else _Band(number)
        tags, units = image.tags(number + 1), layout.components[component].units
        if unit := image.units[number]:
            if unit not in units:
                raise InputError(f"the unit {unit!r} does not suit {content} offsets")
            band = band._replace(per_unit=units[unit])
        if content == "horizontal" and component == 0 and (side := tags.get("positive_value")):
            if side not in ("east", "west"):
                raise InputError(f"its positive_value is {side!r}, and not east or west")
            band = band._replace(sign=-1.0 if side == "west" else 1.0)
        if constant := float(tags.get("constant_offset", 0)):
            if layout is not PROJECTED_SHIFTS:
                raise InputError("it has a constant_offset, which belongs to projected grids")
            band = band._replace(constant=constant * band.per_unit)
        bands.append(band)
    return bands


def _subgrid(
    image: Any, bands: list[_Band], place: Placement, in_plane: bool, file_size: int
) -> Subgrid:
    shape = image.height, image.width, len(bands)
    if math.prod(shape) > min(file_size * BEST_COMPRESSION, LARGEST_TABLE):
        raise InputError(f"{image.height} by {image.width} values cannot fit in {file_size} bytes")
    for band in bands:
        for (row, column), _ in image.block_windows(band.number + 1):
            # Raises for an absent block, which would read as 0.
            image.block_size(band.number + 1, row, column)

    def read(first: int, count: int) -> np.ndarray:
        window = (first, first + count), (0, image.width)
        # GDAL keeps every block that it has read until the image is closed.
        opened = require("rasterio", "io").open(image.name, driver="GTiff") if first else None
        with opened or nullcontext(image) as strip:
            return np.stack([_band_values(strip, band, window) for band in bands], axis=-1)

    west, south, lon_step, lat_step = place
    values = values_by_strips(
        shape,
        0.0 if in_plane else lon_step,
        read,
        block_rows=image.block_shapes[0][0],
        from_north=lat_step < 0,
    )
    south += min(lat_step, 0.0) * (image.height - 1)
    return Subgrid(west, south, lon_step, abs(lat_step), values, is_projected=in_plane)


def _band_values(image: Any, band: _Band, window: Any) -> np.ndarray:
    stored = image.read(band.number + 1, window=window)
    if stored.dtype.kind == "c":
        raise InputError("it holds complex numbers")
    values: np.ndarray = stored * image.scales[band.number]
    values += image.offsets[band.number]
    values *= band.per_unit * band.sign
    if image.nodata is not None:
        values[stored == np.array(image.nodata).astype(stored.dtype)] = np.nan
    return values


def _parent(
    subgrid: Subgrid,
    earlier: list[Subgrid],
    parents: list[int | None],
    named: int | None,
    tags: dict[str, str],
) -> int | None:
    """By name; or else the innermost of the first grids that contain it, as in PROJ."""
    if named is not None and _contains(earlier[named], subgrid):
        return named
    if tags.get("grid_name") and not tags.get("parent_grid_name"):
        return None
    found = None
    for number, parent in enumerate(parents):
        if parent == found and _contains(earlier[number], subgrid):
            found = number
    return found


def _contains(outer: Subgrid, inner: Subgrid) -> bool:
    box, (west, south, east, north) = outer.box, inner.box
    return min(west - box.west, south - box.south, box.east - east, box.north - north) > -1e-9

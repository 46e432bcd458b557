"""What Zarr and netCDF-4 say in ways of their own, as CF says it."""

import posixpath
import re
from collections.abc import Iterator, Set
from pathlib import Path
from typing import Any
from xml.etree import ElementTree

import numpy as np
import xarray as xr

from geokernels._arrays import georeference
from geokernels._errors import InputError
from geokernels._files.losses import Losses
from geokernels._files.rasters.groups import Group
from geokernels._labels import zarr
from geokernels._planning.system import system
from geokernels._raster.grids.axis import Axis
from geokernels._raster.grids.grid import Grid


def with_zarr_grids(path: str, group: xr.Dataset) -> Iterator[Group]:
    """A group for each grid. An array's attributes overrule its group's."""
    by_place: dict[str, tuple[Any, Any, list[Any]]] = {}
    for name, each in group.data_vars.items():
        stated = group.attrs | each.attrs
        crs = zarr.stated_crs(each.attrs) or zarr.stated_crs(group.attrs)
        cells = zarr.stated_cells(stated)
        if cells and (set(cells[0]) <= set(group.coords) or set(cells[0]) - set(each.dims)):
            cells = None
        if each.ndim > 1 and (crs or cells):
            by_place.setdefault(repr((crs, cells)), (crs, cells, []))[2].append(name)
    if not by_place or georeference.all_mappings(group) and len(group.coords) > 1:
        yield path, group
        return
    for number, (crs, cells, names) in enumerate(by_place.values()):
        others = [n for *_, listed in by_place.values() for n in listed if n not in names]
        part = group[names] if number else group.drop_vars(others)
        part = georeference.with_system(part, system(crs)) if crs else part
        yield path, _with_cells(part, *cells) if cells else part


def _with_cells(group: xr.Dataset, dims: list[str], transform: list[float]) -> xr.Dataset:
    group = group.drop_vars(dims, errors="ignore").rename(dict(zip(dims, "yx", strict=True)))
    stated = group[georeference.MAPPING].attrs if georeference.MAPPING in group else {}
    stated = stated | {"GeoTransform": " ".join(map(repr, transform))}
    group = group.assign_coords({georeference.MAPPING: ((), 0, stated)})
    for each in group.data_vars.values():
        each.attrs["grid_mapping"] = georeference.MAPPING
    if transform[2] or transform[4]:
        return group
    x = Axis(transform[0], transform[1], group.sizes["x"])
    y = Axis(transform[3], transform[5], group.sizes["y"])
    return group.assign_coords(x=x.centres(), y=y.centres())


def restate(tree: dict[str, xr.Dataset], keys: Set[Any], grid: Grid) -> None:
    """The new CRS, by those of the conventions that had the old: GDAL reads no other."""
    stated: dict[str, Any] = {"_CRS": {"wkt": grid.system.wkt}} if "_CRS" in keys else {}
    if any(str(key).startswith("proj:") for key in keys):
        stated |= zarr.proj_attributes(grid.system.wkt)
    for group in tree.values():
        for each in group.data_vars.values():
            each.attrs |= stated if set(grid.dims) <= set(each.dims) else {}


def with_plain_types(group: xr.Dataset, losses: Losses) -> xr.Dataset:
    """netCDF's enumerations become CF's flags. xarray writes no compound type."""
    if compound := [str(name) for name, each in group.variables.items() if each.dtype.names]:
        losses.state(f"{', '.join(compound)}, of a compound type")
    group = group.drop_vars(compound).copy()
    for each in group.variables.values():
        if members := (getattr(each.encoding.get("dtype"), "metadata", None) or {}).get("enum"):
            codes = {k: v for k, v in members.items() if v != each.attrs.get("_FillValue")}
            flags = np.array(list(codes.values()), each.dtype.str)
            meanings = " ".join("_".join(name.split()) for name in codes)
            each.attrs = {"flag_values": flags, "flag_meanings": meanings} | each.attrs
    return group


def as_gdal_reads(store: Path, path: str, group: xr.Dataset) -> xr.Dataset:
    """A group of Zarr, with `fill_value` as nodata, unless it is 0, and with the CRS that GDAL
    keeps aside for several bands. A folder has no order, so Band2 is put before Band10."""
    group = group[sorted(group.variables, key=_by_numbers)].copy()
    aside = _crs_aside(store / "pam.aux.xml")
    for name, each in group.data_vars.items():
        if (wkt := aside.get(posixpath.join(path, str(name)))) and not zarr.stated_crs(each.attrs):
            each.attrs["_CRS"] = {"wkt": wkt}
        fill = each.encoding.get("fill_value")
        if each.ndim > 1 and each.dtype.kind in "iuf" and fill and not np.isnan(fill):
            each.attrs.setdefault("_FillValue", each.dtype.type(fill))
    return group


def _by_numbers(name: Any) -> str:
    return re.sub(r"\d+", lambda found: found[0].zfill(20), str(name))


def _crs_aside(path: Path) -> dict[str, str]:
    """By the path of the array, whose bands are views of it."""
    try:
        arrays = ElementTree.parse(path).findall("Array[SRS]") if path.exists() else []
    except ElementTree.ParseError as error:
        raise InputError(f"{path} is damaged: {error}") from None
    view = re.compile(r"^Sliced view of | \(\[.*\]\)$")
    return {view.sub("", each.get("name", "")): each.findtext("SRS", "") for each in arrays}

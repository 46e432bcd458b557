"""Weather radar composites in ODIM_H5, the format of EUMETNET's OPERA."""

import re
from pathlib import Path
from typing import Any

import numpy as np
import xarray as xr

from geokernels._errors import InputError, UnsupportedError, warn
from geokernels._planning.system import System, geographic_base, system
from geokernels._points.transformer import lenient_transformer
from geokernels._raster.grids.axis import Axis
from geokernels._raster.grids.grid import Grid

Groups = dict[str, xr.Dataset]
_CORNERS = {"UL": (0, 0), "LL": (0, 1), "UR": (1, 0), "LR": (1, 1)}


def is_odim(groups: Groups) -> bool:
    says_so = str(groups["/"].attrs.get("Conventions", "")).startswith("ODIM_H5")
    return "/where" in groups and (says_so or "/what" in groups)


def composite(groups: Groups, path: Path) -> xr.Dataset:
    """A variable for each quantity, packed as it is stored."""
    places = [_inherited(groups, n, "where") for n in groups if re.fullmatch(r"/dataset\d+", n)]
    if not places or "projdef" not in (where := places[0]):
        raise UnsupportedError(
            f"{path} holds a radar's polar scans, not a map: give its bins 2-D longitudes and "
            "latitudes, as xradar and wradlib do, and use .gk.reproject"
        )
    placing = [key for key in where if re.fullmatch(r"projdef|.scale|.._l(on|at)", key)]
    if any(repr(each.get(key)) != repr(where[key]) for each in places for key in placing):
        raise InputError(f"the datasets of {path} differ in their `where`, and must have one grid")
    variables: dict[str, xr.Variable] = {}
    for name, group in groups.items():
        if "data" in group and re.fullmatch(r"/dataset\d+(/(data|quality)\d+)*", name):
            what = _inherited(groups, name, "how") | _inherited(groups, name, "what")
            title = str(what.get("quantity", "data"))
            if "quality" in name or title in variables:
                title += name.replace("/", "_")
            variables[title] = _described(group["data"].variable, what)
    if len(shapes := {each.shape for each in variables.values()}) != 1:
        raise InputError(f"{path} must hold images of one size; it has {len(shapes)} sizes")
    try:
        grid = _grid(where, system(str(where["projdef"])), *shapes.pop())
    except KeyError as missing:
        raise InputError(f"{path} lacks {missing} in its groups `where`") from None
    attributes = _inherited(groups, "", "how") | _inherited(groups, "", "what")
    return grid.label(xr.Dataset(variables, attrs=attributes))


def _inherited(groups: Groups, name: str, kind: str) -> dict[str, Any]:
    """A group's `what`, `how` or `where`, over those above it; a quality field has only its own.
    Of the root's, only `where` applies to the rest."""
    steps = name.split("/")
    first = 1 if kind == "where" else min(2, len(steps))
    paths = ["/".join([*steps[:k], kind]) for k in range(first, len(steps) + 1)]
    paths = paths[-1:] if "quality" in name else paths
    return {k: v for path in paths if path in groups for k, v in groups[path].attrs.items()}


def _described(stored: xr.Variable, what: dict[str, Any]) -> xr.Variable:
    if stored.ndim != 2:
        raise InputError(f"an ODIM image has rows and columns, not the shape {stored.shape}")
    image = stored.copy(deep=False)
    image.dims = "y", "x"
    names = {"gain": "scale_factor", "offset": "add_offset", "nodata": "_FillValue"}
    image.attrs = {names.get(key, key): value for key, value in what.items()}
    if "undetect" in what:  # it was seen, and had no echo: neither a gap nor a number
        image.attrs |= {"flag_values": what["undetect"], "flag_meanings": "undetect"}
    return image


def _grid(where: dict[Any, Any], crs: System, rows: int, columns: int) -> Grid:
    """The corners are the outer ones, in degrees."""
    width, height = (
        float(where[key]) / (1 if crs.is_angular else crs.unit) for key in ("xscale", "yscale")
    )
    stated = [corner for corner in _CORNERS if f"{corner}_lon" in where] or ["UL"]
    lon, lat = ([float(where[f"{c}_{part}"]) for c in stated] for part in ("lon", "lat"))
    places = np.array(lenient_transformer(geographic_base(crs).crs, crs.crs).forward(lon, lat)).T
    origins = places - np.array([_CORNERS[c] for c in stated]) * [width * columns, -height * rows]
    if not (apart := np.abs((origins - origins[0]) / [width, height]).max()) <= 0.5:
        warn(
            f"the corners in /where disagree with xscale and yscale by {apart:.1f} cells: the "
            f"corner {stated[0]} is used"
        )
    west, north = origins[0].tolist()
    return Grid(crs, Axis(west, width, columns), Axis(north, -height, rows))

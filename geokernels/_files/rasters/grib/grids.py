"""Where the values of a GRIB field lie."""

from typing import Any, NamedTuple

import numpy as np
import xarray as xr

from geokernels._arrays.georeference import with_system
from geokernels._files.rasters.grib.messages import Field, codes
from geokernels._planning.system import geographic_base, system
from geokernels._points.transformer import lenient_transformer
from geokernels._raster.grids.axis import Axis
from geokernels._raster.grids.grid import Grid

_MAPS = ("lambert", "polar_stereographic", "mercator", "lambert_azimuthal_equal_area")
_EAST = {"standard_name": "longitude", "units": "degrees_east"}
_NORTH = {"standard_name": "latitude", "units": "degrees_north"}


class Scan(NamedTuple):
    """How a field's values make its rows."""

    shape: tuple[int, ...]
    by_columns: bool = False
    turns_back: bool = False
    """Whether every other line runs the other way."""

    def arranged(self, values: np.ndarray) -> np.ndarray:
        lines = values.reshape(self.shape[::-1] if self.by_columns else self.shape)
        if self.turns_back:
            lines[1::2] = lines[1::2, ::-1].copy()
        return lines.T if self.by_columns else lines


class Cells(NamedTuple):
    labels: xr.Dataset
    """Their coordinates and grid mapping."""
    dims: tuple[Any, ...]
    scan: Scan


def cells_of(field: Field) -> Cells | None:
    """None if ecCodes cannot place them, as for spherical harmonics."""
    kind, rows, columns = field.get("gridType"), field.get("Ny"), field.get("Nx")
    try:
        if not (rows and columns):
            return _listed(field)
        order = (bool(field.get(k)) for k in ("jPointsAreConsecutive", "alternativeRowScanning"))
        scan = Scan((rows, columns), *order)
        if kind in (*_MAPS, "transverse_mercator"):
            grid = _on_a_map(field, kind, rows, columns)
        elif kind in ("regular_ll", "regular_gg", "rotated_ll") and not field.get(
            "angleOfRotationInDegrees"
        ):
            grid = _in_degrees(field, kind, rows, columns)
        else:
            places = _places(field, ("row", "column"), scan._replace(turns_back=False))
            return Cells(places, ("row", "column"), scan)
    except codes().CodesInternalError:
        return None
    return Cells(grid.label(xr.Dataset()), grid.dims, scan)


def _directions(field: Field) -> tuple[int, int]:
    return -1 if field["iScansNegatively"] else 1, 1 if field["jScansPositively"] else -1


def _ends(field: Field, angle: str) -> list[float]:
    return [field[f"{angle}Of{end}GridPointInDegrees"] for end in ("First", "Last")]


def _between(first: float, last: float, size: int, step: float) -> Axis:
    """The ends overrule the `step`, which is rounded, and sometimes wrong."""
    step = (last - first) / (size - 1) if size > 1 else step
    return Axis(first - step / 2, step, size)


def _in_degrees(field: Field, kind: str, rows: int, columns: int) -> Grid:
    (first, last), (eastward, northward) = _ends(field, "longitude"), _directions(field)
    span = eastward * (last - first)
    span = span if span > 0 else span % 360 or 360
    if abs(span - (whole := 360 - 360 / columns)) < 0.002:  # edition 1 has only millidegrees
        span = whole
    first -= 360 * (min(first, first + eastward * span) >= 180)
    steps = [field.get(f"{axis}DirectionIncrementInDegrees", float, 1.0) for axis in "ij"]
    x = _between(first, first + eastward * span, columns, eastward * steps[0])
    top, bottom = _ends(field, "latitude")
    y = _between(top, bottom, rows, northward * steps[1])
    if kind == "regular_gg" and rows > 1:
        y = Axis.from_centres(
            np.sort(field.array("distinctLatitudes"))[:: np.sign(y.step).astype(int)], "y"
        )
    if kind != "rotated_ll":
        return Grid(system(4326), x, y)
    pole = {
        "grid_mapping_name": "rotated_latitude_longitude",
        "grid_north_pole_latitude": -field["latitudeOfSouthernPoleInDegrees"],
        "grid_north_pole_longitude": field["longitudeOfSouthernPoleInDegrees"] % 360 - 180,
        "earth_radius": field.get("radius", float, 6371229.0),
    }
    return Grid(system(pole), x, y)


def _on_a_map(field: Field, kind: str, rows: int, columns: int) -> Grid:
    if kind == "transverse_mercator":
        crs = system(_transverse_mercator(field))
        x, y = (field[f"{axis}1InGridLengths"] for axis in "XY")
    else:
        first = [
            field.get(f"{angle}OfFirstGridPointInDegrees") for angle in ("longitude", "latitude")
        ]
        definition = field.get("projString", default="")
        if kind == "mercator":  # ecCodes centres it on Greenwich, and so may cut it
            definition = definition.replace("+lon_0=0", f"+lon_0={_middle(field)}")
        crs = system(definition)
        x, y = lenient_transformer(geographic_base(crs).crs, crs.crs).forward(*first)
    across, down = (
        sign * (field.get(f"D{axis}InMetres", float) or field[f"D{index}InMetres"])
        for sign, axis, index in zip(_directions(field), "xy", "ij", strict=True)
    )
    return Grid(crs, Axis(x - across / 2, across, columns), Axis(y - down / 2, down, rows))


def _middle(field: Field) -> float:
    (first, last), eastward = _ends(field, "longitude"), _directions(field)[0]
    return round(first + eastward * (eastward * (last - first) % 360) / 2 + 180) % 360 - 180


def _transverse_mercator(field: Field) -> str:
    keys = {
        "lat_0": "latitudeOfReferencePointInDegrees",
        "lon_0": "longitudeOfReferencePointInDegrees",
        "x_0": "XRInMetres",
        "y_0": "YRInMetres",
    }
    terms = {name: field[key] for name, key in keys.items()}
    terms["k"] = round(field["scaleFactorAtReferencePoint"], 7)  # it is a float32
    if not (figure := {5: "+datum=WGS84", 9: "+datum=OSGB36"}.get(field["shapeOfTheEarth"])):
        axes = (field.get(f"earth{m}Axis") or field["radius"] for m in ("Major", "Minor"))
        figure = "+a={} +b={}".format(*axes)
    return " ".join(["+proj=tmerc", *(f"+{k}={v}" for k, v in terms.items()), figure])


def _places(field: Field, dims: tuple[str, ...], scan: Scan) -> xr.Dataset:
    lon = dims, scan.arranged(field.array("longitudes")), _EAST
    lat = dims, scan.arranged(field.array("latitudes")), _NORTH
    return with_system(xr.Dataset(coords={"longitude": lon, "latitude": lat}), system(4326))


def _listed(field: Field) -> Cells:
    """Along one dimension. The cells of a reduced grid have bounds."""
    scan = Scan((int(field["numberOfDataPoints"]),))
    places = _places(field, ("cell",), scan)
    lon, lat = places.longitude.values, places.latitude.values
    starts = np.flatnonzero(np.diff(lat, prepend=np.nan))
    counts = np.diff(starts, append=lat.size)
    if field.get("PLPresent") and min(starts.size, *counts) > 1:
        edges = Axis.from_centres(lat[starts], "latitude").edges()
        for end in (0, -1):  # no row is left out beside a pole
            is_last = 90 - abs(edges[end]) < abs(edges[1] - edges[0]) / 2
            edges[end] = np.copysign(90, edges[end]) if is_last else edges[end]
        half = abs((lon[starts + 1] - lon[starts] + 180) % 360 - 180) / 2
        sides = np.sort(np.column_stack([edges[:-1], edges[1:]]))[:, [0, 0, 1, 1]]
        corners = lon[:, None] + np.repeat(half[:, None] * [-1, 1, 1, -1], counts, 0)
        for name, bounds in ("longitude", corners), ("latitude", np.repeat(sides, counts, 0)):
            places.coords[f"{name}_bounds"] = ("cell", "corner"), bounds
            places[name].attrs["bounds"] = f"{name}_bounds"
    return Cells(places, ("cell",), scan)

"""ICON, SCRIP, MPAS, UGRID and HEALPix: their cells as CF's coordinates and bounds."""

from __future__ import annotations

import re
from collections.abc import Hashable
from typing import Any

import numpy as np

from geokernels._arrays.georeference import variables_of
from geokernels._arrays.libraries import is_dataset, xr
from geokernels._errors import InputError
from geokernels._labels.coordinates import bounds_name, compass_role, role_of
from geokernels._raster.grids import healpix

_CELLS, _EDGES, _NODES = ((f"lon{name}", f"lat{name}") for name in ("Cell", "Edge", "Vertex"))
_IN_RADIANS = ("clon", "clat"), ("grid_center_lon", "grid_center_lat"), _CELLS, _EDGES, _NODES
_OF_MPAS_MESH = re.compile(r"(\w+On|indexTo|[xyz])(Cell|Edge|Vertex)(ID)?")
_KINDS = "longitude", "latitude"


def in_cf_terms(obj: Any) -> Any:
    """The same object if it follows none of them."""
    variables = variables_of(obj)
    for pair in _IN_RADIANS:
        if all(name in variables and variables[name].ndim == 1 for name in pair):
            obj = _with_radians(obj, pair)
    if {"lonCell", "lonVertex", "verticesOnCell"} <= variables.keys():
        corners = variables["verticesOnCell"].astype(float) - 1
        if (counts := variables.get("nEdgesOnCell")) is not None:
            corners = corners.where(np.arange(corners.shape[1]) < counts.values[:, None])
        mesh = [name for name in variables if _OF_MPAS_MESH.fullmatch(str(name))]
        obj = _with_faces(obj.drop_vars(mesh), _NODES, _CELLS, corners)
    for name, variable in variables.items():
        if str(variable.attrs.get("grid_mapping_name")) == "healpix":
            obj = _of_healpix(obj, name)
        elif "face_node_connectivity" in variable.attrs and is_dataset(obj):
            obj = _of_ugrid(obj, name)
    return obj


def _with_radians(obj: Any, pair: tuple[str, str]) -> Any:
    """These models need state no unit."""
    variables, labelled = variables_of(obj), {}
    is_small = "units" not in variables[pair[1]].attrs and not abs(variables[pair[1]]).max() > 1.571
    for name, kind in zip(pair, _KINDS, strict=True):
        labelled[name] = own = variables[name].copy(deep=False)
        own.attrs = {"standard_name": kind} | ({"units": "radian"} if is_small else {}) | own.attrs
        corners = name.replace("center", "corner") if "center" in name else f"{name}_vertices"
        if not bounds_name(own) and corners in variables:
            own.attrs["bounds"] = corners
    return obj.assign_coords(labelled)


def _of_ugrid(obj: xr.Dataset, topology: Hashable) -> xr.Dataset:
    stated = {key: str(value).split() for key, value in obj.variables[topology].attrs.items()}
    nodes, faces = (stated.get(f"{kind}_coordinates", [])[:2] for kind in ("node", "face"))
    if len(nodes) < 2 or not {*nodes, *stated["face_node_connectivity"]} <= set(obj.variables):
        return obj
    corners = obj.variables[stated["face_node_connectivity"][0]]
    attrs, corners = corners.attrs, corners.transpose(*stated.get("face_dimension", ()), ...)
    corners = corners.where(corners != attrs.get("_FillValue", -1)) - attrs.get("start_index", 0)
    links = [n for key, names in stated.items() if key.endswith("_connectivity") for n in names]
    obj = _without(obj.drop_vars(links, errors="ignore"), topology, "mesh", "location")
    if len(faces) < 2 or not set(faces) <= set(obj.variables):
        faces = [f"{topology}_face_{axis}" for axis in "xy"]
    for names in (nodes, faces):
        role = names[0] in obj.variables and role_of(names[0], obj.variables[names[0]])
        if role and role[1] == "y":
            names.reverse()
    return _with_faces(obj, nodes, faces, corners)


def _with_faces(obj: Any, nodes: Any, faces: Any, corners: xr.Variable) -> Any:
    """`corners` are the numbers of each face's nodes, and then NaN or negative ones."""
    (x, y), numbers = (obj.variables[name] for name in nodes), corners.values
    if (numbers >= x.size).any():
        raise InputError(f"the mesh's faces name nodes beyond the {x.size} of {nodes[0]}")
    at = np.where(numbers >= 0, numbers, -1).astype(np.intp)
    bounds = [np.append(each.values, np.nan)[at] for each in (x, y)]
    is_angle = compass_role(nodes[0], x) is not None
    scale = 1.0 if str(x.attrs.get("units")).startswith("rad") else np.pi / 180
    centres = (
        [None, None]
        if faces[0] in obj.variables
        else _centres(bounds[0], bounds[1], is_angle, scale)
    )
    found = {}
    for name, node, centre, own in zip(faces, (x, y), centres, bounds, strict=True):
        new = xr.Variable(corners.dims[0], centre, node.attrs) if centre is not None else None
        found[name] = obj.variables.get(name, new).copy(deep=False)
        if bounds_name(found[name]) not in obj.variables:
            found[name].attrs["bounds"] = f"{name}_bnds"
            found[f"{name}_bnds"] = xr.Variable(corners.dims, own)
    is_used = any(x.dims[0] in v.dims for n, v in obj.data_vars.items() if n not in nodes)
    return obj.drop_vars([] if is_used else nodes).assign_coords(found)


def _centres(x: np.ndarray, y: np.ndarray, is_angle: bool, scale: float) -> list[Any]:
    if not is_angle:
        return [np.nanmean(x, axis=1), np.nanmean(y, axis=1)]
    level = np.nanmean(np.cos(y * scale) * np.exp(1j * x * scale), axis=1)
    up = np.nanmean(np.sin(y * scale), axis=1)
    return [np.angle(level) / scale, np.arctan2(up, np.abs(level)) / scale]


def _of_healpix(obj: Any, mapping: Hashable) -> Any:
    variables = variables_of(obj)
    side, is_nested = healpix.resolution_of(variables[mapping].attrs)
    numbered = [
        v
        for n, v in variables.items()
        if v.ndim == 1
        and (v.attrs.get("standard_name") == "healpix_index" or n in ("cell", "cells"))
    ]
    whole = [dim for dim, size in obj.sizes.items() if size == 12 * side**2]
    if not (numbered or whole):
        raise InputError(
            f"HEALPix has {12 * side**2} cells here, and no dimension has as many: "
            "give those of a part their numbers, in a coordinate named cell"
        )
    numbers = numbered[0] if numbered else xr.Variable(whole[-1], np.arange(12 * side**2))
    lon, lat = healpix.centres(numbers.values, side, is_nested)
    labels = {"units": "degrees_east", healpix.SIDE: side}, {"units": "degrees_north"}
    stale = [n for n, v in variables.items() if v.dims == numbers.dims and compass_role(n, v)]
    places = {"lon": (numbers.dims, lon, labels[0]), "lat": (numbers.dims, lat, labels[1])}
    return _without(obj.drop_vars(stale), mapping, "grid_mapping").assign_coords(places)


def _without(obj: Any, name: Hashable, link: str, *more: str) -> Any:
    """Without a variable, and the attributes of those that name it."""
    obj = obj.drop_vars(name).copy(deep=False)
    for each in obj.variables.values() if is_dataset(obj) else [obj.variable]:
        if (each.attrs | each.encoding).get(link) == name:
            for key in (link, *more):
                each.attrs.pop(key, None)
                each.encoding.pop(key, None)
    return obj

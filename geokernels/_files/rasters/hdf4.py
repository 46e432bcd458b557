"""HDF4 through pyhdf, in the groups that HDF-EOS5 would have, and packed as CF has it."""

import re
import threading
from collections import defaultdict
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
import xarray as xr

from geokernels._arrays.xarray_internals import lazy_windows
from geokernels._errors import InputError
from geokernels._extras import require
from geokernels._labels import hdf_eos

_TEXT = 4
_TYPES = {3: "u1", _TEXT: "S1", 5: "f4", 6: "f8"} | dict(
    enumerate(("i1", "u1", "i2", "u2", "i4", "u4"), 20)
)
_OWN_TABLES = re.compile(r"DimVal\d|Attr\d|SDSVar|CoordVar|_HDF_|RIATTR")
"""The classes of those that the library keeps for itself."""
_OF_CALIBRATION = ("scale_factor_err", "add_offset_err", "calibrated_nt", "Slope_and_Offset_Usage")
_ONE_AT_A_TIME = threading.Lock()


@contextmanager
def _opened(path: Path) -> Iterator[Any]:
    library = require("pyhdf.SD", "hdf4")
    try:
        with _ONE_AT_A_TIME, ExitStack() as files:
            files.callback((file := library.SD(str(path))).end)
            yield file
    except (library.HDF4Error, ValueError) as error:
        raise InputError(f"{path} is damaged or cut short; HDF4 says: {error}") from None


def open_groups(path: Path) -> dict[str, xr.Dataset]:
    """Without reading the arrays."""
    path = path.resolve()  # workers have folders of their own
    with _opened(path) as file:
        stated, arrays = _attributes(file), [*_arrays(file, path)]
        for name, variable in _tables(path):
            if name.endswith("_AttrValues"):  # as HDF-EOS stores an attribute
                stated.setdefault(_plain(name).removesuffix("_AttrValues"), variable.values.ravel())
            else:
                arrays.append(("", name, variable))
    parts = [key for key in stated if key.startswith("StructMetadata")]
    text = "".join(stated.pop(key) for key in parts)
    text = re.sub(r'"(.*?)"', lambda quoted: f'"{_plain(quoted[1])}"', text)
    kinds, listed = hdf_eos.kinds(text), hdf_eos.field_dimensions(text)
    groups: dict[str, dict[str, xr.Variable]] = defaultdict(dict)
    for owner, name, variable in arrays:
        name = _plain(name)
        owner = _plain(owner) or next((each for each, field in listed if field == name), "")
        variable.attrs = _as_cf(variable.attrs, owner, str(stated.get("Conventions")))
        if (fill := stated.pop(f"_FV_{name}", None)) is not None:
            variable.attrs.setdefault("_FillValue", variable.dtype.type(fill[0]))
        home = f"/HDFEOS/{kinds[owner]}S/{owner}/Fields" if owner in kinds else "/other"
        group = groups[home if kinds else "/"]
        group[f"{name}_{len(group)}" if name in group else name] = variable
    groups[hdf_eos.STRUCTURE] = {"StructMetadata.0": xr.Variable((), text)} if parts else {}
    root = {"/": xr.Dataset(groups.pop("/", {}), attrs=_without_calibration(stated))}
    return root | {name: xr.Dataset(group) for name, group in groups.items() if group}


def _plain(name: str) -> str:
    """As netCDF and Zarr allow it."""
    return re.sub(r"^\W|[/\0-\x1f]", "_", name.strip())


def _attributes(holder: Any) -> dict[str, Any]:
    return {
        _plain(key): value.rstrip("\0") if kind == _TEXT else np.array(value, _TYPES[kind])[()]
        for key, (value, _, kind, _) in holder.attributes(full=True).items()
    }


def _arrays(file: Any, path: Path) -> Iterator[tuple[str, str, xr.Variable]]:
    """Each with its grid or swath, which HDF-EOS puts after the names of dimensions."""
    for index in range(file.info()[0]):
        array = file.select(index)
        name, rank, sizes, kind, _ = array.info()
        shape, dims, owner = tuple(np.ravel(sizes).tolist()), [], ""
        for axis in range(rank):
            dim, _, has_scale, _ = array.dim(axis).info()
            if dim.startswith("fakeDim") and not has_scale:
                dim = f"phony_dim_{axis}_{shape[axis]}"
            dim, _, owner = dim.partition(":")
            dims.append(_plain(dim))
        if not array.iscoordvar() or has_scale:
            dtype = np.dtype(_TYPES[kind])
            read = partial(_read, path, path.stat().st_mtime_ns, index)
            values, encoding = lazy_windows(read, shape, dtype), {"dtype": dtype}
            variable = xr.Variable(dims, values, _attributes(array), encoding)
            yield owner, dims[0] if array.iscoordvar() else name, variable
        array.endaccess()


def _read(path: Path, _changed: int, index: int, *window: range) -> np.ndarray:
    with _opened(path) as file:
        return file.select(index).get([each.start for each in window], [*map(len, window)])


def _tables(path: Path) -> list[tuple[str, xr.Variable]]:
    """A variable for each column. HDF-EOS keeps the fields of one dimension so."""
    require("pyhdf.VS", "hdf4")
    found = []
    with ExitStack() as opened:
        opened.callback((file := require("pyhdf.HDF", "hdf4").HDF(str(path))).close)
        opened.callback((tables := file.vstart()).end)
        for name, kind, reference, rows, *_ in tables.vdatainfo(listAttr=1):
            opened.callback((table := tables.attach(reference)).detach)
            columns = table.fieldinfo() if rows else []
            if not rows or _OWN_TABLES.match(kind) and columns[0][0] != "AttrValues":
                continue
            cells = zip(*table.read(rows), strict=True)
            for (title, code, *_), column in zip(columns, cells, strict=True):
                values = np.array(column, None if code == _TEXT else _TYPES[code])
                dims = [f"phony_dim_{axis}_{size}" for axis, size in enumerate(values.shape)]
                title = name if title == name else f"{name}_{title}"
                found.append((title, xr.Variable(dims, values)))
    return found


def _without_calibration(stated: dict[Any, Any]) -> dict[Any, Any]:
    return {key: value for key, value in stated.items() if key not in _OF_CALIBRATION}


def _as_cf(stated: dict[Any, Any], owner: str, conventions: str) -> dict[Any, Any]:
    """HDF4 means scale * (stored - offset), and CF scale * stored + offset. MODIS's temperatures
    follow CF, and its reflectances and vegetation indices state a power of ten to divide by."""
    stated = _without_calibration(stated)
    scale, offset = stated.get("scale_factor", 1), stated.get("add_offset", 0)
    if isinstance(scale, str) or isinstance(offset, str) or np.size(scale) * np.size(offset) > 1:
        return stated
    if owner.startswith(("MOD", "VIP")) and scale in (10, 100, 1000, 10000):
        stated["scale_factor"] = scale = 1 / scale
    says_cf = re.search(r"scale_factor\)? *\+ *add_offset", str(stated)) or "CF-" in conventions
    if offset and not (says_cf or "_LST" in owner):
        stated["add_offset"] = -scale * offset
    if np.size(limits := stated.get("valid_range", ())) == 2 and limits[0] > limits[1]:
        del stated["valid_range"]  # 0 to 255 in signed bytes, which netCDF would take for none
    return stated

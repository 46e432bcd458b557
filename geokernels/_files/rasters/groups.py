"""A file's groups as one Dataset for each grid, and the results as groups again."""

import posixpath
import re
from collections.abc import Callable, Hashable, Iterator, Sequence, Set
from contextlib import suppress
from typing import Any

import xarray as xr

from geokernels._arrays.georeference import all_mappings, forget_system, role_of
from geokernels._errors import InputError
from geokernels._labels.coordinates import bounds_name
from geokernels._raster.grids.coordinate_pairs import lonlat_pairs
from geokernels._raster.grids.list_conventions import in_cf_terms
from geokernels._raster.variable import describes_old_grid

Group = tuple[str, xr.Dataset]
"""With its path. Several may have the same, if they differ in their grids."""
_LINKS = "bounds", "climatology", "coordinates", "formula_terms"
_EDGES = re.compile("bounds|bnds|vertices|edges")


class _Joined:
    """The variables of several groups. A name that is taken gets its group's before it."""

    def __init__(self, path: str = "/") -> None:
        self.path, self.dataset = path, xr.Dataset()
        self.homes: dict[Hashable, tuple[str, Hashable]] = {}

    def add(self, path: str, group: xr.Dataset) -> None:
        known, shared = self.dataset, {*group.coords, *all_mappings(group), *_places(group)}
        common = [name for name in group.variables if name in known.variables]
        same = [n for n in common if n in shared and known.variables[n].equals(group.variables[n])]
        for name in set(same).intersection(all_mappings(group)):  # its attributes are its content
            if not known.variables[name].identical(group.variables[name]):
                same.remove(name)
        taken = [name for name in common if name not in same]
        taken += [dim for dim, size in group.sizes.items() if known.sizes.get(dim, size) != size]
        names = {name: self._free(f"{_prefix(path)}{name}") for name in taken}
        self.homes |= {names.get(n, n): (path, n) for n in group.variables if n not in same}
        group = _relinked(group.drop_vars(same).rename(names), lambda name: names.get(name, name))
        self.dataset = known.merge(group, compat="override", join="exact")
        self.dataset.attrs = group.attrs | known.attrs

    def _free(self, name: str) -> str:
        return self._free(f"{name}_") if name in {*self.dataset.dims, *self.homes} else name


class Contents:
    """What a netCDF, HDF, Zarr or GRIB file holds."""

    def __init__(self, groups: Sequence[Group], stated: Set[Hashable] = frozenset()) -> None:
        self.stated = stated
        """The names of the attributes that the file had."""
        self._attributes = {path: group.attrs for path, group in groups}
        self._unlimited = {d for _, g in groups for d in g.encoding.get("unlimited_dims", ())}
        self.has_root_raster = any(_cells(group) for path, group in groups if path == "/")
        groups = [(path, in_cf_terms(_portable(group))) for path, group in groups]
        placed = [each for each in groups if _places(each[1]) or _is_mapped(each[1])]
        placed = placed or [max(groups, key=lambda each: _cells(each[1]))]
        self._grids: list[_Joined] = []
        self._rest: list[Group] = []
        for path, group in placed:
            same = [each for each in self._grids if _lies_alike(each.dataset, group)]
            self._grids += [] if same else [_Joined(path)]
            (same or self._grids)[-1].add(path, group)
        for path, group in groups:
            if not any(group is each for _, each in placed):
                self._take(path, group)
        filled = [each for each in self._grids if _cells(each.dataset)] or self._grids[:1]
        for bare in (each for each in self._grids if each not in filled):
            self._set_aside(bare)
            self._rest.append((bare.path, bare.dataset.drop_dims(_grid_dims(bare.dataset))))
        self._grids = filled
        for grid in self._grids:
            self._inherit(grid, groups)
            self._set_aside(grid)
        self.rasters = [each.dataset for each in self._grids]

    def select(self, names: Sequence[str]) -> list[str]:
        """Keeps these variables, with what places them, and gives the names of the others."""
        groups = [*self.rasters, *(group for _, group in self._rest)]
        known = [str(name) for group in groups for name in group.data_vars]
        if unknown := [name for name in names if name not in known]:
            raise InputError(f"there is no variable {unknown[0]!r}, only {', '.join(known)}")

        def chosen(group: xr.Dataset) -> xr.Dataset:
            kept = {*names, *group.coords, *_places(group), *all_mappings(group)}
            own = (v.attrs for name, v in group.variables.items() if name in kept)
            kept |= {n for each in own for key in _LINKS for n in str(each.get(key, "")).split()}
            return group.drop_vars(set(group.data_vars) - kept)

        self._grids = [each for each in self._grids if {*names} & {*each.dataset.data_vars}]
        if not self._grids:
            raise InputError(f"none of {', '.join(names)} lies on a grid")
        for grid in self._grids:
            grid.dataset = chosen(grid.dataset)
        self._rest = [(path, chosen(g)) for path, g in self._rest if {*names} & {*g.data_vars}]
        self.rasters = [each.dataset for each in self._grids]
        return [name for name in known if not any(name in each for each in (names, *self.rasters))]

    def _take(self, path: str, group: xr.Dataset) -> None:
        """One without coordinates joins the nearest group on whose dimensions it lies."""

        def fits(grid: _Joined) -> bool:
            sizes = grid.dataset.sizes
            dims = _grid_dims(grid.dataset) or set(sizes)
            return sum(group.sizes.get(dim) == sizes[dim] for dim in dims) >= min(len(dims), 2) > 0

        if fitting := list(filter(fits, self._grids)):
            max(fitting, key=lambda g: len(posixpath.commonpath([g.path, path]))).add(path, group)
        else:
            self._rest.append((path, group))

    def _inherit(self, grid: _Joined, groups: Sequence[Group]) -> None:
        """A grid mapping may stand in any group, and attributes in those above."""
        wanted = {each.attrs.get("grid_mapping") for each in grid.dataset.variables.values()}
        for path, group in groups:
            if is_above := posixpath.commonpath([path, grid.path]) == path:
                grid.dataset.attrs = group.attrs | grid.dataset.attrs
            if not all_mappings(grid.dataset):
                names = [name for name in all_mappings(group) if name in wanted or is_above]
                grid.dataset.update({name: group.variables[name] for name in names})

    def _set_aside(self, grid: _Joined) -> None:
        """What lies along one axis alone, such as the time of each scan, keeps that axis."""
        dataset, dims = grid.dataset, _grid_dims(grid.dataset)
        placing = {*dims, *_places(dataset), *map(bounds_name, dataset.variables.values())}
        along = [n for n, v in dataset.variables.items() if len(dims & set(v.dims)) == 1]
        along = [name for name in along if name not in placing]
        grid.dataset = dataset.drop_vars(along)
        for name in along:
            if not _EDGES.search(str(name)):
                (dim,) = dims & set(dataset[name].dims)
                path, own = grid.homes[name]
                kept = xr.Dataset({own: dataset.variables[name]})
                if dim in dataset.variables:
                    kept[dim] = dim, dataset[dim].values, {"long_name": f"the source's {dim}"}
                self._rest.append((path, kept.rename({dim: f"source_{dim}"})))

    def tree(self, results: Sequence[xr.Dataset], is_flat: bool) -> dict[str, xr.Dataset]:
        """Each variable in its own group, or all in the root, with a result for each raster."""
        pieces: list[Group] = []
        for grid, result in zip(self._grids, results, strict=True):
            homes = {n: grid.homes.get(n, (grid.path, n)) for n in result.variables}
            for path in dict.fromkeys(path for path, _ in homes.values()):
                own = {name: old for name, (home, old) in homes.items() if home == path}
                piece = result[list(own)]
                back = {n: old for n, old in own.items() if old not in {*piece.coords, *piece.dims}}
                pieces.append(
                    (path, (piece if is_flat else piece.rename(back)).drop_attrs(deep=False))
                )
        tree = {path: _Joined(path) for path in ("/", *self._attributes)}
        for path, piece in pieces + [(p, _without_unused_mappings(g)) for p, g in self._rest]:
            tree["/" if is_flat else path].add(path, piece.drop_attrs(deep=False))
        for path, group in tree.items():
            stated = self._attributes.get(path, {}).items()
            group.dataset.attrs = {key: v for key, v in stated if not describes_old_grid(key)}
            forget_system(group.dataset).encoding["unlimited_dims"] = self._unlimited
        return {
            path: each.dataset
            for path, each in tree.items()
            if path == "/" or each.dataset.variables or each.dataset.attrs
        }


def as_one(tree: dict[str, xr.Dataset]) -> xr.Dataset:
    """A flat tree's root, with the attributes of all groups."""
    stated = {_prefix(path) + str(k): v for path in tree for k, v in tree[path].attrs.items()}
    one = tree["/"].assign_attrs(stated)
    one.encoding = tree["/"].encoding
    return one


def by_axes(path: str, group: xr.Dataset) -> Iterator[Group]:
    """Variables on several pairs of axes, as a model's staggered ones, in a group for each pair."""
    axes = {dim for dim in _grid_dims(group) if dim in group.coords}
    pairs = {name: axes.intersection(each.dims) for name, each in group.data_vars.items()}
    used = list(dict.fromkeys(frozenset(pair) for pair in pairs.values() if len(pair) == 2))
    if len(used) < 2 or lonlat_pairs(group):
        yield path, group
        return
    left = set(pairs)
    for pair in used:
        own = {name for name in left if pairs[name] <= pair}
        left -= own
        names = [n for n in pairs if n in own or n in all_mappings(group)]
        yield path, group[[*names, *(n for n in group.coords if not axes & set(group[n].dims))]]
    for name in (name for name in pairs if name in left):
        yield path, group[[name]]


def _prefix(path: str) -> str:
    return re.sub(r"\W", "_", f"{path}/".lstrip("/"))


def _cells(group: xr.Dataset) -> int:
    """Of its largest raster."""
    placing = {*_places(group), *map(bounds_name, group.variables.values())}
    rasters = (each for name, each in group.data_vars.items() if name not in placing)
    return max((each.size for each in rasters if each.ndim > 1 or _is_mapped(group)), default=0)


def _named_mappings(group: xr.Dataset) -> set[Hashable]:
    named = {each.attrs.get("grid_mapping") for each in group.data_vars.values()}
    return named.intersection(all_mappings(group))


def _without_unused_mappings(group: xr.Dataset) -> xr.Dataset:
    return group.drop_vars(set(all_mappings(group)) - _named_mappings(group))


def _is_mapped(group: xr.Dataset) -> bool:
    """Whether it is a raster without axes: rotated, or of cells along one dimension."""
    has_cells = {"x", "y"} <= set(group.dims) or "cell" in group.dims
    return has_cells and bool(_named_mappings(group)) and not _places(group)


def _places(group: xr.Dataset) -> dict[Hashable, xr.Variable]:
    """The coordinates of its grid. Those of points, which share a dimension, do not count."""
    found = {
        n: (role[1], v) for n, v in group.variables.items() if v.ndim and (role := role_of(n, v))
    }
    xs, ys = ({v.dims for axis, v in found.values() if axis == each} for each in "xy")
    places: dict[Any, xr.Variable] = {
        name: v
        for name, (_, v) in found.items()
        if v.dims == (name,) or (v.ndim > 1) == (v.dims in xs & ys)
    }
    with suppress(ValueError):
        places |= {name: group.variables[name] for pair in lonlat_pairs(group) for name in pair[:2]}
    return places if len({dim for v in places.values() for dim in v.dims}) > 1 else {}


def _grid_dims(group: xr.Dataset) -> set[Hashable]:
    places = _places(group).values()
    return {dim for v in places for dim in ([d for d in v.dims if v.sizes[d] > 1] or v.dims)[-2:]}


def _lies_alike(first: xr.Dataset, second: xr.Dataset) -> bool:
    ours, theirs = _places(first), _places(second)
    mappings = {repr(each[name].attrs) for each in (first, second) for name in all_mappings(each)}
    is_same = bool(ours) and ours.keys() == theirs.keys() and len(mappings) < 2
    return is_same and all(ours[name].equals(theirs[name]) for name in ours)


def _relinked(group: xr.Dataset, renamed: Callable[[str], str]) -> xr.Dataset:
    """With other names in the attributes that name variables."""
    group = group.copy()
    for variable in group.variables.values():
        for key in {"bounds", "coordinates", "grid_mapping"} & set(variable.attrs):
            variable.attrs[key] = " ".join(map(renamed, str(variable.attrs[key]).split()))
    return group


def _portable(group: xr.Dataset) -> xr.Dataset:
    """With names that mean the same in every group. Plain HDF5 has none for its dimensions."""
    group = _relinked(group, lambda name: name.rpartition("/")[2])
    variables = {}
    for name, variable in group.variables.items():
        dims: list[Hashable] = []
        for dim, size in zip(variable.dims, variable.shape, strict=True):
            dim = f"dim_{size}" if str(dim).startswith("phony_dim") else dim
            while dim in dims:
                dim = f"{dim}_"
            dims.append(dim)
        variables[name] = variable.to_base_variable()
        variables[name].dims = tuple(dims)
    return xr.Dataset(variables, attrs=group.attrs).set_coords(list(group.coords))

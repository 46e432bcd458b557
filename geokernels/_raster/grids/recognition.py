"""Tell whether an object lies on a grid that was read before, without reading a mesh again."""

from __future__ import annotations

from collections.abc import Callable, Hashable
from dataclasses import dataclass, field
from typing import Any
from weakref import WeakValueDictionary

import numpy as np

from geokernels._arrays import georeference
from geokernels._errors import InputError
from geokernels._labels.coordinates import bounds_name
from geokernels._pickling import State
from geokernels._planning.system import System, is_same
from geokernels._raster.grids.cell_list import ListedGrid
from geokernels._raster.grids.coordinate_pairs import lonlat_pairs
from geokernels._raster.grids.grid import Grid
from geokernels._raster.grids.layout import Layout
from geokernels._raster.grids.state import grid_from, grid_state, variables_from, variables_state


@dataclass
class KnownGrids:
    """Those of one object, by whether they were read `by_edges`. The first of each is its main."""

    by_kind: dict[bool, list[Grid]]
    positions: frozenset[Hashable]
    bounds: dict[Hashable, Any]
    label: System | None
    _alike: WeakValueDictionary[Hashable, np.ndarray] = field(default_factory=WeakValueDictionary)

    @classmethod
    def of(cls, obj: Any, layouts: dict[bool, Layout]) -> KnownGrids:
        by_kind = {
            kind: [
                g.with_own_labels() for g in dict.fromkeys([each.grid, *each.staggered.values()])
            ]
            for kind, each in layouts.items()
        }
        variables, first = georeference.variables_of(obj), next(iter(layouts.values()))
        names = {name for grids in by_kind.values() for g in grids for name in g.labels or ()}
        stated = {name: variables.get(bounds_name(variables[name])) for name in names}
        bounds = {name: v.compute().copy() for name, v in stated.items() if v is not None}
        return cls(by_kind, first.positions, bounds, georeference.read_system(obj))

    @property
    def grids(self) -> list[Grid]:
        return [grid for grids in self.by_kind.values() for grid in grids]

    def main(self, by_edges: bool) -> Grid:
        return self.by_kind.get(by_edges, self.grids)[0]

    def recognised(self, obj: Any, by_edges: bool, read: Callable[[], Layout]) -> Layout:
        """The object's layout, with the known grids in place of its own. So a variable that was
        taken from a Dataset, and has lost its bounds, has them still."""
        known = [grid for grid in self.by_kind.get(by_edges, ()) if self._holds(obj, grid)]
        if known and len(self.by_kind[by_edges]) == 1 and len(lonlat_pairs(obj)) < 2:
            return Layout(known[0], {}, self.positions & set(georeference.variables_of(obj)))

        def own(grid: Grid) -> Grid:
            return next((k for k in known if set(k.labels or ()) == set(grid.labels or ())), grid)

        layout = read()
        staggered = {name: own(grid) for name, grid in layout.staggered.items()}
        return layout._replace(grid=own(layout.grid), staggered=staggered)

    def _holds(self, obj: Any, grid: Grid) -> bool:
        """Whether it has that grid's coordinates, and no other bounds or CRS."""
        variables, label = georeference.variables_of(obj), georeference.read_system(obj)
        if label and not is_same(label, self.label or grid.system):
            return False
        for name, own in (grid.labels or {}).items():
            given = variables.get(name)
            is_placing = type(grid) in (Grid, ListedGrid) or own.ndim > 1
            if given is None or not (is_placing and _are_alike(given, own)):
                return False
            stated = variables.get(bounds_name(given))
            if stated is not None and not self._are_own_bounds(name, stated):
                return False
        return bool(grid.labels)

    def _are_own_bounds(self, name: Hashable, stated: Any) -> bool:
        """An object need have none, and they are four times its centres. So of an array that was
        found alike before, as in a loop over steps, a sample will do."""
        own, values = self.bounds.get(name, stated), stated.values
        if self._alike.get(name, own) is values:
            some = slice(None, None, len(values) // 8 + 1)
            if np.array_equal(values[some], own.values[some]):
                return True
        if is_alike := _are_alike(stated, own):
            self._alike[name] = values
        return is_alike

    def check(self, grid: Grid) -> None:
        if grid in self.grids:
            return
        own = self.grids[0]
        if not is_same(grid.system, own.system):
            cause = f"it is in {grid.system.name!r}, not {own.system.name!r}"
        elif grid.shape != own.shape:
            cause = "it has {} x {} cells, not {} x {}".format(*grid.shape, *own.shape)
        else:
            cause = "its coordinates or their bounds differ, or run the other way"
        raise InputError(f"this is not the Regridder's source grid: {cause}. Make one for it")

    def state(self) -> State:
        return {
            "grids": {kind: list(map(grid_state, grids)) for kind, grids in self.by_kind.items()},
            "positions": list(self.positions),
            "bounds": variables_state(self.bounds),
            "label": self.label and self.label.facts(),
        }

    @classmethod
    def from_state(cls, state: State) -> KnownGrids:
        by_kind = {kind: list(map(grid_from, grids)) for kind, grids in state["grids"].items()}
        label = state["label"] and System.from_facts(state["label"])
        return cls(by_kind, frozenset(state["positions"]), variables_from(state["bounds"]), label)


def _are_alike(given: Any, own: Any) -> bool:
    """One may have been stored in single precision."""
    if given.attrs.get("units") != own.attrs.get("units") or set(given.dims) != set(own.dims):
        return False
    one, other = (
        (given if given.dims == own.dims else given.transpose(*own.dims)).values,
        own.values,
    )
    if one.dtype != other.dtype and one.dtype.kind == other.dtype.kind == "f":
        one, other = one.astype(np.float32), other.astype(np.float32)
    return np.array_equal(one, other) or np.array_equal(one, other, equal_nan=True)

"""A grid as the plain data that pickles hold."""

from collections.abc import Hashable, Mapping
from typing import Any

from geokernels._arrays.libraries import xr
from geokernels._pickling import State
from geokernels._planning.system import System
from geokernels._raster.grids.affine import AffineCells, GeoTransform
from geokernels._raster.grids.axis import Axis
from geokernels._raster.grids.cell_list import CellList, ListedGrid
from geokernels._raster.grids.curvilinear import CurvilinearGrid
from geokernels._raster.grids.grid import Grid
from geokernels._raster.grids.mesh import Mesh, Spacing


def variables_state(variables: Mapping[Hashable, Any]) -> dict[Hashable, Any]:
    return {name: (v.dims, v.values, v.attrs) for name, v in variables.items()}


def variables_from(state: Mapping[Hashable, Any]) -> dict[Hashable, Any]:
    return {name: xr.Variable(*parts) for name, parts in state.items()}


def grid_state(grid: Grid) -> State:
    state: State = {
        "system": grid.system.facts(),
        "axes": [(a.origin, a.step, a.size, a.uneven, a.stated_edges) for a in (grid.x, grid.y)],
        "dims": grid.dims,
        "labels": grid.labels and variables_state(grid.labels),
    }
    if not isinstance(grid, CurvilinearGrid):
        return state
    if isinstance(grid, ListedGrid):
        return state | {"list": (grid.cells.x, grid.cells.y, grid.cells.period, grid.cells.corners)}
    cells, state["control_points"] = grid.cells, grid.control_points
    if isinstance(cells, Mesh):
        return state | {"mesh": (cells.x, cells.y, cells.period, tuple(cells.spacing))}
    return state | {"affine": (tuple(cells.transform), cells.shape, cells.period)}


def grid_from(state: State) -> Grid:
    x, y = (Axis(*each) for each in state["axes"])
    labels = state["labels"] and variables_from(state["labels"])
    plain = System.from_facts(state["system"]), x, y, state["dims"], labels
    if "list" in state:
        return ListedGrid(*plain, cells=CellList(*state["list"]))
    cells: Mesh | AffineCells
    if "mesh" in state:
        x, y, period, spacing = state["mesh"]
        cells = Mesh(x, y, period, Spacing(*spacing))
    elif "affine" in state:
        transform, shape, period = state["affine"]
        cells = AffineCells(GeoTransform(*transform), shape, period)
    else:
        return Grid(*plain)
    return CurvilinearGrid(*plain, cells=cells, control_points=state["control_points"])

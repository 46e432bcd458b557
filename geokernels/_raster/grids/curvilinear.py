"""A grid whose rows and columns do not follow the axes of its CRS."""

from __future__ import annotations

from collections.abc import Hashable
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import numpy as np

from geokernels._arrays.libraries import xr
from geokernels._planning.system import System
from geokernels._points.extent import lattice
from geokernels._raster.grids.affine import AffineCells
from geokernels._raster.grids.axis import Axis
from geokernels._raster.grids.grid import Bounds, Grid, period_of
from geokernels._raster.grids.mesh import Mesh


@dataclass(frozen=True, eq=False)
class CurvilinearGrid(Grid):
    """Its axes count columns and rows, which `cells` places in the CRS."""

    cells: AffineCells | Mesh = field(kw_only=True)
    control_points: Any = field(default=None, kw_only=True)
    """As they were stored, if they place it."""

    @classmethod
    def of(
        cls,
        system: System,
        cells: AffineCells | Mesh,
        sizes: dict[Hashable, int],
        labels: dict[Hashable, xr.Variable],
        control_points: Any = None,
    ) -> CurvilinearGrid:
        (down, rows), (across, columns) = sizes.items()
        axes = Axis(0.0, 1.0, columns), Axis(0.0, 1.0, rows)
        return cls(
            system, *axes, (down, across), labels, cells=cells, control_points=control_points
        )

    def place(self, x: Any, y: Any) -> tuple[np.ndarray, ...]:
        return self.cells.place(x, y)

    @cached_property
    def _some_places(self) -> np.ndarray:
        places = np.reshape(self.place(*lattice(self.extent, 33)), (2, -1))
        if isinstance(self.cells, Mesh) and not np.isfinite(places).any():
            places = np.array(self.cells.outline())
        x, y = places[:, np.isfinite(places[0])]
        if period := period_of(self.system):
            x = x - period * np.rint((x - x[x.size // 2]) / period)
        return np.array([x, y])

    @property
    def bounds(self) -> Bounds:
        """Roughly."""
        return Bounds(*self._some_places.min(axis=1), *self._some_places.max(axis=1))

    @property
    def centre(self) -> tuple[float, float]:
        x, y = self._some_places[:, self._some_places.shape[1] // 2].tolist()
        return x, y

    def _content(self) -> tuple[Any, ...]:
        return *super()._content(), self.cells

    @property
    def geotransform(self) -> str | None:
        if isinstance(self.cells, AffineCells) and self.control_points is None:
            return " ".join(map(repr, self.cells.transform))
        return None

    def placement(self) -> dict[str, Any]:
        if self.control_points is None:
            return super().placement()
        return {"gcps": self.control_points}

"""The kinds of thing that hold geometries, behind one interface."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any, Protocol

import numpy as np

from geokernels._arrays.libraries import is_instance, is_series, pd
from geokernels._collector import collector_paused
from geokernels._errors import CRSError, DomainError, InputError, warn
from geokernels._messages import Cure
from geokernels._planning.system import System, is_same, system
from geokernels._points.row_crs import system_of_srid
from geokernels._types import CRSLike
from geokernels.geometry._mover import NULL, Epochs, Fates, Groups, Mover, epochs_of
from geokernels.geometry._wkb import Wkb


class Holder(Protocol):
    shape: tuple[int, ...]

    def label(self) -> System | None:
        """The CRS of the whole."""

    def srid_label(self) -> System | None:
        """The CRS that the geometries state themselves."""

    def srids(self) -> np.ndarray:
        """Each geometry's: 0 if it has none, and -1 for a null."""

    def wkb(self) -> Iterator[Wkb]: ...

    def moved(self, mover: Mover, epochs: Epochs) -> tuple[Any, Fates]:
        """A new one of the given kind."""

    def moved_by_row(
        self, groups: Groups, epochs: Epochs, target: System | None
    ) -> tuple[Any, Fates]:
        """The same, labelled with the `target` if there is one for all."""

    def measured(self, values: np.ndarray, name: str) -> Any:
        """A number for each geometry, as the kind of array that goes with the given one."""


class Objects:
    """Shapely's geometries or WKB as bytes: one, an array of any shape, or a plain Series."""

    def __init__(self, given: Any) -> None:
        self._given = given
        array = np.asarray(given, object)
        self.shape, self._values = array.shape, array.ravel()
        kinds = set(map(type, self._values)) - {type(None)}
        self._is_wkb = all(issubclass(kind, bytes) for kind in kinds)
        for kind in () if self._is_wkb else kinds:
            example = next(value for value in self._values if type(value) is kind)
            if not is_instance(example, "shapely", "Geometry"):
                raise InputError(
                    "geometries must be shapely's, a GeoSeries, a GeoDataFrame, WKB or an Arrow "
                    f"column, not {example!r:.60}"
                )

    def label(self) -> System | None:
        return None

    def srid_label(self) -> System | None:
        if self._is_wkb:
            return system_of_srid(next(self.wkb()).first_srid())
        return system_of_srid(int(self.srids().max(initial=0)))

    def srids(self) -> np.ndarray:
        if self._is_wkb:
            return next(self.wkb()).row_srids()
        from geokernels.geometry._shapes import row_srids

        return row_srids(self._values)

    def wkb(self) -> Iterator[Wkb]:
        if self._is_wkb:
            yield Wkb.from_values(self._values)
        else:
            from geokernels.geometry._shapes import as_wkb

            yield as_wkb(self._values)

    def moved(self, mover: Mover, epochs: Epochs) -> tuple[Any, Fates]:
        values, fates = self._move(self._values, mover, epochs)
        return self._holding(values, mover.target), fates

    def moved_by_row(
        self, groups: Groups, epochs: Epochs, target: System | None
    ) -> tuple[Any, Fates]:
        values = np.empty(len(self._values), object)
        fates = np.array([0 if each is None else NULL for each in self._values], np.int8)
        with collector_paused():
            for mover, rows in groups:
                own = epochs_of(epochs, rows)
                values[rows], fates[rows] = self._move(self._values[rows], mover, own)
        return self._holding(values, target), fates

    def _move(self, values: np.ndarray, mover: Mover, epochs: Epochs) -> tuple[np.ndarray, Fates]:
        if self._is_wkb:
            column, fates = mover.move_wkb(Wkb.from_values(values), epochs)
            return column.values(), fates
        from geokernels.geometry._shapes import move

        return move(values, mover, epochs)

    def _holding(self, values: np.ndarray, target: System | None) -> Any:
        return self.measured(values, getattr(self._given, "name", ""))

    def measured(self, values: np.ndarray, name: str) -> Any:
        if is_series(self._given):
            return pd.Series(values, self._given.index, values.dtype, name)
        return values.reshape(self.shape) if self.shape else values.item()


class GeoPandasColumn(Objects):
    """A GeoSeries, or the GeometryArray inside one."""

    def __init__(self, given: Any) -> None:
        self._given, self._values = given, np.asarray(getattr(given, "array", given))
        self.shape, self._is_wkb = self._values.shape, False

    def label(self) -> System | None:
        return None if self._given.crs is None else system(self._given.crs)

    def _holding(self, values: np.ndarray, target: System | None) -> Any:
        given = self._given
        array = type(getattr(given, "array", given))(values, crs=target and target.crs)
        if not is_series(given):
            return array
        return type(given)(array, index=given.index, name=given.name).__finalize__(given)


def is_frame(geometries: Any) -> bool:
    return is_instance(geometries, "geopandas", "GeoDataFrame")


def holder_of(geometries: Any) -> Holder:
    """Of a GeoDataFrame, its active column."""
    if is_frame(geometries):
        if geometries.active_geometry_name not in geometries:
            raise InputError("the GeoDataFrame has no active geometry column: use set_geometry")
        return GeoPandasColumn(geometries.geometry)
    if is_instance(geometries, "geopandas", "GeoSeries") or is_instance(
        geometries, "geopandas.array", "GeometryArray"
    ):
        return GeoPandasColumn(geometries)
    if is_instance(geometries, "polars", "Expr"):
        raise InputError("the geometries cannot be an expression here: pass a Series")
    if hasattr(geometries, "map_partitions"):
        raise InputError("for a dask collection, call this in its map_partitions")
    is_arrow = hasattr(geometries, "__arrow_c_array__") or hasattr(geometries, "__arrow_c_stream__")
    if is_arrow and not is_series(geometries):
        from geokernels.geometry._arrow_column import ArrowColumn

        return ArrowColumn(geometries)
    return Objects(geometries)


def source_of(holder: Holder, stated: CRSLike | None, keyword: str) -> System:
    label = holder.label()
    if stated is None:
        if found := label or holder.srid_label():
            return found
        if (holder.srids() < 0).all():  # as in a batch of nulls, for which any CRS will do
            return system(4326)
        raise CRSError("the geometries have no CRS: pass ", Cure.naming(keyword))
    if label and not is_same(label, system(stated)):
        raise CRSError(
            f"the geometries are labelled as {label.name!r}, but {keyword} is "
            f"{system(stated).name!r}: leave {keyword} out, or correct the label"
        )
    return system(stated)


def _report(chosen: np.ndarray, fault: str, errors: str, cure: str, outcome: str | None) -> None:
    """Raise as `errors` asks, or else warn of the `outcome`, if there is one to tell."""
    if not (count := np.count_nonzero(chosen)):
        return
    summary = (
        f"{count} of {chosen.size} geometries {fault}; the first is at index {chosen.argmax()}"
    )
    if errors == "raise":
        raise DomainError(summary, Cure(". Use {errors} to " + cure, errors="nan"))
    if outcome:
        warn(f"{summary}. {outcome}", category=UserWarning)


def report_failures(failed: np.ndarray, errors: str, outcome: str | None = None) -> None:
    fault = "have a vertex with no result (not finite, outside the domain, or no convergence)"
    _report(failed, fault, errors, "carry on without them", outcome)


def report_clipped(clipped: np.ndarray, errors: str, target: System | None) -> None:
    fault = f"reach beyond what {repr(target.name) if target else 'their maps'} can show"
    _report(clipped, fault, errors, "clip them", "They are clipped to the map, or empty")

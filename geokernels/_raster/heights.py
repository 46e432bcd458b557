"""A DEM that goes to another vertical CRS: it is resampled, and then converted at each new cell."""

from __future__ import annotations

from collections.abc import Hashable, Mapping
from typing import Any

from geokernels._arrays.libraries import xr
from geokernels._arrays.quantity import coordinates_of, surface_of
from geokernels._errors import CRSError
from geokernels._formula import Real
from geokernels._kernels.core.pipeline import Pipeline
from geokernels._labels import heights
from geokernels._labels.gaps import RANGE
from geokernels._labels.units import read_unit
from geokernels._labels.words import word_set, words_of
from geokernels._planning.system import System
from geokernels._raster.cell_formulas import at_each_cell
from geokernels._raster.grids.grid import Grid
from geokernels._raster.operation import UNCONVERTED
from geokernels._raster.resampling.warp import IndexBox
from geokernels._raster.variable import RasterVariable

_OF_TERRAIN = heights.HEIGHTS | word_set(
    "heights dem dtm dsm topo topography orog orography terrain bathymetry depth"
)
_OF_SOMETHING_ELSE = word_set(
    "error uncertainty std stddev deviation accuracy precision rms rmse difference change anomaly "
    "thickness canopy tree building snow wave geoid undulation distance roughness count number "
    "density mask slope aspect hillshade red green blue alpha"
)


def _is_height(name: Hashable, variable: RasterVariable) -> bool | None:
    """None if its labels do not say."""
    attributes = variable.source.attrs
    units = attributes.get("units")
    unit = read_unit(units) if isinstance(units, str) and units else None
    if variable.meaning.kind != "amounts" or variable.source.dtype.kind not in "iuf":
        return False
    if isinstance(units, str) and units and not (unit and unit.kind == "length"):
        return False if unit or not heights.surface_in(words_of(units)) else None
    labels = name, attributes.get("standard_name", ""), attributes.get("long_name", "")
    said = [words_of(str(each)) for each in labels]
    said = [each[: each.index("above")] if "above" in each else each for each in said]
    verdicts = {
        _OF_SOMETHING_ELSE.isdisjoint(each)
        for each in said
        if (_OF_SOMETHING_ELSE | _OF_TERRAIN).intersection(each)
    }
    return verdicts.pop() if len(verdicts) == 1 else None


def heights_among(
    variables: Mapping[Hashable, RasterVariable], source: System, target: System
) -> list[Hashable]:
    """The only variable that may be a height is one, unless it has several bands."""
    said = {name: _is_height(each.title, each) for name, each in variables.items()}
    found = [name for name in said if said[name] is not False]
    change = f"from {source.name!r} to {target.name!r}"
    for name in found:
        variable, title = variables[name].source, variables[name].title
        if said[name] is None and len(found) > 1 or variable.sizes.get("band", 1) > 1:
            raise CRSError(
                f"heights are converted {change}, but {title} does not say whether it holds only "
                f"heights: give it a long_name such as 'elevation', or take it alone{UNCONVERTED}"
            )
        stated = heights.surface_of_variable(title, variable.attrs)
        if stated not in (None, surface_of(source)) or variables[name].method.scatters:
            raise CRSError(
                f"{title} cannot be converted {change}: it is "
                + (f"labelled as a height above the {stated}" if stated else "added up")
                + UNCONVERTED
            )
    if not found:
        raise CRSError(
            f"no variable is labelled as a height, to be converted {change}{UNCONVERTED}"
        )
    return found


def scale_of(attributes: Mapping[Any, Any], system: System) -> float:
    """From heights that are labelled so to those of the CRS."""
    axis, units = coordinates_of(system)[2], attributes.get("units")
    scale = axis.scale_from(units) if units and read_unit(units) else 1.0
    return scale if heights.counts_down(attributes) in (None, axis.downward) else -scale


def _converted(forth: Pipeline, scale: float, x: Real, y: Real, z: Real) -> tuple[Real]:
    return (forth.transform(3, *forth.reversed().transform(2, x, y), scale * z)[2],)


def converted(
    moved: xr.Variable, forth: Pipeline, source: System, target: Grid, part: IndexBox, fill: Any
) -> xr.Variable:
    """`moved` holds floats, with NaN for its gaps; the result has the type of `fill`."""
    formula = _converted, forth, scale_of(moved.attrs, source)
    (result,) = at_each_cell(formula, [moved], target, part, fill)
    stale = *RANGE, "standard_name", "positive", "vertical_datum", "vertical_crs"
    kept = {key: value for key, value in result.attrs.items() if key not in stale}
    result.attrs = kept | coordinates_of(target.system)[2].attributes
    return result

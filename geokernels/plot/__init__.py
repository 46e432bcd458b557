"""Maps of distortion, drawn with matplotlib. Each function takes an Axes and returns it."""

from __future__ import annotations

from typing import TYPE_CHECKING

import xarray as xr

from geokernels._arrays.values import one_number
from geokernels._distortion.ground import ground_of as _ground_of
from geokernels._distortion.map_model import map_model as _model_of
from geokernels._docstrings import documented, documented_like
from geokernels._errors import InputError as _InputError
from geokernels._labels.units import DEGREE, METRE
from geokernels._types import CRSLike
from geokernels.plot import _backdrop, _ellipses, _shading, _values, _view

if TYPE_CHECKING:
    from os import PathLike

    import numpy as np
    from matplotlib.axes import Axes

    from geokernels._distortion.map_model import HasMapModel


__all__ = ["distortion", "tissot"]


@documented
def distortion(
    crs_or_dataset: CRSLike | HasMapModel | xr.Dataset | xr.DataArray,
    field: str | None = None,
    *,
    ax: Axes | None = None,
    bounds: tuple[float, float, float, float] | None = None,
    height: float | xr.DataArray | np.ndarray | None = None,
    geoid: str | PathLike[str] | None = None,
    coastlines: bool = True,
) -> Axes:
    """Draw labelled contours of one field of `gk.distortion`, with the line of true scale.

    Parameters
    ----------
    crs_or_dataset : CRS, Projection, Dataset or DataArray
        A projected CRS, a `Projection`, or fields on a grid, as `gk.distortion_map`,
        `.gk.distortion` and `gk.survey.combined_factor` give them.
    field : str, optional
        By default `linear_alteration`; for a wide map that is not conformal, `angular_distortion`.
    ax : matplotlib.axes.Axes, optional
        Where to draw; by default in a new figure.
    bounds : tuple of float, optional
        West, south, east and north, in the CRS. By default, those of the data or of a DEM, or else
        the area of use.
    height : float, DataArray or array, optional
        Metres above the ellipsoid, for scales against the ground: a number, a DEM in any CRS, or
        rows and columns that fill `bounds`, from the north.
    coastlines : bool, default True
        Whether to draw coastlines.

    Returns
    -------
    ax : matplotlib.axes.Axes
        Its coordinates are those of the CRS, for whatever you draw on it afterwards.
    """
    ground = _ground_of(height, geoid)
    if isinstance(crs_or_dataset, xr.Dataset | xr.DataArray):
        view, values = _values.from_data(crs_or_dataset, field, bounds, ground)
    else:
        view, values = _values.from_model(_model_of(crs_or_dataset), field, bounds, ground)
    canvas = _view.Canvas(view, ax)
    _backdrop.draw(canvas, coastlines)
    _shading.draw([(canvas, values)])
    _backdrop.draw_area_of_use(canvas)
    _view.set_title(canvas.ax, view.name)
    return canvas.ax


@documented_like(distortion)
def tissot(
    crs: CRSLike | HasMapModel,
    *,
    ax: Axes | None = None,
    bounds: tuple[float, float, float, float] | None = None,
    spacing: float | None = None,
    radius: float | None = None,
    coastlines: bool = True,
) -> Axes:
    """Draw Tissot's indicatrices (ellipses of distortion) on a map's graticule.

    Parameters
    ----------
    crs : CRS or Projection
        A projected CRS or a `Projection`.
    bounds : tuple of float, optional
        West, south, east and north, in the CRS.
    spacing : float, optional
        The graticule's, in degrees.
    radius : float, optional
        Each ellipse is the image of an infinitely small circle, enlarged to this ground radius in
        metres.

    Returns
    -------
    ax : matplotlib.axes.Axes
        Its coordinates are those of the CRS.

    References
    ----------
    Snyder (1987), "Map Projections: A Working Manual", section 4.
    """
    spacing, radius = one_number(spacing, "spacing", DEGREE), one_number(radius, "radius", METRE)
    for name, value in (("spacing", spacing), ("radius", radius)):
        if value is not None and not _view.is_positive(value):
            raise _InputError(f"{name} must be a positive number, not {value!r:.60}")
    view = _view.View.of(_model_of(crs), bounds)
    _backdrop.graticule_steps(view, spacing)  # refuses a bad spacing before a figure is opened
    canvas = _view.Canvas(view, ax)
    _ellipses.draw(canvas, spacing, radius)
    _backdrop.draw(canvas, coastlines, spacing)
    _view.set_title(canvas.ax, view.name)
    return canvas.ax

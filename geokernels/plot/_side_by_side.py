"""Several maps of one region, on one colour scale."""

import math
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from geokernels._comparison.measures import airy_kavrayskiy
from geokernels._comparison.region import Region
from geokernels._distortion.ground import Ground
from geokernels._distortion.map_model import MapModel
from geokernels._distortion.tissot import SEMI_AXES, linear_alteration
from geokernels.plot import _backdrop, _shading
from geokernels.plot._values import FieldValues, fields_at, points_of, usual_field
from geokernels.plot._view import Canvas, View

_INCHES = 4.2


def draw(figure: Any, models: Sequence[MapModel], region: Region, ground: Ground | None) -> None:
    """The linear alteration if all are conformal; otherwise the error that ranks them."""
    views = [_view_of(model, region) for model in models]
    axes = [_semi_axes(view, region, ground) for view in views]
    field, formula = "linear_alteration", linear_alteration
    if any(usual_field(*pair) != field for pair in axes):
        field, formula = "airy_kavrayskiy", airy_kavrayskiy
    tallness = np.clip(max((v.north - v.south) / (v.east - v.west) for v in views), 0.45, 1.5)
    columns = min(len(views), 2 if len(views) == 4 else 3)
    rows, width = math.ceil(len(views) / columns), _INCHES * (1.3 if tallness < 0.7 else 1)
    size = columns * (width + 0.6) + 1.2, rows * (width * tallness + 1.2)
    figure.set(size_inches=size, layout_engine="compressed")
    panels = []
    for place, (view, (major, minor)) in enumerate(zip(views, axes, strict=True), 1):
        canvas = Canvas(view, figure.add_subplot(rows, columns, place))
        shown = FieldValues(field, view.nodes, formula(major, minor), major - minor, bool(ground))
        panels.append((canvas, shown))
    _shading.draw(panels)
    for place, (canvas, _) in enumerate(panels, 1):
        _backdrop.draw(canvas, coastlines=True)
        canvas.set_title(f"{place}. {canvas.view.name}", width=44)


def _view_of(model: MapModel, region: Region) -> View:
    """The colours are for the region, whatever the area of use."""
    model = replace(model, area=None)
    if region.is_world:
        return View.of(model, None)
    points = np.array(model.forward(*region.nodes[:2]))
    low, high = np.nanmin(points, axis=1), np.nanmax(points, axis=1)
    margin = max(high - low) / 50
    return View.of(model, [*low - margin, *high + margin])


def _semi_axes(view: View, region: Region, ground: Ground | None) -> np.ndarray:
    assert view.model is not None
    found = fields_at(view.model, points_of(view, ground), SEMI_AXES)
    return found if region.is_world else np.where(region.holds(*view.lonlat), found, np.nan)

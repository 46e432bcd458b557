"""Several maps of one region, on one colour scale."""

import math
from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from geokernels._comparison.measures import airy_kavrayskiy
from geokernels._comparison.region import Region
from geokernels._distortion.ground import Ground
from geokernels._distortion.map_model import MapModel, map_model
from geokernels._distortion.tissot import SEMI_AXES, linear_alteration
from geokernels._errors import InputError
from geokernels._messages import Cure
from geokernels.plot import _backdrop, _shading
from geokernels.plot._values import FieldValues, fields_at, points_of, usual_field
from geokernels.plot._view import Canvas, View, set_title, wrapped

_PAGE = np.array([13.0, 8.0])  # inches, for up to three maps
_COLOUR_BAR, _LABELS = np.array([1.0, 0.0]), np.array([0.65, 1.0])  # inches across and up


def best_distinct(table: Any, region: Region, count: int) -> dict[int, MapModel]:
    """By their places in a ranking. Maps with the same distortion would repeat one picture."""
    points = [np.array(each[region.nodes.solid_angle > 0][::97]) for each in region.nodes[:2]]
    models: dict[int, MapModel] = {}
    seen: list[np.ndarray] = []
    for row in table.dropna(subset="airy_kavrayskiy").itertuples():
        scales = fields_at(model := map_model(row.crs), points, SEMI_AXES)
        if not any(np.allclose(scales, each, 0, row.airy_kavrayskiy / 50, True) for each in seen):
            models[row.Index + 1] = model
            seen.append(scales)
        if len(models) == count:
            break
    return models


def draw(
    figure: Any,
    models: Mapping[int, MapModel],
    region: Region,
    ground: Ground | None,
    title: str | None,
    size: tuple[float, float] | None,
) -> None:
    """The linear alteration if all are conformal; otherwise the error that ranks them."""
    views = [_view_of(model, region) for model in models.values()]
    axes = [_semi_axes(view, region, ground) for view in views]
    field, formula = "linear_alteration", linear_alteration
    if any(usual_field(*pair) != field for pair in axes):
        field, formula = "airy_kavrayskiy", airy_kavrayskiy
    page = np.array(size) if size else _PAGE * max(len(views) / 3, 1) ** 0.5
    tallness = max((v.north - v.south) / (v.east - v.west) for v in views)
    columns, rows, width = _arrangement(len(views), tallness, page)
    if width * max(tallness, 1) < 0.8:
        raise InputError(
            "the maps would be too small to read", Cure(": raise {size}, or lower {panels}")
        )
    fitted = [columns, rows] * (width * np.array([1, tallness]) + _LABELS) + _COLOUR_BAR
    # A compressed layout would push narrow maps together, and their titles over each other.
    figure.set(size_inches=size or fitted, layout_engine="constrained")
    if title:
        figure.suptitle("").set(**wrapped(title, figure.get_figwidth(), 13))
    panels = []
    for place, (view, (major, minor)) in enumerate(zip(views, axes, strict=True), 1):
        canvas = Canvas(view, figure.add_subplot(rows, columns, place))
        shown = FieldValues(field, view.nodes, formula(major, minor), major - minor, bool(ground))
        panels.append((canvas, shown))
    for place, (canvas, _) in zip(models, panels, strict=True):
        _backdrop.draw(canvas, coastlines=True)
        set_title(canvas.ax, f"{place}. {canvas.view.name}", width + _LABELS[0] / 2)
    _shading.draw(panels)
    for canvas, _ in panels:  # so that the titles of a row are level
        canvas.ax.set_anchor("N")


def _arrangement(count: int, tallness: float, page: np.ndarray) -> tuple[int, int, float]:
    """The columns and rows that make the maps largest, and a map's width in inches."""
    options = []
    for rows in range(1, count + 1):
        columns = math.ceil(count / rows)
        room = (page - _COLOUR_BAR) / [columns, rows] - _LABELS
        options.append((columns, rows, min(room[0], room[1] / tallness)))
    # Empty places count against an arrangement.
    return max(options, key=lambda each: each[2] * (count / (each[0] * each[1])) ** 2)


def _view_of(model: MapModel, region: Region) -> View:
    """The colours are for the region, whatever the area of use."""
    model = replace(model, area=None)
    if region.is_world:
        return View.of(model, None)
    points = np.array(model.forward(*region.nodes[:2]))
    low, high = np.nanmin(points, axis=1), np.nanmax(points, axis=1)
    # A strip is widened, to leave room for its labels.
    margin = np.maximum(max(high - low) / 50, (max(high - low) / 3.5 - (high - low)) / 2)
    return View.of(model, [*low - margin, *high + margin])


def _semi_axes(view: View, region: Region, ground: Ground | None) -> np.ndarray:
    assert view.model is not None
    found = fields_at(view.model, points_of(view, ground), SEMI_AXES)
    return found if region.is_world else np.where(region.holds(*view.lonlat), found, np.nan)

"""One map's distortion over a region, in a few numbers."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from geokernels._comparison.cuts import cut_length
from geokernels._comparison.region import Nodes, Region
from geokernels._distortion.elevation import ground_factor_at
from geokernels._distortion.map_extent import area_of_use
from geokernels._distortion.map_model import MapModel
from geokernels._distortion.tissot import SEMI_AXES, measure
from geokernels._engine.kernel import Kernel


class Measures(NamedTuple):
    coverage: float
    isotropy: float = np.nan
    area: float = np.nan
    airy_kavrayskiy: float = np.nan
    min_scale: float = np.nan
    max_scale: float = np.nan
    max_angular_distortion: float = np.nan
    drawn: float = 0.0
    cut: float = np.nan


def measures_of(
    model: MapModel, region: Region, nodes: Nodes, heights: np.ndarray | None, *, compiled: bool
) -> Measures:
    """Over all of the region that the map can draw and that has a height."""
    major, minor = _semi_axes(model, nodes, compiled)
    drawn = np.isfinite(major) & (minor > 0)
    weights = nodes.weights_on(model.plane.spheroid)
    # The outline alone may be undrawn, as the rim of a map is.
    share = 1 - float(weights[~drawn].sum() / weights.sum()) if drawn.any() else 0.0
    coverage = _coverage(model, region, nodes, drawn, weights, share)
    if heights is not None:
        on_ground = Kernel(ground_factor_at, model.plane.spheroid, inputs=3)
        (factor,) = on_ground(nodes.lon, nodes.lat, heights)
        major, minor, drawn = major * factor, minor * factor, drawn & np.isfinite(factor)
    major, minor, weights = major[drawn], minor[drawn], weights[drawn]
    if not weights.any():
        return Measures(coverage)
    weights = weights / weights.sum()

    def root_mean_square(values: np.ndarray) -> float:
        return float(np.sqrt((weights * values * values).sum()))

    log_a, log_b = np.log(major), np.log(minor)
    return Measures(
        coverage,
        isotropy=root_mean_square(log_a - log_b),
        area=root_mean_square(log_a + log_b - (weights * (log_a + log_b)).sum()),
        airy_kavrayskiy=root_mean_square(airy_kavrayskiy(major, minor)),
        min_scale=float(minor.min()),
        max_scale=float(major.max()),
        max_angular_distortion=float(
            np.degrees(2 * np.arcsin(((major - minor) / (major + minor)).max()))
        ),
        drawn=share,
        cut=cut_length(model, region),
    )


def airy_kavrayskiy(major: np.ndarray, minor: np.ndarray) -> np.ndarray:
    """At each point; infinite on a map's rim."""
    with np.errstate(divide="ignore"):
        return np.sqrt((np.log(major) ** 2 + np.log(minor) ** 2) / 2)


def _semi_axes(model: MapModel, nodes: Nodes, compiled: bool) -> tuple[np.ndarray, ...]:
    """A formula that no other candidate shares is sooner run on NumPy's arrays than compiled."""
    if compiled:
        return Kernel(measure, model.plane, SEMI_AXES, inputs=2)(nodes.lon, nodes.lat)
    with np.errstate(all="ignore"):
        return tuple(measure(model.plane, SEMI_AXES, nodes.lon, nodes.lat))


def _coverage(
    model: MapModel,
    region: Region,
    nodes: Nodes,
    drawn: np.ndarray,
    weights: np.ndarray,
    share: float,
) -> float:
    area = area_of_use(model)
    if area is None or nodes.inside(area, region.slack).all():
        return share
    inside = weights[drawn & nodes.inside(area)].sum() / weights.sum()
    share = region.share_inside(area) if share == 1 else inside
    return float(min(share, 1 - 1e-6))  # some of the outline is outside, if none of the nodes

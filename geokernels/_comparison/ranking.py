"""`compare_projections`."""

from __future__ import annotations

from collections.abc import Callable, Iterable
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike

from geokernels._arrays.libraries import is_labelled, pd, xr
from geokernels._arrays.values import plain_numbers
from geokernels._comparison.candidates import as_candidates, grids_for, world_maps
from geokernels._comparison.measures import Measures, measures_of
from geokernels._comparison.region import Nodes, Region, read_region, region_of_grid
from geokernels._distortion.ground import Geoid, Ground, ground_of
from geokernels._distortion.map_extent import WORLD
from geokernels._distortion.map_model import HasMapModel, MapModel, map_model
from geokernels._docstrings import documented
from geokernels._errors import GeokernelsError, InputError, warn
from geokernels._labels.units import METRE
from geokernels._planning.system import system
from geokernels._points.transformer import lenient_transformer
from geokernels._raster.grids.reading import grid_of
from geokernels._types import CRSLike

if TYPE_CHECKING:
    from geokernels._distortion.design import Design

_ONE_SEAM = 181.0  # degrees: from pole to pole


@documented
def compare_projections(
    candidates: Iterable[CRSLike | HasMapModel | Design] | None = None,
    *,
    region: ArrayLike | xr.DataArray | xr.Dataset | Any | None = None,
    height: ArrayLike | xr.DataArray | None = None,
    geoid: Geoid | None = None,
) -> pd.DataFrame:
    """Rank map projections by their distortion over a region.

    Parameters
    ----------
    candidates : iterable of CRS, Projection or Design, optional
        By default EPSG's projected systems whose areas of use hold a tenth of the region, one row
        per grid; for the world, our world maps. Any that cannot run are named in one warning.
    region : sequence of float, geometry, DataArray or Dataset, optional
        West, south, east and north in degrees; polygons, in degrees unless they have a CRS; or a
        raster with a CRS. It may cross the antimeridian or hold a pole. By default, that of a DEM,
        or else the world.
    height : float, array or DataArray, optional
        Metres above the ellipsoid, for scales against the ground: a number, a DEM in any CRS, or
        one per cell of a raster `region`. Its gaps are left out of the measures.

    Returns
    -------
    pandas.DataFrame
        Best first, by `airy_kavrayskiy`. Maps that tear the region follow those that do not, and
        maps that cannot draw all of it come last.

    Notes
    -----
    With a and b for Tissot's semi-axes, and means weighted by true area, the columns are:

    - `name`, `crs`: the candidate.
    - `coverage`: the share of the region that is inside its area of use, and that it can draw.
    - `isotropy`: the root mean square of ln(a/b).
    - `area`: the standard deviation of ln(ab).
    - `airy_kavrayskiy`: the root of the mean of (ln² a + ln² b)/2. 1e-5 is 1 cm/km.
    - `min_scale`, `max_scale`, `max_angular_distortion`: the extremes; the angle is in degrees.
    - `drawn`: the share of the region that it can draw.
    - `cut`: the length of its cuts through the region, in degrees of arc.
    - `same_grid`: the other default candidates that are this map, on another datum or unit.

    References
    ----------
    Goldberg and Gott (2007), "Flexion and skewness in map projections of the Earth",
    Cartographica 42(4), 297-318, for `isotropy` and `area`.

    Examples
    --------
    >>> table = gk.compare_projections([3857, 22391], region=(8.5, 36, 11, 37.3))
    >>> table.name[0]
    'Carthage / Nord Tunisie'
    """
    return ranking(candidates, *region_and_ground(region, height, geoid))


def region_and_ground(
    region: Any, height: Any, geoid: Geoid | None
) -> tuple[Region, Ground | None]:
    ground = ground_of(height, geoid)
    if ground and not ground.dem and is_labelled(region) and np.ndim(ground.height):
        grid = grid_of(region)
        cells = grid.label(xr.Dataset())
        heights = ground.fitted_to(grid.dims, cells).variable.set_dims(dict(cells.sizes))
        ground = Ground(grid.label(xr.DataArray(heights.copy(), attrs={"units": "m"})), geoid)
    if region is None and ground and ground.dem:
        return region_of_grid(ground.dem.grid), ground
    return read_region(WORLD if region is None else region), ground


def ranking(
    candidates: Any,
    region: Region,
    ground: Ground | None,
    show: Callable[[float], None] = lambda share: None,
) -> pd.DataFrame:
    """`show` is told the share that is done."""
    nodes, heights = (region.nodes, None) if ground is None else _on_ground(region, ground)
    of_the_world = candidates is None and region.is_world
    grids = grids_for(region) if candidates is None and not of_the_world else {}
    if candidates is None:
        tried = world_maps() if of_the_world else list(grids)
    else:
        tried = as_candidates(candidates)
    rows, failures = [], []
    for done, candidate in enumerate(tried):
        show(done / len(tried))
        try:
            model = map_model(candidate)
            found = measures_of(model, region, nodes, heights, compiled=not of_the_world)
        except GeokernelsError as error:
            name = getattr(candidate, "name", candidate)
            failures.append(f"{name!s:.80} ({error!s:.200})")
        else:
            same_grid = grids[candidate] if grids else ()
            rows.append((model.name, _identity(candidate, model), *found, same_grid))
    if failures:
        warn(f"{len(failures)} of {len(tried)} candidates cannot run: {'; '.join(failures)}")
    table = pd.DataFrame(rows, columns=["name", "crs", *Measures._fields, "same_grid"])
    table = table.astype(dict.fromkeys(Measures._fields, float))
    is_torn = table["cut"] > (_ONE_SEAM if region.needs_seam else 0)
    order = np.lexsort(
        [table["airy_kavrayskiy"], is_torn, -table["drawn"].round(2), table["drawn"] < 1]
    )
    return table.iloc[order].reset_index(drop=True)


def _identity(candidate: Any, model: MapModel) -> Any:
    """A pyproj CRS, unless the map is none."""
    return candidate if model.system.crs.is_engineering else system(candidate).crs


def _on_ground(region: Region, ground: Ground) -> tuple[Nodes, np.ndarray]:
    """The region's nodes, with a DEM's peaks and pits for the extremes, and their heights."""
    nodes = region.nodes
    if (dem := ground.dem) is None:
        heights = plain_numbers(ground.height, "height", METRE)
        if heights.ndim:
            raise InputError(
                "an array of heights needs a raster as the region: give that, or a DEM as a "
                "DataArray with a CRS"
            )
    else:
        to_dem = lenient_transformer(region.datum, dem.grid.system)
        marks = np.array(to_dem.inverse(*dem.peaks_and_pits(*to_dem.forward(*nodes[:2]))))
        lon, lat = marks[:, region.holds(*marks) & (np.abs(marks[1]) < 90)]
        nodes = Nodes(*np.hstack([nodes, [lon, lat, np.zeros(lon.shape)]]))
        heights = plain_numbers(dem.at_points(region.datum, *nodes[:2], None), "height", METRE)
        _check_covered(nodes, dem.covers(*to_dem.forward(*nodes[:2])))
    heights = ground.ellipsoidal(*nodes[:2], heights + np.zeros(nodes.lon.shape), None)
    if not np.isfinite(heights[nodes.solid_angle > 0]).any():
        raise InputError("no part of the region has a height: check height, its CRS, and geoid")
    return nodes, heights


def _check_covered(nodes: Nodes, covered: np.ndarray) -> None:
    share = np.average(covered, weights=nodes.solid_angle)
    if 0 < share < 0.99:
        warn(f"the DEM covers {share:.0%} of the region, and the measures are of that part alone")

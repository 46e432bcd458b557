"""Shapes stay true on any map: valid, with the same points inside, and with their areas.

The shapes are random, and what is inside them is settled in their own plane. pyproj places the
points.
"""

import warnings

import numpy as np
import pyproj
import pytest
import shapely

import geokernels as gk

WORLD_MAPS = [
    "robin",
    "eqearth",
    "moll",
    "sinu",
    "cea",
    "hammer",
    "igh",
    "igh_o",
    "imoll",
    "healpix",
    "rhealpix",
    "vandg",
    "wintri",
    "merc",
    "peirce_q",
    "tcea",
    "aea +lat_1=20 +lat_2=50",
    "lcc +lat_1=30 +lat_2=50",
    "ob_tran +o_proj=moll +o_lat_p=40 +o_lon_p=20",
]
VIEWS = [
    "ortho +lat_0=35 +lon_0=-100",
    "ortho +lat_0=-90",
    "geos +h=35785831 +lon_0=140.7",
    "stere +lat_0=90 +lon_0=-45",
    "laea +lat_0=-90",
    "laea +lat_0=52 +lon_0=10",
    "aeqd +lat_0=-33 +lon_0=151",
    "gnom +lat_0=-40",
    "tmerc +lon_0=9",
    "isea",
    "peirce_q +shape=horizontal",
    "bertin1953",
    "longlat",
    "longlat +lon_wrap=180",
]
MAPS = [f"{name} +lon_0={lon}" for name in WORLD_MAPS for lon in (0, 180, -101.3)] + VIEWS
EQUAL_AREA = ("eqearth", "moll", "sinu", "cea", "hammer", "igh", "tcea", "aea", "laea", "ob_tran")
SPHERE = "+R=6371000"
LONLAT = f"+proj=longlat {SPHERE}"
SOURCES = {
    LONLAT: (-180, -90, 180, 90),
    f"+proj=stere +lat_0=-90 {SPHERE}": (-9e6, -9e6, 9e6, 9e6),
    f"+proj=merc +lon_0=150 {SPHERE}": (-2e7, -1.2e7, 2e7, 1.2e7),
}


def random_shapes(rng, bounds):
    """Stars, some with holes; and boxes on round numbers, which lie along seams and poles."""
    low, high = np.reshape(bounds, (2, 2))
    size, world, shapes = (high - low).min(), shapely.box(*bounds), []
    for number in range(12):
        turns = np.sort(rng.uniform(0, 2 * np.pi, 14))
        radii = size * rng.uniform(0.05, 0.35) * rng.uniform(0.5, 1, 14)
        centre = rng.uniform(low, high) if number else (low + high) / 2
        star = shapely.Polygon(centre + (radii * [np.cos(turns), np.sin(turns)]).T).buffer(0)
        hole = shapely.Point(centre).buffer(radii.min() / 3 * (number % 2), quad_segs=2)
        shapes.append(star.difference(hole).intersection(world))
    for _ in range(6):
        sides = np.sort([rng.choice(7, 2, replace=False) for _ in "xy"]).T
        shapes.append(shapely.box(*(low + (high - low) * sides / 6).ravel()))
    return np.array([*shapes, world, world.difference(shapes[0])])


def faults(name, source, seed):
    rng, target = np.random.default_rng(seed), f"+proj={name} {SPHERE}"
    shapes, (low, high) = random_shapes(rng, SOURCES[source]), np.reshape(SOURCES[source], (2, 2))
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", ".*clipped to the map")
        found = gk.geometry.transform(shapes, source=source, target=target)
    x, y = rng.uniform(low, high, (1500, 2)).T
    to_map = pyproj.Transformer.from_crs(source, target, always_xy=True).transform
    to_degrees = pyproj.Transformer.from_crs(source, LONLAT, always_xy=True).transform
    # Points by a horizon, a pole or a cut are within the tolerance of the wrong side.
    step = (high - low).min() / 100
    around = np.array([to_map(x + dx, y + dy) for dx, dy in step * np.array(STEPS)])
    is_clear = np.isfinite(around).all(axis=(0, 1)) & (abs(to_degrees(x, y)[1]) < 84)
    with np.errstate(invalid="ignore"):
        is_clear &= np.ptp(around, axis=0).max(axis=0) < (20 if "longlat" in name else 2e6)
    if name.startswith("tmerc"):
        is_clear &= abs(around[0, 0]) < 1.5e7
    if name.startswith("geos"):  # on a sphere, PROJ projects the far side too
        back = pyproj.Transformer.from_crs(target, source, always_xy=True).transform
        is_clear &= np.hypot(*np.subtract(back(*around[0]), [x, y])) < step / 100
        is_clear &= np.hypot(*around[0]) < 5.42e6
    x, y, images = x[is_clear], y[is_clear], around[0][:, is_clear]
    assert len(x) > 20
    for number, (shape, result) in enumerate(zip(shapes, found, strict=True)):
        if not shapely.is_valid(result):
            yield number, shapely.is_valid_reason(result)
            continue
        is_wrong = shapely.contains_xy(shape, x, y) != shapely.contains_xy(result, *images)
        if (shapely.distance(shape.boundary, shapely.points(x, y)[is_wrong]) > step).any():
            yield number, f"{is_wrong.sum()} points are on the wrong side"
        if source == LONLAT and name.startswith(EQUAL_AREA):
            flat = shapely.transform(shape.segmentize(0.1), on_lamberts_cylinder)
            # The second term is for a shape that the map squeezes into a strip.
            if abs(result.area - flat.area) > 0.005 * flat.area + 1e-4 * result.length**2:
                yield number, f"{result.area / flat.area} of its area"


STEPS = [(0, 0), (1, 0), (-1, 0), (0, 1), (0, -1)]


def on_lamberts_cylinder(degrees):
    lon, lat = np.radians(degrees).T
    return 6371000 * np.column_stack([lon, np.sin(lat)])


@pytest.mark.slow
@pytest.mark.parametrize("name", MAPS)
def test_shapes_stay_true(name):
    for seed, source in enumerate(SOURCES, MAPS.index(name)):
        assert not list(faults(name, source, seed)), source

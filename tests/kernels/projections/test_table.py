"""Every registered projection against pyproj. The rows are in `projection_cases`."""

import re
import warnings
from functools import cache, cached_property

import numpy as np
import pyproj
import pytest
from machine_code import assert_vectorised
from projection_cases import all_cases, all_impossible

import geokernels as gk
from geokernels._engine.kernel import Kernel
from geokernels._formula import variables
from geokernels._kernels.projections import projections
from geokernels._kernels.steps.projected import Projected
from geokernels._planning.assemble import assemble, in_degrees

CASES = all_cases()
ONE_PER_FORMULA = list({projections()[case.name]: case for case in reversed(CASES)}.values())
SAME_PLACE = 1.0  # metres: enough to tell a map's true points from its folds and repeats


def each_of(cases):
    ids = [case.definition.removeprefix("+proj=").replace(" +", ",") for case in cases]
    return pytest.mark.parametrize("case", cases, ids=ids)


def quietly(function, *arguments):
    """With NaN for every refusal. Far from its centre, a projection may rightly warn."""
    with warnings.catch_warnings(), np.errstate(all="ignore"):
        warnings.simplefilter("ignore")
        results = np.array(function(*arguments), dtype=float)
    return np.where(np.isfinite(results).all(axis=0), results, np.nan)


def answered(points):
    return ~np.isnan(points[0])


class Maps:
    """A case's two implementations. Points are arrays of shape (2, n)."""

    def __init__(self, case):
        self.case = case
        self.ours = gk.Transformer.from_pipeline(case.definition)
        self.pipeline = in_degrees(assemble(case.definition))
        (self.step,) = (step for step in self.pipeline.steps if isinstance(step, Projected))
        self.radius = self.step.projection.spheroid.a
        self.proj = None
        if not callable(case.peer):
            self.proj = pyproj.Transformer.from_pipeline(case.peer or case.definition)
        origin = re.search(r"\+lat_0=(-?[\d.]+)", case.definition)
        self.lon_0, self.lat_0 = self.step.meridian.degrees, float(origin[1]) if origin else 0.0

    def forward(self, points):
        return quietly(self.ours.forward, *points)

    def inverse(self, points):
        return quietly(self.ours.inverse, *points)

    def peer_forward(self, points):
        return quietly(self.proj.transform if self.proj else self.case.peer, *points)

    def peer_inverse(self, points):
        return quietly(lambda x, y: self.proj.transform(x, y, direction="INVERSE"), *points)

    @property
    def peer_inverts(self):
        return bool(self.proj and self.proj.has_inverse)

    def apart(self, first, second):
        """Metres on the ground, from differences that keep their last digits."""
        east = first[0] - second[0]
        east = np.radians(east - 360 * np.rint(east / 360))
        parallel = np.sqrt(np.abs(np.cos(np.radians(first[1])) * np.cos(np.radians(second[1]))))
        north = np.radians(first[1] - second[1])
        return self.radius * np.hypot(2 * parallel * np.sin(east / 2), north)

    def gaps_on_either_side(self, points, found, expected):
        """Metres on the map to the peer's result. On a cut, rounding chooses the side, so there
        the peer's result a few micrometres away counts too. Elsewhere it is the same place."""
        nudges = 1e-10 * np.array([[1, 1, -1, -1], [1, -1, 1, -1]]).T[:, :, None]
        sides = [expected, *(self.peer_forward(points + nudge) for nudge in nudges)]
        return np.fmin.reduce([np.hypot(*(found - side)) for side in sides])

    def in_region(self, points, margin=0.0):
        west, south, east, north = self.case.region
        return (
            ((points[0] - west - margin) % 360 <= east - west - 2 * margin)
            & (points[1] >= south + margin)
            & (points[1] <= north - margin)
        )

    @cached_property
    def on_axes(self):
        """The origin, and points of the central meridian, the origin's parallel and the equator."""
        west, south, east, north = self.case.region
        lons = [self.lon_0, *np.linspace(west, east, 9)[1:-1] + 0.013]
        lats = [self.lat_0, 0.0, *np.linspace(south, north, 9)[1:-1] + 0.013]
        points = [(self.lon_0, lat) for lat in lats]
        points += [(lon, lat) for lon in lons for lat in (self.lat_0, 0.0)]
        points = np.array(points).T
        return points[:, self.in_region(points)]

    @cached_property
    def scattered(self):
        west, south, east, north = self.case.region
        return np.random.default_rng(4).uniform((west, south), (east, north), (300, 2)).T

    @cached_property
    def sample(self):
        return np.hstack([self.scattered, self.on_axes])

    @cached_property
    def globe(self):
        """With the poles, the origin, its antipode and both edges of the antimeridian."""
        lons = self.lon_0 + np.array([-180, 0, 180, *np.arange(-173.3, 180, 11)])
        lons = np.where(np.abs(lons) > 180, lons - np.copysign(360, lons), lons)
        lats = [-90, 0, 90, self.lat_0, 0 - self.lat_0, *np.arange(-86.3, 90, 7)]
        return np.array(np.meshgrid(lons, lats)).reshape(2, -1)

    @cached_property
    def plane(self):
        """Points around the map, from the region's size to many times the globe's."""
        image = self.forward(self.scattered)
        centre, size = np.nanmedian(image, axis=1), np.nanmax(image, 1) - np.nanmin(image, 1)
        offsets = np.random.default_rng(5).uniform(-1, 1, (3, 400, 2))
        reach = np.array([size, [3.5 * self.radius] * 2, [12 * self.radius] * 2])
        return (centre + offsets * reach[:, None]).reshape(-1, 2).T

    def jacobian(self, points):
        """By dual numbers, in metres a degree, with shape (2 results, 2 arguments, n)."""
        lon, lat = variables(*points)
        with np.errstate(all="ignore"):
            results = self.pipeline.transform(2, lon, lat)
        return np.array([np.broadcast_arrays(*lon.split(r)[1], points[0])[:2] for r in results])


maps_of = cache(Maps)


def assert_all(holds, points, claim, figures=None):
    if not holds.all():
        detail = "" if figures is None else f" by {figures[~holds][:4]}"
        pytest.fail(f"{claim}: {(~holds).sum()} fail, as at {points[:, ~holds].T[:4]}{detail}")


def assert_within(errors, limit, points, claim):
    assert_all(errors <= limit, points, claim, errors)


def test_every_projection_has_a_row():
    assert {case.name for case in CASES} == set(projections())


@pytest.mark.parametrize("definition", all_impossible())
def test_impossible_parameters(definition):
    with pytest.raises(gk.CRSError, match=re.escape(definition.split()[0])):
        gk.Transformer.from_pipeline(definition)


@each_of(CASES)
def test_in_the_region(case):
    maps = maps_of(case)
    points, expected = maps.sample, maps.peer_forward(maps.sample)
    assert answered(expected).mean() > 0.2
    found = np.array(maps.ours.forward(*points))
    assert_all(answered(found) == answered(expected), points, "the same domain")
    points, expected, found = (each[:, answered(found)] for each in (points, expected, found))
    on_axes = np.isin(points[0], maps.on_axes[0])
    limits = np.maximum(case.forward, on_axes * case.on_axes)
    assert_within(np.hypot(*(found - expected)), limits, points, "forward")
    back = np.array(maps.ours.inverse(*found))
    assert_within(maps.apart(back, points), case.round_trip, points, "round trip")
    if maps.peer_inverts:
        theirs = maps.peer_inverse(found)
        sound = maps.apart(theirs, points) < SAME_PLACE
        assert_within(maps.apart(back, theirs)[sound], case.inverse, points[:, sound], "inverse")


@pytest.mark.slow
@each_of(CASES)
def test_over_the_whole_globe(case):
    maps = maps_of(case)
    points = maps.globe
    found, expected = maps.forward(points), maps.peer_forward(points)
    if not case.answers_more:
        assert_all(answered(expected) | ~answered(found), points, "NaN where the peer refuses")
    if case.local:
        return
    # Where PROJ's own round trip fails, its map has folded or stands in for infinity.
    sound = np.hypot(*expected) < 20 * maps.radius
    if case.poles:
        sound &= np.abs(points[1]) < 90
    if maps.peer_inverts:
        # Far out, PROJ's series for the transverse Mercator errs by five times its round trip.
        closes = 0.1 if re.search(r"=(e?tmerc|utm)\b", case.definition) else SAME_PLACE
        sound &= maps.apart(maps.peer_inverse(expected), points) < closes
    points, found, expected = (each[:, sound] for each in (points, found, expected))
    assert_within(maps.gaps_on_either_side(points, found, expected), SAME_PLACE, points, "forward")
    assert_within(maps.apart(maps.inverse(found), points), SAME_PLACE, points, "round trip")


@each_of(CASES)
def test_over_the_whole_plane(case):
    maps = maps_of(case)
    points = maps.plane
    found = maps.inverse(points)
    assert_all(~(np.abs(found[1]) > 90), points, "a latitude")
    right = np.hypot(*(maps.forward(found) - points)) < SAME_PLACE
    if maps.peer_inverts:
        expected = maps.peer_inverse(points)
        right |= maps.apart(found, expected) < SAME_PLACE
        if not case.answers_more:
            assert_all(answered(expected) | ~answered(found), points, "NaN where PROJ refuses")
        if not case.local:
            on_map = np.hypot(*(maps.peer_forward(expected) - points)) < 1e-2
            assert_all(answered(found) | ~on_map, points, "an answer on the map")
    if not case.overlaps:
        assert_all(right | ~answered(found), points, "an answer is PROJ's, or projects back")


@each_of(CASES)
def test_jacobian(case):
    maps = maps_of(case)
    points = maps.scattered[:, :40] if case.kinks else maps.sample[:, 260:]
    step = 2e-4
    points = points[:, np.abs(points[1]) < 90 - 2 * step]

    def differences(size):
        shifts = size * np.eye(2)[:, :, None]
        slopes = [maps.forward(points + shift) - maps.forward(points - shift) for shift in shifts]
        return np.stack(slopes, axis=1) / (2 * size)

    expected = (4 * differences(step) - differences(2 * step)) / 3
    smooth = np.isfinite(expected).all(axis=(0, 1))
    assert smooth.any()
    errors = np.abs(maps.jacobian(points) - expected).max(axis=(0, 1))
    errors /= np.abs(expected).max(axis=(0, 1))
    assert_within(errors[smooth], 1e-7, points[:, smooth], "derivatives")

    if abs(maps.lat_0) == 90 and maps.lat_0 in case.region[1::2] and not case.kinks:
        pole = np.array([[maps.lon_0, maps.lon_0 + 70], [maps.lat_0] * 2])
        beside = maps.jacobian(pole * [[1], [1 - 1e-9]])
        np.testing.assert_allclose(maps.jacobian(pole), beside, atol=1e-9 * maps.radius)


@pytest.mark.slow
@each_of(ONE_PER_FORMULA)
def test_vectorised(case):
    pipeline = maps_of(case).pipeline
    for direction in (pipeline, pipeline.reversed()):
        assert_vectorised(Kernel(direction.transform, 2, inputs=2))

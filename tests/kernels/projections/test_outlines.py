"""The edge of every map that has one belongs to it, also when a file has rounded it."""

import numpy as np
import pyproj
import pytest
from projection_cases import all_cases

import geokernels as gk
from geokernels._kernels.projections import projections
from geokernels._kernels.projections.outline import Outlined
from geokernels._kernels.projections.pseudocylindrical.base import Pseudocylindrical

R = 6371000
FIRST = {case.name: case for case in reversed(all_cases())}
OUTLINED = sorted(name for name, kind in projections().items() if issubclass(kind, Outlined))
STRAIGHT = [name for name in OUTLINED if issubclass(projections()[name], Pseudocylindrical)]
CUTS = {
    "igh": ([-40], [-100, -20, 80]),
    "imoll": ([-40], [-100, -20, 80]),
    "igh_o": ([-90, 60], [-60, 90]),
    "imoll_o": ([-90, 60], [-60, 90]),
    "healpix": ([-90, 0, 90], [-90, 0, 90]),
}


def first_map(name):
    """The transformer of a projection's first case, and the longitudes of its two edges."""
    definition = FIRST[name].definition
    centre = float(dict(p.split("=") for p in definition.split() if "=" in p).get("+lon_0", 0))
    return gk.Transformer.from_pipeline(definition), centre + np.array([[-180.0], [180.0]])


def metres_apart(first, second):
    return pyproj.Geod(a=R).inv(*np.broadcast_arrays(*first, *second))[2]


def latitudes(name):
    _, south, _, north = FIRST[name].region
    near_poles = (
        np.outer([-1, 1], 90 - 10.0 ** -np.arange(0, 7)).ravel() if name in STRAIGHT else []
    )
    return np.r_[np.arange(south, north, 0.25), near_poles]


@pytest.mark.slow
@pytest.mark.filterwarnings("ignore::geokernels.AccuracyWarning")
@pytest.mark.parametrize("name", OUTLINED)
def test_an_edge_rounded_to_millimetres_comes_back(name):
    chart, edges = first_map(name)
    lon, lat = np.broadcast_arrays(edges, latitudes(name))
    exact = chart.forward(lon, lat)
    back = chart.inverse(*np.round(exact, 3))
    on_map = np.isfinite(chart.inverse(*exact)[0])
    assert on_map.all() or name not in STRAIGHT
    lost = on_map & np.isnan(back[0])
    assert not lost.any(), f"{lost.sum()} are lost, as at latitudes {lat[lost][:6]}"
    # Where a pole is a line, a millimetre of the map is up to 200 m of the meridian.
    assert (metres_apart(back, (lon, lat))[on_map] < 200).all()


@pytest.mark.parametrize("name", STRAIGHT)
def test_the_poles_come_back_and_nothing_lies_beyond_them(name):
    chart, edges = first_map(name)
    lon, lat = np.meshgrid(np.linspace(*edges.ravel(), 7), [-90.0, 90.0])
    x, y = chart.forward(lon, lat)
    assert metres_apart(chart.inverse(x, y), (lon, lat)).max() < 0.2
    if name != "rhealpix":
        assert np.isnan(chart.inverse(x, y + np.sign(lat))).all()


@pytest.mark.parametrize("name", STRAIGHT)
def test_two_centimetres_along_a_parallel_are_off_the_map(name):
    chart, edges = first_map(name)
    lat = np.array([-31.0, -11.0, 0.0, 21.0, 38.0] if name == "rhealpix" else [-71, 0, 21, 44, 78])
    x, y = chart.forward(edges, lat)
    assert np.isnan(chart.inverse(x + [[-0.02], [0.02]], y)).all()


@pytest.mark.parametrize("name", CUTS)
def test_both_sides_of_a_cut_are_on_the_map_and_the_gap_is_not(name):
    text = f"+proj={name} +R={R}"
    chart, peer = gk.Transformer.from_pipeline(text), pyproj.Proj(text)
    for cuts, side in zip(CUTS[name], (1, -1), strict=True):
        lon, lat = np.meshgrid(np.array(cuts, dtype=float), side * np.arange(45.0, 89, 0.5))
        np.testing.assert_allclose(chart.forward(lon, lat), peer(lon, lat), rtol=0, atol=1e-4)
        shores = [np.array(chart.forward(lon + nudge, lat)) for nudge in (-1e-12, 1e-12)]
        assert np.isnan(chart.inverse(*np.mean(shores, axis=0))).all()
        for shore in shores:
            back = chart.inverse(*np.round(shore, 3))
            assert metres_apart(back, (lon, lat)).max() < 0.01
            np.testing.assert_allclose(chart.forward(*back), shore, rtol=0, atol=0.01)


def test_robinsons_outline_comes_back_at_every_joint():
    lat = (np.arange(5.0, 91, 5)[:, None] + np.linspace(-4e-5, 4e-5, 41)).clip(max=90)
    chart = gk.Transformer.from_pipeline(f"+proj=robin +R={R}")
    back = chart.inverse(*np.round(chart.forward(180, lat), 3))
    assert metres_apart(back, (180, lat)).max() < 5


@pytest.mark.parametrize(("m", "n"), [(1, 5), (0.5, 3), (0, 1.5)])
def test_a_general_sinusoidal_map_ends_where_its_meridians_meet(m, n):
    tip = np.arccos(-m)
    last = np.degrees(np.arcsin((m * tip + np.sin(tip)) / n))
    chart = gk.Transformer.from_pipeline(f"+proj=gn_sinu +m={m} +n={n} +R={R}")
    assert chart.inverse(*chart.forward(100, last - 0.1)) == pytest.approx((100, last - 0.1))
    assert np.isnan(chart.forward(100, last + 0.1)).all()

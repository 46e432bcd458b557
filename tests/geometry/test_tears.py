"""Maps whose cuts are not known: what they would tear is refused, and all else is moved."""

import numpy as np
import pyproj
import pytest
import shapely

import geokernels as gk
from geokernels.geometry import transform

ORBITS = [
    "+proj=som +inc_angle=98.2 +ps_rev=0.0687 +asc_lon=30 +datum=WGS84",
    "+proj=lsat +lsat=5 +path=100 +datum=WGS84",
    "+proj=misrsom +path=40 +datum=WGS84",
]
OVAL = "+proj=oea +m=0.5 +n=0.5 +datum=WGS84"
ECKERT = "+proj=eck2 +lon_0=7 +datum=WGS84"


def by_pyproj(shape, target):
    proj = pyproj.Transformer.from_crs(4326, target, always_xy=True)
    return shapely.transform(shape, proj.transform, interleaved=False)


def assert_refused(shape, words, **options):
    with pytest.raises(gk.InputError, match=f"{words}.*vertices_only=True"):
        transform(shape, source=4326, **options)
    moved = transform(shape, source=4326, vertices_only=True, **options)
    assert shapely.get_num_coordinates(moved) == shapely.get_num_coordinates(shape)


@pytest.mark.parametrize("target", ORBITS)
def test_only_the_edges_across_an_orbits_seam_are_refused(target):
    lon = np.arange(-180.0, 181.0)
    found = []
    for lat in (-40.0, 5.0, 40.0):
        ends = np.column_stack([lon, np.full(len(lon), lat)])
        edges = shapely.linestrings(np.stack([ends[:-1], ends[1:]], axis=1))
        moved = transform(edges, source=4326, target=target, vertices_only=True)
        plain = edges[shapely.length(moved) < 2e5]
        assert shapely.length(transform(plain, source=4326, target=target)).max() < 2.1e5
        found += list(edges[shapely.length(moved) > 3e7])
    assert found
    for edge in found:
        assert_refused(edge, "the map (tears|ends)", target=target)


@pytest.mark.usefixtures("without_eck2")
@pytest.mark.parametrize("half", [1e-4, 0.5, 30])
@pytest.mark.parametrize("tolerance", [None, 10.0])
def test_a_tile_across_the_seam_of_pyprojs_map_is_refused(half, tolerance):
    tile = shapely.box(-173 - half, 10, -173 + 1.3 * half, 10 + half)
    assert_refused(tile, r"tears an edge near \(-173, ", target=ECKERT, fallback=True)
    with pytest.raises(gk.InputError, match="tears"):
        transform(tile.wkb, source=4326, target=ECKERT, fallback=True, tolerance=tolerance)


@pytest.mark.usefixtures("without_eck2")
def test_shapes_that_pyprojs_map_leaves_whole_are_moved():
    parcel, world = shapely.box(9, 49, 9.001, 49.001), shapely.box(-173, -90, 180, 90)
    found = transform([parcel, world], source=4326, target=ECKERT, fallback=True)
    assert found[0].equals_exact(by_pyproj(parcel, ECKERT), 0)
    assert found[1].area == pytest.approx(353 / 90 * np.pi * 6378137**2, rel=1e-3)


def test_an_edge_that_leaves_a_narrow_oval_is_refused():
    assert_refused(shapely.LineString([(1, 0), (359, 0)]), "ends along an edge", target=OVAL)


def test_a_small_shape_on_a_narrow_oval_is_moved():
    field = shapely.box(1, 1, 1.01, 1.01)
    found = transform(field, source=4326, target=OVAL)
    assert found.equals_exact(by_pyproj(field, OVAL), 1e-6)


def test_a_ring_around_an_antipode_is_refused(monkeypatch):
    monkeypatch.setattr("geokernels.geometry._mover.chart_of", lambda *_: None)
    target = "+proj=laea +lon_0=100 +R=6371000"
    assert_refused(shapely.box(-85, -5, -75, 5), "inside out", target=target)
    vast = shapely.box(30, -60, 170, 60)
    for ring in (vast, vast.reverse()):
        area = transform(ring, source=4326, target=target).area
        assert area == pytest.approx(np.radians(140) * np.sqrt(3) * 6371000**2, rel=5e-3)

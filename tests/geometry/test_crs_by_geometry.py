"""Geometries that are each in a CRS of their own."""

import gc
from concurrent.futures import ThreadPoolExecutor

import geopandas
import numpy as np
import pyarrow as pa
import pyproj
import pytest
import shapely

import geokernels as gk
from geokernels.geometry import transform

CODES = np.array([32631, 32733, 32631, 32631, 3857])
BOX = shapely.box(5e5, 5e6, 5.001e5, 5.0001e6)
SHAPES = np.array([BOX, shapely.Point(4e5, 8e6), None, shapely.Point(5e5, 5e6, 7), BOX.exterior])
LABELLED = shapely.set_srid(SHAPES, CODES)
EXPECTED = np.vstack(
    [
        np.transpose(to.transform(*shapely.get_coordinates(shape).T))
        for shape, code in zip(SHAPES, CODES.tolist(), strict=True)
        for to in [pyproj.Transformer.from_crs(code, 4326, always_xy=True)]
    ]
)


def assert_right(found):
    np.testing.assert_allclose(shapely.get_coordinates(found), EXPECTED, rtol=0, atol=1e-9)
    assert found[2] is None and found[3].z == 7


def test_mixed_srids_of_objects():
    assert_right(found := transform(LABELLED, target=4326))
    assert shapely.get_srid(found).tolist() == [4326, 4326, -1, 4326, 4326]
    series = transform(geopandas.GeoSeries(LABELLED), target=4326)
    assert series.crs == 4326
    assert_right(series.to_numpy())


@pytest.mark.parametrize("byte_order", [0, 1])
@pytest.mark.parametrize("kind", [None, pa.binary(), pa.binary_view()])
def test_mixed_srids_of_wkb(byte_order, kind):
    stored = shapely.to_wkb(LABELLED, include_srid=True, byte_order=byte_order)
    if kind:
        stored = pa.chunked_array([stored[:1].tolist(), stored[1:].tolist()], kind)
    found = transform(stored, target=4326)
    assert_right(found := shapely.from_wkb(np.array(found.to_pylist() if kind else found, object)))
    assert shapely.get_srid(found).tolist() == [4326, 4326, -1, 4326, 4326]


def test_each_is_measured_in_its_own_crs():
    boxes = shapely.set_srid([BOX, BOX, None], [32631, 3857, 0])
    alone = [gk.geometry.area(BOX, crs=code) for code in (32631, 3857)]
    np.testing.assert_array_equal(gk.geometry.area(boxes), [*alone, np.nan])


def test_an_array_of_crs_at_either_end():
    frame = geopandas.GeoDataFrame({"epsg": CODES}, geometry=SHAPES)
    moved = transform(frame, source=frame.epsg, target=4326)
    assert_right(moved.geometry.to_numpy())
    back = transform(moved, target=frame.epsg)
    assert back.crs is None
    assert shapely.equals_exact(back.geometry.to_numpy(), SHAPES, 1e-6).sum() == 4


def test_native_geoarrow():
    points = geopandas.GeoSeries(shapely.points([5e5] * 3, 0)).to_arrow("geoarrow")
    with pytest.warns(UserWarning, match="1 of 3 geometries"):
        found = transform(points, source=[32631, None, 32633], target=4326)
    assert found.storage.to_pylist() == [pytest.approx([3, 0]), None, pytest.approx([15, 0])]


def test_what_contradicts_or_lacks_an_srid_is_refused():
    with pytest.raises(gk.CRSError, match="SRID 3857"):
        transform(LABELLED, source=32631, target=4326)
    with pytest.raises(gk.CRSError, match="SRID"):
        transform(LABELLED, source=CODES[::-1], target=4326)
    with pytest.raises(gk.CRSError, match="labelled"):
        transform(geopandas.GeoSeries(SHAPES, crs=32631), source=CODES, target=4326)
    with pytest.raises(gk.CRSError, match="999999"):
        stored = shapely.to_wkb(shapely.set_srid(BOX, [32631, 999_999]), include_srid=True)
        transform([*[stored[0]] * 9000, stored[1]], target=4326)
    with pytest.raises(gk.CRSError, match="row 5 has none"):
        transform([*LABELLED, BOX], target=4326)


@pytest.mark.parametrize("is_enabled", [True, False])
def test_the_garbage_collector_is_left_as_it_was(is_enabled):
    def work(source):
        try:
            transform(LABELLED[:1].repeat(50), source=source, target=4326)
        except gk.CRSError:
            assert source == 3857

    (gc.enable if is_enabled else gc.disable)()
    try:
        with ThreadPoolExecutor(4) as pool:
            list(pool.map(work, [32631, 3857] * 20))
        assert gc.isenabled() == is_enabled
    finally:
        gc.enable()

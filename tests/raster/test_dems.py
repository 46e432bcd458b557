"""Heights that go to another vertical CRS."""

import struct

import numpy as np
import pyproj
import pytest
import rasterio
import xarray as xr
from numpy.testing import assert_allclose, assert_array_equal
from raster_cases import noise, raster

import geokernels as gk
from geokernels._cli import main

pytestmark = pytest.mark.filterwarnings("ignore::PendingDeprecationWarning")

BOX = 9, 49, 10, 50
METRES, FEET, FOOT = "EPSG:4269+5703", "EPSG:4269+6360", 1200 / 3937


@pytest.fixture
def above_sea(tmp_path):
    undulations = noise(5, 5).astype(">f4")
    path = tmp_path / "rough.gtx"
    path.write_bytes(struct.pack(">4d2i", 48.5, 8.5, 0.5, 0.5, 5, 5) + undulations.tobytes())
    return f"+proj=longlat +datum=WGS84 +geoidgrids={path} +vunits=m"


def in_the_us(values, crs=METRES, **attributes):
    return raster(values, (-75, 40, -74, 41), crs, **attributes)


@pytest.mark.parametrize("dtype", ["i2", "f4", "f8"])
@pytest.mark.parametrize(
    "target", [pyproj.CRS(4979), pyproj.CRS(32632).to_3d()], ids=["4979", "UTM"]
)
def test_each_cell_is_converted_as_pyproj_does(above_sea, target, dtype):
    values = noise(20, 20, high=8000).astype(dtype)
    values[3, 3] = -9999
    dem = raster(values, BOX, above_sea, _FillValue=-9999, standard_name="surface_altitude")
    result, plain = dem.gk.reproject(target), dem.gk.reproject(target.to_2d())
    peer = pyproj.Transformer.from_crs(above_sea, target, always_xy=True)
    lon, lat = peer.transform(*np.meshgrid(result.x, result.y), direction="INVERSE")
    expected = np.where(plain == -9999, -9999, peer.transform(lon, lat, 1.0 * plain.values)[2])
    assert_allclose(result, expected, rtol=0, atol=1e-3)
    assert result.gk.crs == target and result.rio.nodata == -9999
    assert "ellipsoidal" in result.long_name and "standard_name" not in result.attrs
    xr.testing.assert_identical(dem.chunk(7).gk.reproject(target).compute(), result)


@pytest.mark.parametrize(
    ("labels", "metres"), [({}, 100), ({"units": "cm"}, 1), ({"positive": "down"}, -100)]
)
def test_units_are_converted(labels, metres):
    result = in_the_us(np.full((4, 4), 100.0), **labels).gk.reproject(FEET)
    assert_allclose(result, metres / FOOT, rtol=1e-12)
    assert_allclose(result.gk.reproject(METRES), metres, rtol=1e-12)


def test_a_file_is_converted_and_states_its_new_unit(tmp_path):
    in_the_us(np.full((4, 4), 100, "i2")).rio.to_raster(path := tmp_path / "in.tif")
    assert main(["reproject", str(path), str(tmp_path / "out.tif"), "--to", FEET]) == 0
    with rasterio.open(tmp_path / "out.tif") as file:
        assert_allclose(file.read(), 100 / FOOT, rtol=1e-7)
        assert "foot" in file.units[0] and pyproj.CRS(file.crs).sub_crs_list[1].to_epsg() == 6360


def test_only_the_heights_of_a_dataset_are_converted():
    ones = in_the_us(np.ones((4, 4)))
    source = xr.Dataset(
        {
            "elevation": ones,
            "height_error": ones.assign_attrs(units="m"),
            "tilt": ones.assign_attrs(units="degree"),
            "warmth": ones.assign_attrs(units="K"),
        }
    )
    result = source.gk.reproject(FEET)
    assert_allclose(result.to_dataarray()[:, 0, 0], [1 / FOOT, 1, 1, 1], rtol=1e-12)
    with pytest.raises(gk.CRSError, match="second does not say"):
        source.assign(second=ones).gk.reproject(FEET)


def test_tiles_are_converted_to_one_vertical_crs():
    tiles = in_the_us(np.ones((4, 4))), raster(np.ones((4, 4)), (-74, 40, -73, 41), FEET)
    assert_allclose(gk.mosaic(tiles)[0], [1] * 4 + [FOOT] * 4, rtol=1e-12)
    with pytest.raises(gk.CRSError, match="name the vertical CRS"):
        gk.mosaic(tiles, 4269)


@pytest.mark.parametrize(
    ("source", "message"),
    [
        (in_the_us(np.ones((4, 4)), 4269), "does not say what its heights count from"),
        (in_the_us(np.ones((3, 4, 4))), "whether it holds only heights"),
        (in_the_us(np.ones((4, 4)), long_name="ellipsoidal height"), "above the ellipsoid"),
    ],
)
def test_what_cannot_be_converted_is_refused(source, message):
    with pytest.raises(gk.CRSError, match=message):
        source.gk.reproject(FEET)
    assert_array_equal(source.gk.reproject(4269), source)


def test_a_missing_geoid_is_refused():
    with pytest.raises(gk.GeokernelsError, match="allow_ballpark"):
        raster(np.ones((4, 4)), (174, -42, 175, -41), "EPSG:4167+7839").gk.reproject(4959)


def test_a_template_lends_its_heights_to_nothing():
    result = in_the_us(np.ones((4, 4)), 4269).gk.reproject(like=in_the_us(np.ones((2, 2))))
    assert result.gk.crs.to_epsg() == 4269


@pytest.mark.parametrize(
    "target", [pyproj.CRS(4979), pyproj.CRS(32632).to_3d()], ids=["4979", "UTM"]
)
def test_heights_from_transform_keep_their_grid(above_sea, target):
    dem = raster(noise(6, 7), BOX, above_sea)
    x, y, heights = gk.transform(dem.x, dem.y, dem, target=target)
    assert_array_equal(heights.x, dem.x)
    assert_allclose(
        heights.gk.reproject(), dem.gk.reproject(4979, shape=dem.shape), rtol=0, atol=1e-6
    )
    for source in (target, None):
        back = gk.transform(x, y, heights, source=source, target=above_sea)[2]
        assert_allclose(back, dem, rtol=0, atol=1e-6)


def test_a_converted_height_never_becomes_nodata():
    depths = in_the_us(np.full((4, 4), 9, "i2"), _FillValue=-9).gk.reproject("EPSG:4269+6357")
    assert (depths != depths.rio.nodata).all()
    assert_allclose(depths, -9, rtol=0, atol=1e-5)

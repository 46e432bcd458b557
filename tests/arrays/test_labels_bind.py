"""A label that bears on a result is used, or its neglect is told."""

import numpy as np
import pyproj
import pytest
import xarray as xr

import geokernels as gk

CLARKE = pyproj.Geod(ellps="clrk80ign")


def labelled(value, crs=None, **attributes):
    array = xr.DataArray([value], dims="point", attrs=attributes)
    return array if crs is None else array.gk.assign_crs(crs)


def dem(crs=6339):
    x, y = np.arange(600e3, 606e3, 2000.0), np.arange(4900e3, 4896e3, -2000.0)
    heights = xr.DataArray(2000 + np.arange(6.0).reshape(2, 3), {"y": y, "x": x}, name="h")
    return heights.gk.assign_crs(crs)


def test_the_label_gives_the_ellipsoid_unless_one_is_passed():
    lat, arc = labelled(36.8, 4223), CLARKE.inv(0, 0, 0, 36.8)[2]
    assert gk.meridian_arc(lat).item() == pytest.approx(arc, abs=1e-6)
    assert gk.footpoint_latitude(gk.meridian_arc(lat)).item() == pytest.approx(36.8, abs=1e-12)
    assert gk.meridian_arc(lat, ellipsoid="WGS84").item() == gk.meridian_arc(36.8)
    for function in (gk.meridian_radius, gk.normal_radius, gk.isometric_latitude):
        assert function(lat).item() == function(36.8, ellipsoid="clrk80ign")
    x, y, zone, _ = gk.to_utm(labelled(10.0, 4223), lat)
    expected = pyproj.Proj(22332)(10.0, 36.8)
    np.testing.assert_allclose([x.item(), y.item()], expected, rtol=0, atol=1e-6)
    assert gk.from_utm(x, y, zone)[1].item() == pytest.approx(36.8, abs=1e-12)
    assert gk.gravity.normal(labelled(0.0, 4258)).item() == pytest.approx(9.7803267715, abs=1e-10)


def test_an_ellipsoid_that_cannot_follow_the_label_is_refused_where_it_matters():
    lat = labelled(36.8, 4223)
    assert gk.gravity.normal(lat).item() == gk.gravity.normal(36.8)
    with pytest.raises(gk.CRSError, match="not the Earth's"):
        gk.gravity.normal(labelled(36.8, "+proj=longlat +R=3396190"))
    with pytest.raises(gk.CRSError, match="another ellipsoid"):
        gk.ConformalSphere(36).forward(10.0, lat)
    assert gk.gravity.normal(lat, ellipsoid="WGS84").item() == gk.gravity.normal(36.8)
    assert gk.ConformalSphere(36, ellipsoid=4223).scale(lat).item() == pytest.approx(1)


def test_a_latitude_in_grads_is_not_taken_for_degrees():
    with pytest.raises(gk.CRSError, match="in degrees"):
        gk.meridian_arc(labelled(50.0, 4807))
    found = gk.meridian_arc(labelled(50.0, 4807, units="grad")).item()
    assert found == pytest.approx(CLARKE.inv(0, 0, 0, 45)[2], abs=1e-6)


ELLIPSOIDAL = labelled(100.0, standard_name="height_above_reference_ellipsoid")
ALTITUDE = labelled(100.0, standard_name="altitude")


@pytest.mark.parametrize(
    ("use", "right", "wrong"),
    [
        (
            lambda z: gk.transform(10, 50, z, source="EPSG:4326+5773", target="EPSG:32632+5773"),
            ALTITUDE,
            ELLIPSOIDAL,
        ),
        (lambda z: gk.transform(10, 50, z, source=4979, target=4978), ELLIPSOIDAL, ALTITUDE),
        (lambda z: gk.transform(10, 50, z, source=4326, target=4978), ELLIPSOIDAL, ALTITUDE),
        (lambda z: gk.gravity.normal(50, z), ELLIPSOIDAL, labelled(100.0, "EPSG:4326+5773")),
        (lambda z: gk.heights.to_geopotential(z, kind="dynamic"), ALTITUDE, labelled(1.0, 4979)),
        (lambda z: gk.survey.combined_factor(5e5, 5e6, z, crs=32632), ELLIPSOIDAL, ALTITUDE),
        (lambda z: gk.datum.to_topocentric(9, 50, z, origin=(9, 49, 0)), ELLIPSOIDAL, ALTITUDE),
    ],
)
def test_a_height_of_the_wrong_kind_is_refused(use, right, wrong):
    use(right)
    with pytest.raises(gk.InputError, match="labelled as a height above the"):
        use(wrong)


def test_a_height_is_in_the_unit_of_its_label():
    feet = labelled(3937.0, "EPSG:6318+6360")
    found = gk.heights.to_geopotential(feet, kind="dynamic").item()
    assert found == pytest.approx(gk.heights.to_geopotential(1200.0, kind="dynamic"), abs=1e-8)


def test_a_nodata_attribute_is_a_gap():
    heights = dem()
    heights[0, 0] = -9999
    factor = gk.survey.combined_factor(heights.x, heights.y, heights.assign_attrs(nodata=-9999))
    assert np.isnan(factor).sum() == 1 and np.isnan(factor[0, 0])


def test_heights_may_come_from_a_raster_in_another_crs():
    heights = dem()
    x, y = gk.transform(heights.x, heights.y, target=6794)
    factor = gk.survey.combined_factor(x, y, heights)
    np.testing.assert_array_equal(factor, gk.survey.combined_factor(x, y, heights.values))
    assert factor.gk.crs == heights.gk.crs and factor.x.equals(heights.x)


@pytest.mark.parametrize("source", [None, 6318])
def test_the_longitudes_of_assign_lonlat_are_taken(source):
    grid = dem().gk.assign_lonlat()
    x, _ = gk.transform(grid.lon, grid.lat, source=source, target=6794)
    peer = pyproj.Transformer.from_crs(6339, 6794, always_xy=True)
    np.testing.assert_allclose(x, peer.transform(*np.meshgrid(grid.x, grid.y))[0], 0, 1e-6)
    np.testing.assert_allclose(gk.to_utm(grid.lon, grid.lat)[0][0], grid.x, 0, 1e-6)


def test_longitudes_added_beside_grads_from_paris_count_from_greenwich():
    points = xr.Dataset(coords={"x": ("p", [0.0]), "y": ("p", [50.0])}).gk.assign_crs(4807)
    points = points.gk.assign_lonlat()
    x, _ = gk.transform(points.lon, points.lat, target="+proj=merc +ellps=clrk80ign")
    assert x.item() == pytest.approx(np.radians(2.33722917) * CLARKE.a, abs=1e-2)


def test_a_zone_on_the_other_side_of_the_earth_is_told():
    with pytest.warns(gk.AccuracyWarning, match="other side of the Earth"):
        gk.to_utm(9, 45, zone=2)


def test_the_accessor_takes_the_options_of_transform():
    points = xr.Dataset(coords={"lon": ("p", [10.0, np.nan]), "lat": ("p", [36.0, 0.0])})
    points = points.gk.assign_crs(4326)
    homolosine = "+proj=igh +datum=WGS84"
    moved = points.gk.to_crs(homolosine, fallback=True, threads=1)
    assert moved.x[0] == pytest.approx(pyproj.Proj(homolosine)(10, 36)[0], abs=1e-6)
    assert moved.gk.assign_lonlat(fallback=True).lon[0] == pytest.approx(10)
    with pytest.raises(gk.GeokernelsError, match="accura"):
        points.gk.to_crs(4230, accuracy=0.001)
    grid = points.gk.to_crs(32632, tmerc="taylor")
    for call in (
        lambda **o: points.gk.to_crs(32632, **o),
        grid.gk.assign_lonlat,
        grid.gk.distortion,
    ):
        with pytest.raises(gk.DomainError):
            call(errors="raise")


@pytest.mark.parametrize("crs", [6339, "EPSG:6339+5703"])
def test_a_geoid_is_added_to_a_raster_at_its_own_longitudes(crs, tmp_path):
    path = tmp_path / "flat.gtx"
    header = np.array([40, -125, 5, 5], ">f8").tobytes() + np.array([3, 3], ">i4").tobytes()
    path.write_bytes(header + np.full(9, -20, ">f4").tobytes())
    grid = dem(crs).gk.assign_lonlat()
    found = gk.heights.to_ellipsoidal(grid.lon, grid.lat, grid, geoid=path)
    np.testing.assert_allclose(found, grid - 20, 0, 1e-9)
    assert found.gk.crs == dem().gk.crs
    assert gk.survey.combined_factor(found.x, found.y, found).notnull().all()
    assert gk.datum.to_topocentric(found.lon, found.lat, found, origin=(-122, 44, 0))[0].size == 6

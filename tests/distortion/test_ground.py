"""Scales of grid over ground, from a height, an array of them or a DEM."""

import dask
import mpmath as mp
import numpy as np
import pyproj
import pytest
import xarray as xr
from ngs_factors import NGS
from terrain import plane_dem, plane_height, sloping_geoid

import geokernels as gk
from geokernels._cli import main

SCALE = "meridional_scale"


def gauss_factor(lat, height, crs=4326):
    shape = pyproj.CRS(crs).get_geod()
    radius = shape.b / (1 - shape.es * np.sin(np.radians(lat)) ** 2)
    return radius / (radius + height)


def expected_on(grid, crs=6339):
    """By pyproj, for the ground of `plane_height`."""
    to_lonlat = pyproj.Transformer.from_crs(grid.gk.crs, 6318, always_xy=True)
    lon, lat = to_lonlat.transform(*np.meshgrid(grid.x, grid.y))
    scale = pyproj.Proj(crs).get_factors(lon, lat).parallel_scale
    return scale * gauss_factor(lat, plane_height(lon, lat))


def assert_scales(found, expected, atol=2e-9):
    np.testing.assert_allclose(found, expected, rtol=0, atol=atol)


@pytest.mark.parametrize("height", [-430.0, 0.0, 2000.0, 8848.86])
def test_ground_scales_against_mpmath(height):
    lat = np.array([-80.0, -33.3, 0.0, 12.5, 45.0, 71.0])
    mercator = gk.distortion(3395, 10, lat, height=height)
    equal_area = gk.distortion("+proj=cea +ellps=WGS84", 10, lat, height=height)
    with mp.workdps(40):
        a, f = mp.mpf(6378137), 1 / mp.mpf("298.257223563")
        e2 = f * (2 - f)
        for i, phi in enumerate(map(mp.radians, lat)):
            w = mp.sqrt(1 - e2 * mp.sin(phi) ** 2)
            radius = mp.sqrt(a / w * a * (1 - e2) / w**3)
            factor, k = radius / (radius + height), w / mp.cos(phi)
            for found, expected in [
                (mercator.meridional_scale, k * factor),
                (mercator.areal_scale, (k * factor) ** 2),
                (equal_area.tissot_semimajor, k * factor),
                (equal_area.tissot_semiminor, factor / k),
                (equal_area.areal_scale, factor**2),
            ]:
                assert abs(found[i] / expected - 1) < 1e-12


@pytest.mark.parametrize(("lon", "lat", "height", "published"), NGS)
def test_combined_factors_of_the_national_geodetic_survey(lon, lat, height, published):
    lon, lat = gk.parse_angle(lon), gk.parse_angle(lat)
    for crs, factor in published.items():
        found = gk.distortion(crs, lon, lat, height=height).meridional_scale
        assert abs(found - factor) < 1e-8
        # NGS multiplies the elevation factor by the scale factor as it prints it.
        scale = gk.distortion(crs, lon, lat).meridional_scale
        assert round(found / scale * round(scale, 8), 8) == factor
        x, y = pyproj.Proj(crs)(lon, lat)
        assert abs(gk.survey.combined_factor(x, y, height, crs=crs) - found) < 1e-12


def test_the_other_fields_follow():
    names = ["linear_alteration", "directional_scale", "grid_bearing", "angular_distortion"]
    names += ["dx_dlam", "true_scale_azimuth1"]
    low, high = (
        gk.distortion(5070, -100, 33, azimuth=20, height=h, fields=names) for h in (0, 3e3)
    )
    factor = gauss_factor(33, 3e3, 5070)
    assert_scales(high.directional_scale, low.directional_scale * factor, 1e-14)
    minor = gk.distortion(5070, -100, 33).tissot_semiminor
    assert_scales(high.linear_alteration, 1e5 * (minor * factor - 1), 1e-9)
    for name in ("grid_bearing", "angular_distortion", "dx_dlam"):
        assert_scales(getattr(high, name), getattr(low, name), 1e-12)
    true = gk.distortion(5070, -100, 33, azimuth=high.true_scale_azimuth1, height=3e3)
    assert_scales(true.directional_scale, 1, 1e-13)


def test_a_pole_has_its_limit_and_a_gap_stays_one():
    found = gk.distortion(5042, 0, [-90, -90, -89], height=[2835, np.nan, np.nan])
    assert_scales(found.parallel_scale, [0.994 * gauss_factor(90, 2835), np.nan, np.nan], 1e-11)
    assert np.isnan(found.angular_distortion[1:]).all()
    with pytest.raises(gk.DomainError):
        gk.distortion(5042, 0, [-90, -89], height=[0, np.nan], errors="raise")


@pytest.mark.parametrize("chunks", [None, 7])
@pytest.mark.parametrize("units", ["m", "ft"])
def test_an_undeclared_fill_value_is_a_gap_before_it_is_resampled(units, chunks):
    dem = plane_dem().assign_attrs(units=units)
    filled, masked = dem.copy(), dem.copy()
    filled[3:6, 3:6], masked[3:6, 3:6] = -9999, np.nan
    filled = filled.chunk(chunks) if chunks else filled
    found, right = (gk.distortion_map(6340, height=each)[SCALE] for each in (filled, masked))
    np.testing.assert_allclose(found, right, rtol=0, atol=1e-12)


def test_undeclared_fill_values_are_gaps():
    heights = [0, -10_900, -9999, -32768, 32767]
    scales = gk.distortion(32632, 9, 45, height=heights).areal_scale
    assert np.isnan(scales).tolist() == [False, False, True, True, True]
    assert np.isnan(gk.survey.combined_factor(5e5, 5e6, -9999, crs=32632))
    assert np.isnan(gk.distortion(32632, 9, 45, height=-3.4e38).areal_scale)


def test_a_map_covers_its_dem():
    dem = plane_dem()
    own = gk.distortion_map(6339, height=dem)
    assert own.x.equals(dem.x) and own.y.equals(dem.y) and own[SCALE].relative_to == "ground"
    assert_scales(own[SCALE], expected_on(own))

    other = gk.distortion_map(6794, height=dem)
    assert other.gk.crs.to_epsg() == 6794 and abs(other.x[1] - other.x[0] - 2000) < 5
    assert abs(int(other[SCALE].count()) / dem.size - 1) < 0.05
    assert_scales(other[SCALE][2:-2, 2:-2], expected_on(other, 6794)[2:-2, 2:-2], 1e-8)
    assert gk.distortion_map(6339, height=dem, resolution=1000).sizes == {"y": 50, "x": 60}


@pytest.mark.parametrize("lazy", [False, True])
def test_a_dem_in_degrees_at_cells_and_at_points(lazy):
    dem, grid = plane_dem(6318), plane_dem()
    dem = dem.chunk(16) if lazy else dem
    lonlat = grid.gk.assign_lonlat()
    stations = lonlat.stack(station=("y", "x")).reset_index("station")

    def refuse(*_, **__):
        raise AssertionError("computed too early")

    with dask.config.set(scheduler=refuse):
        results = [
            gk.distortion_map(6339, like=grid, height=dem),
            grid.gk.distortion(height=dem),
            stations.gk.distortion(height=dem),
            gk.distortion(6339, lonlat.lon, lonlat.lat, height=dem),
            gk.distortion(6339, lonlat.lon.chunk(10), lonlat.lat.chunk(10), height=dem),
            gk.distortion(6339, lonlat.lon.values, lonlat.lat.values, height=dem),
        ]
    for result in results:
        assert dask.is_dask_collection(result.meridional_scale) or not lazy
        assert_scales(
            np.reshape(np.asarray(result.meridional_scale), grid.shape), expected_on(grid)
        )


def test_a_dem_at_one_point_and_beyond_its_edge():
    found = gk.distortion(6339, -121.3, 44.0, height=plane_dem(6318)).meridional_scale
    assert found == pytest.approx(
        gk.distortion(6339, -121.3, 44.0, height=plane_height(-121.3, 44.0)).meridional_scale,
        abs=1e-13,
    )
    east = plane_dem(6318).assign_coords(lon=lambda dem: dem.lon.copy(data=dem.lon + 360))
    beyond = gk.distortion(6339, [-121.3, -110], 44.0, height=east).meridional_scale
    assert_scales(beyond, [found, np.nan], 1e-13)


def test_units_gaps_and_layout_of_a_dem():
    dem = plane_dem()
    feet = (dem / 0.3048).round().astype("int16").assign_attrs(dem.attrs, units="ft", nodata=-32768)
    feet[5:8, 5:8] = -32768
    stored = feet.expand_dims("band").transpose("band", "x", "y")
    expected = np.where(feet == -32768, np.nan, expected_on(dem))
    lonlat = dem.gk.assign_lonlat()
    for found in (
        gk.distortion_map(6339, height=stored),
        gk.distortion_map(6339, height=stored.to_dataset()),
        dem.gk.distortion(height=stored),
        feet.to_dataset().gk.distortion(height="h"),
        gk.distortion(6339, lonlat.lon.values, lonlat.lat.values, height=stored),
    ):
        assert_scales(found.meridional_scale, expected, 3e-8)
    moved = gk.distortion_map(6794, height=stored)
    assert_scales(
        moved[SCALE], np.where(moved[SCALE].isnull(), np.nan, expected_on(moved, 6794)), 2e-6
    )


def test_arrays_of_heights_lie_as_the_cells_do():
    dem = plane_dem()
    assert_scales(gk.distortion_map(6339, like=dem, height=dem.values)[SCALE], expected_on(dem))
    assert_scales(dem.T.gk.distortion(height=dem.values.T)[SCALE], expected_on(dem))
    unlabelled = dem.drop_vars("spatial_ref").drop_attrs()
    assert_scales(dem.gk.distortion(height=unlabelled)[SCALE], expected_on(dem))


def test_another_crs_at_an_objects_own_cells():
    dem, degrees = plane_dem(), plane_dem(6318)
    found = dem.gk.distortion(crs=6794, height=dem)
    assert found.gk.crs == dem.gk.crs and "Bend" in found[SCALE].distortion_of
    assert_scales(found[SCALE], expected_on(dem, 6794))
    lon, lat = np.meshgrid(degrees.lon, degrees.lat)
    expected = pyproj.Proj(6339).get_factors(lon, lat).parallel_scale
    assert_scales(degrees.gk.distortion(crs=6339)[SCALE], expected)


def test_points_are_brought_to_the_datum_of_the_other_crs():
    places = xr.Dataset(coords={"lon": ("n", [9.0]), "lat": ("n", [37.3])}).gk.assign_crs(4326)
    lonlat = pyproj.Transformer.from_crs(4326, 4223, always_xy=True).transform(9.0, 37.3)
    expected = pyproj.Proj(22391).get_factors(*lonlat).parallel_scale
    assert_scales(places.gk.distortion(crs=22391)[SCALE], expected)


def test_a_projection_of_ones_own_on_a_dem():
    own = gk.Projection(lambda lam, phi: (6e6 * lam, 6e6 * phi))
    ground = gk.distortion_map(own, height=plane_dem(6318), fields=SCALE)
    lon, lat = np.degrees(np.meshgrid(ground.x / 6e6, ground.y / 6e6))
    expected = gk.distortion(own, lon, lat).meridional_scale * gauss_factor(
        lat, plane_height(lon, lat)
    )
    assert_scales(ground[SCALE][1:-1, 1:-1], expected[1:-1, 1:-1])


def test_cell_areas_are_those_at_the_height():
    dem = plane_dem()
    fields = ["cell_area", "areal_scale"]
    for found in (
        gk.distortion_map(6339, height=dem, fields=fields),
        dem.gk.distortion(fields, height=dem),
    ):
        np.testing.assert_allclose(found.cell_area * found.areal_scale, 2000**2, rtol=2e-8)


def test_a_geoid_converts_orthometric_heights(tmp_path):
    geoid, undulation = sloping_geoid(tmp_path)
    dem = plane_dem()
    lonlat = dem.gk.assign_lonlat()
    orthometric = dem.copy(data=dem - undulation(lonlat.lon, lonlat.lat)).gk.assign_crs(
        "EPSG:6339+5703"
    )
    for call in (
        lambda **geoid: gk.distortion_map(6339, height=orthometric, **geoid),
        lambda **geoid: orthometric.gk.distortion(height=orthometric, **geoid),
        lambda **geoid: gk.distortion(6339, lonlat.lon, lonlat.lat, height=orthometric, **geoid),
    ):
        assert_scales(call(geoid=geoid)[SCALE], expected_on(dem))
        with pytest.raises(gk.InputError, match="geoid="):
            call()
    ellipsoidal = dem.assign_attrs(standard_name="height_above_reference_ellipsoid")
    with pytest.raises(gk.InputError, match="leave out geoid"):
        gk.distortion_map(6339, height=ellipsoidal, geoid=geoid)


def test_a_dem_without_a_unit_on_a_grid_in_feet_is_refused():
    dem = plane_dem().drop_attrs().gk.assign_crs(6795)
    with pytest.raises(gk.UnitsError, match="units attribute"):
        gk.distortion_map(6795, height=dem)
    gk.distortion_map(6795, height=dem.assign_attrs(units="ft"))


def test_the_command_is_told_the_unit_of_a_dem(tmp_path, capsys):
    dem = plane_dem().drop_attrs().gk.assign_crs(6795)
    dem.to_dataset(name="dem").to_netcdf(tmp_path / "dem.nc")
    command = ["distortion", "6795", f"{tmp_path}/out.nc", "--height", f"{tmp_path}/dem.nc"]
    assert main(command) != 0
    assert "--z-units" in capsys.readouterr().err
    assert main([*command, "--z-units", "ft"]) == 0
    right = gk.distortion_map(6795, height=dem.assign_attrs(units="ft"))[SCALE]
    with xr.open_dataset(tmp_path / "out.nc") as written:
        np.testing.assert_allclose(written[SCALE], right, rtol=0, atol=1e-7)


def test_heights_that_cannot_be_placed_are_refused():
    dem = plane_dem()
    unlabelled = dem.drop_vars("spatial_ref").drop_attrs()
    for words, call in [
        ("assign_crs", lambda: gk.distortion_map(6339, height=unlabelled)),
        ("assign_crs", lambda: gk.distortion(6339, -121.3, 44, height=unlabelled)),
        ("assign_crs", lambda: dem[1:].gk.distortion(height=unlabelled)),
        ("does not fit", lambda: gk.distortion_map(6339, height=dem.values)),
        ("several layers", lambda: gk.distortion_map(6339, height=dem.expand_dims(time=2))),
        ("select one", lambda: gk.distortion_map(6339, height=xr.Dataset({"a": dem, "b": dem}))),
        ("give height", lambda: gk.distortion(6339, -121, 44, geoid="egm96.gtx")),
        ("grid file", lambda: gk.distortion(6339, -121, 44, height=0, geoid=3)),
        ("names 'z'", lambda: dem.gk.distortion(height="z")),
    ]:
        with pytest.raises(gk.GeokernelsError, match=words):
            call()


@pytest.mark.parametrize(
    "text",
    [
        "+proj=affine +s11=2",
        "+proj=affine +s11=2 +ellps=GRS80 +type=crs",
        "+proj=pipeline +step +proj=affine +s11=2 +step +proj=merc",
        "+proj=pipeline +step +inv +proj=utm +zone=32 +step +proj=merc",
        "+proj=helmert +x=1",
        "+proj=noop",
    ],
)
def test_a_step_from_plane_to_plane_is_no_map(text):
    with pytest.raises(gk.GeokernelsError):
        gk.distortion(text, 9, 45)

"""Pictures and rasters of distortion on the ground, and of data that is given."""

import matplotlib
import numpy as np
import pyproj
import pytest
import rasterio
import rioxarray  # noqa: F401 - for the accessor
import xarray as xr
from terrain import plane_dem, sloping_geoid

import geokernels as gk
from geokernels._cli import main

matplotlib.use("Agg")
import matplotlib.pyplot as plt  # noqa: E402

pytestmark = pytest.mark.slow


@pytest.fixture(autouse=True)
def close_figures():
    yield
    plt.close("all")


def shown(*arguments, **options):
    """The title, the colour bar's label, and the lowest and highest value that is shaded."""
    ax = gk.plot.distortion(*arguments, coastlines=False, **options)
    bands = next(each for each in ax.collections if each.get_gid() == "bands")
    return ax.get_title(), bands.colorbar.ax.get_ylabel(), np.array([bands.zmin, bands.zmax])


def ends(field):
    return np.array([field.min(), field.max()])


def test_ground_is_shown_however_it_is_given():
    dem = plane_dem()
    ground = gk.distortion_map(6339, height=dem)
    for title, label, values in [
        shown(6339, height=dem),
        shown(6339, height=dem.values, bounds=(599e3, 4851e3, 659e3, 4901e3)),
        shown(dem, height=dem),
        shown(ground),
        shown(ground[["parallel_scale", "areal_scale"]]),
        shown(gk.survey.combined_factor(dem.x, dem.y, dem)),
    ]:
        assert title == "NAD83(2011) / UTM zone 10N" and "against ground (cm/km)" in label
        np.testing.assert_allclose(
            values, ends(1e5 * (ground.parallel_scale - 1)), rtol=0, atol=0.5
        )


def test_the_title_names_the_map_whose_distortion_is_shown():
    grid = plane_dem().gk.assign_lonlat()
    for other in [
        gk.distortion(6794, grid.lon, grid.lat, fields=["linear_alteration"]),
        grid.gk.distortion("linear_alteration", crs=6794),
        plane_dem(6318).gk.distortion("linear_alteration", crs=6794),
        gk.distortion_map(6794, height=grid, fields="linear_alteration").gk.reproject(6339),
    ]:
        title, _, values = shown(other)
        assert "Bend" in title
        np.testing.assert_allclose(values, ends(other.linear_alteration), rtol=0, atol=1e-4)
    own = gk.Projection(lambda lam, phi: (6e6 * lam, 6e6 * phi), name="Mine")
    assert shown(gk.distortion_map(own, shape=(9, 9)))[0] == "Mine"


def test_no_field_of_the_grids_own_crs_stands_in_for_another():
    dem = plane_dem()
    other = dem.gk.distortion("areal_scale", crs=6794)
    stripped = other.drop_attrs().gk.assign_crs(6339)
    for data in (other, stripped, dem.gk.distortion("areal_scale", height=2000)):
        with pytest.raises(gk.InputError, match="has no parallel_scale"):
            gk.plot.distortion(data, "parallel_scale")
    assert "UTM" not in shown(stripped)[0]


def test_values_that_are_not_shown_are_named():
    with pytest.warns(UserWarning, match="height="):
        shown(plane_dem())


def printed(capsys, field):
    line = next(each for each in capsys.readouterr().out.splitlines() if each.startswith(field))
    return [float(word) for word in line.split()[1:3]]


def test_printed_extremes_are_those_of_the_area_of_use(tmp_path, capsys):
    assert main(["distortion", "3031", str(tmp_path / "a.nc"), "--field", "parallel_scale"]) == 0
    expected = pyproj.Proj(3031).get_factors([0, 0], [-89.999, -60]).parallel_scale
    assert printed(capsys, "parallel_scale") == pytest.approx(expected, abs=1e-7, rel=0)


@pytest.mark.parametrize("more", [[], ["--resolution", "500000"]])
def test_rasters_declare_their_nodata_and_units(tmp_path, more):
    for name in ("a.tif", "a.nc", "a.zarr"):
        fields = ["--field", "areal_scale,angular_distortion", *more]
        assert main(["distortion", "ESRI:54030", str(tmp_path / name), *fields]) == 0
    with rasterio.open(tmp_path / "a.tif") as file:
        assert np.isnan(file.read(1)).any() and np.isnan(file.nodata)
        assert file.units == ("1", "degrees")
    for name in ("a.nc", "a.zarr"):
        with xr.open_dataset(tmp_path / name) as stored:
            field = stored.angular_distortion
            assert np.isnan(field.encoding["_FillValue"]) and field.units == "degrees"


@pytest.mark.parametrize("name", ["dem.tif", "dem.nc"])
def test_the_command_takes_a_packed_dem_and_a_geoid(tmp_path, capsys, name):
    dem, (geoid, _) = plane_dem().round(), sloping_geoid(tmp_path)
    dem[3, 4] = np.nan
    dem.encoding = {"dtype": "int16", "scale_factor": 0.5, "_FillValue": -32768}
    dem.rio.to_raster(tmp_path / name) if name == "dem.tif" else dem.to_netcdf(tmp_path / name)
    options = ["--height", str(tmp_path / name), "--geoid", str(geoid), "--field", "parallel_scale"]
    expected = gk.distortion_map(6339, height=dem, geoid=geoid).parallel_scale
    for output in ("out.png", "out.tif"):
        assert main(["distortion", "6339", str(tmp_path / output), *options]) == 0
        assert printed(capsys, "parallel") == pytest.approx(ends(expected), abs=1e-9, rel=0)
    with rasterio.open(tmp_path / "out.tif") as file:
        np.testing.assert_allclose(file.read(1), expected, rtol=0, atol=1e-12)


def test_the_command_takes_a_number_for_a_height(tmp_path, capsys):
    assert main(["distortion", "32632", str(tmp_path / "a.png"), "--height", "2000"]) == 0
    radius = 6356752.314  # Gauss's, on the equator
    lowest = 1e5 * (0.9996 * radius / (radius + 2000) - 1)
    assert printed(capsys, "linear")[0] == pytest.approx(lowest, abs=1e-6)
    for height, words in (("2 km", "neither"), ("nan", "finite")):
        assert main(["distortion", "32632", str(tmp_path / "b.png"), "--height", height]) == 1
        assert words in capsys.readouterr().err

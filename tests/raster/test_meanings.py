"""Each variable is resampled as what its labels say that it is."""

import netCDF4
import numpy as np
import pyproj
import pytest
import rasterio
import rioxarray
import xarray as xr
from numpy.testing import assert_allclose, assert_array_equal
from raster_cases import noise, utm

import geokernels as gk
from geokernels._cli import main

pytestmark = pytest.mark.filterwarnings("ignore::PendingDeprecationWarning")

BLOCKS = np.tile(np.array([[10, 50], [50, 50]], "u1"), (4, 4))
HALVED = {"resolution": 200, "resampling": "average"}


@pytest.fixture(autouse=True)
def in_an_empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def run(line):
    assert main(["reproject", *line.split()]) == 0


def moved(source, *crs, **options):
    """Eager and lazy must agree."""
    eager, lazy = (
        source.gk.reproject(*crs, **options),
        source.chunk(5).gk.reproject(*crs, **options),
    )
    assert lazy.chunks
    xr.testing.assert_identical(lazy.compute(), eager)
    return eager


@pytest.mark.parametrize(
    "labels",
    [
        {"flag_values": [10, 50], "flag_meanings": "tree water"},
        {"flag_masks": [2, 8], "valid_range": [0, 63]},
        {"standard_name": "sea_surface_temperature status_flag"},
        {"units": "(Code table 4.201)"},
        {"units": "seconds since 2020-01-01"},
        {"description": "LAND USE CATEGORY"},
    ],
)
def test_classes_are_not_mixed(labels):
    source = xr.Dataset({"cover": utm(BLOCKS, **labels), "rain": utm(1.0 * BLOCKS)})
    result = moved(source, **HALVED)
    assert (result.cover == 50).all() and (result.rain == 40).all()
    smooth = source.gk.reproject(4326, resampling="cubic")
    assert_array_equal(smooth.cover, source.cover.gk.reproject(4326))
    assert (source.gk.reproject(resolution=200, resampling="min").cover == 10).all()


def test_times_and_words_pass_with_the_numbers():
    days = np.datetime64("2020-01-01", "ns") + BLOCKS.astype("m8[D]")
    days[:2, :2] = np.datetime64("NaT", "s")
    source = xr.Dataset({"seen": utm(days), "by": utm(BLOCKS.astype(str)), "v": utm(BLOCKS)})
    result = moved(source, **HALVED)
    assert result.seen[0, 0].isnull() and (result.seen[1:] == np.datetime64("2020-02-20")).all()
    assert set(result.by.values.flat) <= {"10", "50"} and (result.v == 40).all()


def test_a_dict_overrules_the_labels():
    flags = utm(BLOCKS, flag_values=[10, 50])
    source = xr.Dataset({"a": flags, "b": flags, "c": utm(BLOCKS)})
    result = source.gk.reproject(resolution=200, resampling={"a": "average", ...: "min"})
    assert [int(result[name].max()) for name in "abc"] == [40, 10, 10]
    assert (source.a.gk.reproject(resolution=200, resampling={"a": "average"}) == 40).all()
    with pytest.raises(gk.InputError, match="'d', which is not among .*: a, b, c"):
        source.gk.reproject(4326, resampling={"d": "max"})
    source.to_netcdf("in.nc")
    run("in.nc out.nc --resolution 200 --resampling min --resampling a=average")
    assert [int(xr.load_dataset("out.nc")[name].max()) for name in "abc"] == [40, 10, 10]


def test_a_palette_is_not_mixed():
    utm(BLOCKS).rio.to_raster("in.tif")
    with rasterio.open("in.tif", "r+") as file:
        file.write_colormap(1, {10: (10, 20, 30, 255), 50: (0, 0, 255, 255)})
    run("in.tif out.tif --resolution 200 --resampling average")
    run("in.tif out.nc --resolution 200 --resampling average")
    assert (rioxarray.open_rasterio("out.tif") == 50).all()
    assert (xr.load_dataset("out.nc").band_data == 50).all()
    assert (rioxarray.open_rasterio("in.tif").gk.reproject(**HALVED) == 50).all()


@pytest.mark.parametrize(
    ("pair", "mean", "labels"),
    [
        ((350.0, 4.0), 357, {"standard_name": "wind_from_direction"}),
        ((359.0, 1.0), 0, {"long_name": "model wind direction at 10 m", "units": "degree"}),
        ((-170.0, 160.0), 175, {"standard_name": "solar_azimuth_angle", "units": "degrees"}),
        ((-20.0, 10.0), -5, {"standard_name": "solar_azimuth_angle", "units": "degrees"}),
        ((6.2, 0.0), 3.1 + np.pi, {"long_name": "aspect", "units": "rad"}),
        (np.int16([3500, 40]), 3570, {"standard_name": "wind_to_direction", "scale_factor": 0.1}),
        (np.int16([350, -1]), 350, {"standard_name": "wind_to_direction", "_FillValue": -1}),
        ((350.0, 4.0), 177, {"long_name": "spread of direction", "units": "degree"}),
    ],
)
def test_directions_are_averaged_around_the_circle(pair, mean, labels):
    source = utm(np.tile(pair, (8, 4)), **labels)
    result = moved(source, **HALVED)
    assert result.dtype == source.dtype
    assert_allclose(result, mean, rtol=0, atol=1e-9)
    assert result.attrs.items() >= labels.items()


def test_directions_have_no_median_unless_they_are_named():
    source = utm(np.tile([350.0, 4.0], (8, 4)), standard_name="wind_to_direction").rename("to")
    found = source.gk.reproject(resolution=200, resampling="median")
    assert_allclose(found, 357, rtol=0, atol=1e-9)
    plain = source.drop_attrs(deep=False).gk.reproject(resolution=200, resampling="median")
    assert_array_equal(source.gk.reproject(resolution=200, resampling={"to": "median"}), plain)


def test_directions_in_a_geotiff():
    utm(np.tile([350.0, 4.0], (8, 4)), standard_name="wind_to_direction").rio.to_raster("in.tif")
    run("in.tif out.tif --resolution 200 --resampling average")
    assert_allclose(rioxarray.open_rasterio("out.tif"), 357, rtol=0, atol=1e-9)


@pytest.mark.parametrize("decodes", [True, False])
@pytest.mark.parametrize("method", ["average", "max", "bilinear"])
@pytest.mark.parametrize(
    ("dtype", "labels"),
    [
        ("i2", {"valid_range": np.int16([0, 100])}),
        ("f4", {"valid_max": np.float32(100)}),
        ("i2", {"valid_max": np.int16(100), "scale_factor": 0.1, "add_offset": 200.0}),
        ("i2", {"valid_range": [200.0, 210.0], "scale_factor": 0.1, "add_offset": 200.0}),
        ("i1", {"valid_range": np.int8([0, -100]), "_Unsigned": "true"}),
    ],
)
def test_values_outside_the_valid_range_enter_nothing(dtype, labels, method, decodes):
    stored = np.where(BLOCKS == 10, 250, 100).astype(dtype)
    utm(stored, **labels).rename("v").to_netcdf("in.nc")
    source = xr.load_dataset("in.nc", mask_and_scale=decodes).v
    result = moved(source, resolution=200, resampling=method)
    assert_allclose(result, source[1, 1].item(), rtol=1e-6)


def test_a_range_says_nothing_of_values_that_were_converted():
    utm(np.full((4, 4), 280.0), valid_range=[200.0, 350.0]).rename("v").to_netcdf("in.nc")
    with xr.set_options(keep_attrs=True):
        celsius = xr.load_dataset("in.nc").v - 273
    assert_allclose(celsius.gk.reproject(**HALVED), 7)


@pytest.mark.parametrize(
    ("code", "labels"),
    [(0, {"undetect": 0.0}), (254, {"valid_range": [0, 100], "flag_values": [253, 254]})],
)
def test_a_code_enters_no_mean_and_stays_where_there_is_nothing_else(code, labels):
    values = np.array([[code, code, code, 20], [code, code, 30, 40]], "u1")
    assert moved(utm(values, **labels), **HALVED).values.tolist() == [[code, 30]]


@pytest.mark.parametrize("dtype", ["i2", "i4", "f4"])
def test_cells_that_netcdf_never_wrote_are_gaps(dtype):
    values = np.where(BLOCKS == 10, netCDF4.default_fillvals[dtype], 50).astype(dtype)
    utm(values).rename("v").to_netcdf("in.nc", encoding={"v": {"_FillValue": None}})
    assert (xr.load_dataset("in.nc").v.gk.reproject(**HALVED) == 50).all()
    run("in.nc out.nc --resolution 200 --resampling average")
    assert (xr.load_dataset("out.nc").v == 50).all()


def test_a_colour_that_marks_gaps_is_not_mixed_in():
    values = np.array([BLOCKS - 10, BLOCKS - 10, 0 * BLOCKS])
    utm(values, NODATA_VALUES="0 0 0").rio.to_raster("in.tif")
    run("in.tif out.tif --resolution 200 --resampling average")
    with rasterio.open("out.tif") as file:
        assert file.read(masked=True)[:, 1, 1].tolist() == [40, 40, 0]
    result = moved(rioxarray.open_rasterio("in.tif"), **HALVED)
    assert result[:, 1, 1].values.tolist() == [40, 40, 0]


PICTURES = {
    "white": np.full((16, 16), 255, "u1"),
    "all": np.arange(256, dtype="u1").reshape(16, 16),
}


@pytest.mark.parametrize("method", ["nearest", "bilinear", "average"])
@pytest.mark.parametrize(("picture", "dtype"), [("white", "u1"), ("all", "i2")])
def test_a_valid_value_never_becomes_nodata(picture, dtype, method):
    source, options = utm(PICTURES[picture]), {"resolution": 30, "resampling": method}
    result, floats = (moved(each, 32633, **options) for each in (source, source.astype(float)))
    assert result.dtype == dtype
    assert_allclose(result.where(result != result.rio.nodata), floats, rtol=0, atol=0.5)


def test_a_picture_without_gaps_needs_no_nodata():
    result = moved(utm(PICTURES["all"]))
    assert result.dtype == "u1" and result.rio.nodata is None
    assert_array_equal(result, PICTURES["all"])


@pytest.mark.parametrize("dtype", ["i1", "u2", "i4", "u8"])
@pytest.mark.parametrize("method", ["nearest", "max"])
def test_the_extremes_of_any_integer_stay_values(dtype, method):
    limits = np.iinfo(dtype)
    source = utm(np.tile(np.array([limits.min, limits.max], dtype), (4, 2)))
    result = source.gk.reproject(bounds=(699_900, 5_500_000, 700_400, 5_500_400), resampling=method)
    assert_array_equal(result[:, 1:], source)
    assert (result[:, 0] == result.attrs["_FillValue"]).all()
    assert result.attrs["_FillValue"] not in (limits.min, limits.max)


def test_an_overshoot_does_not_become_nodata():
    source = utm(np.tile(np.repeat(np.array([0, 254], "u1"), 6), (12, 1)))
    result = moved(source, resolution=30, resampling="cubic")
    assert result.max() == 255 and result.rio.nodata not in result.values


def test_values_yet_to_be_computed_that_meet_their_fill_are_refused():
    source = utm(np.full((4, 4), 65534, "u2")).chunk(2) + 1
    with pytest.raises(gk.InputError, match="65535 fills the gaps.*nodata="):
        source.gk.reproject(4326).compute()
    assert source.gk.reproject(4326, nodata=0).max() == 65535


@pytest.mark.parametrize("output", ["out.tif", "out.nc"])
@pytest.mark.parametrize("picture", PICTURES)
def test_white_stays_white_in_a_file(picture, output, capsys):
    source = utm(PICTURES[picture])
    source.rio.to_raster("in.tif")
    run(f"in.tif {output} --to 32633 --resolution 30")
    assert "warning" not in capsys.readouterr().err
    with rasterio.open(output) as file:
        found = file.read(1, masked=True).astype(float).filled(np.nan)
    assert_array_equal(found, source.astype(float).gk.reproject(32633, resolution=30))


def test_nothing_stale_survives():
    stale = {"_CRS": {"wkt": "old"}, "proj:code": "EPSG:32632", "esri_pe_string": "old"}
    source = utm(noise(4, 4), cell_methods="time: max lat: lon: mean (comment: land)", **stale)
    source = source.rename(x="lon", y="lat").assign_coords(epsg=32632)
    result = source.gk.reproject(4326, x="lon", y="lat")
    assert stale.keys().isdisjoint(result.attrs) and "epsg" not in result.coords
    assert result.cell_methods == "time: max area: mean (comment: land)"


@pytest.mark.parametrize("method", ["nearest", "average"])
def test_the_sizes_of_cells_are_those_of_the_new_ones(method):
    ones = utm(np.ones((20, 20)))
    source = xr.Dataset(
        {
            "t": ones.assign_attrs(cell_measures="area: a volume: v"),
            "s": ones.assign_attrs(cell_measures="area: in_another_file"),
            "a": (0.01 * ones).assign_attrs(units="km2"),
            "v": ones,
        }
    )
    result = moved(source, 3035, resolution=250, resampling=method)
    assert_allclose(result.a.values[result.t.notnull()], 0.0625, rtol=1e-6)
    assert_allclose(result.v.sum(), 400, rtol=1e-9)
    assert result.t.cell_measures == "area: a volume: v" and "cell_measures" not in result.s.attrs


def test_the_nodes_of_geometries_go_to_the_new_crs():
    x, y = [700_000.0, 700_100], [5_500_000.0, 5_500_200]
    lines = {
        "river": ((), 0, {"geometry_type": "line", "node_coordinates": "ny nx"}),
        "nx": ("node", x, {"axis": "X"}),
        "ny": ("node", y, {"axis": "Y"}),
    }
    grid = utm(noise(4, 4)).to_dataset(name="v").assign(lines)
    points = grid.isel(x=xr.DataArray([0, 1]), y=xr.DataArray([2, 3]))
    expected = pyproj.Transformer.from_crs(32632, 4326, always_xy=True).transform(x, y)
    for result in (grid.gk.reproject(4326), points.gk.to_crs(4326)):
        assert_allclose((result.nx, result.ny), expected, rtol=0, atol=1e-9)
        assert result.nx.units == "degrees_east"
    alone = xr.Dataset(lines).gk.assign_crs(32632).gk.to_crs(4326)
    assert alone.river.node_coordinates == "lat lon"


def test_the_command_takes_the_variables_that_are_named(capsys):
    fine, coarse = utm(BLOCKS), utm(BLOCKS)[::2, ::2].rename(x="xx", y="yy")
    xr.Dataset({"a": fine, "b": fine, "c": coarse, "d": 1}).to_netcdf("in.nc")
    run("in.nc a.nc --to 4326 --variables a")
    assert set(xr.load_dataset("a.nc", decode_coords="all").data_vars) == {"a"}
    run("in.nc ac.nc --resolution 400 --variables a,c --resampling a=max --resampling c=min")
    result = xr.load_dataset("ac.nc")
    assert (result.a.max(), result.c.min()) == (50, 10) and "b" not in result
    for line, message in [
        ("in.nc e.nc --variables e", "no variable 'e'"),
        ("in.nc e.nc --resampling e=max", "'e', which is not among"),
        ("in.nc in.nc --variables a --overwrite --allow-loss", "the variables b"),
    ]:
        assert main(["reproject", *line.split(), "--to", "4326"]) == 1
        assert message in capsys.readouterr().err


@pytest.mark.parametrize("dtype", ["u8", "i8"])
def test_a_geotiff_of_long_integers_gets_a_nodata_that_it_can_state(dtype):
    limits = np.iinfo(dtype)
    utm(np.tile(np.array([limits.min, limits.max], dtype), (4, 2))).rio.to_raster("in.tif")
    run("in.tif out.tif --to 4326 --resolution 0.0001")
    with rasterio.open("out.tif") as file:
        found = file.read(masked=True)
    assert found.mask.any() and set(found.compressed().tolist()) == {limits.min, limits.max}


@pytest.mark.parametrize("options", ["", "--cog"])
def test_many_bands_with_a_mask_are_written_quietly(options, capfd):
    values = np.full((6, 600, 600), 255, "u1")
    utm(values).rio.to_raster("in.tif", compress="deflate", tiled=True)
    run(f"in.tif out.tif --to 4326 --workers 2 {options}")
    assert "ERROR" not in capfd.readouterr().err
    with rasterio.open("out.tif") as file:
        found = file.read(masked=True)
    assert found.min() == 255 and 0.8 < found.count() / found.size < 1


@pytest.mark.parametrize("stored", [{"dtype": "f4"}, {"dtype": "i2", "scale_factor": 0.5}])
def test_nearest_does_not_make_floats_outside_the_range_valid(stored):
    values = np.where(BLOCKS == 10, 250, 100).astype(stored["dtype"])
    packing = {key: stored[key] for key in stored.keys() - {"dtype"}}
    utm(values, valid_max=values.dtype.type(100), **packing).rename("v").to_netcdf("in.nc")
    source = xr.load_dataset("in.nc").v
    assert_array_equal(source.gk.reproject(like=source), source.where(BLOCKS != 10))


def test_bytes_that_are_marked_as_signed():
    stored = np.int8([[-4, 2], [-10, -128]]).view("u1")
    result = utm(stored, _Unsigned="false", _FillValue=np.uint8(128)).gk.reproject(**HALVED)
    assert result.item() == -4 and result.attrs["_FillValue"] == -128


@pytest.mark.parametrize("dtype", ["u2", "i2"])
@pytest.mark.parametrize("is_in_a_file", [False, True])
def test_lazy_integers_may_hold_the_usual_fill(dtype, is_in_a_file):
    limits = np.iinfo(dtype)
    source = utm(np.tile(np.array([limits.min, limits.max], dtype), (8, 4)))
    lazy = source.chunk(3)
    if is_in_a_file:
        source.rio.to_raster("in.tif")
        lazy = rioxarray.open_rasterio("in.tif", chunks=3)[0]
    expected, found = source.gk.reproject(3413), lazy.gk.reproject(3413)
    assert found.chunks and found.dtype == dtype
    assert limits.min < found.attrs["_FillValue"] == expected.attrs["_FillValue"] < limits.max
    assert_array_equal(found, expected)

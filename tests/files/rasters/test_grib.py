"""GRIB's fields lie where ecCodes says, and keep their names, keys and gaps."""

import os
from contextlib import ExitStack
from pathlib import Path

import numpy as np
import pytest
import rasterio
import rasterio.shutil
import xarray as xr
from numpy.testing import assert_allclose, assert_array_equal
from raster_cases import at_places, lonlat

from geokernels._files.rasters.files import open_raster

eccodes = pytest.importorskip("eccodes")
pytestmark = pytest.mark.filterwarnings("ignore::PendingDeprecationWarning")


def corners(west=10, north=50, east=21, south=43, columns=12, rows=8):
    keys = {"Ni": columns, "Nj": rows}
    for end, lon, lat in (("First", west, north), ("Last", east, south)):
        keys[f"longitudeOf{end}GridPointInDegrees"] = lon
        keys[f"latitudeOf{end}GridPointInDegrees"] = lat
    keys["iDirectionIncrementInDegrees"] = abs(east - west) % 180 / (columns - 1)
    return keys | {"jDirectionIncrementInDegrees": abs(north - south) / (rows - 1)}


def message(keys, values=None, sample="regular_ll_sfc_grib2"):
    """Its bytes, and by ecCodes its longitudes, latitudes and values, which count the cells."""
    handle = eccodes.codes_grib_new_from_samples(sample)
    for key, value in ({"paramId": 167} | keys).items():
        eccodes.codes_set(handle, key, value)
    size = eccodes.codes_get_size(handle, "values")
    if "Ni" in keys or "Nx" in keys:
        size = eccodes.codes_get(handle, "Nx") * eccodes.codes_get(handle, "Ny")
    eccodes.codes_set(handle, "bitsPerValue", 16)
    eccodes.codes_set_values(handle, np.arange(size) + 0.0 if values is None else values)
    places = [eccodes.codes_get_array(handle, key) for key in ("longitudes", "latitudes", "values")]
    content = eccodes.codes_get_message(handle)
    eccodes.codes_release(handle)
    return content, *places


def save(*messages, name="in.grib"):
    Path(name).write_bytes(b"".join(each[0] for each in messages))


def on_a_map(template, **keys):
    first = {"longitudeOfFirstGridPointInDegrees": 250, "latitudeOfFirstGridPointInDegrees": 40}
    shared = {"gridDefinitionTemplateNumber": template, "shapeOfTheEarth": 6, "Nx": 12, "Ny": 8}
    return shared | first | {"scanningMode": 64, "DxInMetres": 9e4, "DyInMetres": 9e4} | keys


LAMBERT = on_a_map(30, LoVInDegrees=265, LaDInDegrees=25, Latin1InDegrees=25, Latin2InDegrees=25)
ROTATED = {"latitudeOfSouthernPoleInDegrees": -40, "longitudeOfSouthernPoleInDegrees": 10}
GRIDS = {
    "across Greenwich": (corners(355, east=6) | {"iDirectionIncrementInDegrees": 1},),
    "from the east": (corners(21, east=10) | {"iScansNegatively": 1},),
    "from the south": (corners(north=43, south=50) | {"jScansPositively": 1},),
    "by columns": (corners() | {"jPointsAreConsecutive": 1},),
    "edition 1": (corners(-5, east=6), None, "regular_ll_sfc_grib1"),
    "Gaussian": ({}, None, "regular_gg_sfc_grib2"),
    "rotated": (corners(0, 4, 11, -3) | ROTATED, None, "rotated_ll_sfc_grib2"),
    "Lambert": (LAMBERT,),
    "polar": (on_a_map(20, orientationOfTheGridInDegrees=255, LaDInDegrees=60),),
}


@pytest.mark.parametrize("grid", GRIDS)
def test_each_value_lies_where_eccodes_says(run, grid):
    save(field := message(*GRIDS[grid]))
    run("in.grib out.nc --to 4326 --resolution 0.2")
    assert_array_equal(at_places(xr.load_dataset("out.nc").t2m, *field[1:3]), field[3])
    assert sorted(os.listdir()) == ["in.grib", "out.nc"]


def test_rows_that_turn_back_and_a_wrong_step(run):
    _, lon, lat, values = message(corners())
    stored = values.reshape(8, 12).copy()
    stored[1::2] = stored[1::2, ::-1]
    wrong = {"alternativeRowScanning": 1, "jDirectionIncrementInDegrees": 0.25}
    save(message(corners() | wrong, stored.ravel()))
    run("in.grib out.nc --to 4326")
    assert_array_equal(at_places(xr.load_dataset("out.nc").t2m, lon, lat), values)


@pytest.mark.parametrize(
    "crs", ["EPSG:32632", "+proj=merc +lat_ts=20 +R=6371229", "+proj=laea +lat_0=52 +R=6371229"]
)
def test_maps_as_gdal_writes_them(run, crs):
    place, values = rasterio.Affine(1e3, 0, 5e5, 0, -1e3, 1e6), np.arange(96.0).reshape(1, 8, 12)
    with rasterio.open("in.tif", "w", "GTiff", 12, 8, 1, crs, place, "float64") as file:
        file.write(values)
    rasterio.shutil.copy("in.tif", "in.grb2", driver="GRIB")
    run("in.grb2 out.tif --like in.tif --resampling bilinear")
    with rasterio.open("out.tif") as file:
        assert_allclose(file.read(), values, rtol=0, atol=0.01)


def test_fields_on_two_grids_keep_their_own(run):
    coarse, fine = message(corners()), message(corners(12, 49, 14, 47, 5, 5) | {"paramId": 134})
    save(coarse, fine)
    run("in.grib out.nc --to 4326 --resolution 0.1")
    result = xr.load_dataset("out.nc")
    assert_array_equal(at_places(result.t2m, *coarse[1:3]), coarse[3])
    assert_array_equal(at_places(result.sp, *fine[1:3]), fine[3])
    assert result.sp.count() < result.t2m.count() / 10


def layer(step, level, **keys):
    keys = {"paramId": 130, "dataDate": 20240101, "dataTime": 0, "step": step} | keys
    values = np.full(96, step + level, float)
    return message(corners() | keys | {"level": level}, values, "regular_ll_pl_grib2")


def test_steps_and_levels_become_dimensions(run):
    boxed = [layer(step, level) for level in (850, 500) for step in (0, 6)]
    ragged = [layer(*keys, shortName="gh") for keys in ((0, 850), (6, 500), (6, 500))]
    save(*boxed, *ragged, layer(0, 0, typeOfLevel="surface"))
    run("in.grib out.nc --to 3857")
    result = xr.load_dataset("out.nc", decode_timedelta=True).isel(x=2, y=2)
    assert set(result.data_vars) == {"t_isobaricInhPa", "t_surface", "gh"}
    upper = result.t_isobaricInhPa
    assert (upper.units, upper.standard_name) == ("K", "air_temperature")
    assert upper.sel(step="6h", isobaricInhPa=850) == 856
    assert upper.valid_time.values[1] == np.datetime64("2024-01-01T06")
    assert result.gh.values.tolist() == [850, 506, 506]
    assert result.gh.isobaricInhPa_2.values.tolist() == [850, 500, 500]
    run("in.grib out.tif --to 3857")
    with rasterio.open("out.tif") as file:
        assert file.descriptions[2] == "t_isobaricInhPa step=6h isobaricInhPa=850.0"
        assert file.read()[:, 2, 2].tolist() == [850, 500, 856, 506, 850, 506, 506, 0]


def test_only_the_bitmap_marks_gaps(run):
    values = np.where(np.arange(96) % 2, 9999.0, 1)
    save(message(corners(), values), message(corners() | {"bitmapPresent": 1}, values))
    run("in.grib out.nc --to 4326")
    whole, masked = xr.load_dataset("out.nc").t2m
    assert (whole.max(), whole.count(), masked.max(), masked.count()) == (9999, 96, 1, 48)


def test_several_fields_in_one_message_after_a_heading(run):
    """The second repeats sections 4 to 7, as NCEP's winds do."""
    first, second = (layer(0, level)[0] for level in (850, 500))
    start = 16
    while second[start + 4] < 4:
        start += int.from_bytes(second[start : start + 4], "big")
    body = first[16:-4] + second[start:]
    content = first[:8] + (16 + len(body)).to_bytes(8, "big") + body
    Path("bulletin").write_bytes(b"HHXA50 KWBC 010000\r\r\n" + content)
    run("bulletin out.nc --to 4326")
    assert xr.load_dataset("out.nc").t.max(["x", "y"]).values.tolist() == [850, 500]


@pytest.mark.parametrize("flag", [0, 8])
def test_winds_say_which_way_they_point(run, flag):
    keys = LAMBERT | {"resolutionAndComponentFlags": 48 + flag}
    save(*(message(keys | {"paramId": code}) for code in (165, 166)))
    with ExitStack() as files:
        winds = open_raster(Path("in.grib"), files)
    names = winds.u10.standard_name, winds.v10.standard_name
    assert names == (("x_wind", "y_wind") if flag else ("eastward_wind", "northward_wind"))


def test_the_cells_of_a_reduced_grid_tile_the_globe(run):
    save(field := message({}, None, "reduced_gg_pl_32_grib2"))
    with ExitStack() as files:
        cells = open_raster(Path("in.grib"), files).load()
    assert_array_equal([cells.longitude, cells.latitude, cells.t2m], field[1:])
    heights = np.ptp(np.sin(np.radians(cells.latitude_bounds.values)), axis=1)
    assert np.ptp(cells.longitude_bounds.values, axis=1) @ heights == pytest.approx(720, rel=1e-12)


def test_what_cannot_be_placed_is_a_named_loss(run):
    handle = eccodes.codes_grib_new_from_samples("sh_sfc_grib2")
    spectral = (eccodes.codes_get_message(handle),)
    save(spectral)
    assert "type sh" in run("in.grib out.nc --to 4326", 1)
    save(spectral, message(corners()))
    assert "--allow-loss" in run("in.grib out.nc --to 4326", 1)
    assert "type sh" in run("in.grib out.nc --to 4326 --allow-loss", warns=True)
    assert lonlat(xr.load_dataset("out.nc"))[0].min() == 10


def test_a_file_that_is_cut_short_is_refused(run):
    save(message(corners()), message(corners()))
    os.truncate("in.grib", os.path.getsize("in.grib") - 20)
    assert "cut short" in run("in.grib out.nc --to 4326", 1)

"""`geokernels reproject` on each kind of real file: every value comes back at its place, and
nothing else is lost."""

from pathlib import Path

import netCDF4
import numpy as np
import pytest
import rasterio
import rasterio.shutil
import rioxarray
import xarray as xr
from affine import Affine
from numpy.testing import assert_allclose, assert_array_equal
from raster_cases import at_places, lonlat, moved, noise, numbered, swath, utm
from rasterio.control import GroundControlPoint
from rasterio.enums import ColorInterp
from rasterio.rpc import RPC

import geokernels as gk
from geokernels._cli import main

pytestmark = pytest.mark.filterwarnings(
    "ignore::PendingDeprecationWarning", "ignore::rasterio.errors.NotGeoreferencedWarning"
)
PLACE = Affine(30, 0, 500_000, 0, -30, 5_500_000)
ROWS, COLUMNS = np.indices((12, 16)) + 0.5
CELLS = np.arange(192, dtype="f4").reshape(1, 12, 16)


@pytest.fixture(autouse=True)
def in_an_empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


@pytest.fixture
def run(capsys):
    def command(line, status=0):
        code, said = main(["reproject", *line.split()]), capsys.readouterr().err
        assert code == status, said
        return said

    return command


def tif(values, prepare=lambda file: None, name="in.tif", **profile):
    count, height, width = values.shape
    profile = {"crs": "EPSG:32632", "transform": PLACE, "dtype": values.dtype} | profile
    with rasterio.open(name, "w", "GTiff", width, height, count, **profile) as file:
        prepare(file)
        file.write(values)


def bands():
    with rioxarray.open_rasterio("out.tif") as result:
        return result.load()


def assert_in_place(values, place=PLACE):
    assert_array_equal(at_places(bands(), *moved(*place * (COLUMNS, ROWS), 32632, 4326)), values)


FINE = "--to 4326 --resolution 0.00005"


def test_a_geotiff_without_a_crs_takes_from(run):
    tif(CELLS, crs=None)
    assert "--from" in run(f"in.tif out.tif {FINE}", 1)
    run(f"in.tif out.tif --from 32632 {FINE}")
    assert_in_place(CELLS)


def test_a_rotated_geotiff_as_input_and_template(run):
    place = PLACE * Affine.rotation(20)
    tif(CELLS, transform=place)
    run(f"in.tif out.tif {FINE}")
    assert_in_place(CELLS, place)
    run("out.tif back.tif --like in.tif")
    with rasterio.open("back.tif") as back:
        assert back.transform.almost_equals(place) and (back.read() == CELLS).all()


@pytest.mark.parametrize("crs", ["EPSG:32632", None])
def test_control_points_in_a_vrt(run, crs):
    corners = [(c, r, *PLACE * (c, r)) for c in (0, 16) for r in (0, 12)]
    tif(CELLS, crs=None, transform=None)
    points = "".join('<GCP Pixel="{}" Line="{}" X="{}" Y="{}"/>'.format(*each) for each in corners)
    Path("in.vrt").write_text(
        f'<VRTDataset rasterXSize="16" rasterYSize="12"><GCPList Projection="{crs or ""}">{points}'
        '</GCPList><VRTRasterBand dataType="Float32" band="1"><SimpleSource><SourceFilename '
        'relativeToVRT="1">in.tif</SourceFilename></SimpleSource></VRTRasterBand></VRTDataset>'
    )
    run(f"in.vrt out.tif {FINE}" + " --from 32632" * (crs is None))
    assert_in_place(CELLS)


def test_complex_integers_with_control_points(run):
    points = [GroundControlPoint(r, c, *PLACE * (c, r)) for c in (0, 8, 16) for r in (0, 6, 12)]
    tif(CELLS * np.complex64(1 - 2j), dtype="complex_int16", transform=None, gcps=points)
    run(f"in.tif out.tif {FINE}")
    assert_in_place(CELLS * (1 - 2j))


def test_rpcs_alone_are_refused_by_name(run):
    names = ["height", "lat", "line", "long", "samp"]
    terms = {f"{n}_{part}": 1.0 for n in names for part in ("off", "scale")}
    terms |= {f"{n}_{p}_coeff": [1.0] * 20 for n in ("line", "samp") for p in ("num", "den")}
    tif(CELLS, crs=None, transform=None, rpcs=RPC(**terms))
    assert "RPCs" in run("in.tif out.tif --to 4326", 1)
    with (
        rioxarray.open_rasterio("in.tif") as opened,
        pytest.raises(gk.UnsupportedError, match="RPCs"),
    ):
        opened.gk.reproject(4326)


def test_a_geotiff_made_from_a_netcdf_of_four_dimensions(run):
    cube = utm(noise(2, 3, 12, 16)).rename(band="level").rename("t")
    cube.assign_coords(time=[0, 6], level=[850, 500, 200]).to_netcdf("in.nc")
    rasterio.shutil.copy("in.nc", "in.tif", driver="GTiff")
    for name, tag in (("in.tif", "NETCDF_DIM_level"), ("in.nc", "level")):
        run(f"{name} out.tif --resolution 100 --overwrite")
        with rasterio.open("out.tif") as file:
            assert_array_equal(file.read(), cube.values.reshape(6, 12, 16))
            assert file.tags(5)[tag] == "500"


LAMBERT = "+proj=lcc +lat_1=30 +lat_2=60 +lat_0=40 +lon_0=-100 +R=6370000"


def wrf(mass="", as_coordinates=True):
    """Two steps of a wind that blows along the rows, 2,000 km east of the central meridian."""
    data = xr.Dataset(attrs={"MAP_PROJ": 1, "DX": 1e4})
    for name, stagger in (("T2", ""), ("U", "X"), ("V", "Y")):
        dims = (
            "Time",
            "south_north" + "_stag" * (name == "V"),
            "west_east" + "_stag" * (name == "U"),
        )
        x, y = (
            np.arange(n + (name == own)) - (name == own) / 2 for n, own in ((16, "U"), (12, "V"))
        )
        lon, lat = np.float32(moved(*np.meshgrid(2e6 + 1e4 * x, 1e4 * y), LAMBERT, 4326))
        names = [stem + (f"_{name}" if stagger else mass) for stem in ("XLONG", "XLAT")]
        units = (
            ("degrees longitude", "degrees latitude") if mass else ("degree_east", "degree_north")
        )
        for each, values, unit in zip(names, (lon, lat), units, strict=True):
            data[each] = dims, np.array([values] * 2), {"units": unit}
        values = {"T2": CELLS, "U": 10, "V": 0}[name] * np.ones((2, *lon.shape), "f4")
        data[name] = dims, values, {"stagger": stagger}
        data[f"marker_{name}"] = dims, np.array([lon] * 2)
        if as_coordinates:
            data[name].encoding["coordinates"] = " ".join(names)
    return data


@pytest.mark.slow
@pytest.mark.parametrize("mass", ["", "_M"], ids=["WRF", "WPS"])
def test_wrf_and_wps_with_staggered_winds(run, mass):
    data = wrf(mass, as_coordinates=not mass)
    data.to_netcdf("wrfout")
    assert "warning" not in run("wrfout plain.nc --to 4326 --resolution 0.02")
    result = xr.load_dataset("plain.nc")
    assert "MAP_PROJ" not in result.attrs and "XLONG_U" not in result
    places = (data[name + mass].values[0] for name in ("XLONG", "XLAT"))
    assert_array_equal(at_places(result.T2, *places), data.T2)
    assert (
        "warning" not in run("wrfout out.nc --to 4326 --vectors U,V --resampling bilinear").lower()
    )
    result = xr.load_dataset("out.nc").isel(Time=1)
    lon, _ = lonlat(result)
    assert abs(result.marker_U - lon).median() < 1e-4
    turn = np.radians(lon + 100) * 0.7155668  # the cone's constant
    assert abs(result.U - 10 * np.cos(turn)).max() < 0.02
    assert abs(result.V + 10 * np.sin(turn)).max() < 0.02


@pytest.mark.slow
@pytest.mark.parametrize("output", ["out.nc", "out.zarr", "out.tif"])
def test_an_ordinary_wrf_file(run, output):
    data = wrf().drop_vars(["marker_T2", "marker_U", "marker_V"])
    for name, levels in (("U", 40), ("V", 40)):
        data[name] = data[name].expand_dims(bottom_top=levels, axis=1)
    data["PH"] = data.T2.expand_dims(bottom_top_stag=41, axis=1)
    data["IVGTYP"] = data.T2.astype("i4")
    data["Times"] = "Time", np.array([b"2020-01-01_00:00:00", b"2020-01-01_01:00:00"])
    data["ZNU"] = ("Time", "bottom_top"), np.ones((2, 40), "f4")
    data.coords["XTIME"] = "Time", [0.0, 60.0], {"units": "minutes since 2020-01-01 00:00:00"}
    encoding = {"Times": {"char_dim_name": "DateStrLen"}}
    data.to_netcdf("wrfout", format="NETCDF3_64BIT", unlimited_dims="Time", encoding=encoding)
    assert "warning" not in run(f"wrfout {output} --to 4326 --resolution 0.04")
    places = data.XLONG.values[0], data.XLAT.values[0]
    if output == "out.tif":
        assert_array_equal(at_places(bands()[:2], *places), data.T2)
        assert "2020-01-01_01:00:00" in bands().attrs["Times"]
        return
    result = xr.load_dataset(output)
    assert_array_equal(at_places(result.PH, *places), data.PH)
    assert set(result.data_vars) == set(data.data_vars) - {n for n in data if n.startswith("XL")}
    assert_array_equal(result.Times, data.Times)
    if output == "out.nc":
        with netCDF4.Dataset(output) as file:
            assert file["Times"].dimensions == ("Time", "DateStrLen")
            assert file.dimensions["Time"].isunlimited()


def test_a_moving_nest_goes_step_by_step():
    data = wrf()[["T2", "XLONG", "XLAT"]]
    data["XLONG"] = data.XLONG + xr.DataArray([0, 1], dims="Time")
    with pytest.raises(gk.InputError, match=r"isel\(\{'Time': step"):
        data.gk.reproject(4326)
    first, second = (data.isel({"Time": step}).gk.reproject(4326) for step in (0, 1))
    assert_allclose(second.x[0] - first.x[0], 1, rtol=0, atol=1e-3)


def test_nemo_with_land_left_out(run):
    source = numbered(swath(20, 24, (179, -40), step=2e4))
    land = np.zeros(source.shape, bool)
    land[5:12, 6:14] = True
    lon, lat = (np.where(land, -1, each).astype("f4") for each in (source.lon, source.lat))
    values = np.where(land, 1e20, source)[None].astype("f4")
    data = xr.Dataset(
        {"sst": (("time_counter", "y", "x"), values, {"_FillValue": np.float32(1e20)})}
    )
    data.assign(nav_lon=(("y", "x"), lon), nav_lat=(("y", "x"), lat)).to_netcdf("in.nc")
    run("in.nc out.nc --to 4326 --resolution 0.04")
    result = xr.load_dataset("out.nc").sst
    assert result.sizes["x"] < 300
    assert_array_equal(
        at_places(result, source.lon.values, source.lat.values)[0], source.where(~land)
    )


def test_a_level_2_swath_in_groups_with_packed_coordinates(run):
    source = numbered(swath(20, 24))
    with netCDF4.Dataset("in.nc", "w") as file:
        dims = [file.createDimension(dim, size).name for dim, size in source.sizes.items()]
        values = file.createVariable("geophysical_data/chlor_a", "i2", dims, fill_value=-32767)
        values.scale_factor = 0.5
        values[:] = np.ma.masked_equal(source, 30)
        for name, own in (("longitude", source.lon), ("latitude", source.lat)):
            place = file.createVariable(f"navigation_data/{name}", "i4", dims, fill_value=-(2**31))
            place.scale_factor = 1e-6
            place[:] = np.ma.masked_where(source < 24, own)
    run("in.nc out.nc --to 3035 --resolution 1000")
    found = at_places(
        xr.load_dataset("out.nc").chlor_a, source.lon.values[1:], source.lat.values[1:]
    )
    assert_array_equal(found, source.where(source != 30)[1:])
    run("out.nc back.nc --like in.nc")
    assert_array_equal(xr.load_dataset("back.nc").chlor_a[1:], found)
    assert "write netCDF or Zarr" in run("out.nc back.tif --like in.nc", 1)


def test_an_odim_radar_composite(run):
    crs = "+proj=laea +lat_0=55 +lon_0=10 +x_0=1950000 +y_0=-2100000 +units=m +ellps=WGS84"
    where = {"projdef": crs, "xsize": 16, "ysize": 12, "xscale": 2000.0, "yscale": 2000.0}
    for corner, x, y in (("UL", 0, 0), ("LR", 32e3, -24e3)):
        where[f"{corner}_lon"], where[f"{corner}_lat"] = moved(2e6 + x, y - 2e6, crs, 4326)
    with netCDF4.Dataset("in.h5", "w") as file:
        file.Conventions = "ODIM_H5/V2_2"
        file.createGroup("where").setncatts(where)
        group = file.createGroup("dataset1/data1")
        dims = [group.createDimension(f"phony_dim_{k}", n).name for k, n in enumerate((12, 16))]
        group.createVariable("data", "u1", dims)[:] = CELLS[0]
        what = {"quantity": "DBZH", "gain": 0.5, "offset": -32.0, "nodata": 255.0, "undetect": 0.0}
        group.createGroup("what").setncatts(what)
    run("in.h5 out.nc --to 4326 --resolution 0.004")
    places = moved(2e6 + 2000 * COLUMNS, -2e6 - 2000 * ROWS, crs, 4326)
    assert_array_equal(at_places(xr.load_dataset("out.nc").DBZH, *places), CELLS[0] / 2 - 32)
    with netCDF4.Dataset("in.h5", "a") as file:  # as some services write it
        file.createGroup("dataset1/where").setncatts({"xscale": 2000.0, "yscale": 2000.0})
        del file["where"].xscale, file["where"].yscale
    run("in.h5 same.nc --to 4326 --resolution 0.004")
    xr.testing.assert_equal(xr.load_dataset("same.nc"), xr.load_dataset("out.nc"))
    run("in.h5 mean.nc --resolution 4000 --resampling average")
    echoes = np.ma.masked_equal(CELLS[0], 0).reshape(6, 2, 8, 2).mean(axis=(1, 3)).filled(0)
    assert_allclose(xr.load_dataset("mean.nc").DBZH, echoes / 2 - 32, rtol=0, atol=0.25)


@pytest.mark.parametrize("names", ["blue green red alpha", "red green blue undefined alpha"])
def test_alpha_stays_on_its_band(run, names):
    colours = [ColorInterp[name] for name in names.split()]
    values = np.full((len(colours), 20, 20), 255, "u1")
    tif(values, lambda file: setattr(file, "colorinterp", colours))
    run("in.tif out.tif --to 4326")
    with rasterio.open("out.tif") as result:
        assert list(result.colorinterp) == colours and result.nodata is None


def test_each_band_keeps_its_own_tags_and_name(run):
    def prepare(file):
        file.update_tags(sensor="MSI")
        file.set_band_description(2, "green")
        for band, wavelength in enumerate((490, 560, 665), 1):
            file.update_tags(band, wavelength=wavelength)

    tif(np.ones((3, 9, 9), "u2"), prepare)
    for output in ("out.tif", "out.nc"):
        run(f"in.tif {output} --to 4326")
    with rasterio.open("out.tif") as result:
        assert result.tags(3) == {"wavelength": "665"} and result.descriptions[1] == "green"
        assert result.tags()["sensor"] == "MSI" and "wavelength" not in result.tags()
    assert xr.load_dataset("out.nc").wavelength.values.tolist() == [490, 560, 665]


def test_a_masked_picture_keeps_its_mask_and_its_white(run):
    values = np.tile(np.arange(256, dtype="u1").reshape(16, 16), (3, 1, 1))
    tif(values, lambda file: file.write_mask(values[0] != 100))
    run("in.tif out.tif --resolution 30")
    with rasterio.open("out.tif") as result:
        assert_array_equal(
            result.read(masked=True).astype(int).filled(-1),
            np.where(values == 100, -1, values.astype(int)),
        )


@pytest.mark.parametrize("dtype", ["f4", "i2"])
def test_the_default_fill_of_netcdf_is_a_gap(run, dtype):
    values = np.full((20, 20), 280, dtype)
    values[:8] = netCDF4.default_fillvals[dtype]
    utm(values).rename("v").to_netcdf("in.nc", encoding={"v": {"_FillValue": None}})
    run("in.nc out.tif --to 4326 --resampling bilinear")
    with rasterio.open("out.tif") as result:
        assert np.unique(result.read(masked=True).compressed()).tolist() == [280]


def test_inputs_whose_palettes_differ_are_refused_and_others_are_not_averaged(run):
    for name, code, green in (("a.tif", 1, 255), ("b.tif", 3, 255), ("c.tif", 1, 0)):
        palette = {1: (0, green, 0, 255), 3: (0, 0, 255, 255)}
        tif(np.full((1, 4, 4), code, "u1"), lambda f, p=palette: f.write_colormap(1, p), name)
    assert "differ in their palettes" in run("a.tif c.tif out.tif", 1)
    with pytest.raises(gk.InputError, match="differ in their palettes"):
        gk.mosaic([rioxarray.open_rasterio(name) for name in ("a.tif", "c.tif")])
    assert "warning" not in run("a.tif b.tif out.tif --method mean").lower()
    with rasterio.open("out.tif") as result:
        assert (result.read() == 1).all() and result.colormap(1)[3] == (0, 0, 255, 255)


def test_inputs_that_differ_in_nodata_lose_no_value(run):
    tif(np.array([[[0, 255]]], "u1"), name="a.tif", nodata=0)
    tif(np.array([[[0, 255]]], "u1"), name="b.tif", transform=PLACE * Affine.translation(3, 0))
    run("a.tif b.tif out.tif")
    with rasterio.open("out.tif") as result:
        assert result.read(1, masked=True).tolist() == [[None, 255, None, 0, 255]]


@pytest.mark.slow
def test_several_inputs_are_joined(run):
    tif(CELLS[..., :10], name="a.tif")
    tif(CELLS[..., 6:], name="b.tif", transform=PLACE * Affine.translation(6, 0))
    run(f"a.tif b.tif out.tif {FINE} --method mean --align")
    assert_in_place(CELLS)
    assert "--allow-empty" in run("a.tif b.tif none.tif --bounds 0 0 90 90", 1)
    run("a.tif b.tif none.tif --bounds 0 0 90 90 --allow-empty")
    assert "--overwrite" in run("a.tif b.tif --to 4326", 1)
    run("a.tif total.nc --to 3035 --resampling sum")
    assert_allclose(xr.load_dataset("total.nc").band_data.sum(), CELLS[..., :10].sum(), rtol=1e-6)


def test_inputs_whose_bands_or_class_names_differ_are_refused(run):
    red, green, blue = (rasterio.enums.ColorInterp[each] for each in ("red", "green", "blue"))
    for name, order in (("a.tif", [red, green, blue]), ("b.tif", [blue, green, red])):
        tif(np.ones((3, 4, 4), "u2"), lambda f, o=order: setattr(f, "colorinterp", o), name)
    assert "red, green, blue in one, and blue, green, red in" in run("a.tif b.tif out.tif", 1)
    for name in ("ice", "sand"):
        tif(np.zeros((1, 4, 4), "u1"), lambda _: None, f"{name}.tif")
        Path(f"{name}.tif.aux.xml").write_text(
            f'<PAMDataset><PAMRasterBand band="1"><CategoryNames><Category>{name}</Category>'
            "</CategoryNames></PAMRasterBand></PAMDataset>"
        )
    assert "0 is 'ice' in one and 'sand' in another" in run("ice.tif sand.tif out.tif", 1)

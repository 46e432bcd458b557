"""Points, rasters and tables know their coordinates by the same names."""

import numpy as np
import pyproj
import pytest
import xarray as xr

import geokernels as gk
from geokernels._cli import main

EAST, NORTH = pyproj.Transformer.from_crs(4326, 32632, always_xy=True).transform(10, 45)
NAMES = (
    "lon_rho/lat_rho lon_u/lat_u TLONG/TLAT ULONG/ULAT nav_lon/nav_lat XLONG/XLAT "
    "XLONG_M/XLAT_M XLONG_U/XLAT_U geolon_t/geolat_t glamt/gphit lons/lats longs/lats "
    "longitudes/latitudes lon_obs/lat_obs lon_2d/lat_2d lng/lat GPSLongitude/GPSLatitude "
    "decimalLongitude/decimalLatitude Longitud/Latitud Längengrad/Breitengrad 经度/纬度 "
    "longitude_deg/latitude_deg"
)
PAIRS = pytest.mark.parametrize(("lon", "lat"), [pair.split("/") for pair in NAMES.split()])


def points(crs=4326, **coordinates):
    return xr.Dataset(coords={n: ("p", [v]) for n, v in coordinates.items()}).gk.assign_crs(crs)


def place(result):
    return pytest.approx((result.x.item(), result.y.item()), rel=0, abs=1e-6)


@PAIRS
def test_names_of_points(lon, lat):
    moved = points(**{lon: 10.0, lat: 45.0}).gk.to_crs(32632)
    assert place(moved) == (EAST, NORTH) and lon not in moved.coords


@PAIRS
def test_names_of_a_swath(lon, lat):
    rows, columns = np.mgrid[:5, :6] * 0.1
    angles = (("j", "i"), 10 + columns + rows / 9), (("j", "i"), 45 + rows)
    named, usual = (
        xr.DataArray(rows, dict(zip(names, angles, strict=True)), ("j", "i")).gk.reproject(32632)
        for names in ((lon, lat), ("lon", "lat"))
    )
    xr.testing.assert_identical(named, usual)


@PAIRS
def test_names_of_columns(lon, lat, tmp_path):
    source, target = tmp_path / "in.csv", tmp_path / "out.csv"
    source.write_text(f"{lat},{lon}\n45.0,10.0\n", "utf-8")
    assert main(["transform", str(source), str(target), "--from", "4326", "--to", "32632"]) == 0
    cells = target.read_text("utf-8").split()[-1].split(",")[-2:]
    assert list(map(float, cells)) == pytest.approx([EAST, NORTH], rel=0, abs=1e-3)


@pytest.mark.parametrize(("x", "y"), [("Rechtswert", "Hochwert"), ("x_coord", "y_coord")])
def test_names_on_a_map(x, y):
    moved = points(32632, **{x: EAST, y: NORTH}).gk.to_crs(4326)
    assert (moved.lon.item(), moved.lat.item()) == pytest.approx((10, 45), rel=0, abs=1e-9)


def test_usual_names_come_first_and_doubtful_ones_are_kept():
    others = {"lon_src": 1.0, "lat_src": 2.0, "lon_err": 0.1, "long_name": "a", "utm_e": 3.0}
    moved = points(lon=10.0, lat=45.0, **others).gk.to_crs(32632)
    assert place(moved) == (EAST, NORTH) and set(others) <= set(moved.coords)


@pytest.mark.parametrize(
    "names",
    [
        "lon_err lat_err",
        "lon_rad lat_rad",
        "lon_w lat_n",
        "lambda phi",
        "lon_deg lat_deg lon_min lat_min",
        "lon_d lat_d lon_m lat_m",
        "lon_rho lat_rho lon_u lat_u",
    ],
)
def test_doubtful_names_are_asked_for(names):
    with pytest.raises(gk.InputError, match="with x=") as raised:
        points(**dict.fromkeys(names.split(), 0.5)).gk.to_crs(32632)
    assert "x" in raised.value.options


def test_a_models_longitudes_are_checked_against_its_map():
    data = points(32632, x=EAST, y=NORTH, TLONG=11.0, TLAT=45.0)
    with pytest.raises(gk.CRSError, match="own TLONG and TLAT"):
        data.gk.to_crs(4326)


def called_projected(x, y, **attributes):
    axes = {
        name: (name, values, {"standard_name": f"projection_{name}_coordinate", **attributes})
        for name, values in (("y", y + 0.01 * np.arange(9)), ("x", x + 0.01 * np.arange(9)))
    }
    return xr.DataArray(np.ones((9, 9)), axes, ("y", "x")).gk.assign_crs(4326)


def test_degrees_that_early_rioxarray_called_projected():
    result = called_projected(-94, 39).gk.reproject(3857)
    x, _ = pyproj.Transformer.from_crs(4326, 3857, always_xy=True).transform(-93.96, 39)
    assert float(result.x.mean()) == pytest.approx(x, rel=0, abs=1000)  # a cell


@pytest.mark.parametrize(("x", "y", "attributes"), [(5e5, 4e6, {}), (10, 20, {"units": "km"})])
def test_a_maps_coordinates_are_not_taken_for_degrees(x, y, attributes):
    with pytest.raises(gk.InputError, match="found no x coordinate"):
        called_projected(x, y, **attributes).gk.reproject(3857)

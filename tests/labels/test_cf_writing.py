"""What we write, stripped of its WKT, gives the same place here and in GDAL, or is not written."""

import numpy as np
import pyproj
import pytest
import rasterio
import xarray as xr

import geokernels  # noqa: F401 - the accessor

IN_CF = [
    *(4326, 4267, 32632, 32733, 27700, 7405, "EPSG:4326+5773", 31467, 31251),  # Ferro last
    *(2154, 5070, 3035, 6933, 3395, 3994, 3413, 3031, 5041, 32761, "ESRI:54032", "ESRI:54026"),
    "+proj=lcc +lat_1=25 +lat_0=25 +lon_0=-95 +R=6371229",
    "+proj=lcc +lat_1=25 +lat_2=25 +lat_0=40 +lon_0=-95 +pm=paris +ellps=clrk80ign",
    "+proj=tmerc +lon_0=-95 +datum=NAD83 +units=us-ft",
    "+proj=laea +lat_0=50 +datum=WGS84 +units=km",
    "+proj=utm +zone=31 +ellps=intl +towgs84=-87,-98,-121",
    "+proj=ortho +lat_0=40 +lon_0=3 +R=6371000",
    "+proj=geos +h=35786023 +lon_0=-75 +sweep=x +ellps=GRS80",
    "+proj=geos +h=35785831 +ellps=GRS80",
    "+proj=ob_tran +o_proj=longlat +o_lat_p=40 +o_lon_p=5 +lon_0=10 +R=6371000",
]
OBLIQUE = [2056, 21780, "+proj=omerc +alpha=53 +lat_0=4 +lonc=115 +datum=WGS84"]
WKT_ONLY = [
    *(27572, 2062, 4807, 2263, 2222, 2046, 2218, 5513, 3857, 28992, 2985, 3078, 29873, 4978),
    *("ESRI:54008", "ESRI:54049", "+proj=longlat +ellps=clrk66 +nadgrids=conus"),
]


def labelled(crs):
    first = 10.0 if pyproj.CRS(crs).is_geographic else 3e3
    axes = {"x": [first, first + 1], "y": [2 * first, 2 * first - 1]}
    data = xr.Dataset({"v": (("y", "x"), np.ones((2, 2)))}, axes).gk.assign_crs(crs)
    del data.spatial_ref.attrs["crs_wkt"], data.spatial_ref.attrs["spatial_ref"]
    return data


def place(crs, x, y):
    """By PROJ, in degrees from Greenwich on the CRS's own datum."""
    crs = pyproj.CRS(crs).to_2d()
    crs = crs.source_crs if crs.is_bound else crs
    base = crs.source_crs or crs
    lon, lat = pyproj.Transformer.from_crs(crs, base, always_xy=True).transform(x, y)
    unit, meridian = base.axis_info[0].unit_conversion_factor, base.prime_meridian
    return np.degrees(
        [lon * unit + meridian.longitude * meridian.unit_conversion_factor, lat * unit]
    )


@pytest.mark.parametrize("crs", IN_CF + OBLIQUE)
def test_attributes_alone_give_the_same_place(crs, tmp_path):
    labelled(crs).to_netcdf(tmp_path / "grid.nc")
    data, given = xr.load_dataset(tmp_path / "grid.nc"), pyproj.CRS(crs)
    x, y = data.x.item(0), data.y.item(0)
    unit = 1 if given.is_geographic else given.axis_info[0].unit_conversion_factor
    right, ours = place(crs, x, y), data.gk.crs
    np.testing.assert_allclose(place(ours, x * unit, y * unit), right, rtol=0, atol=1e-9)
    assert (ours.is_bound, ours.is_compound) == (given.is_bound, given.is_compound)
    assert ours.datum.name.removesuffix(" ensemble") == given.datum.name.removesuffix(" ensemble")
    if crs not in OBLIQUE:
        with rasterio.open(f"netcdf:{tmp_path / 'grid.nc'}:v") as file:
            found = place(file.crs.to_wkt(), *file.xy(0, 0))
        np.testing.assert_allclose(found, right, rtol=0, atol=1e-9)


@pytest.mark.parametrize("crs", WKT_ONLY)
def test_what_cf_cannot_say_has_only_wkt(crs):
    assert labelled(crs).spatial_ref.attrs == {}


@pytest.mark.parametrize(("crs", "pole"), [(3413, 90), (3031, -90)])
def test_polar_map_states_its_pole(crs, pole):
    assert labelled(crs).spatial_ref.attrs["latitude_of_projection_origin"] == pole


def test_false_origin_in_metres_is_not_written_beside_kilometres():
    axes = {name: (name, [500.0, 501.0], {"units": "km"}) for name in "xy"}
    attributes = xr.Dataset(coords=axes).gk.assign_crs(32632).spatial_ref.attrs
    assert set(attributes) == {"crs_wkt", "spatial_ref"}

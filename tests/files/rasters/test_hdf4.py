"""HDF4, and HDF-EOS in it, as MODIS has them."""

import os
import sys
from pathlib import Path

import numpy as np
import pytest
import rasterio
import xarray as xr
from numpy.testing import assert_allclose, assert_array_equal
from raster_cases import at_places, moved

HDF, _, datasets = (pytest.importorskip(f"pyhdf.{name}") for name in ("HDF", "VS", "SD"))
SD, SDC = datasets.SD, datasets.SDC

CELLS = np.arange(48, dtype="i2").reshape(6, 8)
ROWS, COLUMNS = np.indices(CELLS.shape) + 0.5
TYPES = {"i1": SDC.INT8, "i2": SDC.INT16, "f4": SDC.FLOAT32, "f8": SDC.FLOAT64}
TILE = """UpperLeftPointMtrs=(1000000,5000000) LowerRightMtrs=(1080000,4940000)
    Projection=GCTP_SNSOID ProjParams=(6371007.181,0,0,0,0,0,0,0,0,0,0,0,0) SphereCode=-1"""


def write(fields, text="", owner=None, name="in.hdf"):
    """Each field is its dimensions, its values and its attributes."""
    file = SD(name, SDC.WRITE | SDC.CREATE | SDC.TRUNC)
    for title, (dims, values, attributes) in fields.items():
        array = file.create(title, TYPES[values.dtype.str[1:]], values.shape)
        for axis, dim in enumerate(dims if owner else ()):
            array.dim(axis).setname(f"{dim}:{owner}")
        for key, value in attributes.items():
            if key in ("_FillValue", "valid_range"):
                array.attr(key).set(TYPES[values.dtype.str[1:]], value)
            else:
                setattr(array, key, value)
        array.setcompress(SDC.COMP_DEFLATE, 1)
        array[:] = values
        array.endaccess()
    if text:
        file.attr("StructMetadata.0").set(SDC.CHAR8, text.ljust(2000, "\0"))
    file.end()


def structure(kind, owner, body, fields):
    lines = f'GROUP={kind}_1 {kind.title()}Name="{owner}" {body}'.split()
    for name, (dims, *_) in fields.items():
        lines += [f'DataFieldName="{name}"', 'DimList=("{}")'.format('","'.join(dims))]
    return "\n".join([*lines, f"END_GROUP={kind}_1", "END"])


def grid(owner="MOD_Grid", place=TILE, values=CELLS, title="v", names_dims=True, **attributes):
    fields = {title: (("YDim", "XDim"), values, attributes)}
    write(fields, structure("GRID", owner, f"XDim=8 YDim=6 {place}", fields), names_dims and owner)


def in_cells(result):
    places = moved(1e6 + 1e4 * COLUMNS, 5e6 - 1e4 * ROWS, "+proj=sinu +R=6371007.181", 4326)
    return at_places(result, *places)


@pytest.mark.parametrize("names_dims", [True, False])
@pytest.mark.parametrize("output", ["out.nc", "out.zarr"])
def test_a_sinusoidal_tile(run, output, names_dims):
    grid(title="250m Land/Sea", names_dims=names_dims, _FillValue=-1)
    run(f"in.hdf {output} --to 4326 --resolution 0.01")
    result = xr.load_dataset(output)
    assert_array_equal(in_cells(result["250m Land_Sea"]), CELLS)
    assert "UpperLeftPointMtrs" not in repr(result.attrs)


@pytest.mark.parametrize(
    ("owner", "stated", "expected"),
    [
        ("mod08", {"scale_factor": 0.01, "add_offset": -15000.0}, 150 + CELLS / 100),
        ("MODIS_Grid_16DAY_1km_VI", {"scale_factor": 1e4, "add_offset": 0.0}, CELLS / 1e4),
        ("MODIS_Grid_1km_2D", {"scale_factor": 25.0}, CELLS * 25),
        ("Other", {"scale_factor": 10.0}, CELLS * 10),
        ("MODIS_Grid_1km_LST", {"scale_factor": 0.002, "add_offset": 0.49}, 0.49 + CELLS / 500),
        ("Other", {"add_offset": -65.0, "v": "data * scale_factor + add_offset"}, CELLS - 65),
    ],
)
def test_each_packing_gives_its_physical_values(run, owner, stated, expected):
    grid(owner, _FillValue=-1, **stated)
    run("in.hdf out.nc --to 4326 --resolution 0.01")
    assert_allclose(in_cells(xr.load_dataset("out.nc").v), expected, rtol=0, atol=1e-9)
    run("in.hdf out.tif --resolution 1e4")
    with rasterio.open("out.tif") as file:
        assert_allclose(file.read(1) * file.scales + file.offsets, expected, rtol=0, atol=1e-9)


def test_the_valid_range_is_of_stored_values_and_bit_fields_are_not_mixed(run):
    values = np.where(CELLS % 2, 254, 40).astype("i2")
    grid(values=values, scale_factor=0.1, valid_range=[0, 100], _FillValue=255)
    run("in.hdf out.nc --resolution 2e4 --resampling average")
    assert_allclose(xr.load_dataset("out.nc").v, 4, rtol=0, atol=1e-9)
    grid(values=values.astype("i1"), units="bit field", valid_range=[0, -1])
    run("in.hdf bits.nc --resolution 2e4 --resampling average")
    bits = xr.load_dataset("bits.nc").v
    assert set(bits.values.flat) <= {-2, 40} and "valid_range" not in bits.attrs


@pytest.mark.parametrize(
    "corners",
    [
        ("(-180000000,90000000)", "(180000000,-90000000)"),
        ("(-180,90)", "(180,-90)"),
        ["DEFAULT"] * 2,
    ],
)
def test_a_global_grid(run, corners):
    grid(place="Projection=GCTP_GEO UpperLeftPointMtrs={} LowerRightMtrs={}".format(*corners))
    run("in.hdf out.tif --to 4326")
    with rasterio.open("out.tif") as file:
        assert file.bounds == (-180, -90, 180, 90)
        assert_array_equal(file.read(1), CELLS)


def test_a_swath_with_coarser_places_whose_scans_overlap(run):
    rows, columns = np.indices((30, 40))
    lon, lat = 10 + columns / 100, 50 - (rows // 10 * 9 + rows % 10) / 100
    fine, coarse = ("along_1km", "across_1km"), ("along_5km", "across_5km")
    fields = {
        "Longitude": (coarse, lon[2::5, 2::5], {"units": "degrees"}),
        "Latitude": (coarse, lat[2::5, 2::5], {"units": "degrees"}),
        "zenith": (coarse, CELLS, {}),
        "where": (fine, 100 * lon + lat, {}),
    }
    maps = " ".join(
        f'GeoDimension="{one}" DataDimension="{other}" Offset=2 Increment=5'
        for one, other in zip(coarse, fine, strict=True)
    )
    write(fields, structure("SWATH", "mod05", maps, fields), "mod05")
    run("in.hdf out.nc --to 4326 --resolution 0.002")
    result = xr.load_dataset("out.nc")
    assert_allclose(at_places(result["where"], lon, lat), 100 * lon + lat, rtol=0, atol=1e-9)
    assert_array_equal(at_places(result.zenith, lon[2::5, 2::5], lat[2::5, 2::5]), CELLS)


def test_plain_arrays_keep_their_tables_and_a_folder_takes_them(run):
    lon, lat = 10 + COLUMNS + ROWS / 9, 50 - ROWS
    os.mkdir("in")
    fields = {"Longitude": lon, "Latitude": lat, "rain": CELLS}
    write({name: ((), values, {}) for name, values in fields.items()}, name="in/a.hdf")
    tables = (file := HDF.HDF("in/a.hdf", HDF.HC.WRITE)).vstart()
    tables.storedata("GHz", [10.5, 89.0], HDF.HC.FLOAT32, "channel", "")
    tables.end()
    file.close()
    run("in out --to 4326 --resolution 0.1")
    result = xr.load_dataset("out/a.nc")
    assert_array_equal(at_places(result.rain, lon, lat), CELLS)
    assert_array_equal(result.channel_GHz, [10.5, 89])


def test_a_file_that_is_cut_short_and_a_missing_library_are_named(run, monkeypatch):
    grid()
    Path("cut.hdf").write_bytes(Path("in.hdf").read_bytes()[:-900])
    assert "damaged or cut short" in run("cut.hdf out.nc --to 4326", 1)
    monkeypatch.setitem(sys.modules, "pyhdf.SD", None)
    assert '".[hdf4]"' in run("in.hdf out.nc --to 4326", 1)

"""netCDF, HDF-EOS and Zarr by their own conventions, with nothing lost."""

import json
import os
from pathlib import Path

import netCDF4
import numpy as np
import pytest
import rasterio
import rasterio.shutil
import xarray as xr
import zarr
from numpy.testing import assert_allclose, assert_array_equal
from raster_cases import at_places, lonlat, moved, numbered, swath, utm

pytestmark = pytest.mark.filterwarnings(
    "ignore::PendingDeprecationWarning", "ignore::zarr.errors.ZarrUserWarning"
)
CELLS = np.arange(48, dtype="f4").reshape(6, 8)
ROWS, COLUMNS = np.indices(CELLS.shape) + 0.5


def field(step=1.0, x="lon", y="lat", **variables):
    axes = {
        y: (y, 50 - step * np.arange(6), {"units": "degrees_north"}),
        x: (x, 5 + step * np.arange(8), {"units": "degrees_east"}),
    }
    return xr.Dataset({"t": ((y, x), CELLS), **variables}, axes).gk.assign_crs(4326)


def assert_placed(result, source, x="lon", y="lat"):
    assert_array_equal(at_places(result, *np.meshgrid(source[x], source[y])), CELLS)


@pytest.mark.parametrize("output", ["out.nc", "out.zarr"])
def test_variables_differ_in_dimensions_and_chunks(run, output):
    upper = ("time", "level", "lat", "lon"), np.full((12, 40, 6, 8), 250, "f4")
    source = field(upper=upper, low=(("time", "lat", "lon"), np.ones((12, 6, 8))))
    source = source.assign_coords(level=np.arange(40.0))
    source.to_netcdf("in.nc", unlimited_dims=["time"], encoding={"level": {"_FillValue": None}})
    run(f"in.nc {output} --to 3857")
    result = xr.load_dataset(output)
    assert (result.upper.max(), result.low.max()) == (250, 1)
    assert result.level.encoding.get("_FillValue") is None
    assert output == "out.zarr" or result.encoding["unlimited_dims"] == {"time"}


@pytest.mark.parametrize("output", ["out.nc", "out.zarr", "in.nc"])
def test_groups_keep_their_variables_and_attributes(run, output):
    field().to_netcdf("in.nc")
    groups = {
        "quality": xr.Dataset({"t": (("lat", "lon"), CELLS + 1)}, attrs={"by": "hand"}),
        "nest": field(0.5),
        "about/sensor": xr.Dataset({"gain": ("channel", [1.5, 2.5])}),
    }
    for name, group in groups.items():
        group.to_netcdf("in.nc", group=name, mode="a")
    run(f"in.nc {output} --to 3857 --resolution 2e4 --overwrite")
    with xr.open_datatree(output) as tree:
        assert_placed(tree.to_dataset().t, field())
        assert_placed(tree["quality"].to_dataset().t - 1, field())
        assert_placed(tree["nest"].to_dataset().t, field(0.5))
        assert tree["quality"].attrs == {"by": "hand"}
        assert tree["about/sensor/gain"].values.tolist() == [1.5, 2.5]


def test_groups_give_a_geotiff_bands_and_tags(run):
    field(big=("n", np.zeros(100_001))).to_netcdf("in.nc")
    field(0.5, gain=("k", [1.5])).assign_attrs(by="hand").to_netcdf("in.nc", group="a", mode="a")
    assert "would lose big" in run("in.nc out.tif --to 3857", 1)
    run("in.nc out.tif --to 3857 --allow-loss", warns=True)
    with rasterio.open("out.tif") as file:
        assert file.descriptions == ("t", "a_t")
        assert (file.tags()["gain"], file.tags()["a_by"]) == ("[1.5]", "hand")


@pytest.mark.parametrize("home", ["/", "map"])
def test_stations_in_a_group_keep_their_places_and_crs(run, home):
    field().to_netcdf("in.nc", group=home)
    places = {"lon": ("n", [6.0, 7.0]), "lat": ("n", [47.0, 48.0])}
    stations = xr.Dataset({"rain": ("n", [1.0, 2.0])}, places).gk.assign_crs(4230)
    stations.to_netcdf("in.nc", group="stations", mode="a")
    run("in.nc out.nc --to 4326")
    result = xr.load_dataset("out.nc", group="stations" if home == "/" else None)
    assert_array_equal([result.rain, result.lon], [stations.rain, stations.lon])
    assert "ED50" in result[result.rain.grid_mapping].crs_wkt
    run("in.nc out.tif --to 4326")
    with rasterio.open("out.tif") as file:
        assert (file.crs, file.tags()["lon"]) == (4326, "[6.0, 7.0]")


def test_types_of_a_files_own(run):
    field().to_netcdf("in.nc")
    with netCDF4.Dataset("in.nc", "a") as file:
        kinds = file.createEnumType("u1", "kinds", {"sea": 0, "land": 1, "none": 255})
        file.createVariable("kind", kinds, ("lat", "lon"), fill_value=255)[:] = np.eye(
            6, 8, dtype="u1"
        )
        about = file.createGroup("about")
        about.createDimension("n", None)
        about.createVariable("text", str, "n")[0] = "words"
        pair = about.createCompoundType(np.dtype([("a", "i4"), ("b", "f8")]), "pair")
        about.createVariable("pairs", pair, "n")[0] = np.array((1, 2.5), pair.dtype)
    assert "would lose pairs" in run("in.nc out.nc --to 4326", 1)
    run("in.nc out.nc --to 4326 --allow-loss", warns=True)
    result = xr.load_dataset("out.nc").kind
    assert_array_equal(result, np.eye(6, 8))
    assert (result.flag_meanings, result.flag_values.tolist()) == ("sea land", [0, 1])
    assert xr.load_dataset("out.nc", group="about").text.item() == "words"


def test_variables_on_two_pairs_of_axes(run):
    other = field(0.5, "lon_2", "lat_2").rename(t="q")
    other = other.assign(zonal=("lat_3", [1.0, 2.0]))
    other = other.assign_coords(lat_3=("lat_3", [0.0, 1.0], {"units": "degrees_north"}))
    field().merge(other, compat="override").to_netcdf("in.nc")
    run("in.nc out.nc --to 3857 --resolution 2e4")
    assert_placed(xr.load_dataset("out.nc").t, field())
    assert_placed(xr.load_dataset("out.nc").q, other, "lon_2", "lat_2")
    assert xr.load_dataset("out.nc").zonal.values.tolist() == [1, 2]


def test_a_group_with_axes_and_no_raster_keeps_the_rest(run):
    field(0.5, gain=("k", [1.5])).drop_vars("t").to_netcdf("in.nc")
    field().rename(lon="x", lat="y").to_netcdf("in.nc", group="map", mode="a")
    run("in.nc out.nc --to 3857 --resolution 2e4")
    assert_placed(xr.load_dataset("out.nc").t, field())
    assert xr.load_dataset("out.nc").gain.item() == 1.5


def test_a_variable_along_one_axis_keeps_that_axis(run):
    field(zonal=("lat", CELLS.mean(1))).to_netcdf("in.nc")
    run("in.nc out.nc --to 3857")
    run("out.nc again.nc --to 4326")
    kept = xr.load_dataset("again.nc").zonal
    assert_array_equal([kept, kept.source_lat], [CELLS.mean(1), field().lat])


def test_a_swath_keeps_the_times_of_its_scans_and_in_place_its_groups(run):
    source = numbered(swath(20, 24))
    groups = {
        "scans": xr.Dataset({"msec": (source.dims[0], np.arange(20))}),
        "data": xr.Dataset({"chlor": source.variable}),
        "navigation": xr.Dataset({"lon": source.lon.variable, "lat": source.lat.variable}),
    }
    xr.DataTree.from_dict(groups).to_netcdf("in.nc")
    run("in.nc out.nc --to 3035 --resolution 1000")
    run("in.nc in.nc --to 3035 --resolution 1000 --overwrite")
    flat = xr.load_dataset("out.nc")
    assert_array_equal(at_places(flat.chlor, source.lon.values, source.lat.values), source)
    assert_array_equal(xr.load_dataset("in.nc", group="data").chlor, flat.chlor)
    assert_array_equal([flat.msec, xr.load_dataset("in.nc", group="scans").msec], [range(20)] * 2)


@pytest.mark.parametrize("kind", ["CLASSIC", "64BIT_OFFSET", "64BIT_DATA"])
@pytest.mark.parametrize("in_records", [0, 1, 2])
def test_a_classic_file_that_lacks_one_value_is_refused(run, kind, in_records):
    with netCDF4.Dataset("in.nc", "w", format=f"NETCDF3_{kind}") as file:
        file.setncatts({"title": "odd", "xNCProperties": "version=1"})
        file.createDimension("time", None if in_records else 3)
        for name in ("lat", "lon"):
            file.createDimension(name, 3)
            file.createVariable(name, "f8", name)[:] = [1, 2, 3]
        for name in "ab"[: in_records or 1]:
            file.createVariable(name, "i2", ("time", "lat", "lon"))[:] = np.full((3, 3, 3), 257)
    content = Path("in.nc").read_bytes().replace(b"xNCP", b"_NCP")  # as converters leave it
    end = content.rindex(b"\1\1") + 2
    Path("in.nc").write_bytes(content[:end])
    run("in.nc out.nc --from 4326 --to 3857")
    os.truncate("in.nc", end - 1)
    assert "cut short" in run("in.nc cut.nc --from 4326 --to 3857", 1)


def test_zarr_as_gdal_writes_it_and_reads_it(run):
    place = rasterio.Affine(30, 0, 5e5, 0, -30, 5.5e6)
    with rasterio.open("in.tif", "w", "GTiff", 8, 6, 1, "EPSG:32632", place, "int16", 7) as file:
        file.write(CELLS[None])
    rasterio.shutil.copy("in.tif", "in.zarr", driver="Zarr")
    assert xr.open_zarr("in.zarr")["in"].gk.crs.to_epsg() == 32632
    for output in ("out.zarr", "out.nc"):
        run(f"in.zarr {output} --to 4326 --resolution 0.0001")
        result = xr.load_dataset(output)["in"]
        found = at_places(result, *moved(*(place * (COLUMNS, ROWS)), 32632, 4326))
        assert_array_equal(found, np.where(CELLS == 7, np.nan, CELLS))
        stated = result.attrs.get("_CRS")
        assert rasterio.CRS.from_wkt(stated["wkt"]) == 4326 if "zarr" in output else stated is None
    assert zarr.open_array("out.zarr/in").fill_value == 7


@pytest.mark.parametrize("holder", ["array", "group"])
@pytest.mark.parametrize(("registration", "shear"), [("pixel", 0), ("node", 0), ("pixel", 10)])
def test_zarr_by_the_conventions_proj_and_spatial(run, holder, registration, shear):
    place = rasterio.Affine(30, shear, 5e5, 0, -30, 5.5e6)
    stated = {"proj:code": "EPSG:32632", "spatial:dimensions": ["Y", "X"]}
    stated |= {"spatial:transform": list(place)[:6], "spatial:registration": registration}
    group = zarr.create_group("in.zarr", attributes={"source": {"name": "model"}, "is": True})
    array = group.create_array("v", data=CELLS, dimension_names=["Y", "X"], fill_value=9)
    (array if holder == "array" else group).attrs.update(stated)
    run("in.zarr out.nc --to 4326 --resolution 0.00005")
    result, half = xr.load_dataset("out.nc"), 0.5 * (registration == "node")
    for inset in (-0.3, 0.3):
        places = moved(*(place * (COLUMNS - half + inset, ROWS - half + inset)), 32632, 4326)
        assert_array_equal(at_places(result.v, *places), np.where(CELLS == 9, np.nan, CELLS))
    assert not stated.keys() & {*result.attrs, *result.v.attrs}
    assert json.loads(result.attrs["source"]) == {"name": "model"}


def test_an_array_without_coordinates_is_placed_by_the_conventions():
    stated = {"proj:code": "EPSG:32632", "spatial:transform": [100, 0, 7e5, 0, -100, 5_500_600]}
    source = xr.DataArray(CELLS, dims=("y", "x"), attrs=stated | {"spatial:shape": [6, 8]})
    xr.testing.assert_equal(source.gk.reproject(4326), utm(CELLS).gk.reproject(4326))
    with pytest.raises(ValueError, match="found no x"):
        source[1:].gk.reproject(4326)


def test_zarrs_default_fill_is_no_gap_and_its_old_crs_does_not_stay(run):
    source = utm(CELLS.astype("i2")).drop_vars("spatial_ref").drop_attrs()
    source = source.assign_attrs({"proj:code": "EPSG:32632"})
    assert "proj:code" not in source.gk.reproject(4326).attrs
    source.to_dataset(name="v").to_zarr("in.zarr")
    run("in.zarr out.zarr --resolution 100")
    assert_array_equal(xr.load_dataset("out.zarr").v, CELLS)
    run("in.zarr moved.zarr --to 3857")
    assert rasterio.CRS.from_wkt(xr.load_dataset("moved.zarr").v.attrs["proj:wkt2"]) == 3857


def eos(grids):
    """Each grid is its name, its corners and the lines of its projection."""
    lines = ["GROUP=SwathStructure", "END_GROUP=SwathStructure", "GROUP=GridStructure"]
    with netCDF4.Dataset("in.he5", "w") as file:
        for k, (name, (left, top, right, bottom), projection) in enumerate(grids, 1):
            lines += f"""GROUP=GRID_{k} GridName="{name}" XDim=8 YDim=6 {projection}
                UpperLeftPointMtrs=({left},{top}) LowerRightMtrs=({right},{bottom}) GROUP=DataField
                OBJECT=DataField_1 DataFieldName="v" DimList=("YDim","XDim") END_OBJECT=DataField_1
                END_GROUP=DataField END_GROUP=GRID_{k}""".split()
            group = file.createGroup(f"HDFEOS/GRIDS/{name}/Data Fields")
            dims = [group.createDimension(f"phony_dim_{n}", n).name for n in CELLS.shape]
            group.createVariable("v", "f4", dims)[:] = CELLS
        text = file.createVariable("HDFEOS INFORMATION/StructMetadata.0", str)
        text[...] = "\n".join([*lines, "END_GROUP=GridStructure", "END"])


def gctp(name, *given, sphere=-1):
    listed = ",".join(map(str, [*given, *[0] * 13][:13]))
    return f"Projection=HE5_GCTP_{name} ProjParams=({listed}) SphereCode={sphere}"


@pytest.mark.parametrize(
    ("projection", "crs"),
    [
        (gctp("SNSOID", 6371007.181), "+proj=sinu +R=6371007.181"),
        (gctp("PS", 6378273, -0.006694, 0, 0, -45e6, 70e6), 3411),
        (gctp("LAMAZ", 6371228, 0, 0, 0, 0, -90e6), "+proj=laea +lat_0=-90 +R=6371228"),
        (gctp("ALBERS", 0, 0, 29030000, 45030000, -96e6, 23e6, sphere=8), 5070),
        (gctp("CEA", 0, 0, 0, 0, 0, 30e6, sphere=12), 6933),
        ("Projection=HE5_GCTP_UTM ZoneCode=-33 SphereCode=12", 32733),
    ],
)
def test_an_hdf_eos_grid(run, projection, crs):
    eos([("Tile", (3e5, 2e6, 3.8e5, 1.94e6), projection)])
    run("in.he5 out.nc --to 4326 --resolution 0.01")
    places = moved(3e5 + 1e4 * COLUMNS, 2e6 - 1e4 * ROWS, crs, 4326)
    result = xr.load_dataset("out.nc").v
    assert_array_equal(at_places(result, *places), CELLS)
    assert b"UpperLeftPointMtrs" not in Path("out.nc").read_bytes()


def test_hdf_eos_grids_in_packed_degrees(run):
    plain, box = "Projection=HE5_GCTP_GEO", (-10030000, 50e6, -6030000, 47e6)
    eos([("A", box, plain), ("B", (-10030000, 50e6, -8030000, 48030000), plain)])
    run("in.he5 out.nc --to 4326")
    result = xr.load_dataset("out.nc")
    assert_allclose(lonlat(result)[0][0], -10.375 + np.arange(16) / 4, rtol=0, atol=1e-9)
    coarse, fine = result.data_vars.values()
    assert_array_equal([coarse[::2, ::2], fine[:6, :8]], [CELLS, CELLS])
    eos([("A", box, f"{plain} GridOrigin=HE5_HDFE_GD_LL")])
    assert "origin at LL" in run("in.he5 other.nc --to 4326", 1)


def test_a_folder_gives_a_folder(run):
    Path("in/deep").mkdir(parents=True)
    field().to_netcdf("in/a.nc")
    field().to_zarr("in/deep/b.zarr")
    run("in/a.nc in/c.tif --to 4326")
    rasterio.shutil.copy("in/c.tif", "in/d.img", driver="HFA")
    rasterio.shutil.copy("in/c.tif", "in/all.vrt", driver="VRT")
    Path("in/README.md").write_text("mine")
    assert "5 files" in run("in out --to 3857 --resolution 2e4")
    assert sorted(os.listdir("out")) == ["README.md", "a.nc", "all.tif", "c.tif", "d.tif", "deep"]
    expected = xr.load_dataset("out/a.nc").t
    assert_placed(expected, field())
    assert_array_equal(xr.load_dataset("out/deep/b.zarr").t, expected)
    with rasterio.open("out/d.tif") as file:
        assert_array_equal(file.read(1), expected)
    assert "tiles/*.tif" in run("in one.tif --to 3857", 1)
    Path("in/e.tif").write_bytes(b"II*\0")
    assert "e.tif" in run("in again --to 3857", 1)
    assert not Path("again").exists()


def as_gdal_writes(fill, name="v", values=CELLS, dims=("Y", "X"), **attributes):
    """In Zarr 3, as GDAL 3.13 does."""
    group = zarr.open_group("in.zarr", mode="a")
    for axis, centres in ("X", 5e5 + 30 * COLUMNS[0]), ("Y", 5.5e6 - 30 * ROWS[:, 0]):
        group.create_array(axis, data=centres, dimension_names=[axis], overwrite=True)
    array = group.create_array(name, data=values, dimension_names=dims)
    array.attrs.update(attributes or {"_CRS": {"wkt": rasterio.CRS.from_epsg(32632).wkt}})
    stated = json.loads((path := Path("in.zarr", name, "zarr.json")).read_text())
    del stated["storage_transformers"]
    path.write_text(json.dumps(stated | {"fill_value": fill}))


@pytest.mark.parametrize(("dtype", "fill"), [("u1", None), ("u1", 0), ("f4", 0.0), ("i2", 7)])
def test_gdals_fill_value_in_zarr_3_is_the_nodata(run, dtype, fill):
    as_gdal_writes(fill, values=CELLS.astype(dtype))
    run("in.zarr out.nc --resolution 30")
    assert_array_equal(xr.load_dataset("out.nc").v, np.where(fill == CELLS, np.nan, CELLS))


def test_zarrs_default_fill_is_no_gap_beside_gdals_attributes(run):
    source = utm(CELLS.astype("i2")).drop_vars("spatial_ref").drop_attrs()
    source.assign_attrs(_CRS={"url": "EPSG:32632"}).to_dataset(name="v").to_zarr("in.zarr")
    run("in.zarr out.nc --resolution 100")
    assert_array_equal(xr.load_dataset("out.nc").v, CELLS)


def test_gdal_keeps_the_crs_of_several_bands_beside_the_array(run):
    values = np.dstack([CELLS, 2 * CELLS])
    as_gdal_writes("NaN", "v", values, ("Y", "X", "Band"), COLOR_INTERPRETATION=["Gray"] * 2)
    wkt = rasterio.CRS.from_epsg(32632).wkt
    Path("in.zarr/pam.aux.xml").write_text(
        f'<PAMDataset><Array name="Sliced view of /v ([::,::,0])"><SRS>{wkt}</SRS></Array>'
        "</PAMDataset>"
    )
    run("in.zarr out.tif --resolution 30")
    with rasterio.open("out.tif") as file:
        assert file.crs == 32632
        assert_array_equal(file.read(), [CELLS, 2 * CELLS])


def test_the_arrays_of_a_zarr_become_bands_in_the_order_of_their_names(run):
    for number in (3, 10, 1, 2):
        as_gdal_writes("NaN", f"Band{number}", CELLS + number)
    run("in.zarr out.tif --resolution 30")
    with rasterio.open("out.tif") as file:
        assert file.read()[:, 0, 0].tolist() == [1, 2, 3, 10]


def test_two_global_grids_go_round_the_world_once(run):
    def world(step, suffix):
        axes = {"lat": np.arange(-60, 61, step), "lon": np.arange(0, 360, step)}
        units = {"lat": "degrees_north", "lon": "degrees_east"}
        axes = {k + suffix: (k + suffix, v, {"units": units[k]}) for k, v in axes.items()}
        return xr.DataArray(1.0, xr.Coordinates(axes), tuple(axes))

    xr.Dataset({"a": world(10.0, ""), "b": world(30.0, "_2")}).to_netcdf("in.nc")
    run("in.nc out.nc --from 4326 --to 4326")
    result = xr.load_dataset("out.nc")
    assert_allclose(np.sort(result[result.a.dims[-1]] % 360), np.arange(0, 360, 10), atol=1e-9)
    assert result.b.notnull().all()


def test_the_currents_of_roms_are_turned_once(run):
    """Its rows run north-east, on the equator."""
    rows, columns = np.indices((12, 12)) * 0.01
    dims, ones = ("eta_rho", "xi_rho"), np.ones((12, 12))
    parts = {
        name: (dims, values, {"long_name": f"{name}-momentum component"})
        for name, values in {"u": ones, "v": 0 * ones}.items()
    }
    places = {"lon2d": (dims, columns - rows), "lat2d": (dims, columns + rows)}
    xr.Dataset(parts | places).to_netcdf("in.nc")
    run("in.nc out.nc --to 4326")
    result = xr.load_dataset("out.nc")
    assert_allclose([result.u.mean(), result.v.mean()], 0.5**0.5, rtol=0, atol=0.005)
    assert result.u.long_name == "eastward-momentum component"


def test_rows_that_fold_back_are_refused_and_can_be_listed():
    """As the elements of a cubed sphere, each in a row."""
    rows, columns = np.indices((10, 16))
    places = {"lon": 4 * rows + columns % 4, "lat": columns // 4 + np.array([0, 4])[rows % 2]}
    places = {name: (("element", "node"), 1.0 * each) for name, each in places.items()}
    source = xr.DataArray(1.0 * rows, places, ("element", "node")).gk.assign_crs(4326)
    with pytest.raises(ValueError, match="fold back"):
        source.gk.reproject(4326)
    listed = source.stack(cell=("element", "node"), create_index=False)
    result = listed.gk.reproject(4326, resolution=1, bounds=(-0.5, -0.5, 39.5, 7.5))
    assert_array_equal(at_places(result, source.lon.values, source.lat.values), rows)


def test_a_file_without_coordinates_is_not_asked_for_a_crs(run):
    xr.Dataset({"v": (("row", "column"), CELLS)}).to_netcdf("in.nc")
    assert "found no x and y" in run("in.nc out.nc --to 4326", status=1)


def test_a_nest_that_moves_has_each_step_in_its_place(run):
    dims, steps = ("Time", "south_north", "west_east"), np.arange(3)[:, None, None]
    lon, lat = 5 + COLUMNS + 2 * steps, 50 - ROWS + 0 * steps
    places = {
        "XLONG": (dims, lon, {"units": "degree_east"}),
        "XLAT": (dims, lat, {"units": "degree_north"}),
    }
    nest = xr.Dataset({"T2": (dims, CELLS + steps), "XTIME": ("Time", [0, 60, 120])}, places)
    nest.to_netcdf("in.nc")
    run("in.nc out.nc --to 4326")
    result = xr.load_dataset("out.nc")
    assert (result.T2.shape, [*result.XTIME]) == ((3, 6, 12), [0, 60, 120])
    for step in range(3):
        assert_array_equal(at_places(result.T2[step], lon[step], lat[step]), CELLS + step)


def test_what_places_no_cell_is_named(run):
    field().isel(lon=0, drop=True).drop_vars("spatial_ref").drop_attrs().to_netcdf("section.nc")
    assert "found no x and y" in run("section.nc out.nc --to 4326", 1)
    xr.Dataset({"t": (("time", "ncells"), CELLS)}, attrs={"uuidOfHGrid": "f"}).to_netcdf("icon.nc")
    assert "ICON's grid file" in run("icon.nc out.nc --to 4326", 1)


def test_scrips_centres_in_radians(run):
    lon, lat = (5 + COLUMNS).ravel(), (50 - ROWS).ravel()
    places = {"grid_center_lon": lon, "grid_center_lat": lat}
    places = {name: ("n", np.radians(each), {"units": "radians"}) for name, each in places.items()}
    xr.Dataset({"t": ("n", CELLS.ravel()), **places}).to_netcdf("in.nc")
    run("in.nc out.nc --to 4326 --resolution 0.2 --bounds 4.9 43.9 13.1 50.1")
    assert_array_equal(at_places(xr.load_dataset("out.nc").t, lon, lat), CELLS.ravel())


def test_small_layers_get_small_tiles(run):
    time = "time", np.arange(100), {"units": "days since 1-1-1 00:00:0.0"}
    field(t=(("time", "lat", "lon"), np.ones((100, 6, 8), "f4")), time=time).to_netcdf("in.nc")
    run("in.nc out.tif --to 4326")
    assert Path("out.tif").stat().st_size < 2e5

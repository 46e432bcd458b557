"""Class names, attribute tables and metadata domains go with a raster."""

import os
import struct
from pathlib import Path
from xml.etree import ElementTree

import numpy as np
import pytest
import rasterio
import rasterio.shutil
import tifffile
import xarray as xr

pytestmark = pytest.mark.filterwarnings("ignore::PendingDeprecationWarning")
NAMES = "<CategoryNames><Category>open water</Category><Category>forêt</Category></CategoryNames>"
TABLE = (
    '<GDALRasterAttributeTable tableType="thematic">'
    + "".join(
        f'<FieldDefn index="{k}"><Name>{name}</Name><Type>{kind}</Type><Usage>{use}</Usage>'
        "</FieldDefn>"
        for k, (name, kind, use) in enumerate([("Value", 0, 5), ("Cells", 0, 1), ("Class", 2, 2)])
    )
    + '<Row index="0"><F>1</F><F>8</F><F>forêt</F></Row></GDALRasterAttributeTable>'
)


def tif(prepare=lambda file: None, count=1, sidecar="", **options):
    place = rasterio.Affine(30, 0, 5e5, 0, -30, 5.5e6)
    with rasterio.open(
        "in.tif", "w", "GTiff", 8, 8, count, "EPSG:32632", place, "uint8", 255, **options
    ) as file:
        file.write(np.tile(np.eye(8, dtype="u1"), (count, 1, 1)))
        prepare(file)
    if sidecar:
        text = f'<PAMDataset><PAMRasterBand band="1">{sidecar}</PAMRasterBand></PAMDataset>'
        Path("in.tif.aux.xml").write_text(text, "utf-8")


def by_gdal(name, tag):
    rasterio.shutil.copy(name, "seen.vrt", driver="VRT")
    return [each.text for each in ElementTree.parse("seen.vrt").iter(tag)]


@pytest.mark.parametrize(
    "line",
    [
        "in.tif out.tif --to 4326",
        "in.tif out.tif --to 4326 --cog",
        "in.tif in.tif out.tif --to 4326",
        "in.tif in.tif --to 4326 --overwrite",
    ],
)
def test_a_geotiff_keeps_its_classes_but_not_their_counts(run, line):
    tif(sidecar=NAMES + TABLE)
    run(line)
    output = "out.tif" if "out.tif" in line else "in.tif"
    assert by_gdal(output, "Category") == ["open water", "forêt"]
    assert by_gdal(output, "F") == ["1", "forêt"]


def test_a_table_inside_another_format(run):
    tif(sidecar=TABLE)
    rasterio.shutil.copy("in.tif", "in.img", driver="HFA")
    run("in.img out.tif --to 4326")
    assert "forêt" in by_gdal("out.tif", "F")


@pytest.mark.parametrize(
    ("page", "codec", "name"),
    [
        ("UTF-8", "utf-8", "forêt"),
        ("1251", "cp1251", "лес"),
        ("OEM 866", "cp866", "лес"),
        ("88592", "iso8859-2", "łąka"),
    ],
)
def test_a_table_of_arcgis(run, page, codec, name):
    tif()
    columns = [(b"Value", b"N", 4, 0), (b"Count", b"F", 6, 1), (b"Cover", b"C", 8, 0)]
    header = struct.pack("<4sIHH20x", b"\3", 1, 32 * 4 + 1, 19)
    header += b"".join(struct.pack("11sc4xBB14x", *each) for each in columns)
    Path("in.tif.vat.dbf").write_bytes(header + b"\r    1   8.0" + name.encode(codec).ljust(8))
    Path("in.tif.vat.cpg").write_text(page)
    run("in.tif in.tif --to 4326 --overwrite")
    assert sorted(os.listdir()) == ["in.tif", "in.tif.aux.xml"]
    assert by_gdal("in.tif", "F") == ["1", name]


@pytest.mark.parametrize("output", ["out.nc", "out.zarr"])
def test_classes_become_flags_and_variables(run, output):
    tif(lambda file: file.write_colormap(1, {1: (0, 90, 0, 255)}), sidecar=NAMES + TABLE)
    run(f"in.tif {output} --to 4326")
    result = xr.load_dataset(output)
    assert result.band_data.flag_meanings == "open_water forêt"
    assert result.class_name.values.tolist() == ["open water", "forêt"]
    assert (result.table_Value.item(), result.table_Class.item()) == (1, "forêt")
    assert result.palette[1].values.tolist() == [0, 90, 0, 255]
    run(f"{output} back.tif --to 32632")
    with rasterio.open("back.tif") as file:
        assert file.tags()["table_Class"] == '["forêt"]'


def described(file):
    file.update_tags(ns="IMAGERY", SATELLITEID="S2A")
    for band, length in enumerate(("0.490", "0.56"), 1):
        file.update_tags(band, ns="IMAGERY", CENTRAL_WAVELENGTH_UM=length, FWHM_UM="0.1")


@pytest.mark.parametrize("option", ["", "--cog"])
def test_other_domains_stay_inside_a_geotiff(run, option):
    tif(described, 2)
    run(f"in.tif out.tif --to 4326 {option}")
    assert sorted(os.listdir()) == ["in.tif", "out.tif"]
    with rasterio.open("in.tif") as old, rasterio.open("out.tif") as new:
        assert all(new.tags(k, ns="IMAGERY") == old.tags(k, ns="IMAGERY") != {} for k in range(3))
    run("in.tif out.nc --to 4326")
    result = xr.load_dataset("out.nc")
    assert result.IMAGERY_CENTRAL_WAVELENGTH_UM.values.tolist() == ["0.490", "0.56"]
    assert (result.IMAGERY_SATELLITEID, result.band_data.IMAGERY_FWHM_UM) == ("S2A", 0.1)


def test_a_document_of_xml_stays_one(run):
    tif()
    document = '<Metadata domain="xml:ESRI" format="xml"><a b="c">d</a></Metadata>'
    Path("in.tif.aux.xml").write_text(f"<PAMDataset>{document}</PAMDataset>")
    run("in.tif out.tif --to 4326")
    with rasterio.open("in.tif") as old, rasterio.open("out.tif") as new:
        assert new.tags(ns="xml:ESRI") == old.tags(ns="xml:ESRI") != {}


def test_further_images_of_a_tiff_are_a_named_loss(run):
    tif()
    tif(APPEND_SUBDATASET="YES")
    assert "1 of the 2 images" in run("in.tif out.tif --to 4326", 1)
    assert "replacing" in run("in.tif in.tif --to 4326 --overwrite --allow-loss", 1)
    run("in.tif out.tif --to 4326 --allow-loss", warns=True)


@pytest.mark.parametrize(("dtype", "nodata"), [("uint64", 2**64 - 1), ("int64", 1 - 2**63)])
def test_a_nodata_that_no_float_holds(run, dtype, nodata):
    values, place = np.full((1, 8, 8), 7, dtype), rasterio.Affine(30, 0, 5e5, 0, -30, 5.5e6)
    values[0, 0] = nodata
    with rasterio.open("in.tif", "w", "GTiff", 8, 8, 1, "EPSG:32632", place, dtype) as file:
        file.write(values)
    band = f'<PAMRasterBand band="1"><NoDataValue>{nodata}</NoDataValue></PAMRasterBand>'
    Path("in.tif.aux.xml").write_text(f"<PAMDataset>{band}</PAMDataset>")
    run("in.tif out.tif --to 3035")
    assert by_gdal("out.tif", "NoDataValue") == [str(nodata)]
    with rasterio.open("out.tif") as file:
        assert set(file.read()[file.read_masks() > 0].tolist()) == {7}


def test_a_cog_keeps_its_bands_tags_beside_other_domains(run):
    tif(lambda file: (described(file), file.update_tags(2, gain=3)), 2)
    run("in.tif out.tif --to 4326 --cog")
    with rasterio.open("out.tif") as file:
        assert file.tags(2) == {"gain": "3"} and file.tags(ns="IMAGERY") == {"SATELLITEID": "S2A"}


def test_a_table_inside_a_geotiff_is_kept(run):
    """Where GDAL puts it from 3.12."""
    tif(lambda file: file.update_tags(any="tag"))
    with tifffile.TiffFile("in.tif", mode="r+b") as file:
        item = f'<Item name="DEFAULT_RASTER_ATTRIBUTE_TABLE" sample="0" role="rat">{TABLE}</Item>'
        file.pages[0].tags[42112].overwrite(f"<GDALMetadata>{item}</GDALMetadata>".encode())
    run("in.tif out.tif --to 4326")
    assert by_gdal("out.tif", "F") == ["1", "forêt"]

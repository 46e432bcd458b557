"""The rarer clauses of the grid formats, against pyproj."""

import shutil
import sqlite3
import struct
from contextlib import closing
from pathlib import PurePosixPath, PureWindowsPath

import numpy as np
import pyproj
import pytest
import tifffile
from grid_files import gtx_bytes, ntv2_bytes, patch
from versus_pyproj import assert_agree, assert_pair_agrees, assert_pipeline_agrees, scatter

import geokernels as gk
from geokernels._gridfiles.proj_data import database_path, read_only_uri

POINTS = scatter(3.5, 43.5, 12.5, 50.5, heights=True)
TOP, CHILD = patch(4, 44, 1, 7, 9, spread=0.01), patch(5, 45, 0.25, 9, 9, seed=1, spread=0.01)
GEOID = patch(4, 44, 1, 7, 9, 1, mean=48, spread=3)
KEYS = 1, 1, 0, 3, 1024, 0, 1, 2, 1025, 0, 1, 2, 2048, 0, 1, 4326
OFFSETS = {"TYPE": "HORIZONTAL_OFFSET", "DESCRIPTION": ("latitude_offset", "longitude_offset")}


def image(grid, items, *, keys=KEYS, tags=None):
    """An item with a tuple has a value for each band. `tags` replace those that place it."""
    text = ""
    for name, value in items.items():
        role = f' role="{name.lower()}"' * name.isupper()
        if isinstance(value, str):
            text += f'<Item name="{name}">{value}</Item>'
        else:
            each = (
                f'<Item name="{name}" sample="{i}"{role}>{v}</Item>' for i, v in enumerate(value)
            )
            text += "".join(each)
    north = grid.south + grid.step * (len(grid.values) - 1)
    tags = tags or {33550: (grid.step, grid.step, 0), 33922: (0, 0, 0, grid.west, north, 0)}
    extra = [(code, "d", len(numbers), numbers) for code, numbers in tags.items()]
    extra += [(34735, "H", len(keys), keys)] * bool(keys)
    extra += [(42112, "s", 0, f"<GDALMetadata>{text}</GDALMetadata>")] * bool(text)
    return grid.values[::-1], extra


@pytest.fixture
def tiff(tmp_path):
    def write(*images):
        with tifffile.TiffWriter(tmp_path / "grid.tif") as file:
            for values, extra in images:
                layout = "contig" if values.shape[2] > 1 else None
                options = {"photometric": "minisblack", "planarconfig": layout, "metadata": None}
                file.write(values.squeeze(), extratags=extra, **options)
        return tmp_path / "grid.tif"

    return write


def agrees(step, path):
    assert_pipeline_agrees(f"+proj={step} +grids={path}", POINTS, limit=1e-4)


@pytest.mark.parametrize(
    "tags",
    [
        {33550: (1, -1, 0), 33922: (0, 0, 0, 4, 44, 0)},
        {33550: (1, 1, 0), 33922: (2, 3, 0, 6, 47, 0)},
        {34264: (1, 0, 0, 4, 0, -1, 0, 50, 0, 0, 0, 0, 0, 0, 0, 1)},
        {34264: (1, 0, 0, 4, 0, 1, 0, 44, 0, 0, 0, 0, 0, 0, 0, 1)},
    ],
    ids=["northward", "inner tie point", "matrix", "northward matrix"],
)
@pytest.mark.parametrize(
    "keys", [KEYS, (*KEYS[:11], 1, *KEYS[12:]), ()], ids=["nodes", "cells", ""]
)
def test_placement(tiff, tags, keys):
    agrees("vgridshift", tiff(image(GEOID, {}, keys=keys, tags=tags)))


@pytest.mark.parametrize("brief", [OFFSETS, {"TYPE": "HORIZONTAL_OFFSET"}, {}])
def test_a_subgrid_inherits_what_it_omits(tiff, brief):
    full = {
        "TYPE": "HORIZONTAL_OFFSET",
        "DESCRIPTION": ("longitude_offset", "latitude_offset"),
        "UNITTYPE": ("degree", "degree"),
        "positive_value": ("west",),
    }
    top, child = (each._replace(values=each.values / 3600) for each in (TOP, CHILD))
    agrees("hgridshift", tiff(image(top, full), image(child, brief, keys=())))


def test_an_image_of_accuracies_is_no_subgrid(tiff):
    errors = {"DESCRIPTION": ("latitude_offset_accuracy", "longitude_offset_accuracy")}
    small = TOP._replace(values=TOP.values / 100)
    agrees("hgridshift", tiff(image(TOP, OFFSETS), image(small, errors), image(CHILD, {})))


def test_a_nameless_subgrid_belongs_to_the_first_grid_that_holds_it(tiff):
    overlapping = patch(3, 43, 1, 6, 6, seed=2, spread=0.01)
    agrees("hgridshift", tiff(*(image(each, OFFSETS) for each in (TOP, overlapping, CHILD))))


@pytest.mark.parametrize(
    ("items", "cause"),
    [
        ({"positive_value": ("east", "left")}, "positive_value"),
        ({"UNITTYPE": ("furlong",) * 2}, "furlong"),
        ({"constant_offset": (1, 1)}, "constant_offset"),
        ({"DESCRIPTION": ("latitude_offset", "other")}, "only latitude_offset"),
        ({"DESCRIPTION": ("easting_offset", "northing_offset")}, "no horizontal"),
        ({"interpolation_method": "bicubic"}, "bicubic"),
    ],
)
def test_metadata_that_cannot_be_honoured(tiff, items, cause):
    with pytest.raises(gk.GeokernelsError, match=cause):
        gk.Transformer.from_pipeline(f"+proj=gridshift +grids={tiff(image(TOP, OFFSETS | items))}")


def test_a_biquadratic_inverse_is_one_step_in_subgrids_too(tiff):
    top, child = patch(4, 44, 1, 7, 9, spread=2), patch(5, 45, 0.25, 9, 9, spread=2)
    path = tiff(image(top, OFFSETS | {"interpolation_method": "biquadratic"}), image(child, {}))
    agrees("gridshift", path)
    lon = 9.5 + np.linspace(-10, 10, 4001) / 3600  # across the jump at a half cell
    shift = gk.Transformer.from_pipeline(f"+proj=gridshift +grids={path}")
    assert np.isfinite(shift.inverse(lon, 48.2)).all()


@pytest.mark.parametrize("method", ["bilinear", "biquadratic"])
@pytest.mark.parametrize("apart", [False, True], ids=["one image", "two images"])
def test_where_a_height_offset_is_read(tiff, method, apart):
    grid, how = patch(4, 44, 1, 7, 9, 3, spread=1), {"interpolation_method": method}
    height = "ellipsoidal_height_offset"
    if apart:
        plane, up = (grid._replace(values=part) for part in np.split(grid.values, [2], axis=2))
        vertical = {"TYPE": "ELLIPSOIDAL_HEIGHT_OFFSET", "DESCRIPTION": (height,)}
        path = tiff(image(plane, OFFSETS | how), image(up, vertical | how))
    else:
        items = {"TYPE": "GEOGRAPHIC_3D_OFFSET", "DESCRIPTION": (*OFFSETS["DESCRIPTION"], height)}
        path = tiff(image(grid, items | how))
    inner = scatter(4.1, 44.1, 11.9, 49.9, heights=True)
    assert_pipeline_agrees(f"+proj=gridshift +grids={path}", inner, limit=1e-4)


@pytest.mark.parametrize("names", [("", "", "", ""), ("A", "NONE", "A", "A"), ("A", "A", "B", "A")])
def test_ntv2_with_blank_or_repeated_names(tmp_path, names):
    grids = (
        TOP._replace(name=names[0], parent=names[1]),
        CHILD._replace(name=names[2], parent=names[3]),
    )
    (tmp_path / "a.gsb").write_bytes(ntv2_bytes(grids) + b"\x1a")
    # PROJ crashes on some of these, so it reads a copy with proper names.
    (tmp_path / "b.gsb").write_bytes(ntv2_bytes([TOP, CHILD._replace(name="SUB", parent="TOP")]))
    ours = gk.Transformer.from_pipeline(f"+proj=hgridshift +grids={tmp_path / 'a.gsb'}")
    peer = pyproj.Transformer.from_pipeline(f"+proj=hgridshift +grids={tmp_path / 'b.gsb'}")
    assert_agree(ours, peer, POINTS, limit=1e-4)


@pytest.mark.parametrize("extra", [1, 4, GEOID.values.nbytes])
def test_gtx_with_bytes_after_its_values(tmp_path, extra):
    (tmp_path / "a.gtx").write_bytes(gtx_bytes(GEOID) + bytes(extra))
    agrees("vgridshift", tmp_path / "a.gtx")


def test_gtx_of_doubles(tmp_path):
    path = tmp_path / "a.gtx"
    path.write_bytes(struct.pack(">4d2i4d", 50, 9, 1, 1, 2, 2, 40, 42, 44, 46))
    geoid = gk.Transformer.from_pipeline(f"+proj=vgridshift +grids={path} +multiplier=1")
    assert geoid.forward(9.5, 50.5, 0.0)[2] == pytest.approx(43, rel=0, abs=1e-9)


@pytest.mark.parametrize("folder", ["My Grids", "a +b"])
def test_grids_of_a_crs_in_a_folder_with_spaces(tmp_path, folder):
    (place := tmp_path / folder).mkdir()
    (place / "a.gsb").write_bytes(ntv2_bytes([TOP]))
    (place / "a.gtx").write_bytes(gtx_bytes(GEOID))
    crs = f'+proj=longlat +ellps=bessel +nadgrids="{place / "a.gsb"}" +type=crs'
    assert_pair_agrees(crs, 4326, POINTS, limit=1e-4)
    crs = f'+proj=longlat +datum=WGS84 +geoidgrids="{place / "a.gtx"}" +type=crs'
    assert_pair_agrees(crs, 4979, POINTS, limit=1e-4)


def test_the_database_on_any_kind_of_path(tmp_path):
    share = PureWindowsPath(r"\\server\my share\proj.db")
    assert read_only_uri(share) == "file:////server/my%20share/proj.db?mode=ro"
    assert read_only_uri(PureWindowsPath(r"C:\proj.db")) == "file:///C:/proj.db?mode=ro"
    # POSIX reads two leading slashes as one, so the first folder can play the server.
    copy = shutil.copy(database_path(), tmp_path / "a #1%.db")
    simulated = PurePosixPath(f"/{copy}") if copy.as_posix().startswith("/") else copy
    with closing(sqlite3.connect(read_only_uri(simulated), uri=True)) as connection:
        assert connection.execute("SELECT count(*) FROM grid_alternatives").fetchone()[0] > 0

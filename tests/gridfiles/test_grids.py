"""Grid shifts and geoids against pyproj, on grids written here and on real ones where present."""

import pickle
import re
import struct
from pathlib import Path

import numpy as np
import pytest
import tifffile
from grid_files import gtx_bytes, ntv2_bytes, patch, write_geotiff
from hypothesis import given, settings
from hypothesis import strategies as st
from machine_code import assert_vectorised
from versus_pyproj import assert_pair_agrees, assert_pipeline_agrees, on_data_path, scatter

import geokernels as gk
from geokernels._engine.kernel import Kernel
from geokernels._planning.assemble import assemble, in_degrees

LIMIT = 1e-4
SYSTEM_GRIDS = Path("/usr/share/proj")
NESTED = [
    patch(4, 44, 1, 7, 9, spread=0.01),
    patch(5, 45, 0.25, 9, 9, seed=1, spread=0.01, name="CHILD", parent="TOP"),
    patch(6, 46, 0.125, 5, 5, seed=2, spread=0.01, name="GRAND", parent="CHILD"),
    patch(9, 47, 0.5, 5, 3, seed=3, spread=0.01, name="SIBLING", parent="TOP"),
    patch(11, 44, 1, 3, 4, seed=4, spread=0.01, name="BESIDE"),
]
GEOID = patch(4, 44, 1, 7, 9, 1, mean=48, spread=3)
AROUND = scatter(3.5, 43.5, 14.5, 50.5, 20_000, heights=True)
OFFSETS = [{"DESCRIPTION": "longitude_offset"}, {"DESCRIPTION": "latitude_offset"}]
UNDULATION = [{"DESCRIPTION": "geoid_undulation", "UNITTYPE": "metre"}]


def written(path, content):
    path.write_bytes(content)
    return path


def agrees(step, path, points=AROUND, options=""):
    assert_pipeline_agrees(f"+proj={step} +grids={path} {options}", points, limit=LIMIT)


@pytest.mark.parametrize("order", "<>")
def test_ntv2_with_subgrids(tmp_path, order):
    agrees("hgridshift", written(tmp_path / "nested.gsb", ntv2_bytes(NESTED, order)))


def test_a_rate_in_arcseconds_is_applied_as_by_proj(tmp_path):
    bands = [each | {"UNITTYPE": "arc-seconds per year"} for each in OFFSETS]
    agrees("hgridshift", write_geotiff(tmp_path / "rate.tif", NESTED, "HORIZONTAL_OFFSET", bands))


def test_the_inverse_undoes_the_shift_and_outside_is_nan(tmp_path):
    path = written(tmp_path / "one grid é.gsb", ntv2_bytes([patch(4, 44, 0.5, 9, 9, spread=2)]))
    shift = gk.Transformer.from_pipeline(f'+proj=hgridshift +grids="{path}"')
    points = scatter(4.1, 44.1, 7.9, 47.9, heights=True)
    np.testing.assert_allclose(shift.inverse(*shift.forward(*points)), points, rtol=0, atol=1e-11)
    lon, _, _ = shift.forward([4, 8, 3.999, 6, 364], [44, 48, 45, 48.001, 45], 0)
    assert np.isnan(lon).tolist() == [False, False, True, True, False]


def test_a_grid_across_the_antimeridian(tmp_path):
    patches = [patch(177, -20, 1, 5, 8), patch(179, -19, 0.5, 3, 7, name="SUB", parent="TOP")]
    points = scatter(176, -21, 185, -15, heights=True)
    points[0] = (points[0] + 180) % 360 - 180
    for count in (1, 2):
        agrees(
            "hgridshift", written(tmp_path / f"{count}.gsb", ntv2_bytes(patches[:count])), points
        )


def test_lists_of_grids_with_optional_and_null_ones(tmp_path):
    first = written(tmp_path / "a.gsb", ntv2_bytes([patch(5, 45, 1, 3, 3)]))
    second = written(tmp_path / "b.gsb", ntv2_bytes([patch(6, 46, 1, 3, 3, seed=1)]))
    points = np.array([[5.5, 6.5, 7.5, 10], [45.5, 46.5, 47.5, 40], [0, 0, 0, 0]])
    agrees("hgridshift", f"@absent.gsb,{first},{second},null", points)
    agrees("hgridshift", "@null", points)


def test_a_crs_that_names_its_grid(tmp_path):
    written(tmp_path / "local.gsb", ntv2_bytes(NESTED[:1]))
    crs = "+proj=longlat +ellps=bessel +nadgrids=local.gsb"
    with pytest.raises(gk.UnsupportedError, match="local.gsb"):
        gk.Transformer(crs, 4326)
    with on_data_path(tmp_path):
        assert_pair_agrees(crs, 4326, AROUND, limit=LIMIT)
        stored, expected = (
            pickle.dumps(gk.Transformer(crs, 4326)),
            gk.transform(5, 45, 0, source=crs, target=4326),
        )
    (tmp_path / "local.gsb").unlink()
    assert pickle.loads(stored).forward(5, 45, 0) == expected


def test_gtx_with_gaps(tmp_path):
    values = GEOID.values.copy()
    values[2:4, 2:5] = -88.8888
    agrees("vgridshift", written(tmp_path / "land.gtx", gtx_bytes(GEOID._replace(values=values))))


def test_gtx_round_the_world(tmp_path):
    path = written(tmp_path / "world.gtx", gtx_bytes(patch(0, -90, 30, 7, 12, 1, spread=30)))
    agrees("vgridshift", path, scatter(-180, -90, 180, 90, heights=True), "+multiplier=1")


@pytest.mark.parametrize("named", [True, False])
def test_geotiff_with_subgrids(tmp_path, named):
    patches = [each if named else each._replace(name="", parent="NONE") for each in NESTED]
    agrees("hgridshift", write_geotiff(tmp_path / "h.tif", patches, "HORIZONTAL_OFFSET", OFFSETS))


def test_geotiff_in_degrees_westward_with_cells_for_nodes(tmp_path):
    bands = [{**band, "UNITTYPE": "degree"} for band in OFFSETS]
    bands[0]["positive_value"] = "west"
    patches = [patch(4, 44, 1, 7, 9, mean=1e-3, spread=1e-4)]
    path = tmp_path / "h.tif"
    agrees(
        "hgridshift",
        write_geotiff(path, patches, "HORIZONTAL_OFFSET", bands, nodes_are_points=False),
    )


def test_geotiff_geoid_of_scaled_integers(tmp_path):
    values = (GEOID.values * 100).astype(np.int16)
    values[2:4, 2:5] = -32768
    bands, kind = (
        [{**UNDULATION[0], "SCALE": 0.01, "OFFSET": -3}],
        "VERTICAL_OFFSET_GEOGRAPHIC_TO_VERTICAL",
    )
    patches = [GEOID._replace(values=values)]
    agrees("vgridshift", write_geotiff(tmp_path / "v.tif", patches, kind, bands, nodata=-32768))


def test_biquadratic_offsets_in_three_dimensions(tmp_path):
    bands = [*OFFSETS, {"DESCRIPTION": "ellipsoidal_height_offset"}]
    patches = [patch(4, 44, 1, 7, 9, 3, mean=0.02, spread=0.005)]
    kind, method = "GEOGRAPHIC_3D_OFFSET", {"interpolation_method": "biquadratic"}
    path = write_geotiff(tmp_path / "3d.tif", patches, kind, bands, **method)
    agrees("gridshift", path)
    agrees("gridshift", path, options="+no_z_transform +interpolation=bilinear")


def test_geocentric_translations_from_a_grid(tmp_path):
    bands = [{"DESCRIPTION": f"{axis}_translation"} for axis in "xyz"]
    patches = [patch(4, 44, 1, 7, 9, 3, mean=-160, spread=1)]
    path = write_geotiff(tmp_path / "xyz.tif", patches, "GEOCENTRIC_TRANSLATION", bands)
    shift = f"+step +proj=xyzgridshift +grids={path} +grid_ref=output_crs"
    text = f"+proj=pipeline +ellps=GRS80 +step +proj=cart {shift} +step +inv +proj=cart"
    assert_pipeline_agrees(text, AROUND, limit=LIMIT)


@pytest.mark.filterwarnings("ignore::geokernels.AccuracyWarning")
@pytest.mark.parametrize(
    ("name", "source", "target", "bounds"),
    [
        ("ntf_r93.gsb", 4275, 4171, (-4, 42.5, 8, 51)),
        ("BETA2007.gsb", 4314, 4258, (5, 46, 16, 56)),
        ("CHENYX06a.gsb", 4149, 4150, (5.5, 45.4, 11, 48.1)),
        ("nzgd2kgrid0005.gsb", 4272, 4167, (165, -49, 179, -33)),
        ("egm96_15.gtx", 4979, "EPSG:4326+5773", (-180, -90, 180, 90)),
    ],
)
def test_real_grids(name, source, target, bounds):
    if not (SYSTEM_GRIDS / name).exists():
        pytest.skip("needs Debian's proj-data")
    points = scatter(*bounds, heights=True)
    with on_data_path(SYSTEM_GRIDS):
        agrees("vgridshift" if name.endswith("gtx") else "hgridshift", name, points)
        assert_pair_agrees(source, target, points, limit=LIMIT)


def test_vectorised(tmp_path):
    path = written(tmp_path / "nested.gsb", ntv2_bytes(NESTED))
    pipeline = in_degrees(assemble(f"+inv +proj=hgridshift +grids={path}"))
    assert_vectorised(Kernel(pipeline.transform, 3, inputs=3))


@pytest.fixture(scope="module")
def samples(tmp_path_factory):
    """For each format, its step and the bytes of a good file."""
    path = tmp_path_factory.mktemp("samples") / "good.tif"
    tiff = write_geotiff(path, NESTED[:2], "HORIZONTAL_OFFSET", OFFSETS).read_bytes()
    return {
        "gsb": ("hgridshift", ntv2_bytes(NESTED[:2])),
        "gtx": ("vgridshift", gtx_bytes(GEOID)),
        "tif": ("hgridshift", tiff),
    }


def refused(step, path):
    with pytest.raises(gk.InputError, match=re.escape(path.name)):
        gk.Transformer.from_pipeline(f"+proj={step} +grids={path}")


@pytest.mark.parametrize("suffix", ["gsb", "gtx", "tif"])
def test_truncated_files(tmp_path, samples, suffix):
    step, content = samples[suffix]
    for size in np.linspace(0, len(content) - 17, 25, dtype=int):
        refused(step, written(tmp_path / f"{size}.{suffix}", content[:size]))


@pytest.mark.parametrize(
    ("suffix", "place", "lie"),
    [
        ("gsb", 40, struct.pack("<i", 2**31 - 1)),  # subgrids
        ("gsb", 40, struct.pack("<i", 1)),
        ("gsb", 56, b"FURLONGS"),
        ("gsb", 200, b"CHILD   "),  # the top grid's parent
        ("gsb", 312, struct.pack("<d", 0)),  # the step
        ("gsb", 312, struct.pack("<d", np.nan)),
        ("gsb", 344, struct.pack("<i", 2**31 - 1)),  # nodes
        ("gsb", 352, struct.pack("<f", 1e30)),  # a shift
        ("gtx", 0, struct.pack(">d", 1e6)),
        ("gtx", 16, struct.pack(">d", -1)),
        ("gtx", 32, struct.pack(">2i", 2**31 - 1, 2**31 - 1)),
        ("gtx", 32, struct.pack(">2i", -7, -9)),
        ("tif", 18, struct.pack("<I", 2**30)),  # the width
    ],
    ids=lambda value: value.hex() if isinstance(value, bytes) else None,
)
def test_lying_files(tmp_path, samples, suffix, place, lie):
    step, content = samples[suffix]
    content = content[:place] + lie + content[place + len(lie) :]
    refused(step, written(tmp_path / f"lying.{suffix}", content))


def test_absent_files_and_those_of_the_wrong_kind(tmp_path, samples):
    refused("hgridshift", tmp_path / "absent.gsb")
    refused("hgridshift", written(tmp_path / "geoid.gtx", samples["gtx"][1]))
    refused("vgridshift", written(tmp_path / "shift.tif", samples["tif"][1]))
    refused("vgridshift", written(tmp_path / "page.tif", b"<html>Not found</html>"))


def test_a_damaged_grid_behind_a_crs_is_named_and_out_is_kept(tmp_path, samples):
    path = written(tmp_path / "BETA2007.gsb", samples["gsb"][1][:900])
    with pytest.raises(gk.InputError, match=path.name):
        gk.Transformer(f"+proj=longlat +ellps=bessel +nadgrids={path}", 4326)
    lon, lat = np.linspace(-30, 10, 5000), np.full(5000, 50.0)
    with on_data_path(tmp_path), pytest.raises(gk.InputError, match=path.name):
        gk.transform(lon, lat, source=4314, target=25832, out=(lon, lat))
    assert (lat == 50).all()


@pytest.mark.parametrize("suffix", ["gsb", "gtx", "tif"])
@settings(max_examples=80)
@given(
    edits=st.lists(
        st.tuples(st.integers(0, 800), st.binary(min_size=1, max_size=8)), min_size=1, max_size=4
    )
)
def test_mutated_files_are_read_or_refused_by_name(tmp_path_factory, samples, suffix, edits):
    step, content = samples[suffix][0], bytearray(samples[suffix][1])
    for place, junk in edits:
        place %= len(content)
        content[place : place + len(junk)] = junk
    path = written(tmp_path_factory.mktemp("mutant") / f"mutant.{suffix}", content)
    try:
        shift = gk.Transformer.from_pipeline(f"+proj={step} +grids={path}")
    except gk.InputError as error:
        assert path.name in str(error)
    else:
        moved = np.array(shift.forward(*AROUND[:, :100])) - AROUND[:, :100]
        assert not (np.abs(moved[1:]) > [[10], [1000]]).any()


def test_dozens_of_subgrids(tmp_path):
    corners = [(4.25 + 0.25 * i, 44.125 + 0.125 * (7 * i % 43)) for i in range(30)]
    small = [
        patch(*corner, 0.0625, 3, 4, seed=i, spread=0.01, name=f"S{i}", parent="TOP")
        for i, corner in enumerate(corners)
    ]
    agrees("hgridshift", written(tmp_path / "many.gsb", ntv2_bytes([NESTED[0], *small])))


@pytest.mark.parametrize("fault", ["loop", "lost image", "lost tag", "metadata"])
def test_a_tiff_whose_subgrid_or_units_would_be_lost(tmp_path, samples, fault):
    content = bytearray(samples["tif"][1])
    with tifffile.TiffFile(written(tmp_path / "whole.tif", content)) as file:
        first, last = file.pages
        link, metadata = file.pages.next_page_offset, first.tags["GDAL_METADATA"]
        place, number = {
            "loop": (link, last.offset),
            "lost image": (link, len(content) + 2),
            "lost tag": (metadata.offset + 8, len(content) + 2),
            "metadata": (metadata.valueoffset, 0x3C3C3C3C),
        }[fault]
    struct.pack_into("<I", content, place, number)
    refused("hgridshift", written(tmp_path / "damaged.tif", content))

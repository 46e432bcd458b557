"""LAS and LAZ files, written and read back by laspy."""

import struct
import sys
from pathlib import Path

import laspy
import numpy as np
import pyproj
import pytest
from laspy.vlrs.vlrlist import VLRList

from geokernels import CRSError
from geokernels._files.clouds import geokeys

US_FOOT = 1200 / 3937
RANDOM = np.random.default_rng(0)
POINTS = RANDOM.uniform((500_000, 5e6, 0), (501_000, 5.001e6, 90), (300, 3)).round(2)


def key_records(keys):
    rows, doubles = [(1, 1, 0, len(keys))], []
    for key, value in sorted(keys.items()):
        rows.append(
            (key, 34736, 1, len(doubles)) if isinstance(value, float) else (key, 0, 1, value)
        )
        doubles += [value] * isinstance(value, float)
    parts = {34735: np.array(rows, "<u2").tobytes(), 34736: np.array(doubles, "<f8").tobytes()}
    return [laspy.VLR("LASF_Projection", number, "", data) for number, data in parts.items()]


def wkt_record(crs, user="LASF_Projection"):
    return laspy.VLR(user, 2112, "", pyproj.CRS(crs).to_wkt("WKT1_GDAL").encode() + b"\0")


def cloud(records, points=POINTS, version="1.2", point_format=3, scale=0.01):
    header = laspy.LasHeader(version=version, point_format=point_format)
    header.scales, header.offsets = (
        np.full(3, scale),
        POINTS[0].round() if points is POINTS else np.zeros(3),
    )
    if point_format >= 6:
        header.global_encoding.wkt = True
    header.add_extra_dim(laspy.ExtraBytesParams("width", "f4"))
    header.vlrs.extend(records)
    las = laspy.LasData(header)
    las.x, las.y, las.z = np.transpose(points)
    las.width, las.return_number = np.arange(len(points)), np.arange(len(points)) % 3 + 1
    return las


@pytest.fixture
def move(run):
    def transform(las, *options, names=("in.las", "out.las"), **ends):
        if las is not None:
            las.write(names[0])
        done = run(*names, "--overwrite", *options, **{"source": None, "target": 32611} | ends)
        done.las = laspy.read(names[1]) if done.status == 0 else None
        return done

    return transform


def assert_moved(found, las, source, target, atol=0.005001):
    expected = pyproj.Transformer.from_crs(source, target, always_xy=True).transform(las.x, las.y)
    np.testing.assert_allclose(found.xyz[:, :2].T, expected, rtol=0, atol=atol)
    np.testing.assert_allclose(
        [found.header.mins, found.header.maxs],
        [found.xyz.min(0), found.xyz.max(0)],
        rtol=0,
        atol=1e-9,
    )


@pytest.mark.parametrize("names", [("in.las", "out.laz"), ("in.laz", "out.las")])
@pytest.mark.parametrize(
    ("version", "point_format"), [("1.2", 0), ("1.3", 3), ("1.4", 1), ("1.4", 8), ("1.5", 6)]
)
def test_only_the_coordinates_change(move, version, point_format, names):
    label = [wkt_record(32610)] if point_format >= 6 else key_records({1024: 1, 3072: 32610})
    las = cloud([*label, laspy.VLR("mine", 1, "notes", b"kept")], POINTS, version, point_format)
    done = move(las, names=names, target=4326)
    assert "warning" not in done.err and done.las.header.parse_crs().to_epsg() == 4326
    assert_moved(done.las, las, 32610, 4326, atol=0.005 / 111_000)
    for name in set(las.point_format.dimension_names) - {"X", "Y"}:
        np.testing.assert_array_equal(done.las[name], las[name])
    assert done.las.vlrs.get_by_id("mine")[0].record_data == b"kept"
    assert done.las.header.version == version


def test_the_unit_keys(move):
    las = cloud(
        key_records({1024: 1, 3072: 26910, 3076: 9003, 4096: 5703, 4099: 9003}), POINTS / US_FOOT
    )
    done = move(las, target="EPSG:26910+5703")
    np.testing.assert_allclose(done.las.xyz, las.xyz * US_FOOT, rtol=0, atol=0.000501)
    done = move(las, target=26910)
    assert "warning" not in done.err and np.array_equal(done.las.z, las.z)
    again = move(None, names=("out.las", "again.las"), target="EPSG:26910+5703")
    np.testing.assert_allclose(again.las.xyz, las.xyz * US_FOOT, rtol=0, atol=0.0011)


def test_heights_without_a_datum_are_refused_until_it_is_stated(move):
    las = cloud(key_records({1024: 1, 3072: 32610, 4099: 9002}))
    assert "give --from a CRS with heights" in move(las, target="32610+6360").err
    done = move(las, "--z-units", "ft", source="32610+5703", target="32610+6360")
    np.testing.assert_allclose(done.las.z, np.array(las.z) * 0.3048 / US_FOOT, rtol=0, atol=0.005)
    assert "--z-kind ellipsoidal" in move(las, target=4979).err
    done = move(las, "--z-kind", "ellipsoidal", target=4979)
    np.testing.assert_allclose(done.las.z, np.array(las.z) * 0.3048, rtol=0, atol=0.005)


def test_the_unit_of_z_outlasts_keys_that_fail_for_x_and_y(move):
    las = cloud(key_records({1024: 1, 3076: 65535, 4099: 9002}))
    done = move(las, "--z-kind", "ellipsoidal", source=32610, target=4979)
    np.testing.assert_allclose(done.las.z, np.array(las.z) * 0.3048, rtol=0, atol=0.005)


def test_a_datums_former_name_is_no_disagreement(move):
    old = pyproj.CRS(2154).to_wkt().replace(" v1", "").replace("298.257222101", "298.2572221")
    wkt = laspy.VLR("LASF_Projection", 2112, "", old.encode())
    done = move(cloud([wkt, *key_records({1024: 1, 3072: 2154})]), target=4171)
    assert done.status == 0 and "by its WKT" not in done.err


def test_geocentric_and_back(move):
    las = cloud(key_records({1024: 1, 3072: 32610}))
    move(las, "--z-kind", "ellipsoidal", target=4978)
    back = move(None, names=("out.las", "back.las"), target=32610)
    np.testing.assert_allclose(back.las.xyz, las.xyz, rtol=0, atol=0.0101)


@pytest.mark.parametrize(
    ("keys", "same"),
    [
        ({2048: 4269, 3074: 16010}, 26910),
        ({2050: 6326, 3075: 1, 3080: -123.0, 3082: 5e5, 3092: 0.9996}, 32610),
        (
            {
                2048: 4269,
                3075: 8,
                3076: 9002,
                3078: 43.0,
                3079: 45.5,
                3084: -120.5,
                3085: 41.75,
                3086: 1312335.958,
            },
            2992,
        ),
        ({2048: 4269, 3075: 11, 3078: 29.5, 3079: 45.5, 3080: -96.0, 3081: 23.0}, 5070),
        ({2048: 4326, 3075: 15, 3081: 70.0, 3095: -45.0}, 3413),
        (
            {
                2057: 6378137.0,
                2059: 298.257222101,
                3075: 10,
                3088: 10.0,
                3089: 52.0,
                3082: 4321e3,
                3083: 3210e3,
            },
            3035,
        ),
    ],
)
def test_user_defined_keys(keys, same):
    found = geokeys.crs_of({1024: 1, 3072: 32767} | keys)
    west, south, east, north = pyproj.CRS(same).area_of_use.bounds
    place = west + 1, (south + north) / 2
    np.testing.assert_allclose(
        pyproj.Proj(found)(*place), pyproj.Proj(same)(*place), rtol=0, atol=1e-3
    )


OBLIQUE = {2048: 4326, 3075: 9815, 3088: 9.0, 3089: 44.0}
OMERC = "+proj=omerc +lonc=9 +lat_0=44 +alpha=27 +gamma=27 +datum=WGS84"


@pytest.mark.parametrize(
    ("keys", "same"),
    [
        (OBLIQUE | {3094: 27.0}, OMERC),
        (OBLIQUE | {3094: 30.0, 3096: 30.0, 2060: 9105}, OMERC),
        ({2048: 4326, 3075: 7, 3093: 0.9}, "+proj=merc +k_0=0.9 +datum=WGS84"),
        ({2052: 9002, 2057: 2.09e7, 2059: 300.0, 3075: 7}, "+proj=merc +a=6370320 +rf=300"),
        (
            {2050: 6230, 2062: [-80.0, -90.0, -100.0], 3075: 7},
            "+proj=merc +ellps=intl +towgs84=-80,-90,-100",
        ),
    ],
)
def test_user_defined_keys_that_gdal_alone_would_misread(keys, same):
    found = geokeys.crs_of({1024: 1, 3072: 32767} | keys)
    places = [pyproj.Transformer.from_crs(4326, crs).transform(45, 10) for crs in (found, same)]
    np.testing.assert_allclose(*places, rtol=0, atol=1e-3)


@pytest.mark.parametrize("keys", [{}, {2048: 24999}, {2048: 32632}, {2050: 26999}, {2056: 27999}])
def test_an_unknown_datum_is_not_taken_for_wgs_84(keys):
    with pytest.raises(CRSError):
        geokeys.crs_of({1024: 1, 3074: 16032} | keys)


def test_epsg_codes_need_no_gdal(monkeypatch):
    monkeypatch.setitem(sys.modules, "rasterio", None)
    keys = {1024: 1, 3072: 26910, 3076: 9001, 4096: 5703}
    assert geokeys.crs_of(keys).equals("EPSG:26910+5703")
    assert geokeys.crs_of({1024: 2, 2048: 4326, 2054: 9102}).equals(4326)


@pytest.mark.parametrize("keys", [None, {1024: 1, 2048: 4269}, {1024: 1, 2048: 4269, 3075: 99}])
def test_a_missing_or_unreadable_crs_needs_from(move, keys):
    las = cloud(key_records(keys) if keys else [])
    assert "pass --from" in move(las).err
    assert_moved(move(las, source=32610).las, las, 32610, 32611)


def test_wkt_in_an_extended_record_and_stale_copies(move):
    las = cloud([wkt_record(32610, "liblas"), wkt_record(32610, "vendor")], POINTS, "1.4", 6)
    las.evlrs = VLRList([wkt_record(32610), laspy.VLR("mine", 1, "", bytes(2 << 20))])
    done = move(las, names=("in.laz", "out.laz"))
    assert_moved(done.las, las, 32610, 32611)
    assert "'vendor' is dropped" in done.err and b"zone 10N" not in Path("out.laz").read_bytes()
    assert [len(record.record_data) for record in done.las.evlrs] == [2 << 20]


@pytest.mark.parametrize(("point_format", "counts"), [(3, 32610), (6, 32612)])
def test_wkt_that_disagrees_with_the_keys(move, point_format, counts):
    las = cloud(
        [*key_records({1024: 1, 3072: 32610}), wkt_record(32612)], POINTS, "1.4", point_format
    )
    done = move(las)
    assert done.status == 1 and "zone 10N" in done.err and "zone 12N" in done.err
    assert_moved(move(las, source=counts).las, las, counts, 32611)


def test_a_crs_without_a_code_is_written_as_wkt(move):
    target = "+proj=laea +lat_0=45 +lon_0=-123 +datum=WGS84"
    done = move(cloud(key_records({1024: 1, 3072: 32610})), target=target)
    assert "written as WKT" in done.err and done.las.header.parse_crs().equals(target)


def test_copcs_index_is_dropped(move):
    cloud([laspy.VLR("copx", 1, "", bytes(160)), wkt_record(32610)], POINTS, "1.4", 6).write(
        "in.laz"
    )
    Path("in.laz").write_bytes(Path("in.laz").read_bytes().replace(b"copx", b"copc"))
    done = move(None, names=("in.laz", "out.laz"))
    assert "COPC's index is dropped" in done.err and not done.las.vlrs.get_by_id("copc")


@pytest.mark.parametrize(("user", "lost"), [("copc", "COPC's index"), ("LAStools", "LAStools'")])
def test_records_of_positions_are_not_lost_in_place(run, user, lost):
    cloud([laspy.VLR(user[:-1] + "x", 10, "", bytes(160)), wkt_record(32610)]).write("in.las")
    old = Path("in.las").read_bytes().replace(f"{user[:-1]}x".encode(), user.encode())
    Path("in.las").write_bytes(old)
    done = run("in.las", "in.las", "--overwrite", "--allow-loss", source=None, target=4326)
    assert f"would lose {lost}" in done.err and Path("in.las").read_bytes() == old


@pytest.mark.parametrize("suffix", ["las", "laz"])
def test_no_points(move, suffix):
    done = move(
        cloud([wkt_record(32610)], POINTS[:0], "1.4", 6), names=(f"in.{suffix}", f"out.{suffix}")
    )
    assert "transformed 0 points" in done.err and len(done.las) == 0


def test_points_without_a_result_are_left_out_only_if_that_is_allowed(move):
    las = cloud(
        key_records({1024: 2, 2048: 4326}), [(9, 50, 1), (99, 1, 2), (10, 51, 3)], scale=1e-5
    )
    done = move(las, target=32632)
    assert "would lose 1 of 3 points" in done.err and not Path("out.las").exists()
    done = move(None, "--allow-loss", names=("in.las", "in.las"), target=32632)
    assert done.status == 1 and len(laspy.read("in.las")) == 3
    done = move(las, "--allow-loss", target=32632)
    assert "1 of 3 points has no result, and is left out: point 2" in done.err
    assert done.las.width.tolist() == [0, 2]
    assert done.las.header.number_of_points_by_return[:3].tolist() == [1, 0, 1]
    assert move(las, "--strict", target=32632).status == 1


@pytest.mark.parametrize(("last", "is_coarser"), [(30, False), (170, True)])
def test_later_points_may_lie_far_from_the_first(move, monkeypatch, last, is_coarser):
    monkeypatch.setattr("geokernels._files.clouds.las._BATCH", 1)
    las = cloud(key_records({1024: 2, 2048: 4326}), [(0, 0, 1), (last, 0, 2)], scale=8e-8)
    assert move(las, target=3857).status == is_coarser
    done = move(las, "--allow-loss", target=3857)
    assert ("at the scales 0.01, 0.001" in done.err) == is_coarser
    assert_moved(done.las, las, 4326, 3857, atol=0.005 if is_coarser else 0.0005)


def test_the_directions_of_waveforms_turn(move):
    las = cloud([wkt_record(32610)], POINTS, "1.4", 9)
    las.y_t = np.full(len(POINTS), 1e-4)
    done, forward = move(las), pyproj.Transformer.from_crs(32610, 32611).transform
    expected = np.subtract(forward(las.x, np.array(las.y) + 1), forward(las.x, las.y)) * 1e-4
    np.testing.assert_allclose([done.las.x_t, done.las.y_t], expected, rtol=0, atol=1e-10)


@pytest.mark.parametrize("suffix", ["las", "laz"])
@pytest.mark.parametrize("kept", [100, 400, -900])
def test_a_file_that_is_cut_short(move, suffix, kept):
    cloud([wkt_record(32610)], POINTS, "1.4", 6).write(path := Path(f"in.{suffix}"))
    path.write_bytes(path.read_bytes()[:kept])
    assert "cut short" in move(None, names=(path.name, "out.las")).err


def test_wrong_bounds_in_the_header_do_not_matter(move):
    (las := cloud([wkt_record(32610)], POINTS, "1.4", 6)).write("in.las")
    with open("in.las", "r+b") as file:
        file.seek(179)
        file.write(struct.pack("<6d", *[np.nan] * 6))
    assert_moved(move(None).las, las, 32610, 32611)


@pytest.mark.parametrize("arguments", [("no.laz", "out.laz"), ("no.gpkg", "-", "--layer", "roads")])
def test_a_missing_file_is_called_missing(run, arguments):
    assert f"{arguments[0]}: No such file" in run(*arguments).err


def keys_of(las):
    return {key.id: key.value_offset for key in las.vlrs.get("GeoKeyDirectoryVlr")[0].geo_keys}


@pytest.mark.parametrize(
    "target",
    [
        "+proj=utm +zone=32 +ellps=intl",
        "+proj=tmerc +lon_0=9 +x_0=3500000 +ellps=bessel",
        "+proj=longlat +ellps=intl",
    ],
)
def test_a_crs_without_a_datum_gets_no_code_that_has_one(move, target):
    done = move(cloud(key_records({1024: 1, 3072: 32632})), "--allow-ballpark", target=target)
    assert done.las.header.parse_crs().datum.name.startswith("Unknown")


def test_a_proj_string_that_names_its_datum_gets_its_code(move):
    done = move(cloud([wkt_record(32610)]), target="+proj=utm +zone=11 +datum=WGS84")
    assert keys_of(done.las)[3072] == 32611


@pytest.mark.parametrize(("unit", "metres"), [(9001, 1), (9002, 0.3048)])
@pytest.mark.parametrize("code", [4979, 5030])
def test_ellipsoidal_heights_in_the_keys_are_believed(move, code, unit, metres):
    las = cloud(key_records({1024: 1, 3072: 32610, 4096: code, 4099: unit}))
    forward = pyproj.Transformer.from_crs(pyproj.CRS(32610).to_3d(), 4978).transform
    expected = forward(las.x, las.y, np.array(las.z) * metres)
    np.testing.assert_allclose(move(las, target=4978).las.xyz.T, expected, rtol=0, atol=0.0051)


@pytest.mark.parametrize(("target", "unit"), [(26911, 9001), (2285, 9003)])
def test_ellipsoidal_heights_stay_as_they_are_on_their_datum(move, target, unit):
    las = cloud(key_records({1024: 1, 3072: 26910, 4096: 5019, 4099: unit}))
    done = move(las, target=target)
    np.testing.assert_array_equal(done.las.z, las.z)
    assert done.las.header.parse_crs().to_epsg() == target


def test_ellipsoidal_heights_are_stated_in_the_new_keys(move):
    done = move(cloud(key_records({1024: 1, 3072: 32610, 4096: 5030})))
    assert keys_of(done.las).items() >= {3072: 32611, 4096: 4979, 4099: 9001}.items()


def test_geocentric_heights_are_not_labelled_as_feet(move):
    move(las := cloud(key_records({1024: 1, 3072: 26910})), "--z-kind", "ellipsoidal", target=4978)
    done = move(None, names=("out.las", "back.las"), target=2285)
    np.testing.assert_allclose(done.las.z, las.z, rtol=0, atol=0.02)
    assert keys_of(done.las)[4099] == 9001


def test_heights_above_another_ellipsoid_have_no_datum():
    assert len(geokeys.crs_of({1024: 1, 3072: 31467, 4096: 5030}).axis_info) == 2


def test_a_map_in_an_esri_citation_is_not_taken_for_degrees():
    citation = f"ESRI PE String = {pyproj.CRS('ESRI:54009').to_wkt('WKT1_ESRI')}"
    assert geokeys.crs_of({1024: 32767, 2048: 4326, 3073: citation}).equals("ESRI:54009")


def test_the_times_of_version_1_5_stay(move):
    las = cloud([wkt_record(32610)], POINTS, "1.5", 6)
    las.gps_time, las.header.gps_time_offset = np.arange(len(POINTS)) + 5.0, 1400
    header = move(las).las.header
    assert (header.min_gps_time, header.max_gps_time, header.gps_time_offset) == (5, 304, 1400)


def test_a_record_that_only_mentions_a_crs_is_kept(move):
    history = b'{"operator": "me", "srs": "PROJCS[...]"}'
    done = move(cloud([wkt_record(32610), laspy.VLR("log", 1, "", history)]))
    assert done.las.vlrs.get_by_id("log")[0].record_data == history


def test_no_plain_file_is_named_copc(move):
    done = move(cloud([wkt_record(32610)]), names=("in.las", "out.COPC.laz"))
    assert "name a plain LAZ file, as out.laz" in done.err


@pytest.mark.parametrize("output", ["out.las", "in.las", "in.laz"])
def test_the_file_of_waveforms_comes_along(move, output):
    las = cloud([wkt_record(32610)], POINTS, "1.4", 9)
    las.header.global_encoding.waveform_data_packets_external = True
    Path("in.wdp").write_bytes(b"waves")
    assert "warning" not in move(las, names=("in.las", output)).err
    assert Path(output).with_suffix(".wdp").read_bytes() == b"waves"


def test_a_prj_states_the_new_crs_and_an_index_goes(move):
    Path("in.prj").write_text(pyproj.CRS(32610).to_wkt("WKT1_ESRI"))
    Path("in.lax").write_text("old")
    assert (
        "belongs with in.las too"
        in move(cloud([wkt_record(32610)]), names=("in.las", "in.laz")).err
    )
    assert move(None, names=("in.las", "in.las")).status == 0
    assert pyproj.CRS(Path("in.prj").read_text()).equals(32611) and not Path("in.lax").exists()


@pytest.mark.parametrize("suffix", ["las", "laz"])
@pytest.mark.parametrize("damage", ["no count", "zeros", "too many"])
def test_a_file_that_was_never_finished_is_refused(move, suffix, damage):
    cloud([wkt_record(32610)]).write(path := Path(f"in.{suffix}"))
    data = bytearray(path.read_bytes())
    if damage == "zeros":
        data[-900:] = bytes(900)
    else:
        data[107:111] = struct.pack("<I", 0 if damage == "no count" else 400)
    path.write_bytes(data)
    assert "damaged or cut short" in move(None, names=(path.name, "out.las")).err


def test_keys_that_put_a_map_on_the_datum_of_the_wkt_agree_with_it(move):
    keys = key_records({1024: 1, 2048: 6318, 3072: 26910})
    las = cloud([*keys, wkt_record(6339)], POINTS, "1.4", 6)
    assert_moved(move(las, target=6340).las, las, 6339, 6340)


@pytest.mark.parametrize("lacking", [1, 2000])
@pytest.mark.parametrize("output", ["out.las", "out.laz"])
def test_a_full_disk_leaves_the_older_cloud(move, output, lacking):
    resource = pytest.importorskip("resource")
    move(cloud([wkt_record(32610)], np.tile(POINTS, (9, 1))), names=("in.las", output))
    before, limits = Path(output).read_bytes(), resource.getrlimit(resource.RLIMIT_FSIZE)
    resource.setrlimit(resource.RLIMIT_FSIZE, (len(before) - lacking, limits[1]))
    try:
        done = move(None, names=("in.las", output))
    finally:
        resource.setrlimit(resource.RLIMIT_FSIZE, limits)
    assert done.status == 1 and Path(output).read_bytes() == before

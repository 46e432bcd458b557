"""A shift, a geoid or an epoch is applied, or refused. An unexpected warning is an error."""

import http.server
import os
import pickle
import subprocess
import sys
import threading
from dataclasses import replace

import numba
import numpy as np
import pyproj
import pytest
import shapely
import xarray as xr
from grid_files import gtx_bytes, ntv2_bytes, patch
from pyproj.crs import BoundCRS, CoordinateOperation
from versus_pyproj import on_data_path

import geokernels as gk
from geokernels import compat
from geokernels._cli import main

KRASSOVSKY = "+proj=longlat +ellps=krass +towgs84=15.8,-154.4,-82.3"
GEOID = "+proj=longlat +datum=WGS84 +geoidgrids=@absent.gtx"
NAMELESS_HEIGHTS = (
    f'COMPD_CS["site",{pyproj.CRS(4326).to_wkt("WKT1_GDAL")},'
    'VERT_CS["unknown",VERT_DATUM["unknown",2005],UNIT["metre",1]]]'
)


def by_pyproj(source, target, *point):
    return pyproj.Transformer.from_crs(source, target, always_xy=True).transform(*point)


def test_a_real_shift_comes_before_a_bare_change_of_meridian():
    to_austria = gk.Transformer(4314, 31281)
    expected = by_pyproj(4326, 31281, *by_pyproj(4314, 4326, 10.5, 47.5))
    np.testing.assert_allclose(to_austria.forward(10.5, 47.5), expected, rtol=0, atol=0.01)
    with pytest.warns(gk.AccuracyWarning, match="the nearest"):
        to_austria.forward(10.5, 54.0)
    with pytest.raises(gk.CRSError, match="accurate to 1 m"):
        gk.Transformer(4314, 31281, accuracy=1)


@pytest.mark.parametrize("pair", [(4326, 32632), (4326, 4326), (4805, 4312), (4807, 4275)])
def test_a_conversion_is_exact(pair):
    assert gk.Transformer(*pair, accuracy=1).operations[0].accuracy == 0


def test_an_operation_stored_with_another_accuracy_can_be_pinned():
    last = gk.Transformer(4314, 31281).operations[-1]
    stored = replace(last, name="From DHDN to MGI (Ferro)", accuracy=0.0)
    assert gk.Transformer(4314, 31281, operation=stored).operations[0] == last


def apart(one, other):
    return pyproj.Geod(ellps="WGS84").inv(*one[:2], *other[:2])[2]


def raster(west, south, side, crs=4326):
    steps = side * (np.arange(20) + 0.5)
    axes = {"y": south + steps[::-1], "x": west + steps}
    return xr.DataArray(np.arange(400.0).reshape(20, 20), axes).gk.assign_crs(crs)


def test_outside_its_area_the_nearest_shift_goes_on_without_a_step():
    made, lon = gk.Transformer(4326, 4277), np.linspace(1.0, 3.0, 200_000)
    expected = pyproj.Transformer.from_pipeline("EPSG:1314").transform(
        0 * lon + 51, lon, direction="INVERSE"
    )
    for transformer in (made, pickle.loads(pickle.dumps(made))):
        transformer.forward([0, -3, np.nan], [52, 57, 20])
        with pytest.warns(gk.AccuracyWarning, match="the nearest.*1314.*operation=") as caught:
            found = transformer.forward(lon, 51, threads=3)
        assert [each.filename for each in caught] == [__file__]
        np.testing.assert_allclose(found, expected[::-1], rtol=0, atol=1e-9)
        assert all(each.accuracy for each in transformer.operations)
    assert gk.Transformer(4326, 4277, operation=1314).forward(3.0, 51) == tuple(
        np.array(found)[:, -1]
    )


@pytest.mark.parametrize(("point", "code"), [((-158.0, 53.5), 1176), ((-100.0, 13.0), 1187)])
def test_the_nearest_of_many_shifts(point, code):
    """South of Alaska, and south of Mexico."""
    with pytest.warns(gk.AccuracyWarning, match="the nearest"):
        found = gk.transform(*point, source=4267, target=4326)
    expected = pyproj.Transformer.from_pipeline(f"EPSG:{code}").transform(*point[::-1])
    assert apart(found, expected[::-1]) < 1e-3


@pytest.mark.parametrize(
    ("old", "near", "far", "code"),
    [
        (4149, (11.5, 47.0), (20.0, 47.0), 1766),  # the only shift
        (4301, (121.5, 30.0), (115.0, 21.0), 15484),
        (4314, (16.0, 53.0), (25.0, 53.0), 15869),  # not the first
    ],
)
def test_where_proj_has_no_ballpark_only_points_far_outside_are_warned_of(old, near, far, code):
    made, pinned = gk.Transformer(old, 4326), gk.Transformer(old, 4326, operation=code)
    for transformer in (made, pickle.loads(pickle.dumps(made))):
        assert apart(transformer.forward(*near), by_pyproj(old, 4326, *near)) < 1e-4
        with pytest.warns(gk.AccuracyWarning, match=f"the nearest.*{code}"):
            assert transformer.forward(*far) == pinned.forward(*far)


def test_a_box_warns_once_and_only_of_its_own_points():
    gk.Transformer(4326, 4277).bounds(-3, 51, 0, 54)
    gk.Transformer(27700, 4326).bounds(3e5, 2e5, 5e5, 4e5)
    with pytest.warns(gk.AccuracyWarning, match="the nearest") as caught:
        gk.Transformer(4326, 2056).bounds(-10, 30, 30, 60)
    assert [each.filename for each in caught] == [__file__]


def test_a_little_outside_is_measured_in_the_units_of_the_points():
    to_wgs84 = gk.Transformer(2056, 4326)
    to_wgs84.forward(2_950_000.0, 1_200_000.0)
    with pytest.warns(gk.AccuracyWarning, match="the nearest"):
        to_wgs84.forward(3_200_000.0, 1_200_000.0)


@pytest.mark.parametrize("target", [4258, 4171, 7844])
def test_without_a_datum_shift_no_point_is_outside(target):
    found = gk.transform(80.0, 5.0, source=4326, target=target)
    assert apart(found, (80.0, 5.0)) < 1e-3


@pytest.mark.parametrize(
    "modern", [9000, 4490, "+proj=longlat +ellps=GRS80", "+proj=longlat +R=6.37e6"]
)
@pytest.mark.parametrize(("old", "point"), [(4314, (10.0, 50.0)), (KRASSOVSKY, (116.0, 40.0))])
def test_a_modern_frame_reaches_an_old_datum_as_wgs84_does(modern, old, point):
    assert (
        apart(gk.transform(*point, source=modern, target=old), by_pyproj(4326, old, *point)) < 1e-3
    )
    assert (
        apart(gk.transform(*point, source=old, target=modern), by_pyproj(old, 4326, *point)) < 1e-3
    )


def test_geocentric_points_of_the_itrf_reach_an_old_datum_with_their_heights():
    point, old = (4045456.0, 713323.0, 4862866.0), pyproj.CRS(31467).to_3d()
    found = gk.transform(*point, source=7789, target=old)
    np.testing.assert_allclose(found, by_pyproj(4978, old, *point), rtol=0, atol=1e-3)


@pytest.mark.parametrize("target", [22275, "EPSG:22275+5773"])
def test_a_map_beyond_every_shift_of_its_datum_gets_the_nearest(target):
    """Cape / Lo15 is for Walvis Bay."""
    with pytest.warns(gk.AccuracyWarning, match="the nearest.*Cape to WGS 84"):
        found = gk.transform(14.5, -23.0, source=4326, target=target)
    on_cape = gk.transform(14.5, -23.0, source=4326, target=4222, operation=1128)
    expected = by_pyproj(4222, 22275, *on_cape)
    np.testing.assert_allclose(found, expected, rtol=0, atol=9)  # the accuracy of that shift


def test_a_modern_ellipsoid_is_no_proof_of_a_modern_frame():
    found = gk.transform(23.0, 38.0, source=4121, target=4490)
    assert apart(found, by_pyproj(4121, 4326, 23.0, 38.0)) < 1e-3


def test_the_accuracy_counts_what_is_taken_for_wgs84():
    assert [each.accuracy for each in gk.Transformer(4326, 4490).operations] == [2]
    assert gk.Transformer(9000, 4314).operations[0].accuracy == 3 + 2
    with pytest.raises(gk.CRSError, match="accurate to 1 m"):
        gk.Transformer(4326, 4490, accuracy=1)


@pytest.mark.parametrize(
    ("source", "target", "cause"),
    [
        (3821, 4326, r"Taiwan Datum 1967.*\+towgs84"),
        (3821, "+proj=longlat +R=6371000", "Taiwan"),
        (4610, 4490, "Xian 1980"),
        (4326, 9299, "HS2.*needs the grid"),
        ("+proj=longlat +ellps=intl", 4326, r"only an ellipsoid.*\+datum"),
        ("+proj=longlat +ellps=GRS80", 4121, "WGS 84 or for the other"),
        ("+proj=longlat +ellps=krass", KRASSOVSKY, "only an ellipsoid"),
        (KRASSOVSKY, "+proj=longlat +ellps=intl", "only an ellipsoid"),
        ("+proj=longlat +ellps=intl +nadgrids=@absent.gsb", 4326, "absent.gsb"),
    ],
)
def test_a_shift_that_is_not_at_hand_is_refused_unless_ballpark_is_allowed(source, target, cause):
    with pytest.raises(gk.CRSError, match=cause) as refusal:
        gk.Transformer(source, target)
    assert refusal.value.options == {"allow_ballpark": True}
    made = gk.Transformer(source, target, allow_ballpark=True)
    assert made.operations[0].accuracy is None
    for transformer in (made, pickle.loads(pickle.dumps(made))):
        with pytest.warns(gk.AccuracyWarning, match="ballpark|absent.gsb"):
            assert apart(transformer.forward(121.0, 24.0), (121.0, 24.0)) < 1e-3


@pytest.mark.parametrize("cure", ["+towgs84=-87,-98,-121", "+datum=ire65"])
def test_the_cures_of_a_datum_without_a_name(cure):
    source = f"+proj=longlat +ellps={'intl' if 'towgs84' in cure else 'mod_airy'} {cure}"
    found = gk.transform(-8.0, 53.0, source=source, target=4326)
    assert apart(found, by_pyproj(source, 4326, -8.0, 53.0)) < 1e-3 < 10 < apart(found, (-8, 53))


def test_a_projections_code_does_not_choose_a_ballpark_shift_but_its_entry_does():
    (entry,) = gk.Transformer(4326, 3828, allow_ballpark=True).operations
    with pytest.raises(gk.CRSError, match="no datum shift"):
        gk.Transformer(4326, 3828, operation=3820)
    found = gk.transform(121.0, 24.0, source=4326, target=3828, operation=entry)
    np.testing.assert_allclose(found, by_pyproj(4326, 3828, 121.0, 24.0), rtol=0, atol=1e-6)


def test_jobs_that_need_no_datum_are_not_refused_for_one():
    assert gk.distortion(3828, 121.0, 24.0).areal_scale == pytest.approx(0.9999**2, abs=1e-9)
    paris = "+proj=longlat +ellps=krass +pm=paris +towgs84=15.8,-154.4,-82.3"
    assert raster(0, 40, 0.1, paris).gk.assign_lonlat().lon.min() == pytest.approx(
        2.38723, abs=1e-5
    )


def test_compat_leaves_out_what_pyproj_leaves_out():
    lon, lat = np.linspace(1, 3, 5000), np.full(5000, 51.0)
    for target in (27700, 4610):
        pair = (
            each.Transformer.from_crs(4326, target, always_xy=True) for each in (compat, pyproj)
        )
        np.testing.assert_allclose(*(each.transform(lon, lat) for each in pair), rtol=0, atol=1e-4)


def test_a_raster_takes_the_shift_of_the_part_that_has_one():
    channel = raster(
        pyproj.crs.CoordinateOperation.from_epsg(1314).area_of_use.east - 0.005, 51.2, 1e-3
    )
    x, y = by_pyproj(4326, 27700, float(channel.x[0]), 51.2)
    for given in ({}, {"bounds": (x, y, x + 1500, y + 1500), "resolution": 20}):
        xr.testing.assert_identical(
            channel.gk.reproject(27700, **given),
            channel.gk.reproject(27700, operation=1314, **given),
        )
    with pytest.warns(gk.AccuracyWarning, match="the nearest"):
        raster(2.5, 51, 1e-4).gk.reproject(27700)


def test_a_raster_is_refused_only_for_an_error_beyond_its_cell():
    with pytest.raises(gk.CRSError, match="no datum shift.*allow_ballpark"):
        raster(121, 24, 1e-3).gk.reproject(3828)
    with pytest.warns(gk.AccuracyWarning, match="no datum shift"):
        raster(121, 24, 1e-3).gk.reproject(3828, allow_ballpark=True)
    assert raster(111, 14, 1.0).gk.reproject(3828).notnull().any()
    assert raster(121, 24, 0.02).gk.reproject(3828, resolution=2e4).notnull().any()
    with pytest.raises(gk.CRSError, match="changes with time") as refusal:
        raster(135, -25, 1e-6, 9000).gk.reproject(7853)
    assert refusal.value.options == {"allow_ballpark": True}
    assert raster(135, -25, 1e-3, 9000).gk.reproject(7853).notnull().any()


@pytest.mark.parametrize(
    ("pair", "text"),
    [
        ("3821 4326", "refused: no datum shift"),
        ("4979 EPSG:4326+3855", "refused with z: no correction"),
        ("9000 7844", "refused: no epoch"),
        ("9000 4314", "ITRF2014 taken for WGS 84"),
        ("4326 27700", "gets the nearest"),
    ],
)
def test_the_operations_command_shows_the_verdict(pair, text, capsys):
    assert main(["operations", *pair.split()]) == 0
    assert text in capsys.readouterr().out


def test_the_command_refuses_and_names_its_flag(tmp_path, capsys):
    (path := tmp_path / "in.csv").write_text("lon,lat\n121,24\n")
    command = ["transform", str(path), str(out := tmp_path / "out.csv"), "--from=3821", "--to=4326"]
    assert main(command) == 1
    assert "--allow-ballpark" in capsys.readouterr().err
    assert not out.exists()
    assert main([*command, "--allow-ballpark"]) == 0


@pytest.mark.parametrize(
    ("source", "target"),
    [
        (KRASSOVSKY, "+proj=longlat +datum=WGS84"),
        (4326, KRASSOVSKY),
        (KRASSOVSKY, KRASSOVSKY.replace("15.8", "20")),
        (KRASSOVSKY, f"{KRASSOVSKY} +pm=paris"),
        (KRASSOVSKY, pyproj.CRS(KRASSOVSKY).source_crs),
        ("+proj=longlat +ellps=GRS80 +towgs84=0,0,0", "+proj=longlat +ellps=WGS84"),
        ("+proj=longlat +R=6378137 +nadgrids=@null", "+proj=longlat +ellps=WGS84"),
        ("+proj=longlat +ellps=intl", 4230),
        (4326, 4490),
        (4269, 4258),
        (4326, "+proj=longlat +R=6371229"),
        (4326, "+proj=longlat +a=6378169 +b=6356583.8"),
        (4326, 10345),  # Hughes 1980
        (4326, 10346),  # NSIDC's sphere
        ("+proj=longlat +R=3396190", "+proj=longlat +a=3396190 +b=3376200"),
        (GEOID, 4326),
    ],
)
def test_no_warning_where_nothing_is_left_out(source, target):
    found = gk.transform(116.0, 40.0, source=source, target=target)
    np.testing.assert_allclose(found, by_pyproj(source, target, 116.0, 40.0), rtol=0, atol=1e-9)


def test_a_shift_that_proj_drops_on_the_way_to_a_compound_crs_is_applied():
    found = gk.transform(116.0, 40.0, source=KRASSOVSKY, target="EPSG:4326+5773")
    np.testing.assert_allclose(found, by_pyproj(KRASSOVSKY, 4326, 116.0, 40.0), rtol=0, atol=1e-9)


def test_a_bound_operation_that_proj_passes_over():
    bound = BoundCRS(pyproj.CRS(23031), pyproj.CRS(32631), CoordinateOperation.from_epsg(1133))
    point = 570000.0, 7230000.0
    with pytest.warns(gk.AccuracyWarning, match=r"ED50 to WGS 84 \(1\).*operation="):
        gk.transform(*point, source=bound, target=32631)
    found = gk.transform(*point, source=bound, target=32631, operation=1133)
    expected = by_pyproj("+proj=utm +zone=31 +ellps=intl +towgs84=-87,-98,-121", 32631, *point)
    np.testing.assert_allclose(found, expected, rtol=0, atol=1e-3)


@pytest.mark.parametrize(
    ("source", "target", "cause"),
    [
        ("EPSG:4258+5799", 4937, "no correction from D"),
        (NAMELESS_HEIGHTS, 4979, "from a datum without a name to ellipsoidal"),
        (GEOID, 4979, "absent.gtx"),
        (4979, "EPSG:4326+3855", "egm08_25.*operations EPSG:4979 EPSG:4326.3855 --fetch"),
        (pyproj.CRS(4120).to_3d(), pyproj.CRS(4121).to_3d(), "shifts positions only"),
    ],
    ids=["ensemble", "nameless", "optional geoid", "missing geoid", "2-D shift"],
)
def test_a_height_is_not_relabelled_unless_ballpark_is_allowed(source, target, cause):
    made = gk.Transformer(source, target)
    assert made.operations[0].accuracy != 0
    for transformer in (made, pickle.loads(pickle.dumps(made))):
        transformer.forward(23.0, 38.0)
        for call in (transformer.forward, transformer.inverse):
            with pytest.raises(gk.CRSError, match=f"{cause}.*allow_ballpark"):
                call(23.0, 38.0, 10.0)
    with pytest.raises(gk.CRSError, match=cause):
        made.jitted(z=True)
    with pytest.raises(gk.CRSError, match=cause):
        gk.geometry.transform(shapely.Point(23, 38, 10), source=source, target=target)
    with pytest.warns(gk.AccuracyWarning, match=cause):
        assert gk.Transformer(source, target, allow_ballpark=True).forward(23, 38, 10)[2] == 10


def test_a_target_without_heights_keeps_z():
    assert gk.transform(23.0, 38.0, 10.0, source="EPSG:4258+5799", target=4258)[2] == 10


def test_pinning_a_shift_does_not_waive_the_geoid():
    entry = gk.Transformer("EPSG:4277+5701", 4979).operations[0]
    assert "Ballpark geographic" not in entry.name
    with pytest.raises(gk.CRSError, match="no correction from Ordnance Datum Newlyn"):
        gk.transform(-1.0, 52.0, 10.0, source="EPSG:4277+5701", target=4979, operation=entry)


@pytest.mark.slow
def test_a_geoid_cures_the_refusal_for_the_points_that_it_holds(tmp_path):
    (tmp_path / "egm96_15.gtx").write_bytes(gtx_bytes(patch(8, 49, 1, 4, 4, 1, mean=47, spread=0)))
    with on_data_path(tmp_path):
        transformer = gk.Transformer(4979, "EPSG:4326+5773")
        for _ in range(50):  # single points soon go a shorter way
            assert transformer.forward(9.0, 50.0, 100.0)[2] == pytest.approx(53)
            with pytest.raises(gk.CRSError, match="no correction"):
                transformer.forward(20.0, 50.0, 100.0)
        assert np.isnan(transformer.forward([9, np.nan], 50, 100)[2]).tolist() == [False, True]
        points = np.array([[9.0, 20.0], [50, 50], [100, 100]])
        with pytest.raises(gk.CRSError, match="no correction"):
            transformer.forward(*points, out=tuple(points))
        assert points[2].tolist() == [100, 100]
        move = transformer.jitted(z=True)
        height = numba.njit(lambda lon: move(lon, 50.0, 100.0)[2])
        np.testing.assert_allclose([height(9.0), height(20.0)], [53, np.nan], rtol=0, atol=1e-9)


@pytest.mark.filterwarnings("ignore:points were transformed:geokernels.AccuracyWarning")
def test_an_operation_with_a_vertical_part_cures_a_grid_that_has_none(tmp_path):
    (tmp_path / "BETA2007.gsb").write_bytes(ntv2_bytes([patch(8, 49, 0.5, 7, 9, mean=-4)]))
    source, point = pyproj.CRS(4314).to_3d(), (10.0, 50.0, 100.0)
    with on_data_path(tmp_path):
        with pytest.raises(gk.CRSError, match="positions only.*2-D systems.*operation="):
            gk.transform(*point, source=source, target=4937)
        assert gk.transform(*point, source=4314, target=4258)[2] == 100
        z = gk.transform(*point, source=source, target=4937, operation=1776)[2]
    assert z == pytest.approx(by_pyproj(source, 4979, *point)[2], abs=1e-3)


@pytest.mark.parametrize("allow_ballpark", [False, True])
def test_a_source_must_say_what_z_is(allow_ballpark):
    point, target = (-100.0, 40.0, 100.0), "EPSG:4269+6360"
    with pytest.raises(gk.CRSError, match="NAD83 does not say what z is"):
        gk.transform(*point, source=4269, target=target, allow_ballpark=allow_ballpark)
    back = gk.Transformer(target, 4269, allow_ballpark=allow_ballpark)
    assert back.forward(*point) == point
    with pytest.raises(gk.CRSError, match="NAD83 does not say what z is"):
        back.inverse(*point)
    z = gk.transform(*point, source="EPSG:4269+5703", target=target)[2]
    assert z == pytest.approx(100 * 3937 / 1200, rel=1e-12)


@pytest.mark.slow
@pytest.mark.filterwarnings("ignore::geokernels.AccuracyWarning")
@pytest.mark.parametrize(
    ("source", "target", "factor"),
    [
        ("EPSG:2991+6360", "EPSG:32610+3855", 1200 / 3937),
        ("EPSG:32610+3855", "EPSG:2991+6360", 3937 / 1200),
        ("EPSG:2991+6358", "EPSG:32610+3855", -1200 / 3937),
        ("EPSG:32610+5715", "EPSG:2991+8228", -1 / 0.3048),
        ("EPSG:2991+5702", "EPSG:32610+5715", -1200 / 3937),
        ("EPSG:2991+6360", 4979, 1200 / 3937),
    ],
)
def test_units_and_depths_are_converted_without_a_geoid(source, target, factor):
    place = by_pyproj(4326, pyproj.CRS(source).sub_crs_list[0], -123.0, 44.0)
    for operation in gk.Transformer(source, target).operations:
        pinned = gk.Transformer(source, target, operation=operation, allow_ballpark=True)
        assert pinned.forward(*place, 425.0)[2] == pytest.approx(425 * factor, abs=1e-3)


def test_an_operation_that_drifts_needs_an_epoch():
    made = gk.Transformer(9000, 7844, allow_ballpark=True)
    for transformer in (made, pickle.loads(pickle.dumps(made))):
        with pytest.raises(gk.InputError, match="1.4 m in 20 years") as refusal:
            transformer.forward(135.0, -25.0)
        assert refusal.value.options == {"epoch": None}
        found = transformer.forward(135.0, -25.0, epoch=2026.0)
        assert apart(found, by_pyproj(9000, 7844, 135.0, -25.0, 0.0, 2026.0)) < 1e-4
    with pytest.raises(gk.InputError, match="epoch= to forward"):
        made.jitted()
    assert made.bounds(130, -30, 140, -20) == pytest.approx((130, -30, 140, -20), abs=1e-7)
    assert made.vectors(135.0, -25.0, 1.0, 0.0) == pytest.approx((1, 0), abs=1e-6)
    with pytest.raises(gk.InputError, match="no epoch"):
        gk.geometry.transform(shapely.Point(135, -25), source=9000, target=7844)


@pytest.mark.usefixtures("without_eck2")
def test_an_epoch_is_needed_also_when_pyproj_computes():
    plain = pyproj.CRS("+proj=eck2 +lon_0=135 +ellps=GRS80").coordinate_operation
    target = pyproj.CRS(pyproj.crs.ProjectedCRS(plain, geodetic_crs=pyproj.CRS(7844)).to_wkt())
    made = gk.Transformer(9000, target, fallback=True)
    bare = gk.Transformer.from_pipeline(made.operations[0].pipeline, fallback=True)
    expected = by_pyproj(9000, target, 135.0, -25.0, 0.0, 2026.0)[:2]
    for transformer in (made, bare, pickle.loads(pickle.dumps(made))):
        assert transformer.operations[0].fallback
        with pytest.raises(gk.InputError, match="1.4 m in 20 years"):
            transformer.forward(135.0, -25.0)
        with pytest.raises(gk.InputError, match="decimal year"):
            transformer.forward(135.0, -25.0, epoch=20240701)
        found = transformer.forward(135.0, -25.0, epoch=2026.0)
        np.testing.assert_allclose(found, expected, rtol=0, atol=1e-6)


@pytest.mark.parametrize("pair", [(9990, 9000), (4326, 9000)])
def test_a_drift_within_the_accuracy_needs_no_epoch(pair):
    found = gk.transform(-100.0, 40.0, source=pair[0], target=pair[1])
    assert apart(found, by_pyproj(*pair, -100.0, 40.0)) < 1e-4


@pytest.mark.parametrize("epoch", [20240701, 1.7e9, 60492.0, np.float32(24.5), np.array(0)])
def test_an_epoch_that_is_no_year_is_refused_or_a_bad_point(epoch):
    transformer = gk.Transformer(9000, 7844)
    with pytest.raises(gk.InputError, match="decimal year"):
        transformer.forward(135.0, -25.0, epoch=epoch)
    with pytest.raises(gk.InputError, match="decimal year"):
        gk.geometry.transform(shapely.Point(135, -25), source=9000, target=7844, epoch=epoch)
    with pytest.warns(gk.AccuracyWarning, match="decimal year"):
        lon, _ = transformer.forward(135.0, -25.0, epoch=np.array([2024.5, epoch]))
    assert np.isnan(lon).tolist() == [False, True]


def test_an_epoch_that_a_shift_cannot_use_is_told():
    with pytest.warns(gk.AccuracyWarning, match="epoch has no effect on.*9774"):
        found = gk.transform(-122.0, 37.5, source=4326, target=6339, epoch=2024.5)
    assert found == gk.transform(-122.0, 37.5, source=4326, target=6339)
    gk.transform(9.0, 50.0, source=4326, target=32632, epoch=2024.5)  # exact at any epoch


@pytest.mark.filterwarnings("ignore:.*needs the grid:geokernels.AccuracyWarning")
@pytest.mark.parametrize(
    ("source", "target", "point", "height"),
    [
        (9464, 9463, (151.0, -33.0), 10.0),
        ("EPSG:4277+5701", "EPSG:4326+5701", (-1.0, 52.0), 10.0),
        ("EPSG:4267+5703", "EPSG:4326+8228", (-100.0, 40.0), 10 / 0.3048),
    ],
)
def test_one_vertical_datum_keeps_the_height(source, target, point, height):
    *position, z = gk.transform(*point, 10.0, source=source, target=target)
    assert z == pytest.approx(height, rel=0, abs=1e-9)
    expected = by_pyproj(source, target, *point, 10.0)[:2]
    np.testing.assert_allclose(position, expected, rtol=0, atol=1e-8)


PLANNING = """
import contextlib, pyproj, geokernels as gk
print(pyproj.network.is_network_enabled())
for pair in (26915, 26715), (4979, "EPSG:4326+5773"), (4326, 27700):
    print(*(each.pipeline for each in gk.Transformer(*pair).operations))
for attempt in (
    lambda: gk.Transformer.from_pipeline("EPSG:1241"),
    lambda: gk.Transformer(4267, 4269, operation=1241),
    lambda: gk.Transformer("+proj=longlat +ellps=clrk66 +nadgrids=us_noaa_conus.tif", 4326),
):
    try:
        attempt()
    except gk.GeokernelsError as error:
        print(error)
print(pyproj.network.is_network_enabled())
"""


@pytest.mark.slow
def test_proj_network_changes_nothing_and_asks_for_nothing(tmp_path):
    requests = []

    class Empty(http.server.BaseHTTPRequestHandler):
        def do_GET(self):
            requests.append(self.path)
            self.send_error(404)

    def printed(setting, port):
        environment = os.environ | {
            "PROJ_NETWORK": setting,
            "PROJ_NETWORK_ENDPOINT": f"http://127.0.0.1:{port}",
            "PROJ_USER_WRITABLE_DIRECTORY": str(tmp_path),
            "no_proxy": "127.0.0.1",
        }
        command = [sys.executable, "-c", PLANNING]
        return subprocess.check_output(command, env=environment, text=True).splitlines()

    with http.server.HTTPServer(("127.0.0.1", 0), Empty) as server:
        threading.Thread(target=server.serve_forever, daemon=True).start()
        try:
            off, on = (printed(setting, server.server_port) for setting in ("OFF", "ON"))
        finally:
            server.shutdown()
    assert on == ["True", *off[1:-1], "True"]
    assert not requests


def test_the_option_that_cures_an_omission_is_data_also_after_pickling():
    bound = BoundCRS(pyproj.CRS(23031), pyproj.CRS(32631), CoordinateOperation.from_epsg(1133))
    made = gk.Transformer(bound, 32631)
    stored = pickle.dumps(made)
    assert b"Message" not in stored
    for transformer in (made, pickle.loads(stored)):
        with pytest.warns(gk.AccuracyWarning, match="pin an operation with operation=") as caught:
            transformer.forward(570000.0, 7230000.0)
        assert [each.message.options for each in caught] == [{"operation": None}]


def test_idle_parameters_make_one_warning_for_each_transformer_and_none_for_its_pickle():
    for _ in range(2):  # the second comes from the cache
        with pytest.warns(gk.AccuracyWarning, match="another ellipsoid.*lon_0=3 has no") as caught:
            made = gk.Transformer(4326, "+proj=nzmg +lon_0=3 +ellps=GRS80")
        assert [each.filename for each in caught] == [__file__]
    origin = pickle.loads(pickle.dumps(made)).forward(173.0, -41.0)
    assert origin == pytest.approx((2_510_000, 6_023_150), rel=0, abs=1e-3)

"""Every shift that is left out is told. Any other AccuracyWarning is an error in the tests."""

import http.server
import os
import pickle
import subprocess
import sys
import threading
from dataclasses import replace

import numpy as np
import pyproj
import pytest
from pyproj.crs import BoundCRS, CoordinateOperation

import geokernels as gk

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
    assert to_austria.operations[-1].accuracy is None
    with pytest.warns(gk.AccuracyWarning, match="no datum shift from Deutsches"):
        to_austria.forward(10.5, 54.0)
    with pytest.raises(gk.CRSError, match="accurate to 1 m"):
        gk.Transformer(4314, 31281, accuracy=1)


@pytest.mark.parametrize("pair", [(4326, 32632), (4326, 4326), (4805, 4312), (4807, 4275)])
def test_a_conversion_is_exact(pair):
    assert gk.Transformer(*pair, accuracy=1).operations[0].accuracy == 0


def test_an_operation_stored_with_another_accuracy_can_be_pinned():
    last = gk.Transformer(4314, 31281).operations[-1]
    stored = replace(last, name="Transformation from DHDN to MGI (Ferro)", accuracy=0.0)
    assert gk.Transformer(4314, 31281, operation=stored).operations[0] == last


@pytest.mark.parametrize(
    ("source", "target", "cause"),
    [
        (KRASSOVSKY, "+proj=longlat +ellps=WGS84", r"towgs84.*\+datum=WGS84"),
        ("+proj=longlat +ellps=krass", KRASSOVSKY, "towgs84"),
        (f"{KRASSOVSKY} +pm=paris", "+proj=longlat +ellps=krass", "towgs84"),
        ("+proj=longlat +ellps=intl +nadgrids=a.gsb", "+proj=longlat +ellps=WGS84", "nadgrids"),
        ("+proj=longlat +ellps=intl +nadgrids=@absent.gsb", 4326, "absent.gsb"),
    ],
)
def test_a_shift_of_the_crs_that_is_not_applied(source, target, cause):
    transformer = gk.Transformer(source, target)
    assert transformer.operations[0].accuracy is None
    for each in (transformer, pickle.loads(pickle.dumps(transformer))):
        with pytest.warns(gk.AccuracyWarning, match=cause):
            each.forward(116.0, 40.0)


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
        ("+proj=longlat +ellps=intl", 4326),
        (GEOID, 4326),
    ],
)
def test_no_warning_where_nothing_is_left_out(source, target):
    found = gk.transform(116.0, 40.0, source=source, target=target)
    np.testing.assert_allclose(found, by_pyproj(source, target, 116.0, 40.0), rtol=0, atol=1e-9)


def test_a_shift_that_proj_drops_on_the_way_to_a_compound_crs():
    compound = "EPSG:4326+5773"
    with pytest.warns(gk.AccuracyWarning, match="own target first"):
        gk.transform(116.0, 40.0, source=KRASSOVSKY, target=compound)
    on_wgs84 = gk.transform(116.0, 40.0, source=KRASSOVSKY, target=4326)
    found = gk.transform(*on_wgs84, source=4326, target=compound)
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
        (GEOID, "EPSG:4326+5701", "geoidgrids"),
        (pyproj.CRS(4120).to_3d(), pyproj.CRS(4121).to_3d(), "shifts positions only"),
    ],
    ids=["ensemble", "nameless", "optional geoid", "one-sided geoid", "2-D shift"],
)
def test_a_height_that_is_only_relabelled(source, target, cause):
    transformer = gk.Transformer(source, target)
    transformer.forward(23.0, 38.0)
    with pytest.warns(gk.AccuracyWarning, match=cause):
        assert transformer.forward(23.0, 38.0, 10.0)[2] == 10.0
    assert transformer.operations[0].accuracy != 0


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

"""pyproj's own classes, and the libraries over them, with our kernels underneath."""

import http.server
import os
import subprocess
import sys
import threading

import cartopy.crs
import geopandas
import matplotlib.backends.backend_agg
import matplotlib.figure
import numpy as np
import pyproj
import pyresample.geometry
import pytest
import shapely
from grid_files import patch, write_geotiff
from numpy.testing import assert_allclose, assert_array_equal
from versus_pyproj import scatter

import geokernels as gk
from geokernels import compat
from geokernels.compat import _agreement, _factory, _install, _sizes

COUNT = 5000
LON, LAT = scatter(5, 45, 12, 55, COUNT)


def with_and_without(call):
    compat.uninstall()
    expected = call()
    compat.install()
    return call(), expected


def run(script, *arguments, **environment):
    command = [sys.executable, "-c", script, *arguments]
    done = subprocess.run(command, env=os.environ | environment, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr


def test_both_can_be_called_twice_and_leave_no_trace():
    before = [dict(vars(each)) for each in (pyproj.Transformer, pyproj.Geod)]
    for step in (compat.install, compat.install, compat.uninstall, compat.uninstall):
        step()
        is_patched = [dict(vars(each)) for each in (pyproj.Transformer, pyproj.Geod)] != before
        assert is_patched == (step is compat.install)


def test_importing_installs_nothing_and_small_work_needs_no_numba():
    run("""
import sys, numpy as np, pyproj
before = pyproj.Transformer.transform
import geokernels as gk, geokernels.compat
assert pyproj.Transformer.transform is before
gk.compat.install()
for count in (1, 5, 50_000):
    pyproj.Proj(32632)(np.full(count, 9.0), np.full(count, 50.0))
assert "numba" not in sys.modules
""")


def test_objects_from_before_run_on_our_kernels(request, served):
    utm, proj = pyproj.Transformer.from_crs(4326, 32632), pyproj.Proj(32632)
    geod = pyproj.Geod(ellps="WGS84")
    request.getfixturevalue("installed")
    for call in (
        lambda: utm.transform(LAT, LON),
        lambda: proj(LON.tolist(), LAT.tolist()),
        lambda: geod.inv(LON, LAT, LAT, LON),
        lambda: geod.fwd(LON, LAT, LAT, 1e5 * LON, return_back_azimuth=False),
        lambda: geod.line_lengths(LON, LAT),
    ):
        assert_allclose(*with_and_without(call), rtol=0, atol=1e-7)
    assert served == [COUNT] * 4 + [COUNT - 1]


def test_equal_transformers_share_a_plan_once_their_work_repays_it(installed, served, monkeypatch):
    monkeypatch.setattr(_sizes, "WORTH_PLANNING", 3 * COUNT)
    _install._points_so_far.clear()
    _factory.factory_for.cache_clear()
    for _ in range(5):
        pyproj.Transformer.from_crs(4326, 32633).transform(LAT, LON)
        pyproj.Transformer.from_crs(4326, 32634).transform(LAT[:50], LON[:50])
    assert (len(served), _factory.factory_for.cache_info().misses) == (3, 1)


def test_proj_answers_for_bad_points_and_raises_its_own_errors(installed, served):
    transformer = pyproj.Proj("+proj=ortho +lat_0=50 +R=6371000")
    lon, lat = scatter(-180, -90, 180, 90, COUNT)
    lon[:3], lat[:3] = [np.nan, 0, np.inf], [0, 100, 0]
    assert_allclose(*with_and_without(lambda: transformer(lon, lat)), rtol=0, atol=1e-6)
    assert served == [COUNT]

    def message():
        with pytest.raises(pyproj.ProjError) as caught:
            transformer(lon, lat, errcheck=True)
        return str(caught.value)

    ours, theirs = with_and_without(message)
    assert ours == theirs


def test_a_sample_catches_a_difference_that_no_rule_foresaw(installed, served, monkeypatch):
    monkeypatch.setattr(_agreement, "is_listed", lambda *_: True)
    proj = pyproj.Proj("+proj=lcca +lat_0=-50 +lon_0=175.5 +R=6371000")  # PROJ's inverse is wrong
    assert_array_equal(*with_and_without(lambda: proj(1e4 * LON, 1e4 * LAT, inverse=True)))
    assert served == []


def test_the_last_used_operation_is_that_of_the_last_point(installed, served):
    transformer = pyproj.Transformer.from_crs(4326, 4230)

    def last():
        transformer.transform([*LAT, 40.0], [*LON, -4.0])
        return transformer.get_last_used_operation().description

    ours, theirs = with_and_without(last)
    assert ours == theirs
    assert served == [COUNT + 1]


def test_our_own_fallback_does_not_come_back_to_us(installed):
    unknown = "+proj=eck2 +lon_0=7 +R=6371000"
    ours = gk.transform(LON, LAT, source="+proj=longlat +R=6371000", target=unknown, fallback=True)
    compat.uninstall()
    assert_allclose(ours, pyproj.Proj(unknown)(LON, LAT), rtol=0, atol=1e-4)


def test_geopandas(installed, served):
    series = geopandas.GeoSeries([shapely.linestrings(LON, LAT), None], crs=4326)
    found = with_and_without(lambda: shapely.get_coordinates(series.to_crs(32632)))
    assert_allclose(*found, rtol=0, atol=1e-6)
    assert served == [COUNT]


def test_pyresample_in_dask_chunks(installed, served):
    area = pyresample.geometry.AreaDefinition("a", "a", "a", 3035, 200, 100, (3e6, 2e6, 5e6, 4e6))
    found = with_and_without(lambda: [each.compute() for each in area.get_lonlats(chunks=100)])
    assert_allclose(*found, rtol=0, atol=1e-11)
    assert set(served) == {10_000}


@pytest.mark.parametrize("projection", [cartopy.crs.Orthographic(10, 50), cartopy.crs.Robinson()])
def test_cartopy_draws_the_same_map(projection, installed, served):
    lon, lat = np.meshgrid(np.linspace(-180, 180, 91), np.linspace(-90, 90, 61))

    def picture():
        figure = matplotlib.figure.Figure((2, 2))
        axes = figure.add_subplot(projection=projection)
        axes.set_global()
        axes.scatter(lon, lat, 1, lon * lat, transform=cartopy.crs.PlateCarree())
        canvas = matplotlib.backends.backend_agg.FigureCanvasAgg(figure)
        canvas.draw()
        return np.array(canvas.buffer_rgba())

    ours, theirs = with_and_without(picture)
    assert_array_equal(ours, theirs)
    assert served and ours.std() > 0


@pytest.mark.slow
def test_the_manuals_ways_to_install_on_workers():
    run("""
import dask, distributed, pyproj, geokernels as gk
def is_installed():
    return hasattr(pyproj.Transformer.transform, "__wrapped__")
with dask.config.set({"multiprocessing.initializer": gk.compat.install}):
    assert dask.delayed(is_installed)().compute(scheduler="processes", num_workers=1)
with distributed.Client(n_workers=1, host="127.0.0.1", dashboard_address=None) as client:
    client.register_worker_callbacks(gk.compat.install)
    assert client.submit(is_installed).result()
assert not is_installed()
""")


class _Ranges(http.server.BaseHTTPRequestHandler):
    def do_GET(self):
        content = self.server.content
        first, last = map(int, self.headers["Range"].removeprefix("bytes=").split("-"))
        part = content[first : last + 1]
        self.send_response(206)
        self.send_header("Content-Range", f"bytes {first}-{first + len(part) - 1}/{len(content)}")
        self.send_header("Content-Length", str(len(part)))
        self.end_headers()
        self.wfile.write(part)

    def log_message(self, *_):
        pass


@pytest.mark.slow
def test_pairs_with_a_remote_grid_stay_with_pyproj(tmp_path):
    bands = [{"DESCRIPTION": f"{axis}_offset"} for axis in ("latitude", "longitude")]
    write_geotiff(tmp_path / "grid.tif", [patch(-10, 48, 1, 15, 15)], "HORIZONTAL_OFFSET", bands)
    script = """
import numpy as np, pyproj
from geokernels import compat
lat, lon = np.full(250_000, 52.0), np.full(250_000, -1.5)
optional = "+proj=hgridshift +grids=@uk_os_OSTN15_NTv2_OSGBtoETRS.tif"
for make, points in (
    (lambda m: m.Transformer.from_crs(4326, 27700), (lat, lon)),
    (lambda m: m.Transformer.from_pipeline(optional), (lon, lat)),
):
    expected = make(pyproj).transform(*points)
    assert make(compat).operations[0].fallback
    assert np.array_equal(make(compat).transform(*points), expected)
    compat.install()
    assert np.array_equal(make(pyproj).transform(*points), expected)
    compat.uninstall()
assert abs(expected[0][0] + 1.5) > 1e-3  # the remote grid was used
assert not compat.Transformer.from_crs(4326, 32630).operations[0].fallback
"""
    with http.server.ThreadingHTTPServer(("127.0.0.1", 0), _Ranges) as server:
        server.content = (tmp_path / "grid.tif").read_bytes()
        (serving := threading.Thread(target=server.serve_forever)).start()
        try:
            run(
                script,
                PROJ_NETWORK="ON",
                PROJ_NETWORK_ENDPOINT=f"http://127.0.0.1:{server.server_port}",
                PROJ_USER_WRITABLE_DIRECTORY=str(tmp_path),
                no_proxy="127.0.0.1",
            )
        finally:
            server.shutdown()
            serving.join()

"""How a grid gets here: the command in a message, `--fetch`, and the folders that are searched."""

import http.server
import json
import os
import re
import shlex
import subprocess
import sys
import threading
import time
import tracemalloc
import warnings

import numpy as np
import pyproj
import pytest
from grid_files import gtx_bytes, ntv2_bytes, patch, write_geotiff

import geokernels as gk
from geokernels._cli import fetching, main
from geokernels._gridfiles import how_to_install, load_grid, proj_data
from geokernels._planning.system import system

EGM96, BETA = "us_nga_egm96_15.tif", "de_adv_BETA2007.tif"
HEIGHTS = "EPSG:4979", "EPSG:4326+5773"
FLAT = patch(-180, -90, 90, 3, 5, 1, mean=47, spread=0)
OFFSETS = [{"DESCRIPTION": "longitude_offset"}, {"DESCRIPTION": "latitude_offset"}]


def write_geoid(path, nodes=FLAT):
    kind = "VERTICAL_OFFSET_GEOGRAPHIC_TO_VERTICAL"
    return write_geotiff(path, [nodes], kind, [{"DESCRIPTION": "geoid_undulation"}])


def height():
    return gk.transform(9.0, 45.0, 100.0, source=HEIGHTS[0], target=HEIGHTS[1])[2]


@pytest.fixture
def folder(tmp_path, monkeypatch):
    """PROJ's user folder, which is yet to be made."""
    for module in (fetching, proj_data):
        monkeypatch.setattr(module, "get_user_data_dir", lambda: str(tmp_path / "user" / "proj"))
    before = pyproj.datadir.get_data_dir()
    pyproj.datadir.append_data_dir(tmp_path / "none")  # so that the plans are this test's own
    yield tmp_path / "user" / "proj"
    pyproj.datadir.set_data_dir(before)


@pytest.fixture
def server(tmp_path, monkeypatch):
    """It gives its `files`, or only the `share` of each, with their `size` or without."""

    class Handler(http.server.BaseHTTPRequestHandler):
        def do_GET(self):
            made.asked.append(self.path)
            if (content := made.files.get(self.path[1:])) is None:
                self.send_error(404)
                return
            self.send_response(200)
            if made.size:
                self.send_header("Content-Length", str(len(content)))
            self.end_headers()
            self.wfile.write(content[: int(made.share * len(content))])

        def log_message(self, *_):
            pass

    with http.server.HTTPServer(("127.0.0.1", 0), Handler) as made:
        made.files = {EGM96: write_geoid(tmp_path / "served.tif").read_bytes()}
        made.asked, made.share, made.size = [], 1, True
        monkeypatch.setenv("PROJ_NETWORK_ENDPOINT", f"http://127.0.0.1:{made.server_port}/")
        threading.Thread(target=made.serve_forever, args=(0.01,), daemon=True).start()
        yield made
        made.shutdown()


def test_the_command_in_a_message_is_the_cure_without_a_restart(folder, server, capsys):
    with pytest.raises(gk.GeokernelsError) as refusal:
        gk.Transformer(*HEIGHTS, accuracy=5)
    command = re.search("`(.*?--fetch)`", str(refusal.value))[1]
    assert command == "geokernels operations EPSG:4979 EPSG:4326+5773 --fetch"
    assert main(["operations", *HEIGHTS]) == 0 and command in capsys.readouterr().out
    assert not server.asked
    assert main(shlex.split(command)[1:]) == 0
    assert re.search(rf"{EGM96}  \d\.\d kB", out := capsys.readouterr().out)
    assert "missing:" not in out and os.listdir(folder) == [EGM96]
    assert height() == pytest.approx(53)
    assert main(shlex.split(command)[1:]) == 0 and "Nothing to fetch" in capsys.readouterr().out
    assert server.asked == [f"/{EGM96}"]


def test_a_loop_that_makes_one_transformer_sees_a_new_grid(folder, server):
    for _ in range(1100):
        before = gk.Transformer(*HEIGHTS).operations
    fetching.fetch([EGM96])
    time.sleep(0.002)  # the pause between two looks at the folders
    assert gk.Transformer(*HEIGHTS).operations != before
    assert height() == pytest.approx(53)


@pytest.mark.slow
def test_pyproj_finds_what_was_fetched(tmp_path, server, monkeypatch):
    monkeypatch.setenv("PROJ_USER_WRITABLE_DIRECTORY", str(tmp_path / "grids"))
    fetch = [sys.executable, "-m", "geokernels", "operations", "4979", "4326+5773", "--fetch"]
    subprocess.run(fetch, check=True, capture_output=True)
    code = f"import pyproj; print(pyproj.Transformer.from_crs{HEIGHTS}.transform(45, 9, 100)[2])"
    assert float(subprocess.check_output([sys.executable, "-c", code])) == pytest.approx(53)


@pytest.mark.parametrize(
    ("fault", "cause"),
    [
        ({"files": {}}, "404"),
        ({"share": 0.5}, "broke off"),
        ({"share": 0.99, "size": False}, "of no use"),
        ({"files": {EGM96: b"<html>Log in first</html>"}}, "of no use"),
    ],
)
def test_a_failed_download_leaves_nothing(folder, server, capsys, fault, cause):
    vars(server).update(fault)
    assert main(["operations", *HEIGHTS, "--fetch"]) == 1
    assert re.search(f"{EGM96} was not installed.*{cause}", capsys.readouterr().err)
    assert not os.listdir(folder)


def test_a_full_disk_leaves_nothing(folder, server):
    resource = pytest.importorskip("resource")
    limits = resource.getrlimit(resource.RLIMIT_FSIZE)
    resource.setrlimit(resource.RLIMIT_FSIZE, (200, limits[1]))
    try:
        with pytest.raises(gk.InputError, match="cannot be written in .*too large"):
            fetching.fetch([EGM96])
    finally:
        resource.setrlimit(resource.RLIMIT_FSIZE, limits)
    assert not os.listdir(folder)


def test_without_a_server_of_its_own_a_test_downloads_nothing(folder, closed_endpoint, capsys):
    assert main(["operations", *HEIGHTS, "--fetch"]) == 1
    assert f"cannot download {closed_endpoint}/{EGM96}" in capsys.readouterr().err


def test_a_file_that_the_server_lacks_does_not_hold_up_the_others(folder, server):
    with pytest.raises(gk.InputError, match=f"^{BETA} was not installed[^;]*$"):
        fetching.fetch([BETA, EGM96])
    assert os.listdir(folder) == [EGM96]


def test_an_optional_grid_is_fetched_under_its_present_name(folder, server, tmp_path):
    path = write_geotiff(tmp_path / BETA, [patch(5, 47, 1, 9, 9)], "HORIZONTAL_OFFSET", OFFSETS)
    server.files[BETA] = path.read_bytes()
    bessel = "+proj=longlat +ellps=bessel +nadgrids=@BETA2007.gsb"
    assert main(["operations", bessel, "4326", "--fetch"]) == 0
    assert os.listdir(folder) == [BETA]


@pytest.mark.parametrize("name", ["../up.tif", "/root.tif", "a/b.tif", "..\\up.tif", "proj.db"])
def test_a_name_cannot_leave_the_folder(folder, server, name):
    with pytest.raises(gk.InputError, match="not the plain name"):
        fetching.fetch([name])
    assert not server.asked and not folder.parent.exists()


@pytest.mark.parametrize(
    ("part", "kept"), [("up.tif", ["model.json", "up.tif"]), ("lacking.tif", []), ("../up.tif", [])]
)
def test_a_deformation_model_comes_with_its_grids_or_not_at_all(
    folder, server, tmp_path, part, kept
):
    extent = {"type": "bbox", "parameters": {"bbox": [0, 0, 9, 9]}}
    component = {
        "displacement_type": "vertical",
        "extent": extent,
        "spatial_model": {"type": "GeoTIFF", "interpolation_method": "bilinear", "filename": part},
        "time_function": {"type": "constant"},
    }
    model = {
        "file_type": "deformation_model_master_file",
        "format_version": "1.0",
        **dict.fromkeys(("source_crs", "target_crs", "definition_crs"), "EPSG:4959"),
        "vertical_offset_unit": "metre",
        "extent": extent,
        "time_extent": {"first": "1900-01-01T00:00:00Z", "last": "2050-01-01T00:00:00Z"},
        "components": [component],
    }
    bands = [{"DESCRIPTION": "vertical_offset"}]
    grid = write_geotiff(tmp_path / "served.tif", [FLAT], "DEFORMATION_MODEL", bands)
    server.files = {"model.json": json.dumps(model).encode(), "up.tif": grid.read_bytes()}
    if kept:
        fetching.fetch(["model.json"])
    else:
        with pytest.raises(gk.InputError, match=re.escape(part)):
            fetching.fetch(["model.json"])
    assert sorted(os.listdir(folder)) == kept and os.listdir(folder.parent) == ["proj"]


@pytest.mark.parametrize(
    "crs",
    [
        "ESRI:102003+EPSG:5703",
        pyproj.CRS(27700).to_wkt("WKT1_ESRI"),
        pyproj.CRS("EPSG:4326+5773").to_wkt(),
        "+proj=longlat +ellps=clrk66 +nadgrids=@conus",
        pyproj.CRS("+proj=utm +zone=14 +datum=NAD27 +units=ft").to_wkt().replace("unknown", "l'$x"),
    ],
    ids=["two authorities", "ESRI's WKT", "compound WKT", "PROJ string", "no code"],
)
def test_the_command_can_be_pasted_into_a_shell(crs):
    words = shlex.split(how_to_install([EGM96], system(crs), system(4979)).split("`")[1])
    assert words[:2] + words[3:] == ["geokernels", "operations", "EPSG:4979", "--fetch"]
    assert pyproj.CRS(words[2]).equals(crs, ignore_axis_order=True)
    assert len(words[2]) < 70 or "l'$x" in crs


def test_no_command_is_offered_that_would_not_help():
    assert "--fetch" not in how_to_install(["own.gsb"], system(4314), system(4258))
    assert f"https://cdn.proj.org/{EGM96}" in how_to_install(["egm96_15.gtx"])


def test_a_file_that_appears_in_a_folder_of_proj_data_is_used(folder, tmp_path, monkeypatch):
    (own := tmp_path / "own").mkdir()
    monkeypatch.setenv("PROJ_DATA", os.pathsep.join([str(tmp_path / "absent"), str(own)]))
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        assert not any("grids=" in each.pipeline for each in gk.Transformer(4314, 4258).operations)
    (own / "BETA2007.gsb").write_bytes(ntv2_bytes([patch(5, 47, 1, 9, 9, mean=36, spread=0)]))
    for pin in (None, 15948):
        found = gk.Transformer(4314, 4258, operation=pin).forward(11.0, 52.0)
        assert found == pytest.approx((11.01, 52.01), abs=1e-9, rel=0)


@pytest.mark.parametrize("suffix", ["gtx", "tif", "gsb"])
def test_a_world_grid_is_held_once_even_while_it_is_read(tmp_path, suffix):
    path, step = tmp_path / f"world.{suffix}", 1 / 8
    nodes = patch(-180, -90, step, 1441, 2880, 1 + (suffix == "gsb"), spread=0)
    nodes.values[..., 0] += np.arange(1441)[:, np.newaxis] / 8 + np.arange(2880) // 720
    if suffix == "tif":
        write_geoid(path, nodes)
    else:
        path.write_bytes(gtx_bytes(nodes) if suffix == "gtx" else ntv2_bytes([nodes]))
    content = "horizontal" if suffix == "gsb" else "vertical"
    load_grid([str(write_geoid(tmp_path / "small.tif"))], "vertical")  # for its imports
    tracemalloc.start()
    try:
        grid = load_grid([str(path)], content)
        peak = tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()
    assert peak < 1.4 * nodes.values.nbytes
    closed = np.concatenate([nodes.values, nodes.values[:, :1]], axis=1)
    assert np.array_equal(grid.values, closed.ravel())

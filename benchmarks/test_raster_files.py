"""`geokernels reproject` as a new process, from file to file, by the clock and on all cores."""

import os
import shutil
import subprocess
import sys

import numpy as np
import pytest
import rasterio

COMMAND = [sys.executable, "-m", "geokernels", "reproject", "in.tif", "ours.tif", "--overwrite"]
THREADS = "NUM_THREADS=ALL_CPUS"
GDALWARP = f"gdalwarp -q -overwrite -multi -wo {THREADS} -oo {THREADS} -co {THREADS}"
# Linux counts a parent's memory in its child's peak, so a small process starts the command.
PEAK = """import resource, subprocess, sys
subprocess.run(sys.argv[1:], check=True)
print(resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss)"""


def write_scene(folder, side, noise=30, **layout):
    """Hills and noise. They deflate to two thirds, or with a noise of 1 to two fifths."""
    profile = {"width": side, "height": side, "count": 1, "dtype": "uint16", "compress": "deflate"}
    place = {"crs": "EPSG:32632", "transform": rasterio.Affine(10, 0, 5e5, 0, -10, 5.5e6)}
    random = np.random.default_rng(0)
    with rasterio.open(folder / "in.tif", "w", "GTiff", **profile, **place, **layout) as file:
        for top in range(0, side, 1024):
            y, x = np.ogrid[top : min(top + 1024, side), :side]
            values = random.normal(3000 + 1000 * np.sin(x / 200) * np.cos(y / 300), noise)
            file.write(values.astype("uint16"), 1, window=((top, top + y.size), (0, side)))


def runner(folder):
    # An installed package has its bytecode.
    environment = {k: v for k, v in os.environ.items() if k != "PYTHONDONTWRITEBYTECODE"}
    options = {"cwd": folder, "env": environment, "capture_output": True, "check": True}
    return lambda *words: subprocess.run(list(map(str, words)), **options).stdout


@pytest.fixture(scope="module", params=["tiles", "strips", "smooth tiles", "smooth strips"])
def scene(request, tmp_path_factory):
    if not shutil.which("gdalwarp"):
        pytest.skip("gdalwarp is not on PATH")
    folder = tmp_path_factory.mktemp("scene")
    noise = 1 if "smooth" in request.param else 30
    write_scene(folder, 10_000, noise, tiled="tiles" in request.param)
    yield folder, request.param
    shutil.rmtree(folder)


@pytest.mark.parametrize("method", ["nearest", "bilinear"])
def test_a_whole_scene(versus, scene, method):
    folder, layout = scene
    run, ours = runner(folder), [*COMMAND, "--to", 4326, "--resampling", method]
    run(*ours)
    with rasterio.open(folder / "ours.tif") as file:
        grid = "-t_srs", "EPSG:4326", "-te", *file.bounds, "-ts", file.width, file.height
    storage = "-co", "COMPRESS=DEFLATE", "-co", f"TILED={'YES' if 'tiles' in layout else 'NO'}"
    peer = *GDALWARP.split(), *grid, *storage, "-r", method, "in.tif", "peer.tif"
    title = "A deflated uint16 GeoTIFF of 10,000 x 10,000 against gdalwarp, in ms"
    calls = lambda: run(*ours), lambda: run(*peer)
    versus(title, f"{method}, {layout}", *calls, 1e6, rounds=3, peer_rounds=3)

    middle = ((4000, 4500), (6000, 6500))
    with rasterio.open(folder / "ours.tif") as found, rasterio.open(folder / "peer.tif") as known:
        differences = found.read(window=middle).astype(int) - known.read(window=middle)
    assert np.abs(differences).mean() < 10  # gdalwarp's positions are off by up to 1/8 of a cell
    assert (folder / "ours.tif").stat().st_size < 1.02 * (folder / "peer.tif").stat().st_size
    if sys.platform == "linux":
        assert int(run(sys.executable, "-c", PEAK, *ours)) * 1024 < 1e9


@pytest.mark.parametrize("method", ["nearest", "bilinear"])
def test_a_small_file(versus, tmp_path, method):
    write_scene(tmp_path, 64)
    run = runner(tmp_path)
    calls = (
        lambda: run(*COMMAND, "--to", 4326, "--resampling", method),
        lambda: run(sys.executable, "-c", "import numba, pyproj, rasterio"),
    )
    title = "A GeoTIFF of 64 x 64 against importing Numba, pyproj and rasterio, in ms"
    versus(title, method, *calls, 1e6, rounds=7, peer_rounds=7)

"""A Regridder from a tripolar ocean grid of 1 degree to 2 degrees, conservative, on one thread.

xESMF runs in a Python of its own: `GEOKERNELS_XESMF_PYTHON`, or else `python` on the PATH.
"""

import os
import runpy
import shutil
import subprocess
from pathlib import Path

import numpy as np
import pytest
import scipy.sparse

import geokernels as gk

GRIDS = runpy.run_path(str(Path(__file__).parents[1] / "tests" / "ocean_grids.py"))
SHAPE, STEPS = (300, 360), 100
OPTIONS = {"like": GRIDS["globe"](2.0), "resampling": "conservative", "threads": 1}
TABLE = "Regridder, tripolar 1 degree to 2 degrees"

XESMF = """
import sys, time, numpy as np, xesmf
source = dict(np.load(sys.argv[1]))
lon, lat = np.arange(0, 361, 2.0), np.arange(-90, 91, 2.0)
target = {"lon": lon[1:] - 1, "lat": lat[1:] - 1, "lon_b": lon, "lat_b": lat}
print(flush=True)
for _ in sys.stdin:
    regridder = xesmf.Regridder(source, target, "conservative", ignore_degenerate=True)
    print(flush=True)
found = regridder.weights.data
np.savez(sys.argv[1], weights=found.data, places=found.coords)
"""


def ocean(dtype="f8", has_land=False):
    grid = GRIDS["tripolar"](*SHAPE)
    values = np.random.default_rng(0).random((STEPS, *SHAPE)).astype(dtype)
    if has_land:
        values[:, np.sin(np.radians(3 * grid.lon)) * np.cos(np.radians(4 * grid.lat)) > 0.25] = (
            np.nan
        )
    return grid.assign(flux=(("time", "j", "i"), values))


def test_the_integral():
    source = ocean(has_land=True).isel(time=0)
    before, after = (
        float((each.flux * each.gk.distortion("cell_area").cell_area).sum())
        for each in (source, gk.Regridder(source, **OPTIONS)(source))
    )
    print(f"\nThe integral changes by {after / before - 1:.1e}")
    assert after == pytest.approx(before, rel=1e-12, abs=0)


def test_building(versus, tmp_path):
    python = os.environ.get("GEOKERNELS_XESMF_PYTHON") or shutil.which("python")
    if not python or subprocess.run([python, "-c", "import xesmf"], capture_output=True).returncode:
        pytest.skip("no Python with xESMF: set GEOKERNELS_XESMF_PYTHON")
    source, path = ocean(), tmp_path / "exchange.npz"
    lon, lat = GRIDS["tripolar_places"](*SHAPE)
    np.savez(path, lon=source.lon, lat=source.lat, lon_b=lon, lat_b=lat)
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "cwd": tmp_path}
    with subprocess.Popen([python, "-c", XESMF, path], bufsize=0, **pipes) as peer:

        def theirs():
            peer.stdin.write(b"\n")
            assert peer.stdout.readline()

        def ours():
            return gk.Regridder(source, **OPTIONS).weights

        peer.stdout.readline()
        versus(TABLE, "built, against xESMF", ours, theirs, np.prod(SHAPE), rounds=6)
        peer.stdin.close()
    with np.load(path) as found:
        weights = scipy.sparse.csr_array((found["weights"], found["places"]), ours().shape)
    worst = abs(ours() - weights).max()
    print(f"\nThe weights differ from xESMF's by at most {worst:.1e}")
    assert worst < 1e-3


@pytest.mark.parametrize("has_land", [False, True])
@pytest.mark.parametrize("dtype", ["f4", "f8"])
@pytest.mark.parametrize("product", ["all steps at once", "step by step"])
def test_applying(versus, product, dtype, has_land):
    """SciPy is not asked to skip the gaps."""
    source = ocean(dtype, has_land)
    regridder = gk.Regridder(source, **OPTIONS)
    weights, steps = regridder.weights, source.flux.values.reshape(STEPS, -1)

    def peer():
        return (
            [weights @ step for step in steps] if product == "step by step" else weights @ steps.T
        )

    case = f"{dtype}{', with land' * has_land}, against SciPy {product}"
    versus(TABLE, case, lambda: regridder(source), peer, steps.size, rounds=15, peer_rounds=15)

"""What a new process imports."""

import subprocess
import sys

import pytest


def run(code, *arguments):
    done = subprocess.run(
        [sys.executable, "-c", code, *arguments],
        capture_output=True,
        text=True,
    )
    assert done.returncode == 0, done.stderr
    return done.stdout


def imported_by(code, *arguments):
    return set(run(f"{code}\nimport sys; print(*sys.modules)", *arguments).splitlines()[-1].split())


def test_a_program_on_numpy_imports_neither_xarray_nor_pandas():
    modules = imported_by("""
import numpy as np, geokernels as gk
for name in set(dir(gk)) - {"plot", "distortion_map", "mosaic"}:
    getattr(gk, name)
lon = np.ma.array([9.0, 10.0], mask=[False, True])
gk.transform(lon, [45, 46], source=4326, target=32632, epoch=np.datetime64("2020-01-01"))
gk.distortion(32632, *gk.from_utm(*gk.to_utm(9.0, 45.0)))
gk.geodesic.length([9.0, 10.0], [45.0, 46.0])
gk.format_angle(gk.parse_angle("45 30"))
gk.adjust.linear([[1.0], [1.0]], [2.0, 3.0])
""")
    assert "numba" in modules
    assert not modules & {"xarray", "pandas"}
    assert not [name for name in modules if "steps.models." in name or "_gridfiles.formats" in name]


def test_a_first_utm_result_needs_no_masks_and_no_far_series():
    modules = imported_by("""
import geokernels as gk
from geokernels._kernels.projections.transverse.tmerc_far import far_series
gk.transform([9.0, 14.0], 50.0, source=4326, target=32632)
assert not far_series.cache_info().misses
""")
    assert "numpy.ma" not in modules


@pytest.mark.parametrize("frozen", [False, True])
def test_a_first_use_leaves_the_collector_as_it_was(frozen):
    run(f"""
import gc, geokernels as gk
kept = [[]]
{"gc.disable(); gc.freeze()" * frozen}
gk.transform
assert gc.isenabled() != {frozen}
assert any(each is kept for each in gc.get_objects()) != {frozen}
""")


def test_help_imports_neither_numba_nor_pyproj():
    modules = imported_by("from geokernels._cli import main; main(['--help'])")
    assert "typer" in modules
    assert not modules & {"numba", "pyproj", "numpy"}


def test_a_csv_needs_neither_xarray_nor_pandas(tmp_path):
    (tmp_path / "in.csv").write_text("lon,lat\n9,45\n")
    code = "import sys; from geokernels._cli import main; assert main(sys.argv[1:]) == 0"
    files = tmp_path / "in.csv", tmp_path / "out.csv"
    modules = imported_by(code, "transform", *files, "--from", "4326", "--to", "32632")
    assert not modules & {"xarray", "pandas", "numpy.ma"}


@pytest.mark.slow
@pytest.mark.parametrize(
    "imports",
    [
        "import geokernels, xarray",
        "import xarray, geokernels",
        "import geokernels, importlib.util as u; u.find_spec('xarray'); import xarray.core.dataset",
    ],
)
def test_the_accessor_is_there_in_either_order(imports):
    assert run(f"{imports}; print(xarray.DataArray().gk.crs, xarray.Dataset().gk.crs)") == (
        "None None\n"
    )

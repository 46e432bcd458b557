"""Chunked rasters: the same bits, from no more chunks than they need."""

import subprocess
import sys

import dask
import dask.array
import numpy as np
import pytest
import xarray as xr
from raster_cases import GOES, METHODS, noise, positions, raster, utm, world

LAMBERT = "+proj=lcc +lat_1=35 +lat_2=65 +lat_0=52 +lon_0=10 +datum=WGS84"
EDGE = 20037508.342789244
CASES = {
    "conic": (
        lambda: raster(noise(90, 110), (-2.7e6, -2.7e6, 2.7e6, 2.3e6), LAMBERT),
        {"crs": 4326, "bounds": (-44.6, 21.9, 65, 72.6), "resolution": 0.5},
    ),
    "to a pole": (
        lambda: world(noise(90, 180)),
        {"crs": 3413, "bounds": (-4e6, -3e6, 3e6, 4e6), "shape": (150, 150)},
    ),
    "from a pole": (lambda: raster(noise(80, 80), (-3e6, -3e6, 2e6, 2e6), 3031), {"crs": 4326}),
    "over the seam": (
        lambda: world(noise(90, 180)),
        {"bounds": (100.3, -60, 250, 60), "resolution": 0.7},
    ),
    "over a cut": (
        lambda: raster(noise(60, 120), (-EDGE, -1e7, EDGE, 1e7), 3857),
        {"crs": 4326, "bounds": (100.3, -80, 250, 80), "resolution": 0.9},
    ),
    "from a disc": (
        lambda: raster(noise(80, 80), (-5.5e6, -5.5e6, 5.5e6, 5.5e6), GOES + " +datum=WGS84"),
        {"crs": 4326, "bounds": (-180, -90, 180, 90), "resolution": 1.5},
    ),
    "to an oval": (
        lambda: world(noise(90, 180)),
        {"crs": "+proj=moll +lon_0=40 +datum=WGS84", "shape": (70, 160)},
    ),
    "to lobes": (
        lambda: world(noise(90, 180)),
        {"crs": "+proj=igh +datum=WGS84", "shape": (70, 160)},
    ),
    "from lobes": (
        lambda: raster(noise(70, 160), (-EDGE, -8.7e6, EDGE, 8.7e6), "+proj=igh +datum=WGS84"),
        {"crs": 4326, "bounds": (-180, -90, 180, 90), "resolution": 1.5},
    ),
    "uneven": (
        lambda: world(noise(60, 90)).assign_coords(y=88 * np.sin(np.linspace(1.4, -1.4, 60))),
        {"crs": 3413, "bounds": (-6e6, -6e6, 6e6, 6e6), "shape": (90, 90)},
    ),
}


@pytest.fixture(autouse=True)
def in_this_thread():
    with dask.config.set(scheduler="synchronous"):
        yield


@pytest.mark.slow
@pytest.mark.parametrize("method", ["nearest", "cubic", "average"])
@pytest.mark.parametrize("case", CASES)
def test_any_chunking_gives_the_same_bits(case, method):
    make, options = CASES[case]
    source = make()
    whole = source.gk.reproject(resampling=method, **options)
    assert whole.notnull().mean() > 0.2
    for data, chunks in ((source.chunk(y=7, x=13), (41, 29)), (source, 64)):
        lazy = data.gk.reproject(resampling=method, chunks=chunks, **options)
        assert lazy.chunks is not None
        xr.testing.assert_identical(lazy.compute(), whole)


@pytest.mark.parametrize("method", METHODS)
def test_a_conic_grid_has_no_holes_at_a_tenth_of_a_degree(method):
    make, options = CASES["conic"]
    source, options = make(), options | {"resolution": 0.1, "resampling": method}
    lazy = source.chunk(25).gk.reproject(**options).compute()
    xr.testing.assert_identical(lazy, source.gk.reproject(**options))
    if method == "nearest":
        columns, rows = positions(source, lazy)
        np.testing.assert_array_equal(
            lazy.notnull(), (abs(columns - 55) < 55) & (abs(rows - 45) < 45)
        )


@pytest.mark.filterwarnings("ignore::geokernels.AccuracyWarning")
def test_a_sliver_between_two_horizons_is_found():
    strip = world(noise(60, 120)).gk.reproject(
        "+proj=tmerc +lon_0=91.26 +datum=WGS84", shape=(70, 90)
    )
    view = "+proj=ortho +lon_0=103.83 +lat_0=-31.49 +datum=WGS84"
    source, options = strip.fillna(5), {"shape": (140, 150), "resampling": "average"}
    whole = source.gk.reproject(view, **options)
    assert whole[58:60, 148:].notnull().any()
    lazy = source.chunk(y=5, x=6).gk.reproject(view, chunks=50, **options)
    xr.testing.assert_identical(lazy.compute(), whole)


def test_chunks_of_one_cell_and_of_other_dimensions():
    cube = utm(noise(2, 3, 6, 5).astype("i2"), _FillValue=3).transpose("y", "time", "x", "band")
    lazy = cube.chunk(y=1, x=2, time=1, band=2).gk.reproject(4326, resampling="bilinear", chunks=1)
    assert lazy.chunksizes["band"] == (2, 1) and set(lazy.chunksizes["x"]) == {1}
    xr.testing.assert_identical(lazy.compute(), cube.gk.reproject(4326, resampling="bilinear"))
    assert cube.gk.reproject(chunks={"band": 1, "x": 2}).chunksizes["band"] == (1, 1, 1)


def watched(source, size):
    """The source in chunks, and the list of those that get read."""
    read = []

    def note(block, block_id=None):
        read.append(block_id)
        return block

    chunked = source.chunk(size)
    return chunked.copy(data=chunked.data.map_blocks(note, meta=chunked.data._meta)), read


def test_a_chunk_reads_only_the_source_chunks_it_needs():
    source, read = watched(utm(noise(400, 400)), 50)
    result = source.gk.reproject(4326, chunks=60)
    assert not read
    columns, rows = (p[120:180, 180:240] // 50 for p in positions(source, result))
    result.data.blocks[2, 3].compute()
    assert set(read) == set(zip(rows.ravel(), columns.ravel(), strict=True))


def test_aligned_chunks_read_one_each_and_a_seam_only_its_two_sides():
    source, read = watched(world(noise(90, 180)), 30)
    source.gk.reproject(chunks=30).data.blocks[1, 2].compute()
    source.gk.reproject(bounds=(170, -10, 190, 10), resampling="cubic").compute()
    assert sorted(read) == [(1, 0), (1, 2), (1, 5)]


def test_chunks_outside_the_source_depend_on_nothing():
    source, read = watched(utm(noise(40, 40)), 20)
    result = source.gk.reproject(bounds=(6e5, 5.4e6, 8e5, 5.6e6), chunks=500)
    assert np.isnan(result.data.blocks[0].compute()).all() and not read


def test_a_dataset_may_mix_lazy_and_eager_variables():
    height = utm(noise(20, 20))
    result = xr.Dataset({"lazy": height.chunk(7), "eager": height}).gk.reproject(4326)
    assert result.lazy.chunks and not result.eager.chunks
    np.testing.assert_array_equal(result.lazy, result.eager)


def test_downsampling_keeps_what_a_task_reads_small():
    values = dask.array.zeros((8192, 8192), chunks=512)
    axes = {"y": 6e6 - 10.0 * np.arange(8192), "x": 5e5 + 10.0 * np.arange(8192)}
    source = xr.DataArray(values, axes, ("y", "x")).gk.assign_crs(32632)
    assert source.gk.reproject(resolution=160, resampling="average").data.chunksize == (32, 32)


NAMING = """
import numpy as np, xarray as xr, geokernels
axes = {"y": [50.0, 49.0, 48.0], "x": [8.0, 9.0, 10.0]}
source = xr.DataArray(np.eye(3), axes, ("y", "x")).gk.assign_crs(4326)
names = [data.gk.reproject(32632, chunks=2).data.name for data in (source, source.chunk(2))]
"""


@pytest.mark.slow
def test_task_names_are_the_same_in_every_process_and_differ_with_the_job():
    scope = {}
    exec(NAMING, scope)
    command = [sys.executable, "-c", NAMING + "print(*names)"]
    assert subprocess.check_output(command, text=True).split() == scope["names"]
    source = scope["source"]
    others = [{"resampling": "min"}, {"nodata": 9}, {"resolution": 5e4}, {"chunks": 3}, {}]
    names = [source.gk.reproject(32632, **{"chunks": 2} | each).data.name for each in others]
    names.append(source.copy(data=2 * source.values).gk.reproject(32632, chunks=2).data.name)
    assert len(set(names)) == len(names)

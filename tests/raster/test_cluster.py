"""Points, distortion maps and rasters on two worker processes."""

import dask.array
import numpy as np
import pytest
import rioxarray
import xarray as xr
from distributed import Client, LocalCluster
from numpy.testing import assert_array_equal
from raster_cases import noise, swath, utm

import geokernels as gk
from geokernels._cli import main
from geokernels._raster import lazy
from geokernels._schedulers import scheduler

pytestmark = pytest.mark.slow


@pytest.fixture(scope="module")
def client():
    local = {"host": "127.0.0.1", "dashboard_address": None, "threads_per_worker": 1}
    with (
        LocalCluster(n_workers=2, processes=True, **local) as cluster,
        Client(cluster, set_as_default=False) as client,
    ):
        yield client


def test_points(client):
    lon, lat = np.linspace(-5, 8, 1000), np.linspace(38, 52, 1000)
    transformer = gk.Transformer(4326, 32631)
    x, y = transformer.forward(*(dask.array.from_array(each, 100) for each in (lon, lat)))
    assert_array_equal(dask.compute(x, y, scheduler=client), transformer.forward(lon, lat))


def test_a_distortion_map(client):
    chunked = gk.distortion_map(32631, shape=(40, 30), chunks=16)
    assert chunked.chunks
    xr.testing.assert_identical(
        chunked.compute(scheduler=client), gk.distortion_map(32631, shape=(40, 30))
    )


@pytest.mark.parametrize("method", ["nearest", "bilinear", "average"])
def test_rasters(client, method):
    cube = utm(noise(2, 60, 70))
    result = cube.chunk(band=1, y=25, x=25).gk.reproject(4326, resampling=method)
    xr.testing.assert_identical(
        result.compute(scheduler=client), cube.gk.reproject(4326, resampling=method)
    )


@pytest.mark.parametrize("method", ["bilinear", "sum"])
def test_a_swath(client, method):
    source = swath(60, 40, scan=10)
    result = source.chunk(25).gk.reproject(3035, resampling=method, chunks=30)
    xr.testing.assert_identical(
        result.compute(scheduler=client), source.gk.reproject(3035, resampling=method)
    )


def test_a_mosaic(client):
    rasters = [utm(noise(60, 70)), swath(30, 20, (11.8, 49.65), step=300)]
    result = gk.mosaic([each.chunk(25) for each in rasters], 3035, method="mean")
    xr.testing.assert_identical(
        result.compute(scheduler=client), gk.mosaic(rasters, 3035, method="mean")
    )


@pytest.mark.filterwarnings("ignore::PendingDeprecationWarning", "ignore:Consolidated")
@pytest.mark.parametrize("output", ["out.tif", "out.nc", "out.zarr"])
def test_the_command_uses_a_scheduler(client, output, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(lazy, "_CHUNK_BYTES", 1 << 19)
    source = utm(noise(400, 600))
    source.rio.to_raster("in.tif")
    address = client.scheduler.address
    before = client.run_on_scheduler(lambda dask_scheduler: dask_scheduler.n_tasks)
    assert main(["reproject", "in.tif", output, "--to", "4326", "--scheduler", address]) == 0
    assert client.run_on_scheduler(lambda dask_scheduler: dask_scheduler.n_tasks) > before
    with (
        rioxarray.open_rasterio(output)
        if output == "out.tif"
        else xr.open_dataarray(output) as file
    ):
        assert_array_equal(file.squeeze(), source.gk.reproject(4326))


@pytest.mark.slow
def test_processes_leave_the_port_of_the_dashboard_to_others():
    with scheduler("processes", 1, lambda share: None) as running:
        assert running._client.scheduler_info()["services"]["dashboard"] != 8787

"""Datum shifts against pyproj, on one thread, at random points of each system's area."""

import json

import numpy as np
import pyproj
import pytest
from grid_files import ntv2_bytes, patch, town_network
from versus_pyproj import scatter

import geokernels as gk

POINTS = 1_000_000
pytestmark = pytest.mark.filterwarnings("ignore::geokernels.AccuracyWarning")
both_ways = pytest.mark.parametrize("direction", ["forward", "inverse"])


def race(versus, table, case, ours, peer, points, direction, epoch=None):
    if direction == "inverse":
        points = np.array(ours.forward(*points, epoch=epoch))
    versus(
        table,
        f"{case}, {direction}",
        lambda: getattr(ours, direction)(*points, epoch=epoch, threads=1),
        lambda: peer.transform(*points, tt=epoch, direction=direction.upper()),
        POINTS,
    )


def pair(source, target):
    return gk.Transformer(source, target), pyproj.Transformer.from_crs(
        source, target, always_xy=True
    )


@both_ways
@pytest.mark.parametrize("target", [2056, 22391, 27700])
def test_datum_shift_and_projection(versus, target, direction):
    points = scatter(*pyproj.CRS(target).area_of_use.bounds, POINTS)
    race(
        versus,
        "Datum shift and projection",
        f"4326 to {target}",
        *pair(4326, target),
        points,
        direction,
    )


def test_dozens_of_operations_in_every_block(versus):
    points = scatter(-10, 35, 32, 71, POINTS)
    race(
        versus,
        "Other datum shifts",
        "ED50 to WGS 84, all of Europe",
        *pair(4230, 4326),
        points,
        "forward",
    )


def test_an_epoch_for_each_point(versus):
    xyz = np.array(
        gk.transform(*scatter(-10, 36, 30, 70, POINTS, heights=True), source=4979, target=4978)
    )
    epochs = np.random.default_rng(0).uniform(1990, 2030, POINTS)
    race(
        versus,
        "Other datum shifts",
        "ITRF2014 to ETRF2000",
        *pair(7789, 7930),
        xyz,
        "forward",
        epochs,
    )


@both_ways
@pytest.mark.parametrize("subgrids", [0, 9])
def test_grid_shift(versus, tmp_path, subgrids, direction):
    """A grid of the size of France's, and as smooth."""
    finer = [
        patch(
            -4 + 4 * (i % 3),
            42 + 3 * (i // 3),
            0.025,
            41,
            41,
            spread=0.002,
            name=f"S{i}",
            parent="TOP",
        )
        for i in range(subgrids)
    ]
    path = tmp_path / "shift.gsb"
    path.write_bytes(ntv2_bytes([patch(-5.5, 41, 0.1, 111, 156, spread=0.005), *finer]))
    ours, peer = (
        each.Transformer.from_pipeline(f"+proj=hgridshift +grids={path}") for each in (gk, pyproj)
    )
    points = scatter(-5, 41.5, 9.5, 51.5, POINTS)
    race(versus, "Grid shift", f"NTv2 with {subgrids} subgrids", ours, peer, points, direction)


@both_ways
@pytest.mark.parametrize("place", ["town", "country"])
def test_triangulation_with_a_dense_town(versus, tmp_path, place, direction):
    """40,000 triangles in a town 2 km wide, and 1,000 in the country around it."""
    network, town = town_network(20_000, 2000)
    (path := tmp_path / "network.json").write_text(json.dumps(network))
    ours, peer = (
        each.Transformer.from_pipeline(f"+proj=tinshift +file={path}") for each in (gk, pyproj)
    )
    points = scatter(*(town if place == "town" else (3.1e6, 6.7e6, 3.7e6, 7.7e6)), POINTS)
    race(versus, "Triangulation", f"points in the {place}", ours, peer, points, direction)


@pytest.mark.parametrize("count", [1, 100])
def test_short_calls_that_choose(versus, count):
    ours, peer = pair(4326, 27700)
    lon, lat = scatter(-6, 50.5, 1, 58, count) if count > 1 else (-1.5, 52.5)

    def repeat(call):
        return lambda: [call(lon, lat) for _ in range(1000)]

    case = f"4326 to 27700, {count} a call"
    versus("Short calls", case, repeat(ours.forward), repeat(peer.transform), 1000 * count)

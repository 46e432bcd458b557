"""Each point gets the operation that pyproj gives it, and warnings come when they should."""

import numpy as np
import pyproj
import pytest
from grid_files import ntv2_bytes, patch
from versus_pyproj import DEGREES, METRES, assert_near, assert_pair_agrees, on_data_path, scatter

import geokernels as gk
from geokernels._cli import main
from geokernels._planning import libproj
from geokernels._planning.system import system
from geokernels._points.transformer import operations_used
from geokernels._raster.grids.grid import Bounds, Grid
from geokernels._raster.operation import operation_for

quietly = pytest.mark.filterwarnings("ignore::geokernels.AccuracyWarning")
EUROPE = scatter(-12, 28, 36, 75, 5000)


def shifted_by_pyproj(source, target, points):
    """Those that it gives a real shift, there and back."""
    peer = pyproj.Transformer.from_crs(source, target, always_xy=True)

    def is_shifted(given, direction):
        moved = np.array(peer.transform(*given, direction=direction))
        return np.abs(moved - ballpark.transform(*given, direction=direction)).max(axis=0) > 1e-7

    ballpark = pyproj.transformer.TransformerGroup(source, target, always_xy=True).transformers[-1]
    if "Ballpark" not in ballpark.description:
        return points
    kept = points[:, is_shifted(points, "FORWARD") & is_shifted(peer.transform(*points), "INVERSE")]
    assert kept.shape[1] > 50
    return kept


@quietly
@pytest.mark.filterwarnings("ignore:Best transformation is not available")
@pytest.mark.parametrize(
    ("source", "target", "bounds"),
    [
        (4230, 4326, (-12, 28, 36, 75)),  # dozens of areas, onshore and offshore
        (4230, 4326, (340, 28, 400, 75)),  # longitudes a turn too large
        (4326, 27700, (-10, 49, 3, 62)),
        (4326, 22391, (7, 30, 14, 39)),
        (4267, 4269, (-180, 10, 180, 80)),  # by way of WGS 84, and across the antimeridian
        (4807, 4326, (-9, 44, 10, 58)),  # grads from Paris
    ],
)
def test_the_choice_is_pyprojs_both_ways(source, target, bounds):
    assert_pair_agrees(source, target, shifted_by_pyproj(source, target, scatter(*bounds, 5000)))


def test_a_shift_comes_before_a_ballpark_that_proj_lists_first():
    found = gk.transform(22.0, 56.0, source=4669, target=7404)
    expected = pyproj.Transformer.from_crs(4669, 4124, always_xy=True).transform(22.0, 56.0)
    assert_near(found, expected, DEGREES, 1.0)


@quietly
def test_points_on_the_side_of_an_area_belong_to_it():
    areas = np.array([each.area for each in gk.Transformer(4230, 4326).operations])
    corners = np.concatenate([areas[:, :2], areas[:, 2:]]).T
    corners = corners[:, np.abs(corners[1]) < 90]
    expected = pyproj.Transformer.from_crs(4230, 4326, always_xy=True).transform(*corners)
    assert_near(gk.transform(*corners, source=4230, target=4326), expected, DEGREES, 1e-6)


@quietly
def test_geocentric_points_are_placed_by_their_longitude():
    points = scatter(-8, 37, 12, 55, heights=True)
    xyz = pyproj.Transformer.from_crs(4979, 4978, always_xy=True).transform(*points)
    assert_pair_agrees(4978, pyproj.CRS(4230).to_3d(), np.array(xyz))


@quietly
def test_a_result_does_not_depend_on_its_neighbours():
    transformer, points = gk.Transformer(4230, 4326), np.tile(EUROPE, 15)
    points[0, ::97] = np.nan
    whole = np.array(transformer.forward(*points, threads=1))
    order = np.lexsort(np.round(points / 3))
    np.testing.assert_array_equal(transformer.forward(*points[:, order]), whole[:, order])
    np.testing.assert_array_equal(transformer.forward(*points, threads=3), whole)
    np.testing.assert_array_equal(transformer.forward(*points[:, 5:1031:3]), whole[:, 5:1031:3])
    alone = [transformer.forward(*point) for point in points[:, :200].T.tolist()]
    np.testing.assert_array_equal(np.transpose(alone), whole[:, :200])
    assert np.isnan(whole).sum() == 2 * points[0, ::97].size


@quietly
def test_in_place_while_kernels_are_still_being_made():
    expected = gk.transform(*EUROPE, source=4230, target=4326)
    x, y = EUROPE.copy()
    gk.Transformer(4230, 4326, fallback=True).forward(x, y, out=(y, x))
    np.testing.assert_array_equal((y, x), expected)


def test_bad_points_among_several_operations():
    transformer = gk.Transformer(4326, 27700)
    with pytest.raises(gk.DomainError, match="1 of 2 .* index 1"):
        transformer.forward([0, np.inf], [52, 52], errors="raise")
    with pytest.warns(gk.AccuracyWarning, match="swapped") as caught:
        assert np.isnan(transformer.forward([52, 0], [120, 52])[0]).tolist() == [True, False]
    assert len(caught) == 1
    assert transformer.forward([], [])[0].size == 0


@pytest.mark.parametrize("pin", [1196, "1196", "epsg:1196", np.int32(1196), "entry"])
def test_a_pinned_operation_serves_everywhere(pin):
    if pin == "entry":
        (pin,) = (each for each in gk.Transformer(4277, 4326).operations if each.code == 1196)
    pinned, (lon, lat) = gk.Transformer(4277, 4326, operation=pin), EUROPE
    expected = pyproj.Transformer.from_pipeline("EPSG:1196").transform(lat, lon)[::-1]
    assert_near(pinned.forward(lon, lat), expected, DEGREES, 1e-6)
    assert [(each.code, each.accuracy) for each in pinned.operations] == [(1196, 10)]


def test_pinning_inside_a_chain():
    assert gk.Transformer(27700, 3857, operation=1314).operations[0].code == 1314
    assert "NTF to WGS 84 (1)" in gk.Transformer(4326, 27572, operation=8094).operations[0].name


def test_operations_that_cannot_be_pinned():
    with pytest.raises(gk.CRSError, match="EPSG:1133 is no operation .* 1314"):
        gk.Transformer(4326, 27700, operation=1133)
    with pytest.raises(gk.CRSError, match="is no operation"):
        gk.Transformer(4326, 27700, operation=gk.Transformer(4326, 2056).operations[0])
    with pytest.raises(gk.UnsupportedError, match="OSTN15.* not installed"):
        gk.Transformer(4326, 27700, operation=7710)
    with pytest.raises(gk.InputError, match="from_pipeline"):
        gk.Transformer(4326, 27700, operation="+proj=noop")


def test_accuracy_refuses_anything_worse():
    ours = gk.Transformer(4230, 4326, accuracy=3)
    assert max(each.accuracy for each in ours.operations) <= 3
    peer = pyproj.Transformer.from_crs(4230, 4326, always_xy=True, accuracy=3)
    denmark = scatter(8.5, 55, 11, 57)
    assert_near(ours.forward(*denmark), peer.transform(*denmark), DEGREES, 1e-6)
    with pytest.raises(gk.CRSError, match=r"accurate to 1.5 m: the best .* 2 m\. .*OSTN15"):
        gk.Transformer(4326, 27700, accuracy=1.5)
    with pytest.raises(gk.CRSError, match="the one asked for"):
        gk.Transformer(4326, 27700, operation=1195, accuracy=5)
    for wrong in (-1, np.nan, "2", True):
        with pytest.raises(gk.InputError, match="accuracy must be"):
            gk.Transformer(4326, 27700, accuracy=wrong)


def test_a_missing_grid_warns_if_five_times_better():
    gk.transform(0, 52, source=4277, target=4326)  # 2 m, against the grid's 1 m
    with pytest.warns(gk.AccuracyWarning, match=r"accuracy 3 m.* 0.03 m.*OSTN15") as caught:
        gk.transform(0, 52, source=4277, target=4258)
    assert len(caught) == 1


@quietly
def test_a_point_off_its_grid_gets_the_next_best_operation(tmp_path):
    # It takes the place of Germany's grid, under the older name, and covers only part of the area.
    (tmp_path / "BETA2007.gsb").write_bytes(ntv2_bytes([patch(8, 49, 0.5, 7, 9, mean=-4)]))
    points = scatter(5, 46, 16, 56)
    with on_data_path(tmp_path):
        assert_pair_agrees(4314, 25832, points, limit=1e-4)
        transformer = gk.Transformer(4314, 25832)
        assert [each.code for each in operations_used(transformer, 10, 50)] == [15948]
        assert 15948 not in [each.code for each in operations_used(transformer, 7, 50)]
        only_grid = gk.Transformer(4314, 25832, operation=15948)
        assert np.isnan(only_grid.forward([10, 7], 50)[0]).tolist() == [False, True]


def test_one_operation_for_a_raster():
    peer = pyproj.Transformer.from_crs(4230, 4326, always_xy=True)
    for x, y in [(-8.0, 39.0), (3.0, 58.0), (10.0, 56.0)]:
        grid = Grid.from_bounds(system(4230), Bounds(x - 1, y - 1, x + 1, y + 1), shape=(999, 999))
        found = operation_for(grid, system(4326), None, None).forward(x, y)
        assert_near(np.ravel(found), peer.transform(x, y), DEGREES, 1e-6)


def test_without_the_c_library_the_listed_operations_serve(monkeypatch):
    monkeypatch.setattr(libproj, "_library", lambda: None)
    with pytest.warns(gk.AccuracyWarning, match="taken for WGS 84.*OSTN15"):
        found = gk.transform(0, 52, source=4277, target=3035)
    expected = pyproj.Transformer.from_crs(4277, 3035, always_xy=True).transform(0, 52)
    assert_near(found, expected, METRES, 1e-3)


def test_the_operations_command(capsys):
    assert main(["operations", "4326", "EPSG:27700", "--pipelines"]) == 0
    text = capsys.readouterr().out
    assert "(EPSG:1314), accuracy 2 m" in text
    assert "+proj=helmert +x=446.448" in text
    assert "missing: uk_os_OSTN15_NTv2_OSGBtoETRS.tif" in text
    assert main(["operations", "4326", "nonsense"]) == 1
    assert "nonsense" in capsys.readouterr().err


def test_blocks_with_one_operation_keep_their_bad_points_also_in_place():
    x, y = scatter(6, 46, 10, 47.5, 200_000)
    x[:3000], y[5000] = np.nan, np.nan
    expected = gk.Transformer(4326, 2056, operation=1676).forward(x, y)
    with pytest.raises(gk.GeokernelsError, match="3,?001 of"):
        gk.Transformer(4326, 2056).forward(x, y, errors="raise")
    np.testing.assert_array_equal(gk.Transformer(4326, 2056).forward(x, y, out=(y, x)), expected)

"""A grid is a value: it compares and hashes by its content, and cannot change."""

import pickle
from dataclasses import FrozenInstanceError

import numpy as np
import pytest
from dask.base import tokenize
from numpy.testing import assert_array_equal
from raster_cases import noise, swath, utm, world

from geokernels._raster.grids.layout import layout_of
from geokernels._raster.grids.value import Value


def regular(change=0.0):
    source = utm(noise(6, 8))
    return source.assign_coords(x=source.x + change)


def uneven(change=0.0):
    return utm(noise(4, 8)).assign_coords(y=[900.0, 800, 650 + change, 400])


def rotated(change=0.0):
    source = utm(noise(6, 8)).drop_vars(["x", "y"])
    source.spatial_ref.attrs["GeoTransform"] = f"7e5 100 {20 + change} 55e5 20 -100"
    return source


def mesh(change=0.0):
    source = swath(20, 24)
    source.lat.values[3, 5] += change / 1e3  # no sample of the hash has this node
    return source


def mesh_with_a_gap(change=0.0):
    source = mesh(change)
    source.lon.values[10, :2] = np.nan
    return source


KINDS = [regular, uneven, rotated, mesh, mesh_with_a_gap]


def grid(source):
    return layout_of(source).grid


@pytest.mark.parametrize("make", KINDS)
def test_grids_with_the_same_cells_are_equal(make):
    first = grid(make())
    for same in (grid(make()), grid(make() * 2), pickle.loads(pickle.dumps(first))):
        assert same == first
        assert hash(same) == hash(first)
        assert tokenize(same) == tokenize(first)


def test_grids_with_other_cells_or_another_crs_differ():
    sources = [make(change) for make in KINDS for change in (0.0, 1e-3)]
    grids = [grid(each) for each in (*sources, regular().gk.assign_crs(32633), regular()[::-1])]
    assert len(set(grids)) == len(set(map(tokenize, grids))) == len(grids)


def test_names_of_dimensions_do_not_count():
    assert grid(mesh().rename(line="j", pixel="i")) == grid(mesh())


def test_a_grid_cannot_be_changed():
    swath_grid, axis = grid(mesh()), grid(uneven()).y
    for value, name in ((swath_grid, "x"), (swath_grid.cells, "x"), (axis, "step")):
        with pytest.raises(FrozenInstanceError):
            setattr(value, name, None)
    for array in (swath_grid.cells.x, swath_grid.cells.points, axis.uneven):
        with pytest.raises(ValueError, match="read-only"):
            array[0] = 0


def test_a_grid_does_not_follow_the_arrays_that_it_was_read_from():
    source = mesh()
    before = grid(source)
    source.lon.values[:] += 1
    assert before == grid(mesh()) != grid(source)


def test_an_eager_reprojection_digests_no_swath(monkeypatch):
    monkeypatch.setattr(Value, "digest", property(lambda _: pytest.fail("a grid was digested")))
    both = mesh().to_dataset().assign(twice=lambda data: 2 * data.field)
    result = both.gk.reproject(4326)
    assert_array_equal(result.twice, 2 * result.field)
    assert world(noise(18, 36)).gk.reproject(like=mesh()).notnull().all()


def test_lazy_results_share_a_name_only_if_grids_and_method_agree():
    def name(like, resampling):
        source = world(noise(18, 36)).chunk()
        return source.gk.reproject(like=like, resampling=resampling).data.name

    assert name(mesh(), "min") == name(mesh(), "min")
    assert len({name(mesh(), "min"), name(mesh(), "max"), name(mesh(1e-3), "min")}) == 3

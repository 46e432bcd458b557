"""The tables of methods, and the order of imports."""

from dataclasses import replace
from functools import partial
from graphlib import TopologicalSorter
from typing import get_args

import grimp
import pytest
from numpy.testing import assert_array_equal
from raster_cases import noise, utm

import geokernels as gk
from geokernels._accessor import Accessor
from geokernels._cli import main
from geokernels._raster.joining import JOINS
from geokernels._raster.resampling import interpolation, methods
from geokernels._types import MosaicMethod, Resampling


@pytest.mark.parametrize(
    ("table", "literal", "function"),
    [(methods.METHODS, Resampling, Accessor.reproject), (JOINS, MosaicMethod, gk.mosaic)],
)
def test_types_docstrings_and_help_list_the_tables(table, literal, function, capsys):
    *names, last = table
    assert get_args(literal) == tuple(table)
    assert "{" + ", ".join(f'"{name}"' for name in table) + "}" in function.__doc__
    main(["reproject", "--help"])
    assert f"{', '.join(names)} or {last}." in " ".join(capsys.readouterr().out.split())


@pytest.mark.parametrize("name", methods.METHODS)
def test_a_method_does_the_same_under_another_name(name, monkeypatch):
    monkeypatch.setitem(methods.METHODS, "other", replace(methods.METHODS[name], name="other"))
    source = utm(noise(20, 24))
    expected = source.gk.reproject(4326, resampling=name)
    assert source.gk.reproject(4326, resampling="other", chunks=8).identical(expected)


def _doubled(band, column, row):
    return 2.0 * interpolation.bilinear(band, column, row)


def test_a_formula_and_a_row_make_a_method(monkeypatch):
    reader = partial(methods._interpolated, _doubled)
    row = methods.Method("doubled", methods.Stencil(reach=0.5), reader, mixes=True)
    monkeypatch.setitem(methods.METHODS, row.name, row)
    source = utm(noise(20, 24))
    expected = 2 * source.gk.reproject(4326, resampling="bilinear")
    assert_array_equal(source.gk.reproject(4326, resampling="doubled"), expected)


def test_no_circle_of_imports_hides_in_types_or_a_package_file():
    """`lint-imports` looks at neither."""
    graph = grimp.build_graph("geokernels", cache_dir=None)
    modules = graph.find_descendants("geokernels._raster")
    imports = {each: graph.find_modules_directly_imported_by(each) & modules for each in modules}
    assert set(TopologicalSorter(imports).static_order()) == modules

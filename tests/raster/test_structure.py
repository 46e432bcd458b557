"""The tables of methods, and the order of imports."""

from dataclasses import replace
from graphlib import TopologicalSorter
from typing import get_args

import grimp
import pytest
from numpy.testing import assert_allclose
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


def _box(distance, is_near):
    return 1.0 + 0.0 * distance


def test_a_formula_and_a_row_make_a_method(monkeypatch):
    row = methods._interpolation("box", interpolation.Filter(_box, 3))
    monkeypatch.setitem(methods.METHODS, row.name, row)
    source = utm(noise(20, 24))
    expected = source.rolling(x=6, y=6).mean().values[5:, 5:]
    found = source.gk.reproject(resampling="box").values[2:-3, 2:-3]
    assert_allclose(found, expected, rtol=1e-14)


def test_no_circle_of_imports_hides_in_types_or_a_package_file():
    """`lint-imports` looks at neither."""
    graph = grimp.build_graph("geokernels", cache_dir=None)
    modules = graph.find_descendants("geokernels._raster")
    imports = {each: graph.find_modules_directly_imported_by(each) & modules for each in modules}
    assert set(TopologicalSorter(imports).static_order()) == modules

"""Every public function says what it takes and what it gives, in numpydoc's form."""

import doctest
import inspect
import re

import numpy as np
import pytest
from public_names import callables

import geokernels as gk
from geokernels._docstrings import documented, documented_like, entries_of
from geokernels._kernels.projections import projections

CALLABLES = dict(callables())


def section(target, title):
    text = inspect.getdoc(target) or ""
    found = re.search(rf"^{title}\n-+\n(.*?)(?=^\w[\w ]*\n---|\Z)", text, re.M | re.S)
    return found[1] if found else ""


@pytest.mark.parametrize("name", CALLABLES)
def test_parameters_and_results_are_described(name):
    target = CALLABLES[name]
    wanted = [each for each in inspect.signature(target).parameters if each != "self"]
    listed = entries_of(section(target, "Parameters"))
    assert sorted(listed) == sorted(wanted)
    assert all(" : " in entry and "\n    " in entry for entry in listed.values())
    if not inspect.isclass(target) and inspect.signature(target).return_annotation not in (
        None,
        "None",
    ):
        assert "\n    " in section(target, "Returns") + section(target, "Yields")


@pytest.mark.parametrize("name", CALLABLES)
def test_no_result_is_typed_any(name):
    target = CALLABLES[name]
    if not inspect.isclass(target):
        result = str(inspect.signature(target).return_annotation)
        assert not re.fullmatch(r"(tuple\[)?(typing\.)?(Any|Values)\b.*|.*_empty.*", result)


@pytest.mark.parametrize("name", sorted(projections()))
def test_each_projection_names_the_text_that_defines_it(name):
    kind = projections()[name]
    text = (inspect.getmodule(kind).__doc__ or "") + (kind.__doc__ or "")
    assert re.search(r"^\s*Source: .*\w", text, re.M)


def test_shared_parameters_fall_into_the_signatures_order():
    @documented
    def function(lon, first, second, *, threads=None):
        """Summary.

        Parameters
        ----------
        first, second : float
            Own.

        Returns
        -------
        float
            Something.
        """

    assert list(entries_of(section(function, "Parameters"))) == [
        "lon",
        "first",
        "second",
        "threads",
    ]
    assert section(function, "Returns").split() == ["float", "Something."]


@pytest.mark.parametrize("name", [n for n in CALLABLES if ">>>" in CALLABLES[n].__doc__])
def test_the_examples_print_what_they_show(name):
    names = {"gk": gk, "np": np}
    example = doctest.DocTestParser().get_doctest(CALLABLES[name].__doc__, names, name, None, 0)
    assert doctest.DocTestRunner().run(example).failed == 0


def test_a_function_takes_what_it_leaves_out_from_its_model():
    @documented_like(gk.geodesic.direct)
    def function(azimuth, distance):
        """Summary.

        Parameters
        ----------
        distance : float
            Own.

        Notes
        -----
        Own too.
        """

    lent = entries_of(section(gk.geodesic.direct, "Parameters"))["azimuth"]
    assert section(function, "Parameters").strip() == f"{lent}\ndistance : float\n    Own."
    titles = re.findall(r"^(\w+)\n-", function.__doc__, re.M)
    assert titles == ["Parameters", "Returns", "Notes", "References"]
    assert "Karney" in section(function, "References")


def test_a_function_without_parameters_has_no_such_heading():
    assert "Parameters" not in gk.compat.install.__doc__

"""The public surface, the generated files and the packaging."""

import re
import runpy
import subprocess
import sys
import tomllib
from pathlib import Path

import pytest
from packaging.requirements import Requirement

import geokernels as gk
from geokernels._cli import main

ROOT = Path(__file__).resolve().parents[2]


def read(path):
    return (ROOT / path).read_text(encoding="utf-8")


def test_the_public_surface_changes_only_on_purpose():
    """After a change, run scripts/api_reference.py. A line may leave public_surface.txt only with
    an upgrade step in CHANGELOG.md."""
    script = runpy.run_path(str(ROOT / "scripts" / "api_reference.py"))
    assert script["surface"]().splitlines() == read("tests/public_surface.txt").splitlines()
    assert script["reference"]() == read("docs/api.md")
    assert {name for name in dir(gk) if name[0] != "_"} == {*gk.__all__, *gk._MODULES}


@pytest.mark.slow
@pytest.mark.parametrize(
    ("script", "written"),
    [
        ("derive_elementary", "_formula/coefficients"),
        ("derive_taylor", "_kernels/ellipsoid/taylor_polynomials"),
    ],
)
def test_generated_coefficients_are_current(script, written):
    command = [sys.executable, ROOT / "scripts" / f"{script}.py"]
    assert subprocess.check_output(command, text=True) == read(f"geokernels/{written}.py")


def test_the_extras_agree():
    project = tomllib.loads(read("pyproject.toml"))["project"]
    extras = {
        name: {need.partition(";")[0] for need in needs}
        for name, needs in project["optional-dependencies"].items()
    }
    everything, development = extras.pop("all"), extras.pop("dev")
    assert extras.pop("docs") <= development
    assert set().union(*extras.values()) == everything <= development
    assert not [need for need in development if need.startswith("geokernels")]
    assert project["version"] == gk.__version__


def test_ci_runs_the_readmes_test_command():
    (command,) = re.findall(r"^python3 .*pytest.*$", read("README.md"), re.M)
    assert command in read(".ci/run")


def test_the_demo_computes_its_figures_and_replaces_nothing(tmp_path, capsys):
    (tmp_path / "lambert-nord-tunisie.png").write_text("mine")
    assert main(["demo", "--points", "2000", "--folder", str(tmp_path)]) == 0
    printed = capsys.readouterr().out
    assert int(re.match(r"([\d,]+) airports", printed)[1].replace(",", "")) > 25_000
    gaps = [float(gap) for gap in re.findall(r"([\d.]+) nm", printed)]
    assert len(gaps) == 2
    assert 0 < min(gaps) <= max(gaps) < 20
    assert (tmp_path / "lambert-nord-tunisie.png").read_text() == "mine"
    assert (tmp_path / "lambert-nord-tunisie-2.png").read_bytes().startswith(b"\x89PNG")


def test_the_benchmark_command_covers_twelve_pairs_both_ways(capsys):
    assert main(["benchmark", "--points", "50"]) == 0
    assert len(re.findall(r"(forward|inverse) .*\dx$", capsys.readouterr().out, re.M)) == 24


@pytest.mark.parametrize("arguments", [["nonsense"], ["demo", "--points", "0"], ["transform"]])
def test_a_usage_error_is_one_line(arguments, capsys):
    assert main(arguments) == 2
    assert re.fullmatch(r"error: .*\n", capsys.readouterr().err)


def requirements():
    project = tomllib.loads(read("pyproject.toml"))["project"]
    lists = [project["dependencies"], *project["optional-dependencies"].values()]
    return [Requirement(text) for each in lists for text in each]


def test_every_dependency_has_a_lower_bound():
    unbounded = [r.name for r in requirements() if ">=" not in {s.operator for s in r.specifier}]
    assert not unbounded


@pytest.mark.parametrize(
    ("name", "version"),
    [
        ("typer", "0.15.3"),  # admits click 8.2, with which it cannot print a command's help
        ("pyarrow", "20.0.0"),  # does not know Parquet's GEOMETRY
        ("xarray", "2026.4.0"),  # does not tell the fill value of Zarr 3
        ("shapely", "2.1.0"),  # crashes on some cuts
    ],
)
def test_versions_that_do_not_work_are_excluded(name, version):
    assert {version in each.specifier for each in requirements() if each.name == name} == {False}

"""What a release pickled opens and answers as it did, and today's pickles name nothing private."""

import copy
import io
import json
import os
import pickle
import re
import runpy
import subprocess
import sys
import zipfile
from functools import cache
from pathlib import Path

import pytest
from public_names import callables

import geokernels as gk
from geokernels import _format0, _pickling

FOLDER = Path(__file__).parent
SAMPLES = runpy.run_path(str(FOLDER / "samples.py"))
FORMATS = range(_pickling.FORMAT + 1)


@cache
def archive(number):
    with zipfile.ZipFile(FOLDER / f"format_{number}.zip") as file:
        return {name: file.read(name) for name in file.namelist()}


STORED = [
    (number, name.removesuffix(".pickle"))
    for number in FORMATS
    for name in archive(number)
    if name.endswith(".pickle")
]


def flat(tree):
    if isinstance(tree, dict):
        tree = list(tree.items())
    return [x for each in tree for x in flat(each)] if isinstance(tree, list | tuple) else [tree]


def assert_answers(found, number, name):
    """To a part in 1e11: the last bits depend on the processor."""
    expected = flat(json.loads(archive(number)[f"{name}.json"]))
    found = flat(json.loads(SAMPLES["as_json"](SAMPLES["answers"](found))))
    if name == "biquadratic":
        # The stored way back was iterated. NADCON 5's single step is held to PROJ's elsewhere.
        del expected[9:15], found[9:15]
    near = (
        pytest.approx(each, rel=1e-11, abs=1e-8, nan_ok=True) if type(each) is float else each
        for each in expected
    )
    assert found == list(near)


def our_names(data):
    names = set()

    class Watching(pickle.Unpickler):
        def find_class(self, module, name):
            names.add(f"{module}.{name}")
            return super().find_class(module, name)

    Watching(io.BytesIO(data)).load()
    return {name for name in names if name.startswith("geokernels")}


@pytest.mark.parametrize(("number", "name"), STORED)
def test_a_stored_object_answers_as_it_did_and_can_be_stored_again(number, name):
    opened = pickle.loads(archive(number)[f"{name}.pickle"])
    assert_answers(opened, number, name)
    again = pickle.dumps(opened)
    assert not [each for each in our_names(again) - {"geokernels._restore"} if "._" in each]
    assert_answers(pickle.loads(again), number, name)


def test_every_kind_of_object_has_a_sample():
    newest = b"".join(archive(_pickling.FORMAT).values())
    assert [kind for kind in _pickling.KINDS if kind.encode() not in newest] == []


@pytest.mark.parametrize("number", FORMATS)
def test_a_new_process_needs_neither_the_grids_nor_the_database(number, tmp_path):
    names = ["own_grid", "choice", "geocentric", "steps"]
    script = """
import pickle, sys, warnings, pyproj, sqlite3
warnings.simplefilter("ignore")
pyproj.CRS.__init__ = pyproj.Transformer.__init__ = pyproj.database = sqlite3.connect = None
pyproj.datadir.get_data_dir = None
for name in sys.argv[1:]:
    start = (3.9e6, -1e5, 5e6) if name == "geocentric" else (5.2, 45.3, 100.0)
    with open(name, "rb") as file:
        print(pickle.load(file).forward(*start)[0])
"""
    for name in names:
        (tmp_path / name).write_bytes(archive(number)[f"{name}.pickle"])
    done = subprocess.run(
        [sys.executable, "-c", script, *names],
        cwd=tmp_path,
        env=os.environ | {"PYTHONPATH": str(Path(gk.__file__).parents[1])},
        capture_output=True,
        text=True,
    )
    expected = [json.loads(archive(number)[f"{name}.json"])[0][0] for name in names]
    found = [float(line) for line in done.stdout.split()]
    assert found == pytest.approx(expected, rel=1e-11, abs=0), done.stderr


def test_a_newer_format_is_refused_by_name(monkeypatch):
    with monkeypatch.context() as patch:
        patch.setattr(_pickling, "FORMAT", 99)
        stored = pickle.dumps(gk.Transformer(4326, 32632))
    with pytest.raises(gk.UnsupportedError, match="newer geokernels, in format 99.*upgrade"):
        pickle.loads(stored)


def test_functions_are_pickled_by_their_public_names():
    for name, target in callables():
        if "." not in target.__qualname__ and not isinstance(target, type):
            assert our_names(pickle.dumps(target)) == {name.replace("gk", "geokernels", 1)}


class OwnTransformer(gk.Transformer):
    pass


def test_a_users_subclass_stays_what_it_is():
    assert type(copy.deepcopy(OwnTransformer(4326, 32632))) is OwnTransformer


def test_nothing_else_imports_the_modules_that_only_old_pickles_name():
    """Such an import would succeed, and give a stand-in."""
    root = Path(gk.__file__).parents[1]
    sources = [
        p for top in ("geokernels", "tests", "benchmarks") for p in (root / top).rglob("*.py")
    ]
    text = "".join(path.read_text("utf-8") for path in sources)
    imported = set(re.findall(r"^ *from geokernels\.([\w.]+) import", text, re.M))
    assert len(imported) > 100
    assert not imported & set(_format0._OLD_NAMES)


@pytest.mark.parametrize(
    "statement",
    [
        "from geokernels._vector import sin",
        "from geokernels._api import made_up",
        "from geokernels._api.utm import transform",
        "from geokernels._kernels.angle import Degrees",
        "from geokernels._kernels.parameters import Parameters",
        "from geokernels._kernels.projections import Projection",
        "from geokernels._kernels.projections.tmerc import MadeUp",
    ],
)
def test_a_name_that_no_pickle_holds_is_not_supplied(statement):
    with pytest.raises(ImportError):
        exec(statement)


def named(module, name):
    """Open a pickle of one class or function."""
    return pickle.loads(f"cgeokernels.{module}\n{name}\n.".encode())


@pytest.mark.parametrize(
    ("module", "name"),
    [
        ("_api.transformer", "Transformer"),
        ("_api.meridian", "meridian_arc"),
        ("_distortion.own_projection", "Projection"),
        ("_planning.operations", "Operation"),
        ("_points.conformal_sphere", "ConformalSphere"),
        ("_points.ellipsoid", "Ellipsoid"),
        ("_points.transformer", "Transformer"),
    ],
)
def test_a_stored_class_or_function_is_todays(module, name):
    assert named(module, name) is getattr(gk, name)


def test_no_public_function_of_an_old_module_gets_a_stand_in():
    functions = [
        named(module, name)
        for module, names in _format0._OLD_NAMES.items()
        for name in names.split()
        if name[0].islower()
    ]
    assert len(functions) > 20
    assert not [each for each in functions if isinstance(each, type)]

"""Rules that hold for the whole source."""

import ast
import re
from pathlib import Path

import pytest

import geokernels as gk
from geokernels._cli import main

PACKAGE = Path(gk.__file__).parent
SOURCES = {path.relative_to(PACKAGE): path.read_text("utf-8") for path in PACKAGE.rglob("*.py")}


@pytest.mark.parametrize(
    ("library", "private"),
    [
        ("xarray", r"xarray\.core|\._in_memory|variable\._data"),
        ("rasterio", r"rasterio\._[a-z]|\"_err\""),
        ("pyogrio", r"pyogrio\._"),
        ("openpyxl", r"openpyxl\._|book\._"),
    ],
)
def test_one_module_uses_a_librarys_private_interfaces(library, private):
    users = [path.name for path, text in SOURCES.items() if re.search(private, text)]
    assert users == [f"{library}_internals.py"]


def test_only_the_commands_spell_flags():
    for path, text in SOURCES.items():
        text = text.replace(" --fetch`", "`")  # it ends a whole command, also for Python's users
        nodes = list(ast.walk(ast.parse(text))) if "--" in text and "_cli" not in path.parts else []
        docstrings = {id(node.value) for node in nodes if isinstance(node, ast.Expr)}
        texts = (n.value for n in nodes if isinstance(n, ast.Constant) and id(n) not in docstrings)
        assert not [each for each in texts if re.search(r"(?<![\w-])--[a-z]", str(each))], path


def test_a_cure_is_data_in_python_and_a_flag_in_a_command(tmp_path, capsys):
    with pytest.raises(gk.CRSError, match="pass source=") as caught:
        gk.transform(9, 45, target=32632)
    assert caught.value.options == {"source": None}
    (path := tmp_path / "in.csv").write_text("lon,lat,x=\n9,45,1\n")
    assert main(["transform", str(path), "-", "--to", "32632"]) == 1
    assert "pass --from" in capsys.readouterr().err
    # A user's own text is never respelt.
    assert main(["transform", str(path), "-", "--from=4326", "--to=32632", "--x={y} epoch="]) == 1
    assert "'{y} epoch='" in capsys.readouterr().err

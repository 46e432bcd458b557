import inspect
from importlib.util import find_spec
from types import SimpleNamespace

import pytest

from geokernels._cli import main


@pytest.fixture(autouse=True)
def laz_needs_lazrs(request):
    """It has no wheel for the newest Python."""
    if not find_spec("lazrs"):
        given = getattr(request.node, "callspec", SimpleNamespace(id="")).id
        if "laz" in given or ".laz" in inspect.getsource(request.function):
            pytest.skip("lazrs is not installed")


@pytest.fixture
def run(tmp_path, monkeypatch, capsysbinary):
    """run(IN, OUT, *options) in an empty folder; bytes or text as IN are saved as in.csv first."""
    monkeypatch.chdir(tmp_path)
    monkeypatch.delenv("GEOKERNELS_TRACEBACK", raising=False)

    def transform(points, output="-", *options, source=4326, target=32632):
        if isinstance(points, bytes) or "\n" in points or "\r" in points:
            content = points if isinstance(points, bytes) else points.encode()
            (tmp_path / (points := "in.csv")).write_bytes(content)
        systems = ["--to", str(target), *(["--from", str(source)] if source else [])]
        status = main(["transform", points, output, *systems, *options])
        out, err = capsysbinary.readouterr()
        if status == 1:
            assert err.startswith(b"error: ") and err.count(b"\n") == 1 and b"TRACEBACK" not in err
        return SimpleNamespace(
            status=status, out=out, text=out.decode(errors="replace"), err=err.decode()
        )

    return transform


@pytest.fixture
def move(run):
    """The same for a file that states its CRS."""
    return lambda *arguments, **ends: run(*arguments, **{"source": None} | ends)

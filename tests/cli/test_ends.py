"""A command ends quietly, and leaves nothing behind, however it is stopped."""

import signal
import subprocess
import sys
import time

import pytest

pytestmark = pytest.mark.skipif(sys.platform == "win32", reason="POSIX signals")
MAIN = "import sys; from geokernels._cli import main; sys.exit(main())"
UTM = ["--from", "4326", "--to", "32632"]
ROWS = b"lon,lat\n" + b"10.123456,50.123456\n" * 200_000


def command(*arguments, before=""):
    return [sys.executable, "-c", before + MAIN, "transform", *map(str, arguments), *UTM]


@pytest.mark.slow
def test_a_closed_pipe_exits_with_141(tmp_path):
    (tmp_path / "in.csv").write_bytes(ROWS)
    with subprocess.Popen(command(tmp_path / "in.csv", "-"), stdout=subprocess.PIPE) as child:
        child.stdout.readline()
        child.stdout.close()
        assert child.wait(120) == 141


@pytest.mark.slow
@pytest.mark.parametrize(
    ("module", "press"),
    [("typer", "press()"), ("numpy", "press()"), ("numpy", "Finalised()")],
)
def test_ctrl_c_during_the_start_gives_no_traceback(module, press):
    before = f"""
import signal, sys
signal.signal(signal.SIGINT, signal.default_int_handler)
def press(*_):
    signal.raise_signal(signal.SIGINT)
class Finalised:
    __del__ = press
class Finder:
    def find_spec(self, name, *rest):
        if name == {module!r}:
            sys.meta_path.remove(self)
            {press}
sys.meta_path.insert(0, Finder())
"""
    pipes = {"stdin": subprocess.PIPE, "stderr": subprocess.PIPE}
    with subprocess.Popen(command("-", "-", before=before), **pipes) as child:
        assert (child.wait(120), child.stderr.read()) == (130, b"")


@pytest.mark.slow
def test_a_hang_up_leaves_no_draft(tmp_path):
    before = "import signal; signal.signal(signal.SIGHUP, signal.SIG_DFL); "
    arguments = command("-", tmp_path / "out.csv", before=before)
    with subprocess.Popen(arguments, stdin=subprocess.PIPE) as child:
        child.stdin.write(ROWS)
        while child.poll() is None and not list(tmp_path.glob(".geokernels-*/*")):
            time.sleep(0.05)
        child.send_signal(signal.SIGHUP)
        assert child.wait(120) == 130
    assert not list(tmp_path.iterdir())

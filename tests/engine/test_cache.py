"""The disk cache, seen from new processes."""

import os
import pickle
import shutil
import subprocess
import sys
import time
from pathlib import Path
from types import SimpleNamespace

import numba
import pyproj
import pytest

import geokernels
from geokernels._engine import cache
from geokernels._engine.kernel import Kernel

SCRIPT = "import geokernels as gk; print(gk.transform(10.0, 50.0, source=4326, target=32632)[0])"
EASTING = pyproj.Transformer.from_crs(4326, 32632, always_xy=True).transform(10, 50)[0]


def start(folder, cwd=None, **settings):
    environment = {
        **os.environ,
        "NUMBA_CACHE_DIR": str(folder),
        "GEOKERNELS_CACHE": "1",
        **settings,
    }
    return subprocess.Popen(
        [sys.executable, "-c", SCRIPT], env=environment, cwd=cwd, stdout=subprocess.PIPE, text=True
    )


def answer(process):
    output, _ = process.communicate(timeout=300)
    assert process.returncode == 0
    return float(output)


def contents(folder):
    return {path.name: path.stat().st_ino for path in folder.rglob("*") if path.is_file()}


@pytest.mark.slow
def test_filled_at_once_then_reused_then_damaged_then_outdated(tmp_path):
    folder = tmp_path / "cache"
    assert [answer(each) for each in [start(folder), start(folder)]] == pytest.approx(
        [EASTING] * 2, abs=1e-7
    )
    filled = contents(folder)
    assert len(filled) == 1

    assert answer(start(folder)) == pytest.approx(EASTING, abs=1e-7)
    assert contents(folder) == filled, "a warm start compiled again"

    (path,) = folder.rglob("*.kernel")
    damaged = bytearray(path.read_bytes())
    damaged[2000:3000] = bytes(1000)
    path.write_bytes(damaged)
    assert answer(start(folder)) == pytest.approx(EASTING, abs=1e-7)
    assert path.read_bytes() != damaged

    copy = shutil.copytree(Path(geokernels.__file__).parent, tmp_path / "edited" / "geokernels")
    helper = copy / "_formula" / "elementary.py"
    helper.write_text(helper.read_text("utf-8").replace("math.pi / 180", "math.pi / 181"), "utf-8")
    assert abs(answer(start(folder, cwd=copy.parent)) - EASTING) > 100


@pytest.mark.slow
def test_a_cache_that_cannot_be_written_costs_only_time(tmp_path):
    # Permissions do not stop root; a file in the folder's place stops everyone.
    (tmp_path / "geokernels").write_text("in the way")
    assert answer(start(tmp_path, NUMBA_DISABLE_JIT="1")) == pytest.approx(EASTING, abs=1e-7)


@pytest.fixture
def folder(tmp_path, monkeypatch):
    monkeypatch.setenv("NUMBA_CACHE_DIR", str(tmp_path))
    monkeypatch.delenv("GEOKERNELS_CACHE", raising=False)
    return tmp_path / "geokernels"


def test_a_read_only_cache_is_still_read(folder, monkeypatch):
    cache.store("old", b"code")

    def refuse(*_, **__):
        raise PermissionError

    for name in ("os.utime", "os.replace", "tempfile.mkstemp"):
        monkeypatch.setattr(name, refuse)
    cache.store("new", b"code")
    assert (cache.load("old"), cache.load("new")) == (b"code", None)


@pytest.mark.parametrize("damage", [lambda b: b"", lambda b: b[:-1], lambda b: b[:-1] + b"x"])
def test_a_damaged_file_is_not_loaded(folder, damage):
    cache.store("name", b"code")
    path = folder / "name.kernel"
    path.write_bytes(damage(path.read_bytes()))
    assert cache.load("name") is None


def test_only_our_own_unused_files_are_pruned(folder):
    folder.mkdir(0o755)
    for name, days in {"stale.kernel": 40, "recent.kernel": 3, "notes.txt": 400}.items():
        (folder / name).touch()
        os.utime(folder / name, (time.time() - days * 86400,) * 2)
    cache.store("new", b"code")
    assert set(contents(folder)) == {"recent.kernel", "notes.txt", "new.kernel"}


def test_the_cache_can_be_turned_off(folder, monkeypatch):
    monkeypatch.setenv("GEOKERNELS_CACHE", "0")
    cache.store("name", b"code")
    assert not folder.exists()


def increment():
    """A new function each time, so its code is looked for on disk."""
    return Kernel(lambda x: x + 1, inputs=1)(1.0)[0]


@pytest.mark.parametrize("content", [b"no pickle", pickle.dumps(("no", "kernel")), pickle.dumps(1)])
def test_a_whole_file_that_fails_to_load_is_compiled_again(folder, content):
    increment()
    (path,) = folder.iterdir()
    cache.store(path.stem, content)
    assert increment() == 2
    assert cache.load(path.stem) != content


def test_compiler_settings_are_told_apart(folder, monkeypatch):
    increment()
    settings = {"OPT": "0", "BOUNDSCHECK": "1", "LOOP_VECTORIZE": "0", "DEBUGINFO": "1"}
    settings["SLP_VECTORIZE"] = str(1 - numba.config.SLP_VECTORIZE)
    for count, (name, value) in enumerate([*settings.items(), ("OPT", "max")], 2):
        with monkeypatch.context() as patch:
            patch.setenv(f"NUMBA_{name}", value)
            assert increment() == 2
        assert len(contents(folder)) == count, name
    before = contents(folder)
    increment()
    assert contents(folder) == before


posix = pytest.mark.skipif(not hasattr(os, "geteuid"), reason="no owners here")


@posix
@pytest.mark.parametrize(
    ("place", "mode", "is_trusted"),
    [
        ("name.kernel", 0o444, True),
        ("name.kernel", 0o664, False),
        ("name.kernel", 0o646, False),
        (".", 0o555, True),
        (".", 0o777, False),
        (".", 0o1777, False),
        ("..", 0o777, False),
        ("..", 0o1777, True),
    ],
)
def test_only_what_others_cannot_write_is_loaded(folder, place, mode, is_trusted):
    cache.store("name", b"code")
    (folder / place).chmod(mode)
    assert cache.load("name") == (b"code" if is_trusted else None)


def pretend_owner(monkeypatch, path, user, group=0):
    """All else is root's, and we are user 1000."""
    inode = path.stat().st_ino

    def altered(status):
        owner = (user, group) if status.st_ino == inode else (0, 0)
        return os.stat_result((*status[:4], *owner, *status[6:]))

    monkeypatch.setattr(os, "geteuid", lambda: 1000)
    monkeypatch.setattr(os, "fstat", lambda handle, real=os.fstat: altered(real(handle)))
    monkeypatch.setattr(Path, "lstat", lambda path: altered(os.lstat(path)))


@posix
@pytest.mark.parametrize("place", ["name.kernel", ".", ".."])
@pytest.mark.parametrize(("owner", "expected"), [(0, b"code"), (1000, b"code"), (1001, None)])
def test_only_our_own_files_and_roots_are_loaded(folder, monkeypatch, place, owner, expected):
    cache.store("name", b"code")
    pretend_owner(monkeypatch, folder / place, owner)
    assert cache.load("name") == expected


@posix
@pytest.mark.parametrize(
    ("group", "members", "expected"),
    [("me", [], b"code"), ("me", ["you"], None), ("all", [], None)],
)
def test_a_group_may_write_only_if_it_is_ours_alone(folder, monkeypatch, group, members, expected):
    cache.store("name", b"code")
    folder.chmod(0o775)
    pretend_owner(monkeypatch, folder, 1000, 1000)
    monkeypatch.setattr("pwd.getpwuid", lambda _: SimpleNamespace(pw_name="me"))
    monkeypatch.setattr("grp.getgrgid", lambda _: SimpleNamespace(gr_name=group, gr_mem=members))
    assert cache.load("name") == expected


@posix
def test_a_linked_folder_is_judged_where_it_lies_and_a_linked_file_is_not_read(folder, tmp_path):
    real = tmp_path / "outer" / "real"
    real.mkdir(0o755, parents=True)
    real.parent.chmod(0o755)
    folder.symlink_to(real)
    cache.store("name", b"code")
    assert cache.load("name") == b"code"
    real.parent.chmod(0o777)
    assert cache.load("name") is None
    real.parent.chmod(0o755)
    (real / "name.kernel").symlink_to((real / "name.kernel").rename(real / "other"))
    os.mkfifo(real / "pipe.kernel")
    assert (cache.load("name"), cache.load("pipe")) == (None, None)


@posix
def test_a_new_cache_is_private_under_any_umask(folder, monkeypatch):
    monkeypatch.setenv("NUMBA_CACHE_DIR", str(folder / "a" / "b"))
    previous = os.umask(0)
    try:
        cache.store("name", b"code")
    finally:
        os.umask(previous)
    assert cache.load("name") == b"code"


def test_on_windows_the_cache_must_lie_in_the_users_profile(folder, monkeypatch):
    monkeypatch.delattr(os, "geteuid", raising=False)
    monkeypatch.delenv("USERPROFILE", raising=False)
    monkeypatch.setenv("LOCALAPPDATA", str(folder.parent))
    cache.store("name", b"code")
    assert cache.load("name") == b"code"
    monkeypatch.setenv("LOCALAPPDATA", str(folder.parent / "elsewhere"))
    assert cache.load("name") is None

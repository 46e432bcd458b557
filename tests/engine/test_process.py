"""Forks, the end of the main thread, and Numbas other than the tested one."""

import os
import re
import subprocess
import sys
import textwrap
import threading
import tomllib
from pathlib import Path

import pytest

import geokernels
from geokernels._engine import threads
from geokernels._engine.numba_internals import TESTED_NUMBA

PACKAGE = Path(geokernels.__file__).parent
needs_fork = pytest.mark.skipif(not hasattr(os, "fork"), reason="no fork here")


def printed(*parts, **settings):
    done = subprocess.run(
        [sys.executable, "-c", "\n".join(map(textwrap.dedent, parts))],
        env=os.environ | settings,
        capture_output=True,
        text=True,
        timeout=300,
    )
    assert done.returncode == 0, done.stderr
    assert "Traceback" not in done.stderr, done.stderr
    return done.stdout.split("\n")[:-1]


FORK = """
    import os, signal, sys, threading, time, geokernels as gk

    def utm():
        return gk.transform(9.0, 45.0, source=4326, target=32632)[0]

    def fork_during(work, has_begun, then=utm):
        thread = threading.Thread(target=work)
        thread.start()
        while not has_begun():
            assert thread.is_alive()
            time.sleep(0.001)
        if not (child := os.fork()):
            signal.alarm(60)
            os._exit(0 if then() == 500_000 else 1)
        print(os.waitstatus_to_exitcode(os.waitpid(child, 0)[1]), flush=True)
        thread.join()
"""


@pytest.mark.slow
@needs_fork
def test_a_fork_while_another_thread_imports_compiles_or_holds_a_lock():
    script = """
        fork_during(utm, lambda: "numba" in sys.modules)

        from llvmlite.binding.ffi import lib
        from numba.core.compiler_lock import global_compiler_lock as compiler
        from geokernels._engine.kernel import Kernel

        def new_kernel():
            return Kernel(lambda x: x * 2, inputs=1)(250_000.0)[0]

        swiss = gk.Transformer(4326, 2056)
        is_compiling = lambda: repr(compiler._lock).startswith("<locked")
        fork_during(lambda: swiss.forward(8.0, 47.0), is_compiling, new_kernel)

        def pause():
            begun.set()
            time.sleep(0.2)

        def in_llvm():
            with lib._lock:
                pause()

        def in_a_cached_property():
            Kernel(lambda x: pause() or x, inputs=1)(1.0)

        for work in (in_llvm, in_a_cached_property):
            begun = threading.Event()
            fork_during(work, begun.is_set, new_kernel)
    """
    assert printed(FORK, script, GEOKERNELS_CACHE="0") == ["0"] * 4


@pytest.mark.slow
@needs_fork
def test_a_fork_waits_while_another_thread_searches_projs_database():
    """SQLite's locks are held for moments, so the child looks for the search instead."""
    script = """
        from geokernels._planning import operations

        def search(*ends):
            begun.set()
            time.sleep(0.2)
            found = real_search(*ends)
            ended.set()
            return found

        def in_the_child():
            return ended.is_set() and gk.transform(15.0, 45.0, source=4326, target=32633)[0]

        utm()
        begun, ended = threading.Event(), threading.Event()
        real_search, operations._search = operations._search, search
        fork_during(lambda: gk.Transformer(4326, 26710), begun.is_set, in_the_child)
    """
    assert printed(FORK, script) == ["0"]


@pytest.mark.slow
@pytest.mark.parametrize("is_first_call", [True, False])
def test_large_calls_after_the_main_thread_has_ended_and_at_exit(is_first_call):
    script = f"""
        import atexit, threading, numpy as np, geokernels as gk

        def work():
            x, _ = gk.transform(np.full(200_000, 9.0), 45.0, source=4326, target=32632, threads=2)
            print(*np.unique(x))

        if not {is_first_call}:
            work()
        atexit.register(work)
        threading.Thread(target=lambda: (threading.main_thread().join(), work())).start()
    """
    assert printed(script) == ["500000.0"] * (3 - is_first_call)


def test_the_caller_does_all_the_work_if_no_thread_can_start(monkeypatch):
    def refuse(_):
        raise RuntimeError("can't start new thread")

    monkeypatch.setattr(threads, "_pool", threads._Pool)
    monkeypatch.setattr(threading.Thread, "start", refuse)
    assert threads.map_threads(abs, [-1, -2, -3], 3) == [1, 2, 3]


def test_the_pool_runs_tasks_side_by_side():
    meeting = threading.Barrier(3, timeout=60)
    assert sorted(threads.map_threads(lambda _: meeting.wait(), range(3), 3)) == [0, 1, 2]


@pytest.mark.slow
def test_every_kind_of_loop_runs_with_numbas_jit_disabled(tmp_path):
    (tmp_path / "in.csv").write_text("lon,lat\n9,45\n")
    script = f"""
        import numba, numpy as np, pyproj, xarray as xr, geokernels as gk
        from geokernels._cli import main

        expected = pyproj.Transformer.from_crs(4326, 27700, always_xy=True).transform(-1.0, 52.0)
        found = gk.transform(-1.0, 52.0, source=4326, target=27700)
        print(np.allclose(found, expected, rtol=0, atol=1e-4))

        main(["transform", {str(tmp_path / "in.csv")!r}, "-", "--from", "4326", "--to", "32632"])

        axes = {{"y": [1.5, 0.5], "x": [0.5, 1.5]}}
        classes = xr.DataArray([[3, 7], [7, 7]], axes, ("y", "x")).gk.assign_crs(32632)
        print(classes.gk.reproject(shape=(1, 1), resampling="mode").item())

        steps = np.ones(600)  # enough for the sparse solver
        line = gk.adjust.levelling(range(600), range(1, 601), steps, fixed={{0: 0.0}})
        print(np.allclose(np.diag(line.covariance), line.std**2, equal_nan=True))
        assert gk.adjust._selected_inverse._recur.signatures

        print(type(numba.njit(lambda: 0)).__name__)
    """
    lines = printed(script, NUMBA_DISABLE_JIT="1", GEOKERNELS_CACHE="0")
    assert lines[0] == "True"
    assert lines[2].startswith("9,45,500000.0")
    assert lines[3:] == ["7", "True", "function"], "the user's own functions stay uncompiled"


KERNEL = """
    import geokernels as gk

    def run():
        try:
            from geokernels._engine.kernel import Kernel
            print(Kernel(lambda x: x + 1, inputs=1)(1.0)[0])
        except gk.UnsupportedError as error:
            print(error)
"""


def test_a_numba_whose_caching_has_changed_costs_only_time(tmp_path):
    script = """
        import numba.core.runtime, numba.core.serialize
        from numba.core.compiler import CompileResult

        run()
        CompileResult._rebuild = classmethod(lambda cls, other, arguments: None)
        run()
        del CompileResult._rebuild, CompileResult._reduce
        run()
    """
    settings = {"NUMBA_CACHE_DIR": str(tmp_path), "GEOKERNELS_CACHE": "1"}
    assert printed(KERNEL, script, **settings) == ["2.0"] * 3
    assert list(tmp_path.rglob("*.kernel"))


def test_a_numba_that_cannot_serve_is_named_with_the_one_to_install():
    script = """
        from unittest.mock import patch
        from numba.core import codegen, registry

        with patch.dict(vars(registry)):
            del registry.cpu_target
            run()
        with patch.object(codegen.JITCPUCodegen, "magic_tuple", None):
            run()
        with patch.object(codegen.JITCodeLibrary, "add_llvm_module", None):
            run()
    """
    lines = printed(KERNEL, script, GEOKERNELS_CACHE="0")
    assert [line.endswith(f"pip install 'numba=={TESTED_NUMBA}.*'") for line in lines] == [True] * 3


def test_the_numba_that_is_advised_is_one_that_the_package_accepts():
    project = tomllib.loads((Path(__file__).parents[2] / "pyproject.toml").read_text("utf-8"))
    assert f"numba>={TESTED_NUMBA}" in project["project"]["dependencies"]


def test_one_module_uses_numbas_private_interfaces():
    private = re.compile(r"numba\.(core|np|cpython)\b|llvmlite\.binding\.ffi|\.overloads\b")
    users = [path.name for path in PACKAGE.rglob("*.py") if private.search(path.read_text("utf-8"))]
    assert users == ["numba_internals.py"]

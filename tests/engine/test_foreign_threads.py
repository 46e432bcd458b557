"""Query engines call from threads that Python did not start, where pyproj 3.7 alone crashes."""

import inspect
import json
import os
import subprocess
import sys
import textwrap
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import pyproj
import pytest
from foreign_threads import on_a_c_thread

needs_glibc = pytest.mark.skipif(sys.platform != "linux", reason="the C thread is made with glibc")
pytestmark = pytest.mark.slow
ZONES = range(28, 36)


def printed(script, *arguments, **settings):
    """Its last line. glibc overwrites freed memory, so that a use of it cannot pass by luck."""
    start = f"import json, sys; sys.path.append({str(Path(__file__).parents[1])!r})\n"
    done = subprocess.run(
        [sys.executable, "-c", start + textwrap.dedent(script), *map(str, arguments)],
        env=os.environ | {"MALLOC_PERTURB_": "165"} | settings,
        capture_output=True,
        text=True,
        timeout=300,
    )
    assert (done.returncode, done.stderr) == (0, "")
    return json.loads(done.stdout.splitlines()[-1])


@pytest.fixture(scope="module")
def expected():
    """What each job gives in each zone on Python's main thread."""
    found = printed(f"import foreign_threads as f; print([f.run_jobs(z) for z in {ZONES}])")
    assert [row[1] for row in found] == pytest.approx([6 * z - 183 for z in ZONES], abs=1e-9)
    assert [row[-2:] for row in found] == [[1, 1]] * len(ZONES)  # one warning, and the error
    return found


@needs_glibc
def test_every_job_on_a_c_thread_after_a_fork_and_at_exit(expected):
    script = """
        import atexit, os, warnings
        from functools import partial
        from foreign_threads import on_a_c_thread, run_jobs

        def in_zones(*zones):
            return on_a_c_thread(*(partial(run_jobs, zone) for zone in zones))

        found = in_zones(28, 29) + in_zones(30, 31)
        reader, writer = os.pipe()
        warnings.filterwarnings("ignore", ".*fork", DeprecationWarning)
        if not os.fork():
            os.write(writer, json.dumps(in_zones(32, 33)).encode())
            os._exit(0)
        os.close(writer)
        found += json.loads(os.read(reader, 1 << 16))
        atexit.register(lambda: print(found + in_zones(34, 35)))
    """
    assert printed(script) == expected


@pytest.mark.parametrize("threads", [1, 4])
def test_every_job_in_polars_queries(expected, threads):
    script = f"""
        import polars as pl
        from foreign_threads import run_jobs

        def query(zone):
            step = pl.col("zone").map_batches(
                lambda zones: pl.Series([run_jobs(zones[0])]), pl.List(pl.Float64)
            )
            return pl.LazyFrame({{"zone": [zone]}}).select(step)

        print([table.item().to_list() for table in pl.collect_all(map(query, {ZONES}))])
    """
    assert printed(script, POLARS_MAX_THREADS=str(threads)) == expected


@pytest.mark.parametrize("first", ["geokernels", "pyproj"])
def test_the_manuals_polars_recipe_to_several_crs(first):
    script = f"""
        import {first}
        import geokernels as gk, polars as pl, pyproj, shapely

        def on_its_thread(function):
            step = pl.col("geometry").map_batches(function, pl.Binary, is_elementwise=True)
            table = pl.LazyFrame({{"geometry": [shapely.Point(9, 49).wkb] * 3}})
            return shapely.from_wkb(table.with_columns(step).collect()["geometry"][0]).x

        on_its_thread(lambda column: pyproj.CRS(2154) and column)  # before any function of ours
        print([
            on_its_thread(lambda column: gk.geometry.transform(column, source=4326, target=target))
            for target in (32632, 3857, 25832, 3035)
        ])
    """
    theirs = [
        pyproj.Transformer.from_crs(4326, target).transform(49, 9)[target == 3035]
        for target in (32632, 3857, 25832, 3035)
    ]
    assert printed(script, POLARS_MAX_THREADS="1") == pytest.approx(theirs, rel=0, abs=1e-3)


def test_every_job_in_a_duckdb_function(expected, tmp_path):
    script = f"""
        import duckdb, numpy as np, pyarrow as pa, pyarrow.parquet as pq
        from foreign_threads import run_jobs

        def jobs(zones):
            return pa.array([run_jobs(zones[0].as_py())] * len(zones))

        table = pa.table({{"zone": np.repeat({ZONES}, 2048)}})
        pq.write_table(table, sys.argv[1], row_group_size=2048)
        database = duckdb.connect(config={{"threads": 4}})
        database.execute("SET enable_progress_bar = false")
        database.create_function("jobs", jobs, ["BIGINT"], "DOUBLE[]", type="arrow")
        query = "SELECT DISTINCT zone, jobs(zone) FROM read_parquet(?) ORDER BY zone"
        print([row for _, row in database.execute(query, [sys.argv[1]]).fetchall()])
    """
    assert printed(script, tmp_path / "zones.parquet") == expected


@needs_glibc
def test_a_first_import_inside_a_callback_and_an_object_that_outlives_its_thread():
    script = f"""
        import ctypes
        exec({inspect.getsource(on_a_c_thread)!r})  # its module would import too much

        def first():
            import geokernels as gk
            return gk.Transformer(4326, 2154).target.to_epsg()

        def conversion():
            return sys.modules["pyproj"].CRS(27700).coordinate_operation

        code, kept = on_a_c_thread(first, conversion)
        on_a_c_thread(conversion)  # glibc gives it the same identifier
        print(json.dumps([code, kept.to_json_dict()["name"]]))
    """
    assert printed(script) == [2154, "British National Grid"]


@pytest.mark.skipif(not pyproj.__version__.startswith("3.7."), reason="pyproj 3.8 needs no help")
def test_a_python_threads_context_still_ends_with_it():
    from geokernels import _pyproj_contexts

    before = dict(_pyproj_contexts._owners)
    with ThreadPoolExecutor(1) as pool:
        assert pool.submit(lambda: pyproj.CRS(2154).to_epsg()).result() == 2154
    assert _pyproj_contexts._owners == before

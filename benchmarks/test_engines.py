"""Rows in Polars and DuckDB, rows with a CRS each, and new transformers, beside pyproj."""

import subprocess
import sys

import duckdb
import numpy as np
import polars as pl
import pyarrow as pa
import pyproj
import pytest

import geokernels as gk

TABLE, COUNT = "Engines and columns of CRS, beside pyproj", 1_000_000
RANDOM = np.random.default_rng(0)
POINTS = pl.DataFrame({"lon": RANDOM.uniform(6, 12, COUNT), "lat": RANDOM.uniform(0, 80, COUNT)})
PEER = pyproj.Transformer.from_crs(4326, 32632, always_xy=True)
MAKING = """
import random, time, pyproj, geokernels as gk
codes = random.Random(1).sample(sorted(pyproj.get_codes("EPSG", "PROJECTED_CRS")), 200)
gk.Transformer(4326, 32601), pyproj.Transformer.from_crs(4326, 32601)
ours = peer = 0
for pair in [(pyproj.CRS(int(code)).geodetic_crs.to_epsg(), int(code)) for code in codes]:
    try:
        start = time.process_time()
        pyproj.Transformer.from_crs(*pair, always_xy=True)
        middle = time.process_time()
        gk.Transformer(*pair)
    except (pyproj.exceptions.ProjError, gk.GeokernelsError):
        continue
    ours, peer = ours + time.process_time() - middle, peer + middle - start
print(ours / peer)
"""


def test_polars_expressions(versus):
    def by_pyproj(columns):
        return pl.DataFrame(PEER.transform(*map(np.asarray, columns)), ["x", "y"]).to_struct()

    kind = pl.Struct({"x": pl.Float64, "y": pl.Float64})
    theirs = pl.map_batches(["lon", "lat"], by_pyproj, kind, is_elementwise=True).struct.unnest()
    own = gk.transform(pl.col("lon"), pl.col("lat"), source=4326, target=32632)
    ours, peer = (POINTS.lazy().select(each).collect for each in (own, theirs))
    ratio = versus(TABLE, "Polars expressions", ours, peer, COUNT)
    np.testing.assert_allclose(ours(), peer(), rtol=0, atol=1e-6)
    assert ratio >= 8


def test_duckdb_batches(versus):
    database = duckdb.connect()
    database.from_arrow(POINTS.to_arrow()).create("points")

    def query(transform):
        def batches():
            for batch in database.cursor().table("points").to_arrow_reader(100_000):
                results = transform(batch["lon"], batch["lat"])
                yield pa.record_batch([pa.array(r, from_pandas=True) for r in results], schema)

        schema = pa.schema([("x", pa.float64()), ("y", pa.float64())])
        moved = pa.RecordBatchReader.from_batches(schema, batches())
        return database.from_arrow(moved).aggregate("avg(x), avg(y)").fetchall()[0]

    forward = gk.Transformer(4326, 32632).forward
    ratio = versus(TABLE, "DuckDB", lambda: query(forward), lambda: query(PEER.transform), COUNT)
    assert query(forward) == pytest.approx(query(PEER.transform), rel=0, abs=1e-5)
    assert ratio >= 4


@pytest.mark.parametrize("zones", [3, 60])
def test_a_crs_for_each_row(versus, zones):
    x, y = RANDOM.uniform(3e5, 7e5, COUNT), RANDOM.uniform(1e6, 7e6, COUNT)
    codes = RANDOM.integers(32601, 32601 + zones, COUNT)
    made = {c: pyproj.Transformer.from_crs(c, 4326, always_xy=True) for c in set(codes.tolist())}

    def ours():
        return gk.transform(x, y, source=codes, target=4326, threads=1)

    def peer():
        results = np.empty((2, COUNT))
        for code, transformer in made.items():
            rows = np.flatnonzero(codes == code)
            results[:, rows] = transformer.transform(x[rows], y[rows])
        return results

    ratio = versus(TABLE, f"{zones} UTM zones in any order", ours, peer, COUNT)
    np.testing.assert_allclose(ours(), peer(), rtol=0, atol=1e-9)
    assert ratio >= 5


def test_making_a_transformer(tmp_path, monkeypatch):
    """In a new process, as plans are cached: 200 maps, each from its own longitudes."""
    monkeypatch.delenv("PYTHONDONTWRITEBYTECODE", raising=False)  # an installed package has it
    monkeypatch.setenv("PYTHONPYCACHEPREFIX", str(tmp_path))
    command = sys.executable, "-W", "ignore", "-c", MAKING
    times = min(float(subprocess.check_output(command)) for _ in range(3))
    print(f"a new Transformer takes {times:.2f} times pyproj's time")
    assert times < 3

"""`geokernels transform` beside a script of Polars and pyproj: whole processes, on all cores."""

import os
import shutil
import subprocess
import sys
from functools import partial
from itertools import count

import numpy as np
import pandas as pd
import polars as pl
import pytest
from polars.testing import assert_frame_equal

from geokernels._cli import main

ROWS = int(os.environ.get("GEOKERNELS_BENCHMARK_ROWS", 1_000_000))
TABLE = "Files of points, beside Polars with pyproj"


def points(rows):
    random = np.random.default_rng(0)
    return pl.DataFrame(
        {
            "id": np.arange(rows),
            "name": pl.Series(["Tunis", "Sfax", "Gafsa, Ksar", "Monastir"])[
                random.integers(0, 4, rows)
            ],
            "lon": random.uniform(6, 12, rows).round(7),
            "lat": random.uniform(30, 60, rows).round(7),
            "height": random.uniform(0, 900, rows).round(2),
        }
    )


_SCRIPT = """
import sys, polars, pyproj
given, output, kind = sys.argv[1:]
table = getattr(polars, f"read_{kind}")(given)
transformer = pyproj.Transformer.from_crs(4326, 32632, always_xy=True)
x, y = transformer.transform(table["lon"].to_numpy(), table["lat"].to_numpy())
getattr(table.with_columns(x=x, y=y), f"write_{kind}")(output)
"""
_CASES = [
    ("Parquet from pyarrow (Snappy)", "parquet", {"use_pyarrow": True, "compression": "snappy"}, 2),
    ("Parquet from Polars (Zstandard)", "parquet", {}, 2),
    ("CSV", "csv", {}, 3),
]


def _command(given, output):
    systems = ["--from", "4326", "--to", "32632"]
    return [sys.executable, "-m", "geokernels", "transform", given, output, *systems]


@pytest.mark.parametrize(("case", "kind", "options", "target"), _CASES)
def test_file(versus, tmp_path, monkeypatch, case, kind, options, target):
    monkeypatch.delenv("PYTHONDONTWRITEBYTECODE", raising=False)  # an installed package has its own
    given, ours, theirs = (tmp_path / f"{name}.{kind}" for name in ("in", "ours", "theirs"))
    getattr(points(10 * ROWS), f"write_{kind}")(given, **options)

    def run(command, output):
        subprocess.run(command, check=True, capture_output=True)
        output.rename(tmp_path / f"{output.name}.{next(runs)}")  # to delete it would take time

    runs, script = count(), [sys.executable, "-c", _SCRIPT, given, theirs, kind]
    command, peer = partial(run, _command(given, ours), ours), partial(run, script, theirs)
    ratio = versus(TABLE, case, command, peer, 10 * ROWS, rounds=3, peer_rounds=3)
    found, expected = (
        getattr(pl, f"read_{kind}")(next(tmp_path.glob(f"{name}.*"))) for name in ("ours", "theirs")
    )
    shutil.rmtree(tmp_path)
    assert_frame_equal(found, expected, rel_tol=0, abs_tol=5.1e-5)  # our CSV has four decimals
    assert ratio >= target


@pytest.mark.parametrize(
    ("kind", "options"), [("csv", {}), ("parquet", {}), ("parquet", {"row_group_size": 1 << 30})]
)
def test_memory_at_ten_times_the_rows(peak_megabytes, tmp_path, kind, options):
    given, output, peaks = tmp_path / f"in.{kind}", tmp_path / f"out.{kind}", []
    for rows in (3 * ROWS, 30 * ROWS):
        getattr(points(rows), f"write_{kind}")(given, **options)
        peaks.append(peak_megabytes(*_command(given, output), "--overwrite"))
    shutil.rmtree(tmp_path)
    print(f"{kind} {options}: {peaks[0]:.0f} MB, and {peaks[1]:.0f} MB at ten times the rows")
    assert peaks[1] <= 1.25 * peaks[0]


def _transform(folder, name):
    paths = [str(folder / f"{name}{suffix}.csv") for suffix in ("", "_out")]
    assert main(["transform", *paths, "--from", "4326", "--to", "32632", "--overwrite"]) == 0


@pytest.mark.parametrize(
    ("case", "heading", "pattern"),
    [
        ("in one cell", "{0}", "{0}°{1:02}'{2:06.3f}\"{3}"),
        ("split, with hemispheres", "{0},min,sec,hem", "{0},{1},{2:.3f},{3}"),
        ("packed", "{0} (DDMMSS)", "{0}{1:02}{2:06.3f}"),
    ],
)
def test_sexagesimal_angles(versus, tmp_path, monkeypatch, case, heading, pattern):
    monkeypatch.setenv("GEOKERNELS_THREADS", "1")
    random, repeats = np.random.default_rng(0), ROWS // 1000
    angles = random.integers((6, 0, 0), (12, 60, 60_000), (1000, 2, 3)).tolist()
    for name, title, cell in (("dms", heading, pattern), ("plain", "{0}", "{4:.9f}")):
        rows = "".join(
            f"P{number},"
            + ",".join(
                cell.format(d, m, s / 1000, side, d + m / 60 + s / 3.6e6)
                for (d, m, s), side in zip(point, "EN", strict=True)
            )
            + "\n"
            for number, point in enumerate(angles)
        )
        header = f"id,{title.format('lon')},{title.format('lat')}\n"
        (tmp_path / f"{name}.csv").write_text(header + rows * repeats, "utf-8")
    ours, plain = (partial(_transform, tmp_path, name) for name in ("dms", "plain"))
    table = "Degrees, minutes and seconds, beside our own plain numbers"
    ratio = versus(table, case, ours, plain, 1000 * repeats, rounds=4, peer_rounds=4)
    found, expected = (
        pd.read_csv(tmp_path / f"{name}_out.csv", nrows=1000)[["x", "y"]]
        for name in ("dms", "plain")
    )
    pd.testing.assert_frame_equal(found, expected, rtol=0, atol=2e-4)
    assert ratio >= 1 / 4

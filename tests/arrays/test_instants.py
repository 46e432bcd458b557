"""The usual forms of time are read without pandas, and as pandas reads them."""

import datetime as dt
import subprocess
import sys

import pandas as pd
import pytest

from geokernels._arrays.instants import as_seconds, split_instant
from geokernels._errors import InputError

TIMES = [
    "2026-03-20",
    "2026-03-20T14:46",
    "2026-03-20 14:46:07.25Z",
    "1999-12-31T23:59:59.999999-03:30",
    "2026-03-20T14:46:07.123456789",
    "20260320T1446",
    dt.date(2026, 3, 20),
    dt.datetime(2026, 3, 20, 0, 46, tzinfo=dt.timezone(dt.timedelta(hours=2))),
    pd.Timestamp("2026-03-20T14:46:07.123456789"),
]
WITH_NUMPY_ALONE = """
import datetime as dt, sys
import numpy as np
import geokernels as gk

for time in "2026-03-20T14:46Z", [dt.datetime(2026, 3, 20)], np.datetime64("2026-03-20"):
    gk.astro.sidereal_time(time, dut1=dt.timedelta(seconds=0.1))
gk.survey.traverse(0.0, 0.0, 0.0, [90.0, 90.0], [10.0, 10.0], plane=True)
gk.geodesic, gk.gravity, gk.heights, gk.orbit, gk.rhumb, gk.rotation, gk.surface
assert not {"pandas", "xarray"} & set(sys.modules)
"""


@pytest.mark.parametrize("time", TIMES, ids=str)
def test_times_are_read_as_pandas_reads_them(time):
    elapsed = pd.to_datetime(time, utc=True) - pd.Timestamp("2000-01-01", tz="UTC")
    days, nanoseconds = divmod(elapsed.value, 86400 * 10**9)
    assert split_instant(time, "time") == (days, nanoseconds / 1e9)


def test_a_day_that_does_not_exist_is_refused():
    with pytest.raises(InputError, match="ISO 8601"):
        split_instant("2026-02-30", "time")


def test_timedeltas_become_seconds():
    assert as_seconds([dt.timedelta(days=-1, microseconds=500_000)]).tolist() == [-86399.5]


@pytest.mark.slow
def test_numpy_programs_import_neither_pandas_nor_xarray():
    subprocess.run([sys.executable, "-c", WITH_NUMPY_ALONE], check=True)

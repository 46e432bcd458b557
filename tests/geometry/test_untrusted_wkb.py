"""Malformed WKB is refused with its row, and never read out of bounds."""

import os
import struct
import subprocess
import sys
from pathlib import Path

import numpy as np
import pyarrow as pa
import pytest
import shapely
from geometry_cases import MIXED

import geokernels as gk

POINT = struct.pack("<BIdd", 1, 1, 9, 50)
COUNTED = [*range(2, 13), 15, 16, 17]


def transform(values, **options):
    return gk.geometry.transform(values, source=4326, target=32632, **options)


def nested(depth):
    return struct.pack("<BII", 1, 7, 1) * depth + POINT


@pytest.mark.parametrize(
    ("value", "cause"),
    [
        (b"", "ends before"),
        (POINT + b"\0", "left over"),
        (b"\2" + POINT[1:], "byte order"),
        (struct.pack("<BIdd", 1, 99, 9, 50), "type, 99, is unknown"),
        (struct.pack("<BIdd", 1, 4001, 9, 50), "type, 4001, is unknown"),
        (struct.pack("<BII", 1, 13, 0), "type, 13, is unknown"),
        *((struct.pack("<BII", 1, 8, n) + bytes(16 * n), "odd number") for n in (1, 2, 4)),
        (struct.pack("<BIIBII", 1, 9, 1, 1, 1002, 0), "whether they have z or M"),
        (struct.pack("<BIIBII", 1, 9, 1, 1, 9, 0), "part of another type"),
        (struct.pack(">BIIBII", 0, 1016, 1, 0, 1008, 0), "part of another type"),
        (struct.pack("<BII", 1, 6, 1) + POINT, "part of another type"),
        *((struct.pack("<BII", 1, kind, 2**32 - 1), "ends before") for kind in COUNTED),
        (struct.pack("<BIII", 1, 3, 1, 2**28) + bytes(64), "ends before"),
        (nested(33), "more than 32 deep"),
    ],
    ids=lambda each: each if isinstance(each, str) else "",
)
def test_the_error_gives_the_row_and_the_cause(value, cause):
    column = pa.chunked_array([[POINT, None], [POINT, value, POINT]])
    for function in (transform, lambda column: gk.geometry.area(column, crs=4326)):
        with pytest.raises(gk.InputError, match=f"row 3 .*{cause}"):
            function(column)


def test_the_deepest_nesting_is_read():
    assert transform(nested(32))[-21:] == transform(POINT)


def test_every_truncation_is_refused():
    for value in shapely.to_wkb(MIXED[:7]):
        for length in range(len(value)):
            with pytest.raises(gk.InputError, match="row 0"):
                transform(value[:length])


def test_the_first_faulty_row_is_named_whatever_the_threads():
    values = [POINT] * 100_000
    values[49_000] = values[50_000] = values[99_999] = b"?"
    with pytest.raises(gk.InputError, match="row 49000 "):
        transform(pa.array(values), threads=4)


def test_offsets_out_of_order_are_refused():
    buffers = [None, pa.py_buffer(np.array([0, 2000, 42], np.int32)), pa.py_buffer(POINT * 2)]
    with pytest.raises(gk.InputError, match="offsets"):
        transform(pa.Array.from_buffers(pa.binary(), 2, buffers))


@pytest.mark.slow
def test_fuzzing_with_bounds_checks():
    here = Path(__file__).parent
    paths = os.pathsep.join([str(here.parent), str(here.parents[1])])
    checked = os.environ | {"NUMBA_BOUNDSCHECK": "1", "PYTHONPATH": paths}
    subprocess.run([sys.executable, here / "fuzz_wkb.py", "5000"], env=checked, check=True)

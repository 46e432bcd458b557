"""Damage valid WKB at random, and hold the reader against GEOS.

NUMBA_BOUNDSCHECK=1 PYTHONPATH=tests python tests/geometry/fuzz_wkb.py ROUNDS [SEED]
"""

import struct
import sys
from itertools import product

import numpy as np
import shapely
from curve_cases import CURVES, mapped, wkb
from geometry_cases import MIXED

import geokernels as gk
from geokernels.geometry import _curve_text as curve_text
from geokernels.geometry._wkb import Block, Wkb

WORDS = [*range(19), 1001, 1008, 2002, 3007, 3009, 4001, 2**27, 2**28, 2**29 + 1, 2**31, 2**32 - 1]


def samples():
    shapes = [*filter(None, MIXED), shapely.from_wkt("LINESTRING ZM (9 50 1 7, 10 51 2 8)")]
    for shape, order in product(shapes, (0, 1)):
        yield shapely.to_wkb(shape, byte_order=order, flavor="iso")
        yield shapely.to_wkb(shapely.set_srid(shape, 4326), byte_order=order, include_srid=True)
    for shape in CURVES.values():
        yield wkb(shape)
        yield wkb(mapped(shape, lambda x, y: (x, y, 1, 2)), ">", "ZM", 4326)


def check_curves(block, vertices, value):
    """GEOS reads them as lines, and their text gives the same vertices."""
    bends = block.bends(vertices)
    for as_plain in (True, False):
        new = block.subdivided(vertices, bends, np.where(bends == 0, 1, 2), as_plain=as_plain)
        assert new.curved()[1] != as_plain, value
        found = Block(new, slice(0, 2)).vertices()
        assert np.isin(vertices[:2].view(np.int64), found[:2].view(np.int64)).all(), value
        if as_plain:
            shapely.from_wkb(new.values()[1], on_invalid="ignore")
    text = curve_text.write([value], None)
    try:
        again = Wkb.from_values([*curve_text.read(text, 0).values()])
    except gk.InputError as error:  # WKT has no way to give a member other axes than its parent
        assert "numbers" in str(error), value
        return
    np.testing.assert_array_equal(Block(again, slice(0, 1)).vertices()[:2], vertices[:2, 1:])


def damaged(valid, random):
    value = bytearray(valid[random.integers(len(valid))])
    for _ in range(random.integers(1, 4)):
        at, way = random.integers(min(len(value), random.choice([14, 500])) + 1), random.integers(5)
        word = struct.pack(random.choice(["<I", ">I"]), random.choice(WORDS))
        other = valid[random.integers(len(valid))]
        span, content = [(1, random.bytes(1)), (4, word), (999, b""), (0, word), (999, other)][way]
        value[at : at + span] = content
    return bytes(value)


def fuzz(rounds, seed=0):
    random, valid, accepted, curves = np.random.default_rng(seed), list(samples()), 0, 0
    for _ in range(rounds):
        value = damaged(valid, random)
        column = Wkb.from_values([valid[0], value])  # last, so a read beyond it is out of bounds
        try:
            block = Block(column, slice(0, 2))
        except gk.InputError as error:
            assert str(error).startswith("row 1 "), value
            continue
        vertices, copy = block.vertices(), np.empty_like(column.data)
        block.envelop(vertices)
        block.rewrite(vertices, 4326, copy)
        assert block.srids - {4326} or copy.tobytes() == valid[0] + value, value
        if block.curved[1]:
            curves += 1
            with np.errstate(all="ignore"):
                check_curves(block, vertices, value)
            continue
        assert column.as_lines(1).values()[1] == value
        with np.errstate(all="ignore"):
            shape = shapely.from_wkb(value, on_invalid="ignore")
        if shape is not None:
            accepted += 1
            np.testing.assert_array_equal(vertices[:2, 1:].T, shapely.get_coordinates(shape))
    assert rounds / 100 < accepted < rounds / 2 and curves > rounds / 200


if __name__ == "__main__":
    fuzz(*map(int, sys.argv[1:]))

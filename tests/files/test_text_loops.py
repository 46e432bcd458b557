"""The loops over text, on seeded random input. Python, which checks every index, runs each call
first, and the compiled loop must leave the same bytes.

GEOKERNELS_FUZZ_ROUNDS sets the length of the run; NUMBA_BOUNDSCHECK=1 also checks compiled code.
"""

import math
import os
import random
import re

import numpy as np
import pytest

from geokernels._files.columns.field import Field
from geokernels._files.columns.reading import FieldReader
from geokernels._files.delimited import angle_loops
from geokernels._files.delimited.numbers import Notation
from geokernels._files.delimited.rows import Cells, Rows
from geokernels._files.delimited.small_inputs import TextLoop
from geokernels._labels.units import DEGREE
from geokernels._points.angles.text import read_angle

ROUNDS = int(os.environ.get("GEOKERNELS_FUZZ_ROUNDS", 200))
TABLE = [*',,;\t  """\r\n\n#>.-+eE\x1a\0é', "1", "25", "0.5", "9" * 20, "1e308", '""', "\r\n"]
MARKS = [*"°º'′’\"″”dms:-  度分秒h", "''", "", "° ", " ' "]
NUMBERS = ["0", "7", "36", "059", "60", "12.5", "48,25", "3.", "3648.2", "0103015", "1" * 17, ""]


@pytest.fixture(autouse=True)
def both_ways(monkeypatch):
    def call(loop, *arguments):
        copies = [
            a.copy() if isinstance(a, np.ndarray) and a.flags.writeable else a for a in arguments
        ]
        expected, found = loop.interpreted(*copies), loop.compiled(*arguments)
        assert found == expected
        for copy, argument in zip(copies, arguments, strict=True):
            assert copy is argument or copy.tobytes() == argument.tobytes()
        return found

    monkeypatch.setattr(TextLoop, "__call__", call)


def test_any_bytes_are_cut_into_rows_and_copied_whole():
    chance = random.Random(1)
    for _ in range(ROUNDS):
        text = "".join(chance.choices(TABLE, k=chance.randrange(90))).encode()
        is_last, width = chance.random() < 0.7, chance.randrange(-1, 4)
        rows = Rows(text, chance.choice(",;\t "), is_last=is_last, width=width)
        assert rows.ends_at_stray_quote or not is_last or len(rows.data) == len(text)
        every = np.arange(len(rows))
        cells = rows.column(chance.randrange(3), every)
        assert (cells.starts <= cells.ends).all() and cells.gathered()[0][-1] <= len(text)
        texts, which = cells.distinct()
        assert len(which) == len(rows) and which.max(initial=-1) == len(texts) - 1
        for cell, number in zip(cells.texts(), cells.plain_numbers("."), strict=True):
            assert math.isnan(number) or number == pytest.approx(float(cell.strip(b'\x1a"')), 1e-15)
        assert (
            rows.with_numbers(every, 1, np.empty((0, len(rows))), [], ".").tobytes()
            == rows.data.tobytes()
        )
        numbers = np.array([[chance.choice([math.nan, -9.99999e16, 0.5]) for _ in every]])
        assert len(rows.with_numbers(every, 3, numbers, [15], ",", ragged=True)) >= len(rows.data)
        assert rows.separator == "\t" or len(rows.with_tabs()) == len(rows)


@pytest.mark.parametrize("decimals", [0, 4, 8, 9, 15])
def test_numbers_of_every_length_are_written_as_python_writes_them(decimals):
    numbers = [sign * 10.0**power - 0.25 for power in range(17) for sign in (1, -1.5)]
    rows = Rows(b"a\n" * len(numbers), ",", is_last=True)
    text = rows.with_numbers(np.arange(len(rows)), 1, np.array([numbers]), [decimals], ".")
    assert text.tobytes().decode().split() == [f"a,{each:.{decimals}f}" for each in numbers]


def test_numbers_of_every_length_are_read_as_python_reads_them():
    chance, texts = random.Random(4), []
    for _ in range(ROUNDS * 10):
        text = chance.choices("0123456789", k=chance.randrange(16))
        for _ in range(chance.randrange(3)):
            text.insert(chance.choice([0, chance.randint(0, len(text))]), chance.choice("....--/:"))
        texts.append("".join(text))
    found = Cells.of([text.encode() for text in texts]).plain_numbers(".")
    expected = [float(t) if re.fullmatch(r"-?(\d+\.?\d*|\.\d+)", t) else math.nan for t in texts]
    assert list(map(repr, found.tolist())) == list(map(repr, expected))


def random_angle(chance):
    parts = [chance.choice(NUMBERS) + chance.choice(MARKS) for _ in range(chance.randint(1, 3))]
    before = chance.choice(["", "", "", "-", "+", "N", "S ", "W", "("])
    return before + "".join(parts) + chance.choice(["", "", "", "N", " S", "E", "s", ")"])


@pytest.mark.slow
def test_the_compiled_reader_of_angles_agrees_with_the_general_one():
    chance = random.Random(2)
    texts = [random_angle(chance) for _ in range(ROUNDS * 50)]
    cells = Cells.of([text.encode() for text in texts])
    found = FieldReader(Field(0, "lat", "y", DEGREE), Notation())._angles(cells)
    assert np.isfinite(found).sum() > ROUNDS
    for text, angle in zip(texts, found.tolist(), strict=True):
        try:
            expected, axis = read_angle(text.replace('""', '"'))
        except ValueError:
            expected, axis = math.nan, None
        assert math.isnan(angle) or (angle == expected and axis != "x"), text


def test_pieces_and_parts_lie_within_their_cells():
    chance = random.Random(3)
    joints = [",", ", ", " ", ";", "/", "POINT (", "]"]
    texts = [
        random_angle(chance) + chance.choice(joints) + random_angle(chance)
        for _ in range(ROUNDS * 3)
    ]
    cells = Cells.of([text[: chance.randrange(30)].encode() for text in texts])
    for place in range(3):
        piece = angle_loops.piece_of(cells, place)
        assert (np.diff([cells.starts, piece.starts, piece.ends, cells.ends], axis=0) >= 0).all()
        assert np.isnan(angle_loops.scan_angles(piece, place)[0][1]).all()

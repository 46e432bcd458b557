"""Between the text of grid references and the numbers of `mgrs_formulas.py`."""

import re
from collections.abc import Callable
from typing import Any

import numpy as np

from geokernels._engine.driver import SERIAL_POINTS, workers
from geokernels._engine.jit import compiled
from geokernels._engine.threads import map_threads
from geokernels._errors import InputError
from geokernels._limits import LONGEST_GRID_REFERENCE
from geokernels._messages import Cure
from geokernels._points.utm.mgrs_formulas import BAND_S, LETTERS, NO_BAND, SQUARE

_ALPHABET = "ABCDEFGHJKLMNPQRSTUVWXYZ"
_ALPHABETS = _ALPHABET, "ABCFGHJKLPQRSTUXYZ"  # the second is for the polar grids' columns
_CHARACTERS = np.array([[*map(ord, each.ljust(LETTERS))] for each in _ALPHABETS], np.uint32)
_PLACES = np.array([[each.find(chr(c).upper()) for c in range(128)] for each in _ALPHABETS])
_ZERO, _SPACE, _TAB, _RETURN, _NO_BREAK_SPACE = map(ord, "0 \t\r\xa0")
_FINEST = 11  # digits, to a micrometre; any more are passed over
_ZONE = re.compile(r"(\d{1,2})(?:\.0*)?\s*([C-HJ-NP-X]?)|(?:00?\s*)?([ABYZ])")


def _by_blocks(work: Callable[[slice], None], size: int, threads: int | None) -> None:
    blocks = [slice(start, start + SERIAL_POINTS) for start in range(0, size, SERIAL_POINTS)]
    map_threads(work, blocks, workers(threads) if len(blocks) > 1 else 1)


def spell(codes: np.ndarray, digits: int, threads: int | None) -> np.ndarray:
    """NaN gives an empty text."""
    numbers, width = np.ascontiguousarray(codes, np.float64).ravel(), 5 + 2 * digits
    characters = np.zeros((numbers.size, width), np.uint32)

    def work(block: slice) -> None:
        _write(numbers[block], _CHARACTERS, digits, characters[block])

    _by_blocks(work, numbers.size, threads)
    return characters.view(f"U{width}").reshape(codes.shape)


@compiled
def _write(codes: Any, letters: Any, digits: int, texts: Any) -> None:
    side, base, ten = np.uint64(SQUARE), np.uint64(LETTERS), np.uint64(10)
    for i in range(len(codes)):
        if not codes[i] >= 0:
            continue
        text, code = texts[i], np.uint64(codes[i])
        north, east, square = code % side, code // side % side, code // side // side
        zone, at = square // base // base // base, 0
        if zone:
            text[0], text[1], at = _ZERO + zone // ten, _ZERO + zone % ten, 2
        text[at] = letters[0, square // base // base % base]
        text[at + 1] = letters[0 if zone else 1, square // base % base]
        text[at + 2] = letters[0, square % base]
        for place in range(4, -1, -1):
            if place < digits:
                text[at + 3 + place] = _ZERO + east % ten
                text[at + 3 + digits + place] = _ZERO + north % ten
            east, north = east // ten, north // ten


def parse(texts: np.ndarray, threads: int | None) -> np.ndarray:
    """The two numbers that `decode` takes, as one complex number; NaN for what is no reference."""
    flat = texts.ravel()
    found = np.full(flat.size, complex(np.nan, np.nan))

    def work(block: slice) -> None:
        part = flat[block]
        if part.dtype.kind not in "US" or not part.dtype.isnative:
            part = _fixed_width(part)
        characters = part.view(np.uint8 if part.dtype.kind == "S" else np.uint32)
        _read(characters.reshape(len(part), -1), _PLACES, found[block])

    _by_blocks(work, flat.size, threads)
    return found.reshape(texts.shape)


def _fixed_width(items: np.ndarray) -> np.ndarray:
    """Cut to a width that is just too long, so that one huge text cannot widen all the others."""
    width = LONGEST_GRID_REFERENCE + 1
    try:
        return items.astype(f"S{width}")
    except (TypeError, ValueError):  # text that is not ASCII, or nested items
        return np.array([each if isinstance(each, str) else "" for each in items], f"U{width}")


@compiled
def _read(texts: Any, places: Any, found: Any) -> None:
    figures = np.empty(LONGEST_GRID_REFERENCE, np.int64)
    for i in range(len(texts)):
        zone = zone_figures = letters = band = column = row = count = second_group = 0
        is_good, after_space = True, False
        for at in range(texts.shape[1]):
            character = texts[i, at] + 0  # signed
            if character == 0:
                break
            if at == LONGEST_GRID_REFERENCE:
                is_good = False
                break
            if character in (_SPACE, _NO_BREAK_SPACE) or _TAB <= character <= _RETURN:
                after_space = True
                continue
            figure = character - _ZERO
            if not 0 <= figure <= 9:
                place = places[int(letters == 1 and zone == 0), min(character, 127)]
                is_good &= place >= 0
                band, column, row, letters = column, row, place, letters + 1
            elif letters == 0:
                is_good &= zone_figures == 0 or (zone_figures == 1 and not after_space)
                zone, zone_figures = 10 * zone + figure, zone_figures + 1
            else:
                is_good &= letters == 3
                if after_space and count:
                    is_good &= second_group == 0
                    second_group = count
                figures[count] = figure
                count += 1
            after_space = False
        digits = count // 2
        is_good &= letters == 3 and zone <= 60 and (zone > 0 or zone_figures == 0)
        if is_good and count == 2 * digits and second_group in (0, digits):
            east, north, parts = 0, 0, 1
            for k in range(min(digits, _FINEST)):
                east, north, parts = (
                    10 * east + figures[k],
                    10 * north + figures[digits + k],
                    10 * parts,
                )
            size = SQUARE / parts
            found[i] = complex(
                (zone * LETTERS + column) * SQUARE + (east + 0.5) * size,
                (band * LETTERS + row) * SQUARE + (north + 0.5) * size,
            )


def parse_zones(texts: np.ndarray, knows_hemisphere: bool) -> np.ndarray:
    """Zones such as "30T", as zone + i band; NaN for what is none."""
    items = texts.ravel().tolist()
    meanings = {item: _zone_and_band(item) for item in set(items)}
    ambiguous = [item for item, meaning in meanings.items() if meaning.imag == BAND_S]
    if ambiguous and not knows_hemisphere:
        raise InputError(
            f"the S of zone {ambiguous[0]!r} may be the band from 32 to 40 degrees north, or the "
            "southern hemisphere",
            Cure(": pass {south}", south=False),
            Cure(" for the band, or {south}", south=True),
        )
    return np.array([meanings[item] for item in items], complex).reshape(texts.shape)


def _zone_and_band(item: Any) -> complex:
    text = item.decode("latin-1") if isinstance(item, bytes) else str(item)
    if found := _ZONE.fullmatch(text.strip().upper()):
        zone, letter = int(found[1] or 0), found[2] or found[3]
        if zone <= 60 and (zone or found[2] in (None, "", "N", "S")):
            return complex(zone, _ALPHABET.index(letter) if letter else NO_BAND)
    return complex(np.nan, np.nan)

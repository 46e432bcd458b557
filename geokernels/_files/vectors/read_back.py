"""The one check of what GDAL has written: it is read again, and compared with what was sent."""

from collections.abc import Iterable, Iterator
from contextlib import suppress
from typing import Any

import numpy as np

from geokernels._errors import GeokernelsError, collected_warnings
from geokernels._extras import require
from geokernels._planning.system import System, is_same
from geokernels._points.transformer import Transformer
from geokernels.geometry import _wkb_loops as loops
from geokernels.geometry._geoarrow import is_text, read_wkb
from geokernels.geometry._wkb import Block, type_name

pa = require("pyarrow", "vector")
pc = require("pyarrow.compute", "vector")

ROUNDING = 1e-14
"""Of a float in its fifteenth digit."""
_SAME_PLACE = 1e-8
"""In degrees: a millimetre."""
_MIXER = np.uint64(0x9E37_79B9_7F4A_7C15)


class MissingRowsError(RuntimeError):
    pass


def changes(sent: Iterable[Any], stored: Iterable[Any], geometry: str | None) -> dict[str, str]:
    """For each column that differs, its first change. Both give batches, with the same names."""
    found: dict[str, str] = {}
    done = 0
    for batch, back in _side_by_side(sent, iter(stored)):
        for name, old in zip(batch.schema.names, batch.columns, strict=True):
            if name in found:
                continue
            if name not in back.schema.names:
                found[name] = f"the column {name}"
                continue
            with suppress(pa.ArrowException):
                if back[name].type != old.type and name != geometry:
                    raise pa.ArrowInvalid
                if back[name].cast(old.type).equals(pa.chunked_array([old])):
                    continue
            new = back[name].combine_chunks()
            differs, told = (
                (_shapes_differ, _shape) if name == geometry else (_values_differ, _value)
            )
            for row in np.flatnonzero(differs(old, new))[:1].tolist():
                what = "geometries" if name == geometry else f"values of {name}"
                change = f"{told(old, row)} becomes {told(new, row)}"
                found[name] = f"{what} (in row {done + row + 1:,}, {change})"
        done += len(batch)
    return found


def _side_by_side(sent: Iterable[Any], stored: Iterator[Any]) -> Iterator[tuple[Any, Any]]:
    """Each batch that was sent, and a table of the same rows."""
    waiting: list[Any] = []
    for batch in filter(len, sent):
        while sum(map(len, waiting)) < len(batch):
            if (following := next(stored, None)) is None:
                raise MissingRowsError("rows are missing from it")
            waiting.append(following)
        table = pa.Table.from_batches(waiting)
        yield batch, table[: len(batch)]
        waiting = table[len(batch) :].to_batches()
    if any(map(len, waiting)) or any(map(len, stored)):
        raise MissingRowsError("it has rows that were not sent")


def _value(array: Any, row: int) -> str:
    try:
        value = array[row].as_py()
    except (ValueError, OverflowError):  # a time that Python has not
        value = array.cast(pa.string())[row].as_py()
    if isinstance(value, str):
        return repr(value) if len(value) < 40 else f"a text of {len(value.encode()):,} bytes"
    return "null" if value is None else f"{value!s:.40}"


def _values_differ(old: Any, new: Any) -> np.ndarray:
    """Of a format's own types, which may be wider."""
    new, types = getattr(new, "storage", new), pa.types
    if types.is_floating(old.type) and (types.is_floating(new.type) or types.is_integer(new.type)):
        before, after = (each.to_numpy(zero_copy_only=False) for each in (old, new))
        return ~np.isclose(after.astype(before.dtype), before, ROUNDING, 0, equal_nan=True)
    try:
        if types.is_date(old.type) and is_text(new.type):  # FlatGeobuf has only times
            new = new.cast(pa.timestamp("ms"))
        new = new.cast(old.type, safe=not types.is_floating(new.type))
    except pa.ArrowException:
        return np.asarray(old.is_valid())
    if is_text(old.type) and not old.equals(new):  # dBASE pads its texts, and has one blank
        old, new = (pc.utf8_trim(each, " ").fill_null("") for each in (old, new))
    is_equal = pc.equal(old, new).fill_null(False)
    return ~np.asarray(pc.or_(is_equal, pc.and_(old.is_null(), new.is_null())))


def _shape(array: Any, row: int) -> str:
    block = Block(read_wkb(array[row : row + 1]))
    if not (count := block.run_counts.sum()):
        return "null"
    first = [*block.vertices()[:, 0], *block.m_values()[:1]]
    start = " ".join(f"{value:.10g}" for value in first if not np.isnan(value))
    return (
        f"a {type_name(block.types[0])} "
        + (f"of {count:,} vertices from " if count > 1 else "at ")
        + start
    )


def _shapes_differ(old: Any, new: Any) -> np.ndarray:
    before, after = (np.concatenate(read_wkb(each).each_block(_digests, 1)) for each in (old, new))
    return np.asarray(before != after)


def _digests(block: Block) -> np.ndarray:
    """Of each row's points, lines and rings. They disregard what formats settle for themselves:
    the order of parts, a ring's direction, whether one part is multi-part, and empty or null."""
    counts, forms = block.run_counts, block.run_forms
    starts = np.cumsum(counts) - counts
    digests = np.zeros(len(block.types), np.uint64)
    if not len(counts):
        return digests
    is_line = forms & loops.IS_LINE > 0
    mixed = np.zeros(counts.sum(), np.uint64)
    if is_line.any():
        steps = np.arange(len(mixed)) - np.repeat(starts - 1, counts)
        mixed += (steps * np.repeat(is_line, counts)).astype(np.uint64)
    x, y, *z = block.vertices()
    for values in (x, y):
        mixed = _stirred(mixed ^ (values + 0.0).view(np.uint64))
    m = [block.m_values()] if (forms & loops.HAS_M).any() else []
    for salt, values in [(np.uint64(1), each) for each in z] + [(np.uint64(2), each) for each in m]:
        mixed = np.where(
            np.isnan(values), mixed, _stirred(mixed + salt ^ (values + 0.0).view(np.uint64))
        )
    is_ring = forms & (loops.IS_SHELL | loops.IS_HOLE) > 0
    np.add.at(digests, block.run_rows, _stirred(np.add.reduceat(mixed, starts) + is_ring))
    return digests


def _stirred(bits: np.ndarray) -> np.ndarray:
    bits = (bits ^ bits >> np.uint64(32)) * _MIXER
    return np.asarray(bits ^ bits >> np.uint64(29))


def means_the_same(sent: System, stored: System, box: np.ndarray) -> bool:
    """Whether both put the points of a box in one place, and heights on one surface."""
    if sent.has_vertical_crs and not (stored.has_vertical_crs and is_same(sent, stored)):
        return False
    if sent == stored or sent.crs.equals(stored.crs, ignore_axis_order=True):
        return True
    x, y = np.meshgrid(*np.linspace(box[0, :2], box[1, :2], 5).T)
    with collected_warnings(), suppress(GeokernelsError):
        first, second = (
            np.array(Transformer(each, 4326, allow_ballpark=True, fallback=True).forward(x, y))
            for each in (sent, stored)
        )
        if (is_placed := np.isfinite(first)).any():
            return bool((abs((second - first + 180) % 360 - 180) < _SAME_PLACE)[is_placed].all())
    return is_same(sent, stored)

"""Steps of the loops over text that take many bytes at once.

Python runs each function as it stands. Numba is given vector code for it, which checks no bounds.
"""

from typing import Any

from llvmlite import ir
from numba import types
from numba.extending import lower_builtin, type_callable
from numpy import ndarray

from geokernels._engine.numba_internals import Emitter

BITS, SHORT = 64, 16
_WORD, _BYTE = ir.IntType(BITS), ir.IntType(8)
_PAIR = types.UniTuple(types.int64, 2)


def lowest_bit(word: int) -> int:
    """Its place. One must be set."""
    return (word & -word).bit_length() - 1


def bit_count(word: int) -> int:
    return word.bit_count()


def matches(data: ndarray, at: int, byte: int, highest: int) -> int:
    """A bit for each of `BITS` bytes that is this `byte`, or no more than the `highest`."""
    return sum(1 << i for i, b in enumerate(data[at : at + BITS]) if b == byte or b <= highest)


def short_decimal(data: ndarray, start: int, end: int, mark: int) -> tuple[int, int]:
    """The digits as one number, and how many follow the mark; -1 for any other text. It has from
    2 to `SHORT` bytes, and more than `SHORT` lie before its `end`."""
    whole, _, fraction = bytes(data[start:end]).partition(bytes([mark]))
    return int(whole + fraction) if (whole + fraction).isdigit() else -1, len(fraction)


type_callable(lowest_bit)(lambda _: lambda word: types.int64)
type_callable(bit_count)(lambda _: lambda word: types.int64)
type_callable(matches)(lambda _: lambda data, at, byte, highest: types.int64)
type_callable(short_decimal)(lambda _: lambda data, start, end, mark: _PAIR)


class _Bytes:
    """Vectors of `count` bytes, for a call whose first argument is the data."""

    def __init__(self, context: Any, builder: Any, signature: Any, data: Any, count: int) -> None:
        self._builder, self.type = builder, ir.VectorType(_BYTE, count)
        self._start, _ = Emitter(context, builder).data_and_size(signature.args[0], data)

    def at(self, place: Any) -> Any:
        address = self._builder.gep(self._start, [place])
        return self._builder.load(self._builder.bitcast(address, self.type.as_pointer()), align=1)

    def of(self, byte: Any) -> Any:
        builder = self._builder
        one = builder.insert_element(self.type(None), builder.trunc(byte, _BYTE), _WORD(0))
        return builder.shuffle_vector(one, one, ir.VectorType(ir.IntType(32), len(self.type))(None))

    def bits(self, test: str, left: Any, right: Any) -> Any:
        builder = self._builder
        found = builder.icmp_unsigned(test, left, right)
        return builder.zext(builder.bitcast(found, ir.IntType(len(self.type))), _WORD)


@lower_builtin(lowest_bit, types.int64)
def _lowest_bit(_: Any, builder: Any, __: Any, arguments: Any) -> Any:
    return builder.cttz(arguments[0], ir.IntType(1)(0))


@lower_builtin(bit_count, types.int64)
def _bit_count(_: Any, builder: Any, __: Any, arguments: Any) -> Any:
    return builder.ctpop(arguments[0])


@lower_builtin(matches, types.Array, types.int64, types.Integer, types.Integer)
def _matches(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    data, at, byte, highest = arguments
    vector = _Bytes(context, builder, signature, data, BITS)
    text = vector.at(at)
    return builder.or_(
        vector.bits("==", text, vector.of(byte)), vector.bits("<=", text, vector.of(highest))
    )


@lower_builtin(short_decimal, types.Array, types.Integer, types.Integer, types.Integer)
def _short_decimal(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    """Of the bytes before the end, those before the mark move up to close its gap."""
    start, end, mark = (builder.sext(each, _WORD) for each in arguments[1:])
    vector = _Bytes(context, builder, signature, arguments[0], SHORT)
    base, lanes = builder.sub(end, _WORD(SHORT)), vector.type(list(range(SHORT)))
    first, text = builder.sub(start, base), vector.at(base)
    marks = builder.lshr(vector.bits("==", text, vector.of(mark)), first)
    has_mark = builder.icmp_unsigned("!=", marks, _WORD(0))
    place = builder.add(builder.cttz(marks, ir.IntType(1)(0)), first)
    place = builder.select(has_mark, place, _WORD(-1))
    earlier = vector.at(builder.sub(base, _WORD(1)))
    text = builder.select(builder.icmp_signed(">", lanes, vector.of(place)), text, earlier)
    first = builder.add(first, builder.zext(has_mark, _WORD))
    is_outside = builder.icmp_signed("<", lanes, vector.of(first))
    digits = builder.select(is_outside, vector.type(None), builder.sub(text, vector.type(ord("0"))))
    is_other = builder.icmp_unsigned("!=", vector.bits(">", digits, vector.type(9)), _WORD(0))
    for size in (8, 16, 32):  # join all neighbours at once; the first is the lower
        pairs = ir.VectorType(ir.IntType(2 * size), SHORT * 4 // size)
        digits = builder.bitcast(digits, pairs)
        leading = builder.mul(builder.and_(digits, pairs(2**size - 1)), pairs(10 ** (size // 8)))
        digits = builder.add(leading, builder.lshr(digits, pairs(size)))
    high, low = (builder.extract_element(digits, _WORD(half)) for half in (0, 1))
    number = builder.add(builder.mul(high, _WORD(10**8)), low)
    decimals = builder.select(has_mark, builder.sub(_WORD(SHORT - 1), place), _WORD(0))
    number = builder.select(is_other, _WORD(-1), number)
    return Emitter(context, builder).tuple_of(_PAIR, [number, decimals])

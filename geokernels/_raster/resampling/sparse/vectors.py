"""Two steps of a Numba loop on vectors that hold one value for each band. Numba has none of its
own, and those of a formula hold one for each new cell, which it would have to gather."""

from typing import Any

from llvmlite import ir
from numba import types
from numba.extending import intrinsic

from geokernels._engine.numba_internals import Emitter

BLOCK = 16
"""Cells that are copied together."""
_INDEX = ir.IntType(32)


def _data(context: Any, builder: Any, kind: Any, array: Any) -> Any:
    return Emitter(context, builder).data_and_size(kind, array)[0]


def _vector_at(builder: Any, data: Any, index: Any, size: int) -> Any:
    kind = ir.VectorType(data.type.pointee, size)
    return builder.bitcast(builder.gep(data, [index]), kind.as_pointer())


@intrinsic
def interleave(_: Any, bands: Any, offset: Any, table: Any, place: Any) -> Any:
    """Copy a block of each band to a table of floats, cell after cell. Bands are a power of two."""
    dtype = bands.dtype.dtype

    def emit(context: Any, builder: Any, _: Any, given: Any) -> None:
        out = _data(context, builder, table, given[2])
        floats, vectors = ir.VectorType(out.type.pointee, BLOCK), []
        for band in Emitter(context, builder).members(given[0]):
            data = _data(context, builder, bands.dtype, band)
            vector = builder.load(_vector_at(builder, data, given[1], BLOCK), align=1)
            if isinstance(dtype, types.Integer):
                vector = (builder.sitofp if dtype.signed else builder.uitofp)(vector, floats)
            vectors.append(vector)
        zipped, half = [k // 2 + k % 2 * BLOCK for k in range(2 * BLOCK)], len(vectors) // 2
        orders = [ir.VectorType(_INDEX, BLOCK)(zipped[k : k + BLOCK]) for k in (0, BLOCK)]
        for _ in range(half.bit_length()):  # perfect shuffles
            pairs = zip(vectors[:half], vectors[half:], strict=True)
            vectors = [builder.shuffle_vector(*pair, order) for pair in pairs for order in orders]
        for k, vector in enumerate(vectors):
            at = builder.add(given[3], given[3].type(k * BLOCK))
            builder.store(vector, _vector_at(builder, out, at, BLOCK), align=4)

    return types.void(bands, types.int64, table, types.int64), emit


@intrinsic
def add_up(_: Any, bands: Any, table: Any, slots: Any, areas: Any, first: Any, stop: Any) -> Any:
    """Each band's total, and each band's covered area, over some of the slots of that table."""
    width, kinds = len(bands), (table, slots, areas)
    of_bands = types.UniTuple(types.float64, width)

    def emit(context: Any, builder: Any, signature: Any, given: Any) -> Any:
        values, *lists = (
            _data(context, builder, *each) for each in zip(kinds, given[1:4], strict=True)
        )
        floats, fused = ir.VectorType(ir.DoubleType(), width), ["contract"]
        code = Emitter(context, builder)
        sums = [code.variable(floats(None)) for _ in range(2)]
        with code.counting(given[4], given[5]) as loop:
            slot, area = (builder.load(builder.gep(each, [loop.index])) for each in lists)
            at = builder.mul(builder.zext(slot, loop.index.type), loop.index.type(width))
            value = builder.load(_vector_at(builder, values, at, width), align=4)
            value = builder.fpext(value, floats)
            area = builder.insert_element(floats(None), area, _INDEX(0))
            area = builder.shuffle_vector(area, area, ir.VectorType(_INDEX, width)(None))
            is_valid = builder.fcmp_ordered("==", value, value)
            for place, more in zip(
                sums, (builder.fmul(area, value, flags=fused), area), strict=True
            ):
                old = builder.load(place)
                new = builder.fadd(old, more, flags=fused)
                builder.store(builder.select(is_valid, new, old), place)
        parts = [
            [builder.extract_element(builder.load(s), _INDEX(k)) for k in range(width)]
            for s in sums
        ]
        tuples = [code.tuple_of(of_bands, each) for each in parts]
        return code.tuple_of(signature.return_type, tuples)

    return types.UniTuple(of_bands, 2)(bands, *kinds, types.int64, types.int64), emit

"""A step of a Numba loop on vectors that hold one value for each band. Numba has none of its own,
and those of a formula hold one for each new cell."""

from typing import Any

from llvmlite import ir
from numba import types
from numba.extending import intrinsic

from geokernels._engine.numba_internals import Emitter

_INDEX = ir.IntType(32)


def _picked(builder: Any, one: Any, other: Any, lanes: Any) -> Any:
    return builder.shuffle_vector(one, other, ir.VectorType(_INDEX, len(lanes))(list(lanes)))


@intrinsic
def add_up(
    _: Any,
    bands: Any,
    pitch: Any,
    lanes: Any,
    gaps: Any,
    offsets: Any,
    areas: Any,
    first: Any,
    stop: Any,
) -> Any:
    """Each band's total, and each band's covered area, over some of a `Product`'s pairs. The lanes
    are a power of two; those beyond the last band repeat it."""
    width, kinds, fused = len(lanes), (bands, pitch, lanes, gaps, offsets, areas), ["contract"]
    of_bands, floats = types.UniTuple(types.float64, width), ir.VectorType(ir.DoubleType(), width)
    # Of the bands in the lanes, and its own inverse: x86 parts eight pairs so in one shuffle.
    order = (0, 1, 4, 5, 2, 3, 6, 7) if width == 8 else range(width)

    def emit(context: Any, builder: Any, signature: Any, given: Any) -> Any:
        code, number = Emitter(context, builder), given[-1].type
        (data, size), (at, _), (weights, _) = (
            code.data_and_size(kinds[k], given[k]) for k in (0, 4, 5)
        )
        starts = [builder.mul(given[1], number(k)) for k in range(width)]
        last = builder.sub(size, given[1])
        rows = [builder.select(builder.icmp_signed("<", s, last), s, last) for s in starts]
        rows = [builder.gep(data, [start]) for start in rows]
        pair, widen = ir.VectorType(data.type.pointee, 2).as_pointer(), builder.fpext
        if isinstance(bands.dtype, types.Integer):
            widen = builder.sitofp if bands.dtype.signed else builder.uitofp

        def spread(value: Any) -> Any:
            vector = builder.insert_element(floats(None), value, _INDEX(0))
            return _picked(builder, vector, vector, [0] * width)

        sums = [code.variable(floats(None)) for _ in range(2)]
        with code.counting(*given[-2:]) as loop:
            offset = builder.zext(builder.load(builder.gep(at, [loop.index])), number)
            parts = [
                builder.load(builder.bitcast(builder.gep(row, [offset]), pair), align=1)
                for row in rows
            ]
            while len(parts) > 1:
                halves = zip(parts[::2], parts[1::2], strict=True)
                parts = [_picked(builder, a, b, range(2 * a.type.count)) for a, b in halves]
            for side in range(2):
                value = widen(
                    _picked(builder, parts[0], parts[0], [2 * k + side for k in order]), floats
                )
                index = builder.add(builder.add(loop.index, loop.index), number(side))
                area = spread(builder.load(builder.gep(weights, [index])))
                counts = builder.fcmp_ordered("ord", value, area)
                for gap in code.members(given[3]):
                    counts = builder.and_(counts, builder.fcmp_unordered("!=", value, spread(gap)))
                terms = builder.fmul(area, value, flags=fused), area
                for place, term in zip(sums, terms, strict=True):
                    old = builder.load(place)
                    new = builder.fadd(old, term, flags=fused)
                    builder.store(builder.select(counts, new, old), place)
        found = [
            [builder.extract_element(builder.load(each), _INDEX(k)) for k in order] for each in sums
        ]
        return code.tuple_of(signature.return_type, [code.tuple_of(of_bands, v) for v in found])

    return types.UniTuple(of_bands, 2)(*kinds, types.int64, types.int64), emit

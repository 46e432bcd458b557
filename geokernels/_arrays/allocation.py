"""Memory for results. For a light kernel, touching new pages takes longer than the arithmetic."""

import math
from collections.abc import Sequence

import numpy as np

from geokernels._arrays.quantity import Quantity
from geokernels._memory import check_memory

# glibc keeps a freed block of up to 32 MiB for the next call, but gives two of half that size back
# to the system. Below the lower limit it keeps them anyway.
_SHARED_BYTES = range(2 << 20, 32_100_000)
_SURELY_FITS = 1 << 22  # points
_LINE = 8  # float64 in a cache line


def extra_shape(result: Quantity) -> tuple[int, ...]:
    return (len(result.components[1]),) if result.components else ()


def allocate(
    shape: tuple[int, ...], results: Sequence[Quantity], *, share: bool
) -> list[np.ndarray]:
    """With `share`, results of a middling size are the rows of one block."""
    size = math.prod(shape)
    if size > _SURELY_FITS:
        each = sum(np.dtype(r.dtype).itemsize * math.prod(extra_shape(r)) for r in results)
        check_memory(
            size * each, f"results of the shape {shape}", "pass fewer points, or dask arrays"
        )
    if not share or 8 * size * len(results) < _SHARED_BYTES.start:
        return [
            np.empty(shape + extra_shape(r) if r.components else shape, r.dtype) for r in results
        ]
    plain = [result.dtype is np.float64 and not result.components for result in results]
    if sum(plain) < 2 or 8 * size * sum(plain) not in _SHARED_BYTES:
        return allocate(shape, results, share=False)
    stride = size + -size % _LINE + _LINE
    block = np.empty(sum(plain) * stride)
    starts = iter(range(-block.ctypes.data // 8 % _LINE, block.size, stride))
    return [
        block[next(starts) :][:size].reshape(shape)
        if is_plain
        else np.empty(shape + extra_shape(result), result.dtype)
        for result, is_plain in zip(results, plain, strict=True)
    ]

"""A LAS file's coordinates are 32-bit integers, times a scale, plus an offset."""

import math
from typing import NamedTuple

import numpy as np

from geokernels._engine.jit import compiled

_LARGEST = 2**31 - 2


class Lattice(NamedTuple):
    scales: np.ndarray
    offsets: np.ndarray

    @classmethod
    def around(cls, box: np.ndarray, scales: np.ndarray) -> "Lattice":
        """With round offsets, and coarser scales only if the box needs them."""
        scales, middle = scales.copy(), np.nan_to_num(box.mean(axis=0))
        while True:
            lattice = cls(scales, np.round(middle / (1e5 * scales)) * (1e5 * scales))
            if (fits := lattice.holds(box)).all():
                return lattice
            scales[~fits] *= 10

    def holds(self, box: np.ndarray) -> np.ndarray:
        """For each axis."""
        return ~(abs((box - self.offsets) / self.scales) > _LARGEST).any(axis=0)


def scale_for(step: float) -> float:
    """The largest power of ten that is as fine."""
    return 10.0 ** math.floor(math.log10(step) + 1e-5)


@compiled
def unpack(integers: np.ndarray, scales: np.ndarray, offsets: np.ndarray, out: np.ndarray) -> None:
    for point in range(len(integers)):
        for axis in range(3):
            out[axis, point] = integers[point, axis] * scales[axis] + offsets[axis]


@compiled
def pack(values: np.ndarray, scales: np.ndarray, offsets: np.ndarray, out: np.ndarray) -> None:
    """Of as many axes as `values` has rows."""
    for axis in range(len(values)):
        per_unit, offset = 1 / scales[axis], offsets[axis]
        for point in range(len(out)):
            out[point, axis] = np.rint((values[axis, point] - offset) * per_unit)

"""Run a kernel row by row, straight into a box of a larger array of the type that it stores."""

from typing import Any

import numpy as np

from geokernels._engine.jit import borrowing_loop
from geokernels._engine.kernel import Kernel
from geokernels._engine.loop import FLOAT64
from geokernels._engine.machine import call_kernel


def cell_kernel(*formula: Any, inputs: int, stores: np.dtype = FLOAT64) -> Kernel:
    """For a formula over a raster's cells. These hold too many values at once for wide vectors."""
    return Kernel(*formula, inputs=inputs, stores=stores, registers=1)


def parameters_for(kernel: Kernel, tables: list[np.ndarray], groups: np.ndarray) -> np.ndarray:
    """A row for each of the `groups` of bands. The kernel's own `tables` are the first group."""
    parameters = kernel.parameters[None].repeat(len(groups), axis=0)
    for table in tables if len(groups) > 1 else ():
        addresses = parameters.view(np.int64)[:, kernel.slot_of(table)]
        addresses += groups.strides[0] * np.arange(len(groups))
    return parameters


def run_rows(kernel: Kernel, parameters: np.ndarray, inputs: np.ndarray, out: np.ndarray) -> int:
    """Run once for each row of `parameters`, and return the status.

    `inputs` are (input, row, column), contiguous, and may have more columns than are used. `out` is
    (run, output, row, column), with its columns side by side.
    """
    addresses = np.empty(len(inputs) + out.shape[1], np.int64)
    layout = out.ctypes.data, *out.strides[:3], out.shape[3]
    return _run(kernel.address, parameters, inputs, layout, addresses)


@borrowing_loop
def _run(kernel: int, parameters: Any, inputs: Any, layout: Any, addresses: Any) -> int:
    out, run_pitch, output_pitch, row_pitch, width = layout
    count, rows, columns = inputs.shape
    status = 0
    for run in range(parameters.shape[0]):
        own = np.int64(parameters.ctypes.data) + run * parameters.strides[0]
        for row in range(rows):
            for k in range(count):
                addresses[k] = np.int64(inputs.ctypes.data) + 8 * (k * rows + row) * columns
            for k in range(addresses.size - count):
                addresses[count + k] = out + run * run_pitch + k * output_pitch + row * row_pitch
            status |= call_kernel(kernel, own, np.int64(addresses.ctypes.data), width)
    return status

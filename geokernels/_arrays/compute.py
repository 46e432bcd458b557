"""Run a kernel on NumPy and dask arrays. Plain data only: it travels to dask's workers."""

from __future__ import annotations

import operator
from collections.abc import Sequence
from functools import partial
from typing import Any, TypeGuard

import numpy as np

from geokernels._arrays.allocation import allocate, extra_shape
from geokernels._arrays.holders import contents
from geokernels._arrays.libraries import is_instance
from geokernels._arrays.quantity import Quantity
from geokernels._engine.driver import FLOAT64, run_arrays
from geokernels._engine.kernel import Runner
from geokernels._engine.loop import BAD_POINT
from geokernels._errors import DomainError, InputError, UnitsError, warn
from geokernels._formula.control import raised
from geokernels._messages import Cure


def broadcast_shape(arrays: Sequence[Any], arguments: Sequence[Quantity]) -> tuple[int, ...]:
    shape: tuple[int, ...] = ()
    for array in arrays:
        if (own := array.shape) and own != shape:
            if shape:
                break
            shape = own
    else:
        return shape
    try:
        return np.broadcast_shapes(*(array.shape for array in arrays))
    except ValueError:
        shapes = ", ".join(f"{q.name} {a.shape}" for q, a in zip(arguments, arrays, strict=True))
        raise InputError(f"the shapes do not broadcast: {shapes}") from None


def _columns(result: Quantity, array: np.ndarray) -> list[np.ndarray]:
    if result.components:
        return [array[..., i] for i in range(array.shape[-1])]
    return [array.real, array.imag] if array.dtype.kind == "c" else [array]


class Computation:
    def __init__(
        self, runner: Runner, arguments: Sequence[Quantity], results: Sequence[Quantity]
    ) -> None:
        self.runner, self.arguments, self.results = runner, tuple(arguments), tuple(results)
        self._has_parts = any(r.components or np.dtype(r.dtype).kind == "c" for r in results)

    def eager(
        self,
        *arrays: np.ndarray,
        scales: Sequence[float],
        errors: str,
        threads: int | None,
        out: Any = None,
        is_chunk: bool = False,
    ) -> tuple[np.ndarray, ...]:
        shape = broadcast_shape(arrays, self.arguments)
        inputs = list(arrays)
        mask: Any = None
        for place, array in enumerate(arrays):
            if _is_masked(array):
                inputs[place], own = np.asarray(array), np.ma.getmask(array)
                mask = np.zeros(shape, bool) if mask is None else mask
                if np.count_nonzero(own):
                    inputs[place] = np.where(own, np.nan, inputs[place])
                    mask |= own
        if out is not None:
            self._check_out(out, shape)
        # A call that raises must leave `out`, which may be the inputs, as it was.
        if out is None or errors == "raise":
            # Dask frees each result by itself, which a shared block would defeat.
            outputs = allocate(shape, self.results, share=not is_chunk)
        else:
            outputs = list(map(_data_of, out))
            inputs = [_safe_from(array, outputs) for array in inputs]
        columns = outputs
        if self._has_parts:
            columns = [c for p in zip(self.results, outputs, strict=True) for c in _columns(*p)]
        status = run_arrays(self.runner, inputs, columns, scales, threads)
        if status:
            self.report(status, columns, errors, mask, is_chunk)
        if out is not None:
            if errors == "raise":
                for target, array in zip(out, outputs, strict=True):
                    _data_of(target)[...] = array
                outputs = list(map(_data_of, out))
            for target in filter(_is_masked, out):
                target.mask = False if mask is None else mask
        if mask is None:
            return tuple(outputs)
        return tuple([np.ma.MaskedArray(array, _spread(mask, array)) for array in outputs])

    def lazy(
        self, *arrays: Any, scales: Sequence[float], errors: str, threads: int | None
    ) -> tuple[Any, ...]:
        import dask.array

        arrays = tuple(dask.array.asanyarray(array) for array in arrays)
        if not any(np.isnan(array.shape).any() for array in arrays):
            broadcast_shape(arrays, self.arguments)
        axes = tuple(range(max(array.ndim for array in arrays)))
        indexed = [item for array in arrays for item in (array, axes[len(axes) - array.ndim :])]
        task = partial(
            self.eager,
            scales=tuple(scales),
            errors=errors,
            threads=threads or 1,
            is_chunk=True,
        )
        masked = any(np.ma.isMaskedArray(array._meta) for array in arrays)
        empty = np.ma.empty if masked else np.empty
        try:
            together = dask.array.blockwise(
                task, axes, *indexed, token="geokernels", meta=np.empty((0,) * len(axes))
            )
        except ValueError as error:
            raise InputError(f"the arguments' chunks cannot be matched: {error}") from None
        return tuple(
            dask.array.blockwise(
                operator.getitem,
                axes + (len(axes),) * len(extra),
                together,
                axes,
                index,
                None,
                new_axes=dict.fromkeys([len(axes)] * len(extra), sum(extra)),
                token=result.name,
                meta=empty((0,) * (len(axes) + len(extra)), result.dtype),
            )
            for index, result in enumerate(self.results)
            for extra in [extra_shape(result)]
        )

    def report(
        self,
        status: int,
        columns: Sequence[np.ndarray],
        errors: str,
        mask: Any = None,
        is_chunk: bool = False,
    ) -> None:
        """Warn and raise as a kernel's status asks."""
        for notice in raised(self.runner.notices, status) if status > BAD_POINT else ():
            warn(notice)
        if not (status & BAD_POINT and errors == "raise"):
            return
        bad = np.zeros(columns[0].shape, bool)
        for column in columns:
            bad |= np.isnan(column)
        if mask is not None:
            bad &= ~mask
        if count := np.count_nonzero(bad):
            first = tuple(int(i) for i in np.unravel_index(bad.argmax(), bad.shape)) or (0,)
            raise DomainError(
                f"{count} of {bad.size} points have no result (not finite, outside the domain, "
                "or no convergence); the first is at index "
                f"{(first[0] if len(first) == 1 else first)}{' of its chunk' * is_chunk}",
                Cure(". Use {errors} to get NaN for them", errors="nan"),
            )

    def _check_out(self, out: Any, shape: tuple[int, ...]) -> None:
        if not isinstance(out, tuple | list) or len(out) != len(self.results):
            raise InputError(f"out must be a tuple of {len(self.results)} arrays")
        for index, array in enumerate(out):
            if not (
                isinstance(array, np.ndarray) and array.dtype == FLOAT64 and array.flags.writeable
            ):
                raise InputError(f"out[{index}] must be a writable NumPy array of float64")
            if array.shape != shape:
                raise InputError(f"out[{index}] has shape {array.shape}; the results have {shape}")
            if _overlaps_itself(array):
                raise InputError(f"out[{index}] has elements that share their memory")
            if type(array) is not np.ndarray:
                _check_holder(array, self.results[index]._replace(name=f"out[{index}]"))
            if any(np.shares_memory(array, other) for other in out[:index]):
                raise InputError("the arrays in out overlap each other")


def _is_masked(array: np.ndarray) -> TypeGuard[np.ma.MaskedArray]:
    """Plain arrays do without the import of `numpy.ma`."""
    return type(array) is not np.ndarray and isinstance(array, np.ma.MaskedArray)


def _data_of(array: np.ndarray) -> np.ndarray:
    return array.data if _is_masked(array) else array


def _overlaps_itself(array: np.ndarray) -> bool:
    """True of broadcast and sliding views, and never of a slice or a transpose."""
    extent = array.itemsize
    for stride, size in sorted(zip(map(abs, array.strides), array.shape, strict=True)):
        if size > 1 and stride < extent:
            return array.size > 0
        extent += stride * (size - 1)
    return False


def _check_holder(array: np.ndarray, result: Quantity) -> None:
    """What a subclass says of its values must be true of the result."""
    if is_instance(array, "astropy.utils.masked", "Masked"):
        raise InputError(f"{result.name} must be a plain array, or one of numpy.ma")
    unit = contents(array, result.name).unit
    if result.unit and result.scale_from(unit) != 1:
        raise UnitsError(f"{result.name} is in {unit}, but the result is in {result.unit.name}")


def _spread(mask: np.ndarray, array: np.ndarray) -> np.ndarray:
    """A copy, with the axis of a result's components."""
    return mask.copy() if mask.ndim == array.ndim else mask[..., None].repeat(array.shape[-1], -1)


def _safe_from(array: np.ndarray, outputs: Sequence[np.ndarray]) -> np.ndarray:
    """An input may be an output itself; any other overlap would be overwritten unread."""

    def layout(each: np.ndarray) -> tuple[Any, ...]:
        return each.ctypes.data, each.shape, each.strides, each.dtype

    clash = any(np.shares_memory(array, out) and layout(array) != layout(out) for out in outputs)
    return array.copy() if clash else array

"""One axis of a grid."""

from dataclasses import dataclass

import numpy as np

from geokernels._errors import InputError
from geokernels._raster.grids.value import Value, frozen_copy


@dataclass(frozen=True, eq=False)
class Axis(Value):
    """Cells along x or y, running either way. An even axis holds no array, however long it is."""

    origin: float
    """The outer edge of the first cell."""
    step: float
    """Signed; the mean if the axis is uneven."""
    size: int
    uneven: np.ndarray | None = None
    """The centres, if they are not evenly spaced."""
    stated_edges: np.ndarray | None = None
    """Of uneven cells that do not meet half way between their centres."""

    def __post_init__(self) -> None:
        arrays = {k: v for k, v in vars(self).items() if isinstance(v, np.ndarray)}
        vars(self).update({name: frozen_copy(array) for name, array in arrays.items()})

    def _content(self) -> tuple[object, ...]:
        return self.origin, self.step, self.size, self.uneven, self.stated_edges

    @classmethod
    def from_centres(
        cls, values: np.ndarray, name: str, scale: float = 1.0, period: float | None = None
    ) -> "Axis":
        """From two or more coordinates; `scale` brings them to the unit of the CRS."""
        centres = values.astype(np.float64) * scale
        if period is not None and not _is_monotonic(centres):
            centres = np.unwrap(centres, period=period)
        if not _is_monotonic(centres):
            raise InputError(
                f"the coordinate {name} must be finite and rise or fall throughout: "
                f"use .sortby({name!r}), and drop repeated values"
            )
        offsets = np.arange(centres.size) - (centres.size - 1) / 2
        step, middle = (centres[-1] - centres[0]) / (centres.size - 1), centres[[0, -1]].mean()
        if np.abs(middle + step * offsets - centres).max() <= 1e-7 * abs(step):
            return cls(float(centres[0] - step / 2), float(step), centres.size)
        # Rounded coordinates give a better step all together than by their ends.
        fitted, middle = offsets @ (centres - middle) / (offsets @ offsets), centres.mean()
        error = np.abs(middle + fitted * offsets - centres).max()
        size = abs(step / scale)
        if error <= max(_rounding(values, size), _decimal_rounding(values, size)) * scale:
            return cls(float(middle - fitted * centres.size / 2), float(fitted), centres.size)
        origin = centres[0] - (centres[1] - centres[0]) / 2
        return cls(float(origin), float(step), centres.size, centres)

    @property
    def end(self) -> float:
        """The outer edge of the last cell."""
        if self.uneven is None:
            return self.origin + self.step * self.size
        if self.stated_edges is not None:
            return float(self.stated_edges[-1])
        return float(self.uneven[-1] + (self.uneven[-1] - self.uneven[-2]) / 2)

    @property
    def limits(self) -> tuple[float, float]:
        return min(self.origin, self.end), max(self.origin, self.end)

    def centres(self, start: int = 0, stop: int | None = None) -> np.ndarray:
        if self.uneven is not None:
            return self.uneven[start:stop]
        cells = np.arange(start, self.size if stop is None else stop)
        return self.origin + self.step * (cells + 0.5)

    def edges(self, start: int = 0, stop: int | None = None) -> np.ndarray:
        """One more than the cells."""
        stop = self.size if stop is None else stop
        if self.uneven is None:
            return self.origin + self.step * np.arange(start, stop + 1)
        if self.stated_edges is not None:
            return self.stated_edges[start : stop + 1]
        between = (self.uneven[:-1] + self.uneven[1:]) / 2
        return np.concatenate([[self.origin], between, [self.end]])[start : stop + 1]


def _is_monotonic(values: np.ndarray) -> bool:
    steps = np.diff(values)
    return bool(np.isfinite(values).all() and ((steps > 0).all() or (steps < 0).all()))


def _rounding(values: np.ndarray, step: float) -> float:
    """How far from even the values may be only because they are, or once were, float32."""
    single = values.astype(np.float32)
    if values.dtype.kind != "f" or (single != values).any():
        return 0.0
    share_of_step = 0.25 if values.dtype.itemsize <= 4 else 0.01
    return min(2 * float(np.spacing(np.abs(single).max())), share_of_step * step)


def _decimal_rounding(values: np.ndarray, step: float) -> float:
    """The same for values that were written with a few decimals, as 0.0833 for a twelfth."""
    for decimals in range(3, 9):
        if (values.round(decimals) == values).all():
            return min(0.6 * 10.0**-decimals, 0.002 * step)
    return 0.0

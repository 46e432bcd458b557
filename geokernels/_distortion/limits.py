"""Distortion where a formula has no derivatives: at a pole, or at a map's centre."""

from collections.abc import Sequence

import numpy as np

from geokernels._distortion.elevation import ground_factor_at
from geokernels._distortion.tissot import (
    JACOBIAN,
    NO_AZIMUTH,
    SINGULAR,
    Indicatrix,
    Plane,
    ground_radii,
    measure,
    measure_on_ground,
    position,
)
from geokernels._engine.kernel import Columns, Kernel
from geokernels._engine.loop import BAD_POINT
from geokernels._formula import Complex, Real, clip
from geokernels._formula.control import notice_bit
from geokernels._kernels.core.angle import Degrees
from geokernels._messages import Message

# Six samples along the meridian, this many degrees apart, and the weights that extend the
# polynomial through them to the point. Nearer samples would lose more to rounding than they gain.
_SPACING = 0.125
_WEIGHTS = np.array([6.0, -15.0, 20.0, -15.0, 6.0, -1.0])
_LOWER_ORDER = np.array([5.0, -10.0, 10.0, -5.0, 1.0, 0.0])
_AGREEMENT = 1e-8
_PERIODS = {"meridian_convergence": 360.0, "tissot_azimuth": 180.0, "grid_bearing": 360.0}
_SIGNED = ("meridian_convergence", "linear_alteration", "dx_", "dy_", "beltrami", "east", "north")
_MAY_NOT_EXIST = ("true_scale_azimuth1", "true_scale_azimuth2")
_BLOCK = 1 << 14


class DistortionRunner:
    """The kernel of some fields, with limits along the meridian at its singular points.

    Such points are rare, so they are mended afterwards and cost the kernel nothing.
    """

    def __init__(
        self,
        plane: Plane,
        names: Sequence[str],
        *,
        on_ground: bool = False,
        with_azimuth: bool = False,
    ) -> None:
        """The inputs are the longitude and the latitude, then the height and the azimuth."""
        self._plane, self._names = plane, tuple(names)
        formula, inputs = measure_on_ground if on_ground else measure, 2 + on_ground + with_azimuth
        self.kernel = Kernel(formula, plane, self._names, inputs=inputs)
        self._factor = Kernel(ground_factor_at, plane.spheroid, inputs=3) if on_ground else None
        self._position = Kernel(position, plane, inputs=2)
        self._steps = Kernel(measure, plane, JACOBIAN, inputs=2)

    @property
    def notices(self) -> Sequence[Message]:
        return self.kernel.notices

    def run(self, columns: Columns) -> int:
        status = self._mended(self.kernel.run(columns), columns)
        for name, output in zip(self._names, columns[-len(self._names) :], strict=True):
            if name in _MAY_NOT_EXIST:
                output[output == NO_AZIMUTH] = np.nan
        return status

    def _mended(self, status: int, columns: Columns) -> int:
        singular = notice_bit(self.notices, SINGULAR)
        if not status & singular:
            return status
        (lon, lat, *azimuth), outputs = columns[: -len(self._names)], columns[-len(self._names) :]
        height = azimuth.pop(0) if self._factor else lat
        missing = np.flatnonzero(np.isnan(outputs[0]))
        for start in range(0, missing.size, _BLOCK):
            at = missing[start : start + _BLOCK]
            at = at[np.isfinite(self._position(lon[at], lat[at])[0])]
            factor = self._factor(lon[at], lat[at], height[at])[0] if self._factor else 1.0
            with np.errstate(all="ignore"):
                limits = self._limits(
                    lon[at], clip(lat[at], -90.0, 90.0), factor, *(a[at] for a in azimuth)
                )
            for output, limit in zip(outputs, limits, strict=True):
                output[at] = limit
        status &= ~(singular | BAD_POINT)
        return status | BAD_POINT * any(np.isnan(output[missing]).any() for output in outputs)

    def _limits(
        self, lon: np.ndarray, lat: np.ndarray, factor: Real, azimuth: np.ndarray | None = None
    ) -> list[np.ndarray]:
        """From the limit of the indicatrix; where it degenerates, each field may have its own."""
        away = np.arange(1, _WEIGHTS.size + 1)[:, None] * np.copysign(_SPACING, lat)
        samples = self._steps(lon, lat - away)
        whole = self._indicatrix([_limit(step) for step in samples], lat, factor)
        nearby = self._indicatrix(samples, lat - away, factor)
        if azimuth is not None:
            whole.look_along(azimuth)
            nearby.look_along(azimuth)
        regular = whole.areal_scale > 1e-6 * whole.tissot_semimajor**2
        limits = []
        for name in self._names:
            own = _limit_of_field(name, np.broadcast_to(getattr(nearby, name), away.shape))
            limits.append(np.where(regular, getattr(whole, name), own))
        return [np.where(np.isnan(factor), np.nan, limit) for limit in limits]

    def _indicatrix(self, steps: Sequence[np.ndarray], lat: np.ndarray, factor: Real) -> Indicatrix:
        radii = ground_radii(self._plane.spheroid, Degrees(lat), 1.0 / factor)
        return Indicatrix(Complex(*steps[:2]) * factor, Complex(*steps[2:]) * factor, radii)


def _limit(samples: np.ndarray, unit: float = 1.0) -> np.ndarray:
    """NaN where two orders of extrapolation disagree. The sums run in a fixed order, so that no
    point's result depends on how many there are."""
    best, rough = (
        samples[0] + sum(w * (row - samples[0]) for w, row in zip(weights, samples, strict=True))
        for weights in (_WEIGHTS, _LOWER_ORDER)
    )
    return np.where(abs(best - rough) <= _AGREEMENT * (unit + abs(best)), best, np.nan)


def _limit_of_field(name: str, samples: np.ndarray) -> np.ndarray:
    if period := _PERIODS.get(name):
        samples = np.unwrap(samples, period=period, axis=0)
    limit = _limit(samples, 1e5 if name == "linear_alteration" else 1.0)
    if name in _MAY_NOT_EXIST:
        return np.where(limit >= 0.0, limit, NO_AZIMUTH)
    return limit if name.startswith(_SIGNED) else np.maximum(limit, 0.0)

"""Datum fits whose common points are longitudes, latitudes and heights."""

import numpy as np

from geokernels._errors import InputError
from geokernels._kernels.core.angle import Degrees, wrap_degrees
from geokernels._kernels.ellipsoid.spheroid import Spheroid
from geokernels._kernels.steps.cart import to_geocentric
from geokernels._messages import Cure
from geokernels._points.ellipsoid.figure import EllipsoidLike, spheroid_of
from geokernels._points.transformer import Transformer
from geokernels.adjust._dense import DenseSystem
from geokernels.adjust._inputs import Weights
from geokernels.datum._fit_models import Model, proj_step

_PROBE = 1024.0  # metres


def _shape(spheroid: Spheroid) -> dict[str, float | str]:
    return {"a": spheroid.a, "f": spheroid.f}


class GeographicEnds:
    def __init__(self, source: EllipsoidLike | None, target: EllipsoidLike | None) -> None:
        self.source, self.target = (
            spheroid_of("WGS84" if e is None else e) for e in (source, target)
        )

    @staticmethod
    def check(points: np.ndarray, name: str) -> None:
        if (beyond := (abs(points[:, :2]) > [360, 90]).any(axis=1)).any():
            row = beyond.argmax()
            raise InputError(
                f"{name} must be longitude, latitude and height, in degrees and metres, "
                f"but row {row} is {tuple(points[row].tolist())}"
            )

    def geocentric(self, source: np.ndarray, target: np.ndarray) -> list[np.ndarray]:
        return [
            np.column_stack(to_geocentric(spheroid, Degrees(lon), Degrees(lat), height))
            for spheroid, (lon, lat, height) in [(self.source, source.T), (self.target, target.T)]
        ]

    def around(self, step: str) -> str:
        """A geocentric step as a pipeline from degrees to degrees."""
        first, last = (proj_step("cart", _shape(each)) for each in (self.source, self.target))
        return f"+proj=pipeline +step {first} +step {step} +step +inv {last}"

    def molodensky(self, shift: np.ndarray) -> str:
        changes = [*shift, self.target.a - self.source.a, self.target.f - self.source.f]
        words = dict(zip(("dx", "dy", "dz", "da", "df"), changes, strict=True))
        return proj_step("molodensky", _shape(self.source) | words)

    def molodensky_equations(
        self, source: np.ndarray, target: np.ndarray
    ) -> tuple[np.ndarray, np.ndarray]:
        """The design matrix and the observations, in metres east, north and up.

        The formulas are linear in the shift, so the step that will be applied gives both.
        """
        unshifted = _moved(source, self.molodensky(np.zeros(3)))
        probes = (_moved(source, self.molodensky(_PROBE * axis)) for axis in np.eye(3))
        columns = [self._in_metres(source, probe - unshifted) / _PROBE for probe in probes]
        return np.transpose(columns), self._in_metres(source, target - unshifted)

    def full_molodensky(self, form: Model, values: np.ndarray) -> str:
        """PROJ's Molodensky step has no scale or rotation, so a step before it does those."""
        cart, turn = proj_step("cart", _shape(self.source)), form.step(np.r_[0, 0, 0, values[3:]])
        steps = cart, turn, f"+inv {cart}", self.molodensky(values[:3])
        return " +step ".join(["+proj=pipeline", *steps])

    def full_molodensky_equations(
        self, form: Model, source: np.ndarray, target: np.ndarray, weights: Weights
    ) -> tuple[np.ndarray, np.ndarray]:
        """In metres east, north and up, they are Bursa-Wolf's equations in each point's horizon.

        The observations take in what the pipeline adds in the second order: some centimetres, of
        which each pass leaves a ten-thousandth.
        """
        before, after = self.geocentric(source, target)
        horizons, _ = self.molodensky_equations(source, target)
        horizons = horizons.reshape(-1, 3, 3)
        design = (horizons @ form.design(before).reshape(-1, 3, 7)).reshape(-1, 7)
        observed = (horizons @ (after - before)[..., None]).ravel()
        system = DenseSystem(weights.whiten(design), list(form.units))
        for _ in range(4):
            unknowns = system.solve(weights.whiten(observed))
            moved = _moved(source, self.full_molodensky(form, form.parameters(unknowns)[0]))
            observed = design @ unknowns + self._in_metres(source, target - moved)
        return design, observed

    def _in_metres(self, source: np.ndarray, change: np.ndarray) -> np.ndarray:
        lat, height = Degrees(source[:, 1]), source[:, 2:].sum(axis=1)
        normal = self.source.a * self.source.normal_radius(lat) + height
        meridian = self.source.a * self.source.meridian_radius(lat) + height
        change[:, 0] = np.radians(wrap_degrees(change[:, 0])) * normal * lat.cos
        change[:, 1] = np.radians(change[:, 1]) * meridian
        if not np.isfinite(change).all():
            raise InputError(
                "Molodensky's formulas fail near a pole",
                Cure(': use {model} or "bursa-wolf"', model="translation"),
            )
        return change.ravel()


def _moved(points: np.ndarray, pipeline: str) -> np.ndarray:
    return np.column_stack(Transformer.from_pipeline(pipeline).forward(*points.T))

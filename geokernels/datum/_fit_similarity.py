"""The similarity in space, for a rotation of any size.

Source: Umeyama (1991), Least-squares estimation of transformation parameters between two point
patterns, IEEE Trans. Pattern Analysis and Machine Intelligence 13, 376-380, for the closed form.
"""

import math

import numpy as np

from geokernels._errors import InputError
from geokernels._kernels.core.angle import ARC_SECOND
from geokernels.adjust._dense import DenseSystem
from geokernels.adjust._inputs import Weights
from geokernels.datum._fit_models import FRAME_TURNS, PPM, BursaWolf

_MOST_STEPS = 100
_GROWTH_AND_TURNS = np.array([np.eye(3), *FRAME_TURNS])


class Similarity(BursaWolf):
    """X2 = T + (1 + m) R X1, with R = Rz Ry Rx.

    The unknowns are the image of the centre, and a small growth and turn beyond the best matrix so
    far. Unlike the three angles, they are regular in every attitude.
    """

    _rotation: np.ndarray
    _factor: float
    _image: np.ndarray

    def equations(
        self, source: np.ndarray, target: np.ndarray, weights: Weights
    ) -> tuple[np.ndarray, np.ndarray]:
        """The closed form is the solution for weights per point. Gauss-Newton steps go on from it
        for weights per coordinate."""
        arms = source - self.centre
        self._start(arms, target, weights.stated.reshape(-1, 3).sum(axis=1))
        self._image = target.mean(axis=0)
        for _ in range(_MOST_STEPS):
            turned = self._factor * arms @ self._rotation.T
            design, observed = self._design_of(turned), (target - self._image - turned).ravel()
            system = DenseSystem(weights.whiten(design), list(self.units))
            growth, *turn = system.solve(weights.whiten(observed))[3:]
            if math.hypot(growth, *turn) * abs(turned).max() <= 1e-13 * abs(target).max():
                return design, observed
            left, _, right = np.linalg.svd(np.eye(3) + np.tensordot(turn, FRAME_TURNS, 1))
            self._rotation, self._factor = (
                left @ right @ self._rotation,
                self._factor * (1 + growth),
            )
        raise InputError("no similarity fits: are the rows of source and target the same points?")

    def _start(self, arms: np.ndarray, target: np.ndarray, weights: np.ndarray) -> None:
        images = target - np.average(target, axis=0, weights=weights)
        left, values, right = np.linalg.svd((weights * images.T) @ arms)
        signs = np.array([1.0, 1.0, np.sign(np.linalg.det(left @ right))])
        before, after = (weights @ (each**2).sum(axis=1) for each in (arms, images))
        turned, mirrored = 1 - np.array([values @ signs, values.sum()]) / math.sqrt(before * after)
        if turned > max(1000 * mirrored, 1e-6):
            raise InputError(
                "the target is a mirror image of the source, which a similarity cannot fit: are "
                "two axes swapped, or is one reversed, in one of them?"
            )
        self._rotation, self._factor = left * signs @ right, values @ signs / before

    def _design_of(self, turned: np.ndarray) -> np.ndarray:
        others = np.einsum("kij,nj->nik", _GROWTH_AND_TURNS, turned).reshape(-1, 4)
        return np.hstack([np.tile(np.eye(3), (len(turned), 1)), others])

    def parameters(self, unknowns: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        origin = -self._factor * self._rotation @ self.centre
        turns_frame = self.convention == "coordinate_frame"
        angles = _angles(self._rotation if turns_frame else self._rotation.T)
        _, about_y, about_z = map(_turn, range(3), angles)
        # The axes of the three turns, as seen after the last.
        axes = np.column_stack([(about_z @ about_y)[:, 0], about_z[:, 1], [0, 0, 1]])
        slopes = np.zeros((7, 7))
        slopes[:3], slopes[3, 3] = self._design_of(origin[None]), self._factor / PPM
        slopes[4:, 4:] = np.linalg.inv(axes if turns_frame else -self._rotation @ axes) / ARC_SECOND
        shift = self._image + unknowns[:3] + origin
        return np.array([*shift, (self._factor - 1) / PPM, *angles / ARC_SECOND]), slopes

    def step(self, values: np.ndarray) -> str:
        return f"{super().step(values)} +exact"


def _turn(axis: int, angle: float) -> np.ndarray:
    """Of the frame, about one axis."""
    generator = FRAME_TURNS[axis]
    return np.eye(3) + math.sin(angle) * generator + (1 - math.cos(angle)) * generator @ generator


def _angles(matrix: np.ndarray) -> np.ndarray:
    """Those of Rz Ry Rx. At ry = ±90° rx is arbitrary, and rz makes up for it."""
    rx = math.atan2(-matrix[2, 1], matrix[2, 2])
    rest = matrix @ _turn(0, -rx)
    ry = math.atan2(rest[2, 0], max(rest[2, 2], 1e-15))
    return np.array([rx, ry, math.atan2(rest[0, 1], rest[1, 1])])

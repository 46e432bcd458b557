"""What views from space share: the line of sight, and where it meets the ground."""

from geokernels._formula import Real, maximum, only_where, sqrt
from geokernels._kernels.core.parameters import Parameters
from geokernels._kernels.projections import MapProjection


class Perspective(MapProjection):
    """The viewer is `height` above the ground and `distance` from the centre."""

    is_round = True

    def __init__(self, parameters: Parameters) -> None:
        super().__init__(parameters)
        self.height = parameters.positive("h") / self.spheroid.a
        if self.height > 1e10:
            raise parameters.impossible("+h is as good as infinite: that view is +proj=ortho")
        self.distance = 1.0 + self.height
        self.horizon_squared = self.height * (2.0 + self.height)

    def ground(self, down: Real, aside_squared: Real) -> tuple[Real, Real]:
        """Where a ray first meets the unit sphere; NaN if it misses.

        The ray runs `down` towards the centre and some way aside. The results are the point's
        coordinate towards the viewer and the multiple of the ray that reaches it, both times the
        ray's squared length.
        """
        discriminant = down * down - self.horizon_squared * aside_squared
        grazes = discriminant >= -1e-13 * down * down
        root = sqrt(only_where(grazes, maximum(discriminant, 0.0)))
        return self.distance * aside_squared + down * root, self.distance * down - root

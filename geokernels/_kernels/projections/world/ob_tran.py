"""Any projection in an oblique aspect: the globe is turned under it.

Source: Snyder (1987), "Map Projections: A Working Manual", section 5.
"""

import copy

from geokernels._errors import UnsupportedError
from geokernels._formula import Real
from geokernels._kernels.core.angle import Angle
from geokernels._kernels.core.parameters import Parameters
from geokernels._kernels.core.pole_rotation import PoleRotation
from geokernels._kernels.projections import MapProjection, projections
from geokernels._kernels.projections.domain import Domain
from geokernels._kernels.projections.transverse.methods import by_method


class Oblique(MapProjection):
    """Oblique aspect of `o_proj`; with `o_proj=longlat`, a rotated pole"""

    names = ("ob_tran",)

    def __init__(self, parameters: Parameters) -> None:
        super().__init__(parameters)
        self.rotation = PoleRotation(parameters)
        own = copy.copy(parameters)  # it shares the record of what has been read
        own.name = parameters.text("o_proj")
        if own.name in self.names:
            raise parameters.impossible("+o_proj cannot be ob_tran itself")
        if own.name not in projections():
            raise UnsupportedError(f"geokernels has no projection +o_proj={own.name}")
        self.upright = by_method(projections()[own.name], "kruger", own)(own)
        if self.upright.false_easting != self.false_easting:
            raise UnsupportedError(
                f"+o_proj={own.name} sets its own false origin, which PROJ drops or misplaces: use "
                f"a pipeline of +proj=ob_tran +o_proj=longlat and then +proj={own.name}"
            )
        self.scale, self.false_northing = self.upright.scale, self.upright.false_northing

    @property
    def title(self) -> str:
        return f"{self.upright.title}, oblique aspect"

    def domain(self) -> Domain:
        own = self.upright.domain()
        return own._replace(through=(self.rotation, *own.through))

    def forward(self, lon: Angle, lat: Angle) -> tuple[Real, Real]:
        return self.upright.forward(*self.rotation.forward(lon, lat))

    def inverse(self, x: Real, y: Real) -> tuple[Angle, Angle]:
        return self.rotation.inverse(*self.upright.inverse(x, y))

"""What normal cylindrical projections share. Their maps repeat to the east and the west."""

from geokernels._kernels.core.parameters import Parameters
from geokernels._kernels.projections import MapProjection
from geokernels._kernels.projections.poles import off_the_poles


class Cylindrical(MapProjection):
    def equator_scale(self, parameters: Parameters) -> float:
        """From the parallel of true scale, or else the scale factor."""
        if not (true_scale := off_the_poles(parameters, "lat_ts")).degrees:
            return parameters.scale_factor()
        return float(self.spheroid.parallel_radius(true_scale))

"""The gnomonic projection, on which geodesics are straight: exactly on a sphere, else very nearly.

On the ellipsoid, azimuths from the centre are true and the radius is the geodesic's reduced length
over its geodesic scale (Karney, "Algorithms for geodesics", 2013). On a sphere that is tan(sigma).

Source: Snyder (1987), "Map Projections: A Working Manual", section 22; Karney (2013), "Algorithms
for geodesics".
"""

from typing import ClassVar

from geokernels._formula import Real, atan, cos, hypot, iterate, only_where, where
from geokernels._kernels.core.angle import Angle, Degrees, Direction
from geokernels._kernels.core.parameters import Parameters
from geokernels._kernels.geodesics.direct import Ray
from geokernels._kernels.geodesics.inverse import shortest_line
from geokernels._kernels.geodesics.line import Ends
from geokernels._kernels.geodesics.sphere import auxiliary_sphere, longitude_difference
from geokernels._kernels.projections import MapProjection
from geokernels._kernels.projections.aspect import Aspect


class Gnomonic(MapProjection):
    """Gnomonic"""

    names: ClassVar[tuple[str, ...]] = ("gnom",)
    is_round = True

    def __init__(self, parameters: Parameters) -> None:
        super().__init__(parameters)
        origin = Degrees(parameters.latitude("lat_0", 0.0))
        self.aspect, self.sphere = Aspect(origin), auxiliary_sphere(self.spheroid)
        self.centre = self.sphere.parallel(origin)

    def forward(self, lon: Angle, lat: Angle) -> tuple[Real, Real]:
        sphere, centre = self.sphere, self.centre
        if self.spheroid.is_sphere:
            east, north, up = self.aspect.local(lon, lat)
            stretch = only_where(up > 1e-10, 1.0 / up)
            return stretch * east, stretch * north
        ends = Ends(centre, sphere.parallel(lat), longitude_difference(0.0, lon.degrees))
        line = shortest_line(sphere, ends, antipodes=False)
        arc, ws = line.arc(ends), (centre.w, ends.end.w)
        # `size` has no derivative at the centre, where this term and its own are zero.
        scale = line.cosine + where(line.size > 0.0, line.size * sphere.separation(arc, *ws), 0.0)
        stretch = only_where(scale > 0.0, sphere.reduced_length(arc, *ws) / scale)
        return stretch * line.east, stretch * line.north

    def inverse(self, x: Real, y: Real) -> tuple[Angle, Angle]:
        sphere, centre = self.sphere, self.centre
        if self.spheroid.is_sphere:
            return self.aspect.lonlat_of_ray(x, y, 1.0)
        ray, radius = Ray(sphere, centre, Direction(x, y)), hypot(x, y)
        damping = 1.0 / (sphere.b * (1.0 + radius * radius))

        def step(sigma: Real) -> tuple[tuple[Real], Real]:
            # Newton's method on atan(length / scale), which stays smooth out to the horizon.
            arc = ray.arc(sigma)
            w = sphere.w(arc.z2)
            length = sphere.reduced_length(arc, centre.w, w)
            scale = cos(sigma) + sphere.separation(arc, centre.w, w)
            change = (radius * scale - length) * (scale + radius * length) * damping / w
            return (sigma + change,), change

        return ray.end(iterate(step, (atan(radius),), tolerance=1e-9, limit=20)[0])[:2]

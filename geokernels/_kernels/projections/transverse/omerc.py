"""Hotine's oblique Mercator: Gauss's sphere, then Mercator's map about any great circle.

Longitudes count from the node, where that circle crosses the equator. u runs along the circle from
there and v to its right; the grid is (v, u) turned by `gamma`.

Source: Snyder (1987), "Map Projections: A Working Manual", section 9; IOGP Guidance Note 7-2.
"""

import math

from geokernels._formula import Complex, Real, only_where
from geokernels._kernels.core.angle import Angle, Degrees, Direction, UnitDirection, wrap_degrees
from geokernels._kernels.core.parameters import Parameters
from geokernels._kernels.ellipsoid.gauss_sphere import GaussSphere
from geokernels._kernels.projections import MapProjection
from geokernels._kernels.projections.aspect import Elevation
from geokernels._kernels.projections.domain import Domain, Turned
from geokernels._kernels.projections.transverse.somerc import from_cylinder, to_cylinder

_WIDEST = math.atanh(1 - 1e-10)  # as in PROJ, the map ends 90 m from the cylinder's axis


class HotineObliqueMercator(MapProjection):
    """Hotine oblique Mercator"""

    names = ("omerc",)

    def __init__(self, parameters: Parameters) -> None:
        super().__init__(parameters)
        if abs(lat_0 := parameters.latitude("lat_0", 0.0)) > 90 - 1e-5:
            raise parameters.impossible("+lat_0 cannot be a pole: that map is +proj=tmerc")
        self.sphere = GaussSphere(self.spheroid, Degrees(lat_0))
        self.scale = parameters.scale_factor() * self.sphere.radius
        by_azimuth = "alpha" in parameters or "gamma" in parameters
        place = self._through_centre if by_azimuth else self._through_two_points
        self.central_meridian, at_node, at_centre = place(parameters)
        self.node_sin, self.node_cos = at_node.sincos
        self.grid_sin, self.grid_cos = Degrees(
            parameters.degrees("gamma", at_centre.degrees)
        ).sincos
        self.is_rectified = not parameters.flag("no_rot")
        origin = self.sphere.origin
        from_node = by_azimuth and (parameters.flag("no_uoff") | parameters.flag("no_off"))
        self.centre_u = (
            0.0 if from_node else math.atan2(origin.sin, origin.cos * abs(at_centre.cos))
        )

    def domain(self) -> Domain:
        return Domain((self.sphere, Turned((1, 0, 0), (0, self.node_cos, -self.node_sin))))

    def _through_centre(self, parameters: Parameters) -> tuple[float, Angle, Angle]:
        """The node's longitude, and the circle's azimuths at the node and at the centre."""
        origin, lonc = self.sphere.origin, parameters.degrees("lonc", 0.0)
        parameters.fixed("lon_0", lonc)
        at_node: Angle
        at_centre: Angle
        if "alpha" in parameters:
            at_centre = Degrees(parameters.degrees("alpha"))
            northward = math.hypot(origin.sin, origin.cos * at_centre.cos)
            at_node = UnitDirection(origin.cos * at_centre.sin, northward)
        else:
            at_node = Degrees(parameters.degrees("gamma"))
            at_centre = self._at_centre(at_node, parameters)
        east = origin.sin * at_centre.sin * math.copysign(1.0, at_node.cos + 0.0)
        node = lonc - Direction(east, abs(at_centre.cos)).degrees / self.sphere.exponent
        return node, at_node, at_centre

    def _through_two_points(self, parameters: Parameters) -> tuple[float, Angle, Angle]:
        lon_1, lon_2 = (parameters.degrees(key, 0.0) for key in ("lon_1", "lon_2"))
        lat_1, lat_2 = (parameters.latitude(key, 0.0) for key in ("lat_1", "lat_2"))
        if min(abs(lat_1), abs(lat_1 - lat_2), 90 - abs(lat_1), 90 - abs(lat_2)) < 1e-5:
            raise parameters.impossible(
                "give +alpha, or two points off the poles with +lat_1 neither 0 nor +lat_2"
            )
        parameters.fixed("lon_0", 0.0)
        first, second = (self.sphere.isometric(Degrees(lat)) for lat in (lat_1, lat_2))
        half, exponent = wrap_degrees(lon_1 - lon_2) / 2, self.sphere.exponent
        ratio = math.tanh((first + second) / 2) / math.tanh((first - second) / 2)
        from_middle = math.degrees(math.atan(ratio * Degrees(exponent * half).tan)) / exponent
        node = wrap_degrees(lon_1 - half - from_middle)
        slope = Degrees(exponent * wrap_degrees(lon_1 - node)).sin / math.sinh(first)
        at_node = Direction(slope, 1.0)
        return node, at_node, self._at_centre(at_node, parameters)

    def _at_centre(self, at_node: Angle, parameters: Parameters) -> Angle:
        """By Clairaut's rule."""
        sine = at_node.sin / self.sphere.origin.cos
        if abs(sine) > 1 + 1e-14:
            raise parameters.impossible("the central line never reaches the latitude +lat_0")
        return UnitDirection(sine, math.sqrt(max(1 - sine**2, 0.0)))

    def forward(self, lon: Angle, lat: Angle) -> tuple[Real, Real]:
        lon, lat = self.sphere.forward_once_round(lon, lat)
        level = Complex(lat.sin, lat.cos * lon.sin) * Complex(self.node_cos, -self.node_sin)
        u, v = to_cylinder(level.real, level.imag, lat.cos * lon.cos)
        v = only_where(abs(v) < _WIDEST, v)
        if not self.is_rectified:
            return u, v
        grid = Complex(u - self.centre_u, v) * Complex(self.grid_cos, self.grid_sin)
        return grid.imag, grid.real

    def inverse(self, x: Real, y: Real) -> tuple[Angle, Angle]:
        skew = Complex(x, y)
        if self.is_rectified:
            skew = Complex(y, x) * Complex(self.grid_cos, -self.grid_sin) + self.centre_u
        along, aside, ahead = from_cylinder(skew.real, skew.imag)
        level = Complex(along, aside) * Complex(self.node_cos, self.node_sin)
        north, east = level.real, level.imag
        return self.sphere.inverse(Direction(east, ahead), Elevation(north, east, ahead))

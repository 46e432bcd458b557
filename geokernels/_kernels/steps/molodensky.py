"""Molodensky's datum shift, applied to geographic coordinates without going geocentric."""

from geokernels._formula import DEGREES, Real, only_where
from geokernels._kernels.core.parameters import Parameters
from geokernels._kernels.steps import Point
from geokernels._kernels.steps.offsets import GeographicOffset


class Molodensky(GeographicOffset):
    """The formulas are of the first order, and so is the inverse: it takes the same shift away."""

    names = ("molodensky",)

    def __init__(self, parameters: Parameters) -> None:
        self.spheroid = parameters.spheroid
        self.shift = tuple(parameters.number(key) for key in ("dx", "dy", "dz"))
        self.da, self.df = parameters.number("da"), parameters.number("df")
        self.abridged = parameters.flag("abridged")

    def changes(self, point: Point) -> tuple[Real, Real, Real]:
        (lon, lat), (dx, dy, dz) = point.lonlat, self.shift
        a, f, e2, da, df = self.spheroid.a, self.spheroid.f, self.spheroid.e2, self.da, self.df
        normal, meridian = (
            a * self.spheroid.normal_radius(lat),
            a * self.spheroid.meridian_radius(lat),
        )
        outward = dx * lon.cos + dy * lon.sin
        east = only_where(lat.cos != 0.0, dy * lon.cos - dx * lon.sin)
        north = dz * lat.cos - outward * lat.sin
        up = dz * lat.sin + outward * lat.cos
        if self.abridged:
            bulge = a * df + f * da
            north += 2.0 * bulge * lat.sin * lat.cos
            up += bulge * lat.sin_squared - da
            return DEGREES * (east / (normal * lat.cos)), DEGREES * (north / meridian), up
        bulge = normal * e2 * da / a + (meridian / (1.0 - f) + normal * (1.0 - f)) * df
        north += bulge * lat.sin * lat.cos
        up += normal * (1.0 - f) * lat.sin_squared * df - a / normal * da
        east, north = east / ((normal + point.z) * lat.cos), north / (meridian + point.z)
        return DEGREES * east, DEGREES * north, up

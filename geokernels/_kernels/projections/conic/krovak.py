"""Křovák's projection of Czechia and Slovakia: Gauss's sphere, then an oblique conformal conic.

Source: IOGP Guidance Note 7-2.
"""

import math
from typing import ClassVar

from geokernels._formula import (
    Complex,
    Real,
    atan2,
    exp,
    iterate,
    log,
    only_where,
    polynomial,
    sincos,
)
from geokernels._kernels.core.angle import Angle, Degrees
from geokernels._kernels.core.parameters import Parameters
from geokernels._kernels.ellipsoid.gauss_sphere import GaussSphere, Isometric
from geokernels._kernels.ellipsoid.spheroid import Spheroid
from geokernels._kernels.projections import MapProjection
from geokernels._kernels.projections.aspect import Aspect, Elevation
from geokernels._kernels.projections.domain import Domain, Turned
from geokernels._kernels.projections.inversion import unfolded
from geokernels._kernels.projections.outline import EDGE_SLACK

_E2 = 0.006674372230614
_BESSEL = Spheroid(6377397.155, _E2 / (1 + math.sqrt(1 - _E2)))
_AXIS_COLATITUDE = 30 + 17 / 60 + 17.30311 / 3600
_STANDARD_PARALLEL = Degrees(78.5)
_N = float(_STANDARD_PARALLEL.sin)


class Krovak(MapProjection):
    """Křovák"""

    names: ClassVar[tuple[str, ...]] = ("krovak",)

    def __init__(self, parameters: Parameters) -> None:
        super().__init__(parameters)
        self.spheroid = parameters.fixed_spheroid(_BESSEL, "bessel")
        self.central_meridian = parameters.degrees("lon_0", 24 + 5 / 6)
        if (lat_0 := parameters.latitude("lat_0", 49.5)) == -90:
            raise parameters.impossible("+lat_0 cannot be the south pole")
        self.sphere = GaussSphere(self.spheroid, Degrees(lat_0))
        # Some systems round it to 17.303", which is 3 mm away; PROJ does not follow them.
        self.aspect = Aspect(Degrees(90 - parameters.fixed("alpha", _AXIS_COLATITUDE, 1e-7)))
        radius = parameters.scale_factor(0.9999) * self.sphere.radius / _STANDARD_PARALLEL.tan
        self.equator_radius = radius * math.exp(_N * _STANDARD_PARALLEL.isometric)
        # The false origin counts west and south, even where the axes are turned to east and north.
        self.side = 1.0 if parameters.flag("czech") else -1.0
        self.false_easting *= self.side
        self.false_northing *= self.side

    def domain(self) -> Domain:
        sine, cosine = self.aspect.sin, self.aspect.cos
        return Domain((self.sphere, Turned((sine, 0, -cosine), (cosine, 0, sine))))

    def to_plane(self, lon: Angle, lat: Angle) -> Complex:
        """Southing + i westing, from the apex."""
        east, north, up = self.aspect.local(*self.sphere.forward_once_round(lon, lat))
        radius = self.equator_radius * exp(-_N * Elevation(up, east, north).isometric)
        sine, cosine = sincos(_N * atan2(-east, -north))
        return Complex(radius * cosine, radius * sine)

    def from_plane(self, point: Complex) -> tuple[Angle, Angle]:
        turn = atan2(point.imag, point.real)
        overshoot = (abs(turn) - math.pi * _N) * (abs(point.real) + abs(point.imag))
        west, south = sincos(only_where(overshoot <= EDGE_SLACK, turn) * (1.0 / _N))
        ratio = point.norm_squared * (1.0 / self.equator_radius**2)
        up, level = Isometric(log(ratio) * (-0.5 / _N)).sincos
        return self.sphere.inverse(*self.aspect.lonlat(-level * west, -level * south, up))

    def forward(self, lon: Angle, lat: Angle) -> tuple[Real, Real]:
        point = self.to_plane(lon, lat) * self.side
        return point.imag, point.real

    def inverse(self, x: Real, y: Real) -> tuple[Angle, Angle]:
        return self.from_plane(Complex(y, x) * self.side)


# In metres (IOGP Guidance Note 7-2): a cubic in z, and a term in the fourth power of its conjugate.
_FIT_CENTRE = complex(1089000, 654000)
_CUBIC = (
    complex(2.946529277e-2, 2.515965696e-2),
    complex(1.193845912e-7, -4.668270147e-7),
    complex(9.233980362e-12, 1.523735715e-12),
    complex(1.696780024e-18, 4.408314235e-18),
)
_QUARTIC = complex(-3.689471323e-24, -8.331083518e-24)


def _correction(point: Complex) -> Complex:
    z = point * _BESSEL.a - _FIT_CENTRE
    square = z * z
    return (polynomial(z, _CUBIC) + (square * square).conjugate() * _QUARTIC) * (1 / _BESSEL.a)


class ModifiedKrovak(Krovak):
    """Modified Křovák (S-JTSK/05)"""

    names = ("mod_krovak",)

    def forward(self, lon: Angle, lat: Angle) -> tuple[Real, Real]:
        is_far = abs(lon.degrees) + abs(lat.degrees - 49.5) > 30.0
        return unfolded(self, (lon, lat), super().forward(lon, lat), is_far)

    def to_plane(self, lon: Angle, lat: Angle) -> Complex:
        point = super().to_plane(lon, lat)
        return point - _correction(point)

    def from_plane(self, point: Complex) -> tuple[Angle, Angle]:
        def step(south: Real, west: Real) -> tuple[tuple[Real, Real], Real]:
            better = point + _correction(Complex(south, west))
            return (better.real, better.imag), (better - Complex(south, west)).norm_squared

        # In Czechia each round gains five digits.
        plain = iterate(step, (point.real, point.imag), tolerance=1e-24, limit=30)
        return super().from_plane(Complex(*plain))

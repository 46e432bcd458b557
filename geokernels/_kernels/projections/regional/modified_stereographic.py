"""Conformal maps that fit a region's shape: a complex polynomial of an oblique stereographic map.

Source: Snyder (1987), "Map Projections: A Working Manual", section 26.
"""

import math
from typing import Any, ClassVar, NamedTuple

from geokernels._formula import Complex, Real, polynomial
from geokernels._kernels.core.angle import Angle, Degrees
from geokernels._kernels.core.parameters import Parameters
from geokernels._kernels.ellipsoid.latitudes import auxiliary
from geokernels._kernels.ellipsoid.spheroid import Spheroid
from geokernels._kernels.projections.azimuthal.stere import SphereStereographic
from geokernels._kernels.projections.inversion import invert_analytic, unfolded

_SPHERE = Spheroid(6370997.0, 0.0)
_CLARKE = Spheroid(6378206.4, 1 - math.sqrt(1 - 0.00676866))


class Fit(NamedTuple):
    """The coefficients of z, z^2, ..., and the figure of the Earth that they are for, if any."""

    coefficients: tuple[Any, ...]
    spheroid: Spheroid | None = None


class _ModifiedStereographic(SphereStereographic):
    centre: ClassVar[tuple[float, float]]
    reach: ClassVar[float]
    """The radius in z within which the map is one to one."""
    on_sphere: ClassVar[Fit]
    on_ellipsoid: ClassVar[Fit | None] = None

    def __init__(self, parameters: Parameters) -> None:
        super().__init__(parameters)
        fit = (not self.spheroid.is_sphere and self.on_ellipsoid) or self.on_sphere
        self.coefficients = fit.coefficients
        self.scale = (fit.spheroid or self.spheroid).a / self.spheroid.a
        self.central_meridian = parameters.fixed("lon_0", self.centre[0])
        origin = Degrees(parameters.fixed("lat_0", self.centre[1]))
        if self.on_ellipsoid and fit.spheroid:
            self.conformal = auxiliary("conformal", fit.spheroid.e2)
            self.centre_on(self.conformal.of(origin))
        else:  # as in PROJ, a map of the sphere takes the centre for a conformal latitude
            self.conformal = auxiliary("conformal", self.spheroid.e2)
            self.centre_on(origin)

    def _modify(self, z: Complex) -> Complex:
        return z * polynomial(z, self.coefficients)

    def forward(self, lon: Angle, lat: Angle) -> tuple[Real, Real]:
        z = Complex(*self.flatten(lon, self.conformal.of(lat)))
        point, is_far = self._modify(z), z.norm_squared > self.reach**2
        return unfolded(self, (lon, lat), (point.real, point.imag), is_far)

    def inverse(self, x: Real, y: Real) -> tuple[Angle, Angle]:
        point = Complex(x, y)
        z = invert_analytic(self._modify, point, point * (1.0 / self.coefficients[0]))
        lon, chi = self.aspect.lonlat_of_ray(*self.ray(z.real, z.imag))
        return lon, self.conformal.to_geodetic(chi)


class MillerOblated(_ModifiedStereographic):
    """Miller oblated stereographic, for Europe and Africa"""

    names = ("mil_os",)
    usual_area = (-45, -36, 40, 72)
    centre, reach = (20.0, 18.0), 3.9
    on_sphere = Fit((0.9245, 0, 0.01943))


class LeeOblated(_ModifiedStereographic):
    """Lee oblated stereographic, for the Pacific"""

    names = ("lee_os",)
    usual_area = (-75, -55, 75, 45)
    centre, reach = (-165.0, -10.0), 4.7
    on_sphere = Fit((0.721316, 0, -0.0088162 - 0.00617325j))


class Conterminous(_ModifiedStereographic):
    """Modified stereographic of the 48 United States"""

    names = ("gs48",)
    usual_area = (-28, 24, 29, 50)
    centre, reach = (-96.0, 39.0), 1.2
    on_sphere = Fit((0.98879, 0, -0.050909, 0, 0.075528), _SPHERE)


class Alaska(_ModifiedStereographic):
    """Modified stereographic of Alaska"""

    names = ("alsk",)
    usual_area = (-36, 51, 22, 72)
    centre, reach = (-152.0, 64.0), 0.65
    on_sphere = Fit(
        (
            *(0.9972523, 0.0052513 - 0.0041175j, 0.0074606 + 0.0048125j),
            *(-0.0153783 - 0.1968253j, 0.0636871 - 0.1408027j, 0.3660976 - 0.2937382j),
        ),
        _SPHERE,
    )
    on_ellipsoid = Fit(
        (
            *(0.9945303, 0.0052083 - 0.0027404j, 0.0072721 + 0.0048181j),
            *(-0.0151089 - 0.1932526j, 0.0642675 - 0.1381226j, 0.3582802 - 0.2884586j),
        ),
        _CLARKE,
    )


class FiftyStates(_ModifiedStereographic):
    """Modified stereographic of the 50 United States"""

    names = ("gs50",)
    usual_area = (-42, 18, 50, 66)
    centre, reach = (-120.0, 45.0), 0.8
    on_sphere = Fit(
        (
            *(0.9842990, 0.0211642 + 0.0037608j, -0.1036018 - 0.0575102j, -0.0329095 - 0.0320119j),
            *(0.0499471 + 0.1223335j, 0.0260460 + 0.0899805j, 0.0007388 - 0.1435792j),
            *(0.0075848 - 0.1334108j, -0.0216473 + 0.0776645j, -0.0225161 + 0.0853673j),
        ),
        _SPHERE,
    )
    on_ellipsoid = Fit(
        (
            *(0.9827497, 0.0210669 + 0.0053804j, -0.1031415 - 0.0571664j, -0.0323337 - 0.0322847j),
            *(0.0502303 + 0.1211983j, 0.0251805 + 0.0895678j, -0.0012315 - 0.1416121j),
            *(0.0072202 - 0.1317091j, -0.0194029 + 0.0759677j, -0.0210072 + 0.0834037j),
        ),
        _CLARKE,
    )

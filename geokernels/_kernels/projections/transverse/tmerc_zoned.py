"""All zones of a transverse Mercator grid as one system: the zone's number leads the easting.

Source: IOGP Guidance Note 7-2.
"""

from geokernels._formula import Real, floor, only_where, rint
from geokernels._kernels.core.angle import Angle, Degrees
from geokernels._kernels.core.parameters import Parameters
from geokernels._kernels.projections.domain import Domain, meridian
from geokernels._kernels.projections.transverse.grid import TransverseGrid
from geokernels._kernels.projections.transverse.tmerc import TransverseMercator
from geokernels._kernels.projections.transverse.tmerc_exact import ExactTransverseMercator
from geokernels._kernels.projections.transverse.tmerc_taylor import TaylorTransverseMercator

_METRES_PER_ZONE = 1_000_000.0


class _Zones(TransverseGrid):
    """Goes before the class whose formulas serve within a zone."""

    def __init__(self, parameters: Parameters) -> None:
        super().__init__(parameters)
        self.width = parameters.degrees("zone_width")
        self.zone_step = _METRES_PER_ZONE / (self.spheroid.a * self.scale)
        if self.width <= 0 or abs(360 / self.width - round(360 / self.width)) > 1e-9:
            raise parameters.impossible("+zone_width must divide 360 degrees")
        if super().forward(Degrees(self.width / 2), Degrees(0.0))[0] >= self.zone_step / 2:
            raise parameters.impossible("+zone_width makes zones wider than 1,000 km")
        self.zones = float(round(360 / self.width))

    def domain(self) -> Domain:
        edges = ((self.width * zone + 180) % 360 - 180 for zone in range(round(self.zones)))
        return Domain(cuts=tuple(meridian(lon, -90, 90) for lon in edges if abs(lon) < 180))

    def forward(self, lon: Angle, lat: Angle) -> tuple[Real, Real]:
        passed = floor(lon.degrees / self.width)
        x, y = super().forward(Degrees(lon.degrees - (passed + 0.5) * self.width), lat)
        zone = passed - self.zones * floor(passed / self.zones) + 1.0
        return x + zone * self.zone_step, y

    def inverse(self, x: Real, y: Real) -> tuple[Angle, Angle]:
        zone = rint(x * (1.0 / self.zone_step))
        zone = only_where((zone >= 1.0) & (zone <= self.zones), zone)
        lon, lat = super().inverse(x - zone * self.zone_step, y)
        return Degrees(lon.degrees + (zone - 0.5) * self.width), lat


class ZonedTransverseMercator(_Zones, TransverseMercator):
    """Transverse Mercator zoned grid system (zone 1 starts at `lon_0`)"""

    names = ("tmerc_zoned",)  # type: ignore[assignment]


class ZonedTaylorTransverseMercator(_Zones, TaylorTransverseMercator):
    """The same by the a1-a8 series."""


class ZonedExactTransverseMercator(_Zones, ExactTransverseMercator):
    """The same by elliptic functions."""

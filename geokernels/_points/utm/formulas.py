"""The UTM system, with a zone for each point. Zone 0 is the polar grids, UPS."""

from copy import copy

from geokernels._formula import Constants, Mask, Real, floor, notify, only_where, where, where_rare
from geokernels._kernels.core.angle import Angle, Degrees, wrap_degrees
from geokernels._kernels.core.domain import lonlat
from geokernels._kernels.core.parameters import Parameters
from geokernels._kernels.ellipsoid.spheroid import Spheroid
from geokernels._kernels.projections.azimuthal.stere import UniversalPolarStereographic
from geokernels._kernels.projections.transverse.methods import by_method
from geokernels._kernels.projections.transverse.tmerc import TransverseMercator
from geokernels._kernels.steps.projected import Projected
from geokernels._messages import Cure, Message

_CENTRAL_EASTING = 500_000.0
_SOUTHERN_NORTHING = 10_000_000.0
_OTHER_SIDE = Message(
    "some points are on the other side of the Earth from their UTM zone",
    Cure(": check {zone}, and that longitude comes first"),
)


def standard_zone(lon: Real, lat: Real) -> Real:
    """Zones are 6 degrees wide, but for south-western Norway, Svalbard and the polar caps."""
    lon = floor(lon)  # whole degrees make every boundary exact
    lon = lon - 360.0 * floor((lon + 180.5) * (1 / 360))
    zone = floor((lon + 186.5) * (1 / 6))
    zone = where((lat >= 56.0) & (lat < 64.0) & (lon >= 3.0) & (lon < 12.0), 32.0, zone)
    svalbard = (lat >= 72.0) & (lon >= 0.0) & (lon < 42.0)
    zone = where(svalbard, 31.0 + 2.0 * floor((lon + 3.5) * (1 / 12)), zone)
    return where((lat >= 84.0) | (lat < -80.0), 0.0, zone)


def _is_grid(zone: Real, south: Real) -> Mask:
    return (
        (zone >= 0.0) & (zone <= 60.0) & (zone == floor(zone)) & ((south == 0.0) | (south == 1.0))
    )


class UtmZones(Constants):
    def __init__(self, spheroid: Spheroid, tmerc: str = "kruger") -> None:
        zone = Parameters("tmerc", {"k_0": "0.9996", "x_0": str(_CENTRAL_EASTING)}, spheroid)
        self.grid = Projected(by_method(TransverseMercator, tmerc, zone)(zone))
        self.cap = Projected(UniversalPolarStereographic(Parameters("ups", {}, spheroid)))

    def forward(
        self, zone_given: bool, south_given: bool, lon: Real, lat: Real, *given: Real
    ) -> tuple[Real, Real, Real, Real]:
        _, latitude = lonlat(lon, lat)
        zone = given[0] if zone_given else standard_zone(lon, lat)
        south = given[-1] if south_given else where(lat < 0.0, 1.0, 0.0)
        # A polar point is kept on the central meridian here, so that it cannot raise a warning.
        from_centre = where(zone == 0.0, 0.0, lon - (6.0 * zone - 183.0))
        if zone_given:
            is_beyond = (abs(wrap_degrees(from_centre)) > 90.0) & (abs(lat) < 80.0)
            notify(is_beyond & _is_grid(zone, south), _OTHER_SIDE)
        # As the grid's own false northing, it is rounded as by a `Transformer` for the zone.
        grid = copy(self.grid)
        grid.projection = copy(grid.projection)
        grid.projection.false_northing = south * _SOUTHERN_NORTHING
        x, y = grid.project(Degrees(from_centre), latitude)
        x, y = where_rare(zone == 0.0, lambda: self._to_cap(lon, latitude, south), (x, y))
        return only_where(_is_grid(zone, south), x), y, zone, south

    def inverse(self, x: Real, y: Real, zone: Real, south: Real) -> tuple[Real, Real]:
        easting = where(zone == 0.0, _CENTRAL_EASTING, x)
        lon, lat = self.grid.unproject(easting, y - south * _SOUTHERN_NORTHING)
        east, north = where_rare(
            zone == 0.0,
            lambda: self._from_cap(x, y, south),
            (wrap_degrees(lon.degrees + (6.0 * zone - 183.0)), lat.degrees),
        )
        return only_where(_is_grid(zone, south), east), north

    def _mirrored(self, y: Real, south: Real) -> Real:
        """The southern grid is the northern one's mirror image."""
        return where(south == 1.0, 2.0 * self.cap.projection.false_northing - y, y)

    def _to_cap(self, lon: Real, lat: Angle, south: Real) -> tuple[Real, Real]:
        x, y = self.cap.project(Degrees(lon), Degrees((1.0 - 2.0 * south) * lat.degrees))
        return x, self._mirrored(y, south)

    def _from_cap(self, x: Real, y: Real, south: Real) -> tuple[Real, Real]:
        lon, lat = self.cap.unproject(x, self._mirrored(y, south))
        return lon.degrees, (1.0 - 2.0 * south) * lat.degrees

"""Constant or sloping offsets, and coordinates set to a constant."""

from typing import ClassVar

from geokernels._formula import RADIANS, Real
from geokernels._kernels.core.angle import ARC_SECOND, Degrees, wrap_degrees
from geokernels._kernels.core.cartesian import minus, plus
from geokernels._kernels.core.domain import latitude
from geokernels._kernels.core.parameters import Parameters
from geokernels._kernels.steps import Point, Step


class GeographicOffset(Step):
    """Arcseconds added to longitude and latitude, and metres to the height."""

    names: ClassVar[tuple[str, ...]] = ("geogoffset",)
    takes, gives = "angles", "angles"

    def __init__(self, parameters: Parameters) -> None:
        self.east, self.north = (parameters.number(key, 0.0) / 3600 for key in ("dlon", "dlat"))
        self.up = parameters.number("dh", 0.0)

    def changes(self, point: Point) -> tuple[Real, Real, Real]:
        """Of longitude and latitude in degrees, and of height."""
        return self.east, self.north, self.up

    def _offset(self, point: Point, sign: float) -> Point:
        (lon, lat), (east, north, up) = point.lonlat, self.changes(point)
        return point.moved(
            Degrees(wrap_degrees(lon.degrees + sign * east)),
            latitude(lat.degrees + sign * north),
            point.z + sign * up,
        )

    def forward(self, point: Point) -> Point:
        return self._offset(point, 1.0)

    def inverse(self, point: Point) -> Point:
        return self._offset(point, -1.0)


class VerticalSlope(Step):
    """An inclined plane between two height systems; its slopes are in arcseconds."""

    names = ("vertoffset",)
    takes, gives = "angles", "angles"

    def __init__(self, parameters: Parameters) -> None:
        self.lon_0, self.lat_0 = parameters.degrees("lon_0", 0.0), parameters.latitude("lat_0", 0.0)
        self.up = parameters.number("dh", 0.0)
        spheroid, origin = parameters.spheroid, Degrees(self.lat_0)
        east, north = (
            parameters.number(key, 0.0) * ARC_SECOND * spheroid.a * RADIANS
            for key in ("slope_lon", "slope_lat")
        )
        self.per_degree_east = east * spheroid.normal_radius(origin)
        self.per_degree_north = north * spheroid.meridian_radius(origin)

    def _offset(self, point: Point) -> Real:
        lon, lat = point.lonlat
        east, north = wrap_degrees(lon.degrees - self.lon_0) * lat.cos, lat.degrees - self.lat_0
        return self.up + self.per_degree_east * east + self.per_degree_north * north

    def forward(self, point: Point) -> Point:
        return point.moved(*point.lonlat, point.z + self._offset(point))

    def inverse(self, point: Point) -> Point:
        return point.moved(*point.lonlat, point.z - self._offset(point))


class FalseOrigin(Step):
    """`+x_0` and `+y_0` on a step in the plane that is no projection."""

    def __init__(self, easting: float, northing: float) -> None:
        self.origin = easting, northing

    def forward(self, point: Point) -> Point:
        return point.moved(*plus(point.xy, self.origin))

    def inverse(self, point: Point) -> Point:
        return point.moved(*minus(point.xy, self.origin))


class FalseHeight(Step):
    def __init__(self, height: float) -> None:
        self.height = height

    def forward(self, point: Point) -> Point:
        return point._replace(z=point.z + self.height)

    def inverse(self, point: Point) -> Point:
        return point._replace(z=point.z - self.height)


class SetCoordinates(Step):
    """The same both ways. PROJ uses it to fix the epoch."""

    names = ("set",)

    def __init__(self, parameters: Parameters) -> None:
        keys = {field: f"v_{place}" for place, field in enumerate("xyzt", 1)}
        self.values = tuple(
            (field, parameters.number(key)) for field, key in keys.items() if key in parameters
        )
        self.changes_epoch = "v_4" in parameters

    def forward(self, point: Point) -> Point:
        return point._replace(**dict(self.values))  # type: ignore[arg-type]

    inverse = forward

"""The lines and stations of the California Cooperative Oceanic Fisheries Investigations.

On Mercator's map, the lines run 30 degrees south of west. Both numbers count latitude: the line's
where it meets station 60, and the station's along the line.

Source: Eber and Hewitt (1979), "Conversion algorithms for the CalCOFI station grid", CalCOFI
Reports 20, 135-137.
"""

import math

from geokernels._formula import Real, only_where
from geokernels._kernels.core.angle import Angle, Degrees, Radians
from geokernels._kernels.core.parameters import Parameters
from geokernels._kernels.ellipsoid.spheroid import IsometricLatitude
from geokernels._kernels.projections import MapProjection
from geokernels._kernels.projections.poles import latitude_in_degrees

_LON, _LAT, _LINE, _STATION = math.radians(-121.15), 34.15, 80.0, 60.0  # the reference point
_SIN, _COS = 0.5, math.sqrt(0.75)
_LINES_PER_DEGREE, _STATIONS_PER_DEGREE = 5 / _COS, 15 / _SIN


class Calcofi(MapProjection):
    """CalCOFI lines and stations (not metres)"""

    names = ("calcofi",)
    usual_area = (-135, 20, -108, 48)

    def __init__(self, parameters: Parameters) -> None:
        super().__init__(parameters)
        self.central_meridian = parameters.fixed("lon_0", 0.0)
        self.false_easting = parameters.fixed("x_0", 0.0)
        self.false_northing = parameters.fixed("y_0", 0.0)
        self.scale = 1 / self.spheroid.a
        self.isometric = IsometricLatitude(self.spheroid)
        self.origin = self.isometric.of(Degrees(_LAT))

    def forward(self, lon: Angle, lat: Angle) -> tuple[Real, Real]:
        east, north = lon.radians - _LON, self.isometric.of(lat) - self.origin
        along_coast = only_where(lat.cos > 1e-10, north * _COS - east * _SIN)
        foot = self.isometric.to_geodetic(self.origin + along_coast * _COS).degrees
        line = _LINE - (foot - _LAT) * _LINES_PER_DEGREE
        return line, _STATION + (foot - lat.degrees) * _STATIONS_PER_DEGREE

    def inverse(self, x: Real, y: Real) -> tuple[Angle, Angle]:
        foot = latitude_in_degrees(_LAT - (x - _LINE) * (1 / _LINES_PER_DEGREE))
        lat = latitude_in_degrees(foot.degrees - (y - _STATION) * (1 / _STATIONS_PER_DEGREE))
        along_coast = (self.isometric.of(foot) - self.origin) * (1 / _COS)
        north = self.isometric.of(lat) - self.origin
        return Radians(_LON + (north * _COS - along_coast) * (1 / _SIN)), lat

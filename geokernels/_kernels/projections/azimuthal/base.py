"""What the azimuthal projections of an auxiliary sphere share."""

from geokernels._formula import Real, only_where
from geokernels._kernels.core.angle import Angle, Degrees
from geokernels._kernels.ellipsoid.latitudes import LatitudeMap
from geokernels._kernels.projections import MapProjection
from geokernels._kernels.projections.aspect import Aspect


class Azimuthal(MapProjection):
    """A subclass calls `centre_on` with the origin's latitude on its sphere."""

    is_round = True

    def centre_on(self, origin: Angle) -> None:
        self.aspect = Aspect(origin)
        # As in PROJ, an oblique map has no point within 90 m of the antipode.
        self.least_chord_squared = 2e-10 if origin.cos > 1e-10 else 1e-20

    def parallel_ratio(self, auxiliary: LatitudeMap, degrees: float) -> float:
        """A parallel's length over that of its image on the unit sphere; at a pole, the limit."""
        lat = Degrees(min(abs(degrees), 90 - 1e-9))
        return float(self.spheroid.parallel_radius(lat) / auxiliary(lat).cos)

    def seen_from_antipode(self, lon: Angle, lat: Angle) -> tuple[Real, Real, Real]:
        """East, north and the square of the chord: 2 (1 + up), but free of its cancellation."""
        east, north, up = self.aspect.local(lon, lat)
        chord_squared = east * east + north * north + (1.0 + up) * (1.0 + up)
        return east, north, only_where(chord_squared > self.least_chord_squared, chord_squared)

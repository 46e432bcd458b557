"""`pyproj.Geod`"""

from __future__ import annotations

from functools import cached_property
from types import SimpleNamespace
from typing import TYPE_CHECKING, Any

import numpy as np
import pyproj
from pyproj.exceptions import GeodError

import geokernels as gk
from geokernels._docstrings import documented_like
from geokernels._errors import collected_warnings
from geokernels._limits import MOST_WAYPOINTS
from geokernels._memory import memory_size
from geokernels._pickling import State, reduced
from geokernels.compat import _sizes
from geokernels.compat._calls import geodesic_substitute, proj_geodesic, track_length
from geokernels.compat._containers import (
    NUMBERS,
    Given,
    as_floats,
    count_of,
    short_call,
    through_columns,
)

if TYPE_CHECKING:
    from geokernels.compat._substitute import Substitute

_BYTES_PER_LISTED_POINT = 250
_LONG_LIST = 1_000_000
_NO_SUBSTITUTE = SimpleNamespace(one=lambda point: None)


class Geod(pyproj.Geod):
    """A `pyproj.Geod` whose `fwd` and `inv` run on our kernels, as do the lengths and areas of long
    lines. All else is inherited."""

    def __reduce__(self) -> Any:
        subclass = None if type(self) is Geod else type(self)
        return reduced("compat.Geod", {"definition": self.initstring}, subclass)

    def _set_state(self, state: State) -> None:
        pyproj.Geod.__init__(self, state["definition"])

    @cached_property
    def _substitutes(self) -> dict[tuple[str, bool, bool], Substitute | None]:
        return {}

    # One point in degrees has no time for a look-up.

    @cached_property
    def _usual_fwd(self) -> Any:
        return geodesic_substitute(self, "fwd", False, True) or _NO_SUBSTITUTE

    @cached_property
    def _usual_inv(self) -> Any:
        return geodesic_substitute(self, "inv", False, True) or _NO_SUBSTITUTE

    def _solve(
        self, problem: str, given: tuple[Any, ...], radians: bool, inplace: bool, backwards: bool
    ) -> Any:
        """None leaves the call to pyproj."""
        form = problem, bool(radians), bool(backwards)
        try:
            substitute = self._substitutes[form]
        except KeyError:
            substitute = self._substitutes[form] = geodesic_substitute(self, *form)
        if substitute is None:
            return None
        if (point := as_floats(given)) and (found := substitute.one(point)):
            return found if found[0] == found[0] else None
        if not (point or inplace) and (few := short_call(given, substitute)):
            return few[0]
        return through_columns(given, inplace, substitute.solve, proj_geodesic(self, *form))[:3]

    def fwd(
        self,
        lons: Given,
        lats: Given,
        az: Given,
        dist: Given,
        radians: bool = False,
        inplace: bool = False,
        return_back_azimuth: bool = True,
    ) -> tuple[Given, Given, Given]:
        """The direct geodesic problem.

        Parameters
        ----------
        lons, lats : float or array
            The start, in degrees east and north.
        az : float or array
            The azimuth there, in degrees clockwise from north.
        dist : float or array
            The distance in metres.
        radians : bool, default False
            Whether angles, given and returned, are radians instead of degrees.
        inplace : bool, default False
            Whether to write the results into the arguments, where those are float64 arrays.
        return_back_azimuth : bool, default True
            Whether the azimuth at the end points back to the start, or else onward.

        Returns
        -------
        lons, lats, az : float or array
            The end, and the azimuth there.
        """
        given: Any = lons, lats, az, dist
        try:
            found = (
                type(lons) in NUMBERS
                and type(lats) in NUMBERS
                and type(az) in NUMBERS
                and type(dist) in NUMBERS
                and return_back_azimuth
                and not radians
                and self._usual_fwd.one(given)
            )
        except TypeError:  # an int that no float holds
            found = None
        if found:
            if found[0] == found[0]:
                return found
        elif found := self._solve("fwd", given, radians, inplace, return_back_azimuth):
            return found
        return super().fwd(lons, lats, az, dist, radians, inplace, return_back_azimuth)

    @documented_like(fwd)
    def inv(
        self,
        lons1: Given,
        lats1: Given,
        lons2: Given,
        lats2: Given,
        radians: bool = False,
        inplace: bool = False,
        return_back_azimuth: bool = True,
    ) -> tuple[Given, Given, Given]:
        """The inverse geodesic problem.

        Parameters
        ----------
        lons1, lats1, lons2, lats2 : float or array
            The start and the end, in degrees east and north.

        Returns
        -------
        az1, az2, dist : float or array
            The azimuths at both ends, clockwise from north, and the distance in metres.
        """
        given: Any = lons1, lats1, lons2, lats2
        try:
            found = (
                type(lons1) in NUMBERS
                and type(lats1) in NUMBERS
                and type(lons2) in NUMBERS
                and type(lats2) in NUMBERS
                and return_back_azimuth
                and not radians
                and self._usual_inv.one(given)
            )
        except TypeError:  # an int that no float holds
            found = None
        if found:
            if found[0] == found[0]:
                return found
        elif found := self._solve("inv", given, radians, inplace, return_back_azimuth):
            return found
        return super().inv(lons1, lats1, lons2, lats2, radians, inplace, return_back_azimuth)

    @documented_like(fwd)
    def npts(
        self,
        lon1: float,
        lat1: float,
        lon2: float,
        lat2: float,
        npts: int,
        radians: bool = False,
        initial_idx: int = 1,
        terminus_idx: int = 1,
    ) -> list[tuple[float, float]]:
        """Evenly spaced points on the geodesic between two.

        Parameters
        ----------
        lon1, lat1, lon2, lat2 : float
            The start and the end, in degrees east and north.
        npts : int
            How many points to return.
        initial_idx, terminus_idx : int, default 1
            How many points to leave out at the start and at the end; 0 keeps that end itself.

        Returns
        -------
        list of tuple
            Each point's longitude and latitude.
        """
        if (count := npts + initial_idx + terminus_idx) > _LONG_LIST and (
            count > MOST_WAYPOINTS or count * _BYTES_PER_LISTED_POINT > memory_size()
        ):
            raise GeodError(f"{count:,} points are too many for a list: choose a smaller npts")
        return super().npts(lon1, lat1, lon2, lat2, npts, radians, initial_idx, terminus_idx)

    # pyproj's public methods hand their buffers to these two.

    def _line_length(self, lons: Any, lats: Any, radians: bool = False) -> float:
        is_large = count_of(lons) >= _sizes.LARGE_CALL
        found = track_length(self, lons, lats, radians) if is_large else None
        return super()._line_length(lons, lats, radians) if found is None else found

    def _polygon_area_perimeter(
        self, lons: Any, lats: Any, radians: bool = False
    ) -> tuple[float, float]:
        is_large = count_of(lons) == count_of(lats) >= _sizes.LARGE_CALL
        if is_large and geodesic_substitute(self, "inv", radians, True):
            lon, lat = (np.frombuffer(each) for each in (lons, lats))
            ring = (np.degrees(lon), np.degrees(lat)) if radians else (lon, lat)
            ellipsoid = gk.Ellipsoid(a=self.a, f=self.f)
            with collected_warnings():
                area = gk.geodesic.area(*ring, signed=True, ellipsoid=ellipsoid)
                if np.isfinite(area):
                    return float(area), float(gk.geodesic.perimeter(*ring, ellipsoid=ellipsoid))
        return super()._polygon_area_perimeter(lons, lats, radians)

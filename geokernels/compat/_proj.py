"""`pyproj.Proj`"""

from __future__ import annotations

import copy
from typing import Any

import numpy as np
import pyproj
from numpy.typing import ArrayLike
from pyproj.proj import Factors

import geokernels as gk
from geokernels._docstrings import documented_like
from geokernels._errors import collected_warnings
from geokernels._types import CRSLike
from geokernels.compat import _sizes
from geokernels.compat._calls import FORWARD, INVERSE
from geokernels.compat._containers import Given, count_of
from geokernels.compat._pyproj_internals import from_buffer, to_buffer
from geokernels.compat._transformer import Transformer

_FACTOR_SAMPLE = 64
_FACTOR_TOLERANCE = 1e-5
"""Above the error of PROJ's finite differences, which is largest in the angular distortion."""


class Proj(Transformer, pyproj.Proj):
    """A `pyproj.Proj` on our kernels: between longitude and latitude and a map.

    Parameters
    ----------
    projparams : CRS, optional
        The projection.
    preserve_units : bool, default True
        Whether map coordinates keep the CRS's unit; if not, they are metres.
    fallback : bool, default True
        Whether pyproj runs what geokernels cannot; if not, that is a `ProjError`.
    **kwargs : float, str or bool
        PROJ's parameters, such as `proj="utm", zone=32`.
    """

    _kind = "compat.Proj"

    def __init__(
        self,
        projparams: CRSLike | Proj | None = None,
        preserve_units: bool = True,
        *,
        fallback: bool = True,
        **kwargs: Any,
    ) -> None:
        pyproj.Proj.__init__(self, projparams, preserve_units, **kwargs)
        self._unless_refused(fallback)

    @documented_like(Transformer.transform)
    def __call__(
        self,
        longitude: Given,
        latitude: Given,
        inverse: bool = False,
        errcheck: bool = False,
        radians: bool = False,
    ) -> tuple[Given, Given]:
        """Project points, or go back.

        Parameters
        ----------
        longitude, latitude : float or array
            Degrees east and north; with `inverse`, x and y on the map.
        inverse : bool, default False
            Whether to go from the map to longitude and latitude.

        Returns
        -------
        x, y : float or array
            On the map; with `inverse`, longitude and latitude.
        """
        direction = INVERSE if inverse else FORWARD
        return self.transform(longitude, latitude, None, None, radians, errcheck, direction)

    def to_latlong(self) -> Proj:
        """The geographic CRS under the map.

        Returns
        -------
        Proj
            Of that CRS.
        """
        return Proj(self.crs.geodetic_crs)

    @documented_like(Transformer.transform)
    def get_factors(
        self,
        longitude: ArrayLike,
        latitude: ArrayLike,
        radians: bool = False,
        errcheck: bool = False,
    ) -> Factors:
        """The map's distortion at points. Those of a large call come from exact derivatives.

        Parameters
        ----------
        longitude, latitude : float or array
            Degrees east of the CRS's prime meridian, and north.
        radians : bool, default False
            Whether they are radians instead.

        Returns
        -------
        pyproj.proj.Factors
            Scales, angles and derivatives.
        """
        theirs = super().get_factors
        if count_of(longitude) < _sizes.LARGE_CALL or not self._factory.is_ours:
            return theirs(longitude, latitude, radians, errcheck)
        (lons, kind), (lats, _) = to_buffer(longitude), to_buffer(latitude)
        lon, lat = np.frombuffer(lons), np.frombuffer(lats)
        found = self._exact_factors(*(np.degrees(each) if radians else each for each in (lon, lat)))
        if found is None:
            return theirs(longitude, latitude, radians, errcheck)
        if (bad := np.isnan(found).any(axis=0)).any():
            found[:, bad] = theirs(lon[bad], lat[bad], radians, errcheck)
        sample = np.s_[:: lon.size // _FACTOR_SAMPLE | 1]
        expected = theirs(lon[sample], lat[sample], radians, errcheck)
        if not np.allclose(found[:, sample], expected, _FACTOR_TOLERANCE, _FACTOR_TOLERANCE):
            return theirs(longitude, latitude, radians, errcheck)
        results = [copy.copy(lons) for _ in found]
        for result, column in zip(results, found, strict=True):
            np.frombuffer(result)[:] = column
        return Factors(*(from_buffer(kind, result) for result in results))

    def _exact_factors(self, lon: np.ndarray, lat: np.ndarray) -> np.ndarray | None:
        from geokernels.compat._definitions import bare_projection
        from geokernels.compat._projection_ranges import SUBPOLAR

        if lon.size != lat.size or not self.crs.is_projected:
            return None
        lat = np.where(abs(lat) < SUBPOLAR, lat, np.nan)
        try:
            with collected_warnings():
                found = gk.distortion(bare_projection(self), lon, lat, fields=Factors._fields)
        except gk.GeokernelsError:
            return None
        return np.array([getattr(found, field) for field in Factors._fields])

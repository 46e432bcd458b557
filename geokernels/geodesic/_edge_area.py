"""The area between an edge and the equator."""

import math

import numpy as np
from numpy.polynomial.legendre import leggauss
from numpy.polynomial.polynomial import polyval

from geokernels._formula import Constants, Real, where
from geokernels._kernels.ellipsoid.spheroid import Spheroid
from geokernels._kernels.geodesics.integrals import OddIntegral
from geokernels._kernels.geodesics.line import Ends, Line


class EdgeArea(Constants):
    """The integral of Z dlon, with Z the area of the zone up to the line, for a radian.

    The azimuth turns by sin(lat) dlon, so the turn times the squared authalic radius c^2 is nearly
    all of it. What is left, Z - c^2 sin(lat), is small and vanishes at the poles.
    """

    def __init__(self, spheroid: Spheroid) -> None:
        b2, k = (1 - spheroid.f) ** 2, np.arange(80)
        zone = spheroid.e2**k * (k + 1) / (2 * k + 1)  # Z / b^2, in odd powers of sin(lat)
        tails = np.cumsum(zone[::-1])[::-1][1:]

        def rest(z2: np.ndarray) -> np.ndarray:
            w2 = 1 + spheroid.second_e2 * z2
            return -b2 * polyval(z2 / (b2 * w2), tails) / w2

        self.a2 = spheroid.a**2
        self.c2 = self.a2 + self.a2 * float(b2 * tails[0] - spheroid.e2)
        self.rest = OddIntegral(rest)

    @property
    def hemisphere(self) -> float:
        return 2 * math.pi * self.c2

    def __call__(self, ends: Ends, line: Line) -> Real:
        """In square metres; positive for an eastward line in the north."""
        arc = line.arc(ends)._replace(sine=line.sine * line.size)
        short_change = -(arc.z1 + arc.z2) * arc.sine / (1.0 + line.cosine)
        y_change = where(line.cosine > 0.0, short_change, arc.y2 - arc.y1)
        clairaut = ends.start.cos * line.heading1[0]
        return self.c2 * line.turn + self.a2 * clairaut * self.rest(arc, y_change)


def whole_turn(spheroid: Spheroid, lat1: np.ndarray, lat2: np.ndarray) -> np.ndarray:
    """The length of edges that go once around the axis, eastward, and the area under them.

    They follow their parallel; if their ends differ in latitude, that changes evenly.
    """
    nodes, weights = leggauss(24)
    rise, e, e2 = np.radians(lat2 - lat1)[:, None], spheroid.e, spheroid.e2
    lat = np.radians(lat1)[:, None] + rise * (nodes + 1) / 2
    sin, cos = np.sin(lat), np.sin(math.pi / 2 - abs(lat))  # exactly 0 at a pole
    w2 = 1 - e2 * sin**2
    speed = np.hypot(2 * math.pi * cos, rise * (1 - e2) / w2) / np.sqrt(w2)
    zone = math.pi * (1 - e2) * (sin / w2 + (np.arctanh(e * sin) / e if e else sin))
    return (np.array([spheroid.a * speed, spheroid.a**2 * zone]) * weights).sum(axis=-1) / 2

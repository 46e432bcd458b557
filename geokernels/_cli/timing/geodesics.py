"""The inverse and direct problems beside `pyproj.Geod`, which is GeographicLib's C code."""

import numpy as np
import pyproj

from geokernels import geodesic
from geokernels._cli.timing.agreement import agreement, chord, in_any_column
from geokernels._cli.timing.job import PYPROJ_VERSIONS, Cases, Job, Request, title
from geokernels._cli.timing.sample import region_of
from geokernels._cli.timing.turns import Comparison, check_fits, copying
from geokernels._planning.system import geographic_base, system
from geokernels._points.ellipsoid.figure import spheroid_of

_BYTES_PER_LINE = 128


def prepare(request: Request) -> tuple[Job, Cases]:
    check_fits(request.points, _BYTES_PER_LINE)
    named, threads = request.named or [system(4326)], request.threads
    region, base = region_of(named), geographic_base(named[0])
    spheroid, ellipsoid = spheroid_of(base), base.crs
    peer = pyproj.Geod(a=spheroid.a, f=spheroid.f)
    lon1, lat1 = region.lonlat(request.points)
    lon2, lat2 = region.lonlat(request.points, seed=1)
    ends = lon1, lat1, lon2, lat2
    distance, azimuth, _ = geodesic.inverse(*ends, ellipsoid=ellipsoid)
    start = lon1, lat1, azimuth, distance

    def metres_apart(one: np.ndarray, other: np.ndarray) -> np.ndarray:
        return spheroid.a * chord(one, other)

    inverse = Comparison(
        "inverse",
        lambda: geodesic.inverse(*ends, ellipsoid=ellipsoid, threads=threads),
        lambda: peer.inv(*ends),
        copying(ends[:3]),
        lambda ours, theirs: agreement(ours[:1], theirs[2:], in_any_column),  # the distances
        request.points,
    )
    direct = Comparison(
        "direct",
        lambda: geodesic.direct(*start, ellipsoid=ellipsoid, threads=threads),
        lambda: peer.fwd(*start),
        copying(start[:3]),
        lambda ours, theirs: agreement(ours[:2], theirs[:2], metres_apart),  # the end points
        request.points,
    )
    subject = f"Geodesics on the ellipsoid of {title(named[0])}, with both ends within {region}"
    job = Job("geodesics", "line", "lines", "pyproj", PYPROJ_VERSIONS, "m", subject)
    return job, [("Geodesics", inverse), ("Geodesics", direct)]

"""A map's distortion beside pyproj's `get_factors`, which takes finite differences."""

from typing import Any

import pyproj

from geokernels._cli.timing.agreement import Agreement, agreement, in_any_column
from geokernels._cli.timing.job import PYPROJ_VERSIONS, Cases, Job, Request, short_name, title
from geokernels._cli.timing.sample import region_of
from geokernels._cli.timing.turns import Comparison, check_fits, copying
from geokernels._distortion.at_points import distortion, field_names
from geokernels._distortion.ground import flat
from geokernels._errors import CRSError
from geokernels._planning.system import system

_BYTES_PER_POINT = 200
_COMPARED = ("meridional_scale", "parallel_scale", "areal_scale")


def prepare(request: Request) -> tuple[Job, Cases]:
    check_fits(request.points, _BYTES_PER_POINT)
    named = request.named or [system(32632)]
    if not (maps := [each for each in named if each.kind == "projected"]):
        raise CRSError("only a map has distortion: give a projected CRS, as in --to 32632")
    crs, region = flat(maps[-1]), region_of(named)
    lon, lat = region.lonlat(request.points)
    peer = pyproj.Proj(crs.crs)
    comparison = Comparison(
        "factors",
        lambda: distortion(crs, lon, lat, tmerc=request.tmerc, threads=request.threads),
        lambda: peer.get_factors(lon, lat),
        copying([lon] * len(field_names(None))),
        _compare,
        request.points,
    )
    subject = f"Distortion of {title(crs)}, with differences in scale; {region}"
    job = Job("distortion", "point", "points", "pyproj", PYPROJ_VERSIONS, "", subject)
    return job, [(short_name(crs, "map"), comparison)]


def _compare(ours: Any, peer: Any) -> Agreement:
    one, other = ([getattr(side, name) for name in _COMPARED] for side in (ours, peer))
    return agreement(one, other, in_any_column)

"""Points, both ways, beside pyproj's `Transformer`."""

from collections.abc import Iterator
from functools import partial
from typing import Any, NamedTuple

import numpy as np
import pyproj

from geokernels._cli.timing.agreement import Agreement, Columns, agreement, metres_apart
from geokernels._cli.timing.job import PYPROJ_VERSIONS, Cases, Job, Request, pair_name, title
from geokernels._cli.timing.sample import HEIGHTS, region_of, takes_heights
from geokernels._cli.timing.turns import Comparison, check_fits, copying
from geokernels._errors import warn
from geokernels._planning.system import System, system
from geokernels._points.transformer import lenient_transformer

_BYTES_PER_POINT = 96  # three coordinates in, and out of each library
_TRIED_POINTS = 1000


class CRSPair(NamedTuple):
    source: int
    target: int
    box: tuple[float, float, float, float]
    """Where the points lie, in the source's units."""


HEADLINE = {
    "UTM": CRSPair(4326, 32632, (6, 0, 12, 84)),
    "Web Mercator": CRSPair(4326, 3857, (-180, -85, 180, 85)),
    "Lambert conic": CRSPair(4171, 2154, (-5, 41, 10, 51)),
    "Albers": CRSPair(4269, 5070, (-125, 24, -67, 49)),
    "Lambert azimuthal": CRSPair(4258, 3035, (-10, 35, 30, 70)),
    "Polar stereographic": CRSPair(4326, 3413, (-180, 60, 180, 90)),
    "4326 to 2056": CRSPair(4326, 2056, (6, 45.9, 10.4, 47.8)),
    "4326 to 22391": CRSPair(4326, 22391, (8.2, 34.7, 11.3, 37.4)),
    "4326 to 31370": CRSPair(4326, 31370, (2.6, 49.6, 6.3, 51.4)),
    "4326 to 27700": CRSPair(4326, 27700, (-6, 50, 1.7, 58.6)),
    "UTM zone to zone": CRSPair(32631, 32632, (6e5, 0, 8e5, 8e6)),
    "Geocentric": CRSPair(4979, 4978, (-180, -90, 180, 90)),
}


def prepare(request: Request) -> tuple[Job, Cases]:
    check_fits(request.points, _BYTES_PER_POINT)
    job = Job("points", "point", "points", "pyproj", PYPROJ_VERSIONS, "m")
    if not request.named:
        return job, (
            (name, comparison)
            for name, pair in HEADLINE.items()
            for comparison in comparisons(pair, request.points, request.threads, request.tmerc)
        )
    source, target = request.pair()
    lenient_transformer(source, target)  # a pair that has no operation is refused before all else
    region = region_of([source, target])
    start = region.points_in(source, request.points, takes_heights(source, target))
    name = pair_name(source, target)
    return job._replace(subject=f"{title(source)} to {title(target)}; {region}"), (
        (name, comparison)
        for comparison in _both_ways(source, target, start, request.threads, request.tmerc)
    )


def comparisons(
    pair: CRSPair, points: int, threads: int = 1, tmerc: str = "kruger"
) -> Iterator[Comparison]:
    """Forward and inverse, on seeded random points."""
    check_fits(points, _BYTES_PER_POINT)
    random = np.random.default_rng(0)
    west, south, east, north = pair.box
    source, target = system(pair.source), system(pair.target)
    start = [random.uniform(west, east, points), random.uniform(south, north, points)]
    if takes_heights(source, target):
        start.append(random.uniform(*HEIGHTS, points))
    return _both_ways(source, target, start, threads, tmerc)


def peer_transformer(source: System, target: System) -> Any:
    return pyproj.Transformer.from_crs(source.crs, target.crs, always_xy=True)


def _both_ways(
    source: System, target: System, start: Any, threads: int, tmerc: str
) -> Iterator[Comparison]:
    ours, peer = lenient_transformer(source, target, tmerc=tmerc), peer_transformer(source, target)
    end = ours.forward(*start)
    yield Comparison(
        "forward",
        lambda: ours.forward(*start, threads=threads),
        lambda: peer.transform(*start),
        copying(start),
        partial(_agreement_in, target),
        len(start[0]),
    )
    if _is_one_way(peer, start):
        warn(
            "pyproj has no inverse of this transformation, so only one way is timed",
            category=UserWarning,
        )
        return
    yield Comparison(
        "inverse",
        lambda: ours.inverse(*end, threads=threads),
        lambda: peer.transform(*end, direction="INVERSE"),
        copying(end),
        partial(_agreement_in, source),
        len(start[0]),
    )


def _is_one_way(peer: Any, start: Columns) -> bool:
    """By trial: `has_inverse` is false wherever pyproj has a choice of operations."""
    there = peer.transform(*(column[:_TRIED_POINTS] for column in start))
    back = peer.transform(*there, direction="INVERSE")
    return bool(np.isfinite(there[0]).any() and not np.isfinite(back[0]).any())


def _agreement_in(crs: System, ours: Columns, peer: Columns) -> Agreement:
    return agreement(ours, peer, partial(metres_apart, crs))

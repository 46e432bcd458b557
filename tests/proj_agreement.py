"""Where `compat`'s kernels answer, is it with PROJ's numbers? No sample by PROJ helps them here.

python tests/proj_agreement.py [NAME ...]  # every case of every projection, or of these
"""

import sys

import numpy as np
import pyproj
from projection_cases import all_cases

from geokernels.compat._factory import factory_for
from geokernels.compat._identity import identity_of
from geokernels.compat._substitute import TOLERANCE

_NEAR = np.array([0, 1e-12, 1e-9, 1e-7, 1e-5, 1e-3, 0.03, 0.11])


def world(definition, count):
    """Random points, round ones, and those beside the axes of the map and its antipode."""
    random, given = (
        np.random.default_rng(1),
        dict(w.partition("=")[::2] for w in definition.split()),
    )
    lon_0, lat_0 = (float(given.get(key, 0)) for key in ("+lon_0", "+lat_0"))

    def beside(*places):
        return np.add.outer(places, [*_NEAR, *-_NEAR]).ravel()

    lons = [*range(-180, 361, 5), *beside(lon_0, lon_0 + 90, lon_0 - 180)]
    lats = [*np.arange(-90, 91, 2.5), *beside(0, lat_0, -lat_0, 90, -90)]
    lon, lat = np.meshgrid(lons, lats)
    return np.r_[lon.flat, random.uniform(-200, 380, count)], np.r_[
        lat.flat, random.uniform(-90, 90, count)
    ]


def misses(transformer, points, inverse, metres):
    """The points at which the kernel gives another answer than PROJ, and the share it answers."""
    runner = factory_for(identity_of(transformer)).runner(inverse, len(points), False)
    if runner is None:
        return np.empty((len(points), 0)), 0.0
    points = np.array(points)
    ours = np.empty_like(points)
    runner.run((*points, *ours))
    theirs = np.array(transformer.transform(*points, direction="INVERSE" if inverse else "FORWARD"))
    with np.errstate(invalid="ignore"):
        agree = (abs(ours - theirs).T * metres[: len(points)] < TOLERANCE).all(axis=1)
    answered = ~np.isnan(ours[0])
    return points[:, answered & ~agree], answered.sum() / max(np.isfinite(theirs[0]).sum(), 1)


def projection_misses(definition, count=20_000):
    """Forward and inverse."""
    transformer = pyproj.Transformer.from_pipeline(definition)
    lonlat = world(definition, count)
    plane = np.array(transformer.transform(*lonlat))
    plane = plane[:, np.isfinite(plane).all(axis=0)]
    middle = np.median(plane, axis=1, keepdims=True)
    reach = 1.5 * np.percentile(np.hypot(*(plane - middle)), 90)
    around = middle + np.random.default_rng(2).uniform(-reach, reach, (2, count))
    return (
        misses(transformer, lonlat, False, np.ones(2)),
        misses(transformer, np.hstack([plane, around]), True, np.full(2, 111e3)),
    )


if __name__ == "__main__":
    failures = 0
    for case in all_cases():
        if case.peer is None and case.name in (sys.argv[1:] or [case.name]):
            for inverse, (points, _) in enumerate(projection_misses(case.definition)):
                if count := points.shape[1]:
                    failures += 1
                    some = points.T[:: count // 3 + 1].tolist()
                    print(case.definition, "inverse" * inverse, count, "such as", some, flush=True)
    sys.exit(failures > 0)

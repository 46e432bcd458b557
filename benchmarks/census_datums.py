"""From EPSG:4326 to every projected EPSG system, against pyproj, at random points of its area.

    python benchmarks/census_datums.py [--every N] [--points N] [--grids FOLDER] [CODE ...]

Both libraries choose the operation for each point, and the way back is compared too. Systems and
points are counted by why they are refused or differ. The exit status is 1 if a point to which
pyproj gives a real shift is refused, is over 1 mm from pyproj's, or is warned of as outside.
"""

import argparse
import sys
import warnings
from collections import Counter

import numpy as np
import pyproj
from pyproj.database import query_crs_info

import geokernels as gk

LIMIT = 1e-3
AGREES = "within 1 mm of pyproj"
FAULT = "FAULT: pyproj has a real shift"


def random_points(info, count):
    west, south, east, north = info.area_of_use.bounds
    random = np.random.default_rng(int(info.code))
    lon = random.uniform(west, east if east > west else east + 360, count)
    return np.where(lon > 180, lon - 360, lon), random.uniform(south, north, count)


def are_apart(distances, found, expected):
    """So is a point that only one library answers."""
    return (np.isfinite(found[0]) != np.isfinite(expected[0])) | (distances > LIMIT)


def is_ballpark(peer, points):
    """Whether pyproj leaves out the shift at all of them."""

    def name(point):
        peer.transform(*point)
        return peer.get_last_used_operation().description

    if "unavailable until" not in peer.description:  # it has one operation
        return "Ballpark" in peer.description
    return all("Ballpark" in name(point) for point in points.T)


def warns_of_area(function, points):
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", gk.AccuracyWarning)
        function(*points)
    return any("operation" in getattr(each.message, "options", ()) for each in caught)


def why_refused(error, crs, peer, points):
    if "epoch" in error.options:
        return "refused: the shift drifts, and has no epoch"
    if "allow_ballpark" not in error.options or not is_ballpark(peer, points):
        return FAULT
    if pyproj.transformer.TransformerGroup(4326, crs).unavailable_operations:
        return "refused: the only shifts need grids"
    return "refused: no shift is published"


def verdict(info, count):
    """Forward, and back: the reason, and the number of points that it holds for."""
    crs, points = pyproj.CRS.from_epsg(info.code), np.array(random_points(info, count))
    try:
        peer = pyproj.Transformer.from_crs(4326, crs, always_xy=True)
        expected = np.array(peer.transform(*points))
    except pyproj.exceptions.ProjError:
        expected = np.inf
    runs = np.isfinite(expected).any()
    try:
        ours = gk.Transformer(4326, crs)
        found = np.array(ours.forward(*points))
    except gk.GeokernelsError as error:
        reason = why_refused(error, crs, peer, points) if runs else "refused, also by pyproj"
        return (reason, count), None
    if not runs:
        return ("only geokernels runs it", count), None
    on_map = np.hypot(*(found - expected)) * crs.axis_info[0].unit_conversion_factor
    apart = are_apart(on_map, found, expected)
    alike = points[:, ~apart]
    if warns_of_area(ours.forward, alike) and not all(
        is_ballpark(peer, point[:, np.newaxis])
        for point in alike.T
        if warns_of_area(ours.forward, point)
    ):
        return (FAULT, count), None
    if apart.any():
        reason = "differs: the nearest shift, where pyproj applies none"
        return (reason if is_ballpark(peer, points[:, apart]) else FAULT, apart.sum()), None
    back, peer_back = ours.inverse(*expected), peer.transform(*expected, direction="INVERSE")
    apart = are_apart(pyproj.Geod(ellps="WGS84").inv(*back, *peer_back)[2], back, peer_back)
    if not apart.any():
        return (AGREES, count), (AGREES, count)
    reason = "differs: pyproj's inverse does not undo its forward"
    if warns_of_area(ours.inverse, expected[:, apart]):
        reason = "differs: the nearest shift, where pyproj applies none"
    return (AGREES, count), (reason, apart.sum())


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("codes", nargs="*", help="only these systems")
    parser.add_argument("--every", type=int, default=1, help="take one system in N")
    parser.add_argument("--points", type=int, default=200, help="points a system")
    parser.add_argument("--grids", help="a folder to add to pyproj's data path")
    options = parser.parse_args()
    if options.grids:
        pyproj.datadir.append_data_dir(options.grids)
    warnings.simplefilter("ignore")
    listed = query_crs_info("EPSG", pyproj.enums.PJType.PROJECTED_CRS)
    # A system with two areas of use is listed twice.
    systems = list({info.code: info for info in listed}.values())
    systems = [info for info in systems if info.code in options.codes or not options.codes]
    if not (systems := systems[:: options.every]):
        parser.error("none of these codes is a projected EPSG system")
    counts, points = Counter(), Counter()
    for info in systems:
        with np.errstate(invalid="ignore"):
            found = verdict(info, options.points)
        for way, (reason, count) in zip(("forward", "back"), filter(None, found), strict=False):
            counts[way, reason] += 1
            points[way, reason] += count
            if reason != AGREES:
                print(f"{info.code} {info.name}, {way}: {reason} ({count} points)", flush=True)
    print(f"\npyproj {pyproj.__version__}, PROJ {pyproj.proj_version_str}: {len(systems)} systems")
    print(f"{'(back, only those that agree forward)':64}{'systems':>8}{'points':>11}")
    for key, count in sorted(counts.items(), key=lambda item: (item[0][0] == "back", -item[1])):
        print(f"{key[0]:8}{key[1]:56}{count:8,}{points[key]:11,}")
    return 1 if counts["forward", FAULT] else 0


if __name__ == "__main__":
    sys.exit(main())

"""Distortion on the ground, and the ranking of projections: their cost and their accuracy.

Run with -s to see the figures that are no ratio.
"""

import math
import os
import subprocess
import sys
import time

import mpmath as mp
import numpy as np
import pytest
from ngs_factors import NGS

import geokernels as gk

POINTS = int(os.environ.get("GEOKERNELS_BENCHMARK_POINTS", 2_000_000))
BOXES = {"Tunisia": (9, 35.8, 10.5, 37.3), "Indiana": (-87, 38, -85.5, 39.5)}


@pytest.mark.parametrize("fields", [None, "linear_alteration"])
@pytest.mark.parametrize("code", [32631, 2154, 3035])
def test_cost_of_heights(versus, code, fields):
    random = np.random.default_rng(0)
    lon, lat, height = (random.uniform(*ends, POINTS) for ends in ((0, 6), (43, 49), (0, 4000)))
    versus(
        "Distortion with heights, against none (0.77x is 1.3x)",
        f"EPSG:{code}, {fields or 'default fields'}",
        lambda: gk.distortion(code, lon, lat, height=height, fields=fields, threads=1),
        lambda: gk.distortion(code, lon, lat, fields=fields, threads=1),
        POINTS,
        peer_rounds=9,
    )


@pytest.mark.parametrize("name", BOXES)
def test_time_of_a_ranking(name):
    """Of a whole new process, whose kernels an earlier one has left in the cache."""
    program = f"import geokernels as gk; print(len(gk.compare_projections(region={BOXES[name]})))"
    seconds = []
    for _ in range(3):
        start = time.perf_counter()
        count = subprocess.check_output([sys.executable, "-c", program], text=True).strip()
        seconds.append(time.perf_counter() - start)
    print(f"\nRanking {count} grids for 1.5 degrees of {name}: {min(seconds[1:]):.2f} s")


def test_ground_scales_against_mpmath():
    random, worst = np.random.default_rng(0), 0.0
    lat, height = random.uniform(-85, 85, 2000), random.uniform(-450, 9000, 2000)
    found = gk.distortion(3395, 0, lat, height=height).parallel_scale
    with mp.workdps(40):
        a, f = mp.mpf(6378137), 1 / mp.mpf("298.257223563")
        for scale, phi, h in zip(found, map(mp.radians, lat), height, strict=True):
            w2 = 1 - f * (2 - f) * mp.sin(phi) ** 2
            radius = a * (1 - f) / w2
            worst = max(worst, abs(scale / (mp.sqrt(w2) / mp.cos(phi) * radius / (radius + h)) - 1))
    print(f"\nMercator's ground scale against mpmath: {float(worst):.1e}")
    assert worst < 1e-12


def test_combined_factors_of_the_national_geodetic_survey():
    for lon, lat, height, published in NGS:
        point = gk.parse_angle(lon), gk.parse_angle(lat)
        for crs, factor in published.items():
            scale, found = (
                gk.distortion(crs, *point, height=h).parallel_scale for h in (0, height)
            )
            rounded = found / scale * round(scale, 8)
            print(
                f"\nEPSG:{crs}: NGS {factor:.8f}, rounded as NGS {rounded:.8f}, exact {found:.10f}"
            )
            assert round(rounded, 8) == factor


def test_closed_forms_of_the_plate_carree():
    found, ln2 = gk.compare_projections(["+proj=eqc +R=6371000"]).iloc[0], math.log(2)
    errors = (
        found.isotropy**2 / (2 - math.pi**2 / 12 - 2 * ln2 + ln2**2) - 1,
        found.area**2 / (1 - math.pi**2 / 12) - 1,
    )
    print(f"\nPlate carree, isotropy and area squared: off by {errors[0]:.1e} and {errors[1]:.1e}")
    assert max(map(abs, errors)) < 0.005


def test_northern_tunisia():
    codes = [crs.srs for crs in gk.compare_projections(region=BOXES["Tunisia"]).crs]
    own, web = (codes.index(f"EPSG:{code}") + 1 for code in (22391, 3857))
    print(f"\nOf {len(codes)} grids, EPSG:22391 ranks {own} and EPSG:3857 {web}")
    assert own < web

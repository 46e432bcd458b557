import numpy as np
import pandas as pd
import pytest
import scipy.optimize
import xarray as xr
from worked import example

import geokernels as gk
from geokernels import adjust


def grid_lines(side):
    number = np.arange(side * side).reshape(side, side)
    return np.r_[number[:, :-1].flat, number[:-1].flat], np.r_[number[:, 1:].flat, number[1:].flat]


def test_levelling_network():
    case = example("ex67")
    given = case.given
    start, end = zip(*given["from_to"], strict=True)
    length = xr.DataArray(given["length_km"], attrs={"units": "km"})
    net = adjust.levelling(
        start, end, given["dh_m"], fixed={"A": given["HA_fixed_m"]}, length=length
    )
    std = dict(zip(net.names, net.std, strict=True))
    case.check(
        heights_BCD_m=[net.heights[name] for name in "BCD"],
        residuals_m=net.residuals,
        sigma0_mm_per_sqrt_km=1e3 * net.sigma0,
        sigma_BCD_mm=[1e3 * std[name] for name in "BCD"],
        sigma_CD_mm=1e3 * np.sqrt([-1, 1] @ net.covariance_of("CD") @ [-1, 1]),
    )
    assert net.heights["A"] == given["HA_fixed_m"]
    # Without BD the loops close to 1 mm, and without AC too they happen to close exactly.
    assert np.flatnonzero(net.blunders).tolist() == [4]


def test_error_grows_with_the_root_of_the_length():
    case = example("levelling-error")
    count = case.given["length_km"]
    net = adjust.levelling(
        range(count), range(1, count + 1), np.ones(count), fixed={0: 0}, length=1e3
    )
    sigma = 1e-3 * case.given["sigma_mm_per_sqrt_km"] * np.sqrt(net.cofactors[-1, -1])
    assert sigma == pytest.approx(case.recomputed["sigma_m"], rel=1e-9)


@pytest.mark.parametrize("long_lines", [0, 600])
def test_sparse_levelling_equals_dense_least_squares(long_lines):
    rng = np.random.default_rng(3)
    start, end = grid_lines(22)
    far = rng.integers(0, 484, long_lines)
    start, end = np.r_[start, far], np.r_[end, (far + rng.integers(1, 484, long_lines)) % 484]
    truth, length = rng.uniform(0, 3000, 484), rng.uniform(300, 5000, start.size)
    rise = truth[end] - truth[start] + rng.normal(0, 1e-3 * np.sqrt(length / 1e3))
    rise[100] += 1.0
    net = adjust.levelling(start, end, rise, fixed={0: truth[0]}, length=length)
    whole = np.eye(484)[end] - np.eye(484)[start]
    design, weights = whole[:, list(net.names)], 1e3 / length
    q = np.linalg.inv(design.T * weights @ design)
    expected = q @ (design.T * weights) @ (rise - whole[:, 0] * truth[0])
    np.testing.assert_allclose(net.estimates, expected, rtol=0, atol=1e-8)
    np.testing.assert_allclose(net.std, net.sigma0 * np.sqrt(q.diagonal()))
    np.testing.assert_allclose(net.redundancy, 1 - weights * (design @ q * design).sum(1))
    assert np.flatnonzero(net.blunders).tolist() == [100]


@pytest.mark.slow
def test_a_hundred_thousand_lines():
    rng = np.random.default_rng(4)
    start, end = grid_lines(225)
    truth = rng.uniform(0, 3000, 225**2)
    rise = truth[end] - truth[start] + rng.normal(0, 1e-3, start.size)
    net = adjust.levelling(start, end, rise, fixed={0: truth[0]})
    assert net.sigma0 == pytest.approx(1e-3, rel=0.01)
    assert (abs(net.estimates - truth[list(net.names)]) < 5 * net.std).all()
    assert net.redundancy.sum() == pytest.approx(net.degrees_of_freedom)
    with pytest.raises(gk.UnsupportedError, match="covariance_of"):
        _ = net.covariance


def test_lines_in_series_share_the_blame():
    rng = np.random.default_rng(5)
    start, end = (list(each) for each in grid_lines(5))
    start, end = [*start, 6, "mid", 24], [*end, "mid", 18, "spur"]
    rise = rng.normal(0, 1e-3, len(start))
    rise[-2] += 0.1
    net = adjust.levelling(start, end, rise, fixed={0: 0.0})
    assert np.flatnonzero(net.blunders).tolist() == [40, 41]
    assert np.isnan(net.standardised_residuals[-1])


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"fixed": {}, "weights": [1, 1, 0]}, "in pieces.*1 loose: D"),
        ({"start": list("AAC"), "end": list("BBD")}, "in pieces.*2 loose: C, D"),
        ({"weights": [1, 1, 0]}, "1 loose: D"),
        ({"fixed": {"Z": 1}}, "no line reaches the fixed 'Z'"),
        ({"fixed": ["A"]}, "must map"),
        ({"fixed": dict.fromkeys("ABCD", 0)}, "nothing to adjust"),
        ({"end": list("BBD")}, "starts and ends at B"),
        ({"end": pd.Series(["B", None, "D"])}, "no point name in row 1"),
        ({"difference": [1, 2]}, "3, 3 and 2"),
        ({"length": [1, 0, 1]}, "row 1"),
    ],
)
def test_bad_levelling_networks(changes, message):
    call = {"start": list("ABC"), "end": list("BCD"), "difference": [1, 2, 3], "fixed": {"A": 0}}
    with pytest.raises(gk.InputError, match=message):
        adjust.levelling(**call | changes)


TRUTH = {"A": (0, 0), "B": (1000, 0), "P": (300, 800), "Q": (-20, 1500), "R": (900, 1300)}
TRUTH = {name: np.add(xy, (500_000.0, 4_000_000.0)) for name, xy in TRUTH.items()}
SIDES = ["AP", "BP", "PQ", "PR", "QR", "BR", "AQ"]
CORNERS = ["APB", "BAP", "PQR", "QRP", "RBP", "AQP"]


def observe(points):
    def bearing(a, b):
        return np.degrees(np.arctan2(*(points[b] - points[a])))

    lengths = [np.hypot(*(points[b] - points[a])) for a, b in SIDES]
    turns = [(bearing(at, b) - bearing(at, a)) % 360 for at, a, b in CORNERS]
    return np.array([*lengths, *turns, bearing("A", "Q") % 360])


def test_plane_network_against_scipy():
    sigmas = np.repeat([0.005, 0.0005], 7)
    observed = observe(TRUTH) + np.random.default_rng(6).normal(0, sigmas)
    rows = [
        (*p, *pair) for p, *pair in zip([*SIDES, *CORNERS, "AQ"], observed, sigmas, strict=True)
    ]
    rough = TRUTH | {name: TRUTH[name] + [40, -25] for name in "PQR"}
    net = adjust.plane(
        rough,
        fixed=["A", "B"],
        distances=pd.DataFrame(rows[:7]),
        angles=rows[7:13],
        bearings=rows[13:],
    )

    def misfit(moves):
        moved = {n: TRUTH[n] + move for n, move in zip("PQR", moves.reshape(3, 2), strict=True)}
        return (observe(TRUTH | moved) - observed) / sigmas

    def slopes(moves):
        return np.transpose([(misfit(moves + d) - misfit(moves - d)) * 8 for d in np.eye(6) / 16])

    peer = scipy.optimize.least_squares(misfit, np.zeros(6), slopes, method="lm")
    np.testing.assert_allclose(net.points["Q"], TRUTH["Q"] + peer.x[2:4], rtol=0, atol=1e-6)
    np.testing.assert_allclose(net.residuals / sigmas, peer.fun, atol=1e-4)
    covariance = np.linalg.inv(peer.jac.T @ peer.jac) * 2 * peer.cost / 8
    np.testing.assert_allclose(net.covariance, covariance, rtol=1e-4)
    values, vectors = np.linalg.eigh(covariance[2:4, 2:4])
    expected = *np.sqrt(values[::-1]), np.degrees(np.arctan2(*vectors[:, 1])) % 180
    np.testing.assert_allclose(net.ellipses["Q"], expected, rtol=1e-4)


def test_a_polar_point_has_the_ellipse_of_its_two_sigmas():
    net = adjust.plane(
        {"A": (0, 0), "P": (400, 900)},
        fixed=["A"],
        distances=[("A", "P", 1000, 0.002)],
        bearings=[("A", "P", 30, np.degrees(1e-5))],
    )
    np.testing.assert_allclose(net.points["P"], [500, 500 * np.sqrt(3)])
    np.testing.assert_allclose(net.ellipses["P"], [0.01, 0.002, 120])


def braced_grid(side):
    xy = 100.0 * np.column_stack(np.divmod(np.arange(side * side), side))
    corner = np.arange(side * side).reshape(side, side)[:-1, :-1].ravel()
    start, end = grid_lines(side)
    pairs = zip(np.r_[start, corner], np.r_[end, corner + side + 1], strict=True)
    return dict(enumerate(xy)), [(a, b, np.hypot(*(xy[a] - xy[b])), 0.002) for a, b in pairs]


def test_large_plane_network():
    points, distances = braced_grid(15)
    distances[50] = (*distances[50][:2], 100.01, 0.002)
    net = adjust.plane(points, fixed=[0, 224], distances=distances)
    values = np.linalg.eigvalsh(net.covariance_of([(100, "x"), (100, "y")]))
    np.testing.assert_allclose(net.ellipses[100][:2], np.sqrt(values[::-1]))
    with pytest.raises(gk.InputError, match="1 loose: far"):
        spur = [(7, "far", 50.0, 0.002)]
        adjust.plane(points | {"far": (-30, 740)}, fixed=[0, 224], distances=distances + spur)
    assert adjust.plane(points, fixed=[0], distances=distances).defect == 1


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"fixed": []}, "1 loose: [AB]"),
        ({"fixed": ["A"], "bearings": [("A", "B", 90, 1)]}, "2 loose: B, P"),
        ({"fixed": ["A", "Z"]}, "'Z' must be among"),
        ({"distances": [("A", "P", 5, 1)]}, "1 loose: P"),
        ({"distances": []}, "in pieces.*P"),
        ({"distances": [("A", "P", 5)]}, "from, to, value, sigma"),
        ({"distances": [("A", "Z", 5, 1)]}, "'Z' is not among"),
        ({"distances": [("A", "P", 5, -1)]}, "sigma in row 0"),
        ({"distances": [("A", "P", 1, 1), ("B", "P", 1, 1)]}, "no convergence.*P"),
        ({"points": {"A": (0, 0), "B": (6, 0), "P": (0, 0)}}, "A and P coincide"),
        ({"directions": [("A", "P", 5)]}, r"station, target, value, sigma\[, set\]"),
        ({"distances": [("A", "P", 5, 1)], "directions": [("B", "P", 5, 1)]}, "1 loose: P"),
        ({"bearings": [("A", "B", 91, 0)]}, "row 0 of bearings cannot be held.* by 1. "),
        ({"points": [(0, 0)]}, "must map"),
    ],
)
def test_bad_plane_networks(changes, message):
    call = {
        "points": {"A": (0, 0), "B": (6, 0), "P": (3, 3)},
        "fixed": ["A", "B"],
        "distances": [("A", "P", 5, 0.01), ("B", "P", 5, 0.01)],
    }
    with pytest.raises(gk.InputError, match=message):
        adjust.plane(**call | changes)

import math
import pickle

import numpy as np
import pandas as pd
import pytest
import scipy.sparse
import scipy.stats
from worked import example

import geokernels as gk
from geokernels import adjust

GRAD = np.pi / 200


def line(count=30, seed=1):
    rng = np.random.default_rng(seed)
    design = np.column_stack([np.ones(count), np.linspace(0, 10, count)])
    return design, design @ [2.0, 0.5] + rng.normal(0, 0.01, count)


def test_triangle_angles():
    case = example("ex66a")
    a, b, c = case.given["angles_gr"]
    design = np.array([[1, 0], [0, 1], [-1, -1]])
    fit = adjust.linear(design, [a, b, c - 200], weights=(case.given["sigma_dmgr"] * 1e-4) ** -2)
    case.check(
        adjusted_gr=fit.residuals + [a, b, c],
        unit_variance=fit.sigma0**2,
        sigma_adjusted_apriori_dmgr=1e4 * np.sqrt(fit.cofactors.diagonal()),
    )


def test_triangle_sides():
    case = example("ex66b")
    given = case.given

    def model(sides):
        a, b, c = sides, np.roll(sides, -1), np.roll(sides, -2)
        return [*sides[:2], *np.arccos((b * b + c * c - a * a) / (2 * b * c))]

    observed = [*given["sides_abc_m"][:2], *np.multiply(given["angles_gr"], GRAD)]
    sigmas = [
        given["sigma_a_m"],
        given["sigma_b_m"],
        *[given["sigma_angle_dmgr"] * 1e-4 * GRAD] * 3,
    ]
    fit = adjust.nonlinear(model, given["sides_abc_m"], observed, weights=np.power(sigmas, -2))
    case.check(adjusted_sides_m=fit.estimates, unit_variance=fit.sigma0**2)
    design = np.vstack([np.eye(3)[:2], case.recomputed["jacobian_rad_per_m"]]) / np.c_[sigmas]
    np.testing.assert_allclose(fit.cofactors, np.linalg.inv(design.T @ design), rtol=1e-4)


def test_barometer_calibration():
    case = example("ex68")
    design = pd.DataFrame({"alpha": case.given["t_degC"], "gamma": 1.0})
    fit = adjust.linear(design, np.subtract(case.given["D_mmHg"], case.given["d_mmHg"]))
    case.check(
        alpha_mmHg_per_degC=fit["alpha"],
        gamma_mmHg=fit["gamma"],
        unit_variance=fit.sigma0**2,
        var_alpha=fit.std[0] ** 2,
        var_gamma=fit.covariance_of(["gamma"])[0, 0],
        covariance=fit.covariance[0, 1],
    )


def test_weighted_mean():
    case = example("pierre-du-niton")
    fit = adjust.linear(np.ones((4, 1)), case.given["heights_m"], weights=case.given["weights"])
    case.check(weighted_mean_m=fit.estimates[0], std_of_mean_m=fit.std[0])


def test_minimum_of_a_quartic():
    # u⁴ + 6uv + 1.5v² + 36v + 405 is (u² - 9)² + 12(u - 3)² + 1.5(v + 2u + 12)².
    case = example("ex70")
    weights = [1, 12, 1.5]

    def model(x):
        return [x[0] ** 2, x[0], x[1] + 2 * x[0]]

    u, v = 1.7, -4.2
    squares = np.subtract(model([u, v]), [9, 3, -12]) ** 2 @ weights
    assert squares == pytest.approx(u**4 + 6 * u * v + 1.5 * v**2 + 36 * v + 405)
    fit = adjust.nonlinear(model, case.given["start"], [9, 3, -12], weights=weights)
    case.check(minimum=fit.estimates, value=fit.residuals**2 @ weights)


def test_point_of_a_sphere_farthest_from_a_plane():
    def on_sphere(angles):
        lon, lat = angles
        return np.array([np.cos(lat) * np.cos(lon), np.cos(lat) * np.sin(lon), np.sin(lat)])

    # It is the nearest to any point far out along the plane's normal.
    point = on_sphere(adjust.nonlinear(on_sphere, [-2.0, -0.3], [-2, -2, -2]).estimates)
    example("ex71").check(point=point, distance=abs(point.sum() - 1) / np.sqrt(3))


def test_correlated_observations_follow_the_textbook_formulas():
    design, observed = line(12)
    covariance = 0.7 ** abs(np.subtract.outer(np.arange(12), np.arange(12)))
    p = np.linalg.inv(covariance)
    fit = adjust.linear(design, observed, weights=p)
    q = np.linalg.inv(design.T @ p @ design)
    v = design @ q @ design.T @ p @ observed - observed
    sigma0 = np.sqrt(v @ p @ v / 10)
    np.testing.assert_allclose(fit.residuals, v, atol=1e-13)
    np.testing.assert_allclose(fit.covariance, sigma0**2 * q)
    spread = np.sqrt((p @ (covariance - design @ q @ design.T) @ p).diagonal())
    np.testing.assert_allclose(fit.standardised_residuals, p @ v / (sigma0 * spread))
    observed[5] += 0.5
    assert np.flatnonzero(adjust.linear(design, observed, weights=p).blunders).tolist() == [5]


def test_blunders_are_found_one_behind_another_and_can_be_left_out():
    design, observed = line()
    observed[[3, 20]] += [50.0, -0.1]
    fit = adjust.linear(design, observed)
    assert np.flatnonzero(fit.blunders).tolist() == [3, 20]
    clean = adjust.linear(design, observed, weights=~fit.blunders)
    peer = scipy.stats.linregress(design[~fit.blunders, 1], observed[~fit.blunders])
    np.testing.assert_allclose(clean.estimates, [peer.intercept, peer.slope])
    np.testing.assert_allclose(clean.std, [peer.intercept_stderr, peer.stderr])
    assert clean.degrees_of_freedom == 26 and not clean.blunders.any()
    assert clean.residuals[3] == pytest.approx(-50, abs=0.05)


def test_sound_data_raise_a_flag_once_in_a_hundred():
    alarms = sum(adjust.linear(*line(15, seed)).blunders.any() for seed in range(1500))
    assert 5 <= alarms <= 27


def test_rounding_is_no_blunder():
    design, _ = line(200)
    fit = adjust.linear(design, design @ [5e6, 1 / 3])
    assert not fit.blunders.any() and not fit.standardised_residuals.any()


def test_without_spare_observations_precision_is_unknown():
    fit = adjust.linear([[1, 0], [1, 1]], [1, 3])
    np.testing.assert_allclose(fit.estimates, [1, 2])
    assert np.isnan([fit.sigma0, *fit.std, *fit.standardised_residuals]).all()
    assert not fit.blunders.any()


@pytest.mark.slow
def test_sparse_equals_dense():
    rng = np.random.default_rng(2)
    design = scipy.sparse.random_array((1200, 300), density=0.012, rng=rng).tocsr()
    design.data = np.sign(design.data - 0.5)  # entries of the factor then cancel exactly
    observed, weights = rng.normal(size=1200), rng.choice([0, 1, 1, 1, 4], 1200)
    observed[7], weights[7] = 30, 1
    sparse, dense = (
        adjust.linear(a, observed, weights=weights) for a in (design, design.toarray())
    )
    sparse = pickle.loads(pickle.dumps(sparse))
    for name in ("estimates", "std", "covariance", "redundancy", "standardised_residuals"):
        np.testing.assert_allclose(getattr(sparse, name), getattr(dense, name), atol=1e-9)
    np.testing.assert_allclose(sparse.covariance_of([9, 2]), dense.covariance_of([9, 2]))
    assert sparse.blunders[7] and (sparse.blunders == dense.blunders).all()


@pytest.mark.parametrize("exact", [False, True])
def test_trilateration_over_metres_in_utm_coordinates(exact):
    known = np.array([[0, 0], [12, 1], [5, 9], [-3, 7]]) + [500_000.0, 5_400_000.0]
    truth = known[0] + [4.0, 3.0]

    def model(xy):
        return np.hypot(*(xy - known).T)

    def slopes(xy):
        return (xy - known) / model(xy)[:, None]

    observed = model(truth) + [0.002, -0.001, 0.001, 0.003]
    fit = adjust.nonlinear(model, truth + 2, observed, jacobian=slopes if exact else None)
    design = slopes(fit.estimates)
    np.testing.assert_allclose(design.T @ fit.residuals, 0, atol=1e-8)
    np.testing.assert_allclose(fit.cofactors, np.linalg.inv(design.T @ design), rtol=1e-6)


def test_results_are_frozen_and_do_not_unpack():
    fit = adjust.linear(*line(), names=["offset", "slope"])
    assert "slope = 0.50" in repr(fit) or "slope = 0.49" in repr(fit)
    with pytest.raises(AttributeError):
        fit.sigma0 = 1
    with pytest.raises(TypeError):
        _, _ = fit
    with pytest.raises(ValueError, match="read-only"):
        fit.estimates[0] = 1


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: adjust.linear([[1, 2, 0], [2, 4, 1], [3, 6, 0]], [1, 2, 3], names="abc"), "a, b:"),
        (lambda: adjust.linear([[1, 2]], [1]), "do not determine"),
        (lambda: adjust.linear(scipy.sparse.eye_array(600, 601), np.ones(600)), "unknowns 600:"),
        (lambda: adjust.linear([[1], [1]], [1, np.nan]), "row 1"),
        (lambda: adjust.linear([[1], [1]], np.ma.array([1, 2], mask=[1, 0])), "row 0"),
        (lambda: adjust.linear([[1], [1]], [1, 2, 3]), "3 observations"),
        (lambda: adjust.linear([[1], [1]], [1, 2], weights=[1, -1]), "negative"),
        (lambda: adjust.linear([[1], [1]], [1, 2], weights=[[1, 2], [2, 1]]), "definite"),
        (lambda: adjust.linear([[1], [1]], [1, 2], names="ab"), "1 different"),
        (lambda: adjust.linear([[1], [1]], [1, 2])["z"], "not among"),
        (lambda: adjust.nonlinear(lambda x: x, [1.0], [1, 2]), "shape"),
        (lambda: adjust.nonlinear(lambda x: [x[0] + x[1]] * 3, [1, 1], [1, 2, 3]), "determine"),
    ],
)
def test_bad_calls_name_the_cause(call, message):
    with pytest.raises(gk.InputError, match=message):
        call()


@pytest.mark.parametrize("flattening", [0.003, 0.0, 1e-7, 0.02])
def test_an_ellipsoid_from_two_arcs_whatever_the_first_flattening(flattening):
    def degrees(unknowns):
        ellipsoid = gk.Ellipsoid(a=unknowns[0], f=unknowns[1])
        return gk.meridian_radius([90, 0], ellipsoid=ellipsoid) * np.pi / 180

    fit = gk.adjust.nonlinear(degrees, [6_378_000, flattening], [111_695, 110_573])
    assert fit.estimates[1] == pytest.approx(1 - (110_573 / 111_695) ** (1 / 3), abs=2e-12)


@pytest.mark.parametrize("size", [1e-3, 1e-11, 1e-20])
def test_a_tiny_unknown_under_a_logarithm(size):
    fit = gk.adjust.nonlinear(lambda x: [math.log(x[0] / size)] * 2, [3 * size], [-0.1, 0.1])
    np.testing.assert_allclose([fit.estimates[0], fit.std[0]], [size, 0.1 * size], rtol=1e-6)


def test_a_stated_sigma_is_propagated_without_a_spare_observation():
    """A subtense bar of 2 m, at 101.53 m."""
    sigma = 12e-4 * np.pi / 200
    angle = gk.adjust.linear([[1]], [2 * np.arctan(1 / 101.53)], weights=[4 / sigma**2])
    found = angle.std_of(lambda e: 1 / np.tan(e[0] / 2), a_priori=True)
    assert found == pytest.approx(0.5 * (1 + 101.53**2) * sigma / 2, rel=1e-8)

"""The kernels against high precision, scipy and finite differences."""

import itertools

import mpmath
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.optimize import brentq
from scipy.stats import multivariate_normal, norm

from methods.copula import global_idr, idr_log_density, latent_scores, local_idr, simulate_idr
from methods.copula.likelihood import _evaluate
from methods.copula.ranks import _interval_design, _point_design, _rank

CASES = [
    ((0.7, 2, 1, 0.9), 2),
    ((0.9, 3, 2, 0.5), 3),
    ((0.3, 0.5, 0.4, 0.0), 5),
    ((0.6, 1, 1.5, -0.6), 2),
    ((0.5, 6, 0.7, 0.99), 2),
]


def margin(z, alpha1, mu, sigma):
    return alpha1 * norm.cdf(z) + (1 - alpha1) * norm.cdf(z, mu, sigma)


def invert(u, params):
    if u in (0, 1):
        return -40.0 if u == 0 else 40.0
    return brentq(lambda z: margin(z, *params[:3]) - u, -60, 60, xtol=1e-14)


def components(params, d):
    _, mu, sigma, rho = params
    signal = multivariate_normal(np.full(d, mu), sigma**2 * ((1 - rho) * np.eye(d) + rho), seed=0)
    return multivariate_normal(np.zeros(d), seed=0), signal


@pytest.mark.parametrize("params", [case[0] for case in CASES] + [(1e-6, 9, 0.05, 0.5)])
def test_inverse_holds_in_high_precision(params):
    alpha1, mu, sigma, _ = params
    u = np.array([1e-200, 1e-12, 1e-5, 0.1, 0.499, 0.77, 1 - 1e-5, 1 - 1e-12])
    with mpmath.workdps(60):
        for level, z in zip(u, latent_scores(u[:, None], params).ravel(), strict=True):
            weight = mpmath.mpf(alpha1)
            exact = weight * mpmath.ncdf(z) + (1 - weight) * mpmath.ncdf(z, mu, sigma)
            assert abs(exact - mpmath.mpf(level)) < 1e-9 * min(level, 1 - level)


@settings(max_examples=60, derandomize=True, deadline=None)
@given(st.floats(1e-6, 1 - 1e-6), st.floats(-20, 20), st.floats(0.05, 20), st.integers(1, 20_000))
def test_inverse_undoes_the_margin(alpha1, mu, sigma, n):
    u = np.arange(1, n + 1)[:, None] / (n + 1)
    z = latent_scores(u, (alpha1, mu, sigma, 0.0))
    np.testing.assert_allclose(margin(z, alpha1, mu, sigma), u, rtol=0, atol=1e-11)


@pytest.mark.parametrize(("params", "d"), [*CASES, ((0.6, 1, 1.5, -0.3), 4)])
def test_density_and_idr_match_full_matrices(params, d):
    alpha1, mu, sigma, _ = params
    u = simulate_idr(30, params, d, random_state=1).u
    z = np.vectorize(lambda level: invert(level, params))(u)
    null, signal = components(params, d)
    joint = alpha1 * null.pdf(z) + (1 - alpha1) * signal.pdf(z)
    margins = alpha1 * norm.pdf(z) + (1 - alpha1) * norm.pdf(z, mu, sigma)
    expected = np.log(joint / margins.prod(axis=1))
    np.testing.assert_allclose(idr_log_density(u, params), expected, atol=1e-8)
    np.testing.assert_allclose(local_idr(u, params), alpha1 * null.pdf(z) / joint, atol=1e-8)


def test_a_missing_cell_is_integrated_out():
    params = (0.7, 2, 1.3, 0.6)
    u = simulate_idr(20, params, 3, random_state=2).u
    holed = u.copy()
    holed[:, 1] = np.nan
    np.testing.assert_allclose(idr_log_density(holed, params), idr_log_density(u[:, ::2], params))
    assert local_idr([[np.nan, np.nan]], params) == pytest.approx([0.7])


@pytest.mark.parametrize(("params", "d"), [case for case in CASES if case[1] <= 3])
def test_box_probabilities_match_scipy_and_sum_to_one(params, d):
    edges = np.array([0, 0.35, 0.85, 1])
    boxes = np.array(list(itertools.product(range(3), repeat=d)))
    design = _interval_design(edges[boxes], edges[boxes + 1])
    volume = np.diff(edges)[boxes].prod(axis=1)
    ours = np.exp(_evaluate(design, params).log_density[design.row_of]) * volume
    z = np.array([invert(edge, params) for edge in edges])
    null, signal = (
        np.array([normal.cdf(z[box + 1], lower_limit=z[box]) for box in boxes])
        for normal in components(params, d)
    )
    # scipy integrates by quasi-Monte Carlo, to about 1e-5.
    np.testing.assert_allclose(ours, params[0] * null + (1 - params[0]) * signal, atol=3e-5)
    assert ours.sum() == pytest.approx(1, abs=1e-8)


@pytest.mark.parametrize("intervals", [False, True])
@pytest.mark.parametrize(("params", "d"), CASES)
def test_gradient_matches_finite_differences(params, d, intervals):
    rng = np.random.default_rng(3)
    scores = simulate_idr(300, params, d, random_state=rng).z.round(1)
    scores[rng.random(scores.shape) < 0.1] = np.nan
    ranks = _rank(scores)
    design = _interval_design(*ranks.intervals) if intervals else _point_design(ranks.points)
    point = np.array(params) * 0.93 + [0.0, 0.0, 0.0, 0.01]
    slopes = [
        (_evaluate(design, point + step)[0] - _evaluate(design, point - step)[0]) / 2e-6
        for step in 1e-6 * np.eye(4)
    ]
    np.testing.assert_allclose(_evaluate(design, point).gradient, slopes, rtol=1e-5, atol=2e-3)


def test_simulator_has_the_stated_moments():
    _, z, reproducible = simulate_idr(200_000, (0.4, 2, 1.5, -0.3), 3, random_state=4)
    assert reproducible.mean() == pytest.approx(0.6, abs=0.005)
    np.testing.assert_allclose(z[reproducible].mean(axis=0), 2, atol=0.02)
    np.testing.assert_allclose(np.cov(z[reproducible].T), 2.25 * (1.3 * np.eye(3) - 0.3), atol=0.04)
    np.testing.assert_allclose(np.cov(z[~reproducible].T), np.eye(3), atol=0.03)


@settings(derandomize=True, deadline=None)
@given(st.lists(st.sampled_from([0, 0.1, 0.25, 0.5, 0.9, 1]), min_size=1, max_size=30))
def test_global_idr_is_the_mean_over_genes_at_least_as_good(local):
    expected = [np.mean([other for other in local if other <= own]) for own in local]
    np.testing.assert_allclose(global_idr(local), expected)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: local_idr([[0.5, 1.0]], (0.7, 2, 1, 0.9)), "pseudo_observations"),
        (lambda: local_idr([[0.5, 0.5]], (0.7, 2, 1)), "four numbers"),
        (lambda: local_idr([[0.5, 0.5]], (0.7, 2, np.nan, 0)), "sigma must lie"),
        (lambda: simulate_idr(9, (0.7, 2, 1, -0.6), 3), "between -0.5 and 1"),
        (lambda: simulate_idr(9.5, (0.7, 2, 1, 0.9)), "whole number"),
        (lambda: global_idr([0.2, np.nan]), "none missing"),
    ],
)
def test_bad_arguments_are_named(call, message):
    with pytest.raises(ValueError, match=message):
        call()

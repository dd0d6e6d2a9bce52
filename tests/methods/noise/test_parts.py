"""Each part of the noise model against an independent calculation."""

import numpy as np
import pytest
from scipy import stats

from methods._design import Grouping
from methods.noise.log_scale import from_counts, poisson_log_moments
from methods.noise.normalisation import levels_despite_gaps, median_ratios
from methods.noise.regression import inverses, regress
from methods.noise.variances import shrink_variances


@pytest.mark.parametrize("seed", range(5))
def test_random_coefficients_give_generalised_least_squares(seed):
    rng = np.random.default_rng(seed)
    fixed, factors, variances = rng.normal(size=(9, 3)), rng.normal(size=(9, 2)), [2.0, 0.3]
    y, w = rng.normal(size=(1, 9)), rng.uniform(0.2, 5, (1, 9))
    w[0, seed] = 0
    penalties = np.r_[np.zeros(3), np.reciprocal(variances)]
    fit = regress(y, w, np.c_[fixed, factors], penalties, 5)

    seen = w[0] > 0
    X, F, y = fixed[seen], factors[seen], y[0, seen]
    precision = np.linalg.inv(np.diag(1 / w[0, seen]) + F * variances @ F.T)
    covariance = np.linalg.inv(X.T @ precision @ X)
    beta = covariance @ X.T @ precision @ y
    np.testing.assert_allclose(fit.coefficients[0, :3], beta, rtol=1e-5)
    np.testing.assert_allclose(fit.covariance[0, :3, :3], covariance, rtol=1e-5)
    left = y - X @ beta
    assert fit.sum_of_squares[0] == pytest.approx(left @ precision @ left, rel=1e-5)


def test_inverses_match_lapack():
    roots = np.random.default_rng(0).normal(size=(20, 6, 9))
    matrices = roots @ roots.transpose(0, 2, 1)
    np.testing.assert_allclose(inverses(matrices), np.linalg.inv(matrices), rtol=1e-9)


@pytest.mark.parametrize("mean", [0.01, 0.7, 3, 40, 5000])
def test_moments_of_a_log_count(mean):
    counts = np.arange(10_000)
    chances, logs = stats.poisson.pmf(counts, mean), np.log2(counts + 0.5)
    centre, variance = poisson_log_moments(np.array([mean]))
    assert centre[0] == pytest.approx(chances @ logs, abs=1e-3)
    exact = chances @ (logs - chances @ logs) ** 2
    assert variance[0] == pytest.approx(exact, rel=0.01) if mean > 2 else variance[0] > exact


@pytest.mark.parametrize("rate", [0, 0.3, 2, 50])
def test_a_tenfold_deeper_group_does_not_look_different(rate):
    sizes, grouping = np.repeat([1.0, 10.0], 3), Grouping(np.repeat([0, 1], 3), ["a", "b"])
    counts = np.random.default_rng(0).poisson(rate * sizes, (20_000, 6)).astype(float)
    values = from_counts(counts, sizes, grouping).values
    # A fifth of the standard error that the model gives to the shallow group's mean.
    limit = np.sqrt(poisson_log_moments(np.array([rate]))[1][0] / 3) / 5
    assert values[:, :3].mean() == pytest.approx(values[:, 3:].mean(), abs=limit)


def test_the_variance_prior_is_recovered_with_its_trend():
    rng, level = np.random.default_rng(0), np.linspace(0, 1, 5000)
    trend = np.exp(-2 * level)
    true = trend * 6 / rng.chisquare(6, 5000)
    squares = true * rng.chisquare(4, 5000)
    found = shrink_variances(squares, np.full(5000, 4.0), level, np.zeros(5000))
    assert np.median(np.abs(np.log(found.trend / trend))) < 0.08
    assert np.median(found.prior_df) == pytest.approx(6, rel=0.2)
    # What the t errors rest on: df times the shrunk variance, over the true one, is χ².
    assert (
        stats.kstest(stats.chi2.cdf(found.df * found.shrunk / true, found.df), "uniform")[0] < 0.04
    )


def test_median_ratios_ignore_a_few_huge_changes():
    counts = np.random.default_rng(0).poisson(np.outer(np.arange(100, 600), [1, 2, 3])) * 1.0
    counts[:10, 0] *= 1000
    np.testing.assert_allclose(median_ratios(counts), [0.5, 1, 1.5], rtol=0.02)
    assert median_ratios(counts[:49]) is None


def test_levels_are_found_when_no_row_is_complete():
    rng, levels = np.random.default_rng(0), np.array([-1.5, -0.5, 0, 2])
    logs = rng.normal(20, 3, (600, 1)) + levels + rng.normal(0, 0.1, (600, 4))
    logs[np.arange(600), rng.integers(0, 4, 600)] = np.nan
    np.testing.assert_allclose(levels_despite_gaps(logs), levels, atol=0.03)

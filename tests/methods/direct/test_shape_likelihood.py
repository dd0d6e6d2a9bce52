"""The density of a shape against SciPy's, and the posterior against simulation from the model."""

import numpy as np
import pytest
from scipy import stats
from scipy.linalg import helmert

from methods.direct.shape_likelihood import BLUR, MOST_DF, Amplitudes, Courses
from methods.direct.shape_search import Shapes, improve, standardised

AMPLITUDES = Amplitudes(np.array([0.25, 0.5, 1.0]), np.array([0.3, 0.5, 0.2]))
SHAPES = standardised(np.array([[0, 1, 2, 3, 4], [0, 3, 2, 1, 0], [2, 2, 0, 3, 4.0]]))
SPREADS, WEIGHTS, DF = np.array([0.2, 0.5, 0.35]), np.array([0.5, 0.3, 0.2]), 12.0


def from_the_model(n, seed):
    rng = np.random.default_rng(seed)
    truth, error = rng.choice(3, n, p=WEIGHTS), rng.lognormal(-1.5, 0.4, (n, 1))
    a = rng.choice(AMPLITUDES.grid, (n, 1), p=AMPLITUDES.weights)
    added = BLUR * a * rng.normal(size=(n, 1)) * SHAPES[truth]
    added += np.hypot(error, a * SPREADS[truth, None]) * rng.normal(size=(n, 5))
    means = a * SHAPES[truth] + added * np.sqrt(MOST_DF / rng.chisquare(MOST_DF, (n, 1)))
    precision = (np.eye(5) - 1 / 5) / error[:, :, None] ** 2
    return Courses.of(means, precision, np.full(n, DF), np.full(n, 4)), truth


@pytest.mark.parametrize("seed", range(4))
def test_bayes_factors_are_ratios_of_multivariate_t_densities(seed):
    rng, C = np.random.default_rng(seed), helmert(5)
    root, b = rng.normal(0, 0.06, (4, 12)), rng.normal(0, 0.5, 5)
    S = root @ root.T
    courses = Courses.of(b[None], (C.T @ np.linalg.inv(S) @ C)[None], np.array([DF]), np.array([4]))
    ours = courses.expectations(SHAPES, SPREADS, AMPLITUDES).log_factor[0]
    error_variance = 4 / np.trace(np.linalg.inv(S))
    for found, shape, spread in zip(ours, SHAPES @ C.T, SPREADS, strict=True):
        density = 0
        for a, weight in zip(*AMPLITUDES, strict=True):
            scale = S * (1 + (a * spread) ** 2 / error_variance)
            scale += (BLUR * a) ** 2 * np.outer(shape, shape)
            density += weight * stats.multivariate_t(a * shape, scale, MOST_DF).pdf(C @ b)
        assert found == pytest.approx(
            np.log(density) - stats.multivariate_t(None, S, DF).logpdf(C @ b)
        )


def test_the_spreads_slope_is_the_derivative():
    courses, step = from_the_model(20, 0)[0], 1e-6
    lower, upper = (
        courses.expectations(SHAPES, np.sqrt(SPREADS**2 + h), AMPLITUDES) for h in (0, step)
    )
    numerical = 2 * (upper.log_factor - lower.log_factor) / step
    np.testing.assert_allclose(lower.spread_slope, numerical, rtol=1e-3, atol=1e-3)


def test_em_recovers_the_model_and_its_probabilities_are_calibrated():
    start = Shapes(standardised(SHAPES + 0.3 * SHAPES[::-1]), np.full(3, 0.3), np.full(4, 0.25))
    fit = improve(start, from_the_model(4000, 1)[0], AMPLITUDES, 300)
    assert fit.converged
    np.testing.assert_allclose(fit.shapes, SHAPES, atol=0.06)
    np.testing.assert_allclose(fit.spreads, SPREADS, atol=0.05)
    np.testing.assert_allclose(fit.weights[:3], WEIGHTS, atol=0.03)

    fresh, truth = from_the_model(30_000, 2)
    joint = np.exp(fit.expectations(fresh, AMPLITUDES).log_factor) * fit.weights
    stated = (joint / joint.sum(axis=1, keepdims=True))[:, :3].ravel()
    right, fifth = np.eye(3)[truth].ravel(), np.minimum(stated // 0.2, 4).astype(int)
    misses = np.bincount(fifth, stated - right) / np.bincount(fifth)
    assert np.abs(misses).max() < 0.03

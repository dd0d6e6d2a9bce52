"""Bayes factors against averages of the likelihood over draws from the prior."""

import numpy as np
import pytest
from scipy import optimize, stats
from scipy.linalg import helmert

from methods._weights import penalised_weights
from methods.gamma_ranking.normal_evidence import NormalEvidence
from methods.gamma_ranking.structures import _all_levels

SCALES, DF = np.array([0.6, 1.2]), 12.0


def gene(seed, p=4):
    """Means with correlated errors of unequal size, as unbalanced batches give."""
    rng, contrasts = np.random.default_rng(seed), helmert(p)
    root = rng.normal(size=(p - 1, 3 * p))
    covariance, b = 0.1 * root @ root.T / (3 * p), rng.normal(0, 0.6, p)
    precision = contrasts.T @ np.linalg.inv(covariance) @ contrasts
    evidence = NormalEvidence.of(b[None], precision[None], np.array([DF]), np.array([p - 1]))
    return evidence, contrasts @ b, covariance


def simulated_factor(b, covariance, levels, least, rng, n=200_000):
    sigma, K = np.sqrt(DF / rng.chisquare(DF, (n, 1))), levels.max() + 1
    inverse, total = np.linalg.inv(covariance), 0.0
    for scale in SCALES:
        blocks = np.sort(rng.normal(0, scale, (n, K)), axis=1)
        kept = (np.diff(blocks) > least).all(axis=1)
        left = (b - sigma * blocks[:, levels] @ helmert(len(levels)).T) / sigma
        likelihood = np.exp(-((left @ inverse) * left).sum(axis=1) / 2) / sigma[:, 0] ** len(b)
        total += likelihood[kept].mean() / len(SCALES)
    constant = np.sqrt(np.linalg.det(2 * np.pi * covariance))
    return total / constant / stats.multivariate_t(shape=covariance, df=DF).pdf(b)


@pytest.mark.parametrize(("seed", "least"), [(0, 0.0), (1, 0.0), (2, 0.09), (3, 0.09)])
def test_the_likeliest_structures_have_the_right_bayes_factors(seed, least):
    (evidence, b, covariance), levels = gene(seed), _all_levels(4)[:-1]
    weights, steps = np.full((4, 2), 0.5), np.full(2, least)
    ours = evidence.by_structure(levels, np.zeros(1), SCALES, weights, steps)[0]
    rng = np.random.default_rng(seed)
    for k in np.argsort(-ours)[[0, 1, 2, 5, 9]]:
        expected = simulated_factor(b, covariance, levels[k], least, rng)
        assert ours[k] == pytest.approx(expected, rel=0.08)


@pytest.mark.parametrize("p", [2, 3, 5, 6])
def test_the_orders_of_a_partition_average_to_its_bayes_factor(p):
    evidence, levels = gene(p, p)[0], _all_levels(p)[:-1]
    unordered, unit = evidence.by_blocks_and_scale(SCALES)
    ordered = evidence.by_structure(levels, unit, SCALES, np.full((p, 2), 0.5), np.zeros(2))[0]
    for blocks in range(1, p):
        mean = ordered[levels.max(axis=1) == blocks].mean()
        # The approximation's error grows with each step of the order.
        assert mean == pytest.approx(unordered[0, blocks].mean(), rel=0.02 * blocks)


@pytest.mark.parametrize("seed", range(8))
def test_the_search_finds_a_structure_as_good_as_enumeration_does(seed):
    evidence, levels = gene(seed, 6)[0], _all_levels(6)[:-1]
    blocks, weights = levels.max(axis=1), np.full((6, 2), 0.5)
    terms = evidence.by_structure(levels, np.zeros(1), SCALES, weights, np.zeros(2))[0]
    terms /= np.bincount(blocks)[blocks]
    found, term = evidence.best_structures(np.zeros(1), np.zeros(1), SCALES, weights)
    assert terms[(levels == found).all(axis=1)][0] > 0.95 * terms.max()
    assert term[0] == pytest.approx(terms.max(), rel=0.05)


def test_the_weights_maximise_the_penalised_likelihood():
    rng = np.random.default_rng(0)
    x = rng.choice([0.0, 1.5, 3.0], 500, p=[0.7, 0.2, 0.1]) + rng.normal(size=500)
    factors, bonus = stats.norm.pdf(x[:, None], [0, 1.5, 3, 9]), np.array([10, 0.5, -3, -3])
    found = penalised_weights(factors, bonus, np.ones(4), 1e-6, 500)
    assert found.converged and found.weights[3] == 0

    def cost(free):
        w = np.append(free, 1 - free.sum())
        return -np.log(factors[:, :3] @ w).sum() - bonus[:3] @ np.log(w)

    best = optimize.minimize(cost, [0.7, 0.2], method="Nelder-Mead", tol=1e-9).x
    np.testing.assert_allclose(found.weights[:2], best, atol=1e-5)

"""The fast densities, against dense matrices."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numba import njit
from scipy.stats import multivariate_normal

from methods.direct import Prior, log_density, simulate_time_course
from methods.direct.chain import _Chain, _Draw, _Moves
from methods.direct.likelihood import _complete, _gene_log_density
from methods.direct.marginal import _draw_mean, _log_marginal
from reproductions.direct import exact
from reproductions.direct.checks import model_of
from reproductions.monte_carlo import compare_means

seeded = settings(max_examples=40, deadline=None, derandomize=True, database=None)
designs = st.lists(st.integers(1, 4), min_size=2, max_size=6)
MEANS = ["centred", "ou", "brownian"]


def random_times(replicates, rng):
    return rng.permutation(np.repeat(np.cumsum(rng.uniform(0.2, 3, len(replicates))), replicates))


def prior_with(mean):
    return Prior(mean=mean, centre=0.3, level_sd=0.7, start=(-0.5, 0.4))


def one_cluster(X, times, prior, params):
    chain = _Chain(model_of(X, times, prior, _Moves(0)), np.random.default_rng(0))
    mean = np.zeros((1, len(set(times))))
    chain.restore(_Draw(np.zeros(len(X), int), params[None], mean, 1.0))
    chain.advance(0)
    return chain


@njit
def marginal_and_means(layout, base, params, total, table, rng, means):
    value = _log_marginal(layout, base, params, total, table)
    for mean in means:
        _draw_mean(table, total, rng, mean)
    return value


def collapsed(X, times, prior, params, draws=0):
    chain, means = one_cluster(X, times, prior, params), np.empty((draws, len(set(times))))
    arguments = (chain.layout, chain.model.base, params, chain.clusters.totals[0])
    return marginal_and_means(*arguments, chain.scratch.filter, chain.rng, means), means


@njit
def density_in_a_sweep(genes, i, mean, params):
    return _gene_log_density(genes, i, mean, params)


@pytest.mark.parametrize("replicates", [1, 3])
def test_the_sweep_has_the_same_density_for_a_balanced_gene(replicates):
    # log_density has its own arithmetic for such genes, so it does not reach this branch.
    rng, times = np.random.default_rng(0), np.repeat(np.arange(5.0), replicates)
    X, mean = rng.normal(size=(4, len(times))), rng.normal(size=5)
    params = np.array([0.4, 0.7, 1.3, 1, 1])
    covariance = 0.4**2 + 0.7**2 * np.equal.outer(times, times) + 1.3**2 * np.eye(len(times))
    expected = multivariate_normal(np.repeat(mean, replicates), covariance).logpdf(X)
    genes = model_of(X, times, prior_with("ou"), _Moves(0)).genes
    found = [density_in_a_sweep(genes, i, mean, params) for i in range(len(X))]
    assert found == pytest.approx(expected, rel=1e-10)


@seeded
@given(designs, st.sampled_from([0, 0.3]), st.integers(0, 999))
def test_the_density_is_that_of_equation_2(replicates, missing, seed):
    rng = np.random.default_rng(seed)
    times = random_times(replicates, rng)
    means, sds = rng.normal(size=(2, len(replicates))), rng.uniform(0.05, 2, (2, 3))
    sds[0, :2] = 0
    X = np.where(rng.random((4, len(times))) < missing, np.nan, rng.normal(size=(4, len(times))))
    found, positions = log_density(X, times, means, sds), np.unique(times, return_inverse=True)[1]
    for (i, k), value in np.ndenumerate(found):
        seen, expected = ~np.isnan(X[i]), 0
        if seen.any():
            normal = multivariate_normal(
                means[k, positions[seen]], exact.covariance(times[seen], sds[k])
            )
            expected = normal.logpdf(X[i, seen])
        assert value == pytest.approx(expected, rel=1e-9, abs=1e-12)


@seeded
@given(designs, st.sampled_from(MEANS), st.integers(1, 5), st.integers(0, 999))
def test_the_filter_gives_the_joint_density_of_a_cluster(replicates, mean, n, seed):
    rng = np.random.default_rng(seed)
    times, params = random_times(replicates, rng), rng.uniform(0.05, 2, 5)
    X, prior = rng.normal(size=(n, len(times))), prior_with(mean)
    expected = exact.cluster_log_density(X, times, prior, params[None])[0]
    assert collapsed(X, times, prior, params)[0] == pytest.approx(expected, rel=1e-9)


def test_a_long_course_does_not_underflow_the_determinant():
    times, params = np.arange(400.0), np.array([0.01, 0, 0.01, 0.01, 0.5])
    X, prior = np.random.default_rng(0).normal(0, 0.01, (1, 400)), prior_with("ou")
    expected = exact.cluster_log_density(X, times, prior, params[None])[0]
    assert collapsed(X, times, prior, params)[0] == pytest.approx(expected, rel=1e-8)


def check_normal(draws, mean, covariance):
    rows, columns = np.triu_indices(len(mean))
    products = (draws - mean)[:, rows] * (draws - mean)[:, columns]
    check = compare_means([*mean, *covariance[rows, columns]], np.hstack([draws, products]))
    assert check.passed
    assert not check.against([*mean, *(1.1 * covariance[rows, columns])]).passed


@pytest.mark.parametrize("mean", MEANS)
def test_a_cluster_mean_is_drawn_from_its_posterior(mean):
    times, params = np.array([0.0, 0, 1, 4, 4, 4, 5]), np.array([0.5, 0.3, 0.6, 0.7, 0.4])
    X, prior = np.random.default_rng(1).normal(size=(3, 7)), prior_with(mean)
    distinct = np.unique(times)
    (centre,), (spread,) = exact.mean_prior(distinct, prior, params[[3]], params[[4]])
    design = np.equal.outer(times, distinct)
    weights = design.T @ np.linalg.inv(exact.covariance(times, params[:3]))
    covariance = np.linalg.inv(np.linalg.inv(spread) + 3 * weights @ design)
    expected = covariance @ (np.linalg.solve(spread, centre) + weights @ X.sum(axis=0))
    check_normal(collapsed(X, times, prior, params, 40_000)[1], expected, covariance)


@njit
def completions(genes, layout, mean, params, rng, rows):
    for row in rows:
        _complete(genes, 0, layout, mean, params, rng, row)


def test_missing_cells_are_drawn_from_their_conditional_distribution():
    times, params = np.array([0.0, 0, 0, 1, 1, 2]), np.array([0.5, 0.4, 0.6, 1, 1])
    X = np.array([[1.0, np.nan, np.nan, np.nan, np.nan, -0.5], np.zeros(6)])
    chain = one_cluster(X, times, prior_with("ou"), params)
    rows = np.empty((40_000, chain.scratch.rows.shape[1]))
    completions(chain.model.genes, chain.layout, np.zeros(3), params, chain.rng, rows)
    full, seen = exact.covariance(times, params[:3]), [0, 5]
    gain = full[:, seen] @ np.linalg.inv(full[np.ix_(seen, seen)])
    mean, covariance = gain @ X[0, seen], full - gain @ full[seen]
    average = np.equal.outer([0, 1], times) / np.array([[3], [2]])
    check_normal(rows[:, :2], average @ mean, average @ covariance @ average.T)
    same = np.equal.outer(times, times)
    centring = np.eye(6) - same / same.sum(axis=0)
    within = mean @ centring @ mean + np.trace(centring @ covariance)
    assert compare_means(within, rows[:, -2]).passed


def test_simulated_genes_have_the_covariance_of_equation_2():
    times, sds = np.array([5.0, 0, 5, 0]), np.array([0.5, 0.8, 0.6])
    X, _ = simulate_time_course([40_000], times, [[1, -2]], [sds], random_state=0)
    check_normal(X, np.array([-2, 1, -2, 1]), exact.covariance(times, sds))


@pytest.mark.parametrize(
    ("means", "sds", "message"),
    [
        ([[0, 0, 0]], [[1, 1, 1]], "needs 2 means"),
        ([[0, 0]], [[1, 1]], "3 standard"),
        ([[0, 0]], [[1, 1, 0]], "positive residual"),
        ([[0, 0]], [[-1, 1, 1]], "no negative"),
        ([[0, np.nan]], [[1, 1, 1]], "finite"),
    ],
)
def test_bad_clusters_are_refused(means, sds, message):
    with pytest.raises(ValueError, match=message):
        log_density([[0, 0]], [0, 1], means, sds)
    with pytest.raises(ValueError, match=message):
        simulate_time_course([1], [0, 1], means, sds)


@pytest.mark.parametrize("sizes", [[1, 1], [1.5], [-1]])
def test_bad_sizes_are_refused(sizes):
    with pytest.raises(ValueError, match="sizes must"):
        simulate_time_course(sizes, [0, 1], [[0, 0]], [[1, 1, 1]])

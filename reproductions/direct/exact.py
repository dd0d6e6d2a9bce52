"""The exact posterior of a tiny data set, from dense matrices and none of the samplers' algebra."""

from collections.abc import Iterator, Sequence
from itertools import combinations

import numpy as np
from scipy.integrate import quad
from scipy.special import gammaln, logsumexp
from scipy.stats import gamma, qmc

from methods._arrays import Floats
from methods.direct import Prior

Partition = tuple[int, ...]


def partitions(n: int, first: Partition = (0,)) -> Iterator[Partition]:
    """Every partition of n genes, with clusters numbered in order of first appearance."""
    if len(first) == n:
        yield first
        return
    for label in range(max(first) + 2):
        yield from partitions(n, (*first, label))


def canonical(labels: Sequence[int] | np.ndarray) -> Partition:
    seen: dict[int, int] = {}
    return tuple(seen.setdefault(label, len(seen)) for label in labels)


def log_partition_prior(labels: Sequence[int], alpha: float) -> float:
    """Equation (6)."""
    sizes = np.unique(labels, return_counts=True)[1]
    rising = np.log(alpha + np.arange(len(labels))).sum()
    return float(len(sizes) * np.log(alpha) + gammaln(sizes).sum() - rising)


def covariance(times: Floats, sds: Floats) -> Floats:
    """Equation (2), for one triple of standard deviations or a stack of them."""
    gene, time, residual = np.moveaxis(np.asarray(sds)[..., None, None] ** 2, -3, 0)
    return gene + time * np.equal.outer(times, times) + residual * np.eye(len(times))


def mean_prior(times: Floats, prior: Prior, step_sd: Floats, rate: Floats) -> tuple[Floats, Floats]:
    """The mean and covariance of a cluster's course, for each step size and reversion rate."""
    assert prior.start and prior.level_sd and prior.centre is not None
    t = (times - times.min()) / np.diff(np.unique(times)).mean()
    step_var, rate = step_sd[:, None, None] ** 2, rate[:, None, None]
    earlier, apart = np.minimum.outer(t, t), np.abs(np.subtract.outer(t, t))
    if prior.mean == "centred":
        return np.full((len(rate), len(t)), prior.centre), prior.level_sd**2 + step_var * (
            apart == 0
        )
    if prior.mean == "brownian":
        memory, trend = np.ones((len(rate), len(t), 1)), np.ones_like(rate) * t[:, None] / t.max()
        noise = step_var * earlier
    else:
        memory = np.exp(-rate * t[:, None])
        trend = 1 - memory
        noise = step_var * np.exp(-rate * apart) * -np.expm1(-2 * rate * earlier) / (2 * rate)
    mean = prior.centre + (prior.start[0] - prior.centre) * memory[..., 0]
    spread = prior.start[1] ** 2 * memory * memory.mT + prior.level_sd**2 * trend * trend.mT
    return mean, spread + noise


def prior_quantiles(prior: Prior, u: Floats) -> Floats:
    """From rows of five uniforms to the three sds, the step size and the reversion rate."""
    assert prior.max_sd and prior.min_residual_sd and prior.max_step_sd
    power = 2 if prior.uniform_on == "variance" else 1
    low, high = np.array([0, 0, prior.min_residual_sd]) ** power, prior.max_sd**power
    sds = (low + (high - low) * u[:, :3]) ** (1 / power)
    step = prior.max_step_sd * u[:, 3] if prior.step_sd is None else np.full(len(u), prior.step_sd)
    rate = gamma.ppf(u[:, 4], 0.5, scale=2) if prior.mean == "ou" else np.ones(len(u))
    return np.column_stack([sds, step, rate])


def cluster_log_density(X: Floats, times: Floats, prior: Prior, params: Floats) -> Floats:
    """The joint normal density of all the cells of a cluster, for each row of parameters."""
    n, seen = len(X), ~np.isnan(X.ravel())
    mean, shared = mean_prior(times, prior, params[:, 3], params[:, 4])
    joint = np.kron(np.eye(n), covariance(times, params[:, :3])) + np.tile(shared, (n, n))
    root = np.linalg.cholesky(joint[:, seen][:, :, seen])
    white = (X.ravel() - np.tile(mean, n))[:, seen]
    for j in range(seen.sum()):
        white[:, j] = (white[:, j] - (root[:, j, :j] * white[:, :j]).sum(axis=1)) / root[:, j, j]
    log_det = 2 * np.log(np.diagonal(root, axis1=1, axis2=2)).sum(axis=1)
    return -0.5 * ((white**2).sum(axis=1) + log_det + seen.sum() * np.log(2 * np.pi))


def partition_posterior(X: Floats, times: Floats, prior: Prior, points: int = 2**13) -> Floats:
    """The probability of each of `partitions`. Sobol points integrate a cluster's parameters."""
    params = prior_quantiles(prior, qmc.Sobol(5, seed=0).random(points))
    n = len(X)
    evidence = {
        genes: logsumexp(cluster_log_density(X[list(genes)], times, prior, params), b=1 / points)
        for size in range(1, n + 1)
        for genes in combinations(range(n), size)
    }
    logs = [
        np.log(_partition_prior(z, prior))
        + sum(evidence[tuple(np.flatnonzero(np.equal(z, k)))] for k in set(z))
        for z in partitions(n)
    ]
    return np.exp(logs - logsumexp(logs))


def _partition_prior(z: Partition, prior: Prior) -> float:
    """Equation (6) averaged over α, up to a constant."""
    if not isinstance(prior.alpha, str):
        return np.exp(log_partition_prior(z, prior.alpha))
    shape, rate, limit = prior.alpha_shape, prior.alpha_rate, np.inf
    if prior.alpha == "uniform":
        shape, rate, limit = 1, 0, prior.max_alpha
    return quad(
        lambda a: a ** (shape - 1) * np.exp(log_partition_prior(z, a) - rate * a), 0, limit
    )[0]

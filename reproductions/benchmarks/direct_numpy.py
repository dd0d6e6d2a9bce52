"""The paper's sampler in plain NumPy, with dense matrices: the peer when R's DIRECT is absent.

Means have the zero-centred prior, the standard deviations are uniform, and α is Gamma(1, 1).
"""

import numpy as np
from scipy.linalg import solve_triangular

from methods._arrays import Floats, Integers
from reproductions.direct.balance import table_1
from reproductions.direct.exact import covariance

_MEAN_SD, _MAX_SD, _STEP = 0.5, 1.0, 0.1


def sample(
    X: Floats, times: Floats, labels: Integers, n_iter: int, rng: np.random.Generator
) -> Integers:
    """The labels after `n_iter` iterations of §3.4, from labels that run from 0 without gaps."""
    design = np.equal.outer(times, np.unique(times)).astype(float)
    n, n_times, alpha, labels = len(X), design.shape[1], 1.0, labels.copy()
    means = [np.linalg.lstsq(design, X[labels == k].mean(axis=0))[0] for k in np.unique(labels)]
    sds = [np.array([0.1, 0.1, 0.3]) for _ in means]

    def log_likelihood(rows: Floats, mean: Floats, sd: Floats) -> float:
        root = np.linalg.cholesky(covariance(times, sd))
        white = solve_triangular(root, (rows - design @ mean).T, lower=True)
        return -0.5 * (white**2).sum() - len(rows) * np.log(np.diag(root)).sum()

    for _ in range(n_iter):
        for i in range(n):
            own, k = labels[i], len(means)
            sizes = np.bincount(labels, minlength=k + 1)
            target = rng.choice(np.delete(np.arange(k + 1), own))
            means.append(rng.normal(0, _MEAN_SD, n_times))
            sds.append(rng.uniform(0.001, _MAX_SD, 3))
            gain = log_likelihood(X[[i]], means[target], sds[target])
            gain -= log_likelihood(X[[i]], means[own], sds[own])
            if gain + np.log(table_1(sizes[own], sizes[target], k, alpha)) > -rng.exponential():
                labels[i] = target
            kept, labels = np.unique(labels, return_inverse=True)
            means, sds = [means[k] for k in kept], [sds[k] for k in kept]
        for k in range(len(means)):
            rows = X[labels == k]
            for step in np.diag(rng.normal(0, _STEP, 3)):
                new = sds[k] + step
                if new.min() > 0.001 and new.max() < _MAX_SD:
                    gain = log_likelihood(rows, means[k], new)
                    if gain - log_likelihood(rows, means[k], sds[k]) > -rng.exponential():
                        sds[k] = new
            weights = np.linalg.solve(covariance(times, sds[k]), design).T
            spread = np.linalg.inv(len(rows) * weights @ design + np.eye(n_times) / _MEAN_SD**2)
            means[k] = rng.multivariate_normal(spread @ weights @ rows.sum(axis=0), spread)
        rate, shape = 1 - np.log(rng.beta(alpha + 1, n)), len(means)
        alpha = rng.gamma(shape + (rng.random() * (shape + n * rate) < shape), 1 / rate)
    return labels

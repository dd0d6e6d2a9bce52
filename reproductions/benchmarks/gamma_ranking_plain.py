"""The paper's algorithms in plain NumPy: the peers when the R packages are not installed."""

import numpy as np
from scipy.optimize import minimize
from scipy.special import gammaln, logsumexp, softmax
from scipy.stats import nbinom

from methods._arrays import Floats, Integers


def plain_order_probability(shapes: Integers, rates: Floats) -> float:
    """The backward recursion (10), with a matrix for each step."""
    m, totals = np.arange(shapes[:-1].sum()), np.cumsum(rates)
    inner = np.ones(len(m))
    for k in reversed(range(len(shapes) - 1)):
        mass = nbinom.pmf(m, shapes[k + 1], rates[k + 1] / totals[k + 1])
        inner = (m < m[:, None] + shapes[k]) @ (mass * inner)
    return float(np.log(inner[0]))


def plain_log_densities(X: Floats, patterns: Integers, params: Floats) -> Floats:
    """The unordered part of (5). A pattern gives the block of each column, counted from 0."""
    alpha, alpha0, nu0 = params
    shared = (alpha - 1) * np.log(X).sum(axis=1) + X.shape[1] * (
        alpha * np.log(alpha) - gammaln(alpha)
    )
    columns = []
    for pattern in patterns:
        blocks = np.eye(pattern.max() + 1)[pattern]
        a, lam = alpha0 + alpha * blocks.sum(axis=0), alpha0 * nu0 + alpha * X @ blocks
        each = alpha0 * np.log(alpha0 * nu0) - gammaln(alpha0) + gammaln(a) - a * np.log(lam)
        columns.append(shared + each.sum(axis=1))
    return np.column_stack(columns)


def plain_log_likelihood(X: Floats, patterns: Integers, params: Floats, weights: Floats) -> float:
    return float(logsumexp(plain_log_densities(X, patterns, params), b=weights, axis=1).sum())


def plain_unordered_em(X: Floats, patterns: Integers, cycles: int) -> tuple[Floats, Floats]:
    """EM, with a numerical M step for α, α₀ and ν₀."""
    point, weights = np.log([10, 1, np.median(X)]), np.full(len(patterns), 1 / len(patterns))

    def cost(logs: Floats, posterior: Floats) -> float:
        return -(posterior * plain_log_densities(X, patterns, np.exp(logs))).sum() / len(X)

    for _ in range(cycles):
        log_joint = plain_log_densities(X, patterns, np.exp(point)) + np.log(weights + 1e-300)
        posterior = softmax(log_joint, axis=1)
        point = minimize(cost, point, args=(posterior,), method="L-BFGS-B", jac="3-point").x
        weights = posterior.mean(axis=0)
    return np.exp(point), weights

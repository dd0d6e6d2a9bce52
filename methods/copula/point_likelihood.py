"""The joint term of equation (10) for the special model, with its gradient."""

import math

import numpy as np
from numba import njit

from methods._arrays import Floats, Integers


@njit(cache=True, nogil=True, error_model="numpy", fastmath={"reassoc", "contract", "arcp"})
def _point_likelihood(
    cells: Integers, weights: Floats, z: Floats, log_margin: Floats, params: Floats
) -> tuple[Floats, Floats, Floats, Floats]:
    """Each row's log c(u) by (3) and idr by (8), then derivatives of the weighted Σ log γ(z).

    The derivatives are partial: in (α1, μ, σ, ρ) with z held still, and in each level's z.
    """
    alpha1, mu, sigma, rho = params[0], params[1], params[2], params[3]
    n_rows, d = cells.shape

    # A compound-symmetric covariance has two eigenvalues: one along (1, ..., 1), one across it.
    # A row with q observed cells follows the same model in q dimensions.
    sizes = np.arange(d + 1)
    along = 1 / (sigma**2 * (1 + np.maximum(sizes - 1, 0) * rho))
    across = 1 / (sigma**2 * (1 - rho))
    null_constant = math.log(alpha1) - sizes * math.log(2 * math.pi) / 2
    prior_odds = math.log((1 - alpha1) / alpha1)
    odds_constant = prior_odds + (np.log(along) + (sizes - 1) * math.log(across)) / 2
    odds_constant[0] = prior_odds

    # Three passes, because short loops let the processor overlap one row's exp with the next.
    size = np.empty(n_rows, dtype=np.int64)
    log_density, idr, means, spreads = np.empty((4, n_rows))
    for g in range(n_rows):
        q, total, squares, margins = 0, 0.0, 0.0, 0.0
        for k in range(d):
            j = cells[g, k]
            if j >= 0:
                q += 1
                total += z[j]
                squares += z[j] * z[j]
                margins += log_margin[j]
        mean = total / max(q, 1)
        size[g], means[g], spreads[g] = q, mean, (squares - total * mean) * across
        log_density[g] = null_constant[q] - squares / 2 - margins
        idr[g] = odds_constant[q] + (squares - q * (mean - mu) ** 2 * along[q] - spreads[g]) / 2

    for g in range(n_rows):
        log_odds = idr[g]
        total = 1 + math.exp(min(log_odds, 700.0))
        log_density[g] += math.log(total) + max(log_odds - 700.0, 0.0)
        idr[g] = 1 / total

    by_z = np.zeros(len(z))
    nulls = signals = by_mu = by_sigma = by_rho = 0.0
    for g in range(n_rows):
        q, mean, within = size[g], means[g], spreads[g]
        null_weight = weights[g] * idr[g]
        signal_weight = weights[g] - null_weight
        nulls += null_weight
        signals += signal_weight
        pull = (mean - mu) * along[q]
        between = q * (mean - mu) * pull
        by_mu += signal_weight * q * pull
        by_sigma += signal_weight * (between + within - q)
        if q > 1:
            by_rho += signal_weight * ((q - 1) * (between - 1) * along[q])
            by_rho -= signal_weight * (within - q + 1) * across
        for k in range(d):
            j = cells[g, k]
            if j >= 0:
                by_z[j] -= null_weight * z[j] + signal_weight * (pull + (z[j] - mean) * across)
    by_alpha = nulls / alpha1 - signals / (1 - alpha1)
    by_params = np.array([by_alpha, by_mu, by_sigma / sigma, by_rho * sigma**2 / 2])
    return log_density, idr, by_params, by_z

"""Equation (10) for the special model, with its gradient."""

import math

import numpy as np
from numba import njit

from methods._arrays import Floats, Integers


@njit(cache=True, nogil=True, error_model="numpy")
def _point_likelihood(
    cells: Integers, weights: Floats, z: Floats, null: Floats, signal: Floats, params: Floats
) -> tuple[Floats, Floats, Floats, Floats]:
    """Each row's log c(u) by (3) and idr by (8), then the weighted sum's derivatives.

    The derivatives are partial: in (α1, μ, σ, ρ) with z held still, and in each level's z.
    `null` and `signal` are the two terms of the marginal density at z.
    """
    alpha1, mu, sigma, rho = params
    n_rows, d = cells.shape
    log_margin = np.log(null + signal) + 0.5 * math.log(2 * math.pi)

    # A compound-symmetric covariance has two eigenvalues: one along (1, ..., 1), one across it.
    # A row with q observed cells follows the same model in q dimensions.
    sizes = np.arange(d + 1)
    along = 1 / (sigma**2 * (1 + np.maximum(sizes - 1, 0) * rho))
    across = 1 / (sigma**2 * (1 - rho))
    signal_constant = math.log1p(-alpha1) + (np.log(along) + (sizes - 1) * math.log(across)) / 2
    null_constant = math.log(alpha1)

    log_density, idr = np.empty(n_rows), np.empty(n_rows)
    by_z, uses = np.zeros(len(z)), np.zeros(len(z))
    by_alpha = by_mu = by_sigma = by_rho = 0.0
    for g in range(n_rows):
        q, total, squares, margins = 0, 0.0, 0.0, 0.0
        for k in range(d):
            j = cells[g, k]
            if j >= 0:
                q += 1
                total += z[j]
                squares += z[j] * z[j]
                margins += log_margin[j]
        if q == 0:
            log_density[g], idr[g] = 0.0, alpha1
            continue
        mean = total / q
        between = q * (mean - mu) ** 2 * along[q]
        within = (squares - total * mean) * across
        log_null = null_constant - squares / 2
        log_signal = signal_constant[q] - (between + within) / 2
        odds = math.exp(-abs(log_null - log_signal))
        larger = 1 / (1 + odds)
        log_density[g] = max(log_null, log_signal) - math.log(larger) - margins
        idr[g] = larger if log_null > log_signal else odds * larger

        null_weight = weights[g] * idr[g]
        signal_weight = weights[g] - null_weight
        pull = (mean - mu) * along[q]
        by_alpha += null_weight / alpha1 - signal_weight / (1 - alpha1)
        by_mu += signal_weight * q * pull
        by_sigma += signal_weight * (between + within - q)
        by_rho += signal_weight * ((q - 1) * (between - 1) * along[q] - (within - q + 1) * across)
        for k in range(d):
            j = cells[g, k]
            if j >= 0:
                by_z[j] -= null_weight * z[j] + signal_weight * (pull + (z[j] - mean) * across)
                uses[j] += weights[g]

    # The denominator of (3), once for each level.
    for j in range(len(z)):
        y = (z[j] - mu) / sigma
        signal_weight = uses[j] * signal[j] / (null[j] + signal[j])
        null_weight = uses[j] - signal_weight
        by_alpha -= null_weight / alpha1 - signal_weight / (1 - alpha1)
        by_mu -= signal_weight * y / sigma
        by_sigma -= signal_weight * (y * y - 1)
        by_z[j] += null_weight * z[j] + signal_weight * y / sigma
    by_params = np.array([by_alpha, by_mu, by_sigma / sigma, by_rho * sigma**2 / 2])
    return log_density, idr, by_params, by_z

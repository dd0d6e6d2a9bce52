"""The special model's log-likelihood and total gradient, for points or for intervals."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numba import njit

from methods._arrays import Floats
from methods.copula.interval_likelihood import _interval_likelihood
from methods.copula.marginal import _invert_marginal
from methods.copula.point_likelihood import _point_likelihood
from methods.copula.ranks import _Design


class _Evaluation(NamedTuple):
    log_likelihood: float
    gradient: Floats  # in (α1, μ, σ, ρ)
    log_density: Floats  # of each distinct row
    local_idr: Floats


def _evaluate(design: _Design, params: Sequence[float]) -> _Evaluation:
    theta = np.array(params, dtype=float)
    alpha1, mu, sigma, _ = theta
    # The kernels meet here, in Python: numba's cache misses edits to a callee in another file.
    z, null, signal, z_by_alpha = _invert_marginal(
        design.levels, design.normal_scores, alpha1, mu, sigma
    )
    if design.bins is None:
        terms = _point_likelihood(design.cells, design.weights, z, null, signal, theta)
    else:
        terms = _interval_likelihood(
            design.cells, design.weights, design.bins, design.levels, z, theta
        )
    log_density, idr, by_params, by_z = terms
    gradient = by_params + _through_latent(by_z, z, null, signal, z_by_alpha, mu, sigma)
    return _Evaluation(float(np.sum(design.weights * log_density)), gradient, log_density, idr)


@njit(cache=True, nogil=True, error_model="numpy")
def _through_latent(
    by_z: Floats,
    z: Floats,
    null: Floats,
    signal: Floats,
    z_by_alpha: Floats,
    mu: float,
    sigma: float,
) -> Floats:
    """The chain rule through z = Γ⁻¹(u; θ), whose derivative is −(∂Γ/∂θ) / γ(z)."""
    by_alpha = by_mu = by_sigma = 0.0
    for j in range(len(z)):
        by_alpha += by_z[j] * z_by_alpha[j]
        if signal[j] > 0:
            shift = by_z[j] * signal[j] / (null[j] + signal[j])
            by_mu += shift
            by_sigma += shift * (z[j] - mu)
    return np.array([by_alpha, by_mu, by_sigma / sigma, 0.0])

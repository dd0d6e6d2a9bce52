"""A vectorised NumPy Gibbs sampler for (3)–(4). The paper's authors released no program for it."""

import numpy as np
from scipy.special import expit

from methods._arrays import Floats
from methods.shrinkage import SpikeSlab


def numpy_gibbs(z: Floats, n_iter: int, rng: np.random.Generator) -> tuple[Floats, Floats]:
    """Posterior means and slab probabilities, from `n_iter` sweeps after a quarter as many."""
    prior = SpikeSlab()
    tau, w = np.full(z.shape, prior.a2 / prior.a1), np.full(z.shape[1], 0.5)
    nu_sum, chance_sum = np.zeros((2, *z.shape))
    for sweep in range(-(n_iter // 4), n_iter):
        narrow, wide = 1 + prior.v0 * tau, 1 + tau
        log_factor = (np.log(narrow / wide) + z**2 * (1 / narrow - 1 / wide)) / 2
        chance = expit(log_factor + np.log(w / (1 - w)))
        slab = rng.random(z.shape) < chance
        nu = 1 - 1 / np.where(slab, wide, narrow)
        beta = nu * z + np.sqrt(nu) * rng.standard_normal(z.shape)
        rate = prior.a2 + beta**2 / np.where(slab, 2, 2 * prior.v0)
        tau = rate / rng.standard_gamma(prior.a1 + 0.5, z.shape)
        w = rng.beta(1 + slab.sum(axis=0), 1 + (~slab).sum(axis=0))
        if sweep >= 0:
            nu_sum += 1 - chance / wide - (1 - chance) / narrow
            chance_sum += chance
    return z * nu_sum / n_iter, chance_sum / n_iter

"""The general model as the optimisers see it: coordinates, bounds and the EM step."""

from itertools import pairwise

import numpy as np

from methods._arrays import Floats
from methods.copula.mixture_likelihood import _evaluate_mixture, _joint_term, _MixtureDesign
from methods.copula.mixture_model import GaussianMixtureCopula

# Limits on a log ratio of weights, a mean, a log standard deviation and a Cholesky slope. The
# last allows correlations up to 0.9998, and so keeps the likelihood bounded.
_LIMITS = (15.0, 100.0, np.log(100), 50.0)


class _MixtureObjective:
    """x holds log(α_h / α_1), means, log standard deviations, and slopes for correlations.

    The first component has mean 0 and unit variances (§4.2). A correlation matrix is L Lᵀ, where
    L is a unit lower triangle of slopes with each row scaled to length 1.
    """

    def __init__(self, design: _MixtureDesign, m: int) -> None:
        self.design, self.m, self.d = design, m, design.cells.shape[1]
        self.n = design.weights.sum()
        self.below = (slice(None), *np.tril_indices(self.d, -1))
        sizes = (m - 1, (m - 1) * self.d, (m - 1) * self.d, m * len(self.below[1]))
        self.parts = [slice(*ends) for ends in pairwise(np.cumsum([0, *sizes]).tolist())]
        self.identities = np.tile(np.eye(self.d), (m, 1, 1))
        self.high = np.repeat(_LIMITS, sizes)
        self.low = -self.high

    def coordinates(self, model: GaussianMixtureCopula) -> Floats:
        return self._pack(model.weights, model.means, model.covariances)

    def model(self, x: Floats) -> GaussianMixtureCopula:
        return GaussianMixtureCopula(*self._unpack(x)[:3])

    def evaluate(self, x: Floats) -> tuple[float, Floats]:
        weights, means, covariances, sds, rows = self._unpack(x)
        now = _evaluate_mixture(self.design, weights, means, covariances)
        by_weights, by_means, by_sds = now.through_margins
        by_logs = now.joint.sizes + weights * by_weights.sum(axis=1)
        by_rows = 2 * (now.joint.by_covariances * sds[:, :, None] * sds[:, None, :]) @ rows
        along = np.einsum("hkl,hkl->hk", by_rows, rows)
        # A row's diagonal entry is 1 over its length before scaling.
        by_slopes = (by_rows - along[:, :, None] * rows) * np.einsum("hkk->hk", rows)[:, :, None]
        parts = (
            (by_logs - weights * by_logs.sum())[1:],
            (now.joint.by_means + by_means)[1:],
            (along + sds * by_sds)[1:],
            by_slopes[self.below],
        )
        return now.log_likelihood, np.concatenate(parts, axis=None)

    def em_step(self, x: Floats, with_gain: bool) -> tuple[float, float, Floats, float]:
        design, (weights, means, covariances, _, _) = self.design, self._unpack(x)
        now = _evaluate_mixture(design, weights, means, covariances)
        # The usual M step, written through the gradient so that it covers missing cells too.
        sizes = now.joint.sizes + 1e-10
        shifts = np.einsum("hkl,hl->hk", covariances, now.joint.by_means) / sizes[:, None]
        spreads = 2 * covariances @ now.joint.by_covariances @ covariances / sizes[:, None, None]
        spreads += (1 + 1e-9) * covariances - shifts[:, :, None] * shifts[:, None, :]
        moved = sizes / sizes.sum(), means + shifts, spreads

        def latent(*model: Floats) -> float:
            joint = _joint_term(design, now.z, np.zeros(len(now.z)), model[0], model[1], model[2])
            return float(design.weights @ joint.log_density)

        before = latent(weights, means, covariances)
        gain = latent(*moved) - before if with_gain else np.nan
        return now.log_likelihood, before, self._pack(*moved), gain

    def _pack(self, weights: Floats, means: Floats, covariances: Floats) -> Floats:
        sds = np.sqrt(np.einsum("hkk->hk", covariances))
        correlations = covariances / (sds[:, :, None] * sds[:, None, :])
        rows = np.linalg.cholesky(correlations + 1e-9 * np.eye(self.d))
        parts = (
            np.log(weights[1:] / weights[0]),
            (means[1:] - means[0]) / sds[0],
            np.log(sds[1:] / sds[0]),
            (rows / np.einsum("hkk->hk", rows)[:, :, None])[self.below],
        )
        return np.clip(np.concatenate(parts, axis=None), self.low, self.high)

    def _unpack(self, x: Floats) -> tuple[Floats, Floats, Floats, Floats, Floats]:
        logs, others, log_sds, slopes = (x[part] for part in self.parts)
        means, sds = np.zeros((self.m, self.d)), np.ones((self.m, self.d))
        means[1:], sds[1:] = others.reshape(-1, self.d), np.exp(log_sds).reshape(-1, self.d)
        rows = self.identities.copy()
        rows[self.below] = slopes.reshape(self.m, -1)
        rows /= np.sqrt(np.einsum("hkl,hkl->hk", rows, rows))[:, :, None]
        roots = sds[:, :, None] * rows
        odds = np.exp(np.concatenate([[0.0], logs]))
        return odds / odds.sum(), means, roots @ roots.mT, sds, rows

"""The special model as the optimisers see it: coordinates, bounds, starts and the EM step."""

import numpy as np
from scipy.special import expit, logit

from methods._arrays import Floats
from methods.copula.likelihood import _evaluate, _Evaluation
from methods.copula.point_likelihood import _point_likelihood
from methods.copula.ranks import _Design
from methods.copula.special_model import IDRParams

# The likelihood is unbounded as ρ → 1 and flat for large μ, so the search stays in a box.
_LOWEST = IDRParams(1e-6, 0.0, 0.05, 0.0)
_HIGHEST = IDRParams(1 - 1e-6, 20.0, 20.0, 0.9999)
_FIXED_STARTS = (
    IDRParams(0.7, 2.0, 1.2, 0.7),
    IDRParams(0.95, 2.5, 1.0, 0.5),
    IDRParams(0.3, 1.0, 1.0, 0.8),
)


def _starts(n_init: int, first: IDRParams | None, rng: np.random.Generator) -> list[IDRParams]:
    drawn = rng.uniform((0.1, 0.3, 0.5, 0.1), (0.98, 4.0, 2.5, 0.95), size=(n_init, 4))
    given = [] if first is None else [first]
    return [*given, *_FIXED_STARTS, *(IDRParams(*row) for row in drawn)][:n_init]


def _lowest(d: int, allow_negative_rho: bool) -> IDRParams:
    return _LOWEST._replace(rho=-_HIGHEST.rho / (d - 1)) if allow_negative_rho else _LOWEST


class _SpecialObjective:
    """x is logit α1, μ, log σ, and half the log ratio of the covariance's two eigenvalues."""

    def __init__(self, design: _Design, lowest: IDRParams, highest: IDRParams = _HIGHEST) -> None:
        self.design, self.lowest, self.highest = design, lowest, highest
        self.n, self.d = design.weights.sum(), design.cells.shape[1]
        self.low, self.high = self.coordinates(lowest), self.coordinates(highest)
        self._latest: tuple[IDRParams, _Evaluation] | None = None

    def coordinates(self, params: IDRParams) -> Floats:
        alpha1, mu, sigma, rho = np.clip(params, self.lowest, self.highest)
        return np.array([logit(alpha1), mu, np.log(sigma), np.log1p(self.d * rho / (1 - rho)) / 2])

    def params(self, x: Floats) -> IDRParams:
        excess = np.expm1(2 * x[3])
        return IDRParams(*map(float, (expit(x[0]), x[1], np.exp(x[2]), excess / (excess + self.d))))

    def at(self, params: IDRParams) -> _Evaluation:
        """The latest evaluation is kept, because a search usually ends at its best point."""
        if self._latest is None or self._latest[0] != params:
            self._latest = None  # frees its memory for the next
            self._latest = params, _evaluate(self.design, params)
        return self._latest[1]

    def evaluate(self, x: Floats) -> tuple[float, Floats]:
        alpha1, _, sigma, rho = params = self.params(x)
        rho_slope = 2 * (1 - rho) * (1 + (self.d - 1) * rho) / self.d
        evaluation = self.at(params)
        slopes = np.array([alpha1 * (1 - alpha1), 1, sigma, rho_slope])
        return evaluation.log_likelihood, evaluation.gradient * slopes

    def em_step(self, x: Floats, with_gain: bool) -> tuple[float, float, Floats, float]:
        design, d = self.design, self.d
        if design.bins is not None or design.cells.min() < 0:
            raise ValueError(
                "Pseudo-EM needs a latent score in every cell, so it takes neither missing values "
                "nor ties='interval'. Use another solver, or complete rows with ties='max'."
            )
        params = self.params(x)
        now = _evaluate(design, params)
        z = now.z[design.cells]
        signal = design.weights * (1 - now.local_idr) + 1e-300
        means, squares = np.einsum("gk->g", z) / d, np.einsum("gk,gk->g", z, z)
        total = signal.sum()
        mu = max(signal @ means / total, self.lowest.mu)
        # The M step estimates the two eigenvalues of the covariance.
        along = d * signal @ (means - mu) ** 2 / total
        across = max(signal @ (squares - d * means**2) / ((d - 1) * total), 1e-12)
        variance = (along + (d - 1) * across) / d
        moved = IDRParams(1 - total / self.n, mu, np.sqrt(variance), 1 - across / variance)
        following = self.coordinates(moved)

        latent = now.log_likelihood + float(design.uses @ now.log_margin)
        gain = np.nan
        if with_gain:
            theta = np.array(self.params(following))
            after = _point_likelihood(design.cells, design.weights, now.z, now.log_margin, theta)[0]
            gain = float(design.weights @ after) - now.log_likelihood
        return now.log_likelihood, latent, following, gain

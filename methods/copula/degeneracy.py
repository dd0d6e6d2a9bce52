"""Fits that must not be taken at face value: §4.2 and Table 4."""

import numpy as np
from scipy.optimize import minimize_scalar

from methods.copula.maximise import _HIGHEST, _climb, _Optimum
from methods.copula.ranks import _Design
from methods.copula.special_model import IDRParams

_SMALLEST_GROUP = 5
_DIRECTION = "Larger must mean stronger in every column: pass p-values as -p."


class DegenerateFitWarning(UserWarning):
    """The data do not support two groups of genes, so the fitted parameters mean little."""


def _diagnose(
    design: _Design, best: _Optimum, lowest: IDRParams, columns_agree: bool
) -> tuple[str, str] | None:
    """The name of what is wrong with a fit, and a message; None for a sound fit.

    Noise can imitate any parameter values, so the first two tests compare likelihoods, with
    BIC's penalty of (log n) / 2 for each parameter that the simpler model lacks.
    """
    n, d = design.weights.sum(), design.cells.shape[1]
    penalty = np.log(n) / 2
    # Independent columns have copula density 1, hence log-likelihood 0.
    if best.log_likelihood < 4 * penalty or not columns_agree:
        return "no_signal", (
            "The columns agree no better than independent noise could, so no gene is called "
            f"reproducible. The fit is nearest to Table 4's {_nearest_situation(best.params)}. "
            f"Check that the rows are the same genes in the same order. {_DIRECTION}"
        )
    rho, single_likelihood = _single_gaussian(design, lowest)
    # Ranks flatter a mixture: it gains from each column, and can spend a group on a few end rows.
    gain = best.log_likelihood - single_likelihood
    if gain < (d + 1) * penalty or best.params.alpha1 * n < _SMALLEST_GROUP:
        return "one_component", (
            f"One group of genes with correlation {rho:.2f} explains the ranks as "
            "well as two (alpha1 near 0, as in Table 4's situation 2, but correlated). The split "
            "into reproducible and irreproducible genes is arbitrary: do not threshold it. Use "
            f"the whole, unfiltered list of genes. {_DIRECTION}"
        )
    if np.isclose(best.params.rho, _HIGHEST.rho, rtol=0, atol=1e-6):
        return "perfect_agreement", (
            f"The correlation reached its limit of {_HIGHEST.rho}: a block of genes has the same "
            f"ranks in all {d} columns. Check for copied or imputed values, and set them to NaN."
        )
    if best.params.mu < 0.05:
        return "not_shifted", (
            "The genes that agree are not the high-scoring ones (mu is near 0), so weak genes "
            f"may be called reproducible. {_DIRECTION}"
        )
    return None


def _nearest_situation(params: IDRParams) -> str:
    alpha1, mu, sigma, rho = params
    distances = {
        "situation 1 (alpha1 near 1)": 1 - alpha1,
        "situation 2 (alpha1 and rho near 0)": max(alpha1, abs(rho)),
        "situation 3 (mu near 0, sigma near 1, rho near 0)": max(mu, abs(sigma - 1), abs(rho)),
    }
    return min(distances, key=distances.__getitem__)


def _single_gaussian(design: _Design, lowest: IDRParams) -> tuple[float, float]:
    """The correlation and log-likelihood of the best one-component copula."""
    if design.bins is not None:
        # With μ = 0, σ = 1 and α1 near 0 the special model is that copula.
        single = lowest._replace(sigma=1.0)
        highest = single._replace(rho=_HIGHEST.rho)
        optimum = _climb(design, single._replace(rho=0.5), single, highest, max_iter=50)
        return optimum.params.rho, optimum.log_likelihood

    # For points, sums of squares of the normal scores suffice, by number of observed cells.
    scores = np.append(design.normal_scores, 0.0)[design.cells]
    size = np.einsum("gk->g", design.cells >= 0, dtype=np.int64)
    rows = np.bincount(size, design.weights)[1:]
    q = np.arange(1, len(rows) + 1)
    along = np.bincount(size, design.weights * np.einsum("gk->g", scores) ** 2)[1:] / q
    total = np.bincount(size, design.weights * np.einsum("gk,gk->g", scores, scores))[1:]

    def loss(rho: float) -> float:
        log_determinant = np.log1p((q - 1) * rho) + (q - 1) * np.log1p(-rho)
        distance = along / (1 + (q - 1) * rho) + (total - along) / (1 - rho)
        return np.sum(rows * log_determinant + distance - total) / 2

    result = minimize_scalar(loss, bounds=(lowest.rho, _HIGHEST.rho), options={"xatol": 1e-8})
    return result.x, -result.fun

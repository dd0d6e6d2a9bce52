"""Maximum likelihood for the special model: coordinates, bounds, starts and the climb."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from scipy.optimize import Bounds, approx_fprime, minimize
from scipy.special import expit, logit

from methods._arrays import Floats, Seed
from methods.copula.likelihood import _evaluate
from methods.copula.ranks import _Design
from methods.copula.special_model import IDRParams

# The likelihood is unbounded as ρ → 1 and flat for large μ, so the search stays in a box.
_LOWEST = IDRParams(1e-6, 0.0, 0.05, 0.0)
_HIGHEST = IDRParams(1 - 1e-6, 20.0, 20.0, 0.9999)
_NEGLIGIBLE_GAIN = 1e-7  # in log-likelihood
_FIXED_STARTS = (
    IDRParams(0.7, 2.0, 1.2, 0.7),
    IDRParams(0.95, 2.5, 1.0, 0.5),
    IDRParams(0.3, 1.0, 1.0, 0.8),
)


@dataclass(frozen=True)
class _Optimum:
    params: IDRParams
    log_likelihood: float
    n_iter: int
    converged: bool


def _starts(n_init: int, first: IDRParams | None, random_state: Seed) -> list[IDRParams]:
    rng = np.random.default_rng(random_state)
    drawn = rng.uniform((0.1, 0.3, 0.5, 0.1), (0.98, 4.0, 2.5, 0.95), size=(n_init, 4))
    given = [] if first is None else [first]
    return [*given, *_FIXED_STARTS, *(IDRParams(*row) for row in drawn)][:n_init]


def _lowest(d: int, allow_negative_rho: bool) -> IDRParams:
    return _LOWEST._replace(rho=-_HIGHEST.rho / (d - 1)) if allow_negative_rho else _LOWEST


def _to_search(params: IDRParams, d: int) -> Floats:
    """logit α1, μ, log σ, and half the log ratio of the covariance's two eigenvalues."""
    alpha1, mu, sigma, rho = params
    return np.array([logit(alpha1), mu, np.log(sigma), np.log1p(d * rho / (1 - rho)) / 2])


def _from_search(x: Floats, d: int) -> tuple[IDRParams, Floats]:
    """The parameters, and the derivative of each in its own coordinate."""
    alpha1, sigma, excess = expit(x[0]), np.exp(x[2]), np.expm1(2 * x[3])
    rho = excess / (excess + d)
    slopes = np.array([alpha1 * (1 - alpha1), 1, sigma, 2 * (1 - rho) * (1 + (d - 1) * rho) / d])
    return IDRParams(float(alpha1), float(x[1]), float(sigma), float(rho)), slopes


def _loss(design: _Design) -> Callable[[Floats], tuple[float, Floats]]:
    d, n = design.cells.shape[1], design.weights.sum()

    def loss(x: Floats) -> tuple[float, Floats]:
        params, slopes = _from_search(x, d)
        evaluation = _evaluate(design, params)
        # Per row, so that the first step, which is the gradient itself, has a sane length.
        return -evaluation.log_likelihood / n, -evaluation.gradient * slopes / n

    return loss


def _climb(
    design: _Design, start: IDRParams, lowest: IDRParams, highest: IDRParams, max_iter: int
) -> _Optimum:
    d, n = design.cells.shape[1], design.weights.sum()
    result = minimize(
        _loss(design),
        _to_search(IDRParams(*np.clip(start, lowest, highest)), d),
        jac=True,
        method="L-BFGS-B",
        bounds=Bounds(_to_search(lowest, d), _to_search(highest, d)),
        options={"maxiter": max_iter, "ftol": 1e-13, "gtol": 1e-7, "maxcor": 20},
    )
    # A line search that can gain nothing more (status 2) has also reached its top.
    converged = result.status != 1
    return _Optimum(_from_search(result.x, d)[0], float(-result.fun * n), result.nit, converged)


def _refine(
    design: _Design, sample: _Design, rough: _Optimum, lowest: IDRParams, max_iter: int
) -> _Optimum:
    """Carry an optimum from a sample to all rows, by Newton steps with the sample's Hessian.

    That takes about a third of L-BFGS-B's passes over the data. When a step leaves the box or
    fails to gain, L-BFGS-B takes over.
    """
    d, n = design.cells.shape[1], design.weights.sum()
    low, high = _to_search(lowest, d), _to_search(_HIGHEST, d)
    loss, sample_loss = _loss(design), _loss(sample)
    x = _to_search(rough.params, d)
    hessian = approx_fprime(x, lambda point: sample_loss(point)[1], 1e-5)
    hessian = (hessian + hessian.T) / 2
    if np.linalg.eigvalsh(hessian)[0] > 1e-6:
        value, gradient = loss(x)
        for iteration in range(rough.n_iter, min(rough.n_iter + 12, max_iter + 1)):
            step = -np.linalg.solve(hessian, gradient)
            if -n * (gradient @ step) / 2 < _NEGLIGIBLE_GAIN:
                return _Optimum(_from_search(x, d)[0], float(-value * n), iteration, True)
            if np.any(x + step < low) or np.any(x + step > high):
                break
            new_value, new_gradient = loss(x + step)
            change, predicted = new_gradient - gradient, hessian @ step
            if not (new_value < value and change @ step > 0):
                break
            # The BFGS update.
            hessian += np.outer(change, change) / (change @ step)
            hessian -= np.outer(predicted, predicted) / (predicted @ step)
            x, value, gradient = x + step, new_value, new_gradient
    return _climb(design, _from_search(x, d)[0], lowest, _HIGHEST, max_iter)

"""The paper's algorithm in plain NumPy: the peer when its R packages are not installed."""

from collections.abc import Callable

import numpy as np
from scipy.optimize import minimize
from scipy.stats import multivariate_normal, norm, rankdata

from methods._arrays import Floats
from methods.copula import GaussianMixtureCopula


def nelder_mead(
    scores: Floats, model_at: Callable[[Floats], GaussianMixtureCopula], start: Floats, tol: float
) -> GaussianMixtureCopula:
    u = rankdata(scores, "max", axis=0) / (len(scores) + 1)
    result = minimize(
        lambda x: -np.arcsinh(_log_likelihood(u, model_at(x))),
        start,
        method="Nelder-Mead",
        options={
            "fatol": tol,
            "xatol": np.inf,
            "initial_simplex": np.vstack([start, start + 0.2 * np.eye(len(start))]),
        },
    )
    return model_at(result.x)


def _log_likelihood(u: Floats, model: GaussianMixtureCopula) -> float:
    """Equation (10), with each margin inverted by linear interpolation, as in §4.1."""
    steps = np.linspace(-5, 5, 1000 // len(model.weights))[:, None, None]
    grid = np.sort((model.means + steps * model.sds).reshape(-1, u.shape[1]), axis=0)
    z = np.column_stack(list(map(np.interp, u.T, model.to_copula(grid).T, grid.T)))
    joint, margins = np.zeros(len(z)), np.zeros(z.shape)
    for h, weight in enumerate(model.weights):
        joint += weight * multivariate_normal.pdf(z, model.means[h], model.covariances[h])
        margins += weight * norm.pdf(z, model.means[h], model.sds[h])
    return float(np.log(joint + 1e-300).sum() - np.log(margins).sum())

"""The special model's log-likelihood and total gradient, for points or for intervals."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from methods._arrays import Floats
from methods.copula.interval_likelihood import _interval_likelihood
from methods.copula.marginal import _invert_marginal, _log_density, _marginal_gradient
from methods.copula.point_likelihood import _point_likelihood
from methods.copula.ranks import _Design


class _Evaluation(NamedTuple):
    log_likelihood: float
    gradient: Floats  # in (α1, μ, σ, ρ)
    log_density: Floats  # of each distinct row
    local_idr: Floats
    z: Floats  # at each level
    log_margin: Floats


def _special_margin(alpha1: float, mu: float, sigma: float) -> Floats:
    return np.array([[alpha1, 1 - alpha1], [0.0, mu], [1.0, sigma]])


def _evaluate(design: _Design, params: Sequence[float] | Floats) -> _Evaluation:
    theta = np.array(params, dtype=float)
    margin = _special_margin(*theta[:3])
    solved = _invert_marginal(design.levels, design.normal_scores, margin)
    z, log_margin = solved[0], _log_density(solved)
    if design.bins is None:
        terms = _point_likelihood(design.cells, design.weights, z, log_margin, theta)
    else:
        terms = _interval_likelihood(
            design.cells, design.weights, design.bins, design.levels, z, theta
        )
    log_density, idr, gradient, by_z = terms
    by_weights, by_means, by_sds = _marginal_gradient(by_z, design.uses, solved, margin)
    gradient[:3] += by_weights[0] - by_weights[1], by_means[1], by_sds[1]
    total = float(np.einsum("g,g->", design.weights, log_density))
    return _Evaluation(total, gradient, log_density, idr, z, log_margin)

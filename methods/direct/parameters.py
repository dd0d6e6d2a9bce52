"""Step 2 of §3.4: given the partition, update each cluster's parameters, and α."""

from math import exp, lgamma, log

import numpy as np

from methods.direct.marginal import _draw_mean, _log_marginal
from methods.direct.priors import (
    _GAMMA,
    _OU,
    _UNIFORM,
    _Base,
    _Concentration,
    _log_rate_density,
    _sd_density,
)
from methods.direct.proposals import _CENTRE, _WIDTH, _guess, _student
from methods.direct.state import _RATE, _Clusters, _inner, _Layout, _Scratch

_SMALLEST = 1e-300


@_inner
def _start_params(layout: _Layout, base: _Base, clusters: _Clusters, scratch: _Scratch) -> None:
    for k in range(clusters.in_use[0]):
        _guess(layout, base, clusters.totals[k], scratch.guess)
        for p in range(_RATE):
            inside = scratch.guess[p, _CENTRE] + scratch.guess[p, _WIDTH] / 2
            clusters.params[k, p] = min(inside, base.upper[p])
        clusters.params[k, _RATE] = 1.0


@_inner
def _update_clusters(
    layout: _Layout, base: _Base, clusters: _Clusters, scratch: _Scratch, rng: np.random.Generator
) -> float:
    """A random walk on each parameter with the mean integrated out, then a draw of the mean.

    Returns the sum of the clusters' log marginal likelihoods.
    """
    everything = 0.0
    for k in range(clusters.in_use[0]):
        params, total = clusters.params[k], clusters.totals[k]
        table, spare = clusters.filters[k, 1], scratch.filter
        _guess(layout, base, total, scratch.guess)
        current = _log_marginal(layout, base, params, total, table)
        for p in range(_RATE + (base.process == _OU)):
            old = params[p]
            if p == _RATE:
                new = max(old * exp(1.5 * rng.standard_normal()), _SMALLEST)
                odds = exp(_log_rate_density(new) - _log_rate_density(old)) * new / old
            elif base.lower[p] < base.upper[p]:
                step = 1.5 * scratch.guess[p, _WIDTH] * _student(rng)
                new = base.lower[p] + abs(old - base.lower[p] + step)
                odds = _sd_density(base, p, new) / _sd_density(base, p, old)
            else:
                continue
            if odds > 0:
                params[p] = new
                proposed = _log_marginal(layout, base, params, total, spare)
                if rng.random() < odds * exp(proposed - current):
                    current, table, spare = proposed, spare, table
                else:
                    params[p] = old
        _draw_mean(table, total, rng, clusters.means[k])
        everything += current
    return everything


@_inner
def _update_alpha(
    prior: _Concentration, alpha: float, k: int, n: int, rng: np.random.Generator
) -> float:
    if prior.kind == _GAMMA:
        # Escobar and West's auxiliary beta variable, written as a ratio of gamma variables.
        first, second = rng.standard_gamma(alpha + 1), rng.standard_gamma(float(n))
        rate, shape = prior.rate - log(first / (first + second)), prior.shape + k - 1
        if rng.random() * (shape + n * rate) < shape:
            shape += 1
        return max(rng.standard_gamma(shape) / rate, _SMALLEST)
    if prior.kind == _UNIFORM:
        new = max(alpha * exp(2 * k**-0.5 * rng.standard_normal()), _SMALLEST)
        # Equation (6), and one more power of α for the logarithmic scale of the walk.
        log_ratio = (k + 1) * log(new / alpha)
        log_ratio += lgamma(new) - lgamma(new + n) - lgamma(alpha) + lgamma(alpha + n)
        if new <= prior.limit and rng.random() < exp(log_ratio):
            return new
    return alpha

"""Estimate α, α₀ and ν₀ by maximising the likelihood with the weights profiled out (§5.1)."""

import warnings
from dataclasses import dataclass, replace

import numpy as np
from scipy.optimize import minimize
from sklearn.exceptions import ConvergenceWarning

from methods._arrays import Floats
from methods.gamma_ranking.components import _Components
from methods.gamma_ranking.model import GammaParams, PoissonParams, _Evidence, _Params, _Statistics
from methods.gamma_ranking.weights import _best_mixture, _best_on_pool, _Mixture, _trimmed

_LIMITS = {"alpha": (1e-2, 1e6), "alpha0": (1e-2, 1e4)}
_TOL = 1e-3
_MOST_CLIMBS = 10
_WORTH_CLIMBING = 1e-2  # in log-likelihood
_STEP = 1e-4  # for differences in the logarithms of the parameters


@dataclass(frozen=True)
class _Estimate:
    params: _Params
    mixture: _Mixture
    at_limit: list[str]
    converged: bool

    def warn(self) -> None:
        for name in self.at_limit:
            warnings.warn(
                f"The estimate of {name} stopped at its limit, {getattr(self.params, name):.3g}: "
                "these data do not determine it. Pass more genes, with their separate replicates "
                "on the raw scale, or give params.",
                ConvergenceWarning,
                stacklevel=4,
            )
        if not self.converged:
            warnings.warn(
                f"The shared parameters had not converged, at {self.params}. Check the data with "
                "plot_diagnostics, or give params.",
                ConvergenceWarning,
                stacklevel=4,
            )


def _rough_params(statistics: _Statistics) -> _Params:
    """Moment estimates, as a start."""
    seen = statistics.sizes > 0
    sums, sizes = statistics.sums[seen], statistics.sizes[seen]
    variable = (sums + 0.5) / sizes if statistics.family == "poisson" else sizes / sums
    centre = float(np.exp(np.log(variable).mean()))
    # For a gamma variable, log(mean) - mean(log) is about 1 / (2 shape).
    alpha0 = float(np.clip(0.6 / max(np.log(variable.mean() / centre), 1e-9), 0.1, 100))
    if statistics.family == "poisson":
        return PoissonParams(alpha0, 1 / variable.mean())
    spread = (sizes * np.log(sums / sizes)).sum() - statistics.log_terms.sum()
    freedom = (sizes - 1).sum()
    alpha = np.clip(freedom / max(2 * spread, 1e-9), 0.1, 1e5) if freedom else 10.0
    return GammaParams(float(alpha), alpha0, 1 / variable.mean())


def _estimate(
    components: _Components, statistics: _Statistics, start: _Params, max_iter: int
) -> _Estimate:
    """Climb on a pool of structures, and climb again if the catalogue then offers better ones."""
    limits = [_LIMITS.get(name, (start.nu0 / 1e9, start.nu0 * 1e9)) for name in start._fields]
    params, mixture = start, None
    for _ in range(_MOST_CLIMBS):
        found = _climb(components, statistics, params, mixture, np.log(limits), max_iter)
        if not components.screened:
            return found
        params, pooled = found.params, found.mixture
        mixture = _best_mixture(components, statistics.evidence(params), _TOL, max_iter, pooled)
        if mixture.log_densities.sum() - pooled.log_densities.sum() < _WORTH_CLIMBING:
            return replace(found, mixture=mixture)
        mixture = _trimmed(mixture)
    return replace(found, converged=False)


def _climb(
    components: _Components,
    statistics: _Statistics,
    start: _Params,
    mixture: _Mixture | None,
    log_limits: Floats,
    max_iter: int,
) -> _Estimate:
    origin = np.log(start)
    seen: dict[bytes, tuple[float, Floats]] = {}

    def evidence_at(point: Floats) -> _Evidence:
        return statistics.evidence(type(start)(*np.exp(point).tolist()))

    def solve(point: Floats) -> _Mixture:
        nonlocal mixture
        solved = _best_on_pool(components, evidence_at(point), _TOL, max_iter, mixture)
        mixture = _trimmed(solved) if components.screened else solved
        return mixture

    def profile(point: Floats) -> tuple[float, Floats]:
        """At their maximum the weights add nothing to the slope, so they can be held fixed."""
        if point.tobytes() not in seen:
            solved = solve(point)
            support = solved.weights > 0
            held = solved.pool[support], solved.weights[support]
            scores = [
                components.log_mixture(evidence_at(point + step), *held)
                - components.log_mixture(evidence_at(point - step), *held)
                for step in _STEP * np.eye(len(point))
            ]
            seen[point.tobytes()] = solved.log_densities.sum(), np.array(scores) / (2 * _STEP)
        return seen[point.tobytes()]

    level, scores = profile(origin)
    # Work in standard errors, in which the problem is nearly round.
    unit = 1 / np.sqrt(np.maximum(scores.var(axis=1) * scores.shape[1], 1.0))

    def cost(z: Floats) -> tuple[float, Floats]:
        value, scores = profile(origin + unit * z)
        return level - value, -unit * scores.sum(axis=1)

    bounds = (log_limits - origin[:, None]) / unit[:, None]
    options = {"gtol": 1e-3, "ftol": 0.0, "maxfun": 60, "maxls": 8}
    found = minimize(cost, 0 * unit, jac=True, method="L-BFGS-B", bounds=bounds, options=options)
    stopped = np.abs(bounds - found.x[:, None]).min(axis=1) < 1e-6
    point = origin + unit * found.x
    return _Estimate(
        type(start)(*np.exp(point).tolist()),
        solve(point),
        [name for name, at_limit in zip(start._fields, stopped, strict=True) if at_limit],
        bool(np.abs(cost(found.x)[1][~stopped]).max(initial=0.0) < 0.1),
    )

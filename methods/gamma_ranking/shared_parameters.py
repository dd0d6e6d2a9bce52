"""Estimate α, α₀ and ν₀ by maximising the likelihood with the weights profiled out (§5.1)."""

import warnings
from dataclasses import dataclass
from math import inf

import numpy as np
from scipy.optimize import minimize
from sklearn.exceptions import ConvergenceWarning

from methods._arrays import Floats
from methods.gamma_ranking.components import _Components
from methods.gamma_ranking.model import GammaParams, PoissonParams, _Params, _Statistics
from methods.gamma_ranking.weights import _best_mixture, _Mixture

_LIMITS = {"alpha": (1e-2, 1e6), "alpha0": (1e-2, 1e4)}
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
    if statistics.family == "poisson":
        variable = (sums + 0.5) / sizes
    else:
        variable = sizes / sums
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
    origin = np.log(start)
    latest: dict[str, _Mixture] = {}
    seen: dict[bytes, tuple[float, Floats]] = {}

    def params_at(point: Floats) -> _Params:
        return type(start)(*np.exp(point).tolist())

    def solve(point: Floats) -> _Mixture:
        evidence = statistics.evidence(params_at(point))
        latest["fit"] = _best_mixture(components, evidence, 1e-3, max_iter, latest.get("fit"))
        return latest["fit"]

    def profile(point: Floats) -> tuple[float, Floats]:
        """At their maximum the weights add nothing to the slope, so they can be held fixed."""
        if point.tobytes() not in seen:
            mixture = solve(point)
            support = mixture.weights > 0
            held = mixture.pool[support], mixture.weights[support]
            scores = [
                components.log_mixture(statistics.evidence(params_at(point + step)), *held)
                - components.log_mixture(statistics.evidence(params_at(point - step)), *held)
                for step in _STEP * np.eye(len(point))
            ]
            seen[point.tobytes()] = mixture.log_densities.sum(), np.array(scores) / (2 * _STEP)
        return seen[point.tobytes()]

    level, scores = profile(origin)
    # Work in standard errors, in which the problem is nearly round.
    unit = 1 / np.sqrt(np.maximum(scores.var(axis=1) * scores.shape[1], 1.0))

    def cost(z: Floats) -> tuple[float, Floats]:
        value, scores = profile(origin + unit * z)
        return level - value, -unit * scores.sum(axis=1)

    limits = [_LIMITS.get(name, (start.nu0 / 1e9, start.nu0 * 1e9)) for name in start._fields]
    bounds = (np.log(limits) - origin[:, None]) / unit[:, None]
    options = {"gtol": 1e-3, "ftol": 0.0, "maxfun": 60, "maxls": 8}
    found = minimize(cost, 0 * unit, jac=True, method="L-BFGS-B", bounds=bounds, options=options)
    stopped = np.abs(bounds - found.x[:, None]).min(axis=1) < 1e-6
    point = origin + unit * found.x
    return _Estimate(
        params_at(point),
        solve(point),
        [name for name, at_limit in zip(start._fields, stopped, strict=True) if at_limit],
        bool(np.abs(cost(found.x)[1][~stopped]).max(initial=-inf) < 0.1),
    )

"""The general model's search over several starts, and what can go wrong with its result."""

from dataclasses import replace
from itertools import pairwise

import numpy as np

from methods._arrays import Floats
from methods.copula.mixture_likelihood import _MixtureDesign
from methods.copula.mixture_model import GaussianMixtureCopula
from methods.copula.mixture_objective import _MixtureObjective
from methods.copula.mixture_starts import _start
from methods.copula.solvers import _Run, _Solver

_START_ROWS = 2000
_SAMPLE_ROWS = 10_000
_GROWTH = 12
# Every start gets a short heat of this many iterations, and only the leaders go on.
_HEAT, _FINALISTS = 60, 3
_NEGLIGIBLE_GAIN = 1e-8  # in log-likelihood for each row


def _search_mixture(
    design: _MixtureDesign,
    m: int,
    n_init: int,
    first: GaussianMixtureCopula | None,
    solver: _Solver,
    rng: np.random.Generator,
) -> tuple[GaussianMixtureCopula, _Run]:
    """The best model, with its largest component first, and the run that found it."""
    stages = [_MixtureObjective(rows, m) for rows in _growing_samples(design, m, solver, rng)]
    objective = stages[0]
    starts = [] if first is None else [first]
    while len(starts) < (n_init if m > 1 else 1):
        seen = design.thinned(max(_START_ROWS, 20 * m), rng)
        u = np.repeat(seen.u, seen.weights.astype(int), axis=0)
        starts.append(_start(u, m, len(starts), rng))

    def climb_all(climber: _Solver, points: list[Floats]) -> list[_Run]:
        runs = [climber.climb(objective, x, rng) for x in points]
        # A collapsed component can have any likelihood, so a sound fit beats it.
        return sorted(
            runs, key=lambda r: (bool(_singular(objective.model(r.x))), -r.log_likelihood)
        )

    points = [objective.coordinates(start) for start in starts]
    if solver.name == "auto" and len(points) > _FINALISTS:
        heats = climb_all(replace(solver, max_iter=min(solver.max_iter, _HEAT)), points)
        points = [run.x for run in heats[:_FINALISTS]]
    best = climb_all(solver, points)[0]
    for sample, larger in pairwise(stages):
        best = solver.polish(larger, sample, best, _NEGLIGIBLE_GAIN * larger.n)
    model = objective.model(best.x)
    order = np.argsort(-model.weights, kind="stable")
    ordered = model.weights[order], model.means[order], model.covariances[order]
    return GaussianMixtureCopula(*ordered).anchored(), best


def _growing_samples(
    design: _MixtureDesign, m: int, solver: _Solver, rng: np.random.Generator
) -> list[_MixtureDesign]:
    samples, size = [], max(_SAMPLE_ROWS, 1000 * m)
    while solver.name == "auto" and 3 * size < len(design.cells):
        samples.append(design.thinned(size, rng))
        size *= _GROWTH
    return [*samples, design]


def _singular(model: GaussianMixtureCopula) -> list[int]:
    """Components that have flattened on to a line or plane.

    One that is merely narrow is sound: ranks stretch it out again, so its density stays bounded.
    """
    sds = model.sds
    correlations = model.covariances / (sds[:, :, None] * sds[:, None, :])
    return np.flatnonzero(np.linalg.eigvalsh(correlations)[:, 0] < 3e-4).tolist()


def _faults(model: GaussianMixtureCopula, sizes: Floats) -> dict[int, str]:
    """Each component that cannot be trusted, given the expected number of rows in each."""
    empty = np.flatnonzero(sizes < model.means.shape[1] + 1).tolist()
    return dict.fromkeys(_singular(model), "singular") | dict.fromkeys(empty, "empty")

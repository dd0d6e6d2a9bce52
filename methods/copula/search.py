"""The special model's search over several starts, with a short cut for large tables."""

import numpy as np

from methods.copula.degeneracy import _diagnose
from methods.copula.ranks import _Design
from methods.copula.solvers import _Run, _Solver
from methods.copula.special_model import IDRParams
from methods.copula.special_objective import _SpecialObjective

_SAMPLE_ROWS, _SAMPLE_BOXES, _COARSE_BINS = 5000, 600, (32, 16, 12)
# In log-likelihood: a sample can misorder optima closer than the first; the second is nothing.
_CONTENDER_GAP, _NEGLIGIBLE_GAIN = 20.0, 1e-4


def _search(
    whole: _SpecialObjective,
    starts: list[IDRParams],
    solver: _Solver,
    rng: np.random.Generator,
    columns_agree: bool,
) -> tuple[_Run, tuple[str, str] | None]:
    """The best optimum, and what is wrong with it, if anything."""

    def climb_all(objective: _SpecialObjective) -> list[_Run]:
        runs = [solver.climb(objective, objective.coordinates(start), rng) for start in starts]
        return sorted(runs, key=lambda run: -run.log_likelihood)

    if solver.name == "auto" and (smaller := _smaller(whole.design)) is not None:
        sample = _SpecialObjective(smaller, whole.lowest)
        rough = climb_all(sample)
        # Trust the sample only if it shows two clear groups: it can miss a rare one.
        if _diagnose(sample, rough[0], columns_agree) is None:
            runs = [solver.polish(whole, sample, r, _NEGLIGIBLE_GAIN) for r in _contenders(rough)]
            best = max(runs, key=lambda run: run.log_likelihood)
            return best, _diagnose(whole, best, columns_agree)
    best = climb_all(whole)[0]
    return best, _diagnose(whole, best, columns_agree)


def _smaller(design: _Design) -> _Design | None:
    """A stand-in on which to try the starts, if the table is large enough to need one."""
    if design.bins is None:
        return design.thinned(_SAMPLE_ROWS) if len(design.cells) > 2 * _SAMPLE_ROWS else None
    if len(design.cells) <= 2 * _SAMPLE_BOXES:
        return None
    # A box costs far more than a point, but coarse boxes are few.
    for n_bins in _COARSE_BINS:
        if len((coarse := design.coarsened(n_bins)).cells) <= _SAMPLE_BOXES:
            return coarse
    return coarse.thinned(_SAMPLE_ROWS) if len(coarse.cells) > _SAMPLE_ROWS else coarse


def _contenders(runs: list[_Run]) -> list[_Run]:
    """From runs sorted best first, the distinct ones that come near the best."""
    kept = runs[:1]
    for run in runs[1:]:
        is_new = kept[-1].log_likelihood - run.log_likelihood > 1e-3
        if is_new and kept[0].log_likelihood - run.log_likelihood < _CONTENDER_GAP:
            kept.append(run)
    return kept

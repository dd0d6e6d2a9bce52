"""The search over several starts, with a short cut for large tables."""

from methods.copula.degeneracy import _diagnose
from methods.copula.maximise import _HIGHEST, _climb, _Optimum, _refine
from methods.copula.ranks import _Design
from methods.copula.special_model import IDRParams

_SAMPLE_ROWS = 5000
# A sample can misorder optima whose log-likelihoods are closer than this.
_CONTENDER_GAP = 20.0


def _search(
    design: _Design, starts: list[IDRParams], lowest: IDRParams, max_iter: int, columns_agree: bool
) -> tuple[_Optimum, tuple[str, str] | None]:
    """The best optimum, and what is wrong with it, if anything."""

    def climb_all(rows: _Design) -> list[_Optimum]:
        optima = [_climb(rows, start, lowest, _HIGHEST, max_iter) for start in starts]
        return sorted(optima, key=lambda optimum: -optimum.log_likelihood)

    if len(design.cells) > 2 * _SAMPLE_ROWS:
        sample = design.thinned(_SAMPLE_ROWS)
        rough = climb_all(sample)
        # Trust the sample only if it shows two clear groups: it can miss a rare one.
        if _diagnose(sample, rough[0], lowest, columns_agree) is None:
            refined = [_refine(design, sample, r, lowest, max_iter) for r in _contenders(rough)]
            best = max(refined, key=lambda optimum: optimum.log_likelihood)
            return best, _diagnose(design, best, lowest, columns_agree)
    best = climb_all(design)[0]
    return best, _diagnose(design, best, lowest, columns_agree)


def _contenders(optima: list[_Optimum]) -> list[_Optimum]:
    """From optima sorted best first, the distinct ones that come near the best."""
    kept = optima[:1]
    for optimum in optima[1:]:
        is_new = kept[-1].log_likelihood - optimum.log_likelihood > 1e-3
        if is_new and kept[0].log_likelihood - optimum.log_likelihood < _CONTENDER_GAP:
            kept.append(optimum)
    return kept

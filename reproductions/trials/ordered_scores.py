"""Score a method's answer on ordered means against what is known of the truth."""

from dataclasses import dataclass
from functools import cache
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray
from scipy import stats

from methods._arrays import Floats
from reproductions.datasets.replicated_counts import TITRATION, YEAST
from reproductions.trials.ordered_problems import real
from reproductions.trials.truths import Problem

RATE = 0.05
_CLEAR_TAQMAN_CHANGE = 1.0  # log2


@dataclass(frozen=True)
class Answer:
    called: NDArray[np.bool_]
    signs: Floats | None  # genes × pairs of groups, as `pair_signs` gives them
    probability: Floats | None = None  # that all of a gene's signs are right


def pair_signs(means: NDArray) -> Floats:
    """For the pairs (1, 2), (1, 3), ..., (2, 3), ...: +1 if the later group is higher, 0 if equal.

    >>> pair_signs(np.array([[0, 1, 0]])).tolist()
    [[1, 0, -1]]
    """
    earlier, later = np.triu_indices(means.shape[1], 1)
    return np.sign(means[:, later] - means[:, earlier])


def score(name: str, problem: Problem, answer: Answer) -> dict[str, Any]:
    judge = {"strains": _by_all_replicates, "titration": _by_titration}.get(name, _by_truth)
    counts = {"genes": len(answer.called), "called": int(answer.called.sum())}
    return counts | judge(problem, answer)


def _share(cases: Any) -> float:
    """An empty list has no errors."""
    return round(float(cases.mean()), 5) if len(cases) else 0.0


def _by_truth(problem: Problem, answer: Answer) -> dict[str, Any]:
    truth = pair_signs(np.asarray(problem.truth))
    changed = np.asarray(truth.any(axis=1))
    if not changed.any():
        return {}
    scores: dict[str, Any] = {
        "false": _share(~changed[answer.called]),
        "power": _share(answer.called[changed]),
    }
    if answer.signs is not None:
        right = np.asarray((answer.signs == truth).all(axis=1))
        scores["exact"] = _share(right[changed])
        if answer.probability is not None:
            named = answer.signs.any(axis=1)
            scores["tenths"] = _tenths(answer.probability[named], right[named])
            scores["null_tenths"] = _tenths(answer.probability[~named], right[~named])
    return scores


def _tenths(probability: Floats, right: NDArray[np.bool_]) -> list[list[float]]:
    """In each tenth of the scale: the genes, the sum of their probabilities, and those right."""
    tenth = np.minimum((10 * probability).astype(int), 9)
    return [np.bincount(tenth, w, 10).round(2).tolist() for w in (None, probability, right)]


@cache
def _strain_differences() -> pd.Series:
    """Whether each gene differs between the strains, by all 86 good libraries.

    Welch's test on log counts shares no model with any of the methods that it judges.
    """
    wild, mutant = (real(YEAST).where(strain=s, good=True) for s in ("WT", "Snf2"))
    counts = pd.concat([wild, mutant], axis=1)
    logs = np.log(counts[counts.mean(axis=1) >= 1] + 0.5)
    logs -= logs.sub(logs.mean(axis=1), axis=0).median()
    test = stats.ttest_ind(logs[mutant.columns], logs[wild.columns], axis=1, equal_var=False)
    return pd.Series(stats.false_discovery_control(test.pvalue) <= RATE, logs.index)


def _by_all_replicates(problem: Problem, answer: Answer) -> dict[str, Any]:
    changed = _strain_differences().reindex(problem.counts.index, fill_value=False).to_numpy()
    return {"false": _share(~changed[answer.called]), "power": _share(answer.called[changed])}


def _by_titration(problem: Problem, answer: Answer) -> dict[str, Any]:
    """The groups are mixtures in order, so no true mean both rises and falls along them."""
    taqman = real(TITRATION).taqman.reindex(problem.counts.index).to_numpy()
    clear = np.abs(taqman) >= _CLEAR_TAQMAN_CHANGE
    scores = {"power": _share(answer.called[clear])}
    if answer.signs is not None:
        signs = answer.signs[answer.called]
        first_to_last = answer.signs[:, 2]
        scores |= {
            "impossible": _share((signs > 0).any(axis=1) & (signs < 0).any(axis=1)),
            "strict": _share(np.abs(signs.sum(axis=1)) == signs.shape[1]),
            "taqman": _share((first_to_last == np.sign(taqman))[clear & answer.called]),
        }
    return scores

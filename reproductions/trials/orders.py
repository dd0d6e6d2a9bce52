"""`OrderedMeans` on the problems of ordered means, beside the paper's Poisson model."""

import numpy as np
import pandas as pd

from methods import GammaRanking, OrderedMeans
from methods._error_rates import is_changed
from methods.noise.normalisation import median_ratios
from reproductions.replicates import Replicates, Rows
from reproductions.trials.ordered_problems import PROBLEMS, REPLICATES, SEED, generators
from reproductions.trials.ordered_scores import RATE, Answer, pair_signs, score
from reproductions.trials.truths import Problem, levels_of


def answer_of(fit: GammaRanking | OrderedMeans) -> Answer:
    """The genes that `genemix gamma-rank` marks as changed, and every gene's structure."""
    which, labels = pd.factorize(np.asarray(fit.labels_))
    signs = pair_signs(np.array([levels_of(label) for label in labels]))[which]
    called = is_changed(np.asarray(fit.null_probability_), RATE)
    return Answer(called, signs, 1 - np.asarray(fit.error_probability_))


def results(name: str, problem: Problem) -> Rows:
    X, groups = problem.counts, problem.groups
    design: dict = {"groups": groups, "batches": problem.batches}
    sizes = median_ratios(X.to_numpy(float))
    fits = {
        "OrderedMeans": OrderedMeans(n_jobs=1).fit(X, **design),
        "no hidden factors": OrderedMeans(hidden_factors=False, n_jobs=1).fit(X, **design),
        "Poisson": GammaRanking(family="poisson", n_jobs=1).fit(
            X, groups=groups, library_sizes=sizes
        ),
    }
    return [
        {"problem": name, "method": method} | score(name, problem, answer_of(fit))
        for method, fit in fits.items()
    ]


def _replicate(index: int, rng: np.random.Generator) -> Rows:
    drawn = ((name, PROBLEMS[name](generator)) for name, generator in generators(rng).items())
    return [row for name, problem in drawn for row in results(name, problem)]


TRIAL = Replicates("trial-orders", _replicate, REPLICATES, SEED)

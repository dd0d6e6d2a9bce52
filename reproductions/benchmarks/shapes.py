"""`ShapeMixture` at the sizes of a yeast genome and a mammalian one."""

from functools import partial

import numpy as np
import pandas as pd
from sklearn.metrics import adjusted_rand_score

from methods import ShapeMixture
from methods._arrays import Integers
from reproductions.benchmarks.timing import SEED, Timing, in_fresh_process, timed
from reproductions.datasets.replicated_counts import YEAST
from reproductions.trials.truths import Problem, null_split, plant_shapes

_SHAPES, _GROWTH = 8, 4


def _problem(n_genes: int, n_times: int) -> tuple[Problem, Integers]:
    """Yeast genes are drawn with replacement before the shapes are planted."""
    rng = np.random.default_rng(SEED)
    null = null_split(YEAST.load().value.where(strain="WT", good=True), n_times, 3, rng)
    counts = pd.DataFrame(rng.choice(null.counts.to_numpy(), n_genes))
    return plant_shapes(Problem(counts, null.groups), _SHAPES, rng)


def _answers(problem: Problem, truth: Integers) -> str:
    fit, planted = ShapeMixture().fit(problem.counts, times=problem.groups), truth >= 0
    rand = adjusted_rand_score(truth[planted], fit.labels_[planted])
    return f"finds {fit.n_shapes_} shapes of {_SHAPES}, with an adjusted Rand index of {rand:.2f}"


def _shapes() -> list[Timing]:
    small, answers = timed(partial(_answers, *_problem(7000, 6)), 3)
    timings = [Timing("Shapes, 7,000 genes × 18 samples", small, answers, "10 s", small < 10)]
    grown, answers = timed(partial(_answers, *_problem(7000 * _GROWTH, 6)), 3)
    work, linear = f"Shapes, {7000 * _GROWTH:,} genes × 18 samples", grown <= _GROWTH * small
    timings.append(Timing(work, grown, answers, f"{_GROWTH} times the time for 7,000", linear))
    seconds, peak, answers = in_fresh_process(partial(_answers, *_problem(30_000, 12)))
    work, met = "Shapes, 30,000 genes × 36 samples", seconds < 60 and peak < 1024
    return [*timings, Timing(work, seconds, answers, "1 minute and 1 GiB", met, peak_mib=peak)]


BENCHMARKS = {"shapes": _shapes}

"""`ShapeMixture` on shapes that are planted in real noise, and on the same noise without them."""

from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike
from sklearn.metrics import adjusted_rand_score

from methods import ShapeMixture
from methods._arrays import Integers
from reproductions.datasets.replicated_counts import YEAST
from reproductions.replicates import Replicates, Rows
from reproductions.trials.ordered_problems import real
from reproductions.trials.truths import null_split, plant_shapes, spoil

SEED, REPLICATES = 20_260_414, 24  # for the record only: three of each number of shapes
TIMES = np.repeat(np.arange(6), 3)


class Course(NamedTuple):
    counts: pd.DataFrame
    truth: Integers  # each gene's shape, or -1
    n_shapes: int  # what a method is told, if it must be


def draw(index: int, rng: np.random.Generator) -> dict[str, Course]:
    null, k = null_split(real(YEAST).where(strain="WT", good=True), 6, 3, rng), 3 + index % 8
    planted, truth = plant_shapes(null, k, rng)
    return {
        "null": Course(null.counts, np.full(len(truth), -1), k),
        "planted": Course(planted.counts, truth, k),
        "spoilt": Course(spoil(planted.counts, rng), truth, k),
    }


def score(problem: str, method: str, course: Course, found: ArrayLike) -> dict[str, Any]:
    """For the adjusted Rand index, planted genes that were left out make one more cluster."""
    labels, planted = np.asarray(found), course.truth >= 0
    row = {
        "problem": problem,
        "method": method,
        "planted": course.n_shapes * bool(planted.any()),
        "found": len(set(labels) - {-1}),
        "flat": round(np.mean(labels[~planted] >= 0), 5),
    }
    if planted.any():
        row["rand"] = round(adjusted_rand_score(course.truth[planted], labels[planted]), 4)
        row["false"] = round(np.mean(~planted[labels >= 0]), 4) if row["found"] else 0.0
    return row


def _replicate(index: int, rng: np.random.Generator) -> Rows:
    return [
        score(name, "ShapeMixture", course, ShapeMixture().fit_predict(course.counts, times=TIMES))
        for name, course in draw(index, rng).items()
    ]


TRIAL = Replicates("trial-shapes", _replicate, REPLICATES, SEED)

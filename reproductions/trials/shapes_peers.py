"""The usual tools on the problems of `shapes`."""

import numpy as np

from reproductions.replicates import Replicates, Rows
from reproductions.trials.shape_rivals import Rivals
from reproductions.trials.shapes import REPLICATES, SEED, TIMES, draw, score


def _replicate(index: int, rng: np.random.Generator) -> Rows:
    rows = []
    for name, course in draw(index, rng).items():
        rivals, k = Rivals.after_a_test(course.counts, TIMES), course.n_shapes
        found = {
            "k-means": rivals.k_means(k),
            "Mfuzz": rivals.mfuzz(k),
            "mclust": rivals.mclust(),
            "clust": rivals.clust(),
        }
        rows += [score(name, method, course, labels) for method, labels in found.items()]
    return rows


TRIAL = Replicates("trial-shapes-peers", _replicate, REPLICATES, SEED)

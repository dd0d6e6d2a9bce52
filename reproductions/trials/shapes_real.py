"""Shapes in two real experiments: the galactose classes, and the fission yeast genome."""

from collections.abc import Iterator
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike
from sklearn.metrics import adjusted_rand_score

from methods import ShapeMixture
from methods.gamma_ranking import enrichment
from reproductions.datasets.time_courses import FISSION, FISSION_TERMS, GALACTOSE
from reproductions.replicates import Replicates, Rows
from reproductions.together.entrants import group_means
from reproductions.trials.ordered_problems import real
from reproductions.trials.shape_rivals import Rivals
from reproductions.trials.shapes import SEED
from reproductions.trials.truths import expressed

OURS, _REPEATS, _CLASSES = "ShapeMixture", 5, 4
Result = tuple[str, str, Any]  # the method, the measure and its value


def _count(labels: ArrayLike) -> int:
    return len(set(np.asarray(labels)) - {-1})


def galactose_labels(n_shapes: int | None) -> np.ndarray:
    data = real(GALACTOSE)
    fit = ShapeMixture(n_shapes, family="log").fit(data.values, times=data.conditions)
    return np.asarray(fit.labels_)


def _galactose() -> Iterator[Result]:
    data = real(GALACTOSE)
    rivals = Rivals(group_means(data.values, data.conditions), np.ones(len(data.values), bool))
    found = {
        f"{OURS}, told": galactose_labels(_CLASSES),
        "k-means, told": rivals.k_means(_CLASSES),
        "Ward, told": rivals.ward(_CLASSES),
        "Mfuzz, told": rivals.mfuzz(_CLASSES),
        OURS: galactose_labels(None),
        "mclust": rivals.mclust(),
        "mclust, unscaled": rivals.mclust(scaled=False),
        "clust": rivals.clust(),
    }
    for method, labels in found.items():
        yield method, "clusters", _count(labels)
        yield method, "clustered", np.count_nonzero(labels >= 0)
        yield method, "rand", adjusted_rand_score(data.classes, labels)


def _agreement(first: pd.Series, second: pd.Series) -> float:
    """Among the genes that both put in a cluster."""
    both = first.index[first >= 0].intersection(second.index[second >= 0])
    return adjusted_rand_score(first[both], second[both])


def _fission(rng: np.random.Generator) -> Iterator[Result]:
    data = real(FISSION)
    genes = expressed(data.counts).index
    tables = [data.where(strain=strain).loc[genes] for strain in ("wt", "mut")]
    times = data.samples["minute"]

    def ours(table: pd.DataFrame, k: int | None = None) -> pd.Series:
        return pd.Series(ShapeMixture(k).fit_predict(table, times=times))

    wild = ours(tables[0])
    k = _count(wild)
    rivals = [Rivals.after_a_test(table, times[table.columns]) for table in tables]
    pairs = {
        OURS: [[wild, ours(tables[1], k)]],
        "k-means": [[strain.k_means(k) for strain in rivals]],
        "Mfuzz": [[strain.mfuzz(k, seed) for strain in rivals] for seed in range(_REPEATS)],
        "mclust": [[strain.mclust() for strain in rivals]],
        "clust": [[strain.clust() for strain in rivals]],
    }
    # Weak genes are the hardest to place, so the methods are judged on the same ones.
    common = np.all([labels >= 0 for name in (OURS, "Mfuzz") for labels in pairs[name][0]], axis=0)
    for method, runs in pairs.items():
        for run in runs:
            first, second = (pd.Series(np.asarray(labels), genes) for labels in run)
            tests = enrichment(first[first >= 0], real(FISSION_TERMS))
            yield method, "clusters", _count(first)
            yield method, "clustered", np.sum(first >= 0)
            yield method, "strains", _agreement(first[common], second[common])
            yield method, "terms", tests.loc[tests["q_value"] <= 0.05, "gene_set"].nunique()
    for _ in range(_REPEATS):
        for share in (1, 0.9, 0.5, 0.25, 0.125):
            part = ours(tables[0].sample(frac=share, random_state=rng))
            yield OURS, f"agreement at {share}", _agreement(wild, part)
            yield OURS, f"clusters at {share}", _count(part)


def _replicate(index: int, rng: np.random.Generator) -> Rows:
    data, results = [("galactose", _galactose()), ("fission", _fission(rng))][index]
    return [
        {"data": data, "method": method, "measure": measure, "value": round(float(value), 4)}
        for method, measure, value in results
    ]


TRIAL = Replicates("trial-shapes-real", _replicate, 2, SEED)

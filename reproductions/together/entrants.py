"""Eight ways to cluster genes, behind one signature: log values in, a label for each gene out."""

import warnings

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike
from sklearn.cluster import KMeans
from sklearn.mixture import GaussianMixture

from methods import (
    CopulaMixture,
    Direct,
    GammaRanking,
    OrderedMeans,
    SelectiveShrinkage,
    ShapeMixture,
)
from methods._arrays import Floats, Integers


def group_means(values: ArrayLike, groups: ArrayLike) -> Floats:
    return (
        pd.DataFrame(np.asarray(values).T).groupby(np.asarray(groups), sort=False).mean().T.values
    )


def cluster_all(
    log_values: Floats, groups: ArrayLike, k: int, *, by_shape: bool
) -> dict[str, Integers]:
    """Only the first three methods are told the number of clusters `k`.

    With `by_shape`, a gene's overall level is a nuisance, and is taken out for the methods that
    would otherwise cluster on it.
    """
    values = log_values - by_shape * log_values.mean(axis=1, keepdims=True)
    means = group_means(values, groups)
    # Centred means nearly sum to zero, so one column is redundant and would make a fit singular.
    free = means[:, :-1] if by_shape else means
    times = pd.factorize(np.asarray(groups))[0]
    # Each method is scored on its answer, whatever doubts it raises about data not meant for it.
    with warnings.catch_warnings(action="ignore"):
        calls = SelectiveShrinkage().fit(log_values, groups=groups).calls_
        labels = {
            "k-means": KMeans(k, n_init=10, random_state=0).fit_predict(means),
            "Normal mixture": GaussianMixture(k, n_init=5, random_state=0).fit_predict(free),
            "Copula mixture": CopulaMixture(k, n_init=4, max_iter=150).fit_predict(free),
            "Gamma ranking": GammaRanking().fit(np.exp(log_values), groups=groups).labels_,
            "DIRECT": Direct(n_iter=600, n_chains=2).fit(values, times=times).labels_,
            # A gene's cluster is the pattern of groups in which most replicates were called.
            "Shrinkage": group_means(calls, groups).round().astype(int),
            # These tables are selected genes on one scale, which must not be normalised.
            "OrderedMeans": OrderedMeans(family="log", normalise=False).fit_predict(
                log_values, groups=groups
            ),
            "ShapeMixture": ShapeMixture(family="log").fit_predict(log_values, times=times),
        }
    return {
        name: np.unique(found.tolist(), axis=0, return_inverse=True)[1].ravel()
        for name, found in labels.items()
    }

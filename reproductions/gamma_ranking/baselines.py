"""The anonymous clusterings that §5.2 compares with gamma ranking."""

import numpy as np
import pandas as pd
from scipy.linalg import helmert
from sklearn.cluster import KMeans
from sklearn.mixture import GaussianMixture

from methods._arrays import Floats, Integers

_MOST_CLUSTERS, _PATIENCE, _REFERENCES = 50, 5, 10


def profiles(X: pd.DataFrame, groups: list[str]) -> Floats:
    """Standardised group means, as in Figure 2, in coordinates that drop their zero sum."""
    means = X.T.groupby(np.asarray(groups), sort=False).mean().T.to_numpy()
    contrasts = means @ helmert(means.shape[1]).T
    return contrasts / np.sqrt((contrasts**2).sum(axis=1, keepdims=True) / means.shape[1])


def k_means(points: Floats) -> Integers:
    """K-means, with the first K at which the gap statistic stops rising."""
    rng = np.random.default_rng(0)
    shape = (_REFERENCES, *points.shape)
    references = rng.uniform(points.min(axis=0), points.max(axis=0), shape)
    labels, last_gap = np.zeros(len(points), int), -np.inf
    for k in _candidates(points):
        fit = KMeans(k, n_init=3, random_state=0).fit(points)
        spreads = np.log([KMeans(k, n_init=1, random_state=0).fit(r).inertia_ for r in references])
        gap = spreads.mean() - np.log(fit.inertia_)
        if last_gap >= gap - spreads.std() * np.sqrt(1 + 1 / _REFERENCES):
            break
        labels, last_gap = fit.labels_, gap
    return labels


def gaussian_mixture(points: Floats) -> Integers:
    """scikit-learn's Gaussian mixture, with components added until five in a row fail on BIC."""
    scores, labels = [], []
    for k in _candidates(points):
        fit = GaussianMixture(k, max_iter=500, random_state=0).fit(points)
        scores.append(fit.bic(points))
        labels.append(fit.predict(points))
        if k - 1 - np.argmin(scores) >= _PATIENCE:
            break
    return labels[np.argmin(scores)]


def _candidates(points: Floats) -> range:
    return range(1, min(_MOST_CLUSTERS, max(1, len(np.unique(points, axis=0)) // 5)) + 1)

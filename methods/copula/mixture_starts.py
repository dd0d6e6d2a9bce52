"""Starting points for the general model."""

import warnings

import numpy as np
from scipy.special import ndtri
from sklearn.cluster import KMeans
from sklearn.exceptions import ConvergenceWarning
from sklearn.mixture import GaussianMixture

from methods._arrays import Floats
from methods.copula.mixture_model import GaussianMixtureCopula


def _start(u: Floats, m: int, attempt: int, rng: np.random.Generator) -> GaussianMixtureCopula:
    """First k-means on the ranks, as in §3.2; then normal mixtures on two scales in turn.

    k-means gives nearly the same answer from every seed, and cuts a long cluster in two. A few
    EM steps from scattered seeds give starts that differ.
    """
    u = np.nan_to_num(u, nan=0.5)
    scores, seed = ndtri(u), rng.integers(2**31)
    with warnings.catch_warnings(action="ignore", category=ConvergenceWarning):
        if attempt == 0:
            shares = np.eye(m)[KMeans(m, n_init=1, random_state=seed).fit_predict(u)]
        else:
            values = scores if attempt % 2 else u
            mixture = GaussianMixture(
                m, init_params="k-means++", max_iter=30, reg_covar=1e-4, random_state=seed
            )
            shares = mixture.fit(values).predict_proba(values)
    shares = shares[:, np.argsort(-shares.sum(axis=0), kind="stable")].T
    # One imaginary standard normal row in each cluster keeps an empty or flat one usable.
    sizes = shares.sum(axis=1) + 1
    means = shares @ scores / sizes[:, None]
    centred = scores - means[:, None]
    squares = (shares[:, :, None] * centred).mT @ centred + np.eye(u.shape[1])
    return GaussianMixtureCopula(sizes / sizes.sum(), means, squares / sizes[:, None, None])

"""Draw data from the gamma model (3), (4) or the Poisson model of §6."""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike, NDArray

from methods._arrays import Floats, Seed, Table, require_choice, require_count
from methods._design import read_groups
from methods.gamma_ranking.inputs import _library_sizes
from methods.gamma_ranking.model import GammaParams, _checked_params
from methods.gamma_ranking.structures import _levels_of, ordered_structures


class Simulation(NamedTuple):
    """Simulated data, with the truth behind them."""

    X: Floats
    """Genes × samples."""
    labels: NDArray
    """Each gene's structure."""
    means: Floats
    """The latent means, as genes × groups."""


def simulate_gamma_ranking(
    n_genes: int,
    groups: ArrayLike,
    params: Sequence[float],
    weights: Mapping[str, float] | pd.Series | None = None,
    *,
    family: str = "gamma",
    library_sizes: ArrayLike | None = None,
    random_state: Seed = None,
) -> Simulation:
    """Draw each gene's structure, then its ordered means, then its measurements.

    Parameters
    ----------
    n_genes : int
    groups : array-like
        A label for each sample.
    params : GammaParams or PoissonParams
        (alpha, alpha0, nu0), or (alpha0, nu0) for counts.
    weights : dict or Series, optional
        Proportional to the chance of each structure. The default is equal, over the catalogue.
    family : {"gamma", "poisson"}
    library_sizes : array-like, optional
        For counts. The default is 1 for every sample.
    random_state : int, Generator or None

    Examples
    --------
    >>> drawn = simulate_gamma_ranking(3, [1, 1, 2], (10, 3, 32), {"(2)(1)": 1}, random_state=0)
    >>> drawn.X.shape, bool((drawn.means[:, 1] < drawn.means[:, 0]).all())
    ((3, 3), True)
    """
    require_count("n_genes", n_genes, 1)
    require_choice("family", family, "gamma", "poisson")
    params = _checked_params(params, family)
    samples = Table(np.ones((1, np.size(groups))), None, None)
    design, sizes = read_groups(groups, samples), _library_sizes(library_sizes, samples, family)
    p = len(design.names)
    chances = pd.Series(1.0, ordered_structures(p)) if weights is None else pd.Series(weights)
    if not ((chances >= 0).all() and 0 < chances.sum() < np.inf):
        raise ValueError("weights must map structures to numbers that are 0 or more, not all 0.")
    rng = np.random.default_rng(random_state)
    drawn = rng.choice(len(chances), n_genes, p=chances.to_numpy(float) / chances.sum())
    used, which = np.unique(drawn, return_inverse=True)
    labels = chances.index[used].to_numpy(object)
    levels = _levels_of(labels, p)[which].astype(np.intp)

    values = rng.gamma(params.alpha0, 1 / (params.alpha0 * params.nu0), (n_genes, p))
    if isinstance(params, GammaParams):
        values = 1 / values
    # Independent draws, conditioned on an order, are the same draws sorted.
    values[np.arange(p) > levels.max(axis=1, keepdims=True)] = np.inf
    means = np.take_along_axis(np.sort(values, axis=1), levels, axis=1)
    expected = means[:, design.group_of]
    if isinstance(params, GammaParams):
        return Simulation(rng.gamma(params.alpha, expected / params.alpha), labels[which], means)
    return Simulation(rng.poisson(expected * np.asarray(sizes)).astype(float), labels[which], means)

"""The special model (4), (6), (7) at known parameters: simulate it, and evaluate it."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike
from scipy.special import ndtr, ndtri

from methods._arrays import Floats, Seed, Table, as_table, require_count
from methods.copula.likelihood import _evaluate, _special_margin
from methods.copula.marginal import _invert_marginal
from methods.copula.ranks import _index_levels, _point_design

Params = Sequence[float] | Floats


class IDRParams(NamedTuple):
    """The four parameters of the special model, on the latent scale."""

    alpha1: float
    """The weight of the irreproducible group, which is standard normal."""
    mu: float
    """The reproducible group's mean in each replicate."""
    sigma: float
    """Its standard deviation."""
    rho: float
    """Its correlation between any two replicates."""


class IDRSample(NamedTuple):
    """A draw from the model: copula values, latent values, and each row's true component."""

    u: Floats
    z: Floats
    reproducible: np.ndarray


def simulate_idr(
    n_genes: int, params: Params, n_replicates: int = 2, *, random_state: Seed = None
) -> IDRSample:
    """Draw genes from the special model with `params` = (alpha1, mu, sigma, rho).

    >>> simulate_idr(5, (0.7, 2, 1, 0.9), n_replicates=3, random_state=0).u.shape
    (5, 3)
    """
    require_count("n_genes", n_genes, 1)
    require_count("n_replicates", n_replicates, 2)
    alpha1, mu, sigma, rho = _checked(params, n_replicates)
    rng = np.random.default_rng(random_state)
    reproducible = rng.random(n_genes) >= alpha1
    noise = rng.standard_normal((n_genes, n_replicates))
    # Scaling along and across (1, ..., 1) works for negative ρ too.
    mean = noise.mean(axis=1, keepdims=True)
    correlated = np.sqrt(1 + (n_replicates - 1) * rho) * mean + np.sqrt(1 - rho) * (noise - mean)
    z = np.where(reproducible[:, None], mu + sigma * correlated, noise)
    return IDRSample(alpha1 * ndtr(z) + (1 - alpha1) * ndtr((z - mu) / sigma), z, reproducible)


def latent_scores(u: ArrayLike, params: Params) -> Floats | pd.DataFrame:
    """Map a table of copula values to the latent scale: z = Γ⁻¹(u), cell by cell."""
    table = _copula_table(u)
    alpha1, mu, sigma, _ = _checked(params, table.values.shape[1])
    levels, cells = _index_levels(table.values)
    z = _invert_marginal(levels, ndtri(levels), _special_margin(alpha1, mu, sigma))[0]
    # A missing cell has index −1, which picks the NaN at the end.
    return table.per_cell(np.append(z, np.nan)[cells])


def idr_log_density(u: ArrayLike, params: Params) -> Floats | pd.Series:
    """The log copula density (3) of each row of `u`. Its sum is the log-likelihood (10)."""
    return _per_row(u, params, "log_density")


def local_idr(u: ArrayLike, params: Params) -> Floats | pd.Series:
    """Equation (8): the probability that each row of `u` is irreproducible.

    >>> local_idr([[0.99, 0.98], [0.99, 0.2]], (0.7, 2, 1, 0.9)).round(3)
    array([0., 1.])
    """
    return _per_row(u, params, "local_idr")


def global_idr(local: ArrayLike) -> Floats | pd.Series:
    """Equation (9), estimated: for each gene, the mean local idr of the genes at least as good.

    Genes with the same local idr enter a list together, so they share one value.

    >>> global_idr([0.3, 0.0, 0.3, 1.0])
    array([0.2, 0. , 0.2, 0.4])
    """
    values = np.asarray(local, dtype=float)
    if values.ndim != 1 or not np.all((values >= 0) & (values <= 1)):
        raise ValueError(
            "global_idr needs one probability for each gene, none missing. "
            "Pass the result of local_idr."
        )
    distinct, group, sizes = np.unique(values, return_inverse=True, return_counts=True)
    means = (np.cumsum(distinct * sizes) / np.cumsum(sizes))[group]
    if isinstance(local, pd.Series):
        return pd.Series(means, local.index, name="global_idr")
    return means


def _per_row(u: ArrayLike, params: Params, quantity: str) -> Floats | pd.Series:
    table = _copula_table(u)
    design = _point_design(table.values)
    evaluation = _evaluate(design, _checked(params, table.values.shape[1]))
    return table.per_row(getattr(evaluation, quantity)[design.row_of], quantity)


def _copula_table(u: ArrayLike) -> Table:
    table = as_table(u)
    outside = np.argwhere((table.values <= 0) | (table.values >= 1))
    if len(outside):
        row, column = outside[0]
        raise ValueError(
            f"u must lie strictly between 0 and 1, but row {row} of {table.column_name(column)} "
            f"is {table.values[row, column]}. Convert scores with pseudo_observations first."
        )
    return table


def _checked(params: Params, d: int) -> IDRParams:
    try:
        alpha1, mu, sigma, rho = (float(value) for value in params)
    except (TypeError, ValueError):
        raise ValueError(
            f"The parameters must be four numbers, (alpha1, mu, sigma, rho); got {params!r}."
        ) from None
    for name, value, low, high in (
        ("alpha1", alpha1, 0, 1),
        ("mu", mu, -np.inf, np.inf),
        ("sigma", sigma, 0, np.inf),
        ("rho", rho, -1 / max(d - 1, 1), 1),
    ):
        if not low < value < high:
            raise ValueError(f"{name} must lie strictly between {low:g} and {high:g}; got {value}.")
    return IDRParams(alpha1, mu, sigma, rho)

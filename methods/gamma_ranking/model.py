"""The component densities: (5) for intensities and (12) for counts.

Both are one formula. Each group adds something to a block's gamma shape and something to its rate.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from math import lgamma, log
from typing import NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike
from scipy.special import gammaln

from methods._arrays import Floats, Table
from methods._design import Grouping, read_groups
from methods.gamma_ranking.inputs import _library_sizes, _usable_table
from methods.gamma_ranking.order_probability import log_order_probability
from methods.gamma_ranking.structures import _Levels, _levels_of


class GammaParams(NamedTuple):
    """The parameters that every structure of the gamma model shares."""

    alpha: float
    """The shape of a measurement, whose coefficient of variation is 1 / √alpha."""
    alpha0: float
    """The shape of an inverse mean. The smaller it is, the more the means differ."""
    nu0: float
    """The scale. An inverse mean averages 1 / nu0."""


class PoissonParams(NamedTuple):
    """The parameters that every structure of the Poisson model shares."""

    alpha0: float
    """The shape of an expected count."""
    nu0: float
    """The expected count in a library of size 1 averages 1 / nu0."""


_Params = GammaParams | PoissonParams
_SHAPE_RANGE = (1e-3, 1e7)


def _checked_params(params: Sequence[float], family: str) -> _Params:
    kind = GammaParams if family == "gamma" else PoissonParams
    try:
        checked = kind(*map(float, params))
    except (TypeError, ValueError):
        raise ValueError(
            f"params of the {family} model must be ({', '.join(kind._fields)}); got {params!r}."
        ) from None
    low, high = _SHAPE_RANGE
    if not (all(low <= shape <= high for shape in checked[:-1]) and 1e-200 < checked.nu0 < 1e200):
        raise ValueError(
            f"params needs shapes from {low:g} to {high:g} and a positive, finite nu0; "
            f"got {checked}."
        )
    return checked


class _Evidence(NamedTuple):
    """What each gene's groups add to the prior's shape and rate."""

    shapes: Floats  # genes × groups
    rates: Floats
    prior_shape: float
    prior_rate: float
    log_constant: Floats  # the factor that all of a gene's structures share
    descending: bool  # the gamma variables are inverse means, so the lowest mean is the largest

    def rows(self, genes: slice | np.ndarray) -> "_Evidence":
        return self._replace(
            shapes=self.shapes[genes],
            rates=self.rates[genes],
            log_constant=self.log_constant[genes],
        )

    def blocks(self, membership: Floats) -> tuple[Floats, Floats, Floats]:
        """Shape, rate and log marginal likelihood of each block in a groups × blocks matrix."""
        # In the gamma model all genes share their shapes, unless some values are missing.
        added = self.shapes[:1] if (self.shapes == self.shapes[0]).all() else self.shapes
        a = self.prior_shape + added @ membership
        lam = self.prior_rate + self.rates @ membership
        prior = self.prior_shape * log(self.prior_rate) - lgamma(self.prior_shape)
        return np.broadcast_to(a, lam.shape), lam, (prior + gammaln(a)) - a * np.log(lam)

    def log_density(self, levels: _Levels, ordered: bool = True) -> Floats:
        """(5) or (12) for one structure, right in the logarithm."""
        K = int(levels.max()) + 1
        a, lam, log_blocks = self.blocks(np.eye(K)[levels])
        unordered = self.log_constant + log_blocks.sum(axis=1)
        if not ordered:
            return unordered
        step = 1 if self.descending else -1
        return unordered + lgamma(K + 1) + log_order_probability(a[:, ::step], lam[:, ::step])


@dataclass(frozen=True)
class _Statistics:
    """All that the likelihood needs of the data."""

    sums: Floats  # genes × groups
    sizes: Floats  # the samples observed, or for counts their total library size
    log_terms: Floats  # Σ log x, or for counts Σ (x log N - log x!)
    family: str

    def evidence(self, params: _Params) -> _Evidence:
        prior = params.alpha0, params.alpha0 * params.nu0
        if isinstance(params, PoissonParams):
            return _Evidence(self.sums, self.sizes, *prior, self.log_terms, False)
        alpha = params.alpha
        constant = self.sizes.sum(axis=1) * (alpha * log(alpha) - lgamma(alpha))
        constant += (alpha - 1) * self.log_terms
        return _Evidence(alpha * self.sizes, alpha * self.sums, *prior, constant, True)


def _statistics(table: Table, design: Grouping, library_sizes: Floats | None) -> _Statistics:
    seen = ~np.isnan(table.values)
    x = np.where(seen, table.values, 0.0)
    if library_sizes is None:
        sizes, terms, family = seen * 1.0, np.log(np.where(seen, x, 1.0)), "gamma"
    else:
        sizes, family = seen * library_sizes, "poisson"
        terms = x * np.log(library_sizes) - gammaln(x + 1)
    return _Statistics(x @ design.membership, sizes @ design.membership, terms.sum(axis=1), family)


def log_component_densities(
    X: ArrayLike,
    groups: ArrayLike,
    structures: Sequence[str],
    params: Sequence[float],
    *,
    family: str = "gamma",
    library_sizes: ArrayLike | None = None,
    ordered: bool = True,
) -> pd.DataFrame:
    """log p(x | structure) by (5) or (12), with a row a gene and a column a structure.

    Parameters
    ----------
    X : array or DataFrame
        Genes × samples. A missing value is integrated out.
    groups : array-like
        A label for each column. Groups are numbered in order of first appearance.
    structures : list of str
        Such as ``["(12)", "(1)(2)"]``.
    params : GammaParams or PoissonParams
        (alpha, alpha0, nu0), or (alpha0, nu0) for counts.
    family : {"gamma", "poisson"}
    library_sizes : array-like, optional
        For counts. The default is the column totals, scaled to average 1.
    ordered : bool
        False ignores the order of the blocks, which gives the gamma-gamma density of EBarrays.

    Examples
    --------
    >>> densities = log_component_densities([[20, 45]], [1, 2], ["(1)(2)", "(2)(1)"], (10, 3, 32))
    >>> densities.idxmax(axis=1).item()
    '(1)(2)'
    """
    table = _usable_table(X, family, "ignore")
    design = read_groups(groups, table)
    statistics = _statistics(table, design, _library_sizes(library_sizes, table, family))
    evidence = statistics.evidence(_checked_params(params, family))
    columns = [evidence.log_density(s, ordered) for s in _levels_of(structures, len(design.names))]
    return pd.DataFrame(np.column_stack(columns), table.index, list(structures))

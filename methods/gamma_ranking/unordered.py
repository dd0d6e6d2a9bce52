"""The unordered mixture, from which the paper takes its shared parameters (Appendix D)."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from methods._design import read_groups
from methods.gamma_ranking.components import _Components, _Listed, _Partitions
from methods.gamma_ranking.inputs import (
    _check_replicates,
    _library_sizes,
    _usable_table,
    _warn_if_logged,
)
from methods.gamma_ranking.model import GammaParams, PoissonParams, _checked_params, _statistics
from methods.gamma_ranking.shared_parameters import _estimate, _rough_params
from methods.gamma_ranking.structures import (
    MOST_GROUPS,
    _all_partitions,
    _label_of,
    _Levels,
    _require_enumerable,
    _without_order,
)
from methods.gamma_ranking.weights import _best_mixture

_MAX_ITER = 500


class UnorderedFit(NamedTuple):
    """A fitted mixture over partitions of the groups."""

    params: GammaParams | PoissonParams
    """The parameters that every partition shares."""
    weights: pd.Series
    """By partition. The order of the blocks in a label means nothing here."""
    log_likelihood: float
    """Summed over genes."""


def fit_unordered(
    X: ArrayLike,
    groups: ArrayLike,
    *,
    family: str = "gamma",
    include_null: bool = True,
    library_sizes: ArrayLike | None = None,
    params: Sequence[float] | None = None,
) -> UnorderedFit:
    """Maximum likelihood for the gamma-gamma mixture of EBarrays, or its Poisson counterpart.

    The arguments are those of `GammaRanking`. EBarrays calls ``alpha0 * nu0 / alpha`` nu.

    Examples
    --------
    >>> from methods.gamma_ranking import simulate_gamma_ranking
    >>> groups = [1, 1, 1, 2, 2, 2]
    >>> X = simulate_gamma_ranking(4000, groups, (10, 2, 100), random_state=0).X
    >>> round(fit_unordered(X, groups).params.alpha)
    10
    """
    table = _usable_table(X, family)
    design = read_groups(groups, table)
    _require_enumerable(len(design.names))
    statistics = _statistics(table, design, _library_sizes(library_sizes, table, family))
    components = _unordered_components(
        _all_partitions(len(design.names))[int(not include_null) :], 1
    )
    if family == "gamma":
        _warn_if_logged(table.values)
    if params is None:
        if family == "gamma":
            _check_replicates(table, design)
        estimate = _estimate(components, statistics, _rough_params(statistics), _MAX_ITER)
        estimate.warn()
        params, mixture = estimate.params, estimate.mixture
    else:
        params = _checked_params(params, family)
        mixture = _best_mixture(components, statistics.evidence(params), 1e-3, _MAX_ITER)
    weights = pd.Series(0.0, [*map(_label_of, components.levels)], name="weight")
    weights.iloc[mixture.pool] = mixture.weights
    return UnorderedFit(params, weights, float(mixture.log_densities.sum()))


def _unordered_components(levels: _Levels, threads: int) -> _Components:
    """The partitions that underlie a catalogue of ordered structures."""
    partitions = pd.DataFrame(_without_order(levels)).drop_duplicates().to_numpy()
    partitions = partitions[np.lexsort(partitions.T[::-1])]
    p = levels.shape[1]
    if p <= MOST_GROUPS and partitions.any(axis=1).sum() == len(_all_partitions(p)) - 1:
        return _Partitions(partitions, threads, p > 5)
    return _Listed(partitions, threads, False, ordered=False)

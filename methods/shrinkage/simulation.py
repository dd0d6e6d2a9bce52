"""Simulated tissues, each marked by its own genes."""

from typing import NamedTuple

import numpy as np

from methods._arrays import Floats, Integers, Seed, require_count
from methods.shrinkage.prior import _require_between


class _Tissues(NamedTuple):
    values: Floats
    calls: Integers
    groups: Integers
    noise_sd: Floats


def simulate_tissues(
    n_genes: int = 2000,
    n_groups: int = 10,
    group_size: int = 4,
    *,
    share: float = 0.02,
    shift: float = 6.0,
    spread: float = 0.5,
    random_state: Seed = None,
) -> _Tissues:
    """Log expression in groups of samples, with normal noise whose size differs between genes.

    Parameters
    ----------
    n_genes, n_groups, group_size : int
    share : float
        The share of genes that mark each group. No gene marks two. 0 gives pure noise.
    shift : float
        How far a marker rises in its group, in its own standard deviations.
    spread : float
        The standard deviation over genes of the logarithm of their noise.
    random_state : int, Generator or None

    Returns
    -------
    named tuple
        `values` and the true `calls` (genes × samples), `groups` and `noise_sd`.

    Examples
    --------
    >>> data = simulate_tissues(100, 5, 2, random_state=0)
    >>> data.values.shape, int(data.calls.sum())
    ((100, 10), 20)
    """
    for name, count in (("n_genes", n_genes), ("n_groups", n_groups), ("group_size", group_size)):
        require_count(name, count, 1)
    _require_between("share", share, 0, 1 / n_groups)
    _require_between("shift", shift, -1e6, 1e6)
    _require_between("spread", spread, 0, 10)
    rng = np.random.default_rng(random_state)
    groups = np.repeat(np.arange(n_groups), group_size)
    marked = np.full(n_genes, -1)
    markers = np.repeat(np.arange(n_groups), min(round(share * n_genes), n_genes // n_groups))
    marked[: len(markers)] = markers
    planted = marked[:, None] == groups
    sd = 0.3 * rng.lognormal(0, spread, n_genes)
    standard = rng.standard_normal(planted.shape) + shift * planted
    values = rng.normal(8, 1.5, (n_genes, 1)) + sd[:, None] * standard
    return _Tissues(values, planted * int(np.sign(shift)), groups, sd)

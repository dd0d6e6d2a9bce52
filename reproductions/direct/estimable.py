"""§6: which variances can be estimated from one gene, and which need two."""

import numpy as np

from methods._arrays import Floats
from methods.direct import simulate_time_course
from reproductions.datasets.notch import MINUTES, REPLICATES, TIMES
from reproductions.monte_carlo import Comparison, compare_means

_GENE, _TIME, _RESIDUAL = _VARIANCES = np.array([0.04, 0.02, 0.09])
_CLUSTERS = 4000


def _genes(per_cluster: int, rng: np.random.Generator) -> Floats:
    """Genes of a cluster × clusters × times × replicates. Each course is a Brownian motion."""
    steps = rng.normal(0, 0.03 * np.sqrt(np.diff(MINUTES, prepend=0)), (_CLUSTERS, len(MINUTES)))
    sizes, sds = [per_cluster] * _CLUSTERS, [np.sqrt(_VARIANCES)] * _CLUSTERS
    X, _ = simulate_time_course(sizes, TIMES, steps.cumsum(axis=1), sds, rng)
    return X.reshape(_CLUSTERS, per_cluster, len(MINUTES), REPLICATES).swapaxes(0, 1)


def one_gene(rng: np.random.Generator) -> Comparison:
    """Estimates of λτ and λε. Noise alone makes one step of the averages undo the last."""
    (x,) = _genes(1, rng)
    residual, steps = x.var(axis=2, ddof=1).mean(axis=1), np.diff(x.mean(axis=2))
    time = -(steps[:, 1:] * steps[:, :-1]).mean(axis=1) - residual / REPLICATES
    return compare_means([_TIME, _RESIDUAL], np.column_stack([time, residual]))


def two_genes(rng: np.random.Generator) -> Comparison:
    """Estimates of λφ from the difference of two genes, in which the course cancels."""
    first, second = _genes(2, rng).mean(axis=3)
    gap = first - second
    return compare_means(
        _GENE, (gap.mean(axis=1) ** 2 - gap.var(axis=1, ddof=1) / len(MINUTES)) / 2
    )

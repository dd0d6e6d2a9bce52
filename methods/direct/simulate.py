"""Draw data from the random-effects model, as in §4."""

import numpy as np
from numpy.typing import ArrayLike

from methods._arrays import Floats, Integers, Seed, Table
from methods.direct.design import _read_times
from methods.direct.likelihood import _checked_clusters


def simulate_time_course(
    sizes: ArrayLike,
    times: ArrayLike,
    means: ArrayLike,
    sds: ArrayLike,
    random_state: Seed = None,
) -> tuple[Floats, Integers]:
    """Simulate clusters of genes from equation (1).

    Parameters
    ----------
    sizes : one for each cluster
        The numbers of genes.
    times : one for each column
        Columns with the same time are replicates.
    means : clusters × distinct times
        In order of time.
    sds : clusters × 3
        Standard deviations of the gene effect, the time effect and the residual.
    random_state : int, Generator or None

    Returns
    -------
    X : array, genes × samples
    labels : array
        Each gene's cluster, from 0.

    Examples
    --------
    >>> X, labels = simulate_time_course([2, 1], [0, 0, 5], [[0, 1], [1, 0]], [[0, 0, 1]] * 2)
    >>> X.shape, labels.tolist()
    ((3, 3), [0, 0, 1])
    """
    positions, distinct, _ = _read_times(Table(np.empty((0, np.size(times))), None, None), times)
    means, sds = _checked_clusters(means, sds, len(distinct))
    sizes = np.asarray(sizes)
    if sizes.shape != (len(means),) or sizes.dtype.kind not in "iu" or (sizes < 0).any():
        raise ValueError(
            f"sizes must give a whole number of genes for each of the {len(means)} clusters; "
            f"got {sizes.tolist()}."
        )
    labels = np.repeat(np.arange(len(means)), sizes)
    rng = np.random.default_rng(random_state)
    return _measure(means[labels], sds[labels], positions, rng), labels


def _measure(means: Floats, sds: Floats, positions: Integers, rng: np.random.Generator) -> Floats:
    """Add the three random effects to a mean for each gene."""
    gene = sds[:, [0]] * rng.standard_normal((len(means), 1))
    time = sds[:, [1]] * rng.standard_normal(means.shape)
    residual = sds[:, [2]] * rng.standard_normal((len(means), len(positions)))
    return (means + gene + time)[:, positions] + residual

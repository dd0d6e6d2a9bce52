"""The exact transition matrix of one update of a membership, on a model with finitely many states.

There are four genes, and the base distribution has three atoms. A state is a partition together
with an atom for each cluster.
"""

from collections.abc import Callable, Iterator
from itertools import product

import numpy as np

from methods._arrays import Floats
from methods.direct.metropolis import _table_1
from reproductions.direct.exact import Partition, canonical, log_partition_prior, partitions

# From the size of the gene's cluster, that of the target (0 if new), k′ and α.
Factor = Callable[[float, float, int, float], float]
State = tuple[Partition, tuple[int, ...]]  # the partition, and each gene's atom

ALPHA = 0.7
_BASE = np.array([0.5, 0.3, 0.2])
_LIKELIHOOD = np.exp(-0.5 * np.subtract.outer([-1.0, -0.6, 0.3, 1.4], [-1, 0, 1]) ** 2)
_GENES = range(len(_LIKELIHOOD))
STATES: list[State] = [
    (z, tuple(atoms[k] for k in z))
    for z in partitions(len(_GENES))
    for atoms in product(range(len(_BASE)), repeat=max(z) + 1)
]


def table_1(own_size: float, target_size: float, k: int, alpha: float) -> float:
    """The very function that the compiled sampler calls."""
    return _table_1(float(own_size), float(target_size), k, alpha)


def posterior() -> Floats:
    weights = np.array(
        [
            np.exp(log_partition_prior(z, ALPHA))
            * _BASE[list(dict(zip(z, atoms, strict=True)).values())].prod()
            * _LIKELIHOOD[_GENES, atoms].prod()
            for z, atoms in STATES
        ]
    )
    return weights / weights.sum()


def transition_matrix(gene: int, factor: Factor | None) -> Floats:
    """For the uniform proposal with this Hastings factor, or with None for Neal's proposal."""
    position = {state: row for row, state in enumerate(STATES)}
    matrix = np.zeros((len(STATES), len(STATES)))
    for row, (z, atoms) in enumerate(STATES):
        for target, atom, chance, ratio in _proposals(z, atoms, gene, factor):
            ratio *= _LIKELIHOOD[gene, atom] / _LIKELIHOOD[gene, atoms[gene]]
            moved = canonical([*z[:gene], target, *z[gene + 1 :]])
            column = position[moved, (*atoms[:gene], atom, *atoms[gene + 1 :])]
            matrix[row, column] += chance * min(1, ratio)
        matrix[row, row] += 1 - matrix[row].sum()
    return matrix


def _proposals(
    z: Partition, atoms: tuple[int, ...], gene: int, factor: Factor | None
) -> Iterator[tuple[int, int, float, float]]:
    k = max(z) + 1
    for target in set(range(k + 1)) - {z[gene]}:
        size = z.count(target)
        chance = 1 / k if factor else (size or ALPHA) / (len(z) - 1 + ALPHA)
        ratio = factor(z.count(z[gene]), size, k, ALPHA) if factor else 1.0
        if size:
            yield target, atoms[z.index(target)], chance, ratio
        else:
            for atom, weight in enumerate(_BASE):
                yield target, atom, chance * weight, ratio


def imbalance(factor: Factor | None) -> float:
    """The `largest_gap` of the four genes' updates."""
    return largest_gap(np.array([transition_matrix(gene, factor) for gene in _GENES]))


def largest_gap(transitions: Floats) -> float:
    """The largest relative gap between the flow from one state to another and the flow back."""
    flows = posterior()[:, None] * transitions
    both = flows + flows.mT
    return float((2 * np.abs(flows - flows.mT)[both > 0] / both[both > 0]).max())

"""Exact transition matrices of the default sampler's two moves, on the model of `balance`.

The atom stands for a cluster's parameters. The proposals are arbitrary, as the proof allows.
"""

from collections.abc import Callable, Iterator
from itertools import product
from math import factorial

import numpy as np

from methods._arrays import Floats
from reproductions.direct.balance import _BASE, _LIKELIHOOD, ALPHA, STATES

Genes = frozenset[int]
Clusters = dict[Genes, int]  # each cluster's atom
Moves = Iterator[tuple[Clusters, float]]

_ATOMS = range(len(_BASE))
_TO_FIRST = 0.7  # the chance that a split sends a gene to the first half


def _proposal(genes: Genes) -> Floats:
    weights = _LIKELIHOOD[list(genes)].mean(axis=0)
    return weights / weights.sum()


def _score(genes: Genes, atom: int, corrected: bool = True) -> float:
    factor = ALPHA * factorial(len(genes) - 1) * _LIKELIHOOD[list(genes), atom].prod()
    return factor * (_BASE[atom] / _proposal(genes)[atom] if corrected else 1)


def _matrix(moves: Callable[[Clusters], Moves]) -> Floats:
    states = [
        {frozenset(g for g in range(len(z)) if z[g] == k): atoms[z.index(k)] for k in set(z)}
        for z, atoms in STATES
    ]
    position = {frozenset(state.items()): row for row, state in enumerate(states)}
    matrix = np.zeros((len(states), len(states)))
    for row, state in enumerate(states):
        for after, chance in moves(state):
            matrix[row, position[frozenset(after.items())]] += chance
    return matrix + np.diag(1 - matrix.sum(axis=1))


def _without(state: Clusters, genes: Genes) -> Clusters:
    return {own - genes: atom for own, atom in state.items() if own - genes}


def gibbs_matrix(gene: int, corrected: bool = True) -> Floats:
    """If not `corrected`, a new cluster's weight lacks the factor of prior over proposal."""
    alone = frozenset([gene])

    def moves(state: Clusters) -> Moves:
        rest = _without(state, alone)
        targets = [_without(rest, own) | {own | alone: atom} for own, atom in rest.items()]
        weights = [len(own) * _LIKELIHOOD[gene, atom] for own, atom in rest.items()]
        spares = [(state[alone], 1.0)] if alone in state else enumerate(_proposal(alone))
        for spare, chance in spares:
            choice = np.array([*weights, _score(alone, spare, corrected)])
            afters = [*targets, rest | {alone: spare}]
            yield from zip(afters, chance * choice / choice.sum(), strict=True)

    return _matrix(moves)


def split_merge_matrix(first: int, second: int, corrected: bool = True) -> Floats:
    """If not `corrected`, the Hastings ratio lacks the probability of the sharing-out."""

    def sharing(one: Genes, two: Genes) -> float:
        return _TO_FIRST ** (len(one) - 1) * (1 - _TO_FIRST) ** (len(two) - 1)

    def ratio(one: Genes, two: Genes, atoms: Clusters) -> float:
        a, b, union = (_score(genes, atoms[genes]) for genes in (one, two, one | two))
        return a * b / union / (sharing(one, two) if corrected else 1)

    def moves(state: Clusters) -> Moves:
        one, two = (next(own for own in state if gene in own) for gene in (first, second))
        union = one | two
        rest, others = _without(state, union), list(union - {first, second})
        if one != two:
            for atom, chance in enumerate(_proposal(union)):
                merged = rest | {union: atom}
                yield merged, chance * min(1, 1 / ratio(one, two, state | merged))
            return
        for sides, a, b in product(product((0, 1), repeat=len(others)), _ATOMS, _ATOMS):
            two = frozenset([second, *(g for g, side in zip(others, sides, strict=True) if side)])
            one = union - two
            split = rest | {one: a, two: b}
            chance = sharing(one, two) * _proposal(one)[a] * _proposal(two)[b]
            yield split, chance * min(1, ratio(one, two, state | split))

    return _matrix(moves)

"""Linear independence by exact arithmetic.

With whole shapes each component is a rational function. If its values at some points give a matrix
of full rank modulo a prime, the matrix has full rank over the rationals too, with no rounding.
"""

from functools import cache
from math import comb

import numpy as np

from methods._arrays import Integers
from methods.gamma_ranking import parse_structure

_PRIME = 2**31 - 1  # the product of two residues fits in 64 bits


def component_residues(labels: list[str], sums: Integers, alpha: int, alpha0: int) -> Integers:
    """center × P_ord modulo a prime, a row for each structure and a column for each point.

    `sums` is points × groups, with one sample in a group, and ξ = 1.
    """

    @cache
    def rate(groups: frozenset[int], blocks: int, power: int) -> Integers:
        total = (sums[:, [group - 1 for group in groups]].sum(axis=1) + blocks) % _PRIME
        return np.array([pow(value, power, _PRIME) for value in total.tolist()])

    rows = []
    for label in labels:
        blocks = [frozenset(block) for block in parse_structure(label)]
        shapes = [alpha0 + alpha * len(block) for block in blocks]
        tails = rate(blocks[0], 1, -shapes[0])[None]
        for k in range(1, len(blocks)):
            before, a = frozenset().union(*blocks[:k]), shapes[k]
            reachable = np.concatenate([tails[[0] * (shapes[k - 1] - 1)], tails])
            # The block's own factor in the center cancels the one in (8).
            terms = [
                comb(m + a - 1, m) % _PRIME * rate(before, k, m) % _PRIME
                * rate(before | blocks[k], k + 1, -a - m) % _PRIME * tail % _PRIME
                for m, tail in enumerate(reachable)
            ]  # fmt: skip
            tails = np.cumsum(terms[::-1], axis=0)[::-1] % _PRIME
        rows.append(tails[0])
    return np.array(rows)


def rank_modulo_prime(matrix: Integers) -> int:
    """Gaussian elimination, one row at a time."""
    rest, rank = matrix % _PRIME, 0
    while len(rest):
        row, rest = rest[0], rest[1:]
        if row.any():
            pivot = int(np.flatnonzero(row)[0])
            row = row * pow(int(row[pivot]), -1, _PRIME) % _PRIME
            rest = np.delete((rest - rest[:, [pivot]] * row) % _PRIME, pivot, axis=1)
            rank += 1
    return rank

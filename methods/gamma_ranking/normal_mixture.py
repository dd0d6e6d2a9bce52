"""Fit the mixture over ordered structures to the genes' group means.

The prior has three parts: no change; a background, which spreads a weight for each number of blocks
evenly over all such structures; and the favourites, which are common enough to earn a weight of
their own. The background needs only sums over partitions, so the catalogue is never walked.
"""

from dataclasses import dataclass

import numpy as np
from scipy.special import factorial

from methods._arrays import Floats
from methods._weights import penalised_weights, unchanged_bonus
from methods.gamma_ranking.normal_evidence import NormalEvidence
from methods.gamma_ranking.structures import _all_levels, _codes, _Levels, count_structures

# Smaller changes could not be told from none, and the share of unchanged genes would be arbitrary.
_SMALLEST_SCALE = 1.5  # typical standard errors
_MOST_SCALES = 10
_LEAST_STEP = 0.15  # of the scale, between two blocks of a favourite
_FAVOURITE_FEE = 3.0  # genes
_NEGLIGIBLE = 1e-6  # posterior probability, from the background
_MOST_CANDIDATES = 600  # the whole catalogue for up to five groups


@dataclass(frozen=True)
class _NormalMixture:
    scales: Floats
    scale_weights: Floats  # blocks × scales; each row sums to 1
    background: Floats  # by number of blocks. One block is no change.
    structures: _Levels  # no change, and then the candidates for a weight of their own
    own_weights: Floats  # of `structures`
    posterior: Floats  # genes × `structures`
    labels: _Levels
    probability: Floats  # of each gene's label
    log_bayes_factor: float
    n_iter: int
    converged: bool

    def catalogue_weights(self) -> Floats:
        """In the order of `ordered_structures`."""
        levels = _all_levels(self.labels.shape[1])
        blocks, codes = levels.max(axis=1), _codes(levels)
        weights, sorter = (self.background / np.bincount(blocks))[blocks], np.argsort(codes)
        weights[sorter[np.searchsorted(codes, _codes(self.structures), sorter=sorter)]] += (
            self.own_weights
        )
        return weights


def _fit_mixture(
    evidence: NormalEvidence, largest: float, error: float, tol: float, max_iter: int
) -> _NormalMixture:
    """`largest` is the widest spread of a gene's means, and `error` their typical error."""
    p = evidence.score.shape[1]
    scales = _scales(_SMALLEST_SCALE * error, largest)
    by_scale, unit = evidence.by_blocks_and_scale(scales)

    unchanged = unchanged_bonus(len(unit))
    # As in the paper, what the structures share is estimated without their order.
    columns = np.column_stack([by_scale[:, 0, 0], by_scale[:, 1:].reshape(len(unit), -1)])
    even = np.full(columns.shape[1] - 1, 1 / (columns.shape[1] - 1))
    bonus, start = np.append(unchanged, even), np.append(1, even)
    unordered = penalised_weights(columns, bonus, start, tol, max_iter)
    joint = np.vstack([np.full(len(scales), unordered.weights[0] / len(scales)),
                       unordered.weights[1:].reshape(p - 1, -1)])  # fmt: skip
    shares = joint.sum(axis=1)
    scale_weights = joint / shares[:, None]
    by_blocks = np.einsum("gks,ks->gk", by_scale, scale_weights)

    changes = by_blocks[:, 0] * shares[0] < by_blocks[:, 1:] @ shares[1:]
    candidates = _candidates(evidence.rows(changes), unit[changes], scales, joint)
    blocks = candidates.max(axis=1)
    least_steps = np.minimum(_LEAST_STEP * scales, error)
    own = evidence.by_structure(candidates, unit, scales, scale_weights, least_steps)
    columns = np.column_stack([by_blocks, own])
    bonus = np.repeat([unchanged, 1 / (p - 1), -_FAVOURITE_FEE], [1, p - 1, len(blocks)])
    start = np.concatenate([shares, shares[blocks] / np.bincount(blocks)[blocks]])
    start[1:] /= 2
    ordered = penalised_weights(columns, bonus, start, tol, max_iter)
    background, own_weights = ordered.weights[:p], ordered.weights[p:]
    density = columns @ ordered.weights
    del columns

    # From here a gene's unit is its whole density, so that terms are posterior probabilities.
    unit, spread = unit + np.log(density), scale_weights * background[:, None]
    each = spread / (evidence.partition_counts * factorial(np.arange(1, p + 1)))[:, None]
    own *= own_weights / density[:, None]
    own += evidence.by_structure(candidates, unit, scales, each, 0 * scales, _NEGLIGIBLE)
    posterior = np.column_stack([by_blocks[:, 0] * background[0] / density, own])
    structures = np.vstack([np.zeros((1, p), np.int8), candidates])
    whole = len(structures) == count_structures(p)
    # The order probabilities are approximate, so the background's terms miss their sum a little.
    changed = np.maximum(own.sum(axis=1), 1e-300)
    excess = changed / np.maximum(1 - posterior[:, 0], 1e-300)
    posterior[:, 1:] /= (excess if whole else np.maximum(excess, 1))[:, None]

    labels, probability = structures[posterior.argmax(axis=1)], posterior.max(axis=1)
    if not whole:
        rows = np.flatnonzero(1 - posterior.sum(axis=1) > probability)
        found, terms = evidence.rows(rows).best_structures(
            unit[rows], probability[rows], scales, spread
        )
        new = ~np.isin(_codes(found), _codes(structures))
        labels[rows[new]], probability[rows[new]] = found[new], terms[new]
    return _NormalMixture(
        scales=scales,
        scale_weights=scale_weights,
        background=background,
        structures=structures,
        own_weights=np.append(0.0, own_weights),
        posterior=posterior,
        labels=labels,
        probability=np.minimum(probability, 1),
        log_bayes_factor=float(unit.sum()),
        n_iter=unordered.n_iter + ordered.n_iter,
        converged=unordered.converged and ordered.converged,
    )


def _scales(smallest: float, largest: float) -> Floats:
    """Doubling, from the smallest until one is at least half of the largest spread."""
    doublings = max(np.ceil(np.log2(max(largest / 2, smallest) / smallest)), 2)
    return smallest * 2 ** np.linspace(0, doublings, int(min(doublings + 1, _MOST_SCALES)))


def _candidates(changed: NormalEvidence, unit: Floats, scales: Floats, joint: Floats) -> _Levels:
    """Every structure but the null if they are few, and else those that most genes put first."""
    p = changed.score.shape[1]
    if count_structures(p) <= _MOST_CANDIDATES:
        return _all_levels(p)[:-1]
    best = changed.best_structures(unit, np.zeros(len(unit)), scales, joint)[0]
    best = best[best.any(axis=1)]
    _, firsts, votes = np.unique(_codes(best), return_index=True, return_counts=True)
    return best[firsts[np.argsort(-votes, kind="stable")[:_MOST_CANDIDATES]]]

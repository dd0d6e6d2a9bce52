"""Split one cluster in two, or merge two, in a single Metropolis–Hastings step.

Two similar genes are drawn. If they share a cluster they seed its two halves, and the other members
choose a half one by one, in random order. If not, their clusters merge, and the same allocation is
replayed to find the chance of the reverse move. Every new cluster gets fresh parameters.
"""

from math import exp, inf, lgamma, log, log1p

import numpy as np

from methods._arrays import Floats
from methods.direct.marginal import _log_marginal
from methods.direct.priors import _Base
from methods.direct.proposals import _guess, _log_prior_over_proposal, _propose, _scatter
from methods.direct.state import (
    _RESIDUAL_SD,
    _SIZE,
    _WITHIN,
    _add,
    _below,
    _close,
    _Clusters,
    _copy,
    _inner,
    _Layout,
    _open,
    _Scratch,
)

_UNION = 2  # rows 0 and 1 of the scratch arrays are the two halves
_SHAPE, _LEVEL, _RESIDUAL, _OFFSET = range(4)
_MOST_CANDIDATES = 16


@_inner
def _split_or_merge(
    layout: _Layout,
    base: _Base,
    clusters: _Clusters,
    scratch: _Scratch,
    alpha: float,
    birth_error: float,
    rng: np.random.Generator,
) -> None:
    labels, totals, params = clusters.labels, scratch.totals, scratch.params
    first = _below(rng, len(labels))
    second = _partner(layout, scratch.rows, first, rng)
    one, two = labels[first], labels[second]
    split = one == two
    # Large unions are costly, so some are passed over. A move and its reverse share their union.
    size = clusters.totals[one, _SIZE] + (0 if split else clusters.totals[two, _SIZE])
    if rng.random() * size > max(30, len(labels) / 16):
        return
    _copy(clusters.totals[one], totals[_UNION])
    # The move is accepted if the log of its Hastings ratio exceeds this.
    needed = -rng.standard_exponential()
    needed += _score(layout, base, clusters.totals[one], clusters.params[one], scratch)
    if split:
        log_chance, others = _allocate(layout, base, clusters, scratch, first, second, rng)
        gain = log(alpha * birth_error) - log_chance
        for half in range(2):
            gain += _fresh_score(layout, base, totals[half], params[half], scratch, rng)
        if gain > needed:
            two = _open(clusters)
            for half, slot in enumerate((one, two)):
                _copy(totals[half], clusters.totals[slot])
                _copy(params[half], clusters.params[slot])
            labels[second] = two
            for m in range(others):
                if scratch.sides[m]:
                    labels[scratch.members[m]] = two
        return
    needed += _score(layout, base, clusters.totals[two], clusters.params[two], scratch)
    _add(clusters.totals[two], 1.0, totals[_UNION])
    gain = _fresh_score(layout, base, totals[_UNION], params[_UNION], scratch, rng) - log(alpha)
    # The chance of the reverse split is at most 1, so most merges fail before it is computed.
    if gain > needed:
        gain += _allocate(layout, base, clusters, scratch, first, second, rng)[0]
    if gain > needed:
        _copy(totals[_UNION], clusters.totals[one])
        _copy(params[_UNION], clusters.params[one])
        for i in range(len(labels)):
            if labels[i] == two:
                labels[i] = one
        _close(clusters, two)


@_inner
def _partner(layout: _Layout, rows: Floats, first: int, rng: np.random.Generator) -> int:
    """The likest of a few random genes. The partition plays no part, so no correction is due."""
    times, best, least = len(layout.group_of), 0, inf
    for _ in range(1 + _below(rng, _MOST_CANDIDATES)):
        other = _below(rng, len(rows) - 1)
        other += other >= first
        sums = squares = 0.0
        for j in range(times):
            difference = rows[first, j] - rows[other, j]
            sums += difference
            squares += difference**2
        distance = squares - sums**2 / (times + 1)
        if layout.within_df:
            a, b = rows[first, _WITHIN] + 1e-12, rows[other, _WITHIN] + 1e-12
            distance = distance * (1 + layout.within_df / times) + (a - b) ** 2 / (2 * (a + b))
            distance /= a + b
        if distance < least:
            best, least = other, distance
    return best


@_inner
def _score(layout: _Layout, base: _Base, total: Floats, params: Floats, scratch: _Scratch) -> float:
    """A cluster's log factor in the posterior, less the log density of proposing its parameters."""
    _guess(layout, base, total, scratch.guess)
    score = _log_prior_over_proposal(base, scratch.guess, params)
    if score == -inf:
        return score
    return score + lgamma(total[_SIZE]) + _log_marginal(layout, base, params, total, scratch.filter)


@_inner
def _fresh_score(
    layout: _Layout,
    base: _Base,
    total: Floats,
    params: Floats,
    scratch: _Scratch,
    rng: np.random.Generator,
) -> float:
    _guess(layout, base, total, scratch.guess)
    _propose(base, scratch.guess, rng, params)
    return _score(layout, base, total, params, scratch)


@_inner
def _allocate(
    layout: _Layout,
    base: _Base,
    clusters: _Clusters,
    scratch: _Scratch,
    first: int,
    second: int,
    rng: np.random.Generator,
) -> tuple[float, int]:
    """Share out the other members, at random for a split and as they stand for a merge.

    Returns the log probability of the allocation, and the number of genes allocated.
    """
    labels, members, totals, spread = (
        clusters.labels,
        scratch.members,
        scratch.totals,
        scratch.spread,
    )
    one, two, others = labels[first], labels[second], 0
    for i in range(len(labels)):
        if (labels[i] == one or labels[i] == two) and i != first and i != second:
            swap = _below(rng, others + 1)
            members[others] = members[swap]
            members[swap] = i
            others += 1

    times, n, floor = len(layout.group_of), totals[_UNION, _SIZE], base.lower[_RESIDUAL_SD] ** 2
    shapes, levels, _ = _scatter(layout, totals[_UNION])
    spread[_UNION, _SHAPE] = shapes / (n - 1) + floor
    spread[_UNION, _LEVEL] = levels / (n - 1) + floor
    spread[_UNION, _RESIDUAL] = totals[_UNION, _WITHIN] / n + floor
    for half, seed in enumerate((first, second)):
        _copy(scratch.rows[seed], totals[half])
        _describe(layout, totals[half], spread[_UNION], spread[half])

    log_chance = 0.0
    for m in range(others):
        row = scratch.rows[members[m]]
        odds = _affinity(times, row, totals[1], spread[1])
        odds -= _affinity(times, row, totals[0], spread[0])
        against = exp(-abs(odds))  # the likelier half
        half = int(labels[members[m]] == two)
        if one == two:
            half = int((rng.random() * (1 + against) < 1) == (odds > 0))
        log_chance -= log1p(against) + (0.0 if half == (odds > 0) else abs(odds))
        scratch.sides[m] = half
        _add(row, 1.0, totals[half])
        _describe(layout, totals[half], spread[_UNION], spread[half])
    return log_chance, others


@_inner
def _describe(layout: _Layout, total: Floats, pooled: Floats, spread: Floats) -> None:
    """A half's predictive precision in each eigenspace, with the union counted as one more gene."""
    n, shape_df = total[_SIZE], len(layout.group_of) - 1
    shapes, levels, _ = _scatter(layout, total)
    spread[_SHAPE] = shape_df * n**2 / ((shapes + pooled[_SHAPE]) * (n + 1))
    spread[_LEVEL] = n**2 / ((levels + pooled[_LEVEL]) * (n + 1))
    spread[_RESIDUAL] = layout.within_df * (n + 1) / (total[_WITHIN] + pooled[_RESIDUAL])
    spread[_OFFSET] = log(n**2 * spread[_LEVEL]) + shape_df * log(spread[_SHAPE])
    if layout.within_df:
        spread[_OFFSET] += layout.within_df * log(spread[_RESIDUAL])


@_inner
def _affinity(times: int, row: Floats, total: Floats, spread: Floats) -> float:
    """The log of a half's size times a rough predictive density of the gene."""
    sums, squares, per_gene = 0.0, 0.0, 1 / total[_SIZE]
    for j in range(times):
        residual = row[j] - total[j] * per_gene
        sums += residual
        squares += residual**2
    level = sums**2 / times
    distance = (squares - level) * spread[_SHAPE] + level * spread[_LEVEL]
    return 0.5 * (spread[_OFFSET] - distance - row[_WITHIN] * spread[_RESIDUAL])

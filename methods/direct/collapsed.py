"""Gibbs sampling of memberships with the cluster means integrated out.

This is Neal's algorithm 8 with one auxiliary cluster. Its parameters come from a proposal fitted
to the gene instead of from the prior, and its weight carries the ratio of the two densities.
"""

from math import exp, inf, log

import numpy as np

from methods.direct.marginal import _log_marginal, _log_marginal_with, _prepare
from methods.direct.priors import _Base
from methods.direct.proposals import _guess, _log_prior_over_proposal, _propose
from methods.direct.state import _SIZE, _add, _close, _Clusters, _inner, _Layout, _open, _Scratch

# Below this log ratio to the largest weight, a weight is lost in the rounding of their sum.
_NEGLIGIBLE = -50.0


@_inner
def _refresh(layout: _Layout, base: _Base, clusters: _Clusters, slot: int) -> None:
    """Make the cluster's marginal likelihood and its three filters current."""
    params, total, filters = clusters.params[slot], clusters.totals[slot], clusters.filters[slot]
    clusters.log_marginal[slot] = _log_marginal(layout, base, params, total, filters[1])
    _prepare(layout, base, params, total[_SIZE] + 1, filters[2])
    if total[_SIZE] > 1:
        _prepare(layout, base, params, total[_SIZE] - 1, filters[0])


@_inner
def _collapsed_sweep(
    layout: _Layout,
    base: _Base,
    clusters: _Clusters,
    scratch: _Scratch,
    alpha: float,
    rng: np.random.Generator,
) -> None:
    slots, totals, filters = clusters.slots, clusters.totals, clusters.filters
    groups, weights, log_alpha = layout.first_of_group, scratch.weights, log(alpha)
    for position in range(clusters.in_use[0]):
        _refresh(layout, base, clusters, slots[position])
    for i in range(len(clusters.labels)):
        own, row = clusters.labels[i], scratch.rows[i]
        alone = totals[own, _SIZE] == 1
        _guess(layout, base, row, scratch.guess)
        if alone:
            _close(clusters, own)  # its parameters become the auxiliary ones
        k = clusters.in_use[0]
        auxiliary = clusters.params[slots[k]]
        if not alone:
            _propose(base, scratch.guess, rng, auxiliary)
        weights[k] = log_alpha + _log_prior_over_proposal(base, scratch.guess, auxiliary)
        if weights[k] > -inf:
            weights[k] += _log_marginal(layout, base, auxiliary, row, scratch.filter)

        largest = weights[k]
        for position in range(k):
            slot = slots[position]
            side, sign = (0, -1.0) if slot == own else (2, 1.0)
            changed = _log_marginal_with(groups, filters[slot, side], totals[slot], row, sign)
            weights[position] = sign * (changed - clusters.log_marginal[slot])
            largest = max(largest, weights[position])
        running = 0.0
        for position in range(k + 1):
            if weights[position] - largest > _NEGLIGIBLE:
                slot = slots[position]
                others = totals[slot, _SIZE] - (slot == own) if position < k else 1.0
                running += others * exp(weights[position] - largest)
            weights[position] = running
        threshold, position = rng.random() * running, 0
        while position < k and weights[position] <= threshold:
            position += 1

        target = _open(clusters) if position == k else slots[position]
        if target == own and not alone:
            continue
        clusters.labels[i] = target
        _add(row, 1.0, totals[target])
        _refresh(layout, base, clusters, target)
        if not alone:
            _add(row, -1.0, totals[own])
            _refresh(layout, base, clusters, own)

"""Clusters, their means and their variances, from the relabelled draws of all the chains."""

from dataclasses import dataclass

import numpy as np

from methods._arrays import Floats, Integers
from methods.direct.relabel import _relabel, _Resampled
from methods.direct.sampling import _Run
from methods.direct.state import _STEP_SD, _Genes


@dataclass(frozen=True)
class _Summary:
    posterior: Floats  # columns in order of the number of genes that they win
    chain_labels: Integers  # chains × genes, each from that chain's draws alone
    means: Floats  # the mean, then the 2.5% and 97.5% points × clusters × times
    sds: Floats  # the median, then the same two points × clusters × 3


def _summarise_runs(genes: _Genes, runs: list[_Run], weights: str) -> _Summary:
    draws = [draw for run in runs for draw in run.draws]
    matrices = _Resampled(genes, draws, weights, runs[0].rng())
    found = _relabel(matrices, max(len(draw.means) for draw in draws))
    n, width = found.posterior.shape
    winners = found.posterior.argmax(axis=1)
    sizes = np.bincount(winners, minlength=width)
    order = np.lexsort((-found.posterior.sum(axis=0), -sizes))
    rank, k = np.argsort(order), np.count_nonzero(sizes)

    # A draw speaks for a cluster as far as it holds that cluster's genes. Otherwise a component
    # that was matched for want of a better would drag the mean away from the members.
    times, each = genes.means.shape[1], len(runs[0].draws)
    values, shares = np.zeros((len(draws), width, times + _STEP_SD)), np.zeros((len(draws), width))
    chain_labels = np.empty((len(runs), n), np.int64)
    for c in range(len(runs)):
        total = np.zeros((n, width))
        for h in range(c * each, (c + 1) * each):
            q, columns = matrices[h], found.columns[h]
            total[:, columns] += q
            values[h, columns] = np.hstack([draws[h].means, draws[h].params[:, :_STEP_SD]])
            shares[h, columns] = (q * (winners[:, None] == columns)).sum(axis=0)
        chain_labels[c] = rank[total.argmax(axis=1)]

    points = np.empty((3, k, values.shape[2]))
    for cluster, column in enumerate(order[:k]):
        own, share = values[:, column], shares[:, column]
        points[:, cluster] = np.quantile(
            own, [0.5, 0.025, 0.975], axis=0, weights=share, method="inverted_cdf"
        )
        points[0, cluster, :times] = np.average(own[:, :times], axis=0, weights=share)
    return _Summary(found.posterior[:, order], chain_labels, *np.split(points, [times], axis=2))

"""The density of one gene under equations (1) and (2), in time proportional to J."""

from math import log, sqrt

import numpy as np
from numpy.typing import ArrayLike

from methods._arrays import Floats, Integers, as_table
from methods.direct.design import _read_times, _require_finite, _summarise
from methods.direct.state import (
    _GENE_SD,
    _RESIDUAL_SD,
    _SIZE,
    _TIME_SD,
    _WITHIN,
    _clear,
    _copy,
    _Genes,
    _inner,
    _kernel,
    _Layout,
)


def log_density(X: ArrayLike, times: ArrayLike, means: ArrayLike, sds: ArrayLike) -> Floats:
    """The log density of each gene in each cluster, under the random-effects model.

    Parameters
    ----------
    X : genes × samples
        NaN marks a missing cell.
    times : one for each column
        Columns with the same time are replicates.
    means : clusters × distinct times
        In order of time.
    sds : clusters × 3
        Standard deviations of the gene effect, the time effect and the residual.

    Returns
    -------
    array, genes × clusters

    Examples
    --------
    >>> log_density([[0.0, 0.0]], [0, 5], means=[[0, 0]], sds=[[0, 0, 1]]).round(3).tolist()
    [[-1.838]]
    """
    table = as_table(X)
    positions, distinct, _ = _read_times(table, times)
    _require_finite(table)
    means, sds = _checked_clusters(means, sds, len(distinct))
    return _log_densities(_summarise(table.values, positions), means, sds)


def _checked_clusters(means: ArrayLike, sds: ArrayLike, n_times: int) -> tuple[Floats, Floats]:
    means, sds = (np.array(part, dtype=float, ndmin=2, order="C") for part in (means, sds))
    if means.shape[1:] != (n_times,) or sds.shape != (len(means), 3):
        raise ValueError(
            f"Each cluster needs {n_times} means, one for each distinct time, and 3 standard "
            f"deviations; means has shape {means.shape} and sds has shape {sds.shape}."
        )
    finite = np.isfinite(means).all() and np.isfinite(sds).all()
    if not finite or (sds < 0).any() or (sds[:, _RESIDUAL_SD] == 0).any():
        raise ValueError(
            "means and sds must be finite, with no negative sd and a positive residual sd."
        )
    return means, sds


def _log_densities(genes: _Genes, means: Floats, params: Floats) -> Floats:
    result = np.empty((len(genes.means), len(means)))
    _fill_log_densities(genes, means, params, result)
    return result


@_kernel
def _fill_log_densities(genes: _Genes, means: Floats, params: Floats, result: Floats) -> None:
    for k in range(len(means)):
        mean, weight, log_det, shrink, inverse = means[k], 0.0, 0.0, 0.0, 0.0
        known = 0  # the number of replicates for which the four constants above hold
        for i in range(len(result)):
            count = _common_count(genes.counts[i])
            if count == 0:
                result[i, k] = _gene_log_density(genes, i, mean, params[k])
                continue
            if count != known:
                known, gene_var = count, params[k, _GENE_SD] ** 2
                inverse = params[k, _RESIDUAL_SD] ** -2
                weight = 1 / (params[k, _TIME_SD] ** 2 + 1 / (inverse * count))
                inflation = 1 + gene_var * weight * len(mean)
                shrink = gene_var * weight**2 / inflation
                log_det = log(inflation) - len(mean) * (log(weight) + (count - 1) * log(inverse))
            total, squares = _residual_sums(genes.means[i], mean)
            distance = genes.within[i] * inverse + weight * squares - shrink * total**2
            result[i, k] = -0.5 * (genes.constant[i] + log_det + distance)


@_inner
def _common_count(counts: Integers) -> int:
    """The number of replicates if every time has the same, and otherwise 0."""
    different = 0
    for count in counts:
        different |= count ^ counts[0]
    return 0 if different else counts[0]


@_inner
def _residual_sums(averages: Floats, mean: Floats) -> tuple[float, float]:
    """The sum of the residuals, and the sum of their squares."""
    total = squares = 0.0
    for j in range(len(mean)):
        residual = averages[j] - mean[j]
        total += residual
        squares += residual**2
    return total, squares


@_inner
def _gene_log_density(genes: _Genes, i: int, mean: Floats, params: Floats) -> float:
    """The time means have a diagonal covariance plus one of rank one (Sherman and Morrison)."""
    gene_var, time_var = params[_GENE_SD] ** 2, params[_TIME_SD] ** 2
    residual_var = params[_RESIDUAL_SD] ** 2
    known, within_df = 0, 0
    weight = log_weight = log_det = precision = total = squares = 0.0
    common = _common_count(genes.counts[i])
    if common:
        # One weight serves every time, and a loop without branches is vectorised.
        total, squares = _residual_sums(genes.means[i], mean)
        weight = 1 / (time_var + residual_var / common)
        within_df = len(mean) * (common - 1)
        log_det = -len(mean) * log(weight)
        precision = len(mean) * weight
        total *= weight
        squares *= weight
    else:
        for j in range(len(mean)):
            count = genes.counts[i, j]
            if count == 0:
                continue
            if count != known:
                known, weight = count, 1 / (time_var + residual_var / count)
                log_weight = log(weight)
            residual = genes.means[i, j] - mean[j]
            within_df += count - 1
            log_det -= log_weight
            precision += weight
            total += weight * residual
            squares += weight * residual**2
    inflation = 1 + gene_var * precision
    log_det += log(inflation) + within_df * log(residual_var)
    distance = genes.within[i] / residual_var + squares - gene_var * total**2 / inflation
    return -0.5 * (genes.constant[i] + log_det + distance)


@_inner
def _observed_row(genes: _Genes, i: int, layout: _Layout, row: Floats) -> None:
    """Write the row of statistics of a gene that has every cell."""
    _clear(row)
    _copy(genes.means[i], row)
    row[_WITHIN], row[_SIZE] = genes.within[i], 1.0
    _fill_products(layout, row)


@_inner
def _complete(
    genes: _Genes,
    i: int,
    layout: _Layout,
    mean: Floats,
    params: Floats,
    rng: np.random.Generator,
    row: Floats,
) -> None:
    """Write a gene's row of statistics, drawing its missing cells given its cluster."""
    gene_var, time_var = params[_GENE_SD] ** 2, params[_TIME_SD] ** 2
    residual_var = params[_RESIDUAL_SD] ** 2
    precision = total = 0.0
    for j in range(len(mean)):
        weight = genes.counts[i, j] / (genes.counts[i, j] * time_var + residual_var)
        precision += weight
        total += weight * (genes.means[i, j] - mean[j])
    variance = gene_var / (1 + gene_var * precision)
    gene_effect = variance * total + sqrt(variance) * rng.standard_normal()

    _clear(row)
    row[_WITHIN], row[_SIZE] = genes.within[i], 1.0
    for j in range(len(mean)):
        count, average = genes.counts[i, j], genes.means[i, j]
        if count < layout.replicates[j]:
            share = count * time_var / (count * time_var + residual_var)
            level = mean[j] + gene_effect
            level += (
                share * (average - level) + sqrt(time_var * (1 - share)) * rng.standard_normal()
            )
            for seen in range(count, layout.replicates[j]):
                step = level + params[_RESIDUAL_SD] * rng.standard_normal() - average
                average += step / (seen + 1)
                row[_WITHIN] += step**2 * seen / (seen + 1)
        row[j] = average
    _fill_products(layout, row)


@_inner
def _fill_products(layout: _Layout, row: Floats) -> None:
    """After the time means: each group's sum of squares, then the products of groups' sums."""
    times, groups = len(layout.group_of), len(layout.first_of_group)
    for j in range(times):
        row[times + layout.group_of[j]] += row[j]
    for g in range(groups):
        for h in range(groups):
            row[times + groups * (g + 1) + h] = row[times + g] * row[times + h]
    _clear(row[times : times + groups])
    for j in range(times):
        row[times + layout.group_of[j]] += row[j] ** 2

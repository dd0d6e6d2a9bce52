"""A cluster's likelihood with its mean integrated out, and the mean's posterior.

The average of n complete genes is the mean, plus the average gene effect, plus independent noise.
A Kalman filter whitens the Markov part of the mean and the noise. The average gene effect and the
level are two regression coefficients, which Woodbury's identity integrates out. The filter depends
on the parameters and on n but not on the data, so one filter serves every gene in a sweep.
"""

from math import log, sqrt

import numpy as np

from methods._arrays import Floats
from methods.direct.priors import _DECAY, _INNOVATION_VAR, _TREND, _Base, _fill_process
from methods.direct.state import (
    _GENE_SD,
    _RESIDUAL_SD,
    _SIZE,
    _TIME_SD,
    _WITHIN,
    _inner,
    _Layout,
)

# A filter has a row for each time, with these columns after those of the process,
_WEIGHT, _CARRY, _GAIN, _PRECISION, _ONES, _TRENDS, _BEFORE_VAR, _AFTER_VAR = range(3, 11)
# and a last row of constants. The three _COV are the covariance of the two coefficients.
_LOG_DET, _INVERSE_RESIDUAL, _SHRINK, _COV_11, _COV_12, _COV_22, _START, _CENTRE, _PER_GENE = range(
    9
)


@_inner
def _prepare(layout: _Layout, base: _Base, params: Floats, n: float, table: Floats) -> None:
    """Fill in the filter for a cluster of n genes."""
    times, constants = len(base.gaps), table[-1]
    gene_var, time_var = params[_GENE_SD] ** 2, params[_TIME_SD] ** 2
    residual_var, per_gene = params[_RESIDUAL_SD] ** 2, 1 / n
    constants[_START], constants[_CENTRE] = _fill_process(base, params, table), base.centre
    known, noise, weight, log_noise = 0, 0.0, 0.0, 0.0
    gene_log_det = weights = after = one_ahead = trend_ahead = h11 = h12 = h22 = log_det = 0.0
    product = 1.0
    for j in range(times):
        row = table[j]
        if layout.replicates[j] != known:
            known = layout.replicates[j]
            noise = time_var + residual_var / known
            weight, log_noise = 1 / noise, log(noise)
        gene_log_det += log_noise
        weights += weight
        before = row[_DECAY] ** 2 * after + row[_INNOVATION_VAR]
        variance = before + noise * per_gene
        precision = 1 / variance
        share = before * precision
        after = share * noise * per_gene
        decay = table[j + 1, _DECAY] if j + 1 < times else 0.0
        one, trend = 1 - one_ahead, row[_TREND] - trend_ahead
        one_ahead = decay * (one_ahead + share * one)
        trend_ahead = decay * (trend_ahead + share * trend)
        h11 += one**2 * precision
        h12 += one * trend * precision
        h22 += trend**2 * precision
        row[_WEIGHT], row[_CARRY], row[_GAIN] = weight, decay * (1 - share), decay * share
        row[_PRECISION], row[_ONES], row[_TRENDS] = precision, one * precision, trend * precision
        row[_BEFORE_VAR], row[_AFTER_VAR] = before, after
        product *= variance * n
        if not 1e-100 < product < 1e100:
            log_det, product = log_det + log(product), 1.0
    v1, v2, inflation = gene_var * per_gene, base.level_var, 1 + gene_var * weights
    det = 1 + v1 * h11 + v2 * h22 + v1 * v2 * max(h11 * h22 - h12**2, 0.0)
    constants[_COV_11], constants[_COV_22] = v1 * (1 + v2 * h22) / det, v2 * (1 + v1 * h11) / det
    constants[_COV_12] = -v1 * v2 * h12 / det
    constants[_INVERSE_RESIDUAL], constants[_SHRINK] = 1 / residual_var, gene_var / inflation
    constants[_PER_GENE] = per_gene
    constants[_LOG_DET] = (
        n * (layout.constant + layout.within_df * log(residual_var))
        + (n - 1) * (gene_log_det + log(inflation))
        + log_det
        + log(product * det)
    )


@_inner
def _filter(table: Floats, total: Floats, row: Floats, sign: float) -> tuple[float, float, float]:
    """For the average of `total + sign × row`: a sum of squares and the two regression scores."""
    constants = table[-1]
    ahead, per_gene, centre = constants[_START], constants[_PER_GENE], constants[_CENTRE]
    whitened = ones = trends = weighted = squares = 0.0
    for j in range(len(table) - 1):
        value = total[j] + sign * row[j]
        weighted += table[j, _WEIGHT] * value
        squares += table[j, _WEIGHT] * value**2
        average = value * per_gene - centre
        surprise = average - ahead
        ahead = table[j, _CARRY] * ahead + table[j, _GAIN] * average
        whitened += table[j, _PRECISION] * surprise**2
        ones += table[j, _ONES] * surprise
        trends += table[j, _TRENDS] * surprise
    return whitened - (squares - constants[_SHRINK] * weighted**2) * per_gene, ones, trends


@_inner
def _log_marginal_with(
    first_of_group: np.ndarray, table: Floats, total: Floats, row: Floats, sign: float
) -> float:
    """The log marginal likelihood of a cluster with a gene added (sign 1) or removed (-1)."""
    constants, times, groups = table[-1], len(table) - 1, len(first_of_group)
    distance, ones, trends = _filter(table, total, row, sign)
    distance -= constants[_COV_11] * ones**2 + constants[_COV_22] * trends**2
    distance -= 2 * constants[_COV_12] * ones * trends
    distance += (total[_WITHIN] + sign * row[_WITHIN]) * constants[_INVERSE_RESIDUAL]
    for g in range(groups):
        weight = table[first_of_group[g], _WEIGHT]
        distance += weight * (total[times + g] + sign * row[times + g])
        for h in range(groups):
            at = times + groups * (g + 1) + h
            pair = weight * table[first_of_group[h], _WEIGHT]
            distance -= constants[_SHRINK] * pair * (total[at] + sign * row[at])
    return -0.5 * (constants[_LOG_DET] + distance)


@_inner
def _log_marginal(
    layout: _Layout, base: _Base, params: Floats, total: Floats, table: Floats
) -> float:
    """The log marginal likelihood of a cluster. Its filter is left in `table`."""
    _prepare(layout, base, params, total[_SIZE], table)
    return _log_marginal_with(layout.first_of_group, table, total, total, 0.0)


@_inner
def _draw_mean(table: Floats, total: Floats, rng: np.random.Generator, mean: Floats) -> None:
    """Draw the two coefficients, then filter forwards and sample backwards."""
    constants, last = table[-1], len(mean) - 1
    _, ones, trends = _filter(table, total, total, 0.0)
    c11, c12, c22 = constants[_COV_11], constants[_COV_12], constants[_COV_22]
    deviation = sqrt(c22) * rng.standard_normal()
    level = c12 * ones + c22 * trends + deviation
    gene_effect = c11 * ones + c12 * trends + c12 / c22 * deviation
    gene_effect += sqrt(max(c11 - c12**2 / c22, 0.0)) * rng.standard_normal()

    ahead = constants[_START]
    for j in range(last + 1):
        if j:
            ahead = table[j, _DECAY] * mean[j - 1]
        seen = total[j] * constants[_PER_GENE] - constants[_CENTRE]
        seen -= gene_effect + level * table[j, _TREND]
        mean[j] = ahead + table[j, _BEFORE_VAR] * table[j, _PRECISION] * (seen - ahead)
    x = 0.0
    for j in range(last, -1, -1):
        expected, variance = mean[j], table[j, _AFTER_VAR]
        if j < last:
            following = table[j + 1]
            ratio = variance / following[_BEFORE_VAR]
            expected += ratio * following[_DECAY] * (x - following[_DECAY] * expected)
            variance = ratio * following[_INNOVATION_VAR]
        x = expected + sqrt(variance) * rng.standard_normal()
        mean[j] = constants[_CENTRE] + level * table[j, _TREND] + x

"""The pseudo-data of §2.2, through their sufficient statistic.

The mean of Y_k − Y_i over k ≠ i is the mean of the other samples less Y_i, so no n × n × p array
is needed. The sign is reversed here, to make a high sample positive.
"""

from dataclasses import dataclass

import numpy as np
from scipy.special import ndtr, ndtri, stdtrit
from scipy.stats import truncnorm

from methods._arrays import Floats, Integers
from methods.shrinkage.variances import (
    Flags,
    _centred,
    _fit_variance_prior,
    _Noise,
    _replicate_noise,
    _row_medians,
    _VariancePrior,
)

_FEWEST_VALUES = 3
# A value is atypical when it is as rare as this many standard deviations of a normal.
_ATYPICAL = 3.0
_CORE = 2.5  # robust standard deviations
# Dropping the atypical values drops the tails of the noise too, and leaves this much variance.
_VARIANCE_KEPT = float(truncnorm.var(-_ATYPICAL, _ATYPICAL))
# The median absolute deviation of n normal values is as precise as the deviation of 0.37 n.
_MAD_EFFICIENCY = 0.37


@dataclass(frozen=True)
class _Statistics:
    z: Floats  # N(0, 1) for a gene that is the same in every sample
    differences: Floats  # each value less the mean of its baseline
    others: Integers  # the size of that baseline
    noise_sd: Floats


def _pseudo_statistics(
    values: Floats, robust: bool, codes: Integers | None, noise_sd: Floats | None
) -> _Statistics:
    """Compare each cell with the others in its row. Noise is given, or within groups, or across."""
    kept = _typical(values) if robust else ~np.isnan(values)
    mean, squares, count = _centred(values, kept)
    others = count[:, None] - kept
    differences = (values - mean[:, None]) * (count[:, None] / others)
    contrasts = differences / np.sqrt(1 + 1 / others)
    if noise_sd is not None:
        return _Statistics(contrasts / noise_sd[:, None], differences, others, noise_sd)
    if codes is not None:
        noise = _replicate_noise(values, codes)
    else:
        prior = _fit_variance_prior(squares, count - 1) or _prior_from_every_value(values)
        own = np.where(kept, contrasts**2, 0)
        noise = _Noise(squares, count - 1, own, kept, prior, _VARIANCE_KEPT if robust else 1.0)
    return _Statistics(noise.cell_scores(contrasts), differences, others, noise.sd)


def _typical(values: Floats) -> Flags:
    """A core of cells near each row's median, and every other cell that a t-test cannot reject."""
    core = _core(values)
    mean, squares, count = _centred(values, core)
    prior = _fit_variance_prior(squares, count - 1) or _prior_from_every_value(values)
    error = np.sqrt(prior.moderate(squares, count - 1) * (1 + 1 / count))
    reach = stdtrit(count - 1 + prior.df, ndtr(_ATYPICAL)) * error
    return core | (np.abs(values - mean[:, None]) <= reach[:, None])


def _core(values: Floats) -> Flags:
    """Always more than half of a row, and at least three cells."""
    seen = ~np.isnan(values)
    _, squares, count = _centred(values, seen)
    distance = np.abs(values - _row_medians(values, count)[:, None])
    spread = _row_medians(distance, count) / ndtri(0.75) * count / (count - 0.8)
    # When half of a row is tied, its median deviation is 0.
    variance = np.where(spread > 0, spread**2, squares / (count - 1))
    df = np.maximum(_MAD_EFFICIENCY * count, 1)
    prior = _fit_variance_prior(variance * df, df) or _prior_from_every_value(values)
    core = distance <= _CORE * np.sqrt(prior.moderate(variance * df, df))[:, None]
    too_few = core.sum(axis=1) < np.maximum(count // 2 + 1, _FEWEST_VALUES)
    core[too_few] = seen[too_few]
    return core


def _prior_from_every_value(values: Floats) -> _VariancePrior:
    """For a table in which the typical values of every gene are tied."""
    return _VariancePrior(float(np.nanvar(values, axis=1, ddof=1).mean()), 0.0)

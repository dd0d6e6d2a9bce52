"""Proposals for a cluster's parameters, centred on an analysis of variance of its genes.

They depend on the members alone, so they affect how fast a chain mixes and not where it goes.
"""

from math import exp, inf, log, pi, sqrt

import numpy as np

from methods._arrays import Floats
from methods.direct.priors import _CENTRED, _OU, _Base, _sd_density
from methods.direct.state import (
    _GENE_SD,
    _RATE,
    _RESIDUAL_SD,
    _SIZE,
    _STEP_SD,
    _TIME_SD,
    _WITHIN,
    _inner,
    _Layout,
)

_CENTRE, _WIDTH = range(2)


@_inner
def _scatter(layout: _Layout, total: Floats) -> tuple[float, float, float]:
    """Sums of squares of the genes' shapes and levels about their average, and of its shape."""
    times, groups, n = len(layout.group_of), len(layout.first_of_group), total[_SIZE]
    sums = squares = all_squares = level_squares = 0.0
    for j in range(times):
        sums += total[j]
        squares += total[j] ** 2
    for g in range(groups):
        all_squares += total[times + g]
        for h in range(groups):
            level_squares += total[times + groups * (g + 1) + h] / times
    shared = (squares - sums**2 / times) / n
    shapes, levels = all_squares - level_squares - shared, level_squares - sums**2 / (times * n)
    return max(shapes, 0.0), max(levels, 0.0), max(shared, 0.0)


@_inner
def _locate(base: _Base, p: int, variance: float, error: float, guess: Floats) -> None:
    """From the estimate of a variance and its standard error to the scale of the sd."""
    low, high = base.lower[p], base.upper[p]
    centre = min(max(sqrt(max(variance, 0.0)), low), high)
    guess[p, _CENTRE] = centre
    guess[p, _WIDTH] = max(min(sqrt(centre**2 + error) - centre, (high - low) / 2), 1e-12)


@_inner
def _guess(layout: _Layout, base: _Base, total: Floats, guess: Floats) -> None:
    """A centre and a width for each standard deviation, and for the root of the rate."""
    times, n = len(layout.group_of), total[_SIZE]
    shapes, levels, shared = _scatter(layout, total)
    # One gene cannot tell its own shape from its cluster's, so it gives half to each.
    shape_df = (n - 1) * (times - 1) if n > 1 else 2.0
    shape_var = shapes / shape_df if n > 1 else shared / (2 * (times - 1))
    residual_df = n * layout.within_df if layout.within_df else shape_df
    residual_var = total[_WITHIN] / residual_df if layout.within_df else shape_var
    residual_var = max(residual_var, base.lower[_RESIDUAL_SD] ** 2)
    share = times / (times + layout.within_df)  # of the residual variance, in a time mean
    noise = residual_var * share
    error = noise * sqrt(2 / shape_df + 2 / residual_df)
    if n > 1 and shape_var < noise:
        # The time variance cannot be negative: it is near 0, and both sums of squares are noise.
        _locate(base, _TIME_SD, 0.0, 0.5 * error**2 / (error + noise - shape_var), guess)
        residual_var += (shape_var / share - residual_var) * shape_df / (shape_df + residual_df)
        residual_df += shape_df
        shape_var = residual_var * share
    else:
        shape_var = max(shape_var, noise)
        error = sqrt(2 * shape_var**2 / shape_df + 2 * noise**2 / residual_df)
        excess = shape_var - noise if n > 1 else 0.0
        _locate(base, _TIME_SD, excess, error if excess > error else 0.7 * error, guess)
    _locate(base, _RESIDUAL_SD, residual_var, residual_var * sqrt(2 / residual_df), guess)

    if n > 1:
        level_var = max(levels / (n - 1), shape_var)
        error = level_var * (sqrt(2 / (n - 1)) + 8 / (n - 1) ** 2) / times
        _locate(base, _GENE_SD, (level_var * (1 + 2 / n) - shape_var) / times, error, guess)
    else:
        _locate(base, _GENE_SD, 0.0, inf, guess)

    if base.process == _CENTRED:
        seen, blur = shared / (n * (times - 1)), shape_var / n
    else:
        # Steps over a few gaps at once stand further above the noise than single ones.
        lag = min(1 + times // 8, 3)
        seen, blur = 0.0, 2 * shape_var / (n * lag)
        for j in range(lag, times):
            seen += (total[j] - total[j - lag]) ** 2
        seen /= n**2 * lag * (times - lag)
    error = max(seen, blur) * (1 + 3 / n**2) * sqrt(4 / (times - 1))
    _locate(base, _STEP_SD, seen - blur / 2, error, guess)
    # The square root of the rate: a process that reverts fast takes long steps for its range.
    rate = max(seen - blur / 2, 0.0) * n * times / (2 * shared + 1e-300)
    guess[_RATE, _CENTRE] = min(0.7 * sqrt(rate), 1.0)
    guess[_RATE, _WIDTH] = sqrt((1 + 3 / n**2) / times)


@_inner
def _student(rng: np.random.Generator) -> float:
    """Student's t with two degrees of freedom, whose tails forgive a poor guess."""
    u = rng.random()
    return (2 * u - 1) / sqrt(2 * u * (1 - u) + 1e-300)


@_inner
def _folded_density(value: float, centre: float, width: float) -> float:
    near, far = 2 + ((value - centre) / width) ** 2, 2 + ((value + centre) / width) ** 2
    return (1 / (near * sqrt(near)) + 1 / (far * sqrt(far))) / width


@_inner
def _propose(base: _Base, guess: Floats, rng: np.random.Generator, params: Floats) -> None:
    """Each from a t distribution, folded at the lower bound."""
    for p in range(_RATE):
        params[p] = low = base.lower[p]
        if low < base.upper[p]:
            params[p] += abs(guess[p, _CENTRE] - low + guess[p, _WIDTH] * _student(rng))
    root = guess[_RATE, _CENTRE] + guess[_RATE, _WIDTH] * _student(rng)
    params[_RATE] = max(root**2, 1e-300) if base.process == _OU else 1.0


@_inner
def _log_prior_over_proposal(base: _Base, guess: Floats, params: Floats) -> float:
    """Minus infinity for a proposal beyond the prior's bounds."""
    ratio = 1.0
    for p in range(_RATE):
        low = base.lower[p]
        if low < base.upper[p]:
            proposal = _folded_density(params[p] - low, guess[p, _CENTRE] - low, guess[p, _WIDTH])
            ratio *= _sd_density(base, p, params[p]) / proposal
    if base.process == _OU:
        # Under the prior, the root of the rate is half-normal.
        proposal = _folded_density(sqrt(params[_RATE]), guess[_RATE, _CENTRE], guess[_RATE, _WIDTH])
        ratio *= sqrt(2 / pi) * exp(-params[_RATE] / 2) / proposal
    return log(ratio) if ratio > 0 else -inf

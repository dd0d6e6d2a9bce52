"""The trend of variance with level, and each gene's variance shrunk towards it."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy.optimize import minimize
from scipy.special import digamma, gammaln

from methods._arrays import Floats, Integers

_MOST_GENES = 5000  # more would hardly move a dozen parameters
_GENES_FOR_A_KNOT, _MOST_KNOTS = 250, 8
_MOST_PRIOR_DF = 100


class Variances(NamedTuple):
    """σ² is scaled inverse χ², before the gene's residuals are seen and after."""

    trend: Floats
    prior_df: Floats
    shrunk: Floats
    df: Floats


def shrink_variances(squares: Floats, df: Floats, level: Floats, least: Floats) -> Variances:
    """Fit the prior by maximum likelihood, with its scale and its df as broken lines in the level.

    `squares` is each gene's residual sum of squares, on `df` degrees of freedom. The trend is never
    put below `least`.
    """
    usable = (df > 0.5) & (squares > 1e-12 * squares.mean())
    trend, prior_df = least, np.full(len(df), float(_MOST_PRIOR_DF))
    if usable.any():
        rows = evenly_by_level(level, usable, _MOST_GENES)
        knots = int(np.clip(len(rows) // _GENES_FOR_A_KNOT, 1, _MOST_KNOTS))
        bases = [_broken_lines(level, level[rows], k) for k in (knots, (knots + 1) // 2)]
        heights = _fit_prior(squares[rows], df[rows], *(basis[rows] for basis in bases))
        trend, prior_df = (np.exp(basis @ h) for basis, h in zip(bases, heights, strict=True))
        trend = np.maximum(trend, least)
    return Variances(trend, prior_df, (prior_df * trend + squares) / (prior_df + df), prior_df + df)


def evenly_by_level(level: Floats, eligible: NDArray[np.bool_], most: int) -> Integers:
    """Up to `most` of the eligible rows, faintest first. The table's order plays no part."""
    rows = np.flatnonzero(eligible)
    rows = rows[np.argsort(level[rows], kind="stable")]
    return rows if len(rows) <= most else rows[np.linspace(0, len(rows) - 1, most).astype(int)]


def _broken_lines(level: Floats, sorted_levels: Floats, n_knots: int) -> Floats:
    """Knots stand at quantiles of the level, closer at the ends, where variance changes most."""
    distinct, first = np.unique(sorted_levels, return_index=True)
    rank = np.interp(level, distinct, first / len(sorted_levels))
    knots = (1 - np.cos(np.linspace(0, np.pi, n_knots))) / 2
    return np.column_stack([np.interp(rank, knots, height) for height in np.eye(n_knots)])


def _fit_prior(squares: Floats, df: Floats, for_scale: Floats, for_df: Floats) -> list[Floats]:
    """A gene's sample variance is the prior's scale times an F variable."""
    typical, split = np.median(squares / df), for_scale.shape[1]
    # Rounding makes a few variances all but 0, and their logarithms would rule the fit.
    squares = np.maximum(squares / typical, 1e-4 * df)

    def cost(heights: Floats) -> tuple[float, Floats]:
        scale, prior_df = np.exp(for_scale @ heights[:split]), np.exp(for_df @ heights[split:])
        ratio, both = squares / (prior_df * scale), (prior_df + df) / 2
        tail = np.log1p(ratio)
        log_density = gammaln(both) - gammaln(prior_df / 2) + df / 2 * np.log(ratio) - both * tail
        by_scale = both * ratio / (1 + ratio) - df / 2
        by_df = by_scale + prior_df / 2 * (digamma(both) - digamma(prior_df / 2) - tail)
        return -log_density.mean(), -np.append(by_scale @ for_scale, by_df @ for_df) / len(df)

    # A handful of genes cannot lend more degrees of freedom than they have.
    most_df = np.log(np.clip(df.sum() / 4, 2, _MOST_PRIOR_DF))
    start = [0.0] * split + [min(2.0, most_df)] * for_df.shape[1]
    bounds = [(-12, 12)] * split + [(0, most_df)] * for_df.shape[1]
    heights = minimize(cost, start, jac=True, method="L-BFGS-B", bounds=bounds, tol=1e-8).x
    return [heights[:split] + np.log(typical), heights[split:]]

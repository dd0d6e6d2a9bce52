"""Choose the genes that change: Smyth's moderated F-test, with Storey's q-values (§5.2)."""

from typing import NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike, NDArray
from scipy import stats
from scipy.interpolate import make_smoothing_spline
from scipy.optimize import brentq
from scipy.special import digamma, polygamma

from methods._arrays import Floats, as_table
from methods._design import read_groups

_CUTS = np.arange(1, 20) / 20


class ModeratedF(NamedTuple):
    """The test of each gene, and the prior that the genes share."""

    statistic: NDArray | pd.Series
    """Each gene's mean square between groups, over its shrunken variance."""
    p_value: NDArray | pd.Series
    """The upper tail of the F distribution."""
    q_value: NDArray | pd.Series
    """The least false discovery rate at which the gene is listed."""
    prior_df: float
    """The degrees of freedom that each gene borrows from the others."""
    prior_variance: float
    """The variance towards which each gene's is shrunk."""
    null_share: float
    """The estimated share of unchanged genes, which the q-values use."""


def moderated_f_test(X: ArrayLike, groups: ArrayLike) -> ModeratedF:
    """Test that all groups share a mean, with each variance shrunk towards a common one.

    This is limma's one-way analysis. Unlike `GammaRanking`, it takes data on the **log** scale.

    Examples
    --------
    >>> log_x = np.random.default_rng(0).normal(size=(1000, 6))
    >>> log_x[:10, 3:] += 10
    >>> test = moderated_f_test(log_x, [1, 1, 1, 2, 2, 2])
    >>> bool((test.q_value[:10] < 0.05).all())
    True
    """
    table = as_table(X)
    design, x = read_groups(groups, table), table.values
    if (gaps := ~np.isfinite(x.sum(axis=1))).any():
        raise ValueError(
            f"X has a missing or infinite value in {table.name_rows(gaps)}. "
            "Drop those rows; the logarithm of zero is infinite."
        )
    between, within = len(design.names) - 1, x.shape[1] - len(design.names)
    if len(x) < 2 or not within:
        raise ValueError(
            f"The test needs at least 2 rows and a group with replicates; X has {len(x)} rows, and "
            f"{x.shape[1]} columns in {between + 1} groups."
        )
    x = x - x[:, :1]  # so that a constant row has no rounding error to test
    fitted = (x @ design.membership / design.membership.sum(axis=0))[:, design.group_of]
    variances = ((x - fitted) ** 2).sum(axis=1) / within
    if np.median(variances) <= 1e-24 * np.mean(x**2):
        raise ValueError(
            "The replicates are identical in most rows, so the noise cannot be estimated. Pass "
            "the separate measurements, and drop constant rows."
        )
    prior_df, prior_variance = _variance_prior(variances, within)
    own = within / (within + prior_df)
    statistic = ((fitted - x.mean(axis=1, keepdims=True)) ** 2).sum(axis=1) / between
    statistic /= own * variances + (1 - own) * prior_variance
    p = stats.f.sf(statistic, between, min(within + prior_df, within * len(x)))
    share = _null_share(p)
    return ModeratedF(
        table.per_row(statistic, "statistic"),
        table.per_row(p, "p_value"),
        table.per_row(q_values(p, share), "q_value"),
        prior_df,
        prior_variance,
        share,
    )


def q_values(p_values: ArrayLike, null_share: float | None = None) -> Floats:
    """Storey and Tibshirani's q-values. A `null_share` of 1 gives Benjamini and Hochberg's.

    Examples
    --------
    >>> q_values([0.01, 0.04, 0.9], null_share=1).round(2).tolist()
    [0.03, 0.06, 0.9]
    """
    p = np.asarray(p_values, dtype=float)
    if p.ndim != 1 or not p.size or not ((p >= 0) & (p <= 1)).all():
        raise ValueError("p_values must be a list of numbers from 0 to 1, with none missing.")
    if null_share is not None and not 0 < null_share <= 1:
        raise ValueError(f"null_share must be above 0 and at most 1; got {null_share!r}.")
    return (null_share or _null_share(p)) * stats.false_discovery_control(p)


def _variance_prior(variances: Floats, df: int) -> tuple[float, float]:
    """Match the mean and variance of the log variances to those of a scaled F law."""
    variances = np.maximum(variances, 1e-5 * np.median(variances))
    logs = np.log(variances) - digamma(df / 2) + np.log(df / 2)
    excess = logs.var(ddof=1) - polygamma(1, df / 2)
    if excess <= 1e-8:
        return np.inf, float(variances.mean())
    half = np.exp(brentq(lambda u: polygamma(1, np.exp(u)) - excess, -20, 20))
    return float(2 * half), float(np.exp(logs.mean() + digamma(half) - np.log(half)))


def _null_share(p: Floats) -> float:
    """The height of the p-value histogram near 1, by a spline with three degrees of freedom."""
    heights = (p[:, None] >= _CUTS).mean(axis=0) / (1 - _CUTS)

    def smoother(log_penalty: float) -> Floats:
        spline = (make_smoothing_spline(_CUTS, y, lam=np.exp(log_penalty)) for y in np.eye(19))
        return np.column_stack([column(_CUTS) for column in spline])

    share = smoother(brentq(lambda u: np.trace(smoother(u)) - 3, -6, 0, xtol=1e-6))[-1] @ heights
    # With no large p-values there is nothing to estimate from, and 1 is the safe answer.
    return float(min(share, 1.0)) if share > 0 and heights[-1] > 0 else 1.0

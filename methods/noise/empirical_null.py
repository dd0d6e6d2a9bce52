"""Learn from the unchanged genes what noise does to the differences between groups.

A gene's contrasts b are its true changes, plus A l, where l holds its loadings on the hidden
factors, plus noise. The noise has a centre, from imperfect normalisation, and a covariance Ω beyond
what the replicates show. A, the centre and Ω are the same for all genes.
"""

from dataclasses import dataclass, replace

import numpy as np
from scipy.special import fdtri

from methods._arrays import Floats, Integers
from methods.noise.hidden_factors import Factors
from methods.noise.regression import inverses

# A changed gene's contrasts have one of the last three multiples of the null's covariance.
_SPREADS = np.array([1.0, 8.0, 50.0, 400.0])
# A slope is of the order of 1. This prior only holds one whose loadings are all but 0.
_SLOPE_SD = 3.0
_MOST_STEPS, _SETTLED = 40, 1e-2


@dataclass(frozen=True)
class Estimates:
    """A row for each gene, from its regression on the contrasts and then on the factors."""

    coefficients: Floats
    covariance: Floats  # in units of the gene's variance
    variance: Floats
    df: Floats
    rank: Integers  # how many of its contrasts the gene's values determine
    response: Floats  # how far an error of normalisation moves it
    n_contrasts: int

    def rows(self, rows: Integers) -> "Estimates":
        names = "coefficients", "covariance", "variance", "df", "rank", "response"
        return replace(self, **{name: getattr(self, name)[rows] for name in names})

    @property
    def predictors(self) -> Floats:
        """The loadings, and last the gene's share of the centre."""
        return np.column_stack([self.coefficients[:, self.n_contrasts :], self.response])


@dataclass(frozen=True)
class Null:
    slopes: Floats  # contrasts × predictors: A, and last the centre
    excess: Floats  # Ω
    # The projection on the contrasts in which most genes change, where A cannot be learned.
    unadjusted: Floats
    residual_df: int = 1

    def correct(self, estimates: Estimates) -> tuple[Floats, Floats]:
        """Each gene's contrasts less their predicted noise, and the covariance of what is left."""
        q = estimates.n_contrasts
        contrasts = estimates.coefficients[:, :q] - estimates.predictors @ self.slopes.T
        less = np.column_stack([np.eye(q), -self.slopes[:, :-1]])
        covariance = less @ estimates.covariance @ less.T + self.excess
        if self.unadjusted.any():
            # There each factor is as likely to be large as in any direction within the groups.
            squares = (estimates.coefficients[:, q:] ** 2).sum(axis=1) / estimates.variance
            squares += np.einsum("gii->g", estimates.covariance[:, q:, q:])
            covariance += squares[:, None, None] / self.residual_df * self.unadjusted
        return contrasts, covariance


def no_correction(n_contrasts: int, n_factors: int = 0) -> Null:
    square = np.zeros((n_contrasts, n_contrasts))
    return Null(np.zeros((n_contrasts, n_factors + 1)), square, square)


def fit_centre(estimates: Estimates, null: Null) -> Null:
    """Move the centre to where the unchanged genes lie, and leave the rest."""
    return _fit(estimates, null, np.arange(null.slopes.shape[1])[-1:])


def fit_excess(estimates: Estimates) -> Floats:
    """Ω alone and without limit, which takes whatever most genes do for noise."""
    q = estimates.n_contrasts
    return _fit(estimates, no_correction(q), np.arange(1), least=0.0).excess


def fit_null(estimates: Estimates, factors: Factors, centred: bool) -> Null:
    """Fit A and Ω, and the centre unless the samples are to be taken as `centred`."""
    q, k = estimates.n_contrasts, factors.count
    least = factors.weakest - factors.floor
    start = replace(no_correction(q, k), excess=least * np.eye(q))
    null = _fit(estimates, start, np.arange(k + (not centred)), least)

    changed = _more_than_noise(null, factors)
    if not changed.any():
        return null
    kept = np.eye(q) - changed
    expected = least * np.eye(q) + factors.unpredictable * (factors.unevenness - np.eye(q))
    slopes = np.column_stack([kept @ null.slopes[:, :k], np.zeros(q)])
    null = Null(
        slopes,
        kept @ null.excess @ kept + changed @ expected @ changed,
        changed,
        len(factors.eigenvalues),
    )
    return null if centred else fit_centre(estimates, null)


def _more_than_noise(null: Null, factors: Factors) -> Floats:
    """The projection on the contrasts in which the fitted "noise" is too large to be believed.

    A factor that has nothing to do with the groups has a ratio of variance between them to variance
    within them that follows the F law. Each limit is a quantile of that law.
    """
    q, d, within = len(null.excess), len(factors.eigenvalues), factors.eigenvalues.mean()
    rare = q * fdtri(q, d, 0.99)
    # What no factor predicts is held to the lower of two limits: that for one factor that makes
    # all the noise, and that for the part that a factor can hide in the groups, with half to spare.
    unpredicted = null.excess + factors.floor * np.eye(q)
    limit = min(within * fdtri(1, d, 0.8), 1.5 * factors.unpredictable * (1 + rare / d))
    changed = _beyond(unpredicted, limit)
    # A treatment may also move a factor itself, as when it brings on a stress that varies anyway.
    slopes, kept = null.slopes[:, :-1], np.eye(q) - changed
    whole = unpredicted + slopes * factors.loading_variances @ slopes.T
    return changed + _beyond(kept @ whole @ kept, within * rare)


def _beyond(covariance: Floats, limit: float) -> Floats:
    """The projection on the directions whose variance exceeds the limit."""
    variances, directions = np.linalg.eigh(covariance)
    beyond = directions[:, variances > limit]
    return beyond @ beyond.T


def _fit(estimates: Estimates, null: Null, free: Integers, least: float | None = None) -> Null:
    """Scoring steps in a mixture of t laws, for the `free` slopes, and for Ω ≥ `least` if given."""
    q, x = estimates.n_contrasts, estimates.predictors[:, free]
    G, df, variance = len(x), estimates.df[:, None], estimates.variance[:, None]
    rank = estimates.rank[:, None]
    products = (x[:, :, None] * x[:, None, :]).reshape(G, -1)
    prior = np.where(free < null.slopes.shape[1] - 1, _SLOPE_SD**-2, 0.0)
    shares = np.array([0.85, 0.05, 0.05, 0.05])
    for _ in range(_MOST_STEPS):
        contrasts, covariance = null.correct(estimates)
        precision = inverses(covariance)
        score, flat = np.einsum("gij,gj->gi", precision, contrasts), precision.reshape(G, -1)
        distance = np.einsum("gi,gi->g", score, contrasts)[:, None] / variance
        chances = np.log(shares) - rank / 2 * np.log(_SPREADS)
        chances = chances - (df + rank) / 2 * np.log1p(distance / (_SPREADS * df))
        chances = np.exp(chances - chances.max(axis=1, keepdims=True))
        chances /= chances.sum(axis=1, keepdims=True)
        shares = chances.mean(axis=0) + 1e-6
        pull = chances * (df + rank) / (df * _SPREADS + distance) / variance
        weight = pull.sum(axis=1, keepdims=True)

        slopes, excess = null.slopes.copy(), null.excess
        slope = (score * weight).T @ x - slopes[:, free] * prior
        information = flat.T @ (products * weight) + np.outer(np.eye(q), np.diag(prior))
        step = _scoring_step(information, slope)
        slopes[:, free] += step
        gain = np.sum(slope * step)  # about twice the rise in the log-likelihood
        if least is not None:
            unchanged = flat * chances[:, :1]
            slope = (score * pull[:, :1]).T @ score - unchanged.sum(axis=0).reshape(q, q)
            step = _scoring_step(unchanged.T @ flat + 1e-9 * flat.T @ flat, slope)
            variances, directions = np.linalg.eigh(excess + (step + step.T) / 2)
            excess = directions * np.maximum(variances, least) @ directions.T
            gain += np.sum(slope * (excess - null.excess))
        null = replace(null, slopes=slopes, excess=excess)
        if abs(gain) < _SETTLED:
            break
    return null


def _scoring_step(information: Floats, slope: Floats) -> Floats:
    """`information` is a sum of products P[i, j] Q[a, b], laid out as (i, j) by (a, b)."""
    q, m = slope.shape
    matrix = information.reshape(q, q, m, m).transpose(0, 2, 1, 3).reshape(q * m, q * m)
    scale = np.sqrt(np.maximum(np.diag(matrix), 1e-300))
    unit = matrix / np.outer(scale, scale) + 1e-10 * np.eye(q * m)
    step = np.linalg.solve(unit, slope.ravel() / scale)
    return (step / scale).reshape(q, m)

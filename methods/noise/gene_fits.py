"""Fit each gene twice: with its samples taken as independent, and then with hidden factors."""

from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy.special import chdtri

from methods._arrays import Floats
from methods.noise.contrasts import Contrasts
from methods.noise.hidden_factors import Factors, find_factors
from methods.noise.log_scale import LogValues
from methods.noise.normalisation import FEWEST_FOR_MEDIANS
from methods.noise.regression import Regression, regress
from methods.noise.variances import Variances, shrink_variances


class Fit(NamedTuple):
    regression: Regression
    variances: Variances


@dataclass(frozen=True)
class Genes:
    """The tested genes. A cell's variance is a gene's own multiple of `counting + common`."""

    values: Floats  # less each gene's level, and 0 where missing
    seen: NDArray[np.bool_]
    logs: LogValues
    level: Floats
    counting: Floats  # a gene's average
    common: float

    @property
    def weights(self) -> Floats:
        return self.seen / (self.logs.counting_variance + self.common)

    def df(self, regression: Regression) -> Floats:
        return np.maximum(((1 - regression.leverage) * self.seen * ~self.logs.silent).sum(1), 0)

    def standard_deviations(self, fit: Fit) -> tuple[Floats, ...]:
        """Each gene's own, its level's, and the compromise, from `fit_independent`."""
        df = self.df(fit.regression)
        own = fit.regression.sum_of_squares / np.where(df > 0.5, df, np.nan)
        variances = own, fit.variances.trend, fit.variances.shrunk
        return tuple(np.sqrt(v * (self.counting + self.common)) for v in variances)

    def shrink(self, squares: Floats, df: Floats) -> Variances:
        # Replicates that agree better than counting allows are no reason to trust them more.
        least = self.counting / (self.counting + self.common) / 2
        return shrink_variances(squares, df, self.level, least)


def fit_independent(logs: LogValues, contrasts: Contrasts, normalise: bool) -> tuple[Genes, Fit]:
    genes = _centred(logs, contrasts)
    on_design = genes.weights, contrasts.design, np.zeros(contrasts.design.shape[1])
    fit = regress(genes.values, *on_design, contrasts.count)
    df = genes.df(fit)
    if normalise and logs.ample.sum() >= FEWEST_FOR_MEDIANS:
        # Changed genes bias a sample's level, but not its level beside its own replicates.
        known = logs.ample[:, None] & genes.seen & ~logs.silent
        columns = zip(fit.residuals.T, known.T, strict=True)
        shift = np.array([np.median(left[rows]) if rows.any() else 0.0 for left, rows in columns])
        genes = replace(genes, values=genes.values - shift * logs.response[:, None] * ~logs.silent)
        fit = regress(genes.values, *on_design, contrasts.count)
    if not genes.counting.any():
        _require_noise(fit.sum_of_squares, df, genes.values)
    return genes, Fit(fit, genes.shrink(fit.sum_of_squares, df))


def fit_with_factors(
    genes: Genes, first: Fit, contrasts: Contrasts, ample: NDArray[np.bool_]
) -> tuple[Fit, Factors]:
    """Give each gene random loadings on the factors, in proportion to its own noise.

    One gene's biological noise cannot be parted from its counting noise, so it is allowed to be as
    large as both together. That errs towards blaming the factors.
    """
    whole = first.variances.shrunk * (genes.counting + genes.common)
    counting = genes.counting / whole
    spread = np.sqrt(whole / (1 + counting))[ample, None]
    factors = find_factors(
        first.regression.residuals[ample] / spread,
        genes.seen[ample],
        counting[ample],
        contrasts,
    )
    fit = regress(
        genes.values,
        genes.seen / (genes.logs.counting_variance / whole[:, None] + factors.floor),
        np.column_stack([contrasts.design, factors.scores]),
        np.append(np.zeros(contrasts.design.shape[1]), 1 / factors.loading_variances),
        contrasts.count + factors.count,
    )
    # The trend is fitted in the first fit's units, which depend on the gene only by its counts.
    unit = (genes.counting + genes.common) / (1 + counting)
    variances = genes.shrink(fit.sum_of_squares / unit, genes.df(first.regression))
    return Fit(fit, variances._replace(shrunk=variances.shrunk * unit)), factors


def contrast_ranks(fit: Regression) -> NDArray:
    """A contrast that the data do not determine keeps a good part of its vague prior variance."""
    rank = np.full(len(fit.covariance), fit.coefficients.shape[1])
    relative = fit.covariance / fit.vague_variance[:, None, None]
    doubtful = np.einsum("gii->g", relative) > 1e-4
    rank[doubtful] = (np.linalg.eigvalsh(relative[doubtful]) < 1e-4).sum(axis=1)
    return rank


def _centred(logs: LogValues, contrasts: Contrasts) -> Genes:
    """Take out each gene's level, and find the variance that bright genes have beyond counting."""
    seen = ~np.isnan(logs.values)
    level = logs.values.mean(axis=1, where=seen)
    values = np.where(seen, logs.values - level[:, None], 0.0)
    counting = logs.counting_variance.mean(axis=1, where=seen)
    if not counting.any():
        return Genes(values, seen, logs, level, counting, 1.0)
    bright, d = level >= np.median(level), contrasts.residual_basis.shape[1]
    observed = ((values[bright] @ contrasts.residual_basis) ** 2).sum(axis=1) / chdtri(d, 0.5)
    common = max(np.median(observed - counting[bright]), np.median(counting[bright]) / 10)
    return Genes(values, seen, logs, level, counting, float(common))


def _require_noise(squares: Floats, df: Floats, values: Floats) -> None:
    replicated = df > 0.5
    if not replicated.any():
        raise ValueError(
            "No gene has two values in one group, so a difference between groups cannot be told "
            "from noise. Check the groups and the missing values."
        )
    if np.median(squares[replicated]) <= 1e-12 * np.mean(values**2):
        raise ValueError(
            "The replicates are identical in most rows, so the noise cannot be estimated. Pass "
            "the separate measurements."
        )

"""A noise level for a table without replicates, from what its few strong patterns leave over."""

import numpy as np
from numpy.typing import ArrayLike
from scipy.linalg import helmert

from methods._arrays import Floats
from methods._design import read_groups
from methods.noise.contrasts import Contrasts
from methods.noise.empirical_null import Estimates, fit_excess
from methods.noise.gene_fits import Fit, Genes, contrast_ranks, fit_independent
from methods.noise.group_means import GroupMeans, typical_error
from methods.noise.inputs import checked_table
from methods.noise.preparation import prepare
from methods.noise.regression import inverses
from methods.noise.variances import evenly_by_level

_FEWEST_SAMPLES = 4
_CHUNK = 1000  # genes, to keep the intermediate matrices small
_GENES_FOR_THE_NULL = 4000


def estimate_without_replicates(
    X: ArrayLike, groups: ArrayLike, family: str, normalise: bool, mostly_unchanged: bool
) -> GroupMeans:
    """The weakest third of the principal directions stands in for the replicates.

    Noise that many genes share is a strong direction, like change. If the genes are known to be
    `mostly_unchanged`, the width of the typical gene in those directions counts as noise too.
    """
    table = checked_table(X, family)
    grouping, n = read_groups(groups, table), table.values.shape[1]
    if n < _FEWEST_SAMPLES:
        raise ValueError(
            f"There are {n} samples and no replicates, which is too few to tell a shape from "
            f"noise. Give replicates, or at least {_FEWEST_SAMPLES} times."
        )
    tested, sizes, _, to_logs = prepare(table, grouping, family, None, normalise)
    logs, basis = to_logs(table.values[tested]), helmert(n).T
    profiles = np.nan_to_num(logs.values - np.nanmean(logs.values, axis=1, keepdims=True)) @ basis
    profiles = profiles[logs.ample] if logs.ample.any() else profiles
    # The genes that vary most should set the directions, but no single one of them.
    lengths = np.linalg.norm(profiles, axis=1, keepdims=True)
    profiles /= np.maximum(lengths, np.quantile(lengths, 0.9) + 1e-300)
    directions = basis @ np.linalg.eigh(profiles.T @ profiles)[1][:, ::-1]
    strong, weak = np.split(directions, [n - 1 - n // 3], axis=1)
    contrasts = Contrasts(np.column_stack([np.ones(n), strong]), strong.T, weak, np.eye(n))
    genes, fit = fit_independent(logs, contrasts, normalise=False)

    weights = genes.weights / fit.variances.shrunk[:, None]
    # Integrating out the gene's level leaves the weighted squares about the weighted mean.
    precision = -weights[:, :, None] * (weights / weights.sum(axis=1, keepdims=True))[:, None, :]
    precision[:, np.arange(n), np.arange(n)] += weights
    rank, (observed, trend, shrunk) = genes.seen.sum(axis=1) - 1, genes.standard_deviations(fit)
    if mostly_unchanged:
        _widen(precision, genes, fit, strong)
    return GroupMeans(
        groups=grouping.names,
        sample_groups=grouping.group_of + 1,
        tested=tested,
        means=genes.values,
        precision=precision,
        df=fit.variances.df,
        rank=rank,
        measured=genes.seen,
        typical_error=typical_error(precision, rank, logs.ample),
        level=genes.level,
        observed_sd=observed,
        trend_sd=trend,
        shrunk_sd=shrunk,
        residuals=fit.regression.residuals,
        residual_df=0,
        wild=np.zeros(table.values.shape, bool),
        library_sizes=sizes,
        factors=np.empty((n, 0)),
        factor_shares=np.empty(0),
        widening=0.0,
        unadjusted=0,
    )


def _widen(precision: Floats, genes: Genes, fit: Fit, strong: Floats) -> None:
    """Add the empirical null's covariance to each gene's, by Woodbury's formula."""
    (coefficients, covariance, *_), variances, m = *fit, strong.shape[1]
    rank, response = contrast_ranks(fit.regression), genes.logs.response
    estimates = Estimates(
        coefficients, covariance, variances.shrunk, variances.df, rank, response, m
    )
    rows = evenly_by_level(genes.level, genes.logs.ample & (rank > 0), _GENES_FOR_THE_NULL)
    if not len(rows):
        return
    sizes, directions = np.linalg.eigh(fit_excess(estimates.rows(rows)))
    root = strong @ directions * np.sqrt(np.maximum(sizes, 0))
    for start in range(0, len(precision), _CHUNK):
        part = slice(start, start + _CHUNK)
        pulled = precision[part] @ root
        inner = inverses(root.T @ pulled + np.eye(m) / variances.shrunk[part, None, None])
        precision[part] -= pulled @ inner @ pulled.transpose(0, 2, 1)

"""``genemix gamma-rank``."""

from functools import partial

import numpy as np
import pandas as pd

from methods._commands.findings import Column, Findings, Picture, members
from methods._commands.job import Job
from methods._commands.options import split_list
from methods._commands.preparation import leave_out_flat_rows, warn_of_identical_samples
from methods.gamma_ranking import GammaRanking, parse_structure, plots, unusable_rows
from methods.gamma_ranking.structures import MOST_GROUPS
from methods.io import InputError
from methods.io._design import find_groups
from methods.io._output import CLUSTERS

_WORDING = {
    "Undo the logarithm (2 ** X for log2)": "Undo the logarithm with --log-base 2 (or 10)",
    ", or give params from a similar experiment": "",
    ", or give params": "",
    "max_iter or tol": "--max-iter",
    "library_sizes": "--library-sizes",
}
# Background correction makes a few values negative. Log ratios make half of them so.
_MOST_NEGATIVE = 0.2
_FEWEST_FOR_RATIOS = 50
_MOST_DISPERSION = 2
_MOST_VARIATION_RATIO = 2


def analyse(
    job: Job,
    groups: str | None,
    counts: bool,
    library_sizes: str | None,
    log_base: float | None,
    min_mean: float | None,
    fdr: float,
    max_iter: int,
) -> Findings:
    labels = job.find_design(find_groups, groups, "Groups")
    if len(set(labels)) > MOST_GROUPS:
        raise InputError(
            f"There are {len(set(labels))} groups, and gamma ranking takes at most {MOST_GROUPS}. "
            "Keep some with --where or --columns, or use genemix direct or genemix shrink."
        )
    if (counts and log_base) or (library_sizes and not counts):
        raise InputError("--library-sizes needs --counts, and --log-base cannot go with it.")
    family = "poisson" if counts else "gamma"
    if counts:
        _prepare_counts(job)
    else:
        _prepare_intensities(job, log_base)
    for reason in sorted(set(unusable_rows(job.values, family=family, missing="ignore")) - {""}):
        job.leave_out(unusable_rows(job.values, family=family, missing="ignore") == reason, reason)
    if min_mean:
        job.leave_out(job.values.mean(axis=1) < min_mean, f"mean below {min_mean:g}")
    estimator = GammaRanking(family=family, missing="ignore", max_iter=max_iter)
    sizes = _sizes(job, library_sizes) if counts else None
    fit = job.fit(estimator, _WORDING, groups=labels, library_sizes=sizes)
    results = fit.params_._asdict() | {"log_likelihood": fit.log_likelihood_}
    if counts:
        results["dispersion"] = _check_dispersion(job, fit)
    else:
        _check_variation(job, fit)

    structures, null = np.asarray(fit.labels_), np.asarray(fit.null_probability_)
    sure, rates = 1 - np.asarray(fit.error_probability_), _list_error_rates(null)
    patterns = {label: _in_words(label, fit.groups_) for label in fit.clusters_.index}
    clusters = fit.clusters_.reset_index()
    clusters.insert(1, "pattern", clusters["structure"].map(patterns))
    # Where most genes change, the list at this rate would end in genes that surely do not.
    changed = (rates <= fdr) & (null < 0.5)
    key = ", ".join(f"{k} is “{name}”" for k, name in enumerate(fit.groups_, start=1))
    return Findings(
        title="Gamma ranking",
        headline=(
            f"{changed.sum():,} of {len(changed):,} genes change, at a false discovery rate of "
            f"{fdr:g}. Structures in use: {len(clusters):,}."
        ),
        advice=(
            f"A structure lists the groups from the lowest mean to the highest ({key}), and groups "
            "in one bracket share a mean. Read changed to ask whether a gene changes, and read "
            "probability to ask whether its structure is right: a gene can surely change, in a "
            "doubtful order."
        ),
        columns=[
            Column("structure", structures, "The most probable order of the groups, lowest first."),
            Column("pattern", pd.Series(structures).map(patterns), "The same, by name."),
            Column("probability", sure, "The posterior probability of that structure."),
            Column("null_probability", null, "The posterior probability of no change."),
            Column(
                "fdr", rates, "The expected share of unchanged genes in the list that ends here."
            ),
            Column("changed", changed, f"fdr is at most {fdr:g}, and null_probability below 0.5."),
        ],
        order=np.lexsort((-sure, null.round(6))),
        order_title="Genes that change, the surest structures first",
        clusters={patterns[label]: rows for label, rows in members(structures, "{}").items()},
        pictures=[
            Picture(
                partial(plots.plot_clusters, fit, job.values),
                "The largest clusters: a line for each gene, and their average in black.",
            ),
            Picture(
                partial(plots.plot_weights, fit),
                "The share of genes that the model expects in each structure, and that it assigns.",
            ),
        ],
        diagnostic_pictures=[
            Picture(
                partial(plots.plot_diagnostics, fit, job.values),
                "If replicates vary as the model says, the dots on the left and the blue curve on "
                "the right follow the red lines. Genes far above the line are given too much "
                "confidence.",
            )
        ],
        convergence={
            "converged": fit.converged_,
            "iterations": fit.n_iter_,
            "optimality_gap": fit.optimality_gap_,
        },
        results={
            "changed": changed.sum(),
            "clusters": len(clusters),
            "groups": fit.groups_,
            **results,
        },
        citation=(
            "Newton and Chung, “Gamma-based clustering via ordered means with application to "
            "gene-expression analysis”."
        ),
        tables={CLUSTERS: clusters},
    )


def _prepare_counts(job: Job) -> None:
    job.refuse(
        (job.values < 0) | (job.values > np.floor(job.values)),
        "is not a count. Give raw counts, rounded if they are estimates, or leave out --counts.",
    )
    job.leave_out((job.values.fillna(0) == 0).all(axis=1), "all zero")
    warn_of_identical_samples(job)


def _prepare_intensities(job: Job, log_base: float | None) -> None:
    if log_base:
        job.refuse(
            np.isfinite(job.values) & (job.values * np.log10(log_base) > 100),
            "is too large to be a logarithm. Leave out --log-base.",
        )
        job.values = log_base**job.values
        job.console.note(f"Each value x was replaced by {log_base:g} to the power x.")
    elif (job.values < 0).sum().sum() > _MOST_NEGATIVE * job.values.count().sum():
        job.refuse(
            job.values < 0,
            "is one of many negative values, as on a log scale. The gamma model needs the raw "
            "scale: undo the logarithm with --log-base 2 (or 10).",
        )
    elif (job.values.fillna(0) % 1 == 0).all().all():
        job.console.warn("Every value is a whole number. If they are counts, pass --counts.")
    leave_out_flat_rows(job)


def _sizes(job: Job, given: str | None) -> np.ndarray | None:
    """By default the median ratio to a gene's geometric mean: a few large changes sway totals."""
    if given is None:
        logs = np.log(job.values[(job.values > 0).all(axis=1)])
        if len(logs) >= _FEWEST_FOR_RATIOS:
            sizes = np.exp(logs.sub(logs.mean(axis=1), axis=0).median().to_numpy())
            sizes /= sizes.mean()
            job.console.note(
                "Library sizes are each sample's median ratio to the genes' geometric means: from "
                f"{sizes.min():.2f} to {sizes.max():.2f}."
            )
            return sizes
    if given in (None, "totals"):
        job.console.note("Library sizes are the samples' totals.")
        return None
    entries = job.factors[given] if given in job.factors else pd.Series(split_list(given))
    sizes = pd.to_numeric(entries, errors="coerce").to_numpy(float)
    if len(sizes) != len(job.factors) or not np.all((sizes > 0) & np.isfinite(sizes)):
        raise InputError(
            f"--library-sizes needs a positive number for each of the {len(job.factors)} samples, "
            "the name of such a column in the sample sheet, or the word totals."
        )
    return sizes / sizes.mean()


def _check_dispersion(job: Job, fit: GammaRanking) -> float:
    """Pearson's χ² between replicates, for each degree of freedom, in the median gene."""
    counts = job.values.dropna().to_numpy()
    counts = counts[counts.mean(axis=1) >= 5]  # the χ² law needs counts that are not small
    freedom = len(fit.sample_groups_) - len(fit.groups_)
    if not (freedom and len(counts)):
        return np.nan
    exposure = (fit.sample_groups_[:, None] == fit.sample_groups_) * fit.library_sizes_
    expected = counts @ (exposure / exposure.sum(axis=1, keepdims=True))
    pearson = (counts - expected) ** 2 / np.where(expected > 0, expected, 1)
    dispersion = float(np.median(pearson.sum(axis=1)) / freedom)
    if dispersion > _MOST_DISPERSION:
        job.console.warn(
            f"Replicates vary {dispersion:.1f} times as much as the Poisson model allows, as "
            "biological replicates often do. Too many genes will be called changed, and their "
            "probabilities are too high. Use the structures to describe the genes, not as tests."
        )
    return dispersion


def _check_variation(job: Job, fit: GammaRanking) -> None:
    """The model gives every gene one coefficient of variation. On arrays, faint genes have more."""
    by_group = job.values.T.groupby(fit.sample_groups_)
    variation = ((by_group.std() / by_group.mean()) ** 2).mean().to_numpy() ** 0.5
    level = job.values.mean(axis=1).to_numpy()[~np.isnan(variation)]
    if len(level) < 100:
        return
    quarters = np.array_split(variation[~np.isnan(variation)][level.argsort()], 4)
    faint, bright = np.median(quarters[0]), np.median(quarters[-1])
    if faint > _MOST_VARIATION_RATIO * bright:
        job.console.warn(
            f"Replicates of the faintest quarter of the genes vary by {faint:.0%}, and those of "
            f"the brightest by {bright:.0%}. The model takes them to be alike, so faint genes "
            f"are called changed too readily. --min-mean {float(f'{np.median(level):.2g}'):g} "
            "keeps the brighter half."
        )


def _list_error_rates(null: np.ndarray) -> np.ndarray:
    """For each gene, the mean probability of no change among the genes at least as sure."""
    ranked = np.sort(null)
    length = np.searchsorted(ranked, null, side="right")
    return np.cumsum(ranked)[length - 1] / length


def _in_words(label: str, names: list[str]) -> str:
    return " < ".join(" = ".join(names[k - 1] for k in block) for block in parse_structure(label))

"""``genemix gamma-rank``."""

from collections.abc import Sequence
from functools import partial

import numpy as np
import pandas as pd

from methods._commands.findings import Column, Findings, Picture, members
from methods._commands.gamma_rank_moderated import fit_moderated
from methods._commands.gamma_rank_published import fit_published
from methods._commands.gamma_rank_values import Fitted, Values
from methods._commands.job import Job
from methods._error_rates import is_changed, list_error_rates
from methods.gamma_ranking import OrderedMeans, parse_structure, plots
from methods.gamma_ranking.structures import MOST_GROUPS
from methods.io import InputError
from methods.io._design import Design, find_groups
from methods.io._output import CLUSTERS


def analyse(
    job: Job,
    groups: str | None,
    counts: bool,
    model: str | None,
    batch: str | None,
    hidden_factors: bool,
    normalise: bool,
    library_sizes: str | None,
    log_base: float | None,
    min_mean: float | None,
    fdr: float,
    max_iter: int,
) -> Findings:
    counts = counts or model == "poisson"
    own = {"--batch": batch, "--no-hidden-factors": not hidden_factors}
    own |= {"--no-normalise": not normalise}
    needing_moderated = [option for option, given in own.items() if given]
    model = model or ("moderated" if counts or needing_moderated else "gamma")
    if needing_moderated and model != "moderated":
        raise InputError(
            f"{needing_moderated[0]} belongs to the moderated model, and the paper's {model} model "
            "has nothing like it. Leave it out, or pass --model moderated."
        )
    if counts and model == "gamma":
        raise InputError("The gamma model is for intensities. Leave out --counts or --model.")
    if (counts and log_base) or (library_sizes and not counts):
        raise InputError("--library-sizes needs --counts, and --log-base cannot go with it.")
    labels = _find_groups(job, groups, batch)
    values = Values(counts, log_base, min_mean, library_sizes)
    if model == "moderated":
        estimator = OrderedMeans(
            family="counts" if counts else "log",
            normalise=normalise,
            hidden_factors=hidden_factors,
            max_iter=max_iter,
        )
        return _findings(job, fit_moderated(job, estimator, values, labels, batch), model, fdr)
    return _findings(job, fit_published(job, values, labels, max_iter), model, fdr)


def _find_groups(job: Job, groups: str | None, batch: str | None) -> list[str]:
    def apart_from_batches(factors: pd.DataFrame, given: Sequence[str]) -> Design:
        return find_groups(factors.drop(columns=batches.difference(given)), given)

    batches = job.factors.columns.intersection(job.entries(batch))
    labels = job.find_design(apart_from_batches, groups, "Groups")
    if len(set(labels)) > MOST_GROUPS:
        raise InputError(
            f"There are {len(set(labels))} groups, and gamma ranking takes at most {MOST_GROUPS}. "
            "Keep some with --where or --columns, or use genemix direct or genemix shrink."
        )
    return labels


def _findings(job: Job, fitted: Fitted, model: str, fdr: float) -> Findings:
    fit = fitted.estimator
    structures, null = np.asarray(fit.labels_), np.asarray(fit.null_probability_)
    sure, rates = 1 - np.asarray(fit.error_probability_), list_error_rates(null)
    patterns = {label: _in_words(label, fit.groups_) for label in fit.clusters_.index}
    clusters = fit.clusters_.reset_index()
    clusters.insert(1, "pattern", clusters["structure"].map(patterns))
    changed = is_changed(null, fdr)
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
            *fitted.columns,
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
            Picture(partial(plots.plot_diagnostics, fit, job.values), fitted.diagnostics_caption)
        ],
        convergence={
            "converged": fit.converged_,
            "iterations": fit.n_iter_,
            "optimality_gap": getattr(fit, "optimality_gap_", None),
        },
        results={
            "changed": changed.sum(),
            "clusters": len(clusters),
            "groups": fit.groups_,
            "model": model,
            **fitted.results,
        },
        citation=(
            "Newton and Chung, “Gamma-based clustering via ordered means with application to "
            "gene-expression analysis”."
        ),
        tables={CLUSTERS: clusters},
    )


def _in_words(label: str, names: list[str]) -> str:
    return " < ".join(" = ".join(names[k - 1] for k in block) for block in parse_structure(label))

"""``genemix shrink``."""

from functools import partial

import numpy as np
import pandas as pd

from methods._commands.findings import Column, Findings, Picture
from methods._commands.job import Job
from methods._commands.preparation import leave_out_flat_rows, to_additive_scale
from methods.io import InputError
from methods.io._design import find_groups
from methods.io._output import SAMPLES
from methods.shrinkage import SelectiveShrinkage
from methods.shrinkage.plots import plot_calls, plot_dendrogram, plot_shrinkage

_WORDING = {
    "Take logarithms first, such as log2(x + 1)": "Pass --log2",
    "Normalise the columns, for example by subtracting each one's median": "Pass --normalise",
    "pass them as groups": "pass them with --groups",
    "or use SelectiveShrinkage without groups": "or leave out --groups",
    "label in groups": "label in --groups",
    "n_clusters": "--clusters",
    "pass X.T": "transpose the table",
}


def analyse(
    job: Job,
    clusters: int | None,
    threshold: float,
    groups: str | None,
    log2: bool,
    normalise: bool,
) -> Findings:
    labels = _replicates(job, groups)
    if job.values.shape[1] >= 3:  # otherwise the estimator says what is wrong
        leave_out_flat_rows(job)
        job.leave_out(job.values.count(axis=1) < 3, "only two values")
    to_additive_scale(job, log2, normalise)
    estimator = SelectiveShrinkage(clusters, threshold=threshold, random_state=job.options.seed)
    fit = job.fit(estimator, _WORDING, groups=labels)

    calls, cluster = np.asarray(fit.calls_), np.asarray(fit.sample_labels_)
    n_clusters, marked = len(set(cluster) - {-1}), calls.any(axis=1).sum()
    samples = pd.DataFrame({
        "sample": job.values.columns,
        "cluster": pd.Series(cluster, dtype="Int64").where(cluster >= 0),
        "genes_up": (calls > 0).sum(axis=0),
        "genes_down": (calls < 0).sum(axis=0),
    })  # fmt: skip
    factors = job.factors.rename(columns={name: f"{name} (input)" for name in samples})
    samples = samples.join(factors.reset_index(drop=True))
    return Findings(
        title="Selective shrinkage",
        headline=(
            f"{marked:,} of {len(calls):,} genes set some sample apart. Clusters of samples: "
            f"{n_clusters}."
        ),
        advice=(
            "A call compares one sample with the gene's typical samples: +1 is up and -1 is down. "
            f"If the model holds, {fit.expected_fdr_:.1%} of the calls are noise. Samples that "
            "share calls are clustered together; one with no calls is in no cluster."
        ),
        columns=[
            Column("rank", fit.gene_ranks_, "1 for the gene with most calls."),
            Column("samples_up", (calls > 0).sum(axis=1), "Samples in which the gene is high."),
            Column("samples_down", (calls < 0).sum(axis=1), "Samples in which the gene is low."),
            Column("noise_sd", fit.noise_sd_, "The gene's standard deviation of noise."),
            *(
                Column(f"call_{name}", call, "+1 for up, -1 for down, otherwise 0.", "call_SAMPLE")
                for name, call in zip(job.values.columns, calls.T, strict=True)
            ),
        ],
        order=np.argsort(np.asarray(fit.gene_ranks_)),
        order_title="The genes with most calls",
        clusters={
            f"{word} in cluster {k}": (calls[:, cluster == k] == sign).mean(axis=1) >= 0.5
            for k in range(n_clusters)
            for word, sign in (("up", 1), ("down", -1))
        },
        pictures=[
            Picture(
                partial(plot_dendrogram, fit), "Samples that share calls join early, at the left."
            ),
            Picture(
                partial(plot_calls, fit),
                "The top genes' calls. A block is a set of genes that marks a set of samples.",
            ),
        ],
        diagnostic_pictures=[
            Picture(
                partial(plot_shrinkage, fit),
                "Each dot is one gene in one sample. Noise is shrunk to the origin; real effects "
                "keep their size, and their variance returns to 1.",
            )
        ],
        # Quadrature has no iterations that could fail to settle.
        convergence={"converged": True, "method": fit.method},
        results={
            "sample_clusters": n_clusters,
            "genes_with_calls": marked,
            "calls_up": (calls > 0).sum(),
            "calls_down": (calls < 0).sum(),
            "expected_fdr": fit.expected_fdr_,
        },
        citation=(
            "Ishwaran and Rao (2008), “Clustering gene expression profile data by selective "
            "shrinkage”, Statistics and Probability Letters 78, 1490–1497."
        ),
        tables={SAMPLES: samples},
    )


def _replicates(job: Job, groups: str | None) -> list[str] | None:
    """The method needs none, so they are used only if the user names them or gives a sheet."""
    if groups or job.options.samples:
        try:
            return job.find_design(find_groups, groups, "Replicates")
        except InputError:
            if groups:
                raise
    job.console.note("No replicates were named, so noise is each gene's spread over its samples.")
    return None

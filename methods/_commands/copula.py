"""``genemix copula``."""

from functools import partial

import numpy as np
import pandas as pd
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from methods._commands import ranked
from methods._commands.findings import Findings, Picture, members, membership, surest_in_turn
from methods._commands.job import Job
from methods._drawing import BLUE, panels
from methods.copula import CopulaMixture
from methods.copula.plots import plot_mixture
from methods.io._output import CLUSTERS

_WORDING = {
    **ranked.WORDING,
    "n_init": "--starts",
    "Component": "Cluster",
    "components": "clusters",
}


def analyse(job: Job, clusters: str, starts: int, max_iter: int) -> Findings:
    ends = [int(end) for end in clusters.split("-")]
    tried = list(range(ends[0], ends[-1] + 1))
    ranked.leave_out_lone_values(job)
    # One order, or the random starts would depend on the file's.
    job.values = job.values.sort_index(axis=1)
    estimator = CopulaMixture(
        tried, n_init=starts, max_iter=max_iter, random_state=job.options.seed
    )
    fit = job.fit(estimator, _WORDING)

    labels, posterior, k = np.asarray(fit.labels_), np.asarray(fit.posterior_), fit.n_components_
    sure, names = posterior.max(axis=1), list(job.values)
    table = pd.DataFrame(
        {"genes": np.bincount(labels, minlength=k), "weight": fit.model_.weights}
    ).join(job.values.groupby(labels).median().add_prefix("median_"))
    diagnostics = [
        Picture(
            partial(ranked.plot_probabilities, sure, "Probability of the gene's own cluster"),
            "Well separated clusters put most genes near 1.",
        )
    ]
    if len(tried) > 1:
        diagnostics.append(Picture(partial(_plot_bic, fit), "The lowest BIC was chosen."))
        if k == tried[-1]:
            job.console.warn(
                f"BIC is lowest at {k} clusters, the most that were tried. With many genes it "
                "often keeps falling, so prefer a number that you can interpret."
            )
    columns, headline = membership(labels, posterior, k)
    return Findings(
        title="Gaussian mixture copula",
        headline=headline,
        advice=(
            "Only the ranks within each column were used. A cluster is a set of genes whose ranks "
            "lie and vary together, so two clusters can overlap and differ only in correlation. "
            "They are numbered from 0, the largest first. Read probability beside cluster."
        ),
        columns=columns,
        order=surest_in_turn(labels, sure),
        order_title="The surest genes of each cluster",
        clusters=members(labels),
        pictures=[
            Picture(
                partial(plot_mixture, fit, (a, b)),
                f"{names[a]} against {names[b]}: the data (left), and a simulation from the fitted "
                "model (middle and right). If it fits, the left and right clouds have one shape. "
                "The left is coloured by most probable cluster and the right by true cluster.",
            )
            for a, b in ranked.pairs_to_draw(job)
        ],
        diagnostic_pictures=diagnostics,
        convergence={
            "converged": fit.converged_,
            "iterations": fit.n_iter_,
            "degeneracy": ", ".join(f"{h} is {fault}" for h, fault in fit.faults_.items()) or None,
        },
        results={
            "clusters": k,
            "log_likelihood": fit.log_likelihood_,
            "bic": fit.criteria_.loc[k, "bic"],
            "mean_probability": sure.mean(),
        },
        citation=ranked.CITATION,
        tables={CLUSTERS: table.rename_axis("cluster").reset_index()},
    )


def _plot_bic(fit: CopulaMixture) -> Figure:
    figure, axes = panels(size=(6.4, 2.4))
    axes.plot(fit.criteria_["bic"], "o-", color=BLUE)
    axes.xaxis.set_major_locator(MaxNLocator(integer=True))
    axes.set(xlabel="Clusters", ylabel="BIC")
    return figure

"""``genemix idr``."""

from functools import partial

import numpy as np

from methods._commands import ranked
from methods._commands.findings import Column, Findings, Picture
from methods._commands.job import Job
from methods.copula import IDR
from methods.copula.plots import plot_idr


def analyse(job: Job, p_values: bool | None, threshold: float, max_iter: int) -> Findings:
    ranked.leave_out_lone_values(job)
    _orient(job, p_values)
    fit = job.fit(IDR(max_iter=max_iter, random_state=job.options.seed), ranked.WORDING)
    local, rates = np.asarray(fit.local_idr_), np.asarray(fit.global_idr_)
    called, names = rates < threshold, list(job.values)
    headline = (
        f"{called.sum():,} of {len(called):,} genes are reproducible at a global IDR below "
        f"{threshold:g}."
    )
    if fit.degeneracy_:
        headline = f"The fit is degenerate, so read the warning first. {headline}"
    return Findings(
        title="Irreproducible discovery rate",
        headline=headline,
        advice=(
            f"Threshold global_idr, not local_idr. Of the genes with global_idr below "
            f"{threshold:g}, at most {100 * threshold:g}% are expected to be irreproducible. "
            "local_idr is one gene's own probability of being so, and is much larger for the last "
            "genes on the list."
        ),
        columns=[
            Column("local_idr", local, "The probability that this gene is irreproducible."),
            Column(
                "global_idr",
                rates,
                "The expected share of irreproducible genes in the list that ends at this gene. "
                "Threshold this one.",
            ),
            Column("reproducible", called, f"Whether global_idr is below {threshold:g}."),
        ],
        order=np.argsort(local, kind="stable"),
        order_title="The most reproducible genes",
        clusters={"reproducible": called},
        pictures=[
            Picture(
                partial(plot_idr, fit, threshold, (a, b)),
                f"{names[a]} against {names[b]}, as ranks (left) and on the model's normal "
                "scale (middle). Reproducible genes should lie along the diagonal at the top "
                "right. On the right is the error rate of each length of list.",
            )
            for a, b in ranked.pairs_to_draw(job)
        ],
        diagnostic_pictures=[
            Picture(
                partial(ranked.plot_probabilities, local, "Local idr"),
                "Peaks at 0 and 1 mean that the two groups are well separated.",
            )
        ],
        convergence={
            "converged": fit.converged_,
            "iterations": fit.n_iter_,
            "degeneracy": fit.degeneracy_,
        },
        results={
            "reproducible": called.sum(),
            **fit.params_._asdict(),
            "log_likelihood": fit.log_likelihood_,
            "ties": fit.ties_,
        },
        citation=ranked.CITATION,
    )


def _orient(job: Job, p_values: bool | None) -> None:
    """Make larger mean stronger."""
    outside = (job.values < 0) | (job.values > 1)
    if p_values:
        job.refuse(outside, "is not a p-value. For scores, or -log10 p, leave out --p-values.")
        job.values = -job.values  # 1 - p would round the smallest together
        job.console.note("Smaller values were taken to be stronger.")
    elif p_values is None and not outside.any().all():
        job.console.warn(
            f"Every value of {outside.any().idxmin()!r} lies between 0 and 1, as p-values do, "
            "but large values were taken to be strong. For p-values pass --p-values; if large "
            "does mean strong, pass --scores."
        )

"""``genemix gamma-rank`` with the paper's gamma or Poisson model."""

import numpy as np

from methods._arrays import Floats
from methods._commands.gamma_rank_values import WORDING, Fitted, Values
from methods._commands.job import Job
from methods._commands.preparation import leave_out_flat_rows, warn_of_identical_samples
from methods._commands.replicate_noise import check_counts
from methods.gamma_ranking import GammaRanking, unusable_rows
from methods.noise.checks import poisson_dispersion, variation_by_brightness
from methods.noise.normalisation import median_ratios

_WORDING = {
    "Undo the logarithm (2 ** X for log2)": "Undo the logarithm with --log-base 2 (or 10)",
    ", or give params from a similar experiment": "",
    ", or give params": "",
    **WORDING,
}
_MOST_DISPERSION = 2
_MOST_VARIATION_RATIO = 2
_CAPTION = (
    "If replicates vary as the model says, the dots on the left and the blue curve on the right "
    "follow the red lines. Genes far above the line are given too much confidence."
)


def fit_published(job: Job, values: Values, labels: list[str], max_iter: int) -> Fitted:
    family = "poisson" if values.counts else "gamma"
    if values.counts:
        job.refuse(
            job.values > np.floor(job.values),
            "is not a count. The Poisson model needs whole numbers: round the estimates, or use "
            "--counts without --model.",
        )
        check_counts(job)
        warn_of_identical_samples(job)
    else:
        values.check_intensities(job)
        if values.log_base:
            job.values = values.log_base**job.values
            job.console.note(f"Each value x was replaced by {values.log_base:g} to the power x.")
        leave_out_flat_rows(job)
        _warn_of_silent_groups(job, labels)
    for reason in sorted(set(unusable_rows(job.values, family=family, missing="ignore")) - {""}):
        job.leave_out(unusable_rows(job.values, family=family, missing="ignore") == reason, reason)
    values.leave_out_faint(job, job.values)
    sizes = values.given_sizes(job)
    if values.counts and sizes is None:
        _note_sizes(job, sizes := median_ratios(job.values.to_numpy()))
    estimator = GammaRanking(family=family, missing="ignore", max_iter=max_iter)
    fit = job.fit(estimator, _WORDING, groups=labels, library_sizes=sizes)
    results = fit.params_._asdict() | {"log_likelihood": fit.log_likelihood_}
    if values.counts:
        results["dispersion"] = _check_dispersion(job, fit)
    else:
        _check_variation(job, fit)
    return Fitted(fit, results, _CAPTION)


def _note_sizes(job: Job, ratios: Floats | None) -> None:
    job.console.note(
        "Library sizes are the samples' totals."
        if ratios is None
        else "Library sizes are each sample's median ratio to the genes' geometric means: from "
        f"{ratios.min():.2f} to {ratios.max():.2f}."
    )


def _warn_of_silent_groups(job: Job, labels: list[str]) -> None:
    by_group = job.values.T.groupby(np.array(labels))
    if switched := ((by_group.max() == 0).any() & (by_group.min() > 0).any()).sum():
        job.console.warn(
            f"In {switched:,} of the rows one group is all zeros and another has none. These may "
            "be the strongest changes, and the gamma model must leave them out. --model moderated "
            "analyses them."
        )


def _check_dispersion(job: Job, fit: GammaRanking) -> float:
    sizes = np.asarray(fit.library_sizes_)
    dispersion = poisson_dispersion(job.values.to_numpy(), fit.sample_groups_, sizes)
    if dispersion > _MOST_DISPERSION:
        job.console.warn(
            f"Replicates vary {dispersion:.1f} times as much as the Poisson model allows, as "
            "biological replicates often do. Too many genes will be called changed, and their "
            "probabilities are too high. Use --counts without --model."
        )
    return dispersion


def _check_variation(job: Job, fit: GammaRanking) -> None:
    """The model gives every gene one coefficient of variation. On arrays, faint genes have more."""
    found = variation_by_brightness(job.values.to_numpy(), fit.sample_groups_)
    if found and found.faint > _MOST_VARIATION_RATIO * found.bright:
        job.console.warn(
            f"Replicates of the faintest quarter of the genes vary by {found.faint:.0%}, and those "
            f"of the brightest by {found.bright:.0%}. The gamma model takes them to be alike, so "
            "faint genes are called changed too readily. Use --model moderated, or keep the "
            f"brighter half with --min-mean {float(f'{found.median_level:.2g}'):g}."
        )

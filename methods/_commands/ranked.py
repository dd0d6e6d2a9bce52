"""What the two commands that use only ranks share."""

from itertools import pairwise

import numpy as np
from matplotlib.figure import Figure

from methods._commands.job import Job
from methods._drawing import BLUE, panels

CITATION = (
    "Bilgrau et al., “GMCM: Unsupervised Clustering and Meta-Analysis using Gaussian Mixture "
    "Copula Models”."
)
WORDING = {
    "Raise max_iter": "Raise --max-iter",
    "fill it with -inf": "write -Inf",
    "pass p-values as -p": "for p-values, and only for them, pass --p-values",
}
_MOST_PAIRS = 4


def leave_out_lone_values(job: Job) -> None:
    """One value cannot agree with another. With one column, the estimator says what is wrong."""
    if job.values.shape[1] > 1:
        job.leave_out(job.values.count(axis=1) < 2, "only one value")


def pairs_to_draw(job: Job) -> list[tuple[int, int]]:
    return list(pairwise(range(job.values.shape[1])))[:_MOST_PAIRS]


def plot_probabilities(probabilities: np.ndarray, name: str) -> Figure:
    figure, axes = panels(size=(6.4, 2.4))
    axes.hist(probabilities.clip(0, 1), np.linspace(0, 1, 41), color=BLUE)
    axes.set(xlabel=name, ylabel="Genes")
    return figure

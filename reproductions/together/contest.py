"""Every method on every paper's simulation design, cut to four groups of four replicates."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
import pandas as pd
from matplotlib.figure import Figure
from scipy.stats import chi2
from sklearn.metrics import adjusted_rand_score

from methods._arrays import Floats
from methods._drawing import panels
from methods.copula import GaussianMixtureCopula
from methods.gamma_ranking import simulate_gamma_ranking
from methods.shrinkage import simulate_tissues
from reproductions.datasets.notch import TIMES
from reproductions.direct.settings import simulate
from reproductions.replicates import Replicates, Rows
from reproductions.study import Study
from reproductions.together.entrants import cluster_all

GROUPS = np.repeat(np.arange(4), 4)
_GENES = 300


class Design(NamedTuple):
    log_values: Floats
    truth: np.ndarray
    by_shape: bool


def _ordered(rng: np.random.Generator) -> Design:
    structures = ("(1)(2)(3)(4)", "(4)(3)(2)(1)", "(14)(23)", "(23)(14)", "(123)(4)")
    weights = dict.fromkeys(structures, 1.0)
    drawn = simulate_gamma_ranking(_GENES, GROUPS, (20, 2, 100), weights, random_state=rng)
    return Design(np.log(drawn.X), drawn.labels, by_shape=True)


def _warped(rng: np.random.Generator) -> Design:
    u, _, truth = GaussianMixtureCopula.random(4, 4, random_state=rng).sample(
        _GENES, random_state=rng
    )
    means = np.column_stack([u[:, 0] ** 3, chi2.ppf(u[:, 1], 1) / 4, u[:, 2], -np.log(u[:, 3]) / 3])
    return Design(3 * means[:, GROUPS] + rng.normal(0, 0.05, (_GENES, 16)), truth, by_shape=False)


def _time_course(rng: np.random.Generator) -> Design:
    drawn = simulate(1, rng)
    return Design(drawn.X[:, np.isin(TIMES, (10, 40, 80, 150))], drawn.labels, by_shape=False)


def _markers(rng: np.random.Generator) -> Design:
    drawn = simulate_tissues(_GENES, 4, 4, share=0.1, random_state=rng)
    return Design(drawn.values, drawn.calls[:, ::4] @ np.arange(1, 5), by_shape=True)


DESIGNS: dict[str, Callable[[np.random.Generator], Design]] = {
    "Warped margins": _warped,
    "Ordered means": _ordered,
    "Time courses": _time_course,
    "Sparse markers": _markers,
}


def scores(design: Design) -> dict[str, float]:
    k = len(set(design.truth))
    found = cluster_all(design.log_values, GROUPS, k, by_shape=design.by_shape)
    return {name: adjusted_rand_score(design.truth, labels) for name, labels in found.items()}


def _one(index: int, rng: np.random.Generator) -> Rows:
    name = list(DESIGNS)[index % len(DESIGNS)]
    clean = DESIGNS[name](rng)
    # One measurement in fifty is off by a factor of about twenty, either way.
    faults = (rng.random(clean.log_values.shape) < 0.02) * rng.choice(
        [-3, 3], clean.log_values.shape
    )
    versions = {
        "Clean": clean,
        "With outliers": clean._replace(log_values=clean.log_values + faults),
    }
    return [
        {"data": version, "design": name, "method": method, "index": round(score, 3)}
        for version, design in versions.items()
        for method, score in scores(design).items()
    ]


def summarise(rows: pd.DataFrame, statistic: str = "mean") -> pd.DataFrame:
    return rows.pivot_table("index", ["data", "design"], "method", statistic, sort=False)


def _figure(rows: pd.DataFrame) -> Figure:
    figure, row = panels(2, 1, size=(7.2, 2.6), sharex=True)
    for axes, version in zip(row, rows["data"].unique(), strict=True):
        means = summarise(rows).loc[version].round(2)
        image = axes.imshow(means, vmin=0, vmax=1, aspect="auto")
        for (i, j), value in np.ndenumerate(means):
            colour = "black" if value > 0.55 else "white"
            weight = "bold" if value == means.iloc[i].max() else "normal"
            axes.text(j, i, f"{value:.2f}", ha="center", va="center", color=colour, weight=weight)
        axes.set_xticks(range(means.shape[1]), means.columns, rotation=35, ha="right")
        axes.set_yticks(range(len(means)), means.index)
        axes.set_title(version)
    figure.colorbar(image, ax=row, label="Adjusted Rand index")
    return figure


STUDY = Study(
    name="contest",
    title="Every method on every design (in no paper)",
    chapter="together/contest",
    compute=lambda rows: rows,
    replicates=Replicates("contest", _one, count=24, seed=8),
    claims=(),
    tables={"means": summarise, "standard-errors": lambda rows: summarise(rows, "sem")},
    figures={"contest": _figure},
)

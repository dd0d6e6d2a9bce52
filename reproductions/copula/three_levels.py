"""Figure 1: one sample, seen as observed values, as a copula, and as a latent mixture."""

from typing import NamedTuple

import numpy as np
import pandas as pd
from matplotlib.figure import Figure
from scipy.stats import beta, chi2

from methods._arrays import Floats
from methods._drawing import DOTS, LEGEND_BELOW, PALETTE, panels
from methods.copula import GaussianMixtureCopula, simulate_idr
from reproductions.ledger import simulated
from reproductions.monte_carlo import Comparison, compare_frequencies
from reproductions.study import Study

_DRAWS = 10_000
GENERAL = GaussianMixtureCopula(
    weights=np.array([1, 3, 2]) / 6,
    means=np.array([[0, 0], [4, -2], [-2, -1]]),
    covariances=np.array([np.eye(2), [[2, 1.78], [1.78, 2]], [[1, -0.53], [-0.53, 1]]]),
)


class _Levels(NamedTuple):
    x: Floats
    u: Floats
    z: Floats
    component: np.ndarray


def _compute() -> dict[str, _Levels]:
    u, z, reproducible = simulate_idr(_DRAWS, (0.8, 2, 1, 0.8), random_state=1)
    x = np.column_stack([beta.ppf(u[:, 0], 0.5, 0.9), beta.ppf(u[:, 1], 1.3, 1.1)])
    general = GENERAL.sample(_DRAWS, random_state=1)
    seen = np.column_stack([beta.ppf(general.u[:, 0], 0.5, 0.9), chi2.ppf(general.u[:, 1], 5)])
    return {"ABC": _Levels(seen, *general), "DEF": _Levels(x, u, z, reproducible.astype(int))}


def _row(levels: _Levels, letters: str) -> Figure:
    figure, row = panels(1, 3, size=(2.8, 3.1))
    views = zip(row, letters, "xuz", ("Observed", "Copula", "Latent"), strict=True)
    for axes, letter, symbol, title in views:
        for h in np.unique(levels.component):
            values = getattr(levels, symbol)[levels.component == h]
            axes.scatter(*values.T, color=PALETTE[h], label=f"component {h + 1}", **DOTS)
        axes.set(title=f"{letter}. {title}", xlabel=f"${symbol}_1$", ylabel=f"${symbol}_2$")
    figure.legend(*row[0].get_legend_handles_labels(), **LEGEND_BELOW)
    return figure


def _uniform_margins(levels: _Levels) -> Comparison:
    counts = [np.histogram(column, bins=10, range=(0, 1))[0] for column in levels.u.T]
    return compare_frequencies(np.full(20, 0.1), counts, _DRAWS)


def _table(levels: _Levels) -> pd.DataFrame:
    columns = {f"{s}{k + 1}": getattr(levels, s)[:, k] for s in "xuz" for k in range(2)}
    return pd.DataFrame(columns | {"component": levels.component + 1})


STUDY = Study(
    name="gmcm-three-levels",
    title="Figure 1: the observed, copula and latent levels",
    chapter="copula/copulas",
    compute=_compute,
    claims=(
        simulated(
            "Figure 1 A–C",
            "The general model's copula level",
            "uniform margins",
            lambda r: _uniform_margins(r["ABC"]),
        ),
        simulated(
            "Figure 1 D–F",
            "The special model's copula level",
            "uniform margins",
            lambda r: _uniform_margins(r["DEF"]),
        ),
    ),
    tables={
        "general-sample": lambda r: _table(r["ABC"]),
        "special-sample": lambda r: _table(r["DEF"]),
    },
    figures={
        "figure-1-general": lambda r: _row(r["ABC"], "ABC"),
        "figure-1-special": lambda r: _row(r["DEF"], "DEF"),
    },
)

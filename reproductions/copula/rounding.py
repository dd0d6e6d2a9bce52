"""Which rule for ties should be the default? Scores rounded to a few values decide."""

import warnings

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from methods import IDR, CopulaMixture
from methods._drawing import GREY, panels
from methods.copula import simulate_idr
from reproductions.copula.three_levels import GENERAL
from reproductions.copula.tutorial import accuracy
from reproductions.replicates import Replicates, Rows
from reproductions.study import Study

_GRADES = (4, 8, 16, 64)
_MEASURES = {"CopulaMixture": "Accuracy", "IDR": "Share of flukes at global IDR 0.05"}


def _rounded(z: np.ndarray, grades: int) -> np.ndarray:
    """Equal steps over the central 98% of each column, as a coarse instrument would report."""
    low, high = np.quantile(z, [0.01, 0.99], axis=0)
    return np.clip(np.floor(grades * (z - low) / (high - low)), 0, grades - 1)


def _one(index: int, rng: np.random.Generator) -> Rows:
    grades, rows = _GRADES[index % len(_GRADES)], []
    general = GENERAL.sample(2000, random_state=rng)
    special = simulate_idr(2000, (0.7, 2, 1, 0.9), random_state=rng)
    with warnings.catch_warnings(action="ignore"):
        for rule in ("spread", "average", "max"):
            fit = CopulaMixture(3, ties=rule, n_init=2, max_iter=200).fit(
                _rounded(general.z, grades)
            )
            rows.append(("CopulaMixture", rule, accuracy(general.component, fit.labels_)))
        for rule in ("interval", "max"):
            called = IDR(ties=rule, n_init=2).fit(_rounded(special.z, grades)).global_idr_ < 0.05
            rows.append(
                ("IDR", rule, np.sum(called & ~special.reproducible) / max(called.sum(), 1))
            )
    return [
        {"grades": grades, "model": m, "ties": rule, "value": round(v, 4)} for m, rule, v in rows
    ]


def summarise(rows: pd.DataFrame) -> pd.DataFrame:
    return rows.pivot_table("value", ["model", "ties"], "grades", sort=False)


def _figure(rows: pd.DataFrame) -> Figure:
    figure, row = panels(1, 2, size=(4.0, 3.0))
    for axes, (model, measure) in zip(row, _MEASURES.items(), strict=True):
        for rule, part in rows[rows["model"] == model].groupby("ties", sort=False):
            values = part.groupby("grades")["value"]
            colour = {"max": "C3", "average": "C1"}.get(str(rule), "C0")
            axes.errorbar(_GRADES, values.mean(), 2 * values.sem(), fmt="o-", c=colour, label=rule)
        axes.set(xscale="log", xlabel="Distinct values in a column", ylabel=measure, title=model)
        axes.set_xticks(_GRADES, map(str, _GRADES))
        axes.minorticks_off()
        axes.legend()
    row[1].axhline(0.05, color=GREY, linestyle="--", zorder=0)
    return figure


STUDY = Study(
    name="gmcm-rounding",
    title="Rules for ties, on coarsely rounded scores (not in the paper)",
    chapter="copula/general",
    compute=lambda rows: rows,
    replicates=Replicates("gmcm-rounding", _one, count=100, seed=5),
    claims=(),
    tables={"summary": summarise},
    figures={"rules": _figure},
)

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

_INSTRUMENTS = ("4 values", "8 values", "16 values", "64 values", "30% floor")
_MEASURES = {"CopulaMixture": "Accuracy", "IDR": "Share of flukes at IDR 0.05"}


def _reported(z: np.ndarray, instrument: str) -> np.ndarray:
    """A detection floor, or equal steps over the central 98% of each column."""
    if "floor" in instrument:
        return np.maximum(z, np.quantile(z, 0.3, axis=0))
    grades, (low, high) = int(instrument.split()[0]), np.quantile(z, [0.01, 0.99], axis=0)
    return np.clip(np.floor(grades * (z - low) / (high - low)), 0, grades - 1)


def _one(index: int, rng: np.random.Generator) -> Rows:
    instrument, rows = _INSTRUMENTS[index % len(_INSTRUMENTS)], []
    general = GENERAL.sample(2000, random_state=rng)
    special = simulate_idr(2000, (0.7, 2, 1, 0.9), random_state=rng)
    tied = _reported(general.z, instrument)
    inputs = {"average": tied, "max": tied, "random": tied + 1e-9 * rng.random(tied.shape)}
    with warnings.catch_warnings(action="ignore"):
        for rule, scores in inputs.items():
            # Starting at the truth compares the rules, and not their luck with local maxima.
            ties = "max" if rule == "max" else "average"
            fit = CopulaMixture(3, ties=ties, n_init=1, init=GENERAL, max_iter=200).fit(scores)
            rows.append(("CopulaMixture", rule, accuracy(general.component, fit.labels_)))
        for rule in ("interval", "max"):
            fit = IDR(ties=rule, n_init=2).fit(_reported(special.z, instrument))
            called = fit.global_idr_ < 0.05
            rows.append(
                ("IDR", rule, np.sum(called & ~special.reproducible) / max(called.sum(), 1))
            )
    return [{"scores": instrument, "model": m, "ties": r, "value": round(v, 4)} for m, r, v in rows]


def summarise(rows: pd.DataFrame) -> pd.DataFrame:
    return rows.pivot_table("value", ["model", "ties"], "scores", sort=False)


def _figure(rows: pd.DataFrame) -> Figure:
    figure, row = panels(1, 2, size=(4.0, 3.0))
    for axes, (model, measure) in zip(row, _MEASURES.items(), strict=True):
        for k, (rule, part) in enumerate(rows[rows["model"] == model].groupby("ties", sort=False)):
            values = part.groupby("scores", sort=False)["value"]
            places = np.arange(len(values)) + 0.12 * (k - 1)
            axes.errorbar(places, values.mean(), 2 * values.sem(), fmt="osD"[k], ms=5, label=rule)
        axes.set(xlabel="What the instrument reports", ylabel=measure, title=model)
        axes.set_xticks(
            range(len(_INSTRUMENTS)), [name.replace(" ", "\n") for name in _INSTRUMENTS]
        )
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

"""Figure 4: every optimiser, from one random start, on 1,000 simulated data sets."""

import warnings
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from methods import IDR
from methods._drawing import BLACK, GREY, PALETTE, panels
from methods.copula import local_idr, simulate_idr
from reproductions.ledger import Claim, Finding, Tolerance, number, unavailable
from reproductions.replicates import Replicates, Rows
from reproductions.study import Study

TRUTH = {"alpha1": 0.9, "mu": 3.0, "sigma": 2.0, "rho": 0.5}
_DEFAULT = "Our default"
_SOLVERS: dict[str, dict[str, Any]] = {
    "Nelder–Mead": {"solver": "nelder-mead", "tol": 1e-4},
    "Annealing": {"solver": "annealing", "max_iter": 3000},
    "L-BFGS": {"solver": "l-bfgs"},
    "L-BFGS-B": {"solver": "l-bfgs-b"},
    "PEM, copula rule": {"solver": "pseudo-em", "stopping": "copula"},
    "PEM, latent rule": {"solver": "pseudo-em", "stopping": "latent"},
}
# Mean accuracy and its standard deviation, as Figure 4 prints them.
_PRINTED = [(0.94, 0.09), (0.70, 0.30), (0.93, 0.18), (0.94, 0.03), (0.95, 0.07), (0.91, 0.16)]


def _one(_: int, rng: np.random.Generator) -> Rows:
    sample = simulate_idr(10_000, list(TRUTH.values()), random_state=rng)
    start = (rng.beta(1.5, 1.5), abs(rng.normal(3, 1)), rng.chisquare(1), rng.beta(1.5, 1.5))
    models = {
        name: IDR(n_init=1, init=start, random_state=rng, **o) for name, o in _SOLVERS.items()
    }
    rows = []
    for name, model in (models | {_DEFAULT: IDR()}).items():
        with warnings.catch_warnings(action="ignore"):
            fit = model.fit(sample.z)
        # The paper's rule, without the guard that silences a degenerate fit.
        called = local_idr(fit.pseudo_observations_, fit.params_) <= 0.5
        values = fit.params_._asdict() | {
            "height": fit.log_likelihood_,
            "accuracy": np.mean(called == sample.reproducible),
        }
        rounded = {key: round(value, 4) for key, value in values.items()}
        rows.append({"solver": name, **rounded, "steps": len(fit.trace_), "done": fit.converged_})
    return rows


def _compute(rows: pd.DataFrame) -> pd.DataFrame:
    return rows.assign(gap=rows.groupby("replicate")["height"].transform("max") - rows["height"])


def summarise(rows: pd.DataFrame) -> pd.DataFrame:
    fits = _compute(rows).groupby("solver", sort=False)
    return pd.DataFrame(
        {
            "within 0.01 of the best": fits["gap"].agg(lambda gap: (gap <= 0.01).mean()),
            "10 or more below": fits["gap"].agg(lambda gap: (gap >= 10).mean()),
            "mean accuracy": fits["accuracy"].mean(),
            "its sd": fits["accuracy"].std(),
            "median evaluations": fits["steps"].median(),
            "hit the limit": fits["done"].agg(lambda done: (~done).sum()),
        }
    )


def _figure(fits: pd.DataFrame) -> Figure:
    figure, row = panels(1, 5, size=(1.95, 4.0), sharey=True)
    names = list(fits["solver"].unique())
    position = fits["solver"].map(names.index).to_numpy()
    height = position + np.random.default_rng(0).uniform(-0.25, 0.25, len(fits))
    views = zip(
        [*TRUTH, "steps"],
        [r"$\hat\alpha_1$", r"$\hat\mu$", r"$\hat\sigma$", r"$\hat\rho$", "Evaluations"],
        [1, 8, 6, 1, np.inf],
        strict=True,
    )
    for axes, (column, label, largest) in zip(row, views, strict=True):
        values = fits[column].clip(upper=largest)
        colours = np.take([*PALETTE[:6], GREY], position)
        axes.scatter(values, height, c=colours, s=4, alpha=0.4, linewidths=0, rasterized=True)
        medians = values.groupby(position).median()
        axes.vlines(medians, medians.index - 0.38, medians.index + 0.38, color=BLACK)
        axes.set_xlabel(label)
        if column in TRUTH:
            axes.axvline(TRUTH[column], color=GREY, zorder=0)
    row[-1].set_xscale("log")
    row[0].set_yticks(range(len(names)), names)
    row[0].invert_yaxis()
    return figure


def _accuracy(name: str, mean: float, sd: float) -> Claim:
    width = round(0.005 + 3 * sd * np.sqrt(2 / 1000), 3)
    return number(
        "Figure 4",
        f"Mean accuracy, {name}",
        f"{mean:.2f}",
        lambda fits: summarise(fits)["mean accuracy"][name],
        Tolerance(width, "rounding, plus 3 standard errors of a difference"),
    )


def _often_caught(fits: pd.DataFrame) -> Finding:
    caught = summarise(fits)["10 or more below"].drop(_DEFAULT)
    return Finding(f"{caught.min():.0%} to {caught.max():.0%}", (caught > 0.05).sum() >= 3)


def _biased(fits: pd.DataFrame) -> Finding:
    estimates = fits.loc[fits["solver"] == "PEM, copula rule", ["sigma", "rho"]]
    below = (estimates < [TRUTH["sigma"], TRUTH["rho"]]).mean()
    medians = "medians {:.2f} and {:.2f}".format(*estimates.median())
    return Finding(medians, bool(((below - 0.5).abs() > 2 / np.sqrt(len(estimates))).all()))


def _stops_at_once(fits: pd.DataFrame) -> Finding:
    steps = fits.loc[fits["solver"] == "PEM, latent rule", "steps"]
    return Finding(f"in {np.mean(steps == 2):.0%} of fits", bool(np.any(steps == 2)))


def _at_limit(name: str, printed: int) -> Claim:
    return number(
        "§3.3",
        f"Fits that hit 2,000 iterations, {name}",
        str(printed),
        lambda fits: summarise(fits)["hit the limit"][name],
        Tolerance(round(3 * np.sqrt(2 * printed)), "3 standard errors of a difference"),
    )


STUDY = Study(
    name="gmcm-optimisers",
    title="Figure 4: the optimisers on 1,000 data sets",
    chapter="copula/optimisers",
    compute=_compute,
    replicates=Replicates("gmcm-optimisers", _one, count=1000, seed=4),
    claims=(
        *(_accuracy(name, *printed) for name, printed in zip(_SOLVERS, _PRINTED, strict=True)),
        Claim(
            "§3.3",
            "Many procedures are caught in local maxima",
            "fairly often",
            "three or more end 10 below the best log-likelihood in over 5% of fits",
            _often_caught,
        ),
        Claim("§3.3", "Pseudo-EM's σ and ρ", "biased", "sign tests, at 4 standard errors", _biased),
        Claim(
            "§4.1",
            "The latent rule stops after one step",
            "sometimes",
            "at least once",
            _stops_at_once,
        ),
        _at_limit("PEM, copula rule", 18),
        _at_limit("PEM, latent rule", 274),
        unavailable(
            "Figure 4",
            "Run times, warnings and errors",
            "555-fold range of times",
            "they describe the R packages, not the algorithms",
        ),
    ),
    tables={"summary": summarise, "fits": lambda fits: fits},
    figures={"figure-4": _figure},
)

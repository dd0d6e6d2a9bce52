"""§4 and Table 4: what pseudo-EM converges to, and what no method can estimate."""

import warnings
from collections.abc import Callable

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from methods import IDR
from methods._drawing import GREY, panels
from methods.copula import GaussianMixtureCopula, idr_log_density, pseudo_observations, simulate_idr
from reproductions.copula.optimisers import TRUTH
from reproductions.copula.three_levels import GENERAL
from reproductions.ledger import Claim, Finding
from reproductions.replicates import Replicates, Rows
from reproductions.study import Study

_SIZES = (1000, 4000, 16_000)
_THETA = list(TRUTH.values())
_METHODS = {"likelihood": {}, "pseudo-EM": {"solver": "pseudo-em", "stopping": "em", "tol": 1e-5}}
_U = np.random.default_rng(0).uniform(0.01, 0.99, (1000, 2))


def _one(index: int, rng: np.random.Generator) -> Rows:
    n = _SIZES[index % len(_SIZES)]
    scores, rows = simulate_idr(n, _THETA, random_state=rng).z, []
    for method, options in _METHODS.items():
        # Starting at the truth leaves no local maximum to blame.
        with warnings.catch_warnings(action="ignore"):
            fit = IDR(n_init=1, init=_THETA).set_params(**options).fit(scores)
        values = fit.params_._asdict() | {"height": fit.log_likelihood_}
        rows.append({"genes": n, "method": method} | {k: round(v, 4) for k, v in values.items()})
    return rows


def bias(rows: pd.DataFrame) -> pd.DataFrame:
    errors = (rows[list(TRUTH)] - pd.Series(TRUTH)).groupby([rows["method"], rows["genes"]])
    return pd.concat({"bias": errors.mean(), "standard error": errors.sem()}, axis=1)


def _figure(rows: pd.DataFrame) -> Figure:
    figure, row = panels(1, 4, size=(2.4, 2.8))
    table = bias(rows)
    for axes, name, symbol in zip(row, TRUTH, ("α₁", "μ", "σ", "ρ"), strict=True):
        for method in _METHODS:
            part = table.loc[method]
            spread = 2 * part["standard error", name]
            axes.errorbar(part.index, part["bias", name], spread, fmt="o-", ms=4, label=method)
        axes.axhline(0, color=GREY, zorder=0)
        axes.set(xscale="log", xlabel="Genes", ylabel=f"Bias in {symbol}")
    figure.legend(*row[0].get_legend_handles_labels(), loc="outside lower center", ncols=2)
    return figure


def _misses_the_maximum(rows: pd.DataFrame) -> Finding:
    heights = rows.pivot(index="replicate", columns="method", values="height")
    gaps = heights["likelihood"] - heights["pseudo-EM"]
    return Finding(f"median {gaps.median():.1f} below the maximum", gaps.median() > 0.01)


def _is_biased(rows: pd.DataFrame) -> Finding:
    largest = bias(rows).loc["pseudo-EM", _SIZES[-1]]
    size, error = largest["bias", "sigma"], largest["standard error", "sigma"]
    return Finding(f"σ by {size:.2f} ± {error:.2f}", abs(size) > 4 * error)


def _vanishes(what: str, where: str, published: str, difference: Callable[[], object]) -> Claim:
    def judge(_: pd.DataFrame) -> Finding:
        largest = float(np.abs(np.asarray(difference())).max())
        return Finding("below 1e-6" if largest < 1e-6 else f"{largest:.1g}", largest < 1e-6)

    return Claim(where, what, published, "largest difference below 1e-6", judge)


def _after_rescaling() -> object:
    scale = np.array([3.0, 0.2])
    covariances = GENERAL.covariances * np.outer(scale, scale)
    moved = GaussianMixtureCopula(GENERAL.weights, GENERAL.means * scale + 5, covariances)
    return moved.log_density(_U) - GENERAL.log_density(_U)


def _far_and_farther() -> object:
    near, far = (simulate_idr(5000, (0.5, mu, 1, 0), random_state=0).z for mu in (10, 100))
    return pseudo_observations(near) - pseudo_observations(far)


def _side_by_side() -> object:
    means, covariances = np.array([[0, 0], [4, 0]]), np.array([np.eye(2)] * 2)
    return GaussianMixtureCopula(np.full(2, 0.5), means, covariances).log_density(_U)


def _flat(situation: int, params: tuple[float, ...]) -> Claim:
    what = f"Situation {situation}"
    return _vanishes(
        what, "Table 4", "an optimum in pure noise", lambda: idr_log_density(_U, params)
    )


STUDY = Study(
    name="gmcm-estimation",
    title="§4 and Table 4: pseudo-EM's bias, and identifiability",
    chapter="copula/estimation",
    compute=lambda rows: rows,
    replicates=Replicates("gmcm-estimation", _one, count=120, seed=7),
    claims=(
        Claim(
            "§4.1",
            "Pseudo-EM",
            "optimises the wrong likelihood",
            "gap over 0.01",
            _misses_the_maximum,
        ),
        Claim("§4.1", "Its estimates", "may be biased", "4 standard errors", _is_biased),
        _vanishes(
            "Shifting and scaling the latent axes", "§4.2", "changes nothing", _after_rescaling
        ),
        _vanishes("μ = 10 and μ = 100", "§4.2", "indistinguishable", _far_and_farther),
        _vanishes("Means (0, 0) and (4, 0)", "§4.2", "one homogeneous cluster", _side_by_side),
        _flat(1, (1 - 1e-12, 2, 1.5, 0.5)),
        _flat(2, (1e-12, 1, 1.5, 0)),
        _flat(3, (0.4, 0, 1, 0)),
    ),
    tables={"bias": bias},
    figures={"bias": _figure},
)

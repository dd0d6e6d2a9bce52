"""§4 and Tables 2 to 4: four settings with ten data sets each, and the same with closer means."""

from fractions import Fraction
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.figure import Figure
from sklearn.metrics import adjusted_rand_score

from methods._drawing import BLACK, BLUE, GREEN, GREY, ORANGE, panels
from methods.direct import log_density
from reproductions.datasets.notch import TIMES
from reproductions.direct.procedures import (
    AS_IN_THE_PAPER,
    DEFAULT,
    MCLUST,
    MIXTURE,
    PAPER,
    count_clusters,
    fit_direct,
    gaussian_mixture,
    mclust,
)
from reproductions.direct.settings import TABLE_2, Simulated, simulate
from reproductions.ledger import Claim, Finding, unavailable
from reproductions.replicates import Replicates, Rows
from reproductions.study import Study

ORACLE = "true parameters"
SEPARATIONS = (1 / 4, 1 / 8, 1 / 16)
_SETTINGS = (1, 2, 3, 4)
# Tables 3 and 4: the mean and the standard deviation over ten data sets, for settings 1 to 4.
PRINTED = {
    "ari": {
        "DIRECT": ((0.99, 0.01), (0.69, 0.08), (0.99, 0.01), (0.95, 0.04)),
        "SplineCluster": ((0.84, 0.02), (0.47, 0.10), (1.00, 0.00), (0.47, 0.00)),
        "MCLUST": ((0.60, 0.13), (0.71, 0.06), (1.00, 0.00), (0.97, 0.03)),
    },
    "clusters": {
        "DIRECT": ((6.2, 0.4), (7.5, 1.4), (6.2, 0.6), (6.1, 0.3)),
        "SplineCluster": ((7.3, 0.5), (3.8, 0.6), (6.0, 0.0), (3.0, 0.0)),
        "MCLUST": ((12.0, 2.2), (7.7, 1.1), (6.0, 0.0), (6.0, 0.0)),
    },
    "singletons": {
        "DIRECT": ((1.7, 1.1), (19.6, 7.2), (0.6, 0.5), (2.8, 2.2)),
        "SplineCluster": ((0.0, 0.0), (0.2, 0.4), (0.0, 0.0), (0.0, 0.0)),
        "MCLUST": ((0.0, 0.0), (0.1, 0.3), (0.0, 0.0), (0.0, 0.0)),
    },
}
_MEASURES = {
    "ari": ("Table 3", "adjusted Rand index", 2),
    "clusters": ("Table 4", "clusters of two or more", 1),
    "singletons": ("Table 4", "singletons", 1),
}


def _compare(data: Simulated, rng: np.random.Generator, with_mclust: bool, **length: int) -> Rows:
    seed = int(rng.integers(2**31))
    fits = {
        DEFAULT: fit_direct(data.X, TIMES, random_state=seed, n_jobs=1, **length),
        PAPER: fit_direct(data.X, TIMES, random_state=seed, **AS_IN_THE_PAPER),
    }
    profiles = np.asarray(fits[DEFAULT].profiles_)
    scores = log_density(data.X, TIMES, data.means, data.sds) + np.log(data.sizes)
    found = {name: fit.labels_ for name, fit in fits.items()} | {
        MIXTURE: gaussian_mixture(profiles, seed),
        MCLUST: mclust(profiles) if with_mclust else None,
        ORACLE: scores.argmax(axis=1),
    }
    return [
        {"method": name, "ari": adjusted_rand_score(data.labels, labels), **count_clusters(labels)}
        | {"converged": fits[name].converged_ if name in fits else None}
        for name, labels in found.items()
        if labels is not None
    ]


def _one_data_set(index: int, rng: np.random.Generator) -> Rows:
    setting = _SETTINGS[index % 4]
    rows = _compare(simulate(setting, rng), rng, with_mclust=True, n_iter=1000)
    return [{"setting": setting} | row for row in rows]


def _one_closer_data_set(index: int, rng: np.random.Generator) -> Rows:
    setting, separation = _SETTINGS[index % 4], SEPARATIONS[index // 4 % len(SEPARATIONS)]
    data = simulate(setting, rng, separation)
    rows = _compare(data, rng, with_mclust=False, n_iter=600, n_chains=2)
    return [{"setting": setting, "separation": separation} | row for row in rows]


def _cell(measure: str, mean: float, sd: float) -> str:
    decimals = _MEASURES[measure][2]
    return f"{mean:.{decimals}f} ({sd:.{decimals}f})"


def beside_the_print(rows: pd.DataFrame, measure: str) -> pd.DataFrame:
    """A method in each row and a setting in each column, as mean (standard deviation)."""
    cells: dict[str, Any] = {
        f"{name}, as printed": [_cell(measure, *pair) for pair in pairs]
        for name, pairs in PRINTED[measure].items()
    }
    for name, own in rows.groupby("method", sort=False):
        summary = own.groupby("setting")[measure].agg(["mean", "std"]).reindex(_SETTINGS)
        cells[name] = [_cell(measure, *pair) for pair in summary.to_numpy()]
    return pd.DataFrame(cells, [f"setting {setting}" for setting in _SETTINGS]).T


def _described(method: str) -> str:
    return {DEFAULT: "our default", PAPER: "the paper's procedure"}.get(method, method)


def _claim(measure: str, setting: int, printed_as: str, method: str) -> Claim:
    where, what, decimals = _MEASURES[measure]
    mean, sd = PRINTED[measure][printed_as][setting - 1]

    def judge(rows: pd.DataFrame) -> Finding:
        own = rows.loc[(rows["setting"] == setting) & (rows["method"] == method), measure]
        if own.empty:
            return Finding(f"{method} is not installed", False)
        width = 3 * np.sqrt(sd**2 / 10 + own.var() / len(own)) + 0.5 * 10.0**-decimals
        return Finding(_cell(measure, own.mean(), own.std()), bool(abs(own.mean() - mean) <= width))

    what = f"Setting {setting}, {what}: {printed_as}, rerun by {_described(method)}"
    return Claim(where, what, _cell(measure, mean, sd), "3 standard errors, and rounding", judge)


def _quoted(measure: str) -> Claim:
    where, what, _ = _MEASURES[measure]
    printed = ", ".join(_cell(measure, *pair) for pair in PRINTED[measure]["SplineCluster"])
    return unavailable(where, f"SplineCluster, {what}", printed, "quoted: the program is not rerun")


def _design(rows: pd.DataFrame) -> Finding:
    counts = rows[rows["method"] == DEFAULT].groupby("setting").size()
    genes = TABLE_2.groupby("setting")["size"].sum()
    text = f"{counts.min()} data sets a setting, of {genes.min()} to {genes.max()} genes"
    return Finding(text, counts.tolist() == [10] * 4 and bool(genes.between(100, 200).all()))


def _singletons(rows: pd.DataFrame) -> Finding:
    own = rows[rows["method"] == PAPER]
    noisy = own["setting"].isin((2, 4))
    high, low = own.loc[noisy, "singletons"].sum(), own.loc[~noisy, "singletons"].sum()
    return Finding(f"{high} in settings 2 and 4, and {low} in 1 and 3", bool(high > low))


def _number_is_key(rows: pd.DataFrame) -> Finding:
    fitted = rows[rows["method"] != ORACLE]
    six = fitted["clusters"] == 6
    right, wrong = fitted.loc[six, "ari"].mean(), fitted.loc[~six, "ari"].mean()
    return Finding(f"{right:.2f} with six, and {wrong:.2f} without", bool(right >= 0.9 > wrong))


def plot_separation(rows: pd.DataFrame) -> Figure:
    """Each method's mean adjusted Rand index against the separation, in each setting."""
    figure, row = panels(1, 4, size=(2.3, 3.0), sharey=True)
    styles = {ORACLE: (GREY, "-"), DEFAULT: (BLUE, "o-"), PAPER: (ORANGE, "s-")}
    styles[MIXTURE] = (GREEN, "^-")
    for axes, (setting, own) in zip(row, rows.groupby("setting"), strict=True):
        means = own.pivot_table("ari", "separation", "method")
        for method, (colour, style) in styles.items():
            width = 4 if method == ORACLE else 1.2
            axes.plot(means[method], style, color=colour, ms=4, lw=width, label=method)
        printed = PRINTED["ari"]["DIRECT"][setting - 1][0]
        axes.axhline(printed, color=BLACK, ls=":", lw=1, label="DIRECT, as printed")
        axes.set(title=f"Setting {setting}", xscale="log", ylim=(-0.03, 1.03))
        axes.set_xticks(means.index, [str(Fraction(value)) for value in means.index])
        axes.minorticks_off()
    row[0].set(ylabel="Adjusted Rand index")
    figure.supxlabel("Separation of the means", fontsize="medium")
    figure.legend(*row[0].get_legend_handles_labels(), loc="outside upper center", ncols=5)
    return figure


def _ahead_in_setting_1(rows: pd.DataFrame) -> Finding:
    means = rows[rows["setting"] == 1].pivot_table("ari", "separation", "method")
    lead = means[DEFAULT] - means[MIXTURE]
    return Finding(f"ahead by {lead.min():.2f} to {lead.max():.2f}", bool((lead > 0).all()))


REPLICATES = Replicates("direct-simulations", _one_data_set, count=40, seed=2013)
CLOSER = Replicates("direct-separation", _one_closer_data_set, count=24, seed=2014)
STUDY = Study(
    name=REPLICATES.name,
    title="Tables 2 to 4: four simulation settings",
    chapter="direct/simulations",
    compute=lambda rows: rows,
    replicates=REPLICATES,
    claims=(
        Claim(
            "Table 2", "The design", "10 data sets a setting, of 100 to 200 genes", "exact", _design
        ),
        *(_claim("ari", setting, "DIRECT", DEFAULT) for setting in _SETTINGS),
        *(
            _claim(measure, setting, *pair)
            for measure in _MEASURES
            for pair in (("DIRECT", PAPER), ("MCLUST", MCLUST))
            for setting in _SETTINGS
        ),
        Claim(
            "§4",
            "Singletons come from clusters of high variation",
            "a tendency",
            "more of them in the noisier settings",
            _singletons,
        ),
        Claim(
            "§4",
            "The index is high when the number of clusters is right",
            "and only then",
            "a mean of 0.9 or more is high",
            _number_is_key,
        ),
        *map(_quoted, _MEASURES),
    ),
    tables={
        "table-2": lambda _: TABLE_2,
        "table-3": lambda rows: beside_the_print(rows, "ari"),
        "table-4-clusters": lambda rows: beside_the_print(rows, "clusters"),
        "table-4-singletons": lambda rows: beside_the_print(rows, "singletons"),
    },
)
SEPARATION_STUDY = Study(
    name=CLOSER.name,
    title="How Table 3 moves with the separation of the means",
    chapter="direct/simulations",
    compute=lambda rows: rows,
    replicates=CLOSER,
    claims=(
        Claim(
            "§4",
            "In setting 1, DIRECT beats a Gaussian mixture of the averages",
            "much better",
            "ahead at every separation",
            _ahead_in_setting_1,
        ),
    ),
    tables={
        "separation": lambda rows: rows.pivot_table(
            list(_MEASURES), ["setting", "separation"], "method"
        )
    },
    figures={"separation": plot_separation},
)

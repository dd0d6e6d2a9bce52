"""Tables, figures and verdicts from the recorded trials of ordered means."""

from functools import cache

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from methods._drawing import BLACK, BLUE, GREY, ORANGE, panels
from reproductions.trials import ordered_peers, orders
from reproductions.trials.dot_rows import draw_dot_rows
from reproductions.trials.ordered_scores import RATE

OURS = "OrderedMeans"
METHODS = [OURS, "edgeR", "DESeq2", "limma", "EBSeq", "no hidden factors", "Poisson"]
DATA = ["yeast", "mice", "mice in batches", "people"]
_MANY_CALLS = 0.01  # of the genes
_FEWEST_IN_A_TENTH = 400  # for a standard error of 0.025 or less


@cache
def recorded() -> pd.DataFrame:
    """A row for each problem, method and replicate."""
    rows = pd.concat([orders.TRIAL.recorded(), ordered_peers.TRIAL.recorded()])
    return rows.set_index(["problem", "method"]).sort_index()


def null_table(data: str) -> pd.DataFrame:
    rows = recorded().loc[f"{data}, null"]
    many = rows["called"] > _MANY_CALLS * rows["genes"]
    calls = rows["called"].groupby("method")
    columns = {"median": calls.median(), "most": calls.max(), "many": many.groupby("method").mean()}
    return pd.DataFrame(columns).loc[METHODS]


def mean_table(problem: str) -> pd.DataFrame:
    rows = recorded().loc[problem].select_dtypes("number").drop(columns=["replicate", "genes"])
    return rows.dropna(axis=1, how="all").groupby("method").mean().loc[METHODS]


def calibration(data: str, *kinds: str) -> pd.DataFrame:
    """Our labels by tenths of their stated probability, pooled over the planted replicates.

    The kinds are "tenths" for labels that name a change, and "null_tenths" for "no change".
    """
    rows = recorded().loc[f"{data}, planted", OURS]
    genes, stated, right = np.sum([rows[kind].tolist() for kind in kinds], axis=(0, 1))
    table = pd.DataFrame({"genes": genes, "stated": stated, "right": right})
    table = table[genes >= _FEWEST_IN_A_TENTH]
    return table.assign(stated=table.stated / table.genes, right=table.right / table.genes)


def worst_calibration(data: str, *kinds: str) -> float:
    table = calibration(data, *kinds)
    return float((table.stated - table.right).abs().max())


def targets(data: str) -> pd.DataFrame:
    """Whether each target, and each further goal, is met on one data set."""
    null, planted = null_table(data), mean_table(f"{data}, planted")
    (quiet, their_quiet), (ours, edger, deseq) = (
        null.iloc[:2].to_dict("records"),
        (planted.loc[method] for method in METHODS[:3]),
    )
    off = max(worst_calibration(data, "tenths"), worst_calibration(data, "tenths", "null_tenths"))
    rows = {
        "Null splits": (
            f"median {quiet['median']:g}; many in {quiet['many']:.0%} of splits",
            quiet["median"] == 0 and quiet["many"] <= 0.1,
            quiet["median"] <= their_quiet["median"] and quiet["many"] <= their_quiet["many"],
        ),
        "False share": (
            f"{ours['false']:.3f}; edgeR {edger['false']:.3f}",
            ours["false"] <= max(0.07, edger["false"]),
            ours["false"] <= RATE,
        ),
        "Power": (
            f"{ours.power:.2f}; edgeR {edger.power:.2f}, DESeq2 {deseq.power:.2f}",
            ours.power > edger.power,
            ours.power > deseq.power,
        ),
        "Whole order right": (
            f"{ours.exact:.2f}; edgeR {edger.exact:.2f}",
            ours.exact >= 1.5 * edger.exact,
            ours.exact >= 0.75,
        ),
        "Stated probability": (f"off by at most {off:.3f}", off <= 0.05, None),
    }
    return pd.DataFrame.from_dict(rows, "index", columns=["reached", "target", "goal"])


def plot_planted(data: list[str]) -> Figure:
    measures = {"false": "False share", "power": "Power", "exact": "Whole order right"}
    figure, grid = panels(len(data), 3, size=(2.8, 2.2), sharex="col", sharey=True, squeeze=False)
    for name, row in zip(data, grid, strict=True):
        rows = recorded().loc[f"{name}, planted"]
        for axes, measure in zip(row, measures, strict=True):
            draw_dot_rows(axes, rows[measure], METHODS)
            axes.set_xlim(-0.03, 1)
        row[0].axvline(RATE, color=BLACK, lw=0.8, ls="--")
        row[0].set_title(name.capitalize())
    for axes, label in zip(grid[-1], measures.values(), strict=True):
        axes.set_xlabel(label)
    return figure


def plot_calibration(data: list[str]) -> Figure:
    figure, row = panels(1, len(data), size=(2.8, 3.1), sharex=True, sharey=True, squeeze=False)
    kinds = {"tenths": ("a change", BLUE, "o-"), "null_tenths": ("no change", ORANGE, "s-")}
    for name, axes in zip(data, row[0], strict=True):
        ends = np.array([0.2, 1])
        axes.fill_between(ends, ends - 0.05, ends + 0.05, color=GREY, alpha=0.5, lw=0)
        for kind, (label, colour, style) in kinds.items():
            table = calibration(name, kind)
            axes.plot(table.stated, table.right, style, ms=4, color=colour, label=label)
        axes.set(title=name.capitalize(), xlabel="Stated probability")
    row[0, 0].set_ylabel("Share of labels that are right")
    row[0, 0].legend(title="Label")
    return figure

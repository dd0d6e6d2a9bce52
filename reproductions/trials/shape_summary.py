"""Tables, figures and verdicts from the recorded trials of shapes."""

from functools import cache

import pandas as pd
from matplotlib.figure import Figure

from methods._drawing import panels
from reproductions.trials import shapes, shapes_peers, shapes_real
from reproductions.trials.dot_rows import draw_dot_rows

OURS = shapes_real.OURS
METHODS = [OURS, "k-means", "Mfuzz", "mclust", "clust"]


@cache
def recorded() -> pd.DataFrame:
    rows = pd.concat([shapes.TRIAL.recorded(), shapes_peers.TRIAL.recorded()])
    return rows.set_index(["problem", "method"]).sort_index()


def planted_table() -> pd.DataFrame:
    null, planted, spoilt = (recorded().loc[name] for name in ("null", "planted", "spoilt"))
    columns = {
        "rand": planted["rand"],
        "near": (planted["found"] - planted["planted"]).abs() <= 1,
        "flat": planted["flat"],
        "false": planted["false"],
        "spoilt": spoilt["rand"],
        "quiet": null["found"] == 0,
    }
    return pd.DataFrame({name: x.groupby("method").mean() for name, x in columns.items()}).loc[
        METHODS
    ]


def real_table(data: str) -> pd.DataFrame:
    rows = shapes_real.TRIAL.recorded().query("data == @data")
    return rows.pivot_table("value", "method", "measure", sort=False)


def targets() -> pd.DataFrame:
    table, galactose, fission = (
        planted_table(),
        real_table("galactose")["rand"],
        real_table("fission"),
    )
    ours, loss, genome = table.loc[OURS], table["rand"] - table["spoilt"], fission.loc[OURS]
    told, mclust = galactose[f"{OURS}, told"], galactose.filter(like="mclust").max()
    mfuzz, shuffled = fission.loc["Mfuzz", "strains"], genome["agreement at 1"]
    rows = {
        "Planted: a mean adjusted Rand index of 0.9": (f"{ours.rand:.2f}", ours.rand >= 0.9),
        "Planted: the number of shapes within one": (f"in {ours.near:.0%}", ours.near == 1),
        "Planted: under 2% of flat genes clustered": (f"{ours['flat']:.1%}", ours["flat"] < 0.02),
        "Null: no cluster in nine splits of ten": (f"in {ours.quiet:.0%}", ours.quiet >= 0.9),
        "Spoilt: loses less than k-means": (
            f"{loss[OURS]:.2f}; k-means {loss['k-means']:.2f}",
            loss[OURS] < loss["k-means"],
        ),
        "Galactose, told 4: an index of 0.95": (f"{told:.3f}", told >= 0.95),
        "Galactose, not told: above mclust": (
            f"{galactose[OURS]:.2f}; mclust {mclust:.2f}",
            galactose[OURS] > mclust,
        ),
        "Galactose, not told: a further goal of 0.9": (
            f"{galactose[OURS]:.3f}",
            galactose[OURS] >= 0.9,
        ),
        "Fission: runs agree at 0.9": (f"{shuffled:.2f}", shuffled >= 0.9),
        "Fission: the strains agree better than under Mfuzz": (
            f"{genome.strains:.2f}; Mfuzz {mfuzz:.2f}",
            genome.strains > mfuzz,
        ),
    }
    return pd.DataFrame.from_dict(rows, "index", columns=["reached", "met"])


def plot_planted() -> Figure:
    figure, row = panels(1, 3, size=(2.8, 2.4), sharey=True)
    planted, spoilt = recorded().loc["planted"], recorded().loc["spoilt"]
    surplus = planted["found"] - planted["planted"]
    for axes, values in zip(row, (planted["rand"], spoilt["rand"], surplus), strict=True):
        draw_dot_rows(axes, values, METHODS)
    row[0].set(xlabel="Adjusted Rand index", xlim=(0, 1), title="Planted")
    row[1].set(xlabel="Adjusted Rand index", xlim=(0, 1), title="Planted and spoilt")
    row[2].set(xlabel="Found less planted", title="Number of shapes")
    return figure

"""Figures 3 and 4, for any analyses."""

from collections.abc import Mapping
from typing import Any

import numpy as np
from matplotlib.figure import Figure

from methods._drawing import BLACK, BLUE, GREEN, GREY, ORANGE, RED, panels
from reproductions.gamma_ranking.function import random_band
from reproductions.gamma_ranking.pipeline import GM, GR, KM, METHODS, Analysis, overlap

_MARKS = {GR: (RED, "o"), GM: (GREEN, "s"), KM: (BLUE, "^")}
# The bands overlap, so only one is filled.
_BANDS: dict[str, dict[str, Any]] = {
    "random": {"label": "random genes", "color": GREY, "alpha": 0.5, "lw": 0},
    "random, changing": {"label": "random changing genes", "fc": "none", "ec": BLACK, "ls": ":"},
}


def cluster_characteristics(analyses: Mapping[str, Analysis]) -> Figure:
    """Figure 3: the sizes of the clusters, and the agreement between methods."""
    figure, (*row, agreement) = panels(1, len(analyses) + 1, size=(2.8, 3.2))
    rng = np.random.default_rng(0)
    for axes, (name, analysis) in zip(row, analyses.items(), strict=True):
        for k, (method, (colour, marker)) in enumerate(_MARKS.items()):
            sizes = analysis.labels[method].value_counts()
            places = k + rng.uniform(-0.25, 0.25, len(sizes))
            axes.plot(places, sizes, marker, color=colour, ms=3, alpha=0.6)
            axes.hlines(sizes.median(), k - 0.35, k + 0.35, color=BLACK, zorder=3)
        axes.set(title=name, yscale="log", ylabel="Genes in the cluster")
        axes.set_xticks(range(3), [method.replace(" ", "\n") for method in METHODS])
    for (name, indices), style in zip(overlap(analyses).iterrows(), ("D", "x"), strict=False):
        agreement.plot(
            indices.to_numpy(), style, color=BLACK if style == "x" else ORANGE, label=name
        )
    agreement.set(ylabel="Adjusted Rand index", ylim=(-0.05, 1), xlim=(-0.5, 2.5), title="Overlap")
    agreement.set_xticks(range(3), ["ranking,\nmixture", "ranking,\nk-means", "mixture,\nk-means"])
    agreement.legend()
    return figure


def function_against_size(analyses: Mapping[str, Analysis]) -> Figure:
    """Figure 4: each cluster's share of small enrichment p-values, beside random sets."""
    figure, grid = panels(1, len(analyses), size=(4.3, 3.8), squeeze=False)
    for axes, (name, analysis) in zip(grid.flat, analyses.items(), strict=True):
        if (found := analysis.enrichment) is None:
            continue
        for source, style in _BANDS.items():
            band = random_band(found, source)
            axes.fill_between(band.index, *band.T.values, **style)
        for method, (colour, marker) in reversed(_MARKS.items()):
            rows = found.clusters[found.clusters["source"] == method]
            axes.plot(rows["size"], rows["share"], marker, color=colour, ms=4, label=method)
        axes.set(title=name, xscale="log", xlabel="Genes in the cluster")
        axes.set(ylabel="Share of gene sets with $p < 0.05$")
    figure.legend(
        *grid.flat[0].get_legend_handles_labels(),
        loc="outside lower center",
        ncols=5 if len(analyses) > 1 else 2,
    )
    return figure

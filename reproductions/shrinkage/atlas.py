"""The human gene atlas. Our copy of the paper lacks its §4, so this analysis is our own."""

import warnings
from dataclasses import dataclass

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike
from scipy.cluster.hierarchy import linkage, to_tree
from scipy.spatial.distance import squareform

from methods.shrinkage import SelectiveShrinkage
from methods.shrinkage.plots import plot_calls, plot_dendrogram, plot_shrinkage
from reproductions.datasets.gene_atlas import ATLAS_ARRAYS, ATLAS_TISSUES, FAMILIES, Arrays
from reproductions.ledger import Claim, Finding, unavailable
from reproductions.study import Study


@dataclass(frozen=True)
class _Result:
    fit: SelectiveShrinkage
    neighbours: pd.DataFrame
    families: pd.DataFrame


def _similarities(values: pd.DataFrame, default: SelectiveShrinkage) -> dict[str, ArrayLike]:
    paper = SelectiveShrinkage(scaling="paper", robust=False, signed=False)
    return {
        "shrinkage, default": default.similarity_,
        "shrinkage, unsigned": SelectiveShrinkage(signed=False).fit(values).similarity_,
        "shrinkage, paper": paper.fit(values).similarity_,
        "Pearson": np.corrcoef(values.T),
        "Pearson, genes centred": np.corrcoef(values.T - values.mean(axis=1)),
        "Spearman": np.corrcoef(values.rank().T),
    }


def _replicates_found(similarity: ArrayLike, tissues: pd.Series) -> int:
    """Arrays that are strictly closer to their replicate than to any other array."""
    others = np.where(np.eye(len(tissues)), -np.inf, similarity)
    same = tissues.to_numpy()[:, None] == tissues.to_numpy()
    best_own, best_other = (np.where(s, others, -np.inf).max(axis=1) for s in (same, ~same))
    return int(np.sum(best_own > best_other))


def _family_overlaps(similarity: ArrayLike, names: pd.Index) -> dict[str, float]:
    """For each family, its largest Jaccard index with a branch of the average-linkage tree."""
    tree = linkage(squareform(1 - np.asarray(similarity), checks=False), "average")
    branches = [set(names[node.pre_order()]) for node in to_tree(tree, rd=True)[1]]
    return {
        name: max(len(branch & set(family)) / len(branch | set(family)) for branch in branches)
        for name, family in FAMILIES.items()
    }


def _compute(arrays: Arrays, tissues: pd.DataFrame) -> _Result:
    between_arrays = _similarities(arrays.values, SelectiveShrinkage().fit(arrays.values))
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Nearly all the genes")
        uncentred = SelectiveShrinkage().fit(arrays.values + arrays.medians)
    between_arrays["shrinkage, medians left in"] = uncentred.similarity_
    found = pd.Series({k: _replicates_found(s, arrays.tissues) for k, s in between_arrays.items()})
    fit = SelectiveShrinkage().fit(tissues)
    between_tissues = _similarities(tissues.drop_duplicates(), fit)
    families = {k: _family_overlaps(s, tissues.columns) for k, s in between_tissues.items()}
    neighbours = pd.DataFrame({"arrays": found, "share": found / len(arrays.tissues)})
    return _Result(fit, neighbours, pd.DataFrame(families).T)


def _specific_genes(result: _Result) -> Finding:
    count = int(((result.fit.calls_ == 1).sum(axis=1) == 1).sum())
    return Finding(f"{count:,} genes are up in exactly one tissue", count > 0)


def _tissues_group(result: _Result) -> Finding:
    overlaps = result.families.loc["shrinkage, default"]
    text = f"branches match four families with Jaccard {overlaps.min():.2f} to {overlaps.max():.2f}"
    return Finding(text, bool(overlaps.min() > 0.5))


STUDY = Study(
    name="shrinkage-atlas",
    title="The human gene atlas: tissue-specific genes, and which tissues group together",
    chapter="shrinkage/atlas",
    compute=_compute,
    data=(ATLAS_ARRAYS, ATLAS_TISSUES),
    stand_in="two reduced versions of the atlas",
    claims=(
        Claim("Abstract", "Tissue-specific regulation", "sought", "descriptive", _specific_genes),
        Claim("Abstract", "Tissues that group together", "sought", "descriptive", _tissues_group),
        unavailable(
            "§4",
            "The authors' analysis of the atlas",
            "unknown",
            "missing from our copy of the paper",
        ),
    ),
    tables={
        "neighbours": lambda r: r.neighbours,
        "families": lambda r: r.families,
        "clusters": lambda r: r.fit.sample_labels_.to_frame(),
    },
    figures={
        "shrinkage-plot": lambda r: plot_shrinkage(r.fit),
        "calls": lambda r: plot_calls(r.fit),
        "dendrogram": lambda r: plot_dendrogram(r.fit),
    },
)

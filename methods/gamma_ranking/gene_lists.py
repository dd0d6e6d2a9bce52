"""Labels, clusters and gene lists: what every estimator of ordered structures offers."""

from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike, NDArray
from sklearn.base import BaseEstimator
from sklearn.utils.validation import check_is_fitted

from methods._arrays import Floats, Table, require_choice


class _StructureEstimator(BaseEstimator):
    def fit_predict(self, X: ArrayLike, y: None = None, **design: Any) -> NDArray | pd.Series:
        """`fit`, then `labels_`."""
        return self.fit(X, y, **design).labels_

    def assign(self, threshold: float) -> NDArray | pd.Series:
        """Rule (2): each gene's label, or "" if its posterior probability is below `threshold`.

        Below 0.5, (2) could put a gene in several clusters. It is given the most probable one.
        """
        check_is_fitted(self)
        _require_probability("threshold", threshold)
        labels = self.labels_.copy()
        labels[1 - np.asarray(self.error_probability_) < threshold] = ""
        return labels

    def gene_list(self, fdr: float = 0.05, *, error: str = "null") -> pd.DataFrame:
        """The longest list of genes whose expected share of errors is at most `fdr`.

        Parameters
        ----------
        fdr : float
        error : {"null", "structure"}
            What counts as an error: a listed gene that does not change, or one whose label is
            wrong. The second list leaves out the genes that are labelled as unchanged.

        Returns
        -------
        DataFrame
            Surest first, with each gene's `structure`, its own `error_probability`, and the `fdr`
            of the list that ends with it. Tied genes are listed together or not at all.
        """
        check_is_fitted(self)
        _require_probability("fdr", fdr)
        require_choice("error", error, "null", "structure")
        chances = self.null_probability_ if error == "null" else self.error_probability_
        if np.isnan(np.asarray(chances)).any():
            raise ValueError(
                "This fit has no null structure, so it cannot say which genes change. Fit all the "
                "genes with the null structure included, or pass error='structure'."
            )
        genes = pd.DataFrame(
            {"structure": np.asarray(self.labels_), "error_probability": np.asarray(chances)},
            self.posterior_.index,
        )
        if error == "structure":
            genes = genes[(genes["structure"].str.count(r"\(") > 1).to_numpy()]
        genes = genes.sort_values("error_probability", kind="stable")
        genes["fdr"] = list_error_rates(genes["error_probability"].to_numpy())
        return genes[genes["fdr"].to_numpy() <= fdr]

    def _store_labels(self, table: Table, labels: NDArray, wrong: Floats, null: Floats) -> None:
        self.labels_ = table.per_row(labels, "structure")
        self.error_probability_ = table.per_row(wrong, "error_probability")
        self.null_probability_ = table.per_row(null, "null_probability")
        clusters = pd.Series(wrong).groupby(labels).agg(genes="size", error_rate="mean")
        clusters.insert(1, "weight", self.weights_[self.weights_.index.isin(clusters.index)])
        clusters = clusters.sort_values(["genes", "weight"], ascending=False)
        self.clusters_ = clusters.rename_axis("structure")


def list_error_rates(chances: Floats) -> Floats:
    """For each gene, the mean chance of an error among the genes that are at least as sure."""
    ranked = np.sort(chances)
    length = np.searchsorted(ranked, chances, side="right")
    return np.cumsum(ranked)[length - 1] / length


def is_changed(null_probability: Floats, fdr: float) -> NDArray[np.bool_]:
    """Where most genes change, the longest list at this rate would end in some that do not."""
    return (list_error_rates(null_probability) <= fdr) & (null_probability < 0.5)


def _require_probability(name: str, value: float) -> None:
    if not (isinstance(value, int | float | np.floating) and 0 <= value <= 1):
        raise ValueError(f"{name} must be a number from 0 to 1; got {value!r}.")

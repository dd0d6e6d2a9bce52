"""The usual ways to cluster time courses. Each gives a label for every gene, and -1 for none."""

import shutil
import subprocess
import tempfile
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike, NDArray
from scipy.linalg import helmert
from scipy.stats import zscore
from sklearn.cluster import AgglomerativeClustering, KMeans

from methods._arrays import Floats, Integers
from methods.gamma_ranking import moderated_f_test
from methods.noise.normalisation import typical_sizes
from reproductions.benchmarks.r_peers import r_version_of, run_r
from reproductions.together.entrants import group_means
from reproductions.trials.ordered_peers import PeerUnavailable

_MOST_COMPONENTS = 15


@dataclass(frozen=True)
class Rivals:
    means: Floats  # genes × times, on a log scale
    chosen: NDArray[np.bool_]  # the genes that are clustered

    @classmethod
    def after_a_test(cls, counts: ArrayLike, times: ArrayLike) -> "Rivals":
        """The genes that pass a moderated F-test of the log counts, at a q-value of 0.05."""
        x = np.asarray(counts, float)
        logs = np.log2(x / typical_sizes(x) + 0.5)
        return cls(group_means(logs, times), moderated_f_test(logs, times).q_value <= 0.05)

    @property
    def scaled(self) -> Floats:
        return zscore(self.means[self.chosen], axis=1)

    def k_means(self, k: int) -> Integers:
        return self._labels(
            k, lambda: KMeans(k, n_init=10, random_state=0).fit_predict(self.scaled)
        )

    def ward(self, k: int) -> Integers:
        return self._labels(k, lambda: AgglomerativeClustering(k).fit_predict(self.scaled))

    def mfuzz(self, k: int, seed: int = 0) -> Integers:
        script = str(Path(__file__).with_name("shape_mfuzz.R"))
        return self._labels(k, lambda: _in_r("Mfuzz", script, self.scaled, k, seed))

    def mclust(self, scaled: bool = True) -> Integers:
        # Scaled profiles sum to zero, which would make every full covariance singular.
        rows = self.scaled @ helmert(self.means.shape[1]).T if scaled else self.means[self.chosen]
        return self._labels(2, lambda: _in_r("mclust", "direct_mclust.R", rows, _MOST_COMPONENTS))

    def clust(self) -> Integers:
        """It takes every gene, scales each, and chooses both the genes and the clusters."""
        if not shutil.which("clust"):
            raise PeerUnavailable("The program clust is not on the PATH. Install it with pip.")
        labels = np.full(len(self.means), -1)
        with tempfile.TemporaryDirectory() as folder:
            table = pd.DataFrame(self.means).add_prefix("t").add_prefix("g", axis=0)
            table.to_csv(Path(folder, "means.tsv"), sep="\t", index_label="gene")
            command = ["clust", "means.tsv", "-n", "4", "-o", "out"]
            subprocess.run(command, cwd=folder, check=True, capture_output=True)
            found = pd.read_csv(Path(folder, "out/Clusters_Objects.tsv"), sep="\t", skiprows=[1])
        for k, (_, genes) in enumerate(found.items()):
            labels[[int(gene[1:]) for gene in genes.dropna()]] = k
        return labels

    def _labels(self, fewest: int, cluster: Callable[[], ArrayLike]) -> Integers:
        labels = np.full(len(self.means), -1)
        if self.chosen.sum() > fewest:
            labels[self.chosen] = pd.factorize(np.asarray(cluster()))[0]
        return labels


def _in_r(package: str, script: str, rows: Floats, *arguments: int) -> pd.Series:
    if not r_version_of(package):
        raise PeerUnavailable(f"The R package {package} is missing. Install it.")
    return run_r(script, rows, *arguments)["label"]

"""Figure 4: do clusters gather genes of like function more often than random sets do?"""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from methods.gamma_ranking import enrichment
from reproductions.datasets.gene_ontology import Annotation

_RANDOM_SETS = 20  # of each size, from each source


@dataclass(frozen=True)
class Enrichment:
    n_sets: int
    clusters: pd.DataFrame  # a row for each cluster and random set: source, size, share
    tests: pd.DataFrame  # gamma ranking's own, with q ≤ 0.05


def against_random_sets(
    labels: pd.DataFrame, probes: pd.Index, annotation: Annotation
) -> Enrichment:
    """Each cluster's share of p-values below 0.05. `labels` has a column for each method.

    Probes of one gene cluster together and share their terms, so each gene counts once.
    """
    gene_of = annotation.gene_of[annotation.gene_of.index.isin(probes)]
    gene_of = gene_of[~gene_of.index.duplicated()]
    universe = gene_of.unique()
    known = labels[labels.index.isin(gene_of.index)]
    genes = gene_of[known.index].to_numpy()
    members = {
        (method, cluster): np.unique(genes[(known[method] == cluster).to_numpy()])
        for method in known
        for cluster in known[method].unique()
    }
    rng, largest = np.random.default_rng(0), max(map(len, members.values()), default=1)
    for source, pool in (("random", universe), ("random, changing", np.unique(genes))):
        for size in np.unique(np.geomspace(1, largest, 10).round().astype(int)):
            for k in range(_RANDOM_SETS if len(pool) else 0):
                members[source, (size, k)] = rng.choice(pool, size, replace=False)

    clusters = pd.DataFrame(list(members), columns=["source", "cluster"])
    clusters["size"] = [len(found) for found in members.values()]
    flat = [gene for found in members.values() for gene in found]
    tests = enrichment(
        pd.Series(np.repeat(clusters.index, clusters["size"]), flat), annotation.gene_sets, universe
    )
    n_sets = tests.attrs["n_sets"]
    small = tests.loc[tests["p_value"] < 0.05, "cluster"].value_counts()
    clusters["share"] = small.reindex(clusters.index, fill_value=0) / n_sets
    ours = clusters.loc[clusters["source"] == labels.columns[0], "cluster"]
    tests = tests[tests["cluster"].isin(ours.index) & (tests["q_value"] <= 0.05)]
    return Enrichment(n_sets, clusters, tests.assign(cluster=tests["cluster"].map(ours)))


def above_random(found: Enrichment, method: str, source: str, least: int = 10) -> tuple[int, int]:
    """Of a method's clusters of `least` genes or more, how many beat 95% of the random sets."""
    ceiling = random_band(found, source)[0.95]
    rows = found.clusters.query("source == @method and size >= @least")
    limit = np.interp(np.log(rows["size"]), np.log(ceiling.index), ceiling)
    return int((rows["share"] > limit).sum()), len(rows)


def random_band(found: Enrichment, source: str) -> pd.DataFrame:
    rows = found.clusters[found.clusters["source"] == source]
    return rows.groupby("size")["share"].quantile(np.array([0.05, 0.95])).unstack()

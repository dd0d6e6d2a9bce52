"""Which gene sets are over-represented in a cluster? Fisher's exact test, as in §5.3."""

from collections.abc import Hashable, Iterable, Mapping

import numpy as np
import pandas as pd
from scipy.sparse import csr_array
from scipy.stats import false_discovery_control, hypergeom

from methods._arrays import require_count


def enrichment(
    labels: pd.Series | Mapping[Hashable, Hashable],
    gene_sets: Mapping[str, Iterable[Hashable]],
    universe: Iterable[Hashable] | None = None,
    *,
    min_size: int = 5,
) -> pd.DataFrame:
    """One-sided Fisher tests of every cluster against every gene set.

    Parameters
    ----------
    labels : Series or dict
        The cluster of each gene, by identifier. A label of "" or NaN is no cluster.
    gene_sets : dict
        The identifiers in each set.
    universe : iterable, optional
        Every gene that could have been in a cluster. The default is the genes in `labels`.
    min_size : int
        Sets with fewer genes in the universe are not tested. The paper uses 5.

    Returns
    -------
    DataFrame
        A row for each cluster and set that share a gene, smallest p-value first; the other pairs
        have p = 1. `q_value` is Benjamini and Hochberg's, within a cluster, over all tested sets.
        ``attrs["n_sets"]`` is the number of those.

    Examples
    --------
    >>> labels = {"a": "up", "b": "up", "c": "down", "d": "down"}
    >>> enrichment(labels, {"first": ["a", "b"]}, min_size=2)["p_value"].round(3).tolist()
    [0.167]
    """
    require_count("min_size", min_size, 1)
    labels = pd.Series(labels)
    genes = pd.Index(labels.index if universe is None else list(universe)).unique()
    if len(strangers := labels.index.difference(genes)):
        raise ValueError(f"Gene {strangers[0]!r} has a label but is not in the universe. Add it.")
    position = {gene: k for k, gene in enumerate(genes.tolist())}
    members = {
        name: {position[gene] for gene in listed if gene in position}
        for name, listed in gene_sets.items()
    }
    members = {name: found for name, found in members.items() if len(found) >= min_size}
    if not members:
        raise ValueError(
            f"No gene set has {min_size} or more of these genes. Check that the sets use the same "
            f"kind of identifier as the labels, such as {genes[:1].tolist()}, or lower min_size."
        )
    clustered = labels[(labels.notna() & (labels != "")).to_numpy()]
    cluster_of, clusters = pd.factorize(clustered)
    # A gene that is listed twice in one cluster counts once.
    in_cluster = [
        set(genes.get_indexer(clustered.index[cluster_of == k])) for k in range(len(clusters))
    ]
    by_cluster, by_set = (
        _incidence(in_cluster, len(genes)),
        _incidence(members.values(), len(genes)),
    )
    shared = (by_cluster @ by_set.T).tocoo()
    tests = pd.DataFrame(
        {
            "cluster": clusters[shared.row],
            "gene_set": pd.Index(list(members))[shared.col],
            "overlap": shared.data,
            "cluster_size": by_cluster.sum(axis=1)[shared.row],
            "set_size": by_set.sum(axis=1)[shared.col],
        }
    )
    tests["expected"] = tests["cluster_size"] * tests["set_size"] / len(genes)
    cases, case_of = np.unique(tests.iloc[:, 2:5].to_numpy(), axis=0, return_inverse=True)
    tests["p_value"] = hypergeom.sf(cases[:, 0] - 1, len(genes), cases[:, 2], cases[:, 1])[case_of]
    tests["q_value"] = tests.groupby("cluster", observed=True)["p_value"].transform(
        lambda p: np.minimum(false_discovery_control(p) * len(members) / len(p), 1.0)
    )
    tests = tests.sort_values(["p_value", "gene_set"], kind="stable", ignore_index=True)
    tests.attrs["n_sets"] = len(members)
    return tests


def _incidence(sets: Iterable[set[int]], n_genes: int) -> csr_array:
    rows = [sorted(members) for members in sets]
    genes = np.array([gene for row in rows for gene in row], dtype=int)
    starts = np.cumsum([0, *map(len, rows)])
    return csr_array((np.ones(len(genes), int), genes, starts), shape=(len(rows), n_genes))

"""The empirical study of §5.2 and §5.3, for any experiment."""

from collections.abc import Mapping
from dataclasses import dataclass
from itertools import combinations

import numpy as np
import pandas as pd
from sklearn.metrics import adjusted_rand_score

from methods.gamma_ranking import GammaRanking, moderated_f_test, unusable_rows
from reproductions.datasets.gene_ontology import Annotation
from reproductions.datasets.ordered_groups import Experiment
from reproductions.gamma_ranking.baselines import gaussian_mixture, k_means, profiles
from reproductions.gamma_ranking.function import Enrichment, against_random_sets

METHODS = GR, GM, KM = "gamma ranking", "Gaussian mixture", "k-means"
_FEWEST_GENES = 20


@dataclass(frozen=True)
class Analysis:
    experiment: Experiment
    genes: pd.DataFrame  # every row of the experiment: why it was left out, or its labels
    X: pd.DataFrame  # the genes that change
    published: GammaRanking  # by the paper's procedure
    converged: GammaRanking  # with real shapes, the whole catalogue, and weights at their maximum
    labels: pd.DataFrame  # a column for each of METHODS
    enrichment: Enrichment | None


def changing_genes(experiment: Experiment, fdr: float = 0.05) -> tuple[pd.DataFrame, pd.DataFrame]:
    """The rows that pass the moderated F-test, and every row's q-value or reason for omission."""
    values = experiment.values
    reasons, q = np.array(unusable_rows(values), object), np.full(len(values), np.nan)
    usable = reasons == ""
    if usable.sum() >= _FEWEST_GENES:
        q[usable] = moderated_f_test(np.log2(values[usable]), experiment.groups).q_value
    reasons[q > fdr] = f"q above {fdr:g}"
    if (q <= fdr).sum() < _FEWEST_GENES:
        raise ValueError(
            f"Of {len(values):,} rows, {usable.sum():,} are positive and complete, and "
            f"{(q <= fdr).sum()} change at a false discovery rate of {fdr:g}. The study needs "
            f"{_FEWEST_GENES}. Check the groups, or allow a higher rate."
        )
    return values[q <= fdr], pd.DataFrame({"left_out": reasons, "q_value": q}, values.index)


def analyse(experiment: Experiment, annotation: Annotation | None, fdr: float = 0.05) -> Analysis:
    X, genes = changing_genes(experiment, fdr)
    published = GammaRanking.as_published().fit(X, groups=experiment.groups)
    converged = GammaRanking(include_null=False).fit(X, groups=experiment.groups)
    points = profiles(X, experiment.groups)
    found = np.asarray(published.labels_), gaussian_mixture(points), k_means(points)
    labels = pd.DataFrame(dict(zip(METHODS, found, strict=True)), X.index)
    for name, column in [*labels.items(), (f"{GR}, converged", converged.labels_)]:
        cells = np.full(len(genes), "", object)
        cells[genes["left_out"] == ""] = np.asarray(column)
        genes[name] = cells
    tested = genes.index[genes["q_value"].notna()]
    enrichment = against_random_sets(labels, tested, annotation) if annotation else None
    return Analysis(experiment, genes, X, published, converged, labels, enrichment)


def summary(analyses: Mapping[str, Analysis]) -> pd.DataFrame:
    """The columns of Tables 2 and 7. MC is a Gaussian mixture from scikit-learn."""
    rows = {
        name: {
            "p": len(a.published.groups_),
            "n": a.X.shape[1],
            "G": len(a.X),
            **dict(zip(("GR", "MC", "KM"), a.labels.nunique(), strict=True)),
            **a.published.params_._asdict(),
            "gene sets": a.enrichment.n_sets if a.enrichment else "",
        }
        for name, a in analyses.items()
    }
    return pd.DataFrame.from_dict(rows, orient="index").rename_axis("data")


def overlap(analyses: Mapping[str, Analysis]) -> pd.DataFrame:
    """The adjusted Rand index of each pair of methods."""
    rows = {
        name: {
            f"{one} and {other}": adjusted_rand_score(a.labels[one], a.labels[other])
            for one, other in combinations(METHODS, 2)
        }
        for name, a in analyses.items()
    }
    return pd.DataFrame.from_dict(rows, orient="index")


def shortcuts(analyses: Mapping[str, Analysis]) -> pd.DataFrame:
    """What rounding, the filter and stopping at 100 cycles cost together."""
    rows = {
        name: {
            "alpha, not rounded": a.converged.params_[0],
            "alpha0, not rounded": a.converged.params_.alpha0,
            "structures": len(a.converged.weights_),
            "after the filter": len(a.published.weights_),
            "best label filtered out": lost_to_filter(a.published, a.converged),
            "gap after 100 cycles": a.published.optimality_gap_,
            "log-likelihood lost": a.converged.log_likelihood_ - a.published.log_likelihood_,
            "labels that differ": (np.asarray(a.converged.labels_) != a.labels[GR]).sum(),
        }
        for name, a in analyses.items()
    }
    return pd.DataFrame.from_dict(rows, orient="index")


def lost_to_filter(filtered: GammaRanking, whole: GammaRanking) -> int:
    """Genes whose most probable structure in the whole catalogue is not in the filtered one."""
    return int((~pd.Index(whole.labels_).isin(filtered.weights_.index)).sum())


def sensitivity(X: pd.DataFrame, groups: list[str], unordered: GammaRanking) -> dict[str, float]:
    """Appendix D's check: do the labels survive full maximum likelihood for α, α₀ and ν₀?"""
    full = GammaRanking(include_null=False, estimate="full", n_jobs=unordered.n_jobs)
    same = np.asarray(full.fit(X, groups=groups).labels_) == np.asarray(unordered.labels_)
    return {
        "G": len(X),
        "same label": int(same.sum()),
        **{f"{name}, unordered": value for name, value in unordered.params_._asdict().items()},
        **{f"{name}, full": value for name, value in full.params_._asdict().items()},
        "log-likelihood gained": full.log_likelihood_ - unordered.log_likelihood_,
    }

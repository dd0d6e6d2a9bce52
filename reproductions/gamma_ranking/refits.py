"""The slow parts of the empirical study: Appendix D's sensitivity check, and R's mclust."""

import numpy as np
import pandas as pd
from sklearn.metrics import adjusted_rand_score

from methods.gamma_ranking import GammaRanking
from reproductions.benchmarks.r_peers import r_version_of, run_r
from reproductions.gamma_ranking.baselines import k_means, profiles
from reproductions.gamma_ranking.pipeline import changing_genes, sensitivity
from reproductions.gamma_ranking.stand_ins import STAND_INS, SUBSTITUTE
from reproductions.ledger import Claim, Finding
from reproductions.replicates import Replicates, Rows
from reproductions.study import Study


def _one(index: int, _: np.random.Generator) -> Rows:
    name, dataset = list(STAND_INS.items())[index]
    loaded = dataset.load()
    X, groups = changing_genes(loaded.value)[0], loaded.value.groups
    row: dict[str, object] = {"data": f"{name}, simulated" if loaded.why_simulated else name}
    row |= sensitivity(X, groups, GammaRanking(include_null=False, n_jobs=1).fit(X, groups=groups))
    if version := r_version_of("mclust"):
        points = profiles(X, groups)
        found = run_r("gamma_ranking_mclust.R", points)
        ranked = GammaRanking.as_published(n_jobs=1).fit(X, groups=groups).labels_
        row |= {
            "mclust": version,
            "mclust model": found["model"][0],
            "mclust clusters": found["label"].nunique(),
            "mclust and gamma ranking": adjusted_rand_score(found["label"], ranked),
            "mclust and k-means": adjusted_rand_score(found["label"], k_means(points)),
        }
    return [row]


def _shown(where: str, what: str, printed: str, template: str) -> Claim:
    def judge(rows: pd.DataFrame) -> Finding:
        if "mclust" in template and "mclust" not in rows:
            return Finding("R's mclust is not installed", False)
        parts = (f"{name}: {template.format_map(row)}" for name, row in rows.iterrows())
        return Finding("; ".join(parts), False)

    return Claim(where, what, printed, "same analysis, other data", judge)


STUDY = Study(
    name="gamma-refits",
    title="Appendix D's sensitivity check and R's mclust, on stand-ins",
    chapter="gamma_ranking/empirical_study",
    compute=lambda rows: rows.drop(columns="replicate").set_index("data"),
    replicates=Replicates("gamma-refits", _one, len(STAND_INS), 2010),
    stand_in=SUBSTITUTE,
    claims=(
        _shown(
            "Appendix D",
            "Labels that survive re-estimating the shapes",
            "784 of 786",
            "{same label:,} of {G:,}",
        ),
        _shown("Table 2", "Clusters by mclust", "2–9", "{mclust clusters}"),
        _shown(
            "§5.2",
            "Adjusted Rand of mclust with gamma ranking and with k-means",
            "0.16, 0.02",
            "{mclust and gamma ranking:.2f}, {mclust and k-means:.2f}",
        ),
    ),
    tables={"refits": lambda rows: rows},
)

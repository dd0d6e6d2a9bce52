"""RNA-seq with many replicates of one condition, from which a known truth can be made."""

import tarfile
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pandas as pd

from reproductions.datasets.dataset import Dataset, labelled_matrix, read_r_objects
from reproductions.datasets.files import DataFile

_HTSEQ_COUNTERS = 5
# The share of sample A in each sample of the titration, in the titration's order.
SHARE_OF_A = {"A": 1.0, "C": 0.75, "D": 0.25, "B": 0.0}


@dataclass(frozen=True)
class Libraries:
    counts: pd.DataFrame  # genes × libraries
    samples: pd.DataFrame  # a row for each library

    def where(self, **levels: object) -> pd.DataFrame:
        """The counts of the libraries that have these levels, as in `where(strain="WT")`."""
        chosen = (self.samples[list(levels)] == pd.Series(levels, dtype=object)).all(axis=1)
        return self.counts.loc[:, chosen.to_numpy()]


@dataclass(frozen=True)
class Titration(Libraries):
    taqman: pd.Series  # log2 of B over A by quantitative PCR, for the genes that have an assay


def _read_yeast(wild_type: Path, mutant: Path, excluded: Path) -> Libraries:
    def short(name: str) -> str:
        return "_".join(name.split("_")[:2])

    columns = {}
    for path in (wild_type, mutant):
        with tarfile.open(path) as archive:
            for member in sorted(archive, key=lambda member: member.name):
                rows = pd.read_csv(archive.extractfile(member), sep="\t", header=None, index_col=0)
                columns[short(member.name)] = rows.iloc[:-_HTSEQ_COUNTERS, 0]
    counts = pd.DataFrame(columns).rename_axis(None)
    bad = [*map(short, excluded.read_text().split())]
    strains = [name.split("_")[0] for name in counts]
    samples = pd.DataFrame({"strain": strains, "good": ~counts.columns.isin(bad)}, counts.columns)
    return Libraries(counts, samples)


def _read_mice(path: Path) -> Libraries:
    data = read_r_objects(path)["bottomly"]
    counts, about = labelled_matrix(data.assayData["exprs"]), data.phenoData.data
    samples = {
        "strain": [*map(str, about["strain"])],
        "batch": [f"experiment {number:g}" for number in about["experiment.number"]],
    }
    return Libraries(counts.astype(int), pd.DataFrame(samples, counts.columns))


def _read_people(path: Path) -> Libraries:
    data = read_r_objects(path)["cheung.eset"]
    counts, sexes = labelled_matrix(data.assayData["exprs"]), data.phenoData.data["gender"]
    return Libraries(counts.astype(int), pd.DataFrame({"sex": [*map(str, sexes)]}, counts.columns))


def _read_titration(sequenced: Path, assayed: Path) -> Titration:
    table = read_r_objects(sequenced)["ILM_refseq_gene_COH"].rename(columns=str)
    table = table[~table["IsERCC"].astype(bool)]
    counts = table.iloc[:, 4:].astype(int).set_axis([*map(str, table["EntrezID"])])
    parts = [name.split("_")[:3] for name in counts]
    samples = pd.DataFrame(parts, counts.columns, ["sample", "library", "lane"])
    assays = read_r_objects(assayed)["taqman"].rename(columns=str)
    a, b = (np.log2(assays.filter(regex=rf"{s}\d_value").astype(float)).mean(axis=1) for s in "AB")
    ratios = (b - a).groupby([*map(str, assays["EntrezID"])]).mean()
    return Titration(counts, samples, ratios[ratios.index.isin(counts.index)].dropna())


def _simulated(samples: dict[str, list], n_genes: int, variation: float) -> Libraries:
    """Overdispersed counts with two hidden factors. Strains differ in a third of their genes."""
    rng, about = np.random.default_rng(0), pd.DataFrame(samples).rename(index="library{}".format)
    own = variation * rng.lognormal(0, 0.4, (n_genes, 1))
    shared = rng.standard_t(4, (n_genes, 2)) @ rng.normal(0, 0.5, (2, len(about)))
    logs = rng.normal(5, 2, (n_genes, 1)) + own * (shared + rng.normal(size=shared.shape))
    if "strain" in about:
        effects = rng.normal(0, 0.5, n_genes) * (rng.random(n_genes) < 1 / 3)
        logs += np.outer(effects, pd.factorize(about["strain"])[0])
    counts = rng.poisson(np.exp(logs) * rng.lognormal(0, 0.2, len(about)))
    return Libraries(pd.DataFrame(counts, columns=about.index).rename(index="gene{}".format), about)


def _simulated_titration() -> Titration:
    rng = np.random.default_rng(0)
    a = rng.lognormal(4, 2, 16_000)
    ratios = rng.laplace(0, 1, len(a))
    index = pd.MultiIndex.from_product([list(SHARE_OF_A), list("1234"), ["L01", "L02"]])
    samples = index.to_frame(False, ["sample", "library", "lane"]).set_axis(index.map("_".join))
    share = samples["sample"].map(SHARE_OF_A).to_numpy()
    means = np.outer(a, share) + np.outer(a * 2**ratios, 1 - share)
    counts = pd.DataFrame(rng.poisson(means), columns=samples.index).rename(index=str)
    return Titration(counts, samples, pd.Series(ratios, counts.index).head(1000))


def _yeast_file(name: str, path: str, sha256: str) -> DataFile:
    commit = "5ff79149b1eb06629f6dea059c586ebd34086106"
    return DataFile(name, "bartongroup/profDGE48", commit, path, sha256)


def _seqc_file(name: str, sha256: str) -> DataFile:
    commit = "301ac11dfd6be2270dae55b232d6191c06d011b4"
    return DataFile(name, "bioc/seqc", commit, f"data/{name}", sha256)


YEAST = Dataset(
    "Wild-type and Snf2-deleted yeast, 48 cultures of each, from Schurch et al. (2016) and "
    "Gierliński et al. (2015)",
    (
        _yeast_file(
            "WT_countdata.tar.gz",
            "Preprocessed_data/WT_countdata.tar.gz",
            "11b33cf3fb8bd9b7c229c81ec00f3ab502f61a1715d0f59821b9bc7a7eb625ac",
        ),
        _yeast_file(
            "Snf2_countdata.tar.gz",
            "Preprocessed_data/Snf2_countdata.tar.gz",
            "8cafcaa7052a760cbec9196605f1e588c58c76f772db064ace599c0bf07d727a",
        ),
        _yeast_file(
            "schurch_exclude.lst",
            "Bad_replicate_identification/exclude.lst",
            "57d5e5a7512388b7df2255095b0cb0938438658256262e29b60cd12056214a5e",
        ),
    ),
    _read_yeast,
    lambda: _simulated(
        {"strain": ["WT"] * 48 + ["Snf2"] * 48, "good": [k % 10 > 0 for k in range(96)]}, 7126, 0.1
    ),
)
MICE = Dataset(
    "Brains of 21 mice of two strains, sequenced in three experiments, from Bottomly et al. "
    "(2011), through ReCount and the R package superSeq",
    (
        DataFile(
            "bottomly.RData",
            "StoreyLab/superSeq",
            "52c287dae1c9daa6c141fa866dc2536298c8b815",
            "data/bottomly.RData",
            "0b7e3ac16dda4637ec0c7d5cdbd2edfcf2c51df9d2a4e7ab13d451cb797786e6",
        ),
    ),
    _read_mice,
    lambda: _simulated(
        {
            "strain": ["C57BL/6J"] * 10 + ["DBA/2J"] * 11,
            "batch": [f"experiment {k}" for k in (4, 6, 7)] * 7,
        },
        10_000,
        0.15,
    ),
)
PEOPLE = Dataset(
    "Immortalised B cells of 41 unrelated people, from Cheung et al. (2010), through ReCount and "
    "the R package tweeDEseqCountData",
    (
        DataFile(
            "cheung.rda",
            "bioc/tweeDEseqCountData",
            "25ac306fbf1a9073ef84aa66dcf3f47e9315dfaf",
            "data/cheung.rda",
            "ec9fd7e40445bc1c310eca6697627f95a821b1edf13c033eaf4264d1874ab335",
        ),
    ),
    _read_people,
    lambda: _simulated({"sex": ["female"] * 17 + ["male"] * 24}, 9000, 0.3),
)
TITRATION = Dataset(
    "Two reference RNAs and their 3:1 and 1:3 mixtures, with TaqMan assays, from the SEQC "
    "consortium (2014), released with the R package seqc",
    (
        _seqc_file(
            "ILM_refseq_gene_COH.rda",
            "b03b69ba5e2bc85640f82466d66ebf85e27a22b58806112296b490b20a91fb15",
        ),
        _seqc_file(
            "taqman.rda", "07722034cf2104af0c57fa1040ca58260891e84589498cd2904f3b5f489c9627"
        ),
    ),
    _read_titration,
    _simulated_titration,
)

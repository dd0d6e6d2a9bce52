"""Whole-genome time courses, and one small table whose clusters are known."""

from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pandas as pd

from methods.io import read_gmt
from reproductions.datasets.dataset import Dataset, labelled_matrix, read_r_objects
from reproductions.datasets.files import DataFile
from reproductions.datasets.replicated_counts import Libraries

_CORREP = "bioc/CORREP", "194a242c1674fe3652eee89b836da620958c044e"


@dataclass(frozen=True)
class Classified:
    values: pd.DataFrame  # log ratios
    conditions: list[str]  # one for each column
    classes: np.ndarray  # one for each row


def _read_liver(path: Path) -> Libraries:
    counts = labelled_matrix(read_r_objects(path)["high_fat_diet_rnaseq"]).astype(int)
    counts = counts.rename(index=lambda name: name.partition(".")[0])
    diets, hours, _ = zip(*(name.split("_") for name in counts), strict=True)
    samples = {"diet": diets, "hour": [int(hour.removeprefix("ZT")) for hour in hours]}
    return Libraries(counts, pd.DataFrame(samples, counts.columns))


def _read_fission(counts: Path, samples: Path) -> Libraries:
    table, sheet = pd.read_csv(counts, index_col=0), pd.read_csv(samples, index_col="id")
    return Libraries(table, sheet.loc[table.columns, ["strain", "minute"]])


def _read_galactose(values: Path, classes: Path) -> Classified:
    table = labelled_matrix(read_r_objects(values)["gal_all"]).astype(float)
    members = read_r_objects(classes)["true.member"].to_numpy(int).ravel()
    return Classified(table, [name[:-1] for name in table], members)


def _simulated(factor: str, levels: list[str], clock: str, times: list[int]) -> Libraries:
    """A fifth of the genes follow one of four waves, and one of those is in one condition only."""
    rng, n_genes = np.random.default_rng(0), 7000
    index = pd.MultiIndex.from_product([levels, times, [1, 2, 3]], names=[factor, clock, "r"])
    samples = index.to_frame(False)[[factor, clock]].set_axis(
        index.map("{0[0]}_{0[1]}_{0[2]}".format)
    )
    angle = 2 * np.pi * pd.factorize(samples[clock])[0] / len(times)
    waves = np.cos(angle - np.arange(4)[:, None] * np.pi / 2)
    waves[3] *= samples[factor] == levels[0]
    sizes = rng.lognormal(-0.7, 0.5, (n_genes, 1)) * (rng.random((n_genes, 1)) < 0.2)
    logs = rng.normal(5, 2, (n_genes, 1)) + sizes * rng.choice(waves, n_genes)
    counts = rng.poisson(np.exp(logs + rng.normal(0, 0.15, logs.shape)))
    return Libraries(
        pd.DataFrame(counts, columns=samples.index).add_prefix("gene", axis=0), samples
    )


def _simulated_classes() -> Classified:
    rng, classes = np.random.default_rng(0), np.repeat([1, 2, 3, 4], [83, 15, 93, 14])
    means = rng.lognormal(-1, 0.4, (205, 1)) * rng.normal(size=(4, 20))[classes - 1]
    values = pd.DataFrame(means.repeat(4, axis=1) + rng.normal(0, 0.2, (205, 80)))
    return Classified(values, [f"condition {k // 4}" for k in range(80)], classes)


LIVER = Dataset(
    "Mouse liver around the clock, on normal chow and on a high-fat diet, GEO GSE108688, released "
    "with the R package compareRhythms",
    (
        DataFile(
            "high_fat_diet_rnaseq.rda",
            "bharathananth/compareRhythms",
            "0188a333229880f29e9832959998ce64efe377a7",
            "data/high_fat_diet_rnaseq.rda",
            "7eabc413dba1447cc9ddf7484c9b89c21e42bdfd777a35bb072a880fd2e3958b",
        ),
    ),
    _read_liver,
    lambda: _simulated("diet", ["HFD", "NC"], "hour", [0, 4, 8, 12, 16, 20]),
)
FISSION = Dataset(
    "Wild-type and mutant fission yeast under stress, from Leong et al. (2014), GEO GSE56761, "
    "exported from the R package fission",
    (
        DataFile(
            "fission_counts.csv.gz",
            "",
            "",
            "",
            "0ff9017075d6340b9190c68c44a3600184b494da9afde5786d9bb562b8554fe5",
        ),
        DataFile(
            "fission_samples.csv",
            "",
            "",
            "",
            "c2b07076877c2901bd97cfbf0ec4890f8b07a93bd7d28c26472a417d850a4b24",
        ),
    ),
    _read_fission,
    lambda: _simulated("strain", ["wt", "mut"], "minute", [0, 15, 30, 60, 120, 180]),
)
FISSION_TERMS = Dataset(
    "Biological processes of fission yeast genes (GO slim, 2023), from PomBase's curators",
    (
        DataFile(
            "pombe_bp_goslim.gmt",
            "pombase/goslims2gmt",
            "cfa94ea50ced0fe9fe07bee7f2b87aa4bbab48ff",
            "results/bp_goslim.gmt",
            "777ab911ef1fb0ccc276af6ece37d9e0649daf10dcc0211ad5d77cbfcd5bfeea",
        ),
    ),
    read_gmt,
    lambda: {f"set {k}": {f"gene{g}" for g in range(k, 7000, 50)} for k in range(50)},
)
GALACTOSE = Dataset(
    "Yeast genes under twenty perturbations of the galactose pathway, from Ideker et al. (2001), "
    "in four classes that Yeung, Medvedovic and Bumgarner (2003) drew from the Gene Ontology",
    (
        DataFile(
            "gal_all.rda",
            *_CORREP,
            "data/gal_all.rda",
            "1fb4d8652248a365a9c7d5be5cb59f3d53ae904b8de565bc3e5153bafca1b2e4",
        ),
        DataFile(
            "gal_true.member.rda",
            *_CORREP,
            "data/true.member.rda",
            "3b4e3d3ceb8e0d6d697982cd1602abfe026fdbf674d9b0ef0a2bc040a757d820",
        ),
    ),
    _read_galactose,
    _simulated_classes,
)

"""Experiments with several groups of replicates, for gamma ranking."""

from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pandas as pd

from methods.gamma_ranking import format_structure, simulate_gamma_ranking
from methods.io import read_geo
from reproductions.datasets.dataset import Dataset, labelled_matrix, read_r_objects
from reproductions.datasets.files import DataFile


@dataclass(frozen=True)
class Experiment:
    values: pd.DataFrame  # genes × samples, on the raw scale
    groups: list[str]  # one for each column


def _read_irradiation(path: Path) -> Experiment:
    arrays = read_r_objects(path)["fiveGyMAS5"]
    samples = arrays.phenoData.data.sort_values(["time", "replicate"])
    values = labelled_matrix(arrays.assayData["exprs"])[list(map(str, samples.index))]
    return Experiment(values, [f"{hours:g} h" for hours in samples["time"]])


def _read_infection(path: Path) -> Experiment:
    data = read_geo(path)
    return Experiment(data.values, data.factors["infection"].tolist())


def _read_mammary(path: Path) -> Experiment:
    return Experiment(labelled_matrix(read_r_objects(path)["gould"]), list("1223333344"))


def _read_tissues(path: Path) -> Experiment:
    counts = read_r_objects(path)["mycounts"].rename(index=str, columns=str).astype(float)
    return Experiment(counts, ["kidney" if "Kidney" in lane else "liver" for lane in counts])


def _simulated(
    n_genes: int, groups: list[str], params: tuple[float, ...], changed: float
) -> Experiment:
    """Most genes keep one level, and the rest step up or down once."""
    numbers = list(range(1, len(set(groups)) + 1))
    steps = [(numbers[:k], numbers[k:]) for k in numbers[:-1]]
    labels = [format_structure(step[::way]) for step in steps for way in (1, -1)]
    weights = dict.fromkeys(labels, changed / len(labels))
    weights[format_structure([numbers])] = 1 - changed
    family = "gamma" if len(params) == 3 else "poisson"
    X = simulate_gamma_ranking(n_genes, groups, params, weights, family=family, random_state=0).X
    genes, samples = [f"probe{k}" for k in range(n_genes)], [f"s{k}" for k in range(len(groups))]
    return Experiment(pd.DataFrame(X, genes, samples), groups)


def _repeated(names: list[str], times: int | list[int]) -> list[str]:
    return np.repeat(names, times).tolist()


IRRADIATION = Dataset(
    "Human cells for 12 hours after irradiation, from Barenco et al. (2006), released with the R "
    "package rHVDM",
    (
        DataFile(
            "HVDMexample.rda",
            "bioc/rHVDM",
            "c0a6c7714379865235cf73a7a17e9bbe5b2bb64a",
            "data/HVDMexample.rda",
            "4c9a7a10113940f2bbf056434cab4704c56246cecb0f00b46e3f9d4bcf6856c6",
        ),
    ),
    _read_irradiation,
    lambda: _simulated(22_283, _repeated([f"{2 * k} h" for k in range(7)], 3), (12, 1, 40), 0.015),
)
INFECTION = Dataset(
    "Lung epithelial cells infected with four strains of Pseudomonas aeruginosa, GEO GDS858 "
    "(series GSE923, PubMed 15494517)",
    (
        DataFile(
            "GDS858.soft.gz",
            "uashogeschoolutrecht/ABDS_2019",
            "f2dd4816b0002f336bf1c74ae547749273b7ee8b",
            "GDS858.soft.gz",
            "96cf14c103882591b57497f870990f92e2d5a0b7350384c43949ae5ca668d1ab",
        ),
    ),
    _read_infection,
    lambda: _simulated(
        22_283,
        _repeated(["uninfected", "FRD875", "FRD1234", "FRD1", "FRD440"], [4, 4, 3, 4, 4]),
        (12, 1, 100),
        0.15,
    ),
)
MAMMARY = Dataset(
    "Rat mammary cells in four conditions, from the Gould laboratory, released with the R "
    "package EBarrays",
    (
        DataFile(
            "gould.rda",
            "bioc/EBarrays",
            "3c3b71c8b2577b1dbea9e23c32f896b0d3ca6143",
            "data/gould.rda",
            "e9df66397f1b0a44daa8c11aac393419de9cdec4ebb3d17aa7a08348d0b8981c",
        ),
    ),
    _read_mammary,
    lambda: _simulated(5000, list("1223333344"), (18, 1, 500), 0.03),
)
KIDNEY_AND_LIVER = Dataset(
    "Kidney and liver RNA, each sequenced in five lanes, from Marioni et al. (2008), released with "
    "the R package NOISeq",
    (
        DataFile(
            "Marioni.RData",
            "bioc/NOISeq",
            "bf39f9ca05237719afa6548a4dbfa9e3942ea0a3",
            "data/Marioni.RData",
            "4f478a408681de09302ce00309dd80de920732b7bcf3bc5219f03f1789d16cf1",
        ),
    ),
    _read_tissues,
    lambda: _simulated(5088, ["kidney", "liver"] * 5, (0.3, 0.01), 0.8),
)

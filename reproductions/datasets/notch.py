"""The Notch time course of Fu et al., §5.1."""

from pathlib import Path

import numpy as np
import pandas as pd

from methods.direct import simulate_time_course
from reproductions.datasets.dataset import Dataset, read_r_objects
from reproductions.datasets.files import DataFile

MINUTES = np.array([0, 5, 10, 15, 20, 25, 30, 35, 40, 50, 60, 70, 80, 90, 100, 110, 120, 150])
REPLICATES = 4
TIMES = np.repeat(MINUTES, REPLICATES)  # one for each column
NAMED_GENES = ("CG6018", "CecC", "peb", "CG10080", "CG12014", "CG17508")  # those of Figure 4
_COLUMNS = [f"T{j + 1}R{r + 1}" for j in range(len(MINUTES)) for r in range(REPLICATES)]


def _read(path: Path) -> pd.DataFrame:
    frame = read_r_objects(path)["tc.data"].rename(columns=str)
    names = pd.Index([str(name) for name in frame["GeneName"]], name="gene")
    return frame[_COLUMNS].astype(float).set_axis(names)


def _simulate() -> pd.DataFrame:
    rng = np.random.default_rng(0)
    sizes = [40, 30, 25, 20, 15, 12, 10, 6, 5]
    peaks, heights = rng.uniform(20, 130, len(sizes)), rng.normal(0.2, 0.8, len(sizes))
    means = heights[:, None] * np.exp(-(((MINUTES - peaks[:, None]) / 25) ** 2))
    sds = rng.uniform([0.05, 0.02, 0.15], [0.15, 0.1, 0.45], (len(sizes), 3))
    values, _ = simulate_time_course(sizes, TIMES, means, sds, random_state=rng)
    names = [*NAMED_GENES, *(f"gene{i}" for i in range(len(NAMED_GENES), len(values)))]
    return pd.DataFrame(rng.permutation(values), pd.Index(names, name="gene"), _COLUMNS)


NOTCH = Dataset(
    "Drosophila muscle cells after a pulse of Notch activation, from Housden et al. (2013), "
    "released by Fu et al. with their R package DIRECT",
    (
        DataFile(
            "tc.data.rda",
            "cran/DIRECT",
            "de9a9057fc960b2c5347ead9c2012b7daf17df38",
            "data/tc.data.rda",
            "38c80dc1a8a6be5ad2bb7cae59562e37a312c07245af0b44b9cedd4d350e7d58",
        ),
    ),
    _read,
    _simulate,
)

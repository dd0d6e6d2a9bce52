"""The human gene atlas of Su et al. (2004), as log2 values less each array's median."""

from functools import cache
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pandas as pd

from methods.io import read_geo
from methods.shrinkage import simulate_tissues
from reproductions.datasets.dataset import Dataset, read_r_objects
from reproductions.datasets.files import DataFile

# Model-labelled from the tissues' names. The other tissues belong to no family.
_MEMBERS = {
    "brain and spinal cord": """Amygdala Caudatenucleus Cerebellum CerebellumPeduncles
        CingulateCortex Fetalbrain GlobusPallidus Hypothalamus MedullaOblongata OccipitalLobe
        OlfactoryBulb ParietalLobe Pons PrefrontalCortex Spinalcord SubthalamicNucleus TemporalLobe
        Thalamus Wholebrain""",
    "blood and lymphoid": """721_B_lymphoblasts BDCA4+_DentriticCells Bonemarrow CD105+_Endothelial
        CD14+_Monocytes CD19+_BCells(neg._sel.) CD33+_Myeloid CD34+ CD4+_Tcells CD56+_NKCells
        CD71+_EarlyErythroid CD8+_Tcells Leukemia_chronicMyelogenousK-562
        Leukemia_promyelocytic-HL-60 Leukemialymphoblastic(MOLT-4) Lymphnode
        Lymphoma_burkitts(Daudi) Lymphoma_burkitts(Raji) Thymus Tonsil WholeBlood""",
    "testis": """Testis TestisGermCell TestisIntersitial TestisLeydigCell
        TestisSeminiferousTubule""",
    "ganglia": """CiliaryGanglion DorsalRootGanglion SuperiorCervicalGanglion
        TrigeminalGanglion""",
}
FAMILIES = {family: members.split() for family, members in _MEMBERS.items()}
ORGANS = ["Heart", "Liver", "Pancreas", "Pituitary", "Placenta"]


class Arrays(NamedTuple):
    values: pd.DataFrame  # probe sets × arrays
    tissues: pd.Series  # of each array
    medians: pd.Series  # that were subtracted


def _logarithms(intensities: pd.DataFrame) -> pd.DataFrame:
    named = intensities.rename(index=str, columns=str).rename_axis(index=None, columns=None)
    return named.astype(float).transform(np.log2)


def _read_arrays(values: Path, header: Path) -> Arrays:
    logs = _logarithms(read_r_objects(values)["GenAtHum"]["X"].to_pandas().T)
    tissues = read_geo(header).factors.loc[logs.columns, "tissue"]
    return Arrays(logs - logs.median(), tissues, logs.median())


@cache
def _parse_tissues(path: Path) -> pd.DataFrame:
    # The file holds much else, and takes seconds to parse.
    table = read_r_objects(path)["biogps"]
    logs = _logarithms(table.set_index("SYMBOL").drop(columns="ENTREZID"))
    return logs - logs.median()


def _simulate_arrays() -> Arrays:
    data = simulate_tissues(2045, 79, 2, share=0.01, shift=4, random_state=0)
    table = pd.DataFrame(data.values).add_prefix("array ").add_prefix("probe ", axis=0)
    tissues = pd.Series([f"tissue {k}" for k in data.groups], table.columns)
    return Arrays(table - table.median(), tissues, table.median())


def _simulate_tissues() -> pd.DataFrame:
    names = [name for family in FAMILIES.values() for name in family] + ORGANS
    names += [f"tissue {k}" for k in range(84 - len(names))]
    data = simulate_tissues(13_755, 84, 1, share=0.005, random_state=0)
    table = pd.DataFrame(data.values, columns=names).add_prefix("gene ", axis=0)
    for k, family in enumerate(FAMILIES.values()):
        rows = slice(10_000 + 300 * k, 10_300 + 300 * k)
        table.loc[table.index[rows], family] += 8 * data.noise_sd[rows, None]
    return table


ATLAS_ARRAYS = Dataset(
    "Human gene atlas of Su et al. (2004), GEO GDS596: probe sets kept in the R package sglasso",
    (
        DataFile(
            "GenAtHum.rda",
            "byuzbasi/sglasso",
            "f72a8a2cb8d3d40db189a3fa0685cace79a67019",
            "data/GenAtHum.rda",
            "bd38bbc244ce0a078ab28605d3ba82f99c6190cc05a0fb0c3304a44bf3cbb47f",
        ),
        DataFile(
            "GDS596_head.soft.gz",
            "PavlidisLab/Gemma",
            "cc37e75c378b3a30b8ac2bd74be40d684e38484e",
            "gemma-core/src/test/resources/data/loader/expression/geo/gse1133Short/GDS596.soft.gz",
            "31944c7a5af7b27d2bd6d760c7ea9ba1dbbd004c044003f203a1546a73f394df",
        ),
    ),
    _read_arrays,
    _simulate_arrays,
)
ATLAS_TISSUES = Dataset(
    "Human gene atlas of Su et al. (2004), as published by BioGPS and kept in the R package dseqr",
    (
        DataFile(
            "dseqr_sysdata.rda",
            "hms-dbmi/dseqr",
            "69a3d2cfecbf7c3171c91f23ec45328899ff7834",
            "R/sysdata.rda",
            "7fa76e4da0e5f346da169f0289f5b1fa29c17eb6ae4e434982fd4353a65dd6d7",
        ),
    ),
    lambda path: _parse_tissues(path).copy(),
    _simulate_tissues,
)

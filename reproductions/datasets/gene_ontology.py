"""Gene Ontology terms for the Affymetrix U133A array, from GEO's platform record GPL96."""

import gzip
import io
import re
from collections import defaultdict
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pandas as pd

from reproductions.datasets.dataset import Dataset
from reproductions.datasets.files import DataFile

_TERM = re.compile(r"(\d{7}) // (.*?) // ")


@dataclass(frozen=True)
class Annotation:
    gene_of: pd.Series  # by probe; a probe of no known gene is absent
    gene_sets: dict[str, set[str]]


def _read(path: Path) -> Annotation:
    with gzip.open(path, "rt", encoding="utf-8", errors="replace") as file:
        text = file.read()
    rows = text.partition("!platform_table_begin\n")[2].partition("!platform_table_end")[0]
    table = pd.read_csv(io.StringIO(rows), sep="\t", index_col="ID", dtype=str, na_filter=False)
    table = table[table["Gene Symbol"] != ""]
    terms = table.filter(like="Gene Ontology").sum(axis=1)
    gene_sets = defaultdict(set)
    for gene, listed in zip(table["Gene Symbol"], terms, strict=True):
        for number, name in _TERM.findall(listed):
            gene_sets[f"GO:{number} {name}"].add(gene)
    return Annotation(table["Gene Symbol"], dict(gene_sets))


def _simulate() -> Annotation:
    rng = np.random.default_rng(0)
    genes = np.array([f"gene{k % 13_000}" for k in range(22_283)])
    sizes = (5 / rng.random(1000)).clip(max=3000).astype(int)
    gene_sets = {f"set {k}": set(rng.choice(genes, size).tolist()) for k, size in enumerate(sizes)}
    return Annotation(pd.Series(genes, [f"probe{k}" for k in range(len(genes))]), gene_sets)


U133A_TERMS = Dataset(
    "Gene Ontology terms of U133A probe sets (2009), from Affymetrix and the Gene Ontology "
    "Consortium, GEO GPL96",
    (
        DataFile(
            "GPL96.txt.gz",
            "seandavi/GEOquery",
            "160d31d8bf5ff9651a25f9973ed82025b9a791b2",
            "inst/extdata/GPL96.txt.gz",
            "7180876c7c9edc5a19e92b6491c12feac265c9a77bf4abcaa1fe0d1094fcebdf",
        ),
    ),
    _read,
    _simulate,
)

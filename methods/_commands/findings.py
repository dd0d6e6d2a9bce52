"""What each method hands over to be written."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.figure import Figure
from numpy.typing import ArrayLike

_SURE = 0.8


@dataclass(frozen=True)
class Column:
    """A column of genes.csv, with a value for each analysed row. A masked one is left empty."""

    name: str
    values: ArrayLike
    meaning: str
    family: str = ""  # such as "call_SAMPLE", under which the report explains many columns once


@dataclass(frozen=True)
class Picture:
    draw: Callable[[], Figure]
    caption: str


@dataclass(frozen=True)
class Findings:
    title: str
    headline: str
    advice: str  # how to use the result
    columns: Sequence[Column]
    order: np.ndarray  # positions of the analysed rows, the most notable first
    order_title: str
    clusters: Mapping[str, np.ndarray]  # truth values for the analysed rows, to test gene sets
    pictures: Sequence[Picture]
    diagnostic_pictures: Sequence[Picture]
    convergence: dict[str, Any]
    results: dict[str, Any]
    citation: str
    tables: Mapping[str, pd.DataFrame] = field(default_factory=dict)  # by file name


def members(labels: ArrayLike, name: str = "cluster {}") -> dict[str, np.ndarray]:
    """Each label's rows, the largest cluster first."""
    labels = np.asarray(labels)
    return {name.format(label): labels == label for label in pd.Series(labels).value_counts().index}


def surest_in_turn(labels: ArrayLike, probability: ArrayLike) -> np.ndarray:
    """The surest gene of each cluster, then the second surest of each, and so on."""
    place = pd.Series(np.asarray(probability)).groupby(np.asarray(labels))
    return np.lexsort((-place.transform("size"), place.rank(method="first", ascending=False)))


def membership(labels: np.ndarray, posterior: np.ndarray, k: int) -> tuple[list[Column], str]:
    """The columns and the headline for genes that belong to `k` clusters with probabilities."""
    sure = posterior.max(axis=1)
    columns = [
        Column("cluster", labels, "The gene's most probable cluster."),
        Column("probability", sure, "The posterior probability of that cluster."),
        *(
            Column(f"probability_{h}", posterior[:, h], "That of cluster K.", "probability_K")
            for h in range(k)
        ),
    ]
    return columns, (
        f"{len(labels):,} genes fall into {k} cluster{'s' * (k > 1)}, "
        f"{(sure >= _SURE).sum():,} of them with a probability of {_SURE} or more."
    )

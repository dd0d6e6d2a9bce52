"""The problems on which methods for ordered means are tried."""

from collections.abc import Callable
from functools import cache
from typing import Any

import numpy as np
import pandas as pd

from reproductions.datasets.dataset import Dataset
from reproductions.datasets.files import DataUnavailable
from reproductions.datasets.replicated_counts import MICE, PEOPLE, SHARE_OF_A, TITRATION, YEAST
from reproductions.trials.truths import Problem, draw_columns, expressed, null_split, plant_orders

# For the record only. The model was developed on other seeds, and never on PEOPLE.
SEED, REPLICATES = 20_260_413, 40
Draw = Callable[[np.random.Generator], Problem]


@cache
def real(dataset: Dataset) -> Any:
    """A trial on simulated data would prove nothing, so there is no fall-back."""
    loaded = dataset.load()
    if loaded.why_simulated:
        raise DataUnavailable(loaded.why_simulated)
    return loaded.value


def _yeast(rng: np.random.Generator) -> Problem:
    return null_split(real(YEAST).where(strain="WT", good=True), 4, 3, rng)


def _people(rng: np.random.Generator) -> Problem:
    return null_split(real(PEOPLE).counts, 4, 3, rng)


def _strain(rng: np.random.Generator) -> str:
    return str(rng.choice(real(MICE).samples["strain"].unique()))


def _mice(rng: np.random.Generator) -> Problem:
    """A strain has only ten or eleven mice, so there are three groups. Batches are not told."""
    return null_split(real(MICE).where(strain=_strain(rng)), 3, 3, rng)


def _mice_in_batches(rng: np.random.Generator) -> Problem:
    """Each group has one mouse from each experiment, and the methods are told which."""
    mice, strain = real(MICE), _strain(rng)
    names = sorted(mice.samples["batch"].unique())
    drawn = [draw_columns(mice.where(strain=strain, batch=name), 3, rng) for name in names]
    counts, three = expressed(pd.concat(drawn, axis=1)), np.arange(1, 4)
    return Problem(counts, np.tile(three, 3), np.repeat(three, 3), np.zeros((len(counts), 3)))


def _strains(rng: np.random.Generator) -> Problem:
    drawn = [draw_columns(real(YEAST).where(strain=s, good=True), 3, rng) for s in ("WT", "Snf2")]
    return Problem(expressed(pd.concat(drawn, axis=1)), np.repeat([1, 2], 3))


def _titration(rng: np.random.Generator) -> Problem:
    """Three of each sample's four libraries, and one lane of each library."""
    seqc = real(TITRATION)
    lanes = [
        draw_columns(seqc.where(sample=sample, library=str(library)), 1, rng)
        for sample in SHARE_OF_A
        for library in rng.choice(4, 3, replace=False) + 1
    ]
    return Problem(expressed(pd.concat(lanes, axis=1)), np.repeat([1, 2, 3, 4], 3))


def _planted(null: Draw) -> Draw:
    return lambda rng: plant_orders(null(rng), rng)


_NULL_SPLITS = {
    "yeast": _yeast,
    "mice": _mice,
    "mice in batches": _mice_in_batches,
    "people": _people,
}
PROBLEMS: dict[str, Draw] = {
    **{f"{name}, null": draw for name, draw in _NULL_SPLITS.items()},
    **{f"{name}, planted": _planted(draw) for name, draw in _NULL_SPLITS.items()},
    "strains": _strains,
    "titration": _titration,
}


def generators(rng: np.random.Generator) -> dict[str, np.random.Generator]:
    """One for each problem, so that any problem of a replicate can be drawn without the others."""
    return dict(zip(PROBLEMS, rng.spawn(len(PROBLEMS)), strict=True))

"""Make a known truth from real replicates, by splitting them and by thinning their counts."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy.stats import zscore

from methods._arrays import Floats, Integers
from methods.gamma_ranking import ordered_structures, parse_structure

LEAST_MEAN = 5
CHANGED_SHARE = 0.2
PLANTED_STRUCTURES = 8
STEP_SHAPE, STEP_SCALE = 2.0, 0.35  # the gamma law of a step between two blocks, in log2
MOST_CORRELATION = 0.7  # between two planted shapes
AMPLITUDE_MEDIAN, AMPLITUDE_LOG_SD = 0.5, 0.5


@dataclass(frozen=True)
class Problem:
    counts: pd.DataFrame
    groups: Integers  # for each column, counted from 1 in order of first appearance
    batches: Integers | None = None
    truth: Floats | None = None  # genes × groups: log2 of each true mean, up to the gene's level


def expressed(counts: pd.DataFrame) -> pd.DataFrame:
    return counts[counts.mean(axis=1) >= LEAST_MEAN]


def draw_columns(counts: pd.DataFrame, n: int, rng: np.random.Generator) -> pd.DataFrame:
    return counts.iloc[:, rng.choice(counts.shape[1], n, replace=False)]


def null_split(
    replicates: pd.DataFrame, n_groups: int, size: int, rng: np.random.Generator
) -> Problem:
    """Replicates of one condition, dealt at random into groups. No gene changes."""
    counts = expressed(draw_columns(replicates, n_groups * size, rng))
    groups = np.repeat(np.arange(1, n_groups + 1), size)
    return Problem(counts, groups, truth=np.zeros((len(counts), n_groups)))


def thin(counts: pd.DataFrame, log2_change: Floats, rng: np.random.Generator) -> pd.DataFrame:
    """Change each cell's mean by discarding reads. A gene's highest cells keep all of theirs."""
    kept_share = 2 ** (log2_change - log2_change.max(axis=1, keepdims=True))
    return pd.DataFrame(rng.binomial(counts, kept_share), counts.index, counts.columns)


def plant_orders(null: Problem, rng: np.random.Generator) -> Problem:
    """Give a fifth of the genes one of eight ordered structures, which are drawn at random."""
    n_genes, n_groups = len(null.counts), int(null.groups.max())
    catalogue = ordered_structures(n_groups, include_null=False)
    chosen = rng.choice(len(catalogue), min(PLANTED_STRUCTURES, len(catalogue)), replace=False)
    levels = np.array([levels_of(catalogue[k]) for k in chosen])
    changed = rng.choice(n_genes, round(CHANGED_SHARE * n_genes), replace=False)
    heights = rng.gamma(STEP_SHAPE, STEP_SCALE, (len(changed), n_groups)).cumsum(axis=1)
    truth = np.zeros((n_genes, n_groups))
    truth[changed] = np.take_along_axis(heights, rng.choice(levels, len(changed)), axis=1)
    return Problem(
        thin(null.counts, truth[:, null.groups - 1], rng), null.groups, null.batches, truth
    )


def plant_shapes(
    null: Problem, n_shapes: int, rng: np.random.Generator
) -> tuple[Problem, Integers]:
    """Give a fifth of the genes one of some random walks, and return each gene's: -1 for none."""
    n_genes, n_times = len(null.counts), int(null.groups.max())
    shapes = np.empty((0, n_times))
    while len(shapes) < n_shapes:
        walk = zscore(rng.normal(size=n_times).cumsum())
        if np.all(shapes @ walk / n_times < MOST_CORRELATION):
            shapes = np.vstack([shapes, walk])
    changed = rng.choice(n_genes, round(CHANGED_SHARE * n_genes), replace=False)
    labels, truth = np.full(n_genes, -1), np.zeros((n_genes, n_times))
    labels[changed] = rng.choice(n_shapes, len(changed), p=rng.dirichlet(np.full(n_shapes, 3)))
    amplitudes = rng.lognormal(np.log(AMPLITUDE_MEDIAN), AMPLITUDE_LOG_SD, (len(changed), 1))
    truth[changed] = amplitudes * shapes[labels[changed]]
    counts = thin(null.counts, truth[:, null.groups - 1], rng)
    return Problem(counts, null.groups, null.batches, truth), labels


def spoil(counts: pd.DataFrame, rng: np.random.Generator) -> pd.DataFrame:
    """Move one value in fifty by a factor of about twenty, either way."""
    faults = (rng.random(counts.shape) < 0.02) * rng.choice([-3, 3], counts.shape)
    return (counts * np.exp(faults)).round()


def levels_of(label: str) -> list[int]:
    """The position of each group's block, counted from the lowest.

    >>> levels_of("(13)(2)")
    [0, 1, 0]
    """
    places = {group: k for k, block in enumerate(parse_structure(label)) for group in block}
    return [places[group] for group in sorted(places)]

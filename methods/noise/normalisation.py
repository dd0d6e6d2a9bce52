"""Put samples on one scale, by their typical gene. A few large changes would sway their totals."""

import numpy as np

from methods._arrays import Floats

FEWEST_FOR_MEDIANS = 50


def sample_levels(logs: Floats) -> Floats | None:
    """Each sample's median difference from the genes' means, or None if no row is complete."""
    complete = logs[np.isfinite(logs).all(axis=1)]
    if not len(complete):
        return None
    return np.median(complete - complete.mean(axis=1, keepdims=True), axis=0)


def median_ratios(counts: Floats) -> Floats | None:
    """Anders and Huber's library sizes, with mean 1, or None if few genes are read everywhere."""
    positive = counts[(counts > 0).all(axis=1)]
    if len(positive) < FEWEST_FOR_MEDIANS:
        return None
    sizes = np.exp(np.asarray(sample_levels(np.log(positive))))
    return sizes / sizes.mean()


def typical_sizes(counts: Floats) -> Floats:
    """Median ratios, taken over the values at hand if there are gaps, or else totals."""
    if (sizes := median_ratios(counts)) is not None:
        return sizes
    if not np.isnan(counts).any():
        return totals(counts)
    # Choosing genes by their positive counts would favour luck in the shallow libraries.
    level = np.ma.masked_invalid(counts).mean(axis=1).filled(0)
    ample = level >= min(5, np.median(level[level > 0]))
    return np.exp(levels_despite_gaps(np.log(counts[ample] + 0.5)))


def totals(counts: Floats) -> Floats:
    """Of the complete rows: a row with a gap would add to some totals and not to others."""
    return counts[~np.isnan(counts).any(axis=1)].sum(axis=0)


def levels_despite_gaps(logs: Floats) -> Floats:
    """`sample_levels` for a table that may have few complete rows, by Tukey's median polish."""
    if np.isfinite(logs).all(axis=1).sum() >= max(FEWEST_FOR_MEDIANS, len(logs) / 10):
        return np.asarray(sample_levels(logs))
    values, levels = np.ma.masked_invalid(logs), np.zeros(logs.shape[1])
    values = values[values.count(axis=1) > 1]
    for _ in range(5):
        moved = values - levels
        levels += np.ma.median(moved - moved.mean(axis=1)[:, None], axis=0).filled(0.0)
    return levels - levels.mean()

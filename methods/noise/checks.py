"""Do replicates vary as the paper's two models assume?"""

from typing import NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from methods._arrays import Floats

_FEWEST_FOR_QUARTERS = 100


class Variation(NamedTuple):
    """The median coefficient of variation in the faintest and the brightest quarter of genes."""

    faint: float
    bright: float
    median_level: float


def poisson_dispersion(counts: Floats, groups: NDArray, sizes: Floats) -> float:
    """Pearson's χ² between replicates, for each degree of freedom, in the median gene."""
    counts = counts[counts.mean(axis=1) >= 5]  # the χ² law needs counts that are not small
    freedom = len(groups) - len(set(groups))
    if not (freedom and len(counts)):
        return np.nan
    exposure = (groups[:, None] == groups) * sizes
    expected = counts @ (exposure / exposure.sum(axis=1, keepdims=True))
    pearson = (counts - expected) ** 2 / np.where(expected > 0, expected, 1)
    return float(np.median(pearson.sum(axis=1)) / freedom)


def variation_by_brightness(intensities: Floats, groups: NDArray) -> Variation | None:
    """None if too few genes have replicates."""
    table = pd.DataFrame(intensities)
    by_group = table.T.groupby(groups)
    variation = ((by_group.std() / by_group.mean()) ** 2).mean().to_numpy() ** 0.5
    level = table.mean(axis=1).to_numpy()[~np.isnan(variation)]
    if len(level) < _FEWEST_FOR_QUARTERS:
        return None
    quarters = np.array_split(variation[~np.isnan(variation)][level.argsort()], 4)
    return Variation(*(float(np.median(part)) for part in (quarters[0], quarters[-1], level)))

"""Choose the genes that can be tested, and the way to put their samples on one log scale."""

from collections.abc import Callable
from functools import partial
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from methods._arrays import Floats, Table
from methods._design import Grouping, read_sizes
from methods.noise.log_scale import LogValues, at_floor, from_counts, from_logs
from methods.noise.normalisation import FEWEST_FOR_MEDIANS, levels_despite_gaps, typical_sizes


class Prepared(NamedTuple):
    tested: NDArray[np.bool_]
    sizes: Floats | None
    normalise: bool  # whether the samples' levels are estimates, which may be refined
    to_logs: Callable[[Floats], LogValues]  # takes the tested rows


def prepare(
    table: Table, grouping: Grouping, family: str, library_sizes: ArrayLike | None, normalise: bool
) -> Prepared:
    tested = _testable(table.values, grouping, family)
    x, sizes = table.values[tested], _sizes(table, family, library_sizes, normalise)
    normalise = normalise and library_sizes is None and len(x) >= FEWEST_FOR_MEDIANS
    if sizes is not None:
        to_logs = partial(from_counts, sizes=sizes, grouping=grouping)
    else:
        levels = levels_despite_gaps(np.where(at_floor(x), np.nan, x)) if normalise else np.zeros(1)
        to_logs = partial(from_logs, levels=levels, grouping=grouping)
    return Prepared(tested, sizes, normalise, to_logs)


def _testable(x: Floats, grouping: Grouping, family: str) -> NDArray[np.bool_]:
    seen = ~np.isnan(x)
    lowest = 0 if family == "counts" else x.min(axis=1, where=seen, initial=np.inf)
    varies = x.max(axis=1, where=seen, initial=-np.inf) > lowest
    tested = varies & ((seen @ grouping.membership > 0).sum(axis=1) > 1)
    if not tested.any():
        raise ValueError(
            "Every row is constant, or is measured in only one group, so there is nothing to "
            "compare. Check that the right columns were read."
        )
    return tested


def _sizes(table: Table, family: str, given: ArrayLike | None, normalise: bool) -> Floats | None:
    if family != "counts":
        if given is not None:
            raise ValueError("library_sizes belong to counts. Drop them, or pass family='counts'.")
        return None
    x = table.values
    if given is None and not normalise:
        return np.ones(x.shape[1])
    sizes = read_sizes(typical_sizes(x) if given is None else given, table)
    return sizes / sizes.mean()

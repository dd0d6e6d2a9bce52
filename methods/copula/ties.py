"""Where the general model puts tied scores, and scores that it has not seen before."""

from dataclasses import dataclass

import numpy as np
from scipy.stats import qmc

from methods._arrays import Floats
from methods.copula.ranks import _collapse, _index_levels

_TIE_RULES = ("spread", "average", "max")
# A tie is cut into pieces of at most this share of its column, so that levels stay few.
_FINEST = 1 / 1024
_POINTS_IN_A_BOX = 16


@dataclass(frozen=True)
class _Margins:
    """The empirical distribution of each column, kept in order to place new rows."""

    values: list[Floats]
    totals: list[Floats]  # how many scores lie below each distinct value; then how many in all

    @classmethod
    def of(cls, scores: Floats) -> "_Margins":
        found = [np.unique(column[~np.isnan(column)], return_counts=True) for column in scores.T]
        return cls([v for v, _ in found], [np.append(0.0, np.cumsum(n)) for _, n in found])

    @property
    def observed(self) -> Floats:
        return np.array([totals[-1] for totals in self.totals])

    def locate(self, scores: Floats) -> tuple[Floats, Floats]:
        """For each cell, how many of the kept scores are lower, and how many are equal."""
        below, equal = np.empty((2, *scores.shape))
        for k, (values, totals) in enumerate(zip(self.values, self.totals, strict=True)):
            distinct, which = _index_levels(scores[:, k])
            first = totals[np.searchsorted(values, distinct, "left")]
            last = totals[np.searchsorted(values, distinct, "right")]
            below[:, k] = np.append(first, np.nan)[which]
            equal[:, k] = np.append(last - first, 0.0)[which]
        return below, equal

    def points(self, below: Floats, equal: Floats, within: Floats | float = 0.5) -> Floats:
        """The point a share `within` of the way through each tie. Untied, it is (11)."""
        return (below + 0.5 + equal * within) / (self.observed + 1)

    def place(self, below: Floats, equal: Floats, rule: str) -> Floats:
        """One point for each cell: a tie's largest rank under "max", and else its middle."""
        return self.points(below, equal, 1 - 0.5 / np.maximum(equal, 1) if rule == "max" else 0.5)

    def pieces(self, equal: Floats) -> Floats:
        return np.clip(np.ceil(equal / (_FINEST * self.observed)), 1, np.maximum(equal, 1))

    def spread(self, below: Floats, equal: Floats, rng: np.random.Generator) -> Floats:
        """Each tie dealt at random, and evenly, over its pieces. Rows come back reordered."""
        # Sorting first makes the result the same for every order of the rows.
        order = np.argsort(_collapse(np.nan_to_num(below, nan=-1).astype(np.int64))[2])
        below, equal = below[order], equal[order]
        pieces, within = self.pieces(equal), np.full(below.shape, 0.5)
        for k in np.flatnonzero((pieces > 1).any(axis=0)):
            shuffled = np.argsort(below[:, k] + rng.random(len(below)))
            place = np.empty(len(below))
            place[shuffled] = np.arange(len(below)) - below[shuffled, k]
            piece = place * pieces[:, k] // np.maximum(equal[:, k], 1)
            within[:, k] = (piece + 0.5) / pieces[:, k]
        return self.points(below, equal, within)

    def box_points(self, below: Floats, equal: Floats) -> list[Floats]:
        """Points that fill each row's box of tied ranks evenly: the same for equal rows."""
        is_spread = self.pieces(equal) > 1
        if not is_spread.any():
            return [self.points(below, equal)]
        sobol = qmc.Sobol(below.shape[1], scramble=False).random(_POINTS_IN_A_BOX)
        offsets = sobol + 0.5 / _POINTS_IN_A_BOX
        return [self.points(below, equal, np.where(is_spread, o, 0.5)) for o in offsets]

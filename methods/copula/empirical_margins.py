"""The fitted table's empirical distributions, kept in order to rank new rows among the old."""

from dataclasses import dataclass

import numpy as np

from methods._arrays import Floats
from methods.copula.ranks import _index_levels


@dataclass(frozen=True)
class _EmpiricalMargins:
    values: list[Floats]
    totals: list[Floats]  # how many scores lie below each distinct value; then how many in all
    ties: str

    @classmethod
    def of(cls, scores: Floats, ties: str) -> "_EmpiricalMargins":
        if ties not in ("average", "max"):
            raise ValueError(f"ties must be 'average' or 'max'; got {ties!r}.")
        found = [np.unique(column[~np.isnan(column)], return_counts=True) for column in scores.T]
        return cls([v for v, _ in found], [np.append(0.0, np.cumsum(n)) for _, n in found], ties)

    def place(self, scores: Floats) -> Floats:
        """Equation (11). A score not seen before goes halfway between its neighbours' ranks."""
        u = np.empty(scores.shape)
        for k, (values, totals) in enumerate(zip(self.values, self.totals, strict=True)):
            distinct, which = _index_levels(scores[:, k])
            below = totals[np.searchsorted(values, distinct, "left")]
            equal = totals[np.searchsorted(values, distinct, "right")] - below
            rank = below + (np.maximum(equal, 0.5) if self.ties == "max" else (equal + 1) / 2)
            u[:, k] = np.append(rank / (totals[-1] + 1), np.nan)[which]
        return u

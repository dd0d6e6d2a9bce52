"""Bayes factors against "no change", from each gene's group means and their errors."""

from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from methods._arrays import Floats
from methods.gamma_ranking.normal_kernels import (
    _best_structures,
    _by_blocks_and_scale,
    _by_structure,
)
from methods.gamma_ranking.structures import _all_partitions, _codes, _Levels, _without_order

_CHUNK = 512  # genes


@dataclass(frozen=True)
class NormalEvidence:
    """Bayes factors can overflow, so each gene's are given as multiples of a unit of its own."""

    precision: Floats  # P, genes × groups × groups
    score: Floats  # P b, where b holds the gene's means
    total: Floats  # the errors' df, plus bᵀ P b
    df: Floats  # the errors' df, plus the rank of P
    threads: int

    @classmethod
    def of(
        cls, means: Floats, precision: Floats, df: Floats, rank: NDArray, threads: int = 1
    ) -> "NormalEvidence":
        score = np.einsum("gij,gj->gi", precision, means)
        return cls(precision, score, df + (score * means).sum(axis=1), df + rank, threads)

    @property
    def partitions(self) -> _Levels:
        return _all_partitions(self.score.shape[1])

    @property
    def partition_counts(self) -> NDArray:
        """How many partitions have 1, 2, ... blocks."""
        return np.bincount(self.partitions.max(axis=1))

    def rows(self, rows: NDArray | slice) -> "NormalEvidence":
        names = "precision", "score", "total", "df"
        return replace(self, **{name: getattr(self, name)[rows] for name in names})

    def by_blocks_and_scale(self, scales: Floats) -> tuple[Floats, Floats]:
        """Genes × blocks × scales: the partitions' mean Bayes factor. And each gene's log unit."""
        sums, unit = zip(
            *self._each(_by_blocks_and_scale, (), self.partitions, scales), strict=True
        )
        return np.concatenate(sums) / self.partition_counts[:, None], np.concatenate(unit)

    def by_structure(
        self,
        levels: _Levels,
        unit: Floats,
        scales: Floats,
        weights: Floats,
        least_steps: Floats,
        negligible: float = 1e-12,
    ) -> Floats:
        """Genes × structures. Those of K blocks mix the scales by `weights[K - 1]`."""
        partitions = _without_order(levels)
        places = np.argsort(_codes(partitions), kind="stable")
        levels, partitions = levels[places], partitions[places]
        firsts = np.unique(_codes(partitions), return_index=True)[1]
        orders = np.zeros_like(levels)
        np.put_along_axis(orders, levels.astype(np.intp), partitions, axis=1)
        listed = partitions[firsts], np.append(firsts, len(levels)), orders, places
        return np.concatenate(
            self._each(_by_structure, (unit,), *listed, scales, weights, least_steps, negligible)
        )

    def best_structures(
        self, unit: Floats, to_beat: Floats, scales: Floats, weights: Floats
    ) -> tuple[_Levels, Floats]:
        """Search the whole catalogue, in which all structures of K blocks share `weights[K - 1]`.

        A gene with no term above `to_beat` gets the null structure.
        """
        each = weights / self.partition_counts[:, None]
        found = self._each(_best_structures, (unit, to_beat), self.partitions, scales, each)
        levels, terms = zip(*found, strict=True)
        return np.concatenate(levels), np.concatenate(terms)

    def _each(self, kernel: Callable, per_gene: tuple[Floats, ...], *shared: Any) -> list[Any]:
        arrays = self.precision, self.score, self.total, self.df, *per_gene

        def work(start: int) -> Any:
            return kernel(*(array[start : start + _CHUNK] for array in arrays), *shared)

        pool = ThreadPoolExecutor(self.threads)
        try:
            return [*pool.map(work, range(0, max(len(self.df), 1), _CHUNK))]
        finally:
            pool.shutdown(cancel_futures=True)

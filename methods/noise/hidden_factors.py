"""Patterns across the samples that the residuals of many genes share."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from methods._arrays import Floats

MOST_FACTORS, GENES_FOR_A_FACTOR = 10, 50
_LEAST_EIGENVALUE = 0.05


@dataclass(frozen=True)
class Factors:
    """The covariance of the residuals, beyond counting noise, in units of a gene's variance."""

    scores: Floats  # samples × factors, orthonormal
    eigenvalues: Floats  # one for each residual degree of freedom, the largest first

    @property
    def count(self) -> int:
        return self.scores.shape[1]

    @property
    def weakest(self) -> float:
        """The variance in the directions that no factor explains, or else in the last one."""
        return float(self.eigenvalues[min(self.count, len(self.eigenvalues) - 1) :].mean())

    @property
    def floor(self) -> float:
        """The part that is taken to be independent between samples."""
        return self.weakest / 2

    @property
    def unpredictable(self) -> float:
        """The variance that is left in a typical residual direction, given all the others."""
        return float(1 / np.mean(1 / self.eigenvalues))

    def widening(self, excess: Floats) -> float:
        """The largest variance that is left in a contrast, as a multiple of that."""
        return float((np.linalg.eigvalsh(excess)[-1] + self.floor) / self.unpredictable)

    @property
    def loading_variances(self) -> Floats:
        return self.eigenvalues[: self.count] - self.floor


def find_factors(
    residuals: Floats, seen: NDArray[np.bool_], counting: Floats, basis: Floats
) -> Factors:
    """`residuals` and each gene's `counting` variance are in units of that gene's variance."""
    weight = 1 / (1 + counting[:, None])  # a gene's share of noise that is not from counting
    weighted, present = residuals * weight, seen * weight
    moments = weighted.T @ weighted / np.maximum(present.T @ present, 1e-12)
    from_counting = np.average(counting, weights=weight[:, 0] ** 2)
    eigenvalues, vectors = np.linalg.eigh(basis.T @ moments @ basis)
    count = min(MOST_FACTORS, len(residuals) // GENES_FOR_A_FACTOR)
    return Factors(
        basis @ vectors[:, ::-1][:, :count],
        np.maximum(eigenvalues[::-1] - from_counting, _LEAST_EIGENVALUE),
    )

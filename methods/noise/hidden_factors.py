"""Patterns across the samples that the residuals of many genes share."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray
from scipy.linalg import eigvalsh

from methods._arrays import Floats
from methods.noise.contrasts import Contrasts

MOST_FACTORS, GENES_FOR_A_FACTOR = 10, 50
_LEAST_EIGENVALUE = 0.05
_IMAGINED_GENES = 10  # with independent noise, for samples that share few measured genes


@dataclass(frozen=True)
class Factors:
    """The covariance of the residuals, beyond counting noise, in units of a gene's variance."""

    scores: Floats  # samples × factors, orthonormal
    eigenvalues: Floats  # one for each residual degree of freedom, the largest first
    # Contrasts × contrasts: the identity, but larger where a contrast involves a noisy group.
    unevenness: Floats

    @property
    def count(self) -> int:
        return self.scores.shape[1]

    @property
    def shares(self) -> Floats:
        return self.eigenvalues[: self.count] / self.eigenvalues.sum()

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
        left = excess + self.floor * np.eye(len(excess))
        return float(eigvalsh(left, self.unevenness)[-1] / self.unpredictable)

    @property
    def loading_variances(self) -> Floats:
        return self.eigenvalues[: self.count] - self.floor


def find_factors(
    residuals: Floats, seen: NDArray[np.bool_], counting: Floats, contrasts: Contrasts
) -> Factors:
    """`residuals` and each gene's `counting` variance are in units of that gene's variance."""
    weight = 1 / (1 + counting[:, None])  # a gene's share of noise that is not from counting
    weighted, present = residuals * weight, seen * weight
    basis = contrasts.residual_basis
    from_counting = np.average(counting, weights=weight[:, 0] ** 2)
    imagined = _IMAGINED_GENES * np.mean(weight**2)
    moments = weighted.T @ weighted + imagined * (1 + from_counting) * basis @ basis.T
    moments /= present.T @ present + imagined
    eigenvalues, vectors = np.linalg.eigh(basis.T @ moments @ basis)
    eigenvalues = np.maximum(eigenvalues[::-1] - from_counting, _LEAST_EIGENVALUE)
    patterns = basis @ vectors[:, ::-1]
    count = min(MOST_FACTORS, len(residuals) // GENES_FOR_A_FACTOR)
    return Factors(patterns[:, :count], eigenvalues, _unevenness(patterns, eigenvalues, contrasts))


def _unevenness(patterns: Floats, eigenvalues: Floats, contrasts: Contrasts) -> Floats:
    """A group is noisy if its residuals are large in every direction, as a harmonic mean sees."""
    by_group = contrasts.membership.T @ patterns**2
    precision = by_group @ (1 / eigenvalues)
    noise = np.mean(1 / eigenvalues) * by_group.sum(axis=1) / np.maximum(precision, 1e-9)
    rows = np.linalg.pinv(contrasts.design)[-contrasts.count :]
    return rows * (contrasts.membership @ np.maximum(noise, 1)) @ rows.T

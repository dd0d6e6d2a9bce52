"""Find the shapes of the genes that change, and how many there are."""

from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray
from scipy.cluster.hierarchy import cut_tree, linkage
from scipy.special import logsumexp

from methods._arrays import Floats
from methods.direct.shape_likelihood import Amplitudes, Courses, Expectations

FEWEST_GENES = 5  # in a shape
_FIRST_SHAPES = 24
# More genes than this do not make a small improvement of the fit worth another shape.
_MOST_EVIDENCE = 500
_SPREADS = (0.05, 1.0)
_STEPS_BETWEEN_MERGES, _SETTLED = 8, 1e-4  # the second is a rise in each gene's log-likelihood


@dataclass(frozen=True)
class Shapes:
    shapes: Floats  # a row each, with mean 0 and mean square 1
    spreads: Floats
    weights: Floats  # for each shape, and last for a change of any other shape
    log_likelihood: float = -np.inf  # of the average gene
    converged: bool = False

    def __len__(self) -> int:
        return len(self.shapes)

    def expectations(self, courses: Courses, amplitudes: Amplitudes) -> Expectations:
        shapes = np.vstack([self.shapes, np.zeros(self.shapes.shape[1])])
        expected = courses.expectations(shapes, np.append(self.spreads, 1.0), amplitudes)
        if len(self) and shapes.shape[1] == 2:
            # Two times allow only a rise and a fall, and "any other shape" would stand for both.
            expected.log_factor[:, -1] = -np.inf
        return expected

    def labels(self, courses: Courses, amplitudes: Amplitudes) -> NDArray:
        joint = self.expectations(courses, amplitudes).log_factor + np.log(self.weights)
        return joint[:, :-1].argmax(axis=1)

    def closest(self) -> tuple[float, int, int]:
        """The highest correlation between two shapes, and which they are."""
        if len(self) < 2:
            return -1.0, 0, 0
        correlations = self.shapes @ self.shapes.T / self.shapes.shape[1] - 3 * np.eye(len(self))
        i, j = np.unravel_index(correlations.argmax(), correlations.shape)
        return float(correlations[i, j]), int(i), int(j)

    def without(self, k: int) -> "Shapes":
        weights = np.delete(self.weights, k)
        return Shapes(
            np.delete(self.shapes, k, 0), np.delete(self.spreads, k), weights / weights.sum()
        )

    def merged(self, i: int, j: int) -> "Shapes":
        shapes, spreads, weights = self.shapes.copy(), self.spreads.copy(), self.weights.copy()
        shapes[i] = standardised(weights[[i, j]] @ shapes[[i, j]])
        spreads[i], weights[i] = max(spreads[[i, j]]), weights[i] + weights[j]
        return Shapes(shapes, spreads, weights).without(j)


def standardised(profiles: Floats) -> Floats:
    centred = profiles - profiles.mean(axis=-1, keepdims=True)
    return centred / np.maximum(centred.std(axis=-1, keepdims=True), 1e-300)


def search(
    courses: Courses, amplitudes: Amplitudes, n_shapes: int | None, max_correlation: float
) -> Shapes:
    """Start with too many shapes, and take them away one at a time.

    Unless their number is given, the best is that of highest BIC among the sets whose shapes are
    distinct and not tiny. BIC is computed as if there were at most `_MOST_EVIDENCE` genes.
    """
    first = max(min(_FIRST_SHAPES, len(courses) // FEWEST_GENES), 2 * (n_shapes or 0), 1)
    current = _by_ward(courses, min(first, len(courses)))
    evidence = min(len(courses), _MOST_EVIDENCE)
    price = courses.means.shape[1] / 2 * np.log(evidence) / evidence
    best, best_score = current, -np.inf
    while True:
        current = improve(current, courses, amplitudes, _STEPS_BETWEEN_MERGES)
        if len(current) == n_shapes:
            return current
        correlation, i, j = current.closest()
        tiny = current.weights[:-1].min() * len(courses) < FEWEST_GENES - 0.5
        score = current.log_likelihood - price * len(current)
        if (len(current) == 1 or (correlation <= max_correlation and not tiny)) and (
            score > best_score
        ):
            best, best_score = current, score
        if len(current) == 1:
            return best
        if correlation > max_correlation:
            current = current.merged(i, j)
        else:
            current = current.without(_least_missed(current, courses, amplitudes))


def improve(start: Shapes, courses: Courses, amplitudes: Amplitudes, steps: int) -> Shapes:
    """EM for the shapes and their weights, with a scoring step for the spreads."""
    current, (G, p) = start, courses.means.shape
    for _ in range(steps):
        expected = current.expectations(courses, amplitudes)
        joint = expected.log_factor + np.log(current.weights)
        density = logsumexp(joint, axis=1, keepdims=True)
        if abs(density.mean() - current.log_likelihood) < _SETTLED:
            return replace(current, converged=True)
        posterior = np.exp(joint - density)
        pull, stiffness, slope, information = ((posterior * x)[:, :-1] for x in expected[1:])
        matrices = (stiffness.T @ courses.precision.reshape(G, -1)).reshape(-1, p, p)
        # The ridge settles the level, which no gene can, and keeps a shape that has lost its genes.
        ridge = 1e-6 * np.einsum("kii->k", matrices)[:, None] / p + 1e-200
        targets = pull.T @ courses.score + ridge * current.shapes
        shapes = np.linalg.solve(matrices + ridge[:, None] * np.eye(p), targets[:, :, None])
        variances = current.spreads**2 + slope.sum(axis=0) / (information.sum(axis=0) + 1e-200)
        spreads = np.clip(np.sqrt(np.maximum(variances, current.spreads**2 / 4)), *_SPREADS)
        weights = posterior.sum(axis=0) + 0.1
        current = Shapes(
            standardised(shapes[:, :, 0]), spreads, weights / weights.sum(), density.mean()
        )
    return current


def with_none_empty(
    current: Shapes, courses: Courses, amplitudes: Amplitudes
) -> tuple[Shapes, int]:
    """Replace each shape that no gene prefers by half of the largest cluster, and count those."""
    labels, profiles = current.labels(courses, amplitudes), standardised(courses.means)
    shapes, spreads, weights = current.shapes.copy(), current.spreads.copy(), current.weights.copy()
    empty = np.setdiff1d(np.arange(len(current)), labels)
    for k in empty:
        largest = np.bincount(labels).argmax()
        members = np.flatnonzero(labels == largest)
        across = profiles[members] - profiles[members].mean(axis=0)
        place = across @ np.linalg.svd(across, full_matrices=False)[2][0]
        labels[members[np.argsort(place)[len(members) // 2 :]]] = k
        spreads[k], weights[[k, largest]] = spreads[largest], weights[[k, largest]].mean()
        for half in (k, largest):
            shapes[half] = standardised(profiles[labels == half].mean(axis=0))
    return replace(current, shapes=shapes, spreads=spreads, weights=weights), len(empty)


def _by_ward(courses: Courses, k: int) -> Shapes:
    profiles = standardised(courses.means)
    labels = cut_tree(linkage(profiles, "ward"), k)[:, 0] if k > 1 else np.zeros(len(courses), int)
    members = np.eye(k)[labels].T
    weights = np.append(0.98 * members.mean(axis=1), 0.02)
    return Shapes(standardised(members @ profiles), np.full(k, 0.3), weights)


def _least_missed(current: Shapes, courses: Courses, amplitudes: Amplitudes) -> int:
    """The shape whose removal lowers the likelihood least, before the others are refitted."""
    joint = current.expectations(courses, amplitudes).log_factor + np.log(current.weights)
    posterior = np.exp(joint - logsumexp(joint, axis=1, keepdims=True))
    kept = np.log(np.maximum(1 - posterior, 1e-15)).mean(axis=0) - np.log1p(-current.weights)
    return int(kept[:-1].argmax())

"""From the genes' courses to their probabilities: first who changes, then in what shapes."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy.special import logsumexp, softmax

from methods._arrays import Floats
from methods._error_rates import is_changed
from methods._weights import Weights, penalised_weights, unchanged_bonus
from methods.direct.shape_likelihood import Amplitudes, Courses
from methods.direct.shape_search import FEWEST_GENES, Shapes, improve, search, with_none_empty
from methods.noise.variances import evenly_by_level

_SMALLEST_AMPLITUDE = 1.5  # typical standard errors; anything less would pass for no change
_RATE_FOR_LEARNING = 0.05
_GENES_FOR_THE_SEARCH = 2000
_TOLERANCE = 0.01  # genes


class Changes(NamedTuple):
    amplitudes: Amplitudes
    changed: NDArray[np.bool_]  # the genes from which the shapes are learned
    converged: bool


@dataclass(frozen=True)
class ShapePosterior:
    shapes: Shapes
    weights: Floats
    posterior: Floats  # genes × (the shapes, any other shape, and last no change)
    best: NDArray | None  # each gene's most probable shape, if there is any
    n_forced: int  # shapes that were cut from others, to reach the number asked for
    converged: bool


def fit_shapes(
    courses: Courses, changes: Changes, n_shapes: int | None, max_correlation: float, max_iter: int
) -> ShapePosterior:
    amplitudes, changed, settled = changes
    shapes = Shapes(np.empty((0, courses.means.shape[1])), np.empty(0), np.ones(1), converged=True)
    if n_shapes and changed.sum() < n_shapes:
        raise ValueError(
            f"Only {changed.sum()} genes change by more than their noise, which is too few for "
            f"{n_shapes} shapes. To let the data decide, leave n_shapes out."
        )
    if n_shapes and n_shapes > 2 == courses.means.shape[1]:
        raise ValueError("Two times allow only two shapes, a rise and a fall. Ask for at most 2.")
    n_forced = 0
    if n_shapes or changed.sum() >= FEWEST_GENES:
        strength = (courses.score * courses.means).sum(axis=1)
        some = courses.rows(evenly_by_level(strength, changed, _GENES_FOR_THE_SEARCH))
        shapes = search(some, amplitudes, n_shapes, max_correlation)
        learners = courses.rows(changed)
        shapes = improve(shapes, learners, amplitudes, max_iter)
        while not n_shapes and (pair := shapes.closest())[0] > max_correlation:
            shapes = improve(shapes.merged(*pair[1:]), learners, amplitudes, max_iter)
        if n_shapes:
            shapes, n_forced = with_none_empty(shapes, learners, amplitudes)

    log_factors = shapes.expectations(courses, amplitudes).log_factor
    # The shapes keep their proportions, and only the share of genes that change is fitted again.
    joint = log_factors + np.log(shapes.weights)
    found, posterior = _mix(logsumexp(joint, axis=1, keepdims=True), np.ones(1), max_iter)
    return ShapePosterior(
        shapes=shapes,
        weights=found.weights[0] * shapes.weights[:-1],
        posterior=np.column_stack([posterior[:, :1] * softmax(joint, axis=1), posterior[:, 1]]),
        best=joint[:, :-1].argmax(axis=1) if len(shapes) else None,
        n_forced=n_forced,
        converged=settled and shapes.converged and found.converged,
    )


def who_changes(courses: Courses, error: float, max_iter: int) -> Changes:
    """The law of the amplitudes, and the genes that change, whatever the shapes.

    `error` is the typical standard error of a mean.
    """
    smallest = _SMALLEST_AMPLITUDE * error
    largest = max(courses.means.std(axis=1).max() / 1.5, 4 * smallest)
    grid = smallest * 2.0 ** np.arange(np.ceil(np.log2(largest / smallest)) + 1)
    anything = np.zeros((1, courses.means.shape[1])), np.ones(1)
    log_factors = np.column_stack(
        [courses.expectations(*anything, Amplitudes(a[None], np.ones(1))).log_factor for a in grid]
    )
    found, posterior = _mix(log_factors, np.full(len(grid), 1 / len(grid)), max_iter)
    weights = found.weights[:-1]
    changed = is_changed(posterior[:, -1], _RATE_FOR_LEARNING)
    return Changes(Amplitudes(grid, weights / weights.sum()), changed, found.converged)


def _mix(log_factors: Floats, start: Floats, max_iter: int) -> tuple[Weights, Floats]:
    """Fit the weights of these components and, last, of no change. And give the posterior."""
    logs = np.column_stack([log_factors, np.zeros(len(log_factors))])
    factors = np.exp(logs - logs.max(axis=1, keepdims=True))
    bonus = np.append(np.full(len(start), 1 / len(start)), unchanged_bonus(len(logs)))
    found = penalised_weights(factors, bonus, np.append(start, 1), _TOLERANCE, max_iter)
    factors *= found.weights
    return found, factors / factors.sum(axis=1, keepdims=True)

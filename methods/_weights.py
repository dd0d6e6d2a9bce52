"""Mixing weights by EM, with a number of genes added to each component or taken from it."""

from typing import NamedTuple

import numpy as np

from methods._arrays import Floats

# Before these, a component that the start slights would be dropped before it could grow.
_FREE_CYCLES = 10


class Weights(NamedTuple):
    weights: Floats
    n_iter: int
    converged: bool


def unchanged_bonus(n_genes: int) -> float:
    """Real noise has heavier tails than its model, and free weights would learn them as change."""
    return 10 + 0.02 * n_genes


def penalised_weights(
    factors: Floats, bonus: Floats, start: Floats, tol: float, max_iter: int
) -> Weights:
    """Seek a maximum of sum(log(factors @ w)) + bonus @ log(w).

    A component whose bonus is negative is dropped once it explains fewer genes than that. Each
    iteration is Varadhan and Roland's extrapolation from two EM cycles. They stop when no
    component's expected number of genes moves by more than `tol`.
    """
    weights, held = start / start.sum(), np.arange(len(start))
    for _ in range(_FREE_CYCLES):
        weights = _cycle(factors, np.maximum(bonus, 0), weights)
    converged, n_iter = False, 0
    while n_iter < max_iter and not converged:
        if np.count_nonzero(weights) < 0.8 * len(held):
            live = weights > 0
            factors, bonus, held, weights = factors[:, live], bonus[live], held[live], weights[live]
        moved = _extrapolated(factors, bonus, weights, n_iter + 2)
        converged = bool(len(factors) * np.abs(moved - weights).max() <= tol)
        weights, n_iter = moved, n_iter + 1
    whole = np.zeros(len(start))
    whole[held] = weights
    return Weights(whole, n_iter, converged)


def _cycle(factors: Floats, bonus: Floats, weights: Floats) -> Floats:
    genes = np.maximum(weights * (1 / (factors @ weights) @ factors) + bonus, 0)
    return genes / genes.sum()


def _extrapolated(factors: Floats, bonus: Floats, weights: Floats, longest: float) -> Floats:
    once = _cycle(factors, bonus, weights)
    twice = _cycle(factors, bonus, once)
    step, bend, live = once - weights, twice - 2 * once + weights, twice > 0
    length = np.clip(np.sqrt(step @ step / (bend @ bend + 1e-300)), 1, longest)
    leap = np.maximum(weights + 2 * length * step + length**2 * bend, twice / 3) * live
    leap = _cycle(factors, bonus, leap / leap.sum())

    def objective(w: Floats) -> float:
        return float(np.log(factors @ w).sum() + bonus[live] @ np.log(w[live]))

    return leap if leap[live].all() and objective(leap) >= objective(twice) else twice

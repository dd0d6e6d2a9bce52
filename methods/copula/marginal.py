"""The special model's marginal Γ(z) = α1 Φ(z) + (1 − α1) Φ((z − μ) / σ), and its inverse."""

import math

import numpy as np
from numba import njit

from methods._arrays import Floats

_SQRT_HALF = math.sqrt(0.5)
_NORMAL_PEAK = 1 / math.sqrt(2 * math.pi)
# Stands for ±∞ at levels 0 and 1: every density is 0 there, and 0 × _FAR is still 0.
_FAR = 1e9


@njit(cache=True, nogil=True, error_model="numpy")
def _invert_marginal(
    levels: Floats, normal_scores: Floats, alpha1: float, mu: float, sigma: float
) -> tuple[Floats, Floats, Floats, Floats]:
    """Solve Γ(z) = u at sorted levels u, by Newton's method inside a bracket.

    Returns z; each component's term of the density γ(z); and dz/dα1. Each solve starts from a
    Taylor step off its neighbour, which on dense levels leaves one evaluation of Γ.
    """
    z_at, null_at, signal_at, z_by_alpha = np.zeros((4, len(levels)))
    precision = 1 / sigma
    # Newton's error after a step this short is its square, near machine precision.
    tolerance = 3e-8 * min(1.0, sigma)
    z = y = null = signal = gap = density = previous = np.nan
    for j, u in enumerate(levels):
        if u <= 0 or u >= 1:
            z_at[j] = math.copysign(_FAR, u - 0.5)
            continue
        # A mixture's quantile lies between those of its components.
        low = min(normal_scores[j], mu + sigma * normal_scores[j]) - tolerance
        high = max(normal_scores[j], mu + sigma * normal_scores[j]) + tolerance
        slope = -(null * z + signal * y * precision) / density
        bend = (null * (z * z - 1) + signal * (y * y - 1) * precision**2) / density
        h = (u - previous) / density
        z += h * (1 + h * (-slope / 2 + h * (3 * slope * slope - bend) / 6))
        # Work in the nearer tail, where erfc keeps its relative accuracy.
        side, tail = (1.0, u) if u <= 0.5 else (-1.0, 1 - u)
        step = 0.0
        for attempt in range(200):
            # Far out in a tail Newton crawls, so a long search bisects every other time.
            if not low < z < high or (attempt > 8 and attempt % 2 == 1):
                z = (low + high) / 2
            y = (z - mu) * precision
            null_tail = 0.5 * math.erfc(-side * z * _SQRT_HALF)
            signal_tail = 0.5 * math.erfc(-side * y * _SQRT_HALF)
            null = alpha1 * _NORMAL_PEAK * math.exp(-z * z / 2)
            signal = (1 - alpha1) * _NORMAL_PEAK * precision * math.exp(-y * y / 2)
            density = max(null + signal, 1e-300)
            gap = side * (null_tail - signal_tail)
            step = side * (tail - alpha1 * null_tail - (1 - alpha1) * signal_tail) / density
            if abs(step) < tolerance:
                break
            if step > 0:
                low = z
            else:
                high = z
            if high - low < 1e-6 * tolerance:
                step = 0.0
                break
            z += step
        # Carry everything across the last step to first order, instead of evaluating again.
        gap += step * (null / alpha1 - signal / (1 - alpha1))
        null = max(null * (1 - z * step), 1e-300)
        signal *= 1 - y * precision * step
        z += step
        y, density, previous = (z - mu) * precision, null + signal, u
        z_at[j], null_at[j], signal_at[j], z_by_alpha[j] = z, null, signal, -gap / density
    return z_at, null_at, signal_at, z_by_alpha

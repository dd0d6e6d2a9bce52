"""One gene's component densities over the whole catalogue, by branch and bound.

A block is a subset of the groups, written as a bit mask. Structures that begin with the same blocks
share the inner integrals of (13), so the catalogue is walked as a tree, in the order of
`ordered_structures`. A branch is cut when a bound shows that nothing in it reaches the floor.
Densities are relative to the gene's best unordered density, which some ordering always reaches.
"""

from math import exp, inf, lgamma, log, sqrt

import numpy as np
from numba import njit
from numpy.polynomial import legendre
from numpy.typing import NDArray

from methods._arrays import Floats, Integers

_POINTS = 16
_NODES, _WEIGHTS = legendre.leggauss(_POINTS)
_PANEL_WIDTH = 8.0  # standard deviations of the sharpest block
_TAIL = 30.0  # a block's density is followed until it has fallen by exp(-_TAIL)


def _running_integrals() -> Floats:
    """Entry (j, i) is the share of node j's weighted value in the integral up to node i."""
    to_series = np.linalg.inv(legendre.legvander(_NODES, _POINTS - 1))
    shares = legendre.legval(_NODES, legendre.legint(to_series, lbnd=-1)) / _WEIGHTS[:, None]
    return np.ascontiguousarray(shares)


_RUNNING = _running_integrals()


@njit(cache=True, nogil=True)
def _walk(
    shapes: Floats,
    rates: Floats,
    log_blocks: Floats,
    best: Floats,
    descending: bool,
    floor: float,
    best_only: bool,
    counts: Integers,
    wanted_before: NDArray[np.int32],
    found: NDArray[np.int32],
    densities: Floats,
) -> int:
    """Fill in the wanted structures whose density reaches `floor`, and return their number.

    `counts[mask]` is the number of structures on a subset. `wanted_before[i]` counts the wanted
    structures ahead of position i in the catalogue, and is what `found` receives.
    """
    everyone, p = len(shapes) - 1, _size(len(shapes) - 1)
    # No ordering can raise an unordered density more than p! times.
    slack = best[everyone] + log(floor) - lgamma(p + 1)
    alive = log_blocks + best[::-1] >= slack
    alive[0] = False
    masses, starts, ends = _block_masses(shapes, rates, alive, descending)
    shares, bounds = _completion_bounds(masses, starts, ends, log_blocks, best, slack)

    inner = np.ones((p, masses.shape[1]))  # f_k of (13), for each depth k
    left, block, first = np.zeros(p, np.int64), np.zeros(p, np.int64), np.zeros(p, np.int64)
    factor, scratch = np.ones(p), np.empty((2, _POINTS))
    left[0], depth, position, n_found = everyone, 0, 0, 0
    while depth >= 0:
        groups = left[depth]
        if block[depth] == groups:
            depth -= 1
            continue
        b = block[depth] = (block[depth] - groups) & groups  # the next subset
        rest = groups ^ b
        after = position + counts[rest]
        start, end = max(first[depth], starts[b]), ends[b]
        if wanted_before[after] > wanted_before[position] and start < end and shares[groups, b] > 0:
            weight = factor[depth] * (depth + 1) * shares[groups, b]
            value = weight * _overlap(inner, depth, masses, b, bounds, rest, start, end)
            if rest:
                value *= depth + 2
            if value >= floor:
                if counts[rest] > 1:
                    _integrate(inner, depth, masses, b, start, end, scratch)
                    depth += 1
                    left[depth], block[depth], first[depth], factor[depth] = rest, 0, start, weight
                    continue
                if best_only:
                    floor, n_found = value, 0
                found[n_found], densities[n_found] = wanted_before[position], value
                n_found += 1
        position = after
    return n_found


@njit(cache=True, nogil=True)
def _best_partitions(log_blocks: Floats) -> Floats:
    """For each subset, the largest log density among its partitions."""
    best = np.zeros(len(log_blocks))
    for groups in range(1, len(best)):
        value, b = -inf, groups
        while b > groups ^ b:
            value = max(value, log_blocks[b] + best[groups ^ b])
            b = (b - 1) & groups
        best[groups] = value
    return best


@njit(cache=True, nogil=True)
def _size(mask: int) -> int:
    size = 0
    while mask:
        size, mask = size + 1, mask & (mask - 1)
    return size


@njit(cache=True, nogil=True)
def _block_masses(
    shapes: Floats, rates: Floats, alive: NDArray[np.bool_], descending: bool
) -> tuple[Floats, Integers, Integers]:
    """Each block's law of log Z as masses on one grid, which runs from low means to high ones."""
    blocks = np.flatnonzero(alive)
    a, lam = shapes[blocks], rates[blocks]
    modes, reach = np.log(a / lam), _TAIL / a
    lows = modes - np.sqrt(2 * reach) - reach * np.minimum(1.0, 0.4 + reach / 3)
    highs = modes + np.log1p(reach + np.sqrt(2 * reach))
    # Apart but in order, the groups of a block are as sharp as the block with a prior for each.
    sharpness = np.array([1 + (_size(int(b)) - 1) * shapes[0] / shapes[b] for b in blocks])
    edges = _panel_edges(a * sharpness, modes, lows, highs)
    if not descending:
        edges = edges[::-1].copy()
    halves = np.diff(edges).reshape(-1, 1) / 2
    t = (edges[:-1].copy().reshape(-1, 1) + halves * (1 + _NODES)).ravel()
    weights, z = (np.abs(halves) * _WEIGHTS).ravel(), np.exp(t)

    masses = np.empty((len(shapes), len(t)))
    starts, ends = np.zeros(len(shapes), np.int64), np.zeros(len(shapes), np.int64)
    for k, b in enumerate(blocks):
        for panel in range(len(edges) - 1):
            one, other = edges[panel], edges[panel + 1]
            if max(one, other) > lows[k] and min(one, other) < highs[k]:
                if not ends[b]:
                    starts[b] = panel * _POINTS
                ends[b] = (panel + 1) * _POINTS
        total = 0.0
        for i in range(starts[b], ends[b]):
            masses[b, i] = weights[i] * exp(a[k] * (t[i] - modes[k] + 1) - lam[k] * z[i])
            total += masses[b, i]
        masses[b, starts[b] : ends[b]] *= 1 / total
    return masses, starts, ends


@njit(cache=True, nogil=True)
def _panel_edges(shapes: Floats, modes: Floats, lows: Floats, highs: Floats) -> Floats:
    edges, end = [highs.max()], lows.min()
    while edges[-1] > end:
        t, width = edges[-1], inf
        for k in range(len(shapes)):
            if lows[k] < t and t - highs[k] < width:
                u = min(t, highs[k]) - modes[k]
                # A small shape has a long, plain tail on the left and a cliff on the right.
                smooth = 2.5 + max(0.0, -u - log(shapes[k])) / 2
                own = min(_PANEL_WIDTH / sqrt(shapes[k] * (1 + max(u, 0.0))), smooth)
                width = min(width, max(own, t - highs[k]))
        edges.append(t - width)
    return np.array(edges)


@njit(cache=True, nogil=True)
def _completion_bounds(
    masses: Floats, starts: Integers, ends: Integers, log_blocks: Floats, best: Floats, slack: float
) -> tuple[Floats, Floats]:
    """For each subset, a bound on what any order of it can contribute beyond each grid point.

    It is (13) run from the other end, with the largest integrand at each point. For a single group
    it is exact. `shares[groups, b]` is the loss, against the best partition, of starting with b.
    """
    everyone, n = len(masses) - 1, masses.shape[1]
    p = _size(everyone)
    shares, bounds = np.zeros((everyone + 1, everyone + 1)), np.zeros((everyone + 1, n))
    bounds[0] = 1.0
    running, scratch = np.ones((2, n)), np.empty((2, _POINTS))
    for groups in range(1, everyone + 1):
        b, low, high = groups, n, 0
        while b:
            rest = groups ^ b
            log_value = log_blocks[b] + best[rest]
            if ends[b] and log_value + best[everyone ^ groups] >= slack:
                shares[groups, b] = exp(log_value - best[groups])
                # The next block's place, its factor in K!, is at most one past the groups used.
                weight = shares[groups, b] * (p - _size(rest) + 1 if rest else 1)
                _raise_to(bounds, groups, weight, masses, b, rest, starts[b], ends[b])
                low, high = min(low, starts[b]), max(high, ends[b])
            b = (b - 1) & groups
        if low < high and groups & (groups - 1) == 0:
            _integrate(running, 0, masses, groups, low, high, scratch)
            bounds[groups, low:high] = 1 - running[1, low:high]
            bounds[groups, :low] = 1.0
        elif low < high:
            total = 0.0
            for i in range(high - 1, low - 1, -1):
                total += bounds[groups, i]
                bounds[groups, i] = total
            bounds[groups, :low] = total
    return shares, bounds


# The three inner loops. Unsigned indices and fastmath let them use vector instructions.


@njit(cache=True, nogil=True, fastmath=True)
def _raise_to(
    bounds: Floats, row: int, weight: float, masses: Floats, b: int, rest: int, start: int, end: int
) -> None:
    for i in range(np.uint64(start), np.uint64(end)):
        bounds[row, i] = max(bounds[row, i], weight * masses[b, i] * bounds[rest, i])


@njit(cache=True, nogil=True, fastmath=True)
def _overlap(
    inner: Floats,
    depth: int,
    masses: Floats,
    b: int,
    bounds: Floats,
    rest: int,
    start: int,
    end: int,
) -> float:
    total = 0.0
    for i in range(np.uint64(start), np.uint64(end)):
        total += inner[depth, i] * masses[b, i] * bounds[rest, i]
    return total


@njit(cache=True, nogil=True, fastmath=True)
def _integrate(
    inner: Floats, depth: int, masses: Floats, b: int, start: int, end: int, scratch: Floats
) -> None:
    """One step of (13): row depth + 1 of `inner` from row depth and block b."""
    total = 0.0
    for panel in range(np.uint64(start), np.uint64(end), np.uint64(_POINTS)):
        for j in range(np.uint64(_POINTS)):
            scratch[0, j] = inner[depth, panel + j] * masses[b, panel + j]
        for i in range(np.uint64(_POINTS)):
            value = total
            for j in range(np.uint64(_POINTS)):
                value += _RUNNING[j, i] * scratch[0, j]
            inner[depth + 1, panel + i] = value
        for j in range(np.uint64(_POINTS)):
            total += scratch[0, j]
    for i in range(np.uint64(end), np.uint64(inner.shape[1])):
        inner[depth + 1, i] = total

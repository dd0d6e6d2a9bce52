"""§3.5: from draws with arbitrary labels to one matrix of allocation probabilities."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy.optimize import linear_sum_assignment

from methods._arrays import Floats, Integers
from methods.direct.chain import _Draw
from methods.direct.likelihood import _log_densities
from methods.direct.state import _Genes

_WEIGHTS = ("posterior", "paper")
_MOST_PASSES = 50
_TOLERANCE = 1e-4  # of the Kullback–Leibler divergence, for each gene and draw
_MOST_KEPT_CELLS = 2**26  # 256 MiB


class _Resampled(Sequence[np.ndarray]):
    """Each draw's matrix Q. Those that do not fit in memory are recomputed when asked for."""

    def __init__(
        self, genes: _Genes, draws: Sequence[_Draw], weights: str, rng: np.random.Generator
    ) -> None:
        self._genes, self._draws = genes, draws
        self._log_weights = [_draw_log_weights(draw, weights, rng) for draw in draws]
        self._kept: dict[int, np.ndarray] = {}
        self._room = _MOST_KEPT_CELLS

    def __len__(self) -> int:
        return len(self._draws)

    def __getitem__(self, h: int) -> np.ndarray:  # type: ignore[override]
        if h in self._kept:
            return self._kept[h]
        draw = self._draws[h]
        scores = _log_densities(self._genes, draw.means, draw.params) + self._log_weights[h]
        # The floor keeps subnormal numbers, which are slow, out of the products that follow.
        q = np.exp(np.maximum(scores - scores.max(axis=1, keepdims=True), -60), dtype=np.float32)
        q /= q.sum(axis=1, keepdims=True)
        if q.size <= self._room:
            self._kept[h], self._room = q, self._room - q.size
        return q


def _draw_log_weights(draw: _Draw, weights: str, rng: np.random.Generator) -> Floats:
    """Logarithms of Dirichlet weights, up to a constant. A small shape would underflow a weight."""
    sizes = np.bincount(draw.labels).astype(float)
    shapes = sizes if weights == "posterior" else np.full_like(sizes, draw.alpha)
    return np.log(rng.standard_gamma(shapes + 1)) - rng.standard_exponential(len(sizes)) / shapes


@dataclass(frozen=True)
class _Relabelled:
    posterior: Floats  # genes × components
    columns: list[Integers]  # for each draw, the component that each of its clusters stands for
    losses: list[float]  # the mean cross-entropy at each pass, which never rises


def _relabel(matrices: Sequence[np.ndarray], width: int) -> _Relabelled:
    """Stephens' algorithm 2: match each Q to their average P, average again, and repeat."""
    # The first pass has no average to match, so it builds one as it goes.
    total = np.zeros((len(matrices[0]), width))
    for h, q in enumerate(matrices):
        if h & (h - 1) == 0:
            log_p = _log(total / max(h, 1), floor=1e-3)
        total[:, _match(q, log_p)[0]] += q
    losses: list[float] = []
    while len(losses) < _MOST_PASSES:
        log_p, total = _log(total / len(matrices), floor=1e-30), np.zeros_like(total)
        columns, loss = [], 0.0
        for q in matrices:
            matched, cost = _match(q, log_p)
            total[:, matched] += q
            columns.append(matched)
            loss += cost / (len(matrices) * len(q))
        losses.append(loss)
        if len(losses) > 1 and losses[-2] - loss < _TOLERANCE:
            break
    return _Relabelled(total / total.sum(axis=1, keepdims=True), columns, losses)


def _log(p: Floats, floor: float) -> np.ndarray:
    return np.log(np.maximum(p, floor)).astype(np.float32)


def _match(q: np.ndarray, log_p: np.ndarray) -> tuple[Integers, float]:
    """The assignment of least divergence. The paper's padding columns of zeros cost nothing."""
    cost = -(q.T @ log_p).astype(float)
    rows, columns = linear_sum_assignment(cost)
    return columns, float(cost[rows, columns].sum())

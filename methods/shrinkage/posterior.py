"""The rescaled spike-and-slab model (3)–(4), and the rule that turns it into calls."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike, NDArray

from methods._arrays import Floats, Seed, as_table, require_count
from methods.shrinkage.gibbs import _sample
from methods.shrinkage.prior import SpikeSlab, _require_between
from methods.shrinkage.quadrature import _integrate, _table

# Where most genes differ, even Z = 0 favours the slab, and its sign would mean nothing.
_SMALLEST_CALL = 2.0


@dataclass(frozen=True)
class ShrinkagePosterior:
    """What `spike_slab_posterior` returns.

    Attributes
    ----------
    z, mean, variance, slab_probability : array
        The statistics, and the posterior of each effect β. NaN where the statistic is NaN.
    weights : array
        For each column, the posterior mean of w, the share of its genes in the slab.
    """

    z: Floats
    mean: Floats
    variance: Floats
    slab_probability: Floats
    weights: Floats

    def calls(self, threshold: float = 0.5) -> NDArray[np.int64]:
        """The sign of Z where P(slab) > `threshold` and Z is beyond ±2, and 0 elsewhere."""
        _require_between("threshold", threshold, 0, 1)
        likely = self.slab_probability > threshold
        up, down = likely & (self.z > _SMALLEST_CALL), likely & (self.z < -_SMALLEST_CALL)
        return up.astype(np.int64) - down


def spike_slab_posterior(
    z: ArrayLike,
    prior: SpikeSlab | None = None,
    *,
    weight: float | None = None,
    method: str = "quadrature",
    n_iter: int = 2000,
    random_state: Seed = 0,
) -> ShrinkagePosterior:
    """The posterior of effects β, given statistics Z ~ N(β, 1) and the prior (4).

    Parameters
    ----------
    z : array
        Genes × samples, or one sample as a vector. NaN is left out.
    prior : SpikeSlab, optional
        ``SpikeSlab()`` if not given.
    weight : float, optional
        Fix the slab's prior probability. Otherwise each sample has its own, uniform on [0, 1].
    method : {"quadrature", "gibbs"}
        Quadrature is exact to about six places, and draws no random numbers.
    n_iter, random_state
        For "gibbs": the sweeps that are kept, after a quarter as many that are not, and the seed.

    Examples
    --------
    A small statistic is shrunk almost to zero, and a large one is almost left alone.

    >>> posterior = spike_slab_posterior([1.0, 10.0], weight=0.05)
    >>> posterior.mean.round(1).tolist(), posterior.calls().tolist()
    ([0.1, 9.5], [0, 1])
    """
    prior = SpikeSlab() if prior is None else prior
    if not isinstance(prior, SpikeSlab):
        raise ValueError(f"prior must be a SpikeSlab(v0, a1, a2); got {prior!r}.")
    if method not in ("quadrature", "gibbs"):
        raise ValueError(f"method must be 'quadrature' or 'gibbs'; got {method!r}.")
    if weight is not None:
        _require_between("weight", weight, 0, 1)
    require_count("n_iter", n_iter, 1)
    shape = np.shape(z)
    values = as_table(np.reshape(z, (-1, 1)) if len(shape) < 2 else z).values
    if np.isinf(values).any():
        raise ValueError("z holds an infinite statistic. Make it finite, or NaN to leave it out.")

    by_sample = np.ascontiguousarray(values.T)
    cells, weights = np.full((3, *by_sample.shape), np.nan), np.empty(len(by_sample))
    if method == "quadrature":
        table = _table(prior, np.nanmax(np.abs(values), initial=0))
    else:
        rng = np.random.default_rng(random_state)
    for i, column in enumerate(by_sample):
        seen = ~np.isnan(column)
        if method == "quadrature":
            *moments, weights[i] = _integrate(column[seen], table, weight)
        else:
            *moments, weights[i] = _sample(column[seen], prior, weight, n_iter, rng)
        for cell, moment in zip(cells, moments, strict=True):
            cell[i, seen] = moment
    mean, variance, chance = (cell.T.reshape(shape) for cell in cells)
    return ShrinkagePosterior(values.reshape(shape), mean, variance, chance, weights)

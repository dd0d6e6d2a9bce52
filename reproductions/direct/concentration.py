"""§3.3: the two updates of α in the compiled sampler, against its exact conditional mean."""

from dataclasses import replace

import numpy as np
import pandas as pd
from scipy.integrate import quad
from scipy.special import poch

from methods.direct import Prior
from methods.direct.chain import _TRACED, _Chain
from reproductions.direct.checks import MOVES, PRIOR, TIMES, TINY, model_of
from reproductions.monte_carlo import Comparison, compare

_CLUSTERS = [2, 3, 4]
_DRAWS, _GAP = 2000, 40  # the gap is that of the check by enumeration


def _mean_given(clusters: int, prior: Prior) -> float:
    """By (6), α has the likelihood αᴷ Γ(α) / Γ(α + N)."""
    shape, rate, limit = prior.alpha_shape, prior.alpha_rate, np.inf
    if prior.alpha == "uniform":
        shape, rate, limit = 1, 0, prior.max_alpha

    def moment(power: float) -> float:
        return quad(lambda a: a**power * np.exp(-rate * a) / poch(a, len(TINY)), 0, limit)[0]

    return moment(shape + clusters) / moment(shape + clusters - 1)


def update_check(kind: str, rng: np.random.Generator) -> tuple[Comparison, list[float]]:
    """The mean of α given K under the prior of this `kind`, and the same with a power of α lost."""
    prior = replace(PRIOR, alpha=kind)
    chain = _Chain(model_of(TINY, TIMES, prior, MOVES["paper"]), rng)
    chain.start(np.zeros(len(TINY), np.int64))
    chain.advance(100 * _GAP)
    trace = pd.DataFrame(chain.advance(_DRAWS * _GAP)[::_GAP], columns=list(_TRACED))
    found = trace.groupby("n_clusters")["alpha"].agg(["mean", "sem"]).loc[_CLUSTERS]
    exact, altered = ([_mean_given(k - lost, prior) for k in _CLUSTERS] for lost in (0, 1))
    return compare(exact, found["mean"], found["sem"], _CLUSTERS), altered

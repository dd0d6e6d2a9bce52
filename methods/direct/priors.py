"""The priors of §3.3: the base distribution G₀ and the concentration α."""

from dataclasses import dataclass
from math import exp, expm1, inf, log, pi, sqrt
from numbers import Real
from typing import NamedTuple

import numpy as np

from methods._arrays import Floats
from methods.direct.design import _Course
from methods.direct.state import _RATE, _STEP_SD, _inner

_MEANS = ("centred", "ou", "brownian")
_CENTRED, _OU, _BROWNIAN = range(3)
_GAMMA, _UNIFORM, _FIXED = range(3)


@dataclass(frozen=True, kw_only=True)
class Prior:
    """The prior of `Direct`. Values are in the units of the data; None adapts to the data.

    Time is measured in average gaps between the time points, so its unit does not matter.

    Parameters
    ----------
    mean : {"auto", "centred", "ou", "brownian"}
        A cluster's mean is a level plus independent normal values, an Ornstein–Uhlenbeck
        process, or a Brownian motion with drift. "auto" takes "ou" when the times are numbers,
        and "centred" when they are names.
    centre : float, optional
        The prior mean of the level, or of the value that the process reverts to. By default the
        mean of the data; 0 gives the zero-centred prior.
    level_sd : float, optional
        The prior standard deviation of that level, or of the whole drift. By default the data's.
    start : (mean, sd), optional
        Of a process at the first time. By default those of the data at that time.
    step_sd, max_step_sd : float, optional
        The standard deviation of the independent values, or of the process over one gap. Each
        cluster learns its own, uniform up to `max_step_sd`, unless `step_sd` fixes it.
    max_sd : float, optional
        The upper bound on the three standard deviations of the random effects. By default each
        has its own: twice the spread of the data, or the most that any one gene shows.
    min_residual_sd : float, optional
        Keeps the likelihood of a constant row finite. By default 0.1% of the typical residual.
    uniform_on : {"sd", "variance"}
        The paper makes the variances uniform, and its R package the standard deviations.
    alpha : {"gamma", "uniform"} or float
        The concentration has a gamma prior (Gibbs update), a uniform prior (Metropolis–Hastings
        update), or this fixed value.
    alpha_shape, alpha_rate, max_alpha : float
        Of the gamma prior and of the uniform prior.

    Examples
    --------
    >>> Prior(mean="brownian", max_sd=2, alpha="uniform").mean
    'brownian'
    """

    mean: str = "auto"
    centre: float | None = None
    level_sd: float | None = None
    start: tuple[float, float] | None = None
    step_sd: float | None = None
    max_step_sd: float | None = None
    max_sd: float | None = None
    min_residual_sd: float | None = None
    uniform_on: str = "sd"
    alpha: str | float = "gamma"
    alpha_shape: float = 1.0
    alpha_rate: float = 1.0
    max_alpha: float = 20.0

    def __post_init__(self) -> None:
        _require_choice("mean", self.mean, ("auto", *_MEANS))
        _require_choice("uniform_on", self.uniform_on, ("sd", "variance"))
        if isinstance(self.alpha, str):
            _require_choice("alpha", self.alpha, ("gamma", "uniform"))
        else:
            _require_number("alpha", self.alpha)
        for name in ("alpha_shape", "alpha_rate", "max_alpha"):
            _require_number(name, getattr(self, name))
        for name in ("level_sd", "step_sd", "max_step_sd", "max_sd", "min_residual_sd"):
            if getattr(self, name) is not None:
                _require_number(name, getattr(self, name))
        if self.centre is not None:
            _require_number("centre", self.centre, positive=False)
        if self.start is not None:
            if np.shape(self.start) != (2,):
                raise ValueError(f"start must be a pair (mean, sd); got {self.start!r}.")
            _require_number("The mean in start", self.start[0], positive=False)
            _require_number("The sd in start", self.start[1])


def _require_choice(name: str, value: object, choices: tuple[str, ...]) -> None:
    if not isinstance(value, str) or value not in choices:
        raise ValueError(f"{name} must be one of {', '.join(map(repr, choices))}; got {value!r}.")


def _require_number(name: str, value: object, positive: bool = True) -> None:
    if not isinstance(value, Real) or not (0 if positive else -inf) < float(value) < inf:
        kind = "a positive" if positive else "a finite"
        raise ValueError(f"{name} must be {kind} number; got {value!r}.")


class _Base(NamedTuple):
    """G₀ in standard units. A parameter whose two bounds are equal is fixed."""

    process: int
    gaps: Floats  # from the time before; the first is 0
    centre: float
    level_var: float
    start_mean: float
    start_var: float
    lower: tuple[float, ...]
    upper: tuple[float, ...]
    on_variance: bool


class _Concentration(NamedTuple):
    kind: int
    shape: float
    rate: float
    limit: float  # the upper bound, or the fixed value


def _concentration(prior: Prior) -> _Concentration:
    shape, rate = float(prior.alpha_shape), float(prior.alpha_rate)
    if not isinstance(prior.alpha, str):
        return _Concentration(_FIXED, shape, rate, float(prior.alpha))
    kind = _GAMMA if prior.alpha == "gamma" else _UNIFORM
    return _Concentration(kind, shape, rate, float(prior.max_alpha))


def _base(prior: Prior, course: _Course) -> _Base:
    """Fill in what the prior leaves open from the data, which have mean 0 and variance 1."""
    process, gaps = _process(prior, course)
    means, counts, within, _ = course.genes
    cells, within_df = counts.sum(axis=1), np.maximum(counts - 1, 0).sum(axis=1)
    levels = (counts * means).sum(axis=1) / cells
    variation = within + (counts * (means - levels[:, None]) ** 2).sum(axis=1)
    spread = max(sqrt(variation.sum() / cells.sum()), 1e-4)
    widest = max(2 * spread, sqrt((variation / cells).max()))
    replicated = within_df.any()
    noise = sqrt(within.sum() / within_df.sum()) if replicated else spread
    first = means[counts[:, 0] > 0, 0]

    def sd(given: float | None, default: float) -> float:
        return float(default if given is None else given / course.scale)

    def location(given: float | None, default: float) -> float:
        return float(default if given is None else (given - course.centre) / course.scale)

    floor, ceiling = sd(prior.min_residual_sd, 1e-3 * max(noise, 1e-2)), sd(prior.max_sd, widest)
    if floor >= ceiling:
        raise ValueError(
            f"The residual sd must lie above {floor * course.scale:.3g} and below "
            f"{ceiling * course.scale:.3g}, which is impossible. Raise max_sd, or lower "
            "min_residual_sd."
        )
    start_mean, start_sd = (None, None) if prior.start is None else prior.start
    return _Base(
        process,
        gaps,
        location(prior.centre, 0.0),
        sd(prior.level_sd, 1.0) ** 2,
        location(start_mean, first.mean()),
        sd(start_sd, max(first.std(), 0.1 * spread)) ** 2,
        (0.0, 0.0, floor, sd(prior.step_sd, 0.0)),
        (
            sd(prior.max_sd, 2.0),
            # Without replicates only the sum of two variances is seen. The residual carries it.
            ceiling if replicated else 0.0,
            ceiling,
            sd(prior.step_sd, sd(prior.max_step_sd, widest)),
        ),
        prior.uniform_on == "variance",
    )


def _process(prior: Prior, course: _Course) -> tuple[int, Floats]:
    if course.clock is None:
        if prior.mean not in ("auto", "centred"):
            raise ValueError(
                f"The prior mean={prior.mean!r} follows time, but the times are names, such as "
                f"{course.times[0]!r}. Give them as numbers, or use mean='centred'."
            )
        return _CENTRED, np.zeros(len(course.times))
    gaps = np.diff(course.clock, prepend=course.clock[0])
    return _OU if prior.mean == "auto" else _MEANS.index(prior.mean), gaps / gaps[1:].mean()


@_inner
def _draw_params(base: _Base, rng: np.random.Generator, params: Floats) -> None:
    for p in range(_RATE):
        low, high = base.lower[p], base.upper[p]
        if base.on_variance and p != _STEP_SD:
            params[p] = sqrt(low**2 + (high**2 - low**2) * rng.random())
        else:
            params[p] = low + (high - low) * (1 - rng.random())
    # Gamma with shape and rate 1/2, which is the square of a standard normal.
    params[_RATE] = max(rng.standard_normal() ** 2, 1e-300) if base.process == _OU else 1.0


@_inner
def _sd_density(base: _Base, p: int, value: float) -> float:
    low, high = base.lower[p], base.upper[p]
    if not low < value <= high:
        return 0.0
    if base.on_variance and p != _STEP_SD:
        return 2 * value / (high**2 - low**2)
    return 1 / (high - low)


@_inner
def _log_rate_density(rate: float) -> float:
    return -0.5 * (rate + log(2 * pi * rate))


# A cluster's mean is centre + level × trend[j] + x[j], where the level is normal and x is a
# Markov chain: x[j] = decay[j] × x[j - 1] + an innovation. These are the columns for the three.
_DECAY, _INNOVATION_VAR, _TREND = range(3)


@_inner
def _fill_process(base: _Base, params: Floats, table: Floats) -> float:
    """Write the three columns, and return the prior mean of x[0]."""
    times, step_var, rate = len(base.gaps), params[_STEP_SD] ** 2, params[_RATE]
    if base.process == _CENTRED:
        for j in range(times):
            table[j, _DECAY], table[j, _INNOVATION_VAR], table[j, _TREND] = 0.0, step_var, 1.0
        return 0.0
    table[0, _DECAY], table[0, _INNOVATION_VAR], table[0, _TREND] = 0.0, base.start_var, 0.0
    known, decay, variance, trend = -1.0, 1.0, 0.0, 0.0
    for j in range(1, times):
        gap = base.gaps[j]
        if base.process == _BROWNIAN:
            variance, trend = step_var * gap, trend + gap / (times - 1)
        else:
            if gap != known:
                known, decay = gap, exp(-rate * gap)
                variance = -step_var * expm1(-2 * rate * gap) / (2 * rate)
            trend = 1 - decay * (1 - trend)
        table[j, _DECAY], table[j, _INNOVATION_VAR], table[j, _TREND] = decay, variance, trend
    return base.start_mean - base.centre


@_inner
def _draw_prior_mean(
    base: _Base, params: Floats, rng: np.random.Generator, table: Floats, mean: Floats
) -> None:
    x = _fill_process(base, params, table)
    level = sqrt(base.level_var) * rng.standard_normal()
    for j in range(len(mean)):
        if j:
            x *= table[j, _DECAY]
        x += sqrt(table[j, _INNOVATION_VAR]) * rng.standard_normal()
        mean[j] = base.centre + level * table[j, _TREND] + x

"""Compare a formula with a simulation, at a stated false-alarm rate."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd
from matplotlib.figure import Figure
from numpy.typing import ArrayLike
from scipy.special import kl_div
from scipy.stats import binom, norm

from methods._arrays import Floats
from methods._drawing import BLUE, GREY, RED, panels

# For a whole comparison, however many quantities it holds.
FALSE_ALARM = 1e-4


@dataclass(frozen=True)
class Comparison:
    """Exact values beside their estimates. A true formula fails with chance `FALSE_ALARM`."""

    exact: Floats
    estimate: Floats
    standard_error: Floats
    score: Callable[[Floats], Floats]
    labels: Sequence | None = None

    def __post_init__(self) -> None:
        if self.exact.shape != self.estimate.shape or not self.exact.size:
            raise ValueError(
                f"There are {self.exact.size} exact values and {self.estimate.size} estimates. "
                "Give one exact value for each estimate, and at least one."
            )

    @property
    def z(self) -> Floats:
        return self.score(self.exact)

    @property
    def limit(self) -> float:
        """Bonferroni's two-sided critical value."""
        return float(norm.isf(FALSE_ALARM / (2 * self.exact.size)))

    @property
    def passed(self) -> bool:
        return bool(np.all(np.abs(self.z) <= self.limit))

    def against(self, exact: ArrayLike) -> "Comparison":
        """The same simulation, set against another formula."""
        return replace(self, exact=_flat(exact))

    def table(self) -> pd.DataFrame:
        columns = ("exact", "estimate", "standard error", "z")
        values = (self.exact, self.estimate, self.standard_error, self.z)
        return pd.DataFrame(dict(zip(columns, values, strict=True)), index=self.labels)

    def plot(self, quantity: str, wrong: ArrayLike | None = None) -> Figure:
        """Estimates against exact values, and their z-scores beside those of a `wrong` formula."""
        figure, (values, scores) = panels(1, 2, size=(4.0, 3.0))
        values.axline((self.exact[0],) * 2, slope=1, color=GREY, zorder=0)
        values.errorbar(self.exact, self.estimate, 2 * self.standard_error, fmt="o", ms=4, c=BLUE)
        values.set(xlabel=f"{quantity}, exact", ylabel="Simulated, ± 2 s.e.")
        scores.axhspan(-self.limit, self.limit, color=GREY, alpha=0.3, lw=0, label="pass")
        scores.plot(self.exact, self.z, "o", ms=4, color=BLUE, label="formula")
        if wrong is not None:
            far = 4 * self.limit
            z = np.clip(self.against(wrong).z, -far, far)
            scores.plot(self.exact, z, "x", ms=5, color=RED, label="wrong formula")
            if np.abs(z).max() == far:
                scores.set_title(f"Scores beyond ±{far:.0f} are drawn there", fontsize="small")
        scores.set(xlabel=f"{quantity}, exact", ylabel="Standard errors away")
        figure.legend(loc="outside upper right", ncols=3)
        return figure

    def __str__(self) -> str:
        return f"largest z of {self.z.size}: {np.abs(self.z).max():.1f} (limit {self.limit:.1f})"


def compare(
    exact: ArrayLike, estimate: ArrayLike, standard_error: ArrayLike, labels: Sequence | None = None
) -> Comparison:
    """Estimates that are close to normal, with known standard errors."""
    centre, spread = _flat(estimate), _flat(standard_error)
    if not np.all(np.isfinite(spread) & (spread > 0)):
        raise ValueError("A standard error is zero or not finite. Simulate more draws.")
    return Comparison(_flat(exact), centre, spread, lambda value: (centre - value) / spread, labels)


def compare_means(exact: ArrayLike, draws: ArrayLike, labels: Sequence | None = None) -> Comparison:
    """Means of independent draws, one draw in each row."""
    draws = np.asarray(draws, dtype=float)
    spread = draws.std(axis=0, ddof=1) / np.sqrt(len(draws))
    return compare(exact, draws.mean(axis=0), spread, labels)


def compare_frequencies(
    exact: ArrayLike, hits: ArrayLike, trials: ArrayLike, labels: Sequence | None = None
) -> Comparison:
    """Counts of events. Binomial tails give the z-scores, so rare events are judged rightly."""
    k = _flat(hits)
    n = np.broadcast_to(_flat(trials), k.shape)

    def score(p: Floats) -> Floats:
        too_many, too_few = binom.sf(k - 1, n, p), binom.cdf(k, n, p)
        z = norm.isf(np.minimum(too_many, 0.5)) - norm.isf(np.minimum(too_few, 0.5))
        # Where a tail underflows, the root of the deviance is nearly the same score.
        deviance = 2 * (kl_div(k, n * p) + kl_div(n - k, n * (1 - p)))
        return np.where(np.isinf(z), np.sign(z) * np.sqrt(np.abs(deviance)), z)

    p = _flat(exact)
    return Comparison(p, k / n, np.sqrt(k * (n - k) / n**3), score, labels)


def _flat(values: ArrayLike) -> Floats:
    return np.asarray(values, dtype=float).ravel()

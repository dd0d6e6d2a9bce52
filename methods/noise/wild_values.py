"""Find the single value that spoils a gene."""

import numpy as np
from numpy.typing import NDArray
from scipy.special import stdtr

from methods._arrays import Floats
from methods.noise.regression import Regression
from methods.noise.variances import Variances

_CHANCE = 1e-4  # that a sound value is as far from its fellows
_CHARGED_SDS = 4


def find_wild(
    values: Floats, weights: Floats, fit: Regression, variances: Variances
) -> NDArray[np.bool_]:
    """At most one cell of each gene: far from its replicates, by the noise of all the others."""
    room = np.where(fit.leverage < 0.99, 1 - fit.leverage, np.inf)
    gain = weights * fit.residuals**2 / room  # the fall in the sum of squares if the cell goes
    rows, worst = np.arange(len(values)), gain.argmax(axis=1)
    second, first = np.partition(gain, -2, axis=1)[:, -2:].T
    df = np.maximum(variances.df - 1, 1)
    others = np.maximum(variances.shrunk * variances.df - first, 1e-12 * first + 1e-300) / df
    # Of two replicates that disagree, either may be the wild one. They gain alike, and both stay.
    rows = rows[(first > 9 * others) & (first > 1.1 * second)]
    rows = rows[2 * stdtr(df[rows], -np.sqrt(first[rows] / others[rows])) < _CHANCE]

    cells = rows, worst[rows]
    predicted = values[cells] - fit.residuals[cells] / room[cells]
    centre = np.ma.median(np.ma.masked_array(values[rows], weights[rows] == 0), axis=1).filled()
    # When two of three replicates are wild, the sound one looks odd, and dropping it would make
    # a change out of nothing. So a value goes only if it is farther out than its replicates.
    wild = np.zeros(values.shape, bool)
    wild[cells] = np.abs(values[cells] - centre) > np.abs(predicted - centre)
    return wild


def doubt_after_wild(wild: NDArray[np.bool_], df: Floats) -> Floats:
    """A factor for each gene's variance, as if its wild value had lain only a few sds out.

    A gene with one wild value often has milder ones, so it must not come out looking quiet.
    """
    return np.where(wild.any(axis=1), (df + _CHARGED_SDS**2) / (df + 1), 1.0)

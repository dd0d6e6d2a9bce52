"""The two plots of §5.1 and Appendix D, each reduced to numbers that can be quoted."""

import numpy as np
from numpy.typing import ArrayLike

from methods.gamma_ranking import GammaRanking
from methods.gamma_ranking.plots import _replicate_noise


def noise_summary(fit: GammaRanking, X: ArrayLike) -> dict[str, float]:
    """The tails of the QQ plot, and the coefficient of variation by thirds of brightness."""
    chances, level, variation = _replicate_noise(fit, X)
    faint, _, bright = np.array_split(variation[np.argsort(level)], 3)
    return {
        "outside the central 99%": np.mean(np.abs(chances - 0.5) > 0.495),
        "CV, model": fit.params_[0] ** -0.5,
        "CV, faintest third": np.sqrt(np.mean(faint**2)),
        "CV, brightest third": np.sqrt(np.mean(bright**2)),
    }

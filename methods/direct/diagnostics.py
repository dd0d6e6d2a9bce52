"""Have the chains forgotten their starts, and do they tell the same story?"""

from itertools import combinations

import numpy as np
import pandas as pd

from methods._arrays import Floats, Integers
from methods.direct.chain import _TRACED

_LARGEST_R_HAT = 1.1
_LEAST_AGREEMENT = 0.8
_FEWEST_ITERATIONS = 20


def _diagnose(traces: Floats) -> pd.DataFrame:
    """Rank-normalised split R-hat and bulk effective sample size of chains × iterations × 3."""
    rows = [_r_hat_and_ess(traces[:, :, column]) for column in range(len(_TRACED))]
    return pd.DataFrame(rows, list(_TRACED), ["r_hat", "ess"])


def _r_hat_and_ess(values: Floats) -> tuple[float, float]:
    from arviz_stats.base import array_stats  # slow to import

    if values.shape[1] < _FEWEST_ITERATIONS or values.min() == values.max():
        return np.nan, np.nan
    # R-hat needs two chains, so a lone one is set against its own second half.
    half = values.shape[1] // 2
    chains = values if len(values) > 1 else values[0, : 2 * half].reshape(2, half)
    with np.errstate(divide="ignore", invalid="ignore"):
        r_hat = array_stats.rhat(chains, chain_axis=0, draw_axis=1)
        return float(r_hat), float(array_stats.ess(values, chain_axis=0, draw_axis=1))


def _agreement(chain_labels: Integers) -> Floats:
    """The adjusted Rand index of each pair of chains."""
    from sklearn.metrics import adjusted_rand_score  # slow to import

    result = np.eye(len(chain_labels))
    for a, b in combinations(range(len(chain_labels)), 2):
        result[a, b] = result[b, a] = adjusted_rand_score(chain_labels[a], chain_labels[b])
    return result


def _complaint(diagnostics: pd.DataFrame, agreement: Floats, kept: int, sampler: str) -> str:
    """Why the fit should not be trusted yet; empty if there is no reason."""
    if kept < _FEWEST_ITERATIONS:
        return f"Only {kept} iterations follow the burn-in, too few to judge. Raise n_iter."
    causes = []
    if agreement.min() < _LEAST_AGREEMENT:
        causes.append(f"two chains' clusters have an adjusted Rand index of {agreement.min():.2f}")
    if (diagnostics["r_hat"] > _LARGEST_R_HAT).any():
        worst = diagnostics["r_hat"].idxmax()
        causes.append(f"R-hat for {worst} is {diagnostics.loc[worst, 'r_hat']:.2f}")
    if not causes:
        return ""
    remedy = "Raise n_iter" + ("" if sampler == "collapsed" else ", or use sampler='collapsed'")
    return (
        f"The chains disagree: {', and '.join(causes)}. The clusters may change with the seed. "
        f"{remedy}."
    )

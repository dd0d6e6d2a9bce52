"""The `SignedIDR` estimator."""

from typing import Self

import numpy as np
from numpy.typing import ArrayLike
from scipy.optimize import minimize
from scipy.special import expit, ndtri
from sklearn.base import BaseEstimator
from sklearn.utils import Tags

from methods._arrays import Floats, Seed, as_table
from methods.copula.idr import IDR
from methods.copula.special_model import global_idr


class SignedIDR(BaseEstimator):
    """Which genes are strong in every replicate, and in the same direction?

    For statistics whose sign is the direction of a change, such as t. `IDR` is fitted to their
    absolute values. A gene must then also have one sign throughout. Noise has that only by chance,
    so the strong genes whose signs conflict show how much of the rest is noise, at each
    strength.

    Parameters
    ----------
    n_init, max_iter, random_state
        As for `IDR`.

    Attributes
    ----------
    local_idr_, global_idr_ : array or Series
        As for `IDR`. The local idr is 1 where the signs conflict.
    directions_ : array or Series
        +1 or -1 where the signs agree, and 0 elsewhere.
    impostor_share_ : float
        The share of the genes that agree in size whose signs are no better than chance.
    sizes_ : IDR
        The fit to the absolute values, with its parameters and diagnosis.

    Examples
    --------
    >>> rng = np.random.default_rng(0)
    >>> t = rng.normal(size=(2000, 2))
    >>> t[:400] += rng.choice([-1, 1], (400, 1)) * rng.normal(4, 1, (400, 1))
    >>> t[0] = 6, -6
    >>> float(SignedIDR().fit(t).local_idr_[0])
    1.0
    """

    def __init__(self, *, n_init: int = 8, max_iter: int = 2000, random_state: Seed = 0) -> None:
        self.n_init = n_init
        self.max_iter = max_iter
        self.random_state = random_state

    def fit(self, X: ArrayLike, y: None = None) -> Self:
        """Fit to a genes × replicates table, with NaN for a missing score and 0 for no evidence."""
        table = as_table(X)
        x = table.values
        for column in np.flatnonzero(~((x < 0).any(axis=0) & (x > 0).any(axis=0)))[:1]:
            raise ValueError(
                f"The scores in {table.column_name(int(column))} do not have both signs. If large "
                "simply means strong, use IDR."
            )
        sizes = IDR(n_init=self.n_init, max_iter=self.max_iter, random_state=self.random_state)
        null = np.asarray(sizes.fit(table.per_cell(np.abs(x))).local_idr_)
        # Signs are judged by each column's own balance of rises and falls.
        rises = (x > 0).sum(axis=0) / ((x > 0) | (x < 0)).sum(axis=0)
        signed = (x > 0) | (x < 0)
        chance = sum(np.where(signed, p, 1).prod(axis=1) for p in (rises, 1 - rises))
        chance = np.where(signed.sum(axis=1) > 1, chance, 1.0)
        directions = (x > 0).any(axis=1).astype(int) - (x < 0).any(axis=1)
        weakest = np.fmin.reduce(np.asarray(sizes.pseudo_observations_), axis=1)
        strength = ndtri(np.nan_to_num(weakest, nan=0.5))
        share = _impostor_shares(null, chance, directions != 0, strength)

        noise = (null + share * (1 - null)) * chance
        local = np.where(directions == 0, 1.0, noise / (noise + (1 - share) * (1 - null)))
        self.impostor_share_ = float(share @ (1 - null) / max(np.sum(1 - null), 1))
        self.sizes_, self.n_features_in_ = sizes, x.shape[1]
        self.directions_ = table.per_row(directions, "direction")
        self.local_idr_ = table.per_row(local, "local_idr")
        self.global_idr_ = global_idr(self.local_idr_)
        return self

    def __sklearn_tags__(self) -> Tags:
        tags = super().__sklearn_tags__()
        tags.input_tags.allow_nan = True
        return tags


def _impostor_shares(null: Floats, chance: Floats, agree: np.ndarray, strength: Floats) -> Floats:
    """A logistic curve that falls with strength, fitted to whether each gene's signs agree.

    One share for all would blame the strongest genes for the noise among the weakest.
    """

    def shares(x: Floats) -> Floats:
        return expit(x[0] - x[1] * strength)

    def cost(x: Floats) -> float:
        conflict = (null + shares(x) * (1 - null)) * (1 - chance)
        likelihood = np.where(agree, 1 - conflict, conflict)[chance < 1]
        return -float(np.log(likelihood + 1e-300).sum())

    return shares(minimize(cost, [0.0, 1.0], bounds=[(-20, 20), (0, 10)]).x)

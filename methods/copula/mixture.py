"""The `CopulaMixture` estimator."""

import warnings
from collections.abc import Sequence
from typing import Self

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike, NDArray
from sklearn.base import BaseEstimator, ClusterMixin
from sklearn.utils import Tags
from sklearn.utils.validation import check_is_fitted

from methods._arrays import Floats, Seed, Table, as_table, require_count
from methods.copula.degeneracy import DegenerateFitWarning
from methods.copula.mixture_likelihood import _MixtureDesign
from methods.copula.mixture_model import GaussianMixtureCopula, MixtureSample
from methods.copula.mixture_search import _faults, _search_mixture
from methods.copula.ranks import _collapse, _require_distinct_columns
from methods.copula.solvers import _one_thread, _Solver
from methods.copula.ties import _TIE_RULES, _Margins

_REMEDIES = {
    "empty": "holds almost no rows: fit fewer components, or raise n_init",
    "singular": "has collapsed on to a line or a point: look for copied or tied values, keep "
    "ties='spread', or fit fewer components",
}


class CopulaMixture(ClusterMixin, BaseEstimator):
    """Cluster rows by their ranks within each column: the general Gaussian mixture copula model.

    Parameters
    ----------
    n_components : int or sequence of int
        Given several, such as ``range(1, 7)``, the best by `criterion` is kept.
    criterion : {"bic", "aic"}
    n_init : int
        Number of k-means starts. The highest likelihood wins, unless it has a singular component.
    init : GaussianMixtureCopula, optional
        The first start.
    ties : {"spread", "average", "max"}
        "spread" deals tied scores at random over the ranks that they share. The others give them
        one rank, their average or, as the paper does, their largest.
    solver, stopping, tol, max_iter
        As for `IDR`.
    random_state : int, Generator or None

    Attributes
    ----------
    labels_ : array or Series
        Each row's most probable component. Components are numbered from 0, largest first.
    posterior_ : array or DataFrame
        Rows × components. Equal rows get equal probabilities, averaged over their tied ranks.
    log_likelihood_ : float
        Summed over rows. Independent columns would give 0.
    model_ : GaussianMixtureCopula
        The weights, means and covariances, with component 0 at mean 0 and unit variances.
    n_components_ : int
    criteria_ : DataFrame
        Log-likelihood, number of parameters, AIC and BIC for each number of components tried.
    faults_ : dict
        Each component that is "empty" or "singular". Any gives a `DegenerateFitWarning`.
    pseudo_observations_ : array or DataFrame
    n_iter_, converged_, trace_
        Of the winning start, as for `IDR`.

    Examples
    --------
    >>> from methods.copula import GaussianMixtureCopula
    >>> truth = GaussianMixtureCopula.from_idr((0.6, 4, 1, 0.8))
    >>> scores = np.exp(truth.sample(2000, random_state=0).z)
    >>> fit = CopulaMixture(n_components=[1, 2, 3]).fit(scores)
    >>> fit.n_components_, fit.predict([[1.0, 1.0], [60.0, 60.0]])
    (2, array([0, 1]))
    """

    def __init__(
        self,
        n_components: int | Sequence[int] = 3,
        *,
        criterion: str = "bic",
        n_init: int = 6,
        init: GaussianMixtureCopula | None = None,
        ties: str = "spread",
        solver: str = "auto",
        stopping: str = "copula",
        tol: float | None = None,
        max_iter: int = 2000,
        random_state: Seed = 0,
    ) -> None:
        self.n_components = n_components
        self.criterion = criterion
        self.n_init = n_init
        self.init = init
        self.ties = ties
        self.solver = solver
        self.stopping = stopping
        self.tol = tol
        self.max_iter = max_iter
        self.random_state = random_state

    def fit(self, X: ArrayLike, y: None = None) -> Self:
        """Fit to a table with a row for each gene, and NaN for a missing score."""
        # Likelihoods of general mixtures have long flat ridges, which are not worth following.
        tol = 1e-8 if self.tol is None and self.solver == "auto" else self.tol
        solver = _Solver(self.solver, self.stopping, tol, self.max_iter)
        table = as_table(X)
        counts = self._checked_counts(table)
        margins = _Margins.of(table.values)
        below, equal = margins.locate(table.values)
        _require_distinct_columns(table, below)
        points = margins.place(below, equal, self.ties)
        rng = np.random.default_rng(self.random_state)
        is_spread = self.ties == "spread" and equal.max() > 1
        design = _MixtureDesign.of(margins.spread(below, equal, rng) if is_spread else points)
        design = design.collapsed()

        with _one_thread():
            fits = {
                m: _search_mixture(design, m, self.n_init, self.init, solver, rng) for m in counts
            }
        n, d = table.values.shape
        criteria = pd.DataFrame(
            [(run.log_likelihood, len(run.x)) for _, run in fits.values()],
            pd.Index(counts, name="n_components"),
            ["log_likelihood", "n_parameters"],
        )
        for name, price in (("aic", 2), ("bic", np.log(n))):
            criteria[name] = price * criteria["n_parameters"] - 2 * criteria["log_likelihood"]

        self.criteria_, self.n_components_ = criteria, int(criteria[self.criterion].idxmin())
        self.model_, run = fits[self.n_components_]
        self._margins, self._columns, self._ties = margins, table.columns, self.ties
        self.n_features_in_, self.log_likelihood_ = d, run.log_likelihood
        self.n_iter_, self.converged_, self.trace_ = run.n_iter, run.converged, run.trace
        posterior = self._posterior(below, equal)
        self.posterior_, self.labels_ = _labelled(table, posterior)
        self.pseudo_observations_ = table.per_cell(points)
        self.faults_ = _faults(self.model_, posterior.sum(axis=0))
        for h, fault in self.faults_.items():
            warnings.warn(f"Component {h} {_REMEDIES[fault]}.", DegenerateFitWarning, stacklevel=2)
        run.warn_unless_converged()
        return self

    def predict_proba(self, X: ArrayLike) -> Floats | pd.DataFrame:
        """Each new row's posterior, from where its scores rank among the fitted rows."""
        return self._predict(X)[0]

    def predict(self, X: ArrayLike) -> NDArray | pd.Series:
        """Each new row's most probable component."""
        return self._predict(X)[1]

    def sample(self, n_rows: int, *, random_state: Seed = None) -> MixtureSample:
        """Draw from the fitted model, at the latent and copula levels."""
        check_is_fitted(self)
        return self.model_.sample(n_rows, random_state=random_state)

    def __sklearn_tags__(self) -> Tags:
        tags = super().__sklearn_tags__()
        tags.input_tags.allow_nan = True
        return tags

    def _predict(self, X: ArrayLike) -> tuple[Floats | pd.DataFrame, NDArray | pd.Series]:
        check_is_fitted(self)
        table = as_table(X)
        self.model_._require_columns(table.values)
        if not (
            table.columns is None or self._columns is None or table.columns.equals(self._columns)
        ):
            raise ValueError(
                f"The model was fitted to columns {list(self._columns)}, but X has "
                f"{list(table.columns)}. Pass the same columns, in the same order."
            )
        return _labelled(table, self._posterior(*self._margins.locate(table.values)))

    def _posterior(self, below: Floats, equal: Floats) -> Floats:
        if self._ties != "spread" or equal.max(initial=0) <= 1:
            return self.model_._evaluate(self._margins.place(below, equal, self._ties))[1].posterior
        # Twice the middle rank tells a kept score from a new one just below it.
        _, sizes, row_of = _collapse(np.nan_to_num(2 * below + equal, nan=-1).astype(np.int64))
        example = np.empty(len(sizes), dtype=np.int64)
        example[row_of] = np.arange(len(row_of))
        log_total, posterior = np.full((len(sizes), 1), -np.inf), np.zeros(1)
        for points in self._margins.box_points(below[example], equal[example]):
            found = self.model_._evaluate(points)[1]
            log_total = np.logaddexp(log_total, found.log_density[:, None])
            share = np.exp(found.log_density[:, None] - log_total)
            posterior = posterior + share * (found.posterior - posterior)
        return posterior[row_of]

    def _checked_counts(self, table: Table) -> list[int]:
        require_count("n_init", self.n_init, 1)
        if self.ties not in _TIE_RULES:
            raise ValueError(f"ties must be one of {_TIE_RULES}; got {self.ties!r}.")
        if self.criterion not in ("bic", "aic"):
            raise ValueError(f"criterion must be 'bic' or 'aic'; got {self.criterion!r}.")
        counts = np.unique(self.n_components).tolist()
        for m in counts or [None]:
            require_count("n_components", m, 1)
        n, d = table.values.shape
        if d < 2:
            raise ValueError(
                f"A copula describes how columns depend on one another, and X has {d}. The ranks "
                "of one column are always uniform: fit a Gaussian mixture to its values instead."
            )
        usable, needed = (~np.isnan(table.values)).any(axis=1).sum(), 5 * counts[-1] * (d + 1)
        if usable < needed:
            raise ValueError(
                f"Too few rows: {counts[-1]} components in {d} columns need at least {needed}, "
                f"and X has {usable} with a score (of {n}). Put a gene in each row, or use fewer "
                "components or columns."
            )
        is_model = isinstance(self.init, GaussianMixtureCopula)
        if self.init is not None and not (
            is_model and [self.init.means.shape] == [(m, d) for m in counts]
        ):
            raise ValueError(
                f"init must be a GaussianMixtureCopula in {d} dimensions, and n_components must "
                "be its number of components."
            )
        return counts


def _labelled(table: Table, posterior: Floats) -> tuple[Floats | pd.DataFrame, NDArray | pd.Series]:
    labels = table.per_row(posterior.argmax(axis=1), "component")
    return posterior if table.index is None else pd.DataFrame(posterior, table.index), labels

import pickle

import numpy as np
import pandas as pd
import pytest
from sklearn.base import clone
from sklearn.exceptions import ConvergenceWarning

from methods.gamma_ranking import (
    GammaRanking,
    LogScaleWarning,
    estimator,
    log_component_densities,
    simulate_gamma_ranking,
    unusable_rows,
)
from methods.gamma_ranking.plots import plot_clusters, plot_diagnostics, plot_weights

GROUPS = ["z", "z", "a", "a", "a", "m", "m"]
PARAMS, TRUTH = (15.5, 1.6, 200), {"(123)": 0.5, "(13)(2)": 0.3, "(3)(2)(1)": 0.2}
DRAWN = simulate_gamma_ranking(1500, GROUPS, PARAMS, TRUTH, random_state=0)
X = pd.DataFrame(DRAWN.X, [f"g{k}" for k in range(1500)], list("ABCDEFG"))
SMALL = X.head(200)


@pytest.fixture(scope="module")
def fit():
    return GammaRanking().fit(X, groups=GROUPS)


def changed(value, where=(3, 1)):
    table = SMALL.copy()
    table.iloc[where] = value
    return table


def test_the_truth_is_recovered(fit):
    assert fit.params_ == pytest.approx(PARAMS, rel=0.1)
    assert fit.weights_[list(TRUTH)].tolist() == pytest.approx(list(TRUTH.values()), abs=0.05)
    wrong = np.mean(fit.labels_ != DRAWN.labels)
    assert wrong == pytest.approx(fit.error_probability_.mean(), abs=0.03)
    assert fit.groups_ == ["z", "a", "m"] and fit.clusters_["genes"].sum() == 1500


def test_counts_with_library_sizes_and_rows_of_zeros():
    sizes = np.array([1, 4, 0.5, 2, 1, 3, 1])
    design = {"family": "poisson", "library_sizes": sizes}
    counts = simulate_gamma_ranking(3000, GROUPS, (0.4, 0.02), TRUTH, random_state=1, **design).X
    assert (counts.sum(axis=1) == 0).any()
    fit = GammaRanking(family="poisson").fit(counts.astype(int), groups=GROUPS, library_sizes=sizes)
    assert fit.params_ == pytest.approx((0.4, 0.02), rel=0.1)
    assert fit.weights_[list(TRUTH)].tolist() == pytest.approx(list(TRUTH.values()), abs=0.04)


def test_full_maximum_likelihood_is_a_maximum():
    full = GammaRanking(estimate="full").fit(SMALL, groups=GROUPS)
    assert full.log_likelihood_ > GammaRanking().fit(SMALL, groups=GROUPS).log_likelihood_
    for step in [*np.eye(3), *-np.eye(3)]:
        near = GammaRanking(params=full.params_ * (1 + 0.02 * step)).fit(SMALL, groups=GROUPS)
        assert near.log_likelihood_ < full.log_likelihood_


def test_units_threads_and_the_order_of_columns_do_not_matter(fit):
    assert GammaRanking(n_jobs=1).fit(X, groups=GROUPS).posterior_.equals(fit.posterior_)
    shuffled = X[list("BDAGCFE")] * 1e-40
    other = GammaRanking().fit(shuffled, groups=pd.Series(GROUPS, X.columns))
    assert np.allclose(other.weights_, fit.weights_, atol=1e-4)
    assert other.params_.nu0 == pytest.approx(fit.params_.nu0 * 1e-40, rel=1e-3, abs=0)
    backwards = GammaRanking().fit(X.iloc[:, ::-1], groups=GROUPS[::-1])
    assert backwards.weights_["(1)(2)(3)"] == pytest.approx(fit.weights_["(3)(2)(1)"], abs=1e-4)


def test_it_is_a_scikit_learn_estimator(fit):
    thawed = pickle.loads(pickle.dumps(fit))
    assert np.allclose(thawed.predict_proba(SMALL), fit.posterior_.head(200), atol=1e-7)
    assert thawed.predict(SMALL).equals(fit.labels_.head(200))
    labels = clone(fit).fit_predict(X.to_numpy(), groups=GROUPS)
    assert isinstance(labels, np.ndarray) and (labels == fit.labels_).all()
    with pytest.raises(ValueError, match="in their order"):
        fit.predict(X.iloc[:, ::-1])


def test_identifiers_come_back_exactly():
    table = SMALL.set_axis(["00123", "NA", "twin", "twin"] * 50)
    fit = GammaRanking().fit(table, groups=GROUPS)
    assert fit.labels_.index.equals(table.index) and fit.posterior_.index.equals(table.index)
    assert len(fit.gene_list(1.0)) == 200 and len(fit.assign(0.9)) == 200


def test_thresholds_and_lists(fit):
    assert ((fit.assign(0.9) != "") == (fit.posterior_.max(axis=1) >= 0.9)).all()
    truth = pd.Series(DRAWN.labels, X.index)
    listed = fit.gene_list(0.1)
    assert listed["error_probability"].mean() == pytest.approx(0.1, abs=0.002)
    assert np.mean(truth[listed.index] == "(123)") == pytest.approx(0.1, abs=0.04)
    sure = fit.gene_list(0.05, error="structure")
    assert "(123)" not in set(sure["structure"])
    assert np.mean(truth[sure.index] != sure["structure"]) == pytest.approx(0.05, abs=0.03)
    with pytest.raises(ValueError, match="no null structure"):
        GammaRanking(include_null=False).fit(SMALL, groups=GROUPS).gene_list()


def test_a_large_posterior_is_sparse_and_the_same(fit, monkeypatch):
    monkeypatch.setattr(estimator, "_MOST_DENSE_CELLS", 10)
    sparse = GammaRanking().fit(X, groups=GROUPS)
    assert sparse.posterior_.sparse.to_dense().equals(fit.posterior_)


def test_a_missing_cell_is_integrated_out():
    table = changed(np.nan)
    table.iloc[4] = np.nan
    fit = GammaRanking(missing="ignore").fit(table, groups=GROUPS)
    labels = fit.posterior_.columns
    shorter = table.iloc[[3]].drop(columns="B")
    joint = np.exp(log_component_densities(shorter, GROUPS[1:], labels, fit.params_))
    joint = joint.iloc[0] * fit.weights_[labels]
    assert np.allclose(fit.posterior_.iloc[3], joint / joint.sum(), atol=1e-7)
    assert np.allclose(fit.posterior_.iloc[4], fit.weights_[labels], atol=1e-7)


@pytest.mark.parametrize(
    "table",
    [changed(50.0, 3), np.ceil(SMALL).astype(int), changed(1e9), changed(1e-30, 3)],
    ids=["constant row", "integers", "outlier", "tiny row"],
)
def test_awkward_tables_are_fitted(table):
    fit = GammaRanking().fit(table, groups=GROUPS)
    assert fit.converged_ and np.allclose(fit.posterior_.sum(axis=1), 1)


@pytest.mark.parametrize(
    ("table", "groups", "options", "message"),
    [
        (changed(0), GROUPS, {}, "a zero in row 'g3'.*poisson"),
        (changed(0, slice(9)), GROUPS, {}, "9 rows: 'g0', 'g1'"),
        (changed(-1), GROUPS, {}, "negative value in row 'g3'.*log-transformed"),
        (changed(np.nan), GROUPS, {}, "missing value in row 'g3'.*missing='ignore'"),
        (changed(np.inf), GROUPS, {}, "infinite value in row 'g3'"),
        (changed(1e300), GROUPS, {}, "out of range in row 'g3'"),
        (SMALL, GROUPS, {"family": "poisson"}, "fractional count.*raw counts"),
        (changed(0, np.s_[:, 2]).round(), GROUPS, {"family": "poisson"}, "column 'C' is 0"),
        (SMALL.head(0), GROUPS, {}, "X is empty"),
        (SMALL * 0 + 70, GROUPS, {}, "Every value"),
        (SMALL[list("AACCCFF")], GROUPS, {}, "replicates of every group are identical"),
        (SMALL, None, {}, "Give the group"),
        (SMALL, GROUPS[1:], {}, "6 entries, but X has 7"),
        (SMALL, "aabbbcc", {}, "must be a list"),
        (SMALL, [*GROUPS[1:], None], {}, "group of column 'G' is missing"),
        (SMALL, ["a"] * 7, {}, "at least 2 groups"),
        (np.ones((3, 40)), range(40), {}, "limit is 8 groups"),
        (SMALL, GROUPS, {"catalogue": ["(12)"]}, "groups 1 to 3"),
        (SMALL, GROUPS, {"catalogue": ["(12)(3)", "(21)(3)"]}, "repeats"),
        (SMALL, GROUPS, {"params": (1, 2)}, "alpha, alpha0, nu0"),
        (SMALL, GROUPS, {"params": (1, 2, -1)}, "positive"),
        (SMALL, GROUPS, {"family": "normal"}, "family must be"),
        (SMALL, GROUPS, {"tol": 0}, "tol must be"),
    ],
)
def test_bad_input_names_the_cause(table, groups, options, message):
    with pytest.raises(ValueError, match=message):
        GammaRanking(**options).fit(table, groups=groups)


@pytest.mark.parametrize(
    ("table", "groups", "options", "category", "message"),
    [
        (np.log2(SMALL), GROUPS, {}, LogScaleWarning, "log-transformed"),
        (np.log10(SMALL.clip(2, 5000)), GROUPS, {}, LogScaleWarning, "log-transformed"),
        (SMALL.head(7), GROUPS, {}, UserWarning, "only 7 rows"),
        (SMALL[list("ACF")], list("abc"), {}, UserWarning, "No group has replicates"),
        (SMALL[list("AACDEFG")], GROUPS, {}, UserWarning, "are identical"),
        (SMALL[list("ABCDD")], list("aabbb"), {}, UserWarning, "are identical"),
        (SMALL, GROUPS, {"max_iter": 1, "params": PARAMS}, ConvergenceWarning, "max_iter"),
    ],
)
def test_doubtful_input_is_fitted_with_a_warning(table, groups, options, category, message):
    with pytest.warns(category, match=message):
        fit = GammaRanking(**options).fit(table, groups=groups)
    assert np.allclose(fit.posterior_.sum(axis=1), 1)


def test_genes_that_all_share_one_mean_leave_alpha0_at_its_limit():
    table = np.random.default_rng(0).gamma(10, 50, (100, 7))
    table *= 500 / table.mean(axis=1, keepdims=True)
    with pytest.warns(ConvergenceWarning, match="alpha0 stopped at its limit"):
        GammaRanking().fit(table, groups=GROUPS)


def test_unusable_rows_gives_each_reason():
    reasons = unusable_rows(pd.DataFrame([[1, 2], [0, 1], [-1, 0], [np.nan, 1], [1.5, 1]]))
    assert reasons.tolist() == ["", "a zero", "a negative value", "a missing value", ""]


@pytest.mark.parametrize("family", ["gamma", "poisson"])
def test_plots_draw_awkward_data(family):
    table = np.ceil(changed(np.nan))
    table.iloc[5], table.iloc[6] = 40, np.nan
    groups = [f"${name}$_{{" for name in GROUPS]
    fit = GammaRanking(family=family, missing="ignore").fit(table, groups=groups)
    figures = plot_clusters(fit, table, 4), plot_diagnostics(fit, table), plot_weights(fit)
    for figure in figures:
        figure.draw_without_rendering()
    assert figures[0].axes[0].get_title().startswith(fit.clusters_.index[0])
    with pytest.raises(ValueError, match="fitted table"):
        plot_clusters(fit, X)


def test_the_qq_plot_is_straight_under_the_model(fit):
    model, observed = plot_diagnostics(fit, X).axes[0].collections[0].get_offsets().T
    assert np.abs(model - observed)[np.abs(model) < 2].max() < 0.1

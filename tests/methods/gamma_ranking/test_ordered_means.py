import pickle

import numpy as np
import pandas as pd
import pytest
from sklearn.base import clone
from sklearn.exceptions import ConvergenceWarning

from methods import OrderedMeans
from methods.gamma_ranking import ordered_structures, plots
from reproductions.trials.truths import levels_of

GROUPS = np.repeat(list("abc"), 3)


def simulate(labels, groups=GROUPS, seed=0, step=1.0):
    """Overdispersed counts in libraries of unequal size."""
    rng, group_of = np.random.default_rng(seed), pd.factorize(np.asarray(groups))[0]
    levels = np.array([levels_of(label) for label in labels])[:, group_of]
    sds = 0.15 * np.sqrt(10 / rng.chisquare(10, (len(labels), 1)))
    logs = rng.uniform(3, 8, sds.shape) + step * levels + sds * rng.normal(size=levels.shape)
    counts = rng.poisson(np.exp(logs) * rng.uniform(0.5, 2, len(group_of)))
    return pd.DataFrame(counts).add_prefix("g", axis=0).add_prefix("s")


TRUTH = np.array(["(13)(2)"] * 100 + ["(3)(2)(1)"] * 100 + ["(123)"] * 1300)
COUNTS = simulate(TRUTH)


@pytest.fixture(scope="module")
def fit():
    return OrderedMeans().fit(COUNTS, groups=GROUPS)


def test_the_structures_and_their_weights_are_found(fit):
    assert np.mean(fit.labels_ == TRUTH) > 0.98
    assert list(fit.weights_.index) == ordered_structures(3)
    np.testing.assert_allclose(fit.weights_[["(13)(2)", "(3)(2)(1)"]], 1 / 15, atol=0.02)
    assert fit.means_[:100].diff(axis=1)["b"].mean() == pytest.approx(np.log2(np.e), abs=0.05)


def test_the_results_agree_with_one_another(fit):
    assert fit.weights_.sum() == pytest.approx(1)
    np.testing.assert_allclose(fit.posterior_.sum(axis=1), 1)
    assert fit.posterior_.idxmax(axis=1).equals(fit.labels_.astype(str).rename(None))
    np.testing.assert_allclose(fit.error_probability_, 1 - fit.posterior_.max(axis=1), atol=1e-12)
    np.testing.assert_allclose(fit.null_probability_, fit.posterior_["(123)"])
    assert fit.clusters_["genes"].to_dict() == fit.labels_.value_counts().to_dict()
    assert (fit.gene_list(0.4)["error_probability"] < 0.5).all()
    assert list(fit.labels_.index) == list(COUNTS.index)


def test_stated_probabilities_hold_when_changes_are_faint():
    truth = np.tile(TRUTH, 8)
    fit = OrderedMeans().fit(simulate(truth, seed=1, step=0.35), groups=GROUPS)
    listed = fit.gene_list(0.1).index.str[1:].astype(int)
    assert len(listed) > 500 and np.mean(truth[listed] == "(123)") < 0.12
    named = fit.labels_ != "(123)"
    right = np.mean((fit.labels_ == truth)[named])
    assert 1 - fit.error_probability_[named].mean() == pytest.approx(right, abs=0.07)


@pytest.mark.parametrize("seed", range(5))
def test_overdispersed_replicates_show_no_change(seed):
    fit = OrderedMeans().fit(simulate(["(123)"] * 1000, seed=seed), groups=GROUPS)
    assert len(fit.gene_list()) <= 1


def test_the_order_of_rows_and_columns_and_the_threads_do_not_matter(fit):
    columns = [2, 3, 8, 0, 7, 4, 1, 6, 5]
    other = OrderedMeans(n_jobs=1).fit(COUNTS.iloc[::-1, columns], groups=GROUPS[columns])
    np.testing.assert_allclose(other.null_probability_[::-1], fit.null_probability_, atol=1e-3)
    assert clone(fit).set_params(n_jobs=1).fit(COUNTS, GROUPS).posterior_.equals(fit.posterior_)
    assert pickle.loads(pickle.dumps(fit)).gene_list().equals(fit.gene_list())


def test_the_base_of_the_logarithm_and_each_samples_level_do_not_matter():
    logs = np.log(COUNTS + 0.5)
    one, other = (
        OrderedMeans(family="log").fit(X, groups=GROUPS) for X in (logs, logs / 7 + np.arange(9))
    )
    np.testing.assert_allclose(one.posterior_, other.posterior_[one.posterior_.columns], atol=5e-3)
    assert np.mean(one.labels_ == TRUTH) > 0.97


def test_silent_estimated_and_untestable_genes():
    counts = COUNTS * 1.01
    counts.iloc[-4:] = [
        [0, 0, 0, 80, 95, 70, 0, 0, 0],
        [0] * 9,
        [0, 1, 0, 0, 0, 0, 0, 0, 0],
        [5, 900, 70] + [np.nan] * 6,
    ]
    fit = OrderedMeans().fit(counts.to_numpy(), groups=GROUPS)
    assert fit.labels_[-4:].tolist() == ["(13)(2)"] + ["(123)"] * 3
    assert fit.null_probability_[-4] < 1e-3 and fit.null_probability_[-1] == 1
    assert fit.means_.iloc[-1].isna().all()


def test_unequal_groups_and_a_single_sample():
    groups = list("abbbbbcc")
    fit = OrderedMeans().fit(simulate(TRUTH, groups), groups=groups)
    assert np.mean(fit.labels_ == TRUTH) > 0.96


def test_donors_that_swamp_the_groups_are_adjusted_for():
    donors, rng = np.tile(range(3), 3), np.random.default_rng(0)
    counts = (COUNTS * rng.lognormal(0, 1.5, (len(COUNTS), 3))[:, donors]).round()
    named = pd.Series(donors, COUNTS.columns)[::-1]
    fit = OrderedMeans(hidden_factors=False)
    assert np.mean(fit.fit_predict(counts, groups=GROUPS, batches=named)[:200] == TRUTH[:200]) > 0.8
    assert np.mean(fit.fit_predict(counts, groups=GROUPS)[:200] == TRUTH[:200]) < 0.2


@pytest.mark.parametrize(
    ("common", "rare"), [("(16)(23)(45)", "(6)(5)(4)(3)(2)(1)"), ("(1357)(2468)", "(8)(1234)(567)")]
)
def test_many_groups(common, rare):
    p = len(levels_of(common))
    null, groups = ordered_structures(p)[-1], np.repeat(range(p), 3)
    truth = np.array([rare] + [common] * 40 + [null] * 260)
    fit = OrderedMeans().fit(simulate(truth, groups, step=1.5), groups=groups)
    assert np.mean(fit.labels_ == truth) > 0.97 and fit.null_probability_.iloc[0] < 1e-6
    np.testing.assert_allclose(fit.posterior_.sum(axis=1), 1)
    assert fit.posterior_.columns[-1] == "other" and fit.weights_.sum() == pytest.approx(1)
    quiet = OrderedMeans().fit(simulate([null] * 100, groups), groups=groups)
    assert set(quiet.labels_) == {null}


def test_a_label_outside_the_posteriors_columns_is_searched_for(monkeypatch):
    groups = np.repeat(range(4), 3)
    truth = np.random.default_rng(0).choice(ordered_structures(4), 150).tolist() + ["(1234)"] * 400
    counts = simulate(truth, groups, step=1.5)
    whole = OrderedMeans().fit(counts, groups=groups)
    monkeypatch.setattr("methods.gamma_ranking.normal_mixture._MOST_CANDIDATES", 3)
    part = OrderedMeans().fit(counts, groups=groups)
    assert part.posterior_.shape[1] == 5
    assert np.mean(part.labels_[:150] == whole.labels_[:150]) > 0.9


def test_few_genes_few_iterations_and_many_groups_are_pointed_out():
    for n in (1, 2, 30):
        with pytest.warns(UserWarning, match=f"Only {n} rows are well"):
            assert np.isfinite(OrderedMeans().fit(COUNTS[-n:], GROUPS).posterior_).all().all()
    with pytest.warns(ConvergenceWarning, match="max_iter"):
        OrderedMeans(max_iter=1).fit(COUNTS, groups=GROUPS)
    with pytest.warns(UserWarning, match="look like logarithms"):
        OrderedMeans().fit(np.log2(COUNTS + 1), groups=GROUPS)
    with pytest.raises(ValueError, match="9 groups"):
        OrderedMeans().fit(COUNTS, groups=range(9))


def test_the_plots_show_the_fit(fit):
    titles = [axes.get_title() for axes in plots.plot_clusters(fit, COUNTS).axes]
    assert titles[0] == f"(123): {fit.clusters_['genes'].iloc[0]:,} genes"
    bars = plots.plot_diagnostics(fit, COUNTS).axes[1].patches
    assert sum(bar.get_height() for bar in bars) == pytest.approx(1)


@pytest.mark.filterwarnings("ignore::UserWarning")
@pytest.mark.parametrize("seed", range(90, 130))
def test_any_table_gets_probabilities_or_a_reason(seed):
    rng = np.random.default_rng(seed)
    groups = np.repeat(range(p := rng.integers(2, 5)), rng.integers(1, 5, p))
    shape = rng.choice([3, 60, 300]), len(groups)
    logs = rng.normal(rng.choice([-2, 1, 12]), 2, (shape[0], 1))
    logs = logs + rng.choice([0, 0.01, 2]) * rng.normal(size=shape)
    logs += rng.choice([0, 4]) * rng.normal(size=(shape[0], p))[:, groups]
    family = str(rng.choice(["counts", "log"]))
    X = rng.poisson(np.exp(np.minimum(logs, 30))) * 1.0 if family == "counts" else logs.round(2)
    X[rng.random(shape) < rng.choice([0, 0.1, 0.6])] = np.nan
    try:
        fit = OrderedMeans(family=family).fit(X, groups=groups)
    except ValueError as error:
        assert any(
            cause in str(error)
            for cause in ("replicates", "no reads", "no values", "noise", "constant")
        )
    else:
        np.testing.assert_allclose(fit.posterior_.sum(axis=1, skipna=False), 1)

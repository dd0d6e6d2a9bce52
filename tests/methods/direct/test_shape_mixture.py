import pickle

import numpy as np
import pandas as pd
import pytest
from sklearn.base import clone
from sklearn.metrics import adjusted_rand_score

from methods import ShapeMixture
from methods.direct import plots
from methods.direct.shape_search import standardised

TIMES = np.repeat([0, 1, 2, 4, 12], 3)
SHAPES = standardised(np.array([[0, 1, 2, 3, 4], [0, 3, 2, 1, 0], [4, 1, 0, 0, 0.0]]))


def simulate(sizes=(150, 100, 50), flat=700, shapes=SHAPES, replicates=3, seed=0):
    """Log values in which every gene has its own level, amplitude and noise."""
    rng = np.random.default_rng(seed)
    truth = np.repeat([*range(len(sizes)), -1], [*sizes, flat])
    means = np.vstack([shapes, 0 * shapes[:1]])[truth] * rng.lognormal(0, 0.5, (len(truth), 1))
    X = means.repeat(replicates, axis=1) + rng.uniform(6, 12, (len(truth), 1))
    X += rng.lognormal(-2, 0.3, (len(truth), 1)) * rng.normal(size=X.shape)
    return pd.DataFrame(X).add_prefix("g", axis=0).add_prefix("s"), truth


X, TRUTH = simulate()


def on_logs(X, times=TIMES, n_shapes=None, **design):
    return ShapeMixture(n_shapes, family="log").fit(X, times=times, **design)


@pytest.fixture(scope="module")
def fit():
    return on_logs(X)


def test_three_shapes_at_many_amplitudes_are_three_clusters(fit):
    assert fit.n_shapes_ == 3 and np.mean(fit.labels_ == TRUTH) > 0.985
    np.testing.assert_allclose(fit.shapes_, SHAPES, atol=0.05)
    assert list(fit.shapes_.columns) == [0, 1, 2, 4, 12]
    amplitudes = fit.amplitudes_[TRUTH >= 0]
    assert np.log(amplitudes).agg(["mean", "std"]).tolist() == pytest.approx([0, 0.5], abs=0.08)


def test_the_results_agree_with_one_another(fit):
    np.testing.assert_allclose(fit.posterior_.sum(axis=1), 1)
    assert list(fit.posterior_.columns) == [0, 1, 2, "other", "flat"]
    member = fit.labels_ >= 0
    assert (fit.posterior_[[0, 1, 2]].idxmax(axis=1) == fit.labels_)[member].all()
    assert (fit.fdr_[member] <= 0.05).all() and fit.amplitudes_.notna().equals(
        member.rename("amplitude")
    )
    assert fit.clusters_["genes"].tolist() == np.bincount(fit.labels_[member]).tolist()
    correlations = np.corrcoef(fit.shapes_)[np.triu_indices(3, 1)]
    assert fit.tree_[0, 2] == pytest.approx(1 - correlations.max())
    assert pickle.loads(pickle.dumps(fit)).labels_.equals(clone(fit).fit_predict(X, TIMES))


def test_the_order_of_rows_and_columns_does_not_matter(fit):
    columns = np.random.default_rng(0).permutation(15)
    other = on_logs(X.iloc[::-1, columns], TIMES[columns])
    np.testing.assert_allclose(other.posterior_[::-1], fit.posterior_, atol=0.01)


@pytest.mark.parametrize("k", [1, 2, 7])
@pytest.mark.filterwarnings("ignore:The genes prefer only")
def test_a_given_number_of_shapes_is_what_comes_back(k):
    assert set(on_logs(X, n_shapes=k).labels_) == {-1, *range(k)}


def test_more_shapes_than_the_genes_have_are_cut_and_pointed_out():
    X = simulate((300, 200, 100), 400, 3 * SHAPES)[0]
    with pytest.warns(UserWarning, match="cut in half to make 8"):
        assert on_logs(X, n_shapes=8).clusters_["genes"].min() > 0


@pytest.mark.parametrize("shapes", [[[0, 1], [1, 0]], [[0, 1, 2], [2, 1, 0], [0, 1, 0]]])
def test_two_or_three_times(shapes):
    X, truth = simulate([200] * len(shapes), shapes=standardised(np.array(shapes, float)))
    fit = on_logs(X, np.repeat(range(len(shapes[0])), 3))
    assert adjusted_rand_score(truth, fit.labels_) > 0.95
    assert np.median(fit.posterior_.iloc[:, :-2].max(axis=1)[truth >= 0]) > 0.9


def test_a_list_of_times_follows_the_columns_even_if_they_are_numbered(fit):
    order = np.random.default_rng(0).permutation(15)
    other = on_logs(pd.DataFrame(X.to_numpy())[order], list(TIMES[order]))
    assert other.labels_.tolist() == fit.labels_.tolist()


def test_normalising_selected_genes_is_pointed_out():
    with pytest.warns(UserWarning, match="no unchanged gene to normalise by"):
        ShapeMixture().fit((2 ** simulate(flat=0)[0]).round(), times=TIMES)


def test_gaps_do_not_make_conditions_differ():
    X = simulate(shapes=np.tile(SHAPES, 2))[0]
    X.iloc[np.arange(1000) % 10 < 7, 27:] = np.nan
    fit = on_logs(X, np.tile(TIMES, 2), conditions=np.repeat(["veh", "drug"], 15))
    assert fit.clusters_["course_share"].max() < 0.01


def test_a_continuum_does_not_gain_shapes_with_more_genes():
    found = []
    for n in (800, 6400):
        phases = np.random.default_rng(0).uniform(0, 2 * np.pi, (n, 1))
        shapes = standardised(np.cos(np.arange(5) * 2 * np.pi / 5 + phases))
        found.append(on_logs(simulate([1] * n, n, shapes)[0]).n_shapes_)
    assert found[0] >= 4 and found[1] <= found[0] + 1


@pytest.mark.parametrize("seed", range(4))
def test_noise_has_no_shapes(seed):
    fit = on_logs(simulate([], 1500, seed=seed)[0])
    assert fit.n_shapes_ == 0 and set(fit.labels_) == {-1}
    assert plots.plot_shapes(fit).axes[0].texts[0].get_text() == "No shapes were found"


def test_counts_in_unequal_libraries_with_a_silent_start():
    rng = np.random.default_rng(0)
    counts = rng.poisson(2**X * rng.uniform(0.3, 3, 15))
    counts[0], counts[-1] = np.repeat([0, 6, 40, 200, 900], 3), 0
    fit = ShapeMixture().fit(counts, times=TIMES)
    assert fit.n_shapes_ == 3 and np.mean(fit.labels_ == TRUTH) > 0.97
    assert fit.labels_[0] == 0 and fit.null_probability_[-1] == 1


def test_gaps_wild_values_and_unequal_replicates():
    rng, kept = np.random.default_rng(0), [0, 3, 4, 6, 7, 8, 9, 10, 11, 12, 13, 14]
    spoilt = (X + 4 * (rng.random(X.shape) < 0.01)).mask(rng.random(X.shape) < 0.15)
    fit = on_logs(spoilt.iloc[:, kept], TIMES[kept])
    assert adjusted_rand_score(TRUTH, fit.labels_) > 0.85


def test_selected_genes_that_all_change():
    X, truth = simulate(flat=0)
    assert adjusted_rand_score(truth, on_logs(X).labels_) > 0.98


@pytest.mark.parametrize("flat", [0, 1500])
def test_without_replicates(flat):
    shapes = standardised(np.random.default_rng(1).normal(size=(3, 9)).cumsum(axis=1))
    X, truth = simulate(flat=flat, shapes=shapes, replicates=1)
    with pytest.warns(UserWarning, match="no replicates"):
        assert adjusted_rand_score(truth, on_logs(X, range(9)).labels_) > 0.9


def test_ratios_to_a_first_time_of_zeros():
    ratios = X.to_numpy() - np.tile(X.to_numpy()[:, :3], 5)
    fit = on_logs(ratios, batches=np.tile(list("abc"), 5))
    assert fit.n_shapes_ == 3 and adjusted_rand_score(TRUTH, fit.labels_) > 0.9


def test_labels_that_are_not_times_keep_their_order(fit):
    tissues = np.repeat(["liver", "gut", "skin", "brain", "lung"], 3)
    other = on_logs(X, tissues)
    assert list(other.shapes_.columns) == list(tissues[::3]) and other.labels_.equals(fit.labels_)


def test_conditions_say_how_each_shape_differs():
    a, b, c = SHAPES
    shapes = standardised(np.array([[*a, *a], [*b, *-b], [*c, *c + 3], [*0 * b, *b + 1.5]]))
    X, truth = simulate((200, 150, 100, 50), shapes=shapes)
    fit = on_logs(X, np.tile(TIMES, 2), conditions=np.repeat(["veh", "drug"], 15))
    assert np.mean(fit.labels_ == truth) > 0.97
    assert fit.clusters_["differs_in"].tolist() == ["", "course", "level", "level and course"]
    assert fit.clusters_["p_value"][0] > 0.001 and fit.shapes_.columns[5] == ("drug", 0)
    assert [text.get_text() for text in plots.plot_shapes(fit).legends[0].texts] == ["veh", "drug"]
    assert len(plots.plot_shape_tree(fit).axes[0].get_xticklabels()) == 4


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"times": None}, "Give the time"),
        ({"times": [0] * 15}, "one time"),
        ({"n_shapes": 0}, "n_shapes must be"),
        ({"X": X[300:], "n_shapes": 9}, "too few for 9 shapes"),
        ({"conditions": TIMES > 1}, "No time was measured in every condition"),
        ({"conditions": ["a"] * 15}, "one condition"),
        ({"X": X.iloc[:, :3], "times": range(3), "batches": list("aab")}, "without replicates"),
        ({"X": X.iloc[:, :3], "times": range(3)}, "at least 4 times"),
    ],
)
@pytest.mark.filterwarnings("ignore:There are no replicates")
def test_errors_name_the_cause(change, message):
    with pytest.raises(ValueError, match=message):
        on_logs(**{"X": X} | change)

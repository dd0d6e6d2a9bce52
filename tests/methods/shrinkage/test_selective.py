import pickle

import numpy as np
import pandas as pd
import pytest
from scipy.stats import rankdata
from sklearn.base import clone
from sklearn.metrics import adjusted_rand_score

from methods.shrinkage import SelectiveShrinkage, rank_similarity, simulate_tissues


@pytest.fixture(scope="module")
def data():
    return simulate_tissues(600, 6, 3, share=0.04, shift=8, random_state=0)


@pytest.fixture(scope="module")
def fit(data):
    return SelectiveShrinkage().fit(data.values)


@pytest.mark.parametrize("n", [3, 4, 10, 79, 158])
@pytest.mark.parametrize("spread", [0, 1])
def test_under_one_percent_of_pure_noise_is_called(n, spread):
    noise = simulate_tissues(2000, n, 1, share=0, spread=spread, random_state=n).values
    assert np.mean(SelectiveShrinkage().fit(noise).calls_ != 0) < 0.01


def test_the_papers_scale_calls_pure_noise():
    noise = np.random.default_rng(0).normal(size=(1000, 79))
    assert np.mean(SelectiveShrinkage(scaling="paper").fit(noise).calls_ != 0) > 0.5


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize("sign", [1, -1])
@pytest.mark.parametrize("n_clusters", [10, None])
def test_ten_planted_groups_are_recovered_and_up_reads_plus_one(seed, sign, n_clusters):
    data = simulate_tissues(2000, 10, 4, shift=6 * sign, spread=1, random_state=seed)
    fit = SelectiveShrinkage(n_clusters).fit(data.values)
    assert adjusted_rand_score(data.groups, fit.sample_labels_) >= 0.95
    assert np.mean(fit.calls_[data.calls != 0] == sign) > 0.9
    assert np.mean(fit.calls_[data.calls == 0] != 0) < 0.01


def test_gibbs_makes_nearly_the_same_calls(data, fit):
    sampled = SelectiveShrinkage(method="gibbs", n_iter=400).fit(data.values)
    assert np.mean(sampled.calls_ != fit.calls_) < 0.002
    assert (sampled.sample_labels_ == fit.sample_labels_).all()


@pytest.mark.parametrize("signed", [False, True])
def test_similarity_is_the_correlation_of_the_papers_rank_vectors(fit, signed):
    effects = fit.posterior_mean_.round(1)  # to make ties
    ranks = rankdata(np.abs(effects), axis=0) * (fit.calls_ if signed else np.abs(fit.calls_))
    found = rank_similarity(effects, fit.calls_, signed=signed)
    np.testing.assert_allclose(found, np.corrcoef(ranks.T), atol=1e-12)


def test_only_the_signed_similarity_separates_opposite_responses():
    y = np.random.default_rng(1).normal(size=(1000, 30))
    y[:50, :3] += 9
    y[:50, 3:6] -= 9
    signed, paper = (SelectiveShrinkage(signed=s).fit(y).sample_labels_[:6] for s in (True, False))
    assert signed.tolist() == [0, 0, 0, 1, 1, 1] and paper.tolist() == [0] * 6


def test_genes_are_ranked_by_their_number_of_calls(fit):
    assert sorted(fit.gene_ranks_) == list(range(1, 601))
    counts = np.abs(fit.calls_).sum(axis=1)[np.argsort(fit.gene_ranks_)]
    assert counts[0] >= 3 and (np.diff(counts) <= 0).all()


def test_the_order_of_rows_and_columns_does_not_matter(data, fit):
    rng = np.random.default_rng(2)
    rows, columns = rng.permutation(600), rng.permutation(18)
    other = SelectiveShrinkage().fit(data.values[np.ix_(rows, columns)])
    expected = fit.posterior_mean_[np.ix_(rows, columns)]
    np.testing.assert_allclose(other.posterior_mean_, expected, atol=1e-7)
    assert adjusted_rand_score(other.sample_labels_, fit.sample_labels_[columns]) == 1


@pytest.mark.parametrize("unit", [-1, 1e-250, 1e250])
def test_units_and_gene_levels_do_not_matter(data, fit, unit):
    other = SelectiveShrinkage().fit(unit * (data.values - 3 * np.arange(600)[:, None]))
    np.testing.assert_allclose(other.statistics_, np.sign(unit) * fit.statistics_, atol=1e-7)
    np.testing.assert_allclose(other.noise_sd_, abs(unit) * fit.noise_sd_)


def test_labels_come_back_unchanged_and_the_input_is_untouched(data, fit):
    index = pd.Index(["NA", "00123", "00123", *map(str, range(597))], name="id")
    frame = pd.DataFrame(data.values.copy(), index, list("aabcdefghijklmnopq"))
    named = SelectiveShrinkage().fit(frame)
    pd.testing.assert_frame_equal(named.calls_, pd.DataFrame(fit.calls_, index, frame.columns))
    assert named.gene_ranks_.index.equals(index) and named.gene_status_.index.equals(index)
    assert named.sample_labels_.index.equals(frame.columns)
    assert named.similarity_.columns.equals(frame.columns)
    assert (frame.to_numpy() == data.values).all()


def test_series_are_matched_to_the_table_by_name(data):
    frame = pd.DataFrame(data.values).add_prefix("s").add_prefix("g", axis=0)
    for name, given in (
        ("groups", pd.Series(data.groups, frame.columns)),
        ("noise_sd", pd.Series(data.noise_sd, frame.index)),
    ):
        shuffled = given.sample(frac=1, random_state=0)
        a, b = (SelectiveShrinkage().fit(frame, **{name: g}) for g in (given.tolist(), shuffled))
        pd.testing.assert_frame_equal(a.statistics_, b.statistics_)
        with pytest.raises(ValueError, match=f"index of {name} does not name"):
            SelectiveShrinkage().fit(frame, **{name: given.add_prefix("other ")})


def test_clone_and_pickle(data, fit):
    assert (pickle.loads(pickle.dumps(fit)).calls_ == clone(fit).fit(data.values).calls_).all()

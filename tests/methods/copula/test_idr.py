import json
import pickle
import warnings
from contextlib import nullcontext
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.sparse import csr_array
from sklearn.base import clone
from sklearn.exceptions import ConvergenceWarning

from methods import IDR
from methods.copula import DegenerateFitWarning, idr_log_density, search, simulate_idr
from methods.copula.agreement import _columns_agree
from methods.copula.degeneracy import _nearest_situation
from methods.copula.plots import plot_idr
from methods.copula.ranks import _rank
from reproductions.datasets.b_cells import FREEZING, PLATFORMS

TRUTH = (0.7, 2, 1, 0.9)
SCORES = simulate_idr(600, TRUTH, 3, random_state=0).z
MAXIMA = json.loads((Path(__file__).parents[2] / "fixtures/copula_maxima.json").read_text())


def share_of_flukes(fit, sample):
    return (~sample.reproducible[fit.global_idr_ < 0.05]).mean()


@pytest.mark.parametrize(
    ("name", "dataset", "scores"),
    [
        ("u133_ranked_by_one_minus_p", PLATFORMS, lambda p: 1 - p),
        ("u133_ranked_by_minus_p", PLATFORMS, lambda p: -p),
        ("fresh_frozen_ranked_by_abs_t", FREEZING, lambda t: t[["t_fresh", "t_frozen"]].abs()),
    ],
)
def test_real_fits_reach_the_reference_maximum(name, dataset, scores):
    if not dataset.is_at_hand():
        pytest.skip("needs the real data")
    # Fresh and frozen cells come from the same donors, so their noise is not independent.
    with pytest.warns(match="weak genes agree") if dataset is FREEZING else nullcontext():
        fit, expected = IDR().fit(scores(dataset.load().value)), MAXIMA[name]
    assert fit.log_likelihood_ == pytest.approx(expected["log_likelihood"], abs=0.01)
    assert fit.params_ == pytest.approx(expected["params"], abs=1e-3)
    assert (fit.global_idr_ < 0.05).sum() == expected["global_below_0.05"]
    assert (fit.local_idr_ < 0.5).sum() == expected["local_below_0.5"]


@pytest.mark.parametrize(("truth", "d"), [(TRUTH, 2), ((0.9, 3, 2, 0.5), 2), (TRUTH, 6)])
def test_recovers_the_truth(truth, d):
    sample = simulate_idr(30_000, truth, d, random_state=1)
    fit = IDR().fit(sample.z)
    assert fit.params_ == pytest.approx(truth, rel=0.12)
    assert share_of_flukes(fit, sample) == pytest.approx(0.05, abs=0.02)
    total = idr_log_density(fit.pseudo_observations_, fit.params_).sum()
    assert fit.log_likelihood_ == pytest.approx(total)


def test_the_short_cut_for_large_tables_loses_nothing(monkeypatch):
    scores = simulate_idr(15_000, TRUTH, random_state=2).z
    quick = IDR().fit(scores)
    monkeypatch.setattr(search, "_SAMPLE_ROWS", 10**9)
    assert quick.log_likelihood_ == pytest.approx(IDR().fit(scores).log_likelihood_, abs=1e-4)


def test_finds_a_group_too_rare_for_the_sample():
    sample = simulate_idr(30_000, (0.999, 4, 1, 0.9), random_state=3)
    called = IDR(n_init=3).fit(sample.z).global_idr_ < 0.05
    assert called[sample.reproducible].mean() > 0.6 and called.sum() < 50


def test_negative_rho_is_an_option():
    scores = simulate_idr(10_000, (0.6, 2, 1, -0.4), 3, random_state=4).z
    assert IDR().fit(scores).params_.rho == 0
    assert IDR(allow_negative_rho=True).fit(scores).params_.rho == pytest.approx(-0.4, abs=0.04)


@settings(max_examples=12, derandomize=True, deadline=None)
@given(st.integers(0, 2**32), st.permutations(range(3)), st.booleans())
def test_order_and_scale_change_nothing(seed, columns, rounded):
    scores = SCORES.round() if rounded else SCORES
    rows = np.random.default_rng(seed).permutation(len(scores))
    warped = np.column_stack([np.exp(scores[:, 0]), scores[:, 1] ** 3, 5 * scores[:, 2] - 9])
    plain, moved = IDR(n_init=2).fit(scores), IDR(n_init=2).fit(warped[rows][:, columns])
    assert moved.params_ == plain.params_
    np.testing.assert_array_equal(moved.global_idr_, plain.global_idr_[rows])


@pytest.mark.parametrize(("n", "d"), [(20, 2), (50, 2), (20, 5), (200, 2), (1000, 20), (3000, 2)])
def test_noise_gives_a_warning_and_no_discoveries(n, d):
    for seed in range(8):
        with pytest.warns(DegenerateFitWarning, match="no better than independent noise"):
            fit = IDR(n_init=3).fit(np.random.default_rng(seed).random((n, d)))
        assert fit.degeneracy_ == "no_signal" and fit.global_idr_.min() == 1


@pytest.mark.parametrize(("n", "d", "decimals"), [(20, 2, 9), (20, 30, 9), (100, 3, 0)])
def test_the_rank_tests_keep_their_level(n, d, decimals):
    rng = np.random.default_rng(5)
    alarms = sum(
        _columns_agree(_rank(rng.normal(size=(n, d)).round(decimals))) for _ in range(1000)
    )
    assert alarms <= 6  # at a level of 0.001, more has probability 1e-4


@pytest.mark.parametrize(
    ("start", "situation"),
    [((0.999999, 2, 1, 0.5), 1), ((1e-6, 1, 1.5, 0), 2), ((0.5, 0, 1, 0), 3)],
)
def test_each_optimum_of_table_4_is_detected(start, situation):
    assert f"situation {situation}" in _nearest_situation(start)
    # Every pair of ranks once: an exactly flat copula, on which each start is an optimum.
    flat = np.indices((40, 40)).reshape(2, -1).T
    with pytest.warns(DegenerateFitWarning, match=f"situation {situation}"):
        fit = IDR(init=start, n_init=1).fit(flat)
    assert fit.global_idr_.min() == 1


@pytest.mark.parametrize("d", [2, 20])
def test_one_correlated_group_is_flagged(d):
    with pytest.warns(DegenerateFitWarning, match="One group"):
        fit = IDR().fit(simulate_idr(1000, (1e-9, 0, 1, 0.6), d, random_state=6).z)
    assert fit.degeneracy_ == "one_component"


def test_copied_values_are_flagged():
    scores = np.random.default_rng(7).random((1000, 2))
    scores[:200] = 2 + np.arange(200)[:, None]
    with pytest.warns(DegenerateFitWarning, match="copied or imputed"):
        assert IDR().fit(scores).degeneracy_ == "perfect_agreement"


def test_scores_in_the_wrong_direction_are_flagged():
    with pytest.warns(DegenerateFitWarning, match="pass p-values as -p"):
        assert IDR().fit(-simulate_idr(5000, TRUTH, random_state=8).z).degeneracy_ == "reversed"


@pytest.mark.parametrize("coarsen", [np.round, lambda z: np.maximum(z, 0.5)])
def test_heavy_ties_stay_calibrated(coarsen):
    sample = simulate_idr(4000, TRUTH, random_state=9)
    fit = IDR(n_init=2).fit(coarsen(sample.z))
    assert fit.ties_ == "interval" and share_of_flukes(fit, sample) < 0.1
    with warnings.catch_warnings(record=True, action="always") as caught:
        IDR(ties="max", n_init=1).fit(coarsen(sample.z))
    assert "Heavy ties" in str(caught[0].message)


def test_missing_values_keep_their_rows():
    sample = simulate_idr(6000, TRUTH, 3, random_state=10)
    scores = np.where(np.random.default_rng(10).random((6000, 3)) < 0.2, np.nan, sample.z)
    with pytest.warns(UserWarning, match="fewer than two scores"):
        fit = IDR().fit(scores)
    assert fit.params_ == pytest.approx(TRUTH, rel=0.12)
    np.testing.assert_allclose(fit.local_idr_[np.isnan(scores).all(axis=1)], fit.params_.alpha1)


def test_infinite_scores_rank_at_the_ends():
    scores = SCORES.copy()
    scores[scores[:, 0].argmax(), 0], scores[scores[:, 1].argmin(), 1] = np.inf, -np.inf
    assert IDR().fit(scores).params_ == IDR().fit(SCORES).params_


def test_labels_come_back_and_the_input_is_untouched():
    frame = pd.DataFrame(SCORES, ["NA", "007", *["twin"] * 598], ["a$_", "b$", "c"])
    fit = IDR().fit(frame)
    assert fit.local_idr_.index.equals(frame.index) and fit.global_idr_.index.equals(frame.index)
    np.testing.assert_array_equal(frame, SCORES)
    figure = plot_idr(fit, columns=(0, 2))
    figure.draw_without_rendering()
    assert len(figure.axes[0].collections[1].get_offsets()) == (fit.global_idr_ < 0.05).sum()


def test_follows_scikit_learn():
    fit = IDR(n_init=5, random_state=3).fit(SCORES)
    assert clone(fit).fit(SCORES).params_ == fit.params_
    np.testing.assert_array_equal(pickle.loads(pickle.dumps(fit)).local_idr_, fit.local_idr_)
    with pytest.warns(ConvergenceWarning, match="Raise max_iter"):
        assert not IDR(max_iter=2).fit(SCORES).converged_


@pytest.mark.parametrize(
    ("scores", "options", "message"),
    [
        (SCORES[:7], {}, "Too few rows.*has 7"),
        (SCORES[:0], {}, "Too few rows"),
        (SCORES[:, :1], {}, "at least 2 columns"),
        (SCORES[:, 0], {}, "column_stack"),
        (SCORES * [1, 0, 1], {}, "column 1 are constant"),
        (SCORES * [1, 1, np.nan], {}, "column 2 is missing"),
        (SCORES[:, [0, 1, 0]], {}, "column 0 and column 2 are identical"),
        (pd.DataFrame(SCORES).assign(gene="TP53"), {}, "'gene' holds 'TP53'"),
        ([[1, 2], [3]], {}, "differ in length"),
        (csr_array(SCORES), {}, "toarray"),
        (SCORES, {"n_init": 0}, "n_init must"),
        (SCORES, {"ties": "mean"}, "ties must"),
        (SCORES, {"init": (1.5, 2, 1, 0.5)}, "alpha1 must"),
        (SCORES.round(), {"allow_negative_rho": True}, "two columns only"),
    ],
)
def test_bad_input_names_its_cause(scores, options, message):
    with pytest.raises(ValueError, match=message):
        IDR(**options).fit(scores)

"""Scores as experiments give them: undetected, tied, signed, or with a shared bias."""

import warnings

import numpy as np
import pandas as pd
import pytest

from methods import IDR, CopulaMixture, SignedIDR
from methods.copula import DegenerateFitWarning, simulate_idr
from methods.copula.solvers import _Solver

TRUTH = (0.7, 2, 1, 0.9)


@pytest.mark.parametrize("d", [2, 4])
@pytest.mark.parametrize("floor", [-np.inf, 0.3])
@pytest.mark.parametrize(("placeholder", "n"), [(-np.inf, 2), (-np.inf, 5000), (-9, 400)])
def test_undetected_rows_do_not_change_the_others(d, floor, placeholder, n):
    scores = np.maximum(simulate_idr(1000, TRUTH, d, random_state=0).z, floor)
    alone = IDR(n_init=2).fit(scores)
    padded = IDR(n_init=2).fit(np.vstack([np.full((n, d), placeholder), scores]))
    assert padded.undetected_[:n].all() and padded.local_idr_[:n].min() == 1
    np.testing.assert_array_equal(padded.local_idr_[n:], alone.local_idr_)
    np.testing.assert_array_equal(padded.global_idr_[n:] < 0.05, alone.global_idr_ < 0.05)


@pytest.mark.parametrize("cap", [1.0, 0.6])
def test_independent_p_values_with_a_block_of_ones_give_nothing(cap):
    p = np.random.default_rng(0).random((2000, 2))
    p[p > cap], p[:400] = 1, 1
    with pytest.warns(DegenerateFitWarning, match="no better than independent"):
        assert IDR().fit(-p).global_idr_.min() == 1


def test_a_gene_that_one_replicate_misses_is_held_against():
    drawn = simulate_idr(3000, TRUTH, random_state=1)
    scores = np.where(drawn.z < -0.5, -np.inf, drawn.z)
    scores[:3] = [4, -np.inf], [4, np.nan], [4, 4]
    with pytest.warns(UserWarning, match="Missing values"):
        missed, unknown, seen = IDR().fit(scores).local_idr_[:3]
    assert missed > 0.9 and max(unknown, seen) < 0.1


@pytest.mark.parametrize("seed", range(3))
def test_a_block_of_placeholders_has_a_finite_likelihood_under_any_rule(seed):
    scores = simulate_idr(2000, (0.8, 3, 1, 0.9), random_state=seed).z + 5
    scores[1000:] = -1
    with warnings.catch_warnings(action="ignore"):
        assert np.isfinite(IDR(ties="interval").fit(scores).log_likelihood_)
    with warnings.catch_warnings(record=True, action="always") as caught:
        assert np.isfinite(CopulaMixture(2, n_init=2).fit(scores).log_likelihood_)
    assert any("1,000 rows have the lowest score" in str(w.message) for w in caught)


@pytest.mark.parametrize("bad", [np.inf, np.nan])
def test_a_point_without_a_finite_likelihood_never_wins(bad):
    class Cliff:
        n, low, high = 1.0, np.array([-9.0]), np.array([9.0])

        def evaluate(self, x):
            return (bad if x[0] > 1 else -((x[0] - 3) ** 2)), -2 * (x - 3)

    run = _Solver().climb(Cliff(), np.array([-4.0]))
    assert -49 < run.log_likelihood <= -4 and run.x[0] <= 1


def test_a_shared_bias_is_pointed_out():
    drawn = simulate_idr(20_000, TRUTH, random_state=2)
    IDR().fit(drawn.z)
    with pytest.warns(UserWarning, match="weak genes agree"):
        IDR().fit(drawn.z + 0.7 * np.random.default_rng(0).normal(size=(20_000, 1)))


def test_starts_on_coarse_boxes_reach_the_maximum_of_the_whole():
    scores = simulate_idr(6000, TRUTH, random_state=3).z.round(1)
    quick, whole = (IDR(solver=name, ties="interval").fit(scores) for name in ("auto", "l-bfgs-b"))
    assert quick.log_likelihood_ == pytest.approx(whole.log_likelihood_, abs=1e-3)


def signed(seed, d=2, noise=0.0):
    rng = np.random.default_rng(seed)
    effects = rng.choice([-1, 1], 4000) * rng.normal(4, 1, 4000) * (np.arange(4000) < 800)
    t = effects[:, None] + rng.normal(size=(4000, d)) * rng.lognormal(0, noise, (4000, 1))
    return pd.DataFrame(t).add_prefix("g", axis=0), effects


@pytest.mark.parametrize("d", [2, 3])
def test_signed_scores(d):
    t, effects = signed(0, d)
    t.iloc[0], t.iloc[0, 0] = 6, -6
    with pytest.warns(UserWarning, match="look signed"):
        IDR().fit(t)
    fit = SignedIDR().fit(t)
    called = (fit.global_idr_ < 0.05).to_numpy()
    assert np.mean(effects[called] == 0) < 0.08 and called[:800].mean() > 0.9
    assert fit.local_idr_["g0"] == 1 and fit.directions_["g0"] == 0
    assert np.mean(fit.directions_[1:800] == np.sign(effects[1:800])) > 0.97
    np.testing.assert_allclose(SignedIDR().fit(-t).local_idr_, fit.local_idr_)


@pytest.mark.filterwarnings("ignore::UserWarning")
@pytest.mark.parametrize(("d", "noise"), [(2, 0.4), (2, 0.6), (3, 0.8)])
def test_conflicting_signs_expose_genes_that_are_merely_noisy(d, noise):
    t, effects = signed(1, d, noise)
    by_size, by_sign = (fit.global_idr_ < 0.05 for fit in (IDR().fit(t.abs()), SignedIDR().fit(t)))
    assert np.mean(effects[by_size] == 0) > 0.2 and np.mean(effects[by_sign] == 0) < 0.08
    assert by_sign[:800].mean() > 0.5


@pytest.mark.parametrize("d", [2, 3])
def test_agreeing_signs_lower_the_odds_by_bayes_rule(d):
    t = signed(2, d)[0]
    fit, c = SignedIDR().fit(pd.concat([t, -t], ignore_index=True)), 2.0 ** (1 - d)
    agree = fit.directions_ != 0
    f, found = fit.sizes_.local_idr_[agree], fit.local_idr_[agree]
    by_bayes = c * f / (c * f + 1 - f)
    # The conflicts may raise f, but they never lower it.
    assert (found >= by_bayes - 1e-12).all()
    assert np.isclose(found, by_bayes, rtol=1e-9, atol=0)[f.between(0.05, 0.95)].any()


def test_scores_of_one_sign_are_refused():
    with pytest.raises(ValueError, match="do not have both signs"):
        SignedIDR().fit(signed(0)[0].abs())

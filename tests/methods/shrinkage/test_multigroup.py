import numpy as np
import pandas as pd
import pytest
from scipy import stats

from methods.shrinkage import MultigroupShrinkage, simulate_tissues

GROUPS = ["b", "a", "b", "c", "c", "a", "c", "c", "d"]


def test_one_gene_gives_the_t_statistics_of_a_regression():
    y = np.array([1.0, 4.2, 1.9, 0.2, -0.5, 5.0, 0.9, 0.1, -3.0])
    design = np.column_stack([np.ones(9), *[np.array(GROUPS) == g for g in "bad"]])
    beta, squares, *_ = np.linalg.lstsq(design, y)
    t = beta / np.sqrt(squares / 5 * np.diag(np.linalg.inv(design.T @ design)))
    with pytest.warns(UserWarning, match="Only 1 row"):
        fit = MultigroupShrinkage("c").fit([y], groups=GROUPS)
    np.testing.assert_allclose(fit.differences_[0], beta[1:])
    np.testing.assert_allclose(fit.statistics_[0], stats.norm.ppf(stats.t.cdf(t[1:], 5)), atol=1e-3)


def test_noise_is_standard_normal_and_not_called():
    noise = simulate_tissues(5000, 9, 1, share=0, random_state=0).values
    fit = MultigroupShrinkage().fit(noise, groups=GROUPS)
    assert fit.baseline_ == "d" and np.mean(fit.calls_ != 0) < 0.01
    np.testing.assert_allclose(fit.statistics_.std(axis=0), 1, atol=0.05)


def test_each_group_has_its_own_weight_and_sign():
    X = pd.DataFrame(np.random.default_rng(1).normal(size=(1000, 9)))
    X.iloc[:200, [0, 2]] += 8
    X.iloc[:10, [1, 5]] -= 8
    fit = MultigroupShrinkage("c").fit(X, groups=GROUPS)
    assert fit.calls_.columns.tolist() == fit.groups_ == ["b", "a", "d"]
    assert (fit.calls_["b"][:200] == 1).all() and (fit.calls_["a"][:10] == -1).all()
    assert fit.weights_["b"] > 0.2 > 0.05 > fit.weights_["a"] > fit.weights_["d"]


def test_a_gene_with_no_baseline_values_says_so():
    X = np.random.default_rng(2).normal(size=(100, 9))
    X[0, 8] = X[1, [0, 2]] = np.nan
    fit = MultigroupShrinkage().fit(X, groups=GROUPS)
    assert np.isnan(fit.statistics_[:2]).tolist() == [[True] * 3, [True, False, False]]
    assert fit.gene_status_[:2].tolist() == ["too few values", "ok"]


@pytest.mark.parametrize(
    ("baseline", "groups", "message"),
    [("z", GROUPS, "one of the groups"), (None, [1] * 9, "one group")],
)
def test_impossible_designs_are_explained(baseline, groups, message):
    with pytest.raises(ValueError, match=message):
        MultigroupShrinkage(baseline).fit(np.random.default_rng(3).random((50, 9)), groups=groups)

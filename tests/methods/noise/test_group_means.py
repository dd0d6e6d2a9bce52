"""The errors of the group means are the size that they are said to be."""

import numpy as np
import pandas as pd
import pytest
from scipy import stats

from methods.noise import estimate_group_means

G, GROUPS = 3000, np.repeat(list("abc"), 3)


def noise(seed=0, n=9):
    rng = np.random.default_rng(seed)
    return 0.2 * np.sqrt(8 / rng.chisquare(8, (G, 1))) * rng.normal(size=(G, n)), rng


def p_values(found):
    distance = np.einsum("gi,gij,gj->g", found.means, found.precision, found.means)
    return stats.f.sf(distance / found.rank, found.rank, found.df)


def logs(X, groups=GROUPS, **options):
    return estimate_group_means(X, groups, family="log", **options)


@pytest.mark.parametrize("missing", [0, 0.25])
@pytest.mark.parametrize("hidden_factors", [True, False])
def test_p_values_of_independent_noise_are_uniform(missing, hidden_factors):
    X, rng = noise()
    X[rng.random(X.shape) < missing] = np.nan
    p = p_values(logs(X + rng.normal(size=9), hidden_factors=hidden_factors))
    assert stats.kstest(p, "uniform").statistic < 0.05
    assert 0.03 < np.mean(p < 0.05) < 0.065


def test_a_factor_that_leans_towards_the_groups_is_removed():
    X, rng = noise()
    scores = np.array([-2, -1, -0.5, 0, 1, -1, 2, 0.5, 1])
    X += np.outer(rng.normal(0, 0.3, G), scores)
    assert np.mean(p_values(logs(X, hidden_factors=False)) < 0.05) > 0.12
    found = logs(X)
    assert 0.03 < np.mean(p_values(found) < 0.05) < 0.07
    within = scores - scores.reshape(3, 3).mean(axis=1).repeat(3)
    assert abs(np.corrcoef(found.factors[:, 0], within)[0, 1]) > 0.99


def test_a_treatment_that_moves_a_factor_is_not_removed():
    X, rng = noise()
    loadings = rng.normal(0, 0.3, G)
    X += np.outer(loadings, rng.normal(0, 1, 9) + 15 * (GROUPS == "c"))
    found = logs(X)
    assert found.unadjusted == 1
    slope = np.polyfit(loadings, found.means[:, 2] - found.means[:, 0], 1)[0]
    assert slope == pytest.approx(15, abs=2)


def test_batches_give_the_least_squares_estimate():
    X, rng = noise()
    batches = pd.DataFrame({"day": list("xxyxyyyyx"), "hand": list("lrlrlrrll")})
    dummies = pd.get_dummies(batches, drop_first=True).to_numpy(float)
    X += rng.normal(0, 2, (G, 2)) @ dummies.T
    found = logs(X, batches=batches, normalise=False, hidden_factors=False)
    design = np.c_[pd.get_dummies(GROUPS).to_numpy(float), dummies]
    means, kept = np.linalg.lstsq(design, X.T)[0][:3].T, ~found.wild.any(axis=1)
    expected = means - means.mean(axis=1, keepdims=True)
    np.testing.assert_allclose(found.means[kept], expected[kept], atol=1e-5)


def test_a_missing_group_has_no_precision():
    X, _ = noise()
    X[0, :3], X[1, :6] = np.nan, np.nan
    found = logs(X)
    assert found.tested[:3].tolist() == [True, False, True]
    assert found.rank[:2].tolist() == [1, 2]
    assert np.abs(found.precision[0, 0]).max() < 1e-5 * found.precision[0, 1, 1]


def test_a_wild_value_goes_but_the_sound_one_among_two_wild_ones_stays():
    X, _ = noise()
    X[0, 4] += 8
    X[1, 3:5] += 8
    X[1, 4] = X[1, 3]
    found = logs(X)
    assert np.argwhere(found.wild[:2]).tolist() == [[0, 4]]
    assert np.abs(found.means[0]).max() < 0.5
    assert p_values(found)[1] > 1e-3
    assert found.wild.sum() <= 10


def test_of_two_replicates_neither_is_called_wild():
    X, _ = noise(n=6)
    X[:50, 0] += 8
    assert not logs(X, list("aabbcc")).wild.any()


def test_a_wild_count_among_zeros_makes_no_change():
    X, rng = noise()
    counts = rng.poisson(np.exp(rng.uniform(0, 7, (G, 1)) + X))
    counts[0] = [0, 0, 5000, 1, 2, 1, 2, 0, 1]
    found = estimate_group_means(counts, GROUPS)
    assert found.wild[0, 2] and p_values(found)[0] > 0.05


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"groups": list("abcdefghi")}, "No group has replicates"),
        ({"batches": list("xxxxxxyyy")}, "confounded.*'a' and 'c'"),
        ({"batches": list("xyzuvwrst")}, "confounded"),
        ({"batches": list("xyzxuvxrs")}, "none is left to measure"),
        ({"batches": ["x"] * 8 + [None]}, "batch of column 8 is missing"),
        ({"batches": list("xy")}, "batches has 2 entries"),
        ({"family": "poisson"}, "family must be 'counts' or 'log'"),
        ({"family": "counts"}, "negative count.*family='log'"),
        ({"library_sizes": np.ones(9)}, "belong to counts"),
        ({"X": np.full((99, 9), np.inf)}, "infinite value"),
        ({"X": np.full((99, 9), 5e4)}, "too large to be a logarithm"),
        ({"X": np.ones((99, 9))}, "Every row is constant"),
        ({"X": noise(n=3)[0].repeat(3, axis=1)}, "replicates of every group are identical"),
        ({"X": noise(n=3)[0].repeat(3, axis=1) + np.arange(9)}, "identical in most rows"),
        ({"batches": [[1, 2]] * 9}, "pass a DataFrame"),
        ({"X": np.ones((99, 9)) * np.arange(9), "family": "counts"}, "no reads in column 0"),
    ],
)
def test_errors_name_the_cause(change, message):
    with pytest.raises(ValueError, match=message):
        estimate_group_means(**{"X": noise()[0], "groups": GROUPS, "family": "log"} | change)


def test_copied_counts_are_refused_or_pointed_out():
    counts = np.random.default_rng(0).poisson(100, (500, 4))
    with pytest.raises(ValueError, match="replicates of every group are identical"):
        estimate_group_means(counts[:, [0, 0, 2, 2]], list("aabb"))
    with pytest.warns(UserWarning, match="column 0 and column 1 are identical"):
        estimate_group_means(counts[:, [0, 0, 1, 2, 3]], list("aaabb"))


def test_a_broad_difference_between_pairs_is_not_trusted_silently():
    X, rng = noise(n=4)
    X[:, 2:] += rng.normal(0, 2, (G, 1))
    with pytest.warns(UserWarning, match="too few replicates"):
        logs(X, list("aabb"))


@pytest.mark.parametrize("groups", ["aaabbbccc", "aaaaaaaaaaccc"])
def test_a_group_that_is_three_times_as_noisy_is_not_a_change(groups):
    X, _ = noise(n=len(groups))
    X[:, -3:] *= 3
    assert np.mean(p_values(logs(X, list(groups))) < 0.05) < 0.07


def test_a_group_that_is_nearly_all_missing_leaves_the_others_alone():
    X, rng = noise()
    X += np.outer(rng.normal(0, 0.3, G), [-2, -1, -0.5, 0, 1, 0.5, 2, 0.5, 1])
    sizes = np.tile([0.5, 1, 1.5], 3)
    counts = rng.poisson(sizes * np.exp(np.sort(rng.uniform(4, 9, (G, 1)), axis=0) + X)) * 1.0
    counts[30:, 6:] = np.nan
    found = estimate_group_means(counts, GROUPS)
    np.testing.assert_allclose(found.library_sizes, sizes, rtol=0.3)
    assert np.mean(p_values(found) < 0.05) < 0.07


def test_correcting_the_normalisation_does_not_move_genes_with_hardly_a_read():
    rng = np.random.default_rng(0)
    counts = rng.poisson(200 * rng.gamma(11, 1 / 11, (G, 40)))
    counts[:600, 20:] = rng.binomial(counts[:600, 20:], 0.4)
    counts[2000:] = rng.poisson(0.05, (1000, 40))
    found = estimate_group_means(counts, np.repeat([1, 2], 20))
    assert np.diff(found.means[2000:]).mean() == pytest.approx(0, abs=0.02)
    assert np.diff(found.means[600:2000]).mean() == pytest.approx(0, abs=0.02)

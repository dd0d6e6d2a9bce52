import numpy as np
import pytest
from scipy import stats

from methods.shrinkage import SelectiveShrinkage, simulate_tissues
from methods.shrinkage.variances import _fit_variance_prior, _normal_scores


def test_the_statistic_is_the_sum_of_the_explicit_pseudo_data():
    y = np.random.default_rng(0).normal(size=(30, 7))
    pseudo = y[:, None, :] - y[:, :, None]  # gene, i, k
    # Noise of variance 1/2 gives the pseudo-data the unit variance that the paper assumes.
    paper, calibrated = (
        SelectiveShrinkage(scaling=scaling, robust=False).fit(y, noise_sd=np.sqrt(0.5))
        for scaling in ("paper", "calibrated")
    )
    np.testing.assert_allclose(paper.statistics_, -pseudo.sum(axis=2) / np.sqrt(6))
    np.testing.assert_allclose(calibrated.statistics_, paper.statistics_ / np.sqrt(7 / 2))
    np.testing.assert_allclose(paper.differences_, -pseudo.sum(axis=2) / 6)


def test_one_gene_gives_the_t_test_of_each_sample_against_the_rest():
    y = np.array([1.0, 2.5, 0.3, 4.0, 1.1, 9.0])
    with pytest.warns(UserWarning, match="Only 1 row"):
        z = SelectiveShrinkage(robust=False).fit([y]).statistics_[0]
    tails = [stats.ttest_ind(y[[i]], np.delete(y, i), alternative="greater") for i in range(6)]
    np.testing.assert_allclose(z, stats.norm.isf([t.pvalue for t in tails]), atol=1e-3)


@pytest.mark.parametrize("df", [1, 2.5, 8, 160, 1e6])
def test_normal_scores_keep_the_tail_area(df):
    t = np.array([0, 0.01, 0.5, 2, 5, 12, 30])
    expected = stats.norm.isf(stats.t.sf(t, df))
    scores = _normal_scores(np.array([t, -t]), np.array([df, df]))
    np.testing.assert_allclose(scores, [expected, -expected], atol=1e-3)
    far = _normal_scores(np.array([[1e2, 1e4, 1e30, 1e140]]), np.array([df]))
    assert np.isfinite(far).all() and (np.diff(far) > 0).all()


def test_the_variance_prior_is_recovered():
    rng = np.random.default_rng(1)
    df = rng.integers(2, 9, 100_000)
    prior = _fit_variance_prior(3 * 6 / rng.chisquare(6, len(df)) * rng.chisquare(df), df)
    assert (prior.variance, prior.df) == pytest.approx((3, 6), rel=0.05)


@pytest.mark.parametrize("groups", [None, [0, 0, 0, 1, 1, 2, 3, 3, 3, 3, 4, 4]])
@pytest.mark.parametrize("missing", [0, 0.1])
def test_noise_is_standard_normal_in_quiet_and_noisy_genes_alike(groups, missing):
    data = simulate_tissues(6000, 12, 1, share=0, spread=1, random_state=2)
    data.values[np.random.default_rng(3).random(data.values.shape) < missing] = np.nan
    fit = SelectiveShrinkage().fit(data.values, groups=groups)
    noisy = data.noise_sd > np.median(data.noise_sd)
    assert np.nanstd(fit.statistics_) == pytest.approx(1, abs=0.05)
    for half in (noisy, ~noisy):
        assert np.nanstd(fit.statistics_[half]) == pytest.approx(1, abs=0.15)
    assert np.nanmedian(fit.noise_sd_ / data.noise_sd) == pytest.approx(1, abs=0.1)


def test_a_huge_marker_does_not_make_every_other_sample_look_low():
    y = np.random.default_rng(4).normal(size=(500, 30))
    y[0, :3] += 200
    assert SelectiveShrinkage().fit(y).calls_[0].tolist() == [1] * 3 + [0] * 27
    assert (SelectiveShrinkage(robust=False).fit(y, noise_sd=1).calls_[0, 3:] == -1).all()


def test_known_replicates_reveal_a_split_into_halves():
    data = simulate_tissues(1000, 2, 6, shift=12, random_state=5)
    fit = SelectiveShrinkage(2).fit(data.values, groups=data.groups)
    assert fit.sample_labels_.tolist() == data.groups.tolist()
    assert np.mean(fit.calls_[data.calls == 1] == 1) > 0.9

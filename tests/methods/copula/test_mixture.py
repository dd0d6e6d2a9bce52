import pickle
import warnings

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.optimize import brentq
from scipy.stats import kstest, multivariate_normal, norm
from sklearn.base import clone
from sklearn.mixture import GaussianMixture

from methods import IDR, CopulaMixture
from methods.copula import (
    DegenerateFitWarning,
    GaussianMixtureCopula,
    idr_log_density,
    mixture_search,
    pseudo_observations,
    simulate_idr,
)
from methods.copula.mixture_likelihood import _MixtureDesign
from methods.copula.mixture_objective import _MixtureObjective
from methods.copula.plots import plot_mixture
from reproductions.copula.three_levels import GENERAL
from reproductions.copula.tutorial import accuracy, tutorial_sample

PAIR = GaussianMixtureCopula.from_idr((0.6, 2.5, 1, 0.8))
SAMPLE = PAIR.sample(600, random_state=0)


def with_holes(u, seed):
    return np.where(np.random.default_rng(seed).random(u.shape) < 0.15, np.nan, u)


@pytest.mark.parametrize(("m", "d"), [(1, 2), (3, 2), (4, 5)])
def test_density_and_posterior_match_scipy(m, d):
    model = GaussianMixtureCopula.random(m, d, random_state=m)
    u = with_holes(model.sample(15, random_state=1).u, 1)
    u = u[~np.isnan(u).all(axis=1)]
    for row, log_density, kappa in zip(u, model.log_density(u), model.posterior(u), strict=True):
        seen = np.flatnonzero(~np.isnan(row))
        means, sds = model.means[:, seen], model.sds[:, seen]

        def excess(z, k, means=means, sds=sds, u=row[seen]):
            return model.weights @ norm.cdf(z, means[:, k], sds[:, k]) - u[k]

        z = [brentq(excess, -40, 40, (k,), xtol=1e-14) for k in range(len(seen))]
        parts = zip(means, model.covariances[:, seen][:, :, seen], strict=True)
        joint = model.weights * [multivariate_normal.pdf(z, *part) for part in parts]
        margins = model.weights @ norm.pdf(z, means, sds)
        assert log_density == pytest.approx(np.log(joint.sum() / margins.prod()), abs=1e-7)
        np.testing.assert_allclose(kappa, joint / joint.sum(), atol=1e-7)


@settings(max_examples=15, derandomize=True, deadline=None)
@given(st.integers(1, 6), st.integers(2, 4), st.integers(0, 999))
def test_interpolation_between_knots_loses_nothing(m, d, seed):
    model = GaussianMixtureCopula.random(m, d, random_state=seed)
    u, z, _ = model.sample(20_000, random_state=seed)
    np.testing.assert_allclose(model.to_latent(u), z, rtol=0, atol=1e-8)
    # A few rows alone are too sparse to interpolate, so each is solved exactly.
    np.testing.assert_allclose(model.log_density(u)[:9], model.log_density(u[:9]), atol=1e-8)
    assert kstest(u[:, 0], "uniform").pvalue > 1e-5


@pytest.mark.parametrize(("m", "d"), [(1, 3), (2, 2), (3, 4)])
def test_gradient_matches_finite_differences(m, d):
    model = GaussianMixtureCopula.random(m, d, random_state=2)
    u = pseudo_observations(with_holes(model.sample(700, random_state=2).z.round(1), 2))
    objective = _MixtureObjective(_MixtureDesign.of(u).collapsed(), m)
    x = 0.6 * objective.coordinates(model)
    slopes = [
        (objective.evaluate(x + h)[0] - objective.evaluate(x - h)[0]) / 2e-5
        for h in 1e-5 * np.eye(len(x))
    ]
    np.testing.assert_allclose(objective.evaluate(x)[1], slopes, rtol=1e-5, atol=1e-3)


def test_the_em_step_is_scikit_learns():
    u, z, _ = GENERAL.sample(500, random_state=3)
    objective = _MixtureObjective(_MixtureDesign.of(u), 3)
    moved = objective.model(objective.em_step(objective.coordinates(GENERAL), False)[2])
    given = {"weights_init": GENERAL.weights, "means_init": GENERAL.means, "reg_covar": 0}
    precisions = np.linalg.inv(GENERAL.covariances)
    with warnings.catch_warnings(action="ignore"):
        step = GaussianMixture(3, max_iter=1, precisions_init=precisions, **given).fit(z)
    expected = GaussianMixtureCopula(step.weights_, step.means_, step.covariances_).anchored()
    for name in ("weights", "means", "covariances"):
        np.testing.assert_allclose(getattr(moved, name), getattr(expected, name), atol=1e-6)


def test_the_special_model_is_a_special_case():
    params = (0.7, 2, 1.3, -0.2)
    model = GaussianMixtureCopula.from_idr(params, 3)
    u = model.sample(50, random_state=4).u
    np.testing.assert_allclose(model.log_density(u), idr_log_density(u, params), atol=1e-10)
    assert model.to_idr() == pytest.approx(params)


def test_the_tutorial_beats_the_r_fit():
    sample = tutorial_sample()
    fit = CopulaMixture(3, n_init=1).fit(sample[["z1", "z2"]])
    assert fit.log_likelihood_ >= 4563.7 and accuracy(sample["component"], fit.labels_) >= 0.997
    assert not fit.model_.means[0].any() and np.allclose(fit.model_.sds[0], 1)
    assert np.all(np.diff(fit.model_.weights) < 0)


@pytest.mark.parametrize("seed", [1, 2])
def test_default_starts_find_the_peak_that_k_means_misses(seed):
    scores = GENERAL.sample(2000, random_state=seed).z
    peak = CopulaMixture(3, n_init=1, init=GENERAL).fit(scores).log_likelihood_
    assert CopulaMixture(3, n_init=1).fit(scores).log_likelihood_ < peak - 50
    assert CopulaMixture(3).fit(scores).log_likelihood_ > peak - 0.1


def test_the_short_cut_for_large_tables_loses_nothing(monkeypatch):
    scores = PAIR.sample(12_000, random_state=5).z
    direct = CopulaMixture(2, n_init=1).fit(scores)
    monkeypatch.setattr(mixture_search, "_SAMPLE_ROWS", 2000)
    quick = CopulaMixture(2, n_init=1).fit(scores)
    assert quick.log_likelihood_ == pytest.approx(direct.log_likelihood_, abs=0.01)
    assert len(quick.trace_) < len(direct.trace_)


@pytest.mark.parametrize(
    ("model", "m"), [(PAIR, 2), (GaussianMixtureCopula([1], [[0, 0]], [[[1, 0.6], [0.6, 1]]]), 1)]
)
def test_bic_finds_the_number_of_components(model, m):
    fit = CopulaMixture(range(1, 4), n_init=2).fit(model.sample(1500, random_state=6).z)
    assert fit.n_components_ == m == fit.posterior_.shape[1]
    row = fit.criteria_.loc[m]
    assert row["aic"] == pytest.approx(2 * (6 * m - 5) - 2 * fit.log_likelihood_)


@pytest.mark.parametrize("ties", ["average", "max"])
def test_row_order_and_scale_change_nothing(ties):
    scores, rows = SAMPLE.z.round(1), np.random.default_rng(7).permutation(600)
    plain = CopulaMixture(2, n_init=2, ties=ties).fit(scores)
    moved = clone(plain).fit(np.exp(scores[rows]))
    assert moved.log_likelihood_ == plain.log_likelihood_
    np.testing.assert_allclose(moved.posterior_, plain.posterior_[rows], atol=1e-12)
    np.testing.assert_allclose(
        plain.pseudo_observations_, pd.DataFrame(scores).rank(method=ties) / 601
    )


def test_new_rows_and_labels():
    frame = pd.DataFrame(with_holes(SAMPLE.z, 8), [f"g{g}" for g in range(600)], ["a", "b"])
    fit = pickle.loads(pickle.dumps(CopulaMixture(2, n_init=2).fit(frame)))
    assert fit.labels_.index.equals(frame.index) and accuracy(SAMPLE.component, fit.labels_) > 0.85
    pd.testing.assert_frame_equal(fit.predict_proba(frame[:5]), fit.posterior_[:5])
    new = fit.predict_proba([[-np.inf, -99], [2.5, 2.5], [np.nan, np.nan]])
    assert list(new[:2].argmax(axis=1)) == [0, 1]
    np.testing.assert_allclose(new[2], fit.model_.weights)
    with pytest.raises(ValueError, match="same columns"):
        fit.predict(frame[["b", "a"]])
    assert len(plot_mixture(fit).axes) == 3


@pytest.mark.parametrize("model", [IDR(), CopulaMixture(2)], ids=["special", "general"])
@pytest.mark.parametrize(
    ("options", "shortfall"),
    [
        ({"solver": "l-bfgs"}, 0.01),
        ({"solver": "l-bfgs-b"}, 0.01),
        ({"solver": "nelder-mead"}, 0.5),
        ({"solver": "annealing", "max_iter": 300}, np.inf),
        *(
            ({"solver": "pseudo-em", "stopping": rule}, 20)
            for rule in ("copula", "em", "parameters")
        ),
        ({"solver": "pseudo-em", "stopping": "latent"}, np.inf),
    ],
)
def test_every_solver_keeps_the_same_trace(model, options, shortfall):
    top = clone(model).set_params(n_init=1).fit(SAMPLE.z).log_likelihood_
    with warnings.catch_warnings(action="ignore"):
        fit = clone(model).set_params(n_init=1, **options).fit(SAMPLE.z)
    assert list(fit.trace_) == ["log_likelihood", "best"] and np.isfinite(fit.trace_).all(axis=None)
    assert fit.log_likelihood_ in set(fit.trace_["log_likelihood"])
    assert top - shortfall < fit.log_likelihood_ < top + 0.01


@pytest.mark.parametrize("solver", ["auto", "l-bfgs", "nelder-mead", "pseudo-em"])
def test_a_distant_start_is_survived(solver):
    far = GaussianMixtureCopula(
        [1 - 1e-12, 1e-12], [[0, 0], [1e4, -1e4]], [np.eye(2), 1e-9 * np.eye(2)]
    )
    with pytest.warns(DegenerateFitWarning, match="Component 1"):
        fit = CopulaMixture(2, n_init=1, init=far, solver=solver).fit(SAMPLE.z)
    assert fit.faults_ == {1: "empty"} and np.isfinite(fit.posterior_).all()


def test_well_separated_clusters_are_not_singular():
    sample = simulate_idr(400, (0.6, 9, 2, 0.9), random_state=0)
    fit = CopulaMixture(2).fit(-sample.z)
    assert not fit.faults_ and accuracy(sample.reproducible, fit.labels_) > 0.99


@pytest.mark.parametrize("solver", ["auto", "pseudo-em"])
def test_a_singular_component_is_reported(solver):
    scores = SAMPLE.z.copy()
    scores[:200] = 9 + np.arange(200)[:, None]
    with warnings.catch_warnings(record=True, action="always") as caught:
        fit = CopulaMixture(2, n_init=1, solver=solver, max_iter=200).fit(scores)
    assert fit.faults_ == {1: "singular"} and "collapsed" in str(caught[0].message)
    assert (
        np.isfinite(fit.posterior_).all()
        and fit.labels_[:200].mean() > 0.5 > fit.labels_[200:].mean()
    )


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: CopulaMixture().fit(SAMPLE.z[:7]), "Too few rows"),
        (lambda: CopulaMixture().fit(SAMPLE.z[:, :1]), "always uniform"),
        (lambda: CopulaMixture().fit(SAMPLE.z * [1, 0]), "column 1 are constant"),
        (lambda: CopulaMixture(0).fit(SAMPLE.z), "n_components must"),
        (lambda: CopulaMixture([]).fit(SAMPLE.z), "n_components must"),
        (lambda: CopulaMixture(3, init=PAIR).fit(SAMPLE.z), "init must"),
        (lambda: CopulaMixture(ties="min").fit(SAMPLE.z), "ties must"),
        (lambda: CopulaMixture(solver="NM").fit(SAMPLE.z), "solver must"),
        (lambda: IDR(solver="pseudo-em").fit(SAMPLE.z.round()), "Use another solver"),
        (lambda: GaussianMixtureCopula([0.5, 0.6], PAIR.means, PAIR.covariances), "sum to 1"),
        (lambda: GaussianMixtureCopula([1], [[0, 0]], [np.ones((2, 2))]), "positive definite"),
        (lambda: GaussianMixtureCopula([1], [0, 0], np.eye(2)), "need shapes"),
        (lambda: GENERAL.to_idr(), "not a special model"),
        (lambda: GENERAL.posterior([[0.5] * 3]), "has 2 columns"),
    ],
)
def test_bad_input_names_its_cause(call, message):
    with pytest.raises(ValueError, match=message):
        call()

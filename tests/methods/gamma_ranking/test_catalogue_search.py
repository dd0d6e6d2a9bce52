"""The pruned search against every density, computed one at a time."""

import numpy as np
import pandas as pd
import pytest
from scipy.special import logsumexp

from methods.gamma_ranking import (
    GammaRanking,
    components,
    fit_unordered,
    log_component_densities,
    ordered_structures,
    simulate_gamma_ranking,
)
from methods.gamma_ranking.structures import _all_partitions, _label_of

UNEVEN = [1, 1, 2, 3, 3, 3, 4]


def assert_is_the_maximum(fit, log_densities):
    weights = fit.weights_[log_densities.columns].to_numpy()
    mixture = logsumexp(log_densities, b=weights, axis=1)
    ratios = np.exp(log_densities.sub(mixture, axis=0))
    assert fit.log_likelihood_ == pytest.approx(mixture.sum(), abs=1e-5)
    assert len(mixture) * np.log(ratios.mean().max()) <= fit.optimality_gap_ + 1e-5
    assert fit.converged_ and fit.optimality_gap_ <= 1e-3 and fit.pruning_bound_ < 2e-7
    assert np.allclose((ratios * weights)[fit.posterior_.columns], fit.posterior_, atol=1e-6)


@pytest.mark.parametrize(
    ("family", "params"),
    [
        ("gamma", (12.5, 0.7, 300)),
        ("gamma", (2000, 40, 1e-3)),
        ("gamma", (0.6, 50, 1e4)),
        ("poisson", (0.2, 0.01)),
        ("poisson", (3e4, 1e-5)),
    ],
)
@pytest.mark.parametrize("include_null", [True, False])
def test_four_groups(family, params, include_null):
    design = {"library_sizes": np.linspace(0.5, 3, 7)} if family == "poisson" else {}
    X = simulate_gamma_ranking(25, UNEVEN, params, family=family, random_state=0, **design).X
    fit = GammaRanking(family=family, params=params, include_null=include_null)
    fit.fit(X, groups=UNEVEN, **design)
    exact = log_component_densities(X, UNEVEN, fit.weights_.index, params, family=family, **design)
    assert_is_the_maximum(fit, exact)


@pytest.mark.parametrize(("family", "params"), [("gamma", (4, 1, 90)), ("poisson", (2, 0.1))])
def test_six_groups_are_searched_without_missing_a_structure(family, params, monkeypatch):
    monkeypatch.setattr("methods.gamma_ranking.weights._SEED_GENES", 20)
    groups = np.repeat(range(6), 2)
    truth = dict.fromkeys(["(123456)", "(135)(246)", "(1)(2)(3)(4)(5)(6)", "(6)(12)(345)"], 1)
    X = simulate_gamma_ranking(80, groups, params, truth, family=family, random_state=1).X
    fit = GammaRanking(family=family, params=params).fit(X, groups=groups)
    exact = log_component_densities(X, groups, ordered_structures(6), params, family=family)
    assert_is_the_maximum(fit, exact)


def test_the_unordered_search_misses_no_partition():
    groups, labels = np.repeat(range(6), 2), [*map(_label_of, _all_partitions(6))]
    X = simulate_gamma_ranking(300, groups, (6, 2, 90), random_state=2).X
    fit = fit_unordered(X, groups)
    exact = log_component_densities(X, groups, labels, fit.params, ordered=False)
    mixture = logsumexp(exact, b=fit.weights[labels], axis=1)
    assert fit.log_likelihood == pytest.approx(mixture.sum(), abs=1e-5)
    assert 300 * np.log(np.exp(exact.sub(mixture, axis=0)).mean().max()) < 1e-3


def test_a_catalogue_that_suits_some_genes_very_badly():
    catalogue, params = ["(4)(3)(2)(1)", "(1)(2)(3)(4)", "(12)(34)"], (500, 1, 100)
    X = simulate_gamma_ranking(40, UNEVEN, params, random_state=3).X
    fit = GammaRanking(catalogue=catalogue, params=params).fit(X, groups=UNEVEN)
    assert list(fit.weights_.index) == catalogue
    assert_is_the_maximum(fit, log_component_densities(X, UNEVEN, catalogue, params))


def test_twelve_groups_with_a_chosen_catalogue():
    groups = np.repeat(range(12), 2)
    truth = {"(1,2,3,4,5,6)(7,8,9,10,11,12)": 0.7, "(12)(1,2,3,4,5,6,7,8,9,10,11)": 0.3}
    drawn = simulate_gamma_ranking(150, groups, (30, 1, 100), truth, random_state=4)
    fit = GammaRanking(catalogue=list(truth)).fit(drawn.X, groups=groups)
    assert np.mean(fit.labels_ == drawn.labels) > 0.9
    assert_is_the_maximum(fit, log_component_densities(drawn.X, groups, list(truth), fit.params_))


def test_the_orderings_of_a_partition_average_to_its_unordered_density():
    X, params = [[3.0, 5, 4, 9, 7, 8, 2]], (7.3, 1.4, 4)
    orders = [s for s in ordered_structures(4) if "(13)" in s and s.count("(") == 3]
    ordered = np.exp(log_component_densities(X, UNEVEN, orders, params)).mean(axis=None)
    unordered = log_component_densities(X, UNEVEN, orders[:1], params, ordered=False)
    assert np.log(ordered) == pytest.approx(unordered.iloc[0, 0], abs=1e-10)


def test_the_papers_procedure_is_plain_em():
    X = simulate_gamma_ranking(150, UNEVEN, (9.4, 1.3, 100), random_state=5).X
    fit = GammaRanking.as_published().fit(X, groups=UNEVEN)
    free = fit_unordered(X, UNEVEN, include_null=False).params
    assert fit.params_ == pytest.approx((round(free.alpha), round(free.alpha0), free.nu0))
    densities = np.exp(log_component_densities(X, UNEVEN, fit.weights_.index, fit.params_))
    weights = pd.Series(1 / 74, densities.columns)
    for _ in range(100):
        weights = (densities * weights).div(densities @ weights, axis=0).mean()
    assert np.allclose(fit.weights_, weights, atol=1e-7)
    best = GammaRanking(include_null=False, params=fit.params_).fit(X, groups=UNEVEN)
    assert 0 < best.log_likelihood_ - fit.log_likelihood_ <= fit.optimality_gap_


def test_the_filter_keeps_the_orderings_of_well_supported_partitions():
    groups, params = np.repeat(range(6), 3), (200, 1, 100)
    X = simulate_gamma_ranking(200, groups, params, {"(135)(246)": 1}, random_state=6).X
    X[:, groups % 2 == 1] *= 3
    fit = GammaRanking.as_published(params=params).fit(X, groups=groups)
    assert set(fit.weights_.index) == {"(135)(246)", "(246)(135)"}


def test_too_many_densities_are_refused(monkeypatch):
    monkeypatch.setattr(components, "_MOST_ENTRIES", 50)
    X = simulate_gamma_ranking(100, UNEVEN, (9, 1, 100), random_state=0).X
    with pytest.raises(ValueError, match="more than 50 component densities"):
        GammaRanking(params=(9, 1, 100)).fit(X, groups=UNEVEN)

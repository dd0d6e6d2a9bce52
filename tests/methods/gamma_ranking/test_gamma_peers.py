"""Against values from EBarrays, limma and qvalue, and against scipy."""

import json
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from scipy.stats import false_discovery_control, fisher_exact, kstest

from methods.gamma_ranking import (
    enrichment,
    fit_unordered,
    moderated_f_test,
    parse_structure,
    q_values,
)
from reproductions.datasets.ordered_groups import IRRADIATION, MAMMARY

FIXTURES = Path(__file__).parents[2] / "fixtures"
EBARRAYS, LIMMA = json.loads((FIXTURES / "gamma_ranking_peers.json").read_text()).values()


def real(dataset):
    if not dataset.is_at_hand():
        pytest.skip("The data are not at hand.")
    return dataset.load().value


def test_the_unordered_fit_agrees_with_ebarrays():
    data = real(MAMMARY)
    fit = fit_unordered(data.values, data.groups)
    alpha, alpha0, nu0 = fit.params
    theirs = [EBARRAYS[name] for name in ("alpha", "alpha0", "nu")]
    assert [alpha, alpha0, alpha0 * nu0 / alpha] == pytest.approx(theirs, rel=1e-4)
    for label, weight in fit.weights.items():
        block_of = {g: k for k, block in enumerate(parse_structure(label), 1) for g in block}
        pattern = "".join(str(block_of[g]) for g in range(1, 5))
        assert weight == pytest.approx(EBARRAYS["proportions"][pattern], abs=1e-5)


@pytest.mark.parametrize(("dataset", "name"), list(zip((MAMMARY, IRRADIATION), LIMMA, strict=True)))
def test_the_moderated_f_test_agrees_with_limma_and_qvalue(dataset, name):
    data, theirs = real(dataset), LIMMA[name]
    test = moderated_f_test(np.log2(data.values[(data.values > 0).all(axis=1)]), data.groups)
    assert test.prior_df == pytest.approx(theirs["df_prior"], rel=1e-8)
    assert test.prior_variance == pytest.approx(theirs["s2_prior"], rel=1e-8)
    assert test.statistic[:5].tolist() == pytest.approx(theirs["first_F"], rel=1e-8)
    # R solves for the spline's three degrees of freedom to about four digits.
    assert test.null_share == pytest.approx(theirs["pi0"], abs=1e-4)
    assert (test.q_value <= 0.05).sum() == theirs["q_at_most_005"]
    assert (q_values(test.p_value, 1) <= 0.05).sum() == theirs["bh_at_most_005"]
    if "first_p" in theirs:
        assert test.p_value[:5].tolist() == pytest.approx(theirs["first_p"], rel=1e-8)
        assert test.q_value[:5].tolist() == pytest.approx(theirs["first_q"], abs=1e-4)


def test_null_p_values_are_uniform_and_the_prior_is_recovered():
    rng = np.random.default_rng(0)
    spread = np.sqrt(0.3 * 6 / rng.chisquare(6, (20_000, 1)))
    test = moderated_f_test(spread * rng.normal(size=(20_000, 7)), list("aabbbcc"))
    assert (test.prior_df, test.prior_variance) == pytest.approx((6, 0.3), rel=0.1)
    assert kstest(test.p_value, "uniform").pvalue > 1e-4 and test.null_share > 0.9


def test_the_f_test_on_awkward_tables():
    x = np.random.default_rng(1).normal(size=(7, 4))
    x[0] = 0.1
    assert moderated_f_test(x, list("aabb")).p_value[0] == 1
    assert q_values([1e-9, 1e-8]).tolist() == pytest.approx([2e-9, 1e-8])
    for table, groups, message in [
        (x, "abcd", "replicates"),
        (x[:, [0, 0, 2, 2]], "aabb", "identical"),
        (np.where(x == 0.1, -np.inf, x), "aabb", "row 0"),
    ]:
        with pytest.raises(ValueError, match=message):
            moderated_f_test(table, list(groups))


def test_enrichment_is_fishers_exact_test():
    rng = np.random.default_rng(2)
    labels = pd.Series(rng.choice(["up", "down", ""], 60))
    sets = {f"set {k}": [*rng.choice(100, 3 + k, replace=False), "stranger"] for k in range(30)}
    tests = enrichment(labels, sets, range(100))
    assert tests.attrs["n_sets"] == 28 and set(tests["cluster"]) == {"up", "down"}
    for cluster, rows in tests.groupby("cluster"):
        inside = np.isin(range(100), labels.index[labels == cluster])
        tables = {k: pd.crosstab(inside, np.isin(range(100), v[:-1])) for k, v in sets.items()}
        p = pd.Series({k: fisher_exact(t, "greater").pvalue for k, t in tables.items()})[2:]
        assert np.allclose(rows["p_value"], p[rows["gene_set"]])
        q = pd.Series(false_discovery_control(p), p.index)
        assert np.allclose(rows["q_value"], q[rows["gene_set"]])


def test_enrichment_with_nothing_to_test():
    assert enrichment({"a": "", "b": ""}, {"set": ["a"]}, min_size=1).empty
    with pytest.raises(ValueError, match="same kind of identifier"):
        enrichment({"1007_s_at": "up"}, {"set": ["TP53"]})
    with pytest.raises(ValueError, match="not in the universe"):
        enrichment({"a": "up"}, {"set": ["b"]}, ["b"])

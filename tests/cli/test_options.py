"""What each command does with its own options."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from scipy.stats import fisher_exact, norm

from methods.copula import IDR, simulate_idr
from methods.gamma_ranking import GammaRanking
from methods.io import read_results


def frame(values, columns):
    return pd.DataFrame(values, columns=columns).add_prefix("g", axis=0)


@pytest.fixture
def p_values():
    z = simulate_idr(400, (0.6, 9, 2, 0.9), random_state=0).z
    return frame(norm.sf(z), ["p1", "p2"])


@pytest.fixture
def means():
    """The first 40 genes are four times as high in the group "hot"."""
    level = np.exp(np.random.default_rng(0).normal(5, 1, (200, 1))) * np.ones(6)
    level[:40, 3:] *= 4
    return frame(level, [f"{group}_{r}" for group in ("cold", "hot") for r in (1, 2, 3)])


@pytest.fixture
def arrays(means):
    return means * np.random.default_rng(1).gamma(50, 1 / 50, means.shape)


def test_p_values_too_small_for_one_minus_p_keep_their_order(genemix, p_values):
    assert ((1 - p_values) == 1).sum().min() > 50
    run = genemix("idr", p_values, "--p-values", "--threshold", "0.01")
    fit = IDR().fit(-p_values)
    np.testing.assert_array_equal(run.genes["local_idr"], fit.local_idr_)
    np.testing.assert_array_equal(run.genes["global_idr"], fit.global_idr_)
    assert list(run.genes["reproducible"]) == list(fit.global_idr_ < 0.01)
    assert "Threshold global_idr, not local_idr" in Path("out/report.html").read_text("utf-8")


def test_p_values_given_as_scores_and_the_reverse(genemix, p_values):
    run = genemix("idr", p_values)
    assert "--p-values" in run.err and "--p-values" in run.summary["warnings"][0]
    assert "pass --p-values" in Path("out/report.html").read_text("utf-8")
    assert "between 0 and 1" not in genemix("idr", p_values, "--scores").err
    assert "row 'g0', column 'p1'" in genemix("idr", p_values + 1.5, "--p-values").error


def test_gamma_rank_agrees_with_the_library_and_says_what_it_inferred(genemix, arrays):
    run = genemix("gamma-rank", arrays)
    assert "Groups from the column names: cold = cold_1, cold_2, cold_3; hot =" in run.out
    listed = GammaRanking().fit(arrays, groups=list("aaabbb")).gene_list(0.05)
    np.testing.assert_allclose(run.genes.loc[listed.index, "fdr"], listed["fdr"], atol=1e-9)
    assert set(run.genes["pattern"][:40]) == {"cold < hot"}
    changed = set(run.genes.index[run.genes["changed"]])
    assert set(arrays.index[:40]) <= changed <= set(listed.index)
    assert run.err == ""


def test_log_scale_values_in_the_gamma_model(genemix, arrays):
    logs = np.log2(arrays)
    assert "--log-base 2" in genemix("gamma-rank", logs).summary["warnings"][0]
    assert "--log-base 2" in genemix("gamma-rank", logs - logs.mean()).error
    undone, raw = genemix("gamma-rank", logs, "--log-base", "2"), genemix("gamma-rank", arrays)
    np.testing.assert_allclose(undone.genes["probability"], raw.genes["probability"], atol=1e-4)
    assert "Leave out --log-base" in genemix("gamma-rank", arrays, "--log-base", "2").error


def test_noisy_faint_genes_are_pointed_out_and_can_be_left_out(genemix, means):
    shape = np.where(means.mean(axis=1) < 120, 8, 200)[:, None]
    arrays = means * np.random.default_rng(1).gamma(shape, 1 / shape, means.shape)
    assert "--min-mean" in genemix("gamma-rank", arrays).err
    run = genemix("gamma-rank", arrays, "--min-mean", "160")
    assert list(run.genes["status"] == "ok") == list(arrays.mean(axis=1) >= 160)


def test_counts_with_a_sample_sheet(genemix, means, arrays):
    depths = np.array([1, 2, 1, 3, 1, 1])
    counts = frame(np.random.default_rng(2).poisson(means * depths), list("uvwxyz"))
    sheet = pd.DataFrame({"heat": ["cold"] * 3 + ["hot"] * 3, "depth": depths}, list("uvwxyz"))
    sheet[::-1].to_csv("sheet.csv")
    options = ("--samples", "sheet.csv", "--groups", "heat")
    run = genemix("gamma-rank", counts, "--counts", *options, "--library-sizes", "depth")
    assert list(run.genes["pattern"] == "cold < hot") == [True] * 40 + [False] * 160
    assert run.summary["design"]["labels"] == sheet["heat"].to_dict()
    assert [given["role"] for given in run.summary["inputs"]] == ["table", "sample sheet"]
    assert run.summary["results"]["dispersion"] == pytest.approx(0.84, abs=0.2)  # median χ²₄ / 4
    found = genemix("gamma-rank", counts, "--counts", *options).genes["pattern"]
    totals = genemix("gamma-rank", counts, "--counts", *options, "--library-sizes", "totals")
    assert (found[40:] == "cold = hot").mean() > 0.9
    assert (totals.genes["pattern"][40:] == "hot < cold").mean() > 0.5  # the 40 sway the totals
    assert "pass --counts" in genemix("gamma-rank", counts, *options).err
    poisson = ("--counts", "--model", "poisson")
    assert "is not a count" in genemix("gamma-rank", arrays, *poisson).error
    assert "Poisson model allows" in genemix("gamma-rank", (9 * arrays).round(), *poisson).err


def test_too_many_groups(genemix):
    table = frame(np.ones((30, 18)), [f"T{t}R{r}" for t in range(9) for r in (1, 2)])
    assert "9 groups" in genemix("gamma-rank", table).error


def test_gene_sets_are_matched_to_an_annotation_and_tested(genemix, arrays):
    table = arrays.assign(symbol=[f"S{k // 2}" for k in range(200)])  # two rows for each
    Path("sets.gmt").write_text("heat\t\t" + "\t".join(f"S{k}" for k in [*range(12, 25), 999]))
    run = genemix("gamma-rank", table, "--gene-sets", "sets.gmt")
    size = run.genes["symbol"][run.genes["pattern"] == "cold < hot"].nunique()
    best = pd.read_csv("out/enrichment.csv").iloc[0]
    assert (best["cluster"], best["overlap"]) == ("cold < hot", 8)
    exact = fisher_exact([[8, size - 8], [5, 95 - size]], "greater").pvalue
    assert best["p_value"] == pytest.approx(exact)
    assert (
        "same kind of identifier" in genemix("gamma-rank", arrays, "--gene-sets", "sets.gmt").error
    )
    genemix("gamma-rank", arrays)
    assert not Path("out/enrichment.csv").exists()


def test_direct_prepares_raw_values(genemix, arrays):
    options = ("--times", "0,0,0,5,5,5", "--iterations", "100", "--chains", "2")
    assert "pass --log2" in genemix("direct", arrays, *options).err
    deeper = arrays * [1, 8, 1, 1, 1, 8]
    run = genemix("direct", deeper, *options, "--log2", "--normalise", "--centre", "--top", "40")
    assert list(run.genes["status"] == "ok") == [True] * 40 + [False] * 160
    largest = pd.read_csv("out/clusters.csv").iloc[0]
    assert largest["mean_at_5"] - largest["mean_at_0"] == pytest.approx(2, abs=0.2)
    assert largest["mean_at_5"] + largest["mean_at_0"] == pytest.approx(0, abs=0.1)


def test_direct_resumes_and_reports_a_failure_to_converge(genemix, arrays):
    options = ("--times", "0,0,0,5,5,5", "--log2", "--iterations", "10", "--checkpoint", "chains")
    first, again = (genemix("direct", arrays, *options) for _ in range(2))
    pd.testing.assert_frame_equal(first.genes, again.genes)
    assert first.summary["convergence"]["converged"] is False and "--iterations" in first.err
    assert "--seed" in genemix("direct", arrays, *options, "--seed", "1").error
    assert "nowhere" in genemix("direct", arrays, *options[:-1], "table.csv/nowhere").error


def test_shrink_clusters_the_samples(genemix):
    values = np.random.default_rng(0).normal(8, 0.2, (400, 12))
    for k in range(4):
        values[20 * k : 20 * k + 20, 3 * k : 3 * k + 3] += 3
    table = frame(2**values, [f"s{k}" for k in range(12)])
    run = genemix("shrink", table, "--log2", "-k", "4", "--groups", ",".join("aaabbbcccddd"))
    assert list(pd.read_csv("out/sample_clusters.csv")["cluster"]) == list(np.repeat(range(4), 3))
    assert set(run.genes["call_s4"][20:40]) == {1}
    assert "--clusters is 13" in genemix("shrink", table, "-k", "13").error


def test_copula_chooses_among_a_range(genemix, p_values):
    run = genemix("copula", p_values, "-k", "1-3", "--starts", "2", draw=True)
    assert run.summary["results"]["clusters"] == 2 and "figure" not in run.err
    np.testing.assert_allclose(run.genes["probability_0"] + run.genes["probability_1"], 1)
    assert "such as 2-5" in genemix("copula", p_values, "-k", "5-2").error


def test_the_summary_keeps_every_field_of_version_1(genemix, p_values):
    def fields(value, path=()):
        if not isinstance(value, dict) or path[-1:] in (("left_out",), ("parameters",)):
            return {path}
        return set().union(*(fields(item, (*path, key)) for key, item in value.items()))

    stored = read_results(Path(__file__).parents[1] / "fixtures" / "results_v1").summary
    assert fields(stored) <= fields(genemix("idr", p_values, "--p-values").summary)


def test_one_workbook_can_hold_the_table_and_the_samples(genemix, arrays):
    with pd.ExcelWriter("both.xlsx") as book:
        arrays.to_excel(book, sheet_name="values")
        pd.DataFrame({"group": list("uuuvvv")}, arrays.columns).to_excel(book, sheet_name="design")
    options = ("both.xlsx", "--sheet", "values", "--samples", "both.xlsx")
    assert "--samples-sheet: 'values', 'design'" in genemix("gamma-rank", *options).error
    run = genemix("gamma-rank", *options, "--samples-sheet", "design")
    assert set(run.genes["pattern"][:40]) == {"u < v"}

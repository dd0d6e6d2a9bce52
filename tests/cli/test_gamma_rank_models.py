"""The choice of model in `genemix gamma-rank`, and the options of the moderated one."""

import numpy as np
import pandas as pd
import pytest

from methods import GammaRanking, OrderedMeans
from methods.noise.normalisation import median_ratios

SAMPLES = [f"{group}_{r}" for group in ("wt", "ko") for r in (1, 2, 3)]
GROUPS = list("aaabbb")
RELEASED_COLUMNS = ["status", "structure", "pattern", "probability", "null_probability", "fdr"]


@pytest.fixture
def counts():
    """Biological replicates. The first 50 genes are four times as high in "ko"."""
    rng = np.random.default_rng(0)
    means = rng.lognormal(5, 1, (1000, 1)) * rng.gamma(20, 0.05, (1000, 6))
    means[:50, 3:] *= 4
    return pd.DataFrame(rng.poisson(means), columns=SAMPLES).add_prefix("g", axis=0)


def test_counts_get_the_librarys_answer_in_the_released_columns(genemix, counts):
    run, fit = genemix("gamma-rank", counts, "--counts"), OrderedMeans().fit(counts, groups=GROUPS)
    assert list(run.genes.columns[:7]) == [*RELEASED_COLUMNS, "changed"]
    np.testing.assert_allclose(run.genes["null_probability"], fit.null_probability_, atol=1e-12)
    np.testing.assert_allclose(run.genes[["log2_mean_1", "log2_mean_2"]], fit.means_)
    assert set(run.genes.index[run.genes["changed"]]) == set(fit.gene_list().index)
    assert run.genes["changed"][:50].sum() >= 48 and run.genes["changed"][50:].sum() <= 6
    old = genemix("gamma-rank", counts, "--model", "poisson").summary
    assert all(set(old[part]) <= set(run.summary[part]) for part in ("results", "convergence"))


def test_unchanged_replicates_give_no_gene_where_the_papers_model_gives_hundreds(genemix, counts):
    null = counts[50:]
    assert genemix("gamma-rank", null, "--counts").summary["results"]["changed"] == 0
    run = genemix("gamma-rank", null, "--counts", "--model", "poisson")
    sizes = median_ratios(null.to_numpy(float))
    fit = GammaRanking(family="poisson").fit(null, groups=GROUPS, library_sizes=sizes)
    assert list(run.genes["structure"]) == list(fit.labels_)
    assert run.summary["results"]["changed"] > 200


def test_estimated_counts_are_used_as_they_are(genemix, counts):
    run = genemix("gamma-rank", counts + 0.3, "--counts")
    assert "fractions" in run.out and run.genes["changed"][:50].sum() >= 48


def test_a_gene_that_is_off_in_one_group_is_analysed_or_pointed_out(genemix, counts):
    arrays = counts + 0.5
    arrays.iloc[50:60, :3] = 0
    assert "In 10 of the rows" in genemix("gamma-rank", arrays).err
    run = genemix("gamma-rank", arrays, "--model", "moderated")
    assert set(run.genes["pattern"][50:60]) == {"wt < ko"} and "below detection" in run.out


def test_logarithms_with_gaps(genemix, counts):
    logs = np.log10(counts + 0.5).mask(np.random.default_rng(1).random(counts.shape) < 0.1)
    logs.iloc[-1, :3] = np.nan
    run = genemix("gamma-rank", logs, "--model", "moderated", "--log-base", "10")
    assert run.genes["status"].iloc[-1] == "left out: measured in only one group"
    change = run.genes["log2_mean_2"] - run.genes["log2_mean_1"]
    assert change[:50].mean() == pytest.approx(2, abs=0.15)
    assert "--log-base" in genemix("gamma-rank", logs, "--model", "moderated").err


def test_batches_from_a_sheet_or_a_list(genemix, counts):
    sheet = {"strain": ["wt"] * 3 + ["ko"] * 3, "litter": list("xxyxyy"), "donor": list("pqrpqr")}
    pd.DataFrame(sheet, SAMPLES).to_csv("sheet.csv")
    options = ("gamma-rank", counts, "--counts", "--samples", "sheet.csv")
    run = genemix(*options, "--batch", "litter")
    fit = OrderedMeans().fit(counts, groups=GROUPS, batches=sheet["litter"])
    np.testing.assert_allclose(run.genes["probability"], 1 - fit.error_probability_)
    assert "Groups from the factor 'strain'" in run.out and run.err == ""
    listed = genemix("gamma-rank", counts, "--counts", "--batch", "x,x,y,x,y,y")
    assert listed.genes.equals(run.genes)
    assert "--batch donor would" in genemix(*options, "--groups", "strain").out
    error = genemix(*options, "--groups", "strain", "--batch", "strain").error
    assert "confounded" in error and "'wt' and 'ko'" in error and "leave out --batch" in error
    assert "'litter' (2 levels)" in genemix(*options, "--groups", "strain", "--batch", "cage").error


def test_a_shift_in_every_gene_counts_only_without_normalising(genemix, counts):
    shifted = counts[50:] * [1, 1, 1, 3, 3, 3]
    assert not genemix("gamma-rank", shifted, "--counts").genes["changed"].any()
    for options in (["--no-normalise"], ["--library-sizes", "1,1,1,1,1,1"]):
        genes = genemix("gamma-rank", shifted, "--counts", *options).genes
        assert (genes["pattern"] == "wt < ko").mean() > 0.95


@pytest.mark.parametrize(
    ("options", "message"),
    [
        (["--counts", "--groups", "a,b,c,d,e,f"], "--model poisson"),
        (["--model", "poisson", "--batch", "x,y,z,x,y,z"], "--batch belongs to the moderated"),
        (["--model", "gamma", "--counts"], "for intensities"),
        (["--model", "edger"], "is not moderated, gamma or poisson"),
    ],
)
def test_refusals(genemix, counts, options, message):
    assert message in genemix("gamma-rank", counts, *options).error

"""`genemix direct --by-shape`."""

import numpy as np
import pandas as pd
import pytest

from methods import ShapeMixture

DAYS = np.repeat([0, 1, 3, 5], 3)
SAMPLES = [f"D{day}_{r}" for day in (0, 1, 3, 5) for r in (1, 2, 3)]


@pytest.fixture
def logs():
    """Sixty genes rise and forty peak, each by its own amount. The other 300 do nothing."""
    rng = np.random.default_rng(0)
    X = rng.normal(8, 1, (400, 1)) + rng.normal(0, 0.1, (400, 12))
    X[:60] += np.outer(rng.uniform(0.2, 1, 60), DAYS)
    X[60:100] += np.outer(rng.uniform(1, 5, 40), DAYS == 1)
    return pd.DataFrame(X, columns=SAMPLES).add_prefix("g", axis=0)


def test_counts_get_the_librarys_answer_and_flat_genes_an_empty_cluster(genemix, logs):
    counts = (2**logs).round()
    run = genemix("direct", counts, "--by-shape", "--counts", draw=True)
    fit = ShapeMixture().fit(counts, times=DAYS)
    assert run.genes["cluster"].fillna(-1).tolist() == fit.labels_.tolist()
    assert run.genes["cluster"][100:].isna().mean() > 0.98 and set(run.genes["status"]) == {"ok"}
    written = pd.read_csv("out/genes.csv", dtype=str, na_filter=False)["cluster"]
    assert set(written) == {"0", "1", ""} and run.err == ""
    np.testing.assert_allclose(pd.read_csv("out/clusters.csv")["shape_at_3"], fit.shapes_[3])
    assert "--counts for counts" in genemix("direct", counts, "--by-shape").err
    assert genemix("direct", logs, "--by-shape", "-k", "3").summary["results"]["clusters"] == 3


def test_a_table_without_change_still_gets_its_report(genemix, logs):
    run = genemix("direct", logs[100:], "--by-shape", draw=True)
    assert "no shape to report" in run.out and run.genes["cluster"].isna().all()


def test_the_papers_model_points_to_the_option(genemix, logs):
    options = ("--centre", "--iterations", "100", "--chains", "2")
    assert "--by-shape would" in genemix("direct", logs[:100], *options).out


def test_conditions_from_the_names_or_a_sheet(genemix, logs):
    treated = logs + np.random.default_rng(1).normal(0, 0.1, logs.shape)
    treated.iloc[:60] = treated.iloc[:60, ::-1].to_numpy()
    table = logs.add_prefix("veh_").join(treated.add_prefix("drug_"))
    named = genemix("direct", table, "--by-shape")
    assert named.summary["results"]["differing"] == [0]
    assert "shape_drug_at_5" in pd.read_csv("out/clusters.csv")
    sheet = {"arm": np.repeat(["veh", "drug"], 12), "day": np.tile(DAYS, 2)}
    pd.DataFrame(sheet, table.columns).to_csv("sheet.csv")
    options = ("direct", table, "--by-shape", "--samples", "sheet.csv")
    run = genemix(*options, "--condition", "arm")
    assert run.genes.equals(named.genes) and run.err == ""
    assert "--condition 'arm'" in genemix(*options).err


def test_a_baseline_of_zeros_gets_one_note(genemix, logs):
    ratios = logs - np.tile(logs.to_numpy()[:, :3], 4)
    ratios.iloc[200, 7] += 6
    ratios.iloc[:50, 0] = np.nan
    run = genemix("direct", ratios, "--by-shape")
    assert "most is 'D3_2'" in run.out
    assert "baseline" in run.out and run.err == "" and run.summary["results"]["clusters"] == 2


def test_no_replicates_and_labels_that_are_not_times(genemix, logs):
    single = logs.set_axis([f"{k}h" for k in range(12)], axis=1)
    run = genemix("direct", single, "--by-shape")
    assert "no replicates" in run.err and run.summary["results"]["clusters"] == 2
    organs = [f"{organ}_{r}" for organ in ("gut", "skin", "lung", "eye") for r in (1, 2, 3)]
    assert genemix("direct", logs.set_axis(organs, axis=1), "--by-shape").status == 0
    assert "shape_at_skin" in pd.read_csv("out/clusters.csv")


def test_a_sheet_is_never_passed_over_for_serial_numbers(genemix, logs):
    table = logs.set_axis([f"S{k}" for k in range(12)], axis=1)
    assert "cannot be told" in genemix("direct", table, "--by-shape").error
    options, labels = (
        ("--by-shape", "--samples", "sheet.csv"),
        np.repeat(["ctrl", "1h", "2h", "9h"], 3),
    )
    pd.DataFrame({"time": labels}, table.columns).to_csv("sheet.csv")
    assert genemix("direct", table, *options).summary["design"]["labels"]["S3"] == "1h"
    pd.DataFrame({"stage": labels}, table.columns).to_csv("sheet.csv")
    assert "Name the factor of time" in genemix("direct", table, *options).error


def test_conditions_in_the_names_are_not_pooled_silently(genemix, logs):
    table = logs.add_prefix("wt-").join(logs.add_prefix("ko-") + 0.01)
    run = genemix("direct", table, "--by-shape", "--times", ",".join(map(str, np.tile(DAYS, 2))))
    assert "pass --condition wt,wt," in run.err


@pytest.mark.parametrize(
    ("options", "message"),
    [
        (["--counts"], "--counts needs --by-shape"),
        (["--by-shape", "--top", "50"], "leave out --top"),
        (["--by-shape", "--counts", "--log2"], "Leave out --log2"),
        (["--by-shape", "--condition", "diet"], "--condition lists 1"),
    ],
)
def test_refusals(genemix, logs, options, message):
    assert message in genemix("direct", logs, *options).error

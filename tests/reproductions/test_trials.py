"""The trials' truths and scores are right, and their records are those of today's code."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from sklearn.metrics import adjusted_rand_score

from reproductions.benchmarks.r_peers import r_version_of
from reproductions.datasets.peak_files import OESTROGEN, RELAXED
from reproductions.datasets.replicated_counts import MICE, TITRATION, YEAST
from reproductions.datasets.time_courses import GALACTOSE
from reproductions.trials import (
    idr_scores,
    ordered_peers,
    ordered_summary,
    orders,
    peaks,
    shape_summary,
    shapes,
    shapes_real,
)
from reproductions.trials.ordered_problems import PROBLEMS, SEED, generators
from reproductions.trials.ordered_scores import Answer, pair_signs, score
from reproductions.trials.shape_rivals import Rivals
from reproductions.trials.truths import Problem, null_split, plant_orders

needs_data = pytest.mark.skipif(
    not all(data.is_at_hand() for data in (YEAST, MICE, TITRATION)), reason="no data"
)


def first_replicate(name):
    rng = np.random.default_rng(np.random.SeedSequence(SEED, spawn_key=(0,)))
    return PROBLEMS[name](generators(rng)[name])


def assert_as_recorded(name, method, found):
    """Another processor may move a gene or two across a threshold."""
    rows = ordered_summary.recorded().loc[name, method]
    kept = rows[rows["replicate"] == 0].iloc[0]
    assert found["genes"] == kept["genes"]
    assert found["called"] == pytest.approx(kept["called"], rel=0.003, abs=1)
    for measure in {"false", "power", "exact", "impossible", "strict"} & set(found):
        assert found[measure] == pytest.approx(kept[measure], abs=0.003)


def test_thinning_plants_the_stated_changes():
    rng = np.random.default_rng(0)
    null = null_split(pd.DataFrame(np.full((500, 20), 10**7)), 4, 3, rng)
    planted = plant_orders(null, rng)
    found = np.log2(planted.counts.to_numpy()[:, ::3])
    np.testing.assert_allclose(np.diff(found), np.diff(planted.truth), atol=0.02)
    signs = pair_signs(planted.truth)
    assert signs.any(axis=1).sum() == 100 and len(np.unique(signs, axis=0)) == 9
    assert null.counts.columns.is_unique


def test_scores_by_hand():
    truth = np.array([[0, 1, 1], [0, 1, 2], [0, 0, 0], [0, 0, 0]])
    said = pair_signs(np.array([[0, 1, 1], [0, 2, 1], [0, 1, 0], [0, 0, 0]]))
    answer = Answer(np.array([True, False, True, False]), said, np.array([0.95, 0.55, 0.5, 1.0]))
    found = score("planted", Problem(pd.DataFrame(), np.arange(3), truth=truth), answer)
    assert (found["false"], found["power"], found["exact"]) == (0.5, 0.5, 0.5)
    assert [part[5] for part in found["tenths"]] == [2, 1.05, 0]
    assert [part[9] for part in found["null_tenths"]] == [1, 1, 1]


@needs_data
@pytest.mark.parametrize(
    "name", ["yeast, null", "yeast, planted", "mice in batches, planted", "strains", "titration"]
)
def test_our_record_is_current(name):
    for row in orders.results(name, first_replicate(name)):
        assert_as_recorded(name, row["method"], row)


@needs_data
def test_the_peers_record_is_current():
    name = "yeast, planted"
    if r_version_of("edgeR") != ordered_summary.recorded().loc[name, "edgeR"]["version"].iloc[0]:
        pytest.skip("the recorded version of edgeR is not installed")
    problem = first_replicate(name)
    answer, _ = ordered_peers.ask_peers([problem], ["edgeR"])[0]["edgeR"]
    assert_as_recorded(name, "edgeR", score(name, problem, answer))


def test_all_methods_met_the_same_problems():
    genes = ordered_summary.recorded().groupby(["problem", "replicate"])["genes"]
    assert set(genes.size()) == {len(ordered_summary.METHODS)} and set(genes.nunique()) == {1}


@needs_data
def test_the_record_of_planted_shapes_is_current():
    found, kept = shapes.TRIAL.run_first(1), shapes.TRIAL.recorded().head(3)
    pd.testing.assert_frame_equal(found, kept, check_exact=False, atol=0.005)


@needs_data
def test_the_rivals_met_the_same_shapes():
    rng = np.random.default_rng(np.random.SeedSequence(shapes.SEED, spawn_key=(0,)))
    course = shapes.draw(0, rng)["planted"]
    labels = Rivals.after_a_test(course.counts, shapes.TIMES).k_means(course.n_shapes)
    kept = shape_summary.recorded().loc["planted", "k-means"].query("replicate == 0").iloc[0]
    assert shapes.score("planted", "", course, labels)["rand"] == pytest.approx(
        kept.rand, abs=0.005
    )


@pytest.mark.skipif(not GALACTOSE.is_at_hand(), reason="no data")
def test_the_record_of_galactose_is_current():
    found = adjusted_rand_score(GALACTOSE.load().value.classes, shapes_real.galactose_labels(4))
    kept = shape_summary.real_table("galactose").loc["ShapeMixture, told", "rand"]
    assert found == pytest.approx(kept, abs=0.02)


def test_the_readme_figures_come_from_the_record():
    readme = (Path(__file__).parents[2] / "README.md").read_text(encoding="utf-8")
    table = ordered_summary.mean_table("yeast, planted")[["false", "power", "exact"]]
    for method in ("OrderedMeans", "edgeR", "DESeq2", "Poisson"):
        cells = "".join(" |" if np.isnan(x) else f" {x:.2f} |" for x in table.loc[method])
        assert f"| {method} |{cells}\n" in readme


@needs_data
def test_the_record_of_idr_scores_is_current():
    found, kept = idr_scores.TRIAL.run_first(1), idr_scores.TRIAL.recorded().head(10)
    pd.testing.assert_frame_equal(found, kept, check_exact=False, atol=0.005, rtol=0.005)


@pytest.mark.skipif(not (RELAXED.is_at_hand() and OESTROGEN.is_at_hand()), reason="no data")
@pytest.mark.parametrize("case", peaks.CASES)
def test_the_record_of_peaks_is_current(case):
    dataset, options = peaks.CASES[case]
    found, _ = peaks.run_program(peaks.OURS, dataset.load().value, options)
    kept = peaks.TRIAL.recorded().set_index("case").loc[case]
    assert len(found) == kept["regions"] and abs(len(peaks.passing(found)) - kept["ours"]) <= 2

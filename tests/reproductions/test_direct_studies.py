from functools import partial
from itertools import permutations

import numpy as np
import pytest
from scipy.special import rel_entr
from sklearn.metrics import adjusted_rand_score

from methods.direct import simulate_time_course
from reproductions.benchmarks import direct_numpy
from reproductions.datasets.notch import MINUTES, NAMED_GENES, NOTCH, TIMES
from reproductions.direct import balance, collapsed_balance, procedures, relabelling, settings
from reproductions.monte_carlo import compare_means

FEW_TIMES = np.repeat([0.0, 1, 2, 3], 2)
X, TRUTH = simulate_time_course(
    [30, 20], FEW_TIMES, [[0, 1, 1, 0], [0, -1, 0, 1]], [[0.02, 0.1, 0.2]] * 2, random_state=0
)
PROFILES = X.reshape(50, 4, 2).mean(axis=2)


@pytest.mark.parametrize("case", [(True, True), (True, False), (False, True), (False, False)])
def test_altering_any_case_of_table_1_breaks_detailed_balance(case):
    def altered(own, target, k, alpha):
        return balance.table_1(own, target, k, alpha) * (
            1.1 if (own == 1, target > 0) == case else 1
        )

    assert balance.imbalance(balance.table_1) < 1e-12 and balance.imbalance(altered) > 0.01


def test_the_numpy_peer_mends_a_damaged_partition():
    damaged = np.where(np.arange(50) % 5, TRUTH, 1 - TRUTH)
    labels = direct_numpy.sample(X, FEW_TIMES, damaged, 30, np.random.default_rng(0))
    assert adjusted_rand_score(TRUTH, labels) > 0.9


def test_the_gaussian_mixture_is_not_fooled_by_singular_components():
    assert adjusted_rand_score(TRUTH, procedures.gaussian_mixture(PROFILES, 0)) == 1


def test_mclust_is_left_out_when_it_is_not_installed(monkeypatch):
    monkeypatch.setattr(procedures, "r_version_of", lambda _: None)
    assert procedures.mclust(PROFILES) is None


def test_the_simulated_means_follow_their_processes():
    rng = np.random.default_rng(0)
    last = np.array([settings.draw_means(rng)[:, 3] for _ in range(2000)])
    start, start_sd, level, step_sd, rate = settings.PROCESSES.to_numpy().T
    decay = np.exp(-rate * MINUTES[3])
    mean = level + decay * (start - level)
    variance = (decay * start_sd) ** 2 + step_sd**2 * (1 - decay**2) / (2 * rate)
    assert compare_means([*mean, *variance], np.hstack([last, (last - mean) ** 2])).passed


def test_the_notch_data_and_their_fall_back_have_one_design():
    for table in (NOTCH.load().value, NOTCH.simulate()):
        assert table.shape == (163, len(TIMES)) and set(NAMED_GENES) <= set(table.index)
        assert table.columns[[0, 1, 4]].tolist() == ["T1R1", "T1R2", "T2R1"]


@pytest.mark.parametrize(
    "move",
    [
        partial(collapsed_balance.gibbs_matrix, 2),
        partial(collapsed_balance.split_merge_matrix, 3, 1),
    ],
    ids=["gibbs", "split-merge"],
)
def test_the_default_moves_are_balanced_only_with_their_corrections(move):
    matrix = move()
    assert matrix.min() > -1e-12 and balance.largest_gap(matrix) < 1e-12
    assert balance.largest_gap(move(corrected=False)) > 0.01


def test_the_search_for_the_least_divergence_undoes_shuffles_and_no_more():
    rng = np.random.default_rng(0)
    p, other = rng.dirichlet(np.ones(3), (2, 8))
    assert abs(relabelling._least_divergence([p, p[:, [1, 2, 0]], p[:, ::-1]])) < 1e-12
    each = [np.array([p, other[:, order]]) for order in permutations(range(3))]
    least = min(rel_entr(pair, pair.mean(axis=0)).sum() for pair in each)
    assert relabelling._least_divergence([p, other]) == pytest.approx(least)

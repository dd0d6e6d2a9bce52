from itertools import permutations

import numpy as np
import pytest

from methods.direct import Direct, relabel, simulate_time_course
from methods.direct.chain import _Draw
from methods.direct.relabel import _draw_log_weights, _match, _relabel
from reproductions.monte_carlo import compare_means


def test_the_match_is_the_best_of_all_permutations():
    rng = np.random.default_rng(0)
    for width in (2, 3, 4) * 5:
        q, p = rng.dirichlet(np.ones(width), 9), rng.dirichlet(np.ones(4), 9)
        best = min(permutations(range(4), width), key=lambda c: (q * np.log(q / p[:, c])).sum())
        assert tuple(_match(q, np.log(p))[0]) == best


def test_switched_labels_are_undone():
    rng = np.random.default_rng(0)
    p = rng.dirichlet(np.full(5, 0.2), 40)
    found = _relabel([p[:, rng.permutation(5)] for _ in range(30)], 5).posterior
    np.testing.assert_allclose(found[:, _match(p, np.log(found))[0]], p, atol=1e-12)


def test_the_divergence_never_rises_among_draws_of_different_widths():
    rng = np.random.default_rng(0)
    found = _relabel([rng.dirichlet(np.full(k, 0.3), 20) for k in rng.integers(2, 7, 60)], 6)
    assert len(found.losses) > 2 and (np.diff(found.losses) <= 1e-6).all()
    np.testing.assert_allclose(found.posterior.sum(axis=1), 1)


@pytest.mark.parametrize(("weights", "shapes"), [("posterior", [4, 1, 2]), ("paper", [0.3] * 3)])
def test_weights_have_the_moments_of_their_dirichlet(weights, shapes):
    rng, draw = np.random.default_rng(0), _Draw(np.repeat([0, 1, 2], [4, 1, 2]), None, None, 0.3)
    w = np.exp([_draw_log_weights(draw, weights, rng) for _ in range(5000)])
    w /= w.sum(axis=1, keepdims=True)
    a, total = np.array(shapes), sum(shapes)
    moments = [*(a / total), *(a * (a + 1) / (total * (total + 1)))]
    assert compare_means(moments, np.hstack([w, w**2])).passed


def test_recomputing_the_matrices_changes_nothing(monkeypatch):
    times = [0, 0, 1, 1]
    X, _ = simulate_time_course([9, 9], times, [[0, 2], [2, 0]], [[0.2] * 3] * 2, random_state=0)
    kept = Direct(n_iter=300).fit(X, times=times)
    monkeypatch.setattr(relabel, "_MOST_KEPT_CELLS", 500)
    np.testing.assert_array_equal(
        Direct(n_iter=300).fit(X, times=times).posterior_, kept.posterior_
    )

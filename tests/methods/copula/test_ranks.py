import numpy as np
import pytest
from scipy.stats import rankdata

from methods.copula.ranks import _collapse, _rank


def test_ranks_match_scipy_with_ties_gaps_and_infinities():
    rng = np.random.default_rng(0)
    scores = rng.choice([-np.inf, -1.5, -0.0, 0.0, 2.0, np.inf, np.nan], (60, 3))
    scores[:, 2] = rng.normal(size=60)
    ranks = _rank(scores)
    for ours, rule in ((ranks.below + 1, "min"), (ranks.at_or_below, "max")):
        np.testing.assert_array_equal(ours, rankdata(scores, rule, axis=0, nan_policy="omit"))
    np.testing.assert_array_equal(ranks.observed, (~np.isnan(scores)).sum(axis=0))


# With three columns these reach a key that has room for its row, one that has not, and no key.
@pytest.mark.parametrize("largest", [5, 2**20, 2**40])
def test_collapsed_rows_match_numpy(largest):
    cells = np.random.default_rng(1).choice([-1, 0, 3, largest], (200, 3))
    distinct, weights, row_of = _collapse(cells)
    expected, counts = np.unique(cells[:, ::-1], axis=0, return_counts=True)
    np.testing.assert_array_equal(distinct[:, ::-1], expected)
    np.testing.assert_array_equal(weights, counts)
    np.testing.assert_array_equal(distinct[row_of], cells)

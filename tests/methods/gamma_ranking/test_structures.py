import numpy as np
import pytest

from methods.gamma_ranking import (
    count_structures,
    format_structure,
    ordered_structures,
    parse_structure,
)
from methods.gamma_ranking.structures import (
    _all_levels,
    _all_partitions,
    _levels_of,
    _without_order,
)


@pytest.mark.parametrize("p", range(1, 7))
def test_the_catalogue_is_whole_and_in_one_order(p):
    labels = ordered_structures(p)
    assert len(set(labels)) == len(labels) == count_structures(p)
    assert np.array_equal(_levels_of(labels, p), _all_levels(p))
    partitions = np.unique(_without_order(_all_levels(p)), axis=0)
    assert np.array_equal(partitions, _all_partitions(p))
    assert len(partitions) == count_structures(p, ordered=False)


def test_eight_groups_are_the_limit():
    assert len(ordered_structures(8, include_null=False)) == 545_834
    with pytest.raises(ValueError, match=r"7,087,261 .* limit is 8 groups"):
        ordered_structures(9)


@pytest.mark.parametrize("p", [2, 9, 10, 12, 25])
def test_printing_and_parsing_undo_each_other(p):
    rng = np.random.default_rng(p)
    for levels in [np.arange(p), np.zeros(p), *rng.integers(0, p, (30, p))]:
        blocks = tuple(tuple(np.flatnonzero(levels == k) + 1) for k in np.unique(levels))
        assert parse_structure(format_structure(blocks)) == blocks


@pytest.mark.parametrize("text", ["", "12", "(1)(1)", "(1)(3)", "(1)()(2)", "(1,)(2)", "(0)", 12])
def test_what_is_not_a_structure(text):
    with pytest.raises(ValueError, match=r"not a structure|must name each"):
        parse_structure(text)

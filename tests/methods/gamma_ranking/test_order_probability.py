import json
from itertools import permutations
from math import lgamma
from pathlib import Path

import mpmath
import numpy as np
import pytest

from methods.gamma_ranking import log_largest_summand, log_order_probability

FIXTURES = Path(__file__).parents[2] / "fixtures"
CASES = json.loads((FIXTURES / "gamma_ranking_order_probabilities.json").read_text())


def close(value, tolerance=1e-9):
    return pytest.approx(value, rel=tolerance, abs=tolerance)


def problems(whole, count=40, most=5):
    rng = np.random.default_rng(int(whole))
    for _ in range(count):
        K = rng.integers(2, most + 1)
        shapes = 10 ** rng.uniform(-3, rng.uniform(0, 3.5 if whole else 9), K)
        shapes = np.ceil(shapes) if whole else shapes
        yield shapes, shapes * np.exp(rng.normal(0, 10 ** rng.uniform(-3, 1.5), K))


@pytest.mark.parametrize("case", CASES, ids=lambda case: str(case["shapes"]))
def test_reference_values(case):
    whole = not np.any(np.mod(case["shapes"], 1))
    for method in ("auto", "integral", "sum")[: 2 + whole]:
        ours = log_order_probability(case["shapes"], case["rates"], method=method)
        assert ours == close(case["log_p"], 1e-9 if whole else 1e-7)


@pytest.mark.parametrize("whole", [True, False])
def test_the_orderings_sum_to_one(whole):
    for shapes, rates in problems(whole, most=4):
        orders = np.array(list(permutations(range(len(shapes)))))
        assert np.exp(log_order_probability(shapes[orders], rates[orders])).sum() == close(1)


@pytest.mark.parametrize("whole", [True, False])
@pytest.mark.parametrize("scale", [1e-200, 7.0, 1e200])
def test_rates_scale_out(whole, scale):
    for shapes, rates in problems(whole):
        expected = close(log_order_probability(shapes, rates), 1e-9 if whole else 1e-7)
        assert log_order_probability(shapes, scale * rates) == expected


@pytest.mark.parametrize("whole", [True, False])
def test_two_variables_give_a_beta_tail(whole):
    rng = np.random.default_rng(2)
    for _ in range(30):
        shapes, rates = 10 ** rng.uniform(-2, 2.5, 2), 10 ** rng.uniform(-4, 4, 2)
        shapes = np.ceil(shapes) if whole else shapes
        with mpmath.workdps(40):
            share = 1 / (1 + mpmath.mpf(rates[0]) / rates[1])
            tail = mpmath.log(mpmath.betainc(shapes[1], shapes[0], 0, share, regularized=True))
        assert log_order_probability(shapes, rates) == close(float(tail))


def test_the_sum_and_the_integral_agree_far_into_the_tail():
    values = []
    for shapes, rates in problems(True, 300, 8):
        values.append(log_order_probability(shapes, rates, method="sum"))
        assert log_order_probability(shapes, rates, method="integral") == close(values[-1])
    assert min(values) < -10_000


@pytest.mark.parametrize("shape", [1e-8, 0.3, 1, 1e6, 1e15])
@pytest.mark.parametrize("K", [1, 3, 30])
def test_like_variables_take_each_order_equally(shape, K):
    assert log_order_probability([shape] * K, [2] * K) == close(-lgamma(K + 1), 1e-7)


@pytest.mark.parametrize("method", ["sum", "integral"])
def test_rates_at_the_ends_of_floating_point(method):
    tiny = log_order_probability([1, 1, 1], [1e300, 1, 1e-300], method=method)
    assert tiny == close(-900 * np.log(10))
    assert log_order_probability([4, 9, 2], [1e-300, 1, 1e300], method=method) == close(0)


def test_a_batch_broadcasts():
    rates = np.random.default_rng(0).uniform(1, 2, (2, 4, 3))
    batch = log_order_probability([3, 4.5, 5], rates)
    assert batch.shape == (2, 4)
    assert batch[1, 2] == log_order_probability([3, 4.5, 5], rates[1, 2])
    assert log_order_probability(np.ones((0, 3)), [1, 2, 3]).shape == (0,)


def test_viterbi_is_a_lower_bound_and_exact_for_one_summand():
    for shapes, rates in problems(True, 15):
        assert log_largest_summand(shapes, rates) <= log_order_probability(shapes, rates) + 1e-7
    assert log_largest_summand([1, 1, 1], [1, 2, 3]) == close(np.log(1 / 3))


@pytest.mark.parametrize(
    ("shapes", "rates", "options", "message"),
    [
        ([1, 2], [1], {}, "one shape and one rate"),
        ([], [], {}, "one shape and one rate"),
        ([1, 0], [1, 1], {}, "Variable 2 has shape 0"),
        ([1, 1], [np.nan, 1], {}, "Variable 1"),
        ([1, 1], [1, np.inf], {}, "finite"),
        ([1.5, 1], [1, 1], {"method": "sum"}, "whole shapes"),
        ([1e12, 1], [1, 1], {"method": "sum"}, "at most"),
        ([1, 1], [1, 1], {"method": "guess"}, "method must be"),
    ],
)
def test_bad_problems_are_named(shapes, rates, options, message):
    with pytest.raises(ValueError, match=message):
        log_order_probability(shapes, rates, **options)


def test_the_answer_is_smooth_where_plain_arithmetic_would_underflow():
    rates = np.column_stack([np.geomspace(1e3, 1e5, 200), np.full(200, 3.0), np.ones(200)])
    summed = log_order_probability([20, 40, 45], rates, method="sum")
    assert summed.min() < np.log(1e-323) and summed.max() > np.log(1e-250)
    assert summed == close(log_order_probability([20, 40, 45], rates, method="integral"))


@pytest.mark.parametrize("dtype", [float, np.float32, np.int64, np.uint8, ">f8", object])
def test_any_type_of_number_gives_the_same_answer(dtype):
    # 200 + 100 does not fit in a byte, and Z1 > Z2 has chance 1/3 for exponentials.
    shapes, rates = np.array([1, 1], dtype), np.array([200, 7, 100], dtype)[::2]
    assert log_order_probability(shapes, rates) == close(np.log(1 / 3), 1e-14)

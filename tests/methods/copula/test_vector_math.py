import mpmath
import numpy as np
import pytest

from methods.copula.vector_math import _exp_in_place, _log_in_place

ARGUMENTS = np.random.default_rng(0).uniform(-1, 1, 2001) * np.geomspace(1e-12, 700, 2001)


@pytest.mark.parametrize(
    ("ours", "exact", "points"),
    [
        (_exp_in_place, mpmath.exp, np.append(ARGUMENTS, [-700, 0, 700])),
        (_log_in_place, mpmath.log, np.append(np.exp(ARGUMENTS), [1e-307, 0.5**0.5, 1, 1e308])),
    ],
)
def test_right_to_four_units_in_the_last_place(ours, exact, points):
    values = points.copy()
    ours(values)
    with mpmath.workdps(40):
        np.testing.assert_array_max_ulp(values, np.array([float(exact(x)) for x in points]), 4)


def test_extremes_are_clipped_or_passed_on():
    values = np.array([-np.inf, -1e300, 1e300, np.inf, np.nan])
    _exp_in_place(values)
    np.testing.assert_allclose(values, np.exp([-700, -700, 700, 700, np.nan]), rtol=1e-15)
    values = np.array([np.inf, np.nan])
    _log_in_place(values)
    np.testing.assert_array_equal(values, [np.inf, np.nan])

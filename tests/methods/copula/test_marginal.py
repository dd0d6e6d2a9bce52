import numpy as np
import pytest
from scipy.stats import norm

from methods.copula.marginal import _invert_marginal, _log_density


@pytest.mark.parametrize("seed", range(40))
def test_interpolation_keeps_nine_digits_in_any_mixture(seed):
    rng = np.random.default_rng(seed)
    m = rng.integers(2, 7)
    weights = rng.dirichlet(np.full(m, 0.5))
    means, sds = rng.normal(0, 10 ** rng.uniform(-1, 1.3), m), 10 ** rng.uniform(-1.3, 1, m)
    levels = np.arange(1, 20_000) / 20_000
    solved = _invert_marginal(levels, norm.ppf(levels), np.array([weights, means, sds]))
    margins = norm(means[:, None], sds[:, None])
    density = weights @ margins.pdf(solved[0])
    np.testing.assert_allclose(weights @ margins.cdf(solved[0]), levels, rtol=0, atol=1e-11)
    np.testing.assert_allclose(_log_density(solved), np.log(density), rtol=0, atol=1e-9)
    np.testing.assert_allclose(solved[1 + m :], margins.cdf(solved[0]) - levels, rtol=0, atol=1e-9)

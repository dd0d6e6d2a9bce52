import itertools

import mpmath
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.integrate import quad
from scipy.special import beta as beta_function
from scipy.special import logsumexp

from methods.shrinkage import SpikeSlab, spike_slab_posterior
from reproductions.monte_carlo import compare_means


def moments_over_beta(z, shape, scale):
    """∫ β^k N(z; β, 1) t(β) dβ for k = 0, 1, 2. The library integrates over γ instead."""
    z, half = mpmath.mpf(z), mpmath.mpf(1) / 2
    constant = mpmath.gamma(shape + half) / mpmath.gamma(shape) / mpmath.sqrt(2 * mpmath.pi * scale)

    def joint(b):
        return mpmath.npdf(z, b, 1) * (1 + b * b / (2 * scale)) ** -(shape + half)

    width = np.sqrt(scale / shape)
    cuts = sorted({-12, -5 * width, -width, 0, width, 5 * width, z - 12, z - 3, z, z + 3, z + 12})
    # quad's tolerance is absolute, so the integrand is brought near 1.
    top = max(joint(b) for b in cuts)
    parts = [mpmath.quad(lambda b, k=k: b**k * joint(b) / top, cuts) for k in range(3)]
    return np.array([float(constant * top * part) for part in parts])


def both_components(z, prior):
    return [moments_over_beta(z, prior.a1, scale) for scale in (prior.v0 * prior.a2, prior.a2)]


@pytest.mark.parametrize(
    "prior", [SpikeSlab(), SpikeSlab(1e-5), SpikeSlab(0.05, 0.5, 2), SpikeSlab(0.001, 40, 900)]
)
def test_fixed_weight_matches_an_integral_over_beta(prior):
    z, w = [0.0, 0.7, -3.3, 7.4, 60.0], 0.03
    fit = spike_slab_posterior(z, prior, weight=w)
    for j, value in enumerate(z):
        spike, slab = both_components(value, prior)
        mass, first, second = (1 - w) * spike + w * slab
        assert fit.slab_probability[j] == pytest.approx(w * slab[0] / mass, abs=1e-6)
        assert fit.mean[j] == pytest.approx(first / mass, abs=1e-6)
        assert fit.variance[j] == pytest.approx(second / mass - (first / mass) ** 2, abs=1e-5)


def test_learned_weight_matches_enumeration_of_every_assignment():
    z = [0.2, -1.5, 2.8, 4.0, -9.0]
    parts = np.array([both_components(value, SpikeSlab()) for value in z])
    genes = np.arange(len(z))
    states = np.array(list(itertools.product((0, 1), repeat=len(z))))
    k = states.sum(axis=1)
    chosen = parts[genes, states]
    mass = chosen[..., 0].prod(axis=1) * beta_function(k + 1, len(z) - k + 1)
    mass /= mass.sum()
    first, second = (mass @ (chosen[..., power] / chosen[..., 0]) for power in (1, 2))
    fit = spike_slab_posterior(z)
    np.testing.assert_allclose(fit.slab_probability, mass @ states, atol=1e-6)
    np.testing.assert_allclose(fit.mean, first, atol=1e-6)
    np.testing.assert_allclose(fit.variance, second - first**2, atol=1e-5)
    assert fit.weights[0] == pytest.approx(mass @ (k + 1) / (len(z) + 2), abs=1e-6)


@pytest.mark.parametrize("share", [0, 0.001, 0.3, 1])
def test_a_narrow_posterior_of_the_weight_matches_a_fine_grid(share):
    rng = np.random.default_rng(0)
    levels = np.array([0.3, 1.5, 3.0, 12.0])
    counts = rng.multinomial(
        30_000, (1 - share) * np.array([0.7, 0.298, 0.002, 0]) + [0, 0, 0, share]
    )
    slab = spike_slab_posterior(levels, weight=0.5).slab_probability
    w = (np.arange(1_000_000)[:, None] + 0.5) / 1e6
    likelihoods = (1 - w) * (1 - slab) + w * slab
    log_mass = np.log(likelihoods) @ counts
    mass = np.exp(log_mass - logsumexp(log_mass))
    fit = spike_slab_posterior(np.repeat(levels, counts))
    assert fit.weights[0] == pytest.approx(mass @ w[:, 0], abs=1e-7)
    expected = np.repeat(mass @ (w * slab / likelihoods), counts)
    np.testing.assert_allclose(fit.slab_probability, expected, atol=1e-6)


@pytest.mark.parametrize("weight", [None, 0.1])
def test_gibbs_agrees_with_quadrature_within_monte_carlo_error(weight):
    z = np.array([0.1, -0.8, 1.3, 2.0, -2.7, 3.4, 4.5, -12.0])
    chains = spike_slab_posterior(np.tile(z[:, None], 200), weight=weight, method="gibbs")

    def summary(fit):
        return np.concatenate([fit.mean, fit.variance, fit.slab_probability[:-1]])

    check = compare_means(summary(spike_slab_posterior(z, weight=weight)), summary(chains).T)
    assert check.passed, check.table()
    other = spike_slab_posterior(z, SpikeSlab(a2=45), weight=weight)
    assert not check.against(summary(other)).passed
    exact_weight = spike_slab_posterior(z, weight=weight).weights[0]
    assert chains.weights.mean() == pytest.approx(exact_weight, abs=0.003)


def test_gibbs_follows_its_seed():
    a, b, c = (
        spike_slab_posterior([1.0, 3.0], method="gibbs", n_iter=50, random_state=seed).mean
        for seed in (1, 1, 2)
    )
    assert (a == b).all() and (a != c).all()


@settings(max_examples=25, deadline=None, derandomize=True)
@given(st.lists(st.floats(-1e4, 1e4), min_size=1, max_size=30))
def test_shrinkage_is_odd_monotone_and_toward_zero(values):
    z = np.sort(values)
    fit = spike_slab_posterior(z)
    np.testing.assert_allclose(spike_slab_posterior(-z).mean, -fit.mean)
    assert np.all(np.diff(fit.mean) >= -1e-9) and np.all(np.abs(fit.mean) <= np.abs(z))
    assert np.all(fit.variance > 0)
    assert np.all((fit.slab_probability >= 0) & (fit.slab_probability <= 1))


@pytest.mark.parametrize("weight", [None, 0, 1])
def test_theorem_1_far_out(weight):
    z = np.array([1e3, -1e6, 1e200])
    fit = spike_slab_posterior(z, weight=weight)
    np.testing.assert_allclose(fit.mean / z, 1, atol=2e-5)
    np.testing.assert_allclose(fit.variance, 1, atol=2e-5)


@pytest.mark.parametrize("method", ["quadrature", "gibbs"])
def test_missing_statistics_are_left_out(method):
    with_gap = spike_slab_posterior([1.0, np.nan, 5.0], method=method)
    assert np.isnan(with_gap.mean[1]) and with_gap.calls().tolist() == [0, 0, 1]
    assert (with_gap.mean[::2] == spike_slab_posterior([1.0, 5.0], method=method).mean).all()
    nothing = spike_slab_posterior([np.nan], method=method)
    assert nothing.weights[0] == pytest.approx(0.5, abs=0.05)


def test_a_statistic_near_zero_is_not_called_even_when_every_gene_is_in_the_slab():
    fit = spike_slab_posterior([0.5, -2.1, *[9.0] * 100])
    assert fit.slab_probability[0] > 0.9 and fit.calls()[:3].tolist() == [0, -1, 1]
    assert not fit.calls(threshold=1).any()


def test_the_prior_has_its_weight_in_the_slab():
    def mass(low, high):
        return quad(SpikeSlab().density, low, high, args=(0.2,))[0]

    assert (mass(0, 1.5), mass(1.5, np.inf)) == pytest.approx((0.8, 0.2), abs=1e-5)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"z": [np.inf]}, "infinite"),
        ({"z": np.zeros((2, 2, 2))}, "shape"),
        ({"weight": 2}, "weight must"),
        ({"method": "exact"}, "method must"),
        ({"prior": (1, 2, 3)}, "SpikeSlab"),
        ({"n_iter": 0}, "n_iter"),
    ],
)
def test_bad_arguments_are_named(options, message):
    with pytest.raises(ValueError, match=message):
        spike_slab_posterior(**{"z": [1.0]} | options)

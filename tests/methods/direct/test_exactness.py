"""Each compiled sampler draws from the posterior, and the checks that say so can fail."""

from dataclasses import replace

import pytest

from reproductions.direct import checks, exact
from reproductions.direct.checks import MOVES, PRIOR, enumeration_check, joint_check

OTHER_PRIORS = {
    "brownian": replace(PRIOR, mean="brownian", alpha="uniform", uniform_on="variance"),
    "centred": replace(PRIOR, mean="centred", alpha=0.7, step_sd=0.6),
}


@pytest.mark.parametrize("sampler", MOVES)
@pytest.mark.parametrize("check", [enumeration_check, joint_check])
def test_the_check_passes_and_an_altered_ratio_fails_it(check, sampler):
    assert check(sampler).passed
    assert not check(sampler, birth_error=checks.WRONG).passed


@pytest.mark.parametrize("sampler", ["collapsed", "paper"])
@pytest.mark.parametrize("prior", OTHER_PRIORS)
@pytest.mark.parametrize("check", [enumeration_check, joint_check])
def test_the_other_priors(check, prior, sampler):
    assert check(sampler, OTHER_PRIORS[prior]).passed


def test_there_are_bell_numbers_of_partitions():
    assert [len(set(exact.partitions(n))) for n in range(1, 7)] == [1, 2, 5, 15, 52, 203]


def test_the_integration_error_is_far_below_the_monte_carlo_error():
    p = checks.exact_posterior().to_numpy()
    coarser = exact.partition_posterior(checks.TINY, checks.TIMES, PRIOR, points=2**11)
    assert (abs(coarser - p) < 0.2 * (p * (1 - p) / 4000) ** 0.5).all()

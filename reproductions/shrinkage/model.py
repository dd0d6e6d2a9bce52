"""§2 and §3: the pseudo-data, their correlations, and the prior."""

from dataclasses import dataclass

import numpy as np
from scipy.signal import find_peaks

from methods._arrays import Floats
from methods.shrinkage import MultigroupShrinkage, SpikeSlab, spike_slab_posterior
from reproductions.ledger import Claim, Finding, simulated
from reproductions.monte_carlo import Comparison, compare, compare_means
from reproductions.study import Study

_DRAWS = 40_000


@dataclass(frozen=True)
class _Result:
    multigroup: Comparison
    unequal: Comparison
    equal: Comparison
    across: Comparison
    modes: Floats
    kept: Floats  # the share of Z that the posterior mean keeps, at Z = 1 and Z = 10
    raised_and_positive: float


def _correlations(exact: list[float], pairs: list[tuple[Floats, Floats]]) -> Comparison:
    r = np.array([np.corrcoef(*pair)[0, 1] for pair in pairs])
    return compare(exact, r, (1 - r**2) / np.sqrt(_DRAWS))


def _compute() -> _Result:
    rng = np.random.default_rng(2008)
    effects = np.array([1.0, -2.0])
    signs = np.resize([1, -1], (5000, 1))  # so that no array is high in every gene
    table = signs * rng.normal(np.repeat([*effects, 0], 3), 1, (5000, 9))
    fit = MultigroupShrinkage().fit(table, groups=np.repeat([1, 2, 3], 3))

    variances = np.array([[1.0, 2.0, 3.0], [4.0, 0.5, 1.0], [0.2, 1.0, 5.0]])  # of i, k and k′
    uneven = [rng.normal(0, np.sqrt(v), (_DRAWS, 3)).T for v in variances]
    formula = [i / np.sqrt((k + i) * (other + i)) for i, k, other in variances]
    even = [rng.standard_normal((n, _DRAWS)) for n in (3, 10, 100)]

    gamma = np.geomspace(1e-4, 1e3, 5000)
    z = np.array([1.0, 10.0])
    raised = rng.standard_normal((1000, 10)) + 6 * (np.arange(10) == 0)
    printed_z = (raised[:, 1:] - raised[:, :1]).sum(axis=1) / np.sqrt(2 * 9)
    return _Result(
        multigroup=compare_means(effects, signs * fit.differences_),
        unequal=_correlations(formula, [(y[1] - y[0], y[2] - y[0]) for y in uneven]),
        equal=_correlations([0.5] * 3, [(y[1] - y[0], y[-1] - y[0]) for y in even]),
        across=_correlations([0.5] * 3, [(y[-1] - y[0], y[-1] - y[1]) for y in even]),
        modes=gamma[find_peaks(SpikeSlab().density(gamma, 0.5))[0]],
        kept=spike_slab_posterior(z, weight=0.05).mean / z,
        raised_and_positive=float(np.mean(spike_slab_posterior(printed_z).mean > 0)),
    )


def _spike_at_v0(result: _Result) -> Finding:
    ratio = result.modes[0] / SpikeSlab.v0
    return Finding(f"at {ratio:.1f} times v0", bool(0.5 < ratio < 2))


STUDY = Study(
    name="shrinkage-model",
    title="§2 and §3: pseudo-data and the spike-and-slab prior",
    chapter="shrinkage/model",
    compute=_compute,
    claims=(
        simulated(
            "(1)",
            "A group's effect is its difference from the baseline",
            "β",
            lambda r: r.multigroup,
        ),
        Claim(
            "§2.1",
            "Small estimates are shrunk, and large ones stay near least squares",
            "selective shrinkage",
            "under 20% of Z = 1 and over 90% of Z = 10 is kept, at w = 0.05",
            lambda r: Finding(
                "{:.0%} and {:.0%}".format(*r.kept), r.kept[0] < 0.2 < 0.9 < r.kept[1]
            ),
        ),
        Claim(
            "§2.2, (2)",
            "A raised sample has the pixel +1, if the pixel is the sign of its effect",
            "+1 is up",
            "most raised samples have a positive effect",
            lambda r: Finding(f"{r.raised_and_positive:.0%} do", r.raised_and_positive > 0.5),
        ),
        Claim(
            "(4)",
            "The prior on γ is continuous and bimodal",
            "two modes",
            "exact, with a2 as a rate",
            lambda r: Finding(
                "modes at " + ", ".join(f"{m:.2g}" for m in r.modes), len(r.modes) == 2
            ),
        ),
        Claim(
            "§2.3",
            "The place of the spike, with the a1 and a2 of spikeslab",
            "at v0",
            "the lower mode is within a factor of 2",
            _spike_at_v0,
        ),
        simulated("§3", "Correlation within a sample", "the formula", lambda r: r.unequal),
        simulated("§3", "With equal variances, at n = 3, 10 and 100", "1/2", lambda r: r.equal),
        simulated(
            "§3",
            "Pseudo-data of two samples, against the same third, correlate (1/2 by our formula)",
            "heavily",
            lambda r: r.across,
        ),
    ),
)

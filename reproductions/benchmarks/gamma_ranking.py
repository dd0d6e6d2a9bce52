"""Gamma ranking beside GammaRank and EBarrays, and at the paper's sizes."""

import time
from functools import partial

import numpy as np

from methods.gamma_ranking import (
    GammaRanking,
    fit_unordered,
    log_order_probability,
    parse_structure,
)
from reproductions.benchmarks.gamma_ranking_plain import (
    plain_log_likelihood,
    plain_order_probability,
    plain_unordered_em,
)
from reproductions.benchmarks.r_peers import r_version_of, run_r
from reproductions.benchmarks.timing import SEED, Timing, in_fresh_process, timed
from reproductions.datasets.ordered_groups import MAMMARY
from reproductions.gamma_ranking.sizes import simulate_like

_CALLS = 1000
_EM_CYCLES = 200  # enough for EM to reach the maximum
_SAME_LIKELIHOOD = 1e-5


def _order_probability() -> list[Timing]:
    timings, rates, version = [], np.linspace(1, 1.4, 5), r_version_of("GammaRank")
    for shape, peer_calls in ((31, 10), (340, 1)):
        shapes = np.full(5, shape)
        call = partial(log_order_probability, shapes, rates)
        seconds, answers = timed(lambda call=call: [call() for _ in range(_CALLS)])  # type: ignore[misc]
        if version:
            peer = f"R GammaRank {version}"
            slow, theirs = run_r("gamma_ranking_grankp.R", [shapes, rates], peer_calls).iloc[0]
        else:
            peer = "plain NumPy version of (10); R's GammaRank is not installed"
            slow, theirs = timed(partial(plain_order_probability, shapes, rates))
        agree = abs(answers[0] - theirs) < 1e-9
        timings.append(
            Timing(
                f"Order probability, K = 5, shape {shape}",
                seconds / _CALLS,
                f"log P = {answers[0]:.10f}; the peer has {theirs:.10f}",
                "3,000 × GammaRank",
                bool(agree and slow >= 3000 * seconds / _CALLS) if version else None,
                peer,
                slow,
            )
        )
    return timings


def _unordered() -> list[Timing]:
    loaded, version = MAMMARY.load(), r_version_of("EBarrays")
    X, groups = loaded.value.values.to_numpy(), loaded.value.groups
    seconds, fit = timed(lambda: fit_unordered(X, groups))
    patterns = np.array(
        [
            [k for g in groups for k, block in enumerate(parse_structure(s)) if int(g) in block]
            for s in fit.weights.index
        ]
    )
    if version:
        peer = f"R EBarrays {version}"
        written = [" ".join(map(str, pattern + 1)) for pattern in patterns]
        row = run_r("gamma_ranking_ebarrays.R", X, _EM_CYCLES, *written).iloc[0].to_numpy()
        slow, (alpha, alpha0, nu), weights = row[0], row[1:4], row[4:]
        params = np.array([alpha, alpha0, nu * alpha / alpha0])
    else:
        peer, start = "plain NumPy EM; R's EBarrays is not installed", time.perf_counter()
        params, weights = plain_unordered_em(X, patterns, _EM_CYCLES)
        slow = time.perf_counter() - start
    lead = fit.log_likelihood - plain_log_likelihood(X, patterns, params, weights)
    return [
        Timing(
            f"Unordered gamma-gamma fit, {'simulated' if loaded.why_simulated else 'Gould'} data",
            seconds,
            f"α = {fit.params[0]:.4f}, the peer {params[0]:.4f}; our log-likelihood minus the "
            f"peer's is {lead:.1e}",
            f"100 × EBarrays, to the same log-likelihood within {_SAME_LIKELIHOOD:g}",
            bool(lead > -_SAME_LIKELIHOOD and slow >= 100 * seconds) if version else None,
            f"{peer}, {_EM_CYCLES} cycles",
            slow,
        )
    ]


def _fit_like(name: str, n_jobs: int = 2) -> tuple[bool, str]:
    drawn, groups = simulate_like(name, np.random.default_rng(SEED))
    fit = GammaRanking(include_null=False, n_jobs=n_jobs).fit(drawn.X, groups=groups)
    return fit.converged_, (
        f"{len(fit.weights_):,} structures; within {fit.optimality_gap_:.0e} of the maximum "
        f"log-likelihood; pruning loses at most {fit.pruning_bound_:.0e} of a gene's posterior; "
        f"{np.mean(fit.labels_ == drawn.labels):.1%} of labels are right"
    )


def _edwards_size() -> list[Timing]:
    seconds, (converged, answers) = timed(partial(_fit_like, "Edwards"))
    work = "Gamma ranking at the Edwards size (786 genes, 5 groups)"
    return [Timing(work, seconds, answers, "5 s", converged and seconds < 5)]


def _gds586_size() -> list[Timing]:
    _fit_like("GDS587")  # fills numba's cache, so that the fresh process does not compile
    seconds, peak, (converged, answers) = in_fresh_process(partial(_fit_like, "GDS586"))
    work = "Gamma ranking at the GDS586 size (5,211 genes, 8 groups)"
    met = converged and seconds < 60 and peak < 4096
    return [Timing(work, seconds, answers, "1 minute and 4 GiB", met, peak_mib=peak)]


BENCHMARKS = {
    "gamma-order-probability": _order_probability,
    "gamma-unordered": _unordered,
    "gamma-edwards-size": _edwards_size,
    "gamma-gds586-size": _gds586_size,
}

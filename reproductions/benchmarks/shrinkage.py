"""Selective shrinkage: beside a NumPy Gibbs sampler, at the size of the atlas, and beyond it."""

import os
import tempfile
from functools import partial
from unittest.mock import patch

import numpy as np
from threadpoolctl import threadpool_limits

from methods._arrays import Floats
from methods.shrinkage import SelectiveShrinkage, simulate_tissues, spike_slab_posterior
from reproductions.benchmarks.shrinkage_numpy import numpy_gibbs
from reproductions.benchmarks.timing import SEED, Timing, in_fresh_process, timed

_PROBES, _TISSUES = 22_283, 79
_SWEEPS = 2000


def _beside_gibbs() -> list[Timing]:
    z = SelectiveShrinkage().fit(simulate_tissues(2000, 5, 2, random_state=SEED).values).statistics_
    peer_seconds, (mean, chance) = timed(
        lambda: numpy_gibbs(z, _SWEEPS, np.random.default_rng(SEED)), repeats=1
    )
    timings = []
    for method, name in (("quadrature", "quadrature"), ("gibbs", "numba Gibbs sampler")):
        work = partial(spike_slab_posterior, z, method=method, n_iter=_SWEEPS)
        seconds, ours = timed(work, repeats=5 if method == "quadrature" else 1)
        same = np.mean((ours.slab_probability > 0.5) == (chance > 0.5))
        timings.append(
            Timing(
                f"Shrinkage posterior by {name}, 2,000 genes × 10 samples",
                seconds,
                f"means differ by at most {np.abs(ours.mean - mean).max():.3f}; "
                f"{same:.2%} of cells are on the same side of 1/2",
                peer=f"NumPy Gibbs sampler, {_SWEEPS:,} sweeps (no released peer)",
                peer_seconds=peer_seconds,
            )
        )
    return timings


def _timed_fit(genes: int, tissues: int, repeats: int, threads: int) -> tuple[float, float, Floats]:
    """The median seconds of a fit, the share of markers that it finds, and its weights."""
    data = simulate_tissues(genes, tissues, 2, share=0.01, random_state=SEED)
    with threadpool_limits(threads):
        seconds, fit = timed(lambda: SelectiveShrinkage().fit(data.values), repeats)
    return seconds, float(np.mean(fit.calls_[data.calls == 1] == 1)), fit.weights_


def _one_fit(genes: int, tissues: int) -> None:
    data = simulate_tissues(genes, tissues, 2, share=0.01, random_state=SEED)
    SelectiveShrinkage().fit(data.values)


def _measure(genes: int, tissues: int) -> tuple[float, float, float, Floats]:
    seconds, found, weights = _timed_fit(genes, tissues, repeats=3, threads=1)
    return seconds, in_fresh_process(partial(_one_fit, genes, tissues))[1], found, weights


def _atlas_size() -> list[Timing]:
    seconds, peak, found, weights = _measure(_PROBES, _TISSUES)
    on_two, _, other_weights = _timed_fit(_PROBES, _TISSUES, repeats=3, threads=2)
    return [
        Timing(
            "Selective shrinkage, 22,283 genes × 158 samples, one thread",
            seconds,
            f"{found:.1%} of planted markers are called up",
            target="under 5 s and 1 GiB",
            met=seconds < 5 and peak < 1024,
            peak_mib=peak,
        ),
        Timing(
            "Selective shrinkage, 22,283 genes × 158 samples, two threads",
            on_two,
            f"weights differ by {np.abs(weights - other_weights).max():.1g}; "
            "only the correlation matrix can use the second thread",
            peer="one thread",
            peer_seconds=seconds,
        ),
    ]


def _growth() -> list[Timing]:
    usual, usual_peak, _, _ = _measure(_PROBES, 10)
    seconds, peak, found, _ = _measure(10 * _PROBES, 10)
    return [
        Timing(
            "Selective shrinkage, 222,830 genes × 20 samples",
            seconds,
            f"ten times the genes take {seconds / usual:.1f} times as long and "
            f"{peak / usual_peak:.1f} times the memory; {found:.1%} of markers are called up",
            peak_mib=peak,
        )
    ]


def _first_call() -> list[Timing]:
    work = partial(_one_fit, 500, 5)
    with tempfile.TemporaryDirectory() as empty, patch.dict(os.environ, NUMBA_CACHE_DIR=empty):
        compiling, cached = in_fresh_process(work)[0], in_fresh_process(work)[0]
    answers = f"{cached:.2f} s in a later process, from numba's cache"
    return [Timing("Selective shrinkage, first call with compilation", compiling, answers)]


BENCHMARKS = {"shrinkage": lambda: [*_beside_gibbs(), *_atlas_size(), *_growth(), *_first_call()]}

"""The same four questions for each default fit: compilation, threads, growth and memory."""

import os
import tempfile
import time
from collections.abc import Callable
from functools import partial
from unittest.mock import patch

import numpy as np

import methods
from reproductions.benchmarks.timing import SEED, Timing, in_fresh_process, timed

Fit = Callable[[], object]


def _idr(scale: int, threads: int) -> Fit:
    from methods.copula import simulate_idr

    scores = simulate_idr(20_000 * scale, (0.7, 2, 1, 0.9), random_state=SEED).z
    return partial(methods.IDR().fit, scores)


def _copula(scale: int, threads: int) -> Fit:
    from methods.copula import GaussianMixtureCopula

    model = GaussianMixtureCopula.random(3, 2, random_state=SEED)
    return partial(methods.CopulaMixture().fit, model.sample(10_000 * scale, random_state=SEED).z)


def _gamma(scale: int, threads: int) -> Fit:
    from methods.gamma_ranking import simulate_gamma_ranking

    groups = np.repeat(np.arange(5), 3)
    X = simulate_gamma_ranking(2000 * scale, groups, (20, 2, 100), random_state=SEED).X
    return partial(methods.GammaRanking(n_jobs=threads).fit, X, groups=groups)


def _direct(scale: int, threads: int) -> Fit:
    from methods.direct import simulate_time_course

    rng, times = np.random.default_rng(SEED), np.repeat(np.arange(18), 4)
    means, sds = rng.normal(0, 0.5, (8, 18)), [[0.1, 0.1, 0.3]] * 8
    X, _ = simulate_time_course([20 * scale] * 8, times, means, sds, rng)
    return partial(methods.Direct(n_iter=1000, n_jobs=threads).fit, X, times=times)


def _shrinkage(scale: int, threads: int) -> Fit:
    from methods.shrinkage import simulate_tissues

    values = simulate_tissues(20_000 * scale, 10, 2, share=0.01, random_state=SEED).values
    return partial(methods.SelectiveShrinkage().fit, values)


_WORKLOADS: dict[str, Callable[[int, int], Fit]] = {
    "IDR, 20,000 × 2": _idr,
    "CopulaMixture, 10,000 × 2": _copula,
    "GammaRanking, 2,000 × 15": _gamma,
    "Direct, 160 × 72, 1,000 iterations": _direct,
    "SelectiveShrinkage, 20,000 × 20": _shrinkage,
}


def _first_call(name: str) -> None:
    _WORKLOADS[name](1, 1)()


def _usual_size(name: str) -> list[float]:
    from threadpoolctl import threadpool_limits

    seconds = []
    for threads in (1, 2):
        fit = _WORKLOADS[name](1, threads)
        with threadpool_limits(threads):
            seconds.append(timed(fit, repeats=3)[0])
    return seconds


def _ten_times(name: str) -> float:
    _first_call(name)
    fit, start = _WORKLOADS[name](10, 2), time.perf_counter()
    fit()
    return time.perf_counter() - start


def _profiles() -> list[Timing]:
    timings = []
    for name in _WORKLOADS:
        with tempfile.TemporaryDirectory() as empty, patch.dict(os.environ, NUMBA_CACHE_DIR=empty):
            cold = in_fresh_process(partial(_first_call, name))[0]
            warm = in_fresh_process(partial(_first_call, name))[0]
            _, peak, (one, two) = in_fresh_process(partial(_usual_size, name))
            _, large_peak, large = in_fresh_process(partial(_ten_times, name))
        timings += [
            Timing(f"{name}: compiling", cold - warm, "the first process's extra time"),
            Timing(f"{name}: one thread", one, "median of 3"),
            Timing(f"{name}: two threads", two, "median of 3", peak_mib=peak),
            Timing(f"{name}: ten times the genes", large, "two threads", peak_mib=large_peak),
        ]
    return timings


BENCHMARKS = {"profiles": _profiles}

"""DIRECT beside the authors' R package, and at the size of a genome."""

import time
from functools import partial

import numpy as np
from sklearn.metrics import adjusted_rand_score

from methods._arrays import Floats, Integers
from methods.direct import simulate_time_course
from reproductions.benchmarks import direct_numpy
from reproductions.benchmarks.r_peers import r_version_of, run_r
from reproductions.benchmarks.timing import SEED, Timing, in_fresh_process, timed
from reproductions.datasets.notch import MINUTES, NOTCH, TIMES
from reproductions.direct.procedures import AS_IN_THE_PAPER, fit_direct

_PEER_ITERATIONS = 6
_SETTLING_ITERATIONS = 200
_CLUSTERS = 20


def _notch() -> tuple[Floats, str]:
    loaded = NOTCH.load()
    return loaded.value.to_numpy(), "163 simulated genes" if loaded.why_simulated else "Notch data"


def _run_peer(X: Floats, times: Floats, start: Integers, n_iter: int) -> tuple[float, Integers]:
    """The peer's seconds for each iteration, and its last partition."""
    if r_version_of("DIRECT"):
        result = run_r("direct.R", np.column_stack([X, start + 1]), n_iter, *np.unique(times))
        return result["seconds"][0], result["labels"].to_numpy()
    began = time.perf_counter()
    labels = direct_numpy.sample(X, times, start, n_iter, np.random.default_rng(SEED))
    return (time.perf_counter() - began) / n_iter, labels


def _compare_answers() -> str:
    """On a problem so small that the peer has time to settle.

    A few iterations on the Notch data would show only how R DIRECT starts. It draws its first
    standard deviations from their prior, so its first sweeps scatter even a perfect partition.
    """
    times, means = np.repeat([0.0, 5, 10, 15], 3), [[0, 1, 1, 0], [0, -1, 0, 1], [1, 0, -1, -1]]
    X, truth = simulate_time_course([10] * 3, times, means, [[0.05, 0.05, 0.15]] * 3, SEED)
    start, n_iter = np.arange(len(X)) % 6, _SETTLING_ITERATIONS
    last_draw = AS_IN_THE_PAPER | {"n_iter": n_iter, "thin": n_iter, "init": start}
    ours, theirs = (
        adjusted_rand_score(truth, labels)
        for labels in (
            fit_direct(X, times, **last_draw).labels_,
            _run_peer(X, times, start, n_iter)[1],
        )
    )
    return (
        f"on {len(X)} simulated genes, {n_iter} iterations from one arbitrary start reach an "
        f"adjusted Rand index of {ours:.2f} with the truth, and the peer's reach {theirs:.2f}"
    )


def _paper() -> list[Timing]:
    X, name = _notch()
    whole, fit = timed(lambda: fit_direct(X, TIMES, **AS_IN_THE_PAPER), repeats=3)
    # Ours is charged for its resampling and relabelling too, and the peer is not.
    ours = whole / fit.n_iter_
    theirs, _ = _run_peer(X, TIMES, np.asarray(fit.labels_), _PEER_ITERATIONS)
    peer = "Plain NumPy version of the paper's algorithm (R DIRECT is not installed)"
    if version := r_version_of("DIRECT"):
        peer = f"R DIRECT {version}"
    return [
        Timing(
            f"DIRECT, the paper's sampler, one iteration, {name}",
            ours,
            _compare_answers(),
            "10,000 × R DIRECT",
            bool(theirs / ours >= 10_000) if version else None,
            peer,
            float(theirs),
        ),
        Timing(
            f"DIRECT, the paper's 10,800 iterations with resampling and relabelling, {name}",
            whole,
            f"{fit.n_clusters_} clusters; the paper reports 14, after 8 hours",
            "under 10 s",
            whole < 10,
        ),
    ]


def _timed_default(X: Floats, **settings: int) -> tuple[float, Integers]:
    fit_direct(X[:20], TIMES, n_iter=30)  # loads the compiled code
    began = time.perf_counter()
    labels = fit_direct(X, TIMES, **settings).labels_
    return time.perf_counter() - began, np.asarray(labels)


def _default() -> list[Timing]:
    X, name = _notch()
    (one, alone), (two, together) = (_timed_default(X, n_jobs=jobs) for jobs in (1, 2))
    same = "the same" if np.array_equal(alone, together) else "DIFFERENT"
    answers = f"{one / two:.1f} times as fast as one thread, with {same} clusters"
    work = f"DIRECT, default fit, {name}"
    return [
        Timing(f"{work}, one thread", one, f"{alone.max() + 1} clusters", "under 30 s", one < 30),
        Timing(f"{work}, two threads", two, answers, "under 30 s", two < 30),
    ]


def _genome(n: int) -> tuple[float, float]:
    """Seconds and accuracy of a default fit, to weak signals in clusters of unequal sizes."""
    rng = np.random.default_rng(SEED)
    means = np.cumsum(rng.normal(0, 0.1, (_CLUSTERS, len(MINUTES))), axis=1)
    sds = rng.uniform([0.03, 0.02, 0.15], [0.2, 0.1, 0.5], (_CLUSTERS, 3))
    sizes = rng.multinomial(n, rng.dirichlet(np.full(_CLUSTERS, 2)))
    X, truth = simulate_time_course(sizes, TIMES, means, sds, rng)
    seconds, labels = _timed_default(X)
    return seconds, adjusted_rand_score(truth, labels)


def _large() -> list[Timing]:
    _, peak, (seconds, ari) = in_fresh_process(partial(_genome, 10_000))
    work = "DIRECT, default fit, 10,000 simulated genes"
    answers = f"adjusted Rand index {ari:.3f} with the {_CLUSTERS} true clusters"
    target, met = "under 10 minutes and 2 GiB", seconds < 600 and peak < 2048
    return [Timing(work, seconds, answers, target, met, peak_mib=peak)]


BENCHMARKS = {"direct-paper": _paper, "direct-default": _default, "direct-large": _large}

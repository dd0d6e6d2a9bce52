"""Measure time and memory, and hold one line of a benchmark."""

import resource
import statistics
import sys
import time
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from dataclasses import dataclass
from multiprocessing import get_context
from typing import TypeVar

T = TypeVar("T")
SEED = 2016


@dataclass(frozen=True)
class Timing:
    """One piece of work. `answers` compares the results: a fast wrong answer is worth nothing."""

    work: str
    seconds: float
    answers: str
    target: str = ""
    met: bool | None = None  # None when the target names a peer that is not installed
    peer: str = ""
    peer_seconds: float | None = None
    peak_mib: float | None = None
    peer_steps: int | None = None


def timed(work: Callable[[], T], repeats: int = 5) -> tuple[float, T]:
    """The median time of `work`, after one call that compiles it, and its result."""
    result, seconds = work(), []
    for _ in range(repeats):
        start = time.perf_counter()
        result = work()
        seconds.append(time.perf_counter() - start)
    return statistics.median(seconds), result


def in_fresh_process(work: Callable[[], T]) -> tuple[float, float, T]:
    """Seconds, peak resident MiB and result of one call to a module-level function."""
    with ProcessPoolExecutor(1, mp_context=get_context("spawn")) as pool:
        return pool.submit(_measured, work).result()


def _measured(work: Callable[[], T]) -> tuple[float, float, T]:
    start = time.perf_counter()
    result = work()
    return time.perf_counter() - start, _peak_mib(), result


def _peak_mib() -> float:
    if sys.platform == "linux":
        # getrusage would include the peak of the parent that spawned this process.
        with open("/proc/self/status") as status:
            return next(int(line.split()[1]) for line in status if "VmHWM" in line) / 2**10
    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 2**20

"""`genemix peaks` beside ENCODE's program, and the cost of tied scores."""

import shutil
import time
from functools import partial

import numpy as np

from methods import IDR
from methods.copula import simulate_idr
from reproductions.benchmarks.timing import SEED, Timing, timed
from reproductions.datasets.peak_files import simulate_peaks
from reproductions.trials.peaks import OURS, THEIRS, jaccard, passing, regions, run_program

_TIED_RATIO, _PEAK_RATIO = 4, 20


def _peaks() -> list[Timing]:
    files = simulate_peaks(150_000, 2, SEED)
    seconds, (ours, _) = timed(partial(run_program, OURS, files, []), 3)
    work, target = "Two files of 150,000 peaks, whole process", f"{_PEAK_RATIO} × ENCODE's idr"
    answers = f"{len(passing(ours)):,} of {len(ours):,} regions pass"
    if not shutil.which(THEIRS[0]):
        return [Timing(work, seconds, answers, target)]
    start = time.perf_counter()
    theirs, _ = run_program(THEIRS, files, [])
    slow = time.perf_counter() - start
    answers += (
        f"; Jaccard index with the peer {jaccard(regions(ours), regions(theirs)):.3f} for the "
        f"regions and {jaccard(passing(ours), passing(theirs)):.3f} for those that pass"
    )
    met = slow >= _PEAK_RATIO * seconds
    return [Timing(work, seconds, answers, target, met, "ENCODE's idr 2.0.3", slow)]


def _ties() -> list[Timing]:
    timings = []
    for d in (2, 3):
        z = simulate_idr(100_000, (0.7, 2, 1, 0.9), d, random_state=SEED).z
        untied, _ = timed(partial(IDR().fit, z))
        tied, fit = timed(partial(IDR().fit, np.maximum(z.round(2), 0)))
        timings.append(
            Timing(
                f"IDR, 100,000 rounded and floored rows, {d} replicates",
                tied,
                f"{tied / untied:.1f} times the untied fit; ρ = {fit.params_.rho:.3f} (truth 0.9)",
                f"{_TIED_RATIO} times the untied fit",
                tied <= _TIED_RATIO * untied,
            )
        )
    return timings


BENCHMARKS = {"peaks": _peaks, "idr-ties": _ties}

"""`OrderedMeans` at the size of a mammalian genome, beside edgeR."""

import statistics
from functools import partial

import numpy as np
import pandas as pd

from methods import OrderedMeans
from reproductions.benchmarks.r_peers import r_version_of
from reproductions.benchmarks.timing import SEED, Timing, in_fresh_process, timed
from reproductions.datasets.replicated_counts import YEAST
from reproductions.trials.ordered_peers import ask_peers
from reproductions.trials.ordered_scores import Answer, score
from reproductions.trials.orders import answer_of
from reproductions.trials.truths import Problem, null_split, plant_orders

_GENES, _REPLICATES = 20_000, 3
_LIMITS = {6: ("1 minute", 60, np.inf), 8: ("10 minutes and 4 GiB", 600, 4096)}


def _problem(n_groups: int) -> Problem:
    """Yeast has too few genes, so they are drawn with replacement before orders are planted."""
    rng = np.random.default_rng(SEED)
    null = null_split(YEAST.load().value.where(strain="WT", good=True), n_groups, _REPLICATES, rng)
    counts = pd.DataFrame(rng.choice(null.counts.to_numpy(), _GENES))
    return plant_orders(Problem(counts, null.groups), rng)


def _fit(problem: Problem) -> OrderedMeans:
    return OrderedMeans(n_jobs=2).fit(problem.counts, groups=problem.groups)


def _in_words(problem: Problem, answer: Answer) -> str:
    found = score("planted", problem, answer)
    return f"finds {found['power']:.0%} of the changed genes, and orders {found['exact']:.0%}"


def _answers(problem: Problem) -> str:
    return _in_words(problem, answer_of(_fit(problem)))


def _four_groups() -> list[Timing]:
    problem, version = _problem(4), r_version_of("edgeR")
    seconds, _ = timed(partial(_fit, problem))
    _, peak, answers = in_fresh_process(partial(_answers, problem))
    slow, met = None, None
    if version:
        runs = [run["edgeR"] for run in ask_peers([problem] * 5, ["edgeR"])]
        slow = statistics.median(seconds for _, seconds in runs)
        answers += f"; edgeR {_in_words(problem, runs[0][0])}"
        met = seconds <= slow and peak < 1024
    work, target = "Ordered means, 20,000 genes, 4 groups of 3", "no slower than edgeR, in 1 GiB"
    peer = f"R edgeR {version}, quasi-likelihood" if version else ""
    return [Timing(work, seconds, answers, target, met, peer, slow, peak)]


def _ordered_means() -> list[Timing]:
    timings = _four_groups()
    for n_groups, (target, most_seconds, most_mib) in _LIMITS.items():
        seconds, peak, answers = in_fresh_process(partial(_answers, _problem(n_groups)))
        work = f"Ordered means, 20,000 genes, {n_groups} groups of 3"
        met = bool(seconds < most_seconds and peak < most_mib)
        timings.append(Timing(work, seconds, answers, target, met, peak_mib=peak))
    return timings


BENCHMARKS = {"ordered-means": _ordered_means}

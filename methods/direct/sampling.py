"""Run several chains side by side. Each has its own random stream, so threads change nothing."""

import time
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import numpy as np
from scipy.cluster.vq import vq

from methods._arrays import Floats, Integers
from methods.direct.chain import _TRACED, _Chain, _Draw, _Model
from methods.direct.state import _Genes

_ROUND_SECONDS = 0.25  # between updates of the progress bar, and chances to interrupt
_MOST_WORK_IN_A_CALL = 50_000  # genes × iterations


class _Schedule(NamedTuple):
    n_iter: int
    burn_in: int
    thin: int

    def next_stop(self, done: int) -> int:
        """The next iteration that is kept. The last always is."""
        first = max(done, self.burn_in) + 1
        return first + (self.n_iter - first) % self.thin


@dataclass(frozen=True)
class _Run:
    """All that a chain has done, and all that it needs to go on."""

    state: _Draw
    rng_state: dict[str, Any]
    trace: Floats
    draws: tuple[_Draw, ...] = ()

    def rng(self) -> np.random.Generator:
        bits = np.random.PCG64()
        bits.state = self.rng_state  # type: ignore[assignment]
        return np.random.Generator(bits)


def _start(model: _Model, seed: np.random.SeedSequence, labels: Integers | None) -> _Run:
    chain = _Chain(model, np.random.Generator(np.random.PCG64(seed)))
    chain.start(_random_partition(model.genes, chain.rng) if labels is None else labels)
    return _Run(chain.draw(), dict(chain.rng.bit_generator.state), np.empty((0, len(_TRACED))))


def _random_partition(genes: _Genes, rng: np.random.Generator) -> Integers:
    """Each gene joins the nearest of a random number of random genes, so that starts differ."""
    n = len(genes.means)
    k = int(min(rng.uniform(0.5, 2) * min(np.sqrt(n), 30) + 1, n))
    return vq(genes.means, genes.means[rng.choice(n, k, replace=False)])[0]


def _sample(
    model: _Model,
    runs: list[_Run],
    schedule: _Schedule,
    threads: int,
    after_round: Callable[[], None],
) -> None:
    """Bring the runs to the end of the schedule, in place. Each is whole at every moment."""
    chains = [_Chain(model, run.rng()) for run in runs]
    for chain, run in zip(chains, runs, strict=True):
        chain.restore(run.state)
    stride = max(_MOST_WORK_IN_A_CALL // len(model.genes.means), 1)

    def continue_for_a_round(c: int) -> None:
        chain, run, deadline = chains[c], runs[c], time.perf_counter() + _ROUND_SECONDS
        done, traces, draws = len(run.trace), [run.trace], list(run.draws)
        while done < schedule.n_iter:
            stop = schedule.next_stop(done)
            traces.append(chain.advance(min(stop - done, stride)))
            done += len(traces[-1])
            if done == stop:
                draws.append(chain.draw())
            if time.perf_counter() > deadline:
                break
        run = replace(run, state=chain.draw(), rng_state=dict(chain.rng.bit_generator.state))
        runs[c] = replace(run, trace=np.concatenate(traces), draws=tuple(draws))

    with ThreadPoolExecutor(threads) as pool:
        while any(len(run.trace) < schedule.n_iter for run in runs):
            list(pool.map(continue_for_a_round, range(len(runs))))
            after_round()

"""The copula models beside the R packages GMCM and idr."""

import time
import warnings
from collections.abc import Callable
from functools import partial
from typing import NamedTuple

import numpy as np

from methods import IDR, CopulaMixture
from methods._arrays import Floats
from methods.copula import (
    DegenerateFitWarning,
    GaussianMixtureCopula,
    IDRParams,
    pseudo_observations,
    simulate_idr,
)
from methods.copula.mixture_likelihood import _MixtureDesign
from methods.copula.mixture_objective import _MixtureObjective
from methods.copula.mixture_starts import _start
from methods.copula.ranks import _point_design
from methods.copula.special_objective import _LOWEST, _SpecialObjective
from reproductions.benchmarks.plain_copula import nelder_mead
from reproductions.benchmarks.r_peers import r_version_of, run_r
from reproductions.benchmarks.timing import SEED, Timing, in_fresh_process, timed
from reproductions.copula.tutorial import accuracy, tutorial_sample
from reproductions.datasets.shuttle import SHUTTLE

_TRUTH, _START = (0.7, 2, 1, 0.9), IDRParams(0.5, 2.5, 0.5, 0.8)
_PLAIN = "plain NumPy Nelder–Mead ({} is not installed)"
# Ratios to reach at 100,000 rows.
_TARGETS = {"GMCM Nelder–Mead": 100, "idr pseudo-EM": 500}


class Peer(NamedTuple):
    name: str
    seconds: float
    model: GaussianMixtureCopula
    steps: int | None = None


def _once(work: Callable[[], GaussianMixtureCopula]) -> tuple[float, GaussianMixtureCopula]:
    start = time.perf_counter()
    model = work()
    return time.perf_counter() - start, model


def _special_peer(scores: Floats, package: str, algorithm: str) -> Peer:
    if version := r_version_of(package):
        method = ["NM" if algorithm == "Nelder–Mead" else "PEM"] if package == "GMCM" else []
        row = run_r(f"{package.lower()}_special.R", scores, *method, *_START).iloc[0]
        model = GaussianMixtureCopula.from_idr(row[list(_START._fields)])
        return Peer(f"R {package} {version}, {algorithm}", row["seconds"], model, int(row["steps"]))
    space = _SpecialObjective(_point_design(pseudo_observations(scores)), _LOWEST)

    def model_at(x: Floats) -> GaussianMixtureCopula:
        return GaussianMixtureCopula.from_idr(space.params(np.clip(x, space.low, space.high)))

    fit = partial(nelder_mead, scores, model_at, space.coordinates(_START), 1e-8)
    return Peer(_PLAIN.format(package), *_once(fit))


def _race(work: str, ours: tuple[float, float], u: Floats, peer: Peer, ratio: int | None) -> Timing:
    (seconds, height), (name, peer_seconds, model, steps) = ours, peer
    peer_height = float(model.log_density(u).sum())
    met = bool(peer_seconds >= (ratio or 0) * seconds and height >= peer_height - 1e-4)
    return Timing(
        work,
        seconds,
        f"exact log-likelihood {height:,.3f}; the peer's {peer_height:,.3f}",
        target=f"{ratio} times as fast, at a likelihood no lower" if ratio else "",
        met=met if ratio and name.startswith("R ") else None,
        peer=name,
        peer_seconds=peer_seconds,
        peer_steps=steps,
    )


def _table_3() -> list[Timing]:
    timings = []
    for n in (1000, 10_000, 100_000):
        scores = simulate_idr(n, _TRUTH, random_state=SEED).z
        seconds, fit = timed(partial(IDR(n_init=1, init=_START).fit, scores), repeats=9)
        for peer in ("idr pseudo-EM", "GMCM pseudo-EM", "GMCM Nelder–Mead"):
            timings.append(
                _race(
                    f"IDR, one start, {n:,} rows",
                    (seconds, fit.log_likelihood_),
                    fit.pseudo_observations_,
                    _special_peer(scores, *peer.split()),
                    _TARGETS.get(peer) if n == 100_000 else None,
                )
            )
    return timings


def _tutorial() -> list[Timing]:
    sample = tutorial_sample()
    scores = sample[["z1", "z2"]].to_numpy()
    seconds, fit = timed(partial(CopulaMixture(3, n_init=1).fit, scores), repeats=9)
    u = fit.pseudo_observations_
    if version := r_version_of("GMCM"):
        rows = run_r("gmcm_general.R", scores, 3).to_numpy()
        model = GaussianMixtureCopula(
            rows[:, 1] / rows[:, 1].sum(), rows[:, 2:4], rows[:, 4:].reshape(3, 2, 2)
        )
        peer = Peer(f"R GMCM {version}, Nelder–Mead", rows[0, 0], model)
    else:
        space = _MixtureObjective(_MixtureDesign.of(u), 3)
        start = space.coordinates(_start(u, 3, 0, np.random.default_rng(SEED)))
        plain = partial(nelder_mead, scores, space.model, start, 1e-4)
        peer = Peer(_PLAIN.format("GMCM"), *_once(plain))
    work = f"Copula tutorial, one start ({accuracy(sample['component'], fit.labels_):.2%} accurate)"
    return [_race(work, (seconds, fit.log_likelihood_), u, peer, 30)]


def _segment() -> tuple[int, float, int]:
    # The faults are reported with the answers.
    with warnings.catch_warnings(action="ignore", category=DegenerateFitWarning):
        fit = CopulaMixture(10).fit(SHUTTLE.load().value.reshape(-1, 3))
    return len(fit.labels_), fit.log_likelihood_, len(fit.faults_)


def _photograph() -> list[Timing]:
    seconds, peak, (pixels, height, faults) = in_fresh_process(_segment)
    return [
        Timing(
            f"Copula mixture, 10 components, default starts, {pixels:,} pixels",
            seconds,
            f"log-likelihood {height / pixels:.3f} for each pixel; "
            f"{faults} components are singular or empty",
            target="2 minutes and 2 GiB",
            met=seconds < 120 and peak < 2048 if SHUTTLE.is_at_hand() else None,
            peak_mib=peak,
        )
    ]


BENCHMARKS = {"idr": _table_3, "copula-tutorial": _tutorial, "copula-photograph": _photograph}

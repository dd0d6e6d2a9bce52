"""IDR on the scores of two small experiments, each made from six real yeast cultures."""

import warnings

import numpy as np
import pandas as pd

from methods import IDR, SignedIDR
from methods._arrays import Floats
from methods.gamma_ranking import moderated_f_test
from methods.noise.normalisation import typical_sizes
from reproductions.datasets.replicated_counts import YEAST
from reproductions.replicates import Replicates, Rows
from reproductions.trials.ordered_problems import real
from reproductions.trials.truths import CHANGED_SHARE, STEP_SCALE, STEP_SHAPE, null_split, thin

_TREATED = np.tile(np.repeat([0, 1], 3), 2)
_RATE = 0.05


def _scores(counts: pd.DataFrame) -> tuple[Floats, Floats]:
    """Each experiment's log fold changes, and its moderated t statistics."""
    changes, statistics = [], []
    for x in np.hsplit(counts.to_numpy(float), 2):
        logs = np.log2(x / typical_sizes(x) + 0.5)
        changes.append(logs[:, 3:].mean(axis=1) - logs[:, :3].mean(axis=1))
        sizes = np.sqrt(moderated_f_test(logs, _TREATED[:6]).statistic)
        statistics.append(np.sign(changes[-1]) * sizes)
    return np.column_stack(changes), np.column_stack(statistics)


def _replicate(index: int, rng: np.random.Generator) -> Rows:
    null = null_split(real(YEAST).where(strain="WT", good=True), 4, 3, rng).counts
    n = len(null)
    effects = rng.gamma(STEP_SHAPE, STEP_SCALE, n) * rng.choice([-1, 1], n)
    effects *= rng.random(n) < CHANGED_SHARE
    problems = {
        "null": (null, 0 * effects),
        "planted": (thin(null, np.outer(effects, _TREATED), rng), effects),
    }
    rows = []
    for problem, (counts, truth) in problems.items():
        change, t = _scores(counts)
        entries: dict[str, tuple[IDR | SignedIDR, Floats]] = {
            "IDR, size of t": (IDR(), np.abs(t)),
            "IDR, size of fold change": (IDR(), np.abs(change)),
            "IDR, signed t": (IDR(), t),
            "SignedIDR, t": (SignedIDR(), t),
            "SignedIDR, fold change": (SignedIDR(), change),
        }
        for method, (estimator, scores) in entries.items():
            with warnings.catch_warnings(record=True, action="always") as caught:
                called = estimator.fit(scores).global_idr_ < _RATE
            rows.append(
                {
                    "problem": problem,
                    "method": method,
                    "genes": n,
                    "called": called.sum(),
                    "false": round(np.mean(truth[called] == 0), 4) if called.any() else 0.0,
                    "power": round(called[truth != 0].mean(), 4) if truth.any() else None,
                    "warned": bool(caught),
                }
            )
    return rows


TRIAL = Replicates("trial-idr-scores", _replicate, 40, 20_260_415)


def summary() -> pd.DataFrame:
    rows = TRIAL.recorded().set_index("method")
    null, planted = (rows[rows["problem"] == name] for name in ("null", "planted"))
    many = null["called"] > 0.01 * null["genes"]
    columns = {
        "many": many,
        "many_unwarned": many & ~null["warned"],
        "false": planted["false"],
        "power": planted["power"],
        "warned": planted["warned"],
    }
    return pd.DataFrame({k: x.groupby("method", sort=False).mean() for k, x in columns.items()})

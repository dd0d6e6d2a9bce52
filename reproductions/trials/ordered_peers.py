"""edgeR, limma-voom, DESeq2 and EBSeq on the problems of ordered means, through Rscript."""

import subprocess
import tempfile
from collections.abc import Sequence
from pathlib import Path

import numpy as np
import pandas as pd

from reproductions.benchmarks.r_peers import r_version_of
from reproductions.replicates import Replicates, Rows
from reproductions.trials.ordered_problems import PROBLEMS, REPLICATES, SEED, generators
from reproductions.trials.ordered_scores import Answer, score
from reproductions.trials.truths import Problem

PACKAGES = ("edgeR", "limma", "DESeq2", "EBSeq")


class PeerUnavailable(RuntimeError):
    """R, or one of its packages, is not installed."""


def ask_peers(
    problems: Sequence[Problem], packages: Sequence[str]
) -> list[dict[str, tuple[Answer, float]]]:
    """For each problem, each package's answer and the seconds of its fit and test of any change."""
    for package in packages:
        version = r_version_of(package)
        # EBSeq 1 takes over eight minutes for a problem that EBSeq 2 does in seconds.
        if not version or (package == "EBSeq" and version.startswith("1.")):
            raise PeerUnavailable(
                f"The R package {package} is {'older than version 2' if version else 'missing'}. "
                "Install it, and statmod, from Bioconductor."
            )
    with tempfile.TemporaryDirectory() as scratch:
        folders = [Path(scratch, str(k)) for k in range(len(problems))]
        for folder, problem in zip(folders, problems, strict=True):
            folder.mkdir()
            problem.counts.to_csv(folder / "counts.csv", index=False)
            samples = pd.DataFrame({"group": problem.groups, "batch": problem.batches})
            samples.dropna(axis=1).to_csv(folder / "samples.csv", index=False)
        command = ["Rscript", Path(__file__).with_suffix(".R"), ",".join(packages), *folders]
        done = subprocess.run([*map(str, command)], capture_output=True, cwd=scratch)
        if done.returncode:
            raise RuntimeError(f"The peers failed in R:\n{done.stderr.decode(errors='replace')}")
        return [{name: _read(folder / f"{name}.csv") for name in packages} for folder in folders]


def _read(path: Path) -> tuple[Answer, float]:
    called, seconds, *signs = pd.read_csv(path).to_numpy(float).T
    return Answer(called > 0, np.transpose(signs) if signs else None), float(seconds[0])


def _replicate(index: int, rng: np.random.Generator) -> Rows:
    problems = {name: PROBLEMS[name](generator) for name, generator in generators(rng).items()}
    return [
        {"problem": name, "method": package, "version": r_version_of(package)}
        | score(name, problems[name], answer)
        for name, answers in zip(problems, ask_peers([*problems.values()], PACKAGES), strict=True)
        for package, (answer, _) in answers.items()
    ]


TRIAL = Replicates("trial-orders-peers", _replicate, REPLICATES, SEED)
